package search

import (
	"context"
	"math"
	"slices"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/physics"
)

// lastCheck is what a trial knows from its checks.
type lastCheck struct {
	// at is the evaluation of the check.
	at              int
	estimate, exact float64
	// margin is the share of the aim that the estimate must reach before the next check.
	margin float64
	// misled counts the checks in a row at which a coarse grid misled.
	misled int
}

// isDue reports whether the best point should be checked now.
func (t *trial) isDue(aim float64) bool {
	since := t.evaluations() - t.last.at
	return t.moved && (t.estimate <= t.last.margin*aim && (since > 1 || t.last.at == 0) ||
		t.estimate*checking.fall < t.last.estimate || since >= checking.period)
}

// examination holds the exact scores of a trial's best point.
type examination struct {
	// raw is the point as it is, and playable the same within all constraints.
	raw, playable Candidate
	// worstAt is where a sampled cost has its worst.
	worstAt []float64
	// leak is the raw pulse's share of power above the bandwidth.
	leak float64
	// tooSteep is set if it breaks the slew limit.
	tooSteep bool
}

// check scores a trial's best point exactly and offers it as the best pulse. If
// it falls short of the aim, check corrects whatever made the model differ.
// An error leaves the trial as it was.
func (s *Search) check(ctx context.Context, t *trial) (succeeded bool, err error) {
	aim := s.aim()
	if t.checked.Exists() {
		return t.checked.reaches(aim), nil
	}
	e, err := s.examine(ctx, t)
	if err != nil {
		t.workspace = nil // its calibration may have changed
		return false, err
	}
	if t.calibrates() {
		x, _ := t.optimiser.Best()
		t.anchor = slices.Clone(x)
		t.optimiser.Refresh()
	}
	s.offer(e.playable)
	if s.isLenient(t) {
		t.remodel() // its weight follows the best figure
	}
	t.checked = e.raw
	if !t.ignoresBand {
		t.checked = e.playable
		t.guardBand(e.leak, e.raw.Pulse.Duration())
		t.guardSlew(e.tooSteep)
	}
	if t.checked.reaches(aim) {
		t.last.at, t.last.estimate = t.evaluations(), t.estimate
		return true, nil
	}
	t.heedAudit()
	if t.auditedAim > 0 {
		aim = min(aim, t.auditedAim)
	}
	s.addSample(t, e, aim)
	t.judgeGrid(e.raw.Worst, s.objective().traits.Stepped)
	t.scheduleCheck(e.raw.Worst, aim)
	return false, nil
}

// checkLast is check for a trial that may be left. It offers the trial's dip too.
func (s *Search) checkLast(ctx context.Context, t *trial) (succeeded bool, err error) {
	succeeded, err = s.check(ctx, t)
	if succeeded || err != nil || t.dip.x == nil {
		return succeeded, err
	}
	c, err := s.scoreLowest(ctx, t)
	if err == nil {
		s.offer(c)
		t.dip = dip{}
	}
	return false, err
}

// examine scores a trial's best point, and repairs a copy if it breaks a constraint.
func (s *Search) examine(ctx context.Context, t *trial) (e examination, err error) {
	pulse, err := s.restored(ctx, t)
	if err != nil {
		return e, err
	}
	if t.calibrates() && s.objective().traits.CalibrationJudges {
		e.raw, err = s.scoreByCalibrating(ctx, t, pulse)
	} else {
		if t.calibrates() {
			t.workspace = nil // the next one is calibrated at this point
		}
		e.raw, e.worstAt, err = s.score(ctx, pulse)
	}
	if err != nil {
		return e, err
	}
	e.playable, e.leak, e.tooSteep = e.raw, s.space.Leak(pulse, s.task.Threads), s.space.Exceeds(pulse)
	if e.leak >= guarding.leakToRepair || e.tooSteep {
		e.playable, _, err = s.score(ctx, s.space.Repair(pulse))
	}
	return e, err
}

// scoreByCalibrating calibrates a trial's model at its best point, whose pulse is given, and gets the exact J for free.
func (s *Search) scoreByCalibrating(ctx context.Context, t *trial, pulse physics.Pulse) (c Candidate, err error) {
	if t.workspace == nil {
		t.workspace, err = s.newWorkspace(t, s.task.Threads)
		if err != nil {
			return c, err
		}
	}
	x, _ := t.optimiser.Best()
	exact, err := t.workspace.calibrate(ctx, x, pulse)
	if err != nil {
		return c, err
	}
	c = Candidate{Pulse: pulse, Nominal: exact, Worst: exact, Feasible: true}
	c.audit, err = s.objective().auditOf(ctx, c, s.tolerance)
	return c, err
}

// heedAudit lowers a trial's aim after a failed audit.
func (t *trial) heedAudit() {
	if t.checked.audit > 1 {
		t.auditedAim = max(checking.auditSpare*t.checked.Worst/t.checked.audit, math.SmallestNonzeroFloat64)
	}
}

// addSample adds the worst point of a sampled cost to a trial's samples, if they miss it.
func (s *Search) addSample(t *trial, e examination, aim float64) {
	sampled, ok := s.objective().Cost.(cost.Sampled)
	if !ok || e.worstAt == nil || len(t.samples) >= sampled.MostSamples() {
		return
	}
	missed := e.raw.Worst > sampling.missedFactor*t.estimate && e.raw.Worst < sampling.missedBelow ||
		t.estimate <= aim ||
		t.literal && e.raw.Worst > sampling.sharpFactor*t.estimate
	isNear := func(point []float64) bool { return sampled.Distance(point, e.worstAt) < sampling.sameSample }
	if missed && !slices.ContainsFunc(t.samples, isNear) {
		t.samples, t.stuck = append(t.samples, e.worstAt), false
		t.remodel()
	}
}

// judgeGrid refines a coarse grid, or else the steps of a stepped cost, if progress on it does not carry over.
func (t *trial) judgeGrid(exact float64, isStepped bool) {
	canRefine := t.isCoarse() || isStepped && t.halvings < checking.mostHalvings
	if !canRefine || exact < checking.misledFactor*t.estimate || exact < checking.fairProgress*t.last.exact {
		t.last.misled = 0
		return
	}
	t.last.misled++
	if t.last.misled < checking.misledChecks {
		return
	}
	t.last.misled = 0
	if !t.isCoarse() {
		t.halvings++
	}
	t.grid *= 2
	if checking.worthwhileGrid*float64(t.grid) > float64(t.layout.Bins) {
		t.useRealGrid()
	}
	t.remodel()
}

// scheduleCheck records a check that fell short, for isDue.
func (t *trial) scheduleCheck(exact, aim float64) {
	if t.estimate <= aim {
		t.last.margin *= checking.marginStep
	}
	t.last.at, t.last.estimate, t.last.exact = t.evaluations(), t.estimate, exact
	if t.calibrates() {
		t.last.estimate = exact
	}
}
