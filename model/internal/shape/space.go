package shape

import (
	"slices"

	"github.com/liepulse/liepulse/model/internal/formula"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
)

// Space is the set of pulses that a search may try. It is safe for concurrent use. Its pulses have equal bins.
type Space struct {
	// Space has the system's units. Its constraints are those of Instrument.Constraints.
	*control.Space
	instrument *Instrument
	formulas   *formula.Set
	// groups is nil if the embedded space says all. free holds those without a formula, and shaped the others.
	groups, free, shaped []*group
	// parameters has a column for each free parameter.
	parameters *control.Space
}

// NewSpace returns the space of an instrument's pulses, given the system's units. Without an instrument it is the
// space of the units alone.
func NewSpace(units *control.Space, in *Instrument) *Space {
	s := &Space{Space: units, instrument: in, formulas: &formula.Set{}}
	if in.isPlain() {
		return s
	}
	s.formulas, s.parameters = in.formulas, parameterSpace(units, in.formulas)
	for _, described := range in.groups {
		g := new(described.within(units))
		s.groups = append(s.groups, g)
		if g.shaped {
			s.shaped = append(s.shaped, g)
		} else {
			s.free = append(s.free, g)
		}
	}
	return s
}

// Columns returns the number of columns of a pulse: the controls, and then the free parameters.
func (s *Space) Columns() int { return len(s.Bounds) + len(s.formulas.Parameters) }

// Pairs returns the first column of each freely shaped quadrature pair.
func (s *Space) Pairs() (columns []int) {
	for _, g := range s.free {
		for i := 0; g.paired && i < len(g.columns); i += 2 {
			columns = append(columns, g.columns[i])
		}
	}
	return columns
}

// Shape returns the shape of a layout on grid bins: the layout's own, or any number from CoarseGrid up.
func (s *Space) Shape(layout control.Shape, grid, threads int) Shape {
	if s.IsUniform() {
		return s.Map(layout, grid, threads)
	}
	return s.newJoined(s.free, layout, grid, threads)
}

// IsUniform reports whether the variables are rows with a column for each of the layout's groups.
func (s *Space) IsUniform() bool { return s.groups == nil }

// CoarseGrid returns the fewest bins that can stand in for the real grid. A formula keeps to the real one.
func (s *Space) CoarseGrid(layout control.Shape) (grid int) {
	switch {
	case s.IsUniform():
		return s.Space.CoarseGrid(layout)
	case s.shaped != nil:
		return layout.Bins
	}
	layout.Centre, layout.Groups = physics.Pulse{}, nil
	for _, g := range s.free {
		grid = max(grid, g.space.CoarseGrid(g.layout(layout)))
	}
	return grid
}

// LimitsBand reports whether any control has a bandwidth.
func (s *Space) LimitsBand() bool {
	return s.Bandwidth > 0 || slices.ContainsFunc(s.groups, func(g *group) bool { return g.Bandwidth > 0 })
}

// NeedsPenalty reports whether some limit is kept by AddExcess, and not by the shapes themselves.
func (s *Space) NeedsPenalty() bool { return s.Slew > 0 || s.formulas.Text != "" }

// Exceeds reports whether p is too near such a limit, or past it, so that Repair would change it.
func (s *Space) Exceeds(p physics.Pulse) bool {
	if s.IsUniform() {
		return s.BreaksSlew(p)
	}
	return !isDefined(p) || slices.ContainsFunc(s.groups, func(g *group) bool { return g.exceeds(g.take(p)) })
}

// AddExcess returns weight times the mean square excess over such limits, of which a slew may use the share
// threshold. It adds its derivatives in the amplitudes to gradient, and returns that in the duration.
func (s *Space) AddExcess(
	gradient []float64, p physics.Pulse, weight, threshold float64,
) (penalty, inDuration float64) {
	if s.IsUniform() {
		return s.AddSteepness(gradient, p, weight, threshold)
	}
	return addExcess(s.groups, gradient, p, weight, threshold)
}

func addExcess(
	groups []*group, gradient []float64, p physics.Pulse, weight, threshold float64,
) (penalty, inDuration float64) {
	for _, g := range groups {
		if g.Slew == 0 && !g.shaped {
			continue
		}
		g.penalise(gradient, p, func(gradient []float64, own physics.Pulse) {
			excess, slope := g.addExcess(gradient, own, weight, threshold)
			penalty, inDuration = penalty+excess, inDuration+slope
		})
	}
	return penalty, inDuration
}

// AddRoughness is that of control.Space, over the freely shaped controls.
func (s *Space) AddRoughness(gradient []float64, p physics.Pulse, weight float64) (penalty float64) {
	if s.IsUniform() {
		return s.Space.AddRoughness(gradient, p, weight)
	}
	for _, g := range s.free {
		g.penalise(gradient, p, func(gradient []float64, own physics.Pulse) {
			penalty += g.space.AddRoughness(gradient, own, weight*float64(len(g.columns))/float64(len(s.Bounds)))
		})
	}
	return penalty
}

// Leak returns the largest share of power that a control has above its bandwidth.
func (s *Space) Leak(p physics.Pulse, threads int) (leak float64) {
	if s.IsUniform() {
		return s.Space.Leak(p, threads)
	}
	for _, g := range s.groups {
		leak = max(leak, g.space.Leak(g.take(p), threads))
	}
	return leak
}

// Penalty returns the workspace of the bandwidth's penalty for pulses of grid bins.
func (s *Space) Penalty(grid int) Penalty {
	if s.IsUniform() {
		return s.Space.Penalty(grid)
	}
	return newPenalties(s.groups, grid)
}

// penalties holds the penalty of each group with a bandwidth.
type penalties struct {
	groups []*group
	each   []Penalty
}

func newPenalties(groups []*group, grid int) (w penalties) {
	for _, g := range groups {
		if g.Bandwidth > 0 {
			w.groups, w.each = append(w.groups, g), append(w.each, g.space.Penalty(grid))
		}
	}
	return w
}

func (w penalties) Add(gradient []float64, p physics.Pulse, guard control.Guard) (penalty float64) {
	for i, g := range w.groups {
		g.penalise(gradient, p, func(gradient []float64, own physics.Pulse) {
			penalty += w.each[i].Add(gradient, own, guard)
		})
	}
	return penalty
}

// Clip returns a copy of p with its freely shaped controls within their bounds and with zero ends if asked, and the
// others as their formulas give them. Free parameters that p lacks have their starting values.
func (s *Space) Clip(p physics.Pulse) physics.Pulse {
	if s.IsUniform() {
		return s.Space.Clip(p)
	}
	at := s.settingOf(p)
	p = WithWidth(p, s.Columns()).Clone()
	s.newSampler(p.Bins()).write(p, at)
	for _, g := range s.free {
		g.scatter(p.Amplitudes, g.clip(g.take(p)).Amplitudes)
	}
	return p
}

// Repair returns a copy of p, which must be as Clip or a shape returns it, that keeps to all limits.
// The duration changes only if the formulas cannot keep to theirs otherwise.
func (s *Space) Repair(p physics.Pulse) physics.Pulse {
	if s.IsUniform() {
		return s.Space.Repair(p)
	}
	p = p.Clone()
	if !s.formulasPass(p) {
		s.newSampler(p.Bins()).write(p, s.nearestSetting(s.settingOf(p), p.Bins()))
	}
	for _, g := range s.free {
		g.scatter(p.Amplitudes, g.repair(g.take(p)).Amplitudes)
	}
	return p
}

// Filter returns p with its freely shaped controls without the frequencies above band, and within the bounds.
func (s *Space) Filter(p physics.Pulse, band float64) physics.Pulse {
	m := s.Shape(control.Shape{Duration: p.Duration(), Bins: p.Bins(), Band: band}, p.Bins(), 1)
	return m.Pulse(m.Fit(p))
}

// Amplify multiplies the controls of p by 1/divisor, in place. That may break the bounds.
func (s *Space) Amplify(p physics.Pulse, divisor float64) {
	for l := range p.Bins() {
		row := p.Row(l)
		for k := range s.Bounds {
			row[k] /= divisor
		}
	}
}

// HoldParameters clears the part of a gradient in a shape's variables that would move a free parameter.
func (s *Space) HoldParameters(gradient []float64) {
	clear(gradient[len(gradient)-len(s.formulas.Parameters):])
}
