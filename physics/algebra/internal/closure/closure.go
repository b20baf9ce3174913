// Package closure finds the Lie algebra of operators that are sums of strings.
//
// Whether a commutator is new is a question of rank, which floating point answers
// badly: rounding errors grow with each nesting until they pass for elements. So
// the rank is found exactly, modulo a prime. Only where a coefficient is no simple
// fraction, and its rounding may itself have broken a relation, does a search in
// floating point get the chance to find a smaller algebra.
package closure

import (
	"context"
	"math"
	"slices"

	"github.com/liepulse/liepulse/physics/internal/clash"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Element is a member of a basis. No other member has a term on its Pivot.
type Element struct {
	Sum   pauli.Sum
	Pivot pauli.String
}

// Result is a closure, or how far the search for one came.
type Result struct {
	// Complete is false if the search was given up.
	Complete bool
	// Dim counts the elements, Strings the strings that were met, and Depth the nesting.
	Dim, Strings, Depth int
	// Basis is nil if rounding errors hide it.
	Basis []Element
}

// Close returns the Lie algebra of the generators, whose identity terms it ignores.
// It gives up after some seconds' worth of operations, or past maxStrings. If ctx ends, the result is of no use.
func Close(ctx context.Context, generators []pauli.Sum, maxStrings int) Result {
	s := newSpace(generators)
	exact := &echelon{space: s}
	depth, complete := exact.close(ctx, maxStrings)
	result := Result{Complete: complete, Dim: len(exact.rows), Strings: len(s.strings), Depth: depth}
	if !complete {
		return result
	}
	result.Basis = exact.basis()
	if result.Basis == nil || !s.simple {
		// With simple fractions the exact dimension stands, and only a basis is wanted.
		if basis, ok := closeNumerically(ctx, s, exact.support(), result.Dim); ok &&
			(len(basis) < result.Dim && !s.simple || len(basis) == result.Dim && result.Basis == nil) {
			result.Dim, result.Basis = len(basis), basis
		}
	}
	return result
}

// coefficient is a number in both arithmetics.
type coefficient struct {
	exact residue
	float float64
}

// use is a term of a generator, or where a generator takes a string.
type use struct {
	generator, column int32
	coefficient
}

// space numbers strings as they appear; the numbers are the columns of vectors.
type space struct {
	generators int
	simple     bool    // whether all coefficients are simple fractions
	uses       [][]use // of each term of the generators; these are the first columns
	finder     *clash.Finder

	strings []pauli.String
	columns map[pauli.String]int32
	images  [][]use // by column, once asked for
	work    int     // operations so far
}

// newSpace scales each generator so that its largest coefficient is 1.
func newSpace(generators []pauli.Sum) *space {
	terms := pauli.Strings(generators...)
	s := &space{
		generators: len(generators), simple: true, uses: make([][]use, len(terms)),
		finder: clash.New(terms), columns: map[pauli.String]int32{},
	}
	for _, term := range terms {
		s.column(term)
	}
	for g, sum := range generators {
		sum = slices.DeleteFunc(slices.Clone(sum), func(t pauli.Term) bool { return t.String.IsIdentity() })
		largest := 0.0
		for _, t := range sum {
			largest = max(largest, math.Abs(t.Coeff))
		}
		for _, t := range sum {
			exact, simple := toResidue(t.Coeff / largest)
			c := s.column(t.String)
			s.uses[c] = append(s.uses[c], use{int32(g), c, coefficient{exact, t.Coeff / largest}})
			s.simple = s.simple && simple
		}
	}
	return s
}

func (s *space) column(p pauli.String) int32 {
	c, ok := s.columns[p]
	if !ok {
		c = int32(len(s.strings))
		s.columns[p], s.strings, s.images = c, append(s.strings, p), append(s.images, nil)
	}
	return c
}

// image returns half the bracket of each generator with a column's string.
func (s *space) image(column int32) []use {
	if s.images[column] != nil {
		return s.images[column]
	}
	const lookUp = 150 // operations that a product and its column are worth
	image := []use{}
	for _, term := range s.finder.With(s.strings[column]) {
		product, rate := s.strings[term].Bracket(s.strings[column])
		for _, u := range s.uses[term] {
			u.column = s.column(product)
			if rate < 0 {
				u.coefficient = coefficient{u.exact.negated(), -u.float}
			}
			image = append(image, u)
		}
	}
	s.images[column], s.work = image, s.work+lookUp*len(image)
	return image
}
