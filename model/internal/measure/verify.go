package measure

import (
	"context"
	"math"

	"github.com/liepulse/liepulse/model/internal/engine"
	"github.com/liepulse/liepulse/model/internal/measure/dense"
	"github.com/liepulse/liepulse/model/internal/noise"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/progress"
	"github.com/liepulse/liepulse/physics/verify"
)

// Options tune Verify.
type Options struct {
	Budget dense.Budget
	// Scans asks for J against each tunable parameter, where the problem has no robust ranges.
	Scans   bool
	Threads int
}

// step adds some figures to a report, in about so many seconds of counted work.
type step struct {
	doing   string
	seconds float64
	do      func(context.Context) error
}

// Verify returns all figures, the most important first. If ctx ends, it returns those that were done, or nil.
func (s *Meter) Verify(ctx context.Context, p physics.Pulse, o Options) (r *Report, err error) {
	if err := s.CheckPulse(p); err != nil {
		return nil, err
	}
	work := s.work(p, o)
	if s.LeavesAlgebra() {
		estimating, following := s.weakSeconds(ctx, p, o.Budget)
		work.noise = estimating + following
	}
	steps := []step{
		{"scoring the pulse", work.nominal, func(ctx context.Context) (err error) {
			r, p, err = s.nominal(ctx, p, o.Threads)
			return err
		}},
		{"the dense check", work.dense, func(ctx context.Context) error {
			return s.addDense(ctx, r, p, o.Budget, o.Threads)
		}},
		{"one more level", work.moreLevels, func(ctx context.Context) error {
			return s.addMoreLevels(ctx, r, p, o.Threads)
		}},
		{"the worst case", work.robust, func(ctx context.Context) error { return s.addRobust(ctx, r, p, o.Threads) }},
		{
			"the noise",
			work.noise,
			func(ctx context.Context) error { return s.addNoise(ctx, r, p, o.Budget, o.Threads) },
		},
		{"the scans", work.scans, func(ctx context.Context) error { return s.addScans(ctx, r, p, o) }},
	}
	total := 0.0
	for _, step := range steps {
		total += step.seconds
	}
	planned := progress.Plan(ctx, steps[0].doing, total)
	for i := 0; i < len(steps) && err == nil; i++ {
		part := progress.Part(planned, steps[i].doing, steps[i].seconds/total)
		err = steps[i].do(part)
		progress.Report(part, 1)
	}
	if err != nil && ctx.Err() == nil {
		return nil, err
	}
	return r, err
}

// work holds about the seconds of each step of Verify. They only serve to tell the time left.
type work struct{ nominal, dense, moreLevels, robust, noise, scans float64 }

func (s *Meter) work(p physics.Pulse, o Options) (w work) {
	length := float64(p.Bins()) / float64(s.Problem.Pulse.Rows())
	each := s.Solver.Seconds(engine.WantJ) * length
	w.nominal = each
	if all := s.Solver.Seconds(engine.WantAll); !math.IsInf(all, 1) {
		w.nominal = all * length
	}
	if seconds := verify.DenseCost(s.Problem.System, s.Request.Goal.Dense(), p); o.Budget.Allows(seconds) {
		w.dense = seconds
	}
	if s.Problem.Levels != nil {
		w.moreLevels = 2 * each
	}
	if axes := len(s.Problem.Robust); axes > 0 {
		w.robust = each * float64(worstPoints(axes))
	}
	if tables := len(s.Problem.Noise); tables > 0 {
		// A master equation, or the fewest draws, for each table and for two figures of them all.
		w.noise = max(noise.FewestDraws*(each*float64(tables+2)+w.robust), meanSeconds)
	}
	ranges, points := s.scanned(o)
	w.scans = each * float64(len(ranges)*points)
	return w
}

// worstPoints returns about how many points the search for the worst case scores.
func worstPoints(axes int) int { return min(40*axes*axes*axes, 800) }
