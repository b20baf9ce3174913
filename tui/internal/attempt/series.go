package attempt

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"sync"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/store"
	"github.com/liepulse/liepulse/model/sweep"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/tui/internal/session"
)

// Attempt is a run or a sweep that was begun or opened in this sitting. Its exported fields never change.
type Attempt struct {
	// Plan is zero for a folder that was only opened.
	Plan Plan
	Dir  string
	// Parent is the attempt that it was made from, or nil.
	Parent *Attempt
	// Origin says where its pulse began, if that is worth saying.
	Origin string

	// session is set while the run is followed or computed.
	session *session.Session
	// stopSweep is set for a sweep, and swept delivers its end.
	stopSweep context.CancelFunc
	swept     chan error
}

// IsSweep reports whether the attempt is a sweep that this process runs.
func (a *Attempt) IsSweep() bool { return a.stopSweep != nil }

// Series holds the attempts in the order that they came. Any goroutine may call All, Save and Snapshot.
// The other methods may block, and calls of those must not overlap.
type Series struct {
	ctx context.Context
	// options are those with which a folder that was only opened is carried on.
	options session.Options

	// mu guards writes to the list and to its sessions, and the reads of All, Save and Snapshot.
	mu  sync.Mutex
	all []*Attempt
}

// NewSeries returns an empty series, whose runs save and end when ctx does.
func NewSeries(ctx context.Context, options session.Options) *Series {
	return &Series{ctx: ctx, options: options}
}

// All returns the attempts, oldest first.
func (s *Series) All() []*Attempt {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.all)
}

func (s *Series) change(change func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change()
}

// Save asks each run that this process computes to save now.
func (s *Series) Save() {
	s.change(func() {
		for _, a := range s.all {
			if a.session != nil {
				a.session.Save()
			}
		}
	})
}

func (s *Series) find(dir string) *Attempt {
	for _, a := range s.all {
		if filepath.Clean(a.Dir) == filepath.Clean(dir) {
			return a
		}
	}
	return nil
}

// At returns the attempt in a run folder, which joins the series if it is new to it and can be opened.
func (s *Series) At(dir string) (*Attempt, error) {
	if a := s.find(dir); a != nil {
		return a, nil
	}
	a := &Attempt{Dir: dir}
	if _, err := s.Open(a); err != nil {
		return nil, err
	}
	s.change(func() { s.all = append(s.all, a) })
	return a, nil
}

// Open returns an attempt's session, and begins to watch its folder if it has none.
func (s *Series) Open(a *Attempt) (*session.Session, error) {
	if a.session != nil {
		return a.session, nil
	}
	options := s.options
	if a.Plan.Problem != nil {
		// The command line's flags were meant for the first attempt alone.
		options = func(_ *problem.Problem, dir string) (model.Options, error) {
			_, o, err := store.Options(dir)
			o.Threads = a.Plan.Options.Threads
			return o, err
		}
	}
	opened, err := session.Watch(s.ctx, a.Dir, options)
	s.change(func() { a.session = opened })
	return opened, err
}

// Snapshot returns the run in a folder as it is now.
func (s *Series) Snapshot(dir string) (*model.Snapshot, error) {
	var latest *model.Snapshot
	s.change(func() {
		if a := s.find(dir); a != nil && a.session != nil {
			latest = a.session.Latest()
		}
	})
	if latest != nil {
		return latest, nil
	}
	return store.Read(dir)
}

// Stop saves and ends an attempt's run if this process computes it, and otherwise stops watching it.
// It returns the run's own error. An attempt that was refused has no folder, and leaves the series.
func (s *Series) Stop(a *Attempt) error {
	if a.session == nil {
		return nil
	}
	err := a.session.Close(model.Quit)
	gone := err != nil && !store.IsRun(a.Dir)
	s.change(func() {
		a.session = nil
		s.all = slices.DeleteFunc(s.all, func(other *Attempt) bool { return other == a && gone })
	})
	return err
}

// Focus lets go of all runs but one, which may be nil. Those that this process has yet to finish carry on.
// One that has failed keeps its error until it is stopped, and one that was steered keeps what can be undone.
func (s *Series) Focus(shown *Attempt) {
	for _, a := range s.All() {
		if a == shown || a.session == nil {
			continue
		}
		now := a.session.Latest()
		isKept := now.Result.Status == model.Running || now.Result.Status == model.Failed || now.Undo+now.Redo != ""
		if !a.session.Owned() || !isKept {
			_ = s.Stop(a) // it has saved already
		}
	}
}

// Next returns the plan that repeats an attempt as it stands now, after any steering, from its present pulse.
func (s *Series) Next(a *Attempt) (Plan, error) {
	p := a.Plan
	if p.isDraft {
		p.File, p.isDraft, p.written = "", false, nil
	}
	p.Out, p.start, p.present, p.Options.Paused = "", "", "", false
	p.Options.Start, p.Options.StartValues = physics.Pulse{}, nil
	if a.IsSweep() {
		return p, nil
	}
	now, err := s.Snapshot(a.Dir)
	if err == nil && p.Problem == nil {
		p.Options, err = s.options(now.Problem, a.Dir)
	}
	if err != nil {
		return p, err
	}
	if duration := now.Problem.Pulse.Duration; p.Problem != nil && duration != p.Problem.Pulse.Duration {
		override := now.Problem.DurationKey() + "=" + strconv.FormatFloat(duration, 'g', -1, 64)
		p.Overrides = append(slices.Clip(p.Overrides), override)
	}
	p.Name, p.Problem, p.present = now.Problem.Name, now.Problem, a.Dir
	o := &p.Options
	o.ToleranceGiven = o.ToleranceGiven || now.Tolerance != o.Tolerance
	o.Tolerance, o.Seed = now.Tolerance, now.Result.Seed
	o.FirstRelease, o.Paused, o.Start, o.StartValues = false, false, physics.Pulse{}, nil
	return p, nil
}

// Start begins an attempt. If this process computes its parent, which may be nil, that is saved and ended first.
func (s *Series) Start(p Plan, parent *Attempt) (*Attempt, error) {
	a := &Attempt{Plan: p, Parent: parent}
	start := s.startRun
	if len(p.lists) > 0 {
		start = s.startSweep
	}
	var asked *problem.PulseFile
	if p.start != "" {
		var err error
		asked, err = readPulse(p.start)
		if err != nil {
			return nil, err
		}
	}
	if err := start(a, asked); err != nil {
		return nil, err
	}
	// The folder's name may have been that of an attempt that has since been removed.
	old := s.find(a.Dir)
	if old != nil {
		_ = s.Stop(old)
	}
	s.change(func() {
		s.all = append(slices.DeleteFunc(s.all, func(other *Attempt) bool { return other == old }), a)
	})
	return a, nil
}

func readPulse(path string) (*problem.PulseFile, error) {
	if store.IsRun(path) && store.PulsePath(path) != "" {
		return store.ReadPulse(path)
	}
	return problem.ReadPulse(path)
}

// makeRoom ends the parent's run, so that the cores are free and its folder has its last pulse.
func (s *Series) makeRoom(a *Attempt) error {
	if parent := a.Parent; parent != nil && parent.session != nil && parent.session.Owned() {
		return s.Stop(parent)
	}
	return nil
}

func (s *Series) startRun(a *Attempt, asked *problem.PulseFile) error {
	// The notes on the start are this run's alone.
	p, o := new(*a.Plan.Problem), a.Plan.Options
	adapt := func(file *problem.PulseFile) error {
		pulse, notes, err := p.Adapt(file)
		if err == nil {
			o.Start, o.StartValues, p.Notes = pulse, p.Inherited(file.Values), slices.Concat(p.Notes, file.Notes, notes)
			a.Origin = "from " + file.Path
		}
		return err
	}
	if asked != nil {
		if err := adapt(asked); err != nil {
			return err
		}
	}
	if err := s.makeRoom(a); err != nil {
		return err
	}
	if present := a.Plan.present; present != "" && store.PulsePath(present) != "" {
		if file, err := readPulse(present); err == nil && adapt(file) == nil {
			a.Origin = "from the pulse of " + filepath.Base(present)
		} else {
			a.Origin = "afresh, as the last pulse does not fit"
		}
	}
	var err error
	a.session, err = session.Start(s.ctx, p, a.Plan.Out, o)
	if err == nil {
		a.Dir = a.session.Dir()
	}
	return err
}

// startSweep begins each run afresh unless a start was asked for, so that its runs can be compared.
func (s *Series) startSweep(a *Attempt, asked *problem.PulseFile) error {
	p := a.Plan
	a.Dir = p.Out
	for k := 1; a.Dir == ""; k++ {
		dir := filepath.Join("runs", fmt.Sprintf("%s-sweep-%d", store.FolderName(p.Problem.Name), k))
		if _, err := os.Lstat(dir); err != nil {
			a.Dir = dir
		}
	}
	spec := sweep.Spec{Problems: []*problem.Problem{p.Problem}, Vary: p.lists, Options: p.Options, Start: asked}
	spec.Options.Paused, spec.Options.Start = false, physics.Pulse{}
	runs, err := sweep.Create(a.Dir, spec)
	if err != nil {
		return err
	}
	if err := s.makeRoom(a); err != nil {
		return err
	}
	ctx, stop := context.WithCancel(s.ctx)
	a.stopSweep, a.swept = stop, make(chan error, 1)
	go func() { a.swept <- runs.Run(ctx, sweep.Share{Threads: p.Options.Threads}, func(sweep.Event) {}) }()
	return nil
}

// Close ends all work. With Quit it is saved as it stands, and with Detach it is finished first.
func (s *Series) Close(how model.Action) error {
	all := s.All()
	errs := make([]error, len(all))
	var group sync.WaitGroup
	for i, a := range all {
		group.Go(func() {
			switch {
			case a.IsSweep():
				if how == model.Quit {
					a.stopSweep()
				}
				errs[i] = <-a.swept
			case a.session != nil:
				errs[i] = a.session.Close(how)
			}
			if errs[i] == nil {
				a.Plan.removeDraft() // the folder has the problem
			}
		})
	}
	group.Wait()
	return errors.Join(errs...)
}

// IsUnfinished reports whether an attempt that was begun in this sitting has work left, once the series is closed.
func (a *Attempt) IsUnfinished() bool {
	isLeft := func(status model.Status) bool { return status == model.Interrupted || status == "" }
	if !a.IsSweep() {
		e, err := store.Stat(a.Dir)
		return a.Plan.Problem != nil && err == nil && isLeft(e.Result.Status)
	}
	runs, err := sweep.Open(a.Dir)
	return err == nil && slices.ContainsFunc(runs.Rows(), func(r sweep.Row) bool { return isLeft(r.Result.Status) })
}
