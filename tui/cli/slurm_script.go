package cli

import (
	"fmt"
	"strings"

	"github.com/liepulse/liepulse/model/problem"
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

// slurmJob is a sweep as a job array. Its paths are absolute.
type slurmJob struct {
	program, dir string
	tasks        int
	// running is the most tasks at once, or 0 for no limit.
	running int
	threads int
	// ownLogs, if set, is the folder in which each task opens its own log.
	ownLogs string
}

// options returns what the job needs of sbatch.
func (j slurmJob) options() []string {
	array := fmt.Sprintf("--array=0-%d", j.tasks-1)
	if j.running > 0 {
		array += fmt.Sprintf("%%%d", j.running)
	}
	return []string{
		"--job-name=liepulse", array, "--ntasks=1", fmt.Sprintf("--cpus-per-task=%d", j.threads),
		"--requeue", "--open-mode=append", "--signal=B:USR1@60",
	}
}

// script returns the job, with its own options and then the user's as directives.
func (j slurmJob) script(options sbatchOptions) string {
	var b strings.Builder
	b.WriteString("#!/bin/bash")
	for _, option := range append(j.options(), options...) {
		if strings.HasPrefix(option, "-") {
			b.WriteString("\n#SBATCH")
		}
		b.WriteString(" " + directiveWord(option))
	}
	b.WriteString("\n")
	if j.ownLogs != "" {
		fmt.Fprintf(&b, "\nexec >>%s/\"slurm-${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID.out\" 2>&1\n",
			bashWord(j.ownLogs))
	}
	fmt.Fprintf(&b, slurmScript, bashWord(j.program), bashWord(j.dir), j.tasks)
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
