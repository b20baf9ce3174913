package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync/atomic"
	"time"

	"github.com/liepulse/liepulse/model/internal/search"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/target"
)

// Runner takes one problem through its stages. Run works on the caller's
// goroutine; the methods of Feed may be called from any other.
type Runner struct {
	latest  atomic.Pointer[publication]
	changed chan struct{}
	inbox   *inbox

	// The rest belongs to Run.
	progress
	problem *problem.Problem
	options Options
	store   Store
	saved   Saved
	setup   *Setup
	path    *target.Adiabatic // while the target stage runs
	search  *search.Search    // from the end of the target stage

	state   state
	outcome outcome
	// prepared is set once the run has begun or is restored. Until then it has nothing to save.
	prepared bool
	// spent is this process's computing time.
	spent time.Duration
	// drafted is what show last saw of the stage smooth.
	drafted *Draft
	pacing
}

// progress is the part of a runner that a checkpoint keeps, besides the search or the adiabatic path.
type progress struct {
	// Deprecated: only Run may touch it. Use the Stages of Latest.
	Stages []Stage
	// Deprecated: only Run may touch it. Use the Result of Latest.
	Seconds float64
	// Deprecated: only Run may touch it. Use the History of Latest.
	History []Record
	// Deprecated: only Run may touch it. Use the Notes of Latest.
	Notes []string
}

// Solve runs a problem to its end, and keeps nothing on disk. A run that stops
// above its tolerance, or whose ctx ends, is no error: see the snapshot's Result.Status.
func Solve(ctx context.Context, p *problem.Problem, o Options) (*Snapshot, error) {
	o.Paused, o.Stay = false, false
	r, err := NewRunner(p, o, nil, Saved{})
	if err != nil {
		return nil, err
	}
	return r.Run(ctx)
}

// NewRunner returns a runner that begins a run, or resumes the one in saved. store may be nil.
func NewRunner(p *problem.Problem, o Options, store Store, saved Saved) (*Runner, error) {
	if err := checkOptions(p, o); err != nil {
		return nil, err
	}
	o.Threads = cmp.Or(o.Threads, DefaultThreads())
	r := &Runner{
		changed: make(chan struct{}, 1), inbox: newInbox(),
		problem: p, options: o, store: store, saved: saved, outcome: outcome{status: Running},
	}
	if o.Paused {
		r.state.on(pauseAsked)
	}
	r.Stages = stagesOf(p, o)
	r.Stages[algebraIndex].State = Active
	r.publish()
	return r, nil
}

func checkOptions(p *problem.Problem, o Options) error {
	switch {
	case o.Plan != PlanFast && o.Plan != PlanPaper:
		return fmt.Errorf("unknown plan %q", o.Plan)
	case !o.Smooth.isWanted() && o.Smooth != SmoothOff && o.Smooth != "":
		return fmt.Errorf("unknown choice of smoothing %q", o.Smooth)
	case !(o.Tolerance > 0):
		return errors.New("the tolerance must be positive")
	case o.Threads < 0:
		return errors.New("the number of threads cannot be negative")
	case len(o.Start.Amplitudes) != o.Start.Bins()*len(p.Controls):
		return fmt.Errorf("the start has %d controls, and the problem %d", o.Start.Controls(), len(p.Controls))
	}
	for _, c := range p.Controls {
		if o.Shortest && math.IsInf(c.Upper-c.Lower, 0) {
			return p.Errorf("pulse.limit", "--shortest needs a limit on every control, and %s has none", c.Name).
				WithHint("set pulse.limit, or the control's bounds: a drive without a limit has no shortest time")
		}
	}
	return nil
}

// Run works until the run ends, or with Options.Stay until Quit or Detach, and
// returns the last snapshot. If ctx ends first, the run is saved as Interrupted,
// which is no error. Call it once.
func (r *Runner) Run(ctx context.Context) (*Snapshot, error) {
	defer close(r.changed)
	defer r.inbox.close()
	c, release := newContexts(ctx, r.inbox.quit)
	defer release()
	err := r.begin(c.lenient)
	for err == nil && ctx.Err() == nil && r.state.mode != leaving && (r.state.mode != ended || r.options.Stay) {
		err = r.turn(c)
		if isCut(c.urgent, err) {
			err = nil
		}
	}
	if err == nil {
		err = r.leave(c.lenient)
	}
	if err != nil {
		r.fail(err)
	}
	return r.Latest(), err
}

// begin prepares the run, and leaves at once if a request to stop or the time limit cuts that short.
func (r *Runner) begin(ctx context.Context) error {
	saved := r.saved
	r.saved = Saved{}
	limited, cancel := r.withinLimit(ctx, grace)
	defer cancel()
	if r.options.Stay {
		limited = ctx // a user who asks for more would have nothing to go on from
	}
	err := r.prepare(limited, saved)
	r.prepared = err == nil
	if !isCut(limited, err) {
		r.publish()
		return err
	}
	if ctx.Err() == nil {
		r.end(outcome{status: Stopped, reason: r.timeLimitReached()})
	}
	r.interrupt()
	r.publish()
	if r.store == nil || len(saved.Checkpoint) > 0 || saved.Pulse.Bins() > 0 {
		return nil // the store knows more of a run that was being restored
	}
	return r.store.SaveProgress(r.Latest())
}

// turn takes the commands that wait, then makes one step or waits for more.
func (r *Runner) turn(c contexts) error {
	if err := r.takeCommands(c.lenient); err != nil || r.state.mode == leaving {
		return err
	}
	if r.state.waits() {
		return r.idle(c.urgent)
	}
	before := r.active()
	r.unsaved = true
	if err := r.step(c); err != nil {
		return err
	}
	r.state.on(stepMade)
	if r.active() != before {
		r.state.on(stageEnded)
	}
	return r.keepUp(c.urgent, r.active() != before)
}

// idle waits for a command, and saves meanwhile if that is due.
func (r *Runner) idle(ctx context.Context) error {
	if err := r.show(ctx); err != nil {
		return err
	}
	var due <-chan time.Time
	if r.unsaved && r.store != nil {
		due = time.After(r.saving.wait())
	}
	for {
		select {
		case <-due:
			if err := r.save(ctx); err != nil {
				return err
			}
		case <-r.inbox.wake:
			return nil
		case <-ctx.Done():
			return nil
		}
	}
}

// account adds the time of some work to the run's, and to its stage's.
func (r *Runner) account(stage int, took time.Duration) {
	r.spent += took
	r.Seconds += took.Seconds()
	r.Stages[stage].Seconds += took.Seconds()
}

// interrupt makes the runner leave, and gives a run that has not ended its status.
func (r *Runner) interrupt() {
	if r.outcome.status == Running {
		r.outcome = outcome{
			status: Interrupted, reason: "left in the stage " + r.Stages[min(r.active(), r.verifyIndex())].Name,
		}
		r.unsaved = true
	}
	r.state.on(leaveAsked)
}

// leave saves the run for the last time.
func (r *Runner) leave(ctx context.Context) error {
	r.interrupt()
	if !r.unsaved {
		r.publish()
		return nil
	}
	return r.save(ctx)
}

// fail records an error. The checkpoint stays as it was.
func (r *Runner) fail(err error) {
	r.outcome.status, r.outcome.reason = Failed, err.Error()
	r.state.on(leaveAsked)
	r.publish()
	if r.store != nil && r.search != nil {
		_ = r.store.SaveProgress(r.Latest()) // the first error is the one to report
	}
}
