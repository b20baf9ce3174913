package problem

import (
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/liepulse/liepulse/model/problem/internal/document"
	"github.com/liepulse/liepulse/model/problem/internal/expr"
	"github.com/liepulse/liepulse/model/problem/internal/foreign"
	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// format is the version of the problem file that this release reads.
const format = 1

// schema lists the keys of each kind of table. The keys of params and robust are the user's.
var schema = map[string][]string{
	"":                 {"format", "title", "qubits", "params", "system", "control", "target", "pulse", "robust"},
	"system":           {"drift"},
	"control":          {"name", "each", "operator", "bounds"},
	"target":           {"kind", "initial", "hamiltonian", "angle", "method", "adiabatic"},
	"target.adiabatic": {"duration", "bridge"},
	"pulse":            {"duration", "bins", "limit", "bandwidth", "zero_ends", "free_duration"},
	"operator":         {"file", "text", "sites"},
}

func keyHint(section, key string) string {
	for _, other := range slices.Sorted(maps.Keys(schema)) {
		switch {
		case !slices.Contains(schema[other], key) || other == "operator":
		case other == "":
			return key + " belongs at the top of the file, before any [table]"
		case other == "control":
			return key + " belongs under [[control]]"
		case text.Nearest(key, schema[section]) == "" && (key != "duration" || other == "pulse"):
			return key + " belongs under [" + other + "]"
		}
	}
	return text.Suggest(key, schema[section], "keys here")
}

// A source is a problem file with its keys checked and its expressions parsed,
// but not evaluated. It is immutable.
type source struct {
	root entry
	// dir is where the paths of operator files start.
	dir string
	// assumed are the notes on how it was read.
	assumed []string

	title  string
	qubits formula
	// params are in the order of the file; order puts each after those that it uses.
	params   []param
	order    []int
	drift    formula
	families []family

	kind                        Kind
	method                      Method
	initial, hamiltonian, angle formula
	adiabaticDuration, bridge   formula

	duration, bins, limit, bandwidth formula
	zeroEnds, freeDuration           bool
	robust                           []interval
}

// A family is a [[control]] table.
type family struct {
	entry
	name     string
	each     expr.Indices
	operator formula
	bounds   interval
}

type interval struct {
	entry
	low, high formula
}

// A compiler makes a source. It puts the text of operator files into the document.
type compiler struct {
	checker
	*source
	// formulas are all that may use a parameter.
	formulas []formula
	// added are the parameters that overrides have added.
	added []string
}

// compile applies the overrides to a document, which it takes over, and checks it.
func compile(file, dir string, root *document.Node, overrides []string) (*source, *Error) {
	c := compiler{source: &source{root: entry{file: file, node: root}, dir: dir}}
	for _, o := range overrides {
		c.override(o)
	}
	c.checkFormat()
	c.table(c.root, "")
	c.title = c.text(c.root.child("title"))
	c.qubits = c.number(c.require(c.root.child("qubits"), "4"))
	c.compileParams()
	c.drift = c.operator(c.table(c.root.child("system"), "system").child("drift"))
	c.compileControls()
	c.compileTarget(c.table(c.root.child("target"), "target"))
	c.compilePulse(c.table(c.root.child("pulse"), "pulse"))
	if robust := c.root.child("robust"); c.is(robust, document.Table) {
		for _, name := range robust.node.Keys() {
			c.robust = append(c.robust, c.interval(robust.child(name), c.number))
		}
	}
	c.checkAddedParams()
	c.assumed = c.notes
	return c.source, c.err
}

func (c *compiler) checkFormat() {
	e := c.root.child("format")
	if len(c.root.node.Children) == 0 {
		c.fail(c.root.errorf("the file is empty").WithHint("liepulse presets ghz prints a problem to start from"))
	}
	switch {
	case !c.is(e, document.Number):
	case e.node.Float() > format:
		c.fail(e.errorf("the file has format %s, and this liepulse reads format %d", e.node.Text, format).WithHint("a newer liepulse can read it"))
	case e.node.Float() != format:
		c.fail(e.errorf("there is no format %s", e.node.Text).WithHint("write format = %d", format))
	}
}

func (c *compiler) number(e entry) formula {
	f := c.checker.number(e)
	c.formulas = append(c.formulas, f)
	return f
}

func (c *compiler) interval(e entry, end func(entry) formula) interval {
	low, high := c.ends(e)
	return interval{e, end(low), end(high)}
}

// bound is a number that may be infinite, in which case it has no expression.
func (c *compiler) bound(e entry) formula {
	if e.given() && math.IsInf(e.node.Float(), 0) {
		return formula{entry: e}
	}
	return c.number(e)
}

// controls returns the [[control]] tables, each under its name or else its number.
func (s *source) controls() []entry {
	list := s.root.child("control")
	if !list.given() || list.node.Kind != document.List {
		return nil
	}
	var tables []entry
	for i, node := range list.node.Children {
		key := strconv.Itoa(i + 1)
		if name := node.Child("name"); name != nil && name.Text != "" {
			key = text.Excerpt(name.Text)
		}
		tables = append(tables, list.below(key, node))
	}
	return tables
}

func (c *compiler) compileControls() {
	switch list := c.root.child("control"); {
	case list.given() && list.node.Kind != document.List:
		c.fail(list.errorf("controls must be a list of tables").WithHint("write [[control]], with double brackets, above each"))
	case !list.given() || len(list.node.Children) == 0:
		c.fail(list.errorf("the problem has no controls").WithHint(`add a [[control]] table with a name and an operator`))
	}
	for _, e := range c.controls() {
		f := family{entry: c.table(e, "control")}
		f.name = c.text(c.require(f.child("name"), `"f"`))
		if cause := badControlName(f.name); cause != "" {
			c.fail(f.child("name").errorf("%s cannot name a control: %s", text.Quote(f.name), cause))
		}
		if each := f.child("each"); each.given() {
			var err error
			if f.each, err = expr.ParseIndices(c.text(each)); err != nil {
				c.fail(each.wrap(err))
			}
		}
		f.operator = c.operator(c.require(f.child("operator"), `"X1"`))
		f.bounds = c.interval(f.child("bounds"), c.bound)
		c.families = append(c.families, f)
	}
}

// badControlName says why a name would not survive as the heading of a column, or returns "".
func badControlName(name string) string {
	const longest = 200
	_, notNumber := strconv.ParseFloat(name, 64)
	switch {
	case name == "":
		return "it is empty"
	case len(name) > longest:
		return "it is longer than " + strconv.Itoa(longest) + " bytes"
	case strings.TrimSpace(name) != name:
		return "it begins or ends with a space"
	case strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsGraphic(r) }):
		return "it has a control character"
	case strings.ContainsAny(name[:1], "=+-@"), strings.Contains(name, ";"):
		return "a spreadsheet would not read it as plain text"
	case notNumber == nil:
		return "it is a number"
	case isTimeColumn(name):
		return "a pulse file has a column of times by that name"
	}
	return ""
}

func (c *compiler) compileTarget(t entry) {
	if !t.given() {
		c.fail(t.errorf("the problem has no [target] table"))
	}
	c.kind = Kind(c.choice(c.require(t.child("kind"), `"state" or "gate"`), string(State), string(Gate)))
	c.hamiltonian = c.operator(c.require(t.child("hamiltonian"), `"X1 X2"`))
	c.method = Method(c.choice(t.child("method"), string(Auto), string(Direct), string(Spectral), string(Adiabatic)))
	foreignKeys := []string{"angle"}
	if c.kind == Gate {
		foreignKeys = []string{"initial", "method", "adiabatic"}
		c.angle = c.number(c.require(t.child("angle"), `"pi/8"`))
	} else {
		c.initial = c.operator(c.require(t.child("initial"), `"Z1 + Z2"`))
	}
	for _, key := range foreignKeys {
		if e := t.child(key); e.given() && (key != "method" || c.method != Auto) {
			c.fail(e.errorf("a %s target has no %s", c.kind, key).WithHint("remove the key, or give --set %s= with no value", e.key))
		}
	}
	path := c.table(t.child("adiabatic"), "target.adiabatic")
	c.adiabaticDuration, c.bridge = c.number(path.child("duration")), c.operator(path.child("bridge"))
}

func (c *compiler) compilePulse(t entry) {
	if !t.given() {
		c.fail(t.errorf("the problem has no [pulse] table").WithHint("add one with a duration and a number of bins"))
	}
	c.duration = c.number(c.require(t.child("duration"), `"2*pi"`))
	c.bins = c.number(c.require(t.child("bins"), "100"))
	c.limit, c.bandwidth = c.number(t.child("limit")), c.number(t.child("bandwidth"))
	c.zeroEnds, c.freeDuration = c.flag(t.child("zero_ends")), c.flag(t.child("free_duration"))
}

// operator compiles text in any form, or a table that has such text or names its file.
func (c *compiler) operator(e entry) formula {
	f := formula{entry: e}
	if !e.given() || c.err != nil {
		return f
	}
	body, sites := e, ""
	if e.node.Kind == document.Table {
		c.table(e, "operator")
		if option := e.child("sites"); option.given() {
			sites = c.choice(option, foreign.Orders...)
		}
		if e.child("file").given() == e.child("text").given() {
			c.fail(e.errorf("the table needs either file or text").WithHint(`for example, { file = "h.txt" }`))
		}
		if e.child("file").given() {
			f.from = c.inline(e)
		}
		if body = e.child("text"); c.err != nil {
			return f
		}
		f.node = body.node
	}
	if body.node.Kind != document.Number && !c.is(body, document.String) {
		return f
	}
	op, err := foreign.Parse(body.node.Text, sites)
	if err != nil {
		c.fail(f.wrap(err))
	}
	if op.Assumed != "" {
		c.notef("%s was read as %s", e.key, op.Assumed)
	}
	f.expr, f.width = op.Expr, op.Qubits
	c.formulas = append(c.formulas, f)
	return f
}

// inline replaces the file of an operator's table by its text, and returns the file's path.
func (c *compiler) inline(table entry) string {
	e := table.child("file")
	name := c.text(e)
	if c.err != nil {
		return ""
	}
	path := c.locate(name, e.overridden())
	content, note, err := readText(path, maxTextBytes)
	if err != nil {
		fault := e.errorf("%s: %v", Printable(path), err.Cause).WithHint("%s", err.Hint)
		if fault.Hint == "" && !filepath.IsAbs(name) {
			fault.Hint = "the path starts from the folder of the problem file"
		}
		c.fail(fault)
	}
	if note != "" {
		c.notef("%s", note)
	}
	table.node.Set("file", nil)
	table.node.Set("text", &document.Node{Kind: document.String, Text: content, Line: e.node.Line})
	return path
}

// locate finds an operator's file beside the problem's. One named on the
// command line may also be in the working folder, and a path may be from Windows.
func (s *source) locate(name string, overridden bool) string {
	if filepath.IsAbs(name) {
		return name
	}
	beside := filepath.Join(s.dir, name)
	places := []string{beside, filepath.Join(s.dir, strings.ReplaceAll(name, `\`, "/"))}
	if overridden {
		places = slices.Insert(places, 0, name)
	}
	for _, path := range places {
		if _, err := os.Stat(path); err == nil {
			return path
		}
	}
	return beside
}

// find returns the entry of a dotted key.
func (s *source) find(key string) entry {
	e, rest := s.root, key
	for _, table := range s.controls() {
		if after, ok := strings.CutPrefix(key+".", table.key+"."); ok {
			e, rest = table, strings.TrimSuffix(after, ".")
			break
		}
	}
	for part := range strings.FieldsFuncSeq(rest, func(r rune) bool { return r == '.' }) {
		e = e.child(part)
	}
	return e
}
