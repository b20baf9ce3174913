package states_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/ket"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/states"
)

// evaluation returns a pulse's cost, and then its derivatives in the duration and the amplitudes.
func evaluation(o dynamics.Objective, p physics.Pulse) []float64 {
	g := dynamics.Gradient{Amplitudes: make([]float64, len(p.Amplitudes))}
	cost := o.Evaluate(p, &g).Cost
	return append([]float64{cost, g.Duration}, g.Amplitudes...)
}

func wantClose(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if !(floats.Distance(got, want, 2) <= tolerance*floats.Norm(want, 2)) {
		t.Errorf("%s: %v, want %v", what, got, want)
	}
}

func TestAReflectionChangesNoValueOrGradient(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, c := range []struct{ n, kets int }{{11, 1}, {12, 1}, {10, 2}} {
		sys, _, _ := rydberg(c.n)
		sys.Controls = append(sys.Controls, pt.Total(pt.Repeated(c.n, "Y", "XZ", "ZX", "YY")))
		// The targets need not have the symmetry.
		goal := states.Goal{
			From: []ket.Ket{{repeated(1, c.n, 0)}, {repeated(1, c.n, 1)}}[:c.kets],
			To:   []ket.Ket{{repeated(1, c.n, 0, 0, 0, 0, 0, 0, 0, 1, 0)}, {repeated(1, c.n, 1)}}[:c.kets],
		}
		_, folded := engine(t, sys, goal)
		sys.Drift = sys.Drift.Add(pt.Sum("X1").Scale(1e-300))
		_, whole := engine(t, sys, goal)
		if !folded.IsFolded() || whole.IsFolded() {
			t.Fatalf("%+v: folded %v, and without the symmetry %v", c, folded.IsFolded(), whole.IsFolded())
		}
		p := pt.RandomPulse(r, 2, 3, 0.02)
		floats.Scale(10, p.Amplitudes)
		want := evaluation(whole.Objective(dynamics.Options{}), p)
		wantClose(t, "folded", evaluation(folded.Objective(dynamics.Options{}), p), want, 1e-12)
	}
	sys, goal, _ := rydberg(12)
	goal.From = []ket.Ket{{repeated(1, 12, 0, 1)}}
	if _, e := engine(t, sys, goal); e.IsFolded() {
		t.Error("a start without the symmetry is folded")
	}
}

func TestAStiffSpaceIsDiagonalisedToTheSameResult(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for _, second := range []string{"Z1 + X2", "Y1 + Z2"} {
		sys := physics.System{Qubits: 2, Drift: pt.Sum("Z1 Z2 - Z1 - Z2").Scale(3000),
			Controls: []pauli.Sum{pt.Sum("X1 + X2"), pt.Sum(second)}}
		exponent := pt.Sum("X1 X2 + Y1").Scale(0.3)
		space, e := engine(t, sys, states.Goal{Exponent: exponent})
		p := pt.RandomPulse(r, 3, 2, 1)
		// Each piece of a bin is too short to be worth diagonalising.
		const pieces = 400
		cut := physics.Pulse{Times: []float64{0}}
		for piece := range pieces * p.Bins() {
			cut.Times = append(cut.Times, cut.Duration()+p.Width(piece/pieces)/pieces)
			cut.Amplitudes = append(cut.Amplitudes, p.Row(piece/pieces)...)
		}
		if space.Seconds(p) > space.Seconds(cut)/20 {
			t.Errorf("the stiff pulse is counted at %g s, and its pieces at %g", space.Seconds(p), space.Seconds(cut))
		}
		o := e.Objective(dynamics.Options{})
		got, fine := evaluation(o, p), evaluation(o, cut)
		want := slices.Concat(fine[:2], make([]float64, len(p.Amplitudes)))
		for i, slope := range fine[2:] {
			want[2+i/(2*pieces)*2+i%2] += slope
		}
		wantClose(t, "the value", got[:1], want[:1], 1e-10)
		wantClose(t, "the slope in the duration", got[1:2], want[1:2], 1e-8)
		wantClose(t, "the gradient", got[2:], want[2:], 1e-9)
		other := pt.RandomPulse(r, 2, 2, 1)
		wantClose(t, "calibrated", []float64{o.Calibrate(other, p), o.Evaluate(other, nil).Cost},
			[]float64{got[0], got[0]}, 1e-10)
		p.Amplitudes[0] = math.NaN()
		if j := o.Evaluate(p, nil).Cost; !math.IsNaN(j) {
			t.Errorf("a pulse that is not finite has J = %g", j)
		}
	}
}

func TestSystemsThatMoveTogetherScoreAsEachAlone(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	one := func(pattern ...int) ket.Ket { return ket.Ket{repeated(1, 3, pattern...)} }
	for _, c := range []struct {
		qubits, systems         int
		drift, varied, controls string
		goal                    states.Goal
	}{
		{1, 37, "X1", "Z1", "Y1", states.Goal{Initial: pt.Sum("Z1"), Hamiltonian: pt.Sum("X1")}},
		{2, 3, "Z1 Z2", "Z1", "X1 + Y2", states.Goal{Exponent: pt.Sum("X1 X2")}},
		{3, 23, "X1 X2 + Y1 Y2", "X2 X3 + Y2 Y3", "Z1", states.Goal{
			From: []ket.Ket{one(1, 0, 0), one(0, 1, 0), one(1, 1, 0)},
			To:   []ket.Ket{one(0, 0, 1), one(1, 0, 0), one(0, 1, 1)},
		}},
	} {
		at := func(x float64) physics.System {
			return physics.System{Qubits: c.qubits, Drift: pt.Sum(c.drift).Add(pt.Sum(c.varied).Scale(x)),
				Controls: []pauli.Sum{pt.Sum(c.controls).Scale(1 + x/10)}}
		}
		space, nominal := engine(t, at(1), c.goal)
		if space.Lanes() < 2 {
			t.Fatalf("%s has one lane", space.Name())
		}
		p, options := pt.RandomPulse(r, 4, 1, 0.7), dynamics.Options{Trace: true}
		var engines []*states.Engine
		want := make([]float64, 2+len(p.Amplitudes))
		for i := range c.systems {
			e, err := nominal.For(at(float64(i) / 7))
			if err != nil {
				t.Fatal(err)
			}
			engines = append(engines, e)
			floats.AddScaled(want, float64(i+1), evaluation(e.Objective(options), p))
		}
		join := func(scores []dynamics.Score, weights []float64) (sum dynamics.Score) {
			for i, s := range scores {
				weights[i] = float64(i + 1)
				sum.Cost += weights[i] * s.Cost
			}
			return sum
		}
		o := states.Together(engines, options, join)
		got := evaluation(o, p)
		wantClose(t, space.Name(), got, want, 1e-12)
		options.Threads = 3
		wantClose(t, "on three threads", evaluation(states.Together(engines, options, join), p), got, 0)
		other := pt.RandomPulse(r, 2, 1, 0.7)
		o.Calibrate(other, p)
		wantClose(t, "calibrated", evaluation(o, other)[:1], want[:1], 1e-12)
	}
}

// Without a drive the unitary is exp(-i·detuning·Z·T), and its overlap with the identity a cosine of either sign.
func TestAQubitsSamplesDescendTowardsOneSign(t *testing.T) {
	at := func(detuning float64) physics.System {
		return physics.System{Qubits: 1, Drift: pt.Sum("Z1").Scale(detuning), Controls: []pauli.Sum{pt.Sum("X1")}}
	}
	_, nominal := engine(t, at(1), states.Goal{Exponent: pt.Sum("Y1").Scale(math.Pi)})
	var engines []*states.Engine
	p, cosines := physics.NewPulse(2, 4, 1), 0.0
	for i := range 21 {
		e, err := nominal.For(at(0.1 + float64(i)/9))
		if err != nil {
			t.Fatal(err)
		}
		engines, cosines = append(engines, e), cosines+math.Cos(2*(0.1+float64(i)/9))
	}
	o := states.Together(engines, dynamics.Options{Trace: true},
		func(scores []dynamics.Score, weights []float64) (sum dynamics.Score) {
			for i, s := range scores {
				weights[i], sum.Cost = 1, sum.Cost+s.Cost
			}
			return sum
		})
	wantClose(t, "the cost", evaluation(o, p)[:1], []float64{2 * (21 - math.Abs(cosines))}, 1e-11)
	const step = 1e-5
	p.Amplitudes = []float64{0.3, -0.5, 0.9, 0.2}
	moved := func(x, stretch float64) float64 {
		q := p.Clone()
		q.Amplitudes[2] += x
		floats.Scale(1+stretch/p.Duration(), q.Times)
		return o.Evaluate(q, nil).Cost
	}
	got := evaluation(o, p)
	wantClose(
		t,
		"the slopes",
		[]float64{got[1], got[4]},
		[]float64{
			(moved(0, step) - moved(0, -step)) / (2 * step),
			(moved(step, 0) - moved(-step, 0)) / (2 * step),
		},
		1e-7,
	)
}
