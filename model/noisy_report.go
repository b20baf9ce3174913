package model

import (
	"cmp"
	"context"
	"math"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/distinct"
	"github.com/liepulse/liepulse/model/internal/engine"
	"github.com/liepulse/liepulse/model/internal/noise"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/verify"
)

// The seconds of counted work that the draws of a figure may take. Those of the budget are for all its tables.
const (
	meanSeconds   = 2
	budgetSeconds = 2
	exactSeconds  = 1
	// glanceSeconds is for Noisy, which a screen calls again and again.
	glanceSeconds = 0.01
	// askedSeconds is for a figure that VerifyOptions.Dense asks for, which may take longer still for its fewest draws.
	askedSeconds = 10
)

// Noisy returns a pulse's J under the problem's noise, and the budget, on one thread. It
// takes fewer draws than Verify, which has the other noisy figures too. A problem without noise has none.
func (s *Setup) Noisy(ctx context.Context, p physics.Pulse) (f NoisyFigures, err error) {
	if err := s.checkPulse(p); err != nil || len(s.problem.Noise) == 0 {
		return f, err
	}
	d, err := s.under(ctx, s.problem.Noise...)
	if err == nil {
		err = d.addMean(ctx, &f, p, glanceSeconds, 1)
	}
	if err == nil {
		err = d.addBudget(ctx, &f, p, glanceSeconds, 1)
	}
	return f, err
}

// addNoise adds the noisy figures to a report that has the others, the most important first.
func (s *Setup) addNoise(ctx context.Context, r *Report, p physics.Pulse, dense bool, threads int) error {
	if len(s.problem.Noise) == 0 {
		return nil
	}
	d, err := s.under(ctx, s.problem.Noise...)
	if err != nil {
		return err
	}
	if d.open != nil && d.open.Note != "" {
		r.Notes = distinct.Append(r.Notes, d.open.Note)
	}
	if err := d.addMeans(ctx, &r.NoisyFigures, p, threads); err != nil {
		return err
	}
	r.lacksNoise = false
	if err := d.addBudget(ctx, &r.NoisyFigures, p, budgetSeconds, threads); err != nil {
		return err
	}
	if d.open == nil {
		return d.addPure(ctx, r, p, dense, threads)
	}
	return d.addMixed(ctx, r, p, dense, threads)
}

// mean returns the mean of a cost of the wide system, over as many draws as fit into some seconds.
func (d *device) mean(
	ctx context.Context, c cost.Cost, p physics.Pulse, seconds float64, threads int,
) (noise.Estimate, error) {
	estimates, err := d.Mean(ctx, noise.Judged(c), p, d.draws(c, p, seconds), threads)
	if err != nil {
		return noise.Estimate{}, err
	}
	return estimates[0], nil
}

// draws counts the work by the pulse's bins, which need not be the problem's.
func (d *device) draws(c cost.Cost, p physics.Pulse, seconds float64) int {
	return noise.Draws(seconds, c.Traits().Seconds*max(float64(p.Bins())/float64(d.problem.Pulse.Bins), 1))
}

// meanJ returns the mean J of a system.
func (d *device) meanJ(
	ctx context.Context, sys physics.System, p physics.Pulse, seconds float64, threads int,
) (noise.Estimate, error) {
	closed, open, err := d.costs(sys)
	switch {
	case err != nil:
		return noise.Estimate{}, err
	case open == nil:
		return d.mean(ctx, closed, p, seconds, threads)
	case d.Static() == 0 || d.draws(open, p, seconds) == d.draws(closed, p, seconds):
		return d.mean(ctx, open, p, seconds, threads)
	}
	// The master equation affords few draws. But what the jumps add differs little between draws, and the rest
	// is cheap.
	closed, err = d.open.Closed(d.Widen(sys))
	if err != nil {
		return noise.Estimate{}, err
	}
	static, err := d.mean(ctx, closed, p, seconds, threads)
	if err != nil {
		return static, err
	}
	added, err := d.Mean(ctx, noise.Difference(open, closed), p, d.draws(open, p, seconds/2), threads)
	if err != nil {
		return static, err
	}
	return static.Plus(added[0]), nil
}

func (d *device) addMean(ctx context.Context, f *NoisyFigures, p physics.Pulse, seconds float64, threads int) error {
	j, err := d.meanJ(ctx, d.problem.System, p, seconds, threads)
	if err == nil {
		f.NoisyInfidelity, f.NoisyInfidelityStderr = figureOf(j, d.Sources)
	}
	if line := d.target.Energy; err == nil && line != nil {
		f.NoisyEnergy, f.NoisyEnergyStderr = figureOf(noise.Estimate{
			Mean: line.At(j.Mean), Error: line.Slope * j.Error,
		}, d.Sources)
	}
	return err
}

// addMeans adds the mean J, and its worst case. That is sought on the search's own draws, and then scored on
// fresh ones.
func (d *device) addMeans(ctx context.Context, f *NoisyFigures, p physics.Pulse, threads int) error {
	if err := d.addMean(ctx, f, p, meanSeconds, threads); err != nil || len(d.problem.Robust) == 0 {
		return err
	}
	box, err := d.robustBox()
	if err != nil {
		return err
	}
	_, at, err := box.Worst(ctx, p, threads)
	if err != nil {
		return err
	}
	sys, err := systemAt(d.problem, d.problem.Robust, at)
	if err != nil {
		return err
	}
	worst, err := d.meanJ(ctx, sys, p, meanSeconds, threads)
	if err != nil {
		return err
	}
	f.WorstNoisyInfidelity, f.WorstNoisyInfidelityStderr = figureOf(worst, d.Sources)
	if worst.Mean < *f.NoisyInfidelity {
		f.WorstNoisyInfidelity, f.WorstNoisyInfidelityStderr = f.NoisyInfidelity, f.NoisyInfidelityStderr
	}
	return nil
}

// addBudget follows addMean.
func (d *device) addBudget(
	ctx context.Context, f *NoisyFigures, p physics.Pulse, seconds float64, threads int,
) (err error) {
	tables, sys := d.problem.Noise, d.problem.System
	budget := make(Budget, len(tables))
	for i, table := range tables {
		alone, j := d, noise.Estimate{Mean: *f.NoisyInfidelity, Error: *cmp.Or(f.NoisyInfidelityStderr, new(0.0))}
		if len(tables) > 1 {
			alone, err = d.under(ctx, table)
			if err != nil {
				return err
			}
			j, err = alone.meanJ(ctx, sys, p, seconds/float64(len(tables)), threads)
			if err != nil {
				return err
			}
		}
		clean, err := alone.withoutNoise(ctx, p, threads)
		if err != nil {
			return err
		}
		_, stderr := figureOf(j, alone.Sources)
		budget[i] = BudgetLine{Name: table.Name, Infidelity: j.Mean - clean, Stderr: stderr}
	}
	f.Budget = &budget
	return nil
}

// withoutNoise returns the figure that meanJ has where the noise vanishes.
func (d *device) withoutNoise(ctx context.Context, p physics.Pulse, threads int) (float64, error) {
	costOf := d.solver.Cost
	if d.open != nil {
		costOf = d.open.Closed
	}
	c, err := costOf(d.problem.System)
	if err != nil {
		return 0, err
	}
	verdict, err := c.Judge(ctx, p, threads)
	return verdict.Worst, err
}

// meanFigures returns the means of the infidelity and the bound that figures gives. Each is nil unless every
// draw has it.
func (d *device) meanFigures(
	ctx context.Context, figures engine.FiguresFunc, p physics.Pulse, draws, threads int,
) (infidelity, bound *noise.Estimate, err error) {
	estimates, err := d.Mean(ctx, func(ctx context.Context, wide physics.Pulse, threads int) ([]float64, error) {
		f, err := figures(ctx, wide, threads)
		missing := new(math.NaN())
		return []float64{*cmp.Or(f.Infidelity, missing), *cmp.Or(f.Bound, missing)}, err
	}, p, draws, threads)
	if err != nil {
		return nil, nil, err
	}
	known := func(e *noise.Estimate) *noise.Estimate {
		if math.IsNaN(e.Mean) {
			return nil
		}
		return e
	}
	return known(&estimates[0]), known(&estimates[1]), nil
}

// set gives a figure and its standard error the estimate, unless that is nil or the figure is known.
func (d *device) set(figure, stderr **float64, e *noise.Estimate) {
	if e != nil && *figure == nil {
		*figure, *stderr = figureOf(*e, d.Sources)
	}
}

// isExact reports whether the noisy J is the infidelity of the state or gate itself.
func (d *device) isExact(r *Report) bool {
	return d.target.IsInfidelity && r.ExactInfidelity != nil && *r.ExactInfidelity == *r.Infidelity &&
		(d.open == nil || d.open.Note == "")
}

// checksJ reports whether the dense check gives J again, as the goal has no state or gate.
func (d *device) checksJ() bool { return len(d.request.Goal.Dense().From) > 0 }

// setDense adds the dense check, which also stands in for an exact infidelity that is missing.
func (d *device) setDense(r *Report, e *noise.Estimate) {
	d.set(&r.NoisyDenseInfidelity, &r.NoisyDenseInfidelityStderr, e)
	if !d.checksJ() {
		d.set(&r.NoisyExactInfidelity, &r.NoisyExactInfidelityStderr, e)
	}
}

// denseDraws returns the draws of a check that takes some seconds for each, at most those of the figure
// that it checks, which it then repeats to the last digits. It returns 0 if the check is not worth its time.
func (d *device) denseDraws(seconds float64, checked int, asked bool) int {
	switch {
	case asked:
		return min(checked, noise.Draws(askedSeconds, seconds))
	case d.Static() == 0 && seconds <= unaskedDense, seconds*float64(checked) <= unaskedDense:
		return checked
	}
	return 0
}

// addPure adds the figures of the state or gate itself, where each draw is unitary.
func (d *device) addPure(ctx context.Context, r *Report, p physics.Pulse, asked bool, threads int) error {
	sys, goal := d.Widen(d.problem.System), d.request.Goal.Dense()
	figures, seconds, err := engine.FiguresOf(d.solver, sys)
	if err != nil {
		return err
	}
	draws := noise.Draws(exactSeconds, seconds)
	if figures != nil {
		infidelity, bound, err := d.meanFigures(ctx, figures, p, draws, threads)
		if err != nil {
			return err
		}
		d.set(&r.NoisyExactInfidelity, &r.NoisyExactInfidelityStderr, infidelity)
		d.set(&r.NoisyBound, &r.NoisyBoundStderr, bound)
	}
	if d.isExact(r) {
		c, err := d.solver.Cost(sys)
		if err != nil {
			return err
		}
		r.NoisyExactInfidelity = r.NoisyInfidelity
		r.NoisyExactInfidelityStderr = r.NoisyInfidelityStderr
		draws = d.draws(c, p, meanSeconds)
	}
	seconds = verify.DenseCost(sys, goal, d.Undisturbed(p))
	if r.NoisyExactInfidelity == nil {
		draws = noise.Draws(unaskedDense, seconds)
	}
	draws = d.denseDraws(seconds, draws, asked)
	if draws == 0 || r.DenseInfidelity == nil {
		return nil
	}
	infidelity, bound, err := d.meanFigures(ctx,
		func(ctx context.Context, wide physics.Pulse, threads int) (verify.Figures, error) {
			return verify.Dense(ctx, sys, goal, wide, threads)
		}, p, draws, threads)
	d.setDense(r, infidelity)
	d.set(&r.NoisyBound, &r.NoisyBoundStderr, bound)
	return err
}

// addMixed adds the figures of the state or gate itself under the master equation.
func (d *device) addMixed(ctx context.Context, r *Report, p physics.Pulse, asked bool, threads int) error {
	sys, qubits := d.Widen(d.problem.System), d.problem.System.Qubits
	// add leaves out a figure whose strings are too many, and returns its draws.
	add := func(figure, stderr **float64, master *engine.Master, err error) (int, error) {
		if err != nil {
			return 0, ctx.Err()
		}
		c, err := master.Cost(sys)
		if err != nil {
			return 0, err
		}
		mean, err := d.mean(ctx, c, p, exactSeconds, threads)
		if err == nil {
			d.set(figure, stderr, &mean)
		}
		return d.draws(c, p, exactSeconds), err
	}
	if r.Bound != nil && r.E0 != nil && r.E1 != nil {
		bound, err := d.decoherence.Excess(ctx, *r.E0-d.problem.Target.Offset, *r.E1-*r.E0)
		if _, err := add(&r.NoisyBound, &r.NoisyBoundStderr, bound, err); err != nil {
			return err
		}
	}
	if d.isExact(r) {
		r.NoisyExactInfidelity, r.NoisyExactInfidelityStderr = r.NoisyInfidelity, r.NoisyInfidelityStderr
	}
	wanted := !d.checksJ() && !d.isExact(r)
	count := verify.TransferCount(qubits, d.request.Goal.Dense())
	seconds := verify.MasterCost(sys, d.Jumps, count, d.Undisturbed(p))
	// Pauli strings are about so much quicker than whole matrices.
	const quicker = 15
	if count == 0 || !asked && d.denseDraws(seconds/quicker, noise.FewestDraws, false) == 0 {
		if count > 0 && wanted {
			r.Notes = distinct.Append(r.Notes, "The exact noisy infidelity takes all 4^n Pauli strings, "+
				"and is left out for its time: verify --dense gives it.")
		}
		return nil
	}
	draws := noise.FewestDraws
	if wanted {
		exact, err := d.decoherence.Infidelity(ctx)
		made, err := add(&r.NoisyExactInfidelity, &r.NoisyExactInfidelityStderr, exact, err)
		draws = max(draws, made)
		if err != nil {
			return err
		}
	}
	draws = d.denseDraws(seconds, draws, asked)
	if draws == 0 {
		return nil
	}
	ends, err := d.decoherence.Transfers(ctx)
	if err != nil {
		return ctx.Err()
	}
	dense, err := d.Mean(ctx, func(ctx context.Context, wide physics.Pulse, threads int) ([]float64, error) {
		j, err := verify.Master(ctx, sys, d.Jumps, ends, wide, threads)
		return []float64{max(j, 0)}, err
	}, p, draws, threads)
	if err == nil {
		d.setDense(r, &dense[0])
	}
	return err
}
