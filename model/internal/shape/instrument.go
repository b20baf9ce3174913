package shape

import (
	"math"
	"slices"

	"github.com/liepulse/liepulse/model/internal/formula"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
)

// Instrument says which pulses a problem allows. It is immutable.
type Instrument struct {
	problem, generic *problem.Problem
	formulas         *formula.Set
	groups           []group
	// anchor is a setting at which all formulas keep to their limits.
	anchor setting
}

// A setting is all that the formulas depend on.
type setting struct {
	parameters []float64
	duration   float64
}

// For returns a problem's instrument, or a *problem.Error if its formulas cannot keep to their limits.
func For(p *problem.Problem) (*Instrument, error) {
	in := &Instrument{problem: p, generic: generic(p), formulas: p.Formulas()}
	isShaped := make([]bool, len(p.Controls))
	for _, k := range in.formulas.Columns {
		isShaped[k] = true
	}
	for k, c := range p.Controls {
		kind := kind{Limits: p.LimitsOf(k), paired: c.Part != problem.Whole, ring: c.Least > 0, shaped: isShaped[k]}
		kind.Slew *= rowsPerBin(p, p.Pulse.Rows())
		kind.Bandwidth *= rowsPerBin(p, p.Pulse.Rows())
		i := slices.IndexFunc(in.groups, func(g group) bool { return g.kind == kind })
		if i < 0 {
			i, in.groups = len(in.groups), append(in.groups, group{kind: kind})
		}
		in.groups[i].add(k, c)
	}
	if in.formulas.Text == "" {
		return in, nil
	}
	return in, in.findAnchor()
}

// Generic returns the problem with the free parameters of its system near their starts, but at no special value.
// A start such as 0 would hide a term, or show a symmetry that the search is free to break.
func (in *Instrument) Generic() *problem.Problem { return in.generic }

func generic(p *problem.Problem) *problem.Problem {
	if p.Formulas().Static == nil {
		return p
	}
	var numbers []float64
	for i, q := range p.Formulas().Parameters {
		// Multiples of the golden ratio give each its own step, of 5 to 10%.
		step := (1 + math.Mod(float64(i+1)*math.Phi, 1)) / 20 * (q.High - q.Low)
		if q.Start != 0 {
			step *= min(math.Abs(q.Start)/(q.High-q.Low), 1)
		}
		if q.Start+step > q.High {
			step = -step
		}
		numbers = append(numbers, q.Start+step)
	}
	if moved, err := p.At(p.Values().With(numbers)); err == nil {
		return moved
	}
	return p // the system is not defined there
}

// rowsPerBin returns the factor by which a pulse of knots seems quicker than it is, as its rows share the duration.
func rowsPerBin(p *problem.Problem, rows int) float64 {
	if !p.Pulse.Linear || rows < 2 {
		return 1
	}
	return float64(rows) / float64(rows-1)
}

// Constraints returns the loosest that hold for all freely shaped controls, except that Slew is 0 only if none of
// them has one. The bounds of a pair are the square around its circle.
func (in *Instrument) Constraints() control.Constraints {
	var c control.Constraints
	for _, k := range in.problem.Controls {
		c.Bounds = append(c.Bounds, control.Bounds{Lower: k.Lower, Upper: k.Upper})
	}
	free := slices.DeleteFunc(slices.Clone(in.groups), func(g group) bool { return g.shaped })
	c.ZeroEnds = len(free) > 0
	for _, g := range free {
		c.Bandwidth, c.Slew, c.ZeroEnds = max(c.Bandwidth, g.Bandwidth), max(c.Slew, g.Slew), c.ZeroEnds && g.ZeroEnds
	}
	if slices.ContainsFunc(free, func(g group) bool { return g.Bandwidth == 0 }) {
		c.Bandwidth = 0
	}
	return c
}

// FreeDuration reports whether a search chooses the duration, by itself or through free parameters.
func (in *Instrument) FreeDuration() bool {
	return in.problem.Pulse.FreeDuration || in.formulas.Duration != nil
}

// isPlain reports whether all controls are single, freely shaped and limited alike.
func (in *Instrument) isPlain() bool {
	return in == nil || len(in.groups) == 1 && !in.groups[0].paired && in.formulas.Text == ""
}

// space returns the space at the problem's own duration.
func (in *Instrument) space() *Space {
	p := in.problem
	return NewSpace(control.NewPhysicalSpace(in.generic.System, in.Constraints(), p.Pulse.Duration), in)
}

// Split returns the programmed pulse in a search's pulse, and the values of the free parameters, if there are any.
func (in *Instrument) Split(p physics.Pulse) (physics.Pulse, problem.Values) {
	controls := len(in.problem.Controls)
	if p.Bins() == 0 {
		return p, nil
	}
	values := in.problem.Values().With(slices.Clone(p.Row(0)[controls:]))
	if name := in.formulas.DurationName; name != "" && p.Duration() != in.problem.Pulse.Duration {
		values = append(values, problem.Value{Param: name, Numbers: []float64{p.Duration()}})
	}
	return WithWidth(p, controls), values
}

// WithWidth returns p with columns cut off its end, or zero columns added.
func WithWidth(p physics.Pulse, columns int) physics.Pulse {
	if p.Controls() == columns {
		return p
	}
	out := physics.Pulse{Times: p.Times, Amplitudes: make([]float64, p.Bins()*columns)}
	for l := range p.Bins() {
		copy(out.Row(l), p.Row(l))
	}
	return out
}

// Guesses returns the columns of a first start, given those of the controls: free parameters start from their values.
// A nil column is left to the search.
func (in *Instrument) Guesses(controls [][]float64) [][]float64 {
	if len(in.formulas.Parameters) == 0 {
		return controls
	}
	columns := make([][]float64, len(in.problem.Controls))
	copy(columns, controls)
	for _, x := range in.formulas.Starts() {
		columns = append(columns, slices.Repeat([]float64{x}, in.problem.Pulse.Rows()))
	}
	return columns
}
