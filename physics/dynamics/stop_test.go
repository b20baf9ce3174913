package dynamics_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/internal/physicstest"
)

// pairEngines returns both engines of a short chain, and a goal of two pairs whose norms differ.
func pairEngines(t *testing.T, r *rand.Rand) ([]dynamics.Engine, dynamics.Goal) {
	t.Helper()
	sys := physicstest.ChainSystem(4)
	alg, _ := algebra.Close(sys.Terms())
	rotation, err := dynamics.NewRotation(alg, sys)
	if err != nil {
		t.Fatal(err)
	}
	adjoint, err := dynamics.NewAdjoint(alg, sys)
	if err != nil {
		t.Fatal(err)
	}
	random := func() []float64 {
		v := make([]float64, alg.Dim())
		for i := range v {
			v[i] = r.NormFloat64()
		}
		return v
	}
	return []dynamics.Engine{rotation, adjoint}, dynamics.Goal{
		Pairs: []dynamics.Pair{{From: random(), To: random()}, {From: random(), To: random()}},
	}
}

func TestPairsScoreTheOverlapWithTheExactGradient(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	engines, goal := pairEngines(t, r)
	p := physicstest.RandomPulse(r, 5, 6, 0.7)
	for _, e := range engines {
		want := 0.0
		for _, pair := range goal.Pairs {
			want += (1 - floats.Dot(e.Evolve(p, pair.From, 1), pair.To)/floats.Dot(pair.To, pair.To)) / 2
		}
		objective, err := e.Objective(goal, dynamics.Options{})
		if err != nil {
			t.Fatal(err)
		}
		gradient := dynamics.Gradient{Amplitudes: make([]float64, len(p.Amplitudes))}
		if got := objective.Evaluate(p, &gradient).Cost; math.Abs(got-want) > 1e-12 {
			t.Errorf("%T: J = %g, want %g", e, got, want)
		}
		for i, slope := range gradient.Amplitudes {
			const step = 1e-5
			up, down := p.Clone(), p.Clone()
			up.Amplitudes[i] += step
			down.Amplitudes[i] -= step
			if want := (objective.Evaluate(up, nil).Cost - objective.Evaluate(down, nil).Cost) /
				(2 * step); math.Abs(slope-want) > 1e-8 {
				t.Errorf("%T: derivative %d is %g, want %g", e, i, slope, want)
			}
		}
	}
}

func TestAStoppedEvaluationSkipsItsWorkAndLeavesNoTrace(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	engines, goal := pairEngines(t, r)
	p, other := physicstest.RandomPulse(r, 70, 6, 0.3), physicstest.RandomPulse(r, 70, 6, 0.3)
	for _, e := range engines {
		for _, rough := range []bool{false, true} {
			var stop atomic.Bool
			objective, err := e.Objective(goal, dynamics.Options{Stop: &stop, Rough: rough, Threads: 2})
			if err != nil {
				t.Fatal(err)
			}
			evaluate := func() (dynamics.Score, []float64) {
				gradient := dynamics.Gradient{Amplitudes: make([]float64, len(p.Amplitudes))}
				return objective.Evaluate(p, &gradient), gradient.Amplitudes
			}
			score, gradient := evaluate()
			objective.Evaluate(other, nil)
			stop.Store(true)
			if _, skipped := evaluate(); floats.Norm(skipped, 2) != 0 {
				t.Errorf("%T: a stopped evaluation computed a gradient", e)
			}
			stop.Store(false)
			if again, slopes := evaluate(); again != score || !slices.Equal(slopes, gradient) {
				t.Errorf("%T: after a stop the score is %v, not %v", e, again, score)
			}
		}
	}
}
