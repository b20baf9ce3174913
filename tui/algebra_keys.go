package tui

import (
	"cmp"
	"fmt"

	"github.com/liepulse/liepulse/tui/internal/screen"
)

func (w *workbench) algebraKeys() keyTable {
	listShown := func() bool { return w.focus == algebraPane && !w.inspecting() }
	// These keys work from any pane, and bring the list forward.
	inList := func(change func()) func() {
		return func() {
			w.focus, w.algebra.opened = algebraPane, nil
			change()
		}
	}
	keys := keyTable{
		{keys: "/", help: "filter: Y3 Z4, site 5, w<3", short: hintWord("filter", listShown),
			why: w.needRows, do: inList(w.askAlgebraFilter)},
		{keys: "o", help: "sort by the next column", short: hintWord("sort", listShown),
			why: w.needColumns, do: inList(w.nextOrder)},
		{keys: "enter", help: "open, or follow", short: w.enterWord, why: w.needSelection,
			do: w.enter},
		{keys: "c C", label: "c, C", help: "commute; list the conserved",
			short: hintWord("commute", w.focused(algebraPane)), doKey: w.commuteOrListConserved},
	}
	if w.subject == nil {
		keys = append(keys, binding{
			keys: "i I", label: "i, I", help: "next, previous condition", short: hintWord("condition", listShown),
			why: w.needConditions, doKey: w.nextCondition,
		})
	}
	return grouped("Algebra", keys)
}

func (w *workbench) needRows() string {
	switch {
	case w.about.size() > 0:
		return ""
	case w.about.Dimension > 0:
		return "each block has an engine of its own, so there is no one list"
	}
	return "the algebra is not built yet"
}

// commuteOrListConserved asks what commutes: two typed operators, or for C strings with the whole system.
func (w *workbench) commuteOrListConserved(key string) {
	switch {
	case key == "c" && w.about.problem == nil && w.about.algebra == nil:
		w.say(screen.Warn, "c: the problem is not read yet")
	case key == "c":
		w.askCommutator()
	case len(w.about.Conserved) == 0:
		w.say(screen.Warn, "This problem is not split into sectors.")
	default:
		w.dialog = &dialog{title: "Conserved strings", width: 72, page: w.about.conservedPage}
	}
}

func (w *workbench) needAlgebra() string {
	if w.about.MovesStates {
		return "this run moves states, and has no algebra"
	}
	return w.needRows()
}

func (w *workbench) needColumns() string {
	return unless(len(w.algebra.columns()) > 0, cmp.Or(w.needRows(), "there are no coefficients to sort by"))
}

func (w *workbench) needConditions() string {
	return unless(max(len(w.about.conditions), w.about.Starts) > 1, "there is no other condition to show")
}

func (w *workbench) needSelection() string {
	switch _, ok := w.algebra.selected(w.input()); {
	case w.focus != algebraPane:
		return ""
	case !ok:
		return cmp.Or(w.needAlgebra(), "no element passes the filter")
	case w.inspecting() && len(w.algebra.opened[len(w.algebra.opened)-1].commutators) == 0:
		return "this element commutes with every term"
	}
	return ""
}

func (w *workbench) enterWord() string {
	if w.inspecting() {
		return "follow"
	}
	return hintWord("open", w.focused(algebraPane))()
}

func (w *workbench) askAlgebraFilter() {
	advice := "factors Y3 Z4, site 5, weight 2 or w<=3"
	if w.about.MovesStates {
		advice = "digits 01?1, site 5, or the number of ones: w2, w<=3"
	}
	if w.input().given().Levels != nil {
		advice = "levels |?2 or |1,12>, site 5, or the excitations: w2, w<=3"
	}
	w.askFilter(w.algebra.query, advice, func(query string) error { return w.algebra.setQuery(query, w.input()) })
}

func (w *workbench) nextOrder() {
	w.algebra.nextOrder()
	if w.algebra.order == unsorted {
		w.say(screen.Accent, "In the list's own order.")
	} else {
		w.say(screen.Accent, "Sorted by "+columnHeading(w.input(), w.algebra.order)+", largest first.")
	}
}

func (w *workbench) nextCondition(key string) {
	conditions, step := w.about.conditions, 1
	if key == "I" {
		step = -1
	}
	w.focus, w.algebra.cursor.at = algebraPane, 0
	w.algebra.steps += step
	i := w.algebra.condition(w.about)
	if w.about.MovesStates {
		w.say(screen.Accent, fmt.Sprintf("Showing %s %d of %d.", w.about.Start, i+1, w.about.Starts))
		return
	}
	text := fmt.Sprintf("Condition %d of %d: I(0) = %s", i+1, len(conditions), operator(conditions[i], "", 4))
	if len(w.about.algebra.Basis().Remainder(conditions[i])) > 0 {
		text += ", which lies outside the algebra"
	}
	w.say(screen.Accent, text)
}
