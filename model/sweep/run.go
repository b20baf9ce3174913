package sweep

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/internal/atomicfile"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/store"
)

// Share is the part of a sweep that one process takes, and its means.
type Share struct {
	// The process takes the pieces Task, Task + Tasks, ... With Tasks at 0 it takes all.
	Task, Tasks int
	// Threads is the cores for all its runs together; 0 takes the job's allocation.
	Threads int
	// Jobs is the most runs at once; 0 is one for each thread.
	Jobs int
}

// Event tells that a run has begun, if Feed is set, and otherwise that it is over.
type Event struct {
	Row
	Feed model.Feed
	// Skipped is set if the run was already finished.
	Skipped bool
	// Total is the number of runs in the share.
	Total int
}

// tableInterval is the least time between two updates of the table while a sweep runs.
const tableInterval = 5 * time.Second

// Run works through a share of the sweep, past any failure, until it is done or
// ctx ends, and then writes the table and the plot. It calls notify from one goroutine at a time.
func (s *Sweep) Run(ctx context.Context, share Share, notify func(Event)) error {
	all := s.chains()
	queue := make(chan []int, len(all))
	total := 0
	for i := share.Task; i < len(all); i += max(share.Tasks, 1) {
		queue <- all[i]
		total += len(all[i])
	}
	close(queue)
	threads := cmp.Or(share.Threads, model.DefaultThreads())
	jobs := min(cmp.Or(share.Jobs, threads), len(queue))

	var mu sync.Mutex
	tabled := time.Now()
	tell := func(e Event) {
		mu.Lock()
		defer mu.Unlock()
		e.Total = total
		notify(e)
		if e.Feed == nil && time.Since(tabled) > tableInterval {
			_ = s.writeTable(s.Rows()) // the last writing reports any error
			tabled = time.Now()
		}
	}
	var group sync.WaitGroup
	for range jobs {
		group.Go(func() {
			for chain := range queue {
				s.runChain(ctx, chain, max(threads/jobs, 1), tell)
			}
		})
	}
	group.Wait()
	return s.Summarise()
}

func (s *Sweep) runChain(ctx context.Context, chain []int, threads int, tell func(Event)) {
	start := ""
	if s.HasStart {
		start = s.path(startFile)
	}
	for _, i := range chain {
		if ctx.Err() != nil {
			return
		}
		pt := s.points[i]
		_ = os.Remove(s.failurePath(pt))
		skipped, err := s.runPoint(ctx, pt, start, threads, tell)
		row := s.row(pt)
		if _, locked := errors.AsType[*store.LockedError](err); locked {
			// The rest of the chain waits on this run, and is its holder's to do.
			row.Reason = err.Error()
			tell(Event{Row: row})
			return
		}
		if err != nil {
			row.fail(err.Error())
			s.recordFailure(pt, row.Reason)
		}
		tell(Event{Row: row, Skipped: skipped})
		if row.Result.Status == model.Converged {
			start = row.Dir
		}
	}
}

// runPoint brings one run to its end. start is the file or the run folder of its first pulse, or "".
func (s *Sweep) runPoint(
	ctx context.Context, pt point, start string, threads int, tell func(Event),
) (skipped bool, err error) {
	p, o, err := s.build(pt)
	if err != nil {
		return false, err
	}
	o.Threads = threads
	dir := s.path(pt.name)
	if finished(dir, p, o) {
		return true, nil
	}
	// A run that has begun keeps the start that it had.
	if start != "" && !store.IsRun(dir) {
		file, err := s.readStart(start)
		if err != nil {
			return false, err
		}
		var notes []string
		o.Start, notes, err = p.Adapt(file)
		if err != nil {
			return false, err
		}
		p.Notes, o.StartValues = append(p.Notes, notes...), p.Inherited(file.Values)
	}
	run, err := startPatiently(ctx, p, dir, o)
	if err != nil {
		return false, err
	}
	tell(Event{Row: s.row(pt), Feed: run})
	_, err = run.Run(ctx)
	return false, errors.Join(err, run.Close())
}

func (s *Sweep) readStart(path string) (*problem.PulseFile, error) {
	if store.IsRun(path) {
		return store.ReadPulse(path)
	}
	file, err := problem.ReadPulse(path)
	if err == nil {
		file.Values = s.Options.StartValues
	}
	return file, err
}

// finished reports whether dir holds this very run, with nothing left to do.
func finished(dir string, p *problem.Problem, o model.Options) bool {
	e, err := store.Stat(dir)
	spent := e.Result.Status == model.Stopped && o.MaxEvaluations != model.NoLimit &&
		e.Result.Evaluations >= o.MaxEvaluations
	if err != nil || e.Result.Status != model.Converged && !spent {
		return false
	}
	// A run that only minimised has converged at whatever J it reached, and has yet to aim at a tolerance.
	reached := model.Report{Figures: e.Result.Figures}
	if o.ToleranceGiven && !spent && !reached.IsWithin(o.Tolerance) {
		return false
	}
	q, u, err := store.Options(dir)
	return err == nil && q.Same(p) && u.Seed == o.Seed && u.Plan == o.Plan && u.Tolerance <= o.Tolerance &&
		(u.Shortest || !o.Shortest) &&
		(u.Smooth == model.SmoothOn || o.Smooth != model.SmoothOn)
}

// startPatiently waits out the lock of a task that was killed on another node.
func startPatiently(ctx context.Context, p *problem.Problem, dir string, o model.Options) (*store.Run, error) {
	deadline := time.Now().Add(store.LockTimeout + 5*time.Second)
	for {
		run, err := store.Start(p, dir, o)
		if locked, ok := errors.AsType[*store.LockedError](err); !ok || !locked.Presumed || time.Now().After(deadline) {
			return run, err
		}
		select {
		case <-ctx.Done():
			return nil, err
		case <-time.After(time.Second):
		}
	}
}

// failurePath is where a run's error is kept, as the run may have no folder to keep it in.
func (s *Sweep) failurePath(pt point) string { return filepath.Join(s.LogDir(), pt.name+".error") }

func (s *Sweep) recordFailure(pt point, reason string) {
	// Should this fail too, the event and the exit status still tell.
	_ = os.MkdirAll(s.LogDir(), 0o777)
	_ = atomicfile.Write(s.failurePath(pt), func(w io.Writer) error {
		_, err := io.WriteString(w, reason+"\n")
		return err
	})
}
