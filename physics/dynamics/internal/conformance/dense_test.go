package conformance

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
)

func (c trial) matrix(coordinates []float64) *mat.Dense {
	var sum pauli.Sum
	for i, x := range coordinates {
		sum = append(sum, pauli.Term{Coeff: x, String: c.algebra.Element(i)})
	}
	return pt.Matrix(c.system.Qubits, sum, 0)
}

// checkDense compares an engine with the evolution of 2ⁿ×2ⁿ matrices.
func checkDense(t *testing.T, c trial, e dynamics.Engine) {
	n, u := c.system.Qubits, pt.Propagator(c.system, c.pulse)
	var want []float64
	for _, condition := range c.goal.Conditions {
		initial := pt.Matrix(n, condition, 0)
		final, target := pt.Conjugate(u, initial), pt.Conjugate(pt.Gate(n, c.goal.Gate), initial)
		if c.goal.State != nil {
			target = c.matrix(c.goal.State)
		}
		want = append(want, 1-pt.Overlap(final, target)/pt.Overlap(target, target))
		evolved := e.Evolve(c.pulse, must(c.algebra.Coordinates(condition)), 1)
		allNear(t, "I(T)", c.matrix(evolved).RawMatrix().Data, final.RawMatrix().Data, 1e-11)
	}
	o := must(e.Objective(c.goal, dynamics.Options{}))
	allNear(t, "the errors", o.Errors(c.pulse), want, 1e-11)
	near(t, "J", o.Evaluate(c.pulse, nil).Infidelity, stat.Mean(want, nil), 1e-11)
}

// checkGradient compares the gradient with differences of fourth order.
func checkGradient(t *testing.T, o dynamics.Objective, p physics.Pulse) {
	t.Helper()
	formula := fd.Formula{Derivative: 1, Step: 2e-4 / max(1, p.Duration()), Stencil: []fd.Point{
		{Loc: -2, Coeff: 1. / 12}, {Loc: -1, Coeff: -8. / 12}, {Loc: 1, Coeff: 8. / 12}, {Loc: 2, Coeff: -1. / 12},
	}}
	want := fd.Gradient(nil, func(x []float64) float64 {
		last := len(x) - 1
		q := physics.Pulse{Times: slices.Clone(p.Times), Amplitudes: x[:last]}
		floats.Scale(x[last]/p.Duration(), q.Times)
		return o.Evaluate(q, nil).Cost
	}, append(slices.Clone(p.Amplitudes), p.Duration()), &fd.Settings{Formula: formula})
	allNear(t, "the gradient", evaluate(o, p).gradient, want, 1e-8*max(1, p.Duration()))
}

func TestAgainstDenseEvolution(t *testing.T) {
	for _, longest := range []float64{1e-7, 0.3, 20} {
		eachTrial(t, longest, checkDense)
	}
}

func TestGradient(t *testing.T) {
	for _, longest := range []float64{0.05, 8} {
		eachTrial(t, longest, func(t *testing.T, c trial, e dynamics.Engine) {
			checkGradient(t, must(e.Objective(c.goal, dynamics.Options{})), c.pulse)
			checkGradient(t, must(e.Objective(c.goal, dynamics.Options{Trace: true})), c.pulse)
		})
	}
}

// Random strings give every kind of algebra, and spans that are smaller than it or lie outside.
func TestRandomSpans(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for round := range 120 {
		n := 1 + r.IntN(3)
		draw := func(count int) (list []pauli.String) {
			for len(list) < count {
				if s := pt.RandomString(r, n); !s.IsIdentity() {
					list = append(list, s)
				}
			}
			return list
		}
		c := trial{system: pt.RandomSystem(r, draw(1+r.IntN(6)), 2),
			pulse: pt.RandomPulse(r, 3, 2, []float64{0.2, 6}[round%2])}
		c.system.Qubits = n
		terms, initial := c.system.Terms(), pt.RandomSum(r, draw(1+r.IntN(2)), 2)
		if round%3 == 0 {
			c.algebra = must(algebra.Span(append(pauli.Strings(initial), terms...), terms))
			c.goal = dynamics.Goal{Conditions: append(pt.Each(terms), initial), Gate: pt.RandomSum(r, terms, 3)}
		} else {
			c.algebra = must(algebra.Span(pauli.Strings(initial), terms))
			c.aim(r, initial)
		}
		e := must(dynamics.NewAdjoint(c.algebra, c.system))
		checkDense(t, c, e)
		o := must(e.Objective(c.goal, dynamics.Options{}))
		checkGradient(t, o, c.pulse)
		evaluate(must(e.Objective(c.goal, dynamics.Options{Rough: true})), c.pulse).agrees(t,
			evaluate(o, c.pulse), 1e-3)
	}
}
