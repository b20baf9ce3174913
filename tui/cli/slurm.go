package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/sweep"
)

// slurmScript is the body of the job. Its verbs are the program, the sweep's
// folder, both quoted, and the number of tasks.
const slurmScript = `
liepulse=%s
sweep=%s
tasks=%d

# Slurm sends USR1 a minute or two before the time limit. The task then saves and
# goes back into the queue, but only after 30 s of work, so that it always advances.
warned() {
	requeue=yes
	if ((SECONDS >= 30)); then
		kill -TERM "$pid"
	else
		kill -USR1 "$pid"
		(sleep $((30 - SECONDS)) && kill -TERM "$pid") &>/dev/null &
	fi
}

requeue=
"$liepulse" sweep "$sweep" --task "$SLURM_ARRAY_TASK_ID/$tasks" &
pid=$!
trap warned USR1
trap 'kill -TERM "$pid" 2>/dev/null' TERM INT

# A signal ends a wait, but not the task.
while kill -0 "$pid" 2>/dev/null; do wait "$pid"; done
wait "$pid"
status=$?

if [[ $requeue && $status == 143 ]]; then
	scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
fi
exit "$status"
`

// defaultArraySize is Slurm's own default for MaxArraySize.
const defaultArraySize = 1001

// checkSbatch refuses what cannot be submitted, before anything is written.
func checkSbatch(options []string, submitting bool) error {
	for i, option := range options {
		name, _, _ := strings.Cut(option, "=")
		switch {
		case name == "--array" || name == "--wrap" || strings.HasPrefix(name, "-a"):
			return usageError("--array-size and --jobs shape the job array", "the sbatch option %s is the sweep's own to set", option)
		case !strings.HasPrefix(option, "-") && (i == 0 || !strings.HasPrefix(options[i-1], "-")):
			return usageError("options for sbatch follow --, as in -- --time=30 -p short", "%q is not an option of sbatch", option)
		case !submitting && problem.Printable(option) != option:
			return usageError("", "the sbatch option %q has a control character, which a script cannot hold", option)
		}
	}
	if _, err := exec.LookPath("sbatch"); err != nil && submitting {
		return usageError("submit from a login node, or use --print-script", "--slurm needs sbatch, which is not on the PATH")
	}
	return nil
}

// submit sends a sweep to Slurm, or prints the script that would be sent.
func (f *sweepFlags) submit(cmd *cobra.Command, s *sweep.Sweep, options []string) error {
	limit := f.arraySize.value
	if cluster, known := arrayLimit(cmd.Context()); limit == 0 || known && cluster < limit {
		limit = cluster
	}
	if limit == 0 {
		return errors.New("this cluster allows no job arrays (MaxArraySize is 0); run liepulse sweep without --slurm inside one job")
	}
	tasks := min(s.Pieces(), limit)
	dir, err := filepath.Abs(s.Dir())
	if err != nil {
		return err
	}
	program, err := os.Executable()
	if err != nil {
		return err
	}
	if strings.Contains(program, "/go-build") {
		printNotes(cmd.ErrOrStderr(), []string{"this program was built by go run, and the nodes may not find it; install it with go build"})
	}
	if err := s.Summarise(); err != nil {
		return err
	}
	if f.printScript {
		_, err := fmt.Fprint(cmd.OutOrStdout(), f.script(program, dir, tasks, options))
		return err
	}

	logs := filepath.Join(dir, filepath.Base(s.LogDir()))
	path := filepath.Join(logs, "job.sh")
	if err := os.MkdirAll(logs, 0o777); err != nil {
		return err
	}
	if err := os.WriteFile(path, []byte(f.script(program, dir, tasks, nil)), 0o666); err != nil {
		return err
	}
	// The user's options come last, and so prevail. No shell sees any of them.
	arguments := append([]string{"--output=" + outputPattern(logs)}, options...)
	sbatch := exec.Command("sbatch", append(arguments, path)...)
	sbatch.Stdout, sbatch.Stderr = cmd.OutOrStdout(), cmd.ErrOrStderr()
	fmt.Fprintf(cmd.ErrOrStderr(), "submitting %s as %s; liepulse %s watches them\n",
		countText(len(s.Rows()), "run"), countText(tasks, "task"), folderWord(s.Dir()))
	if err := sbatch.Run(); err != nil {
		// With --wait, sbatch ends with the highest status of the tasks.
		if sbatch.ProcessState != nil && sbatch.ProcessState.ExitCode() == int(exitAbove) {
			return exitAbove
		}
		return fmt.Errorf("sbatch: %w", err)
	}
	return nil
}

// outputPattern names each task's log in the language of sbatch --output.
func outputPattern(logs string) string {
	if strings.Contains(logs, `\`) {
		// A backslash turns the patterns off, so the tasks append to one file.
		return strings.ReplaceAll(logs, `\`, `\\`) + "/slurm.out"
	}
	return strings.ReplaceAll(logs, "%", "%%") + "/slurm-%A_%a.out"
}

// script returns the job, with options written into it as directives.
func (f *sweepFlags) script(program, dir string, tasks int, options []string) string {
	var b strings.Builder
	fmt.Fprintf(&b, "#!/bin/bash\n#SBATCH --job-name=liepulse\n#SBATCH --array=0-%d", tasks-1)
	if f.jobs.given {
		fmt.Fprintf(&b, "%%%d", f.jobs.value)
	}
	fmt.Fprintf(&b, "\n#SBATCH --ntasks=1\n#SBATCH --cpus-per-task=%d\n", f.threads.or(1))
	b.WriteString("#SBATCH --requeue\n#SBATCH --open-mode=append\n#SBATCH --signal=B:USR1@60")
	for _, option := range options {
		if strings.HasPrefix(option, "-") {
			b.WriteString("\n#SBATCH")
		}
		b.WriteString(" " + directiveWord(option))
	}
	b.WriteString("\n")
	fmt.Fprintf(&b, slurmScript, bashWord(program), bashWord(dir), tasks)
	return b.String()
}

// directiveWord quotes a word for an #SBATCH line, which sbatch splits itself.
func directiveWord(s string) string {
	if shellWord(s) == s {
		return s
	}
	return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(s) + `"`
}

// bashWord is shellWord on one printable line: sbatch refuses a script with some control characters.
func bashWord(s string) string {
	if problem.Printable(s) == s {
		return shellWord(s)
	}
	var b strings.Builder
	for _, c := range []byte(s) {
		if c < ' ' || c > '~' || c == '\'' || c == '\\' {
			fmt.Fprintf(&b, `\x%02x`, c)
		} else {
			b.WriteByte(c)
		}
	}
	return "$'" + b.String() + "'"
}

var arraySetting = regexp.MustCompile(`(?i)\b(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)`)

// arrayLimit returns the most tasks that the cluster allows in an array, or Slurm's default if it cannot be asked.
func arrayLimit(ctx context.Context) (limit int, known bool) {
	ctx, cancel := context.WithTimeout(ctx, 20*time.Second)
	defer cancel()
	config, _ := exec.CommandContext(ctx, "scontrol", "show", "config").Output()
	limit = defaultArraySize
	for _, match := range arraySetting.FindAllSubmatch(config, -1) {
		if n, err := strconv.Atoi(string(match[1])); err == nil && (!known || n < limit) {
			limit, known = n, true
		}
	}
	return limit, known
}
