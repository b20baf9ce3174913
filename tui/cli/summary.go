package cli

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/store"
)

// summary collects labelled lines, to be written in one piece.
type summary struct{ strings.Builder }

func (s *summary) row(label, format string, args ...any) {
	fmt.Fprintf(s, "  %-18s %s\n", problem.Printable(label), problem.Printable(fmt.Sprintf(format, args...)))
}

// figure adds a row for an infidelity, if it was computed.
func (s *summary) figure(label string, x *float64, remark string) { s.mean(label, x, nil, remark) }

// mean is figure for one that may have a standard error.
func (s *summary) mean(label string, x, stderr *float64, remark string) {
	if remark != "" {
		remark = "  (" + remark + ")"
	}
	if x != nil {
		s.row(label, "%.3e%s%s", *x, stderrText(stderr), remark)
	}
}

func (s *summary) heading(p *problem.Problem, r model.Result, verdict string) {
	if slices.ContainsFunc(p.Notes, isWarning) {
		verdict += "; see the warning below"
	}
	fmt.Fprintf(s, "%s on %s: %s\n", problem.Printable(p.Name), p.Size(), verdict)
	if r.Dimension > 0 {
		s.row("algebra", "%s", algebraText(r))
	}
	s.row("pulse", "duration %s, %s, %s", p.Units.Time.Text("%.6g", r.Duration),
		countText(r.Bins, "bin"), countText(len(p.Controls), "control"))
	if line := p.LineText(); line != "" {
		s.row("played", "through %s", line)
	}
}

// infidelities adds the scores of a pulse, and first the one that the tolerance applies to. A tolerance of 0 is none.
func (s *summary) infidelities(p *problem.Problem, f model.Figures, tolerance float64) {
	remark, subject := fmt.Sprintf("tolerance %g", tolerance), "of the "+cmp.Or(model.Describe(p).Subject, "state")
	s.noise(f.NoisyFigures, tolerance)
	if len(p.Noise) > 0 {
		remark, subject = "without noise", subject+", without noise"
	} else if tolerance == 0 {
		remark = "the lowest found"
	}
	if f.WorstInfidelity != nil {
		for _, r := range p.Robust {
			unit := p.UnitOf(r.Param)
			remark += fmt.Sprintf("; %s from %.12g to %s", r.Param, unit.Of(r.Low), unit.Text("%.12g", r.High))
		}
		s.figure("worst case J", f.WorstInfidelity, remark)
		s.figure("worst infidelity", f.WorstExactInfidelity, "exact, "+subject)
		remark, subject = "nominal", "nominal, "+subject
	}
	s.figure("infidelity J", f.Infidelity, remark)
	s.energy(f, p)
	s.figure("exact infidelity", f.ExactInfidelity, subject)
	levels := ""
	if f.E0 != nil && f.E1 != nil {
		levels = fmt.Sprintf("E0 = %.8g, E1 = %.8g", *f.E0, *f.E1)
	}
	if f.Bound != nil && *f.Bound > 1 {
		s.row("bound", "%s", strings.TrimSuffix("above 1, so of no use  ("+levels+")", "  ()"))
	} else {
		s.figure("bound", f.Bound, levels)
	}
	if f.ExactByDense {
		s.row("dense check", "none, as Schroedinger evolution gave that infidelity itself")
	} else {
		s.figure("dense check", f.DenseInfidelity, "by Schroedinger evolution")
	}
	s.figure("leakage", f.Leakage, "out of the states that the gate counts")
	s.figure("one more level", f.InfidelityWithMoreLevels, "J with each ladder one level longer")
	if f.Phases != nil {
		s.row("phases", "%v  (in radians; undo them with virtual Z rotations)", *f.Phases)
	}
	s.figure("adiabatic error", f.AdiabaticError, "estimate")
}

func (s *summary) energy(f model.Figures, p *problem.Problem) {
	site := "qubit"
	if p.Levels != nil {
		site = "site"
	}
	switch {
	case f.Energy == nil:
		return
	case f.E0 == nil:
		s.row("energy", "%.12g", *f.Energy)
	default:
		excess := max(*f.Energy-*f.E0, 0) / float64(p.Sites())
		s.row("energy", "%.12g  (%.2e above E0 for each %s)", *f.Energy, excess, site)
	}
	if f.DenseEnergy != nil {
		s.row("dense energy", "%.12g  (by Schroedinger evolution)", *f.DenseEnergy)
	}
}

// unchecked returns what a verdict must add if it rests on J alone.
func unchecked(p *problem.Problem, r *model.Report) string {
	if r == nil || !r.Unchecked {
		return ""
	}
	return "; the " + model.Describe(p).Subject + " is unchecked"
}

// shape adds the free parameters of a pulse, what it asks of the instrument, and the constraints that it breaks.
func (s *summary) shape(p *problem.Problem, f model.Figures, values problem.Values, violations []string) {
	for _, v := range values {
		s.row("parameter", "%s = %s", v.Param, p.ValueText(v, "%.8g"))
	}
	limited := func(label string, x *float64, limit float64, text func(verb string, x float64) string) {
		if x != nil && limit > 0 {
			s.row(label, "%s  (limit %s)", text("%.4g", *x), strings.TrimSuffix(text("%.4g", limit), " per unit time"))
		} else if x != nil {
			s.row(label, "%s", text("%.4g", *x))
		}
	}
	// A limit is shown only if it holds for every control.
	limits := p.LimitsOf(0)
	for k := range p.Controls {
		own := p.LimitsOf(k)
		if own.Slew != limits.Slew {
			limits.Slew = 0
		}
		if own.Bandwidth != limits.Bandwidth {
			limits.Bandwidth = 0
		}
	}
	limited("peak amplitude", f.PeakAmplitude, p.Pulse.Limit, p.Units.Amplitude.Text)
	limited("steepest change", f.SteepestChange, limits.Slew, p.Units.SlewText)
	limited("rms slew", f.RMSSlew, 0, p.Units.SlewText)
	limited("bandwidth used", f.BandwidthUsed, limits.Bandwidth, p.Units.Frequency.Text)
	for _, v := range violations {
		s.row("violation", "%s", v)
	}
}

func algebraText(r model.Result) string {
	text := fmt.Sprintf("dimension %d, %s engine", r.Dimension, r.Engine)
	if r.Algebra != "" {
		text = r.Algebra + ", " + text
	}
	return text
}

// printSummary tells how a run ended, what it found, and how to go on.
func printSummary(w io.Writer, s *model.Snapshot, dir string) error {
	var out summary
	r := s.Result
	out.heading(s.Problem, r, fmt.Sprintf("%s after %s in %s",
		problem.Printable(string(r.Status)), countText(r.Evaluations, "evaluation"), spanText(r.Seconds))+
		unchecked(s.Problem, s.Report))
	if len(s.Trials) > 0 {
		out.row("shortest found", "%.3g of the problem's duration, in %s; not a proven minimum",
			r.Duration/s.Problem.Pulse.Duration, countText(len(s.Trials), "trial"))
	}
	tolerance := s.Tolerance
	if s.Minimises {
		tolerance = 0
	}
	out.infidelities(s.Problem, r.Figures, tolerance)
	out.figure("target error", s.Target.Error, "of the "+s.Target.Method+" target's own ground state")
	report := cmp.Or(s.Report, &model.Report{})
	out.shape(s.Problem, r.Figures, r.Values(), report.Violations)
	if path := store.PulsePath(dir); path != "" {
		out.row("pulse file", "%s", path)
	}
	printNotes(&out, appendNew(s.Notes, report.Notes...))
	printEnding(&out, s, dir)
	_, err := io.WriteString(w, out.String())
	return err
}

// printEnding says why a run has not converged, and how to resume it.
func printEnding(w io.Writer, s *model.Snapshot, dir string) {
	if s.Result.Status == model.Converged {
		return
	}
	if s.Reason != "" {
		fmt.Fprintf(w, "%s: %s\n", problem.Printable(string(s.Result.Status)), problem.Printable(s.Reason))
	}
	fmt.Fprintf(w, "resume with: liepulse run %s\n", folderWord(dir))
}

// noise adds the figures under noise, and the budget. A tolerance of 0 is none.
func (s *summary) noise(f model.NoisyFigures, tolerance float64) {
	judged := ""
	if tolerance > 0 {
		judged = fmt.Sprintf("tolerance %g", tolerance)
	}
	name, budget := "noisy J", "noise budget"
	if f.IsEstimated() {
		name, budget = "estimate", "estimated budget"
		judged = strings.TrimSuffix("of the noisy infidelity, to leading order; "+judged, "; ")
	}
	if f.WorstNoisyInfidelity == nil {
		s.mean(name, f.NoisyInfidelity, f.NoisyInfidelityStderr, judged)
	} else {
		s.mean("worst "+name, f.WorstNoisyInfidelity, f.WorstNoisyInfidelityStderr, judged)
		s.mean(name, f.NoisyInfidelity, f.NoisyInfidelityStderr, "nominal, as are those below")
	}
	if f.NoisyEnergy != nil {
		s.row("noisy energy", "%.10g%s", *f.NoisyEnergy, stderrText(f.NoisyEnergyStderr))
	}
	s.mean("noisy infidelity", f.NoisyExactInfidelity, f.NoisyExactInfidelityStderr, "of the state or gate itself")
	if !f.IsEstimated() {
		s.figure("estimate", f.EstimatedInfidelity, "of the noisy infidelity, to leading order")
	}
	switch {
	case f.NoisyBound == nil || *f.NoisyBound <= 1:
		s.mean("noisy bound", f.NoisyBound, f.NoisyBoundStderr, "")
	case f.EstimatedInfidelity == nil:
		s.row("noisy bound", "above 1, so of no use")
	}
	if !f.NoisyExactByDense {
		s.mean("noisy dense check", f.NoisyDenseInfidelity, f.NoisyDenseInfidelityStderr, "")
	}
	if f.NoisyInfidelityStderr != nil {
		s.row("", "each +- is the standard error of a mean over fresh draws")
	}
	if f.Budget == nil {
		return
	}
	const longestBar = 30
	largest := 0.0
	for _, line := range *f.Budget {
		largest = max(largest, line.Infidelity)
	}
	for _, line := range *f.Budget {
		marks := 0
		if line.Infidelity > 0 {
			marks = int(math.Round(longestBar * line.Infidelity / largest))
		}
		figure := fmt.Sprintf("%.3e%s", line.Infidelity, stderrText(line.Stderr))
		s.row(budget, "%-20s  %-*s  %s", figure, longestBar, strings.Repeat("#", marks), line.Name)
		budget = ""
	}
}

func stderrText(stderr *float64) string {
	if stderr == nil {
		return ""
	}
	return fmt.Sprintf(" +- %.1e", *stderr)
}
