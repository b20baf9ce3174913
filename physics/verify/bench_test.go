package verify_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/verify"
)

// propagated is an engine whose propagation is already done.
type propagated struct {
	dynamics.Engine
	r *mat.Dense
}

func (p propagated) Propagator(physics.Pulse, int) *mat.Dense { return p.r }

// BenchmarkExact times what verification adds to one propagation.
func BenchmarkExact(b *testing.B) {
	for _, n := range []int{50, 500} {
		for _, preset := range []string{"ground-d", "gate-d"} {
			b.Run(fmt.Sprintf("%s/n=%d", preset, n), func(b *testing.B) {
				sys, goal, p := pt.ChainSystem(n), presetGoal(preset, n), referencePulse(6, 40, n+2)
				alg := must(algebra.Close(sys.Terms()))
				engine := propagated{r: must(dynamics.NewRotation(alg, sys)).Propagator(p, 1)}
				for b.Loop() {
					verify.Exact(sys, alg, engine, goal, p, 1)
				}
			})
		}
	}
}

// BenchmarkDense has the presets' durations and bins, and reports DenseCost beside the time.
func BenchmarkDense(b *testing.B) {
	for _, c := range []struct {
		preset   string
		n, bins  int
		duration float64
	}{
		{"ghz", 10, 100, 5 * math.Pi}, {"ghz", 14, 140, 7 * math.Pi}, {"ground-d", 12, 120, 12 * math.Pi}, {"ground-d",
			14, 140, 14 * math.Pi},
		{"gate-c", 8, 80, 2 * math.Pi}, {"gate-c", 10, 100, 2 * math.Pi},
	} {
		b.Run(fmt.Sprintf("%s/n=%d", c.preset, c.n), func(b *testing.B) {
			sys, goal, p := pt.ChainSystem(c.n), presetGoal(c.preset, c.n), referencePulse(c.duration, c.bins, c.n+2)
			for b.Loop() {
				dense(sys, goal, p)
			}
			b.ReportMetric(verify.DenseCost(sys, goal, p), "estimated-s")
		})
	}
}
