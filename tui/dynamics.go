package tui

import (
	"context"
	"fmt"
	"slices"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/model/evolution"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/tui/internal/chart"
	"github.com/liepulse/liepulse/tui/internal/filter"
)

// dynamicsView is the view 5: what the best pulse does to the state, without noise. It has the screen to itself.
type dynamicsView struct {
	typedDynamics
	// cursor is the row of the heat map, and firstChart the leftmost of the charts below it.
	cursor     cursor
	firstChart int
	// start counts on from the first start that moves.
	start int
	// selected is the element or the basis state at the cursor of pane 3.
	selected selection
	// cameFrom is the pane that Esc returns to.
	cameFrom int
	history  history

	jobs [heatChart + 1]dynamicsJob
	// chartsShown says which charts the last frame held.
	chartsShown [chartCount]bool
}

// typedDynamics is what the user has asked for. Its zero value leaves all to the defaults.
type typedDynamics struct {
	family   typedSeries
	singles  []typedSeries
	from     string
	cutAfter int
}

// typedSeries is the text of an operator or a ket, with the ranges of its indices between semicolons.
type typedSeries struct{ text, ranges string }

func (t typedSeries) read(p *problem.Problem) (evolution.Series, error) {
	return evolution.Read(p, t.text, strings.FieldsFunc(t.ranges, func(r rune) bool { return r == ';' })...)
}

// selection is a string, or else the label of a basis state. The zero value is nothing.
type selection struct {
	element pauli.String
	label   string
}

// The charts below the heat map, and then that.
const (
	curvesChart = iota
	populationsChart
	entropyChart
	chartCount
	heatChart = chartCount
)

// dynamicsQuery is a question for one of the view's jobs.
type dynamicsQuery struct {
	problem *problem.Problem
	start   string
	// of says what is followed.
	of       string
	selected selection
}

type dynamicsJob = job[dynamicsQuery, *evolution.Table]

const (
	// dynamicsRows is a time for each dot of a wide chart, and the cursor's steps fall on them.
	dynamicsRows = 6*timeSteps + 1
	// dynamicsSeconds is the most work that the view does unasked for a chart.
	dynamicsSeconds = 10
	// mostPopulations are as many curves as have inks of their own.
	mostPopulations = 4
)

// starts returns the states that the view can start from: the typed one, or else the problem's own. A gate has none,
// and gets a few products.
func (p *dynamicsView) starts(given *problem.Problem) (names []string) {
	if p.from != "" {
		return []string{p.from}
	}
	for _, start := range evolution.Starts(given) {
		names = append(names, start.Name)
	}
	switch n := given.Sites(); {
	case names != nil:
		first := firstMoving(given)
		return slices.Concat(names[first:], names[:first])
	case n == 1:
		return []string{"|0>", "|1>", "|+>"}
	case n <= 4:
		return []string{"|1" + strings.Repeat("0", n-1) + ">", "|" + strings.Repeat("1", n) + ">",
			"|" + strings.Repeat("+", n) + ">", "|" + strings.Repeat("0", n) + ">"}
	default:
		every := fmt.Sprint("^", n)
		return []string{fmt.Sprintf("|1> |0>^%d", n-1), "|1>" + every, "|+>" + every, "|0>" + every}
	}
}

func (p *dynamicsView) startName(given *problem.Problem) string {
	names := p.starts(given)
	return names[(p.start%len(names)+len(names))%len(names)]
}

// resolve returns the start that a question names.
func (q dynamicsQuery) resolve() (evolution.Start, error) {
	for _, start := range evolution.Starts(q.problem) {
		if start.Name == q.start {
			return start, nil
		}
	}
	return evolution.ReadStart(q.problem, q.start)
}

// shownFamily returns that of the heat map.
func (p *dynamicsView) shownFamily(given *problem.Problem) typedSeries {
	sites := fmt.Sprint("j=1..", given.Sites())
	switch {
	case p.family.text != "":
		return p.family
	case given.Levels == nil:
		return typedSeries{"Z[j]", sites}
	case given.Sites() == 1:
		return typedSeries{"|k><k|[1]", fmt.Sprint("k=0..", given.Levels[0]-1)}
	}
	return typedSeries{"N[j]", sites}
}

// job returns that of a chart, with its question.
func (p *dynamicsView) job(in *paneInput, which int) (*dynamicsJob, dynamicsQuery) {
	q := dynamicsQuery{problem: in.about.problem, start: p.startName(in.about.problem)}
	switch which {
	case heatChart:
		q.of = fmt.Sprint(p.family)
	case curvesChart:
		q.of, q.selected = fmt.Sprint(p.singles), p.selected
	case entropyChart:
		q.of = fmt.Sprint(p.cutAfter)
	}
	return &p.jobs[which], q
}

func (p *dynamicsView) title(in *paneInput) (name, detail string) {
	if in.about.problem == nil {
		return "Dynamics", ""
	}
	detail = "from " + p.startName(in.about.problem)
	if p.jobs[heatChart].lags(pulseIdentity(in.snap.Pulse)) {
		detail = "an earlier pulse, " + detail
	}
	if in.hasNoise() {
		detail += ", without noise"
	}
	return "Dynamics", detail
}

func (p *dynamicsView) move(key string) { p.cursor.move(key) }

// rest gives up the work of a view that has been left.
func (p *dynamicsView) rest() {
	for _, j := range p.jobs {
		if j.busy() {
			j.cancel()
		}
	}
}

// follower makes a table from a start.
type follower func(context.Context, *problem.Problem, physics.Pulse, evolution.Start) (*evolution.Table, error)

func (p *dynamicsView) refresh(ctx context.Context, in *paneInput) tea.Cmd {
	pulse := in.snap.Pulse
	if in.about.problem == nil || pulse.Bins() == 0 {
		return nil
	}
	var cmds []tea.Cmd
	for which, follow := range [...]follower{
		curvesChart: followTyped(p.selected, p.singles...), populationsChart: followPopulations,
		entropyChart: followEntropy(p.cutAfter),
		heatChart:    followFamily(p.shownFamily(in.about.problem), p.family.text == ""),
	} {
		if which != heatChart && !p.chartsShown[which] {
			continue
		}
		j, q := p.job(in, which)
		cmds = append(cmds, j.follow(ctx, q, in.snap, func(ctx context.Context) (*evolution.Table, error) {
			start, err := q.resolve()
			if err != nil {
				return nil, err
			}
			return follow(ctx, q.problem, pulse, start)
		}))
	}
	return tea.Batch(cmds...)
}

// viewOptions returns those of a chart. One that decomposes a matrix of all modes at each time gets fewer times on
// many sites.
func viewOptions(p *problem.Problem, decomposes bool) evolution.Options {
	o := evolution.Options{Rows: dynamicsRows, Seconds: dynamicsSeconds, Tolerance: 1e-5, Partial: true}
	// Up to about so many sites the view's times take under a second.
	const quickSites = 64
	if decomposes && p.Sites() > quickSites {
		o.Rows = timeSteps + 1
	}
	return o
}

func followTyped(selected selection, typed ...typedSeries) follower {
	return func(ctx context.Context, p *problem.Problem, pulse physics.Pulse, start evolution.Start) (
		*evolution.Table, error,
	) {
		var all []evolution.Series
		for _, t := range typed {
			series, err := t.read(p)
			if err != nil {
				return nil, err
			}
			all = append(all, series)
		}
		if s := selected.element; !s.IsIdentity() {
			all = append(all, evolution.Mean(filter.Short(s), pauli.Sum{{Coeff: 1, String: s}}))
		} else if series, err := evolution.Read(p, selected.label); selected.label != "" && err == nil {
			// The label of a large spin whose sites are not neighbours is no ket.
			all = append(all, series)
		}
		return evolution.Follow(ctx, p, pulse, start, all, viewOptions(p, false))
	}
}

// followFamily gives the heat map. Where the default family is zero throughout, as on a lattice whose sites have no
// field, the controls' operators take its place.
func followFamily(family typedSeries, isDefault bool) follower {
	return func(ctx context.Context, p *problem.Problem, pulse physics.Pulse, start evolution.Start) (
		*evolution.Table, error,
	) {
		table, err := followTyped(selection{}, family)(ctx, p, pulse, start)
		if err != nil || !isDefault || chart.Largest(slices.Concat(table.Values...)) > expectationNoise {
			return table, err
		}
		var controls []evolution.Series
		for k, c := range p.Controls {
			controls = append(controls, evolution.Mean(c.Name, p.System.Controls[k]))
		}
		controls[0].Title = "each control's operator"
		return evolution.Follow(ctx, p, pulse, start, controls, viewOptions(p, false))
	}
}

// followEntropy gives the entropy of the first sites. For 0 it takes half of all, or fewer where that is refused.
func followEntropy(sites int) follower {
	return func(ctx context.Context, p *problem.Problem, pulse physics.Pulse, start evolution.Start) (
		table *evolution.Table, _ error,
	) {
		// So many sites have a density matrix that is quick at any size.
		const few = 4
		half := max(p.Sites()/2, 1)
		cuts := slices.Compact([]int{half, min(half, few), 1})
		if sites > 0 {
			cuts = []int{sites}
		}
		for _, cut := range cuts {
			series, err := evolution.Entropy(p, cut)
			if err != nil {
				return nil, err
			}
			series.Names[0] = firstSites(cut)
			table, err = evolution.Follow(ctx, p, pulse, start, []evolution.Series{series}, viewOptions(p, true))
			if err != nil || len(table.Refusals) == 0 {
				return table, err
			}
		}
		return table, nil
	}
}

// followPopulations gives the target's, if there is one, and those of the likeliest basis states. Where the basis
// states are too many, the initial state stands in for them.
func followPopulations(ctx context.Context, p *problem.Problem, pulse physics.Pulse, start evolution.Start) (
	*evolution.Table, error,
) {
	var texts []string
	if start.HasTarget(p) {
		texts = append(texts, evolution.Target)
	}
	o := viewOptions(p, true)
	quick := o
	quick.Seconds = 1
	likeliest, err := evolution.Likeliest(ctx, p, pulse, start, mostPopulations-len(texts), quick)
	if err != nil {
		texts = append(texts, evolution.Initial)
	}
	var all []evolution.Series
	for _, text := range texts {
		series, _ := evolution.Read(p, text) // these words always read
		all = append(all, series)
	}
	table, err := evolution.Follow(ctx, p, pulse, start, all, o)
	if err != nil || likeliest == nil {
		return table, err
	}
	table.Names = append(table.Names, likeliest.Names...)
	for row := range table.Values {
		table.Values[row] = append(table.Values[row], likeliest.Values[row]...)
	}
	return table, nil
}
