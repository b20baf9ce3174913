package tui

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/tui/internal/chart"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

func startTag(start int) string {
	if start >= 0 && start < 26 {
		return string(rune('a' + start))
	}
	return fmt.Sprint(start + 1)
}

// startInk gives the accent to the start that was evaluated last.
func startInk(in *paneInput, start int) screen.Ink {
	if h := in.snap.History; len(h) > 0 && h[len(h)-1].Start == start && in.activeStage() != exploreStage {
		return screen.Accent
	}
	return seriesInk(start)
}

// historyCurve is the records of one start. Of those in one bucket, a column of dots, it keeps the least J.
type historyCurve struct {
	start, bucket int
	points        []chart.Point
}

func (c *historyCurve) add(point chart.Point, bucket int) {
	if n := len(c.points); n < 2 || c.bucket != bucket {
		c.points, c.bucket = append(c.points, point), bucket
	} else if point.Y < c.points[n-1].Y {
		c.points[n-1] = point
	}
}

// historyPlot plots a curve for each start.
func historyPlot(in *paneInput, width int) chart.Plot {
	records := in.snap.History
	plot := chart.Plot{
		Log: true, WholeX: true, XLabel: "evaluation", Levels: toleranceLevel(in),
		Include: []chart.Point{{X: 0, Y: 1}, {X: 10, Y: 1}},
	}
	if width < 50 {
		plot.XLabel = ""
	}
	var curves []*historyCurve
	var kept float64
	var c *historyCurve
	// The drafts of the stage smooth give up J for a while, and the pulse that is kept does not.
	drafts := &historyCurve{}
	perDot := len(records)/max(2*width, 1) + 1
	for i := range records {
		r := &records[i]
		if i == 0 || r.Stage != records[i-1].Stage {
			mark := chart.Rule{At: float64(r.Evaluation - 1), Label: r.Stage, Ink: screen.Faint}
			if r.Stage == smoothStage {
				mark.Label = "smooth: drafts"
			}
			plot.Marks = append(plot.Marks, mark)
		}
		if c == nil || c.start != r.Start {
			if k := slices.IndexFunc(curves, func(c *historyCurve) bool { return c.start == r.Start }); k >= 0 {
				c = curves[k]
			} else {
				c = &historyCurve{start: r.Start}
				curves = append(curves, c)
			}
		}
		point := chart.Point{X: float64(r.Evaluation), Y: r.Infidelity}
		if r.Stage != smoothStage || i == 0 {
			c.add(point, i/perDot)
			kept = r.Infidelity
			continue
		}
		if records[i-1].Stage != smoothStage {
			drafts.points = append(drafts.points, chart.Point{Y: math.NaN(), X: point.X})
		}
		drafts.add(point, i/perDot)
		c.add(chart.Point{X: point.X, Y: kept}, i/perDot)
	}
	plot.Series = []chart.Series{{Points: drafts.points, Ink: screen.Faint}}
	for _, other := range append(slices.DeleteFunc(curves, func(other *historyCurve) bool { return other == c }), c) {
		series := chart.Series{Points: other.points, Ink: startInk(in, other.start)}
		if starts := len(in.snap.Starts); starts > 1 && starts <= width/4 {
			series.Tag = startTag(other.start)
		}
		plot.Series = append(plot.Series, series)
	}
	return plot
}

// trialsPlot draws the search for the shortest pulse.
func trialsPlot(in *paneInput) chart.Plot {
	trials := slices.SortedFunc(slices.Values(in.snap.Trials), func(a, b model.Trial) int {
		return cmp.Compare(a.Duration, b.Duration)
	})
	all := chart.Series{Ink: screen.Faint}
	met, missed := chart.Series{Ink: screen.Good, Marker: '●'}, chart.Series{Ink: screen.Bad, Marker: '✗'}
	unit := in.units().Time
	label := unit.Label("T")
	for _, t := range trials {
		point := chart.Point{X: unit.Of(t.Duration), Y: t.Infidelity}
		all.Points = append(all.Points, point)
		if !t.Reached {
			missed.Points = append(missed.Points, point)
		} else {
			met.Points = append(met.Points, point)
			if len(met.Points) == 1 {
				label = "T, least " + quantity(unit, 4, t.Duration)
			}
		}
	}
	return chart.Plot{Log: true, XLabel: label, Levels: toleranceLevel(in), Series: []chart.Series{all, missed, met}}
}

func toleranceLevel(in *paneInput) []chart.Rule {
	if in.snap.Minimises {
		return nil
	}
	return []chart.Rule{{At: in.snap.Tolerance, Label: "tolerance", Ink: screen.Good}}
}

// drawScan draws J against a parameter, or says why it cannot yet.
func drawScan(in *paneInput, a screen.Area, param string) {
	i := slices.IndexFunc(in.scans, func(s model.Scan) bool { return s.Param == param })
	switch {
	case i >= 0:
		curve := chart.Series{Ink: screen.Accent, Points: points(in.scans[i].Values, in.scans[i].Infidelities)}
		unit := in.given().UnitOf(param)
		curve.Points = inUnits(curve.Points, unit, problem.Unit{})
		label := unit.Label(param)
		if in.old.scans {
			label += ", earlier pulse"
		}
		chart.Plot{Log: true, XLabel: label, Levels: toleranceLevel(in), Series: []chart.Series{curve}}.Draw(a)
	case in.scanErr != nil:
		a.Centre(screen.Warn, cause(in.scanErr).Error())
	default:
		a.Centre(screen.Faint, "Working out J against "+param+"…")
	}
}

func points(xs, ys []float64) []chart.Point {
	points := make([]chart.Point, min(len(xs), len(ys)))
	for i := range points {
		points[i] = chart.Point{X: xs[i], Y: ys[i]}
	}
	return points
}
