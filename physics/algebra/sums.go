package algebra

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/liepulse/liepulse/physics/algebra/internal/closure"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Sums is the Lie algebra of operators as they are summed. It lies within the
// algebra of their terms, and is smaller where the sums have a symmetry.
type Sums struct {
	dim    int
	terms  *Algebra
	basis  []closure.Element
	owners map[pauli.String]int // of the pivots
}

// CloseSums returns the Lie algebra of the generators, without their identity terms.
// It does not depend on their scales or on the labels of the sites. A closure that
// is too large is given up within seconds.
//
// The dimension is exact if the ratios of the coefficients within each generator
// are simple fractions, as those of short decimals are. With other numbers, such as
// square roots, a relation counts if it holds to about 1e-11.
func CloseSums(generators []pauli.Sum) (*Sums, error) {
	return CloseSumsContext(context.Background(), generators)
}

// CloseSumsContext is CloseSums for work that may be stopped, and whose progress may be watched.
func CloseSumsContext(ctx context.Context, generators []pauli.Sum) (*Sums, error) {
	if slices.ContainsFunc(generators, func(g pauli.Sum) bool { return len(pauli.Strings(g)) > 1 }) {
		r := closure.Close(ctx, generators, MaxDimension)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if !r.Complete {
			return nil, fmt.Errorf("the closure of the sums is too large: "+
				"it was given up at %d elements on %d strings, with commutators nested %d deep",
				r.Dim, r.Strings, r.Depth)
		}
		if r.Basis == nil || slices.ContainsFunc(r.Basis, func(e closure.Element) bool { return len(e.Sum) > 1 }) {
			return newSums(r), nil
		}
	}
	terms, err := CloseContext(ctx, pauli.Strings(generators...))
	if err != nil {
		return nil, err
	}
	return &Sums{dim: terms.Dim(), terms: terms}, nil
}

func newSums(r closure.Result) *Sums {
	s := &Sums{dim: r.Dim, basis: r.Basis, owners: map[pauli.String]int{}}
	slices.SortFunc(s.basis, func(a, b closure.Element) int {
		p, q := a.Sum[0].String, b.Sum[0].String
		return cmp.Or(p.Weight()-q.Weight(), p.Compare(q), a.Pivot.Compare(b.Pivot))
	})
	for i, e := range s.basis {
		s.basis[i].Sum = e.Sum.Scale(math.Copysign(1, e.Sum[0].Coeff))
		s.owners[e.Pivot] = i
	}
	return s
}

// Dim returns the dimension.
func (s *Sums) Dim() int { return s.dim }

// Terms returns the algebra of the generators' terms if the sums generate all of it, and otherwise nil.
func (s *Sums) Terms() *Algebra { return s.terms }

// Basis returns a basis with few terms, which need not be orthogonal. Its only
// error is that rounding hides the basis, though the dimension is known.
func (s *Sums) Basis() (Basis, error) {
	switch {
	case s.terms != nil:
		return s.terms.Basis(), nil
	case s.basis == nil:
		return nil, errors.New(
			"the dimension is known, but a basis of these sums is too large or too sensitive to rounding to compute")
	}
	return sumBasis{s}, nil
}

// sumBasis is in reduced row echelon form, so a coordinate is read off a pivot.
type sumBasis struct{ *Sums }

// negligible is the share of an operator that counts as rounding error.
const negligible = 1e-9

func (b sumBasis) Operator(i int) pauli.Sum { return b.basis[i].Sum }

// coordinates yields those that are not negligible.
func (b sumBasis) coordinates(operator pauli.Sum, floor float64) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		for _, t := range operator {
			if i, ok := b.owners[t.String]; ok && math.Abs(t.Coeff) > floor &&
				!yield(i, t.Coeff/b.basis[i].Sum.Coeff(t.String)) {
				return
			}
		}
	}
}

func (b sumBasis) Remainder(operator pauli.Sum) pauli.Sum {
	operator = slices.DeleteFunc(slices.Clone(operator), func(t pauli.Term) bool { return t.String.IsIdentity() })
	terms := slices.Clone(operator)
	for i, x := range b.coordinates(operator, 0) {
		terms = append(terms, b.basis[i].Sum.Scale(-x)...)
	}
	floor := negligible * operator.Norm()
	return slices.DeleteFunc(pauli.NewSum(terms...), func(t pauli.Term) bool { return math.Abs(t.Coeff) <= floor })
}

func (b sumBasis) StructureSize() int {
	terms := 0
	for _, e := range b.basis {
		terms += len(e.Sum)
	}
	return terms * (terms - 1) / 2
}

func (b sumBasis) Structure() iter.Seq[Constant] {
	return func(yield func(Constant) bool) {
		for i, first := range b.basis {
			for j := i + 1; j < len(b.basis); j++ {
				var constants []Constant
				for k, x := range b.coordinates(first.Sum.Bracket(b.basis[j].Sum), negligible/100) {
					constants = append(constants, Constant{i, j, k, x})
				}
				slices.SortFunc(constants, func(p, q Constant) int { return p.C - q.C })
				for _, c := range constants {
					if !yield(c) {
						return
					}
				}
			}
		}
	}
}
