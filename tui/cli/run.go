package cli

import (
	"cmp"
	"context"
	"sync"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/store"
	"github.com/liepulse/liepulse/physics/progress"
)

func newRunCommand() *cobra.Command {
	var f runFlags
	cmd := &cobra.Command{
		Use:   "run PROBLEM",
		Short: "Design a pulse without the workbench",
		Long: `Design a pulse without the workbench: progress goes to stderr, a summary to
stdout, and the pulse to a run folder. The same command with the same --out, or
the folder as the PROBLEM, resumes a run.`,
		Example: `  liepulse run ghz -n 50
  liepulse run mine.toml --set g=1.2 --out runs/mine
  liepulse run runs/mine --tol 1e-8`,
		Args:              wantArgs(1, 1, "a PROBLEM: a preset's name, a problem file or a run folder"),
		ValidArgsFunction: completeProblem,
		RunE:              func(cmd *cobra.Command, args []string) error { return runProblem(cmd, &f, args[0]) },
	}
	f.add(cmd)
	return cmd
}

func runProblem(cmd *cobra.Command, f *runFlags, arg string) error {
	var current atomic.Pointer[store.Run]
	ctx, stop := onSignals(cmd.Context(), func() {
		if run := current.Load(); run != nil {
			_ = run.Send(model.Command{Action: model.Save}) // a run that has ended has saved
		}
	})
	defer stop()

	p, dir, o, err := f.resolve(arg)
	if err != nil {
		return err
	}
	run, err := store.Start(p, dir, o)
	if err != nil {
		return err
	}
	current.Store(run)
	watched, work := progress.Watch(ctx)
	var showing sync.WaitGroup
	showing.Go(func() {
		showProgress(cmd.ErrOrStderr(), run, work, !f.json && sameFile(cmd.OutOrStdout(), cmd.ErrOrStderr()))
	})
	s, err := run.Run(watched)
	err = cmp.Or(err, run.Close())
	showing.Wait()
	if err != nil {
		return err
	}
	return conclude(ctx, cmd, s, run.Dir(), f.json)
}

// conclude prints how a run ended, and returns the exit status for that.
func conclude(ctx context.Context, cmd *cobra.Command, s *model.Snapshot, dir string, asJSON bool) error {
	scoring, stop := showWork(ctx, cmd, "the other readings of the problem")
	scored := withReadings(scoring, s, dir)
	stop()
	newNotes := appendNew(s.Notes, scored.Notes...)[len(s.Notes):]
	s = scored
	var err error
	if asJSON {
		printNotes(cmd.ErrOrStderr(), newNotes)
		printEnding(cmd.ErrOrStderr(), s, dir)
		err = printJSON(cmd.OutOrStdout(), s.Result)
	} else {
		err = printSummary(cmd.OutOrStdout(), s, dir)
	}
	switch {
	case s.Result.Status == model.Converged:
		return unlessGone(err)
	case s.Result.Status == model.Failed:
		return exitFailure
	case s.Result.Status != model.Stopped && interruption(ctx) != nil:
		return interruption(ctx)
	}
	return exitAbove
}
