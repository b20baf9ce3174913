package adjoint

// chebyshevDegree returns the degree, of at least 2, at which the series of exp(x·K)
// holds to a tolerance, and its mean from 0 to x too.
func chebyshevDegree(x, tolerance float64) int {
	degree := 2
	for next := x * x * x / 48; 2*next > tolerance*min(x, 1); next *= x / float64(2*degree+2) {
		degree++ // next is (x/2)ᵏ/k! for k = degree+1, which bounds Jk(x)
	}
	return degree
}

// gaussPoints returns how many points Gauss-Legendre quadrature needs for the mean
// of an oscillation through the given phase.
func gaussPoints(phase, tolerance float64) int {
	// With n points the error is at most phase²ⁿ·(n!)⁴ / ((2n+1)·((2n)!)³).
	n := 1.0
	for err := phase * phase / 24; err > tolerance; {
		n++
		err *= phase * phase * n / (8 * (2*n + 1) * (2*n - 1) * (2*n - 1))
	}
	return int(n)
}
