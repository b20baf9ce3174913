package chart

import (
	"math"

	"github.com/NimbleMarkets/ntcharts/canvas"
	"github.com/NimbleMarkets/ntcharts/sparkline"

	"github.com/liepulse/liepulse/tui/internal/screen"
)

// Resample stretches or shrinks values to n. Where several fall together it
// keeps the one farthest from zero, so that no peak is lost. NaN becomes zero.
func Resample(values []float64, n int) []float64 {
	out := make([]float64, max(n, 0))
	if len(values) == 0 {
		return out
	}
	for i := range out {
		from := i * len(values) / n
		for _, v := range values[from:max((i+1)*len(values)/n, from+1)] {
			if math.Abs(v) > math.Abs(out[i]) {
				out[i] = v
			}
		}
	}
	return out
}

// Largest returns the greatest finite magnitude.
func Largest(values []float64) float64 {
	largest := 0.0
	for _, v := range values {
		v = math.Abs(v)
		if v > largest && finite(v) {
			largest = v
		}
	}
	return largest
}

// level maps -scale..scale to -levels..levels.
func level(v, scale float64, levels int) int {
	ratio := v / scale
	if math.IsNaN(ratio) {
		return 0
	}
	return int(math.Round(clamp(ratio, -1, 1) * float64(levels)))
}

// columns draws one column a cell, with heights in eighths of a row.
func columns(a screen.Area, eighths []float64, ink func(x int) screen.Ink) {
	if a.W == 0 || a.H == 0 {
		return
	}
	line := sparkline.New(a.W, a.H, sparkline.WithNoAutoMaxValue(), sparkline.WithMaxValue(float64(8*a.H)))
	line.PushAll(eighths)
	line.DrawColumnsOnly()
	for y := range a.H {
		for x := range a.W {
			if r := line.Canvas.Cell(canvas.Point{X: x, Y: y}).Rune; r != 0 {
				a.Set(x, y, ink(x), r)
			}
		}
	}
}

// Bars draws values from zero to their largest. Zero leaves a faint base line.
func Bars(a screen.Area, values []float64, ink screen.Ink) {
	values = Resample(values, a.W)
	top := Largest(values)
	eighths := make([]float64, a.W)
	for x, v := range values {
		eighths[x] = float64(max(level(v, top, 8*a.H), 1))
	}
	columns(a, eighths, func(x int) screen.Ink {
		if values[x] <= top/1000 {
			return screen.Faint
		}
		return ink
	})
}

// Signed draws values on a scale from low to high. In one row
// that is a sparkline; in more, a curve about a dotted zero.
func Signed(a screen.Area, values []float64, low, high float64) {
	scale := span{low, high}.widened()
	if a.H > 1 {
		if low <= 0 && 0 <= high {
			a.Row(a.H-1-scale.place(0, 4*a.H)/4).Fill(screen.Faint, '┄')
		}
		curve := Series{Ink: screen.Positive}
		for x, v := range Resample(values, 2*a.W) {
			curve.Points = append(curve.Points, Point{float64(x), v})
		}
		Plot{}.drawCurve(a, curve, span{0, float64(2*a.W - 1)}, scale)
		return
	}
	// The top eighth stays clear, to part this row from the one above.
	const levels = 7
	values = Resample(values, a.W)
	eighths := make([]float64, a.W)
	for x, v := range values {
		eighths[x] = float64(1 + scale.place(v, levels))
	}
	columns(a, eighths, func(x int) screen.Ink {
		if values[x] < 0 {
			return screen.Negative
		}
		return screen.Positive
	})
}

// Progress draws a bar filled to a fraction.
func Progress(a screen.Area, fraction float64) {
	a.Fill(screen.Faint, '─')
	a.Sub(0, 0, int(clamp(fraction, 0, 1)*float64(a.W)), a.H).Fill(screen.Accent, '━')
}
