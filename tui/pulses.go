package tui

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sort"

	tea "github.com/charmbracelet/bubbletea"
	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/tui/internal/chart"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// pulses is pane 2: the best pulse so far.
type pulses struct {
	w        *workbench
	cursor   cursor
	outline  outline
	spectrum job[int, []chart.Point]
	// detailed says that the last frame held the spectrum.
	detailed bool
}

// outline is a pulse on evenly spaced times, one for each dot of a pane's width.
type outline struct {
	of       *float64
	width    int
	controls [][]float64
	// low and high bound the amplitudes.
	low, high float64
}

// fit makes o the outline of p. Of the bins that a point covers, it keeps the value farthest from zero.
func (o *outline) fit(p physics.Pulse, width int) {
	if o.of == pulseIdentity(p) && o.width == width {
		return
	}
	*o = outline{of: pulseIdentity(p), width: width, controls: make([][]float64, p.Controls()), low: math.Inf(1), high: math.Inf(-1)}
	for k := range o.controls {
		o.controls[k] = make([]float64, width)
	}
	for x := range width {
		from := binAt(p, p.Times[0]+p.Duration()*float64(x)/float64(width))
		to := binAt(p, p.Times[0]+p.Duration()*float64(x+1)/float64(width))
		if x == width-1 {
			to = p.Bins()
		}
		for bin := from; bin < max(to, from+1); bin++ {
			for k, v := range p.Row(bin) {
				if !math.IsNaN(v) && !math.IsInf(v, 0) {
					o.low, o.high = min(o.low, v), max(o.high, v)
				}
				if math.Abs(v) > math.Abs(o.controls[k][x]) {
					o.controls[k][x] = v
				}
			}
		}
	}
}

// scale returns the range of the sparklines. Without colour to give the sign, zero is at half height.
func (p *pulses) scale() (low, high float64) {
	if low, high = p.outline.low, p.outline.high; p.w.theme.Colours == 0 {
		high = max(high, -low)
		low = -high
	}
	return low, high
}

// binAt returns the bin that holds time t, or the nearest.
func binAt(p physics.Pulse, t float64) int {
	return sort.Search(p.Bins()-1, func(bin int) bool { return p.Times[bin+1] > t })
}

func (p *pulses) name(control int) string {
	if problem := p.w.snap.Problem; problem != nil && control < len(problem.Controls) {
		return problem.Controls[control].Name
	}
	return fmt.Sprint("u", control+1)
}

// gutter returns the width of the pointer and the names.
func (p *pulses) gutter() int {
	width := 0
	for k := range p.outline.controls {
		width = max(width, screen.Width(p.name(k)))
	}
	return min(width, 10) + 2
}

func (p *pulses) title() (name, detail string) {
	pulse := p.w.snap.Pulse
	if pulse.Controls() == 0 {
		return "Pulses", ""
	}
	p.outline.fit(pulse, 2*p.w.width)
	low, high := p.scale()
	end := func(v float64) string {
		if math.Abs(v) < (high-low)/1000 || low > high {
			v = 0
		}
		return chart.Number(v, 3)
	}
	scale := "from " + end(low) + " to " + end(high)
	if p.w.alone() && p.w.width >= 70 || p.w.width >= 120 {
		return "Pulses", count(pulse.Controls(), "control") + ", " + count(pulse.Bins(), "bin") + ", " + scale
	}
	return "Pulses", scale
}

func (p *pulses) refresh() tea.Cmd {
	pulse, control := p.w.snap.Pulse, p.cursor.at
	if !p.detailed || control >= pulse.Controls() {
		return nil
	}
	return p.spectrum.want(p.w.ctx, control, pulseIdentity(pulse), p.w.computing(),
		func(context.Context) ([]chart.Point, error) { return points(model.Spectrum(pulse, control)), nil })
}

func (p *pulses) draw(a screen.Area, focused bool) {
	pulse := p.w.snap.Pulse
	p.detailed = p.w.alone() && a.W >= 56 && a.H >= 14
	if pulse.Controls() == 0 {
		a.Centre(screen.Faint, "The best pulse so far is drawn here.")
		return
	}
	p.outline.fit(pulse, 2*p.w.width)
	if !p.detailed {
		p.drawSparklines(a, focused)
		return
	}
	p.cursor.window(pulse.Controls(), a.H/2)
	rows := min(a.H-max(a.H/3, 8)-2, 3*pulse.Controls())
	heat, below := a.SplitY(rows+2, 0)
	p.drawHeat(heat)
	if a.H >= 24 {
		_, below = below.SplitY(0, 1)
	}
	shape, spectrum := below.SplitX(a.W*3/5, 2)
	p.drawControl(shape)
	p.drawSpectrum(spectrum)
}

// cursorColumn returns where the time cursor lies in a strip of the given width.
func (p *pulses) cursorColumn(width int) int { return min(int(p.w.time*float64(width)), width-1) }

func (p *pulses) drawSparklines(a screen.Area, focused bool) {
	const valueWidth = 8
	pulse, gutter := p.w.snap.Pulse, p.gutter()
	rows, width := a.H-1, a.W-gutter-valueWidth
	if a.H >= 14 {
		rows--
		p.drawDemands(a.Row(a.H - 1))
	}
	height := min(rows/pulse.Controls(), 7)
	if height < 3 {
		height = 1
	}
	low, high := p.scale()
	present := pulse.Row(binAt(pulse, p.w.now()))
	from, to := p.cursor.window(pulse.Controls(), rows/height)
	for k := from; k < to; k++ {
		band := a.Sub(0, (k-from)*height, a.W, height)
		label, strip := band.Row(height/2), band.Sub(gutter, 0, width, height)
		label.Sub(1, 0, gutter-2, 1).Text(0, 0, screen.Plain, p.name(k))
		chart.Signed(strip, p.outline.controls[k], low, high)
		label.Right(a.W, 0, screen.Plain, coefficient(present[k]))
		if p.w.time < 1 {
			strip.Sub(p.cursorColumn(width), 0, 1, height).Fill(screen.Strong, '│')
		}
		if k == p.cursor.at && focused {
			markSelected(label.Sub(0, 0, gutter-1, 1), true)
		}
	}
	used := (to - from) * height
	p.drawTimeAxis(a.Sub(gutter, used, a.W, 1), width)
	if below := pulse.Controls() - to; below > 0 {
		a.Right(a.W, used, screen.Faint, fmt.Sprint("↓ ", below))
	} else if spare := a.Sub(0, used+2, a.W, rows-used-1); spare.H >= 6 {
		p.drawControl(spare)
	}
}

// drawTimeAxis marks the cursor under a strip, and the ends where the mark leaves room.
func (p *pulses) drawTimeAxis(a screen.Area, width int) {
	pulse := p.w.snap.Pulse
	x, label := p.cursorColumn(width), "t="+number(p.w.now())
	a.Set(x, 0, screen.Title, '▲')
	from, to := x, x+1
	if x < width/2 {
		to = a.Text(x+2, 0, screen.Accent, label)
	} else {
		from = a.Right(x-1, 0, screen.Accent, label)
	}
	if first := number(pulse.Times[0]); len(first) < from {
		a.Text(0, 0, screen.Faint, first)
	}
	if last := number(pulse.Times[pulse.Bins()]); to < width-len(last) {
		a.Right(width, 0, screen.Faint, last)
	}
}

// drawDemands says what the pulse asks of the hardware.
func (p *pulses) drawDemands(a screen.Area) {
	f := p.w.scores()
	x := 1
	for _, d := range []struct {
		name  string
		value *float64
	}{{"peak", f.PeakAmplitude}, {"steepest", f.SteepestChange}, {"bandwidth", f.BandwidthUsed}} {
		text := optional(d.value, func(v float64) string { return chart.Number(v, 3) })
		if x+len(d.name)+1+len(text) <= a.W {
			x = a.Text(a.Text(x, 0, screen.Faint, d.name)+1, 0, screen.Plain, text) + 2
		}
	}
}

// drawHeat shows every control: neighbours share a row, as their mean, if rows are too few.
func (p *pulses) drawHeat(a screen.Area) {
	controls, rows, gutter := p.outline.controls, a.H-2, p.gutter()
	if rows > len(controls) {
		rows -= rows % len(controls)
	}
	width := a.W - gutter
	group := func(y int) (from, to int) {
		from = y * len(controls) / rows
		return from, max((y+1)*len(controls)/rows, from+1)
	}
	means, largest := make([][]float64, rows), 0.0
	for y := range means {
		from, to := group(y)
		means[y] = make([]float64, p.outline.width)
		for _, values := range controls[from:to] {
			floats.AddScaled(means[y], 1/float64(to-from), values)
		}
		largest = max(largest, chart.Largest(means[y]))
	}
	for y, mean := range means {
		from, to := group(y)
		chart.Heat(a.Sub(gutter, y, width, 1), mean, largest)
		if y > 0 && (y-1)*len(controls)/rows == from {
			continue
		}
		if label := a.Sub(0, y, gutter-1, 1); from <= p.cursor.at && p.cursor.at < to {
			label.Text(1, 0, screen.Plain, p.name(p.cursor.at))
			markSelected(label, true)
		} else {
			label.Text(1, 0, screen.Faint, p.name(from))
		}
	}
	if p.w.time < 1 {
		a.Sub(gutter+p.cursorColumn(width), 0, 1, rows).Fill(screen.Strong, '│')
	}
	p.drawTimeAxis(a.Sub(gutter, rows, width, 1), width)

	const keyWidth = 2*screen.HeatLevels + 1
	key, ramp, scale := a.Row(rows+1), make([]float64, keyWidth), chart.Number(largest, 2)
	for i := range ramp {
		ramp[i] = float64(i - screen.HeatLevels)
	}
	x := key.Right(a.W, 0, screen.Faint, scale) - keyWidth - 1
	chart.Heat(key.Sub(x, 0, keyWidth, 1), ramp, screen.HeatLevels)
	if scale = "-" + scale; rows < len(controls) {
		scale = "mean " + scale
	}
	p.drawDemands(key.Sub(0, 0, key.Right(x-1, 0, screen.Faint, scale)-1, 1))
}

func (p *pulses) drawControl(a screen.Area) {
	pulse, k := p.w.snap.Pulse, p.cursor.at
	x := a.Text(0, 0, screen.Strong, p.name(k)) + 1
	if problem := p.w.snap.Problem; problem != nil && k < len(problem.System.Controls) {
		x = a.Sub(0, 0, a.W-20, 1).Text(x, 0, screen.Faint, "drives "+operator(problem.System.Controls[k], "", 2))
	}
	if value := coefficient(pulse.Row(binAt(pulse, p.w.now()))[k]) + " at t=" + number(p.w.now()); x+len(value) < a.W {
		a.Right(a.W, 0, screen.Plain, value)
	}
	steps := chart.Series{Ink: screen.Accent}
	for bin, v := range pulse.Column(k) {
		steps.Points = append(steps.Points, chart.Point{X: pulse.Times[bin], Y: v}, chart.Point{X: pulse.Times[bin+1], Y: v})
	}
	plot := chart.Plot{Series: []chart.Series{steps}, XLabel: "t", Levels: []chart.Rule{{Ink: screen.Faint}}}
	if p.w.time < 1 {
		plot.Marks = []chart.Rule{{At: p.w.now(), Ink: screen.Strong}}
	}
	plot.Draw(a.Sub(0, 1, a.W, a.H))
}

// drawSpectrum shows power relative to the strongest line, up to twice the allowed bandwidth.
func (p *pulses) drawSpectrum(a screen.Area) {
	const floor = 1e-8
	a.Text(0, 0, screen.Faint, "power by angular frequency")
	if !p.spectrum.ok {
		return
	}
	lines := slices.Clone(p.spectrum.value)
	plot := chart.Plot{Log: true}
	if problem := p.w.snap.Problem; problem != nil && problem.Pulse.Bandwidth > 0 {
		plot.Marks = []chart.Rule{{At: problem.Pulse.Bandwidth, Label: "bandwidth", Ink: screen.Warn}}
		lines = slices.DeleteFunc(lines, func(l chart.Point) bool { return l.X > 2*problem.Pulse.Bandwidth })
	}
	strongest := math.SmallestNonzeroFloat64
	for _, l := range lines {
		strongest = max(strongest, l.Y)
	}
	for i := range lines {
		lines[i].Y = max(lines[i].Y/strongest, floor)
	}
	plot.Series = []chart.Series{{Points: lines, Ink: screen.Negative}}
	plot.Draw(a.Sub(0, 1, a.W, a.H))
}
