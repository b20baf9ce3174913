package states

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/states/internal/basis"
	"github.com/liepulse/liepulse/physics/states/internal/evolve"
)

// mostMixed is the most states of a density matrix. One score then takes about a minute.
const mostMixed = 1 << 11

// Lindblad scores pulses against a goal under a master equation, by moving density matrices in a Space that
// is closed under the jumps too. J is the goal's own: for a gate or several kets that is the process
// infidelity, 1 - Σ ⟨to(i)| Λ(|from(i)⟩⟨from(j)|) |to(j)⟩ / count². It is safe for concurrent use.
type Lindblad struct {
	// closed has the same goal and space, without the jumps.
	closed     *Engine
	dissipator *basis.Dissipator
	end        func() *mixedEnd
	matrix     *lazyMatrix
}

// NewLindblad finds the space and the goal's vectors, and builds no density matrix yet. The space is also
// closed under the extra operators. Its errors are those of Recognise and Space.Aim.
func NewLindblad(
	ctx context.Context, sys physics.System, jumps []dynamics.Jump, goal Goal, extra ...pauli.Sum,
) (*Lindblad, error) {
	scaled := make([]basis.Jump, len(jumps))
	for i, jump := range jumps {
		if !(jump.Rate >= 0) || math.IsInf(jump.Rate, 0) {
			return nil, fmt.Errorf("a jump has the rate %v, which is negative or not finite", jump.Rate)
		}
		root := math.Sqrt(jump.Rate)
		scaled[i] = basis.Jump{Real: jump.Real.Scale(root), Imag: jump.Imag.Scale(root)}
	}
	space, err := recognise(ctx, sys, goal, scaled, extra)
	if errors.As(err, new(*TooLargeError)) || err == nil && space.Size() > mostMixed {
		return nil, &TooLargeError{fmt.Sprintf(
			"the system and its Lindblad operators reach more than the %d states of the largest density matrix",
			mostMixed)}
	}
	if err != nil {
		return nil, err
	}
	if entries := float64(space.densities()) * math.Pow(float64(space.Size()), 2); entries > mostAmplitudes {
		return nil, &TooLargeError{fmt.Sprintf("the goal takes %d density matrices of %d states, which is %.3g times "+
			"the limit of %d entries", space.densities(), space.Size(), entries/mostAmplitudes, mostAmplitudes)}
	}
	closed, err := space.Aim(ctx, 1)
	if err != nil {
		return nil, err
	}
	l := Lindblad{dissipator: space.basis.Dissipator(scaled), end: sync.OnceValue(closed.target.mixedEnd)}
	return l.on(closed), nil
}

func partsOf(jumps []basis.Jump) (parts []pauli.Sum) {
	for _, jump := range jumps {
		parts = append(parts, jump.Real, jump.Imag)
	}
	return parts
}

func (l Lindblad) on(closed *Engine) *Lindblad {
	l.closed = closed
	l.matrix = &lazyMatrix{compile: func(stopped func() bool) *evolve.Matrix {
		forth, back := l.rows()
		return evolve.CompileDamped(forth, back, l.dissipator.Norm, stopped)
	}}
	return &l
}

// rows lists those of the system's master equation and of its adjoint.
func (l *Lindblad) rows() (forth, back *basis.Rows) {
	t := l.closed.target
	return t.basis.DensityRows(l.closed.system.Operators(), l.dissipator, panelWidth(t.Size()*t.Size(), t.densities()))
}

// For returns the same for another system, which must keep to the space as for Engine.For.
func (l *Lindblad) For(sys physics.System) (*Lindblad, error) {
	closed, err := l.closed.For(sys)
	if err != nil {
		return nil, err
	}
	return l.on(closed), nil
}

// Size returns the number of basis states.
func (l *Lindblad) Size() int { return l.closed.target.Size() }

// Work is about what a pulse takes on one thread. It follows from counts, so it is the same on every machine.
type Work struct {
	// Score is the seconds of a value, and Gradient those of a value and its gradient.
	// They are +Inf for a pulse that cannot be followed.
	Score, Gradient float64
	// FirstOrder is the same as Gradient for Lindblad.FirstOrder, or +Inf where that would mislead a search.
	FirstOrder float64
	// Each thread that has one of the panels adds walkerBytes to sharedBytes.
	sharedBytes, walkerBytes, panels float64
}

// Bytes returns the memory of a Lindblad with one objective on so many threads.
func (w Work) Bytes(threads int) float64 {
	return w.sharedBytes + min(float64(threads), w.panels)*w.walkerBytes
}

// Estimate returns the work of pulses like p.
func (l *Lindblad) Estimate(p physics.Pulse) Work {
	forth, _ := l.rows()
	t, survey := l.closed.target, evolve.NewSurvey(forth)
	panels := math.Ceil(float64(t.densities()) / float64(forth.Width))
	panel := survey.Damped(p, l.dissipator.Norm, math.Floor(trailBytes/panels))
	engine, objective := t.Bytes()
	// There are the starts, the finals and the targets, and for a moment a copy of one of those.
	densities := 4 * 16 * float64(forth.Size) * float64(t.densities())
	return Work{
		Score: panels * panel.Score, Gradient: panels * panel.Gradient, FirstOrder: l.firstOrderSeconds(p),
		sharedBytes: engine + objective + 2*survey.MatrixBytes() + densities + panels*panel.TrailBytes,
		walkerBytes: panel.WalkerBytes, panels: panels,
	}
}

// Objective returns a scorer of pulses with a workspace of its own. Its one condition is J. It ignores Options.Trace.
func (l *Lindblad) Objective(o dynamics.Options) dynamics.Objective { return l.newObjective(o) }

// Measure returns a pulse's exact J, and the mean of the goal's Hamiltonian after it, which is NaN without one.
func (l *Lindblad) Measure(ctx context.Context, p physics.Pulse, threads int) (j, energy float64, err error) {
	var stop atomic.Bool
	defer context.AfterFunc(ctx, func() { stop.Store(true) })()
	t, o := l.closed.target, l.newObjective(dynamics.Options{Threads: threads, Stop: &stop})
	j = o.Errors(p)[0]
	if math.IsNaN(j) {
		return 0, 0, cmp.Or(ctx.Err(), errPulse)
	}
	if t.observable == nil {
		return j, math.NaN(), ctx.Err()
	}
	hamiltonian := t.matrixOf(energyEnd{hamiltonian: t.observable, unit: 1})
	return j, real(cmplxs.Dot(hamiltonian, o.finals[0])), ctx.Err()
}

// Closed returns the engine of the same goal and space without the jumps.
func (l *Lindblad) Closed() *Engine { return l.closed }

// mixedObjective moves density matrices.
type mixedObjective struct {
	*Lindblad
	options dynamics.Options
	// kets moves the goal's starts without the jumps, and holds them as the last calibration shifted them.
	kets *objective[float64]
	// offset is what that calibration adds to J.
	offset float64
	// movers is nil until the matrix is compiled.
	movers *movers[float64]
	finals [][]complex128
	score  mixedScorer
}

func (l *Lindblad) newObjective(o dynamics.Options) *mixedObjective {
	if o.Stop == nil {
		o.Stop = new(atomic.Bool)
	}
	// A jump need not keep the symmetry of the starts.
	kets := newObjective[float64](l.closed, []*lazyMatrix{l.closed.matrix}, 1, o, alone)
	return &mixedObjective{Lindblad: l, options: o, kets: kets}
}

// evaluate returns J for some starts, or NaN, and overwrites the gradient unless that is nil.
func (o *mixedObjective) evaluate(
	starts [][]complex128, p physics.Pulse, gradient *dynamics.Gradient, rough bool,
) float64 {
	t, m := o.closed.target, o.matrix.get(o.options.Stop)
	if m == nil || !o.closed.fits(p) {
		return failed(gradient).Infidelity
	}
	if o.movers == nil {
		o.movers = newMovers[float64](m, t.densities(), o.options.Threads, o.options.Stop)
		o.finals, o.score = newVectors(t.densities(), m.Size), o.end().scorer()
	}
	for _, walker := range o.movers.walkers {
		walker.Roughen(rough)
	}
	t.setDensities(o.finals, starts)
	if !o.movers.forward(o.finals, o.finals, p, gradient != nil) {
		return failed(gradient).Infidelity
	}
	j, costates := o.score(o.finals)
	if gradient != nil && !o.movers.differentiate(gradient, costates, p) {
		return failed(gradient).Infidelity
	}
	return j
}

// within keeps rounding, or a calibration, from taking J out of its range.
func (t *target) within(j float64) float64 { return max(t.mean([]float64{j}), 0) }

func (o *mixedObjective) Evaluate(p physics.Pulse, gradient *dynamics.Gradient) dynamics.Score {
	j := o.evaluate(o.kets.starts, p, gradient, o.options.Rough) + o.offset
	return dynamics.Score{Cost: j, Infidelity: o.closed.target.within(j)}
}

func (o *mixedObjective) Errors(p physics.Pulse) []float64 {
	t := o.closed.target
	return []float64{t.within(o.evaluate(t.starts, p, nil, false))}
}

func (o *mixedObjective) Calibrate(coarse, fine physics.Pulse) float64 {
	return o.calibrate(o, coarse, fine)
}

// calibrate shifts the starts as it would without the jumps. An offset makes up for the little that a model then lacks.
func (o *mixedObjective) calibrate(model dynamics.Objective, coarse, fine physics.Pulse) float64 {
	o.offset = 0
	o.kets.Calibrate(coarse, fine)
	exact := o.Errors(fine)[0]
	if coarse.Bins() > 0 && fine.Bins() > 0 {
		o.offset = exact - model.Evaluate(coarse, nil).Cost
	}
	return exact
}
