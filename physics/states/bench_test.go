package states_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/ket"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/states"
)

// repeated returns the basis state that repeats a pattern of digits over n sites.
func repeated(coeff float64, n int, pattern ...int) ket.Term {
	t := ket.Term{Coeff: complex(coeff, 0)}
	for site := range n {
		t.Factors = append(t.Factors, ket.Factor{Sites: 1, Ones: pattern[site%len(pattern)]})
	}
	return t
}

// rydberg returns the preset of that name, and its guess.
func rydberg(n int) (physics.System, states.Goal, physics.Pulse) {
	const v, w = 2 * math.Pi * 24, 2 * math.Pi * 5
	drift := pt.Sum(fmt.Sprintf("Z1 + Z%d", n)).Scale(-2 * math.Pi * 4.5 / 2)
	for j := 1; j <= n; j++ {
		for k := j + 1; k <= min(n, j+2); k++ {
			drift = drift.Add(
				pt.Sum(fmt.Sprintf("Z%[1]d Z%[2]d - Z%[1]d - Z%[2]d", j, k)).Scale(v / math.Pow(float64(k-j), 6) / 4))
		}
	}
	p := physics.NewPulse(1.1, 55, 2)
	for bin := range p.Bins() {
		t := (float64(bin) + 0.5) / 55
		copy(p.Row(bin), []float64{w * math.Sqrt(math.Sin(math.Pi*t)), 2.5 * w * (2*t - 1)})
	}
	controls := []pauli.Sum{pt.Total(pt.Repeated(n, "X")).Scale(0.5), pt.Total(pt.Repeated(n, "Z")).Scale(0.5)}
	goal := states.Goal{From: []ket.Ket{{repeated(1, n, 0)}},
		To: []ket.Ket{{repeated(math.Sqrt(0.5), n, 0, 1), repeated(math.Sqrt(0.5), n, 1, 0)}}}
	return physics.System{Qubits: n, Drift: drift, Controls: controls}, goal, p
}

func engine(tb testing.TB, sys physics.System, goal states.Goal) (*states.Space, *states.Engine) {
	tb.Helper()
	space, err := states.Recognise(tb.Context(), sys, goal)
	if err != nil {
		tb.Fatal(err)
	}
	e, err := space.Aim(tb.Context(), 1)
	if err != nil {
		tb.Fatal(err)
	}
	return space, e
}

// The value is that of docs/baselines/state_grape.py 12, which uses SciPy.
func TestRydbergAgainstSciPy(t *testing.T) {
	sys, goal, p := rydberg(12)
	_, e := engine(t, sys, goal)
	if got, want := e.Objective(dynamics.Options{}).Evaluate(p, nil).Infidelity,
		0.400475807; math.Abs(got-want) > 1e-9 {
		t.Errorf("J is %.10f, want %v", got, want)
	}
}

// BenchmarkRydberg is one value and gradient on one thread.
func BenchmarkRydberg(b *testing.B) {
	for _, n := range []int{8, 12, 16, 20} {
		for _, mode := range []string{"exact", "rough"} {
			b.Run(fmt.Sprintf("n=%d/%s", n, mode), func(b *testing.B) {
				sys, goal, p := rydberg(n)
				space, e := engine(b, sys, goal)
				o := e.Objective(dynamics.Options{Rough: mode == "rough"})
				gradient := dynamics.Gradient{Amplitudes: make([]float64, len(p.Amplitudes))}
				o.Evaluate(p.Until(p.Times[1]), &gradient)
				for b.Loop() {
					o.Evaluate(p, &gradient)
				}
				b.ReportMetric(1e9*space.Seconds(p), "counted-ns/op")
			})
		}
	}
}
