// Package runner takes a problem through its stages on one goroutine, and takes commands between two steps.
package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/liepulse/liepulse/model/internal/machine"
	"github.com/liepulse/liepulse/model/internal/measure"
	"github.com/liepulse/liepulse/model/internal/search"
	"github.com/liepulse/liepulse/model/internal/setup"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/target"
)

// Runner takes one problem through its stages. Only Post and OwesCommands may be called from another
// goroutine than Run's. The exported fields are for publish to read.
type Runner struct {
	inbox *inbox
	// publisher shows the run as it stands.
	publisher func()
	store     Store
	saved     Saved

	progress
	Problem *problem.Problem
	Options Options
	Meter   *measure.Meter    // once the engine is chosen; it has the setup
	Path    *target.Adiabatic // while the target stage runs
	Search  *search.Search    // from the end of the target stage
	Outcome Outcome
	// Prepared is set once the run has begun or is restored. Until then it has nothing to save.
	Prepared bool
	// Draft is what show last saw of the stage smooth, and DraftSlew its root mean square slew.
	Draft     physics.Pulse
	DraftSlew float64
	// Revisited is set while the run waits at the result of an earlier stage.
	Revisited          *Revisited
	Undoable, Redoable moments
	// Rewrites counts the times that History has changed other than by growing.
	Rewrites int

	state state
	// spent is this process's computing time.
	spent time.Duration
	pacing
}

// progress is the part of a runner that a checkpoint keeps, besides the search or the adiabatic path.
type progress struct {
	Stages  []Stage
	Seconds float64
	History []Record
	Notes   []string
}

// New returns a runner that begins a run, or resumes the one in saved. store may be nil.
// Run calls publish whenever the run has moved on.
func New(p *problem.Problem, o Options, store Store, saved Saved, publish func()) (*Runner, error) {
	if err := checkOptions(p, o); err != nil {
		return nil, err
	}
	o.Threads = cmp.Or(o.Threads, machine.Threads())
	r := &Runner{
		inbox: newInbox(), publisher: publish, store: store, saved: saved,
		Problem: p, Options: o, Outcome: Outcome{Status: Running},
	}
	if o.Paused {
		r.state.on(pauseAsked)
	}
	r.Stages = stagesOf(p, o)
	r.Stages[algebraIndex].State = Active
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
	for k, c := range p.Controls {
		if o.Shortest && !slices.Contains(p.Formulas().Columns, k) && math.IsInf(c.Upper-c.Lower, 0) {
			return p.Errorf("pulse.limit", "--shortest needs a limit on every control, and %s has none", c.Name).
				WithHint("set pulse.limit, or the control's bounds: a drive without a limit has no shortest time")
		}
	}
	return nil
}

// Run works until the run ends, or with Options.Stay until Quit or Detach. If ctx
// ends first, the run is saved as Interrupted, which is no error. Call it once.
func (r *Runner) Run(ctx context.Context) error {
	defer r.inbox.close()
	c, release := newContexts(ctx, r.inbox.quit)
	defer release()
	err := r.begin(c.lenient)
	for err == nil && ctx.Err() == nil && r.state.mode != leaving && (r.state.mode != ended || r.Options.Stay) {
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
	return err
}

// begin prepares the run, and leaves at once if a request to stop or the time limit cuts that short.
func (r *Runner) begin(ctx context.Context) error {
	saved := r.saved
	r.saved = Saved{}
	limited, cancel := r.withinLimit(ctx, grace)
	defer cancel()
	if r.Options.Stay {
		limited = ctx // a user who asks for more would have nothing to go on from
	}
	err := r.prepare(limited, saved)
	r.Prepared = err == nil
	if !isCut(limited, err) {
		r.publish()
		return err
	}
	if ctx.Err() == nil {
		r.end(Outcome{Status: Stopped, Reason: r.timeLimitReached()})
	}
	r.interrupt()
	r.publish()
	if r.store == nil || len(saved.Checkpoint) > 0 || saved.Pulse.Bins() > 0 {
		return nil // the store knows more of a run that was being restored
	}
	return r.store.SaveProgress()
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
			if err := r.Save(ctx); err != nil {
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
	if r.Outcome.Status == Running {
		r.Outcome = Outcome{
			Status: Interrupted, Reason: "left in the stage " + r.Stages[min(r.active(), r.verifyIndex())].Name,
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
	return r.Save(ctx)
}

// fail records an error. The checkpoint stays as it was.
func (r *Runner) fail(err error) {
	r.Outcome.Status, r.Outcome.Reason = Failed, err.Error()
	r.state.on(leaveAsked)
	r.publish()
	if r.store != nil && r.Search != nil {
		_ = r.store.SaveProgress() // the first error is the one to report
	}
}

// use makes a setup the run's.
func (r *Runner) use(s *setup.Setup) { r.Meter = &measure.Meter{Setup: s} }

// IsLeaving reports whether the run takes no more commands.
func (r *Runner) IsLeaving() bool { return r.state.mode == leaving }

// IsPaused reports whether the run has not ended, and waits for a command.
func (r *Runner) IsPaused() bool { return r.state.mode == paused }
