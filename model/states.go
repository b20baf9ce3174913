package model

import (
	"context"
	"errors"

	"github.com/liepulse/liepulse/physics"
)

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
