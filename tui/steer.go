package tui

import (
	"fmt"
	"math"
	"strconv"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// steer queues work that sends commands to the run. Sending may parse the problem or lock
// the run folder, so it is kept off the goroutine that answers keys, and work must not touch the workbench.
// A refusal is always shown, and reopens the prompt that was asked, if there is one and no key has come since.
func (w *workbench) steer(asked *prompt, work func(feed) (reply, error)) {
	run, turn := w.feed, w.replyTurn
	writer := run.Writer()
	if writer != nil {
		w.say(screen.Faint, "Asking "+writerName(writer)+"…")
	}
	w.post(w.commands.add(func() doneMsg {
		answer, err := work(run)
		return func() {
			awaited := w.replyTurn == turn
			if awaited && writer != nil {
				w.reply = reply{}
				if answer.text == "" {
					answer = reply{text: "Taken by " + writerName(writer) + ".", ink: screen.Accent}
				}
			}
			switch {
			case err != nil && awaited && asked != nil:
				w.prompt, asked.refusal = asked, cause(err)
			case err != nil:
				w.say(screen.Warn, explain(err))
			case awaited && (w.computing() || !answer.untilPaused):
				w.reply = answer
			}
		}
	}))
}

// send passes a command on, and then says either done or why the run refused it.
func (w *workbench) send(c model.Command, done string) {
	w.steer(nil, func(run feed) (reply, error) { return reply{text: done, ink: screen.Accent}, run.Send(c) })
}

func (w *workbench) pauseWord() string {
	switch {
	case w.computing():
		return "pause"
	case w.snap.Result.Status == model.Failed:
		return ""
	case w.snap.Revisited != nil:
		return "go on from here"
	}
	return "resume"
}

// pauseToggle is the last press of Space that the run accepted. Only the command queue touches it.
type pauseToggle struct {
	at     *model.Snapshot
	paused bool
}

// send pauses a computing run, and resumes any other. A run in the middle of a long
// step has yet to show the last request, so until its next snapshot that request is reversed.
func (t *pauseToggle) send(run feed) (reply, error) {
	latest := run.Latest()
	pause := computing(latest)
	if t.at == latest {
		pause = !t.paused
	}
	action, answer := model.Resume, reply{}
	if pause {
		action, answer = model.Pause, reply{text: "Pausing after this step.", ink: screen.Accent, untilPaused: true}
	}
	err := run.Send(model.Command{Action: action})
	if err == nil {
		t.at, t.paused = latest, pause
	}
	return answer, err
}

func (w *workbench) togglePause() { w.steer(nil, w.pauseToggle.send) }

// undoWord leaves out a pause, which Space takes back as well.
func (w *workbench) undoWord() string {
	if s := w.snap.Undo; s == "" || s == "pause" || s == "resume" {
		return ""
	}
	return "undo"
}

func (w *workbench) chooseStage() {
	var choices []menuItem
	for _, s := range w.snap.Stages {
		if s.Infidelity != nil {
			choices = append(choices, menuItem{fmt.Sprintf("%-10s J = %s", s.Name, scientific(*s.Infidelity)), func() {
				w.send(model.Command{Action: model.Revisit, Stage: s.Name}, revisitText(s.Name))
			}})
		}
	}
	w.dialog = &dialog{title: "Show the pulse after", width: 40, choices: choices}
}

// askNumber prompts for the new value of a setting, and sends it to the run unless it is unchanged.
func (w *workbench) askNumber(name, advice string, unit problem.Unit, now, limit float64, action model.Action) {
	asked := &prompt{field: newField(strconv.FormatFloat(now, 'g', -1, 64)), label: name, advice: advice}
	asked.submit = func(text string) error {
		p := w.snap.Problem
		w.steer(asked, func(run feed) (reply, error) {
			value, err := readPositive(name, text, limit, p)
			if err != nil || value == now {
				return reply{}, err
			}
			done := reply{text: fmt.Sprintf("The %s is now %s.", name, quantity(unit, 4, value)), ink: screen.Accent}
			return done, run.Send(model.Command{Action: action, Value: value})
		})
		return nil
	}
	w.prompt = asked
}

// readPositive reads a positive number below limit, or an expression for one in the parameters of p, which may be nil.
func readPositive(name, text string, limit float64, p *problem.Problem) (float64, error) {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil && text != "" && p != nil {
		value, err = p.Eval(text)
		if err != nil {
			return 0, cause(err)
		}
	}
	switch {
	case !(value > 0) || math.IsInf(value, 0):
		return 0, fmt.Errorf("the %s must be a positive number", name)
	case value >= limit:
		return 0, fmt.Errorf("the %s must be below %g", name, limit)
	}
	return value, nil
}

func (w *workbench) askTolerance() {
	const advice = "a lower one continues a finished run"
	w.askNumber("tolerance", advice, problem.Unit{}, w.snap.Tolerance, 1, model.SetTolerance)
}

func (w *workbench) askDuration() {
	units, advice := w.input().units(), "a number, or an expression in the parameters"
	if units.TimeUnit != "" {
		advice += "; a bare number is in " + units.TimeUnit
	}
	w.askNumber("duration", advice, units.Time, w.snap.Result.Duration, math.Inf(1), model.SetDuration)
}

// advice returns the settings that the run's notes propose, the most promising first.
func (w *workbench) advice() []problem.Advice { return w.snap.Advice }
