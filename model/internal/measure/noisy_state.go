package measure

import (
	"cmp"
	"context"
	"math"

	"github.com/liepulse/liepulse/model/internal/distinct"
	"github.com/liepulse/liepulse/model/internal/engine"
	"github.com/liepulse/liepulse/model/internal/measure/dense"
	"github.com/liepulse/liepulse/model/internal/noise"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/verify"
)

// addState adds the noisy figures of the state or gate itself, and their dense check.
func (d device) addState(ctx context.Context, r *Report, p physics.Pulse, budget dense.Budget, threads int) error {
	solver, err := d.On(ctx, d.Problem.System)
	if err != nil {
		return err
	}
	// checked is the number of draws of the figure that the dense check repeats.
	checked, want := noise.FewestDraws, d.wanted(r, solver, p, budget)
	if want != 0 {
		checked = d.draws(solver.Seconds(want), p, exactSeconds)
		r.Noisy.Infidelity, r.Noisy.Bound, err = d.meanFigures(ctx, r, p, checked, threads,
			func(ctx context.Context, wide physics.Pulse, threads int) (verify.Figures, error) {
				m, err := solver.Measure(ctx, wide, want, threads)
				return m.Figures, err
			})
		if err != nil {
			return err
		}
	}
	if d.isExact(r) {
		r.Noisy.Infidelity = r.Noisy.J
		checked = d.draws(solver.Seconds(engine.WantJ), p, meanSeconds)
	}
	r.Noisy.ByDense = r.Noisy.Infidelity != nil && r.Clean.ByDense && len(d.Jumps) == 0
	return d.addDense(ctx, r, p, budget, checked, threads)
}

// wanted returns the figures to ask of a solver. Under jumps each is work of its own, and may be left out for that.
func (d device) wanted(r *Report, solver engine.Solver, p physics.Pulse, budget dense.Budget) (want engine.Want) {
	if len(d.Jumps) == 0 {
		return engine.WantState
	}
	if r.Clean.Bound != nil && r.E0 != nil && r.E1 != nil {
		want = engine.WantEnergy
	}
	switch seconds := solver.Seconds(engine.WantInfidelity) * longer(p, d.Problem); {
	case d.isExact(r) || checksJ(d.Setup) || math.IsInf(seconds, 1):
	case d.denseDraws(seconds, noise.FewestDraws, budget) > 0:
		want |= engine.WantInfidelity
	default:
		r.Notes = distinct.Append(r.Notes, "The exact noisy infidelity takes all 4^n Pauli strings, "+
			"and is left out for its time: verify --dense gives it.")
	}
	return want
}

// addDense repeats a figure of so many draws on whole vectors, or under jumps on whole matrices.
func (d device) addDense(
	ctx context.Context, r *Report, p physics.Pulse, budget dense.Budget, checked, threads int,
) error {
	sys, goal := d.Widen(d.Problem.System), d.Request.Goal.Dense()
	seconds := verify.DenseCost(sys, goal, d.Undisturbed(p))
	figures := func(ctx context.Context, wide physics.Pulse, threads int) (verify.Figures, error) {
		return verify.Dense(ctx, sys, goal, wide, threads)
	}
	if len(d.Jumps) > 0 {
		seconds = verify.MixedCost(sys, d.Jumps, goal, d.Undisturbed(p))
		figures = func(ctx context.Context, wide physics.Pulse, threads int) (verify.Figures, error) {
			return verify.Mixed(ctx, sys, d.Jumps, goal, wide, threads)
		}
	}
	if math.IsInf(seconds, 1) || len(d.Jumps) == 0 && r.Clean.Dense == nil {
		return nil
	}
	if r.Noisy.Infidelity == nil || len(d.Jumps) > 0 {
		checked = min(checked, noise.Draws(float64(dense.Once), seconds))
	}
	draws := d.denseDraws(seconds, checked, budget)
	if draws == 0 {
		return nil
	}
	infidelity, bound, err := d.meanFigures(ctx, r, p, draws, threads, figures)
	r.Noisy.takeDense(infidelity, bound, checksJ(d.Setup))
	return err
}

// denseDraws returns the draws of a check that takes some seconds for each, at most those of the figure
// that it checks, which it then repeats to the last digits. It returns 0 if the budget does not allow it.
func (d device) denseDraws(seconds float64, checked int, budget dense.Budget) int {
	if budget == dense.Asked {
		checked = min(checked, noise.Draws(askedSeconds, seconds))
	}
	if d.Static() > 0 {
		seconds *= float64(checked)
	}
	if !budget.Allows(seconds) {
		return 0
	}
	return checked
}

// meanFigures returns the means of the infidelity and the bound that figures gives. Each is nil unless every
// draw has it. A bound that is missing follows from the energy and the report's levels.
func (d device) meanFigures(ctx context.Context, r *Report, p physics.Pulse, draws, threads int,
	figures func(context.Context, physics.Pulse, int) (verify.Figures, error),
) (infidelity, bound *Figure, err error) {
	estimates, err := d.Mean(ctx, func(ctx context.Context, wide physics.Pulse, threads int) ([]float64, error) {
		f, err := figures(ctx, wide, threads)
		if f.Bound == nil && f.Energy != nil && r.Clean.Bound != nil && r.E0 != nil && r.E1 != nil {
			f.Bound = new(max(*f.Energy+d.Problem.Target.Offset-*r.E0, 0) / (*r.E1 - *r.E0))
		}
		missing := new(math.NaN())
		return []float64{*cmp.Or(f.Infidelity, missing), *cmp.Or(f.Bound, missing)}, err
	}, p, draws, threads)
	if err != nil {
		return nil, nil, err
	}
	known := func(e noise.Estimate) *Figure {
		if math.IsNaN(e.Mean) {
			return nil
		}
		return d.figure(e)
	}
	return known(estimates[0]), known(estimates[1]), nil
}

// isExact reports whether the noisy J is the infidelity of the state or gate itself.
func (d device) isExact(r *Report) bool {
	return d.Target.IsInfidelity && r.Clean.Infidelity != nil && r.Clean.Infidelity.Value == r.Clean.J.Value &&
		d.Caveat() == ""
}
