// Package gf2 does linear algebra over the field of two elements. A vector is
// the set bits of a big.Int, and nothing here modifies its arguments.
package gf2

import (
	"iter"
	"math/big"
	"math/bits"

	"github.com/liepulse/liepulse/physics/pauli"
)

// Span is the span of the vectors added so far. The zero value is empty.
type Span struct {
	rows []row
}

// row is a basis vector. No later row has its pivot.
type row struct {
	pivot         int
	vector, parts *big.Int
}

// Reduce writes v as rest plus the sum of the vectors whose labels are in parts.
// rest is linear in v, and zero just if v is in the span.
func (s *Span) Reduce(v *big.Int) (rest, parts *big.Int) {
	rest, parts = new(big.Int).Set(v), new(big.Int)
	for _, r := range s.rows {
		if rest.Bit(r.pivot) == 1 {
			rest.Xor(rest, r.vector)
			parts.Xor(parts, r.parts)
		}
	}
	return rest, parts
}

// Add takes in v under a new label. It returns nil if the span grew, and
// otherwise a set of labels, this one among them, whose vectors sum to zero.
func (s *Span) Add(v *big.Int, label int) (relation *big.Int) {
	rest, parts := s.Reduce(v)
	parts.SetBit(parts, label, 1)
	if rest.Sign() == 0 {
		return parts
	}
	s.rows = append(s.rows, row{pivot: rest.BitLen() - 1, vector: rest, parts: parts})
	return nil
}

// Ones yields the positions of v's set bits, in ascending order.
func Ones(v *big.Int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := range v.BitLen() {
			if v.Bit(i) == 1 && !yield(i) {
				return
			}
		}
	}
}

// Set returns the vector with ones at the given positions.
func Set(positions ...int) *big.Int {
	var words []big.Word
	for _, i := range positions {
		if missing := i/bits.UintSize + 1 - len(words); missing > 0 {
			words = append(words, make([]big.Word, missing)...)
		}
		words[i/bits.UintSize] |= 1 << (i % bits.UintSize)
	}
	return new(big.Int).SetBits(words)
}

// Vector returns a string's X and Z parts, two bits a site, so that strings
// multiply as their vectors add.
func Vector(s pauli.String) *big.Int {
	v := new(big.Int)
	for site, axis := range s.Factors() {
		v.SetBit(v, 2*site, uint(axis&1))
		v.SetBit(v, 2*site+1, uint(axis>>1))
	}
	return v
}

// Clashes returns the linear map from a string to the positions of those in a list that anticommute with it.
func Clashes(strings []pauli.String) func(pauli.String) *big.Int {
	return func(s pauli.String) *big.Int {
		v := new(big.Int)
		for i, t := range strings {
			if !s.Commutes(t) {
				v.SetBit(v, i, 1)
			}
		}
		return v
	}
}

// Product returns p and k such that the chosen strings, in order, multiply to iᵏ p.
func Product(strings []pauli.String, chosen *big.Int) (p pauli.String, phase int) {
	for i := range Ones(chosen) {
		var k int
		p, k = p.Mul(strings[i])
		phase += k
	}
	return p, phase % 4
}

// Independent returns, in order, the strings whose images under a linear map are independent of those before.
func Independent(strings []pauli.String, image func(pauli.String) *big.Int) (independent []pauli.String) {
	var images Span
	for _, s := range strings {
		if images.Add(image(s), len(independent)) == nil {
			independent = append(independent, s)
		}
	}
	return independent
}

// Kernel returns generators of those products of some independent strings that a linear map takes to zero.
func Kernel(strings []pauli.String, image func(pauli.String) *big.Int) (kernel []pauli.String) {
	var images Span
	for i, s := range strings {
		if relation := images.Add(image(s), i); relation != nil {
			product, _ := Product(strings, relation)
			kernel = append(kernel, product)
		}
	}
	return kernel
}

// Centre returns independent generators of the products of strings that commute
// with all of them, the identity aside.
func Centre(strings []pauli.String) []pauli.String {
	basis := Independent(strings, Vector)
	return Kernel(basis, Clashes(basis))
}
