package conformance

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
)

var precisions = []dynamics.Options{{}, {Rough: true}}

// randomFermions returns the terms of a random connected graph on some Majorana modes.
func randomFermions(r *rand.Rand, modes int) []pauli.String {
	var edges [][2]int
	for v := 1; v < modes; v++ {
		edges = append(edges, [2]int{max(0, v-1-r.IntN(3)), v})
	}
	for range r.IntN(4) {
		pair := r.Perm(modes)
		edges = append(edges, [2]int(pair))
	}
	return pt.Bilinears(edges)
}

func TestEnginesAgree(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	for round := range 40 {
		c := newTrial(r, randomFermions(r, 2+r.IntN(40)), round%2 == 0, math.Pow(10, 2*r.Float64()-1.5))
		all := engines(c.algebra, c.system)
		adjoint, rotation := all["adjoint"], all["rotation"]
		got := evaluate(must(adjoint.Objective(c.goal, dynamics.Options{})), c.pulse)
		got.agrees(t, evaluate(must(rotation.Objective(c.goal, dynamics.Options{})), c.pulse), 1e-11)
		initial := must(c.algebra.Coordinates(c.goal.Conditions[0]))
		allNear(t, "I(T)", adjoint.Evolve(c.pulse, initial, 1), rotation.Evolve(c.pulse, initial, 1), 1e-11)
	}
}

func TestThreadsChangeNoBit(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	for _, c := range []trial{
		newTrial(r, pt.Chain(140), false, 0.1), // long enough for the rows to be shared out
		newTrial(r, pt.Chain(30), true, 0.3),
		newTrial(r, pt.Repeated(7, "X", "Z", "ZZ"), true, 0.02),
	} {
		for name, e := range engines(c.algebra, c.system) {
			for _, options := range precisions {
				want := evaluate(must(e.Objective(c.goal, options)), c.pulse)
				for _, options.Threads = range []int{2, 7} {
					t.Log(name, options)
					evaluate(must(e.Objective(c.goal, options)), c.pulse).agrees(t, want, 0)
				}
			}
			initial := must(c.algebra.Coordinates(c.goal.Conditions[0]))
			allNear(t, "I(T)", e.Evolve(c.pulse, initial, 3), e.Evolve(c.pulse, initial, 1), 0)
		}
	}
}

func TestObjectivesOfOneEngineRunTogether(t *testing.T) {
	eachTrial(t, 0.5, func(t *testing.T, c trial, e dynamics.Engine) {
		var results [4]result
		var all sync.WaitGroup
		for i := range results {
			all.Go(func() { results[i] = evaluate(must(e.Objective(c.goal, precisions[i%2])), c.pulse) })
		}
		all.Wait()
		results[2].agrees(t, results[0], 0)
		results[3].agrees(t, results[1], 0)
		results[1].agrees(t, results[0], 2e-4)
	})
}

func TestEarlierEvaluationsLeaveNoTrace(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	eachTrial(t, 0.5, func(t *testing.T, c trial, e dynamics.Engine) {
		for _, options := range precisions {
			o := must(e.Objective(c.goal, options))
			want := evaluate(o, c.pulse)
			evaluate(o, pt.RandomPulse(r, 9, 3, 5))
			o.Errors(pt.RandomPulse(r, 2, 3, 1))
			for _, bad := range []float64{math.NaN(), math.Inf(1)} {
				p := c.pulse.Clone()
				for k := range p.Row(1) {
					p.Row(1)[k] = bad
				}
				if j := evaluate(o, p).Infidelity; !math.IsNaN(j) && c.algebra.Dim() > 1 {
					t.Errorf("an amplitude of %v scores %v", bad, j)
				}
			}
			evaluate(o, c.pulse).agrees(t, want, 0)
		}
	})
}

func TestCalibration(t *testing.T) {
	r := rand.New(rand.NewPCG(6, 6))
	eachTrial(t, 0.5, func(t *testing.T, c trial, e dynamics.Engine) {
		exact, coarse := must(e.Objective(c.goal, dynamics.Options{})), pt.RandomPulse(r, 2, 3, 1)
		want := exact.Evaluate(c.pulse, nil).Infidelity
		for i, options := range precisions {
			o := must(e.Objective(c.goal, options))
			before := evaluate(o, coarse)
			o.Calibrate(c.pulse, coarse)
			near(t, "the J of Calibrate", o.Calibrate(coarse, c.pulse), want, 1e-13)
			near(t, "the shifted J", o.Evaluate(coarse, nil).Infidelity, want, []float64{1e-12, 1e-4}[i])
			allNear(t, "the errors", o.Errors(c.pulse), exact.Errors(c.pulse), 1e-13)
			if !options.Rough {
				checkGradient(t, o, coarse)
			}
			o.Calibrate(physics.Pulse{}, physics.Pulse{})
			evaluate(o, coarse).agrees(t, before, 0)
		}
	})
}

// A pulse that is off by ε has a J in proportion to ε², far below the rounding error of 1.
func TestSmallInfidelitiesKeepTheirDigits(t *testing.T) {
	c := chainTrial("ghz", 12)
	c.pulse = pt.RandomPulse(rand.New(rand.NewPCG(7, 7)), 120, 14, 0.3)
	for name, e := range engines(c.algebra, c.system) {
		c.goal.State = e.Evolve(c.pulse, must(c.algebra.Coordinates(c.goal.Conditions[0])), 1)
		off := func(epsilon float64, options dynamics.Options) float64 {
			p := c.pulse.Clone()
			floats.AddConst(epsilon, p.Amplitudes)
			return must(e.Objective(c.goal, options)).Evaluate(p, nil).Infidelity / (epsilon * epsilon)
		}
		want := off(1e-6, dynamics.Options{})
		near(t, name+"'s exact J", off(1e-9, dynamics.Options{})/want, 1, 1e-3)
		near(t, name+"'s rough J", off(math.Sqrt(1e-7/want), dynamics.Options{Rough: true})/want, 1, 2e-2)
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	const unit = 2 * math.Pi * 5e9
	r := rand.New(rand.NewPCG(8, 8))
	for i, family := range families {
		c := newTrial(r, family.terms, i%2 == 0, 0.5)
		sys, p := c.system, c.pulse.Clone()
		sys.Drift = sys.Drift.Scale(unit)
		floats.Scale(unit, p.Amplitudes)
		floats.Scale(1/unit, p.Times)
		scaled := engines(c.algebra, sys)
		for name, e := range engines(c.algebra, c.system) {
			want := evaluate(must(e.Objective(c.goal, dynamics.Options{})), c.pulse)
			for k, options := range precisions {
				got := evaluate(must(scaled[name].Objective(c.goal, options)), p)
				floats.Scale(unit, got.gradient[:len(p.Amplitudes)])
				got.gradient[len(p.Amplitudes)] /= unit
				got.agrees(t, want, []float64{1e-12, 2e-4}[k])
			}
		}
	}
}

func TestNothingHappensWithoutBinsOrFields(t *testing.T) {
	eachTrial(t, 1, func(t *testing.T, c trial, e dynamics.Engine) {
		initial := must(c.algebra.Coordinates(c.goal.Conditions[0]))
		allNear(t, "I(0)", e.Evolve(physics.Pulse{}, initial, 1), initial, 0)
		c.system.Drift, c.pulse = nil, physics.NewPulse(2, 3, 3)
		for _, idle := range engines(c.algebra, c.system) {
			allNear(t, "I(T)", idle.Evolve(c.pulse, initial, 1), initial, 1e-15)
			checkGradient(t, must(idle.Objective(c.goal, dynamics.Options{})), c.pulse)
		}
	})
}

// Without the end drives, X1 lies outside the algebra and tells R from -R.
func TestConditionOutsideTheAlgebra(t *testing.T) {
	r, terms := rand.New(rand.NewPCG(9, 9)), pt.Repeated(4, "XX", "Z")
	c := trial{system: pt.RandomSystem(r, terms, 3), pulse: pt.RandomPulse(r, 4, 3, 0.5)}
	conditions := append(slices.Clone(terms), pt.String("X1"))
	c.goal = dynamics.Goal{Conditions: pt.Each(conditions), Gate: pt.RandomSum(r, terms, 5)}
	c.algebra = must(algebra.Span(conditions, terms))
	adjoint := must(dynamics.NewAdjoint(c.algebra, c.system))
	checkDense(t, c, adjoint)
	rotation := must(dynamics.NewRotation(must(algebra.Close(terms)), c.system))
	got := evaluate(must(adjoint.Objective(c.goal, dynamics.Options{})), c.pulse)
	got.agrees(t, evaluate(must(rotation.Objective(c.goal, dynamics.Options{})), c.pulse), 1e-11)
}

func TestTermsOutOfReachAreNamed(t *testing.T) {
	c, stray := chainTrial("ghz", 4), pt.Sum("Z1 + Z1 Z2")
	for name, e := range engines(c.algebra, c.system) {
		for _, goal := range []dynamics.Goal{
			{Conditions: []pauli.Sum{stray}, State: c.goal.State},
			{Conditions: c.goal.Conditions, Gate: stray},
		} {
			_, err := e.Objective(goal, dynamics.Options{})
			if outside, ok := errors.AsType[*algebra.OutsideError](err); !ok || outside.Term != pt.String("Z1 Z2") {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
}
