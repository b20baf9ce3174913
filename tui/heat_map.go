package tui

import (
	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/tui/internal/chart"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// heatMap is named rows of values at evenly spaced times of the pulse.
type heatMap struct {
	rows     [][]float64
	name     func(row int) string
	selected int
	// gutter is the width of the pointer and the names, and unit follows the numbers of the key.
	gutter int
	unit   string
}

// draw fills an area, whose last line is the time axis. Neighbours share a line, as their mean, if lines are too few.
// The key goes at the right of another line, of which draw returns the rest.
func (m heatMap) draw(in *paneInput, a, key screen.Area) screen.Area {
	count, lines, width := len(m.rows), max(a.H-1, 0), a.W-m.gutter
	if lines > count {
		lines -= lines % count
	}
	group := func(y int) (from, to int) {
		from = y * count / lines
		return from, max((y+1)*count/lines, from+1)
	}
	means := make([][]float64, lines)
	for y := range means {
		from, to := group(y)
		means[y] = make([]float64, len(m.rows[from]))
		for _, values := range m.rows[from:to] {
			floats.AddScaled(means[y], 1/float64(to-from), values)
		}
		means[y] = chart.Resample(means[y], width) // The scale is fitted to the cells that are drawn.
	}
	scale := chart.FitHeatScale(means)
	for y, mean := range means {
		from, to := group(y)
		scale.Draw(a.Sub(m.gutter, y, width, 1), mean)
		if y > 0 && (y-1)*count/lines == from {
			continue
		}
		if label := a.Sub(0, y, m.gutter-1, 1); from <= m.selected && m.selected < to {
			label.Text(1, 0, screen.Plain, m.name(m.selected))
			markSelected(label, true)
		} else {
			label.Text(1, 0, screen.Faint, m.name(from))
		}
	}
	drawTimeCursor(in, a.Sub(m.gutter, 0, width, lines))
	drawTimeAxis(in, a.Sub(m.gutter, lines, width, 1), width)

	// The ends of a fitted scale may differ by only a thousandth.
	digits := 3
	if chart.Number(scale.Low, digits) == chart.Number(scale.High, digits) {
		digits++
	}
	low := chart.Number(scale.Low, digits)
	x := key.Right(key.W, 0, screen.Faint, chart.Number(scale.High, digits)+m.unit) - screen.Shades - 1
	scale.DrawKey(key.Sub(x, 0, screen.Shades, 1))
	if lines < count {
		low = "mean " + low
	}
	return key.Sub(0, 0, key.Right(x-1, 0, screen.Faint, low)-1, 1)
}
