package cli

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
)

// answerOnLevels tells the space of a problem whose sites have more than two levels. It has no Pauli strings to close.
func (f *algebraFlags) answerOnLevels(cmd *cobra.Command, p *problem.Problem) error {
	for _, name := range []string{"list", "structure", "contains", "span", "sector", "browse", "closure"} {
		if cmd.Flags().Changed(name) {
			return usageError("without it, the command tells the space of states that a run works in",
				"--%s works on operators of qubits, and this problem has %s", name, p.Size())
		}
	}
	printNotes(cmd.ErrOrStderr(), p.Notes)
	ctx, stop := showWork(cmd.Context(), cmd, "choosing the engine")
	setup, err := model.NewSetupFor(ctx, p, model.Options{Engine: f.engine})
	stop()
	if err != nil {
		return err
	}
	run := setup.Describe()
	if f.json {
		return printJSON(cmd.OutOrStdout(), algebraFacts{
			Qubits: p.Sites(), Levels: p.Levels, Closure: f.closure, Engine: setup.Engine(),
			Space: run.Space, SpaceDimension: run.Dimension, Seconds: run.Seconds,
		})
	}
	var out summary
	fmt.Fprintf(&out, "%s: a run moves states, and needs no algebra\n", problem.Printable(p.Name))
	out.row("sites", "%s", p.Size())
	out.row("engine", "%s", setup.Engine())
	out.row("space", "%s: %s", run.Space, countText(run.Dimension, "state"))
	out.row("cost", "%s, on one core", run.Effort())
	_, err = io.WriteString(cmd.OutOrStdout(), out.String())
	return err
}
