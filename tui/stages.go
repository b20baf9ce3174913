package tui

import (
	"math"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// The stages that a pane treats apart, by the names that snapshots and run folders store.
const (
	targetStage   = "target"
	exploreStage  = "explore"
	shortestStage = "shortest"
	noiseStage    = "noise"
	smoothStage   = "smooth"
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
	smoothStage:   "trying calmer drafts; one is kept only if it meets the tolerance",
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
		return "-", screen.Faint
	default:
		return "·", screen.Faint
	}
}

// stripForm is a way to write the stages.
type stripForm struct {
	hasTimes bool
	// space parts a mark from its name, and gap one stage from the next.
	space string
	gap   int
	// letters is the most of each name but the running stage's.
	letters int
}

const wholeName = math.MaxInt

// stripForms run from the widest to the narrowest. Ten stages keep four letters each on 80 columns.
var stripForms = []stripForm{
	{true, " ", 3, wholeName}, {true, " ", 2, wholeName}, {false, " ", 2, wholeName}, {false, " ", 1, wholeName},
	{false, "", 1, wholeName}, {false, "", 1, 6}, {false, "", 1, 4}, {false, "", 1, 0},
}

func (f stripForm) label(s model.Stage) string {
	name := s.Name
	if s.State != model.Active {
		name = name[:min(len(name), f.letters)]
	}
	if f.hasTimes && (s.State == model.Done || s.State == model.Active) {
		name += " " + clock(s.Seconds)
	}
	return f.space + name
}

// drawStages takes the widest form that fits.
func (w *workbench) drawStages(a screen.Area) {
	var form stripForm
	for _, form = range stripForms {
		width := 1 - form.gap
		for _, s := range w.snap.Stages {
			width += 1 + screen.Width(form.label(s)) + form.gap
		}
		if width <= a.W {
			break
		}
	}
	x := 1
	for _, s := range w.snap.Stages {
		mark, ink := stageMark(s.State)
		x = a.Text(x, 0, ink, mark)
		if s.State == model.Done {
			ink = screen.Plain
		}
		x = a.Text(x, 0, ink, form.label(s)) + form.gap
	}
}
