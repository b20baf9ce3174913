package expr

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// Evaluation is recursive, and ends at its first fault. As in text/template, a fault is a panic with the error, which
// each exported method catches and returns.

// catch must be deferred. Any other panic is a bug, and goes on.
func catch(err *error) {
	switch fault := recover().(type) {
	case nil:
	case *text.Error:
		*err = fault
	default:
		panic(fault)
	}
}

func (s *Scope) eval(n *node) value {
	s.spend(n, 1)
	switch n.kind {
	case nameNode:
		return s.lookup(n)
	case elementNode:
		return s.element(n)
	case pauliNode:
		return s.pauli(n)
	case identityNode:
		return identity()
	case callNode:
		return s.call(n)
	case loopNode:
		return s.reduce(n)
	case sumNode:
		return s.sum(n)
	case productNode:
		return s.product(n)
	case powerNode:
		return s.power(n)
	case ketNode:
		return s.letters(n)
	case dickeNode:
		return s.dicke(n)
	case oscillatorNode:
		return s.oscillator(n)
	case siteOperatorNode:
		return s.ofLevels(n)
	case transitionNode:
		return s.transition(n)
	}
	return value{number: n.value}
}

func identity() value { return value{terms: []term{{Coeff: 1}}, isOperator: true} }

// number evaluates a node that must not be an operator. what names it in errors.
func (s *Scope) number(n *node, what string) complex128 {
	v := s.eval(n)
	switch {
	case v.isOperator:
		panic(text.Errorf(n.line, "%s must be a number, not an operator", what))
	case v.isKet():
		panic(text.Errorf(n.line, "%s must be a number, not a ket", what))
	case !finite(v.number):
		panic(text.Errorf(n.line, "%s is not finite", what))
	}
	return v.number
}

func (s *Scope) real(n *node, what string) float64 {
	c := s.number(n, what)
	if math.IsNaN(realOrNaN(c)) {
		panic(text.Errorf(n.line, "%s is %.6g, which is not real", what, c).WithHint(
			"i is the imaginary unit, unless an index or a parameter has that name"))
	}
	return real(c)
}

func (s *Scope) whole(n *node, what string) int {
	x := s.real(n, what)
	switch {
	case math.Abs(x) > 1e15:
		panic(text.Errorf(n.line, "%s is %g, which is far above any limit", what, x))
	case math.Abs(x-math.Round(x)) > 1e-12*max(1, math.Abs(x)):
		panic(misfit(n, "%s is %.12g, which is not a whole number", what, x).WithHint(
			"// divides and rounds down; round() and ceil() also give whole numbers"))
	}
	return int(math.Round(x))
}

func misfit(n *node, format string, args ...any) *text.Error {
	err := text.Errorf(n.line, format, args...)
	err.Misfit = true
	return err
}

// Where names the values of the indices in scope, for an error.
func (s *Scope) Where() string {
	var values []string
	for _, b := range s.bound {
		values = append(values, fmt.Sprintf("%s = %d", b.name, b.value))
	}
	if len(values) == 0 {
		return ""
	}
	return " (at " + strings.Join(values, ", ") + ")"
}

func (s *Scope) element(n *node) value {
	list, ok := s.Lists[n.name]
	if !ok {
		switch _, known := s.named(n.name); {
		case !known && isFermion(n.name):
			return s.fermion(n)
		case !known && isSiteOperator(n.name):
			return s.ofLevels(n)
		case !known && s.hasFamily(n.name):
			return s.member(n)
		}
		s.lookup(n) // an unknown name has a fault of its own
		err := text.Errorf(n.line, "%s is a number, not a list", n.name)
		if isSiteOperator(n.name) {
			err.Hint = "the name hides the operator " + n.name + "[j]; choose another for the number"
		}
		panic(err)
	}
	return value{number: complex(list[s.position(n)], 0)}
}

// position returns the place, from 0, of an element in its list.
func (s *Scope) position(n *node) int {
	k, length := s.whole(n.args[0], "the position in "+n.name), len(s.Lists[n.name])
	if k < 1 || k > length {
		err := misfit(n, "%s[%d] is out of range: the list runs from 1 to %d%s", n.name, k, length, s.Where())
		if end := s.Columns[n.name].End; end != "" && k > 0 {
			err.Cause += ", as " + end
		}
		panic(err)
	}
	return k - 1
}

func (s *Scope) call(n *node) value {
	f, what := functions[n.name], "the argument of "+n.name
	if f.complex != nil {
		c := s.number(n.args[0], what)
		if imag(c) != 0 {
			return value{number: f.complex(c)}
		}
		return apply(n, f, real(c))
	}
	x := s.real(n.args[0], what)
	if f.fold == nil {
		return apply(n, f, x)
	}
	for _, arg := range n.args[1:] {
		x = f.fold(x, s.real(arg, what))
	}
	return value{number: complex(x, 0)}
}

func apply(n *node, f function, x float64) value {
	y := complex(f.real(x), 0)
	if !finite(y) {
		panic(text.Errorf(n.line, "%s(%g) is not a finite real number", n.name, x))
	}
	return value{number: y}
}

func (s *Scope) reduce(n *node) value {
	total, combine := value{}, s.add
	if n.name == "prod" {
		total, combine = value{number: 1}, s.multiply
	}
	s.loop(n.indices, func() { total = combine(n, total, s.eval(n.args[0])) })
	return total
}

func (s *Scope) sum(n *node) (total value) {
	for _, arg := range n.args {
		v := s.eval(arg)
		if arg.op == "-" {
			v = v.scale(-1)
		}
		total = s.add(arg, total, v)
	}
	return total
}

// How many terms can be copied or scaled, and how many sites of a string written, in the time of a step.
const termsPerStep, sitesPerStep = 8, 64

func (s *Scope) add(n *node, a, b value) value {
	if a.isKet() || b.isKet() {
		return s.addKets(n, a, b)
	}
	checkTerms(n.line, float64(len(a.terms)+len(b.terms)))
	s.spend(n, float64(len(b.terms)/termsPerStep))
	return a.plus(b)
}

// stepsPerProduct is the cost of multiplying two terms and collecting the result.
const stepsPerProduct = 4

func (s *Scope) multiply(n *node, a, b value) value {
	switch {
	case !b.isOperator && !b.isKet():
		return s.scale(n, a, b.number)
	case !a.isOperator && !a.isKet():
		return s.scale(n, b, a.number)
	case a.isKet() || b.isKet():
		return s.multiplyKets(n, a, b)
	}
	steps := float64(len(a.terms) + len(b.terms))
	left, right := collect(a.terms), collect(b.terms)
	terms := float64(len(left)) * float64(len(right))
	checkTerms(n.line, terms)
	s.spend(n, steps+stepsPerProduct*terms)
	return value{terms: product(left, right), isOperator: true}
}

func (s *Scope) scale(n *node, v value, factor complex128) value {
	s.spend(n, float64((len(v.terms)+len(v.products))/termsPerStep))
	return v.scale(factor)
}

func (s *Scope) product(n *node) value {
	factors := s.factors(n)
	total := s.eval(factors[0])
	for _, arg := range factors[1:] {
		if arg.op == "*" {
			total = s.multiply(arg, total, s.eval(arg))
		} else {
			total = s.quotient(total, arg)
		}
	}
	return total
}

// quotient applies the "/", "//" or "%" that comes before n.
func (s *Scope) quotient(a value, n *node) value {
	b := s.number(n, "a divisor")
	switch {
	case b == 0:
		panic(text.Errorf(n.line, "division by zero%s", s.Where()))
	case n.op == "/":
		s.spend(n, float64(len(a.terms)+len(a.products)))
		return a.divide(b)
	case a.isOperator || a.isKet() || imag(a.number) != 0 || imag(b) != 0:
		panic(text.Errorf(n.line, "%s takes real numbers only", n.op))
	}
	x, y := real(a.number), real(b)
	result := math.Floor(x / y)
	if n.op == "%" {
		result = x - y*result
	}
	return value{number: complex(result, 0)}
}

func (s *Scope) power(n *node) value {
	base := s.eval(n.args[0])
	if base.isOperator {
		return s.operatorPower(n, base)
	}
	if base.isKet() {
		return s.ketPower(n, base)
	}
	exponent := s.number(n.args[1], "an exponent")
	a, b := real(base.number), real(exponent)
	result := complex(math.Pow(a, b), 0)
	if imag(base.number) != 0 || imag(exponent) != 0 {
		result = cmplx.Exp(exponent * cmplx.Log(base.number))
	}
	if !finite(result) {
		panic(text.Errorf(n.line, "(%g)^%g is not a finite real number", a, b))
	}
	return value{number: result}
}

func (s *Scope) operatorPower(n *node, base value) value {
	k := s.whole(n.args[1], "the power of an operator")
	if k < 0 {
		panic(text.Errorf(n.line, "the power of an operator is %d, and must not be negative", k))
	}
	s.spend(n, float64(k))
	total, factor := identity(), collect(base.terms)
	for range k {
		total = s.multiply(n, total, value{terms: slices.Clone(factor), isOperator: true})
	}
	return total
}
