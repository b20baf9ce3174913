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
		if !slices.ContainsFunc(l.rows, func(r sweep.Row) bool {
			_, err := strconv.ParseFloat(r.Values[k], 64)
			return err != nil
		}) {
			return k
		}
	}
	return -1
}

// plot draws the exact infidelity against a key, or J if a run has only that. The legend gives each problem's letter.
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
		i := slices.Index(names, r.Problem)
		if i < 0 {
			i, names = len(names), append(names, r.Problem)
			plot.Series = append(plot.Series, chart.Series{Ink: seriesInk(i), Marker: 'a' + rune(i%26)})
			legend += fmt.Sprintf("  %c %s", plot.Series[i].Marker, r.Problem)
		}
		x, _ := strconv.ParseFloat(r.Values[key], 64)
		plot.WholeX = plot.WholeX && x == float64(int(x))
		plot.Include = append(plot.Include, chart.Point{X: x, Y: math.NaN()})
		if score(r) != nil {
			plot.Series[i].Points = append(plot.Series[i].Points, chart.Point{X: x, Y: *score(r)})
		}
	}
	if len(names) == 1 {
		plot.Series[0].Marker, plot.Series[0].Ink, legend = '●', screen.Accent, ""
	}
	return plot, title + " against " + plot.XLabel, strings.TrimSpace(legend)
}
