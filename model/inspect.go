package model

import (
	"context"
	"errors"

	"github.com/liepulse/liepulse/model/internal/engine"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/control"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Algebra returns the Lie algebra of the system's terms, or the set that I(0)
// reaches if it is not in that. If the engine does without one, the first call
// closes it, and returns nil where it is too large.
func (s *Setup) Algebra() *algebra.Algebra {
	if inspector := s.meter.Inspector(); inspector != nil {
		return inspector.Algebra()
	}
	return nil
}

// Conditions returns the initial operators: I(0) for a state, and a faithful set
// for a gate. There are none without an Algebra.
func (s *Setup) Conditions() []pauli.Sum {
	if inspector := s.meter.Inspector(); inspector != nil {
		return append([]pauli.Sum(nil), inspector.Conditions()...)
	}
	return nil
}

// Operators returns the coordinates in Algebra of one of the Conditions: at the
// start, at time t of the pulse, and as it should end. The last is nil without a
// target. All are nil for a condition that does not exist or lies outside the
// algebra, and for a pulse that does not fit the problem. The caller owns them.
func (s *Setup) Operators(p physics.Pulse, condition int, t float64) (initial, present, target []float64) {
	inspector := s.meter.Inspector()
	if inspector == nil || condition < 0 || condition >= len(inspector.Conditions()) ||
		len(p.Amplitudes) != p.Bins()*len(s.meter.Problem.Controls) {
		return nil, nil, nil
	}
	steps, err := s.meter.Until(context.Background(), p, t)
	if err != nil {
		return nil, nil, nil
	}
	return inspector.Operators(steps, condition)
}

// Errors returns the infidelity of each of the Conditions, on one thread, or nil
// where Verify gives an error.
func (s *Setup) Errors(p physics.Pulse) []float64 {
	if s.meter.CheckPulse(p) != nil {
		return nil
	}
	steps, err := s.meter.Play(context.Background(), p, 1)
	if err != nil {
		return nil
	}
	m, _ := s.meter.Solver.Measure(context.Background(), steps, engine.WantJ, 1)
	return m.Conditions
}

// Spectrum returns the angular frequencies of a control's cosine transform, and
// the share of its power at each.
func Spectrum(p physics.Pulse, column int) (frequencies, power []float64) {
	return control.Spectrum(p, column)
}

// Problem returns the setup's problem, whose free parameters are those that it scores with.
func (s *Setup) Problem() *problem.Problem { return s.meter.Problem }

// HeldAtMean returns what J gains if each control in turn is held at its mean over the pulse. It needs the target,
// leaves out noise and robust ranges, and works on one thread.
func (s *Setup) HeldAtMean(ctx context.Context, p physics.Pulse) ([]float64, error) {
	if err := s.meter.CheckPulse(p); err != nil {
		return nil, err
	}
	// On so many steps a line's J has the digits that a ranking needs.
	l := s.meter.Problem.Line()
	steps, edges := 4*l.FirstSteps(s.meter.Problem.System, p), l.Edges(p)
	whole, err := s.meter.Solver.Measure(ctx, l.Steps(p, steps), engine.WantJ, 1)
	if err != nil {
		return nil, err
	}
	gains := make([]float64, p.Controls())
	for k := range gains {
		held, mean := p.Clone(), 0.0
		for bin := range len(edges) - 1 {
			value := p.Row(bin)[k]
			if l.Linear {
				value = (value + p.Row(bin + 1)[k]) / 2
			}
			mean += value * (edges[bin+1] - edges[bin]) / p.Duration()
		}
		for bin := range p.Bins() {
			held.Row(bin)[k] = mean
		}
		m, err := s.meter.Solver.Measure(ctx, l.Steps(held, steps), engine.WantJ, 1)
		if err != nil {
			return nil, err
		}
		gains[k] = m.J - whole.J
	}
	return gains, nil
}

// BasisState returns one of the Description.Dimension states of an engine that moves
// states, as a problem file writes it. It is "" for any other engine or index.
func (s *Setup) BasisState(index int) string {
	if basis := s.meter.Solver.View().States; basis != nil && index >= 0 && index < s.meter.Facts.Dimension {
		return basis.Label(index)
	}
	return ""
}

// Occupations returns the mean level of each site in a BasisState, or nil where that is "". For a qubit
// it is the probability to be 1.
func (s *Setup) Occupations(index int) []float64 {
	if basis := s.meter.Solver.View().States; basis != nil && index >= 0 && index < s.meter.Facts.Dimension {
		return basis.Occupations(index)
	}
	return nil
}

// Populations returns those of the basis states for one of the Description.Starts: at
// first, at time t of the pulse, and as they should end. The last are nil if the goal does
// not fix them. It needs the target, and works on one thread. The caller owns the results.
func (s *Setup) Populations(
	ctx context.Context, p physics.Pulse, start int, t float64,
) (initial, present, target []float64, err error) {
	basis := s.meter.Solver.View().States
	if basis == nil || !s.HasTarget() {
		return nil, nil, nil, errors.New("populations need an engine that moves states, and its target")
	}
	steps, err := s.meter.Until(ctx, p, t)
	if err != nil {
		return nil, nil, nil, err
	}
	return basis.Populations(ctx, steps, start)
}
