package tui

import (
	"fmt"
	"math"
	"sort"
	"strings"

	"github.com/liepulse/liepulse/model/evolution"
	"github.com/liepulse/liepulse/tui/internal/chart"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

func (p *dynamicsView) draw(in *paneInput, a screen.Area, _ bool) {
	// A chart needs leastWidth for its axes and its key, and leastHeight beside a heat map of a few rows.
	const leastWidth, gap, leastHeight = 36, 3, 14
	p.chartsShown = [chartCount]bool{}
	if in.about.problem == nil || in.snap.Pulse.Bins() == 0 {
		a.Centre(screen.Faint, "What the pulse does to the state is drawn here, once there is a pulse.")
		return
	}
	if a.H < leastHeight {
		p.drawHeat(in, a)
		return
	}
	rows := a.H*11/20 - 2
	if members := p.members(in); members > 0 && members <= rows+1 {
		rows = members * min(max(rows/members, 1), 4)
	}
	heat, below := a.SplitY(rows+2, min(a.H/24, 1))
	p.drawHeat(in, heat)
	charts := min(max((a.W+gap)/(leastWidth+gap), 1), chartCount)
	width := (a.W + gap) / charts
	for i := range charts {
		p.drawChart(in, below.Sub(i*width, 0, width-gap, below.H), (p.firstChart+i)%chartCount)
	}
}

// members returns the number of rows of the heat map, or 0 until that is known.
func (p *dynamicsView) members(in *paneInput) int {
	if t := tableOf(p.job(in, heatChart)); t != nil {
		return len(t.Names)
	}
	return 0
}

// tableOf returns a job's table, or nil. Free parameters change the problem as a run goes, and the last table stays.
func tableOf(j *dynamicsJob, q dynamicsQuery) *evolution.Table {
	q.problem = j.answered.problem
	if !j.has(q) {
		return nil
	}
	return j.value
}

// drawMissing says why a job has nothing to draw, and reports whether that is so.
func drawMissing(a screen.Area, j *dynamicsJob, q dynamicsQuery) bool {
	switch t := tableOf(j, q); {
	case t == nil && j.has(q) && j.err != nil:
		a.Centre(screen.Warn, cause(j.err).Error())
	case t == nil:
		a.Centre(screen.Faint, "Working it out…")
	case len(t.Names) > 0 && len(t.Refusals) == len(t.Names):
		a.Centre(screen.Warn, t.Names[0]+" cannot be followed: "+t.Refusals[0]+".")
	default:
		return false
	}
	return true
}

// rowAt returns the row of a table that is nearest to a share of its duration.
func rowAt(t *evolution.Table, share float64) int {
	time := t.Times[0] + share*(t.Times[len(t.Times)-1]-t.Times[0])
	return sort.Search(len(t.Times)-1, func(row int) bool { return t.Times[row]+t.Times[row+1] > 2*time })
}

// expectationNoise is the size below which an expectation value is rounding error.
const expectationNoise = 1e-12

func expectation(v float64) string {
	switch {
	case math.IsNaN(v):
		return absent
	case math.Abs(v) < expectationNoise:
		return "0"
	case math.Abs(v) < 0.01:
		return strings.TrimPrefix(coefficient(v), "+")
	}
	return chart.Number(v, 4)
}

func (p *dynamicsView) drawHeat(in *paneInput, a screen.Area) {
	heading, body := a.SplitY(1, 0)
	title := p.shownFamily(in.about.problem).text
	j, q := p.job(in, heatChart)
	if t := tableOf(j, q); t != nil {
		title = t.Series[0].Title
	}
	x := heading.Text(0, 0, screen.Strong, "Map of "+title) + 2
	if drawMissing(body, j, q) {
		return
	}
	t, gutter := j.value, 0
	for _, name := range t.Names {
		gutter = max(gutter, min(screen.Width(name), a.W/5)+2)
	}
	rows, width := make([][]float64, len(t.Names)), max(a.W-gutter, 0)
	for k := range rows {
		rows[k] = make([]float64, width)
	}
	for column := range width {
		for k, v := range t.Values[rowAt(t, float64(column)/float64(max(width-1, 1)))] {
			if math.IsNaN(v) || math.Abs(v) >= expectationNoise { // rounding must not become an end of the scale
				rows[k][column] = v
			}
		}
	}
	p.cursor.fit(len(rows), body.H)
	m := heatMap{rows: rows, name: func(k int) string { return t.Names[k] }, selected: p.cursor.at, gutter: gutter}
	rest := m.draw(in, body, heading).Sub(x, 0, a.W, 1)
	if why, isRefused := t.Refusals[p.cursor.at]; isRefused {
		rest.Text(0, 0, screen.Warn, t.Names[p.cursor.at]+": "+why)
		return
	}
	x = rest.Text(0, 0, screen.Plain,
		t.Names[p.cursor.at]+" = "+expectation(t.Values[rowAt(t, in.timeCursor)][p.cursor.at])) + 2
	if len(t.Refusals) > 0 {
		rest.Text(x, 0, screen.Warn, fmt.Sprint(len(t.Refusals), " cannot be followed"))
	}
}

// curve is a column of a table.
type curve struct {
	table  *evolution.Table
	column int
}

func (c curve) name() string { return c.table.Names[c.column] }

// withoutBrackets makes Z[1] and Z1 one name.
var withoutBrackets = strings.NewReplacer("[", "", "]", "")

func (p *dynamicsView) drawChart(in *paneInput, a screen.Area, which int) {
	p.chartsShown[which] = true
	heading, body := a.SplitY(1, 0)
	heading.Text(0, 0, screen.Strong, [...]string{
		curvesChart: "Expectation values", populationsChart: "Populations",
		entropyChart: "Entropy, in nats",
	}[which])
	j, q := p.job(in, which)
	var curves []curve
	if t := tableOf(p.job(in, heatChart)); t != nil && which == curvesChart {
		curves = append(curves, curve{t, p.cursor.at})
	}
	if (curves == nil || len(p.singles) > 0) && drawMissing(body, j, q) {
		return
	}
	if t := tableOf(j, q); t != nil {
		for column, name := range t.Names {
			if len(curves) == 0 || withoutBrackets.Replace(curves[0].name()) != withoutBrackets.Replace(name) {
				curves = append(curves, curve{t, column})
			}
		}
	}
	drawCurves(in, body, curves, which == populationsChart)
}

func firstSites(count int) string {
	if count == 1 {
		return "site 1"
	}
	return fmt.Sprint("sites 1..", count)
}

// drawCurves draws curves under a key that has their values at the time cursor.
func drawCurves(in *paneInput, a screen.Area, curves []curve, upToOne bool) {
	if len(curves) == 0 {
		return
	}
	inks := []screen.Ink{screen.Accent, screen.Negative, screen.Warn, screen.Good, screen.Plain}
	unit := in.about.problem.Units.Time
	plot := chart.Plot{XLabel: unit.Label("t"), Include: []chart.Point{{X: unit.Of(curves[0].table.Times[0])}}}
	if upToOne {
		plot.Include = append(plot.Include, chart.Point{X: plot.Include[0].X, Y: 1})
	}
	if in.timeCursor < 1 {
		plot.Marks = []chart.Rule{{At: unit.Of(in.cursorTime()), Ink: screen.Strong}}
	}
	x, y := 0, 0
	for i, c := range curves {
		series := chart.Series{Ink: inks[i%len(inks)]}
		for row, t := range c.table.Times {
			// Rounding error would be stretched over the whole axis of a value that is zero.
			value := math.Round(c.table.Values[row][c.column]/expectationNoise) * expectationNoise
			series.Points = append(series.Points, chart.Point{X: unit.Of(t), Y: value})
		}
		name := stateName(c.name(), a.W/2)
		if !in.coloured && len(curves) > 1 {
			series.Tag = startTag(i)
			name = series.Tag + ": " + name
		}
		value := expectation(c.table.Values[rowAt(c.table, in.timeCursor)][c.column])
		if _, isRefused := c.table.Refusals[c.column]; isRefused {
			value = "cannot be followed"
		}
		// Each value has room for its longest form, so that the key stands still as the cursor moves.
		width := screen.Width(name) + 1 + max(len(value), len("-0.1234"))
		if x > 0 && x+width > a.W {
			x, y = 0, y+1
		}
		end := a.Sub(0, 0, a.W-len(value)-1, a.H).Text(x, y, series.Ink, name)
		a.Text(end+1, y, screen.Plain, value)
		x += width + 2
		plot.Series = append([]chart.Series{series}, plot.Series...)
	}
	plot.Draw(a.Sub(0, y+1, a.W, a.H))
}
