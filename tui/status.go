package tui

import (
	"fmt"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/store"
	"github.com/liepulse/liepulse/tui/internal/chart"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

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
	state += " " + clock(r.Seconds)
	if w.watching() {
		state = "watching: " + state
	}
	end := a.Right(a.W-1, 0, ink, state) - 2
	left := a.Sub(0, 0, end, 1)
	p := w.snap.Problem
	if p != nil {
		x = left.Text(x, 0, screen.Strong, p.Name) + 2
	}
	if writer := w.feed.Writer(); writer != nil {
		x = left.Text(x, 0, screen.Accent, writerName(writer)) + 2
	}
	if w.attempt != "" {
		x = left.Text(x, 0, screen.Accent, "attempt "+w.attempt) + 2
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
		left.Right(end, 0, screen.Faint, shortenLeft(w.feed.Dir(), end-x))
	}
}

// writerName is brief, so that the header can hold it.
func writerName(w *store.Writer) string {
	host, _, _ := strings.Cut(w.Host, ".")
	name := fmt.Sprintf("%s pid %d", host, w.PID)
	if w.Job != "" {
		name += " job " + w.Job
	}
	return name
}

// status returns the status line: how the run ended, or else why it waits, its last note or what its stage does.
func (w *workbench) status() (screen.Ink, string) {
	s := w.snap
	switch {
	case w.subject != nil:
		return screen.Faint, ""
	case s.Revisited != nil:
		return screen.Warn, revisitText(s.Revisited.Stage)
	case s.Reason != "" && len(s.Notes) > 0:
		return statusInk(s.Result.Status), s.Reason + "; see pane 4"
	case s.Reason != "":
		return statusInk(s.Result.Status), s.Reason
	case s.Result.Status == model.Converged:
		text := "Converged at " + judgedText(s.Result.Figures)
		if energy := s.Result.Energy; energy != nil && s.Result.NoisyEnergy == nil {
			text = "Converged at the energy " + chart.Number(*energy, 10) + ", " + judgedText(s.Result.Figures)
		}
		if slices.ContainsFunc(s.Notes, func(note string) bool {
			return strings.HasPrefix(note, problem.WarningPrefix)
		}) {
			return screen.Warn, text + ". Read the warning in pane 4."
		}
		if len(s.Notes) > 0 {
			return screen.Good, text + ". Pane 4 has " + count(len(s.Notes), "note") + "."
		}
		if hasNominal(s.Problem) {
			return screen.Good, text + "."
		}
		if w.origin != "" {
			return screen.Good, text + ", " + w.origin + "."
		}
		return screen.Good, text + ". The run folder has pulse.csv."
	case w.ended():
		return statusInk(s.Result.Status), "The run is " + string(s.Result.Status) + "."
	case s.Paused && w.activeStage() != "":
		return screen.Warn, "Paused in " + w.activeStage() + ": " + stagePurposes[w.activeStage()]
	case s.Paused:
		return screen.Warn, "Paused."
	case len(s.Notes) > 0:
		return screen.Warn, s.Notes[len(s.Notes)-1]
	}
	return screen.Faint, stagePurposes[w.activeStage()]
}

func revisitText(stage string) string {
	return "This is the pulse after " + stage + "; u returns to the best, which is kept."
}

// judgedText gives the J that the tolerance applies to, and then the nominal one if that is another.
func judgedText(f model.Figures) string {
	j, _ := f.Judged()
	text := "J = " + optional(j, scientific)
	if j == f.Infidelity {
		return text
	}
	switch {
	case f.IsEstimated():
		text += " estimated with noise"
	case f.NoisyInfidelity != nil:
		text += " with noise"
	}
	if j != f.NoisyInfidelity {
		text += " at worst"
	}
	return text + ", nominally " + optional(f.Infidelity, scientific)
}
