package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/store"
	"github.com/liepulse/liepulse/physics"
)

// scanPoints is the most values of a parameter that verify shows.
const scanPoints = 9

// pulseFlags are the flags of every command that takes a PROBLEM with a pulse.
type pulseFlags struct {
	problemFlags
	pulse   string
	samples checked[string]
	threads checked[int]
}

// add takes what the command does with the pulse, such as "score".
func (f *pulseFlags) add(cmd *cobra.Command, verb string) {
	f.problemFlags.add(cmd)
	cmd.Flags().StringVar(&f.pulse, "pulse", "", verb+" the pulse in `FILE` (default: the run folder's)")
	f.samples.add(cmd, "samples", "WAY",
		"take rows at the edges of the bins as steps, as samples whose means are the bins, "+
			"or as krotov's", parseSamples)
	f.threads.add(cmd, "threads", "N", "the most cores to use (default: those of the job)", parseThreads)
}

type verifyFlags struct {
	pulseFlags
	dense     bool
	tolerance checked[float64]
}

// verdict is what verify --json prints: the keys of result.json that apply, and the report's own.
type verdict struct {
	Format    int          `json:"format"`
	Qubits    int          `json:"qubits"`
	Dimension int          `json:"dimension"`
	Algebra   string       `json:"algebra,omitempty"`
	Engine    model.Engine `json:"engine"`
	Duration  float64      `json:"duration"`
	Bins      int          `json:"bins"`
	*model.Report
	Parameters problem.Values `json:"parameters,omitempty"`
	// OtherReadings are those of the input whose figures differ.
	OtherReadings []otherReading `json:"other_readings,omitempty"`
	Version       string         `json:"version"`
}

func newVerifyCommand() *cobra.Command {
	var f verifyFlags
	cmd := &cobra.Command{
		Use:   "verify PROBLEM",
		Short: "Score a pulse",
		Long: `Score a run folder's pulse, or the one in --pulse, on the pulse's own time grid.
A problem whose controls all have a shape gives its own pulse.
With --tol, the exit status is 3 if the pulse misses that tolerance.`,
		Example: `  liepulse verify runs/ghz-n10-1 --dense
  liepulse verify ghz -n 10 --set g=1.01 --pulse runs/ghz-n10-1/pulse.csv`,
		Args:              wantArgs(1, 1, "a PROBLEM: a run folder, or a preset or problem file with --pulse"),
		ValidArgsFunction: completeProblem,
		RunE:              func(cmd *cobra.Command, args []string) error { return f.verify(cmd, args[0]) },
	}
	f.add(cmd, "score")
	cmd.Flags().BoolVar(&f.dense, "dense", false,
		"check by Schroedinger evolution too: kets to 20 qubits, ground states to 14, gates to 10")
	f.tolerance.add(cmd, "tol", "J", "exit with status 3 unless the pulse meets this tolerance and the constraints",
		parseTolerance)
	return cmd
}

func parseSamples(way string) (string, error) {
	if !slices.Contains(problem.SampleWays(), way) {
		return "", fmt.Errorf("the choices are %s", strings.Join(problem.SampleWays(), ", "))
	}
	return way, nil
}

// subject is a pulse to be scored, with all that comes with it.
type subject struct {
	problem *problem.Problem
	pulse   physics.Pulse
	// values are those of the problem's free parameters that go with the pulse, and solved is the problem at them.
	values   problem.Values
	solved   *problem.Problem
	options  model.Options
	target   []byte
	notes    []string
	readings []problem.Reading
}

func (f *verifyFlags) verify(cmd *cobra.Command, arg string) error {
	ctx, stop := showWork(cmd.Context(), cmd, "setting up")
	defer stop()
	s, err := f.read(arg)
	if err != nil {
		return err
	}
	v, err := f.score(ctx, s)
	if err == nil && f.tolerance.given {
		v = f.byState(ctx, s, v)
	}
	stop()
	if err != nil {
		return err
	}
	tolerance := f.tolerance.or(s.options.Tolerance)
	if f.json {
		printNotes(cmd.ErrOrStderr(), v.Notes)
		err = printJSON(cmd.OutOrStdout(), v)
	} else {
		if v.NoisyInfidelity != nil && !f.tolerance.given && !s.options.ToleranceGiven {
			tolerance = 0 // noise leaves no zero to reach
		}
		err = v.print(cmd.OutOrStdout(), noting(s.problem, v.Notes), tolerance)
	}
	if err == nil && f.tolerance.given && !v.Meets(tolerance) {
		return exitAbove
	}
	return err
}

func (f *pulseFlags) read(arg string) (s subject, err error) {
	if f.pulse == "" && !isFolder(arg) && store.IsRun(arg) {
		arg = "./" + arg // a preset has no pulse, so the folder of its name is meant
	}
	s.problem, err = f.load(arg)
	if err != nil {
		return s, err
	}
	s.options, s.notes = model.DefaultOptions(), s.problem.Notes
	path := f.pulse
	var found problem.Values
	if isFolder(arg) {
		stored, options, err := store.Options(arg)
		if err != nil {
			return s, err
		}
		s.options = options
		if entry, err := store.Stat(arg); err == nil {
			found = entry.Result.Values()
		}
		if stored.Same(s.problem) {
			s.target = store.Target(arg)
		}
		path = cmp.Or(path, arg)
	}
	if f.cmd.Flags().Changed("engine") {
		s.options.Engine = f.engine
	}
	switch {
	case path == "" && isAllShapes(s.problem):
		err = s.takeShapes()
		return s, err
	case path == "":
		const hint = "give --pulse FILE, or a run folder as the PROBLEM"
		return s, usageError(hint, "there is no pulse to %s", f.cmd.Name())
	}
	file, err := readPulse(path)
	if err != nil {
		return s, err
	}
	if file.Values != nil {
		found = file.Values
	}
	file.Samples = f.samples.value
	s.readings = s.problem.OtherReadings(file)
	var notes []string
	s.pulse, notes, err = s.problem.Match(file)
	s.notes = appendNew(s.notes, slices.Concat(file.Notes, notes)...)
	if err == nil {
		err = s.takeValues(found)
	}
	return s, err
}

// byState returns the verdict of the method fidelity, if that meets the tolerance and the one of auto does not.
func (f *verifyFlags) byState(ctx context.Context, s subject, v *verdict) *verdict {
	s.problem = v.ByState(s.problem, f.tolerance.value)
	if s.problem == nil {
		return v
	}
	other, err := f.score(ctx, s)
	if err != nil || !other.Meets(f.tolerance.value) {
		return v
	}
	other.Notes = append(other.Notes, fmt.Sprintf("J is the state's own infidelity here, as with target.method = "+
		"\"fidelity\". That of the target operator is %.3g, as it asks more than the state needs.", *v.Infidelity))
	return other
}

func (f *verifyFlags) score(ctx context.Context, s subject) (*verdict, error) {
	setup, err := s.setUp(ctx, s.problem)
	if err != nil {
		return nil, err
	}
	threads := f.threads.or(model.DefaultThreads())
	report, err := setup.Verify(ctx, s.pulse, model.VerifyOptions{Dense: f.dense, Threads: threads, Scans: true})
	if err != nil {
		return nil, err
	}
	s.notes = appendNew(s.notes, report.Notes...)
	others := s.scoreReadings(ctx, report.Figures, setup, threads)
	report.Notes = s.notes
	described := setup.Describe()
	return &verdict{
		Format: model.Format, Qubits: s.problem.Sites(),
		Dimension: described.Dimension, Algebra: described.Space, Engine: setup.Engine(),
		Duration: s.pulse.Duration(), Bins: s.problem.BinsOf(s.pulse), Report: report, OtherReadings: others,
		Parameters: s.values, Version: model.Version,
	}, nil
}

func (v *verdict) print(w io.Writer, p *problem.Problem, tolerance float64) error {
	var out summary
	text := "J is above the tolerance"
	if tolerance == 0 {
		j, _ := v.Judged()
		text = fmt.Sprintf("J is %.3g with its noise", *j)
	} else if v.IsWithin(tolerance) {
		text = "J meets the tolerance"
	}
	if v.IsEstimated() {
		text = "the estimated infidelity" + strings.TrimPrefix(text, "J")
	}
	if len(v.Violations) > 0 {
		text += "; the pulse breaks the problem's constraints"
	}
	if v.OutOfReach {
		text += "; the target is unreachable"
	} else if shortfall := v.Shortfall(tolerance); shortfall != "" && tolerance > 0 {
		text = shortfall
	}
	text += unchecked(p, v.Report)
	out.heading(p, model.Result{
		Qubits: v.Qubits, Dimension: v.Dimension, Algebra: v.Algebra, Engine: v.Engine,
		Duration: v.Duration, Bins: v.Bins,
	}, text)
	out.infidelities(p, v.Figures, tolerance)
	out.shape(p, v.Figures, v.Parameters, v.Violations)
	for _, scan := range v.Scans {
		out.scan(scan, p.UnitOf(scan.Param))
	}
	printNotes(&out, v.Notes)
	_, err := io.WriteString(w, out.String())
	return err
}

// scan adds J against a parameter, with a bar that grows by a decade of J in three marks.
func (s *summary) scan(scan model.Scan, unit problem.Unit) {
	const floor = 1e-12
	fmt.Fprintf(s, "J against %s\n", problem.Printable(unit.Label(scan.Param)))
	n := len(scan.Values)
	shown := min(n, scanPoints)
	for k := range shown {
		i := k * (n - 1) / max(shown-1, 1)
		j := scan.Infidelities[i]
		marks := 0
		if j > floor {
			marks = int(math.Round(3 * math.Log10(min(j, 2)/floor)))
		}
		s.row(fmt.Sprintf("%.6g", unit.Of(scan.Values[i])), "%s",
			strings.TrimSpace(fmt.Sprintf("%.3e  %s", j, strings.Repeat("#", marks))))
	}
}
