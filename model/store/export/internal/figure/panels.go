package figure

import (
	"cmp"
	"image"
	"image/color"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/physics"
)

func convergence(area draw.Canvas, s *model.Snapshot) {
	level := func(j float64) float64 { return math.Log10(min(max(j, 1e-16), 10)) }
	low, high, last := 0.0, 0.0, 1
	hasTolerance := s.Tolerance > 0 && !s.Minimises
	if hasTolerance {
		low = min(low, level(s.Tolerance))
	}
	history := slices.DeleteFunc(slices.Clone(s.History), func(r model.Record) bool { return math.IsNaN(r.Infidelity) })
	for _, r := range history {
		low, high, last = min(low, level(r.Infidelity)), max(high, level(r.Infidelity)), max(last, r.Evaluation)
	}
	// A search sees a range only at its samples, so the worst case of the result stands in for its least J.
	label, worst := "infidelity J", cmp.Or(s.Result.WorstNoisyInfidelity, s.Result.WorstInfidelity)
	if len(s.Problem.Robust) > 0 {
		label = "worst J of the samples"
	}
	if s.Result.IsEstimated() {
		label += ", then the noisy estimate"
	}
	if worst != nil {
		high = max(high, level(*worst))
	}
	y := decades(label, low, 0)
	y.max = high + 0.2
	p := newPanel(area, "(a)", linear("evaluation", 0, float64(last), 1), y)
	each := draw.LineStyle{Color: color.Gray{Y: 185}, Width: 0.5}
	best := draw.LineStyle{Color: inks[0], Width: 1}
	var all, record []vg.Point
	least := math.Inf(1)
	for i, r := range history {
		if i > 0 && r.Stage == "noise" && history[i-1].Stage != r.Stage {
			least = r.Infidelity // J counts the noise from here on
		}
		least = min(least, r.Infidelity)
		all = append(all, p.at(float64(r.Evaluation), level(r.Infidelity)))
		record = append(record, p.at(float64(r.Evaluation), level(least)))
	}
	p.StrokeLines(each, thin(all))
	name := "least"
	if worst != nil {
		name, record = "worst case", []vg.Point{p.at(0, level(*worst)), p.at(float64(last), level(*worst))}
	}
	if s.Result.WorstNoisyInfidelity != nil {
		name = "worst, with noise"
	}
	p.StrokeLines(best, thin(record))
	if len(record) == 1 {
		p.DrawGlyphNoClip(draw.GlyphStyle{Color: best.Color, Radius: 1.5, Shape: draw.CircleGlyph{}}, record[0])
	}
	entries := []legendEntry{{"each", each}, {name, best}}
	if hasTolerance {
		p.level(level(s.Tolerance))
		entries = append(entries, legendEntry{"tolerance", dashed})
	}
	p.legend(entries)
	p.frame()
}

// thin keeps the ends and extremes of each run of points that is too narrow to see.
func thin(points []vg.Point) []vg.Point {
	const narrow, few = 0.2, 4
	var kept []vg.Point
	for len(points) > 0 {
		n, low, high := 0, 0, 0
		for ; n < len(points) && points[n].X <= points[0].X+narrow; n++ {
			if points[n].Y < points[low].Y {
				low = n
			}
			if points[n].Y > points[high].Y {
				high = n
			}
		}
		if n <= few {
			kept = append(kept, points[:n]...)
		} else {
			kept = append(kept, points[0], points[min(low, high)], points[max(low, high)], points[n-1])
		}
		points = points[n:]
	}
	return kept
}

func timeAxis(s *model.Snapshot) axis {
	return linear(s.Problem.Units.Time.Label("time"), s.Pulse.Times[0], s.Pulse.Times[s.Pulse.Bins()], 0)
}

// drawable keeps an amplitude where the arithmetic of axes cannot overflow or underflow.
func drawable(u float64) float64 {
	if math.Abs(u) < 1e-200 {
		return 0
	}
	return min(max(u, -1e200), 1e200)
}

func curves(area draw.Canvas, s *model.Snapshot, programmed physics.Pulse, chosen []int) {
	var all []curve
	for _, k := range chosen {
		all = append(all, curve{s.Problem.Controls[k].Name, s.Pulse.Column(k), programmed.Column(k)})
	}
	drawCurves(area, "(b)", s.Problem.Units.Amplitude.Label("amplitude"), s, all)
}

// A curve has a value for each bin of a pulse: as it is played, and unless that is nil as it is programmed.
type curve struct {
	name               string
	values, programmed []float64
}

// hairline is about the thinnest that prints.
const hairline = 0.25

// drawCurves draws a panel of at most MaxCurves curves, on the times of a snapshot's pulse.
func drawCurves(area draw.Canvas, letter, label string, s *model.Snapshot, curves []curve) {
	pulse := s.Pulse
	var all []float64
	for _, c := range curves {
		all = append(append(all, c.values...), c.programmed...)
	}
	p := newPanel(area, letter, timeAxis(s), holding(label, all))
	stroke := func(line draw.LineStyle, values []float64) {
		var points []vg.Point
		for l, u := range values {
			if s.Problem.IsPlayedAsProgrammed() {
				points = append(points, p.at(pulse.Times[l], u), p.at(pulse.Times[l+1], u))
			} else {
				points = append(points, p.at(pulse.Times[l]+pulse.Width(l)/2, u))
			}
		}
		p.StrokeLines(line, thin(points))
	}
	var entries, key []legendEntry
	for i, c := range curves {
		line := draw.LineStyle{Color: inks[i], Width: 0.7}
		if c.programmed != nil && !slices.Equal(c.programmed, c.values) {
			stroke(draw.LineStyle{Color: inks[i], Width: hairline}, c.programmed)
			key, line.Width = []legendEntry{{"programmed", draw.LineStyle{Color: color.Black, Width: hairline}}}, 1
		}
		stroke(line, c.values)
		entries = append(entries, legendEntry{c.name, line})
	}
	entries = append(entries, key...)
	p.legend(entries)
	p.frame()
}

// polarCurves returns the magnitude and the phase of each quadrature pair with a chosen column.
func polarCurves(s *model.Snapshot, programmed physics.Pulse, chosen []int) (magnitudes, phases []curve) {
	for _, k := range chosen {
		first, isPair := s.Problem.PairOf(k)
		name := s.Problem.Controls[k].PairName()
		if isPair && !slices.ContainsFunc(phases, func(c curve) bool { return c.name == name }) {
			polar := s.Pulse.Polar(first)
			magnitudes = append(magnitudes, curve{name, polar.Column(0), programmed.Polar(first).Column(0)})
			phases = append(phases, curve{name: name, values: polar.Column(1)})
		}
	}
	return magnitudes, phases
}

// The heat map is an image with more pixels than print resolves, as viewers blur small ones.
const mapWidth, mapHeight = 1800, 520

func heatMap(area draw.Canvas, s *model.Snapshot) {
	pulse := s.Pulse
	p := newPanel(besideScale(area), "(c)", timeAxis(s), namedRows("control", s.Problem.ControlNames()))
	colours := newColourScale(s.Problem.Units.Amplitude.Label("amplitude"), pulse.Amplitudes)
	p.shade(colours, func(share float64) []float64 {
		t := pulse.Times[0] + pulse.Duration()*share
		return pulse.Row(min(max(sort.SearchFloat64s(pulse.Times, t)-1, 0), pulse.Bins()-1))
	})
}

const barWidth = 3 * vg.Millimeter

// besideScale returns an area without the room of a colour scale.
func besideScale(area draw.Canvas) draw.Canvas { return draw.Crop(area, 0, -gutter-barWidth, 0, 0) }

// shade fills the panel with a heat map, and draws its frame and its scale. valuesAt returns the value of each
// row at a share of the width.
func (p panel) shade(colours colourScale, valuesAt func(share float64) []float64) {
	img := image.NewRGBA(image.Rect(0, 0, mapWidth, max(mapHeight, len(valuesAt(0)))))
	for x := range mapWidth {
		values := valuesAt((float64(x) + 0.5) / mapWidth)
		for y := range img.Rect.Dy() {
			img.SetRGBA(x, y, colours.shade(colours.share(values[y*len(values)/img.Rect.Dy()])))
		}
	}
	p.DrawImage(p.Rectangle, img)
	p.frame()

	bar := panel{p.Canvas, axis{max: 1}, colours.axis}
	bar.Min.X, bar.Max.X = p.Max.X+margin, p.Max.X+margin+barWidth
	scale := image.NewRGBA(image.Rect(0, 0, 36, mapHeight))
	for y := range mapHeight {
		for x := range scale.Rect.Dx() {
			scale.SetRGBA(x, y, colours.shade(1-(float64(y)+0.5)/mapHeight))
		}
	}
	bar.DrawImage(bar.Rectangle, scale)
	bar.box()
	bar.verticalAxis(bar.Max.X, +1)
}

// namedRows returns an axis that names as many rows as there is room for, the first and last among them.
func namedRows(label string, names []string) axis {
	const most = 12
	step, room := (len(names)+most-1)/most, gutter-1.7*lineHeight
	if slices.ContainsFunc(names, func(name string) bool { return style(textSize).Width(name) > room }) {
		label, room = "", gutter-2*tickLength // the names say more than the label
	}
	var ticks []plot.Tick
	for k, name := range names {
		if left := len(names) - 1 - k; left == 0 || k%step == 0 && left >= step {
			ticks = append(ticks, plot.Tick{
				Value: float64(k), Label: fit(name, style(textSize), room),
			})
		}
	}
	return axis{label: label, min: float64(len(names)) - 0.5, max: -0.5, ticks: ticks}
}

// A colourScale spreads shades evenly along an axis.
type colourScale struct {
	axis
	shades [][3]float64
}

// newColourScale runs from blue through white at 0 to red. For amplitudes that
// mostly keep to one side of 0, which would all look alike in that, it runs from dark to light.
func newColourScale(label string, amplitudes []float64) colourScale {
	low, high := drawable(slices.Min(amplitudes)), drawable(slices.Max(amplitudes))
	peak := max(high, -low)
	above := floats.Count(func(u float64) bool { return u > 0 }, amplitudes)
	below := floats.Count(func(u float64) bool { return u < 0 }, amplitudes)
	if oneSided := min(high, -low) < peak/4 || 20*min(above, below) < above+below; oneSided && high-low > peak/1000 {
		return colourScale{linear(label, low, high, 0),
			[][3]float64{{68, 1, 84}, {59, 82, 139}, {33, 145, 140}, {94, 201, 98}, {253, 231, 37}}}
	}
	if peak == 0 {
		peak = 1
	}
	return colourScale{linear(label, -peak, peak, 0),
		[][3]float64{{20, 70, 140}, {105, 165, 210}, {250, 250, 250}, {235, 140, 105}, {160, 20, 40}}}
}

// shade returns the colour at a share of the way along the scale.
func (s colourScale) shade(share float64) color.RGBA {
	shades := s.shades
	at := share * float64(len(shades)-1)
	i := min(int(at), len(shades)-2)
	mix := func(c int) uint8 { return uint8(shades[i][c] + (at-float64(i))*(shades[i+1][c]-shades[i][c])) }
	return color.RGBA{mix(0), mix(1), mix(2), 0xff}
}
