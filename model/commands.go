package model

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"
	"sync"

	"github.com/liepulse/liepulse/model/internal/search"
	"github.com/liepulse/liepulse/model/problem"
)

// inbox holds the commands that Run has yet to take. Its lock is held only to move them.
type inbox struct {
	mu     sync.Mutex
	queue  []Command
	closed bool
	wake   chan struct{}
	// quit ends when Quit is sent, which must not wait for the step under way.
	quit     context.Context
	sendQuit context.CancelFunc
}

func newInbox() *inbox {
	b := &inbox{wake: make(chan struct{}, 1)}
	b.quit, b.sendQuit = context.WithCancel(context.Background())
	return b
}

// put queues a command, unless the inbox is closed or there is a refusal to return.
func (b *inbox) put(c Command, refusal error) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.closed {
		return errors.New("the run is over")
	}
	if refusal != nil {
		return refusal
	}
	b.queue = append(b.queue, c)
	if c.Action == Quit {
		b.sendQuit()
	}
	select {
	case b.wake <- struct{}{}:
	default:
	}
	return nil
}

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

// Send queues a command, or says in a phrase why it does not apply.
func (r *Runner) Send(c Command) error {
	// Until the run is restored nothing is known of it, and takeCommands judges alone.
	var refusal error
	if latest := r.latest.Load(); latest.prepared {
		refusal = latest.Refusal(c)
	}
	return r.inbox.put(c, refusal)
}

// Refusal says in a phrase why a command does not apply to the run, or returns nil.
func (s *Snapshot) Refusal(c Command) error {
	running, stage := s.Result.Status == Running, ""
	if i := activeStage(s.Stages); i < len(s.Stages) {
		stage = s.Stages[i].Name
	}
	searching := stage != algebraStage && stage != targetStage
	switch c.Action {
	case Save, Detach, Quit:
		return nil
	case Pause:
		return unless(running, "the run has ended")
	case Resume, Step, FinishStage:
		return unless(s.Result.Status != Converged || stage != "",
			"the run has converged; a lower tolerance carries it on")
	case SkipStage:
		return unless(searching && stage != verifyStage && stage != "", "only a stage that optimises can be skipped")
	case Rewind:
		i := stageIndex(s.Stages, c.Stage)
		return unless(i >= 0 && s.Stages[i].Infidelity != nil, "that stage has left no pulse to go back to")
	case Perturb, Smooth:
		return unless(s.Pulse.Bins() > 0, "there is no pulse yet")
	case Reseed:
		return unless(searching, "the search has not begun")
	case SetTolerance:
		return unless(c.Value > 0 && c.Value < 1, "the tolerance must lie between 0 and 1")
	case SetDuration:
		return checkDuration(s.Problem, c.Value)
	}
	return fmt.Errorf("unknown action %d", c.Action)
}

func unless(applies bool, why string) error {
	if applies {
		return nil
	}
	return errors.New(why)
}

// checkDuration says why a problem cannot have another duration, without reading its file again.
func checkDuration(p *problem.Problem, duration float64) error {
	if !(duration > 0) || math.IsInf(duration, 0) {
		return errors.New("the duration must be a positive number")
	}
	changed := *p
	changed.Pulse.Duration = duration
	return checkProblem(&changed)
}

// takeCommands obeys the commands that wait, as far as they still apply. One that ctx cuts short is dropped.
func (r *Runner) takeCommands(ctx context.Context) error {
	for _, c := range r.inbox.take() {
		r.publish()
		if r.state.mode == leaving || r.Latest().Refusal(c) != nil {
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

func (r *Runner) obey(ctx context.Context, c Command) error {
	switch c.Action {
	case Pause:
		r.state.on(pauseAsked)
	case Resume:
		return r.resume(ctx, resumeAsked)
	case Step:
		return r.resume(ctx, stepAsked)
	case FinishStage:
		return r.resume(ctx, finishAsked)
	case Save:
		return r.save(ctx)
	case Detach:
		r.options.Stay = false
		if r.state.waits() {
			r.state.on(leaveAsked)
		}
	case Quit:
		return r.quit(ctx)
	case SetTolerance:
		r.options.Tolerance, r.options.ToleranceGiven = c.Value, true
		return r.applyTolerance(ctx)
	case SetDuration:
		return r.setDuration(ctx, c.Value)
	default:
		return r.steer(ctx, c)
	}
	return nil
}

// quit leaves the run, with its verdict if no stage is left that could change that.
func (r *Runner) quit(ctx context.Context) error {
	r.state.on(leaveAsked)
	switch {
	case r.outcome.status != Running || r.search == nil:
	case r.active() == r.verifyIndex():
		return r.conclude(ctx, "")
	case r.search.Doing(search.Smooth):
		return r.conclude(ctx, "the run was left")
	}
	return nil
}

// resume lets the run go on, for good or for a while. One that has stalled tries again from its best pulse.
func (r *Runner) resume(ctx context.Context, asked event) error {
	if r.active() == len(r.Stages) {
		if err := r.redirect(ctx, r.search.Continue, r.lastOfPlan()); err != nil {
			return err
		}
	}
	r.reopenRun()
	r.state.on(asked)
	return nil
}

func (r *Runner) steer(ctx context.Context, c Command) error {
	last := r.lastOfPlan()
	switch c.Action {
	case SkipStage:
		skipped := r.active()
		return r.redirect(ctx, func() { r.Stages[skipped].Note = "skipped on request" }, skipped+1)
	case Rewind:
		return r.redirect(ctx, func() {
			r.search.Rewind(searchJobs[c.Stage], c.Stage)
		}, min(stageIndex(r.Stages, c.Stage)+1, last))
	case Perturb:
		return r.redirect(ctx, r.search.Perturb, min(r.active(), last))
	case Smooth:
		return r.redirect(ctx, r.search.LowPass, last)
	}
	return r.redirect(ctx, func() {
		r.options.Seed++
		r.search.Reseed(r.options.Seed)
	}, planIndex)
}

// redirect leaves the search's stage with the best pulse kept, chooses where it
// begins next, and goes on from a stage. After an error it is still in its stage.
func (r *Runner) redirect(ctx context.Context, choose func(), from int) error {
	if err := r.search.Keep(ctx); err != nil {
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
	if r.search == nil || r.tolerance() == r.search.Tolerance() {
		return nil
	}
	was, minimised := r.search.Tolerance().J, r.search.Minimises()
	if err := r.search.SetTolerance(ctx, r.tolerance()); err != nil {
		return err
	}
	switch now := r.options.Tolerance; {
	case now == was && !minimised:
	case (now < was || minimised) && r.active() > r.lastOfPlan() && !r.search.Meets(r.search.Best()):
		return r.redirect(ctx, r.search.Continue, r.lastOfPlan())
	case r.active() == len(r.Stages):
		// A higher one may let the stages after the plan run.
		r.reopen(r.lastOfPlan() + 1)
	default:
		r.reopenRun()
	}
	return nil
}

func (r *Runner) setDuration(ctx context.Context, duration float64) error {
	p, err := r.problem.With("pulse.duration=" + strconv.FormatFloat(duration, 'g', -1, 64))
	if err != nil {
		r.note(fmt.Sprintf("The duration was not changed: %v.", err))
		return nil
	}
	change := func() { r.problem, r.setup = p, r.setup.retimed(p) }
	if r.search == nil {
		change()
		return r.fitStart()
	}
	return r.redirect(ctx, func() {
		change()
		r.search.SetDuration(duration)
	}, min(r.active(), r.lastOfPlan()))
}
