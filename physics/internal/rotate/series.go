package rotate

import (
	"math"
	"sort"

	"github.com/liepulse/liepulse/physics/internal/simd"
)

// accuracy says how much each part of the computation may leave out.
type accuracy struct {
	// value bounds the error of a bin's series, and of each band for a unit of travel.
	value float64
	// gradient does the same for the derivatives, relative to their size.
	gradient float64
	// longest is the largest norm of K that a series takes. Its terms cancel by
	// e to this power. Longer bins are halved, and the result squared.
	longest float64
	// least is the lowest order of a series.
	least int
}

func accuracyOf[T simd.Float]() accuracy {
	if simd.Lanes[T]() > simd.Lanes[float64]() {
		return accuracy{value: 3e-8, gradient: 1e-5, longest: 3, least: 4}
	}
	return accuracy{value: 2e-15, gradient: 2e-11, longest: 4, least: 6}
}

// maxOrder is above the order of any series that an accuracy asks for.
const maxOrder = 30

// series is a polynomial that is near exp(K) for antisymmetric K. It is the
// Chebyshev expansion, whose error falls 2^order times faster than Taylor's.
type series struct {
	// norm is the largest norm of K for which it holds.
	norm float64
	// coefficients are those of the powers of K.
	coefficients []float64
}

func (s *series) order() int { return len(s.coefficients) - 1 }

// seriesUpTo returns the series of rising order until one takes the longest bin.
// The error of order p at norm x is about 2·(x/2)^(p+1)/(p+1)!, and that of its
// derivative, by Markov's inequality, (p+1)²/x times as much.
func (a accuracy) seriesUpTo(derivative bool) []series {
	var all []series
	for order := a.least; len(all) == 0 || all[len(all)-1].norm < a.longest; order++ {
		next := float64(order + 1)
		norm := 2 * math.Pow(a.value*math.Gamma(next+1)/2, 1/next)
		if derivative {
			norm = 2 * math.Pow(a.gradient*math.Gamma(next+1)/(next*next), 1/(next-1))
		}
		all = append(all, newSeries(order, norm))
	}
	return all
}

// newSeries subtracts the tail of exp(x·y) = J_0(x) + 2·Σ J_k(x)·t_k(y) from the
// Taylor series. t_k is the Chebyshev polynomial with all its signs positive.
func newSeries(order int, x float64) series {
	const tail = 12
	c := make([]float64, order+1)
	previous, t := make([]float64, order+1), make([]float64, order+1)
	previous[0], t[1] = 1, 1
	for k := 2; k <= order+tail; k++ {
		for m := 1; m <= order; m++ {
			previous[m] += 2 * t[m-1]
		}
		previous, t = t, previous
		if k > order {
			weight := 2 * math.Jn(k, x)
			for m := range c {
				c[m] -= weight * t[m]
			}
		}
	}
	power, factorial := 1.0, 1.0
	for m := range c {
		c[m] = 1/factorial + c[m]/power
		power, factorial = power*x, factorial*float64(m+1)
	}
	return series{norm: x, coefficients: c}
}

// cone is a light cone. The travel of a stretch of the pulse is the integral of
// 2·speed over it, and cone[h] is the most travel within which every entry of
// its rotation more than h longest edges from the diagonal is negligible.
type cone []float64

// newCone returns a cone of the given length. Conjugating K with exp(λ·position)
// bounds an entry h hops out by exp(travel·sinh λ - λ·h). At the best λ, where
// cosh λ = h/travel, that is exp(-h·(λ - tanh λ)).
func newCone(length int, tolerance float64) cone {
	tolerance *= 8 // even a uniform chain's Bessel functions stay √(2πh) below the bound
	c := make(cone, length)
	lambda := -math.Log(tolerance)
	for i := range c {
		hops := float64(i + 1)
		for step := 1.0; math.Abs(step) > 1e-6; lambda -= step {
			// Errors add up along the pulse, so a longer stretch may have a larger one.
			allowed, tanh := tolerance*max(1, hops/math.Cosh(lambda)/4), math.Tanh(lambda)
			step = (lambda - tanh + math.Log(allowed)/hops) / (tanh*tanh + 1/hops)
		}
		c[i] = hops / math.Cosh(lambda)
	}
	return c
}

func (c cone) hops(travel float64) int { return sort.SearchFloat64s(c, travel) }
