package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/sys/unix"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/store"
	"github.com/liepulse/liepulse/model/sweep"
	"github.com/liepulse/liepulse/presets"
	"github.com/liepulse/liepulse/tui"
)

type workbenchFlags struct {
	runFlags
	paused, ascii bool
}

// addWorkbench makes the workbench the root command itself.
func addWorkbench(root *cobra.Command) {
	var f workbenchFlags
	root.Use += " [PROBLEM]"
	root.Example = `  liepulse                     pick a preset, a problem file or a recent run
  liepulse ghz -n 50           design a pulse in the workbench
  liepulse runs/ghz-n50-1      watch, inspect or resume a run; or list a sweep
  liepulse run ghz -n 50       the same design, without the workbench`
	root.Args, root.ValidArgsFunction = wantArgs(0, 1, ""), completeProblem
	root.RunE = func(cmd *cobra.Command, args []string) error { return showWorkbench(cmd, &f, args) }
	f.add(root)
	root.Flags().BoolVar(&f.paused, "paused", false, "wait for a key before the first step")
	root.Flags().BoolVar(&f.ascii, "ascii", false, "draw with ASCII characters only")
}

func showWorkbench(cmd *cobra.Command, f *workbenchFlags, args []string) error {
	save := make(chan struct{}, 1)
	ctx, stop := onSignals(cmd.Context(), func() {
		select {
		case save <- struct{}{}:
		default:
		}
	})
	defer stop()

	r, err := f.request(args)
	if err != nil {
		return err
	}
	r.Save = save
	end, err := tui.Run(ctx, r)
	if err != nil {
		return err
	}
	ctx, interrupt := context.WithCancelCause(ctx)
	defer interrupt(nil)
	if end.Interrupted {
		interrupt(exitSignal + exitStatus(unix.SIGINT))
	}
	switch {
	case end.Snapshot == nil:
	case end.Snapshot.Result.Status == model.Running && end.Snapshot.Paused:
		fmt.Fprintf(cmd.ErrOrStderr(), "the run stays paused in its process; to resume or stop it: liepulse %s\n",
			folderWord(end.Dir))
	case end.Snapshot.Result.Status == model.Running:
		fmt.Fprintf(cmd.ErrOrStderr(), "the run carries on; watch it again with: liepulse %s\n", folderWord(end.Dir))
	default:
		return conclude(ctx, cmd, end.Snapshot, end.Dir, f.json)
	}
	return interruption(ctx)
}

// request checks the command line, so that bad input is reported before the screen changes.
// An error in the problem's own file is left to the workbench, where it can be mended.
func (f *workbenchFlags) request(args []string) (r tui.Request, err error) {
	r = tui.Request{Out: f.out, Overrides: f.overrides(), Engine: f.engine, ASCII: f.ascii, Flags: promptFlags()}
	r.Options = func(p *problem.Problem, dir string) (model.Options, error) {
		if p == nil && f.start != "" {
			return model.Options{}, usageError("mend it first, or leave out --start", "the problem has an error")
		}
		o, err := f.prepare(p, dir)
		o.Paused = f.paused
		return o, err
	}
	switch {
	case len(args) == 0:
		_, err = f.apply(model.DefaultOptions())
	case isFolder(args[0]) && f.onlyLooks(args[0]):
		r.Folder = args[0]
	default:
		r.Problem, r.Out, _, err = f.resolve(args[0])
		if _, isPreset := presets.Source(args[0]); !isPreset && !isFolder(args[0]) {
			r.File = args[0]
		}
		if f.start == "" && isTerminal(os.Stdout) && liesIn(err, r.File) {
			r.Out, err = f.out, nil
		}
	}
	return r, err
}

// liesIn reports whether an error is one that the user could mend by editing a file.
func liesIn(err error, file string) bool {
	bad, ok := errors.AsType[*problem.Error](err)
	return ok && file != "" && bad.File == file && (bad.Line > 0 || bad.Key != "" && !strings.HasPrefix(bad.Key, "-"))
}

// onlyLooks reports whether a folder is to be shown as it is. It is not if it
// holds a run that was cut short, or if a flag asks for more work on it.
func (f *workbenchFlags) onlyLooks(dir string) bool {
	if !store.IsRun(dir) {
		runs, _ := store.List(dir)
		return len(runs) > 0 || sweep.IsSweep(dir)
	}
	steers := false
	f.cmd.Flags().Visit(func(flag *pflag.Flag) {
		switch flag.Name {
		case "ascii", "json", "paused", "threads":
		default:
			steers = true
		}
	})
	e, err := store.Stat(dir)
	return err == nil && !steers &&
		(e.Live || e.Result.Status != model.Interrupted || unix.Access(dir, unix.W_OK) != nil)
}
