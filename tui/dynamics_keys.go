package tui

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/model/evolution"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/tui/internal/filter"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// dynamicsKeys come first in the table, as they take some keys from the panes while the view is open.
func (w *workbench) dynamicsKeys() keyTable {
	open, d := w.focused(dynamicsPane), &w.dynamics
	return grouped("Dynamics", keyTable{
		{keys: "f enter", label: "f, enter", help: "follow what you type", short: hintWord("follow"), only: open,
			why: w.needPulse, do: w.askFollow},
		{keys: "x", help: "clear all that was typed", only: open, do: func() {
			d.typedDynamics, d.cursor.at, d.start = typedDynamics{}, 0, 0
		}, short: hintWord("clear", func() bool {
			return d.family.text != "" || d.singles != nil || d.from != "" || d.cutAfter > 0
		})},
		{keys: "v", help: "the next chart", only: open, do: func() {
			d.firstChart = (d.firstChart + 1) % chartCount
		}, short: hintWord("chart", func() bool { return slices.Contains(d.chartsShown[:], false) })},
		{keys: "i I", label: "i, I", help: "next, previous start", short: hintWord("start"), only: open,
			why: w.needStarts, doKey: func(key string) { d.start += map[string]int{"i": 1, "I": -1}[key] }},
	})
}

func (w *workbench) needStarts() string {
	return unless(w.about.problem != nil && len(w.dynamics.starts(w.about.problem)) > 1,
		"there is no other start; f takes one, as in from |01>")
}

// openDynamics opens the view, with a curve for what pane 3 has selected.
func (w *workbench) openDynamics() {
	d, in := &w.dynamics, w.input()
	if w.focus != dynamicsPane {
		d.cameFrom, w.focus = w.focus, dynamicsPane
	}
	d.selected = selection{}
	d.selected.element, _ = w.algebra.selected(in)
	if n, _ := w.algebra.rows(in); w.about.MovesStates && w.algebra.cursor.at < n {
		d.selected.label = w.snap.Setup.BasisState(w.algebra.index(in, w.algebra.cursor.at))
	}
}

func (w *workbench) askFollow() {
	d, given := &w.dynamics, w.about.problem
	asked := &prompt{
		field: newField(""), label: "follow", history: &d.history,
		advice: "X[j] X[j+1]; Z1 Z2; H; a ket; entropy 3; from KET",
	}
	w.askSlowly(asked, func(text string) (func(), error) {
		change, err := readFollow(given, text)
		return func() { change(d) }, err
	})
}

// askSlowly opens a prompt whose text is worked on in the background. work returns what is then to be done,
// or an error, which opens the prompt again.
func (w *workbench) askSlowly(asked *prompt, work func(text string) (func(), error)) {
	asked.submit = func(text string) error {
		w.say(screen.Faint, "Working it out…")
		w.post(func() tea.Msg {
			finish, err := work(text)
			return doneMsg(func() {
				w.reply = reply{}
				switch {
				case w.prompt != nil: // The user has moved on.
				case err != nil:
					w.prompt, asked.refusal = asked, cause(err)
				default:
					finish()
				}
			})
		})
		return nil
	}
	w.prompt = asked
}

// mostSingles leaves an ink for the heat map's row and for pane 3's selection.
const mostSingles = 3

var (
	rangeStart = regexp.MustCompile(`^\s*\pL\w*\s*=`)
	indexJ     = regexp.MustCompile(`\bj\b`)
)

// readFollow returns the change that a line of the prompt asks for.
func readFollow(p *problem.Problem, text string) (func(*dynamicsView), error) {
	switch word, rest, _ := strings.Cut(text, " "); word {
	case "":
		return nil, errors.New("type an operator such as Z1 Z2, or a family such as X[j] X[j+1]")
	case "from":
		_, err := evolution.ReadStart(p, rest)
		return func(d *dynamicsView) { d.from, d.start = strings.TrimSpace(rest), 0 }, err
	case "entropy":
		sites, err := strconv.Atoi(strings.TrimSpace(rest))
		if err != nil {
			return nil, errors.New("entropy takes the number of sites before the cut, as in entropy 3")
		}
		_, err = evolution.Entropy(p, sites)
		return func(d *dynamicsView) {
			d.cutAfter = sites
			d.show(entropyChart)
		}, err
	}
	parts := operands(text)
	typed := typedSeries{text: filter.Long(strings.TrimSpace(parts[0])), ranges: strings.Join(parts[1:], ";")}
	if slices.ContainsFunc(parts[1:], func(part string) bool { return !rangeStart.MatchString(part) }) {
		return nil, errors.New("a comma comes before a range, as in Z[j] Z[k], j=1..2, k=3..n; " +
			"type operators one by one")
	}
	series, err := typed.read(p)
	if err != nil && typed.ranges == "" && indexJ.MatchString(text) {
		typed.ranges = widestRange(p, typed.text)
		series, err = typed.read(p)
	}
	if len(series.Names) > 1 {
		return func(d *dynamicsView) { d.family, d.cursor.at = typed, 0 }, err
	}
	return func(d *dynamicsView) {
		others := slices.DeleteFunc(slices.Clone(d.singles), func(t typedSeries) bool { return t == typed })
		d.singles = slices.Concat(others[max(len(others)+1-mostSingles, 0):], []typedSeries{typed})
		d.show(curvesChart)
	}, err
}

// show brings a chart into view.
func (p *dynamicsView) show(chart int) {
	if !p.chartsShown[chart] {
		p.firstChart = chart
	}
}

// widestRange returns that of j from the first to the last site at which a text can be read.
func widestRange(p *problem.Problem, text string) string {
	reads := func(j int) bool {
		_, err := p.ReadFamily(text, fmt.Sprint("j=", j))
		return err == nil
	}
	first, last := 1, p.Sites()
	for first < last && !reads(first) {
		first++
	}
	for last > first && !reads(last) {
		last--
	}
	return fmt.Sprintf("j=%d..%d", first, last)
}
