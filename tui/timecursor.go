package tui

import (
	"math"
	"time"

	tea "github.com/charmbracelet/bubbletea"
)

// timeSteps is the number of key presses, or of frames, from one end of the pulse to the other.
const timeSteps = 40

func (w *workbench) stepTime(steps, of int) {
	w.timeCursor = min(max((math.Round(w.timeCursor*float64(of))+float64(steps))/float64(of), 0), 1)
}

// binsAcross returns how many of the pulse's bins fit into the cursor's way, which takes in the padding.
func (w *workbench) binsAcross() int {
	s := w.snap
	if s.Problem == nil || s.Pulse.Bins() == 0 {
		return s.Pulse.Bins()
	}
	return int(math.Round(float64(s.Problem.BinsOf(s.Pulse)) * (timeAt(s, 1) - timeAt(s, 0)) / s.Pulse.Duration()))
}

func (w *workbench) moveTime(key string) {
	w.playing = nil
	switch key {
	case "left", "h":
		w.stepTime(-1, timeSteps)
	case "right", "l":
		w.stepTime(1, timeSteps)
	case "shift+left", "H":
		w.stepTime(-1, w.binsAcross())
	default:
		w.stepTime(1, w.binsAcross())
	}
}

// play starts the animation, or stops it.
func (w *workbench) play() {
	if w.playing != nil {
		w.playing = nil
		return
	}
	if w.timeCursor == 1 {
		w.timeCursor = 0
	}
	w.playing = new(playMsg(w.frameTime))
	w.post(w.playing.tick())
}

// playMsg is the tick of one animation, with its interval. Its address tells it from one that was stopped.
type playMsg time.Duration

func (m *playMsg) tick() tea.Cmd {
	return tea.Tick(time.Duration(*m), func(time.Time) tea.Msg { return m })
}

// advance moves the cursor on, no faster than I(t) can be worked out.
func (w *workbench) advance() {
	if !w.algebra.operators.busy() && !w.algebra.effective.busy() {
		w.stepTime(1, timeSteps)
	}
	if w.timeCursor == 1 {
		w.playing = nil
	} else {
		w.post(w.playing.tick())
	}
}
