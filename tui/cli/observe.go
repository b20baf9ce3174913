package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/evolution"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/store/export"
)

const (
	// defaultDraws leave a standard error of about a tenth of what a static error changes.
	defaultDraws = 128
	// drawsSeconds is the most work that those draws take unless the user has named their number.
	drawsSeconds = 60
)

type observeFlags struct {
	pulseFlags
	// words has the values of --of and --each, in the order given.
	words   []observeWord
	entropy []int
	from    string
	to      []string
	noisy   bool
	draws   checked[int]
}

type observeWord struct {
	text    string
	isRange bool
}

func newObserveCommand() *cobra.Command {
	var f observeFlags
	cmd := &cobra.Command{
		Use:   "observe PROBLEM --of OPERATOR",
		Short: "Give expectation values along a pulse",
		Long: `Follow the state along a run folder's pulse, or the one in --pulse, and print CSV:
a column t, a row for each edge of the bins, and a column for each value.

--of takes an operator, which may name H (target.hamiltonian), drift and the controls.
A ket gives its population, as do the words initial and target.
An index in --of runs over the nearest --each that has it.`,
		Example: `  liepulse observe runs/ghz-n10-1 --of 'Z[j]' --each j=1..n --entropy 5
  liepulse observe runs/ghz-n10-1 --of H --of target --to energy.pdf
  liepulse observe cnot --pulse pulse.csv --from '|10>' --of '|11>' --json`,
		Args:              wantArgs(1, 1, "a PROBLEM: a run folder, or a preset or problem file with --pulse"),
		ValidArgsFunction: completeProblem,
		RunE:              func(cmd *cobra.Command, args []string) error { return unlessGone(f.observe(cmd, args[0])) },
	}
	f.add(cmd, "follow")
	flags := cmd.Flags()
	word := func(isRange bool) func(string) error {
		return func(text string) error {
			if strings.TrimSpace(text) == "" {
				return errors.New("it is empty")
			}
			f.words = append(f.words, observeWord{text, isRange})
			return nil
		}
	}
	flags.Func("of", "the `OPERATOR` or ket to follow, or target; may be repeated", word(false))
	flags.Func("each", "the `RANGE` of an index in --of, such as j=1..n; may be repeated", word(true))
	flags.Func("entropy", "add the von Neumann entropy of the first `K` sites, in nats; may be repeated",
		func(text string) error {
			sites, err := wholeFrom(1)(text)
			f.entropy = append(f.entropy, sites)
			return err
		})
	flags.StringVar(&f.from, "from", "", "start from `KET`, as a gate must (default: target.initial)")
	flags.StringArrayVar(&f.to, "to", nil,
		"write to `FILE`, which ends in "+strings.Join(export.TableFormats(), ", ")+"; may be repeated")
	flags.BoolVar(&f.noisy, "noisy", false, "follow the state under the problem's noise")
	f.draws.add(cmd, "draws", "N",
		fmt.Sprintf("with --noisy, average static errors over about N draws (default %d)", defaultDraws), wholeFrom(1))
	return cmd
}

func (f *observeFlags) observe(cmd *cobra.Command, arg string) error {
	if err := f.check(cmd); err != nil {
		return err
	}
	ctx, stop := showWork(cmd.Context(), cmd, "setting up")
	defer stop()
	s, err := f.read(arg)
	if err != nil {
		return err
	}
	s.problem, err = s.solved.At(s.values)
	if err != nil {
		return err
	}
	series, err := f.series(s.problem)
	if err != nil {
		return err
	}
	start, err := f.start(s.problem)
	if err != nil {
		return err
	}
	options := evolution.Options{Engine: string(f.engine), Threads: f.threads.or(model.DefaultThreads())}
	if f.noisy {
		options.Draws = f.draws.or(defaultDraws)
	}
	if f.noisy && !f.draws.given && evolution.HasDraws(s.problem) {
		options.Seconds = drawsSeconds
	}
	table, err := evolution.Follow(ctx, s.problem, s.pulse, start, series, options)
	stop()
	if err != nil {
		return err
	}
	printNotes(cmd.ErrOrStderr(), appendNew(s.notes, f.notes(s.problem, table)...))
	return f.write(cmd, s.problem, table)
}

func (f *observeFlags) check(cmd *cobra.Command) error {
	switch {
	case len(f.entropy) == 0 && !slices.ContainsFunc(f.words, func(w observeWord) bool { return !w.isRange }):
		return usageError("for example, --of 'Z[j]' --each j=1..n", "observe needs --of OPERATOR or --entropy K")
	case cmd.Flags().Changed("from") && strings.TrimSpace(f.from) == "":
		return usageError("", "--from is empty")
	case f.draws.given && !f.noisy:
		return usageError("", "--draws needs --noisy")
	}
	for _, path := range f.to {
		if err := export.CheckTablePath(path); err != nil {
			return err
		}
	}
	return nil
}

// series returns what is asked for: each --of, and then the entropies.
func (f *observeFlags) series(p *problem.Problem) (all []evolution.Series, err error) {
	isUsed := make([]bool, len(f.words))
	for i, word := range f.words {
		if word.isRange {
			continue
		}
		places := f.rangesFor(i)
		var ranges []string
		for _, place := range places {
			ranges = append(ranges, f.words[place].text)
		}
		s, err := evolution.Read(p, word.text, ranges...)
		if err != nil {
			return nil, underFlag("--of", word.text, err)
		}
		for _, used := range s.Ranges {
			isUsed[places[used]] = true
		}
		all = append(all, s)
	}
	for i, word := range f.words {
		if word.isRange && !isUsed[i] {
			return nil, usageError("an index is used as in --of 'Z[j]' --each j=1..n",
				"--each %q: no --of takes its index from it", word.text)
		}
	}
	if len(f.entropy) == 0 {
		return all, nil
	}
	entropies, err := evolution.Entropy(p, f.entropy...)
	return append(all, entropies), err
}

// rangesFor returns the places of all --each in the order in which an --of tries them: those after it, and then
// those before. It is the other way round for a user who begins with --each.
func (f *observeFlags) rangesFor(of int) []int {
	var before, after []int
	for i, word := range f.words {
		switch {
		case !word.isRange:
		case i < of:
			before = slices.Insert(before, 0, i)
		default:
			after = append(after, i)
		}
	}
	if f.words[0].isRange {
		return append(before, after...)
	}
	return append(after, before...)
}

// underFlag names the flag that an error of its value belongs to.
func underFlag(flag, value string, err error) error {
	if fault, ok := errors.AsType[*problem.Error](err); ok {
		fault.Key = fmt.Sprintf("%s %q", flag, value)
	}
	return err
}

func (f *observeFlags) start(p *problem.Problem) (evolution.Start, error) {
	starts := evolution.Starts(p)
	switch {
	case f.from != "":
		start, err := evolution.ReadStart(p, f.from)
		return start, underFlag("--from", f.from, err)
	case len(starts) == 1:
		return starts[0], nil
	case len(starts) > 1:
		return evolution.Start{}, usageError("choose one, as in --from "+shellWord(starts[len(starts)-1].Name),
			"this map has %d initial states", len(starts))
	}
	return evolution.Start{}, usageError(fmt.Sprintf("give one, as in --from '|0>^%d'", p.Sites()),
		"this %s has no initial state", p.Target.Kind)
}

func (f *observeFlags) notes(p *problem.Problem, t *evolution.Table) (notes []string) {
	for _, s := range t.Series {
		notes = append(notes, s.Notes...)
	}
	others := slices.DeleteFunc(slices.Clone(t.Engines), func(name string) bool { return name == string(f.engine) })
	if f.engine != model.EngineAuto && len(others) > 0 {
		notes = append(notes, fmt.Sprintf("what the engine %s could not follow went to %s",
			f.engine, strings.Join(others, " and ")))
	}
	if t.Doubt > 1e-9 {
		notes = append(notes, fmt.Sprintf("these values are good to about %.1g only, "+
			"as shorter steps of the played pulse would take too much memory", t.Doubt))
	}
	switch {
	case len(p.Noise) > 0 && !f.noisy:
		notes = append(notes, "these values are without the problem's noise; --noisy includes it")
	case len(p.Noise) == 0 && f.noisy:
		notes = append(notes, "--noisy changes nothing, as the problem has no [[noise]] table")
	case t.Stderr != nil:
		notes = append(notes, fmt.Sprintf("these values are means over draws of the static errors, "+
			"with standard errors of up to %.2g; --draws takes more", slices.Max(t.Stderr)))
	}
	return notes
}

func (f *observeFlags) write(cmd *cobra.Command, p *problem.Problem, t *evolution.Table) error {
	for _, path := range f.to {
		ctx, stop := showWork(cmd.Context(), cmd, "writing "+path)
		err := export.WriteTableContext(ctx, path, p, t)
		stop()
		if err != nil {
			return err
		}
		if !f.json {
			fmt.Fprintln(cmd.OutOrStdout(), "wrote", problem.Printable(path))
		}
	}
	switch {
	case f.json:
		return printJSON(cmd.OutOrStdout(), t)
	case len(f.to) == 0:
		return export.WriteCSV(cmd.OutOrStdout(), t)
	}
	return nil
}
