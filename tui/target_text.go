package tui

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/tui/internal/chart"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// summary is what should be seen without scrolling. Compact puts charts on one line each.
func (p *targetView) summary(in *paneInput, width int, compact bool) page {
	s := in.snap
	var summary page
	if screen.Width(s.Reason) >= in.screenWidth { // the status line has cut it short
		summary.paragraph(width, statusInk(s.Result.Status), s.Reason)
	}
	// The notes of a run that fell short say what to try, so they come first.
	advise := s.Result.Status == model.Stopped
	if advise {
		summary.add(p.notes(in, width)...)
	}
	summary.add(parametersPage(in, width)...)
	if budget := noisePage(in, width); len(budget) > 0 {
		summary.add(budget...)
		if !compact {
			summary.gap()
		}
	}
	switch {
	case in.about.hasPath:
		summary.add(p.adiabatic(in, compact)...)
	case in.about.ScoresConditions:
		summary.add(p.conditions(in, compact)...)
	case in.about.method == "":
		summary.paragraph(width, screen.Faint, in.about.Aim)
	default:
		summary.paragraph(width, screen.Plain, in.about.Aim)
		if s.Target.Error != nil && (s.Report == nil || *s.Target.Error > s.Tolerance || !compact) {
			summary.add(figure("1-F of its own ground state", 28, screen.Plain, scientific(*s.Target.Error)))
		}
	}
	if s.Report != nil {
		if !compact {
			summary.gap()
		}
		summary.add(p.verification(in, width)...)
	}
	if !advise {
		summary.add(p.notes(in, width)...)
	}
	return summary
}

// parametersPage has the free parameters of the best pulse so far, as many to a line as fit.
func parametersPage(in *paneInput, width int) (rows page) {
	values := in.snap.Result.Values()
	if values == nil {
		values = in.given().Values()
	}
	var lines []string
	for _, v := range values {
		text := v.Param + " = " + in.given().ValueText(v, "%.6g")
		if last := len(lines) - 1; last >= 0 && screen.Width(lines[last]+",  "+text) <= width {
			lines[last] += ",  " + text
		} else {
			lines = append(lines, screen.Wrap(text, width)...)
		}
	}
	for _, text := range lines {
		rows.add(line(screen.Accent, text))
	}
	return rows
}

func (p *targetView) adiabatic(in *paneInput, compact bool) page {
	const column = 5
	t := in.snap.Target
	rows := page{func(a screen.Area) {
		a.Text(0, 0, screen.Faint, "path")
		state := fmt.Sprintf("%3.0f%%", math.Floor(100*t.Progress))
		if t.Progress >= 1 {
			state = "done"
		}
		if left := p.timeLeft(in); left > 0 {
			state += ", " + clock(left) + " left"
		}
		end := a.Right(min(a.W, 60), 0, screen.Plain, state)
		chart.Progress(a.Sub(column, 0, end-column-1, 1), t.Progress)
	}}
	if len(t.Gaps) > 0 {
		const rounding = 1e-16
		least, gaps := t.Gaps[0], make([]float64, len(t.Gaps))
		for i, g := range t.Gaps {
			gaps[i] = math.Log10(max(g.Gap, rounding))
			if g.Gap < least.Gap {
				least = g
			}
		}
		// The bars count decades from one below the least gap, which may be zero.
		floats.AddConst(1-math.Log10(max(least.Gap, rounding)), gaps)
		text := fmt.Sprintf("least %s at %.2f", chart.Number(least.Gap, 2), least.At)
		rows.add(func(a screen.Area) {
			a.Text(0, 0, screen.Faint, "gap")
			if !compact {
				a.Text(column, 0, screen.Plain, text)
				return
			}
			chart.Bars(a.Sub(column, 0, a.Right(min(a.W, 60), 0, screen.Plain, text)-column-1, 1), gaps, screen.Accent)
		})
	}
	rows.add(func(a screen.Area) {
		x := a.Figure(0, 0, "error estimate", screen.Plain, optional(t.Estimate, scientific))
		a.Figure(x+1, 0, "exact", screen.Plain, optional(t.Error, scientific))
	})
	return rows
}

// timeLeft extrapolates the target stage so far, and is 0 if that would mean nothing.
func (p *targetView) timeLeft(in *paneInput) float64 {
	for _, s := range in.snap.Stages {
		if done := in.snap.Target.Progress; s.Name == targetStage && s.State == model.Active &&
			s.Seconds > 1 && done > 0 {
			return s.Seconds * (1 - done) / done
		}
	}
	return 0
}

func (p *targetView) conditionName(in *paneInput, i int) string {
	if i < len(in.about.conditions) {
		return operator(in.about.conditions[i], "", 2)
	}
	return fmt.Sprint("condition ", i+1)
}

func (p *targetView) conditions(in *paneInput, compact bool) page {
	errors := p.conditionErrors(in)
	text := count(max(len(errors), len(in.about.conditions)), "condition")
	if in.about.Formula != "" {
		text = in.about.Formula + ", by " + text
	}
	rows := page{line(screen.Plain, text)}
	if len(errors) == 0 {
		return rows
	}
	if compact {
		rows.add(func(a screen.Area) {
			x := a.Text(0, 0, screen.Faint, "errors") + 1
			chart.Bars(a.Sub(x, 0, 3*len(errors), 1), errors, screen.Accent)
		})
	}
	worst := max(slices.Index(errors, chart.Largest(errors)), 0)
	isOld := in.snap.Report == nil && (in.old.figures || p.errors.lags(pulseIdentity(in.snap.Pulse)))
	ink, largest := scoreText(&errors[worst], isOld, screen.Plain)
	rows.add(figure("worst", 7, ink, largest+" for "+p.conditionName(in, worst)))
	return rows
}

func (p *targetView) verification(in *paneInput, width int) page {
	r := in.snap.Report
	// A figure that half the width would cut short, as it does an energy, has a line of its own.
	var figures, long page
	const briefColumn = 10
	wide := width >= 50
	add := func(brief, full string, v *float64, format func(float64) string) {
		if v == nil {
			return
		}
		name, column, list := brief, briefColumn, &figures
		if wide {
			name, column = full, 16
		}
		column = max(column, screen.Width(name)+1)
		if column+screen.Width(format(*v)) >= width/2 {
			list = &long
		}
		list.add(figure(name, column, screen.Plain, format(*v)))
	}
	units := in.units()
	three := func(unit problem.Unit) func(float64) string {
		return func(v float64) string { return quantity(unit, 3, v) }
	}
	eight := func(v float64) string { return chart.Number(v, 8) }
	// The figures that the tolerance applies to come first.
	noisy := [2]string{"noisy J", "noisy J"}
	if r.IsEstimated() {
		noisy = [2]string{"est. J", "estimated J"}
	}
	add("noisy max", "worst "+noisy[0], r.WorstNoisyInfidelity, scientific)
	add(noisy[0], noisy[1], r.NoisyInfidelity, scientific)
	add("noisy E", "noisy energy", r.NoisyEnergy, eight)
	add("noisy 1-F", "noisy 1-F", r.NoisyExactInfidelity, scientific)
	add("noisy B", "noisy bound", r.NoisyBound, boundText)
	add("worst J", "worst-case J", r.WorstInfidelity, scientific)
	add("worst 1-F", "worst-case 1-F", r.WorstExactInfidelity, scientific)
	// plain adds a figure without noise or ranges. If the problem has any, it takes the name of a nominal one.
	plain := func(brief, full, nominal string, v *float64, format func(float64) string) {
		if hasNominal(in.snap.Problem) {
			brief, full = "nom. "+nominal, "nominal "+nominal
			if len(brief) >= briefColumn {
				brief = "nom." + nominal
			}
		}
		add(brief, full, v, format)
	}
	plain("J", "J", "J", r.Infidelity, scientific)
	plain("energy", "energy", "E", r.Energy, eight)
	plain("exact 1-F", "exact 1-F", "1-F", r.ExactInfidelity, scientific)
	if !r.ExactByDense { // or else it would pass for a check of itself
		plain("dense 1-F", "dense 1-F", "dense", r.DenseInfidelity, scientific)
	}
	plain("leakage", "leakage", "leak", r.Leakage, scientific)
	plain("+1 level", "J, a level more", "+1 lvl", r.InfidelityWithMoreLevels, scientific)
	plain("bound", "bound on 1-F", "bound", r.Bound, boundText)
	if wide {
		add("E0", "E0", r.E0, number)
		add("E1", "E1", r.E1, number)
	}
	add("peak", "peak amplitude", r.PeakAmplitude, three(units.Amplitude))
	add("steepest", "steepest change", r.SteepestChange, three(units.Slew()))
	add("rms slew", "rms slew", r.RMSSlew, three(units.Slew()))
	add("bandwidth", "bandwidth used", r.BandwidthUsed, three(units.Frequency))
	half := (len(figures) + 1) / 2
	rows := slices.Concat(page{line(screen.Strong, "Verification")}, beside(figures[:half], figures[half:]), long)
	if r.Energy != nil { // it is the answer, and comes first
		rows = slices.Concat(rows[:1], long, rows[1:len(rows)-len(long)])
	}
	if r.Phases != nil {
		rows.paragraph(width, screen.Plain, "Z phases in radians: "+r.Phases.String())
	}
	for _, violation := range r.Violations {
		rows.paragraph(width, screen.Bad, "✗ "+violation)
	}
	return rows
}

func (p *targetView) notes(in *paneInput, width int) (rows page) {
	s := in.snap
	notes := slices.Clone(s.Notes)
	if s.Report != nil {
		notes = append(notes, s.Report.Notes...)
	}
	for i, note := range notes {
		if !slices.Contains(notes[:i], note) {
			rows.paragraph(width, screen.Warn, "! "+note)
		}
	}
	return append(rows, advicePage(s.Advice, width)...)
}

// details follow the summary: the operators, and the conditions one by one.
func (p *targetView) details(in *paneInput, width int) (details page) {
	s := in.snap
	for _, stage := range s.Stages {
		switch {
		case stage.Note == "":
		case stage.State == model.Skipped:
			details.paragraph(width, screen.Faint, stage.Name+" was skipped: "+stage.Note)
		default:
			details.paragraph(width, screen.Faint, stage.Name+": "+stage.Note)
		}
	}
	details.gap()
	column := len("path ")
	for _, part := range in.about.Parts {
		column = max(column, screen.Width(part.Name)+1)
	}
	for _, part := range in.about.Parts {
		details.add(
			figure(part.Name, column, screen.Plain, cmp.Or(part.Text, operatorWithin(part.Operator, width-column))))
	}
	if s.Target.Duration > 0 {
		duration := quantity(in.units().Time, 4, s.Target.Duration)
		details.add(figure("path", column, screen.Plain, "of duration "+duration))
	}
	if errors := p.conditionErrors(in); len(errors) > 0 {
		details.gap()
		details.add(line(screen.Strong, "   #    error  condition"))
		for i, e := range errors {
			details.add(func(a screen.Area) {
				a.Text(0, 0, screen.Plain, fmt.Sprintf("%4d %8s  %s", i+1, scientific(e), p.conditionName(in, i)))
			})
		}
	}
	return details
}

// meanText writes a figure with its standard error, if it has one and that shows in its digits.
func meanText(mean float64, stderr *float64) string {
	const hidden = 0.005
	if stderr == nil || *stderr < hidden*mean {
		return scientific(mean)
	}
	return scientific(mean) + " ± " + chart.Number(*stderr, 1)
}

// noisePage has J under the problem's noise, and a bar for what each table adds to it.
func noisePage(in *paneInput, width int) page {
	f := in.noisy
	switch {
	case !in.hasNoise() || !in.scorable() && f.Budget == nil:
		return nil
	case in.noisyErr != nil:
		return page{line(screen.Warn, "! "+cause(in.noisyErr).Error())}
	case f.Budget == nil:
		return page{line(screen.Faint, "Working out the noise budget…")}
	}
	total := "noisy J " + meanText(*f.NoisyInfidelity, f.NoisyInfidelityStderr)
	switch {
	case in.old.noisy && f.IsEstimated():
		total = "estimated for an earlier pulse: " + scientific(*f.NoisyInfidelity)
	case in.old.noisy:
		total = "of an earlier pulse: " + scientific(*f.NoisyInfidelity)
	case f.IsEstimated():
		total = "estimated 1-F " + scientific(*f.NoisyInfidelity)
	}
	rows := page{func(a screen.Area) { a.Text(a.Text(0, 0, screen.Strong, "Budget")+2, 0, screen.Plain, total) }}
	names, figures, largest := 0, 0, 0.0
	for _, entry := range *f.Budget {
		names = max(names, screen.Width(entry.Name))
		figures = max(figures, screen.Width(meanText(entry.Infidelity, entry.Stderr)))
		largest = max(largest, entry.Infidelity)
	}
	const longestBar = 40
	names = min(names, width/3)
	for _, entry := range *f.Budget {
		rows.add(func(a screen.Area) {
			a.Sub(0, 0, names, 1).Text(0, 0, screen.Faint, entry.Name)
			a.Text(names+1, 0, screen.Plain, meanText(entry.Infidelity, entry.Stderr))
			bar := a.Sub(names+figures+2, 0, longestBar, 1)
			chart.Progress(bar, 0)
			if largest > 0 {
				chart.Progress(bar, entry.Infidelity/largest)
			}
		})
	}
	return rows
}
