package shape

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/model/internal/formula"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
)

// parameterSpace returns the space of one row of free parameters. A quarter of its range is a parameter's unit.
func parameterSpace(units *control.Space, set *formula.Set) *control.Space {
	var c control.Constraints
	var scales []float64
	for _, p := range set.Parameters {
		c.Bounds = append(c.Bounds, control.Bounds{Lower: p.Low, Upper: p.High})
		scales = append(scales, (p.High-p.Low)/4)
	}
	return units.Part(c, scales)
}

// isDefined reports whether the formulas were finite for a pulse. If not, its free parameters are NaN.
func isDefined(p physics.Pulse) bool { return !floats.HasNaN(p.Row(0)) }

// settingOf returns the free parameters of a pulse, or their starting values if it has none, and its duration.
func (s *Space) settingOf(p physics.Pulse) setting {
	switch {
	case !isDefined(p):
		return setting{slices.Clone(s.instrument.anchor.parameters), p.Duration()}
	case p.Controls() < s.Columns():
		return setting{s.formulas.Starts(), p.Duration()}
	}
	return setting{slices.Clone(p.Row(0)[len(s.Bounds):]), p.Duration()}
}

// A sampler writes the formulas and the free parameters into pulses of one grid. It is not safe for concurrent use.
type sampler struct {
	space           *Space
	rows            int
	shapes, factors formula.Function
	// strengths holds that of the operator of each output of shapes, and then of factors.
	strengths []float64
	// inputs are those of shapes: the last setting's parameters, a time, and its duration.
	inputs []float64
}

func (s *Space) newSampler(rows int) *sampler {
	m, set := &sampler{space: s, rows: rows}, s.formulas
	if set.Shapes != nil {
		m.shapes = set.Shapes()
	}
	for _, k := range set.Columns {
		m.strengths = append(m.strengths, s.instrument.generic.System.Controls[k].Strength())
	}
	if set.Static != nil {
		m.factors = set.Static.Factors()
		for i, operator := range set.Static.System.Controls {
			strength := operator.Strength()
			if k := set.Static.Sources[i]; k != formula.Held {
				strength *= s.Scale(k)
			}
			m.strengths = append(m.strengths, strength)
		}
	}
	return m
}

// mostPhase is the most that a term may turn over the duration, in radians. A formula that gives more, as near a pole,
// counts as not finite: an evaluation takes time in proportion to it.
const mostPhase = 1e7

// write gives p the setting's duration, and the columns that follow from the setting.
func (m *sampler) write(p physics.Pulse, at setting) {
	set, controls := m.space.formulas, len(m.space.Bounds)
	m.inputs = append(append(m.inputs[:0], at.parameters...), 0, at.duration)
	defined := at.duration > 0 && at.duration < math.Inf(1)
	check := func(values, strengths []float64) {
		for i, x := range values {
			defined = defined && math.Abs(x)*strengths[i]*at.duration < mostPhase
		}
	}
	if m.factors != nil {
		check(m.factors.Evaluate(slices.Concat(at.parameters, set.Static.Nominal)), m.strengths[len(set.Columns):])
	}
	for l := range m.rows {
		row := p.Row(l)
		copy(row[controls:], at.parameters)
		if m.shapes == nil {
			continue
		}
		values := m.evaluate(l)
		check(values, m.strengths)
		for i, k := range set.Columns {
			row[k] = m.tidy(values[i], l, k)
		}
	}
	if !defined {
		m.markUndefined(p)
	} else if at.duration != p.Duration() {
		copy(p.Times, physics.NewPulse(at.duration, m.rows, 0).Times)
	}
}

// markUndefined leaves a pulse that any engine can take, and that isDefined and the costs know to have no meaning.
func (m *sampler) markUndefined(p physics.Pulse) {
	for l := range m.rows {
		row := p.Row(l)
		for _, k := range m.space.formulas.Columns {
			row[k] = 0
		}
		for k := len(m.space.Bounds); k < len(row); k++ {
			row[k] = math.NaN()
		}
	}
	if len(m.space.formulas.Parameters) == 0 {
		p.Row(0)[m.space.formulas.Columns[0]] = math.NaN()
	}
}

// timeOf returns the time for which a row stands.
func (m *sampler) timeOf(row int) float64 {
	grid := m.space.instrument.problem.Pulse
	grid.Duration, grid.Bins = m.inputs[len(m.inputs)-1], grid.Bins+m.rows-grid.Rows()
	return grid.SampleTime(row)
}

func (m *sampler) evaluate(row int) []float64 {
	m.inputs[len(m.inputs)-2] = m.timeOf(row)
	return m.shapes.Evaluate(m.inputs)
}

func (m *sampler) isZeroEnd(row, column int) bool {
	return (row == 0 || row == m.rows-1) && m.space.instrument.problem.LimitsOf(column).ZeroEnds
}

// tidy gives a sample its zero ends, and takes it to a bound that it passes only by rounding.
func (m *sampler) tidy(u float64, row, column int) float64 {
	const rounding = 1e-12
	if m.isZeroEnd(row, column) {
		return 0
	}
	if nearest := clamp(u, m.space.Bounds[column]); math.Abs(u-nearest) <= rounding*max(math.Abs(u),
		m.space.Scale(column)) {
		return nearest
	}
	return u
}

// pull returns the derivatives in the last setting, given those in the amplitudes of its pulse.
func (m *sampler) pull(amplitudes []float64) (slopes setting) {
	set, width := m.space.formulas, m.space.Columns()
	count, weights := len(set.Parameters), make([]float64, len(set.Columns))
	inInputs := make([]float64, count+2)
	for l := range m.rows {
		row := amplitudes[l*width:][:width]
		floats.Add(inInputs[:count], row[width-count:])
		if m.shapes == nil {
			continue
		}
		for i, k := range set.Columns {
			weights[i] = row[k]
			if m.isZeroEnd(l, k) {
				weights[i] = 0
			}
		}
		m.evaluate(l)
		m.shapes.Pull(inInputs, weights)
		// A row's time is in proportion to the duration.
		slopes.duration += inInputs[count] * m.inputs[count] / m.inputs[count+1]
		inInputs[count] = 0
	}
	return setting{inInputs[:count], slopes.duration + inInputs[count+1]}
}

// A timer gives the duration that free parameters set, or moves them to set a given one.
// It is not safe for concurrent use.
type timer struct {
	duration   formula.Function
	parameters []formula.Parameter
	// direction is the way in which hold moves the parameters. Its longest part is a whole range.
	direction []float64
	// moved holds the parameters after the last hold, and is nil after follow.
	moved []float64
}

func newTimer(set *formula.Set) *timer {
	t := &timer{duration: set.Duration(), parameters: set.Parameters, direction: make([]float64, len(set.Parameters))}
	t.duration.Evaluate(set.Starts())
	t.duration.Pull(t.direction, []float64{1})
	longest := math.SmallestNonzeroFloat64
	for i, p := range set.Parameters {
		t.direction[i] *= p.High - p.Low
		longest = max(longest, math.Abs(t.direction[i]))
	}
	for i, p := range set.Parameters {
		t.direction[i] = t.direction[i] / longest * (p.High - p.Low)
	}
	return t
}

func (t *timer) follow(values []float64) float64 {
	t.moved = nil
	return t.duration.Evaluate(values)[0]
}

// hold moves values, within their ranges, to set the wanted duration or the nearest to it. It returns their duration.
func (t *timer) hold(values []float64, wanted float64) float64 {
	// farthest is the multiple of the direction within which a solution is looked for.
	const farthest, rounding = 16, 1e-12
	from := slices.Clone(values)
	at := func(fraction float64) float64 {
		for i, p := range t.parameters {
			values[i] = min(max(from[i]+farthest*(2*fraction-1)*t.direction[i], p.Low), p.High)
		}
		return t.duration.Evaluate(values)[0]
	}
	t.moved = values
	duration := at(0.5)
	if math.Abs(duration-wanted) > rounding*wanted {
		duration = at(bisect(53, func(fraction float64) bool { return at(fraction) <= wanted }))
	}
	if math.Abs(duration-wanted) <= rounding*wanted {
		return wanted
	}
	return duration
}

// pull turns the derivatives in the last parameters, and that in their duration, into those in the values given.
func (t *timer) pull(slopes []float64, inDuration float64) {
	if t.moved == nil {
		t.duration.Pull(slopes, []float64{inDuration})
		return
	}
	lengthens, along, rate := make([]float64, len(slopes)), 0.0, 0.0
	t.duration.Pull(lengthens, []float64{1})
	for i, p := range t.parameters {
		if t.direction[i] != 0 && (t.moved[i] == p.Low || t.moved[i] == p.High) {
			slopes[i], lengthens[i] = 0, 0
		}
		along, rate = along+slopes[i]*t.direction[i], rate+lengthens[i]*t.direction[i]
	}
	if rate != 0 {
		floats.AddScaled(slopes, -along/rate, lengthens)
	}
}
