package dynamics_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
)

// What both engines must do is tested in internal/conformance.

func newRotation(t testing.TB, sys physics.System) (*dynamics.Rotation, *algebra.Algebra) {
	t.Helper()
	alg, err := algebra.Close(sys.Terms())
	if err != nil {
		t.Fatal(err)
	}
	engine, err := dynamics.NewRotation(alg, sys)
	if err != nil {
		t.Fatal(err)
	}
	return engine, alg
}

func newObjective(t testing.TB, e dynamics.Engine, goal dynamics.Goal, options dynamics.Options) dynamics.Objective {
	t.Helper()
	o, err := e.Objective(goal, options)
	if err != nil {
		t.Fatal(err)
	}
	return o
}

// checkSlopes compares a gradient with central differences of the cost.
func checkSlopes(t *testing.T, o dynamics.Objective, p physics.Pulse) {
	t.Helper()
	const h = 1e-5
	gradient := dynamics.Gradient{Amplitudes: make([]float64, len(p.Amplitudes))}
	o.Evaluate(p, &gradient)
	for i, got := range gradient.Amplitudes {
		up, down := p.Clone(), p.Clone()
		up.Amplitudes[i] += h
		down.Amplitudes[i] -= h
		if want := (o.Evaluate(up, nil).Cost - o.Evaluate(down, nil).Cost) / (2 * h); !(math.Abs(got-want) < 1e-8) {
			t.Fatalf("the derivative in amplitude %d is %v, want %v", i, got, want)
		}
	}
}

func TestPropagatorTurnsByTwiceTheAngle(t *testing.T) {
	engine, alg := newRotation(t, physics.System{Qubits: 1, Drift: pt.Sum("X1")})
	_, _, sign, _ := alg.Fermions().Pair(pt.String("X1"))
	for _, duration := range []float64{1e-9, 0.3, 1000} {
		sin, cos := math.Sincos(2 * sign * duration)
		want := mat.NewDense(2, 2, []float64{cos, sin, -sin, cos})
		if got := engine.Propagator(physics.NewPulse(duration, 1, 0), 1); !mat.EqualApprox(got, want, 1e-11) {
			t.Errorf("after %v, R is %v, want %v", duration, got.RawMatrix().Data, want.RawMatrix().Data)
		}
	}
}

// Every pulse here takes each term to itself, so J over the terms is 0. The
// trace cost must be 0 just where the unitary is a global phase.
func TestTraceForgivesOnlyGlobalPhases(t *testing.T) {
	for _, c := range []struct {
		terms, turned string
		phase         bool
	}{
		{"X1, Z1, X1 X2, Z2, X2", "X1, X1 X2, X2", true},
		{"Z1, X1 X2, Z2", "Z1, Z2", false},
		{"X1", "X1", false},
		{"Z1, Z2, Z1 Z2", "Z1, Z2, Z1 Z2", true}, // three components, with one relation
		{"Z1, Z2, Z1 Z2", "Z1, Z2", false},
		{"X1, X2, Y3, X1 X2, X2 Y3, X1 Y3", "X1 X2, X2 Y3, X1 Y3", true},
	} {
		terms := pt.Strings(c.terms)
		sys := physics.System{Qubits: 3, Drift: pt.Total(pt.Strings(c.turned)), Controls: pt.Each(terms)}
		p := physics.NewPulse(math.Pi/2, 3, len(terms))
		u := pt.Propagator(sys, p)
		phases := math.Hypot(pt.Overlap(u, pt.Gate(3, nil)), pt.Overlap(u, pt.Matrix(3, pauli.Sum{{Coeff: 1}}, 1)))
		if phases > 0.5 != c.phase {
			t.Fatalf("%v: the unitary's overlap with a phase is %v", c, phases)
		}
		engine, _ := newRotation(t, sys)
		o := newObjective(t, engine, dynamics.Goal{Conditions: pt.Each(terms)}, dynamics.Options{Trace: true})
		if score := o.Evaluate(p, nil); score.Infidelity > 1e-12 || score.Cost < 1e-12 != c.phase {
			t.Errorf("%v: %+v", c, score)
		}
		copy(p.Amplitudes, []float64{0.1, -0.2, 0.3})
		checkSlopes(t, o, p)
		checkSlopes(t, newObjective(t, engine, dynamics.Goal{Conditions: pt.Each(terms)}, dynamics.Options{}), p)
	}
}

func TestTraceCost(t *testing.T) {
	r, terms := rand.New(rand.NewPCG(1, 1)), pt.Repeated(9, "XX", "Z")
	sys, p := pt.RandomSystem(r, terms, 3), pt.RandomPulse(r, 5, 3, 0.2)
	goal := dynamics.Goal{Conditions: pt.Each(terms), Gate: pt.RandomSum(r, terms, 9)}
	engine, alg := newRotation(t, sys)
	exponent, err := alg.Coordinates(goal.Gate.Scale(-2))
	if err != nil {
		t.Fatal(err)
	}
	var inverse, w mat.Dense
	inverse.Exp(alg.Fermions().Matrix(exponent))
	w.Mul(&inverse, engine.Propagator(p, 1))
	o := newObjective(t, engine, goal, dynamics.Options{Trace: true})
	want := dynamics.Score{
		Cost: 1 - w.Trace()/18, Infidelity: newObjective(t, engine, goal, dynamics.Options{}).Evaluate(p, nil).Cost,
	}
	if got := o.Evaluate(p, nil); math.Abs(got.Cost-want.Cost) > 1e-13 || got.Infidelity != want.Infidelity {
		t.Errorf("got %+v, want %+v", got, want)
	}
	checkSlopes(t, o, p)
}

func TestAnyStringIsAGateCondition(t *testing.T) {
	const n = 4
	r, scored, refused := rand.New(rand.NewPCG(2, 2)), 0, 0
	for _, terms := range [][]pauli.String{
		pt.Chain(3), pt.Chain(n), pt.Repeated(n, "XX", "Z"), pt.Repeated(n, "XX", "YY"),
	} {
		sys, p, gate := pt.RandomSystem(r, terms, 3), pt.RandomPulse(r, 2, 3, 0.3), pt.RandomSum(r, terms, 4).Scale(0.3)
		sys.Qubits = n
		engine, _ := newRotation(t, sys)
		u, target := pt.Propagator(sys, p), pt.Gate(n, gate)
		for range 30 {
			q := pauli.Sum{{Coeff: 1, String: pt.RandomString(r, n)}}
			if q[0].String.IsIdentity() {
				continue
			}
			o, err := engine.Objective(dynamics.Goal{Conditions: []pauli.Sum{q}, Gate: gate}, dynamics.Options{})
			if _, ok := errors.AsType[*algebra.OutsideError](err); ok {
				refused++
				continue
			} else if err != nil {
				t.Fatal(err)
			}
			want := 1 - pt.Overlap(pt.Conjugate(u, pt.Matrix(n, q, 0)), pt.Conjugate(target, pt.Matrix(n, q, 0)))
			if got := o.Errors(p)[0]; math.Abs(got-want) > 1e-12 {
				t.Errorf("%v under %v has the error %v, want %v", q, terms, got, want)
			}
			checkSlopes(t, o, p)
			scored++
		}
	}
	if refused == 0 || scored < 3*refused {
		t.Errorf("%d strings scored and %d refused, want a few refused", scored, refused)
	}
}

// A quarter turn takes Z to Y, where its minor is singular and its slope steepest.
func TestGradientAtASingularMinor(t *testing.T) {
	engine, _ := newRotation(t, physics.System{Qubits: 1, Controls: pt.Each(pt.Strings("X1, Z1"))})
	p := physics.NewPulse(math.Pi/4, 1, 2)
	p.Amplitudes[0] = 1
	checkSlopes(t, newObjective(t, engine, dynamics.Goal{Conditions: []pauli.Sum{pt.Sum("Z1")}}, dynamics.Options{}), p)
}

func TestRoughGateKeepsASmallInfidelity(t *testing.T) {
	r, sys := rand.New(rand.NewPCG(3, 3)), pt.ChainSystem(20)
	engine, _ := newRotation(t, sys)
	p := physics.NewPulse(30, 100, len(sys.Controls))
	for i := range p.Amplitudes {
		p.Amplitudes[i] = 1e-4 * r.NormFloat64()
	}
	goal := dynamics.Goal{Conditions: pt.Each(sys.Terms()), Gate: sys.Drift.Scale(30)}
	want := newObjective(t, engine, goal, dynamics.Options{Trace: true}).Evaluate(p, nil)
	got := newObjective(t, engine, goal, dynamics.Options{Trace: true, Rough: true}).Evaluate(p, nil)
	if want.Infidelity > 1e-6 || math.Abs(got.Infidelity-want.Infidelity) > 1e-9 ||
		math.Abs(got.Cost-want.Cost) > 1e-9 {
		t.Errorf("rough %+v, exact %+v", got, want)
	}
}

func TestRotationRefusals(t *testing.T) {
	dense := physics.System{Qubits: 4, Controls: pt.Each(pt.Repeated(4, "XX", "YY", "ZZ", "X"))}
	alg, err := algebra.Close(dense.Terms())
	if err != nil {
		t.Fatal(err)
	}
	if _, err := dynamics.NewRotation(alg, dense); err == nil {
		t.Error("a system that is not free fermions has a rotation engine")
	}
	engine, alg := newRotation(t, pt.ChainSystem(3))
	if _, err := dynamics.NewRotation(alg, physics.System{Qubits: 3, Drift: pt.Sum("Z1 Z2")}); err == nil {
		t.Error("a drift outside the algebra is accepted")
	}
	z := []pauli.Sum{pt.Sum("Z1")}
	for name, goal := range map[string]dynamics.Goal{
		"no condition":              {},
		"a zero condition":          {Conditions: []pauli.Sum{nil}},
		"a zero target":             {Conditions: z, State: make([]float64, alg.Dim())},
		"a target of another size":  {Conditions: z, State: []float64{1}},
		"a sum outside the algebra": {Conditions: []pauli.Sum{pt.Sum("X2 + Z1")}},
	} {
		if _, err := engine.Objective(goal, dynamics.Options{}); err == nil {
			t.Errorf("a goal with %s is accepted", name)
		}
	}
}
