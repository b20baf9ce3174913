package tui

import (
	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// The stages that a pane treats apart, by the names that snapshots and run folders store.
const (
	targetStage   = "target"
	exploreStage  = "explore"
	shortestStage = "shortest"
	noiseStage    = "noise"
	verifyStage   = "verify"
)

// stagePurposes says what each stage is for.
var stagePurposes = map[string]string{
	"algebra":     "finding the operators, or the states, that the Hamiltonian reaches",
	targetStage:   "building the target operator",
	exploreStage:  "racing several starting pulses",
	"converge":    "following the best start down to the tolerance",
	"uniform":     "optimising with like controls tied together",
	"mirror":      "optimising with mirror symmetry",
	"free":        "optimising every bin freely",
	"smooth":      "making the pulse smooth while it keeps to the tolerance",
	shortestStage: "searching for the least duration that meets the tolerance",
	"noise":       "lowering the mean J with the noise",
	verifyStage:   "checking the best pulse",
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
			labels[i] = ""
			if form < activeOnly || s.State == model.Active {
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
