package tui

import (
	"cmp"
	"context"
	"fmt"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/tui/internal/chart"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

func (o *operators) meanWeight() (mean float64) {
	for i, share := range o.weights {
		mean += float64(o.least+i) * share
	}
	return mean
}

// refreshMeanWeights samples the mean weight of I(t). That takes an evolution for each sample, so it waits
// until the run is paused or over.
func (p *algebraView) refreshMeanWeights(ctx context.Context, in *paneInput) tea.Cmd {
	s, a, qubits, condition := in.snap, in.about.algebra, in.qubits(), p.condition(in.about)
	if !p.meanWeightsShown || in.computing() || s.Pulse.Bins() == 0 || condition >= len(in.about.conditions) {
		return nil
	}
	unit := in.units().Time
	return p.meanWeights.want(ctx, operatorsQuery{setup: s.Setup, condition: condition}, pulseIdentity(s.Pulse), false,
		func(ctx context.Context) (meanWeights []chart.Point, _ error) {
			for step := 0; step <= timeSteps && ctx.Err() == nil; step++ {
				var o operators
				t := timeAt(s, float64(step)/timeSteps)
				_, o.present, _ = s.Setup.Operators(s.Pulse, condition, t)
				o.measure(a, qubits)
				meanWeights = append(meanWeights, chart.Point{X: unit.Of(t), Y: o.meanWeight()})
			}
			return meanWeights, ctx.Err()
		})
}

// drawMeanWeights draws the mean weight of I(t) over the whole pulse.
func (p *algebraView) drawMeanWeights(in *paneInput, a screen.Area) {
	p.meanWeightsShown = true
	a.Text(0, 0, screen.Strong, "Mean weight of I(t)")
	a = a.Sub(0, 1, a.W, a.H)
	switch {
	case in.computing() || in.snap.Pulse.Bins() == 0:
		a.Centre(screen.Faint, "Drawn when the run is paused or over.")
	case !p.meanWeights.has(operatorsQuery{setup: in.snap.Setup, condition: p.condition(in.about)}):
		a.Centre(screen.Faint, "Working it out…")
	default:
		unit := in.units().Time
		chart.Plot{
			Series: []chart.Series{{Points: p.meanWeights.value, Ink: screen.Accent}}, XLabel: unit.Label("t"),
			Include: []chart.Point{{}}, Marks: []chart.Rule{{At: unit.Of(in.cursorTime()), Ink: screen.Strong}},
		}.Draw(a)
	}
}

// drawSpread shows how far I(t) or the state has spread: over long strings or many ones, and over the sites.
func (p *algebraView) drawSpread(in *paneInput, weights, sites screen.Area) {
	o, byWeight, bySite := p.operators.value, "I(t) by weight", "I(t) by site"
	switch {
	case in.about.MovesStates && in.given().Levels != nil:
		byWeight, bySite = "By excitations", "Mean level by site"
	case in.about.MovesStates:
		byWeight, bySite = "By number of ones", "Ones by site"
	}
	drawShares(weights, byWeight, fmt.Sprintf("mean %.1f", o.meanWeight()), o.weights, o.least, screen.Accent)
	drawShares(sites, bySite, "t="+quantity(in.units().Time, 4, o.at), o.sites, 1, screen.Negative)
}

// drawShares draws bars that are numbered from first, on a scale from 0 to the largest.
func drawShares(a screen.Area, heading, detail string, shares []float64, first int, ink screen.Ink) {
	if len(shares) == 0 {
		return
	}
	a.Text(a.Text(0, 0, screen.Strong, heading)+2, 0, screen.Plain, detail)
	top, rows := chart.Number(cmp.Or(chart.Largest(shares), 1), 2), a.H-2
	a.Text(0, 1, screen.Faint, top+"┤")
	a.Sub(len(top), 2, 1, rows-1).Fill(screen.Faint, '│')
	if rows > 1 {
		a.Right(len(top)+1, rows, screen.Faint, "0┤")
	}
	a = a.Sub(len(top)+1, 0, a.W, a.H)
	// Whole columns for each share keep the bars even.
	width := a.W
	if len(shares) <= width {
		width = len(shares) * min(width/len(shares), 6)
	}
	chart.Bars(a.Sub(0, 1, width, a.H-2), shares, ink)
	a.Text(0, a.H-1, screen.Faint, fmt.Sprint(first))
	if len(shares) > 1 {
		a.Right(width, a.H-1, screen.Faint, fmt.Sprint(first+len(shares)-1))
	}
}
