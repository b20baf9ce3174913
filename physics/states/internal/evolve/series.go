package evolve

import (
	"github.com/liepulse/liepulse/physics/internal/chebyshev"
	"math"
)

const (
	// longestPiece is the most phase that one series covers, which bounds its rounding error.
	longestPiece = 128
	// leastPhase stands in for smaller ones: the gradient's rounding error goes as its inverse.
	leastPhase = 0.125
	// Past greatestPhase a bin would never end, and gives NaN.
	greatestPhase = 1e10
)

// The errors of a series, in double and in single precision.
const (
	exactTolerance = 2e-16
	roughTolerance = 5e-8
)

// cut returns the equal pieces of a bin and the phase of each, given the phase that bounds
// the bin's. It returns no pieces for one that is not finite.
func cut(phase float64) (pieces int, each float64) {
	if !(phase <= greatestPhase) {
		return 0, 0
	}
	phase = max(phase, leastPhase)
	count := math.Ceil(phase / longestPiece)
	return int(count), phase / count
}

// coefficients returns the series of exp(x·G) to a tolerance, with at least three terms. It reuses c.
func coefficients(c []float64, x, tolerance float64) []float64 {
	last := 2
	for bound := x * x / 8; bound > 1e-3*tolerance; bound *= x / float64(2*last) {
		last++ // (x/2)ᵏ/k! bounds Jk(x)
	}
	c = chebyshev.Coefficients(c, x, last)
	for last > 2 && math.Abs(c[last]) < tolerance*min(x, 1) {
		last--
	}
	return c[:last+1]
}
