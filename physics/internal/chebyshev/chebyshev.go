// Package chebyshev expands an exponential in Chebyshev polynomials (Tal-Ezer and Kosloff).
// The dense check has its own expansion, so that it shares nothing with the engines.
package chebyshev

import "slices"

// Coefficients returns those of exp(x·G) = Σ c[k]·φk(G) up to a degree, for an anti-Hermitian G of
// norm at most 1, where φ0 = 1, φ1 = G and φ(k+1) = 2G·φk + φ(k-1). They are J0(x), 2·J1(x), 2·J2(x)
// and so on, to about the size of the first one that is left out. It reuses c.
func Coefficients(c []float64, x float64, degree int) []float64 {
	// Miller's recurrence runs down from the degree, and J0 + 2·J2 + 2·J4 + ... = 1 scales it.
	c = slices.Grow(c[:0], degree+2)[:degree+2]
	c[degree+1], c[degree] = 0, 1
	for k, step := degree, 2/x; k > 0; k-- {
		c[k-1] = float64(k)*step*c[k] - c[k+1]
	}
	c = c[:degree+1]
	c[0] /= 2
	sum := 0.0
	for k := degree &^ 1; k >= 0; k -= 2 {
		sum += c[k]
	}
	for k := range c {
		c[k] /= sum
	}
	return c
}
