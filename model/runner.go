package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/liepulse/liepulse/model/internal/search"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/target"
)

// Runner takes one problem through its stages. Run works on the caller's
// goroutine; the methods of Feed may be called from any other.
type Runner struct {
	latest  atomic.Pointer[Snapshot]
	changed chan struct{}

	mu    sync.Mutex
	queue []Command
	// prepared is set, by Run, together with the first snapshot of the begun or restored run.
	prepared bool
	closed   bool
	wake     chan struct{}

	// The rest belongs to Run.
	progress
	problem *problem.Problem
	options Options
	store   Store
	saved   Saved
	setup   *Setup
	path    *target.Adiabatic // while the target stage runs
	search  *search.Search    // from the end of the target stage

	status Status
	reason string
	// report and advice belong to a run that has ended.
	report *Report
	advice []string
	// paused holds the run, but for the steps that are owed and the stage to finish.
	paused bool
	owed   int
	finish string
	// leaving is set once Run should save and return.
	leaving bool
	// limited is set while the options' limits apply, and spent is this process's computing time.
	limited bool
	spent   time.Duration
	pacing
}

// NewRunner returns a runner that begins a run, or resumes the one in saved. store may be nil.
func NewRunner(p *problem.Problem, o Options, store Store, saved Saved) (*Runner, error) {
	if err := checkOptions(p, o); err != nil {
		return nil, err
	}
	o.Threads = cmp.Or(o.Threads, DefaultThreads())
	r := &Runner{
		changed: make(chan struct{}, 1), wake: make(chan struct{}, 1),
		problem: p, options: o, store: store, saved: saved, status: Running, paused: o.Paused, limited: true,
	}
	r.Stages = stagesOf(o)
	r.Stages[0].State = Active
	r.publish()
	return r, nil
}

func checkOptions(p *problem.Problem, o Options) error {
	switch {
	case o.Plan != PlanFast && o.Plan != PlanPaper:
		return fmt.Errorf("unknown plan %q", o.Plan)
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
	defer r.close()
	err := r.prepare(ctx)
	r.mu.Lock()
	r.publish()
	r.prepared = err == nil
	r.mu.Unlock()
	for err == nil && ctx.Err() == nil && !r.leaving && (r.status == Running || r.options.Stay) {
		err = r.turn(ctx)
	}
	if err == nil || ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		err = r.leave()
	}
	if err != nil {
		r.fail(err)
	}
	return r.Latest(), err
}

// turn takes the commands that wait, then makes one step or waits for more.
func (r *Runner) turn(ctx context.Context) error {
	if err := r.takeCommands(ctx); err != nil || r.leaving {
		return err
	}
	if r.status != Running || r.held() {
		return r.idle(ctx)
	}
	before := r.active()
	if err := r.step(ctx); err != nil {
		return err
	}
	r.owed = max(r.owed-1, 0)
	if r.active() != before {
		r.finish = ""
	}
	r.unsaved = true
	return r.keepUp(r.active() != before)
}

func (r *Runner) held() bool { return r.paused && r.owed == 0 && r.finish == "" }

// idle waits for a command, and saves meanwhile if that is due.
func (r *Runner) idle(ctx context.Context) error {
	if err := r.show(); err != nil {
		return err
	}
	var due <-chan time.Time
	if r.unsaved && r.store != nil {
		due = time.After(r.saving.wait())
	}
	for {
		select {
		case <-due:
			if err := r.save(); err != nil {
				return err
			}
		case <-r.wake:
			return nil
		case <-ctx.Done():
			return nil
		}
	}
}

// timed adds the time of some work to the run's, and to the stage's in which it begins.
func (r *Runner) timed(work func() error) error {
	stage, began := r.active(), time.Now()
	err := work()
	r.account(stage, time.Since(began))
	return err
}

func (r *Runner) account(stage int, took time.Duration) {
	r.spent += took
	if stage < len(r.Stages) {
		r.Seconds += took.Seconds()
		r.Stages[stage].Seconds += took.Seconds()
	}
}

// leave saves the run for the last time.
func (r *Runner) leave() error {
	if r.status == Running {
		r.status, r.reason, r.unsaved = Interrupted, "left in the stage "+r.Stages[min(r.active(), len(r.Stages)-1)].Name, true
	}
	r.paused = false
	if !r.unsaved {
		r.publish()
		return nil
	}
	return r.save()
}

// fail records an error. The checkpoint stays as it was, as the search may be in mid-step.
func (r *Runner) fail(err error) {
	r.status, r.reason, r.paused = Failed, err.Error(), false
	r.publish()
	if r.store != nil && r.search != nil {
		_ = r.store.SaveProgress(r.Latest()) // the first error is the one to report
	}
}

func (r *Runner) close() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.closed = true
	close(r.changed)
}
