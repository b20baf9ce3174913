package store

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"syscall"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

// ErrReadOnly matches the error of Start on a run folder that can be read but not written.
var ErrReadOnly = errors.New("the run folder is read-only")

// Run is a runner that saves into a folder, and holds its lock until Close.
type Run struct {
	*model.Runner
	dir  string
	lock *lock
	// made is set if Start made the folder, and fresh if it put the first files there.
	made, fresh bool
	refused     bool
}

// Start creates a run in dir, or resumes the one there if it has the same problem
// and its options agree; Options returns those. An empty dir makes a new folder
// under runs/. A folder with a live writer gives a *LockedError.
func Start(p *problem.Problem, dir string, o model.Options) (*Run, error) {
	r := &Run{dir: filepath.Clean(dir), made: true}
	var err error
	if dir == "" {
		r.dir, err = createNumbered(p, o)
	} else {
		r.made, err = create(r.dir, p, o)
	}
	if errors.Is(err, syscall.ENOTDIR) || errors.Is(err, syscall.ENAMETOOLONG) {
		return nil, &problem.Error{File: r.dir, Cause: "cannot make the run folder: " + bare(err).Error()}
	}
	if err != nil {
		return nil, fmt.Errorf("cannot make the run folder %s: %w", problem.Printable(r.dir), bare(err))
	}
	if err := r.takeFolder(p, o); err != nil {
		return nil, err
	}
	if err := r.open(p, o); err != nil {
		r.refused = true
		_ = r.Close()
		return nil, err
	}
	return r, nil
}

// takeFolder locks the folder, and fills it if it is vacant.
func (r *Run) takeFolder(p *problem.Problem, o model.Options) error {
	err := checkFormat(r.dir)
	if err == nil && !IsRun(r.dir) {
		err = checkVacant(r.dir)
	}
	if err != nil {
		return err
	}
	r.lock, err = acquire(r.dir)
	if _, locked := errors.AsType[*LockedError](err); locked {
		return err
	}
	if (errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS)) && IsRun(r.dir) {
		return fmt.Errorf("%s: %w", problem.Printable(r.dir), ErrReadOnly)
	}
	if err != nil {
		return fmt.Errorf("cannot write in %s: %w", problem.Printable(r.dir), bare(err))
	}
	removeDrafts(r.dir)
	r.fresh = r.made && !exists(r.dir, checkpointFile)
	if !IsRun(r.dir) {
		r.fresh = true
		if err := populate(r.dir, p, o); err != nil {
			_ = r.lock.release()
			return err
		}
	}
	return nil
}

// open makes the runner from what the folder holds.
func (r *Run) open(p *problem.Problem, o model.Options) (err error) {
	w := &writer{dir: r.dir, lock: r.lock, state: readState(r.dir), problem: p}
	var saved model.Saved
	if !r.fresh {
		w.problem, err = sameProblem(r.dir, w.state.Name, p)
		if err != nil {
			return err
		}
		o, err = w.reconcile(o)
		if err != nil {
			return err
		}
		saved = w.readSaved()
	}
	w.state.Options = o
	r.Runner, err = model.NewRunner(w.problem, o, w, saved)
	return err
}

// sameProblem returns the folder's problem, if p is that or the one that it began as.
func sameProblem(dir, name string, p *problem.Problem) (*problem.Problem, error) {
	stored, err := readProblem(dir, problemFile, name)
	if err != nil || stored.Same(p) {
		return stored, err
	}
	if original, err := readProblem(dir, originalFile, name); err == nil && original.Same(p) {
		return stored, nil
	}
	return nil, &problem.Error{
		File: dir,
		Cause: fmt.Sprintf("the folder holds a run of a different problem (%s on %d qubits; see its %s)",
			name, stored.Sites(), problemFile),
		Hint: "choose another folder with --out, or resume it by giving this folder as the problem, " +
			"without -n or --set",
	}
}

// reconcile returns the options to resume with, or refuses those that would make it another run.
func (w *writer) reconcile(o model.Options) (model.Options, error) {
	stored := w.state.Options
	conflict := func(flag string, was, now any) error {
		return &problem.Error{
			File:  w.dir,
			Cause: fmt.Sprintf("the run there has %s %v, and cannot go on with %[1]s %[3]v", flag, was, now),
			Hint:  fmt.Sprintf("leave out %s to resume it, or choose another folder with --out", flag),
		}
	}
	engine := w.state.Snapshot.Result.Engine
	switch {
	case w.state.rebuilt:
		w.state.FirstSeed, stored = o.Seed, o
		w.note(stateFile +
			" was missing or damaged, so the run's options were taken from the command and the other files.")
	case o.Seed != stored.Seed && o.Seed != w.state.FirstSeed:
		return o, conflict("--seed", stored.Seed, o.Seed)
	case o.Plan != stored.Plan:
		return o, conflict("--plan", stored.Plan, o.Plan)
	case o.Engine != stored.Engine && o.Engine != engine && o.Engine != model.EngineAuto && engine != "":
		return o, conflict("--engine", engine, o.Engine)
	case engine == "":
		stored.Engine = o.Engine
	}
	o.Seed, o.Engine, o.FirstRelease = stored.Seed, stored.Engine, w.state.Options.FirstRelease
	o.KeepsRotation = w.state.Options.KeepsRotation

	first, err := readPulse(w.dir, startFile, w.problem)
	switch {
	case o.Start.Bins() == 0:
		o.Start, o.StartValues = first, stored.StartValues
		if err != nil {
			w.note(startFile + " is damaged, and was not used.")
		}
	case err == nil && !w.holds(startFile, o.Start):
		if !w.holds(pulseFile, o.Start) {
			return o, &problem.Error{
				File:  w.dir,
				Cause: "the run there did not begin from this --start pulse",
				Hint:  "leave out --start to resume it, or choose another folder with --out",
			}
		}
		o.Start, o.StartValues = first, stored.StartValues
	}
	return o, nil
}

// holds reports whether one of the folder's files is this pulse.
func (w *writer) holds(name string, pulse physics.Pulse) bool {
	var text bytes.Buffer
	data, err := os.ReadFile(w.path(name))
	return err == nil && pulseContent(w.problem, pulse)(&text) == nil && bytes.Equal(data, text.Bytes())
}

func (w *writer) readSaved() model.Saved {
	saved := model.Saved{Target: Target(w.dir), History: readHistory(w.dir, w.state.RecordStarts)}
	saved.Values = w.state.Snapshot.Result.Values()
	saved.Checkpoint, _ = os.ReadFile(w.path(checkpointFile))
	var err error
	saved.Pulse, err = readPulse(w.dir, pulseFile, w.problem)
	if err != nil {
		w.note(pulseFile + " was damaged, and was not used.")
	}
	return saved
}

// note tells the user through the problem, which on a resume is the writer's own copy.
func (w *writer) note(text string) { w.problem.Notes = append(slices.Clip(w.problem.Notes), text) }

// Dir returns the run's folder.
func (r *Run) Dir() string { return r.dir }

// Resumed reports whether the folder held the run before Start.
func (r *Run) Resumed() bool { return !r.fresh }

// Run is the runner's. It answers Ask meanwhile, and notes for Close whether the problem was refused.
func (r *Run) Run(ctx context.Context) (*model.Snapshot, error) {
	// A run that was interrupted still answers while it saves.
	listening, stop := context.WithCancel(context.WithoutCancel(ctx))
	var listener sync.WaitGroup
	listener.Go(func() { r.listen(listening) })
	defer listener.Wait()
	defer stop()
	s, err := r.Runner.Run(ctx)
	_, r.refused = errors.AsType[*problem.Error](err)
	return s, err
}

// Close unlocks the folder; call it after Run has returned. A new run whose
// problem was refused leaves nothing behind, so that the mended problem can
// take its place.
func (r *Run) Close() error {
	if r.lock == nil {
		return nil
	}
	discard := r.refused && r.fresh && !exists(r.dir, pulseFile) && !exists(r.dir, targetFile)
	if discard {
		for _, name := range []string{
			checkpointFile, originalFile, problemFile, resultFile, historyFile, startFile, stateFile,
		} {
			_ = os.Remove(filepath.Join(r.dir, name))
		}
	}
	err := r.lock.release()
	r.lock = nil
	if discard && r.made {
		_ = os.Remove(r.dir)
	}
	return err
}
