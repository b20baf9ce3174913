package runner

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/model/internal/measure"
	"github.com/liepulse/liepulse/model/internal/search"
	"github.com/liepulse/liepulse/model/internal/setup"
	"github.com/liepulse/liepulse/model/internal/shape"
	"github.com/liepulse/liepulse/model/internal/stored"
)

// prepare builds what takes no steps, so that even a paused run has its algebra to look at.
func (r *Runner) prepare(ctx context.Context, saved Saved) error {
	began := time.Now()
	kept := stored.ReadCheckpoint(saved.Checkpoint, r.Problem)
	r.Options.FirstRelease = r.Options.FirstRelease || kept.FirstRelease
	if r.Options.Smooth == SmoothAuto &&
		(r.Options.FirstRelease || kept.Format > 0 && !Smoothing(kept.Smooth).isWanted()) {
		r.Options.Smooth = SmoothOff
		r.Stages = stagesOf(r.Problem, r.Options)
	}
	s, err := setup.New(ctx, r.Problem, r.Options.Options)
	if err != nil {
		return err
	}
	r.use(s)
	if err := r.Meter.CheckMemory(search.Width(r.Options.Plan == PlanPaper)); err != nil {
		return err
	}
	if err := r.fitStart(); err != nil {
		return err
	}
	r.Stages[algebraIndex].State, r.Stages[targetIndex].State = Done, Active
	r.account(algebraIndex, time.Since(began))
	r.publish()
	began = time.Now()
	built, path, err := stored.Aim(ctx, s, saved.Target, r.Options.Threads)
	r.account(targetIndex, time.Since(began))
	if err != nil {
		return err
	}
	r.Path = path
	if built != nil {
		r.use(built)
	}
	if err := r.restore(ctx, kept, saved); err != nil {
		return err
	}
	if r.Path == nil && r.Search == nil {
		return r.beginSearch(ctx)
	}
	return nil
}

// step does one step of the active stage, unless a limit ends the run.
func (r *Runner) step(c contexts) error {
	stage, o, budget := r.active(), r.Options, math.MaxInt
	if o.MaxEvaluations >= 0 {
		budget = o.MaxEvaluations - len(r.History)
	}
	switch {
	case stage == r.verifyIndex():
		return r.conclude(c.lenient, "")
	case o.TimeLimit > 0 && r.spent >= o.TimeLimit:
		return r.conclude(c.lenient, r.timeLimitReached())
	case stage == targetIndex:
		began := time.Now()
		defer func() { r.account(stage, time.Since(began)) }()
		return r.stepTarget(c.urgent)
	case budget <= 0:
		return r.conclude(c.lenient, fmt.Sprintf("the limit of %d evaluations was reached", o.MaxEvaluations))
	}
	return r.stepSearch(c.urgent, budget)
}

// stepTarget makes a step of the adiabatic path. The last one begins the search, and is made again if that is
// cut short.
func (r *Runner) stepTarget(ctx context.Context) error {
	before, path := r.Meter.Setup, r.Path
	if !path.Step() {
		return nil
	}
	if err := r.endTarget(); err != nil {
		return err
	}
	limited, cancel := r.withinLimit(ctx, 0)
	defer cancel()
	err := r.beginSearch(limited)
	if isCut(limited, err) {
		r.use(before)
		r.Path = path
		return ctx.Err()
	}
	return err
}

// endTarget takes the target from the finished path, and keeps it.
func (r *Runner) endTarget() error {
	r.use(r.Meter.WithAdiabatic(r.Path))
	r.Path = nil
	if r.store == nil {
		return nil
	}
	data, err := stored.EncodeTarget(r.Meter.Setup)
	if err != nil {
		return err
	}
	return r.store.SaveTarget(data)
}

// task returns what the search works on.
func (r *Runner) task(ctx context.Context) (t search.Task, err error) {
	s, p, threads := r.Meter, r.Problem, r.Options.Threads
	t = search.Task{
		System:       goal.Typical(s.Instrument.Generic()),
		Constraints:  s.Instrument.Constraints(),
		Instrument:   s.Instrument,
		Bins:         p.Pulse.Rows(),
		FreeDuration: s.Instrument.FreeDuration(),
		Symmetric:    s.Symmetric(),
		Audit:        s.OfSearch((*measure.Meter).Audit, threads),
		NoisyAudit:   s.OfSearch((*measure.Meter).NoisyAudit, threads),
		HasCut:       p.Cut() != nil,
		Levels:       slices.Max(append([]int{2}, p.Levels...)),
		HasCavity:    len(goal.Guarded(p)) > 0,
		AlwaysSmooth: r.Options.Smooth == SmoothOn,
		Threads:      threads,
	}
	// A run of the first release keeps the measure of bandwidth and the units that it began with.
	t.Constraints.VaryingBand, t.WrittenUnits = !r.Options.FirstRelease, r.Options.FirstRelease
	t.Cost, err = s.SearchCost()
	if err != nil {
		return t, err
	}
	t.Noisy, err = s.NoisyCost(ctx)
	if err == nil && t.Noisy != nil {
		if note := setup.SlowEstimate(t.Noisy.Traits()); note != "" {
			r.note(note)
		}
	}
	return t, err
}

// tolerance returns the options' tolerance. One that is not the default was surely chosen.
func (r *Runner) tolerance() search.Tolerance {
	o := r.Options
	return search.Tolerance{J: o.Tolerance, Given: o.ToleranceGiven || o.Tolerance != DefaultTolerance}
}

func (r *Runner) beginSearch(ctx context.Context) error {
	task, err := r.task(ctx)
	if err != nil {
		return err
	}
	r.Search = search.New(task, r.Problem.Pulse.Duration, r.tolerance(), r.Options.Seed)
	if len(r.History) > 0 {
		r.Search.Inherit()
	}
	if o := r.Options; o.Start.Bins() > 0 {
		broken := shape.Measure(r.Problem, o.Start, o.Threads).Violations
		r.Search.Give(r.Meter.Instrument.Start(o.Start, o.StartValues), len(broken) == 0)
	} else if guesses := r.Meter.Guesses(); guesses != nil {
		r.Search.Guess(guesses)
	}
	if r.isHopeless() {
		if err := r.keepStart(ctx); err != nil {
			r.Search = nil
			return err
		}
	}
	r.Stages[targetIndex].State = Done
	r.enter()
	return nil
}

// stepSearch makes a step of the search. One that the time limit cuts short is no error, and is made again on resuming.
func (r *Runner) stepSearch(ctx context.Context, budget int) error {
	stage, began := r.active(), time.Now()
	limited, cancel := r.withinLimit(ctx, 0)
	defer cancel()
	samples, err := r.advance(limited, budget)
	if r.Search.IsLarge() {
		// A millisecond here keeps a step's garbage out of the peak memory.
		runtime.GC()
	}
	r.account(stage, time.Since(began))
	for _, s := range samples {
		r.History = append(r.History, Record{
			len(r.History) + 1, r.Seconds, r.Stages[stage].Name, s.Infidelity, s.Start,
		})
	}
	if isCut(limited, err) {
		return ctx.Err()
	}
	return err
}

// advance makes the search's step, and goes on to the next job if it was the last.
func (r *Runner) advance(ctx context.Context, budget int) ([]search.Sample, error) {
	if turned, err := r.turnToState(ctx); turned || err != nil {
		return nil, err
	}
	samples, done, err := r.Search.Step(ctx, budget)
	if err != nil || !done {
		return samples, err
	}
	if turned, err := r.turnToState(ctx); turned || err != nil {
		return samples, err
	}
	return samples, r.nextJob(ctx)
}

// nextJob ends the search's job, and begins the next of its stage or else of a later one.
func (r *Runner) nextJob(ctx context.Context) error {
	stage := r.active()
	jobs := r.jobs(stage)
	rest := jobs[slices.IndexFunc(jobs, r.Search.Doing)+1:]
	if err := r.endStage(ctx, Done); err != nil {
		return err
	}
	if len(rest) == 0 || !r.beginJob(stage, rest) {
		r.enter()
	}
	return nil
}

// endStage ends the active stage, if that is one of the search's.
func (r *Runner) endStage(ctx context.Context, state StageState) error {
	i := r.active()
	if i >= r.verifyIndex() {
		return nil
	}
	if err := r.Search.End(ctx); err != nil {
		return err
	}
	stage := &r.Stages[i]
	stage.State = state
	if result := r.Search.Result(searchJobs[stage.Name]); result.Exists() && i <= r.lastOfPlan() {
		stage.Infidelity = &result.Worst
	}
	return nil
}

// beginJob makes a stage active with the first of the jobs that applies, or else notes why the last does not.
func (r *Runner) beginJob(stage int, jobs []search.Stage) (begun bool) {
	s := &r.Stages[stage]
	if r.isHopeless() && r.Search.Best().Exists() {
		s.Note = hopelessNote
		return false
	}
	for _, job := range jobs {
		s.Note = r.Search.Begin(job)
		if s.Note == "" {
			s.State = Active
			return true
		}
	}
	return false
}

// enter begins the next stage that applies.
func (r *Runner) enter() {
	for stage := r.active(); stage < r.verifyIndex(); stage++ {
		if r.beginJob(stage, r.jobs(stage)) {
			return
		}
		r.Stages[stage].State = Skipped
	}
	r.Stages[r.verifyIndex()].State = Active
	r.Search.ForgetPreviews()
}

// reopen goes on from a stage, with the search between two.
func (r *Runner) reopen(from int) {
	for i := from; i < len(r.Stages); i++ {
		r.Stages[i].State, r.Stages[i].Note = Pending, ""
	}
	for i := range r.Stages[:from] {
		if r.Stages[i].State == Pending {
			r.Stages[i].State = Skipped
		}
	}
	r.reopenRun()
	r.enter()
}
