package tui

import (
	"slices"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/model"
)

// runKeys is the workbench's key table. The key line takes its hints in this order.
func (w *workbench) runKeys() keyTable {
	return slices.Concat(w.dynamicsKeys(), w.rankingKeys(), w.steeringKeys(), w.algebraKeys(),
		w.viewKeys(), w.generalKeys())
}

// browseKeys is the key table of the Algebra pane on its own.
func (w *workbench) browseKeys() keyTable {
	return slices.Concat(w.algebraKeys(), w.generalKeys())
}

func (w *workbench) steeringKeys() keyTable {
	// The key line has room for stepping only when no pane needs it for its own keys.
	stepping := func() bool { return !w.ended() && (w.focus != algebraPane || w.width >= 120) }
	finished := func() bool { return w.ended() && w.focus != algebraPane }
	roomy := func() bool { return w.width >= 100 || len(w.snap.Advice) == 0 && w.attempt == "" }
	command := func(key, help string, short func() string, action model.Action, done string) binding {
		c := model.Command{Action: action}
		return binding{keys: key, label: key, help: help, short: short, why: w.refusal(c), do: func(string) tea.Cmd {
			return w.send(c, done)
		}}
	}
	return grouped("Run", keyTable{
		{keys: "space", label: "space", help: "pause or resume", short: w.pauseWord,
			why: w.refusal(model.Command{Action: model.Resume}), do: w.togglePause},
		command(".", "do one step", hintWord("step", stepping), model.Step, ""),
		command("n", "run to the stage's end", hintWord("next stage", stepping), model.FinishStage, ""),
		command("s", "skip this stage", nil, model.SkipStage, "Skipped the rest of the stage; the best pulse is kept."),
		{keys: "b", label: "b", help: "look at a stage's result", why: w.needResult, do: act(w.chooseStage)},
		command("p", "perturb the pulse", nil, model.Perturb, "Perturbed; the best pulse is kept."),
		command("m", "smooth the pulse", nil, model.Smooth, "Smoothed; the best pulse is kept."),
		command("r", "restart with a new seed", nil, model.Reseed, "New seed; the best pulse is kept."),
		{keys: "t", label: "t", help: "change the tolerance", short: hintWord("tolerance", finished, roomy),
			do: act(w.askTolerance)},
		{keys: "d", label: "d", help: "change the duration", do: act(w.askDuration)},
		// The run may be ahead of the screen, so only it can refuse these.
		{keys: "u", label: "u", help: "undo the last of these keys", short: w.undoWord, do: func(string) tea.Cmd {
			return w.send(model.Command{Action: model.Undo}, "Undone; U redoes it.")
		}},
		{keys: "U", label: "U", help: "redo it", short: hintWord("redo", func() bool { return w.snap.Redo != "" }),
			do: func(string) tea.Cmd { return w.send(model.Command{Action: model.Redo}, "Redone.") }},
		{keys: "S", label: "S", help: "save the run, and stop it", why: w.refusal(model.Command{Action: model.Pause}),
			short: hintWord("stop", w.watching), do: func(string) tea.Cmd {
				return w.send(model.Command{Action: model.Quit}, "")
			}},
		{keys: "e", label: "e", help: "export to a file", short: hintWord("export", finished, func() bool {
			return roomy() || w.snap.Result.Status == model.Converged
		}), why: w.needPulse,
			do: act(w.askExport)},
	})
}

// refusal returns a binding's why for a key that sends c. It asks the feed, which may be ahead of the screen.
// It is called for every frame, so c must not be SetDuration, whose refusal parses the problem.
func (w *workbench) refusal(c model.Command) func() string {
	return func() string {
		if err := w.feed.Latest().Refusal(c); err != nil {
			return err.Error()
		}
		return ""
	}
}

func (w *workbench) needResult() string {
	if !slices.ContainsFunc(w.snap.Stages, func(s model.Stage) bool { return s.Infidelity != nil }) {
		return "no stage has left a pulse to go back to yet"
	}
	return ""
}

func (w *workbench) needPulse() string {
	if w.snap.Pulse.Bins() == 0 {
		return "there is no pulse yet"
	}
	return ""
}

func (w *workbench) viewKeys() keyTable {
	timed := func() bool { return w.focus != infidelityPane && w.focus != targetPane }
	return grouped("Panes", keyTable{
		{keys: "1 2 3 4", label: "1-4", help: "focus a pane", short: hintWord("pane"), do: func(key string) tea.Cmd {
			w.focus = int(key[0] - '1')
			return nil
		}},
		{keys: "5", label: "5", help: "the state along the pulse", do: act(w.openDynamics),
			short: hintWord("dynamics", func() bool { return w.focus != dynamicsPane && w.snap.Pulse.Bins() > 0 })},
		{keys: "tab shift+tab", label: "tab", help: "focus the next pane", do: func(key string) tea.Cmd {
			const mainPanes = dynamicsPane
			if key == "shift+tab" {
				w.focus = (w.focus + mainPanes - 1) % mainPanes
			} else {
				w.focus = min(w.focus+1, mainPanes) % mainPanes
			}
			return nil
		}},
		{keys: "z", label: "z", help: "zoom the pane", short: hintWord("zoom", func() bool {
			return !w.singlePane()
		}), why: w.needRoom, do: act(w.zoom)},
		{keys: "v", label: "v", help: "J against T or a parameter",
			short: hintWord("chart", w.focused(infidelityPane)), do: act(w.nextChart)},
		{keys: "left right h l", label: "←→, h l", help: "move the time cursor", short: hintWord("time", timed),
			why: w.needPulse, do: w.moveTime},
		{keys: "shift+left shift+right H L", label: "H L", help: "move it by one bin", why: w.needPulse,
			do: w.moveTime},
		{keys: "a", label: "a", help: "animate it from 0 to T", short: hintWord("animate", timed),
			why: w.needPulse, do: w.play},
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
		{keys: "y", label: "y", help: "copy element or run's path", short: hintWord("copy", w.inspecting),
			do: act(w.copy)},
		{keys: "esc backspace", label: "esc", help: "back out", short: hintWord("back", func() bool {
			return w.backOut() != nil
		}), do: w.escape},
		{keys: "?", label: "?", help: "explain; list the keys", short: hintWord("help"), do: act(w.showHelp)},
		{keys: "q", label: "q", help: quit, short: hintWord("quit"), do: func(string) tea.Cmd { return tea.Quit }},
	})
}
