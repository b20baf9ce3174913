package tui

import (
	"slices"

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
	send := func(action model.Action, done string) func() {
		return func() { w.send(model.Command{Action: action}, done) }
	}
	command := func(key, help string, short func() string, action model.Action, done string) binding {
		return binding{keys: key, help: help, short: short, why: w.refusal(action), do: send(action, done)}
	}
	return grouped("Run", keyTable{
		{keys: "space", help: "pause or resume", short: w.pauseWord,
			why: w.refusal(model.Resume), do: w.togglePause},
		command(".", "do one step", hintWord("step", stepping), model.Step, ""),
		command("n", "run to the stage's end", hintWord("next stage", stepping), model.FinishStage, ""),
		command("s", "skip this stage", nil, model.SkipStage, "Skipped the rest of the stage; the best pulse is kept."),
		{keys: "b", help: "look at a stage's result", why: w.needResult, do: w.chooseStage},
		command("p", "perturb the pulse", nil, model.Perturb, "Perturbed; the best pulse is kept."),
		command("m", "smooth the pulse", nil, model.Smooth, "Smoothed; the best pulse is kept."),
		command("r", "restart with a new seed", nil, model.Reseed, "New seed; the best pulse is kept."),
		{keys: "t", help: "change the tolerance", short: hintWord("tolerance", finished, roomy),
			do: w.askTolerance},
		{keys: "d", help: "change the duration", do: w.askDuration},
		// The run may be ahead of the screen, so only it can refuse these.
		{
			keys:  "u",
			help:  "undo the last of these keys",
			short: w.undoWord,
			do:    send(model.Undo, "Undone; U redoes it."),
		},
		{keys: "U", help: "redo it", short: hintWord("redo", func() bool { return w.snap.Redo != "" }),
			do: send(model.Redo, "Redone.")},
		{keys: "S", help: "save the run, and stop it", short: hintWord("stop", w.watching),
			why: w.refusal(model.Pause), do: send(model.Quit, "")},
		{keys: "e", help: "export to a file", short: hintWord("export", finished, func() bool {
			return roomy() || w.snap.Result.Status == model.Converged
		}), why: w.needPulse, do: w.askExport},
	})
}

// refusal returns a binding's why for a key that sends an action. The feed may be ahead of the screen.
// It is called for every frame, so that must not be SetDuration, whose refusal parses the problem.
func (w *workbench) refusal(action model.Action) func() string {
	return func() string {
		if err := w.feed.Latest().Refusal(model.Command{Action: action}); err != nil {
			return err.Error()
		}
		return ""
	}
}

func (w *workbench) needResult() string {
	hasPulse := func(s model.Stage) bool { return s.Infidelity != nil }
	return unless(slices.ContainsFunc(w.snap.Stages, hasPulse), "no stage has left a pulse to go back to yet")
}

func (w *workbench) needPulse() string {
	return unless(w.snap.Pulse.Bins() > 0, "there is no pulse yet")
}

func paneKeys(focus *int) binding {
	return binding{keys: "1 2 3 4", label: "1-4", help: "focus a pane", short: hintWord("pane"),
		doKey: func(key string) { *focus = int(key[0] - '1') }}
}

func (w *workbench) viewKeys() keyTable {
	timed := func() bool { return w.focus != infidelityPane && w.focus != targetPane }
	return grouped("Panes", keyTable{
		paneKeys(&w.focus),
		{keys: "5", help: "the state along the pulse", do: w.openDynamics,
			short: hintWord("dynamics", func() bool { return w.focus != dynamicsPane && w.snap.Pulse.Bins() > 0 })},
		{keys: "tab shift+tab", label: "tab", help: "focus the next pane", doKey: func(key string) {
			const mainPanes = dynamicsPane
			if key == "shift+tab" {
				w.focus = (w.focus + mainPanes - 1) % mainPanes
			} else {
				w.focus = min(w.focus+1, mainPanes) % mainPanes
			}
		}},
		{keys: "z", help: "zoom the pane", short: hintWord("zoom", func() bool {
			return !w.singlePane()
		}), why: w.needRoom, do: w.zoom},
		{keys: "v", help: "J against T or a parameter",
			short: hintWord("chart", w.focused(infidelityPane)), do: w.nextChart},
		{keys: "left right h l", label: "←→, h l", help: "move the time cursor", short: hintWord("time", timed),
			why: w.needPulse, doKey: w.moveTime},
		{keys: "shift+left shift+right H L", label: "H L", help: "move it by one bin", why: w.needPulse,
			doKey: w.moveTime},
		{keys: "a", help: "animate it from 0 to T", short: hintWord("animate", timed),
			why: w.needPulse, do: w.play},
	})
}

func (w *workbench) generalKeys() keyTable {
	quit := "save and quit"
	if w.subject != nil {
		quit = "quit"
	}
	return grouped("Everywhere", keyTable{
		{keys: "up down k j", label: "↑↓, k j", help: "move or scroll", doKey: w.move},
		{keys: "pgup pgdown", label: "pgup pgdn", help: "by a page", doKey: w.move},
		{keys: "home end g G", label: "g G", help: "to the top, the bottom", doKey: w.move},
		{keys: "y", help: "copy element or run's path", short: hintWord("copy", w.inspecting),
			do: w.copy},
		{keys: "esc backspace", label: "esc", help: "back out", short: hintWord("back", func() bool {
			return w.backOut() != nil
		}), do: w.escape},
		{keys: "?", help: "explain; list the keys", short: hintWord("help"), do: w.showHelp},
		{keys: "q", help: quit, short: hintWord("quit"), do: w.quit},
	})
}
