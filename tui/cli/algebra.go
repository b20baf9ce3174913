package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/progress"
	"github.com/liepulse/liepulse/physics/states"
)

// The values of --closure.
const (
	closeTerms = "terms"
	closeSums  = "sums"
)

type algebraFlags struct {
	problemFlags
	generators, closure, sites string
	structure, contains        string
	list, span, browse, ascii  bool
	sector                     bool
}

func newAlgebraCommand() *cobra.Command {
	var f algebraFlags
	cmd := &cobra.Command{
		Use:   "algebra PROBLEM | --generators FILE",
		Short: "Find the Lie algebra of a problem, or of a file of operators",
		Long: `Find the Lie algebra of a problem's drift and controls, or of the operators in a
file, one on each line or in a list, and print its dimension and name. For a problem,
also print the engine that a run takes, the space that it works in, and about how
long an evaluation is.

--closure terms takes every Pauli string of the operators for a generator, as a run
does. --closure sums takes each operator whole, which gives a smaller algebra where
the sums have a symmetry.`,
		Example: `  liepulse algebra ghz -n 50
  liepulse algebra ghz -n 3 --list
  liepulse algebra ring -n 4 --sector --list
  liepulse algebra ghz -n 10 --contains 'X1 Z2 X3'
  liepulse algebra --generators operators.txt --closure sums --structure f.csv`,
		Args:              wantArgs(0, 1, ""),
		ValidArgsFunction: completeProblem,
		RunE:              f.run,
	}
	f.add(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.generators, "generators", "", "read the operators from `FILE`: one on each line, or a list")
	addChoice(cmd, &f.closure, "closure", "what counts as a generator", closeTerms, closeSums)
	flags.StringVar(&f.sites, "sites", "",
		"the `ORDER` of the sites in --generators and --contains: "+strings.Join(problem.SiteOrders(), ", "))
	_ = cmd.RegisterFlagCompletionFunc("sites",
		cobra.FixedCompletions(problem.SiteOrders(), cobra.ShellCompDirectiveNoFileComp))
	flags.BoolVar(&f.list, "list", false, "print the elements, one on each line")
	flags.StringVar(&f.structure, "structure", "",
		"write the structure constants to `FILE`: CSV, JSON if it ends in .json, or - for stdout")
	flags.StringVar(&f.contains, "contains", "", "say whether `OPERATOR` is in the algebra")
	flags.BoolVar(&f.span, "span", false, "take the strings that target.initial reaches, in place of the Lie algebra")
	flags.BoolVar(&f.sector, "sector", false,
		"take the elements of the one sector that a run shows, in place of the whole algebra")
	flags.BoolVar(&f.browse, "browse", false, "explore the elements in the terminal")
	flags.BoolVar(&f.ascii, "ascii", false, "draw --browse with ASCII characters only")
	return cmd
}

func (f *algebraFlags) run(cmd *cobra.Command, args []string) error {
	if err := f.check(cmd, args); err != nil {
		return err
	}
	_, stop := showWork(cmd.Context(), cmd, "reading the operators")
	g, err := f.read(args)
	stop()
	if err != nil {
		return err
	}
	if g.problem != nil && g.problem.Levels != nil {
		return unlessGone(f.answerOnLevels(cmd, g.problem))
	}
	var asked pauli.Sum
	if cmd.Flags().Changed("contains") {
		var notes []string
		asked, notes, err = problem.ParseOperator(f.contains, g.notation)
		if err != nil {
			return fmt.Errorf("--contains: %w", err)
		}
		g.notes = appendNew(g.notes, notes...)
	}
	printNotes(cmd.ErrOrStderr(), g.notes)
	ctx, stop := showWork(cmd.Context(), cmd, "choosing the engine")
	defer stop()
	c, err := f.find(ctx, g)
	if err != nil {
		return err
	}
	if f.browse {
		stop()
		return f.explore(cmd, c)
	}
	facts := f.facts(ctx, c)
	stop()
	return unlessGone(f.answer(cmd, c, facts, asked))
}

// find returns the closure, with the problem's setup. One that is too large is no error if there is more to tell.
func (f *algebraFlags) find(ctx context.Context, g generatorSet) (c closed, err error) {
	if g.problem != nil && f.closure == closeTerms {
		// A problem that no engine takes still has an algebra.
		g.setup, err = model.NewSetupFor(ctx, g.problem, model.Options{Engine: f.engine})
		if err != nil && f.sector {
			return c, err
		}
		if f.sector && !g.setup.Describe().ShowsSector {
			return c, usageError("leave out --sector", "--sector: this problem is not solved in sectors of one algebra")
		}
	}
	c, err = f.close(progress.Plan(ctx, "closing", 0), g)
	needsElements := f.list || f.browse || f.span || f.structure != "" || f.contains != ""
	if err != nil && (needsElements || f.closure == closeSums || g.setup == nil && sectorsOf(g) == nil) {
		return c, err
	}
	return c, nil
}

// check refuses flags that contradict each other.
func (f *algebraFlags) check(cmd *cobra.Command, args []string) error {
	given := cmd.Flags().Changed
	for _, name := range []string{"generators", "structure", "contains"} {
		if flag := cmd.Flags().Lookup(name); flag.Changed && strings.TrimSpace(flag.Value.String()) == "" {
			return usageError("", "--%s is empty", name)
		}
	}
	switch {
	case len(args) == 0 && !given("generators"):
		return usageError(helpHint(cmd), "algebra needs a PROBLEM, or --generators FILE")
	case len(args) == 1 && given("generators"):
		return usageError(helpHint(cmd), "algebra takes a PROBLEM or --generators FILE, not both")
	case given("sites") && !slices.Contains(problem.SiteOrders(), f.sites):
		return usageError("", "--sites %q: want one of %s", f.sites, strings.Join(problem.SiteOrders(), ", "))
	case f.closure == closeSums && f.sector:
		return usageError("--list prints the sums", "--sector works on Pauli strings, not with --closure sums")
	case f.closure == closeSums && (f.span || f.browse):
		return usageError("--list prints the sums",
			"--span and --browse work on Pauli strings, not with --closure sums")
	case f.structure == "-" && (f.list || given("contains")):
		return usageError("give --structure a file", "--structure - leaves no room on stdout for --list or --contains")
	}
	for _, pair := range [][2]string{
		{"span", "generators"}, {"span", "structure"},
		{"sector", "generators"}, {"sector", "span"}, {"sector", "structure"},
		{"browse", "json"}, {"browse", "list"}, {"browse", "structure"}, {"browse", "contains"},
	} {
		if given(pair[0]) && given(pair[1]) {
			return usageError(helpHint(cmd), "--%s and --%s do not go together", pair[0], pair[1])
		}
	}
	return nil
}

// generatorSet is the operators to be closed, with where they came from.
type generatorSet struct {
	title    string
	problem  *problem.Problem // nil for a file of operators
	setup    *model.Setup     // the problem's, if an engine takes it and that is of interest
	sums     []pauli.Sum
	qubits   int
	notation problem.Notation
	notes    []string
}

func (f *algebraFlags) read(args []string) (g generatorSet, err error) {
	g.notation.Sites = f.sites
	if len(args) == 1 {
		g.problem, err = f.load(args[0])
		if err != nil {
			return g, err
		}
		sys := g.problem.System
		g.title, g.qubits, g.notes = g.problem.Name, sys.Qubits, g.problem.Notes
		g.sums = sys.Operators()
		g.notation.Qubits, g.notation.Params = sys.Qubits, g.problem.Params
		return g, nil
	}
	for _, override := range f.overrides() {
		name, text, _ := strings.Cut(override, "=")
		value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
			return g, usageError("", "--set %q: with --generators it takes NAME=NUMBER", override)
		}
		g.notation.Params = append(g.notation.Params, problem.Param{Name: strings.TrimSpace(name), Value: value})
	}
	operators, err := problem.ReadOperators(f.generators, g.notation)
	if err != nil {
		return g, err
	}
	g.title = f.generators
	g.sums = operators.Sums
	g.qubits = max(operators.Qubits, f.size.or(0))
	g.notes = operators.Notes
	return g, nil
}

// parts returns the drift and the controls. Operators from a file have neither role, and count as controls.
func (g generatorSet) parts() (drift pauli.Sum, controls []pauli.Sum) {
	if g.problem == nil {
		return nil, g.sums
	}
	return g.problem.System.Drift, g.problem.System.Controls
}

// closed is what a generatorSet closes to.
type closed struct {
	generatorSet
	// inSector is set if the elements are those of one sector.
	inSector bool
	dim      int
	strings  *algebra.Algebra              // nil if the elements are sums
	basis    func() (algebra.Basis, error) // nil if the closure was given up
}

func (f *algebraFlags) close(ctx context.Context, g generatorSet) (c closed, err error) {
	c = closed{generatorSet: g}
	terms, hint := pauli.Strings(g.sums...), ""
	switch {
	case f.closure == closeSums:
		var sums *algebra.Sums
		sums, err = algebra.CloseSumsContext(ctx, g.sums)
		if err == nil {
			c.dim, c.strings, c.basis = sums.Dim(), sums.Terms(), sums.Basis
			return c, nil
		}
	case f.span && len(g.initial()) == 0:
		return c, usageError("", "--span needs a state target: a gate has no target.initial")
	case f.span:
		c.strings, err = algebra.SpanContext(ctx, pauli.Strings(g.initial()), terms)
	case f.takesSector(g):
		c.strings, c.inSector = g.setup.Algebra(), true
		if f.structure != "" {
			return c, usageError("--list prints the sector's elements",
				"--structure needs the whole algebra, and this problem is solved in %s", g.setup.Describe().Space)
		}
	default:
		c.strings, err = algebra.CloseContext(ctx, terms)
		if len(g.initial()) > 0 {
			hint = "a run needs only what target.initial reaches, which --span shows"
		} else if len(terms) > len(g.sums) {
			hint = "--closure sums keeps each operator whole, and may be smaller"
		}
	}
	if large, ok := errors.AsType[*algebra.TooLargeError](err); ok &&
		states.IsCollective(physics.System{Qubits: g.qubits, Controls: g.sums}) {
		large.Exponential = false // only the strings multiply, and not the operators that they add up to
		hint = "the sites are alike, so a run can take --engine states, and needs no algebra"
	} else if ok {
		progress.Say(ctx, "finding the terms that make the algebra large")
		if excess := algebra.FindExcess(g.parts()); excess != nil {
			err = fmt.Errorf("%w; without %v the algebra is %s", err, excess, excess.Name)
		}
	}
	if err != nil {
		return c, &problem.Error{File: g.title, Cause: err.Error(), Hint: hint}
	}
	c.dim, c.basis = c.strings.Dim(), func() (algebra.Basis, error) { return c.strings.Basis(), nil }
	return c, nil
}

// takesSector reports whether the elements are to be those of one sector: where that is asked for, or all
// sectors together have too many.
func (f *algebraFlags) takesSector(g generatorSet) bool {
	if g.setup == nil || !g.setup.Describe().ShowsSector {
		return false
	}
	return f.sector ||
		math.Ldexp(float64(g.setup.Algebra().Dim()), len(g.setup.Describe().Conserved)) > algebra.MaxDimension
}

// initial returns the I(0) of a state problem, and otherwise nil.
func (g generatorSet) initial() pauli.Sum {
	if g.problem == nil {
		return nil
	}
	return g.problem.Target.Initial
}
