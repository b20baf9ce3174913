package cli

import (
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/tui/internal/attempt"
)

// promptCommand returns a command that has the flags of run, for one line of the workbench's prompt.
func promptCommand() (*cobra.Command, *workbenchFlags) {
	cmd, f := &cobra.Command{Use: "liepulse run"}, &workbenchFlags{}
	f.add(cmd)
	cmd.Flags().BoolVar(&f.paused, "paused", false, "")
	return cmd, f
}

// promptFlags lets the workbench's prompt read flags as run does.
func promptFlags() attempt.Flags {
	flags := attempt.Flags{Apply: applyPromptFlags}
	cmd, _ := promptCommand()
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		switch choices := strings.Split(f.Value.Type(), "|"); {
		case f.Name == "json" || f.Name == "set" || f.Name == "size":
		case len(choices) > 1:
			for _, choice := range choices {
				flags.Words = append(flags.Words, "--"+f.Name+"="+choice)
			}
		default:
			flags.Words = append(flags.Words, "--"+f.Name)
		}
	})
	return flags
}

func applyPromptFlags(words []string, o model.Options) (attempt.Given, error) {
	cmd, f := promptCommand()
	// One at a time, so that a flag that lacks its value cannot take the next flag for it.
	for _, word := range words {
		if err := cmd.Flags().Parse([]string{word}); err != nil {
			return attempt.Given{}, flagError(cmd, err)
		}
	}
	if f.json {
		return attempt.Given{}, usageError("each attempt's folder has result.json", "--json is for the command line")
	}
	o, err := f.apply(o)
	o.Paused = o.Paused || f.paused
	return attempt.Given{Options: o, Out: f.out, Start: f.start}, err
}
