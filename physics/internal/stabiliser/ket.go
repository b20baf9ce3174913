package stabiliser

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/liepulse/liepulse/physics/internal/gf2"
	"github.com/liepulse/liepulse/physics/ket"
	"github.com/liepulse/liepulse/physics/pauli"
)

const (
	// widestBlock is the most sites that a ket is expanded on.
	widestBlock = 12
	// mostWork is the most multiplications that a caller's question may take: a second or two.
	mostWork = 2e9
	// definite is how near ±1 an expectation value must be to count as one; kets are good to rounding error.
	definite = 1e-12
	// mostLogical is the most qubits of a code whose every logical operator is tried.
	mostLogical = 4
)

// Meter gives the expectation values of strings in a ket.
type Meter struct {
	// edges are the sites at which every term of the ket has a factor's edge, from 0 to the qubits.
	edges []int
	// blocks holds each term's amplitudes between two edges.
	blocks [][][]complex128
	coeffs []complex128
	// overlaps holds, for each pair of terms, that of each block.
	overlaps [][]complex128
	// actions are the present string's, by block.
	actions []pauli.Action
}

// NewMeter returns the meter of a ket, or nil if so many values would take too long.
func NewMeter(k ket.Ket, values int) *Meter {
	m := &Meter{edges: commonEdges(k)}
	amplitudes := 0.0
	for b := range len(m.edges) - 1 {
		sites := m.edges[b+1] - m.edges[b]
		if sites > widestBlock {
			return nil
		}
		amplitudes += math.Exp2(float64(sites - 1))
	}
	// A product of overlaps mostly meets a zero early.
	const earlyEnd = 8
	if float64(values)*float64(len(k)*len(k))*amplitudes/earlyEnd > mostWork {
		return nil
	}
	for _, term := range k {
		var blocks [][]complex128
		site, first := 0, 0
		for i, f := range term.Factors {
			site += f.Sites
			if site == m.edges[len(blocks)+1] {
				blocks = append(blocks, ket.Ket{{Coeff: 1, Factors: term.Factors[first : i+1]}}.Amplitudes())
				first = i + 1
			}
		}
		m.blocks, m.coeffs = append(m.blocks, blocks), append(m.coeffs, term.Coeff)
	}
	for s, left := range m.blocks {
		for _, right := range m.blocks[:s+1] {
			overlaps := make([]complex128, len(left))
			for b := range left {
				overlaps[b] = element(left[b], right[b], pauli.Action{})
			}
			m.overlaps = append(m.overlaps, overlaps)
		}
	}
	m.actions = make([]pauli.Action, len(m.edges)-1)
	return m
}

func commonEdges(k ket.Ket) []int {
	counts := make([]int, k.Qubits()+1)
	for _, term := range k {
		site := 0
		for _, f := range term.Factors {
			site += f.Sites
			counts[site]++
		}
	}
	edges := []int{0}
	for site, count := range counts {
		if count == len(k) {
			edges = append(edges, site)
		}
	}
	return edges
}

// element returns ⟨left|P|right⟩ for the string P with an action.
func element(left, right []complex128, action pauli.Action) (sum complex128) {
	for i, amplitude := range right {
		image, phase := action.Apply(i)
		sum += cmplx.Conj(left[image]) * phase * amplitude
	}
	return sum
}

// Value returns a string's expectation value. It is not safe for concurrent use.
func (m *Meter) Value(p pauli.String) (value float64) {
	clear(m.actions)
	b := 0
	for site, axis := range p.Factors() {
		for site >= m.edges[b+1] {
			b++
		}
		shift := m.edges[b+1] - 1 - site
		m.actions[b].Flips |= int(axis&1) << shift
		m.actions[b].Signs |= int(axis>>1) << shift
	}
	pair := 0
	for s, left := range m.blocks {
		for t, right := range m.blocks[:s+1] {
			product := cmplx.Conj(m.coeffs[s]) * m.coeffs[t]
			for b := 0; b < len(left) && product != 0; b++ {
				if m.actions[b] == (pauli.Action{}) {
					product *= m.overlaps[pair][b]
				} else {
					product *= element(left[b], right[b], m.actions[b])
				}
			}
			pair++
			if s != t {
				product *= 2
			}
			value += real(product)
		}
	}
	return value
}

// OfKet returns strings that have a definite value in a ket. If whole is set, they
// define it. It finds them all for products of small stabiliser states, and for
// GHZ-like sums of two: it tries the strings on up to three neighbours among the
// sites that are still open, and then what commutes with those found.
func OfKet(k ket.Ket) (g *Group, whole bool) {
	const triedEach = 3 + 9 + 27
	g, qubits := &Group{}, k.Qubits()
	m := NewMeter(k, triedEach*qubits)
	if m == nil {
		return g, false
	}
	try := func(s pauli.String) bool {
		value := m.Value(s)
		return math.Abs(math.Abs(value)-1) < definite && g.Add(s, math.Round(value))
	}
	var open []int
	for site := range qubits {
		if !slices.ContainsFunc(stringsOn([]int{site}), try) {
			open = append(open, site)
		}
	}
	for width := 2; width <= 3 && g.Rank() < qubits; width++ {
		for i := 0; i+width <= len(open); i++ {
			for _, s := range stringsOn(open[i : i+width]) {
				try(s)
			}
		}
	}
	if missing := qubits - g.Rank(); missing > 0 && missing <= mostLogical {
		products := []pauli.String{{}}
		for _, logical := range g.logical(open) {
			for _, p := range products {
				product, _ := p.Mul(logical)
				products = append(products, product)
				try(product)
			}
		}
	}
	return g, g.Rank() == qubits
}

// stringsOn returns the strings with a factor on each of the sites.
func stringsOn(sites []int) []pauli.String {
	strings := []pauli.String{{}}
	for _, site := range sites {
		var longer []pauli.String
		for _, s := range strings {
			for _, axis := range [...]pauli.Axis{pauli.X, pauli.Y, pauli.Z} {
				product, _ := s.Mul(pauli.Single(site, axis))
				longer = append(longer, product)
			}
		}
		strings = longer
	}
	return strings
}

// logical returns strings on the sites that commute with the group, and are independent of it and of each other.
func (g *Group) logical(sites []int) (logical []pauli.String) {
	var singles []pauli.String
	var patterns, found gf2.Span
	for _, site := range sites {
		singles = append(singles, pauli.Single(site, pauli.X), pauli.Single(site, pauli.Z))
	}
	for i, s := range singles {
		relation := patterns.Add(gf2.Pattern(s, g.strings), i)
		if relation == nil {
			continue
		}
		product, _ := gf2.Product(singles, relation)
		if rest, _ := g.span.Reduce(gf2.Vector(product)); found.Add(rest, i) == nil {
			logical = append(logical, product)
		}
	}
	return logical
}
