package tui

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/sweep"
	"github.com/liepulse/liepulse/tui/internal/chart"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// axis returns the first of a sweep's keys that takes only numbers, or -1.
func (l *runList) axis() int {
	for k := range l.keys {
		if !slices.ContainsFunc(l.all, func(r sweep.Row) bool {
			_, err := strconv.ParseFloat(r.Values[k], 64)
			return err != nil
		}) {
			return k
		}
	}
	return -1
}

// plot draws the exact infidelity against a key, or J if a run has only that. The legend gives the letter of
// each series.
func (l *runList) plot(key int) (plot chart.Plot, title, legend string) {
	plot = chart.Plot{Log: true, XLabel: l.keys[key], WholeX: true}
	title, score := "1-F", func(r sweep.Row) *float64 { return judgedExact(r.Result) }
	if !slices.ContainsFunc(l.rows, func(r sweep.Row) bool { return score(r) != nil }) ||
		slices.ContainsFunc(l.rows, func(r sweep.Row) bool {
			return r.Result.Status == model.Converged && score(r) == nil
		}) {
		title, score = "J", func(r sweep.Row) *float64 { return judgedJ(r.Result) }
	}
	var names []string
	for _, r := range l.rows {
		name := l.seriesName(r, key)
		i := slices.Index(names, name)
		if i < 0 {
			i, names = len(names), append(names, name)
			plot.Series = append(plot.Series, chart.Series{Ink: seriesInk(i), Marker: 'a' + rune(i%26)})
			legend += fmt.Sprintf("  %c %s", plot.Series[i].Marker, name)
		}
		x, _ := strconv.ParseFloat(r.Values[key], 64)
		plot.WholeX = plot.WholeX && x == float64(int(x))
		plot.Include = append(plot.Include, chart.Point{X: x, Y: math.NaN()})
		if score(r) != nil {
			plot.Series[i].Points = append(plot.Series[i].Points, chart.Point{X: x, Y: *score(r)})
		}
	}
	spread(&plot)
	if len(names) == 1 {
		plot.Series[0].Marker, plot.Series[0].Ink, legend = '●', screen.Accent, ""
	}
	return plot, title + " against " + plot.XLabel, strings.TrimSpace(legend)
}

// spread moves the series about a column apart, so that equal figures do not hide each other, and leaves a margin.
func spread(plot *chart.Plot) {
	const columns = 60 // about those of the narrowest chart
	low, high := math.Inf(1), math.Inf(-1)
	for _, point := range plot.Include {
		low, high = min(low, point.X), max(high, point.X)
	}
	step := (high - low) / max(columns, 8*float64(len(plot.Series)))
	if !(step > 0) || math.IsInf(step, 0) {
		return
	}
	middle := float64(len(plot.Series)-1) / 2
	for i, series := range plot.Series {
		for k := range series.Points {
			series.Points[k].X += (float64(i) - middle) * step
		}
	}
	margin := (middle + 3) * step
	plot.Include = []chart.Point{{X: low - margin, Y: math.NaN()}, {X: high + margin, Y: math.NaN()}}
}

// seriesName says what a run has in common with those that differ from it only along the axis, or in their seed.
func (l *runList) seriesName(r sweep.Row, axis int) string {
	var words []string
	if l.all[0].Problem != l.all[len(l.all)-1].Problem {
		words = append(words, r.Problem)
	}
	for k, key := range l.keys {
		if k != axis && key != "seed" {
			words = append(words, key+"="+r.Values[k])
		}
	}
	return strings.Join(words, " ")
}
