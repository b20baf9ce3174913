package stabiliser

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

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
	// indefinite is above the value of any string that anticommutes with a definite one.
	indefinite = 1e-5
	// mostLogical is the most qubits of a code whose every logical operator is tried.
	mostLogical = 4
)

// Meter gives the expectation values of strings in a ket.
type Meter struct {
	// edges are the sites at which every term of the ket has a factor's edge, from 0 to the qubits.
	edges []int
	// pairs has the pairs of terms by the first block in which they are orthogonal, and last those with none.
	// A string joins two terms only if it acts on all such blocks, which spares a long sum nearly all its pairs.
	pairs [][]pair
	// actions are the present string's, by block, and acted the blocks that it acts on.
	actions []pauli.Action
	acted   []int
}

// pair is two terms of a ket, each as its amplitudes between every two edges.
type pair struct {
	left, right [][]complex128
	// coeff counts the pair in both orders, and overlaps has that of each block.
	coeff    complex128
	overlaps []complex128
	// orthogonal counts the overlaps that are zero, and product is coeff times the others.
	orthogonal int
	product    complex128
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
	m.pairs, m.actions = make([][]pair, len(m.edges)), make([]pauli.Action, len(m.edges)-1)
	terms := make([][][]complex128, len(k))
	for s, term := range k {
		site, first := 0, 0
		for i, f := range term.Factors {
			site += f.Sites
			if site == m.edges[len(terms[s])+1] {
				terms[s] = append(terms[s], ket.Ket{{Coeff: 1, Factors: term.Factors[first : i+1]}}.Amplitudes())
				first = i + 1
			}
		}
		for t := range s {
			m.addPair(terms[s], terms[t], 2*cmplx.Conj(term.Coeff)*k[t].Coeff)
		}
		m.addPair(terms[s], terms[s], cmplx.Conj(term.Coeff)*term.Coeff)
	}
	return m
}

func (m *Meter) addPair(left, right [][]complex128, coeff complex128) {
	p := pair{left: left, right: right, coeff: coeff, overlaps: make([]complex128, len(left)), product: coeff}
	first := len(left)
	for b := range left {
		if overlap := cmplxs.Dot(left[b], right[b]); overlap != 0 {
			p.overlaps[b], p.product = overlap, p.product*overlap
		} else {
			p.orthogonal, first = p.orthogonal+1, min(first, b)
		}
	}
	m.pairs[first] = append(m.pairs[first], p)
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
	m.acted = m.acted[:0]
	b := 0
	for site, axis := range p.Factors() {
		for site >= m.edges[b+1] {
			b++
		}
		if m.actions[b] == (pauli.Action{}) {
			m.acted = append(m.acted, b)
		}
		shift := m.edges[b+1] - 1 - site
		m.actions[b].Flips |= int(axis&1) << shift
		m.actions[b].Signs |= int(axis>>1) << shift
	}
	for _, first := range append(m.acted, len(m.actions)) {
		for i := range m.pairs[first] {
			value += real(m.between(&m.pairs[first][i]))
		}
	}
	return value
}

// between returns what a pair of terms adds to the present string's value.
func (m *Meter) between(p *pair) complex128 {
	bridged := 0
	for _, b := range m.acted {
		if p.overlaps[b] == 0 {
			bridged++
		}
	}
	if bridged < p.orthogonal {
		return 0
	}
	// Dividing a few overlaps out of their product is quickest, unless that has underflowed.
	const tiny = 1e-150
	product, divides := p.product, math.Abs(real(p.product))+math.Abs(imag(p.product)) > tiny
	if !divides {
		product = p.coeff
		for b, overlap := range p.overlaps {
			if m.actions[b] == (pauli.Action{}) {
				product *= overlap
			}
		}
	}
	for _, b := range m.acted {
		if divides && p.overlaps[b] != 0 && p.overlaps[b] != 1 {
			product /= p.overlaps[b]
		}
		product *= element(p.left[b], p.right[b], m.actions[b])
		if product == 0 {
			break
		}
	}
	return product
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
		if !slices.ContainsFunc(stringsOn([]int{site}, nil), try) {
			open = append(open, site)
		}
	}
	// A string with a definite value leaves no other letter on its sites an expectation value.
	polarised := make([]pauli.Axis, qubits)
	for _, site := range open {
		for _, s := range stringsOn([]int{site}, nil) {
			if math.Abs(m.Value(s)) > indefinite {
				polarised[site] = s.At(site)
			}
		}
	}
	for width := 2; width <= 3 && g.Rank() < qubits; width++ {
		for i := 0; i+width <= len(open); i++ {
			for _, s := range stringsOn(open[i:i+width], polarised) {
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

// stringsOn returns the strings with a factor on each of the sites. Where only has a letter, it is that one.
func stringsOn(sites []int, only []pauli.Axis) []pauli.String {
	strings := []pauli.String{{}}
	for _, site := range sites {
		var longer []pauli.String
		for _, s := range strings {
			for _, axis := range [...]pauli.Axis{pauli.X, pauli.Y, pauli.Z} {
				if only == nil || only[site] == pauli.I || only[site] == axis {
					product, _ := s.Mul(pauli.Single(site, axis))
					longer = append(longer, product)
				}
			}
		}
		strings = longer
	}
	return strings
}

// logical returns strings on the sites that commute with the group, and are independent of it and of each other.
func (g *Group) logical(sites []int) []pauli.String {
	var singles []pauli.String
	for _, site := range sites {
		singles = append(singles, pauli.Single(site, pauli.X), pauli.Single(site, pauli.Z))
	}
	return gf2.Independent(gf2.Kernel(singles, gf2.Clashes(g.strings)), g.beyond)
}
