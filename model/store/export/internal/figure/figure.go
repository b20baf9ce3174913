// Package figure draws a run for a paper: its convergence, some of its controls, and a heat map of all.
package figure

import (
	"cmp"
	"fmt"
	"image/color"
	"io"
	"strings"
	"unicode/utf8"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

// The figure spans the two columns of a journal's page.
const (
	width  = 178 * vg.Millimeter
	height = 120 * vg.Millimeter
	margin = 2 * vg.Millimeter
	// gutter holds a panel's vertical axis, so that the panels line up.
	gutter = 16 * vg.Millimeter
	// lineHeight is that of a row of the heading or of a legend.
	lineHeight = 4.5 * vg.Millimeter
	textSize   = 8
)

// inks are Okabe and Ito's colours, which readers with colour blindness can tell apart.
var inks = [...]color.Color{
	color.RGBA{0x00, 0x72, 0xb2, 0xff}, color.RGBA{0xd5, 0x5e, 0x00, 0xff}, color.RGBA{0x00, 0x9e, 0x73, 0xff},
	color.RGBA{0xcc, 0x79, 0xa7, 0xff}, color.RGBA{0xe6, 0x9f, 0x00, 0xff}, color.RGBA{0x56, 0xb4, 0xe9, 0xff},
}

// MaxCurves is the most controls that can be drawn as curves.
const MaxCurves = len(inks)

var (
	rule   = draw.LineStyle{Color: color.Black, Width: 0.5}
	dashed = draw.LineStyle{Color: color.Gray{Y: 110}, Width: 0.6, Dashes: []vg.Length{3, 2}}
)

// Write draws a snapshot that has a pulse, as ".png", ".svg" or ".pdf". chosen are the columns to draw as curves.
func Write(w io.Writer, extension string, s *model.Snapshot, chosen []int) error {
	shown, units := *s, s.Problem.Units
	played, programmed := s.Problem.Drawn(s.Pulse)
	s, shown.Pulse, programmed = &shown, inUnits(played, units), inUnits(programmed, units)
	// Quadrature pairs get a third row, for their magnitude and phase.
	magnitudes, phases := polarCurves(s, programmed, chosen)
	var third vg.Length
	if phases != nil {
		third = 0.4 * height
	}
	canvas := newCanvas(extension, height+third)
	page := draw.Crop(draw.New(canvas), margin, -margin, margin, -margin)
	if phases != nil {
		left, right := page, page
		page.Min.Y += third
		left.Max, right.Max.Y = vg.Point{X: page.Center().X, Y: page.Min.Y}, page.Min.Y
		right.Min.X = left.Max.X + margin
		drawCurves(left, "(d)", units.Amplitude.Label("magnitude"), s, magnitudes)
		drawCurves(right, "(e)", "phase (rad)", s, phases)
	}
	heading(page, s)
	page.Max.Y -= 1.5 * lineHeight
	upper, lower := page, page
	upper.Min.Y = page.Center().Y
	lower.Max.Y = upper.Min.Y
	left, right := upper, upper
	left.Max.X = page.Min.X + 0.42*page.Size().X
	right.Min.X = left.Max.X + margin
	convergence(left, s)
	curves(right, s, programmed, chosen)
	heatMap(lower, s)
	_, err := canvas.WriteTo(w)
	return err
}

// inUnits returns a pulse in the units that its problem is shown in.
func inUnits(p physics.Pulse, units problem.Units) physics.Pulse {
	shown := p.Clone()
	for i, t := range p.Times {
		shown.Times[i] = units.Time.Of(t)
	}
	for i, u := range p.Amplitudes {
		shown.Amplitudes[i] = units.Amplitude.Of(u)
	}
	return shown
}

func style(size vg.Length) text.Style {
	return text.Style{
		Color: color.Black, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		YAlign: draw.YTop, Handler: text.Plain{Fonts: font.DefaultCache},
	}
}

// fit returns a user's text on one line, cut to a width.
func fit(s string, sty text.Style, room vg.Length) string {
	const longest = 400
	s = problem.Printable(s)
	whole := s
	s = strings.ToValidUTF8(s[:min(len(s), longest)], "")
	for s != "" && sty.Width(s) > room {
		_, size := utf8.DecodeLastRuneInString(s)
		s = s[:len(s)-size]
	}
	if s != whole {
		s += "…"
	}
	return s
}

func heading(c draw.Canvas, s *model.Snapshot) {
	facts := fmt.Sprintf("n = %d", s.Problem.Sites())
	j, exact := s.Result.Judged()
	jName, exactName := s.Result.JudgedNames()
	if j != nil {
		facts += fmt.Sprintf(",  %s = %.1e", jName, *j)
	}
	if exact != nil {
		subject := cmp.Or(model.Describe(s.Problem).Subject, "state")
		exactName = strings.Replace(strings.Replace(exactName, "exact ", "", 1), "infidelity", subject+" infidelity", 1)
		facts += fmt.Sprintf(",  %s %.1e", exactName, *exact)
	}
	if nominal := s.Result.Infidelity; nominal != nil && nominal != j {
		facts += fmt.Sprintf(",  nominal J = %.1e", *nominal)
	}
	titleLine(c, s.Problem, facts)
}

// titleLine draws a problem's title, with some facts at the right.
func titleLine(c draw.Canvas, p *problem.Problem, facts string) {
	small, large := style(textSize), style(textSize+2)
	small.XAlign = draw.XRight
	c.FillText(small, vg.Point{X: c.Max.X, Y: c.Max.Y - 2}, facts)
	title := cmp.Or(p.Title, p.Name)
	c.FillText(large, vg.Point{X: c.Min.X, Y: c.Max.Y}, fit(title, large, c.Size().X-small.Width(facts)-gutter/2))
}

// A panel is a frame with its axes. Unlike a plot.Plot, it puts the frame where it is told, so panels line up.
type panel struct {
	// Canvas is the inside of the frame.
	draw.Canvas
	x, y axis
}

type axis struct {
	label    string
	min, max float64
	ticks    []plot.Tick
}

// newPanel takes from an area the room for a letter and a legend above, and for the axes.
func newPanel(area draw.Canvas, letter string, x, y axis) panel {
	area.FillText(style(textSize+1), vg.Point{X: area.Min.X, Y: area.Max.Y}, letter)
	return panel{draw.Crop(area, gutter, -margin, 2.2*lineHeight, -lineHeight), x, y}
}

func (a axis) share(v float64) float64 { return min(max((v-a.min)/(a.max-a.min), 0), 1) }

// at returns the place of a point; one outside the axes lands on the frame.
func (p panel) at(x, y float64) vg.Point { return vg.Point{X: p.X(p.x.share(x)), Y: p.Y(p.y.share(y))} }

func (p panel) level(y float64) {
	p.StrokeLines(dashed, []vg.Point{p.at(p.x.min, y), p.at(p.x.max, y)})
}

const tickLength = 2.5

// frame draws the box and both axes, over what the panel holds.
func (p panel) frame() {
	p.box()
	sty := style(textSize)
	sty.XAlign = draw.XCenter
	for _, t := range p.x.ticks {
		if at := p.at(t.Value, p.y.min); t.Label != "" {
			p.StrokeLine2(rule, at.X, at.Y, at.X, at.Y-tickLength)
			p.FillText(sty, vg.Point{X: at.X, Y: at.Y - 1.5*tickLength}, t.Label)
		}
	}
	p.FillText(sty, vg.Point{X: p.Center().X, Y: p.Min.Y - 1.1*lineHeight}, p.x.label)
	p.verticalAxis(p.Min.X, -1)
}

func (p panel) box() {
	p.SetLineStyle(rule)
	p.Stroke(p.Path())
}

// verticalAxis draws the y axis at x, facing left (-1) or right (+1).
func (p panel) verticalAxis(x, facing vg.Length) {
	sty := style(textSize)
	sty.YAlign = draw.YCenter
	for _, t := range p.y.ticks {
		if t.Label == "" {
			continue
		}
		y := p.at(p.x.min, t.Value).Y
		p.StrokeLine2(rule, x, y, x+facing*tickLength, y)
		base, exponent, _ := strings.Cut(t.Label, raised)
		small := sty
		small.Font.Size *= 0.75
		start := x + facing*1.8*tickLength
		if facing < 0 {
			start -= sty.Width(base) + small.Width(exponent)
		}
		p.FillText(sty, vg.Point{X: start, Y: y + 1}, base)
		p.FillText(small, vg.Point{X: start + sty.Width(base), Y: y + 4}, exponent)
	}
	sty.XAlign, sty.Rotation = draw.XCenter, quarterTurn
	p.FillText(sty, vg.Point{X: x + facing*(gutter-lineHeight/2), Y: p.Center().Y}, p.y.label)
}

// raised marks the rest of a tick's label as an exponent. It cannot be in a user's text, which is printable.
const raised = "\x00"

type legendEntry struct {
	name string
	line draw.LineStyle
}

// legend draws a row of entries above the frame, where it hides nothing.
func (p panel) legend(entries []legendEntry) {
	const sample, gap = 12, 3
	sty := style(textSize)
	sty.YAlign = draw.YCenter
	x, y := p.Min.X, p.Max.Y+lineHeight/2
	for i, e := range entries {
		name := fit(e.name, sty, (p.Max.X-x)/vg.Length(len(entries)-i)-sample-gap)
		p.StrokeLine2(e.line, x, y, x+sample, y)
		p.FillText(sty, vg.Point{X: x + sample + gap, Y: y + 1}, name)
		x += sample + 4*gap + sty.Width(name)
	}
}
