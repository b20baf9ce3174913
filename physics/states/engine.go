package states

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"
	"slices"
	"sync/atomic"

	"github.com/liepulse/liepulse/physics/internal/simd"

	"gonum.org/v1/gonum/stat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/states/internal/basis"
	"github.com/liepulse/liepulse/physics/states/internal/evolve"
)

// Engine is a goal's vectors and a system to move them. It is safe for concurrent use.
type Engine struct {
	target *target
	// system is a pointer, so that engines can be compared.
	system *physics.System
	// matrix moves any vectors. quickest may move only those with the symmetry of the starts.
	matrix, quickest *lazyMatrix
}

func (t *target) engine(sys physics.System) *Engine {
	rows := func() *basis.Rows { return t.rows(sys, len(t.starts)) }
	e := &Engine{target: t, system: &sys, matrix: lazyRows(rows)}
	e.quickest = e.matrix
	if t.reflects(sys) {
		e.quickest = lazyRows(func() *basis.Rows { return rows().Folded() })
	}
	return e
}

// reflects reports whether the states of a system stay the same when the sites are reversed, and are quicker for it.
func (t *target) reflects(sys physics.System) bool {
	if !t.basis.Folds(panelWidth(t.Size(), len(t.starts))) {
		return false
	}
	const rounding = 1e-14
	for _, v := range t.starts {
		for index, a := range v {
			if a != 0 && cmplx.Abs(a-v[t.basis.Reversed(index)]) > rounding*cmplx.Abs(a) {
				return false
			}
		}
	}
	return basis.Unchanged(t.sites, sys.Operators(), reflection(len(t.sites), len(t.sites)-1))
}

// For returns the engine of another system with the same goal and vectors. The system may
// have any controls, but must keep to the space, as sums of the operators that Recognise had do.
func (e *Engine) For(sys physics.System) (*Engine, error) {
	if pauli.Qubits(sys.Terms()) > e.target.system.Qubits || !e.target.basis.Holds(sys.Operators()) {
		return nil, fmt.Errorf("the system does not keep to the space of %s", e.target.Name())
	}
	return e.target.engine(sys), nil
}

// Floor returns a J that no pulse of the space's own system falls below, and a sentence that
// names what is conserved to prove it. They are 0 and "" where none is known.
func (e *Engine) Floor() (j float64, proof string) { return e.target.floor, e.target.obstacle }

// Notes returns what a user should know of the goal's levels, a sentence each.
func (e *Engine) Notes() []string { return append([]string(nil), e.target.notes...) }

// Energies returns the lowest of the goal's Hamiltonian among all 2ⁿ states, and the first
// beyond its ground level. One that is not known, or does not exist, is not finite.
func (e *Engine) Energies() (e0, e1 float64) { return e.target.energies.lowest, e.target.energies.next }

// EnergyScale returns what makes J = (⟨Hamiltonian⟩ - zero)/unit, or zeros for a goal that is
// no energy. zero is the lowest energy, or a bound on it, and unit is the number of sites
// times the largest coefficient.
func (e *Engine) EnergyScale() (zero, unit float64) {
	end, _ := e.target.end.(energyEnd)
	return end.zero, end.unit
}

// Starts returns the number of states that move: the kets, those of the initial level, or a gate's columns.
func (e *Engine) Starts() int { return len(e.target.starts) }

// Objective returns a scorer of pulses with a workspace of its own. Its conditions are the
// Starts. With Options.Trace it descends the logarithm of the fidelity, which unlike J is
// not flat far from the target.
func (e *Engine) Objective(o dynamics.Options) dynamics.Objective {
	return e.objective([]*lazyMatrix{e.quickest}, 1, o, alone)
}

// Join makes one score of those of several systems, and sets the derivative of its cost in each of theirs.
type Join func(scores []dynamics.Score, weights []float64) dynamics.Score

// alone is the Join of one system.
func alone(scores []dynamics.Score, weights []float64) dynamics.Score {
	weights[0] = 1
	return scores[0]
}

// Together returns the Objective of several engines, whose states move side by side in the vector lanes. They must
// come from one Aim by For, with equally many controls, in a space with several Lanes. Its conditions are the Starts
// of each engine in turn.
func Together(engines []*Engine, o dynamics.Options, join Join) dynamics.Objective {
	t := engines[0].target
	var matrices []*lazyMatrix
	for panel := range slices.Chunk(engines, simd.Tile/len(t.starts)) {
		matrices = append(matrices, lazyRows(func() *basis.Rows {
			width := 1 << bits.Len(uint(len(panel)*len(t.starts)-1))
			members := make([]*basis.Rows, len(panel))
			for i, e := range panel {
				members[i] = t.basis.Rows(e.system.Operators(), width)
			}
			return basis.Mix(members, len(t.starts))
		}))
	}
	return engines[0].objective(matrices, len(engines), o, join)
}

// Lanes returns how many systems Together moves at about the cost of a few. It is 1 where states are too many for that.
func (s *Space) Lanes() int {
	// From about this many amplitudes, one system keeps the lanes busy by itself.
	const busy = 2 * simd.Tile
	if s.Size()*s.columns >= busy || len(s.from) == 0 && !s.goal.isGate() && s.Size()*s.Size() >= busy {
		return 1
	}
	return max(simd.Tile/s.columns, 1)
}

func (e *Engine) objective(matrices []*lazyMatrix, systems int, o dynamics.Options, join Join) dynamics.Objective {
	if o.Stop == nil {
		o.Stop = new(atomic.Bool)
	}
	if o.Rough && e.target.Size()*e.Starts()*systems >= leastRough {
		return newObjective[float32](e, matrices, systems, o, join)
	}
	return newObjective[float64](e, matrices, systems, o, join)
}

// leastRough is the fewest amplitudes at which single precision is quicker.
const leastRough = 32

var errPulse = errors.New("the pulse does not fit the system, or is not finite")

// move returns some of the starts after a pulse.
func (e *Engine) move(
	ctx context.Context, starts [][]complex128, p physics.Pulse, threads int,
) ([][]complex128, error) {
	var stop atomic.Bool
	defer context.AfterFunc(ctx, func() { stop.Store(true) })()
	finals := newVectors(len(starts), e.target.Size())
	if m := e.matrix.get(&stop); m != nil && e.fits(p) &&
		e.forward(ctx, newMovers[float64](m, len(starts), threads, &stop), finals, starts, p) {
		return finals, nil
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return nil, errPulse
}

func (e *Engine) fits(p physics.Pulse) bool {
	return len(p.Amplitudes) == p.Bins()*len(e.system.Controls)
}

// Populations returns those of the basis states for one of the Starts: at first, after the
// pulse, and as they should end. The last are the mean over a level, or nil if the goal does not fix them.
func (e *Engine) Populations(
	ctx context.Context, p physics.Pulse, start, threads int,
) (initial, present, wanted []float64, err error) {
	t := e.target
	if start < 0 || start >= len(t.starts) {
		return nil, nil, nil, fmt.Errorf("there is no start %d among %d", start, len(t.starts))
	}
	finals, err := e.move(ctx, t.starts[start:start+1], p, threads)
	if err != nil {
		return nil, nil, nil, err
	}
	return populations(t.starts[start]), populations(finals[0]), t.end.wanted(start, t.Size()), nil
}

// Measure returns a pulse's exact J and the mean of the goal's Hamiltonian after it, which is NaN without one.
func (e *Engine) Measure(ctx context.Context, p physics.Pulse, threads int) (j, energy float64, err error) {
	t := e.target
	finals, err := e.move(ctx, t.starts, p, threads)
	if err != nil {
		return 0, 0, err
	}
	var stop atomic.Bool
	defer context.AfterFunc(ctx, func() { stop.Store(true) })()
	each, energy := make([]float64, len(finals)), math.NaN()
	if t.observable != nil {
		// Near a known ground energy, the difference from it keeps more digits.
		zero := t.energies.lowest
		if math.IsNaN(zero) {
			zero = 0
		}
		energyEnd{t.observable, zero, 1}.scorer(threads, &stop)(each, cloneVectors(finals))
		energy = zero + stat.Mean(each, nil)
	}
	t.end.scorer(threads, &stop)(each, finals)
	return t.mean(each), energy, ctx.Err()
}

// mean returns J, given the errors of the starts. Rounding must not take an infidelity above 1.
func (t *target) mean(errors []float64) float64 {
	if t.goal.Energy {
		return stat.Mean(errors, nil)
	}
	return min(stat.Mean(errors, nil), 1)
}

// lazyMatrix compiles a matrix when it is first needed, so that the wait can be stopped.
type lazyMatrix struct {
	compile  func(stopped func() bool) *evolve.Matrix
	compiled atomic.Pointer[evolve.Matrix]
}

func lazyRows(rows func() *basis.Rows) *lazyMatrix {
	return &lazyMatrix{compile: func(stopped func() bool) *evolve.Matrix { return evolve.Compile(rows(), stopped) }}
}

// get returns nil if it was stopped. Callers that come at once each compile, and then share the first result.
func (l *lazyMatrix) get(stop *atomic.Bool) *evolve.Matrix {
	if l.compiled.Load() == nil {
		l.compiled.CompareAndSwap(nil, l.compile(stop.Load))
	}
	return l.compiled.Load()
}
