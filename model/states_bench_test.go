package model_test

import (
	"slices"
	"testing"

	"github.com/liepulse/liepulse/model"
)

// BenchmarkStates solves problems of the states engine on one thread, and reports
// the median and the slowest of the seeds 1, 2, ...
func BenchmarkStates(b *testing.B) {
	for _, c := range []struct {
		name, preset string
		tolerance    float64
		overrides    []string
	}{
		{"twisting", "twisting", 1e-5, nil},
		{"dicke", "twisting", 1e-5, []string{"target.state=dicke(n, n/2)"}},
		{"transfer", "transfer", 1e-5, nil},
		{"rydberg", "rydberg", 1e-4, nil},
		{"toffoli", "cnot", 1e-6, []string{"n=3", "target.gate=Toffoli"}},
		{"guarded-cnot", "guarded-cnot", 1e-5, nil},
		{"transmon-cz", "transmon-cz", 1e-6, []string{"noise="}},
		{"fock", "cavity", 1e-6, nil},
		{"cat", "cavity", 1e-6, []string{"target.state=|0> (coherent(1.5) + coherent(-1.5))"}},
	} {
		b.Run(c.name, func(b *testing.B) {
			var seconds, evaluations []float64
			for seed := uint64(1); b.Loop(); seed++ {
				began := b.Elapsed()
				s := run(b, load(b, c.preset, c.overrides...), tolerance(c.tolerance), func(o *model.Options) {
					o.Seed = seed
				})
				wantStatus(b, s, model.Converged)
				seconds = append(seconds, (b.Elapsed() - began).Seconds())
				evaluations = append(evaluations, float64(len(s.History)))
			}
			b.ReportMetric(median(evaluations), "evaluations")
			b.ReportMetric(median(seconds), "s/solve")
			b.ReportMetric(slices.Max(seconds), "s/slowest")
		})
	}
}
