// Package expr is the expression language of problem files: numbers, units, the
// operators of sites, kets, and sums and products over indices.
//
//	sum     = product { ("+" | "-") product }
//	product = signed { ("*" | "/" | "//" | "%") signed | power }
//	signed  = { "+" | "-" } power
//	power   = atom [ "^" signed ]
//	atom    = number | site | ket | name [ "[" sum "]" ] | "(" sum ")" | "dicke" "(" sum "," sum ")"
//	        | "|" sum "><" sum "|" "[" sum "]" | ("fock" | "coherent") "(" sum ")"
//	        | function "(" sum { "," sum } ")" | ("sum" | "prod") "(" indices "," sum ")"
//	indices = name "=" ( span | "{" span { "," span } "}" ) [ "," indices ]
//	span    = sum [ ".." sum [ ":" sum ] ]
//
// An expression is parsed once and may then be evaluated in many scopes at a
// time. All errors are of type *text.Error.
package expr

import (
	"github.com/liepulse/liepulse/model/problem/internal/text"
	"github.com/liepulse/liepulse/physics/pauli"
)

const (
	// MaxNesting limits brackets, powers and indices within each other.
	MaxNesting = 200
	// maxFactors limits the numbers, names and brackets of an expression, and so the memory of its tree.
	maxFactors = 3_000_000
)

// Dialect adapts the language to the text of other tools. The zero value is liepulse's own.
type Dialect struct {
	// FromZero counts sites from 0.
	FromZero bool
	// Imaginary reads 2j as Python does, rather than as 2*j.
	Imaginary bool
	// Kets reads kets, and takes the names dicke, fock and coherent for those functions.
	Kets bool
}

type nodeKind uint8

const (
	numberNode       nodeKind = iota // value
	nameNode                         // name
	elementNode                      // name[args[0]]
	pauliNode                        // axis on the site args[0], or on the site value
	identityNode                     // I
	callNode                         // name(args...)
	loopNode                         // the sum or prod, by name, of args[0] over indices
	sumNode                          // args, each with its sign in op
	productNode                      // args, each but the first with its operation in op
	powerNode                        // args[0] ^ args[1]
	ketNode                          // the letters in name
	dickeNode                        // dicke(args[0], args[1])
	oscillatorNode                   // fock or coherent, by name, of args[0]
	transitionNode                   // |args[1]><args[2]| on the site args[0]
	siteOperatorNode                 // the operator name on the site value
)

type node struct {
	kind     nodeKind
	axis     pauli.Axis
	fromZero bool
	line     int
	// op joins the node to its parent, if that is a sum or a product.
	op      string
	name    string
	value   complex128
	args    []*node
	indices Indices
	// juxtaposed is set for a factor with no sign before it, and ambiguity is then its error unless it is a unit.
	juxtaposed bool
	ambiguity  *text.Error
	// hasUnitName is set for a product with a factor that may be a unit.
	hasUnitName bool
}

// Expr is a parsed expression.
type Expr struct{ root *node }

// Indices are nested loops, such as "j=1..n, k={1,j}".
type Indices []index

type index struct {
	name  string
	spans []span
}

// span is one value if to is nil. step may be nil.
type span struct{ from, to, step *node }

// Constant returns the expression of a number.
func Constant(x float64) *Expr { return &Expr{&node{value: complex(x, 0), line: 1}} }

// Parse reads an expression.
func Parse(source string, d Dialect) (*Expr, error) {
	p := newParser(source, d)
	if p.token.kind == endToken {
		p.fail(text.Errorf(1, "the expression is empty"))
	}
	root := p.sum()
	if err := p.finish(); err != nil {
		return nil, err
	}
	return &Expr{root}, nil
}

// ParseIndices reads the indices of a family of controls.
func ParseIndices(source string) (Indices, error) {
	p := newParser(source, Dialect{})
	indices := Indices{p.index()}
	for p.accept(",") {
		indices = append(indices, p.index())
	}
	return indices, p.finish()
}

// A parser keeps its first error and from then on sees only the end, so its methods need not check.
type parser struct {
	lexer    lexer
	token    token
	previous token
	depth    int
	factors  int
	err      error
}

func newParser(source string, d Dialect) *parser {
	p := &parser{lexer: lexer{rest: Plain(source), line: 1, Dialect: d}}
	p.advance()
	return p
}

func (p *parser) fail(err error) {
	if p.err == nil {
		p.err = err
	}
	p.token, p.lexer.rest = token{}, ""
}

func (p *parser) advance() token {
	p.previous = p.token
	var err error
	p.token, err = p.lexer.next()
	if err != nil {
		p.fail(err)
	}
	return p.previous
}

func (p *parser) accept(symbol string) bool {
	if !p.token.is(symbol) {
		return false
	}
	p.advance()
	return true
}

func (p *parser) expect(symbol string) {
	if !p.accept(symbol) {
		p.unexpected(`"` + symbol + `"`)
	}
}

func (p *parser) unexpected(wanted string) {
	err := text.Errorf(p.token.line, "expected %s, but found %s", wanted, p.token)
	if p.previous.kind != endToken {
		err.Cause += " after " + p.previous.String()
	}
	if p.token.kind == endToken {
		err.Line = p.previous.line
	}
	if p.token.is(",") && p.previous.kind == numberToken && digitsAt(p.lexer.rest, 0) > 0 {
		err.Hint = "write numbers with a decimal point, and without commas"
	}
	p.fail(err)
}

func (p *parser) finish() error {
	if p.token.kind != endToken {
		p.unexpected("an operation or the end")
	}
	return p.err
}

// nest goes one level down; the caller comes back up with p.depth--.
func (p *parser) nest() {
	p.depth++
	if p.depth > MaxNesting {
		p.fail(text.Errorf(p.token.line, "the expression is nested more than %d deep, which is the limit", MaxNesting))
	}
}

func (p *parser) sum() *node {
	first := p.product()
	if !p.token.is("+") && !p.token.is("-") {
		return first
	}
	n := &node{kind: sumNode, line: first.line, args: []*node{first}}
	for p.token.is("+") || p.token.is("-") {
		n.add(p.advance().text, p.product())
	}
	return n
}

func (n *node) add(op string, arg *node) {
	arg.op = op
	n.args = append(n.args, arg)
}

func (p *parser) product() *node {
	n := p.signed()
	for grouped, op := false, ""; ; grouped = true {
		t, juxtaposed := p.token, false
		var ambiguity *text.Error
		switch {
		case t.is("*"), t.is("/"), t.is("//"), t.is("%"):
			op = p.advance().text
		case t.kind == numberToken, t.kind == nameToken, t.kind == siteToken, t.kind == ketToken,
			t.kind == transitionToken, t.is("("):
			ambiguity = p.checkJuxtaposed(op)
			op, juxtaposed = "*", true
		default:
			return n
		}
		if !grouped {
			n = &node{kind: productNode, line: n.line, args: []*node{n}, hasUnitName: IsUnit(n.name)}
		}
		n.hasUnitName = n.hasUnitName || p.token.kind == nameToken && IsUnit(p.token.text)
		factor := p.signed()
		factor.juxtaposed, factor.ambiguity = juxtaposed, ambiguity
		n.add(op, factor)
	}
}

// checkJuxtaposed refuses the products without a sign that are more likely slips.
// op is the operation before the last factor. Where the next may be a unit, the error is returned instead.
func (p *parser) checkJuxtaposed(op string) *text.Error {
	before, t := p.previous, p.token
	switch {
	case t.line > before.line:
		p.fail(text.Errorf(t.line, "the line begins with %s, with no + or - before it", t).
			WithHint("join the lines of a sum with + or -, and those of a product with *"))
	case t.kind == numberToken && (before.kind == numberToken || !t.spaced):
		p.unexpected("an operation")
	case op == "/" && before.kind == numberToken && t.kind == nameToken && !t.spaced && !isPauli(t.text):
		a, b := text.Excerpt(before.text), text.Excerpt(t.text)
		err := text.Errorf(t.line, "/%s%s can be read in two ways", a, b).WithHint("write /(%s*%s) or /%[1]s*%[2]s",
			a, b)
		if IsUnit(t.text) {
			return err
		}
		p.fail(err)
	}
	return nil
}

func (p *parser) signed() *node {
	p.nest()
	defer func() { p.depth-- }()
	negative := false
	for p.token.is("+") || p.token.is("-") {
		negative = negative != p.advance().is("-")
	}
	n := p.atom()
	if p.accept("^") {
		if p.lexer.Kets {
			p.accept("*") // Plain has made this of the ⊗ in |0>^⊗n
		}
		n = &node{kind: powerNode, line: n.line, args: []*node{n, p.signed()}}
	}
	if !negative {
		return n
	}
	negated := &node{kind: sumNode, line: n.line}
	negated.add("-", n)
	return negated
}

func (p *parser) atom() *node {
	p.factors++
	if p.factors > maxFactors {
		p.fail(text.Errorf(p.token.line, "the expression has more than %d numbers and factors, which is the limit",
			maxFactors))
	}
	t := p.token
	n := &node{line: t.line, value: t.value, fromZero: p.lexer.FromZero}
	switch {
	case t.kind == numberToken:
		p.advance()
	case t.kind == siteToken:
		p.advance()
		n.kind, n.axis = pauliNode, axes[t.text[0]]
	case t.kind == ketToken:
		p.advance()
		n.kind, n.name = ketNode, t.text[1:len(t.text)-1]
	case t.kind == transitionToken:
		p.transition(n, p.advance())
	case t.kind == nameToken:
		n.name = p.advance().text
		p.named(n)
	case p.accept("("):
		n = p.sum()
		p.expect(")")
	default:
		p.unexpected("a number, a name or an operator")
	}
	return n
}

var axes = map[byte]pauli.Axis{'I': pauli.I, 'X': pauli.X, 'Y': pauli.Y, 'Z': pauli.Z}

// named completes an atom whose name has been read.
func (p *parser) named(n *node) {
	f, isFunction := functions[n.name]
	switch {
	case isLoop(n.name):
		n.kind = loopNode
		p.loop(n)
	case isFunction:
		n.kind = callNode
		p.expect("(")
		for n.args = []*node{p.sum()}; f.fold != nil && p.accept(","); {
			n.args = append(n.args, p.sum())
		}
		p.expect(")")
	case n.name == "dicke" && p.lexer.Kets:
		p.expect("(")
		n.kind, n.args = dickeNode, []*node{p.sum()}
		p.expect(",")
		n.args = append(n.args, p.sum())
		p.expect(")")
	case (n.name == "fock" || n.name == "coherent") && p.lexer.Kets && p.accept("("):
		n.kind, n.args = oscillatorNode, []*node{p.sum()}
		p.expect(")")
	case p.accept("["):
		n.kind, n.args = elementNode, []*node{p.sum()}
		if isPauli(n.name) {
			n.kind, n.axis = pauliNode, axes[n.name[0]]
		}
		p.expect("]")
	case n.name == "I":
		n.kind = identityNode
	case isPauli(n.name):
		p.fail(text.Errorf(n.line, "%s has no site", n.name).WithHint("write %s1 or %[1]s[j]", n.name))
	default:
		n.kind = nameNode
	}
}

func (p *parser) loop(n *node) {
	p.expect("(")
	depth := p.depth
	for more := true; more; more = p.atIndex() {
		n.indices = append(n.indices, p.index())
		p.expect(",")
	}
	n.args = []*node{p.sum()}
	p.depth = depth
	p.expect(")")
}

// atIndex reports whether a name and "=" come next.
func (p *parser) atIndex() bool {
	ahead := p.lexer
	t, _ := ahead.next()
	return p.token.kind == nameToken && t.is("=")
}

// index reads one index with its values, and goes one level down.
func (p *parser) index() index {
	p.nest()
	if !p.atIndex() {
		p.unexpected("an index such as j=1..n or j={1,n}")
		return index{}
	}
	t := p.advance()
	if CheckName(t.text) != nil {
		p.fail(text.Errorf(t.line, "%s cannot be the name of an index", t))
	}
	p.expect("=")
	x := index{name: t.text}
	braced := p.accept("{")
	for x.spans = []span{p.span()}; braced && p.accept(","); {
		x.spans = append(x.spans, p.span())
	}
	if braced {
		p.expect("}")
	}
	return x
}

func (p *parser) span() span {
	s := span{from: p.sum()}
	if p.accept("..") {
		s.to = p.sum()
		if p.accept(":") {
			s.step = p.sum()
		}
	}
	return s
}
