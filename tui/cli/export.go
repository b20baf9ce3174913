package cli

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/store"
	"github.com/liepulse/liepulse/model/store/export"
)

func newExportCommand() *cobra.Command {
	var paths, controls []string
	cmd := &cobra.Command{
		Use:   "export FOLDER --to FILE",
		Short: "Write a run's pulse as arrays, a QuTiP script or a figure",
		Long: `Write the best pulse of a run folder in the format of FILE's extension:

  .npz .mat        the arrays times (bin edges), amplitudes (bins x controls) and names
  .py              a script that replays the pulse in QuTiP and prints its infidelity
  .png .svg .pdf   a figure: convergence, some controls, and a heat map of all`,
		Example: `  liepulse export runs/ghz-n10-1 --to pulse.npz --to replay.py
  liepulse export runs/ghz-n10-1 --to figure.pdf --controls f1,w1`,
		Args: wantArgs(1, 1, "a run FOLDER"),
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return nil, cobra.ShellCompDirectiveFilterDirs
		},
		RunE: func(cmd *cobra.Command, args []string) error { return exportRun(cmd, args[0], paths, controls) },
	}
	cmd.Flags().StringArrayVar(&paths, "to", nil, "the `FILE` to write; may be repeated")
	cmd.Flags().StringSliceVar(&controls, "controls", nil,
		"the `NAMES` of the controls that a figure draws as curves, with commas between")
	return cmd
}

func exportRun(cmd *cobra.Command, dir string, paths, controls []string) error {
	if len(paths) == 0 {
		return usageError("its extension chooses the format: "+strings.Join(export.Formats(), ", "),
			"export needs --to FILE")
	}
	_, stop := showWork(cmd.Context(), cmd, "reading the run")
	s, err := store.Read(dir)
	stop()
	if err != nil {
		return err
	}
	notes := slices.DeleteFunc(slices.Clone(s.Notes), func(note string) bool { return !isWarning(note) })
	if s.Result.Status != model.Converged {
		notes = append(notes,
			fmt.Sprintf("the run is %s, not converged: this is its best pulse so far", s.Result.Status))
	}
	for _, path := range paths {
		ctx, stop := showWork(cmd.Context(), cmd, "writing "+path)
		err := export.WriteContext(ctx, path, s, controls...)
		stop()
		if err != nil {
			return err
		}
		fmt.Fprintln(cmd.OutOrStdout(), "wrote", problem.Printable(path))
		if p := s.Problem; strings.EqualFold(filepath.Ext(path), ".py") && !export.ReplayFits(p) {
			has := fmt.Sprint(p.Sites())
			if p.Levels != nil {
				has = p.Size()
			}
			notes = appendNew(notes, fmt.Sprintf("QuTiP can replay such a target on about %d qubits, and this has %s",
				export.ReplayLimit(p), has))
		}
	}
	printNotes(cmd.ErrOrStderr(), notes)
	return nil
}
