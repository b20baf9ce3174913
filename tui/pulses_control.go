package tui

import (
	"math"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/tui/internal/chart"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

func (p *pulsesView) drawControl(in *paneInput, a screen.Area) {
	pulse, k, units := p.played(in), p.cursor.at, in.units()
	x := a.Text(0, 0, screen.Strong, in.controlName(k)) + 1
	if given := in.snap.Problem; given != nil && k < len(given.System.Controls) {
		x = a.Sub(0, 0, a.W-20, 1).Text(x, 0, screen.Faint, "drives "+ownOperator(given, given.System.Controls[k], 2))
	}
	value := coefficient(units.Amplitude.Of(pulse.Row(binAt(pulse, in.cursorTime()))[k]))
	value = strings.TrimSpace(value+" "+units.Amplitude.Name) + " at t=" + quantity(units.Time, 4, in.cursorTime())
	if x+len(value) < a.W {
		a.Right(a.W, 0, screen.Plain, value)
	}
	curve := func(pulse physics.Pulse, column int) []chart.Point {
		return inUnits(controlPoints(pulse, column), units.Time, units.Amplitude)
	}
	steps := chart.Series{Points: curve(pulse, k), Ink: screen.Accent}
	plot := chart.Plot{Series: []chart.Series{steps}, XLabel: units.Time.Label("t")}
	plot.Levels = []chart.Rule{{Ink: screen.Faint}}
	if programmed := p.drawn.programmed; !slices.Equal(programmed.Column(k), pulse.Column(k)) {
		plot.Series = slices.Insert(plot.Series, 0, chart.Series{Points: curve(programmed, k), Ink: screen.Faint})
		a.Sub(0, 0, a.W-20, 1).Text(x+2, 0, screen.Faint, "played over programmed")
	}
	if in.timeCursor < 1 {
		plot.Marks = []chart.Rule{{At: units.Time.Of(in.cursorTime()), Ink: screen.Strong}}
	}
	// leastPlot is the fewest rows of a heading and a plot that can be read.
	const leastPlot = 6
	if pair := p.selectedPair(in); pair != nil {
		magnitude := chart.Series{Points: curve(pair.Pulse, 0), Ink: screen.Plain, Tag: pair.names[0]}
		plot.Series = slices.Insert(plot.Series, 0, magnitude)
		var phase screen.Area
		if a.H >= 2*leastPlot {
			a, phase = a.SplitY(a.H-a.H/2, 0)
		} else {
			a, phase = a.SplitX(a.W/2, 1)
			phase = phase.Sub(0, 1, phase.W, phase.H-1)
		}
		pair.drawPhase(in, phase, plot.Marks)
	}
	plot.Draw(a.Sub(0, 1, a.W, a.H))
}

// controlPoints returns the corners of one control's curve.
func controlPoints(pulse physics.Pulse, control int) (points []chart.Point) {
	for bin, v := range pulse.Column(control) {
		points = append(points, chart.Point{X: pulse.Times[bin], Y: v}, chart.Point{X: pulse.Times[bin+1], Y: v})
	}
	return points
}

// drawSpectrum shows the power of the part that varies, relative to its strongest line, up to twice the allowed
// bandwidth.
func (p *pulsesView) drawSpectrum(in *paneInput, a screen.Area) {
	const floor = 1e-8
	unit, heading := in.units().Frequency, "power by angular frequency"
	if unit.Name != "" {
		heading = unit.Label("power by frequency")
	}
	a.Text(0, 0, screen.Faint, heading)
	if !p.spectrum.ok {
		return
	}
	lines := slices.DeleteFunc(slices.Clone(p.spectrum.value), func(l chart.Point) bool { return l.X == 0 })
	plot := chart.Plot{Log: true}
	if given := in.snap.Problem; given != nil && p.cursor.at < len(given.Controls) {
		if band := given.LimitsOf(p.cursor.at).Bandwidth; band > 0 {
			plot.Marks = []chart.Rule{{At: unit.Of(band), Label: "bandwidth", Ink: screen.Warn}}
			lines = slices.DeleteFunc(lines, func(l chart.Point) bool { return l.X > 2*band })
		}
	}
	strongest := math.SmallestNonzeroFloat64
	for _, l := range lines {
		strongest = max(strongest, l.Y)
	}
	for i := range lines {
		lines[i] = chart.Point{X: unit.Of(lines[i].X), Y: max(lines[i].Y/strongest, floor)}
	}
	plot.Series = []chart.Series{{Points: lines, Ink: screen.Negative}}
	plot.Draw(a.Sub(0, 1, a.W, a.H))
}
