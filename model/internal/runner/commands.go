package runner

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"sync"
	"sync/atomic"

	"github.com/liepulse/liepulse/model/internal/search"
	"github.com/liepulse/liepulse/model/internal/shape"
)

// Command is a request that Run takes between two steps.
type Command struct {
	// Applies says whether it still does, once the run is published as it then stands.
	Applies func() bool
	// Obey calls one of the methods in this file.
	Obey func(context.Context) error
	// Quits is set if it must not wait for the step under way.
	Quits bool
	// Name is what Undo calls it, and is empty if it cannot be undone.
	Name string
	// OnlyPaces is set if it only pauses or resumes a run that is under way.
	OnlyPaces bool
}

// inbox holds the commands that Run has yet to take. Its lock is held only to move them.
type inbox struct {
	mu     sync.Mutex
	queue  []Command
	closed bool
	// owed counts the commands that are queued, or whose effect is yet to be published.
	owed atomic.Int64
	wake chan struct{}
	// quit ends when Quit is sent, which must not wait for the step under way.
	quit     context.Context
	sendQuit context.CancelFunc
}

func newInbox() *inbox {
	b := &inbox{wake: make(chan struct{}, 1)}
	b.quit, b.sendQuit = context.WithCancel(context.Background())
	return b
}

// Post queues a command, unless the run is over or there is a refusal to return.
func (r *Runner) Post(c Command, refusal error) error {
	b := r.inbox
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.closed {
		return errors.New("the run is over")
	}
	if refusal != nil {
		return refusal
	}
	b.queue = append(b.queue, c)
	b.owed.Add(1)
	if c.Quits {
		b.sendQuit()
	}
	select {
	case b.wake <- struct{}{}:
	default:
	}
	return nil
}

// OwesCommands reports whether a command has been posted whose effect is not yet published. Any goroutine may call it.
func (r *Runner) OwesCommands() bool { return r.inbox.owed.Load() > 0 }

func (b *inbox) take() (queue []Command) {
	b.mu.Lock()
	defer b.mu.Unlock()
	queue, b.queue = b.queue, nil
	return queue
}

func (b *inbox) close() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.closed = true
}

// takeCommands obeys the commands that wait, as far as they still apply. One that ctx cuts short is dropped.
func (r *Runner) takeCommands(ctx context.Context) error {
	queue := r.inbox.take()
	defer r.inbox.owed.Add(-int64(len(queue)))
	for _, c := range queue {
		r.publish()
		if r.state.mode == leaving || !c.Applies() {
			continue
		}
		if err := r.obey(ctx, c); err != nil && !isCut(ctx, err) {
			return err
		}
		r.unsaved = true
		r.publish()
	}
	return nil
}

// Pause holds the run.
func (r *Runner) Pause(context.Context) error {
	r.state.on(pauseAsked)
	return nil
}

// Resume lets the run go on.
func (r *Runner) Resume(ctx context.Context) error { return r.resume(ctx, resumeAsked) }

// Step lets it make one step.
func (r *Runner) Step(ctx context.Context) error { return r.resume(ctx, stepAsked) }

// FinishStage lets it go on to the end of the active stage.
func (r *Runner) FinishStage(ctx context.Context) error { return r.resume(ctx, finishAsked) }

// Detach makes the run go to its end and leave, or leave at once if it waits.
func (r *Runner) Detach(context.Context) error {
	r.Options.Stay = false
	if r.state.waits() {
		r.state.on(leaveAsked)
	}
	return nil
}

// SetTolerance gives the run another tolerance.
func (r *Runner) SetTolerance(ctx context.Context, tolerance float64) error {
	r.Options.Tolerance, r.Options.ToleranceGiven = tolerance, true
	return r.applyTolerance(ctx)
}

// SkipStage leaves the active stage.
func (r *Runner) SkipStage(ctx context.Context) error {
	skipped := r.active()
	return r.redirect(ctx, func() { r.Stages[skipped].Note = "skipped on request" }, skipped+1)
}

// Rewind carries on from the result of a stage.
func (r *Runner) Rewind(ctx context.Context, stage string) error {
	next := min(stageIndex(r.Stages, stage)+1, r.lastOfPlan())
	return r.redirect(ctx, func() { r.Search.Rewind(searchJobs[stage], stage) }, next)
}

// Revisited is the result of a stage.
type Revisited struct {
	Stage string
	search.Candidate
}

// Revisit holds the run, and shows the result of a stage. Only if the run is resumed from there does it rewind.
func (r *Runner) Revisit(stage string) {
	r.Revisited = &Revisited{stage, r.Search.Result(searchJobs[stage])}
	r.state.on(pauseAsked)
}

// Perturb carries on from the best pulse plus noise.
func (r *Runner) Perturb(ctx context.Context) error {
	return r.redirect(ctx, r.Search.Perturb, min(r.active(), r.lastOfPlan()))
}

// LowPass carries on from the best pulse, filtered.
func (r *Runner) LowPass(ctx context.Context) error {
	return r.redirect(ctx, r.Search.LowPass, r.lastOfPlan())
}

// Reseed searches anew with the next seed.
func (r *Runner) Reseed(ctx context.Context) error {
	return r.redirect(ctx, func() {
		r.Options.Seed++
		r.Search.Reseed(r.Options.Seed)
	}, planIndex)
}

// Quit leaves the run, with its verdict if no stage is left that could change that.
func (r *Runner) Quit(ctx context.Context) error {
	r.state.on(leaveAsked)
	switch {
	case r.Outcome.Status != Running || r.Search == nil:
	case r.active() == r.verifyIndex():
		return r.conclude(ctx, "")
	case r.Search.Doing(search.Smooth):
		return r.conclude(ctx, "the run was left")
	}
	return nil
}

// resume lets the run go on, for good or for a while. One that has stalled tries again from its best pulse.
func (r *Runner) resume(ctx context.Context, asked event) error {
	if r.Revisited != nil {
		if err := r.Rewind(ctx, r.Revisited.Stage); err != nil {
			return err
		}
	}
	if r.active() == len(r.Stages) {
		if err := r.redirect(ctx, r.Search.Continue, r.lastOfPlan()); err != nil {
			return err
		}
	}
	r.reopenRun()
	r.state.on(asked)
	return nil
}

// redirect leaves the search's stage with the best pulse kept, chooses where it
// begins next, and goes on from a stage. After an error it is still in its stage.
func (r *Runner) redirect(ctx context.Context, choose func(), from int) error {
	if err := r.Search.Keep(ctx); err != nil {
		return err
	}
	state := Done
	if r.active() < from {
		state = Skipped
	}
	if err := r.endStage(ctx, state); err != nil {
		return err
	}
	choose()
	r.reopen(from)
	return nil
}

// applyTolerance gives the search the options' tolerance, and reopens the stages that this concerns.
func (r *Runner) applyTolerance(ctx context.Context) error {
	if r.Search == nil || r.tolerance() == r.Search.Tolerance() {
		return nil
	}
	was, minimised := r.Search.Tolerance().J, r.Search.Minimises()
	if err := r.Search.SetTolerance(ctx, r.tolerance()); err != nil {
		return err
	}
	switch now := r.Options.Tolerance; {
	case now == was && !minimised:
	case (now < was || minimised) && r.active() > r.lastOfPlan() && !r.Search.Meets(r.Search.Best()):
		return r.redirect(ctx, r.Search.Continue, r.lastOfPlan())
	case r.active() == len(r.Stages):
		// A higher one may let the stages after the plan run.
		r.reopen(r.lastOfPlan() + 1)
	default:
		r.reopenRun()
	}
	return nil
}

// SetDuration gives the problem another duration.
func (r *Runner) SetDuration(ctx context.Context, duration float64) error {
	p, err := r.Problem.With(r.Problem.DurationKey() + "=" + strconv.FormatFloat(duration, 'g', -1, 64))
	if err == nil {
		_, err = shape.For(p)
	}
	if err != nil {
		r.note(fmt.Sprintf("The duration was not changed: %v.", err))
		return nil
	}
	change := func() {
		r.Problem = p
		r.use(r.Meter.Retimed(p))
	}
	if r.Search == nil {
		change()
		return r.fitStart()
	}
	return r.redirect(ctx, func() {
		change()
		r.Search.SetDuration(duration)
	}, min(r.active(), r.lastOfPlan()))
}
