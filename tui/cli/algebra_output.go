package cli

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/store/export"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/split"
	"github.com/liepulse/liepulse/tui"
)

// algebraFacts is what algebra --json prints.
type algebraFacts struct {
	Qubits    int          `json:"qubits"`
	Levels    []int        `json:"levels,omitempty"`
	Dimension *int         `json:"dimension"` // null where the closure is too large
	Algebra   string       `json:"algebra,omitempty"`
	Closure   string       `json:"closure"`
	Engine    model.Engine `json:"engine,omitempty"`
	// Space names what the problem's engine works in, SpaceDimension is its size, and Seconds about the time of
	// an evaluation.
	Space          string  `json:"space,omitempty"`
	SpaceDimension int     `json:"space_dimension,omitempty"`
	Seconds        float64 `json:"evaluation_seconds,omitempty"`
	// Conserved holds the strings that split the system into sectors.
	Conserved []conservedFact `json:"conserved,omitempty"`
	// SectorAlgebra names the free fermions of each sector, where no run works in them.
	SectorAlgebra string `json:"sector_algebra,omitempty"`
	// Generators is the number of operators that were read from a file of them.
	Generators int `json:"generators,omitempty"`
	// Span is the number of strings that I(0) reaches, where it lies outside the algebra.
	Span      int      `json:"span_dimension,omitempty"`
	Contains  *bool    `json:"contains,omitempty"`
	Remainder string   `json:"remainder,omitempty"`
	Constants *int     `json:"structure_constants,omitempty"`
	Elements  []string `json:"elements,omitempty"`
}

// conservedFact has the Value 0 for a string at both of whose values a run works, and none for one that wants a value.
type conservedFact struct {
	String string `json:"string"`
	Value  *int   `json:"value"`
}

func (c conservedFact) text() string {
	switch {
	case c.Value == nil:
		return c.String
	case *c.Value == 0:
		return c.String + " = +1 and -1"
	}
	return fmt.Sprintf("%s = %+d", c.String, *c.Value)
}

// addConserved adds the strings of a run in sectors, or else those that would make the terms free fermions if
// they had values.
func (facts *algebraFacts) addConserved(g generatorSet) {
	if g.setup != nil {
		for _, c := range g.setup.Describe().Conserved {
			facts.Conserved = append(facts.Conserved, conservedFact{c.String.String(), &c.Value})
		}
	}
	if facts.Conserved != nil {
		return
	}
	if sectors := sectorsOf(g); sectors != nil {
		facts.SectorAlgebra = sectors.Algebra().Name()
		for _, s := range slices.SortedFunc(slices.Values(sectors.Conserved()), pauli.String.Compare) {
			facts.Conserved = append(facts.Conserved, conservedFact{String: s.String()})
		}
	}
}

// sectorsOf returns the sectors in which the terms are free fermions, or nil if there are none or they need none.
func sectorsOf(g generatorSet) *split.Sectors {
	if sectors := split.FindSectors(g.qubits, pauli.Strings(g.sums...)); len(sectors.Conserved()) > 0 &&
		sectors.Algebra() != nil {
		return sectors
	}
	return nil
}

func (f *algebraFlags) facts(ctx context.Context, c closed) algebraFacts {
	facts := f.closureFacts(ctx, c)
	if c.setup != nil && !f.span {
		run := c.setup.Describe()
		facts.Engine = c.setup.Engine()
		facts.Space = run.Space
		facts.SpaceDimension = run.Dimension
		facts.Seconds = run.Seconds
	}
	if f.closure == closeTerms && !f.span {
		facts.addConserved(c.generatorSet)
	}
	return facts
}

// closureFacts returns those that follow from the operators alone.
func (f *algebraFlags) closureFacts(ctx context.Context, c closed) algebraFacts {
	facts := algebraFacts{Qubits: c.qubits, Closure: f.closure}
	if c.basis == nil {
		return facts
	}
	facts.Dimension = &c.dim
	if c.problem == nil {
		facts.Generators = len(c.sums)
	}
	if c.strings != nil {
		facts.Algebra = c.strings.Name()
	}
	if f.closure == closeSums {
		return facts
	}
	facts.Engine = model.EngineFor(c.strings)
	switch {
	case c.inSector:
		facts.Closure = "sector"
	case f.span:
		facts.Closure = "span"
	case c.setup != nil && c.setup.Describe().ShowsSector: // there the conserved terms of target.initial are numbers
	case len(c.strings.Basis().Remainder(c.initial())) > 0:
		facts.Engine = ""
		if span, err := algebra.SpanContext(ctx, pauli.Strings(c.initial()), c.strings.Generators()); err == nil {
			facts.Engine, facts.Span = model.EngineFor(span), span.Dim()
		}
	}
	return facts
}

// answer does what the flags ask. A list or a table has stdout to itself, and the summary then goes to stderr.
func (f *algebraFlags) answer(cmd *cobra.Command, c closed, facts algebraFacts, asked pauli.Sum) (err error) {
	stdout := cmd.OutOrStdout()
	var basis algebra.Basis
	if f.list || f.structure != "" || f.contains != "" {
		basis, err = c.basis()
		if err != nil {
			return err
		}
	}
	if f.contains != "" {
		rest := basis.Remainder(asked)
		facts.Contains = new(len(rest) == 0)
		if len(rest) > 0 {
			facts.Remainder = rest.String()
		}
	}
	switch f.structure {
	case "":
	case "-":
		ctx, stop := showOutput(cmd, "listing the elements")
		defer stop()
		_, err = export.WriteStructure(stdout, watchedBasis{basis, ctx}, f.json)
		return err
	default:
		ctx, stop := showWork(cmd.Context(), cmd, "listing the elements")
		count, err := export.Structure(f.structure, watchedBasis{basis, ctx})
		stop()
		if err != nil {
			return err
		}
		facts.Constants = &count
	}
	switch {
	case f.json && f.list:
		ctx, stop := showWork(cmd.Context(), cmd, "listing the elements")
		for i := range basis.Dim() {
			facts.Elements = append(facts.Elements, watchedBasis{basis, ctx}.Operator(i).String())
		}
		stop()
		fallthrough
	case f.json:
		return printJSON(stdout, facts)
	case f.list:
		ctx, stop := showOutput(cmd, "listing the elements")
		err := listElements(stdout, watchedBasis{basis, ctx})
		stop()
		if err != nil {
			return err
		}
		return f.print(cmd.ErrOrStderr(), c, facts)
	}
	return f.print(stdout, c, facts)
}

// listElements writes a file that --generators can read.
func listElements(w io.Writer, basis algebra.Basis) error {
	out := bufio.NewWriter(w)
	for i := range basis.Dim() {
		if _, err := fmt.Fprintln(out, basis.Operator(i)); err != nil {
			return err
		}
	}
	return out.Flush()
}

func (f *algebraFlags) print(w io.Writer, c closed, facts algebraFacts) error {
	var out summary
	what := map[string]string{
		closeTerms: "the Lie algebra of the terms",
		closeSums:  "the Lie algebra of the operators as summed",
		"sector":   "the Lie algebra of the terms in one sector",
		"span":     "the strings that target.initial reaches",
	}
	fmt.Fprintf(&out, "%s: %s\n", problem.Printable(c.title), what[facts.Closure])
	out.row("qubits", "%d", facts.Qubits)
	if facts.Generators > 0 {
		out.row("generators", "%s read", countText(facts.Generators, "operator"))
	}
	if facts.Algebra != "" {
		out.row("algebra", "%s", facts.Algebra)
	}
	switch {
	case facts.Dimension != nil:
		out.row("dimension", "%d", *facts.Dimension)
	case c.setup == nil:
		out.row("algebra", "more than %d Pauli strings", algebra.MaxDimension)
	default:
		out.row("algebra", "more than %d Pauli strings, which a run does not need", algebra.MaxDimension)
	}
	if facts.Span > 0 {
		out.row("span", "%d  (target.initial lies outside the algebra; see --span)", facts.Span)
	}
	if c.strings != nil && c.strings.Fermions() != nil && facts.Engine == model.EngineFor(c.strings) {
		out.row("engine", "%s  (free fermions, %d Majorana modes)", facts.Engine, c.strings.Fermions().Modes())
	} else if facts.Engine != "" {
		out.row("engine", "%s", facts.Engine)
	}
	if facts.SpaceDimension > 0 {
		run := c.setup.Describe()
		if run.MovesStates {
			out.row("space", "%s: %s", run.Space, countText(run.Dimension, "state"))
		} else if len(run.Conserved) > 0 || run.Dimension != c.dim && run.Dimension != facts.Span {
			out.row("space", "%s", strings.TrimPrefix(fmt.Sprintf("%s, dimension %d", run.Space, run.Dimension), ", "))
		}
		out.row("cost", "%s, on one core", run.Effort())
	}
	if facts.SectorAlgebra != "" {
		out.row("sectors", "2^%d of %s, one for each value of the conserved strings",
			len(facts.Conserved), facts.SectorAlgebra)
	}
	label := "conserved"
	for _, conserved := range facts.Conserved {
		out.row(label, "%s", conserved.text())
		label = ""
	}
	if facts.Constants != nil {
		out.row("structure", "%s in %s", countText(*facts.Constants, "constant"), f.structure)
	}
	if facts.Remainder != "" {
		out.row("contains", "no: %s lies outside", shortened(facts.Remainder))
	} else if facts.Contains != nil {
		out.row("contains", "yes")
	}
	_, err := io.WriteString(w, out.String())
	return err
}

// shortened cuts the text of an operator at a space, to about a line.
func shortened(operator string) string {
	const width = 60
	if len(operator) <= width {
		return operator
	}
	return strings.TrimRight(operator[:strings.LastIndexByte(operator[:width], ' ')+1], " +-") + " ..."
}

func (f *algebraFlags) explore(cmd *cobra.Command, c closed) error {
	ctx, stop := onSignals(cmd.Context(), func() {})
	defer stop()
	subject := tui.Subject{Title: c.title, Algebra: c.strings, Problem: c.problem}
	if c.inSector {
		subject.Sector = new(c.setup.Describe())
	}
	if err := tui.Browse(ctx, subject, f.ascii); err != nil {
		return err
	}
	return interruption(ctx)
}

// answerOnLevels tells the space of a problem whose sites have more than two levels. It has no Pauli strings to close.
func (f *algebraFlags) answerOnLevels(cmd *cobra.Command, p *problem.Problem) error {
	for _, name := range []string{"list", "structure", "contains", "span", "sector", "browse", "closure"} {
		if cmd.Flags().Changed(name) {
			return usageError("without it, the command tells the space of states that a run works in",
				"--%s works on operators of qubits, and this problem has %s", name, p.Size())
		}
	}
	printNotes(cmd.ErrOrStderr(), p.Notes)
	ctx, stop := showWork(cmd.Context(), cmd, "choosing the engine")
	setup, err := model.NewSetupFor(ctx, p, model.Options{Engine: f.engine})
	stop()
	if err != nil {
		return err
	}
	run := setup.Describe()
	if f.json {
		return printJSON(cmd.OutOrStdout(), algebraFacts{
			Qubits: p.Sites(), Levels: p.Levels, Closure: f.closure, Engine: setup.Engine(),
			Space: run.Space, SpaceDimension: run.Dimension, Seconds: run.Seconds,
		})
	}
	var out summary
	fmt.Fprintf(&out, "%s: a run moves states, and needs no algebra\n", problem.Printable(p.Name))
	out.row("sites", "%s", p.Size())
	out.row("engine", "%s", setup.Engine())
	out.row("space", "%s: %s", run.Space, countText(run.Dimension, "state"))
	out.row("cost", "%s, on one core", run.Effort())
	_, err = io.WriteString(cmd.OutOrStdout(), out.String())
	return err
}
