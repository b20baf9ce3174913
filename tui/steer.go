package tui

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/store/export"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// send passes a command on, and says either done or why the run refused it.
func (w *workbench) send(c model.Command, done string) {
	if err := w.feed.Send(c); err != nil {
		w.say(screen.Warn, err.Error())
	} else {
		w.say(screen.Accent, done)
	}
}

func (w *workbench) pauseWord() string {
	switch {
	case w.computing():
		return "pause"
	case w.snap.Result.Status == model.Failed:
		return ""
	}
	return "resume"
}

// togglePause goes by the last request while the run, in the middle of a long step, has yet to take it up.
func (w *workbench) togglePause() {
	latest := w.feed.Latest()
	pause := computing(latest)
	if w.toggledAt == latest {
		pause = !w.toggledOff
	}
	action, done := model.Resume, ""
	if pause {
		action, done = model.Pause, pausing
	}
	w.send(model.Command{Action: action}, done)
	if w.flash == done {
		w.toggledAt, w.toggledOff = latest, pause
	}
}

const pausing = "Pausing after this step."

func (w *workbench) chooseRewind() {
	var choices []menuItem
	for _, s := range w.snap.Stages {
		if s.Infidelity != nil {
			choices = append(choices, menuItem{fmt.Sprintf("%-10s J = %s", s.Name, small(*s.Infidelity)), func() {
				w.send(model.Command{Action: model.Rewind, Stage: s.Name}, "Back at the result of "+s.Name+"; the best pulse is kept.")
			}})
		}
	}
	w.dialog = &dialog{title: "Carry on from the result of", width: 40, choices: choices}
}

// askNumber prompts for a positive number, or an expression in the problem's parameters, below a limit.
func (w *workbench) askNumber(name, advice string, now, limit float64, action model.Action) {
	w.prompt = &prompt{field: newField(strconv.FormatFloat(now, 'g', -1, 64)), label: name, advice: advice}
	w.prompt.submit = func(text string) (tea.Cmd, error) {
		value, err := strconv.ParseFloat(text, 64)
		if err != nil && text != "" && w.snap.Problem != nil {
			if value, err = w.snap.Problem.Eval(text); err != nil {
				return nil, cause(err)
			}
		}
		switch {
		case !(value > 0) || math.IsInf(value, 0):
			return nil, fmt.Errorf("the %s must be a positive number", name)
		case value >= limit:
			return nil, fmt.Errorf("the %s must be below %g", name, limit)
		case value == now:
			return nil, nil
		}
		if err := w.feed.Send(model.Command{Action: action, Value: value}); err != nil {
			return nil, cause(err)
		}
		w.say(screen.Accent, fmt.Sprintf("The %s is now %s.", name, number(value)))
		return nil, nil
	}
}

func (w *workbench) askTolerance() {
	w.askNumber("tolerance", "a lower one continues a finished run", w.snap.Tolerance, 1, model.SetTolerance)
}

func (w *workbench) askDuration() {
	w.askNumber("duration", "a number, or an expression in the parameters", w.snap.Result.Duration, math.Inf(1), model.SetDuration)
}

func (w *workbench) askExport() {
	formats := slices.Clone(export.Formats())
	for i, format := range formats {
		formats[i] = "." + strings.TrimPrefix(format, ".")
	}
	listed := strings.Join(formats, " ")
	// The proposal is not fresh, so that its extension can be edited.
	w.prompt = &prompt{field: newField(filepath.Join(w.feed.Dir(), "pulse.npz")), label: "export to", advice: listed}
	w.prompt.fresh = false
	w.prompt.submit = func(path string) (tea.Cmd, error) {
		if !slices.Contains(formats, strings.ToLower(filepath.Ext(path))) {
			return nil, errors.New("the name must end in one of " + listed)
		}
		if home, err := os.UserHomeDir(); err == nil && strings.HasPrefix(path, "~/") {
			path = filepath.Join(home, path[2:])
		}
		w.say(screen.Faint, "Writing "+path)
		snap, done := w.snap, make(chan error, 1)
		w.exports.Go(func() { done <- export.Write(path, snap) })
		return func() tea.Msg {
			err := <-done
			return doneMsg(func() {
				if w.say(screen.Good, "Wrote "+path); err != nil {
					w.say(screen.Bad, "Not exported: "+err.Error())
				}
			})
		}, nil
	}
}

func (w *workbench) copy() {
	element, ok := w.algebra.selected()
	text := element.String()
	switch {
	case ok && w.focus == algebraPane:
	case w.feed == nil:
		w.say(screen.Warn, "y: no element is selected")
		return
	default:
		text = w.feed.Dir()
		if absolute, err := filepath.Abs(text); err == nil {
			text = absolute
		}
	}
	copyText(w.clipboard, text)
	w.say(screen.Accent, "Copied "+text)
}
