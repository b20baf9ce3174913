package measure

import (
	"cmp"
	"context"
	"errors"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/engine"
	"github.com/liepulse/liepulse/model/internal/measure/dense"
	"github.com/liepulse/liepulse/model/internal/setup"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

// scanPoints is the length of a report's scans.
const scanPoints = 21

func (s *Meter) addRobust(ctx context.Context, r *Report, p physics.Pulse, threads int) error {
	if len(s.Problem.Robust) == 0 {
		return nil
	}
	box, err := s.Box(s.Problem.Robust)
	if err != nil {
		return err
	}
	worst, _, err := box.Worst(ctx, p, threads)
	if err != nil {
		return err
	}
	r.Clean.WorstJ = figure(&worst, Exact)
	if err := s.addWorstInfidelity(ctx, r, box, p, threads); err != nil {
		return err
	}
	for _, interval := range s.Problem.Robust {
		scan, err := s.scan(ctx, p, interval, scanPoints, threads)
		if err != nil {
			return err
		}
		r.Scans = append(r.Scans, scan)
	}
	return nil
}

// addWorstInfidelity seeks the largest infidelity of the state or gate itself, which need not be where J is.
func (s *Meter) addWorstInfidelity(ctx context.Context, r *Report, box cost.Box, p physics.Pulse, threads int) error {
	switch {
	case r.Clean.Infidelity == nil || !r.Standard.applies:
		return nil
	case s.Target.IsInfidelity && r.Clean.Infidelity.Value == r.Clean.J.Value:
		r.Clean.WorstInfidelity = r.Clean.WorstJ
		return nil
	}
	unknown := errors.New("the infidelity is not known at every point")
	box.At = func(point []float64) (cost.Cost, error) {
		sys, err := setup.SystemAt(s.Problem, s.Problem.Robust, point)
		if err != nil {
			return nil, err
		}
		solver, err := s.Solver.For(ctx, engine.Device{System: sys})
		return cost.JudgedBy(nil, func(ctx context.Context, p physics.Pulse, threads int) (*float64, error) {
			m, err := solver.Measure(ctx, p, engine.WantInfidelity, threads)
			if err == nil && m.Infidelity == nil {
				m.Figures, err = dense.Often.Figures(ctx, sys, s.Request.Goal.Dense(), p, threads)
			}
			if m.Infidelity == nil {
				err = cmp.Or(err, unknown)
			}
			return m.Infidelity, err
		}), err
	}
	worst, _, err := box.Worst(ctx, p, threads)
	if err == nil {
		r.Clean.WorstInfidelity = figure(&worst, Exact)
	}
	if errors.Is(err, unknown) {
		return nil
	}
	return err
}

// Scan returns J at so many evenly spaced values of one parameter, at least two.
func (s *Meter) Scan(ctx context.Context, p physics.Pulse, r problem.Range, count, threads int) (Scan, error) {
	if err := s.CheckPulse(p); err != nil {
		return Scan{}, err
	}
	steps, err := s.Play(ctx, p, threads)
	if err != nil {
		return Scan{}, err
	}
	return s.scan(ctx, steps, r, count, threads)
}

func (s *Meter) scan(ctx context.Context, p physics.Pulse, r problem.Range, count, threads int) (Scan, error) {
	box, err := s.Box([]problem.Range{r})
	if err != nil {
		return Scan{}, err
	}
	scan := Scan{Param: r.Param}
	points := make([][]float64, count)
	for i := range points {
		scan.Values = append(scan.Values, box.Axes[0].At(float64(i)/float64(count-1)))
		points[i] = []float64{scan.Values[i]}
	}
	scan.Infidelities, err = box.Score(ctx, p, points, threads)
	return scan, err
}
