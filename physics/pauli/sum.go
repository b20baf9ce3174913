package pauli

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// Term is a real multiple of a string.
type Term struct {
	Coeff  float64
	String String
}

// Sum is a Hermitian operator. Its terms are distinct, not zero, and ordered by
// String.Compare; NewSum establishes that. Nothing modifies a Sum, and nil is zero.
type Sum []Term

// cancellation is the share of its parts below which a coefficient is rounding error.
const cancellation = 1e-15

// NewSum adds terms up, and drops those that cancel.
func NewSum(terms ...Term) Sum {
	sorted := slices.Clone(terms)
	slices.SortStableFunc(sorted, func(a, b Term) int { return a.String.Compare(b.String) })
	var sum Sum
	for i := 0; i < len(sorted); {
		t, size := Term{String: sorted[i].String}, 0.0
		for ; i < len(sorted) && sorted[i].String == t.String; i++ {
			t.Coeff += sorted[i].Coeff
			size += math.Abs(sorted[i].Coeff)
		}
		if cancelled := math.Abs(t.Coeff) <= cancellation*size && !math.IsInf(size, 0); !cancelled {
			sum = append(sum, t)
		}
	}
	return sum
}

// Total returns the sum of some strings.
func Total(all ...String) Sum {
	terms := make([]Term, len(all))
	for i, s := range all {
		terms[i] = Term{Coeff: 1, String: s}
	}
	return NewSum(terms...)
}

// Strings returns the distinct strings of the sums in order of appearance,
// without the identity.
func Strings(sums ...Sum) []String {
	longest := 0
	for _, sum := range sums {
		longest = max(longest, len(sum))
	}
	all, seen := slices.Grow([]String(nil), longest), make(map[String]bool, longest)
	seen[String{}] = true
	for _, sum := range sums {
		for _, t := range sum {
			if !seen[t.String] {
				seen[t.String] = true
				all = append(all, t.String)
			}
		}
	}
	return all
}

// Add returns s + t.
func (s Sum) Add(t Sum) Sum { return NewSum(slices.Concat(s, t)...) }

// Scale returns c·s.
func (s Sum) Scale(c float64) Sum {
	var scaled Sum
	for _, t := range s {
		t.Coeff *= c
		if t.Coeff != 0 {
			scaled = append(scaled, t)
		}
	}
	return scaled
}

// Coeff returns the coefficient of a string.
func (s Sum) Coeff(p String) float64 {
	if i, ok := slices.BinarySearchFunc(s, p, func(t Term, p String) int { return t.String.Compare(p) }); ok {
		return s[i].Coeff
	}
	return 0
}

// Strength returns the size of the largest coefficient, the identity's aside.
func (s Sum) Strength() float64 {
	largest := 0.0
	for _, t := range s {
		if !t.String.IsIdentity() {
			largest = max(largest, math.Abs(t.Coeff))
		}
	}
	return largest
}

// Bound returns the sum of the sizes of the coefficients, which that of no eigenvalue exceeds.
func (s Sum) Bound() (bound float64) {
	for _, t := range s {
		bound += math.Abs(t.Coeff)
	}
	return bound
}

// Norm returns sqrt(tr(s²)/2ⁿ).
func (s Sum) Norm() float64 {
	norm := 0.0
	for _, t := range s {
		norm = math.Hypot(norm, t.Coeff)
	}
	return norm
}

// Bracket returns -i[s, t], which is Hermitian.
func (s Sum) Bracket(t Sum) Sum {
	var terms []Term
	for _, a := range s {
		for _, b := range t {
			if p, c := a.String.Bracket(b.String); c != 0 {
				terms = append(terms, Term{c * a.Coeff * b.Coeff, p})
			}
		}
	}
	return NewSum(terms...)
}

// String returns text such as "0.5 X1 Z2 - Y3", with coefficients that read back exactly.
func (s Sum) String() string {
	if len(s) == 0 {
		return "0"
	}
	var b strings.Builder
	for i, t := range s {
		switch {
		case t.Coeff < 0 && i == 0:
			b.WriteString("-")
		case t.Coeff < 0:
			b.WriteString(" - ")
		case i > 0:
			b.WriteString(" + ")
		}
		size := strconv.FormatFloat(math.Abs(t.Coeff), 'g', -1, 64)
		switch {
		case t.String.IsIdentity():
			b.WriteString(size)
		case size == "1":
			b.WriteString(t.String.String())
		default:
			b.WriteString(size + " " + t.String.String())
		}
	}
	return b.String()
}
