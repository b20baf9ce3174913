package algebra

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/physics/internal/clash"
	"github.com/liepulse/liepulse/physics/pauli"
)

// summand is one algebra of a direct sum.
type summand struct {
	name string
	dim  int
}

func orthogonal(n int) summand { return summand{fmt.Sprintf("so(%d)", n), n * (n - 1) / 2} }

// sumName writes a direct sum, largest first, given the copies of each summand.
func sumName(copies map[summand]int) string {
	var summands []summand
	for s := range copies {
		summands = append(summands, s)
	}
	slices.SortFunc(summands, func(a, b summand) int { return cmp.Or(b.dim-a.dim, cmp.Compare(a.name, b.name)) })
	var parts []string
	for _, s := range summands {
		if n := copies[s]; n > 4 {
			parts = append(parts, fmt.Sprintf("%d*%s", n, s.name))
		} else {
			parts = append(parts, slices.Repeat([]string{s.name}, n)...)
		}
	}
	return strings.Join(parts, "+")
}

// census counts the elements of one connected component, as one of them sees them.
type census struct {
	witness   pauli.String
	neighbour pauli.String // a generator that anticommutes with the witness, if any does
	elements  int
	clashes   int // the elements that anticommute with the witness
	twins     int // the elements that commute with just what the witness does, itself included
}

// takeCensus counts each connected component of the Lie algebra o.
func takeCensus(o *orbit) []census {
	var all []census
	finder, component := clash.New(o.generators), make([]int32, o.dim())
	for c, g := range clash.Connected(o.generators) {
		component[g] = int32(c)
		if c == len(all) {
			all = append(all, census{witness: o.generators[g]})
		} else if all[c].neighbour.IsIdentity() {
			all[c].neighbour = o.generators[g]
		}
	}
	for i, s := range o.elements {
		if parent := o.steps[i].parent; parent >= 0 {
			component[i] = component[parent]
		}
		c := &all[component[i]]
		c.elements++
		if !s.Commutes(c.witness) {
			c.clashes++
		} else if !s.Commutes(c.neighbour) {
			if product, _ := s.Mul(c.witness); len(finder.With(product)) == 0 {
				c.twins++
			}
		}
	}
	return all
}

// classify names the Lie algebra o, or returns "".
//
// By the classification of Pauli Lie algebras (Aguilar, Cichy, Eisert and Bittel),
// each connected component is copies of one of so(N), su(2ᵏ), so(2ᵏ) and sp(2ᵏ),
// with as many copies as an element has twins.
func classify(o *orbit) string {
	copies := map[summand]int{}
	for _, c := range takeCensus(o) {
		if c.elements == 1 {
			copies[summand{"u(1)", 1}]++
			continue
		}
		s, ok := simple(c.elements/c.twins, c.clashes/c.twins)
		if !ok || s.dim*c.twins != c.elements {
			return ""
		}
		copies[s] += c.twins
	}
	return sumName(copies)
}

// simple names the simple algebra of dim strings, each of which anticommutes with
// clashes of them. The dimension alone would not do: su(64) and so(91) share one.
func simple(dim, clashes int) (summand, bool) {
	if n := int(math.Ceil(math.Sqrt(float64(2 * dim)))); dim == n*(n-1)/2 && clashes == 2*(n-2) {
		return orthogonal(n), true
	}
	for q := 8; q*(q-1)/2 <= dim; q *= 2 {
		switch {
		case dim == q*q-1 && clashes == q*q/2:
			return summand{fmt.Sprintf("su(%d)", q), dim}, true
		case dim == q*(q-1)/2 && clashes == q*(q-2)/4:
			return orthogonal(q), true
		case dim == q*(q+1)/2 && clashes == q*(q+2)/4:
			return summand{fmt.Sprintf("sp(%d)", q/2), dim}, true
		}
	}
	return summand{}, false
}
