package tui

import (
	"slices"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// runKeys is the workbench's key table. The key line takes its hints in this order.
func (w *workbench) runKeys() keyTable {
	return slices.Concat(w.steeringKeys(), w.algebraKeys(), w.viewKeys(), w.generalKeys())
}

// browseKeys is the key table of the Algebra pane on its own.
func (w *workbench) browseKeys() keyTable {
	return slices.Concat(w.algebraKeys(), w.generalKeys())
}

func grouped(group string, keys keyTable) keyTable {
	for i := range keys {
		keys[i].group = group
	}
	return keys
}

func (w *workbench) focused(pane int) func() bool { return func() bool { return w.focus == pane } }

func (w *workbench) steeringKeys() keyTable {
	// The key line has room for stepping only when no pane needs it for its own keys.
	stepping := func() bool { return !w.ended() && (w.focus != algebraPane || w.width >= 120) }
	resting := func() bool { return w.ended() && w.focus != algebraPane }
	command := func(key, help string, short func() string, action model.Action, done string) binding {
		c := model.Command{Action: action}
		return binding{keys: key, label: key, help: help, short: short, why: w.refusal(c), do: act(func() { w.send(c, done) })}
	}
	return grouped("Run", keyTable{
		{keys: "space", label: "space", help: "pause or resume", short: w.pauseWord, why: w.refusal(model.Command{Action: model.Resume}), do: act(w.togglePause)},
		command(".", "do one step", word("step", stepping), model.Step, ""),
		command("n", "run to the stage's end", word("next stage", stepping), model.FinishStage, ""),
		command("s", "skip this stage", nil, model.SkipStage, "Skipped the rest of the stage; the best pulse is kept."),
		{keys: "b", label: "b", help: "back to a stage's result", why: w.needResult, do: act(w.chooseRewind)},
		command("p", "perturb the pulse", nil, model.Perturb, "Perturbed; the best pulse is kept."),
		command("m", "smooth the pulse", nil, model.Smooth, "Smoothed; the best pulse is kept."),
		command("r", "restart with a new seed", nil, model.Reseed, "New seed; the best pulse is kept."),
		{keys: "t", label: "t", help: "change the tolerance", short: word("tolerance", resting), why: w.needControl, do: act(w.askTolerance)},
		{keys: "d", label: "d", help: "change the duration", why: w.needControl, do: act(w.askDuration)},
		{keys: "e", label: "e", help: "export to a file", short: word("export", resting), why: w.needPulse, do: act(w.askExport)},
	})
}

func (w *workbench) needControl() string {
	if w.watching() {
		return "another process has this run, so it can only be watched"
	}
	return ""
}

// refusal returns the why of a key that sends c. It asks the feed, which may be ahead of the screen.
func (w *workbench) refusal(c model.Command) func() string {
	return func() string {
		if err := w.feed.Latest().Refusal(c); err != nil && !w.watching() {
			return err.Error()
		}
		return w.needControl()
	}
}

func (w *workbench) needResult() string {
	if !w.watching() && !slices.ContainsFunc(w.snap.Stages, func(s model.Stage) bool { return s.Infidelity != nil }) {
		return "no stage has left a pulse to go back to yet"
	}
	return w.needControl()
}

func (w *workbench) needPulse() string {
	if w.snap.Pulse.Bins() == 0 {
		return "there is no pulse yet"
	}
	return ""
}

func (w *workbench) algebraKeys() keyTable {
	b := &w.algebra
	listing := func() bool { return w.focus == algebraPane && !w.inspecting() }
	// These keys work from any pane, and bring the list forward.
	inList := func(change func()) func(string) tea.Cmd {
		return act(func() {
			w.focus, b.trail = algebraPane, nil
			change()
		})
	}
	keys := keyTable{
		{keys: "/", label: "/", help: "filter: Y3 Z4, site 5, w<3", short: word("filter", listing), why: b.needAlgebra, do: inList(b.askFilter)},
		{keys: "o", label: "o", help: "sort by the next column", short: word("sort", listing), why: b.needColumns, do: inList(b.nextOrder)},
		{keys: "enter", label: "enter", help: "open, or follow", short: b.enterWord, why: b.needSelection, do: act(w.enter)},
		{
			keys: "c", label: "c", help: "commute typed operators", short: word("commute", w.focused(algebraPane)),
			why: b.needAlgebra, do: act(b.askCommutator),
		},
	}
	if w.subject == nil {
		keys = append(keys, binding{
			keys: "i I", label: "i, I", help: "next, previous condition", short: word("condition", listing),
			why: b.needConditions, do: b.nextCondition,
		})
	}
	return grouped("Algebra", keys)
}

func (w *workbench) viewKeys() keyTable {
	timed := func() bool { return w.focus == pulsesPane || w.focus == algebraPane }
	return grouped("Panes", keyTable{
		{keys: "1 2 3 4", label: "1-4", help: "focus a pane", short: word("pane"), do: func(key string) tea.Cmd {
			w.focus = int(key[0] - '1')
			return nil
		}},
		{keys: "tab shift+tab", label: "tab", help: "focus the next pane", do: func(key string) tea.Cmd {
			if key == "shift+tab" {
				w.focus += paneCount - 2
			}
			w.focus = (w.focus + 1) % paneCount
			return nil
		}},
		{keys: "z", label: "z", help: "zoom the pane", short: word("zoom", func() bool { return !w.alone() }), why: w.needRoom, do: act(w.zoom)},
		{keys: "v", label: "v", help: "J against T or a parameter", short: word("chart", w.focused(infidelityPane)), do: act(w.infidelity.nextChart)},
		{keys: "left right h l", label: "←→, h l", help: "move the time cursor", short: word("time", timed), why: w.needPulse, do: w.moveTime},
		{keys: "shift+left shift+right H L", label: "H L", help: "move it by one bin", why: w.needPulse, do: w.moveTime},
		{keys: "a", label: "a", help: "animate it from 0 to T", short: word("animate", timed), why: w.needPulse, do: w.play},
	})
}

func (w *workbench) generalKeys() keyTable {
	quit := "save and quit"
	if w.subject != nil {
		quit = "quit"
	}
	return grouped("Everywhere", keyTable{
		{keys: "up down k j", label: "↑↓, k j", help: "move or scroll", do: w.move},
		{keys: "pgup pgdown", label: "pgup pgdn", help: "by a page", do: w.move},
		{keys: "home end g G", label: "g G", help: "to the top, the bottom", do: w.move},
		{keys: "y", label: "y", help: "copy element or run's path", short: word("copy", w.inspecting), do: act(w.copy)},
		{keys: "esc backspace", label: "esc", help: "back out", short: word("back", func() bool { return w.backOut() != nil }), do: w.escape},
		{keys: "?", label: "?", help: "list the keys", short: word("help"), do: act(func() { w.dialog = helpDialog(w.keys) })},
		{keys: "q", label: "q", help: quit, short: word("quit"), do: func(string) tea.Cmd { return tea.Quit }},
	})
}

func (w *workbench) needRoom() string {
	if w.cramped() {
		return "only one pane fits; all four need 80x24"
	}
	return ""
}

func (w *workbench) zoom() {
	if w.inspecting() {
		w.algebra.trail, w.zoomed = nil, false
		return
	}
	w.zoomed = !w.zoomed
}

func (w *workbench) enter() {
	if w.focus == algebraPane {
		w.algebra.open()
	} else {
		w.zoomed = true
	}
}

func (w *workbench) move(key string) tea.Cmd {
	switch {
	case w.inspecting():
		w.algebra.trail[len(w.algebra.trail)-1].cursor.move(key)
	case w.focus == algebraPane:
		w.algebra.cursor.move(key)
	case w.focus == pulsesPane:
		w.pulses.cursor.move(key)
	case w.focus == targetPane:
		w.target.cursor.move(key)
	default:
		w.infidelity.cursor.move(key)
	}
	return nil
}

// backOut returns what Esc would do now, innermost first, or nil.
func (w *workbench) backOut() func() {
	b := &w.algebra
	switch {
	case w.playing != nil:
		return func() { w.playing = nil }
	case w.inspecting():
		return func() { b.trail = b.trail[:len(b.trail)-1] }
	case b.query != "" && w.focus == algebraPane:
		return func() { _ = b.setQuery("") }
	case w.zoomed:
		return func() { w.zoomed = false }
	case b.query != "":
		return func() { _ = b.setQuery("") }
	case w.listed && (w.watching() || w.ended()):
		return func() { w.back = true }
	}
	return nil
}

const nowhereBack = "Nothing to back out of; q quits."

func (w *workbench) escape(string) tea.Cmd {
	if undo := w.backOut(); undo != nil {
		undo()
	} else {
		w.say(screen.Faint, nowhereBack)
	}
	if w.back {
		return tea.Quit
	}
	return nil
}
