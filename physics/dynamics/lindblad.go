package dynamics

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics/internal/adjoint"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Jump is the Lindblad operator L = Real + i·Imag, which adds Rate·(L ρ L† - {L† L, ρ}/2)
// to dρ/dt. Either part may have an identity term.
type Jump struct {
	Real, Imag pauli.Sum
	Rate       float64
}

// LindbladGoal says where operators should end. Each I(0) moves as a density matrix does, and
// J is the mean of 1 - tr(I(T) I_T)/tr(I_T²). Identity terms count, so for two projectors J is
// the infidelity of a state.
type LindbladGoal struct {
	// From holds each I(0), and To its I_T.
	From, To []pauli.Sum
	// Gate counts if To is nil. Each I_T is then U_T I(0) U_T†, with U_T = exp(-i Gate).
	Gate pauli.Sum
}

// Lindblad scores pulses against one goal under a master equation. It works on the
// strings that the targets reach when they are taken back in time. A jump that is a Pauli
// string adds none, as it only damps those that it anticommutes with, and nor does a
// Hermitian one within the algebra. Most others lead to all 4ⁿ. It is safe for concurrent use.
type Lindblad struct {
	hamiltonian
	channel *adjoint.Channel
	goal    LindbladGoal
	// unitary is the table without the jumps.
	unitary func() *adjoint.Table[float64]
	aims    *lindbladAims
}

// lindbladAims is a goal as vectors, which are made on first use. Each condition is scaled so that its target
// has norm 1.
type lindbladAims struct {
	mu sync.Mutex
	// initial holds the terms of each I(0), numbered by their places.
	initial [][]weightedTerm
	targets [][]float64
}

// NewLindblad closes the set of strings, and builds nothing else yet. If the set is
// too large, the error is an *algebra.TooLargeError.
func NewLindblad(ctx context.Context, sys physics.System, jumps []Jump, goal LindbladGoal) (*Lindblad, error) {
	if err := goal.check(); err != nil {
		return nil, err
	}
	plain := make([]adjoint.Jump, len(jumps))
	for i, jump := range jumps {
		plain[i] = adjoint.Jump(jump)
		if !(jump.Rate >= 0) || math.IsInf(jump.Rate, 0) {
			return nil, fmt.Errorf("a jump has the rate %v, which is negative or not finite", jump.Rate)
		}
	}
	l := &Lindblad{hamiltonian: newHamiltonian(newTermList(sys.Terms()), sys), goal: goal, aims: &lindbladAims{}}
	var seeds []pauli.String
	for _, operator := range goal.ends() {
		for _, t := range operator {
			seeds = append(seeds, t.String)
		}
	}
	var err error
	l.channel, err = adjoint.NewChannel(ctx, seeds, l.terms.strings, pauli.Strings(goal.Gate), plain)
	if err != nil {
		return nil, err
	}
	l.unitary = sync.OnceValue(func() *adjoint.Table[float64] {
		return adjoint.NewTable[float64](l.channel.Layout(), l.terms.strings)
	})
	return l, nil
}

// ends returns the targets, or for a gate the operators that it turns into them.
func (g LindbladGoal) ends() []pauli.Sum {
	if g.To == nil {
		return g.From
	}
	return g.To
}

func (g LindbladGoal) check() error {
	if len(g.From) == 0 || len(g.ends()) != len(g.From) {
		return fmt.Errorf("the goal has %d initial operators and %d targets", len(g.From), len(g.To))
	}
	for _, operator := range g.ends() {
		if norm := operator.Norm(); !(norm > 0) || math.IsInf(norm, 0) {
			return errors.New("a target is zero or not finite")
		}
	}
	return nil
}

// For returns the same for another system, whose terms must be among this one's. The two share their tables.
func (l *Lindblad) For(sys physics.System) (*Lindblad, error) {
	for _, s := range sys.Terms() {
		if _, ok := l.terms.numbers[s]; !ok {
			return nil, fmt.Errorf("the master equation was set up without the term %v", s)
		}
	}
	other := *l
	other.hamiltonian = newHamiltonian(l.terms, sys)
	return &other, nil
}

// Strings returns the set. The terms of an I(0) that are not in it have no effect on J.
func (l *Lindblad) Strings() []pauli.String { return slices.Clone(l.channel.Elements()) }

// Evolve returns the expectation values of the Strings after a pulse, given those before it. It returns nil for a
// pulse that is not finite, or too strong to follow.
func (l *Lindblad) Evolve(p physics.Pulse, values []float64, threads int) []float64 {
	w := l.newWalker(threads, nil)
	bins, ok := w.cut(p)
	if !ok {
		return nil
	}
	w.pulse, w.bins, w.bin = p, bins, -1
	v := l.channel.Layout().Pack(values)
	for piece := range bins {
		w.enter(piece)
		w.flow.Advance(v)
	}
	return l.channel.Layout().Unpack(v)
}

// multiplyAddSeconds is the time of one entry of a sparse product, on a core with vector kernels.
const multiplyAddSeconds = 0.12e-9

// Estimate returns about the seconds that scoring p takes on one thread, or +Inf if it
// cannot be scored, and the bytes of the engine with one objective. A gradient takes about five
// times as long. Both follow from counts, so they are the same on every machine.
func (l *Lindblad) Estimate(p physics.Pulse) (seconds, bytes float64) {
	weights := make([]float64, len(l.terms.strings))
	conditions := float64(len(l.goal.From))
	for bin := range p.Bins() {
		l.weigh(weights, p, bin)
		strength := 0.0
		for _, w := range weights {
			strength = max(strength, math.Abs(w))
		}
		seconds += l.channel.Work(strength, p.Width(bin)) * conditions * multiplyAddSeconds
	}
	// A layout leaves some gaps, and a series keeps up to about this many vectors.
	const gaps, series = 1.5, 40
	vector, together := 8*gaps*float64(len(l.channel.Elements())), min(conditions, lindbladGroup)
	history := max(wholeHistory, 2*math.Sqrt(float64(p.Bins()))*together*vector)
	return seconds, l.channel.Bytes() + history + (2*conditions+4*together+series)*vector
}

// aim makes the goal's vectors unless they exist, and reports whether they do: options may stop it.
func (l *Lindblad) aim(options Options) bool {
	a, layout := l.aims, l.channel.Layout()
	a.mu.Lock()
	defer a.mu.Unlock()
	var gate *adjoint.Stepper[float64]
	for c := len(a.targets); c < len(l.goal.From); c++ {
		end := l.goal.ends()[c]
		target, scale := adjoint.NewVector[float64](layout), 1/end.Norm()
		addTerms(target, 1, l.placed(end, scale))
		if l.goal.To == nil {
			if gate == nil {
				table := adjoint.NewTable[float64](layout, pauli.Strings(l.goal.Gate))
				gate = gateStepper(table, l.goal.Gate, options.Stop)
			}
			gate.Advance(target)
		}
		if isSet(options.Stop) {
			return false
		}
		a.initial, a.targets = append(a.initial, l.placed(l.goal.From[c], scale)), append(a.targets, target)
	}
	return true
}

// placed returns the terms of scale times an operator that are in the set, numbered by their places.
func (l *Lindblad) placed(operator pauli.Sum, scale float64) (terms []weightedTerm) {
	for _, t := range operator {
		if i, ok := l.channel.Index(t.String); ok {
			terms = append(terms, weightedTerm{l.channel.Layout().Place(i), scale * t.Coeff})
		}
	}
	return terms
}
