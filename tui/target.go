package tui

import (
	"context"
	"fmt"
	"math"
	"slices"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/tui/internal/chart"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// target is pane 4: how the target was built, and how well the pulse meets it.
type target struct {
	w      *workbench
	cursor cursor
	errors job[*model.Setup, []float64]
}

var methodWork = map[string]string{
	"direct":   "H itself, scaled to the norm of I(0)",
	"spectral": "the modes of H, with the energies of I(0)",
}

func (p *target) title() (name, detail string) { return "Target", p.w.snap.Target.Method }

func (p *target) gate() bool { return p.w.snap.Target.Method == "gate" }

func (p *target) refresh() tea.Cmd {
	setup, pulse := p.w.snap.Setup, p.w.snap.Pulse
	if !p.gate() || !p.w.scorable() || p.w.snap.Report != nil && len(p.w.snap.Report.Conditions) > 0 {
		return nil
	}
	return p.errors.want(p.w.ctx, setup, pulseIdentity(pulse), p.w.computing(),
		func(context.Context) ([]float64, error) { return setup.Errors(pulse), nil })
}

func (p *target) conditionErrors() []float64 {
	if !p.gate() {
		return nil
	}
	if r := p.w.snap.Report; r != nil && len(r.Conditions) > 0 {
		return r.Conditions
	}
	return p.errors.value
}

// exhibit is a chart with its heading.
type exhibit struct {
	heading string
	draw    func(screen.Area)
}

func (p *target) draw(a screen.Area, _ bool) {
	const leastChart = 6
	exhibits := p.exhibits()
	text, charts := a, screen.Area{}
	sideBySide := a.W >= 110
	if len(exhibits) > 0 && sideBySide {
		text, charts = a.SplitX(max(a.W*2/5, 50), 3)
	} else if spare := a.H - len(p.summary(a.W, false)) - 2; len(exhibits) > 0 && spare >= leastChart {
		exhibits = exhibits[:min(len(exhibits), max(a.W/34, 1))]
		text, charts = a.SplitY(a.H-min(spare, a.H*3/5)-1, 1)
	}
	page := p.summary(text.W, charts.W == 0)
	if details := p.details(text.W); len(details) > 0 {
		page.gap()
		page.add(details...)
	}
	page.scroll(text, &p.cursor)
	if charts.W == 0 {
		return
	}
	if sideBySide {
		exhibits = exhibits[:min(len(exhibits), max(a.H/(leastChart+1), 1))]
	}
	for i, e := range exhibits {
		w, h := (charts.W+2)/len(exhibits), (charts.H+1)/len(exhibits)
		box := charts.Sub(i*w, 0, w-2, charts.H)
		if sideBySide {
			box = charts.Sub(0, i*h, charts.W, h-1)
		}
		box.Text(0, 0, screen.Strong, e.heading)
		e.draw(box.Sub(0, 1, box.W, box.H))
	}
}

func (p *target) exhibits() []exhibit {
	var exhibits []exhibit
	if gaps := p.w.snap.Target.Gaps; len(gaps) > 0 {
		curve := chart.Series{Ink: screen.Accent}
		for _, g := range gaps {
			curve.Points = append(curve.Points, chart.Point{X: g.At, Y: g.Gap})
		}
		plot := chart.Plot{Series: []chart.Series{curve}, Include: []chart.Point{{}, {X: 1}}}
		exhibits = append(exhibits, exhibit{"Gap along the path", plot.Draw})
	}
	if errors := p.conditionErrors(); len(errors) > 0 {
		marks := chart.Series{Ink: screen.Accent, Marker: '●'}
		for i, e := range errors {
			marks.Points = append(marks.Points, chart.Point{X: float64(i + 1), Y: e})
		}
		plot := chart.Plot{Series: []chart.Series{marks}, Log: true, WholeX: true}
		exhibits = append(exhibits, exhibit{"Error of each condition", plot.Draw})
	}
	// A scan costs many evaluations, so it is made unasked only when the run is over, and they are quick.
	const quick = 2 // evaluations a second
	if s := p.w.snap; p.w.ended() && (s.Rate >= quick || s.Report != nil && len(s.Report.Scans) > 0) {
		for _, param := range p.w.scanned() {
			exhibits = append(exhibits, exhibit{"J against " + param, func(a screen.Area) { p.w.drawScan(a, param) }})
		}
	}
	return exhibits
}

// summary is what should be seen without scrolling. Compact puts charts on one line each.
func (p *target) summary(width int, compact bool) page {
	s := p.w.snap
	var summary page
	if screen.Width(s.Reason) >= p.w.width { // the status line has cut it short
		summary.paragraph(width, statusInk(s.Result.Status), s.Reason)
	}
	// The notes of a run that fell short say what to try, so they come first.
	advise := s.Result.Status == model.Stopped
	if advise {
		summary.add(p.notes(width)...)
	}
	switch s.Target.Method {
	case "":
		summary.paragraph(width, screen.Faint, "The target is built once the algebra is known.")
	case "adiabatic":
		summary.add(p.adiabatic(compact)...)
	case "gate":
		summary.add(p.conditions(compact)...)
	default:
		summary.paragraph(width, screen.Plain, "I(T) is to be "+methodWork[s.Target.Method]+".")
		if s.Target.Error != nil && (s.Report == nil || *s.Target.Error > s.Tolerance || !compact) {
			summary.add(figure("1-F of its own ground state", 28, screen.Plain, small(*s.Target.Error)))
		}
	}
	if s.Report != nil {
		if !compact {
			summary.gap()
		}
		summary.add(p.verification(width)...)
	}
	if !advise {
		summary.add(p.notes(width)...)
	}
	return summary
}

func (p *target) adiabatic(compact bool) page {
	const column = 5
	t := p.w.snap.Target
	rows := page{func(a screen.Area) {
		a.Text(0, 0, screen.Faint, "path")
		state := fmt.Sprintf("%3.0f%%", math.Floor(100*t.Progress))
		if t.Progress >= 1 {
			state = "done"
		}
		if left := p.timeLeft(); left > 0 {
			state += ", " + clock(left) + " left"
		}
		end := a.Right(min(a.W, 60), 0, screen.Plain, state)
		chart.Progress(a.Sub(column, 0, end-column-1, 1), t.Progress)
	}}
	if len(t.Gaps) > 0 {
		least, gaps := t.Gaps[0], make([]float64, len(t.Gaps))
		for i, g := range t.Gaps {
			if gaps[i] = g.Gap; g.Gap < least.Gap {
				least = g
			}
		}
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
		x := a.Text(a.Text(0, 0, screen.Faint, "error estimate")+1, 0, screen.Plain, optional(t.Estimate, small))
		a.Text(a.Text(x+1, 0, screen.Faint, "exact")+1, 0, screen.Plain, optional(t.Error, small))
	})
	return rows
}

// timeLeft extrapolates the target stage so far, and is 0 if that would mean nothing.
func (p *target) timeLeft() float64 {
	for _, s := range p.w.snap.Stages {
		if done := p.w.snap.Target.Progress; s.Name == "target" && s.State == model.Active && s.Seconds > 1 && done > 0 {
			return s.Seconds * (1 - done) / done
		}
	}
	return 0
}

func (p *target) conditionName(i int) string {
	if i < len(p.w.conditions) {
		return operator(p.w.conditions[i], "", 2)
	}
	return fmt.Sprint("condition ", i+1)
}

func (p *target) conditions(compact bool) page {
	errors := p.conditionErrors()
	text := count(max(len(errors), len(p.w.conditions)), "condition")
	if problem := p.w.snap.Problem; problem != nil {
		text = gateText(problem.Target) + ", by " + text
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
	rows.add(figure("worst", 7, screen.Plain, small(errors[worst])+" for "+p.conditionName(worst)))
	return rows
}

func (p *target) verification(width int) page {
	r := p.w.snap.Report
	var figures page
	wide := width >= 50
	add := func(brief, full string, v *float64, format func(float64) string) {
		switch {
		case v != nil && wide:
			figures.add(figure(full, 16, screen.Plain, format(*v)))
		case v != nil:
			figures.add(figure(brief, 10, screen.Plain, format(*v)))
		}
	}
	three := func(v float64) string { return chart.Number(v, 3) }
	add("J", "J", r.Infidelity, small)
	add("worst J", "worst-case J", r.WorstInfidelity, small)
	add("exact 1-F", "exact 1-F", r.ExactInfidelity, small)
	add("dense 1-F", "dense 1-F", r.DenseInfidelity, small)
	add("bound", "bound on 1-F", r.Bound, small)
	if wide {
		add("E0", "E0", r.E0, number)
		add("E1", "E1", r.E1, number)
	}
	add("peak", "peak amplitude", r.PeakAmplitude, three)
	add("steepest", "steepest change", r.SteepestChange, three)
	add("bandwidth", "bandwidth used", r.BandwidthUsed, three)
	half := (len(figures) + 1) / 2
	rows := append(page{line(screen.Strong, "Verification")}, beside(figures[:half], figures[half:])...)
	for _, violation := range r.Violations {
		rows.paragraph(width, screen.Bad, "✗ "+violation)
	}
	return rows
}

func (p *target) notes(width int) (rows page) {
	s := p.w.snap
	notes := slices.Clone(s.Notes)
	for _, stage := range s.Stages {
		if stage.Note != "" {
			notes = append(notes, stage.Name+": "+stage.Note)
		}
	}
	if s.Report != nil {
		notes = append(notes, s.Report.Notes...)
	}
	for i, note := range notes {
		if !slices.Contains(notes[:i], note) {
			rows.paragraph(width, screen.Warn, "! "+note)
		}
	}
	return rows
}

// details follow the summary: the operators, and a gate's conditions one by one.
func (p *target) details(width int) (details page) {
	s := p.w.snap
	if s.Problem != nil {
		if s.Problem.Target.Kind == problem.State {
			details.add(figure("I(0)", 5, screen.Plain, operator(s.Problem.Target.Initial, "", max(width/14, 1))))
		}
		details.add(figure("H", 5, screen.Plain, operator(s.Problem.Target.Hamiltonian, "", max(width/24, 1))))
	}
	if s.Target.Duration > 0 {
		details.add(figure("path", 5, screen.Plain, "of duration "+number(s.Target.Duration)))
	}
	if errors := p.conditionErrors(); len(errors) > 0 {
		details.gap()
		details.add(line(screen.Strong, "   #    error  condition"))
		for i, e := range errors {
			details.add(func(a screen.Area) {
				a.Text(0, 0, screen.Plain, fmt.Sprintf("%4d %8s  %s", i+1, small(e), p.conditionName(i)))
			})
		}
	}
	return details
}
