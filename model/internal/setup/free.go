package setup

import (
	"context"
	"slices"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/engine"
	"github.com/liepulse/liepulse/model/internal/formula"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

// Free parameters of the system reach a search's engine as controls that are held constant. All else scores a
// programmed pulse on the setup that At returns.

// At returns the setup, which has its target, with the free parameters at other values.
// It is s itself if those change neither the system nor the duration.
func (s *Setup) At(ctx context.Context, values problem.Values) (*Setup, error) {
	set := s.Problem.Formulas()
	if set.Static == nil && set.Duration == nil {
		return s, nil
	}
	p, err := s.Problem.At(values)
	if err != nil || p == s.Problem {
		return s, err
	}
	changed := s.Retimed(p)
	if set.Static == nil {
		return changed, nil
	}
	solver, err := s.Solver.For(ctx, engine.Device{System: p.System})
	if err != nil {
		return nil, err
	}
	changed.Request.Problem = p
	changed = changed.with(solver)
	changed.Target = s.Target
	return changed, nil
}

// atStart returns an aimed solver of the request's generic system on the problem's own.
func (s *Setup) atStart(generic engine.Solver) (engine.Solver, error) {
	if s.Problem.Formulas().Static == nil {
		return generic, nil
	}
	return generic.For(context.Background(), engine.Device{System: s.Problem.System})
}

// searchedSystem returns the system whose controls a search's pulses drive.
func (s *Setup) searchedSystem() physics.System {
	if static := s.Problem.Formulas().Static; static != nil {
		return static.System
	}
	return s.Problem.System
}

// searched returns the worst case of a search's pulses over the robust ranges, given the cost of the searchedSystem
// and the box of the problem's.
func (s *Setup) searched(nominal cost.Cost, box cost.Box) cost.Cost {
	return s.throughLine(s.withParameters(nominal, box))
}

// withParameters is searched for played steps.
func (s *Setup) withParameters(nominal cost.Cost, box cost.Box) cost.Cost {
	static := s.Problem.Formulas().Static
	if static == nil {
		return s.Instrument.Cost(cost.WorstCase(nominal, box), nil)
	}
	// The robust parameters are among the inputs of the held controls, so one cost serves the whole box.
	box.At = func(point []float64) (cost.Cost, error) { return s.Instrument.Cost(nominal, slices.Clone(point)), nil }
	return cost.WorstCase(s.Instrument.Cost(nominal, static.Nominal), box)
}

// gainsOn returns the gains of a problem's columns as those of the controls that they drive in a wider system.
func gainsOn(static *formula.Static, gains []problem.Gain) []problem.Gain {
	gains = slices.Clone(gains)
	for i, gain := range gains {
		first, further := slices.Index(static.Sources, gain.Control), -1
		for _, column := range static.Sources {
			if column >= gain.Control && column <= gain.Control+gain.Further {
				further++
			}
		}
		gains[i].Control, gains[i].Further = first, further
	}
	return gains
}
