package setup

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/engine"
	"github.com/liepulse/liepulse/model/internal/formula"
	"github.com/liepulse/liepulse/model/internal/noise"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/weak"
)

// Estimator scores the pulses of one system under some noise, to leading order.
type Estimator struct {
	*weak.Estimator
	// solver has the system with the known errors that lie within its algebra.
	solver engine.Solver
}

// HasEstimate reports whether the setup's goal and engine allow an Estimator.
func (s *Setup) HasEstimate() bool { return s.Solver.View().Fermions() != nil }

// Estimator returns that of a system, for a setup that has its target and an estimate.
func (s *Setup) Estimator(ctx context.Context, sys physics.System, tables ...problem.Noise) (*Estimator, error) {
	fermions := s.Solver.View().Fermions()
	fermions.System = sys
	inner, err := cost.Abandonable(ctx, func() (*weak.Estimator, error) {
		e, err := weak.New(*fermions, noise.Tables(sys, tables))
		if err != nil {
			return nil, s.Problem.Errorf("noise", "the leading order cannot be followed, as %v", err)
		}
		return e, nil
	})
	if err != nil {
		return nil, err
	}
	solver, err := s.Solver.For(ctx, engine.Device{System: inner.System()})
	return &Estimator{inner, solver}, err
}

// Score returns a pulse's estimate. Its Own is the exact infidelity, where that can be had.
func (e *Estimator) Score(ctx context.Context, p physics.Pulse, threads int) (weak.Estimate, error) {
	estimate, err := noise.Estimated(ctx, e.Estimator, p, threads)
	if err != nil {
		return estimate, err
	}
	m, err := e.solver.Measure(ctx, p, engine.WantInfidelity, threads)
	if m.Infidelity != nil {
		estimate.Own = *m.Infidelity
	}
	return estimate, err
}

// CheckEstimate refuses an estimate that needs more memory than there is, or more time than anyone would wait.
func (s *Setup) CheckEstimate(seconds, bytes float64) error {
	const mostHours = 24
	if hours := seconds / 3600; hours > mostHours {
		return s.Problem.Errorf("noise", "one estimate of this noise takes about %.0f hours on one thread, "+
			"and the limit is %d", hours, mostHours).
			WithHint("the time grows steeply with the qubits and the duration; " +
				"an error that each bond has for itself is cheaper than one that all share")
	}
	return checkBytes(s.Problem, s.Facts.Bytes+bytes)
}

// SlowEstimate returns the note on what a search's noisy cost will take, if that is a slow estimate, and else "".
func SlowEstimate(t cost.Traits) string {
	const slowSeconds = 0.5
	if !t.Estimated || t.Seconds < slowSeconds {
		return ""
	}
	return fmt.Sprintf("An evaluation of the noise's estimate takes about %.2g s on one core, and %s. "+
		"A design takes a few hundred for most of its gain, and about a thousand in all.", t.Seconds, byteText(t.Bytes))
}

// Typical returns a pulse that sizes the work of a system's: the problem's grid, with strong amplitudes.
func (s *Setup) Typical() physics.Pulse {
	// A design seldom goes beyond strong times a control's unit.
	const strong = 2
	p, space := s.Problem, s.space()
	typical := physics.NewPulse(p.Pulse.Duration, p.Pulse.Bins, len(p.Controls))
	for i := range typical.Amplitudes {
		k := i % len(p.Controls)
		bound := max(math.Abs(p.Controls[k].Lower), math.Abs(p.Controls[k].Upper))
		typical.Amplitudes[i] = min(strong*space.Scale(k), bound)
	}
	return typical
}

const (
	// A search checks its pulses by the exact figure if one takes under judgeSeconds. It also descends that figure if
	// an evaluation takes under cheapSeconds, or under muchCheaper times the estimate's time.
	cheapSeconds, muchCheaper, judgeSeconds = 0.005, 2, 0.5
)

// estimateOn returns a function that gives the estimate under some tables as the cost of a system.
func (s *Setup) estimateOn(tables []problem.Noise, typical physics.Pulse) func(physics.System) (cost.Cost, error) {
	return func(sys physics.System) (cost.Cost, error) {
		e, err := s.Estimator(context.Background(), sys, tables...)
		if err != nil {
			return nil, err
		}
		clean, err := s.costOn(sys)
		return noise.EstimatedCost(e.Estimator, typical, clean, e.Score), err
	}
}

// EstimatedBox returns the estimate over the problem's robust ranges. The noise keeps its nominal parameters.
func (s *Setup) EstimatedBox() (cost.Box, error) {
	return s.boxOf(s.Problem.Robust, s.estimateOn(s.Problem.Noise, s.Typical()))
}

// weakCost returns what a search lowers under noise that leaves the algebra.
func (s *Setup) weakCost(ctx context.Context) (cost.Cost, error) {
	estimated, refusal := s.searchedEstimate()
	limit := judgeSeconds / float64(noise.Gather(s.Problem.Noise...).Rows())
	if refusal != nil {
		limit = math.MaxFloat64
	}
	followed, _, err := s.Followed(ctx, limit)
	if followed == nil {
		return estimated, cmp.Or(err, refusal)
	}
	exact, err := followed.searchedCost()
	if err != nil {
		return nil, err
	}
	if refusal != nil || exact.Traits().Seconds <= max(cheapSeconds, muchCheaper*estimated.Traits().Seconds) {
		estimated = exact
	}
	clean, err := s.SearchCost()
	return noise.Checked(estimated, exact, clean), err
}

// searchedEstimate returns the estimate of a search's pulses, at its worst over the robust ranges.
func (s *Setup) searchedEstimate() (cost.Cost, error) {
	tables, typical := s.Problem.Noise, s.Typical()
	if static := s.Problem.Formulas().Static; static != nil {
		tables, typical = tablesOn(static, tables), typicalOn(static, typical)
	}
	nominal, err := s.estimateOn(tables, typical)(s.searchedSystem())
	if err != nil {
		return nil, err
	}
	box, err := s.EstimatedBox()
	if err != nil {
		return nil, err
	}
	estimated := s.searched(nominal, box)
	return estimated, s.CheckEstimate(estimated.Traits().Seconds, estimated.Traits().Bytes)
}

// tablesOn returns the noise of a problem's columns as that of a wider system.
func tablesOn(static *formula.Static, tables []problem.Noise) []problem.Noise {
	tables = slices.Clone(tables)
	for i := range tables {
		tables[i].Gains = gainsOn(static, tables[i].Gains)
	}
	return tables
}

// typicalOn returns a typical pulse of a wider system. It leaves out the factors, which are near 1 for a control.
func typicalOn(static *formula.Static, typical physics.Pulse) physics.Pulse {
	wide := physics.NewPulse(typical.Duration(), typical.Bins(), len(static.Sources))
	for i := range wide.Amplitudes {
		if column := static.Sources[i%len(static.Sources)]; column != formula.Held {
			wide.Amplitudes[i] = typical.Amplitudes[column]
		}
	}
	return wide
}
