package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/presets"
)

type presetEntry struct {
	Name  string       `json:"name"`
	Kind  problem.Kind `json:"kind"`
	Title string       `json:"title"`
	Group string       `json:"group"`
}

func newPresetsCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:               "presets [NAME]",
		Short:             "List the presets, or print one as a file to edit",
		Example:           "  liepulse presets\n  liepulse presets ghz > mine.toml",
		Args:              wantArgs(0, 1, "a NAME"),
		ValidArgsFunction: cobra.FixedCompletions(presets.Names(), cobra.ShellCompDirectiveNoFileComp),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return listPresets(cmd, asJSON)
			}
			if asJSON {
				return usageError("leave out --json", "a preset is printed as a problem file, which is TOML")
			}
			return printPreset(cmd, args[0])
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the list as JSON")
	return cmd
}

func listPresets(cmd *cobra.Command, asJSON bool) error {
	var entries []presetEntry
	var text strings.Builder
	for i, group := range presets.Groups() {
		fmt.Fprintf(&text, "%s# %s\n", strings.Repeat("\n", min(i, 1)), group.Heading)
		for _, name := range group.Names {
			source, _ := presets.Source(name)
			p, err := problem.Parse(name, source, nil)
			if err != nil {
				return err
			}
			entries = append(entries, presetEntry{name, p.Target.Kind, p.Title, group.Heading})
			fmt.Fprintf(&text, "%-10s %-6s %s\n", name, p.Target.Kind, p.Title)
		}
	}
	if asJSON {
		return printJSON(cmd.OutOrStdout(), entries)
	}
	_, err := fmt.Fprint(cmd.OutOrStdout(), text.String())
	return err
}

func printPreset(cmd *cobra.Command, name string) error {
	source, ok := presets.Source(name)
	if !ok {
		return usageError(presetHint(name, presets.Names()), "there is no preset named %q", name)
	}
	_, err := cmd.OutOrStdout().Write(source)
	return err
}

// presetHint offers the nearest of some names, or else lists the presets.
func presetHint(word string, names []string) string {
	if near := problem.Nearest(word, names); near != "" {
		return "did you mean " + near + "?"
	}
	return "the presets are " + strings.Join(presets.Names(), ", ")
}
