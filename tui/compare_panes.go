package tui

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/tui/internal/chart"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

func (p *pair) curvesPlot() chart.Plot {
	plot := chart.Plot{Log: true, WholeX: true, Include: []chart.Point{{X: 0, Y: 1}, {X: 10, Y: 1}}}
	for i, points := range p.curves {
		series := chart.Series{Points: points, Ink: sideInks[i], Tag: sideTags[i]}
		plot.Series = append(plot.Series, series)
	}
	return plot
}

// overlayPlot draws one control of both pulses, each over its own duration and in its own units.
func (p *pair) overlayPlot(control string) chart.Plot {
	plot := chart.Plot{XLabel: p.runs[1].Problem.Units.Time.Label("t"), Levels: []chart.Rule{{Ink: screen.Faint}}}
	for i, s := range p.runs {
		k := slices.Index(s.Problem.ControlNames(), control)
		if k < 0 || s.Pulse.Bins() == 0 {
			continue
		}
		points := inUnits(controlPoints(s.Pulse, k), s.Problem.Units.Time, s.Problem.Units.Amplitude)
		plot.Series = append(plot.Series, chart.Series{Points: points, Ink: sideInks[i], Tag: sideTags[i]})
	}
	return plot
}

// differencesPage gives each key a line if its values are short, and else a paragraph for each value.
func (p *pair) differencesPage(width int) (rows page) {
	if len(p.differences) == 0 {
		rows.paragraph(width, screen.Faint, "The problems and the flags are the same.")
	}
	for _, d := range p.differences {
		var values [2]string
		for i, value := range d.Values {
			values[i] = sideTags[i] + " " + cmp.Or(value, "(not set)")
		}
		if screen.Width(d.Key+values[0]+values[1])+4 <= width {
			rows.add(func(a screen.Area) {
				x := a.Text(0, 0, screen.Strong, d.Key)
				for i, value := range values {
					x = a.Text(x+2, 0, sideInks[i], value)
				}
			})
			continue
		}
		rows.add(line(screen.Strong, d.Key))
		for i, value := range values {
			const longest = 4000 // An operator of thousands of terms is better read with diff.
			rows.paragraph(width, sideInks[i], value[:min(len(value), longest)])
		}
	}
	return rows
}

// comparedFigure is a row of the table of figures.
type comparedFigure struct {
	name string
	// text is empty if the run lacks the figure.
	text string
	// error is set for a figure of which the lower is the better.
	error *float64
}

func whole(v float64) string { return fmt.Sprintf("%.0f", v) }

// comparedFigures returns a run's rows. Those that the tolerance applies to come first, and plain names J and
// the exact infidelity without noise or ranges.
func comparedFigures(s *model.Snapshot, plain [2]string) (rows []comparedFigure) {
	r, units := s.Result, s.Problem.Units
	addError := func(name string, v *float64) {
		rows = append(rows, comparedFigure{name: name, error: v})
		if v != nil {
			rows[len(rows)-1].text = scientific(*v)
		}
	}
	add := func(name string, unit problem.Unit, digits int, v *float64) {
		rows = append(rows, comparedFigure{name: name})
		if v != nil {
			rows[len(rows)-1].text = quantity(unit, digits, *v)
		}
	}
	var exact, estimated model.NoisyFigures
	if r.IsEstimated() {
		estimated = r.NoisyFigures
	} else {
		exact = r.NoisyFigures
	}
	addError("worst noisy J", exact.WorstNoisyInfidelity)
	addError("worst est. J", estimated.WorstNoisyInfidelity)
	addError("noisy J", exact.NoisyInfidelity)
	addError("estimated J", estimated.NoisyInfidelity)
	addError("noisy 1-F", r.NoisyExactInfidelity)
	addError("worst J", r.WorstInfidelity)
	addError("worst 1-F", r.WorstExactInfidelity)
	addError(plain[0], r.Infidelity)
	addError(plain[1], r.ExactInfidelity)
	addError("leakage", r.Leakage)
	add("energy", problem.Unit{}, 7, r.Energy)
	add("duration", units.Time, 4, &r.Duration)
	add("peak", units.Amplitude, 4, r.PeakAmplitude)
	add("rms slew", units.Slew(), 4, r.RMSSlew)
	add("bandwidth", units.Frequency, 4, r.BandwidthUsed)
	for name, x := range r.Values().All() {
		param, _, _ := strings.Cut(name, "[")
		add(name+" =", s.Problem.UnitOf(param), 4, &x)
	}
	return append(rows,
		comparedFigure{name: "evaluations", text: fmt.Sprint(r.Evaluations)},
		comparedFigure{name: "took", text: clock(r.Seconds)})
}

// pairFigures puts the rows of two runs side by side, and leaves out those that neither has.
func pairFigures(runs [2]*model.Snapshot) (pairs [][2]comparedFigure) {
	plain := [2]string{"J", "exact 1-F"}
	if hasNominal(runs[0].Problem) || hasNominal(runs[1].Problem) {
		plain = [2]string{"nominal J", "nominal 1-F"}
	}
	for side, s := range runs {
		for _, f := range comparedFigures(s, plain) {
			i := slices.IndexFunc(pairs, func(pair [2]comparedFigure) bool { return pair[0].name == f.name })
			if i < 0 {
				i, pairs = len(pairs), append(pairs, [2]comparedFigure{{name: f.name}})
			}
			pairs[i][side] = f
		}
	}
	return slices.DeleteFunc(pairs, func(pair [2]comparedFigure) bool { return pair[0].text+pair[1].text == "" })
}

func (p *pair) figuresPage(width int) page {
	const nameWidth = 13
	column := min((width-nameWidth)/2, 16)
	row := func(name string, inks [2]screen.Ink, cells [2]string) row {
		return func(a screen.Area) {
			a.Sub(0, 0, nameWidth, 1).Text(0, 0, screen.Faint, name)
			for i, cell := range cells {
				a.Sub(nameWidth+i*column, 0, column, 1).Right(column, 0, inks[i], cmp.Or(cell, absent))
			}
		}
	}
	a, b := p.runs[0].Result, p.runs[1].Result
	rows := page{
		row("", sideInks, sideTags),
		row("status", [2]screen.Ink{statusInk(a.Status), statusInk(b.Status)},
			[2]string{string(a.Status), string(b.Status)}),
	}
	for _, f := range p.figures {
		var inks [2]screen.Ink
		if lower := lowerSide(f[0].error, f[1].error); lower >= 0 {
			inks[lower] = screen.Good
		}
		rows.add(row(f[0].name, inks, [2]string{f[0].text, f[1].text}))
	}
	return rows
}

// lowerSide returns the index of the lower of two errors, or -1 if one is missing or they print alike.
func lowerSide(x, y *float64) int {
	switch {
	case x == nil || y == nil || scientific(*x) == scientific(*y):
		return -1
	case *x < *y:
		return 0
	}
	return 1
}

// verdict says which run is the better by the figure that its tolerance applies to, where that can be said.
func (p *pair) verdict() string {
	a, b := p.runs[0].Result, p.runs[1].Result
	switch lower := lowerSide(judgedJ(a), judgedJ(b)); {
	case a.Status == model.Converged && b.Status == model.Converged:
		return "Both have converged."
	case a.Status == model.Converged:
		return "Only a has converged."
	case b.Status == model.Converged:
		return "Only b has converged."
	case lower >= 0:
		return "Neither has converged; " + sideTags[lower] + " has the lower J."
	}
	return "Neither has converged."
}
