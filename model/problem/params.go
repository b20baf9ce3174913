package problem

import (
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/document"
	"github.com/liepulse/liepulse/model/problem/internal/expr"
	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// A param is a number, or a list of numbers, under [params].
type param struct {
	entry
	name   string
	isList bool
	values []formula
	// end says why a list from a file ends, if that is at an empty cell.
	end string
}

// uses calls visit for each name in the formulas, as Expr.Uses does.
func uses(formulas []formula, each expr.Indices, visit func(name string, structural bool)) {
	for _, f := range formulas {
		if f.expr != nil {
			f.expr.Uses(each, visit)
		}
	}
}

func (c *compiler) compileParams() {
	table := c.root.child("params")
	if !c.is(table, document.Table) {
		return
	}
	for _, node := range table.node.Children {
		p := param{entry: table.below(text.Excerpt(node.Key), node), name: node.Key, isList: node.Kind == document.List}
		if err := expr.CheckName(p.name); err != nil {
			c.fail(p.wrap(err))
		}
		if node.Kind == document.Table {
			p.end, p.isList = c.calibrate(p.entry), true
		}
		values := []entry{p.entry}
		if p.isList {
			values = p.elements()
		}
		for _, e := range values {
			p.values = append(p.values, c.number(e))
		}
		c.params = append(c.params, p)
	}
	c.orderParams()
}

// orderParams sorts the parameters so that each follows those that it uses.
func (c *compiler) orderParams() {
	position := map[string]int{}
	for i, p := range c.params {
		position[p.name] = i
	}
	started, done := make([]bool, len(c.params)), make([]bool, len(c.params))
	var path []string
	var visit func(name string, _ bool)
	visit = func(name string, _ bool) {
		i, ok := position[name]
		switch {
		case !ok || done[i] || c.err != nil:
		case started[i]:
			circle := append(slices.Clone(path[slices.Index(path, name):]), name)
			c.fail(c.params[i].errorf("the parameter is defined by itself: %s",
				text.Excerpt(strings.Join(circle, " uses "))))
		default:
			started[i], path = true, append(path, name)
			uses(c.params[i].values, nil, visit)
			done[i], path = true, path[:len(path)-1]
			c.order = append(c.order, i)
		}
	}
	for _, p := range c.params {
		visit(p.name, false)
	}
}

func (s *source) paramNames() []string { return s.root.child("params").node.Keys() }

// checkAddedParams refuses a parameter that an override adds and nothing uses: it is a slip.
func (c *compiler) checkAddedParams() {
	others := slices.DeleteFunc(c.paramNames(), func(name string) bool { return slices.Contains(c.added, name) })
	for _, name := range c.added {
		if !c.used[name] {
			c.fail(unknownParam(c.root.file, name, others))
		}
	}
}

func unknownParam(file, name string, known []string) *Error {
	err := &Error{File: file, Key: "--set " + text.Excerpt(name), Cause: "unknown parameter " + text.Quote(name)}
	switch {
	case slices.Contains(schema["pulse"], name):
		return err.WithHint("did you mean pulse.%s?", name)
	case slices.Contains(schema["target"], name):
		return err.WithHint("did you mean target.%s?", name)
	case name == sizeParam:
		return err.WithHint(`-n needs a file with n under [params], and qubits = "n"`)
	case len(known) == 0:
		return err.WithHint("the problem has no [params]")
	}
	return err.WithHint("%s", text.Suggest(name, known, "parameters"))
}

// tunable returns the parameters that reach the coefficients of the drift or
// the controls, directly or through others, and never their sites or number.
func (s *source) tunable() map[string]bool {
	scales, shapes := map[string]bool{}, map[string]bool{}
	mark := func(name string, structural bool) {
		scales[name] = scales[name] || !structural
		shapes[name] = shapes[name] || structural
	}
	uses(append([]formula{s.qubits}, s.levels.values...), nil, func(name string, _ bool) { mark(name, true) })
	uses([]formula{s.drift}, nil, mark)
	for _, f := range s.families {
		uses([]formula{f.operator, f.quadrature}, f.each, mark)
	}
	tunable := map[string]bool{}
	for _, i := range slices.Backward(s.order) {
		p := s.params[i]
		if scales[p.name] || shapes[p.name] {
			uses(p.values, nil, func(name string, structural bool) { mark(name, structural || shapes[p.name]) })
		}
		tunable[p.name] = scales[p.name] && !shapes[p.name] && !p.isList
	}
	return tunable
}
