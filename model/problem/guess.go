package problem

import (
	"fmt"

	"slices"
)

// timeName is the time in a guess. There it hides a parameter of that name.
const timeName = "t"

// A guess is the key control.guess.
type guess struct {
	formula
	usesTime, usesIndex bool
	// isSet tells that an override gave it.
	isSet bool
}

func (c *compiler) compileGuess(f family) guess {
	g := guess{formula: c.checker.number(f.child("guess"))}
	g.isSet = c.isSet(g.node)
	uses([]formula{g.formula}, nil, func(name string, _ bool) {
		g.usesTime = g.usesTime || name == timeName
		g.usesIndex = g.usesIndex || slices.Contains(f.each.Names(), name)
		c.used[name] = c.used[name] || name != timeName
	})
	switch {
	case !g.usesTime:
	case slices.Contains(f.each.Names(), timeName):
		c.fail(g.errorf("t is the time in a guess, and the family has an index of that name").WithHint(
			"choose another name for the index"))
	case slices.Contains(c.paramNames(), timeName):
		c.notef("in %s, t is the time and not the parameter", g.key)
	}
	return g
}

// guesses samples the guesses at the middle of each bin. Controls with the same guess share their samples.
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
	v.columns(func(f *family, _ string) {
		k := len(all)
		if f == last && !f.guess.usesIndex {
			all = append(all, all[k-1])
		} else {
			all = append(all, v.sample(f, p.Pulse))
		}
		outside := func(x float64) bool { return x < p.Controls[k].Lower || x > p.Controls[k].Upper }
		last = f
		if slices.ContainsFunc(all[k], outside) {
			v.notef("%s goes beyond the bounds of its control, and the start keeps within them", f.guess.key)
		}
	})
	return all
}

func (v *evaluator) sample(f *family, pulse Pulse) []float64 {
	g := f.guess
	if !g.given() {
		return nil
	}
	if !g.usesTime {
		return slices.Repeat([]float64{v.real(g.formula)}, pulse.Bins)
	}
	samples := make([]float64, pulse.Bins)
	for l := range samples {
		t := (float64(l) + 0.5) * pulse.Duration / float64(pulse.Bins)
		v.scope.Numbers[timeName] = t
		samples[l] = v.real(g.formula)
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
