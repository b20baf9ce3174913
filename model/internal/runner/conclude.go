package runner

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/measure"
	"github.com/liepulse/liepulse/model/internal/measure/dense"
	"github.com/liepulse/liepulse/model/internal/search"
)

// conclude verifies the best pulse and ends the run: after its last stage, or for
// the given cause, which leaves the stages ready to resume. It gets a grace
// past the time limit, and then says what is unverified.
func (r *Runner) conclude(ctx context.Context, cause string) error {
	began := time.Now()
	defer func() { r.account(r.verifyIndex(), time.Since(began)) }()
	if r.Search == nil {
		r.end(Outcome{Status: Stopped, Reason: cause})
		return nil
	}
	if err := r.preview(ctx, grace/2); err != nil {
		return err
	}
	limited, cancel := r.withinLimit(ctx, grace)
	defer cancel()
	best := r.Search.Leading()
	report, whole, err := r.verify(limited, best)
	if !whole {
		err = cmp.Or(err, ctx.Err())
		if err != nil {
			return err
		}
		cause = cmp.Or(cause, r.timeLimitReached())
	}
	o := r.judge(best, report, cause)
	o.Remarks = r.advise(limited, best, o, cause)
	if whole && cause == "" && !r.Search.Meets(best) {
		// That takes a setup of its own, which is left to run out if the run is told to end.
		meter := r.Meter
		note, _ := cost.Abandonable(limited, func() (string, error) { return meter.BarredGroundState(), nil })
		o.add(note)
	}
	if !whole {
		o.add(r.unverified(best, report))
	}
	if cause == "" {
		r.Stages[r.verifyIndex()].State = Done
	}
	r.end(o)
	return nil
}

// verify returns the report on a pulse, or if ctx ends the part that is done, which may be nil.
func (r *Runner) verify(ctx context.Context, best search.Candidate) (report *measure.Report, whole bool, err error) {
	if !best.Exists() {
		return nil, false, nil
	}
	pulse, meter, err := r.Meter.Split(ctx, best.Pulse)
	if err == nil {
		report, err = meter.Verify(ctx, pulse, measure.Options{Budget: dense.Once, Threads: r.Options.Threads})
	}
	if !isCut(ctx, err) {
		return report, err == nil, err
	}
	if report != nil && len(r.Problem.Robust) > 0 && !r.Search.IsNoisy() {
		report.Clean.WorstJ = cmp.Or(report.Clean.WorstJ, &measure.Figure{Value: best.Worst, Source: measure.Exact})
	}
	if report != nil && report.Noisy.J == nil && len(r.Problem.Robust) == 0 && r.Search.IsEstimated() {
		report.Estimate = &measure.Figure{Value: best.Worst, Source: measure.Estimated}
		report.Noisy.J = report.Estimate
	}
	if report != nil && report.Meets(r.Options.Tolerance) && !r.Search.Meets(best) {
		return nil, false, nil // the part that is missing is the one that would object
	}
	return report, false, nil
}

// unverified says what the time limit has left out.
func (r *Runner) unverified(best search.Candidate, report *measure.Report) string {
	switch {
	case !best.Exists():
		return "The time limit came before any pulse was scored. Resuming the run carries it on."
	case report == nil && !r.Problem.IsPlayedAsProgrammed():
		return "The time limit cut the verification short: J is good to about three digits, and the state or gate " +
			"itself is unverified. liepulse verify gives all figures."
	case report == nil:
		return "The time limit cut the verification short: J is exact, but the state or gate itself is unverified. " +
			"liepulse verify gives all figures."
	}
	return "The time limit cut the verification short: the figures shown are exact, but a dense check, " +
		"scans or figures under noise may be missing. liepulse verify gives all figures."
}

// judge returns the status of a run that ends, and the reason for it. report may be nil only with a cause.
func (r *Runner) judge(best search.Candidate, report *measure.Report, cause string) Outcome {
	o, tolerance := Outcome{Status: Stopped, Reason: cause, Report: report}, r.Options.Tolerance
	minimises := r.Search.Minimises()
	if report != nil && !minimises && r.Meter.Excludes(tolerance) {
		report.OutOfReach = true
	}
	if r.failedWithoutNoise(report) {
		minimises, report = false, report.WithoutNoise()
	}
	switch {
	case report == nil:
	case r.failedDuration() != "":
		o.Reason = cmp.Or(cause, r.failedDuration())
	case !minimises && report.Meets(tolerance),
		minimises && r.Search.HasMinimised() && len(report.Violations) == 0 && !report.OutOfReach:
		o.Status, o.Reason = Converged, ""
	case cause != "":
	case (!minimises || report.OutOfReach) && report.Shortfall(tolerance) != "":
		o.Reason = report.Shortfall(tolerance)
	case minimises && len(report.Violations) == 0:
		o.Reason = fmt.Sprintf("the search was left at J = %.3g, before it had stopped improving", best.Worst)
	case (minimises || report.Judged() <= tolerance) && len(report.Violations) > 0:
		o.Reason = "the pulse breaks a constraint"
	case r.Search.IsCreeping():
		o.Reason = fmt.Sprintf("the search gave up at J = %.3g, which was still falling, "+
			"but too slowly to reach the tolerance %g", report.Judged(), tolerance)
	default:
		o.Reason = fmt.Sprintf("the search stalled at J = %.3g, above the tolerance %g",
			report.Judged(), tolerance)
	}
	return o
}

func (r *Runner) end(o Outcome) {
	r.Outcome = o
	r.state.on(runEnded)
	r.dropPauses()
}

// reopenRun takes back the end of a run.
func (r *Runner) reopenRun() {
	if r.state.mode == ended && r.Options.Stay {
		// The user has seen the limits reached, and asks for more.
		r.Options.TimeLimit, r.Options.MaxEvaluations = 0, -1
	}
	r.Outcome = Outcome{Status: Running}
	r.state.on(runReopened)
}
