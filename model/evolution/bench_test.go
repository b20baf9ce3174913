package evolution_test

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/model/evolution"
)

func BenchmarkFollow(b *testing.B) {
	p := preset("ghz", "n=50")
	pulse := randomPulse(p, p.Pulse.Bins)
	floats.Scale(p.Pulse.Duration, pulse.Times)
	for name, series := range map[string]evolution.Series{
		"fields": must(evolution.Read(p, "Z[j]", "j=1..n")), "entropy": must(evolution.Entropy(p, 25)),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				must(evolution.Follow(b.Context(), p, pulse, evolution.Starts(p)[0], []evolution.Series{series},
					evolution.Options{}))
			}
		})
	}
}
