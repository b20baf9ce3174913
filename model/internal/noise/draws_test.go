package noise

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

func TestADesignHasTheMomentsOfAGaussian(t *testing.T) {
	for _, errors := range []int{1, 2, 3, 7, 15, 20, 49} {
		rows := design(errors)
		moment := func(indices ...int) (sum float64) {
			for _, r := range rows {
				product := r.weight
				for _, i := range indices {
					product *= r.draw[i]
				}
				sum += product
			}
			return sum
		}
		miss := math.Abs(moment() - 1)
		for i := range errors {
			miss = max(miss, math.Abs(moment(i)), math.Abs(moment(i, i)-1))
			for j := range i {
				miss = max(miss, math.Abs(moment(i, j)))
			}
		}
		if errors == 1 {
			miss = max(miss, math.Abs(moment(0, 0, 0, 0)-3), math.Abs(moment(0, 0, 0, 0, 0, 0)-15))
		}
		if want := shifts(errors).Rows(); !(miss < 1e-12) || len(rows) != want {
			t.Errorf("%d errors: a moment is off by %v, on %d rows of %d", errors, miss, len(rows), want)
		}
	}
}

func shifts(count int) Sources {
	return Sources{Shifts: slices.Repeat([]problem.Shift{{Sigma: 1}}, count)}
}

// The mean of 1 - cos(a·e) is 1 - exp(-|a|²/2).
func TestAMeanLiesWithinItsStandardError(t *testing.T) {
	squares, count := 0.0, 0.0
	for errors := 1; errors <= 40; errors++ {
		for _, size := range []float64{0.05, 1, 10} {
			a := make([]float64, errors)
			for i := range a {
				a[i] = 1 / float64(1+i)
			}
			floats.Scale(size/floats.Norm(a, 2), a)
			score := func(_ context.Context, wide physics.Pulse, _ int) ([]float64, error) {
				return []float64{1 - math.Cos(floats.Dot(a, wide.Row(0)))}, nil
			}
			got, _ := shifts(errors).Mean(t.Context(), score, physics.NewPulse(1, 1, 0), 512, 1)
			again, _ := shifts(errors).Mean(t.Context(), score, physics.NewPulse(1, 1, 0), 512, 3)
			want := 1 - math.Exp(-size*size/2)
			deviation := (got[0].Mean - want) / got[0].Error
			squares, count = squares+deviation*deviation, count+1
			if !(math.Abs(deviation) < 4.5) || got[0].Error > 0.15*want || again[0] != got[0] {
				t.Errorf("%d errors of size %v: the mean is %v, and on three threads %v, want %v",
					errors, size, got, again, want)
			}
		}
	}
	if spread := math.Sqrt(squares / count); spread < 0.7 || spread > 1.5 {
		t.Errorf("the means lie %v standard errors from the truth, want about 1", spread)
	}
}

func TestAReportDrawsNoRowOfTheSearch(t *testing.T) {
	rows, _ := fresh(5, 64, reportStream)
	for _, seen := range design(5) {
		for _, r := range rows {
			if cosine := floats.Dot(seen.draw, r.draw) / floats.Norm(seen.draw, 2) / floats.Norm(r.draw,
				2); cosine > 1-1e-6 {
				t.Fatalf("the draw %v is the search's %v", r.draw, seen.draw)
			}
		}
	}
}

// A pulse made for static errors has no quadratic term left, so its mean is set by the tails.
func TestErrorBarsHoldTheTruthNineteenTimesInTwenty(t *testing.T) {
	const streams = 200
	for name, c := range map[string]struct {
		figure func(x float64) float64
		want   float64
	}{
		"fourth power": {func(x float64) float64 { return math.Pow(x, 4) }, 3},
		"sixth power":  {func(x float64) float64 { return math.Pow(x, 6) }, 15},
		"cosine":       {func(x float64) float64 { return 1 - math.Cos(2*x) }, 1 - math.Exp(-2)},
	} {
		for _, size := range [][2]int{{1, FewestDraws}, {2, 64}, {3, 96}, {8, 256}} {
			held := 0
			for stream := range uint64(streams) {
				rows, b := fresh(size[0], size[1], 10+stream)
				got := b.mean(rows, func(r int) float64 { return c.figure(rows[r].draw[0]) })
				if math.Abs(got.Mean-c.want) <= 2*got.Error {
					held++
				}
			}
			// Three standard deviations below 190.
			if held < 181 {
				t.Errorf(
					"%s of one of %d errors, in %d draws: %d of %d bars hold it",
					name,
					size[0],
					size[1],
					held,
					streams,
				)
			}
		}
	}
}
