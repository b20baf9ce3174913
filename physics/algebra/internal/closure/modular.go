package closure

import (
	"math"
	"math/bits"
)

// prime is the modulus of the exact arithmetic.
const prime = 1<<61 - 1

// residue is an integer modulo prime.
type residue uint64

func (a residue) plus(b residue) residue {
	a += b
	if a >= prime {
		a -= prime
	}
	return a
}

func (a residue) negated() residue { return residue(0).plus(prime - a) }

func (a residue) times(b residue) residue {
	high, low := bits.Mul64(uint64(a), uint64(b))
	return residue(high<<3 | low>>61).plus(residue(low & prime))
}

func (a residue) inverse() residue {
	power := residue(1)
	for exponent := prime - 2; exponent > 0; exponent, a = exponent/2, a.times(a) {
		if exponent%2 != 0 {
			power = power.times(a)
		}
	}
	return power
}

// toResidue takes x, with 0 ≤ |x| ≤ 1, for a simple fraction if it is one to
// rounding error, and otherwise for the binary fraction that it is.
func toResidue(x float64) (r residue, simple bool) {
	if x < 0 {
		r, simple = toResidue(-x)
		return r.negated(), simple
	}
	const largestProduct, rounding = 1e11, 1e-15
	p, q, earlierP, earlierQ := 0.0, 1.0, 1.0, 0.0 // the convergents of the continued fraction
	for rest := x; max(p, 1)*q <= largestProduct; {
		if math.Abs(p/q-x) <= rounding*x {
			return residue(p).times(residue(q).inverse()), true
		}
		whole, fraction := math.Modf(1 / rest)
		p, q, earlierP, earlierQ, rest = whole*p+earlierP, whole*q+earlierQ, p, q, fraction
	}
	fraction, exponent := math.Frexp(x)
	return residue(math.Ldexp(fraction, 53)).times(1 << (((exponent-53)%61 + 61) % 61)), false // 2⁶¹ is 1
}

// fraction returns the simple fraction that a stands for, if there is one (Wang's
// reconstruction). A residue at random passes for one with probability 1e-6.
func (a residue) fraction() (float64, bool) {
	const largestProduct = 1e11
	r, next, t, nextT := int64(prime), int64(a), int64(0), int64(1)
	for next != 0 {
		if math.Abs(float64(next)*float64(nextT)) <= largestProduct {
			return float64(next) / float64(nextT), true
		}
		quotient := r / next
		r, next, t, nextT = next, r-quotient*next, nextT, t-quotient*nextT
	}
	return 0, a == 0
}
