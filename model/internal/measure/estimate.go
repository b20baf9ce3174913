package measure

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/liepulse/liepulse/model/internal/distinct"
	"github.com/liepulse/liepulse/model/internal/engine"
	"github.com/liepulse/liepulse/model/internal/measure/dense"
	"github.com/liepulse/liepulse/model/internal/noise"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/progress"
	"github.com/liepulse/liepulse/physics/weak"
)

const (
	// followedSeconds is the counted work up to which noise that leaves the algebra is followed exactly
	// unasked. It is also the most for an estimate of noise that stays within it.
	followedSeconds = 60
	// glanceFollowedSeconds is the same for a screen.
	glanceFollowedSeconds = 1
	// Above trustedEstimate the next order shows in the second digit.
	trustedEstimate = 0.1
	// An estimate agrees with an exact figure within this share of it, beside its standard errors.
	agreement = 0.05
)

// addNoise adds the noisy figures to a report that has the others, the most important first.
func (s *Meter) addNoise(ctx context.Context, r *Report, p physics.Pulse, budget dense.Budget, threads int) error {
	if len(s.Problem.Noise) == 0 {
		return nil
	}
	var err error
	if s.LeavesAlgebra() {
		err = s.addWeak(ctx, r, p, budget, threads)
	} else {
		err = s.addFollowed(ctx, r, p, budget, threads)
	}
	if err == nil && !s.LeavesAlgebra() && s.HasEstimate() {
		if refusal := s.addEstimate(ctx, r, p, threads); refusal != nil && ctx.Err() == nil {
			r.Notes = distinct.Append(r.Notes, leftOut(refusal))
		}
		err = ctx.Err()
	}
	if err == nil {
		s.noteEstimate(r)
	}
	return err
}

// leftOut returns the note on an estimate that nothing rests on.
func leftOut(refusal error) string {
	return fmt.Sprintf("The estimate of the noisy infidelity is left out: %s.", causeOf(refusal))
}

// addWeak lets the estimate stand in for the noisy figures, and then replaces it if the exact ones can be had.
func (s *Meter) addWeak(ctx context.Context, r *Report, p physics.Pulse, budget dense.Budget, threads int) error {
	estimating, following := s.weakSeconds(ctx, p, budget)
	share := estimating / (estimating + following)
	first := progress.Part(ctx, "", share)
	refusal := s.standIn(first, r, p, threads)
	progress.Report(first, 1)
	r.LacksNoise = refusal != nil
	limit := max(float64(budget), followedSeconds)
	if refusal != nil {
		limit = float64(dense.Asked)
	}
	d, seconds, err := s.followed(ctx, p, limit)
	switch {
	case err != nil || d.Noisy == nil && refusal != nil:
		return cmp.Or(err, refusal)
	case refusal != nil:
		r.Notes = distinct.Append(r.Notes, leftOut(refusal))
	case d.Noisy == nil:
		r.Notes = distinct.Append(r.Notes, s.whyEstimated(seconds))
		return nil
	}
	exact := *r
	exact.Noisy, exact.Budget = Scores{}, nil
	if d.Facts.Engine != s.Facts.Engine {
		exact.Clean.J = cmp.Or(r.Clean.Infidelity, r.Clean.J) // as the states engine has it
	}
	ctx = progress.Part(ctx, "", 1-share)
	if d.Facts.Engine != s.Facts.Engine && r.Clean.Dense == nil && d.isExact(&exact) {
		// Only the bound would be new, and the two lowest energies of so many states take longer than all else.
		err = d.addMeans(progress.Part(ctx, "", 0.5), &exact, p, threads)
		if err == nil {
			exact.Noisy.Infidelity = exact.Noisy.J
			err = d.addBudget(progress.Part(ctx, "", 0.5), &exact, p, budgetSeconds, threads)
		}
	} else {
		err = (&Meter{Setup: d.Setup}).addFollowed(ctx, &exact, p, budget, threads)
	}
	if exact.Budget != nil {
		r.Noisy, r.Budget, r.Notes, r.LacksNoise = exact.Noisy, exact.Budget, exact.Notes, false
	}
	return err
}

// weakSeconds returns about the seconds of the two parts of addWeak. They only serve to tell the time left.
func (s *Meter) weakSeconds(ctx context.Context, p physics.Pulse, budget dense.Budget) (estimating, following float64) {
	estimating = glanceSeconds
	e, err := s.Estimator(ctx, s.Problem.System, s.Problem.Noise...)
	if err == nil && s.Problem.IsPlayedAsProgrammed() {
		seconds, _ := e.Work(p)
		estimating += seconds * float64(1+worstPoints(len(s.Problem.Robust)))
	}
	if d, seconds, _ := s.followed(ctx, p, max(float64(budget), followedSeconds)); d.Noisy != nil {
		following = seconds
	}
	return estimating, following
}

// whyEstimated says that the noisy figures are estimates, given the seconds of the exact ones.
func (s *Meter) whyEstimated(seconds float64) string {
	note := fmt.Sprintf("The noise leaves the algebra, so the noisy figures are estimates of the %s's infidelity, "+
		"to leading order in the noise", s.Request.Goal.Describe().Subject)
	if math.IsInf(seconds, 1) {
		return note + fmt.Sprintf("; %s are too many to check them.", s.Problem.Size())
	}
	return note + ". The exact ones take over a minute: liepulse verify --dense gives them."
}

// followed returns the setup that follows the noise exactly, and about the seconds of its figures.
// Those are +Inf if there is none. The device is empty unless they are within the limit.
func (s *Meter) followed(ctx context.Context, p physics.Pulse, limit float64) (d device, seconds float64, err error) {
	sources, passes := noise.Gather(s.Problem.Noise...), 2.0
	if tables := len(s.Problem.Noise); tables > 1 {
		passes += float64(tables)
	}
	if ranges := len(s.Problem.Robust); ranges > 0 {
		// The search for the worst case scores about so many points for each range.
		const points = 10
		passes += points * float64(ranges)
	}
	if sources.Static() > 0 {
		passes *= noise.FewestDraws
	}
	passes *= longer(p, s.Problem)
	d.Noisy, seconds, err = s.Followed(ctx, limit/passes)
	return d, seconds * passes, err
}

// standIn adds the estimate, also as the noisy J, its worst case and its budget.
func (s *Meter) standIn(ctx context.Context, r *Report, p physics.Pulse, threads int) error {
	if err := s.addEstimate(ctx, r, p, threads); err != nil {
		return err
	}
	r.Noisy.J, r.Budget = r.Estimate, r.EstimatedBudget
	if len(s.Problem.Robust) == 0 {
		return nil
	}
	box, err := s.EstimatedBox()
	if err != nil {
		return err
	}
	worst, _, err := box.Worst(ctx, p, threads)
	if err == nil {
		r.Noisy.WorstJ = &Figure{Value: max(worst, r.Estimate.Value), Source: Estimated}
	}
	return err
}

// addEstimate adds the estimate and its budget.
func (s *Meter) addEstimate(ctx context.Context, r *Report, p physics.Pulse, threads int) error {
	tables, sys := s.Problem.Noise, s.Problem.System
	e, err := s.Estimator(ctx, sys, tables...)
	if err == nil {
		seconds, bytes := e.Work(p)
		err = s.CheckEstimate(seconds, bytes)
		if !s.LeavesAlgebra() && seconds > followedSeconds {
			err = errors.New("it takes over a minute")
		}
	}
	if err != nil {
		return err
	}
	all, err := e.Score(ctx, p, threads)
	if err != nil {
		return err
	}
	// One walk serves the tables for which the other tables' means change nothing.
	isAbsorbed := !slices.Equal(e.System().Drift, sys.Drift) ||
		!slices.EqualFunc(e.System().Controls, sys.Controls, slices.Equal)
	clean, budget := *cmp.Or(r.Clean.Infidelity.Number(), &all.Own), make([]BudgetLine, len(tables))
	for i, table := range tables {
		alone := weak.Estimate{Own: all.Own, Known: all.Known, Tables: all.Tables[i : i+1]}
		switch {
		case !noise.Gather(slices.Concat(tables[:i], tables[i+1:])...).HasMeans():
		case !noise.Gather(table).HasMeans() && !isAbsorbed:
			alone.Known = 0
		default:
			alone, err = s.scoreAlone(ctx, p, i, threads)
			if err != nil {
				return err
			}
		}
		budget[i] = BudgetLine{table.Name, Figure{Value: alone.Infidelity(alone.Own) - clean, Source: Estimated}}
	}
	r.Estimate, r.EstimatedBudget = &Figure{Value: all.Infidelity(all.Own), Source: Estimated}, budget
	if e.Overstates() {
		r.Notes = distinct.Append(r.Notes, "The estimate counts every change of the state as an error, so it may be "+
			"too high here: a change within a degenerate level is none.")
	}
	return nil
}

func (s *Meter) scoreAlone(ctx context.Context, p physics.Pulse, table, threads int) (weak.Estimate, error) {
	e, err := s.Estimator(ctx, s.Problem.System, s.Problem.Noise[table])
	if err != nil {
		return weak.Estimate{}, err
	}
	return e.Score(ctx, p, threads)
}

// noteEstimate says where the estimate disagrees with the exact figure, or without one is too large to trust.
func (s *Meter) noteEstimate(r *Report) {
	exact := r.Noisy.Infidelity
	switch {
	case r.Estimate == nil:
	case exact != nil:
		// Below rounding, neither has digits to compare.
		const rounding = 1e-12
		if math.Abs(r.Estimate.Value-exact.Value) > agreement*exact.Value+2*exact.Uncertainty+rounding {
			r.Notes = distinct.Append(r.Notes, fmt.Sprintf("The estimate, %.3g, disagrees with the exact noisy "+
				"infidelity, %.3g: the leading order does not suffice here. The verdict does not rest on the estimate.",
				r.Estimate.Value, exact.Value))
		}
	case r.Estimate.Value > trustedEstimate:
		r.Notes = distinct.Append(r.Notes, fmt.Sprintf("The estimate, %.3g, is too large to trust: above %g the "+
			"leading order gives only its rough size.", r.Estimate.Value, trustedEstimate))
	}
}

// glanceAt returns the device for a quick look. If the noise leaves the algebra and that would be slow,
// it adds the estimate instead.
func (s *Meter) glanceAt(ctx context.Context, r *Report, p physics.Pulse) (device, error) {
	if !s.LeavesAlgebra() {
		return under(ctx, s.Setup, s.Problem.Noise...)
	}
	d, _, err := s.followed(ctx, p, glanceFollowedSeconds)
	if err != nil || d.Noisy != nil {
		return d, err
	}
	m, err := s.Solver.Measure(ctx, p, engine.WantInfidelity, 1)
	if err != nil {
		return d, err
	}
	r.Clean.Infidelity = figure(m.Infidelity, Exact)
	err = s.addEstimate(ctx, r, p, 1)
	r.Noisy.J, r.Budget = r.Estimate, r.EstimatedBudget
	return d, err
}

// weakAudit returns a pulse's noisy figure over the tolerance, where the exact one can be had, and else 0.
func (s *Meter) weakAudit(ctx context.Context, p physics.Pulse, tolerance float64, threads int) (float64, error) {
	p, err := s.Play(ctx, p, threads)
	if err != nil {
		return 0, err
	}
	d, _, err := s.followed(ctx, p, followedSeconds)
	if err != nil || d.Noisy == nil {
		return 0, err
	}
	var r Report
	err = d.addMeans(ctx, &r, p, threads)
	return r.Judged() / tolerance, err
}
