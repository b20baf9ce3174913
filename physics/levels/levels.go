// Package levels writes operators on sites that have more than two levels.
//
// An operator is a sum of Terms, each a product of Pauli matrices on sites of two levels and of
// transitions |m⟩⟨n| on the others. To travel in a physics.System it is packed into a pauli.Sum, with
// ⌈log₂ d⌉ qubits for a site of d levels. Packing is linear, so packed operators may be added and scaled.
// Those qubits mean nothing to a user: whatever shows or evolves an operator unpacks it first.
package levels

import (
	"encoding/binary"
	"fmt"
	"iter"
	"math/bits"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/physics/pauli"
)

// Most is the most levels of a site.
const Most = 1024

// Sites holds the number of levels of each site. It is nil where all have two, and nothing is packed.
type Sites []int

// Of returns the levels of a site.
func (s Sites) Of(site int) int {
	if s == nil {
		return 2
	}
	return s[site]
}

// Qubits returns the number of qubits that the sites are packed into.
func (s Sites) Qubits() (qubits int) {
	for _, d := range s {
		qubits += width(d)
	}
	return qubits
}

func width(levels int) int { return bits.Len(uint(levels - 1)) }

// States returns the product of the levels.
func (s Sites) States() float64 {
	states := 1.0
	for _, d := range s {
		states *= float64(d)
	}
	return states
}

// String returns words such as "2 sites of 3 levels" or "2 sites of 3 and 20 levels".
func (s Sites) String() string {
	kinds := slices.Compact(slices.Sorted(slices.Values(s)))
	if len(kinds) == 0 {
		return "qubits"
	}
	if len(s) == 2 && len(kinds) == 2 {
		kinds = s
	}
	sites, last := fmt.Sprintf("%d sites", len(s)), kinds[len(kinds)-1]
	if len(s) == 1 {
		sites = "1 site"
	}
	switch len(kinds) {
	case 1:
		return fmt.Sprintf("%s of %d levels", sites, last)
	case 2:
		return fmt.Sprintf("%s of %d and %d levels", sites, kinds[0], last)
	}
	return fmt.Sprintf("%s of %d to %d levels", sites, kinds[0], last)
}

// Transition is |To⟩⟨From| on a site.
type Transition struct{ Site, To, From int }

// Product is a product of transitions on distinct sites. It is immutable and comparable, and the zero
// value is the identity.
type Product struct {
	// packed has the three numbers of each transition in two bytes each, in the order of the sites.
	packed string
}

const transitionBytes = 6

// NewProduct returns the product of transitions on distinct sites, in any order.
func NewProduct(factors ...Transition) Product {
	var packed []byte
	for _, f := range slices.SortedFunc(slices.Values(factors), func(a, b Transition) int { return a.Site - b.Site }) {
		packed = f.appendTo(packed)
	}
	return Product{string(packed)}
}

func (t Transition) appendTo(packed []byte) []byte {
	for _, number := range [...]int{t.Site, t.To, t.From} {
		packed = binary.BigEndian.AppendUint16(packed, uint16(number))
	}
	return packed
}

func first(packed string) Transition {
	number := func(at int) int { return int(packed[at])<<8 | int(packed[at+1]) }
	return Transition{number(0), number(2), number(4)}
}

// Factors yields the transitions in the order of their sites.
func (p Product) Factors() iter.Seq[Transition] {
	return func(yield func(Transition) bool) {
		for rest := p.packed; rest != "" && yield(first(rest)); {
			rest = rest[transitionBytes:]
		}
	}
}

// Mul returns p·q, and false if that is zero.
func (p Product) Mul(q Product) (Product, bool) {
	var small [8 * transitionBytes]byte
	packed, left, right := small[:0], p.packed, q.packed
	for left != "" && right != "" {
		switch a, b := first(left), first(right); {
		case a.Site < b.Site:
			packed, left = a.appendTo(packed), left[transitionBytes:]
		case a.Site > b.Site:
			packed, right = b.appendTo(packed), right[transitionBytes:]
		case a.From != b.To:
			return Product{}, false
		default:
			packed = Transition{a.Site, a.To, b.From}.appendTo(packed)
			left, right = left[transitionBytes:], right[transitionBytes:]
		}
	}
	return Product{string(packed) + left + right}, true
}

// Term is a multiple of a string on sites of two levels, times transitions on the others.
type Term struct {
	Coeff       complex128
	String      pauli.String
	Transitions Product
}

// Factors returns the term without its coefficient as a problem file writes it, such as "X1 |0><2|[3]", or "I".
func (t Term) Factors() string {
	var words []string
	if !t.String.IsIdentity() || t.Transitions == (Product{}) {
		words = append(words, t.String.String())
	}
	for f := range t.Transitions.Factors() {
		words = append(words, fmt.Sprintf("|%d><%d|[%d]", f.To, f.From, f.Site+1))
	}
	return strings.Join(words, " ")
}
