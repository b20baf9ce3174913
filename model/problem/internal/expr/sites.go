package expr

import (
	"math"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/text"
	"github.com/liepulse/liepulse/physics/levels"
	"github.com/liepulse/liepulse/physics/pauli"
)

// This file has the operators of one site.

// Action is a set of kinds of operator that have acted on a site.
type Action uint8

// The kinds. Above is any operator with an entry beyond the lowest two levels.
const (
	Ladder Action = 1 << iota
	Spin
	Above
)

// An entry is an element of a site's matrix.
type entry struct {
	to, from int
	value    complex128
}

// A siteOperator gives the entries that start from a level, on a site of d levels. Those beyond d are left out.
type siteOperator struct {
	action  Action
	entries func(level, d int) []entry
}

func root(k int) complex128 { return complex(math.Sqrt(float64(k)), 0) }

var siteOperators = map[string]siteOperator{
	"a":    {Ladder, func(k, _ int) []entry { return []entry{{k - 1, k, root(k)}} }},
	"adag": {Ladder, func(k, _ int) []entry { return []entry{{k + 1, k, root(k + 1)}} }},
	"N":    {0, func(k, _ int) []entry { return []entry{{k, k, complex(float64(k), 0)}} }},
	"Sz":   {Spin, func(k, d int) []entry { return []entry{{k, k, complex(float64(d-1-2*k)/2, 0)}} }},
	"Sx": {Spin, func(k, d int) []entry {
		return []entry{{k - 1, k, root(k*(d-k)) / 2}, {k + 1, k, root((k+1)*(d-k-1)) / 2}}
	}},
	"Sy": {Spin, func(k, d int) []entry {
		return []entry{{k - 1, k, -0.5i * root(k*(d-k))}, {k + 1, k, 0.5i * root((k+1)*(d-k-1))}}
	}},
}

var pauliEntries = [...][]entry{
	pauli.X: {{0, 1, 1}, {1, 0, 1}}, pauli.Y: {{0, 1, -1i}, {1, 0, 1i}}, pauli.Z: {{0, 0, 1}, {1, 1, -1}},
}

// transitionName stands for |m><n| among the names that an expression uses. No parameter can have it.
const transitionName = "|><|"

func isSiteOperator(name string) bool { return siteOperators[name].entries != nil || isFermion(name) }

// site returns the site, from 0, of an operator that errors call name.
func (s *Scope) site(n *node, name string) int {
	site, first := real(n.value), 1
	if n.args != nil {
		site = float64(s.whole(n.args[0], "the site"))
	}
	if n.fromZero {
		first = 0
	}
	last := first + s.Qubits - 1
	switch {
	case s.Qubits == 0:
		panic(text.Errorf(n.line, "the value must be a number, not an operator"))
	case site < float64(first) || site > float64(last):
		err := misfit(n, "site %.15g of %s is out of range: the sites run from %d to %d%s",
			site, name, first, last, s.Where())
		switch {
		case len(s.bound) > 0 && n.args != nil && n.args[0].kind != nameNode && n.args[0].kind != numberNode:
			err.Hint = "the index runs past the end of the chain: shorten its range, as in j=1..n-1 for a bond, " +
				"or close a ring with [j%n + 1]"
		case site == 0:
			err.Hint = `count from 1, or give the option sites = "from-0" (--sites from-0 on the command line)`
		}
		panic(err)
	}
	return int(site) - first
}

func (s *Scope) pauli(n *node) value {
	site := s.site(n, n.axis.String())
	if n.axis != pauli.I && s.Levels.Of(site) > 2 {
		return s.matrix(n, site, 0, pauliEntries[n.axis])
	}
	return value{terms: []term{{Coeff: 1, String: pauli.Single(site, n.axis)}}, isOperator: true}
}

// ofLevels returns one of the siteOperators.
func (s *Scope) ofLevels(n *node) value {
	site := s.site(n, n.name)
	operator, d := siteOperators[n.name], s.Levels.Of(site)
	var entries []entry
	for level := range d {
		entries = append(entries, operator.entries(level, d)...)
	}
	entries = slices.DeleteFunc(entries, func(e entry) bool { return e.value == 0 || e.to >= d })
	return s.matrix(n, site, operator.action, entries)
}

// transition returns |args[1]><args[2]| on the site args[0].
func (s *Scope) transition(n *node) value {
	site := s.site(n, n.name)
	var ends [2]int
	for i := range ends {
		ends[i] = s.whole(n.args[i+1], "a level")
		if ends[i] < 0 || ends[i] >= s.Levels.Of(site) {
			panic(s.lacksLevel(n.line, site, ends[i]))
		}
	}
	return s.matrix(n, site, 0, []entry{{ends[0], ends[1], 1}})
}

func (s *Scope) lacksLevel(line, site, level int) *text.Error {
	d := s.Levels.Of(site)
	err := text.Errorf(line, "site %d has no level %d: its %d levels run from 0 to %d%s",
		site+1, level, d, d-1, s.Where())
	if level > 0 {
		err.Hint = "give the site more with the key levels at the top of the file, as in levels = 3 or levels = [3, 20]"
	}
	return err
}

// matrix returns the operator with some entries on a site.
func (s *Scope) matrix(n *node, site int, action Action, entries []entry) value {
	var terms []term
	for _, e := range entries {
		if max(e.to, e.from) > 1 {
			action |= Above
		}
		half := e.value / 2
		switch sign := complex(float64(1-2*e.to), 0); {
		case s.Levels.Of(site) > 2:
			transition := levels.NewProduct(levels.Transition{Site: site, To: e.to, From: e.from})
			terms = append(terms, term{Coeff: e.value, Transitions: transition})
		case e.to == e.from:
			terms = append(terms, term{Coeff: half}, term{Coeff: sign * half, String: pauli.Single(site, pauli.Z)})
		default:
			terms = append(terms, term{Coeff: half, String: pauli.Single(site, pauli.X)},
				term{Coeff: 1i * sign * half, String: pauli.Single(site, pauli.Y)})
		}
	}
	if s.Actions != nil {
		s.Actions[site] |= action
	}
	s.spend(n, float64(len(terms)))
	return value{terms: collect(terms), isOperator: true}
}

func isFermion(name string) bool { return name == "c" || name == "cdag" }

// fermion returns c[j] = Z1 ... Z[j-1] (X[j] + i Y[j])/2, or its adjoint. The Zs pass over sites of more levels.
func (s *Scope) fermion(n *node) value {
	site := s.site(n, n.name)
	if d := s.Levels.Of(site); d > 2 {
		panic(text.Errorf(n.line, "site %d has %d levels, and a fermion's has 2%s", site+1, d, s.Where()).
			WithHint("a[j] and adag[j] lower and raise any site"))
	}
	before := slices.Repeat([]pauli.Axis{pauli.Z}, site)
	for other := range before {
		if s.Levels.Of(other) > 2 {
			before[other] = pauli.I
		}
	}
	terms := []term{
		{Coeff: 0.5, String: pauli.FromAxes(append(before, pauli.X))},
		{Coeff: 0.5i, String: pauli.FromAxes(append(before, pauli.Y))},
	}
	if n.name == "cdag" {
		terms[1].Coeff = -0.5i
	}
	s.spend(n, float64(site/sitesPerStep))
	return value{terms: terms, isOperator: true}
}

// uses reports whether e names an operator that no parameter hides.
func (s *Scope) uses(e *Expr, isWanted func(name string) bool) (has bool) {
	e.Uses(nil, func(name string, _ bool) { has = has || isWanted(name) && !s.defines(name) })
	return has
}

// ImpliesIdentity reports whether e can have an identity term that nobody wrote, as N[j] and cdag[j] c[j] do.
func (s *Scope) ImpliesIdentity(e *Expr) bool {
	return s.Levels != nil || s.uses(e, func(name string) bool {
		return isSiteOperator(name) || name == transitionName
	})
}

// pack returns terms as re + i·im, on the qubits that hold the sites.
func (s *Scope) pack(terms []term) (re, im pauli.Sum) {
	re, im, err := s.Levels.Pack(terms)
	s.terms += max(len(re)+len(im)-len(terms), 0)
	if err != nil || s.terms > MaxTerms {
		panic(text.Errorf(0, "the operators are too large: their products join too many levels").
			WithHint("use fewer levels, or fewer sites in a product"))
	}
	return re, im
}

// hermitianOnLevels is Operator for sites of more than two levels.
func (s *Scope) hermitianOnLevels(terms []term, rounding float64) (sum pauli.Sum, identity float64, err error) {
	re, im := s.pack(terms)
	if im.Norm() > rounding {
		unmatched := s.Levels.Unpack(im)
		t := unmatched[len(unmatched)-1]
		return nil, 0, text.Errorf(0, "the operator is not Hermitian: it differs from its conjugate in the term %s",
			text.Excerpt(t.Factors())).WithHint("%s", conjugateHint)
	}
	identity = re.Coeff(pauli.String{})
	sum = slices.DeleteFunc(re, func(t pauli.Term) bool { return t.String.IsIdentity() })
	written := append(slices.Clip(terms), term{Coeff: complex(-identity, 0)})
	s.Written = append(s.Written, levels.Written{Packed: sum, Terms: written})
	return sum, identity, nil
}

const conjugateHint = "add each term's conjugate, as in a[1] + adag[1], i (adag[1] - a[1]) or |1><2|[j] + |2><1|[j]"

// transitionAhead reads |m><n| if that comes next. The token's text has plain brackets.
func (l *lexer) transitionAhead(t token) (token, bool) {
	found := transitionWord.FindStringSubmatch(l.rest)
	if found == nil {
		return t, false
	}
	l.take(len(found[0]))
	t.kind, t.text = transitionToken, "|"+found[1]+"><"+found[2]+"|"
	return t, true
}

// transition completes an atom |m><n|[site] whose token has been read. Its levels are expressions.
func (p *parser) transition(n *node, t token) {
	if !p.token.is("[") {
		p.fail(text.Errorf(t.line, "%s has no site", text.Excerpt(t.text)).WithHint("write it as in |1><2|[j]"))
	}
	p.expect("[")
	n.kind, n.name, n.args = transitionNode, text.Excerpt(t.text), []*node{p.sum()}
	p.expect("]")
	for level := range strings.SplitSeq(strings.Trim(t.text, "|"), "><") {
		inner := &parser{lexer: lexer{rest: level, line: t.line}, depth: p.depth}
		inner.advance()
		n.args = append(n.args, inner.sum())
		if err := inner.finish(); err != nil {
			p.fail(err)
		}
	}
}

// OnSite is Parts for an operator such as a or N, whether or not a parameter hides it, on a site from 1.
func (s *Scope) OnSite(name string, site int) (re, im pauli.Sum, err error) {
	return s.Parts(&Expr{&node{kind: siteOperatorNode, name: name, value: complex(float64(site), 0), line: 1}})
}
