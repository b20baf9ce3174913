package tui

import (
	"fmt"
	"strings"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

func (w *workbench) draw(a screen.Area) {
	top := 1
	w.drawHeader(a.Row(0))
	if w.subject == nil {
		w.drawStages(a.Row(1))
		top++
	}
	w.drawPanes(a.Sub(0, top, a.W, a.H-top-2))
	ink, status := w.status()
	w.drawFooter(a, ink, status, w.keys.hints())
}

// alone reports whether the focused pane has the screen to itself.
func (w *workbench) alone() bool {
	return w.zoomed || w.cramped() || w.subject != nil || w.inspecting()
}

// inspecting reports whether an element's page is on show.
func (w *workbench) inspecting() bool { return w.focus == algebraPane && len(w.algebra.trail) > 0 }

func (w *workbench) drawPanes(a screen.Area) {
	var boxes [paneCount]screen.Area
	if w.alone() {
		boxes[w.focus] = a
	} else {
		left, right := a.SplitX((a.W+1)/2, 0)
		boxes[infidelityPane], boxes[algebraPane] = left.SplitY(a.H/2, 0)
		// Pulses can use any height, but Target only so much.
		boxes[pulsesPane], boxes[targetPane] = right.SplitY(max(a.H/2, a.H-24), 0)
	}
	w.scanShown = false
	for i, p := range w.panes() {
		if w.shown[i] = boxes[i].W > 0; !w.shown[i] {
			continue
		}
		name, detail := p.title()
		if w.subject == nil {
			name = fmt.Sprint(i+1, " ", name)
		}
		p.draw(boxes[i].Box(name, detail, i == w.focus), i == w.focus)
	}
}

func (w *workbench) drawHeader(a screen.Area) {
	x := a.Text(1, 0, screen.Title, "liepulse") + 2
	if w.subject != nil {
		a.Text(x, 0, screen.Strong, w.subject.Title)
		return
	}
	r := w.snap.Result
	state, ink := string(r.Status), statusInk(r.Status)
	if r.Status == model.Running && w.snap.Paused {
		state, ink = "paused", screen.Warn
	}
	if state += " " + clock(r.Seconds); w.watching() {
		state = "watching: " + state
	}
	end := a.Right(a.W-1, 0, ink, state) - 2
	left := a.Sub(0, 0, end, 1)
	p := w.snap.Problem
	if p != nil {
		x = left.Text(x, 0, screen.Strong, p.Name) + 2
	}
	facts := []string{fmt.Sprintf("n=%d", r.Qubits)}
	if r.Dimension > 0 {
		facts = append(facts, strings.TrimSpace(fmt.Sprintf("%s d=%d", r.Algebra, r.Dimension)))
	}
	if p != nil && p.Title != "" && x+screen.Width(facts[len(facts)-1]+p.Title+w.feed.Dir())+14 < end {
		facts = append(facts, p.Title)
	}
	for _, fact := range facts {
		if x+screen.Width(fact) <= end {
			x = left.Text(x, 0, screen.Plain, fact) + 2
		}
	}
	if end-x >= 10 {
		left.Right(end, 0, screen.Faint, tail(w.feed.Dir(), end-x))
	}
}

func stageMark(state model.StageState) (string, screen.Ink) {
	switch state {
	case model.Done:
		return "✓", screen.Good
	case model.Active:
		return "▶", screen.Title
	case model.Skipped:
		return "✗", screen.Faint
	default:
		return "·", screen.Faint
	}
}

// drawStages drops the times, and then the names of the other stages, until the strip fits.
func (w *workbench) drawStages(a screen.Area) {
	const withTimes, activeOnly = 1, 3
	labels := make([]string, len(w.snap.Stages))
	gap := 0
	for form := range activeOnly + 1 {
		gap = [...]int{3, 2, 2, 1}[form]
		width := 1 - gap
		for i, s := range w.snap.Stages {
			if labels[i] = ""; form < activeOnly || s.State == model.Active {
				labels[i] = " " + s.Name
			}
			if form <= withTimes && (s.State == model.Done || s.State == model.Active) {
				labels[i] += " " + clock(s.Seconds)
			}
			width += 1 + screen.Width(labels[i]) + gap
		}
		if width <= a.W {
			break
		}
	}
	x := 1
	for i, s := range w.snap.Stages {
		mark, ink := stageMark(s.State)
		x = a.Text(x, 0, ink, mark)
		if s.State == model.Done {
			ink = screen.Plain
		}
		x = a.Text(x, 0, ink, labels[i]) + gap
	}
}

// stageWork says what each stage is for.
var stageWork = map[string]string{
	"algebra":  "closing the Hamiltonian's terms under commutators",
	"target":   "building the target operator",
	"explore":  "racing several starting pulses",
	"converge": "following the best start down to the tolerance",
	"uniform":  "optimising with like controls tied together",
	"mirror":   "optimising with mirror symmetry",
	"free":     "optimising every bin freely",
	"smooth":   "filtering to the bandwidth, and optimising again",
	"shortest": "searching for the least duration that meets the tolerance",
	"verify":   "checking the best pulse",
}

func (w *workbench) activeStage() string {
	for _, s := range w.snap.Stages {
		if s.State == model.Active {
			return s.Name
		}
	}
	return ""
}

// status returns the one thing most worth saying.
func (w *workbench) status() (screen.Ink, string) {
	s := w.snap
	switch {
	case w.subject != nil:
		return screen.Faint, ""
	case s.Reason != "" && len(s.Notes) > 0:
		return statusInk(s.Result.Status), s.Reason + "; see pane 4"
	case s.Reason != "":
		return statusInk(s.Result.Status), s.Reason
	case s.Result.Status == model.Converged:
		text := "Converged at J = " + optional(s.Result.Infidelity, small)
		if worst := s.Result.WorstInfidelity; worst != nil {
			text += ", " + small(*worst) + " at worst"
		}
		if len(s.Notes) > 0 {
			return screen.Good, text + ". Pane 4 has " + count(len(s.Notes), "note") + "."
		}
		return screen.Good, text + ". The run folder has pulse.csv."
	case w.ended():
		return statusInk(s.Result.Status), "The run is " + string(s.Result.Status) + "."
	case s.Paused && w.activeStage() != "":
		return screen.Warn, "Paused in " + w.activeStage() + ": " + stageWork[w.activeStage()]
	case s.Paused:
		return screen.Warn, "Paused."
	case len(s.Notes) > 0:
		return screen.Warn, s.Notes[len(s.Notes)-1]
	}
	return screen.Faint, stageWork[w.activeStage()]
}
