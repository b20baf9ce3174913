package expr

import (
	"slices"

	"github.com/liepulse/liepulse/model/problem/internal/text"
	"github.com/liepulse/liepulse/physics/pauli"
)

// maxPieces limits the distinct functions of the symbols in one operator. Each becomes a control.
const maxPieces = 10_000

// Tracer writes expressions onto a tape, with some names left as symbols. All else takes its value from the scope,
// which must have a number or a list for each symbol too.
type Tracer struct {
	Tape
	scope   *Scope
	symbols map[string][]Ref
	varying map[*node]bool
}

// Tracer returns one without symbols.
func (s *Scope) Tracer() *Tracer {
	return &Tracer{Tape: Tape{lists: map[string][]Ref{}}, scope: s, symbols: map[string][]Ref{}}
}

// Bind makes a name a symbol, for a number or for the elements of a list.
func (t *Tracer) Bind(name string, refs ...Ref) { t.symbols[name], t.varying = refs, map[*node]bool{} }

// varies reports whether n uses a symbol.
func (t *Tracer) varies(n *node) bool {
	found, known := t.varying[n]
	if known || len(t.symbols) == 0 {
		return found
	}
	w := t.walker(func(string) { found = true })
	w.node(n, false)
	t.varying[n] = found
	return found
}

// walker returns one that visits the symbols which no index hides.
func (t *Tracer) walker(visit func(symbol string)) walker {
	w := walker{visit: func(name string, _ bool) {
		if _, isSymbol := t.symbols[name]; isSymbol {
			visit(name)
		}
	}}
	for _, b := range t.scope.bound {
		w.bound = append(w.bound, b.name)
	}
	return w
}

// loop is Scope.loop for indices that must not depend on a symbol.
func (t *Tracer) loop(n *node, body func()) {
	w := t.walker(func(symbol string) { panic(text.Errorf(n.line, "%s cannot set the range of an index", symbol)) })
	w.indices(n.indices)
	t.scope.loop(n.indices, body)
}

// Number traces an expression whose value is a number.
func (t *Tracer) Number(e *Expr) (_ Ref, err error) {
	defer catch(&err)
	return t.number(e.root), nil
}

var operations = map[string]operation{
	"+": addOp, "-": subtractOp, "*": multiplyOp, "/": divideOp, "//": quotientOp, "%": remainderOp,
}

// number keeps the order of the scope's arithmetic, so that floor and ceil step at the same places.
func (t *Tracer) number(n *node) Ref {
	if !t.varies(n) {
		return t.Constant(t.scope.number(n, "the value"))
	}
	t.scope.spend(n, 1)
	switch n.kind {
	case nameNode:
		t.scope.lookup(n) // a list is a fault here
		return t.symbols[n.name][0]
	case elementNode:
		return t.element(n)
	case loopNode:
		return t.reduce(n)
	case callNode, sumNode, productNode, powerNode:
		return t.fold(n)
	}
	panic(text.Errorf(n.line, "the value must be a number"))
}

func (t *Tracer) reduce(n *node) Ref {
	total, op := t.Constant(0), addOp
	if n.name == "prod" {
		total, op = t.Constant(1), multiplyOp
	}
	t.loop(n, func() { total = t.apply(op, total, t.number(n.args[0])) })
	return total
}

// fold joins the arguments of a call, a sum, a product or a power, from left to right.
func (t *Tracer) fold(n *node) (total Ref) {
	for k, arg := range t.scope.factors(n) {
		switch r := t.number(arg); {
		case n.kind == sumNode && k == 0 && arg.op == "-":
			total = t.apply(subtractOp, t.Constant(0), r)
		case n.kind == callNode && len(n.args) == 1:
			total = t.push(step{op: callOp, a: r, b: r, name: n.name})
		case k == 0:
			total = r
		case n.kind == callNode:
			total = t.push(step{op: callOp, a: total, b: r, name: n.name})
		case n.kind == powerNode:
			total = t.apply(powerOp, total, r)
		default:
			total = t.apply(operations[arg.op], total, r)
		}
	}
	return total
}

func (t *Tracer) element(n *node) Ref {
	numbers, isList := t.scope.Lists[n.name]
	if !isList {
		panic(text.Errorf(n.line, "%s is not a list of numbers", n.name))
	}
	list, isSymbol := t.symbols[n.name]
	if !t.varies(n.args[0]) {
		return list[t.scope.position(n)]
	}
	if _, known := t.lists[n.name]; !known {
		for k := 0; !isSymbol && k < len(numbers); k++ {
			list = append(list, t.Constant(complex(numbers[k], 0)))
		}
		t.lists[n.name] = list
	}
	position := t.number(n.args[0])
	return t.push(step{op: elementOp, a: position, b: position, name: n.name})
}

// Piece is a Hermitian operator, without its identity term, times a real number of the tape.
type Piece struct {
	Factor   Ref
	Operator pauli.Sum
}

// Operator traces a Hermitian operator, and returns it as a part without symbols plus pieces with.
func (t *Tracer) Operator(e *Expr) (fixed pauli.Sum, pieces []Piece, err error) {
	defer catch(&err)
	for _, p := range t.operator(e.root) {
		// The whole is Hermitian, so it is the sum of its pieces' Hermitian parts: Re(f) Re(O) - Im(f) Im(O).
		re, im := t.scope.parts(collect(p.value.operator()))
		rounding := hermiticity * max(re.Strength(), im.Strength())
		isIdle := func(t pauli.Term) bool { return t.String.IsIdentity() }
		re, im = slices.DeleteFunc(re, isIdle), slices.DeleteFunc(im, isIdle)
		if p.factor == t.Constant(1) {
			fixed = re
			continue
		}
		realFactor, imagFactor := t.Parts(p.factor)
		for _, piece := range []Piece{{realFactor, re}, {imagFactor, im.Scale(-1)}} {
			if piece.Operator.Strength() > rounding {
				pieces = append(pieces, piece)
			}
		}
	}
	return fixed, pieces, nil
}

// A piece is a number of the tape times a constant number or operator. It owns that value.
type piece struct {
	factor Ref
	value  value
}

func (t *Tracer) operator(n *node) (total []piece) {
	if !t.varies(n) {
		return []piece{{t.Constant(1), t.scope.eval(n)}}
	}
	switch n.kind {
	case sumNode:
		for _, arg := range n.args {
			total = t.join(arg, total, arg.op)
		}
		return total
	case productNode:
		factors := t.scope.factors(n)
		total = t.operator(factors[0])
		for _, arg := range factors[1:] {
			total = t.join(arg, total, arg.op)
		}
		return total
	case loopNode:
		op := "+"
		if n.name == "prod" {
			total, op = t.symbol(t.Constant(1)), "*"
		}
		t.loop(n, func() { total = t.join(n.args[0], total, op) })
		return total
	case powerNode:
		return t.power(n)
	}
	return t.symbol(t.number(n))
}

func (t *Tracer) symbol(r Ref) []piece { return []piece{{r, value{number: 1}}} }

// join returns total with n added, subtracted, multiplied or divided, as op says.
func (t *Tracer) join(n *node, total []piece, op string) []piece {
	right := t.operator(n)
	switch op {
	case "*":
		return t.multiply(n, total, right)
	case "/":
		if !t.varies(n) {
			return t.multiply(n, total, []piece{{t.Constant(1), value{number: 1 / right[0].value.number}}})
		}
		return t.multiply(n, total, t.symbol(t.apply(divideOp, t.Constant(1), t.collapse(right))))
	case "//", "%":
		return t.symbol(t.apply(operations[op], t.collapse(total), t.collapse(right)))
	}
	for _, p := range right {
		if op == "-" {
			p.value = p.value.scale(-1)
		}
		total = t.add(n, total, p)
	}
	return total
}

func (t *Tracer) add(n *node, total []piece, p piece) []piece {
	i := slices.IndexFunc(total, func(q piece) bool { return q.factor == p.factor })
	switch {
	case i >= 0:
		total[i].value = t.scope.add(n, total[i].value, p.value)
		return total
	case len(total) == maxPieces:
		panic(text.Errorf(n.line, "the operator has more than %d distinct functions of free parameters", maxPieces))
	}
	t.scope.spend(n, float64(len(total)/termsPerStep))
	return append(total, p)
}

func (t *Tracer) multiply(n *node, left, right []piece) (total []piece) {
	if len(left) > 1 && len(right) > 1 && isNumber(left) && isNumber(right) {
		return t.symbol(t.apply(multiplyOp, t.collapse(left), t.collapse(right)))
	}
	for _, a := range left {
		for _, b := range right {
			x, y := a.value, b.value
			x.terms, y.terms = slices.Clone(x.terms), slices.Clone(y.terms)
			factor := t.apply(multiplyOp, min(a.factor, b.factor), max(a.factor, b.factor))
			total = t.add(n, total, piece{factor, t.scope.multiply(n, x, y)})
		}
	}
	return total
}

func isNumber(pieces []piece) bool {
	return !slices.ContainsFunc(pieces, func(p piece) bool { return p.value.isOperator })
}

// collapse returns the sum of pieces that are numbers.
func (t *Tracer) collapse(pieces []piece) Ref {
	total := t.Constant(0)
	for _, p := range pieces {
		total = t.apply(addOp, total, t.apply(multiplyOp, p.factor, t.Constant(p.value.number)))
	}
	return total
}

func (t *Tracer) power(n *node) []piece {
	base := t.operator(n.args[0])
	switch {
	case isNumber(base):
		return t.symbol(t.number(n))
	case t.varies(n.args[1]):
		panic(text.Errorf(n.line, "a free parameter cannot set the power of an operator"))
	}
	total := t.symbol(t.Constant(1))
	for range t.scope.whole(n.args[1], "the power of an operator") {
		total = t.multiply(n, total, base)
	}
	return total
}
