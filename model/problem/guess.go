package problem

import (
	"fmt"
	"math"
	"slices"
)

// timeName is the time in a guess or a shape. There it hides a parameter of that name.
const timeName = "t"

// A guess is the key control.guess.
type guess struct {
	formula
	usesTime, usesIndex bool
	// isSet tells that an override gave it.
	isSet bool
}

// timed compiles a key whose expression may use the time.
func (c *compiler) timed(f family, key string) guess {
	g := guess{formula: c.checker.number(f.child(key))}
	g.isSet = c.isSet(g.node)
	uses([]formula{g.formula}, nil, func(name string, _ bool) {
		g.usesTime = g.usesTime || name == timeName
		g.usesIndex = g.usesIndex || slices.Contains(f.each.Names(), name)
		c.used[name] = c.used[name] || name != timeName
	})
	switch {
	case !g.usesTime:
	case slices.Contains(f.each.Names(), timeName):
		c.fail(g.errorf("t is the time in a %s, and the family has an index of that name", key).WithHint(
			"choose another name for the index"))
	case slices.Contains(c.paramNames(), timeName):
		c.notef("in %s, t is the time and not the parameter", g.key)
	}
	return g
}

// guesses samples the guesses for each row of a pulse. Controls with the same guess share their samples.
func (v *evaluator) guesses(p *Problem) [][]float64 {
	if !slices.ContainsFunc(v.source.families, func(f family) bool { return f.guess.given() }) {
		return nil
	}
	// The time is in this scope alone, and the work on the guesses has a limit of its own.
	outer := v.scope
	v.scope = outer.Fork()
	defer func() { v.scope = outer }()
	var all [][]float64
	var last *family
	first := 0 // of its columns
	v.columns(func(at column) {
		f, k := at.family, at.index
		c, width := p.Controls[k], len(f.parts())
		if f != last {
			last, first = f, k
		}
		if k >= first+width && !f.guess.usesIndex {
			all = append(all, all[k-width])
		} else {
			all = append(all, v.sample(f, c.Part, p.Pulse))
		}
		for l, x := range all[k] {
			if c.Part == Quadrature && all[k-1] != nil {
				x = math.Hypot(all[k-1][l], x) * (1 - negligible)
			}
			if x < c.Lower || x > c.Upper {
				v.notef("%s goes beyond the bounds of its control, and the start keeps within them", f.guess.key)
				break
			}
		}
	})
	return all
}

func (v *evaluator) sample(f *family, part Part, pulse Pulse) []float64 {
	g := f.guess
	if !g.given() {
		return nil
	}
	if !g.usesTime {
		return slices.Repeat([]float64{v.amplitude(g.formula, part)}, pulse.Rows())
	}
	samples := make([]float64, pulse.Rows())
	for l := range samples {
		t := pulse.SampleTime(l)
		v.scope.Numbers[timeName] = t
		samples[l] = v.amplitude(g.formula, part)
		if v.err != nil {
			if l > 0 {
				v.err.Cause += fmt.Sprintf(" (at t = %.6g)", t)
				v.undefinedGuess = f
			}
			return nil
		}
	}
	return samples
}
