package tui

import (
	"fmt"
	"math"

	"github.com/liepulse/liepulse/tui/internal/chart"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// scale returns the range of a control's sparkline. Without colour to give the sign, zero is at half height.
func (p *pulsesView) scale(in *paneInput, control int) (low, high float64) {
	own := p.resampled.scales[min(control, len(p.resampled.scales)-1)]
	low, high = own.low, own.high
	if !in.coloured {
		high = max(high, -low)
		low = -high
	}
	return low, high
}

// spreadControls returns, in order, the controls to show in a number of rows. If not all fit, they
// are evenly spaced from the first to the last, and the selected one takes the place of the nearest.
func spreadControls(controls, rows, selected int) []int {
	shown := make([]int, max(min(rows, controls), 0))
	switch len(shown) {
	case 0:
		return nil
	case 1:
		return []int{selected}
	}
	spacing := float64(controls-1) / float64(len(shown)-1)
	for i := range shown {
		shown[i] = int(math.Round(float64(i) * spacing))
	}
	shown[int(math.Round(float64(selected)/spacing))] = selected
	return shown
}

func (p *pulsesView) drawSparklines(in *paneInput, a screen.Area, focused bool) {
	const valueWidth = 8
	pair := p.selectedPair(in)
	pulse, gutter := p.played(in), p.gutter(in)
	rows, width := a.H-1, a.W-gutter-valueWidth
	if a.H >= 14 {
		rows--
		drawPulseFigures(in, a.Row(a.H-1))
	}
	// The selected pair's magnitude and phase follow the controls, if that leaves room for its two parts.
	polar := 0
	if pair != nil && rows >= 2+len(pair.names) {
		polar = len(pair.names)
	}
	height := min(rows/(pulse.Controls()+polar), 7)
	if height < 3 {
		height = 1
	}
	present := pulse.Row(binAt(pulse, in.cursorTime()))
	p.cursor.fit(pulse.Controls(), rows/height-polar)
	shown := spreadControls(pulse.Controls(), rows/height-polar, p.cursor.at)
	for i, k := range shown {
		band := a.Sub(0, i*height, a.W, height)
		label, strip := band.Row(height/2), band.Sub(gutter, 0, width, height)
		label.Sub(1, 0, gutter-2, 1).Text(0, 0, screen.Plain, in.controlName(k))
		low, high := p.scale(in, k)
		chart.Signed(strip, p.resampled.controls[k], low, high)
		label.Right(a.W, 0, screen.Plain, coefficient(in.units().Amplitude.Of(present[k])))
		drawTimeCursor(in, strip)
		if k == p.cursor.at && focused {
			markSelected(label.Sub(0, 0, gutter-1, 1), true)
		}
	}
	used := (len(shown) + polar) * height
	if polar > 0 {
		pair.drawStrips(in, a.Sub(0, len(shown)*height, a.W, polar*height), gutter, width)
	}
	drawTimeAxis(in, a.Sub(gutter, used, a.W, 1), width)
	if len(shown) < pulse.Controls() {
		a.Right(a.W, used, screen.Faint, fmt.Sprint(len(shown), "/", pulse.Controls()))
	} else if spare := a.Sub(0, used+2, a.W, rows-used-1); spare.H >= 6 {
		p.drawControl(in, spare)
	}
}
