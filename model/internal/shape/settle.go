package shape

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/model/internal/formula"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
	"github.com/liepulse/liepulse/physics/optimize"
)

// This file finds settings for the formulas: within their limits, or near a given pulse.

// formulasPass reports whether the formulas of a pulse are finite and keep to all their limits.
func (s *Space) formulasPass(p physics.Pulse) bool {
	return isDefined(p) && !slices.ContainsFunc(s.shaped, func(g *group) bool {
		own := g.take(p)
		return g.exceeds(own) || g.leaks(own)
	})
}

// formulasAround returns the shape of the formulas alone, and its variables at a setting.
func (s *Space) formulasAround(at setting, rows int, freeDuration bool) (*joined, []float64) {
	j := s.newJoined(nil, control.Shape{Duration: at.duration, Bins: rows, FreeDuration: freeDuration}, rows, 1)
	return j, append([]float64{0}, j.fitParameters(at.parameters)...)
}

// nearestSetting returns a setting near from, and if possible of its duration, at which the formulas pass.
func (s *Space) nearestSetting(from setting, rows int) setting {
	anchor := s.instrument.anchor
	if at, found := s.settle(from, rows, false); found {
		return at
	}
	if at, found := s.settle(from, rows, s.instrument.FreeDuration()); found {
		return at
	}
	if at, found := s.settle(setting{anchor.parameters, from.duration}, rows, false); found {
		return at
	}
	return anchor
}

// settle descends the formulas' excess over their limits until they pass.
func (s *Space) settle(from setting, rows int, freeDuration bool) (_ setting, found bool) {
	// The excess is a sum of squares, so a step of 2 V/|∇V| would end right on a single limit. A little more
	// ends within.
	const steps, overshoot = 100, 2.2
	j, x := s.formulasAround(from, rows, freeDuration)
	band, gradient, step := newPenalties(s.shaped, rows), make([]float64, rows*s.Columns()), make([]float64, len(x))
	for range steps {
		p := j.Pulse(x)
		if s.formulasPass(p) {
			return s.settingOf(p), true
		}
		clear(gradient)
		excess, inDuration := addExcess(s.shaped, gradient, p, 1, 1)
		excess += band.Add(gradient, p, control.Guard{
			Weight: 1 / (control.MaxLeak * control.MaxLeak), Threshold: 0.98 * control.MaxLeak, Duration: p.Duration(),
		})
		j.Pull(step, gradient, inDuration)
		square := floats.Dot(step, step)
		if !(square > 0) {
			break
		}
		floats.Scale(-overshoot*excess/square, step)
		floats.AddScaled(x, min(1, 1/j.Reach(step)), step)
	}
	return from, false
}

// anchorTries is the number of random settings from which one within the limits is looked for, after the file's own.
const anchorTries = 20

func (in *Instrument) findAnchor() error {
	s, grid := in.space(), in.problem.Pulse
	in.anchor = setting{in.formulas.Starts(), grid.Duration}
	start := s.Clip(physics.NewPulse(grid.Duration, grid.Rows(), len(s.Bounds)))
	if !isDefined(start) {
		return in.problem.Errorf("",
			"a shape or a free term times the duration is above %g, where a pulse needs a few times pi", mostPhase).
			WithHint("check that times and frequencies are in matching units")
	}
	if s.formulasPass(start) {
		return nil
	}
	from, rng := in.anchor, rand.New(rand.NewPCG(0, 0))
	for try := 0; try == 0 || try <= anchorTries && len(from.parameters) > 0; try++ {
		if at, found := s.settle(from, grid.Rows(), in.FreeDuration()); found {
			in.anchor = at
			return nil
		}
		from.parameters = nil
		for _, p := range in.formulas.Parameters {
			from.parameters = append(from.parameters, p.Low+rng.Float64()*(p.High-p.Low))
		}
	}
	return in.refusal(start)
}

// refusal names a limit that the formulas break at the start.
func (in *Instrument) refusal(start physics.Pulse) error {
	p := in.problem
	k, broken := in.formulas.Columns[0], "it is at the very edge of its bandwidth"
	for _, b := range breaches(p, measureColumns(p, WithWidth(start, len(p.Controls)), 1)) {
		if slices.Contains(in.formulas.Columns, b.column) {
			k, broken = b.column, b.text
			break
		}
	}
	key := "control." + p.Controls[k].Family + ".shape"
	if len(in.formulas.Parameters) == 0 {
		return p.Errorf(key, "the shape cannot keep its bounds and limits: %s", broken).WithHint(
			"change the shape, or the limit")
	}
	return p.Errorf(key, "the shape cannot keep its bounds and limits at any values of the free parameters that were "+
		"tried; at the start, %s", broken).WithHint("change the shape, the ranges under [free], or the limit")
}

// Start returns a programmed pulse of the problem's grid as a search's pulse within the bounds. Free parameters take
// the values given, as far as their ranges allow. Without any, they are fitted so that the formulas come near the
// pulse. The ends are left as they are.
func (in *Instrument) Start(p physics.Pulse, values problem.Values) physics.Pulse {
	if in.isPlain() {
		return control.Constraints{Bounds: in.Constraints().Bounds}.Clip(p)
	}
	s := in.space()
	at, isGiven := setting{in.formulas.Starts(), p.Duration()}, false
	for _, v := range values {
		first := slices.IndexFunc(in.formulas.Parameters, func(q formula.Parameter) bool { return q.Param == v.Param })
		for k := 0; first >= 0 && k < len(v.Numbers) && first+k < len(at.parameters); k++ {
			if q := in.formulas.Parameters[first+k]; q.Param == v.Param {
				at.parameters[first+k], isGiven = min(max(v.Numbers[k], q.Low), q.High), true
			}
		}
	}
	if !isGiven && s.shaped != nil && len(at.parameters) > 0 {
		at = s.fitFormulas(at, p)
	}
	if in.formulas.Duration != nil {
		at.duration = newTimer(in.formulas).hold(at.parameters, at.duration)
	}
	start := WithWidth(p, s.Columns()).Clone()
	s.newSampler(p.Bins()).write(start, at)
	if !isDefined(start) {
		s.newSampler(p.Bins()).write(start, in.anchor)
	}
	for _, g := range s.free {
		open := *g
		open.ZeroEnds = false
		open = open.within(s.Space)
		g.scatter(start.Amplitudes, open.clip(g.take(start)).Amplitudes)
	}
	return start
}

// fitFormulas returns the setting whose formulas are nearest to their columns of p, by least squares.
func (s *Space) fitFormulas(from setting, p physics.Pulse) setting {
	const mostSteps = 500
	j, x := s.formulasAround(from, p.Bins(), false)
	optimiser, gradient, pulled := optimize.NewLBFGS(x), make([]float64, p.Bins()*s.Columns()), make([]float64, len(x))
	for range mostSteps {
		q, squares := j.Pulse(optimiser.Next()), 0.0
		for l := range p.Bins() {
			for _, k := range s.formulas.Columns {
				miss := (q.Row(l)[k] - p.Row(l)[k]) / s.Scale(k)
				squares, gradient[l*s.Columns()+k] = squares+miss*miss, 2*miss/s.Scale(k)
			}
		}
		j.Pull(pulled, gradient, 0)
		if optimiser.Tell(squares, pulled, j.Reach) == optimize.Stuck {
			break
		}
	}
	x, _ = optimiser.Best()
	return j.setting(x)
}
