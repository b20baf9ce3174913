package problem

import (
	"strconv"
	"strings"
	"unicode"

	"github.com/liepulse/liepulse/model/problem/internal/document"
	"github.com/liepulse/liepulse/model/problem/internal/expr"
	"github.com/liepulse/liepulse/model/problem/internal/text"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/pauli"
)

// A family is a [[control]] table.
type family struct {
	entry
	name     string
	each     expr.Indices
	operator formula
	bounds   interval
	guess    guess
	instrumentKeys
}

func (c *compiler) compileControls() {
	switch list := c.root.child("control"); {
	case list.given() && list.node.Kind != document.List:
		c.fail(list.errorf("controls must be a list of tables").WithHint(
			"write [[control]], with double brackets, above each"))
	case !list.given() || len(list.node.Children) == 0:
		c.fail(
			list.errorf("the problem has no controls").WithHint(`add a [[control]] table with a name and an operator`))
	}
	for _, e := range c.tables("control") {
		f := family{entry: c.table(e, "control")}
		f.name = c.text(c.require(f.child("name"), `"f"`))
		if cause := badName(f.name); cause != "" {
			c.fail(f.child("name").errorf("%s cannot name a control: %s", text.Quote(f.name), cause))
		}
		f.each = c.indices(f.child("each"))
		f.operator = c.operator(c.require(f.child("operator"), `"X1"`))
		f.bounds = c.interval(f.child("bounds"), c.bound)
		c.compileInstrument(&f)
		f.guess = c.timed(f, "guess")
		c.families = append(c.families, f)
	}
}

// badName says why a name would not survive as the heading of a column, or returns "".
func badName(name string) string {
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

// A column is one of the pulse, from 0, with the part of its family's member that it holds.
type column struct {
	*family
	index   int
	heading string
	part    Part
}

// columns calls visit for each column in order, with its family's indices in scope.
func (v *evaluator) columns(visit func(column)) {
	count := 0
	for i := range v.source.families {
		if v.err != nil {
			return
		}
		f := &v.source.families[i]
		v.each(f.child("each"), f.each, func(values []int) {
			for _, part := range f.parts() {
				if count < MaxControls && v.err == nil {
					visit(column{f, count, columnName(f.name, values) + suffixes[part], part})
				}
				count++
			}
		})
		if count > MaxControls {
			v.fail(f.child("each").errorf("%d controls are %d more than the limit of %d",
				count, count-MaxControls, MaxControls))
		}
	}
}

// columnName returns names such as f3 and J1_2.
func columnName(family string, values []int) string {
	return family + text.Join(values, "_", strconv.Itoa)
}

// system evaluates the drift and the controls. It calls also, if not nil, for each control.
func (v *evaluator) system(also func(c column, operator pauli.Sum)) physics.System {
	sys := physics.System{Qubits: v.qubits(), Drift: v.operator(v.source.drift)}
	v.columns(func(c column) {
		operator := v.operator(c.operatorOf(c.part))
		sys.Controls = append(sys.Controls, operator)
		if also != nil {
			also(c, operator)
		}
	})
	return sys
}

func (v *evaluator) controls(pulse Pulse) (physics.System, []Control) {
	var controls []Control
	seen, free := map[string]bool{}, v.source.followers(keysOfRanges(v.source.free)...)
	sys := v.system(func(c column, operator pauli.Sum) {
		if seen[c.heading] {
			v.misfit(c.child("name").errorf("the control name %s is repeated", text.Quote(c.heading)).WithHint(
				"every column of a pulse needs a name of its own"))
		}
		if written := c.operatorOf(c.part); len(operator) == 0 && !usesAny(written, c.each, free) {
			v.fail(written.errorf("the control %s does nothing: its operator is zero or the identity",
				text.Excerpt(c.heading)))
		}
		seen[c.heading] = true
		controls = append(controls, v.control(c, pulse))
	})
	switch amplitudes := len(controls) * pulse.Bins; {
	case len(controls) == 0:
		v.misfit(v.source.families[0].child("each").errorf("the problem has no controls, as the range is empty"))
	case amplitudes > MaxAmplitudes:
		v.fail(v.source.bins.errorf("%d bins of %d controls are %d amplitudes, %d more than the limit of %d",
			pulse.Bins, len(controls), amplitudes, amplitudes-MaxAmplitudes, MaxAmplitudes))
	}
	return sys, controls
}
