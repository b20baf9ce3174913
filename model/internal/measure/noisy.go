package measure

import (
	"cmp"
	"context"

	"github.com/liepulse/liepulse/model/internal/distinct"
	"github.com/liepulse/liepulse/model/internal/engine"
	"github.com/liepulse/liepulse/model/internal/measure/dense"
	"github.com/liepulse/liepulse/model/internal/noise"
	"github.com/liepulse/liepulse/model/internal/setup"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/progress"
)

// The seconds of counted work that the draws of a figure may take. Those of the budget are for all its tables.
const (
	meanSeconds   = 2
	budgetSeconds = 2
	exactSeconds  = 1
	// glanceSeconds is for Noisy, which a screen calls again and again.
	glanceSeconds = 0.01
	// askedSeconds is for a figure that the user asks for, which may take longer still for its fewest draws.
	askedSeconds = 10
)

// Noisy returns the noisy J and the budget from few draws, on one thread.
func (s *Meter) Noisy(ctx context.Context, p physics.Pulse) (*Report, error) {
	r := &Report{}
	if err := s.CheckPulse(p); err != nil || len(s.Problem.Noise) == 0 {
		return r, err
	}
	p, err := s.Play(ctx, p, 1)
	if err != nil {
		return r, err
	}
	d, err := s.glanceAt(ctx, r, p)
	if r.Estimate != nil {
		return r, err
	}
	if err == nil {
		err = d.addMean(ctx, r, p, glanceSeconds, 1)
	}
	if err == nil {
		err = d.addBudget(ctx, r, p, glanceSeconds, 1)
	}
	return r, err
}

// addFollowed adds the figures that come from following the noise exactly, the most important first.
func (s *Meter) addFollowed(ctx context.Context, r *Report, p physics.Pulse, budget dense.Budget, threads int) error {
	d, err := under(ctx, s.Setup, s.Problem.Noise...)
	if err != nil {
		return err
	}
	if d.Caveat() != "" {
		r.Notes = distinct.Append(r.Notes, d.Caveat())
	}
	// The means take about a third of the work, or most of it with a worst case.
	means := 1.0 / 3
	if len(s.Problem.Robust) > 0 {
		means = 0.9
	}
	if err := d.addMeans(progress.Part(ctx, "", means), r, p, threads); err != nil {
		return err
	}
	r.LacksNoise = false
	if err := d.addBudget(progress.Part(ctx, "", (1-means)/2), r, p, budgetSeconds, threads); err != nil {
		return err
	}
	return d.addState(progress.Part(ctx, "", (1-means)/2), r, p, budget, threads)
}

// device measures pulses under some noise.
type device struct{ *setup.Noisy }

func under(ctx context.Context, s *setup.Setup, tables ...problem.Noise) (device, error) {
	noisy, err := s.Under(ctx, tables...)
	return device{noisy}, err
}

// scoreJ returns the score that is a solver's J.
func scoreJ(s engine.Solver) (noise.Score, error) {
	c, err := s.Cost()
	return noise.Judged(c), err
}

// mean returns the mean J of a solver, over as many draws as fit into some seconds.
func (d device) mean(
	ctx context.Context, s engine.Solver, p physics.Pulse, seconds float64, threads int,
) (noise.Estimate, error) {
	score, err := scoreJ(s)
	if err != nil {
		return noise.Estimate{}, err
	}
	estimates, err := d.Mean(ctx, score, p, d.draws(s.Seconds(engine.WantJ), p, seconds), threads)
	if err != nil {
		return noise.Estimate{}, err
	}
	return estimates[0], nil
}

// longer returns how many times the work of the problem's own grid a pulse takes. A played one has more steps.
func longer(p physics.Pulse, own *problem.Problem) float64 {
	return max(float64(p.Bins())/float64(own.Pulse.Bins), 1)
}

// draws returns how many fit into some seconds, if one takes each on the problem's grid.
func (d device) draws(each float64, p physics.Pulse, seconds float64) int {
	return noise.Draws(seconds, each*longer(p, d.Problem))
}

// meanJ returns the mean J of a system.
func (d device) meanJ(
	ctx context.Context, sys physics.System, p physics.Pulse, seconds float64, threads int,
) (none noise.Estimate, err error) {
	open, err := d.On(ctx, sys)
	if err != nil {
		return none, err
	}
	if len(d.Jumps) == 0 || d.Static() == 0 {
		return d.mean(ctx, open, p, seconds, threads)
	}
	closed, err := d.WithoutJumps(ctx, sys)
	if err != nil {
		return none, err
	}
	each := open.Seconds(engine.WantJ)
	if d.draws(each, p, seconds) == d.draws(closed.Seconds(engine.WantJ), p, seconds) {
		return d.mean(ctx, open, p, seconds, threads)
	}
	// The master equation affords few draws. But what the jumps add differs little between draws, and the rest
	// is cheap.
	static, err := d.mean(ctx, closed, p, seconds, threads)
	with, errWith := scoreJ(open)
	without, errWithout := scoreJ(closed)
	if err := cmp.Or(err, errWith, errWithout); err != nil {
		return none, err
	}
	added, err := d.Mean(ctx, noise.Difference(with, without), p, d.draws(each, p, seconds/2), threads)
	if err != nil {
		return none, err
	}
	return static.Plus(added[0]), nil
}

// figure returns an estimate as a Figure, which without static errors is exact.
func (d device) figure(e noise.Estimate) *Figure {
	if d.Static() == 0 {
		return &Figure{Value: e.Mean, Source: Exact}
	}
	return &Figure{Value: e.Mean, Uncertainty: e.Error, Source: Sampled}
}

func (d device) addMean(ctx context.Context, r *Report, p physics.Pulse, seconds float64, threads int) error {
	j, err := d.meanJ(ctx, d.Problem.System, p, seconds, threads)
	if err != nil {
		return err
	}
	r.Noisy.J = d.figure(j)
	if line := d.Target.Energy; line != nil {
		r.Noisy.Energy = d.figure(noise.Estimate{Mean: line.At(j.Mean), Error: line.Slope * j.Error})
	}
	return nil
}

// addMeans adds the mean J, and its worst case. That is sought on the search's own draws, and then scored on
// fresh ones.
func (d device) addMeans(ctx context.Context, r *Report, p physics.Pulse, threads int) error {
	if len(d.Problem.Robust) == 0 {
		return d.addMean(ctx, r, p, meanSeconds, threads)
	}
	// Each mean is about this share of the work, beside the search.
	const share = 0.1
	if err := d.addMean(progress.Part(ctx, "", share), r, p, meanSeconds, threads); err != nil {
		return err
	}
	at, err := d.worstPoint(progress.Part(ctx, "", 1-2*share), p, threads)
	if err != nil {
		return err
	}
	sys, err := setup.SystemAt(d.Problem, d.Problem.Robust, at)
	if err != nil {
		return err
	}
	worst, err := d.meanJ(progress.Part(ctx, "", share), sys, p, meanSeconds, threads)
	if err != nil {
		return err
	}
	r.Noisy.WorstJ = d.figure(worst)
	if worst.Mean < r.Noisy.J.Value {
		r.Noisy.WorstJ = r.Noisy.J
	}
	return nil
}

// worstPoint returns where the ranges have their highest mean J.
func (d device) worstPoint(ctx context.Context, p physics.Pulse, threads int) ([]float64, error) {
	open, err := d.On(ctx, d.Problem.System)
	if err != nil {
		return nil, err
	}
	points, mean := worstPoints(len(d.Problem.Robust)), d.Cost
	if float64(points*d.Rows())*open.Seconds(engine.WantJ)*longer(p, d.Problem) > noise.Thresholds.WorstSeconds {
		mean = d.Additive
	}
	box, err := d.RobustBox(mean)
	if err != nil {
		return nil, err
	}
	_, at, err := reporting(ctx, box, points).Worst(ctx, p, threads)
	return at, err
}

// addBudget follows addMean.
func (d device) addBudget(
	ctx context.Context, r *Report, p physics.Pulse, seconds float64, threads int,
) (err error) {
	tables, sys := d.Problem.Noise, d.Problem.System
	budget := make([]BudgetLine, len(tables))
	for i, table := range tables {
		alone, j := d, noise.Estimate{Mean: r.Noisy.J.Value, Error: r.Noisy.J.Uncertainty}
		if len(tables) > 1 {
			alone, err = under(ctx, d.Setup, table)
			if err != nil {
				return err
			}
			share := 1 / float64(len(tables))
			j, err = alone.meanJ(progress.Part(ctx, "", share), sys, p, seconds/float64(len(tables)), threads)
			if err != nil {
				return err
			}
		}
		closed, err := alone.WithoutJumps(ctx, sys)
		if err != nil {
			return err
		}
		clean, err := closed.Measure(ctx, alone.Clean(p), engine.WantJ, threads)
		if err != nil {
			return err
		}
		j.Mean -= clean.J
		budget[i] = BudgetLine{table.Name, *alone.figure(j)}
	}
	r.Budget = budget
	return nil
}
