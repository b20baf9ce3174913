package problem

import (
	"math"
	"slices"

	"github.com/liepulse/liepulse/model/problem/internal/document"
	"github.com/liepulse/liepulse/model/problem/internal/text"
)

type interval struct {
	entry
	low, high formula
}

func (c *compiler) interval(e entry, end func(entry) formula) interval {
	low, high := c.ends(e)
	return interval{e, end(low), end(high)}
}

// ranges compiles the table robust or free, which has an interval for each of some parameters.
func (c *compiler) ranges(table entry) (all []interval) {
	if c.is(table, document.Table) {
		for _, name := range table.node.Keys() {
			all = append(all, c.interval(table.child(name), c.number))
		}
	}
	return all
}

func (in interval) empty(r Range) *Error {
	return in.errorf("the range [%g, %g] is empty", r.Low, r.High).WithHint("write [low, high], with low below high")
}

// bound is a number that may be infinite, in which case it has no expression.
func (c *compiler) bound(e entry) formula {
	if e.given() && math.IsInf(e.node.Float(), 0) {
		return formula{entry: e}
	}
	return c.number(e)
}

func (c *compiler) compilePulse(t entry) {
	if !t.given() {
		c.fail(t.errorf("the problem has no [pulse] table").WithHint("add one with a duration and a number of bins"))
	}
	c.duration = c.number(c.require(t.child("duration"), `"2*pi"`))
	c.bins = c.number(c.require(t.child("bins"), "100"))
	c.limit, c.bandwidth, c.slew = c.number(t.child("limit")), c.number(t.child("bandwidth")), c.number(t.child("slew"))
	c.zeroEnds, c.freeDuration = c.flag(t.child("zero_ends")), c.flag(t.child("free_duration"))
	c.compileLine(t)
}

func (v *evaluator) pulse() Pulse {
	s := v.source
	p := Pulse{
		Duration:     v.positive(s.duration),
		Bins:         v.count(s.bins, "bins", MaxBins),
		Limit:        v.positive(s.limit),
		Bandwidth:    v.positive(s.bandwidth),
		Slew:         v.positive(s.slew),
		ZeroEnds:     s.zeroEnds,
		FreeDuration: s.freeDuration,
		Linear:       s.line.interpolation == linear,
		Padding:      v.padding(),
	}
	v.checkEnds(p, s.find("pulse.zero_ends"), "pulse.bandwidth")
	return p
}

func (v *evaluator) bounds(b interval, pulse Pulse) (lower, upper float64) {
	switch {
	case !b.given() && pulse.Limit > 0:
		return -pulse.Limit, pulse.Limit
	case !b.given():
		return math.Inf(-1), math.Inf(1)
	}
	end := func(f formula) float64 {
		if f.expr == nil {
			return f.node.Float()
		}
		return v.real(f)
	}
	lower, upper = end(b.low), end(b.high)
	if lower > upper || math.IsInf(lower, 1) || math.IsInf(upper, -1) {
		v.fail(b.errorf("no amplitude lies between the lower bound %g and the upper bound %g", lower, upper).WithHint(
			"write [low, high]"))
	}
	return lower, upper
}

func (v *evaluator) robust(params []Param) []Range {
	var ranges []Range
	for _, in := range v.source.robust {
		r := Range{in.node.Key, v.real(in.low), v.real(in.high)}
		i := slices.IndexFunc(params, func(p Param) bool { return p.Name == r.Param })
		_, isList := v.scope.Lists[r.Param]
		switch {
		case isList:
			v.fail(in.errorf("%s is a list, and only a number can have a range", r.Param).WithHint(
				"multiply it by a parameter that is 1, and give that a range"))
		case i < 0:
			v.fail(in.errorf("unknown parameter %s", text.Quote(r.Param)).WithHint("%s",
				text.Suggest(r.Param, v.source.paramNames(), "parameters")))
		case !params[i].Tunable:
			v.fail(in.errorf("%s cannot have a range: it must scale terms of the drift or the controls, "+
				"and decide no site or index", r.Param))
		case r.Low >= r.High:
			v.fail(in.empty(r))
		case params[i].Value < r.Low || params[i].Value > r.High:
			v.notef("%s = %g lies outside its robust range [%g, %g], which holds values, not factors",
				r.Param, params[i].Value, r.Low, r.High)
		}
		ranges = append(ranges, r)
	}
	return ranges
}
