// Package chart is the one adapter in front of ntcharts, which hangs or panics
// on values that are not finite or far out of range, and on tiny sizes. It also
// adds what ntcharts lacks: a log axis, resampling and signed data. Any numbers
// and any size may be passed in.
package chart

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/NimbleMarkets/ntcharts/canvas"
	"github.com/NimbleMarkets/ntcharts/canvas/graph"
	"github.com/NimbleMarkets/ntcharts/canvas/runes"

	"github.com/liepulse/liepulse/tui/internal/screen"
)

// logFloor is where a log axis draws zero: an infidelity below it is rounding error.
const logFloor = 1e-16

// Point is a datum. It is left out if it is not finite.
type Point struct{ X, Y float64 }

// Series is a curve, or a set of markers.
type Series struct {
	Points []Point
	Ink    screen.Ink
	// Marker, if set, is drawn at each point in place of a line.
	Marker rune
	// Tag is written at the last point, to tell curves apart without colour.
	Tag string
}

// Rule is a labelled straight line across a plot.
type Rule struct {
	At    float64
	Label string
	Ink   screen.Ink
}

// Plot is a line chart with axes. Later series cover earlier ones.
type Plot struct {
	Series []Series
	Log    bool
	// Levels are horizontal, and the y axis stretches to hold them. Marks are vertical.
	Levels, Marks []Rule
	// Include are points that the axes must hold, though they are not drawn.
	Include []Point
	XLabel  string
	// WholeX keeps the ticks of the x axis on integers.
	WholeX bool
}

// span is an interval that has grown to hold some values.
type span struct{ low, high float64 }

func emptySpan() span { return span{math.Inf(1), math.Inf(-1)} }

func (s *span) hold(v float64) {
	if finite(v) {
		s.low, s.high = min(s.low, v), max(s.high, v)
	}
}

// widened returns s with a length that can be divided by.
func (s span) widened() span {
	if s.low > s.high {
		return span{0, 1}
	}
	if size := max(math.Abs(s.low), math.Abs(s.high)); size < 1e-290 {
		return span{0, 1}
	} else if s.high-s.low < 1e-9*size {
		return span{s.low - size/2, s.high + size/2}
	}
	return s
}

// place maps v to 0..n-1.
func (s span) place(v float64, n int) int {
	return int(math.Round(clamp((v-s.low)/(s.high-s.low), 0, 1) * float64(n-1)))
}

// ticks returns about count round values within s, at least least apart.
func (s span) ticks(count int, least float64) []float64 {
	rough := max((s.high-s.low)/float64(max(count, 1)), least)
	step := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, factor := range []float64{1, 2, 5, 10} {
		if step*factor >= rough*(1-1e-9) {
			step *= factor
			break
		}
	}
	var ticks []float64
	for k := math.Ceil(s.low/step - 1e-9); k*step <= s.high+1e-9*step && len(ticks) <= count+1; k++ {
		ticks = append(ticks, k*step+0)
	}
	return ticks
}

// finite also refuses values whose differences would overflow.
func finite(v float64) bool { return math.Abs(v) < 1e300 }

// clamp takes NaN to low.
func clamp(v, low, high float64) float64 {
	if v > low {
		return min(v, high)
	}
	return low
}

// Number formats v in at most the given significant digits, with a short exponent.
func Number(v float64, digits int) string {
	if v == 0 {
		return "0"
	}
	if size := math.Abs(v); size >= 1 && size < 1e5 {
		digits = max(digits, int(math.Log10(size+0.5))+1)
	}
	return exponent.Replace(strconv.FormatFloat(v, 'g', digits, 64))
}

var exponent = strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-")

func (p Plot) height(y float64) float64 {
	if p.Log && finite(y) {
		return math.Log10(max(y, logFloor))
	}
	return y
}

func (p Plot) spans() (xs, ys span) {
	xs, ys = emptySpan(), emptySpan()
	for _, s := range append([]Series{{Points: p.Include}}, p.Series...) {
		for _, point := range s.Points {
			xs.hold(point.X)
			ys.hold(p.height(point.Y))
		}
	}
	for _, level := range p.Levels {
		ys.hold(p.height(level.At))
	}
	if p.Log && ys.low <= ys.high {
		ys.low, ys.high = math.Floor(2*ys.low+1e-9)/2, math.Ceil(2*ys.high-1e-9)/2
		if ys.high-ys.low < 2 { // Two decades are labelled, at least.
			ys.high = math.Ceil(ys.high)
			ys.low = min(math.Floor(ys.low), ys.high-1)
		}
	}
	return xs.widened(), ys.widened()
}

// Draw fills the area with the plot.
func (p Plot) Draw(a screen.Area) {
	if a.W < 12 || a.H < 3 {
		return
	}
	xs, ys := p.spans()
	rows := a.H - 1
	ruled := a.H >= 12
	if ruled {
		rows--
	}
	row := func(y float64) int { return rows - 1 - ys.place(y, 4*rows)/4 }
	labels, gutter := p.yLabels(ys, rows)
	field := a.Sub(gutter+1, 0, a.W, rows)
	if field.W < 2 {
		return
	}
	column := func(x float64) int { return xs.place(x, 2*field.W) / 2 }

	a.Sub(gutter, 0, 1, rows).Fill(screen.Faint, '│')
	for _, label := range labels {
		a.Right(gutter, row(label.At), screen.Faint, label.Label)
		a.Set(gutter, row(label.At), screen.Faint, '┤')
	}
	axis := a.Sub(gutter+1, rows, a.W, 2)
	if ruled {
		a.Set(gutter, rows, screen.Faint, '└')
	}
	p.drawXAxis(axis, xs, column)

	marks := slices.DeleteFunc(slices.Clone(p.Marks), func(m Rule) bool { return !(m.At >= xs.low && m.At <= xs.high) })
	for _, s := range p.Series {
		if s.Marker == 0 {
			p.drawCurve(field, s, xs, ys)
		}
	}
	for _, s := range p.Series {
		for i, point := range s.Points {
			if !finite(point.X) || !finite(point.Y) {
				continue
			}
			if s.Marker != 0 {
				field.Set(column(point.X), row(p.height(point.Y)), s.Ink, s.Marker)
			}
			if i == len(s.Points)-1 && s.Tag != "" {
				field.Text(min(column(point.X)+1, field.W-len(s.Tag)), row(p.height(point.Y)), s.Ink, s.Tag)
			}
		}
	}
	for _, level := range p.Levels {
		if y := p.height(level.At); finite(y) {
			drawLevel(field, row(y), level)
		}
	}
	for _, mark := range marks {
		if x := column(mark.At); x > 0 {
			fillBlanks(field.Sub(x, 0, 1, field.H), mark.Ink, '┊')
		}
	}
	for _, mark := range marks {
		drawLabel(field.Sub(column(mark.At)+1, 0, field.W, field.H), mark)
	}
}

// fillBlanks draws a rule behind what is there.
func fillBlanks(a screen.Area, ink screen.Ink, glyph rune) {
	for y := range a.H {
		for x := range a.W {
			if a.Sub(x, y, 1, 1).Blank() {
				a.Set(x, y, ink, glyph)
			}
		}
	}
}

// drawLevel draws a level behind the curves. Its label goes where they leave room, on its row or the nearest,
// and else over them.
func drawLevel(field screen.Area, y int, level Rule) {
	width := screen.Width(level.Label) + 2
	places := field.W - width + 1
	// A descent meets its level at the right edge, or near the left if smoothing follows.
	place, pointer := field.Sub(field.W/3, y, width, 1), " "
	for try := range 3 * places {
		room := field.Sub((field.W/3+try)%places, y+[...]int{0, -1, 1}[try/places], width, 1)
		if room.H == 1 && room.Blank() {
			place, pointer = room, [...]string{" ", "↓", "↑"}[try/places]
			break
		}
	}
	fillBlanks(field.Row(y), level.Ink, '┄')
	if level.Label != "" && 2*width <= field.W {
		place.Text(0, 0, level.Ink, " "+level.Label+pointer)
	}
}

// decades returns at most about count whole numbers within s, which are evenly spaced through zero.
func (s span) decades(count int) []float64 {
	step := math.Ceil((math.Floor(s.high) - math.Ceil(s.low)) / float64(max(count, 1)))
	step = max(step, 1)
	var decades []float64
	for y := math.Ceil(s.low/step) * step; y <= s.high; y += step {
		decades = append(decades, y+0)
	}
	return decades
}

func (p Plot) yLabels(ys span, rows int) (labels []Rule, width int) {
	count := min(max(rows/2+1, 2), 8)
	ticks := ys.ticks(count, 0)
	if p.Log {
		ticks = ys.decades(count)
	}
	for _, y := range ticks {
		label := Number(y, 4)
		if p.Log && y != 0 {
			label = fmt.Sprintf("1e%.0f", y)
		} else if p.Log {
			label = "1"
		}
		labels, width = append(labels, Rule{At: y, Label: label}), max(width, len(label))
	}
	return labels, width
}

// drawXAxis writes the ticks on the last row of a, under a line if there are two.
func (p Plot) drawXAxis(a screen.Area, xs span, column func(float64) int) {
	y := a.H - 1
	a.Row(y-1).Fill(screen.Faint, '─')
	end := a.W + 1
	if screen.Width(p.XLabel)+6 <= a.W {
		end = a.Right(a.W, y, screen.Plain, p.XLabel)
	}
	least, free := 0.0, 0
	if p.WholeX {
		least = 1
	}
	for _, tick := range xs.ticks(min(max(a.W/7, 3), 10), least) {
		label := Number(tick, 6)
		a.Set(column(tick), y-1, screen.Faint, '┬')
		if x := max(min(column(tick)-len(label)/2, a.W-len(label)), 0); x >= free && x+len(label) < end {
			free = a.Text(x, y, screen.Faint, label) + 1
		}
	}
}

// drawLabel writes a mark's label on the highest row that begins with room for it, if one does.
func drawLabel(a screen.Area, mark Rule) {
	width := screen.Width(mark.Label)
	for y := range a.H {
		if room := a.Sub(0, y, width, 1); room.W == width && room.Blank() {
			room.Text(0, 0, mark.Ink, mark.Label)
			return
		}
	}
}

func (p Plot) drawCurve(field screen.Area, s Series, xs, ys span) {
	grid := graph.NewBrailleGrid(field.W, field.H, 0, 1, 0, 1)
	var last canvas.Point
	joined := false
	for _, point := range s.Points {
		if !finite(point.X) || !finite(point.Y) {
			joined = false
			continue
		}
		dot := canvas.Point{X: xs.place(point.X, 2*field.W), Y: 4*field.H - 1 - ys.place(p.height(point.Y), 4*field.H)}
		grid.Set(dot)
		if joined && dot != last {
			for _, between := range graph.GetLinePoints(last, dot) {
				grid.Set(between)
			}
		}
		last, joined = dot, true
	}
	for y, line := range grid.BraillePatterns() {
		for x, r := range line {
			if r != runes.BrailleBlockOffset {
				field.Set(x, y, s.Ink, r)
			}
		}
	}
}
