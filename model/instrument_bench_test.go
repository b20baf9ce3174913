package model_test

import (
	"fmt"
	"testing"

	"github.com/liepulse/liepulse/model"
)

// BenchmarkInstrument times problems with pairs, shapes and free parameters from their text to a verified pulse, on
// one thread and over the seeds 1, 2, ... It fails if one misses its figure.
func BenchmarkInstrument(b *testing.B) {
	for _, c := range []struct {
		name, problem string
		infidelity    float64
		// duration, unless it is 0, is the most that --shortest may end at.
		duration  float64
		overrides []string
	}{
		{"transmon-x", "transmon-x", 1e-6, 0, nil},
		{"drag", "drag-two", 1.9e-5, 0, nil},
		{"square-cz", "square-cz", 8e-4, 0, nil},
		{"rydberg-cz", "rydberg-cz", 1e-6, 0, nil},
		{"rydberg-cz-shortest", "rydberg-cz", 1e-6, 7.62, []string{"T=12"}},
	} {
		b.Run(c.name, func(b *testing.B) {
			var worst, longest float64
			for seed := uint64(1); b.Loop(); seed++ {
				s := run(b, load(b, c.problem, c.overrides...), func(o *model.Options) {
					o.Seed, o.Shortest, o.Smooth = seed, c.duration > 0, model.SmoothAuto
				})
				worst, longest = max(worst, *s.Result.ExactInfidelity), max(longest, s.Result.Duration)
			}
			if worst > c.infidelity || c.duration > 0 && longest > c.duration {
				b.Errorf("a seed ends at the infidelity %g, and one at the duration %g", worst, longest)
			}
			b.ReportMetric(1e6*worst, "ppm")
			b.ReportMetric(longest, "duration")
		})
	}
}

// BenchmarkQAOA times the search for the angles on a ring of 100 qubits, and fails if the cut is not the known one.
func BenchmarkQAOA(b *testing.B) {
	for depth := 1; depth <= 10; depth++ {
		b.Run(fmt.Sprint("p=", depth), func(b *testing.B) {
			for b.Loop() {
				if miss := qaoaMiss(b, 100, depth); miss > 1e-10 {
					b.Errorf("the cut is off by %g", miss)
				}
			}
		})
	}
}
