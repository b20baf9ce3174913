package split

import (
	"fmt"
	"hash/maphash"
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Permutation takes site j to the site at its index j.
type Permutation []int

// Of returns an operator with its sites permuted.
func (p Permutation) Of(operator pauli.Sum) pauli.Sum { return Block{Sites: p}.Place(operator) }

// Keeps reports whether an operator stays the same, but for rounding error.
func (p Permutation) Keeps(operator pauli.Sum) bool {
	const rounding = 1e-13
	return p.Of(operator).Add(operator.Scale(-1)).Strength() <= rounding*operator.Strength()
}

// IsOwnInverse reports whether it only exchanges pairs of sites.
func (p Permutation) IsOwnInverse() bool {
	for site, image := range p {
		if p[image] != site {
			return false
		}
	}
	return true
}

// String names it by the first sites that it moves.
func (p Permutation) String() string {
	const named = 3
	name, verb, link := "the permutation", "takes site", "to"
	if p.IsOwnInverse() {
		name, verb, link = "the reflection, or mirror symmetry,", "exchanges sites", "and"
	}
	var moves []string
	for site, image := range p {
		if image > site || image < site && !p.IsOwnInverse() {
			moves = append(moves, fmt.Sprintf("%d %s %d", site+1, link, image+1))
		}
	}
	if len(moves) > named {
		moves = append(moves[:named-1], "and so on")
	}
	return fmt.Sprintf("%s that %s %s", name, verb, strings.Join(moves, ", "))
}

// permutationWork is the most factors of terms that Permutations visits, which take about a tenth of a second.
const permutationWork = 1e7

// Permutations yields some that keep the drift and each control, and so commute with every pulse. They
// generate all such, unless the system is too large or too regular to finish; reflections tend to come first.
//
// Sites get colours, which are refined by the colours of the terms that they are in (Weisfeiler and Leman). To take
// one site to another, each is marked in a colouring of its own, and so on until the two tell all sites apart.
func Permutations(sys physics.System) iter.Seq[Permutation] {
	return func(yield func(Permutation) bool) {
		operators := sys.Operators()
		c := newColourer(operators)
		colours := c.refined(make([]uint64, sys.Qubits))
		for site := range colours {
			var found []Permutation
			for other := len(colours) - 1; other > site && c.work < permutationWork; other-- {
				if colours[other] != colours[site] || reaches(found, site, other) {
					continue
				}
				p := c.taking(colours, site, other)
				if p == nil || slices.ContainsFunc(operators, func(o pauli.Sum) bool { return !p.Keeps(o) }) {
					continue
				}
				found = append(found, p)
				if !yield(p) {
					return
				}
			}
			if slices.Contains(colours[site+1:], colours[site]) {
				colours = c.marked(colours, site)
			}
		}
	}
}

// reaches reports whether products of some permutations take one site to another.
func reaches(permutations []Permutation, from, to int) bool {
	orbit, seen := []int{from}, map[int]bool{from: true}
	for i := 0; i < len(orbit); i++ {
		for _, p := range permutations {
			if image := p[orbit[i]]; !seen[image] {
				orbit, seen[image] = append(orbit, image), true
			}
		}
	}
	return seen[to]
}

// colourer refines colourings of the sites. Colours are hashes, of which only equality counts.
type colourer struct {
	seed  maphash.Seed
	terms []colouredTerm
	work  int
}

type colouredTerm struct {
	colour  uint64
	factors []factor
}

type factor struct {
	site int
	axis pauli.Axis
}

func newColourer(operators []pauli.Sum) *colourer {
	c := &colourer{seed: maphash.MakeSeed()}
	for k, operator := range operators {
		for _, t := range operator {
			// Coefficients that differ by rounding error mostly agree in single precision.
			fraction, exponent := math.Frexp(t.Coeff)
			size := math.Ldexp(float64(float32(fraction)), exponent)
			term := colouredTerm{colour: c.mix(uint64(k), math.Float64bits(size))}
			for site, axis := range t.String.Factors() {
				term.factors = append(term.factors, factor{site, axis})
			}
			c.terms = append(c.terms, term)
		}
	}
	return c
}

func (c *colourer) mix(a, b uint64) uint64 { return maphash.Comparable(c.seed, [2]uint64{a, b}) }

// refined returns the colours once the terms tell no more sites apart.
func (c *colourer) refined(colours []uint64) []uint64 {
	for before := -1; before < distinct(colours) && c.work < permutationWork; {
		before = distinct(colours)
		next := slices.Clone(colours)
		for _, t := range c.terms {
			colour := t.colour
			for _, f := range t.factors {
				colour += c.mix(uint64(f.axis), colours[f.site])
			}
			for _, f := range t.factors {
				next[f.site] += c.mix(colour, uint64(f.axis))
			}
			c.work += len(t.factors)
		}
		colours = next
		c.work += 10 * len(colours) // counting them sorts them
	}
	return colours
}

func distinct(colours []uint64) int {
	return len(slices.Compact(slices.Sorted(slices.Values(colours))))
}

// marked returns the colours with one site set apart.
func (c *colourer) marked(colours []uint64, site int) []uint64 {
	colours = slices.Clone(colours)
	// The count makes each mark new, as no refining tells apart two sites without terms.
	colours[site] = c.mix(colours[site], uint64(distinct(colours)))
	return c.refined(colours)
}

// taking returns a permutation that keeps the colours and takes one site to another, or nil. It may not keep the terms.
func (c *colourer) taking(colours []uint64, from, to int) Permutation {
	left, right := c.marked(colours, from), c.marked(colours, to)
	p := make(Permutation, len(colours))
	// Where there is a choice, the second site goes back to the first, and any other stays.
	for _, site := range append([]int{to}, sitesOf(colours)...) {
		image := site
		if site == to {
			image = from
		}
		if right[image] != left[site] {
			image = slices.Index(right, left[site])
		}
		if image < 0 || c.work >= permutationWork {
			return nil
		}
		if slices.Contains(left[:site], left[site]) || slices.Contains(left[site+1:], left[site]) {
			left, right = c.marked(left, site), c.marked(right, image)
		}
		p[site] = image
	}
	if !slices.Equal(slices.Sorted(slices.Values(p)), sitesOf(colours)) {
		return nil
	}
	return p
}

func sitesOf(colours []uint64) (sites []int) {
	for site := range colours {
		sites = append(sites, site)
	}
	return sites
}
