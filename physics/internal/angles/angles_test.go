package angles

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
)

// lattice returns every list of so many numbers below levels.
func lattice(sites, levels int) (all [][]int) {
	for index := range int(math.Pow(float64(levels), float64(sites))) {
		numbers := make([]int, sites)
		for j := range numbers {
			numbers[j], index = index%levels, index/levels
		}
		all = append(all, numbers)
	}
	return all
}

func height(numbers [][]int, coefficients []complex128, angles []float64) float64 {
	var sum complex128
	for k, c := range coefficients {
		sum += c / Phase(angles, numbers[k])
	}
	return cmplx.Abs(sum)
}

func TestFitFindsKnownAnglesToRounding(t *testing.T) {
	for _, levels := range []int{2, 3} {
		numbers, want := lattice(4, levels), []float64{math.Pi, -3, 0, 1e-9}
		coefficients := make([]complex128, len(numbers))
		for k := range coefficients {
			coefficients[k] = complex(0.6, -0.8) * Phase(want, numbers[k])
		}
		for j, got := range NewFitter(numbers).Fit(coefficients) {
			if math.Abs(got-want[j]) > 1e-14 {
				t.Errorf("%d levels: angle %d is %v, not %v", levels, j, got, want[j])
			}
		}
	}
}

func TestFitIsNoWorseThanAGrid(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 3))
	for _, size := range [][3]int{{1, 5, 200}, {2, 2, 40}, {2, 3, 40}, {3, 2, 12}} {
		numbers, points := lattice(size[0], size[1]), size[2]
		fitter, grid := NewFitter(numbers), lattice(size[0], points)
		for range 25 {
			coefficients := make([]complex128, len(numbers))
			for k := range coefficients {
				coefficients[k] = complex(random.NormFloat64(), random.NormFloat64())
			}
			// A few terms may be far larger than the rest, and leave the choice of the peak to those.
			coefficients[len(numbers)-1] *= complex(math.Pow(100, random.Float64()), 0)
			cmplxs.ScaleReal(0.9/cmplxs.Norm(coefficients, 1), coefficients)
			found, angles := height(numbers, coefficients, fitter.Fit(coefficients)), make([]float64, size[0])
			for _, point := range grid {
				for j, i := range point {
					angles[j] = 2 * math.Pi * float64(i) / float64(points)
				}
				if h := height(numbers, coefficients, angles); h > found+1e-12 {
					t.Fatalf("%v: the fit has %v, and the angles %v have %v", size, found, angles, h)
				}
			}
		}
	}
}

func TestFitLeavesAnIdleAngleAtZero(t *testing.T) {
	fitter := NewFitter([][]int{{0, 0}, {1, 0}})
	if got := fitter.Fit([]complex128{1, 1i}); math.Abs(got[0]-math.Pi/2) > 1e-15 || got[1] != 0 {
		t.Errorf("got %v", got)
	}
	for _, c := range []complex128{0, cmplx.NaN()} {
		if got := fitter.Fit([]complex128{c, c}); got[0] != 0 || got[1] != 0 {
			t.Errorf("coefficients of %v give %v", c, got)
		}
	}
}
