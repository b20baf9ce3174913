// Package cli is the commands of liepulse and their plain-text output.
// Each command has a file.
package cli

import (
	"context"
	"fmt"
	"os"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
)

// Main runs the command in os.Args and returns the exit status.
func Main() int {
	if os.Getenv("GOGC") == "" {
		// The heap is a few large arrays, which are cheap to collect; by default it would grow to twice their size.
		debug.SetGCPercent(25)
	}
	return report(os.Stderr, newRoot().ExecuteContext(context.Background()))
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "liepulse",
		Short: "Design quantum control pulses for tens to hundreds of qubits",
		Long: `liepulse designs quantum control pulses for tens to hundreds of qubits.

PROBLEM is a preset's name, a problem file or a run folder.

Exit status: 0 done, and the tolerance reached; 1 failure; 2 bad usage or input;
3 ended above the tolerance; 128 + signal when interrupted, after saving.`,
		Version:       model.Version,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("liepulse {{.Version}}\n")
	root.SetFlagErrorFunc(flagError)
	addWorkbench(root)
	root.AddCommand(newRunCommand(), newVerifyCommand(), newObserveCommand(), newSweepCommand(), newAlgebraCommand(),
		newExportCommand(), newPresetsCommand())
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		if cmd.Name() == "completion" {
			requireShell(cmd)
		}
	}
	return root
}

// requireShell makes a missing or unknown shell an error; cobra would print its help as the script.
func requireShell(completion *cobra.Command) {
	completion.Args = cobra.ArbitraryArgs
	completion.RunE = func(cmd *cobra.Command, _ []string) error {
		return usageError(helpHint(cmd), "completion needs a shell: bash, zsh, fish or powershell")
	}
	for _, shell := range completion.Commands() {
		shell.Args = wantArgs(0, 0, "")
	}
}

// wantArgs accepts from least to most arguments. what names them, as in "a PROBLEM".
func wantArgs(least, most int, what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < least:
			return usageError(helpHint(cmd), "%s needs %s", cmd.Name(), what)
		case len(args) > most && !cmd.HasParent():
			if near := problem.Nearest(args[0], commandNames(cmd)); near != "" {
				return usageError(fmt.Sprintf("did you mean liepulse %s?", near), "unknown command %q", args[0])
			}
			fallthrough
		case len(args) > most:
			return usageError(helpHint(cmd), "unexpected argument %q", args[most])
		}
		return nil
	}
}

func commandNames(root *cobra.Command) []string {
	var names []string
	for _, cmd := range root.Commands() {
		if !cmd.Hidden {
			names = append(names, cmd.Name())
		}
	}
	return names
}

func helpHint(cmd *cobra.Command) string {
	return strings.TrimSpace(cmd.CommandPath()) + " --help shows the usage"
}
