package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/liepulse/liepulse/model/sweep"
)

// submit sends a sweep to Slurm, or prints the script that would be sent.
func (f *sweepFlags) submit(cmd *cobra.Command, s *sweep.Sweep, options sbatchOptions) (err error) {
	job := slurmJob{running: f.jobs.value, threads: f.threads.or(1)}
	var notes []string
	ctx, stop := showWork(cmd.Context(), cmd, "asking Slurm for its limits")
	job.tasks, notes, err = arrayTasks(ctx, s.Pieces(), f.arraySize.value, options)
	stop()
	if err != nil {
		return err
	}
	job.dir, err = filepath.Abs(s.Dir())
	if err != nil {
		return err
	}
	job.program, err = os.Executable()
	if err != nil {
		return err
	}
	if strings.Contains(job.program, "/go-build") {
		notes = append(notes,
			"this program was built by go run, and the nodes may not find it; install it with go build")
	}
	printNotes(cmd.ErrOrStderr(), notes)
	if err := s.Summarise(); err != nil {
		return err
	}
	if !f.printScript {
		return runSbatch(cmd, s, job, options)
	}
	printNotes(cmd.ErrOrStderr(), overridingNotes())
	_, err = fmt.Fprint(cmd.OutOrStdout(), job.script(options))
	return err
}

// overridingNotes name the variables that would break a script that the user gives to sbatch.
func overridingNotes() (notes []string) {
	for _, name := range []string{"SBATCH_ARRAY_INX", "SBATCH_NO_REQUEUE", "SBATCH_OPEN_MODE", "SBATCH_SIGNAL"} {
		if _, set := os.LookupEnv(name); set {
			notes = append(notes, name+" overrides the script's own directive; unset it before you run sbatch")
		}
	}
	return notes
}

// runSbatch writes the job's script into the sweep's folder and submits it.
func runSbatch(cmd *cobra.Command, s *sweep.Sweep, job slurmJob, options sbatchOptions) error {
	logs := filepath.Join(job.dir, filepath.Base(s.LogDir()))
	output := strings.ReplaceAll(logs, "%", "%%") + "/slurm-%A_%a.out"
	if strings.Contains(logs, `\`) && !options.has("--output", "o") {
		// Slurm cannot name this folder: from 25.11 it drops every backslash, even a doubled one.
		output, job.ownLogs = os.DevNull, logs
	}
	path := filepath.Join(logs, "job.sh")
	if err := os.MkdirAll(logs, 0o777); err != nil {
		return err
	}
	if err := os.WriteFile(path, []byte(job.script(nil)), 0o666); err != nil {
		return err
	}
	// SBATCH_* variables override a script's directives but not arguments, so those are
	// given again. The user's options come last, and so prevail. No shell sees any of them.
	sbatch := exec.Command("sbatch",
		slices.Concat(job.options(), []string{"--output=" + output}, options, []string{path})...)
	// A task would take the memory of the job that submits it for its own, and
	// SLURM_EXIT_ERROR could pass a refusal off as a task's status.
	sbatch.Env = environmentWithout("SLURM_MEM_PER_", "SLURM_EXIT_ERROR=")
	stderr := cmd.ErrOrStderr()
	sbatch.Stdout, sbatch.Stderr = cmd.OutOrStdout(), &limitHinter{to: stderr, tasks: job.tasks}
	fmt.Fprintf(stderr, "submitting %s as %s; liepulse %s watches them\n",
		countText(len(s.Rows()), "run"), countText(job.tasks, "task"), folderWord(s.Dir()))
	err := sbatch.Run()
	if err != nil {
		err = fmt.Errorf("sbatch: %w", err)
	}
	if !options.waits() {
		return err
	}
	return reportWaited(stderr, s, err)
}

// reportWaited prints the runs after sbatch --wait, and returns their status. That
// of sbatch is the highest of the tasks', in which a stopped run hides a failed one.
func reportWaited(w io.Writer, s *sweep.Sweep, sbatchErr error) error {
	const requeued = exitSignal + exitStatus(syscall.SIGTERM)
	if exit, ok := errors.AsType[*exec.ExitError](sbatchErr); ok &&
		slices.Contains([]exitStatus{exitAbove, requeued}, exitStatus(exit.ExitCode())) {
		// Any other status may be that of sbatch itself, and the rows those of an earlier job.
		sbatchErr = nil
	}
	// A task that was killed has not brought the table up to date.
	err := s.Summarise()
	rows := s.Rows()
	if sbatchErr != nil && !slices.ContainsFunc(rows, func(r sweep.Row) bool { return r.Result.Status != "" }) {
		return sbatchErr // a table of runs that never began would only hide it
	}
	return cmp.Or(err, unlessGone(printSweep(w, s, rows)), sbatchErr, worstStatus(rows))
}

// environmentWithout returns this process's environment, less the entries that begin with a prefix.
func environmentWithout(prefixes ...string) []string {
	return slices.DeleteFunc(os.Environ(), func(entry string) bool {
		return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(entry, prefix) })
	})
}

// tooManyJobs matches what sbatch says of an array that passes a limit on jobs.
var tooManyJobs = regexp.MustCompile(`SubmitJob|temporarily unable to accept job|job queue full|Invalid job array`)

// limitHinter passes on what sbatch says, and points to --array-size when it first
// meets a limit. That cannot wait until sbatch ends, as it retries for two minutes.
type limitHinter struct {
	to     io.Writer
	tasks  int
	said   []byte
	hinted bool
}

func (h *limitHinter) Write(text []byte) (int, error) {
	n, err := h.to.Write(text)
	h.said = append(h.said, text...)
	if !h.hinted && strings.HasSuffix(string(text), "\n") && tooManyJobs.Match(h.said) {
		h.hinted = true
		hint := "wait until other jobs have left the queue"
		if h.tasks > 1 {
			hint = fmt.Sprintf("an --array-size below %d gives each task more runs", h.tasks)
		}
		fmt.Fprintf(h.to, "hint: each task counts against the cluster's limits on jobs; %s\n", hint)
	}
	return n, err
}
