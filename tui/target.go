package tui

import (
	"context"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/tui/internal/chart"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// targetView is pane 4: how the target was built, and how well the pulse meets it.
type targetView struct {
	cursor
	errors job[*model.Setup, []float64]
	// scanShown says that the last frame held a scan.
	scanShown bool
}

func (p *targetView) title(in *paneInput) (name, detail string) { return "Target", in.about.method }

func (p *targetView) refresh(ctx context.Context, in *paneInput) tea.Cmd {
	setup, pulse := in.snap.Setup, in.snap.Pulse
	if !in.about.ScoresConditions || !in.scorable() || in.snap.Report != nil && len(in.snap.Report.Conditions) > 0 {
		return nil
	}
	return p.errors.follow(ctx, setup, in.snap, func(context.Context) ([]float64, error) {
		return setup.Errors(pulse), nil
	})
}

func (p *targetView) conditionErrors(in *paneInput) []float64 {
	if !in.about.ScoresConditions {
		return nil
	}
	if r := in.snap.Report; r != nil && len(r.Conditions) > 0 {
		return r.Conditions
	}
	return p.errors.value
}

// titledChart is a chart with its heading.
type titledChart struct {
	heading string
	draw    func(screen.Area)
}

func (p *targetView) draw(in *paneInput, a screen.Area, _ bool) {
	const leastChart = 6
	p.scanShown = false
	charts := p.charts(in)
	text, chartArea := a, screen.Area{}
	sideBySide := a.W >= 110
	if len(charts) > 0 && sideBySide {
		text, chartArea = a.SplitX(max(a.W*2/5, 50), 3)
	} else if spare := a.H - len(p.summary(in, a.W, false)) - 2; len(charts) > 0 && spare >= leastChart {
		charts = charts[:min(len(charts), max(a.W/34, 1))]
		text, chartArea = a.SplitY(a.H-min(spare, a.H*3/5)-1, 1)
	}
	page := p.summary(in, text.W, chartArea.W == 0)
	if details := p.details(in, text.W); len(details) > 0 {
		page.gap()
		page.add(details...)
	}
	page.scroll(text, &p.cursor)
	if chartArea.W == 0 {
		return
	}
	if sideBySide {
		charts = charts[:min(len(charts), max(a.H/(leastChart+1), 1))]
	}
	for i, e := range charts {
		w, h := (chartArea.W+2)/len(charts), (chartArea.H+1)/len(charts)
		box := chartArea.Sub(i*w, 0, w-2, chartArea.H)
		if sideBySide {
			box = chartArea.Sub(0, i*h, chartArea.W, h-1)
		}
		box.Text(0, 0, screen.Strong, e.heading)
		e.draw(box.Sub(0, 1, box.W, box.H))
	}
}

func (p *targetView) charts(in *paneInput) []titledChart {
	var charts []titledChart
	if gaps := in.snap.Target.Gaps; len(gaps) > 0 {
		curve := chart.Series{Ink: screen.Accent}
		for _, g := range gaps {
			curve.Points = append(curve.Points, chart.Point{X: g.At, Y: g.Gap})
		}
		plot := chart.Plot{Series: []chart.Series{curve}, Log: true,
			Include: []chart.Point{{Y: gaps[0].Gap}, {X: 1, Y: gaps[0].Gap}}}
		charts = append(charts, titledChart{"Gap along the path", plot.Draw})
	}
	if errors := p.conditionErrors(in); len(errors) > 0 {
		marks := chart.Series{Ink: screen.Accent, Marker: '●'}
		for i, e := range errors {
			marks.Points = append(marks.Points, chart.Point{X: float64(i + 1), Y: e})
		}
		plot := chart.Plot{Series: []chart.Series{marks}, Log: true, WholeX: true}
		charts = append(charts, titledChart{"Error of each condition", plot.Draw})
	}
	// A scan costs many evaluations, so it is made unasked only when the run is over, and they are quick.
	const quick = 2 // evaluations a second
	if s := in.snap; in.ended() && (s.Rate >= quick || len(in.verifiedScans()) > 0) {
		title := "J against "
		if in.hasNoise() {
			title = "Noiseless J against "
		}
		for _, param := range in.scanParams() {
			charts = append(charts, titledChart{title + param, func(a screen.Area) {
				p.scanShown = true
				drawScan(in, a, param)
			}})
		}
	}
	return charts
}
