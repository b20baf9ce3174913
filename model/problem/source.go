package problem

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/document"
	"github.com/liepulse/liepulse/model/problem/internal/expr"
	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// format is the version of the problem file that this release reads.
const format = 1

// schema lists the keys of each kind of table. The keys of params, robust and free are the user's.
var schema = map[string][]string{
	"": {"format", "title", "qubits", "params", "system", "control", "target", "pulse",
		"robust", "noise", "levels", "time_unit", "free"},
	"system": {"drift"},
	"control": {"name", "each", "operator", "bounds", "guess", "quadrature", "shape", "slew", "bandwidth", "zero_ends",
		"filter"},
	"target": {"kind", "initial", "hamiltonian", "angle", "method", "adiabatic", "state", "window", "gate",
		"sites", "matrix", "from", "to", "up_to"},
	"target.adiabatic": {"duration", "bridge"},
	"pulse": {"duration", "bins", "limit", "bandwidth", "slew", "zero_ends", "free_duration",
		"interpolation", "filter", "padding"},
	"filter":      {"gaussian", "one_pole", "file", "text"},
	"noise":       {"name", "each", "operator", "control", "driven_by", "mean", "sigma", "rate", "t1", "t2"},
	"calibration": {"file", "column"},
	"matrix":      {"file", "text", "sites"},
	"operator":    {"file", "text", "sites"},
}

func keyHint(section, key string) string {
	for _, other := range slices.Sorted(maps.Keys(schema)) {
		switch {
		case other == "control" && slices.Contains(schema["pulse"], key):
		case !slices.Contains(schema[other], key) || other == "operator" || other == "matrix" || other == "calibration":
		case other == "filter":
		case other == "":
			return key + " belongs at the top of the file, before any [table]"
		case other == "control" || other == "noise":
			return key + " belongs under [[" + other + "]]"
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
	// readings are the other ways in which it could be read.
	readings []doubt
	// advised are the settings that the problem's notes propose.
	advised []Advice

	title    string
	qubits   formula
	levels   levelsSource
	timeUnit string
	// params are in the order of the file; order puts each after those that it uses.
	params   []param
	order    []int
	drift    formula
	families []family

	target targetSource

	duration, bins, limit, bandwidth, slew formula
	zeroEnds, freeDuration                 bool
	line                                   lineKeys
	robust, free                           []interval
	noise                                  []noiseSource
	// chosen holds values that stand in for those of free parameters.
	chosen Values
}

// A compiler makes a source. It puts the text of operator files into the document.
type compiler struct {
	checker
	*source
	// used holds the names that expressions use, and sizes those that decide a site or an index.
	used, sizes map[string]bool
	// formulas are all but the guesses and the shapes.
	formulas []formula
	// overrides are the values that this compilation's overrides have set, and added the parameters that they
	// have added.
	overrides  map[*document.Node]bool
	added      []string
	addedNoise []addedTable
}

// compile applies the overrides to a document, which it takes over, and checks it.
func compile(file, dir string, root *document.Node, overrides []string) (*source, *Error) {
	c := compiler{source: &source{root: entry{file: file, node: root}, dir: dir}, used: map[string]bool{},
		sizes: map[string]bool{}, overrides: map[*document.Node]bool{}}
	for _, o := range overrides {
		c.override(o)
	}
	c.checkAddedNoise()
	c.checkFormat()
	c.table(c.root, "")
	c.title = c.text(c.root.child("title"))
	c.qubits = c.number(c.require(c.root.child("qubits"), "4"))
	c.compileLevels()
	c.compileTimeUnit()
	c.compileParams()
	c.drift = c.operator(c.table(c.root.child("system"), "system").child("drift"))
	c.compileControls()
	c.compileTarget(c.table(c.root.child("target"), "target"))
	c.compilePulse(c.table(c.root.child("pulse"), "pulse"))
	c.robust = c.ranges(c.root.child("robust"))
	c.compileNoise()
	c.free = c.ranges(c.root.child("free"))
	c.checkFree()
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
		c.fail(e.errorf("the file has format %s, and this liepulse reads format %d", e.node.Text, format).WithHint(
			"a newer liepulse can read it"))
	case e.node.Float() != format:
		c.fail(e.errorf("there is no format %s", e.node.Text).WithHint("write format = %d", format))
	}
}

func (c *compiler) number(e entry) formula {
	return c.use(c.checker.number(e))
}

func (c *compiler) useName(name string, structural bool) {
	c.used[name], c.sizes[name] = true, c.sizes[name] || structural
}

// use records the names that f uses, and returns it.
func (c *compiler) use(f formula) formula {
	uses([]formula{f}, nil, c.useName)
	c.formulas = append(c.formulas, f)
	return f
}

// indices compiles the value of an each key.
func (c *compiler) indices(each entry) expr.Indices {
	if !each.given() {
		return nil
	}
	indices, err := expr.ParseIndices(c.text(each))
	if err != nil {
		c.fail(each.wrap(err))
		return nil
	}
	indices.Uses(c.useName)
	return indices
}

// tables returns the [[control]] or [[noise]] tables, each under its name or else its number.
func (s *source) tables(section string) []entry {
	list := s.root.child(section)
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

// find returns the entry of a dotted key.
func (s *source) find(key string) entry {
	e, rest := s.root, key
	for _, table := range slices.Concat(s.tables("control"), s.tables("noise")) {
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
