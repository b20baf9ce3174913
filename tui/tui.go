// Package tui is the workbench: a Bubble Tea view of a run's snapshots, and the
// lists that lead to it. The goroutine that answers keys neither parses a problem,
// locks a run nor scores a pulse, and a run never waits for it.
package tui

import (
	"cmp"
	"context"
	"errors"
	"os"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/tui/internal/attempt"
)

// Request says what Run is to show. Without a Problem, a File or a Folder, that is the picker.
type Request struct {
	// Problem is run at once.
	Problem *problem.Problem
	// File is the problem's file, if it has one, for the editor. Without a Problem, it is read with the
	// Overrides, and an error in it is shown so that the user can mend it.
	File string
	// Folder is a run to look at, or a sweep or any other folder of runs to list.
	Folder string
	// Out is the folder for the Problem or for one that is picked. Empty makes a new one.
	Out string
	// Overrides apply to File and to the problems of the picker, and Engine to its preview.
	Overrides []string
	Engine    model.Engine
	// Options returns the options for a run of p in dir. p is nil while its file has an error.
	Options func(p *problem.Problem, dir string) (model.Options, error)
	// Flags are those that the prompt for the next attempt takes, besides KEY=VALUE. The zero value has none.
	Flags attempt.Flags
	ASCII bool
	// Save makes the runs save, each time that it receives.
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
	n, err := newNavigator(ctx, r, t.theme, os.Stdout)
	if err != nil {
		return Ending{}, err
	}
	closed := make(chan struct{})
	defer close(closed)
	go func() {
		for {
			select {
			case <-r.Save:
				n.series.Save()
			case <-closed:
				return
			}
		}
	}()
	err = t.run(ctx, n)
	how := model.Quit
	if errors.Is(err, errHangUp) {
		how = model.Detach
	}
	end, closeErr := n.close(how, os.Stderr)
	end.Interrupted = errors.Is(err, tea.ErrInterrupted)
	return end, cmp.Or(closeErr, unlessLeaving(err))
}

// Subject is an algebra to be browsed.
type Subject struct {
	Title   string
	Algebra *algebra.Algebra
	// Problem is nil for an algebra made of bare generators.
	Problem *problem.Problem
	// Sector describes the problem's sectors if Algebra is that of one, and is nil otherwise.
	Sector *model.Description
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
	return unlessLeaving(t.run(ctx, newAlgebraBrowser(ctx, s, t.theme, os.Stdout)))
}

// unlessLeaving drops the errors that are only ways to leave.
func unlessLeaving(err error) error {
	if errors.Is(err, errHangUp) || errors.Is(err, tea.ErrInterrupted) {
		return nil
	}
	return err
}
