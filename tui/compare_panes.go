package tui

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/liepulse/liepulse/model"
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

// overlayPlot draws one control of both pulses, each over its own duration.
func (p *pair) overlayPlot(control string) chart.Plot {
	plot := chart.Plot{XLabel: "t", Levels: []chart.Rule{{Ink: screen.Faint}}}
	for i, s := range p.runs {
		k := slices.Index(s.Problem.ControlNames(), control)
		if k < 0 || s.Pulse.Bins() == 0 {
			continue
		}
		plot.Series = append(plot.Series, chart.Series{
			Points: controlPoints(s.Pulse, k), Ink: sideInks[i], Tag: sideTags[i],
		})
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
	name   string
	of     func(model.Result) *float64
	format func(float64) string
	// isError says that the lower one is the better.
	isError bool
}

func whole(v float64) string { return fmt.Sprintf("%.0f", v) }

var comparedFigures = []comparedFigure{
	{"noisy J", func(r model.Result) *float64 { return r.NoisyInfidelity }, scientific, true},
	{"noisy 1-F", func(r model.Result) *float64 { return r.NoisyExactInfidelity }, scientific, true},
	{"worst noisy J", func(r model.Result) *float64 { return r.WorstNoisyInfidelity }, scientific, true},
	{"worst J", func(r model.Result) *float64 { return r.WorstInfidelity }, scientific, true},
	{"J", func(r model.Result) *float64 { return r.Infidelity }, scientific, true},
	{"exact 1-F", func(r model.Result) *float64 { return r.ExactInfidelity }, scientific, true},
	{"energy", func(r model.Result) *float64 { return r.Energy }, func(v float64) string {
		return chart.Number(v, 7)
	}, false},
	{"duration", func(r model.Result) *float64 { return &r.Duration }, number, false},
	{"peak", func(r model.Result) *float64 { return r.PeakAmplitude }, number, false},
	{"rms slew", func(r model.Result) *float64 { return r.RMSSlew }, number, false},
	{"bandwidth", func(r model.Result) *float64 { return r.BandwidthUsed }, number, false},
	{"evaluations", func(r model.Result) *float64 { return new(float64(r.Evaluations)) }, whole, false},
	{"took", func(r model.Result) *float64 { return &r.Seconds }, clock, false},
}

func (p *pair) figuresPage(width int) page {
	const nameWidth = 13
	column := min((width-nameWidth)/2, 16)
	row := func(name string, inks [2]screen.Ink, cells [2]string) row {
		return func(a screen.Area) {
			a.Text(0, 0, screen.Faint, name)
			for i, cell := range cells {
				a.Sub(nameWidth+i*column, 0, column, 1).Right(column, 0, inks[i], cell)
			}
		}
	}
	a, b := p.runs[0].Result, p.runs[1].Result
	rows := page{
		row("", sideInks, sideTags),
		row("status", [2]screen.Ink{statusInk(a.Status), statusInk(b.Status)},
			[2]string{string(a.Status), string(b.Status)}),
	}
	for _, f := range comparedFigures {
		x, y := f.of(a), f.of(b)
		var inks [2]screen.Ink
		if lower := lowerSide(x, y); f.isError && lower >= 0 {
			inks[lower] = screen.Good
		}
		if x != nil || y != nil {
			rows.add(row(f.name, inks, [2]string{optional(x, f.format), optional(y, f.format)}))
		}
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
