package measure

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/distinct"
	"github.com/liepulse/liepulse/model/internal/engine"
	"github.com/liepulse/liepulse/model/internal/measure/dense"
	"github.com/liepulse/liepulse/model/internal/setup"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/progress"
)

func (s *Meter) addRobust(ctx context.Context, r *Report, p physics.Pulse, threads int) error {
	if len(s.Problem.Robust) == 0 {
		return nil
	}
	box, err := s.Box(s.Problem.Robust)
	if err != nil {
		return err
	}
	// The two searches score about equally many points.
	points := 2 * worstPoints(len(box.Axes))
	worst, _, err := reporting(ctx, box, points).Worst(ctx, p, threads)
	if err != nil {
		return err
	}
	r.Clean.WorstJ = figure(&worst, Exact)
	return s.addWorstInfidelity(ctx, r, box, p, threads)
}

// reporting returns a box that reports each point that it scores as one of so many.
func reporting(ctx context.Context, box cost.Box, points int) cost.Box {
	at := box.At
	box.At = func(point []float64) (cost.Cost, error) {
		c, err := at(point)
		return reported{c, progress.Part(ctx, "", 1/float64(points))}, err
	}
	return box
}

type reported struct {
	cost.Cost
	part context.Context
}

func (c reported) Judge(ctx context.Context, p physics.Pulse, threads int) (cost.Verdict, error) {
	defer progress.Report(c.part, 1)
	return c.Cost.Judge(ctx, p, threads)
}

// scanned returns the ranges that a report scans, and the length of each scan.
func (s *Meter) scanned(o Options) (ranges []problem.Range, points int) {
	switch {
	case len(s.Problem.Robust) > 0:
		return s.Problem.Robust, 21
	case o.Scans:
		return s.Ranges(), 9
	}
	return nil, 0
}

func (s *Meter) addScans(ctx context.Context, r *Report, p physics.Pulse, o Options) error {
	ranges, points := s.scanned(o)
	for _, interval := range ranges {
		scan, err := s.scan(progress.Part(ctx, "", 1/float64(len(ranges))), p, interval, points, o.Threads)
		switch {
		case err == nil:
			r.Scans = append(r.Scans, scan)
		case ctx.Err() != nil || len(s.Problem.Robust) > 0:
			return err
		default:
			r.Notes = distinct.Append(r.Notes, fmt.Sprintf("J against %[1]s cannot be scanned: %[2]v. "+
				"--set %[1]s=%.3[3]g scores the pulse at that value.", interval.Param, causeOf(err), interval.High))
		}
	}
	return nil
}

// causeOf returns an error's text without its place in the file and its hint.
func causeOf(err error) string {
	if bad, ok := errors.AsType[*problem.Error](err); ok {
		return bad.Cause
	}
	return err.Error()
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
	worst, _, err := reporting(ctx, box, 2*worstPoints(len(box.Axes))).Worst(ctx, p, threads)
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
	scan.Infidelities, err = reporting(ctx, box, count).Score(ctx, p, points, threads)
	return scan, err
}
