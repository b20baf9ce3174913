package line

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
)

// Cost returns the cost of programmed pulses, given that of steps. typical is a programmed pulse of the system, on
// the real grid, whose amplitudes size the steps of a model. A pulse of fewer rows is taken for a coarse grid.
func (l Line) Cost(inner cost.Cost, sys physics.System, typical physics.Pulse) cost.Cost {
	if l.IsPlain() || inner == nil {
		return inner
	}
	c := &played{Line: l, inner: inner, sys: sys, rows: typical.Bins(), duration: typical.Duration()}
	c.rate = rate(sys, typical)
	if sampled, ok := inner.(cost.Sampled); ok {
		return struct {
			*played
			cost.Sampled
		}{c, sampled}
	}
	return c
}

type played struct {
	Line
	inner          cost.Cost
	sys            physics.System
	rows           int
	duration, rate float64
}

// fineness returns that of a model for pulses of so many rows. It does not follow their duration, so that the
// model is smooth in that.
func (c *played) fineness(rows, halvings int) fineness {
	const (
		phase = 6 // radians in a step: calibration makes up for the rest
		// A stiff system seldom needs what its rate asks for, and a search halves the steps if it does.
		mostSteps = 4
		// Fewer rows cost little, and each counts.
		fewestToJoin = 48
	)
	steps := c.rate * c.duration / float64(rows) / phase
	f := fineness{1, int(math.Ceil(min(max(steps, 1), mostSteps)))}
	if rows >= fewestToJoin && steps < 1 {
		f.bins = int(min(1/steps, float64(len(pieces))))
	}
	if f.bins > 1 && halvings > 0 {
		f.bins, halvings = 1, halvings-1
	}
	f.steps <<= halvings
	return f
}

func (c *played) Traits() cost.Traits {
	traits, f := c.inner.Traits(), c.fineness(c.rows, 0)
	more := c.Count(physics.NewPulse(c.duration, c.rows, 0), f.steps) / float64(f.bins*c.rows)
	// An engine's time and memory grow partly with the bins, and partly with the phase or not at all.
	traits.Seconds, traits.Bytes = traits.Seconds*(1+more)/2, traits.Bytes*(1+more)/2
	traits.Stepped, traits.Alike = true, c.alike(traits.Alike)
	return traits
}

// alike keeps those of the inner cost if they have the same filters.
func (c *played) alike(inner []int) []int {
	for k := range min(len(inner), len(c.Filters)) {
		if c.Filters[k] != c.Filters[slices.Index(inner, inner[k])] {
			return nil
		}
	}
	return inner
}

// converge returns a pulse's scores, which score gives for steps, the last of them Verdict.Worst. They are
// extrapolated to the continuous waveform, from steps that are just fine enough to steer a search. Where the
// search compares the last with a tolerance, some of its error counts against the pulse.
func (c *played) converge(p physics.Pulse, score func(physics.Pulse) ([]float64, error)) ([]float64, error) {
	const floor, doubt = 1e-14, 0.25
	share, minimises := 3e-3, c.inner.Traits().Minimises
	if minimises {
		share = 1e-5
	}
	result, err := c.Converge(c.sys, p, func(j float64) float64 { return share*j + floor }, score)
	if err != nil {
		return nil, err
	}
	for i, e := range result.Errors {
		result.Figures[i] = max(result.Figures[i]-e, 0)
		if !minimises && i == len(result.Errors)-1 {
			result.Figures[i] += doubt * math.Abs(e)
		}
	}
	return result.Figures, nil
}

// hasTimes reports whether a pulse has bins that can be cut into steps. The inner cost answers for any other.
func hasTimes(p physics.Pulse) bool { return p.Duration() > 0 && p.Duration() <= math.MaxFloat64 }

func (c *played) Judge(ctx context.Context, p physics.Pulse, threads int) (verdict cost.Verdict, err error) {
	if !hasTimes(p) {
		return c.inner.Judge(ctx, p, threads)
	}
	scores, err := c.converge(p, func(steps physics.Pulse) ([]float64, error) {
		verdict, err = c.inner.Judge(ctx, steps, threads)
		return []float64{verdict.Nominal, verdict.Worst}, err
	})
	if err != nil {
		return cost.Verdict{}, err
	}
	if verdict.Nominal == verdict.Worst {
		scores[0] = scores[1]
	}
	verdict.Nominal, verdict.Worst = scores[0], scores[1]
	return verdict, nil
}

func (c *played) Model(o cost.Options) (cost.Model, error) {
	inner, err := c.inner.Model(o)
	if !o.Rough {
		o.Halvings++
	}
	return &model{played: c, options: o, inner: inner}, err
}

type model struct {
	*played
	options cost.Options
	inner   cost.Model

	// grid is that of the last pulse, which had these times.
	grid     *grid
	times    []float64
	steps    physics.Pulse
	gradient dynamics.Gradient
}

// lineFor returns the line that a pulse takes. The rows of a coarse grid are means, and so nearer to steps than
// to knots.
func (m *model) lineFor(p physics.Pulse) Line {
	l := m.Line
	l.Linear = l.Linear && p.Bins() >= m.rows
	return l
}

// play returns a pulse's steps, which are valid until the next call.
func (m *model) play(p physics.Pulse) physics.Pulse {
	if !slices.Equal(p.Times, m.times) {
		m.grid = m.lineFor(p).newGrid(p, m.fineness(p.Bins(), m.options.Halvings))
		m.times = append(m.times[:0], p.Times...)
	}
	m.steps = m.grid.play(m.steps.Amplitudes, p)
	return m.steps
}

func (m *model) isDirect(p physics.Pulse) bool { return !hasTimes(p) || m.lineFor(p).IsPlain() }

// direct returns the steps of a pulse that isDirect. A coarse grid divides the rows of knots evenly, and half of the
// first row and of the last lie outside the duration. Heeding that saves a third of the evaluations.
func (m *model) direct(p physics.Pulse) physics.Pulse {
	if !hasTimes(p) {
		return p
	}
	times, rows := slices.Clone(p.Times), float64(m.rows)
	for i := 1; i < p.Bins(); i++ {
		times[i] = (times[i]*rows - p.Duration()/2) / (rows - 1)
	}
	return physics.Pulse{Times: times, Amplitudes: p.Amplitudes}
}

func (m *model) Evaluate(ctx context.Context, p physics.Pulse, gradient *dynamics.Gradient) (dynamics.Score, error) {
	switch {
	case m.isDirect(p):
		return m.inner.Evaluate(ctx, m.direct(p), gradient)
	case gradient == nil:
		return m.inner.Evaluate(ctx, m.play(p), nil)
	}
	steps := m.play(p)
	m.gradient.Amplitudes = slices.Grow(m.gradient.Amplitudes[:0], len(steps.Amplitudes))[:len(steps.Amplitudes)]
	score, err := m.inner.Evaluate(ctx, steps, &m.gradient)
	if err != nil {
		return score, err
	}
	m.grid.pull(gradient.Amplitudes, m.gradient.Amplitudes, p)
	gradient.Duration = m.gradient.Duration
	if !m.options.FixedDuration && (m.Padding > 0 || m.HasFilter()) {
		gradient.Duration, err = m.slopeInDuration(ctx, p)
	}
	return score, err
}

// slopeInDuration takes a central difference. An engine's own slope is for a stretch of all steps, but a filter
// and the padding keep their lengths.
func (m *model) slopeInDuration(ctx context.Context, p physics.Pulse) (slope float64, err error) {
	// The change of phase that balances the difference's own error with the model's rounding.
	phase := 3e-5
	if m.options.Rough {
		phase = 1e-2
	}
	share := phase / max(m.rate*m.duration, 1)
	for _, sign := range [2]float64{-1, 1} {
		stretched := physics.Pulse{Times: slices.Clone(p.Times), Amplitudes: p.Amplitudes}
		floats.Scale(1+sign*share, stretched.Times)
		score, err := m.inner.Evaluate(ctx, m.play(stretched), nil)
		if err != nil {
			return 0, err
		}
		slope += sign * score.Cost / (2 * share * p.Duration())
	}
	return slope, nil
}

func (m *model) Calibrate(ctx context.Context, coarse, fine physics.Pulse) (float64, error) {
	calibrator := m.inner.(cost.Calibrator)
	if m.isDirect(coarse) {
		coarse = m.direct(coarse)
	} else {
		coarse = m.play(coarse)
	}
	if !hasTimes(fine) {
		return calibrator.Calibrate(ctx, coarse, fine)
	}
	scores, err := m.converge(fine, func(steps physics.Pulse) ([]float64, error) {
		j, err := calibrator.Calibrate(ctx, coarse, steps)
		return []float64{j}, err
	})
	if err != nil {
		return 0, err
	}
	return scores[0], nil
}
