package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/store"
	"github.com/liepulse/liepulse/model/sweep"
	"github.com/liepulse/liepulse/presets"
)

// problemFlags are the flags of every command that takes a PROBLEM.
type problemFlags struct {
	cmd    *cobra.Command
	size   checked[int]
	set    []string
	engine model.Engine
	json   bool
}

func (f *problemFlags) add(cmd *cobra.Command) {
	f.cmd = cmd
	flags := cmd.Flags()
	f.size.kind, f.size.parse = "N", wholeFrom(1)
	flags.VarP(&f.size, "size", "n", "the same as --set n=N; in a preset, the number of qubits")
	flags.StringArrayVar(&f.set, "set", nil,
		"change a parameter or a dotted key of the file, as `KEY=VALUE`; may be repeated")
	addChoice(cmd, &f.engine, "engine", "how the pulse is propagated", model.Engines()...)
	flags.BoolVar(&f.json, "json", false, "print the result as JSON")
}

// overrides returns -n and --set as KEY=VALUE.
func (f *problemFlags) overrides() []string {
	if !f.size.given {
		return f.set
	}
	return append([]string{fmt.Sprintf("n=%d", f.size.value)}, f.set...)
}

// load reads a preset, a problem file or a run folder's problem, with the overrides applied.
func (f *problemFlags) load(arg string) (*problem.Problem, error) {
	if source, ok := presets.Source(arg); ok {
		return problem.Parse(arg, source, f.overrides())
	}
	if sweep.IsSweep(arg) {
		return nil, usageError("name one of the run folders in it, or carry on with it by liepulse sweep "+
			folderWord(arg), "%s is a sweep, not one run", arg)
	}
	if isFolder(arg) {
		p, _, err := store.Options(arg)
		if err != nil || len(f.overrides()) == 0 {
			return p, err
		}
		return p.With(f.overrides()...)
	}
	if _, err := os.Stat(arg); err != nil && !strings.ContainsAny(arg, "./") {
		return nil, f.unknownProblem(arg)
	}
	return problem.Load(arg, f.overrides())
}

func (f *problemFlags) unknownProblem(arg string) error {
	names := presets.Names()
	if f.cmd != nil && !f.cmd.HasParent() {
		names = append(commandNames(f.cmd), names...)
	}
	hint := presetHint(arg, names)
	if _, err := os.Stat(arg + ".toml"); err == nil {
		hint = "did you mean " + arg + ".toml?"
	}
	return usageError(hint, "there is no preset, problem file or run folder named %q", arg)
}

// isFolder reports whether a PROBLEM names a folder. A preset's name comes first; ./NAME is the folder.
func isFolder(arg string) bool {
	if _, ok := presets.Source(arg); ok {
		return false
	}
	info, err := os.Stat(arg)
	return err == nil && info.IsDir()
}

// readPulse reads a pulse file, or the pulse of a run folder.
func readPulse(path string) (*problem.PulseFile, error) {
	switch {
	case !store.IsRun(path):
		return problem.ReadPulse(path)
	case store.PulsePath(path) == "":
		return nil,
			usageError("liepulse run "+folderWord(path)+" carries on with it", "the run in %s has no pulse yet", path)
	}
	return store.ReadPulse(path)
}

// completeProblem offers presets, and leaves paths to the shell where none fits.
func completeProblem(_ *cobra.Command, _ []string, prefix string) ([]string, cobra.ShellCompDirective) {
	var names []string
	for _, name := range presets.Names() {
		if strings.HasPrefix(name, prefix) {
			names = append(names, name)
		}
	}
	if len(names) > 0 {
		here, _ := os.ReadDir(".")
		for _, e := range here {
			if name := e.Name(); strings.HasPrefix(name, prefix) &&
				(filepath.Ext(name) == ".toml" || store.IsRun(name)) {
				names = append(names, name)
			}
		}
	}
	return names, cobra.ShellCompDirectiveDefault
}

// runFlags are the flags of every command that starts a run.
type runFlags struct {
	problemFlags
	out            string
	start          string
	plan           model.Plan
	shortest       bool
	smooth         bool
	tolerance      checked[float64]
	seed           checked[uint64]
	threads        checked[int]
	maxEvaluations checked[int]
	timeLimit      checked[time.Duration]
}

func (f *runFlags) add(cmd *cobra.Command) {
	f.problemFlags.add(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.out, "out", "", "keep the run in `DIR`, or resume it there (default: a new folder under runs/)")
	_ = cmd.MarkFlagDirname("out")
	flags.StringVar(&f.start, "start", "",
		"begin from the pulse in `FILE`, or a run folder's, adapted if it has another size or grid")
	addChoice(cmd, &f.plan, "plan", "the stages of the search", model.PlanFast, model.PlanPaper)
	flags.BoolVar(&f.shortest, "shortest", false, "search for the least duration that still meets the tolerance")
	flags.BoolVar(&f.smooth, "smooth", false, "lower the pulse's slew however long that takes; "+
		"--smooth=false never does (default: if it takes under about 10 s)")
	f.tolerance.add(cmd, "tol", "J", "the infidelity to reach (default 1e-6)", parseTolerance)
	f.seed.add(cmd, "seed", "N", "the seed of the starting pulses (default 1)", parseSeed)
	f.threads.add(cmd, "threads", "N", "the most cores to use (default: those of the job)", parseThreads)
	f.maxEvaluations.add(cmd, "max-evaluations", "N",
		"stop after N evaluations, those before a resume included", wholeFrom(0))
	f.timeLimit.add(cmd, "time-limit", "TIME", "stop after this long: 90, 10m, 1h30m or 1:30:00", parseTimeLimit)
}

// resolve returns what store.Start needs to run a PROBLEM. A run folder is
// resumed, unless --out names another folder for its problem.
func (f *runFlags) resolve(arg string) (p *problem.Problem, dir string, o model.Options, err error) {
	p, err = f.load(arg)
	if err != nil {
		return nil, "", o, err
	}
	dir = f.out
	if dir == "" && isFolder(arg) {
		dir = arg
	}
	o, err = f.prepare(p, dir)
	return p, dir, o, err
}

// prepare returns the options for a run of p in dir: the flags that were given,
// over those that the folder keeps if it is a run.
func (f *runFlags) prepare(p *problem.Problem, dir string) (o model.Options, err error) {
	o = model.DefaultOptions()
	if dir != "" && store.IsRun(dir) {
		_, o, err = store.Options(dir)
		if err != nil {
			return o, err
		}
	}
	o, err = f.apply(o)
	if err != nil || f.start == "" {
		return o, err
	}
	file, err := readPulse(f.start)
	if err != nil {
		return o, err
	}
	start, notes, err := p.Adapt(file)
	o.Start, o.StartValues = start, p.Inherited(file.Values)
	p.Notes = appendNew(p.Notes, append(file.Notes, notes...)...)
	return o, err
}

// apply returns o with the flags that were given, but for --start.
func (f *runFlags) apply(o model.Options) (model.Options, error) {
	given := f.cmd.Flags().Changed
	for name, path := range map[string]string{"out": f.out, "start": f.start} {
		if given(name) && path == "" {
			return o, usageError("", "--%s is empty", name)
		}
	}
	if given("engine") {
		o.Engine = f.engine
	}
	if given("plan") {
		o.Plan = f.plan
	}
	if given("shortest") {
		o.Shortest = f.shortest
	}
	if given("smooth") {
		o.Smooth = model.SmoothOff
		if f.smooth {
			o.Smooth = model.SmoothOn
		}
	}
	o.Tolerance, o.ToleranceGiven = f.tolerance.or(o.Tolerance), o.ToleranceGiven || f.tolerance.given
	o.Seed = f.seed.or(o.Seed)
	o.Threads = f.threads.or(o.Threads)
	o.MaxEvaluations = f.maxEvaluations.or(o.MaxEvaluations)
	o.TimeLimit = f.timeLimit.or(o.TimeLimit)
	return o, nil
}
