package cost

import (
	"math"
	"slices"
	"testing"

	"github.com/liepulse/liepulse/physics/dynamics"
)

func TestTheSmoothMaximumHasItsDerivatives(t *testing.T) {
	for _, size := range []float64{1e-200, 1e-9, 1, 1e100} {
		scores := []dynamics.Score{{Cost: size, Infidelity: 0.1}, {Cost: 0.9 * size, Infidelity: 0.3}, {}}
		weights, join := make([]float64, len(scores)), smoothLargest(usualPower)
		joined := join(scores, weights)
		if joined.Infidelity != 0.3 || joined.Cost > size || joined.Cost < 0.9*size {
			t.Errorf("at %g it is %+v", size, joined)
		}
		for i := range scores {
			moved := slices.Clone(scores)
			moved[i].Cost += 1e-7 * size
			slope := (join(moved, make([]float64, len(scores))).Cost - joined.Cost) / (1e-7 * size)
			if math.Abs(slope-weights[i]) > 1e-6 {
				t.Errorf("at %g the weight %d is %g, and the slope %g", size, i, weights[i], slope)
			}
		}
	}
}

func TestOnlyAWideRangeGetsAGridOfSamples(t *testing.T) {
	for _, c := range []struct {
		spreads    []float64
		most, want int
	}{
		{[]float64{0.5, 0.1}, 120, 5}, {[]float64{12.6, 0.3}, 120, 17 * 3}, {[]float64{12.6, 0.3}, 24, 7 * 3},
		{[]float64{1e9}, 24, 23}, {[]float64{12.6, 0.3}, 0, 5}, {[]float64{9, 9, 9, 9}, 24, 9},
	} {
		box := Box{Duration: 1}
		for _, spread := range c.spreads {
			box.Axes = append(box.Axes, Axis{High: 1, Spread: spread})
		}
		if got := len(box.samples(c.most)); got != c.want {
			t.Errorf("%+v: %d samples", c, got)
		}
	}
}
