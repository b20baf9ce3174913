package tui

import (
	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

func (w *workbench) focused(pane int) func() bool { return func() bool { return w.focus == pane } }

func (w *workbench) needRoom() string {
	if w.focus == dynamicsPane {
		return "this view always has the whole screen; esc leaves it"
	}
	return unless(!w.fitsOnlyOnePane(), "only one pane fits; all four need 80x24")
}

func (w *workbench) zoom() {
	if w.inspecting() {
		w.algebra.opened, w.zoomed = nil, false
		return
	}
	w.zoomed = !w.zoomed
}

func (w *workbench) enter() {
	if w.focus == algebraPane {
		w.algebra.open(w.input())
	} else {
		w.zoomed = true
	}
}

func (w *workbench) move(key string) { w.panes()[w.focus].move(key) }

func (w *workbench) nextChart() {
	if w.infidelity.nextChart(w.input()) {
		w.focus = infidelityPane
	} else {
		w.say(screen.Warn, "v: other charts need a pulse and a parameter of the Hamiltonian, or --shortest")
	}
}

// backOut returns what Esc would do now, innermost first, or nil.
func (w *workbench) backOut() func() {
	b := &w.algebra
	switch {
	case w.playing != nil:
		return func() { w.playing = nil }
	case w.focus == dynamicsPane:
		return func() { w.focus = w.dynamics.cameFrom }
	case w.inspecting():
		return func() { b.opened = b.opened[:len(b.opened)-1] }
	case b.query != "" && w.focus == algebraPane:
		return b.clearQuery
	case w.zoomed:
		return func() { w.zoomed = false }
	case b.query != "":
		return b.clearQuery
	case w.canGoBack && (w.watching() || w.ended()):
		return func() { w.back = true }
	}
	return nil
}

const nothingToBackOutOf = "Nothing to back out of; q quits."

func (w *workbench) escape() {
	if w.snap.Revisited != nil && !w.zoomed && !w.inspecting() && w.playing == nil && w.algebra.query == "" {
		w.send(model.Command{Action: model.Undo}, "")
	} else if undo := w.backOut(); undo != nil {
		undo()
	} else {
		w.say(screen.Faint, nothingToBackOutOf)
	}
}
