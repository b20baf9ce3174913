package expr

import (
	"math"
	"math/cmplx"

	"github.com/liepulse/liepulse/physics/levels"
	"github.com/liepulse/liepulse/physics/pauli"
)

// value is a number, an operator whose terms may repeat, or a ket. Its holder owns the terms and products.
type value struct {
	number     complex128
	terms      []term
	isOperator bool
	// products are the terms of a ket, and nil for all else.
	products []ketProduct
}

func (v value) isKet() bool { return v.products != nil }

// A term has a string on the sites of two levels, and transitions on the others.
type term = levels.Term

// operator returns v's terms; a number is that multiple of the identity.
func (v value) operator() []term {
	if v.isOperator || v.number == 0 {
		return v.terms
	}
	return []term{{Coeff: v.number}}
}

func (v value) scale(c complex128) value {
	v.number *= c
	for i := range v.terms {
		v.terms[i].Coeff *= c
	}
	for i := range v.products {
		v.products[i].Coeff *= c
	}
	return v
}

// divide divides rather than scaling by 1/c, so that X1/3 has the coefficient 1/3 to the last bit.
func (v value) divide(c complex128) value {
	v.number /= c
	for i := range v.terms {
		v.terms[i].Coeff /= c
	}
	for i := range v.products {
		v.products[i].Coeff /= c
	}
	return v
}

func (v value) plus(w value) value {
	if !v.isOperator && !w.isOperator {
		return value{number: v.number + w.number}
	}
	return value{terms: append(v.operator(), w.operator()...), isOperator: true}
}

var powersOfI = [4]complex128{1, 1i, -1, -1i}

func product(a, b []term) []term {
	terms := make([]term, 0, max(len(a), len(b)))
	for _, s := range a {
		for _, t := range b {
			if transitions, ok := s.Transitions.Mul(t.Transitions); ok {
				p, phase := s.String.Mul(t.String)
				terms = append(
					terms,
					term{Coeff: s.Coeff * t.Coeff * powersOfI[phase], String: p, Transitions: transitions},
				)
			}
		}
	}
	return terms
}

// cancellation is the share of its parts below which a coefficient is rounding error.
const cancellation = 1e-15

// collect adds up like terms in place, and drops those that cancel.
func collect(terms []term) []term {
	if len(terms) < 2 {
		return terms
	}
	type factors struct {
		pauli.String
		levels.Product
	}
	position := make(map[factors]int, len(terms))
	var sizes []float64
	merged := terms[:0]
	for _, t := range terms {
		key := factors{t.String, t.Transitions}
		if i, ok := position[key]; ok {
			merged[i].Coeff += t.Coeff
			sizes[i] += cmplx.Abs(t.Coeff)
			continue
		}
		position[key] = len(merged)
		merged, sizes = append(merged, t), append(sizes, cmplx.Abs(t.Coeff))
	}
	kept := merged[:0]
	for i, t := range merged {
		if cancelled := cmplx.Abs(t.Coeff) <= cancellation*sizes[i] && !math.IsInf(sizes[i], 0); !cancelled {
			kept = append(kept, t)
		}
	}
	return kept
}

func finite(c complex128) bool { return !cmplx.IsNaN(c) && !cmplx.IsInf(c) }

// A function has real, for one real argument, or fold, for any number of them.
// If it also has complex, it takes a complex argument too.
type function struct {
	real    func(float64) float64
	complex func(complex128) complex128
	fold    func(a, b float64) float64
	// slope is the derivative at x, given the value y. abs is not analytic, so Pull has a case for it.
	slope func(x, y complex128) complex128
}

var functions = map[string]function{
	"sqrt":  {real: math.Sqrt, complex: cmplx.Sqrt, slope: func(_, y complex128) complex128 { return 0.5 / y }},
	"exp":   {real: math.Exp, complex: cmplx.Exp, slope: func(_, y complex128) complex128 { return y }},
	"abs":   {real: math.Abs, complex: func(c complex128) complex128 { return complex(cmplx.Abs(c), 0) }},
	"sin":   {real: math.Sin, slope: func(x, _ complex128) complex128 { return complex(math.Cos(real(x)), 0) }},
	"cos":   {real: math.Cos, slope: func(x, _ complex128) complex128 { return complex(-math.Sin(real(x)), 0) }},
	"tan":   {real: math.Tan, slope: func(_, y complex128) complex128 { return 1 + y*y }},
	"log":   {real: math.Log, slope: func(x, _ complex128) complex128 { return 1 / x }},
	"sinh":  {real: math.Sinh, slope: func(x, _ complex128) complex128 { return complex(math.Cosh(real(x)), 0) }},
	"cosh":  {real: math.Cosh, slope: func(x, _ complex128) complex128 { return complex(math.Sinh(real(x)), 0) }},
	"tanh":  {real: math.Tanh, slope: func(_, y complex128) complex128 { return 1 - y*y }},
	"erf":   {real: math.Erf, slope: func(x, _ complex128) complex128 { return 2 / math.SqrtPi * cmplx.Exp(-x*x) }},
	"floor": {real: math.Floor, slope: flat},
	"ceil":  {real: math.Ceil, slope: flat},
	"round": {real: math.Round, slope: flat},
	"min":   {fold: math.Min},
	"max":   {fold: math.Max},
}

func flat(_, _ complex128) complex128 { return 0 }
