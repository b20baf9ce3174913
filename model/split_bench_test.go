package model_test

import (
	"testing"

	"github.com/liepulse/liepulse/model"
)

// BenchmarkSplit times whole runs in sectors and blocks, without smoothing and on one thread.
func BenchmarkSplit(b *testing.B) {
	for _, c := range [][2]string{{"ring", "n=50"}, {"ring-one-field", "n=100"}, {"honeycomb", "n=72"},
		{"honeycomb", "n=200"}, {"heavy-hex", "n=168"}, {"square", "uneven=0.1"}} {
		b.Run(c[0]+"/"+c[1], func(b *testing.B) {
			for b.Loop() {
				s := run(b, load(b, c[0], c[1]))
				wantStatus(b, s, model.Converged)
				b.ReportMetric(float64(s.Result.Evaluations), "evaluations")
			}
		})
	}
}
