package gauss

import (
	"math/big"
	"slices"

	"github.com/liepulse/liepulse/physics/internal/gf2"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Product is Sign times the product of iγaγb over successive pairs of Modes. They
// ascend, and are an even number in each component.
type Product struct {
	Modes []int
	Sign  float64
}

// Products returns the shortest ways to write q in elements, of which a relation can make several. There is
// none if q changes a parity, or acts on qubits that the algebra leaves alone.
func (s *Space) Products(q pauli.String) []Product {
	// The support is right but for whole components.
	set := gf2.Set(s.fermions.Support(q)...)
	counts := make([]int, len(s.components))
	for c, modes := range s.components {
		for a := modes[0]; a < modes[1]; a++ {
			counts[c] += int(set.Bit(a))
		}
		if counts[c]%2 == 0 {
			continue
		}
		if s.even(c) {
			return nil
		}
		set = s.flipped(set, gf2.Set(c))
	}
	have, _ := s.multiply(set)
	missing, _ := have.Mul(q)
	rest, components := s.parities.Reduce(gf2.Vector(missing))
	if rest.Sign() != 0 {
		return nil
	}
	var products []Product
	for _, set := range s.shortest(s.flipped(set, components)) {
		_, sign := s.multiply(set)
		products = append(products, Product{slices.Collect(gf2.Ones(set)), sign})
	}
	return products
}

// shortest applies relations to a set of modes while that shortens it, and adds the sets that are as short.
func (s *Space) shortest(set *big.Int) []*big.Int {
	size := func(set *big.Int) int { return len(slices.Collect(gf2.Ones(set))) }
	sets := []*big.Int{set}
	for _, r := range s.relations {
		switch other := s.flipped(set, r.components); {
		case size(other) < size(set):
			return s.shortest(other)
		case size(other) == size(set):
			sets = append(sets, other)
		}
	}
	return sets
}

// flipped returns a set of modes with its complement in some components.
func (s *Space) flipped(set, components *big.Int) *big.Int {
	flipped := new(big.Int).Set(set)
	for c := range gf2.Ones(components) {
		for a := s.components[c][0]; a < s.components[c][1]; a++ {
			flipped.SetBit(flipped, a, 1-flipped.Bit(a))
		}
	}
	return flipped
}

// multiply returns the product of iγaγb over successive pairs of a set, as sign · product.
func (s *Space) multiply(set *big.Int) (product pauli.String, sign float64) {
	sign = 1
	for pair := range slices.Chunk(slices.Collect(gf2.Ones(set)), 2) {
		factor, factorSign := s.fermions.Pauli(pair[0], pair[1])
		var phase int // 0 or 2: the factors commute
		product, phase = product.Mul(factor)
		sign *= factorSign * float64(1-phase)
	}
	return product, sign
}
