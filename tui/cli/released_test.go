package cli

import (
	"slices"
	"strings"
	"testing"
)

// The flags of releases 0.1.0 and 0.2.0 as they are typed. "=" follows one that takes a
// value, with the words to choose from if it has any.
const (
	releasedProblemFlags = "--size= -n --set= --engine=auto|rotation|states|adjoint --json "
	releasedRunFlags     = releasedProblemFlags +
		"--out= --start= --plan=fast|paper --shortest --tol= --seed= --threads= --max-evaluations= --time-limit= " +
		"--smooth "
)

// releasedCommands holds each command of those releases with its flags. Remove nothing from it.
var releasedCommands = map[string]string{
	"":       releasedRunFlags + "--ascii --paused --version -v",
	"run":    releasedRunFlags,
	"sweep":  releasedRunFlags + "--vary= --warm --jobs= --task= --slurm --print-script --array-size=",
	"verify": releasedProblemFlags + "--pulse= --dense --tol= --threads=",
	"algebra": releasedProblemFlags +
		"--ascii --browse --closure=terms|sums --contains= --generators= --list --sector --sites= --span --structure=",
	"export":                "--to= --controls=",
	"presets":               "--json",
	"help":                  "",
	"completion bash":       "--no-descriptions",
	"completion zsh":        "--no-descriptions",
	"completion fish":       "--no-descriptions",
	"completion powershell": "--no-descriptions",
}

func TestReleasedCommandsAndFlagsRemain(t *testing.T) {
	root := newRoot()
	root.InitDefaultHelpCmd()
	root.InitDefaultVersionFlag()
	for path, flags := range releasedCommands {
		cmd, unknown, err := root.Find(strings.Fields(path))
		if err != nil || len(unknown) > 0 {
			t.Errorf("liepulse %s is gone", path)
			continue
		}
		cmd.InitDefaultHelpFlag()
		words := strings.Fields(flags + " --help -h")
		for i, word := range words {
			name, choices, takesValue := strings.Cut(word, "=")
			if !strings.HasPrefix(name, "--") {
				// A shorthand follows its flag.
				if f := cmd.Flags().ShorthandLookup(name[1:]); f == nil ||
					"--"+f.Name != strings.TrimSuffix(words[i-1], "=") {
					t.Errorf("liepulse %s: %s no longer stands for %s", path, name, words[i-1])
				}
				continue
			}
			switch f := cmd.Flag(name[2:]); {
			case f == nil:
				t.Errorf("liepulse %s: %s is gone", path, name)
			case takesValue != (f.NoOptDefVal == ""):
				t.Errorf("liepulse %s: %s has changed whether it takes a value", path, name)
			case choices != "" && slices.ContainsFunc(strings.Split(choices, "|"), func(c string) bool {
				return f.Value.Set(c) != nil
			}):
				t.Errorf("liepulse %s: %s no longer takes all of %s", path, name, choices)
			}
		}
	}
}
