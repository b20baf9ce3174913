package store

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"time"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

// pollInterval is the pause between looks at a watched folder. File
// notifications would miss the writes of other hosts.
const pollInterval = 250 * time.Millisecond

// Watch follows a run folder, whoever writes it, until ctx ends or it is sent
// Quit or Detach. It writes nothing. Snapshots gain their Setup once that has been built.
func Watch(ctx context.Context, dir string) (model.Feed, error) {
	if err := checkRun(dir); err != nil {
		return nil, err
	}
	w := &watcher{dir: dir, changed: make(chan struct{}, 1), seen: map[string]os.FileInfo{}}
	if err := w.poll(); err != nil {
		return nil, err
	}
	ctx, w.cancel = context.WithCancel(ctx)
	go w.follow(ctx)
	return w, nil
}

type watcher struct {
	dir     string
	latest  atomic.Pointer[model.Snapshot]
	changed chan struct{}
	cancel  context.CancelFunc

	// The rest belongs to the goroutine that polls.
	seen    map[string]os.FileInfo
	live    bool
	state   state
	problem *problem.Problem
	pulse   physics.Pulse
	history []model.Record
	setup   *model.Setup
	// trouble says why there is no setup, or no target in it.
	trouble error
}

func (w *watcher) Latest() *model.Snapshot  { return w.latest.Load() }
func (w *watcher) Changed() <-chan struct{} { return w.changed }

func (w *watcher) Send(c model.Command) error {
	if c.Action == model.Quit || c.Action == model.Detach {
		w.cancel()
		return nil
	}
	if locked := whoHolds(w.dir); locked != nil {
		return fmt.Errorf("only watching: %s has this run", locked.holder)
	}
	return errors.New("only watching: this view cannot change the run")
}

func (w *watcher) follow(ctx context.Context) {
	defer close(w.changed)
	type built struct {
		of    *problem.Problem
		setup *model.Setup
		err   error
	}
	var building chan built
	for {
		if build := w.nextBuild(); build != nil && building == nil {
			building = make(chan built, 1)
			go func(p *problem.Problem, done chan<- built) {
				setup, err := build(ctx)
				done <- built{p, setup, err}
			}(w.problem, building)
		}
		select {
		case <-ctx.Done():
			return
		case b := <-building:
			building = nil
			if b.of == w.problem {
				w.trouble = b.err
				if b.err == nil {
					w.setup = b.setup
				}
				w.publish()
			}
		case <-time.After(pollInterval):
			_ = w.poll() // the last snapshot stands until the folder can be read again
		}
	}
}

// nextBuild returns the work that the setup still needs, or nil. The target
// waits for the writer's, rather than being built a second time.
func (w *watcher) nextBuild() func(context.Context) (*model.Setup, error) {
	p, setup, options := w.problem, w.setup, w.state.Options
	targetDone := func(s model.Stage) bool { return s.Name == "target" && s.State == model.Done }
	switch {
	case w.trouble != nil:
		return nil
	case setup == nil:
		return func(ctx context.Context) (*model.Setup, error) { return model.NewSetupFor(ctx, p, options) }
	case !setup.HasTarget() && (w.pulse.Bins() > 0 || slices.ContainsFunc(w.state.Snapshot.Stages, targetDone)):
		return func(ctx context.Context) (*model.Setup, error) { return setup.WithTarget(ctx, Target(w.dir)) }
	}
	return nil
}

// poll reads the files that have changed, and publishes a snapshot if any has.
func (w *watcher) poll() error {
	if _, err := os.Stat(filepath.Join(w.dir, problemFile)); err != nil {
		return err
	}
	news := w.replaced(stateFile) || w.live != (whoHolds(w.dir) != nil)
	if news {
		w.state, w.live = observe(w.dir)
		w.history = readHistory(w.dir, w.state.RecordStarts)
	}
	if w.replaced(problemFile) {
		p, err := readProblem(w.dir, problemFile, w.state.Name)
		if err != nil {
			return err
		}
		w.problem, w.setup, w.trouble, news = p, nil, nil, true
	}
	if w.replaced(pulseFile) {
		if pulse, err := readPulse(w.dir, pulseFile, w.problem); err == nil {
			w.pulse, news = pulse, true
		} else {
			w.state.Snapshot.Notes = append(slices.Clip(w.state.Snapshot.Notes), err.Error())
		}
	}
	if news {
		w.publish()
	}
	return nil
}

// replaced reports whether a file differs from when it was last asked about.
func (w *watcher) replaced(name string) bool {
	// Opening a file, unlike stat, makes an NFS client ask the server.
	var now os.FileInfo
	if f, err := os.Open(filepath.Join(w.dir, name)); err == nil {
		now, _ = f.Stat()
		_ = f.Close()
	}
	before, asked := w.seen[name]
	w.seen[name] = now
	if before == nil || now == nil {
		return !asked || before != now
	}
	return !os.SameFile(before, now) || !before.ModTime().Equal(now.ModTime()) || before.Size() != now.Size()
}

func (w *watcher) publish() {
	s := w.state.Snapshot
	s.Problem, s.Setup, s.Pulse, s.History = w.problem, w.setup, w.pulse, w.history
	if w.setup != nil && w.setup.HasTarget() && s.Result.Parameters != nil {
		if at, err := w.setup.At(context.Background(), s.Result.Values()); err == nil {
			w.setup, s.Setup = at, at
		}
	}
	if w.trouble != nil {
		s.Notes = append(slices.Clip(s.Notes), w.trouble.Error())
	}
	w.latest.Store(&s)
	select {
	case w.changed <- struct{}{}:
	default:
	}
}
