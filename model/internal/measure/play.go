package measure

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/model/internal/distinct"
	"github.com/liepulse/liepulse/model/internal/engine"
	"github.com/liepulse/liepulse/model/internal/measure/dense"
	"github.com/liepulse/liepulse/model/internal/setup"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/pauli"
)

// measured is a programmed pulse with its played steps, and all that the solver knows of those.
type measured struct {
	pulse, played physics.Pulse
	engine.Measurement
	// doubt is 0, unless there was no room for steps that are short enough. It is then about their error.
	doubt float64
}

// Play returns the steps that the system feels of a programmed pulse. Their figures are those of the continuous
// waveform, to 1e-9.
func (s *Meter) Play(ctx context.Context, p physics.Pulse, threads int) (physics.Pulse, error) {
	if s.Problem.IsPlayedAsProgrammed() {
		return p, nil
	}
	m, err := s.measure(ctx, p, threads)
	if err != nil {
		return p, err
	}
	return m.played, nil
}

// measure plays a programmed pulse on ever shorter steps, until its figures stand.
func (s *Meter) measure(ctx context.Context, p physics.Pulse, threads int) (*measured, error) {
	last := s.last.Load()
	if last != nil && slices.Equal(last.pulse.Amplitudes, p.Amplitudes) && slices.Equal(last.pulse.Times, p.Times) {
		return last, nil
	}
	m, l := &measured{pulse: p}, s.Problem.Line()
	var probed engine.Solver
	if !l.IsPlain() && len(s.Problem.Robust)+len(s.Problem.Noise) > 0 {
		probed = s.disturbed(ctx)
	}
	c, err := l.Converge(s.Problem.System, p, stepTolerance, func(steps physics.Pulse) (figures []float64, err error) {
		m.Measurement, err = s.Solver.Measure(ctx, steps, engine.WantAll, threads)
		figures = []float64{m.J, *cmp.Or(m.Infidelity, &m.J), min(*cmp.Or(m.Bound, &m.J), 1)}
		if err == nil && probed != nil {
			const weaker = 0.9
			probe := steps.Clone()
			floats.Scale(weaker, probe.Amplitudes)
			var other engine.Measurement
			other, err = probed.Measure(ctx, probe, engine.WantJ, threads)
			figures = append(figures, other.J)
		}
		if err != nil || l.IsPlain() || m.Infidelity != nil {
			return figures, err
		}
		// The dense check will give the infidelity, which may need shorter steps than J.
		checked, err := dense.Often.Figures(ctx, s.Problem.System, s.Request.Goal.Dense(), steps, threads)
		if checked.Infidelity != nil {
			figures = append(figures, *checked.Infidelity)
		}
		return figures, err
	})
	if err != nil {
		return nil, err
	}
	m.played = c.Pulse
	if c.IsCut {
		m.doubt = floats.Norm(c.Errors, math.Inf(1))
	}
	if !l.IsPlain() {
		m.pulse = p.Clone()
		s.last.Store(m)
	}
	return m, nil
}

// disturbed returns the solver at a corner of the ranges and with each static error, if it holds those, and else the
// setup's own. J is least near a good pulse, and so less sensitive to the steps than the figures of another device are.
// It does not feel them at all in a state that only the errors move.
func (s *Meter) disturbed(ctx context.Context) engine.Solver {
	var corner []float64
	for _, r := range s.Problem.Robust {
		corner = append(corner, r.High)
	}
	sys, err := setup.SystemAt(s.Problem, s.Problem.Robust, corner)
	if err != nil {
		return s.Solver
	}
	var errors []pauli.Term
	for _, table := range s.Problem.Noise {
		for _, shift := range table.Shifts {
			if !shift.Driven {
				errors = append(errors, shift.Operator.Scale(math.Abs(shift.Mean)+shift.Sigma)...)
			}
		}
	}
	sys.Drift = sys.Drift.Add(pauli.NewSum(errors...))
	solver, err := s.Solver.For(ctx, engine.Device{System: sys})
	if err != nil {
		return s.Solver
	}
	return solver
}

// stepTolerance leaves room below 1e-9 for an error that is only estimated, and a small figure its four digits.
func stepTolerance(figure float64) float64 { return min(2e-10, 1e-4*figure+1e-14) }

// addDoubt says so in a report if the steps were too long.
func (m *measured) addDoubt(r *Report) {
	const promised = 1e-9
	if m.doubt <= promised {
		return
	}
	for _, f := range []*Figure{r.Clean.J, r.Clean.Infidelity, r.Clean.Bound} {
		if f != nil {
			f.Uncertainty = m.doubt
		}
	}
	r.Notes = distinct.Append(r.Notes, fmt.Sprintf("The figures of the played pulse are good to about %.1g only: "+
		"it was cut into %d steps, and shorter ones would take too much memory.", m.doubt, m.played.Bins()))
}

// Until returns the played steps of a programmed pulse before a time, for a screen. Only the whole is exact.
func (s *Meter) Until(ctx context.Context, p physics.Pulse, t float64) (physics.Pulse, error) {
	l := s.Problem.Line()
	if l.IsPlain() || p.Bins() == 0 {
		return p.Until(t), nil
	}
	if _, end := l.Span(p); t >= end && s.CheckPulse(p) == nil {
		return s.Play(ctx, p, 1)
	}
	return l.RoughSteps(s.Problem.System, p).Until(t), nil
}
