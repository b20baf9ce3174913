package rotate

import (
	"math"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/internal/simd"
)

// Goal says what W should do, where W is R for a state and R_Tᵀ·R for a gate.
type Goal struct {
	// Gate is the A of a gate's R_T = exp(2·A).
	Gate []Entry
	// IsGate tells the identity gate from a state.
	IsGate     bool
	Conditions []Condition
	// Phases lists the ways to negate W that turn only a global phase. Each is
	// a set of components, given by their half-open ranges of modes.
	Phases [][][2]int
}

// Condition is either an operator of the algebra that should go from Initial to
// Final, or for a gate a string that is kept as far as det W[Modes, Modes] is 1.
type Condition struct {
	Initial, Final *mat.Dense
	// Modes ascend.
	Modes []int
}

// roughPieces is the most bins that single precision is trusted with. Its
// rounding errors can add up in proportion to them.
const roughPieces = 1 << 14

// Objective scores pulses against a goal. It is not safe for concurrent use.
type Objective struct {
	// Stop, once set, ends the work under way, whose results then mean nothing. It may be nil.
	Stop *atomic.Bool

	engine  *Engine
	threads int
	// target is R_Tᵀ, or nil for a state.
	target *simd.Band[float64]
	exact  *scorer[float64]
	rough  *scorer[float32] // or nil
}

// NewObjective returns an objective. If rough, Evaluate works in single
// precision. If trace, its cost for a gate is 1 - tr(W)/N.
func (e *Engine) NewObjective(goal Goal, threads int, rough, trace bool) *Objective {
	o := &Objective{engine: e, threads: threads, exact: newScorer[float64](goal, trace)}
	if rough {
		o.rough = newScorer[float32](goal, trace)
	}
	if goal.IsGate {
		s := newWorkspaces[float64](NewGraph(e.double.modes, goal.Gate, nil))
		s.denseOnly = true // one bin does not repay a circuit
		o.target = convert[float64](s.borrow(threads, nil).rotation(physics.Pulse{Times: []float64{1, 0}}))
	}
	o.setLeft(o.target)
	return o
}

func (o *Objective) setLeft(left *simd.Band[float64]) {
	o.exact.left = left
	if o.rough == nil {
		return
	}
	o.rough.left = nil
	if left != nil {
		o.rough.left = convert[float32](left)
	}
}

// loadRough returns a tree that holds p, if p is to be had in single precision.
func (o *Objective) loadRough(p physics.Pulse) *tree[float32] {
	if o.rough == nil {
		return nil
	}
	t := o.engine.single.borrow(o.threads, o.Stop)
	if t.load(p) && t.pieces <= roughPieces {
		return t
	}
	t.giveBack()
	return nil
}

// Evaluate returns the cost and the infidelity of p. If gradient is set,
// amplitudes gets the cost's gradient, and duration is its derivative in the duration.
// All are NaN for a pulse that is not finite.
func (o *Objective) Evaluate(
	p physics.Pulse, amplitudes []float64, gradient bool,
) (cost, infidelity, duration float64) {
	if t := o.loadRough(p); t != nil {
		defer t.giveBack()
		return o.rough.evaluate(t, amplitudes, gradient)
	}
	t := o.engine.double.borrow(o.threads, o.Stop)
	defer t.giveBack()
	if !t.load(p) {
		for i := range amplitudes {
			amplitudes[i] = math.NaN()
		}
		return math.NaN(), math.NaN(), math.NaN()
	}
	return o.exact.evaluate(t, amplitudes, gradient)
}

// aimed returns the exact W of a pulse.
func (o *Objective) aimed(t *tree[float64], p physics.Pulse) *simd.Band[float64] {
	if o.target == nil {
		return t.rotation(p)
	}
	return t.product(o.target, t.rotation(p))
}

// Errors returns the exact infidelity of each condition.
func (o *Objective) Errors(p physics.Pulse) []float64 {
	t := o.engine.double.borrow(o.threads, o.Stop)
	defer t.giveBack()
	o.exact.score(t, o.aimed(t, p), false)
	return append([]float64(nil), o.exact.errors...)
}

// Calibrate returns the exact infidelity of fine, and makes Evaluate take W to
// be W(fine)·R(coarse)⁻¹·R. Without bins, or unless both are finite, it restores the true W.
func (o *Objective) Calibrate(coarse, fine physics.Pulse) float64 {
	t := o.engine.double.borrow(o.threads, o.Stop)
	defer t.giveBack()
	w := o.aimed(t, fine)
	exact := t.matrix(w.Width()) // neither scoring nor the next pulse leaves w alone
	exact.Copy(w)
	_, infidelity, _ := o.exact.score(t, w, false)
	left := o.target
	if coarse.Bins() > 0 && fine.Bins() > 0 && !math.IsNaN(infidelity) {
		if inverse := o.modelInverse(t, coarse); inverse != nil {
			left = convert[float64](t.product(exact, inverse))
		}
	}
	o.setLeft(left)
	return infidelity
}

// modelInverse returns the inverse of R as Evaluate has it, or nil if p is not finite.
func (o *Objective) modelInverse(t *tree[float64], p physics.Pulse) *simd.Band[float64] {
	rough := o.loadRough(p)
	if rough == nil {
		if !t.load(p) {
			return nil
		}
		return t.transposed(t.ascend(false))
	}
	defer rough.giveBack()
	// A rough R is not quite orthogonal. One step of Newton's gives Rᵀ - (Rᵀ·R - 1)·Rᵀ.
	r := convert[float64](rough.ascend(false))
	transpose := t.transposed(r)
	excess := t.product(transpose, r)
	addDiagonal(excess, -1, 0, excess.N)
	transpose.Add(-1, t.product(excess, transpose))
	return transpose
}
