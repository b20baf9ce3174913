package model_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/liepulse/liepulse/model"
)

// BenchmarkSolve times each preset at n = 50 from its text to a verified pulse,
// on one thread, and reports the median over the seeds 1, 2, ... as s/solve.
func BenchmarkSolve(b *testing.B) {
	for _, name := range append(slices.Clone(chainPresets), "comb", "hexagon") {
		b.Run(name, func(b *testing.B) {
			overrides := []string{"n=50"}
			if name == "ground-d" {
				overrides = append(overrides, "target.method=spectral")
			}
			var seconds, evaluations []float64
			for seed := uint64(1); b.Loop(); seed++ {
				began := time.Now()
				s := run(b, load(b, name, overrides...), func(o *model.Options) { o.Seed = seed })
				wantStatus(b, s, model.Converged)
				seconds = append(seconds, time.Since(began).Seconds())
				evaluations = append(evaluations, float64(len(s.History)))
			}
			b.ReportMetric(median(seconds), "s/solve")
			b.ReportMetric(median(evaluations), "evaluations")
		})
	}
}

// BenchmarkStep times the first twelve steps of converge in a real run of ghz,
// with the optimiser, the pulse's map and the exact checks.
func BenchmarkStep(b *testing.B) {
	for _, c := range [][2]int{{50, 1}, {128, 1}, {128, 2}, {256, 1}, {500, 1}} {
		b.Run(fmt.Sprintf("n=%d/threads=%d", c[0], c[1]), func(b *testing.B) {
			const steps = 12
			p := load(b, "ghz", fmt.Sprint("n=", c[0]))
			start := run(b, p, atMost(0)).Pulse
			var seconds []float64
			for b.Loop() {
				h := run(b, p, from(start), atMost(steps+2), func(o *model.Options) { o.Threads = c[1] }).History
				seconds = append(seconds, (h[steps+1].Seconds-h[1].Seconds)/steps)
			}
			b.ReportMetric(1e3*median(seconds), "ms/step")
		})
	}
}

func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}
