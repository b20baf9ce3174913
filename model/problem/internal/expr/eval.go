package expr

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/text"
)

func (s *Scope) eval(n *node) (value, error) {
	if err := s.spend(n, 1); err != nil {
		return value{}, err
	}
	switch n.kind {
	case nameNode:
		return s.lookup(n)
	case elementNode:
		return s.element(n)
	case pauliNode:
		return s.pauli(n)
	case identityNode:
		return identity(), nil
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
	return value{number: n.value}, nil
}

func identity() value { return value{terms: []term{{coeff: 1}}, isOperator: true} }

// number evaluates a node that must not be an operator. what names it in errors.
func (s *Scope) number(n *node, what string) (complex128, error) {
	v, err := s.eval(n)
	switch {
	case err != nil:
		return 0, err
	case v.isOperator:
		return 0, text.Errorf(n.line, "%s must be a number, not an operator", what)
	case v.isKet():
		return 0, text.Errorf(n.line, "%s must be a number, not a ket", what)
	case !finite(v.number):
		return 0, text.Errorf(n.line, "%s is not finite", what)
	}
	return v.number, nil
}

func (s *Scope) real(n *node, what string) (float64, error) {
	c, err := s.number(n, what)
	if err == nil && math.Abs(imag(c)) > hermiticity*math.Abs(real(c)) {
		err = text.Errorf(n.line, "%s is %.6g, which is not real", what, c).WithHint(
			"i is the imaginary unit, unless an index or a parameter has that name")
	}
	return real(c), err
}

func (s *Scope) whole(n *node, what string) (int, error) {
	x, err := s.real(n, what)
	switch nearest := math.Round(x); {
	case err != nil:
		return 0, err
	case math.Abs(x) > 1e15:
		return 0, text.Errorf(n.line, "%s is %g, which is far above any limit", what, x)
	case math.Abs(x-nearest) > 1e-12*max(1, math.Abs(x)):
		return 0, misfit(n, "%s is %.12g, which is not a whole number", what, x).WithHint(
			"// divides and rounds down; round() and ceil() also give whole numbers")
	default:
		return int(nearest), nil
	}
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

func (s *Scope) element(n *node) (value, error) {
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
		if _, err := s.lookup(n); err != nil {
			return value{}, err
		}
		err := text.Errorf(n.line, "%s is a number, not a list", n.name)
		if isSiteOperator(n.name) {
			err.Hint = "the name hides the operator " + n.name + "[j]; choose another for the number"
		}
		return value{}, err
	}
	k, err := s.whole(n.args[0], "the position in "+n.name)
	if err != nil {
		return value{}, err
	}
	if k < 1 || k > len(list) {
		err := misfit(n, "%s[%d] is out of range: the list runs from 1 to %d%s", n.name, k, len(list), s.Where())
		if end := s.Columns[n.name].End; end != "" && k > 0 {
			err.Cause += ", as " + end
		}
		return value{}, err
	}
	return value{number: complex(list[k-1], 0)}, nil
}

func (s *Scope) call(n *node) (value, error) {
	f, what := functions[n.name], "the argument of "+n.name
	if f.complex != nil {
		c, err := s.number(n.args[0], what)
		if err != nil || imag(c) != 0 {
			return value{number: f.complex(c)}, err
		}
		return apply(n, f, real(c))
	}
	x, err := s.real(n.args[0], what)
	for _, arg := range n.args[1:] {
		if err == nil {
			var y float64
			y, err = s.real(arg, what)
			x = f.fold(x, y)
		}
	}
	if err != nil || f.fold != nil {
		return value{number: complex(x, 0)}, err
	}
	return apply(n, f, x)
}

func apply(n *node, f function, x float64) (value, error) {
	y := complex(f.real(x), 0)
	if !finite(y) {
		return value{}, text.Errorf(n.line, "%s(%g) is not a finite real number", n.name, x)
	}
	return value{number: y}, nil
}

func (s *Scope) reduce(n *node) (value, error) {
	total, combine := value{}, s.add
	if n.name == "prod" {
		total, combine = value{number: 1}, s.multiply
	}
	err := s.loop(n.indices, func() error {
		v, err := s.eval(n.args[0])
		if err == nil {
			total, err = combine(n, total, v)
		}
		return err
	})
	return total, err
}

func (s *Scope) sum(n *node) (value, error) {
	var total value
	for _, arg := range n.args {
		v, err := s.eval(arg)
		if err != nil {
			return v, err
		}
		if arg.op == "-" {
			v = v.scale(-1)
		}
		total, err = s.add(arg, total, v)
		if err != nil {
			return total, err
		}
	}
	return total, nil
}

// How many terms can be copied or scaled, and how many sites of a string written, in the time of a step.
const termsPerStep, sitesPerStep = 8, 64

func (s *Scope) add(n *node, a, b value) (value, error) {
	if a.isKet() || b.isKet() {
		return s.addKets(n, a, b)
	}
	if terms := len(a.terms) + len(b.terms); terms > MaxTerms {
		return a, tooManyTerms(n.line, float64(terms))
	}
	return a.plus(b), s.spend(n, float64(len(b.terms)/termsPerStep))
}

// stepsPerProduct is the cost of multiplying two terms and collecting the result.
const stepsPerProduct = 4

func (s *Scope) multiply(n *node, a, b value) (value, error) {
	switch {
	case a.isKet() || b.isKet():
		return s.multiplyKets(n, a, b)
	case !b.isOperator:
		return a.scale(b.number), s.spend(n, float64(len(a.terms)/termsPerStep))
	case !a.isOperator:
		return b.scale(a.number), s.spend(n, float64(len(b.terms)/termsPerStep))
	}
	steps := float64(len(a.terms) + len(b.terms))
	left, right := collect(a.terms), collect(b.terms)
	terms := float64(len(left)) * float64(len(right))
	if terms > MaxTerms {
		return a, tooManyTerms(n.line, terms)
	}
	if err := s.spend(n, steps+stepsPerProduct*terms); err != nil {
		return a, err
	}
	return value{terms: product(left, right), isOperator: true}, nil
}

func (s *Scope) product(n *node) (value, error) {
	factors, err := s.factors(n)
	if err != nil {
		return value{}, err
	}
	total, err := s.eval(factors[0])
	for _, arg := range factors[1:] {
		if err != nil {
			break
		}
		if arg.op != "*" {
			total, err = s.quotient(total, arg)
			continue
		}
		var v value
		v, err = s.eval(arg)
		if err == nil {
			total, err = s.multiply(arg, total, v)
		}
	}
	return total, err
}

// quotient applies the "/", "//" or "%" that comes before n.
func (s *Scope) quotient(a value, n *node) (value, error) {
	b, err := s.number(n, "a divisor")
	switch {
	case err != nil:
		return a, err
	case b == 0:
		return a, text.Errorf(n.line, "division by zero%s", s.Where())
	case n.op == "/":
		return a.divide(b), s.spend(n, float64(len(a.terms)+len(a.products)))
	case a.isOperator || a.isKet() || imag(a.number) != 0 || imag(b) != 0:
		return a, text.Errorf(n.line, "%s takes real numbers only", n.op)
	}
	x, y := real(a.number), real(b)
	result := math.Floor(x / y)
	if n.op == "%" {
		result = x - y*result
	}
	return value{number: complex(result, 0)}, nil
}

func (s *Scope) power(n *node) (value, error) {
	base, err := s.eval(n.args[0])
	if err != nil {
		return base, err
	}
	if base.isOperator {
		return s.operatorPower(n, base)
	}
	if base.isKet() {
		return s.ketPower(n, base)
	}
	exponent, err := s.number(n.args[1], "an exponent")
	if err != nil {
		return base, err
	}
	a, b := real(base.number), real(exponent)
	result := complex(math.Pow(a, b), 0)
	if imag(base.number) != 0 || imag(exponent) != 0 {
		result = cmplx.Exp(exponent * cmplx.Log(base.number))
	}
	if !finite(result) {
		return base, text.Errorf(n.line, "(%g)^%g is not a finite real number", a, b)
	}
	return value{number: result}, nil
}

func (s *Scope) operatorPower(n *node, base value) (value, error) {
	k, err := s.whole(n.args[1], "the power of an operator")
	if err == nil && k < 0 {
		err = text.Errorf(n.line, "the power of an operator is %d, and must not be negative", k)
	}
	if err == nil {
		err = s.spend(n, float64(k))
	}
	total, factor := identity(), collect(base.terms)
	for ; k > 0 && err == nil; k-- {
		total, err = s.multiply(n, total, value{terms: slices.Clone(factor), isOperator: true})
	}
	return total, err
}
