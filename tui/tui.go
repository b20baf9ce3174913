// Package tui is the workbench: a Bubble Tea view of a run's snapshots, and the
// lists that lead to it. It never computes on the goroutine that answers keys,
// and a run never waits for it.
package tui

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/store"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/tui/internal/session"
)

// Request says what Run is to show. With neither Problem nor Folder, that is the picker.
type Request struct {
	// Problem is run at once.
	Problem *problem.Problem
	// Folder is a run to look at, or a sweep or any other folder of runs to list.
	Folder string
	// Out is the folder for the Problem or for one that is picked. Empty makes a new one.
	Out string
	// Overrides apply to the problems of the picker, and Engine to its preview.
	Overrides []string
	Engine    model.Engine
	// Options returns the options for a run of p in dir.
	Options func(p *problem.Problem, dir string) (model.Options, error)
	ASCII   bool
	// Save makes the run on show save, each time that it receives.
	Save <-chan struct{}
}

// Ending is how the user left.
type Ending struct {
	// Snapshot is the last of the run in Dir, and is nil if a list was on show.
	Snapshot *model.Snapshot
	Dir      string
	// Interrupted is set by Ctrl-C.
	Interrupted bool
}

// Run shows the workbench until the user leaves or ctx ends, and saves the run.
// If the terminal hangs up it returns when the run is over, and the standard
// streams then lead to the null device. Without a terminal it returns a *problem.Error.
func Run(ctx context.Context, r Request) (Ending, error) {
	t, err := openTerminal(r.ASCII, "liepulse run PROBLEM does the same work without one")
	if err != nil {
		return Ending{}, err
	}
	defer t.close()
	v := &visit{Request: r, terminal: t, threads: model.DefaultThreads()}
	switch {
	case r.Problem != nil:
		err = v.start(ctx, r.Problem, false, false)
	case r.Folder != "":
		err = v.open(ctx, r.Folder, false)
	default:
		err = v.choose(ctx, newPicker(r.Overrides, r.Engine, t.theme))
	}
	v.ending.Interrupted = errors.Is(err, tea.ErrInterrupted)
	return v.ending, unlessLeaving(err)
}

// Subject is an algebra to be browsed.
type Subject struct {
	Title   string
	Algebra *algebra.Algebra
	// Problem is nil for an algebra made of bare generators.
	Problem *problem.Problem
}

// Browse shows the Algebra pane alone, until the user leaves or ctx ends.
// Without a terminal it returns a *problem.Error.
func Browse(ctx context.Context, s Subject, ascii bool) error {
	t, err := openTerminal(ascii, "--list prints the elements instead")
	if err != nil {
		return err
	}
	defer t.close()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	return unlessLeaving(t.run(ctx, newBrowser(ctx, s, t.theme, os.Stdout)))
}

// errBack says that the user left a screen for the list that led to it.
var errBack = errors.New("back to the list")

// unlessLeaving drops the errors that are only ways to leave.
func unlessLeaving(err error) error {
	if errors.Is(err, errHangUp) || errors.Is(err, tea.ErrInterrupted) {
		return nil
	}
	return err
}

// visit is one call of Run. Its methods each show a screen and those that it
// leads to; listed says that a list led to it.
type visit struct {
	Request
	terminal *terminal
	ending   Ending
	// threads is the default number of threads, from before any key lent the runtime spare processors.
	threads int
}

func (v *visit) options(p *problem.Problem, dir string) (model.Options, error) {
	o, err := v.Options(p, dir)
	o.Threads = cmp.Or(o.Threads, v.threads)
	return o, err
}

// choose shows a list, and returns to it from each run that the user backs out of or that is refused.
func (v *visit) choose(ctx context.Context, p *picker) error {
	for {
		shown, cancel := context.WithCancel(ctx)
		p.begin(shown)
		err := v.terminal.run(shown, p)
		cancel()
		switch c := p.chosen; {
		case err != nil:
			return err
		case p.back:
			return errBack
		case c.problem != nil:
			err = v.start(ctx, c.problem, c.paused, true)
		case c.dir != "":
			err = v.open(ctx, c.dir, true)
		}
		if _, refused := errors.AsType[*problem.Error](err); refused && v.terminal.alive.Err() == nil {
			p.complaint = err
		} else if !errors.Is(err, errBack) {
			return err
		}
		v.ending = Ending{}
	}
}

func (v *visit) start(ctx context.Context, p *problem.Problem, paused, listed bool) error {
	o, err := v.options(p, v.Out)
	if err != nil {
		return err
	}
	o.Paused = o.Paused || paused
	s, err := session.Start(ctx, p, v.Out, o)
	if err != nil {
		return err
	}
	return v.show(ctx, s, listed)
}

func (v *visit) open(ctx context.Context, dir string, listed bool) error {
	if !store.IsRun(dir) {
		return v.choose(ctx, newFolderList(dir, listed, v.terminal.theme))
	}
	s, err := session.Watch(ctx, dir, v.options)
	if err != nil {
		return err
	}
	return v.show(ctx, s, listed)
}

// show runs the workbench, and then ends the run or, after a hang-up, sees it through.
func (v *visit) show(ctx context.Context, s *session.Session, listed bool) error {
	shown, cancel := context.WithCancel(ctx)
	defer cancel()
	closed := make(chan struct{})
	defer close(closed)
	go func() {
		for {
			select {
			case <-v.Save:
				s.Save()
			case <-s.Ended():
				cancel()
				return
			case <-closed:
				return
			}
		}
	}()
	w := newWorkbench(shown, s, v.terminal.theme, os.Stdout)
	w.listed = listed
	err := v.terminal.run(shown, w)
	cancel()
	how := model.Quit
	if errors.Is(err, errHangUp) {
		how = model.Detach
	}
	slow := time.AfterFunc(time.Second, func() { fmt.Fprintln(os.Stderr, "saving the run once its step has ended") })
	err = cmp.Or(s.Close(how), err)
	slow.Stop()
	w.exports.Wait()
	v.ending = Ending{Snapshot: s.Latest(), Dir: s.Dir()}
	if err == nil && w.back {
		return errBack
	}
	return err
}
