package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/sweep"
)

type sweepFlags struct {
	runFlags
	vary        []string
	warm        bool
	jobs        checked[int]
	task        checked[sweep.Share]
	slurm       bool
	printScript bool
	arraySize   checked[int]
}

func newSweepCommand() *cobra.Command {
	var f sweepFlags
	cmd := &cobra.Command{
		Use:   "sweep PROBLEM... --vary KEY=VALUES --out DIR [--slurm [-- SBATCH-OPTION...]]",
		Short: "Run problems over ranges of their keys, here or through Slurm",
		Long: `Run each problem at every combination of the values, into a run folder each,
and write summary.csv and a plot. The same command, or the sweep's folder as the
only argument, skips what is finished and resumes the rest.`,
		Example: `  liepulse sweep ghz cluster --vary n=5:50:5 --out sizes
  liepulse sweep ghz -n 20 --vary g=0.9,1,1.1 --vary seed=1:5 --out spread
  liepulse sweep ghz --vary n=50:250:50 --out large --slurm -- --time=30 --mem=2G`,
		DisableFlagsInUseLine: true,
		ValidArgsFunction:     completeProblem,
		RunE:                  f.sweep,
	}
	f.add(cmd)
	flags := cmd.Flags()
	flags.Lookup("out").Usage = "keep the sweep in `DIR`, or carry on with it there"
	flags.Lookup("threads").Usage = "the most cores for all runs together; with --slurm, " +
		"for each task (default there: 1)"
	flags.StringArrayVar(&f.vary, "vary", nil,
		"a key, or seed, and its values as `KEY=VALUES`: 5:50:5 or 1,2,4; may be repeated")
	flags.BoolVar(&f.warm, "warm", false, "start each size from the pulse of the one before")
	f.jobs.add(cmd, "jobs", "N", "the most runs, or Slurm tasks, at once (default: a run for each core)", parseThreads)
	f.task.add(cmd, "task", "I/N", "do only share I of N, counted from 0, of the sweep in a folder", parseTask)
	flags.BoolVar(&f.slurm, "slurm", false, "submit the sweep as a Slurm job array; options after -- go to sbatch")
	flags.BoolVar(&f.printScript, "print-script", false,
		"prepare the folder and print the Slurm script instead of submitting it")
	f.arraySize.add(cmd, "array-size", "N",
		"the most tasks in the job array (default: what the cluster's limits leave room for)", wholeFrom(1))
	return cmd
}

func parseTask(text string) (sweep.Share, error) {
	first, second, _ := strings.Cut(text, "/")
	task, err1 := wholeFrom(0)(first)
	tasks, err2 := wholeFrom(1)(second)
	if err1 != nil || err2 != nil || task >= tasks {
		return sweep.Share{}, errors.New("it must be I/N with I from 0 to N-1, such as 0/4")
	}
	return sweep.Share{Task: task, Tasks: tasks}, nil
}

func (f *sweepFlags) sweep(cmd *cobra.Command, args []string) error {
	f.slurm = f.slurm || f.printScript
	var options sbatchOptions
	if dash := cmd.ArgsLenAtDash(); dash >= 0 {
		args, options = args[:dash], args[dash:]
	}
	switch {
	case len(args) == 0:
		return usageError(helpHint(cmd), "sweep needs a PROBLEM, or the folder of a sweep")
	case !f.slurm && (len(options) > 0 || f.arraySize.given):
		return usageError("add --slurm", "--array-size and the options after -- are for Slurm")
	case f.slurm && f.task.given:
		return usageError("", "--task does a share here, so it cannot go with --slurm")
	}
	if f.slurm {
		if err := options.check(!f.printScript); err != nil {
			return err
		}
	}
	open := f.create
	if len(args) == 1 && sweep.IsSweep(args[0]) && (isFolder(args[0]) || f.out == "") {
		open = f.reopen
	}
	s, err := open(args)
	if err != nil {
		return err
	}
	if f.slurm {
		return f.submit(cmd, s, options)
	}
	share := f.task.value
	share.Threads, share.Jobs = f.threads.value, f.jobs.value
	return runSweep(cmd, s, share, f.json)
}

// create writes the sweep that the command line describes.
func (f *sweepFlags) create(args []string) (*sweep.Sweep, error) {
	if f.out == "" {
		return nil, usageError("add --out DIR", "a sweep needs a folder")
	}
	if f.task.given {
		return nil, usageError("prepare the folder with --print-script, then give it as the only argument",
			"--task needs the folder of a sweep")
	}
	spec := sweep.Spec{Vary: f.vary, Warm: f.warm, Options: model.DefaultOptions()}
	if earlier, err := sweep.Open(f.out); err == nil {
		spec.Options = earlier.Stored()
	}
	var err error
	spec.Options, err = f.apply(spec.Options)
	if err != nil {
		return nil, err
	}
	for _, arg := range args {
		p, err := f.load(arg)
		if err != nil {
			return nil, err
		}
		printNotes(f.cmd.ErrOrStderr(), p.Notes)
		spec.Problems = append(spec.Problems, p)
	}
	if f.start != "" {
		spec.Start, err = readPulse(f.start)
		if err != nil {
			return nil, err
		}
	}
	_, stop := showWork(f.cmd.Context(), f.cmd, "preparing the sweep")
	defer stop()
	return sweep.Create(f.out, spec)
}

// reopen takes up the sweep in a folder, with any options that were given.
func (f *sweepFlags) reopen(args []string) (*sweep.Sweep, error) {
	fixed := []string{"out", "vary", "set", "size", "start", "warm"}
	if f.task.given {
		fixed = append(fixed, "engine", "plan", "shortest", "smooth", "tol", "seed", "max-evaluations", "time-limit")
	}
	for _, name := range fixed {
		if f.cmd.Flags().Changed(name) {
			return nil, usageError(fmt.Sprintf("to change the sweep, give its problems again with --out %s",
				shellWord(args[0])),
				"--%s cannot be given here: the sweep in %s has its own", name, args[0])
		}
	}
	s, err := sweep.Open(args[0])
	if err != nil || f.task.given {
		return s, err
	}
	o, err := f.apply(s.Stored())
	if err != nil {
		return nil, err
	}
	return s, s.SetOptions(o)
}
