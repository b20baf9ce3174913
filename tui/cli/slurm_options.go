package cli

import (
	"os"
	"os/exec"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model/problem"
)

// sbatchOptions are the words after --, which go to sbatch as they are.
type sbatchOptions []string

// check refuses what cannot be submitted, before anything is written.
func (o sbatchOptions) check(submitting bool) error {
	for i, option := range o {
		switch word := o[i : i+1]; {
		case word.has("--array", "a") || word.has("--wrap", ""):
			return usageError("--array-size and --jobs shape the job array",
				"the sbatch option %s is the sweep's own to set", option)
		case !strings.HasPrefix(option, "-") && (i == 0 || !strings.HasPrefix(o[i-1], "-")):
			return usageError("options for sbatch follow --, as in -- --time=30 -p short",
				"%q is not an option of sbatch", option)
		case !submitting && problem.Printable(option) != option:
			return usageError("", "the sbatch option %q has a control character, which a script cannot hold", option)
		}
	}
	if _, err := exec.LookPath("sbatch"); err != nil && submitting {
		return usageError("submit from a login node, or use --print-script",
			"--slurm needs sbatch, which is not on the PATH")
	}
	return nil
}

// sbatchSwitches are the letters of sbatch's options without a value. Other letters may follow them in one word.
const sbatchSwitches = "HhOQsuVvW"

// find returns the value of an option's last use. As in sbatch, a long name may be
// cut short, and the value may be the next word. The letter may be "".
func (o sbatchOptions) find(long, letter string) (value string, found bool) {
	for i, word := range o {
		var rest string
		if name, after, _ := strings.Cut(word, "="); len(name) > len("--") && strings.HasPrefix(long, name) {
			rest = after
		} else {
			letters, isOption := strings.CutPrefix(word, "-")
			before, after, named := strings.Cut(letters, letter)
			if letter == "" || !isOption || !named || strings.Trim(before, sbatchSwitches) != "" {
				continue
			}
			rest = after
		}
		value, found = rest, true
		if value == "" && i+1 < len(o) {
			value = o[i+1]
		}
	}
	return value, found
}

func (o sbatchOptions) has(long, letter string) bool {
	_, found := o.find(long, letter)
	return found
}

// value returns what sbatch will take for an option: from the words, or else from its variable.
func (o sbatchOptions) value(long, letter, variable string) string {
	if value, found := o.find(long, letter); found {
		return value
	}
	return os.Getenv(variable)
}

// waits reports whether sbatch will return only when the job has ended.
func (o sbatchOptions) waits() bool {
	// This is how sbatch reads the variable of an option without a value.
	value, set := os.LookupEnv("SBATCH_WAIT")
	number, _ := strconv.Atoi(value)
	inherited := set && (value == "" || strings.EqualFold(value, "yes") || number != 0)
	return (inherited || o.has("--wait", "W")) && !o.has("--test-only", "")
}
