package problem

import (
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/document"
	"github.com/liepulse/liepulse/model/problem/internal/expr"
	"github.com/liepulse/liepulse/model/problem/internal/text"
	"github.com/liepulse/liepulse/physics/pauli"
)

// maxNoise limits the members of all [[noise]] tables together.
const maxNoise = 100_000

// noiseSource is a [[noise]] table. It has either an operator or a control, and either a rate or else
// sigma, a mean or both.
type noiseSource struct {
	entry
	name              string
	each              expr.Indices
	operator          formula
	control, drivenBy string
	sigma, mean, rate formula
	// lifetimes, if not nil, stand in place of all those.
	lifetimes *lifetimes
}

func (c *compiler) compileNoise() {
	if list := c.root.child("noise"); list.given() && list.node.Kind != document.List {
		c.fail(
			list.errorf("noise must be a list of tables").WithHint("write [[noise]], with double brackets, above each"))
	}
	for _, e := range c.tables("noise") {
		n := noiseSource{entry: c.table(e, "noise")}
		n.name = c.text(c.require(n.child("name"), `"dephasing"`))
		if cause := badName(n.name); cause != "" {
			c.fail(n.child("name").errorf("%s cannot name a [[noise]] table: %s", text.Quote(n.name), cause))
		}
		if slices.ContainsFunc(c.noise, func(other noiseSource) bool { return other.name == n.name }) {
			c.fail(n.child("name").errorf("the name %s is repeated", text.Quote(n.name)).WithHint(
				"each [[noise]] table needs a name of its own, for its line in the budget"))
		}
		if hasLifetimes(n.entry) {
			c.compileLifetimes(&n)
			c.noise = append(c.noise, n)
			continue
		}
		c.checkStrength(n.entry)
		if c.oneOf(n.entry, `give an operator such as "Z[j]", or the name of a control for an error of its gain`,
			"operator", "control") == "control" {
			n.control = c.text(n.child("control"))
			c.forbid(n.child("rate"), "the gain of a control has a sigma, and no rate", "a rate goes with an operator")
			c.giveWay(n.entry, "each", "control")
			c.forbid(n.child("each"), "the key goes with an operator, and not with a control",
				"the name of a family stands for all its members, and sigma may use their indices")
		}
		n.each, n.operator = c.indices(n.child("each")), c.operator(n.child("operator"))
		n.sigma, n.mean, n.rate = c.number(n.child("sigma")), c.number(n.child("mean")), c.number(n.child("rate"))
		n.drivenBy = c.text(n.child("driven_by"))
		if n.control != "" || n.rate.given() {
			c.forbid(n.child("driven_by"), "the key goes with an operator that has a sigma or a mean",
				"it makes that operator the crosstalk of a control")
		}
		c.refuseFrequency(n.rate)
		c.noise = append(c.noise, n)
	}
}

// checkStrength requires either a rate, or else sigma, a mean or both.
func (c *compiler) checkStrength(table entry) {
	const hint = "give sigma or mean for a static error, or rate for a Lindblad operator; for both, write two tables"
	c.giveWay(table, "mean", "rate")
	if table.child("mean").given() {
		c.oneOf(table, hint, "mean", "rate")
	}
	if !table.child("mean").given() || table.child("sigma").given() {
		c.oneOf(table, hint, "sigma", "rate")
	}
}

func (v *evaluator) noise(p *Problem) []Noise {
	var all []Noise
	members := 0
	for _, s := range v.source.noise {
		if v.err != nil {
			return nil
		}
		n := Noise{Name: s.name}
		switch {
		case s.lifetimes != nil:
			n.Jumps = v.lifetimeJumps(s)
		case s.operator.given():
			v.operatorNoise(s, &n, p, maxNoise-members)
		default:
			n.Gains = v.gains(s, p.Controls)
		}
		members += len(n.Shifts) + len(n.Gains) + len(n.Jumps)
		if members > maxNoise {
			v.fail(s.errorf("the [[noise]] tables have more than %d members, which is the limit", maxNoise))
		}
		all = append(all, n)
	}
	return all
}

// operatorNoise gives n its shifts or jumps, without those that do nothing. It stops once they are more than room.
func (v *evaluator) operatorNoise(s noiseSource, n *Noise, p *Problem, room int) {
	isEmpty := true
	v.each(s.child("each"), s.each, func(indices []int) {
		isEmpty = false
		switch {
		case len(n.Shifts)+len(n.Jumps) > room:
		case s.rate.given():
			if re, im := v.parts(s.operator); len(pauli.Strings(re, im)) > 0 {
				n.Jumps = append(n.Jumps, Jump{re, im, v.strength(s.rate)})
			}
		default:
			if operator := v.static(s.operator); len(operator) > 0 {
				shift := Shift{Operator: operator, Sigma: v.strength(s.sigma), Mean: v.real(s.mean)}
				if s.child("driven_by").given() {
					shift.Driven, shift.Control = true, v.driver(s, indices, p)
				}
				n.Shifts = append(n.Shifts, shift)
			}
		}
	})
	switch {
	case isEmpty:
		v.misfit(s.child("each").errorf("the table has no members, as the range is empty"))
	case len(n.Shifts)+len(n.Jumps) == 0:
		v.fail(s.operator.errorf("the noise does nothing: its operator is zero or the identity"))
	}
}

// driver returns the column that drives a member of a table: the one of that name, or else the member of
// that family which the first indices choose.
func (v *evaluator) driver(s noiseSource, indices []int, p *Problem) int {
	for count := range len(indices) + 1 {
		name := columnName(s.drivenBy, indices[:count])
		column := slices.IndexFunc(p.Controls, func(c Control) bool {
			return c.Name == name && (count == 0 || c.Family == s.drivenBy)
		})
		if column >= 0 {
			return column
		}
	}
	e := s.child("driven_by").errorf("no control is named %s%s", text.Quote(s.drivenBy), v.scope.Where())
	if slices.ContainsFunc(p.Controls, func(c Control) bool { return c.Family == s.drivenBy }) {
		v.fail(e.WithHint("name one column of the family, or choose its members with the first indices of each"))
	} else {
		v.fail(e.WithHint("%s", text.Suggest(s.drivenBy, p.ControlNames(), "controls")))
	}
	return 0
}

// static returns the operator of a static error, whose identity term is a global phase.
func (v *evaluator) static(f formula) pauli.Sum {
	sound := v.err == nil
	sum, _ := v.hermitian(f)
	if sound && v.err != nil && strings.Contains(v.err.Cause, "not Hermitian") {
		v.err.Hint = "a static error adds to the Hamiltonian; for a Lindblad operator, give rate in place of sigma"
	}
	return sum
}

func (v *evaluator) parts(f formula) (re, im pauli.Sum) {
	if !v.fits(f) {
		return nil, nil
	}
	re, im, err := v.scope.Parts(f.expr)
	v.check(f, err)
	v.checkMirror(f, re)
	v.checkMirror(f, im)
	return re, im
}

// strength returns a sigma or a rate. It may be 0, so that a sweep can begin there.
func (v *evaluator) strength(f formula) float64 {
	switch x := v.real(f); {
	case x < 0:
		v.fail(f.errorf("the value is %g%s, and must not be negative", x, v.scope.Where()))
	case x > 0:
		return v.positive(f)
	}
	return 0
}

// gains returns the errors of a family of controls, or else of the one column or pair of that name.
// The two columns of a pair have one error.
func (v *evaluator) gains(s noiseSource, controls []Control) []Gain {
	isFamily := slices.ContainsFunc(controls, func(c Control) bool { return c.Family == s.control })
	var gains []Gain
	v.columns(func(c column) {
		switch {
		case !isFamily && c.heading == s.control:
			gains = append(gains, Gain{Control: c.index, Sigma: v.strength(s.sigma), Mean: v.real(s.mean)})
		case c.part == Quadrature:
		case isFamily && c.name == s.control || !isFamily && controls[c.index].PairName() == s.control:
			gains = append(gains, Gain{c.index, v.strength(s.sigma), len(c.parts()) - 1, v.real(s.mean)})
		}
	})
	if len(gains) == 0 {
		var families, names []string
		for _, c := range controls {
			families = append(families, c.Family)
			if c.Name != c.Family {
				names = append(names, c.Name)
			}
		}
		v.fail(s.child("control").errorf("unknown control %s", text.Quote(s.control)).
			WithHint("%s", text.Suggest(s.control, append(slices.Compact(families), names...), "controls")))
	}
	return gains
}
