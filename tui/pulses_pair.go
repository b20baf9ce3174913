package tui

import (
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/tui/internal/chart"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// polarUnit returns that of a column of a polarPulse. A phase has none.
func polarUnit(in *paneInput, column int) problem.Unit {
	return [...]problem.Unit{in.units().Amplitude, {}}[column]
}

// polarPulse is the magnitude and the phase of one quadrature pair.
type polarPulse struct {
	physics.Pulse
	// names label the two columns. The first tells which pair this is.
	names [2]string
	// of identifies the pulse that has the pair, and first is the pair's first column.
	of        *float64
	first     int
	resampled resampledPulse
}

// selectedPair returns the pair that the selected control belongs to, or nil.
func (p *pulsesView) selectedPair(in *paneInput) *polarPulse {
	given, pulse := in.snap.Problem, p.played(in)
	if given == nil || p.cursor.at >= min(len(given.Controls), pulse.Controls()) {
		return nil
	}
	first, isPair := given.PairOf(p.cursor.at)
	if !isPair {
		return nil
	}
	if p.polar.of != pulseIdentity(pulse) || p.polar.first != first {
		p.polar = polarPulse{Pulse: pulse.Polar(first), of: pulseIdentity(pulse), first: first}
		p.polar.names = [...]string{"|" + strings.TrimSuffix(in.controlName(first), "_i") + "|", "phase"}
	}
	p.polar.resampled.fit(p.polar.Pulse, 2*in.screenWidth, nil)
	return &p.polar
}

// drawStrips shows the magnitude and the phase in the columns of the sparklines, each on a scale of its own.
func (o *polarPulse) drawStrips(in *paneInput, a screen.Area, gutter, width int) {
	height, present := a.H/len(o.names), o.Row(binAt(o.Pulse, in.cursorTime()))
	for k, name := range o.names {
		band, values := a.Sub(0, k*height, a.W, height), o.resampled.controls[k]
		label, strip := band.Row(height/2), band.Sub(gutter, 0, width, height)
		low, high := min(slices.Min(values), 0), max(slices.Max(values), 0)
		label.Sub(1, 0, gutter-2, 1).Text(0, 0, screen.Faint, name)
		chart.Signed(strip, values, low, high)
		label.Right(a.W, 0, screen.Plain, coefficient(polarUnit(in, k).Of(present[k])))
		drawTimeCursor(in, strip)
	}
}

// drawPhase plots the phase under a heading with both values at the time cursor.
func (o *polarPulse) drawPhase(in *paneInput, a screen.Area, marks []chart.Rule) {
	x, digits := 0, 3
	if a.W < screen.Width(o.names[0]+" 0.00123  phase -1.23") {
		digits--
	}
	for k, value := range o.Row(binAt(o.Pulse, in.cursorTime())) {
		text := chart.Number(polarUnit(in, k).Of(value), digits) // the heading above has the unit
		x = a.Figure(x, 0, o.names[k], screen.Plain, text) + 2
	}
	unit := in.units().Time
	points := inUnits(controlPoints(o.Pulse, 1), unit, problem.Unit{})
	phase := chart.Series{Points: points, Ink: screen.Positive, Tag: o.names[1]}
	chart.Plot{Series: []chart.Series{phase}, XLabel: unit.Label("t"), Marks: marks}.Draw(a.Sub(0, 1, a.W, a.H))
}
