// Package algebra closes sets of operators under commutation, names the result,
// and recognises the algebras that are free fermions in disguise.
//
// The commutator of two Pauli strings is a multiple of a string, so the algebra
// of a set of strings has strings for a basis. The bracket is -i[A, B], which
// keeps operators Hermitian. The identity commutes with everything and only
// turns a global phase: it is dropped wherever it appears.
package algebra

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/liepulse/liepulse/physics/pauli"
)

// MaxDimension is the most strings that a closure holds explicitly. An algebra
// with Fermions computes its elements on demand and has no such limit.
const MaxDimension = 1 << 20

// TooLargeError reports a closure that was given up.
type TooLargeError struct {
	// Limit is the number of Units that the closure passed.
	Limit int
	// Units names what was counted, such as "elements".
	Units string
	// Depth is how deeply commutators were nested by then.
	Depth int
	// Exponential is set if the count was still multiplying from depth to depth.
	Exponential bool

	// holds says what was known of the closure, if it was not even begun.
	holds string
}

func (e *TooLargeError) Error() string {
	cause := "the closure is too large"
	if e.Exponential {
		cause = "the closure grows exponentially"
	}
	if e.holds != "" {
		return fmt.Sprintf("%s: %s, and the limit is %d %s", cause, e.holds, e.Limit, e.Units)
	}
	return fmt.Sprintf("%s: it passed the limit of %d %s with commutators nested %d deep",
		cause, e.Limit, e.Units, e.Depth)
}

// OutsideError reports a term that is not an element.
type OutsideError struct {
	Term pauli.String
	// Algebra is the algebra's name, which may be empty.
	Algebra string
}

func (e *OutsideError) Error() string {
	if e.Algebra == "" {
		return fmt.Sprintf("the term %v is not in the algebra", e.Term)
	}
	return fmt.Sprintf("the term %v is not in the algebra %s", e.Term, e.Algebra)
}

// basis is a numbered set of strings.
type basis interface {
	dim() int
	element(i int) pauli.String
	index(s pauli.String) (int, bool)
	derivation(i int) []pauli.String
}

// Algebra is a set of strings that commutators with its generators do not leave:
// their Lie algebra, or a span. It is immutable and safe for concurrent use.
// The same arguments always give the same order of elements, simple ones first.
type Algebra struct {
	basis      basis
	name       string
	generators []pauli.String
	span       bool // and not the Lie algebra
}

// Close returns the Lie algebra of the generators. Its only error is a *TooLargeError.
func Close(generators []pauli.String) (*Algebra, error) {
	return CloseContext(context.Background(), generators)
}

// CloseContext is Close for work that may be stopped, and whose progress may be watched.
func CloseContext(ctx context.Context, generators []pauli.String) (*Algebra, error) {
	generators = distinct(generators)
	if f := recognise(generators); f != nil {
		return &Algebra{basis: f, name: f.name(), generators: generators}, nil
	}
	if err := checkSize(generators, generators, MaxDimension); err != nil {
		return nil, err
	}
	return closeExplicitly(ctx, generators)
}

func closeExplicitly(ctx context.Context, generators []pauli.String) (*Algebra, error) {
	name, dimension := Identify(generators)
	o, err := newOrbit(ctx, generators, generators, MaxDimension, dimension)
	if err != nil {
		return nil, err
	}
	return &Algebra{basis: o, name: name, generators: generators}, nil
}

// Span returns the least set that holds the seeds and is closed under commutators
// with the generators (section II A of the paper). It may be smaller than their
// Lie algebra or lie outside it, and then has neither a name nor Fermions. If it
// is the Lie algebra, it is exactly what Close returns.
func Span(seeds, generators []pauli.String) (*Algebra, error) {
	return SpanContext(context.Background(), seeds, generators)
}

// SpanContext is Span for work that may be stopped, and whose progress may be watched.
func SpanContext(ctx context.Context, seeds, generators []pauli.String) (*Algebra, error) {
	seeds, generators = distinct(seeds), distinct(generators)
	f := recognise(generators)
	if f != nil && f.spannedBy(seeds) {
		return &Algebra{basis: f, name: f.name(), generators: generators}, nil
	}
	if err := checkSize(seeds, generators, MaxDimension); err != nil {
		return nil, err
	}
	o, err := newOrbit(ctx, seeds, generators, MaxDimension, math.Inf(1))
	if err != nil {
		return nil, err
	}
	span := &Algebra{basis: o, generators: generators, span: true}
	if f == nil && span.Holds(generators...) {
		// The span holds the generators, and so their whole algebra.
		if lie, err := closeExplicitly(ctx, generators); err == nil && lie.Dim() == o.dim() {
			return lie, nil
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return span, nil
}

// distinct returns a copy without repeats and without the identity.
func distinct(all []pauli.String) []pauli.String {
	kept := make([]pauli.String, 0, len(all))
	seen := map[pauli.String]bool{{}: true}
	for _, s := range all {
		if !seen[s] {
			seen[s] = true
			kept = append(kept, s)
		}
	}
	return kept
}

// Dim returns the number of elements.
func (a *Algebra) Dim() int { return a.basis.dim() }

// Name returns the Lie algebra's name, such as "so(102)", "su(8)", "so(5)+so(5)"
// or "8*so(3)+u(1)". sp(k) is the compact algebra of dimension k(2k+1). The name
// of a span that is not the Lie algebra is "".
func (a *Algebra) Name() string { return a.name }

// Generators returns the distinct generators, in the order given.
func (a *Algebra) Generators() []pauli.String { return slices.Clone(a.generators) }

// Element returns the string with index i, for 0 ≤ i < Dim.
func (a *Algebra) Element(i int) pauli.String { return a.basis.element(i) }

// Elements returns all elements, by index.
func (a *Algebra) Elements() []pauli.String {
	elements := make([]pauli.String, a.Dim())
	for i := range elements {
		elements[i] = a.Element(i)
	}
	return elements
}

// Index returns the index of a string, and whether it is an element.
func (a *Algebra) Index(s pauli.String) (int, bool) { return a.basis.index(s) }

// Holds reports whether all the strings are elements.
func (a *Algebra) Holds(all ...pauli.String) bool {
	for _, s := range all {
		if _, ok := a.Index(s); !ok {
			return false
		}
	}
	return true
}

// Operator returns the one with a coefficient on each element.
func (a *Algebra) Operator(coordinates []float64) pauli.Sum {
	var terms []pauli.Term
	for i, c := range coordinates {
		if c != 0 {
			terms = append(terms, pauli.Term{Coeff: c, String: a.Element(i)})
		}
	}
	return pauli.NewSum(terms...)
}

// Coordinates returns an operator's coefficient on each element, leaving out any
// multiple of the identity. Its only error is an *OutsideError.
func (a *Algebra) Coordinates(operator pauli.Sum) ([]float64, error) {
	coordinates := make([]float64, a.Dim())
	for _, t := range operator {
		if t.String.IsIdentity() {
			continue
		}
		i, ok := a.Index(t.String)
		if !ok {
			return nil, &OutsideError{Term: t.String, Algebra: a.name}
		}
		if l, ok := a.basis.(*lifted); ok {
			t.Coeff *= l.sign(t.String, i)
		}
		coordinates[i] += t.Coeff
	}
	return coordinates, nil
}

// Derivation returns a shortest list g1, ..., gk with Element(i) proportional to
// [gk, [... [g2, g1]]]. All are generators, except that in a span g1 is a seed.
func (a *Algebra) Derivation(i int) []pauli.String { return a.basis.derivation(i) }

// Fermions returns the map from elements to pairs of Majorana modes, or nil if
// there is no faithful one.
func (a *Algebra) Fermions() *Fermions {
	f, _ := a.basis.(*Fermions)
	return f
}
