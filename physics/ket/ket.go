// Package ket holds states as people write them: short sums of tensor products,
// which stay short on any number of qubits.
//
// The first site is the most significant bit of an amplitude's index, and |0⟩ has Z = +1.
package ket

import (
	"math"
	"math/bits"
	"slices"
)

// Ket is a sum of products on one number of sites. Nothing modifies it, and nil is no state.
type Ket []Term

// Term is a multiple of the tensor product of its factors, which cover the sites in order.
type Term struct {
	Coeff   complex128
	Factors []Factor
}

// Factor is a state of neighbouring sites, with norm 1.
type Factor struct {
	Sites int
	// Amplitudes has 2^Sites entries, for the lowest two levels of each site. A factor of one site may
	// have more, for its higher levels. It is nil for a Dicke state: the equal sum of
	// the basis states with Ones ones, on at most 1024 sites.
	Amplitudes []complex128
	Ones       int
}

// Qubits returns the number of sites.
func (k Ket) Qubits() int {
	if len(k) == 0 {
		return 0
	}
	sites := 0
	for _, f := range k[0].Factors {
		sites += f.Sites
	}
	return sites
}

// Amplitudes returns all 2^n amplitudes, so it suits few sites only. They must all be qubits.
func (k Ket) Amplitudes() []complex128 {
	if len(k) == 0 {
		return nil
	}
	return k.On(slices.Repeat([]int{2}, k.Qubits()))
}

// On returns all amplitudes on sites with these numbers of levels, which must hold the ket.
// The first site is the most significant digit of an index.
func (k Ket) On(levels []int) []complex128 {
	size := 1
	for _, d := range levels {
		size *= d
	}
	all := make([]complex128, size)
	for _, t := range k {
		addProduct(all, t.Coeff, t.Factors, levels)
	}
	return all
}

// addProduct adds c times a tensor product to its amplitudes. It passes over the parts that are zero.
func addProduct(to []complex128, c complex128, factors []Factor, levels []int) {
	if len(factors) == 0 {
		to[0] += c
		return
	}
	f := factors[0]
	amplitude := f.lookup()
	for index := range max(1<<f.Sites, len(f.Amplitudes)) {
		a, part := amplitude(f.extend(0, f.Sites, index)), to
		if a == 0 {
			continue
		}
		for i, d := range levels[:f.Sites] {
			level := index >> (f.Sites - 1 - i)
			if f.Sites > 1 {
				level &= 1
			}
			part = part[level*(len(part)/d):][:len(part)/d]
		}
		addProduct(part, c*a, factors[1:], levels[f.Sites:])
	}
}

func (f Factor) isDicke() bool { return f.Amplitudes == nil }

// extend returns the label of a prefix of f's sites after some more sites, which hold the bits of index.
// A label is all that the amplitude depends on: the number of ones in a Dicke state, and else the bits.
func (f Factor) extend(label, sites, index int) int {
	if f.isDicke() {
		return label + bits.OnesCount(uint(index))
	}
	return label<<sites | index
}

// lookup returns the amplitude as a function of the label of all of f's sites.
func (f Factor) lookup() func(label int) complex128 {
	if !f.isDicke() {
		return func(index int) complex128 { return f.Amplitudes[index] }
	}
	amplitude := complex(1/math.Sqrt(binomials(f.Sites)[f.Ones]), 0)
	return func(ones int) complex128 {
		if ones != f.Ones {
			return 0
		}
		return amplitude
	}
}

// binomials returns row n of Pascal's triangle, which is finite up to n = 1029.
func binomials(n int) []float64 {
	row := make([]float64, n+1)
	c := 1.0
	for j := 0; j <= n/2; j++ {
		row[j], row[n-j] = c, c
		c = math.Round(c / float64(j+1) * float64(n-j))
	}
	return row
}
