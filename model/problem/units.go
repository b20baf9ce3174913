package problem

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/expr"
)

// Units are those in which a problem's numbers are shown to people. Files and JSON keep to TimeUnit and
// to angular frequencies. The zero value is that of a problem without time_unit, and changes no number.
type Units struct {
	// TimeUnit is the value of the key time_unit.
	TimeUnit string
	// Amplitude is Frequency, unless the controls' operators have units of their own.
	Time, Frequency, Amplitude Unit
}

// Slew returns the unit of an amplitude's change, such as MHz/ns.
func (u Units) Slew() Unit {
	if u.Amplitude.Name == "" {
		return Unit{}
	}
	return Unit{u.Amplitude.Name + "/" + u.Time.Name, u.Amplitude.Size / u.Time.Size}
}

// SlewText writes an amplitude's change as Unit.Text does, and without a unit says that it is per unit time.
func (u Units) SlewText(verb string, x float64) string {
	if u.Slew().Name == "" {
		return fmt.Sprintf(verb, x) + " per " + cmp.Or(u.TimeUnit, "unit time")
	}
	return u.Slew().Text(verb, x)
}

// Unit is a unit such as ns or MHz. The zero value is none.
type Unit struct {
	Name string
	// Size is the unit in the problem's own terms, so that of a frequency includes 2π.
	Size float64
}

// Of returns a number of the problem in the unit.
func (u Unit) Of(x float64) float64 {
	if u.Name == "" {
		return x
	}
	return x / u.Size
}

// Text writes a number of the problem with a verb such as "%.4g", and then the unit's name.
func (u Unit) Text(verb string, x float64) string {
	if u.Name == "" {
		return fmt.Sprintf(verb, x)
	}
	return fmt.Sprintf(verb, u.Of(x)) + " " + u.Name
}

// Label returns the title of an axis, such as "time (ns)".
func (u Unit) Label(quantity string) string {
	if u.Name == "" {
		return quantity
	}
	return quantity + " (" + u.Name + ")"
}

var timeUnits = []string{"ns", "us", "ms", "s"}

// frequencyBeside has the unit of frequency that laboratories use with each of time.
var frequencyBeside = map[string]string{"ns": "MHz", "us": "MHz", "ms": "kHz", "s": "Hz"}

func (c *compiler) compileTimeUnit() {
	switch e := c.root.child("time_unit"); {
	case !e.given():
	case e.node.Text == "µs" || e.node.Text == "μs":
		c.timeUnit = "us"
	default:
		c.timeUnit = c.choice(e, timeUnits...)
	}
}

func (s *source) unit(name string) Unit { return Unit{name, expr.UnitValue(name, s.timeUnit)} }

// units shows times in the file's own unit, unless the duration is then far below 1.
func (s *source) units(duration float64) Units {
	if s.timeUnit == "" {
		return Units{}
	}
	const leastShown = 0.1
	i := max(slices.Index(timeUnits, s.timeUnit), 0)
	for i > 0 && s.unit(timeUnits[i]).Of(duration) < leastShown {
		i--
	}
	u := Units{TimeUnit: s.timeUnit, Time: s.unit(timeUnits[i]), Frequency: s.unit(frequencyBeside[timeUnits[i]])}
	if !slices.ContainsFunc(s.families, func(f family) bool { return s.findUnit(f.operator, expr.IsUnit, nil) != "" }) {
		u.Amplitude = u.Frequency
	}
	return u
}

// UnitOf returns the unit in which the file gives a parameter, as in g = "5 MHz", or else its robust or free range.
func (p *Problem) UnitOf(name string) Unit {
	s := p.source
	if s == nil || s.timeUnit == "" {
		return Unit{}
	}
	var formulas []formula
	for _, q := range s.params {
		if q.name == name {
			formulas = slices.Clone(q.values)
		}
	}
	for _, in := range slices.Concat(s.robust, s.free) {
		if in.node.Key == name {
			formulas = append(formulas, in.low, in.high)
		}
	}
	for _, f := range formulas {
		if unit := f.expr.Unit(); unit != "" && !slices.Contains(s.paramNames(), unit) {
			return s.unit(unit)
		}
	}
	return Unit{}
}

// findUnit returns a unit of some kind that f uses, itself or through parameters, or "". It passes over the
// parameters in seen, which may be nil, and adds those that it meets.
func (s *source) findUnit(f formula, isWanted func(name string) bool, seen map[string]bool) (unit string) {
	if seen == nil {
		seen = map[string]bool{}
	}
	var visit func(name string, _ bool)
	visit = func(name string, _ bool) {
		if seen[name] {
			return
		}
		if i := slices.IndexFunc(s.params, func(p param) bool { return p.name == name }); i >= 0 {
			seen[name] = true
			uses(s.params[i].values, nil, visit)
		} else if unit == "" && isWanted(name) {
			unit = name
		}
	}
	uses([]formula{f}, nil, visit)
	return unit
}

// refuseFrequency fails on a rate or a lifetime with a unit of frequency, where it is not clear whether 2π is meant.
// A parameter of the Hamiltonian is known to be angular, so a rate may be a multiple of it.
func (c *compiler) refuseFrequency(f formula) {
	if c.timeUnit == "" || f.expr == nil {
		return
	}
	angular := map[string]bool{}
	c.findUnit(c.drift, expr.IsFrequency, angular)
	for _, control := range c.families {
		c.findUnit(control.operator, expr.IsFrequency, angular)
	}
	if unit := c.findUnit(f, expr.IsFrequency, angular); unit != "" {
		c.fail(f.errorf("the value is given in %s, and for decay it is not clear whether that includes 2π", unit).
			WithHint(`write a rate as one over a time, such as "1/30 us" or "2 pi 5/ms"`))
	}
}

// isTime says of the keys that have a dimension, by their last word, whether it is a time or a frequency.
var isTime = map[string]bool{
	"duration": true, "padding": true, "t1": true, "t2": true,
	"rate": false, "limit": false, "bandwidth": false, "gaussian": false, "one_pole": false,
}

// checkDimension fails on a frequency where a time belongs, and the other way round. It tells them apart by how the
// value x changes with the unit of time, so bare numbers pass.
func (v *evaluator) checkDimension(f formula, x float64) {
	own := v.source.timeUnit
	if own == "" || x == 0 || v.err != nil || strings.HasPrefix(f.key, "params.") {
		return
	}
	wantsTime, ok := isTime[f.key[strings.LastIndexByte(f.key, '.')+1:]]
	if !ok {
		return
	}
	if v.rescaled == nil {
		other := *v.source
		other.timeUnit = timeUnits[(slices.Index(timeUnits, own)+1)%len(timeUnits)]
		v.rescaled = newEvaluator(&other, nil).scope
	}
	scope := *v.scope
	scope.Numbers, scope.Lists, scope.TimeUnit = v.rescaled.Numbers, v.rescaled.Lists, v.rescaled.TimeUnit
	y, err := scope.Number(f.expr)
	isScaledBy := func(factor float64) bool { return err == nil && math.Abs(y/x/factor-1) < 1e-9 }
	switch time := expr.UnitValue(own, scope.TimeUnit); {
	case wantsTime && isScaledBy(1/time):
		v.fail(f.errorf("the value is a frequency, and must be a time").
			WithHint(`write it as in "30 ns"; a frequency includes its 2π, so its period is 2 pi over it`))
	case !wantsTime && isScaledBy(time):
		v.fail(f.errorf("the value is a time, and must be a frequency or a rate").
			WithHint(`write a frequency as in "20 MHz", and a rate as in "1/30 us"`))
	}
}
