package algebra

import (
	"slices"

	"github.com/liepulse/liepulse/physics/internal/clash"
	"github.com/liepulse/liepulse/physics/internal/fingerprint"
	"github.com/liepulse/liepulse/physics/internal/gf2"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Cycles reports whether the generators are free fermions once some conserved
// strings have values, and returns those strings, which are independent. Each is
// the product of the generators around a short cycle of the graph of modes: the
// parity of a ring, or a plaquette of Kitaev's honeycomb. There are none just if
// the algebra has Fermions as it is. Nothing is closed, so any size is quick.
func Cycles(generators []pauli.String) (conserved []pauli.String, free bool) {
	var independent gf2.Span
	for _, members := range connected(distinct(generators)) {
		s := starOf(members)
		if s == nil {
			return nil, false
		}
		for _, cycle := range s.cycles() {
			if independent.Add(gf2.Vector(cycle), len(conserved)) == nil {
				conserved = append(conserved, cycle)
			}
		}
	}
	return conserved, true
}

// independentCycles returns cycles of which the others are products.
func (s *star) independentCycles() (kept []pauli.String) {
	var span gf2.Span
	for _, cycle := range s.cycles() {
		if span.Add(gf2.Vector(cycle), len(kept)) == nil {
			kept = append(kept, cycle)
		}
	}
	return kept
}

// grow returns the star of generators that each anticommute with an earlier one, or nil.
func grow(generators []pauli.String, keys []fingerprint.Key) *star {
	s := newStar()
	for i, g := range generators {
		if !s.add(g, keys[i]) {
			return nil
		}
	}
	return s
}

// commutationKeys hashes each generator by those that it anticommutes with. Two
// products then share a key just if they differ by a conserved string.
func commutationKeys(generators []pauli.String) []fingerprint.Key {
	labels, finder := fingerprint.Labels(len(generators)), clash.New(generators)
	keys := make([]fingerprint.Key, len(generators))
	for i, g := range generators {
		for _, j := range finder.With(g) {
			keys[i] = keys[i].Times(labels[j])
		}
	}
	return keys
}

// cycles returns, for each edge that brought no new mode, the product around the
// shortest cycle that it closes with earlier edges.
func (s *star) cycles() (products []pauli.String) {
	at := make([][]edge, len(s.spokes))
	for _, e := range s.edges {
		if len(at[e.b]) > 0 {
			product, _ := pathProduct(at, e.a, e.b).Mul(e.generator)
			products = append(products, product)
		}
		at[e.a], at[e.b] = append(at[e.a], e), append(at[e.b], e)
	}
	return slices.DeleteFunc(products, pauli.String.IsIdentity)
}

// pathProduct multiplies the generators along a shortest path between two
// connected modes, given the edges at each mode.
func pathProduct(at [][]edge, from, to int) (product pauli.String) {
	arrival := map[int]edge{from: {}}
	for queue := []int{from}; arrival[to] == (edge{}); queue = queue[1:] {
		for _, e := range at[queue[0]] {
			next := e.a + e.b - queue[0]
			if _, seen := arrival[next]; !seen {
				arrival[next], queue = e, append(queue, next)
			}
		}
	}
	for to != from {
		e := arrival[to]
		product, _ = product.Mul(e.generator)
		to = e.a + e.b - to
	}
	return product
}
