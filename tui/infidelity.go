package tui

import (
	"context"
	"slices"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/tui/internal/chart"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// infidelityView is pane 1: J against the evaluations, the duration or a parameter.
type infidelityView struct {
	// chosen is the axis that the user asked for. While it is zero, or not on offer, the stage decides.
	chosen xAxis
	cursor
	// scanShown says that the last frame held a scan.
	scanShown bool
}

// xAxis is what J is drawn against.
type xAxis struct {
	kind axisKind
	// param is set for againstParam.
	param string
}

type axisKind int

const (
	againstEvaluations axisKind = iota + 1
	againstDuration
	againstParam
)

// offeredAxes returns the axes that there are data for, in the order that v visits them.
func offeredAxes(in *paneInput) []xAxis {
	axes := []xAxis{{kind: againstEvaluations}}
	if len(in.snap.Trials) > 0 {
		axes = append(axes, xAxis{kind: againstDuration})
	}
	for _, param := range in.scanParams() {
		axes = append(axes, xAxis{againstParam, param})
	}
	return axes
}

func (p *infidelityView) axis(in *paneInput) xAxis {
	switch stage := in.activeStage(); {
	case slices.Contains(offeredAxes(in), p.chosen):
		return p.chosen
	case len(in.snap.Trials) > 0 && (stage == shortestStage || stage == verifyStage || stage == ""):
		return xAxis{kind: againstDuration}
	}
	return xAxis{kind: againstEvaluations}
}

// nextChart moves on to the next axis, and reports whether there is another.
func (p *infidelityView) nextChart(in *paneInput) bool {
	axes := offeredAxes(in)
	if len(axes) == 1 {
		return false
	}
	p.chosen = axes[(slices.Index(axes, p.axis(in))+1)%len(axes)]
	return true
}

func (p *infidelityView) title(in *paneInput) (name, detail string) {
	switch axis := p.axis(in); axis.kind {
	case againstDuration:
		return "Infidelity", "against the duration"
	case againstParam:
		return "Infidelity", "against " + axis.param
	}
	if in.snap.Minimises {
		return "Infidelity", "as low as it goes"
	}
	return "Infidelity", "tolerance " + chart.Number(in.snap.Tolerance, 3)
}

func (p *infidelityView) refresh(context.Context, *paneInput) tea.Cmd { return nil }

func (p *infidelityView) draw(in *paneInput, a screen.Area, _ bool) {
	const sideWidth = 21
	p.scanShown = false
	if a.H < 5 {
		runFiguresPage(in, a.H).scroll(a, &p.cursor)
		return
	}
	var plot screen.Area
	if a.W >= 70 {
		var side screen.Area
		plot, side = a.SplitX(a.W-sideWidth-2, 2)
		runFiguresPage(in, side.H).scroll(side, &p.cursor)
	} else {
		var figures screen.Area
		plot, figures = a.SplitY(a.H-2, 0)
		drawRunFigures(in, figures)
	}
	axis := p.axis(in)
	if axis.kind == againstDuration && plot.H >= 24 && len(in.snap.History) > 0 {
		var below screen.Area
		plot, below = plot.SplitY(plot.H/2, 1)
		historyPlot(in, below.W).Draw(below)
	}
	switch {
	case axis.kind == againstDuration:
		trialsPlot(in).Draw(plot)
	case axis.kind == againstParam:
		p.scanShown = true
		drawScan(in, plot, axis.param)
	case len(in.snap.History) == 0:
		plot.Centre(screen.Faint, "J is drawn here from the first evaluation on.")
	default:
		historyPlot(in, plot.W).Draw(plot)
	}
}
