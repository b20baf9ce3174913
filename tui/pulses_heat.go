package tui

import (
	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/tui/internal/chart"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// drawHeat shows every control: neighbours share a row, as their mean, if rows are too few.
func (p *pulsesView) drawHeat(in *paneInput, a screen.Area) {
	controls, rows, gutter := p.resampled.controls, a.H-2, p.gutter(in)
	if rows > len(controls) {
		rows -= rows % len(controls)
	}
	width := a.W - gutter
	group := func(y int) (from, to int) {
		from = y * len(controls) / rows
		return from, max((y+1)*len(controls)/rows, from+1)
	}
	means := make([][]float64, rows)
	for y := range means {
		from, to := group(y)
		means[y] = make([]float64, p.resampled.width)
		for _, values := range controls[from:to] {
			floats.AddScaled(means[y], 1/float64(to-from), values)
		}
		means[y] = chart.Resample(means[y], width) // The scale is fitted to the cells that are drawn.
	}
	scale := chart.FitHeatScale(means)
	for y, mean := range means {
		from, to := group(y)
		scale.Draw(a.Sub(gutter, y, width, 1), mean)
		if y > 0 && (y-1)*len(controls)/rows == from {
			continue
		}
		if label := a.Sub(0, y, gutter-1, 1); from <= p.cursor.at && p.cursor.at < to {
			label.Text(1, 0, screen.Plain, in.controlName(p.cursor.at))
			markSelected(label, true)
		} else {
			label.Text(1, 0, screen.Faint, in.controlName(from))
		}
	}
	if in.timeCursor < 1 {
		a.Sub(gutter+cursorColumn(in, width), 0, 1, rows).Fill(screen.Strong, '│')
	}
	p.drawTimeAxis(in, a.Sub(gutter, rows, width, 1), width)

	// The ends of a fitted scale may differ by only a thousandth.
	digits := 3
	if chart.Number(scale.Low, digits) == chart.Number(scale.High, digits) {
		digits++
	}
	key, low := a.Row(rows+1), chart.Number(scale.Low, digits)
	x := key.Right(a.W, 0, screen.Faint, chart.Number(scale.High, digits)) - screen.Shades - 1
	scale.DrawKey(key.Sub(x, 0, screen.Shades, 1))
	if rows < len(controls) {
		low = "mean " + low
	}
	drawPulseFigures(in, key.Sub(0, 0, key.Right(x-1, 0, screen.Faint, low)-1, 1))
}
