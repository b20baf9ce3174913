package figure

import (
	"fmt"
	"io"
	"sort"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/liepulse/liepulse/model/evolution"
	"github.com/liepulse/liepulse/model/problem"
)

const (
	// stripHeight is that of each panel of a table's figure, and mostStrips fill about two pages.
	stripHeight = 52 * vg.Millimeter
	mostStrips  = 10
)

// strip is the columns of a table that one panel draws: as curves, or if they are too many as a heat map.
type strip struct {
	label    string
	from, to int
}

// stripsOf gives each family a panel. Single quantities share one, but for the entropy, which has other units.
func stripsOf(t *evolution.Table) (strips []strip) {
	const single = "value"
	from := 0
	for _, s := range t.Series {
		next, last := strip{s.Title, from, from + len(s.Names)}, len(strips)-1
		from = next.to
		switch {
		case s.Unit != "":
			next.label += " (" + s.Unit + ")"
		case len(s.Names) > 1:
		case last >= 0 && strips[last].label == single && next.to-strips[last].from <= MaxCurves:
			strips[last].to = next.to
			continue
		default:
			next.label = single
		}
		strips = append(strips, next)
	}
	return strips
}

// WriteTable draws values along a pulse, as ".png", ".svg" or ".pdf".
func WriteTable(w io.Writer, extension string, p *problem.Problem, t *evolution.Table) error {
	strips := stripsOf(t)
	if len(strips) > mostStrips {
		return &problem.Error{Hint: "ask for fewer at once, or for a family with --each",
			Cause: fmt.Sprintf("the figure would have %d panels, and the limit is %d", len(strips), mostStrips)}
	}
	canvas := newCanvas(extension, 2*margin+1.5*lineHeight+vg.Length(len(strips))*stripHeight)
	page := draw.Crop(draw.New(canvas), margin, -margin, margin, -margin)
	titleLine(page, p, p.Size())
	page.Max.Y -= 1.5 * lineHeight
	unit := p.Units.Time
	x := linear(unit.Label("time"), unit.Of(t.Times[0]), unit.Of(t.Times[len(t.Times)-1]), 0)
	for i, s := range strips {
		page.Min.Y = page.Max.Y - stripHeight
		s.label = fit(s.label, style(textSize), stripHeight-3.2*lineHeight)
		s.draw(besideScale(page), fmt.Sprintf("(%c)", 'a'+i), x, t)
		page.Max.Y = page.Min.Y
	}
	_, err := canvas.WriteTo(w)
	return err
}

func (s strip) draw(area draw.Canvas, letter string, x axis, t *evolution.Table) {
	var all []float64
	for _, row := range t.Values {
		all = append(all, row[s.from:s.to]...)
	}
	first, span := t.Times[0], t.Times[len(t.Times)-1]-t.Times[0]
	if s.to-s.from > MaxCurves {
		p := newPanel(area, letter, x, namedRows("", t.Names[s.from:s.to]))
		p.shade(newColourScale(s.label, all), func(share float64) []float64 {
			time := first + share*span
			row := min(sort.SearchFloat64s(t.Times, time), len(t.Times)-1)
			if row > 0 && time-t.Times[row-1] < t.Times[row]-time {
				row--
			}
			return t.Values[row][s.from:s.to]
		})
		return
	}
	p := newPanel(area, letter, x, holding(s.label, all))
	var entries []legendEntry
	for i, name := range t.Names[s.from:s.to] {
		var points []vg.Point
		for row, value := range t.Column(s.from + i) {
			points = append(points, p.at(x.min+(x.max-x.min)*(t.Times[row]-first)/span, value))
		}
		line := draw.LineStyle{Color: inks[i], Width: 0.9}
		p.StrokeLines(line, thin(points))
		entries = append(entries, legendEntry{name, line})
	}
	p.legend(entries)
	p.frame()
}
