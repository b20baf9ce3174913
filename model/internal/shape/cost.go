package shape

import (
	"context"
	"math"
	"slices"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/formula"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
)

// Cost returns the cost of a search's pulses. inner is that of the problem's controls, or if free parameters act
// in the system, that of the controls of formula.Static. robust then holds a value for each robust range.
func (in *Instrument) Cost(inner cost.Cost, robust []float64) cost.Cost {
	if in.formulas.Text == "" {
		return inner
	}
	c := withParameters{inner, in, robust}
	if sampled, ok := inner.(cost.Sampled); ok {
		return struct {
			withParameters
			cost.Sampled
		}{c, sampled}
	}
	return c
}

// undefinedScore is that of a pulse whose formulas are not finite. Its cost turns any line search back.
var undefinedScore = dynamics.Score{Cost: 1e100, Infidelity: 2}

type withParameters struct {
	inner      cost.Cost
	instrument *Instrument
	robust     []float64
}

func (c withParameters) Traits() cost.Traits {
	traits := c.inner.Traits()
	// Formulas may treat blocks differently that are alike, and their parameters may act on several.
	traits.Alike, traits.Blocks = nil, nil
	return traits
}

func (c withParameters) Judge(ctx context.Context, p physics.Pulse, threads int) (cost.Verdict, error) {
	wide, defined := c.newWidener().widen(p)
	if !defined {
		return cost.Verdict{Nominal: undefinedScore.Infidelity, Worst: undefinedScore.Infidelity}, nil
	}
	return c.inner.Judge(ctx, wide, threads)
}

func (c withParameters) Model(o cost.Options) (cost.Model, error) {
	inner, err := c.inner.Model(o)
	return &parameterModel{widener: c.newWidener(), inner: inner}, err
}

// A widener turns a search's pulses into those of the inner cost.
type widener struct {
	withParameters
	// function and sources are as in formula.Static. Without that, function is nil and each control is its own source.
	function formula.Function
	sources  []int
	// factors are those of the last pulse.
	factors []float64
}

func (c withParameters) newWidener() *widener {
	w := &widener{withParameters: c}
	if static := c.instrument.formulas.Static; static != nil {
		w.function, w.sources = static.Factors(), static.Sources
		return w
	}
	for k := range c.instrument.problem.Controls {
		w.sources, w.factors = append(w.sources, k), append(w.factors, 1)
	}
	return w
}

func (w *widener) widen(p physics.Pulse) (wide physics.Pulse, defined bool) {
	if p.Bins() == 0 || !isDefined(p) {
		return p, p.Bins() == 0
	}
	if w.function != nil {
		w.factors = w.function.Evaluate(slices.Concat(p.Row(0)[len(w.instrument.problem.Controls):], w.robust))
	}
	if slices.ContainsFunc(w.factors, func(x float64) bool { return !(math.Abs(x) <= math.MaxFloat64) }) {
		return p, false
	}
	wide = physics.Pulse{Times: p.Times, Amplitudes: make([]float64, p.Bins()*len(w.sources))}
	for l := range p.Bins() {
		from, to := p.Row(l), wide.Row(l)
		for i, k := range w.sources {
			to[i] = w.factors[i]
			if k != formula.Held {
				to[i] *= from[k]
			}
		}
	}
	return wide, true
}

// pull sets gradient to the derivatives in the last pulse p, given those in its wide pulse.
// The first row gets all of those in the parameters.
func (w *widener) pull(gradient, wide []float64, p physics.Pulse) {
	clear(gradient)
	inFactors := make([]float64, len(w.sources))
	for l := range p.Bins() {
		row, from, to := p.Row(l), wide[l*len(w.sources):], gradient[l*p.Controls():]
		for i, k := range w.sources {
			if k == formula.Held {
				inFactors[i] += from[i]
				continue
			}
			to[k] += w.factors[i] * from[i]
			inFactors[i] += row[k] * from[i]
		}
	}
	if w.function != nil {
		inInputs := make([]float64, len(w.instrument.formulas.Parameters)+len(w.robust))
		w.function.Pull(inInputs, inFactors)
		copy(gradient[len(w.instrument.problem.Controls):p.Controls()], inInputs)
	}
}

type parameterModel struct {
	*widener
	inner cost.Model
	wide  dynamics.Gradient
}

func (m *parameterModel) Evaluate(
	ctx context.Context, p physics.Pulse, gradient *dynamics.Gradient,
) (dynamics.Score, error) {
	wide, defined := m.widen(p)
	switch {
	case !defined && gradient != nil:
		clear(gradient.Amplitudes)
		gradient.Duration = 0
		fallthrough
	case !defined:
		return undefinedScore, nil
	case gradient == nil:
		return m.inner.Evaluate(ctx, wide, nil)
	}
	m.wide.Amplitudes = slices.Grow(m.wide.Amplitudes[:0], len(wide.Amplitudes))[:len(wide.Amplitudes)]
	score, err := m.inner.Evaluate(ctx, wide, &m.wide)
	m.pull(gradient.Amplitudes, m.wide.Amplitudes, p)
	gradient.Duration = m.wide.Duration
	return score, err
}

func (m *parameterModel) Calibrate(ctx context.Context, coarse, fine physics.Pulse) (float64, error) {
	coarse, _ = m.widen(coarse)
	fine, defined := m.widen(fine)
	if !defined {
		return undefinedScore.Infidelity, nil
	}
	return m.inner.(cost.Calibrator).Calibrate(ctx, coarse, fine)
}
