package model

import (
	"context"
	"io"
	"sync/atomic"

	"github.com/liepulse/liepulse/model/internal/measure"
	"github.com/liepulse/liepulse/model/internal/runner"
	"github.com/liepulse/liepulse/model/problem"
)

// Runner takes one problem through its stages. Run works on the caller's
// goroutine; the methods of Feed may be called from any other.
type Runner struct {
	latest  atomic.Pointer[publication]
	changed chan struct{}
	run     *runner.Runner

	// The rest belongs to Run.
	published
	// reported is the report that the latest snapshot has.
	reported *measure.Report
	// rewrites is the runner's count, as of History.
	rewrites int
	shown    shown
}

// published is the progress of the latest snapshot.
type published struct {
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
func NewRunner(p *problem.Problem, o Options, store Store, saved Saved) (_ *Runner, err error) {
	r := &Runner{changed: make(chan struct{}, 1)}
	kept := runner.Saved{Checkpoint: saved.Checkpoint, Target: saved.Target, Pulse: saved.Pulse, Values: saved.Values}
	for _, record := range saved.History {
		kept.History = append(kept.History, runner.Record(record))
	}
	var keeper runner.Store
	if store != nil {
		keeper = snapshotStore{store, r}
	}
	r.run, err = runner.New(p, o.forRunner(), keeper, kept, r.publish)
	if err != nil {
		return nil, err
	}
	r.publish()
	return r, nil
}

// snapshotStore hands a Store the latest snapshot.
type snapshotStore struct {
	Store
	feed Feed
}

func (s snapshotStore) SaveProgress() error { return s.Store.SaveProgress(s.feed.Latest()) }

func (s snapshotStore) SaveState(checkpoint io.WriterTo) error {
	return s.Store.SaveState(s.feed.Latest(), checkpoint)
}

// Run works until the run ends, or with Options.Stay until Quit or Detach, and
// returns the last snapshot. If ctx ends first, the run is saved as Interrupted,
// which is no error. Call it once.
func (r *Runner) Run(ctx context.Context) (*Snapshot, error) {
	defer close(r.changed)
	err := r.run.Run(ctx)
	return r.Latest(), err
}

// Latest returns the newest snapshot.
func (r *Runner) Latest() *Snapshot { return r.latest.Load().Snapshot }

// Changed receives when Latest has moved on, and is closed when Run returns.
func (r *Runner) Changed() <-chan struct{} { return r.changed }
