package problem

import (
	"fmt"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/document"
	"github.com/liepulse/liepulse/model/problem/internal/expr"
	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// An entry is a key of a problem file, present or not, with all that an error needs to point at it.
type entry struct {
	file, key string
	// node is nil if the key is absent.
	node *document.Node
	// tableLine is the line of the nearest table around the key.
	tableLine int
}

func (e entry) given() bool { return e.node != nil }

// overridden reports whether the value came from an override. The root has no key.
func (e entry) overridden() bool { return e.given() && e.node.Line == 0 && e.key != "" }

func (e entry) child(key string) entry { return e.below(text.Excerpt(key), e.node.Child(key)) }

func (e entry) below(key string, node *document.Node) entry {
	if e.key != "" {
		key = e.key + "." + key
	}
	if e.given() {
		e.tableLine = e.node.Line
	}
	e.key, e.node = key, node
	return e
}

// elements returns the entries of a list, which all have the list's key.
func (e entry) elements() []entry {
	var list []entry
	for _, node := range e.node.Children {
		e.node = node
		list = append(list, e)
	}
	return list
}

// listed returns the elements of a list, and any other value as a list of one.
func (e entry) listed() []entry {
	if e.node.Kind == document.List {
		return e.elements()
	}
	return []entry{e}
}

func (e entry) errorf(format string, args ...any) *Error {
	return e.wrap(&text.Error{Cause: fmt.Sprintf(format, args...)})
}

// wrap restates an error whose line, if any, is within the entry's text.
func (e entry) wrap(err error) *Error {
	fault := inFile(e.file, err)
	fault.Key = e.key
	switch {
	case !e.given():
		fault.Line = e.tableLine
	case e.overridden():
		fault.Line, fault.Key = 0, "--set "+e.key
	default:
		fault.Line = e.node.LineOf(fault.Line)
	}
	return fault
}

// A formula is an entry whose value is an expression.
type formula struct {
	entry
	// expr is nil if the key is absent.
	expr *expr.Expr
	// from is the file that the value was read from, if it has one of its own.
	from string
	// width is the number of letters in an operator's labels, or 0.
	width int
	// bare is set if the order of the labels was a guess, and strange if nothing in the text looks like an operator.
	bare, strange bool
	isKet         bool
}

func (f formula) wrap(err error) *Error {
	if f.from == "" {
		return f.entry.wrap(err)
	}
	fault := inFile(f.from, err)
	fault.Key = f.key
	return fault
}

// A checker keeps the first error of many steps, so that each need not be tested.
// After an error, steps give zero values.
type checker struct {
	err    *Error
	notes  []string
	doubts []doubt
	// advice has the settings that the notes propose.
	advice []Advice
}

func (c *checker) fail(err *Error) {
	if c.err == nil {
		c.err = err
	}
}

// check fails with an error, unless that is nil, as one of an entry or a formula.
func (c *checker) check(at interface{ wrap(error) *Error }, err error) {
	if err != nil {
		c.fail(at.wrap(err))
	}
}

// forbid fails if a key is present.
func (c *checker) forbid(e entry, cause, hint string) {
	if e.given() {
		c.fail(e.errorf("%s", cause).WithHint("%s", hint))
	}
}

func (c *checker) notef(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(c.notes, note) {
		c.notes = append(c.notes, note)
	}
}

// is reports whether e is present and of a kind. Another kind is an error.
func (c *checker) is(e entry, kind document.Kind) bool {
	if e.given() && e.node.Kind != kind {
		c.fail(e.errorf("the value must be %s, not %s", kind, e.node.Kind))
	}
	return e.given() && c.err == nil
}

func (c *checker) require(e entry, example string) entry {
	if !e.given() {
		c.fail(e.errorf("the key is missing").WithHint("for example, %s = %s",
			e.key[strings.LastIndex(e.key, ".")+1:], example))
	}
	return e
}

// table checks that e, if present, is a table with no other keys than those of its section.
func (c *checker) table(e entry, section string) entry {
	if !c.is(e, document.Table) {
		e.node = nil
		return e
	}
	for _, key := range e.node.Keys() {
		if !slices.Contains(schema[section], key) {
			c.fail(e.child(key).errorf("unknown key").WithHint("%s", keyHint(section, key)))
			break
		}
	}
	return e
}

func (c *checker) text(e entry) string {
	if e.overridden() && (e.node.Kind == document.Number || e.node.Kind == document.Bool) {
		e.node.Kind = document.String // a command line has no quotes to tell by
	}
	if c.is(e, document.String) {
		return e.node.Text
	}
	return ""
}

func (c *checker) flag(e entry) bool { return c.is(e, document.Bool) && e.node.Text == "true" }

// choice returns one of the choices, in whichever case it is written, or the first if the key is absent.
func (c *checker) choice(e entry, choices ...string) string {
	if !e.given() {
		return choices[0]
	}
	value := strings.ToLower(strings.TrimSpace(c.text(e)))
	if !slices.Contains(choices, value) {
		c.fail(e.errorf("unknown value %s", text.Quote(value)).WithHint("%s", text.Suggest(value, choices, "choices")))
	}
	return value
}

func (c *checker) number(e entry) formula { return c.numberIn(e, expr.Dialect{}) }

func (c *checker) numberIn(e entry, d expr.Dialect) formula {
	f := formula{entry: e}
	switch {
	case !e.given():
	case e.node.Kind == document.Number:
		f.expr = expr.Constant(e.node.Float())
	case e.node.Kind == document.String:
		var err error
		f.expr, err = expr.Parse(e.node.Text, d)
		c.check(e, err)
	default:
		c.fail(e.errorf("the value must be a number or an expression, not %s", e.node.Kind))
	}
	return f
}

// ends returns the two entries of an interval, or absent ones.
func (c *checker) ends(e entry) (low, high entry) {
	switch {
	case !e.given():
		return e, e
	case e.node.Kind != document.List || len(e.node.Children) != 2:
		c.fail(e.errorf("the value must be a list of two numbers, [low, high]"))
		return entry{}, entry{}
	}
	both := e.elements()
	return both[0], both[1]
}
