package rotate

import (
	"math"

	"github.com/liepulse/liepulse/physics/internal/simd"
)

// scorer is a goal in one precision. It writes every cost as a sum of squares of
// small differences, never as 1 minus an overlap, so that a small cost and its
// gradient keep their digits.
type scorer[T simd.Float] struct {
	gate, trace bool
	phases      [][][2]int
	conditions  []condition[T]
	// spread is how much wider than W the adjoint of the conditions is.
	spread int
	// left times R is W. It is nil for the identity.
	left *simd.Band[T]

	errors []float64
	signs  []float64 // the diagonal matrix that a gate's W is compared with
	minor  minor
}

type condition[T simd.Float] struct {
	modes          []int
	initial, final *simd.Band[T]
	// The error is offset + |W·initial - final·W|²/2.
	offset float64
}

func newScorer[T simd.Float](goal Goal, trace bool) *scorer[T] {
	s := &scorer[T]{gate: goal.IsGate, trace: trace && goal.IsGate, phases: goal.Phases,
		errors: make([]float64, len(goal.Conditions))}
	for _, c := range goal.Conditions {
		if c.Initial == nil {
			s.conditions = append(s.conditions, condition[T]{modes: c.Modes})
			if len(c.Modes) > 0 {
				s.spread = max(s.spread, c.Modes[len(c.Modes)-1]-c.Modes[0])
			}
			continue
		}
		// Scaled to norm 1, operators in any unit fit single precision.
		initial, final := fromDense(c.Initial), fromDense(c.Final)
		scale := 1 / math.Sqrt(squaredNorm(final))
		for _, b := range []*simd.Band[float64]{initial, final} {
			for i := range b.Data {
				b.Data[i] *= scale
			}
		}
		offset := (1 - squaredNorm(initial)) / 2
		if math.Abs(offset) < 1e-10 { // the rounding errors of a target that was evolved
			offset = 0
		}
		s.conditions = append(s.conditions, condition[T]{
			initial: convert[T](initial), final: convert[T](final), offset: offset,
		})
		s.spread = max(s.spread, 2*initial.Width(), 2*final.Width())
	}
	return s
}

// evaluate is Objective.Evaluate for the pulse that t holds.
func (s *scorer[T]) evaluate(t *tree[T], amplitudes []float64, gradient bool) (cost, infidelity, duration float64) {
	gradient = gradient && t.pulse.Bins() > 0
	w := t.ascend(gradient)
	if s.left != nil {
		w = t.product(s.left, w)
	}
	cost, infidelity, adjoint := s.score(t, w, gradient)
	if !gradient {
		return cost, infidelity, 0
	}
	if s.left != nil {
		root := t.matrix(t.rootWidth())
		t.batch.add(job[T]{root, s.left, adjoint, true})
		t.multiply()
		adjoint = root
	}
	adjoint.Narrow(t.rootWidth())
	return cost, infidelity, t.descend(adjoint, amplitudes)
}

// score returns the cost, the infidelity and, if asked, W̄. It sets the errors,
// and for a gate it subtracts the signs from W.
func (s *scorer[T]) score(
	t *tree[T], w *simd.Band[T], gradient bool,
) (cost, infidelity float64, adjoint *simd.Band[T]) {
	if s.gate {
		s.subtractSigns(w)
	}
	if gradient && !s.trace {
		adjoint = t.zeros(w.Width() + s.spread)
	}
	weight := 1 / float64(len(s.conditions))
	for k := range s.conditions {
		if c := &s.conditions[k]; c.initial != nil {
			s.errors[k] = c.distance(t, w, adjoint, weight)
		} else {
			s.errors[k] = s.determinant(c.modes, w, adjoint, weight)
		}
		infidelity += weight * s.errors[k]
	}
	if !s.trace {
		return infidelity, infidelity, adjoint
	}
	if gradient {
		adjoint = t.zeros(w.Width())
		adjoint.Add(1/T(w.N), w)
	}
	return squaredNorm(w) / float64(2*w.N), infidelity, adjoint
}

// subtractSigns subtracts from W the nearest diagonal matrix that is a global phase.
func (s *scorer[T]) subtractSigns(w *simd.Band[T]) {
	s.signs = s.signs[:0]
	for range w.N {
		s.signs = append(s.signs, 1)
	}
	for improved := true; improved; {
		improved = false
		for _, components := range s.phases {
			overlap := 0.0
			for _, c := range components {
				for a := c[0]; a < c[1]; a++ {
					overlap += s.signs[a] * at(w, a, a)
				}
			}
			if !(overlap < -1e-9) {
				continue
			}
			for _, c := range components {
				for a := c[0]; a < c[1]; a++ {
					s.signs[a], improved = -s.signs[a], true
				}
			}
		}
	}
	for a, sign := range s.signs {
		addDiagonal(w, T(-sign), a, a+1)
	}
}

// distance returns the error of an operator, and adds weight times its
// derivative to adjoint unless that is nil. A gate's signs commute with the
// operator, so it does not matter that W has lost them.
func (c *condition[T]) distance(t *tree[T], w, adjoint *simd.Band[T], weight float64) float64 {
	mark := t.scratch.used
	defer func() { t.scratch.used = mark }()
	width := max(c.initial.Width(), c.final.Width())
	// The map from X to X·initial - final·X is antisymmetric, as both operators are.
	commute := func(x *simd.Band[T]) *simd.Band[T] {
		right, left := t.matrix(x.Width()+width), t.matrix(x.Width()+c.final.Width())
		t.batch.add(job[T]{left, c.final, x, false})
		t.batch.add(job[T]{right, x, c.initial, false})
		t.multiply()
		right.Add(-1, left)
		return right
	}
	difference := commute(w)
	if adjoint != nil {
		adjoint.Add(T(-weight), commute(difference))
	}
	return c.offset + squaredNorm(difference)/2
}

// determinant returns 1 - det W[S,S] given Δ = W - signs, and adds weight times
// its derivative to adjoint unless that is nil. As W is orthogonal, the minor's
// symmetric part is 1 - Δ·Δᵀ/2, which is how it is computed.
func (s *scorer[T]) determinant(modes []int, delta, adjoint *simd.Band[T], weight float64) float64 {
	n := len(modes)
	b := s.minor.resize(n)
	for i, p := range modes {
		b[i*n+i] = 1 - rowDot(delta, p, p)/2
		for j, q := range modes[:i] {
			even, odd := -rowDot(delta, p, q)/2, s.signs[p]*(at(delta, p, q)-at(delta, q, p))/2
			b[i*n+j], b[j*n+i] = even+odd, even-odd
		}
	}
	det := s.minor.determinant()
	if adjoint != nil && s.minor.invert() {
		for i, p := range modes {
			for j, q := range modes {
				forth, back := weight*det*b[j*n+i], weight*det*b[i*n+j] // cofactors
				adjoint.Data[p*adjoint.Stride+q] -= T(s.signs[p] * (forth - back) / 2)
				from, to := delta.Stored(q)
				first, last := adjoint.Stored(p)
				from, to = max(from, first), min(to, last)
				if from < to {
					simd.Axpy(T((forth+back)/2), delta.Row(q, from, to), adjoint.Row(p, from, to))
				}
			}
		}
	}
	return max(1-det, 0)
}
