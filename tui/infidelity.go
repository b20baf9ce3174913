package tui

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/tui/internal/chart"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// infidelity is pane 1: J against the evaluations, the duration or a parameter.
type infidelity struct {
	w *workbench
	// chosen is the chart that the user asked for; until then the stage decides.
	chosen string
	cursor cursor
}

// The charts are named by their x axes; any other name is a parameter's.
const (
	againstEvaluations = "the evaluations"
	againstDuration    = "the duration"
)

func (p *infidelity) charts() []string {
	names := []string{againstEvaluations}
	if len(p.w.snap.Trials) > 0 {
		names = append(names, againstDuration)
	}
	return append(names, p.w.scanned()...)
}

func (p *infidelity) current() string {
	switch {
	case slices.Contains(p.charts(), p.chosen):
		return p.chosen
	case len(p.w.snap.Trials) > 0 && slices.Contains([]string{"shortest", "verify", ""}, p.w.activeStage()):
		return againstDuration
	}
	return againstEvaluations
}

func (p *infidelity) nextChart() {
	names := p.charts()
	if len(names) == 1 {
		p.w.say(screen.Warn, "v: other charts need a pulse and a parameter of the Hamiltonian, or --shortest")
		return
	}
	p.chosen = names[(slices.Index(names, p.current())+1)%len(names)]
	p.w.focus = infidelityPane
}

func (p *infidelity) title() (name, detail string) {
	if name := p.current(); name != againstEvaluations {
		return "Infidelity", "against " + name
	}
	return "Infidelity", "tolerance " + chart.Number(p.w.snap.Tolerance, 3)
}

func (p *infidelity) refresh() tea.Cmd { return nil }

func (p *infidelity) draw(a screen.Area, _ bool) {
	const sideWidth = 21
	if a.H < 5 {
		p.sidePage(a.H).scroll(a, &p.cursor)
		return
	}
	var plot screen.Area
	if a.W >= 70 {
		var side screen.Area
		plot, side = a.SplitX(a.W-sideWidth-2, 2)
		p.sidePage(side.H).scroll(side, &p.cursor)
	} else {
		var figures screen.Area
		plot, figures = a.SplitY(a.H-2, 0)
		p.drawFigures(figures)
	}
	name := p.current()
	if name == againstDuration && plot.H >= 24 {
		var below screen.Area
		plot, below = plot.SplitY(plot.H/2, 1)
		p.history(below.W).Draw(below)
	}
	switch {
	case name == againstDuration:
		p.trials().Draw(plot)
	case name != againstEvaluations:
		p.w.drawScan(plot, name)
	case len(p.w.snap.History) == 0:
		plot.Centre(screen.Faint, "J is drawn here from the first evaluation on.")
	default:
		p.history(plot.W).Draw(plot)
	}
}

func (p *infidelity) left() string {
	if s := p.w.snap; s.Remaining > 0 && !p.w.ended() {
		return clock(s.Remaining)
	}
	return absent
}

func (p *infidelity) gradient() string {
	if p.w.snap.GradientNorm == 0 {
		return absent
	}
	return small(p.w.snap.GradientNorm)
}

func (p *infidelity) rate() string {
	if p.w.snap.Rate == 0 {
		return absent
	}
	if p.w.snap.Rate >= 1000 {
		return chart.Number(p.w.snap.Rate/1000, 2) + "k/s"
	}
	return chart.Number(p.w.snap.Rate, 2) + "/s"
}

// latest returns the best pulse's J, or the search's estimate, marked, while that is well ahead of it.
func (p *infidelity) latest() string {
	s := p.w.snap
	if n := len(s.History); n > 0 && p.w.computing() && s.Result.Infidelity != nil && s.History[n-1].Infidelity < *s.Result.Infidelity/2 {
		return "~" + small(s.History[n-1].Infidelity)
	}
	return optional(s.Result.Infidelity, small)
}

// drawFigures fits the figures in two lines of a narrow pane.
func (p *infidelity) drawFigures(a screen.Area) {
	s := p.w.snap
	x := [3]int{0, a.W * 11 / 36, a.W * 24 / 36}
	put := func(column, y int, name string, ink screen.Ink, value string) {
		a.Text(a.Text(x[column], y, screen.Faint, name)+1, y, ink, value)
	}
	put(0, 0, "J", screen.Strong, p.latest())
	put(1, 0, "1-F", screen.Plain, optional(p.w.scores().ExactInfidelity, small))
	put(2, 0, "grad", screen.Plain, p.gradient())
	put(0, 1, "eval", screen.Plain, fmt.Sprint(s.Result.Evaluations))
	put(1, 1, "rate", screen.Plain, p.rate())
	put(2, 1, "left", screen.Plain, p.left())
}

// sidePage has the figures, the key to the starts, and the stages if there is room.
func (p *infidelity) sidePage(height int) page {
	const column = 13
	s := p.w.snap
	side := page{figure("best J", column, screen.Strong, optional(s.Result.Infidelity, small))}
	if worst := s.Result.WorstInfidelity; worst != nil {
		side.add(figure("worst case", column, screen.Strong, small(*worst)))
	}
	side.add(
		figure("exact 1-F", column, screen.Plain, optional(p.w.scores().ExactInfidelity, small)),
		figure("gradient", column, screen.Plain, p.gradient()),
		figure("evaluations", column, screen.Plain, fmt.Sprint(s.Result.Evaluations)),
		figure("rate", column, screen.Plain, p.rate()),
		figure("time left", column, screen.Plain, p.left()),
		figure("seed", column, screen.Plain, fmt.Sprint(s.Result.Seed)),
	)
	if len(s.Starts) > 0 {
		side.gap()
		side.add(line(screen.Strong, "Starts"))
	}
	for i, name := range s.Starts {
		side.add(func(a screen.Area) { a.Text(a.Text(0, 0, p.startInk(i), startTag(i))+1, 0, screen.Plain, name) })
	}
	stages := page{line(screen.Strong, "J after each stage")}
	for _, stage := range s.Stages {
		if stage.Infidelity != nil {
			stages.add(figure(stage.Name, column, screen.Plain, small(*stage.Infidelity)))
		}
	}
	if len(stages) > 1 && len(side)+len(stages) < height {
		side.gap()
		side.add(stages...)
	}
	return side
}

func startTag(start int) string {
	if start >= 0 && start < 26 {
		return string(rune('a' + start))
	}
	return fmt.Sprint(start + 1)
}

// startInk gives the accent to the start that was evaluated last.
func (p *infidelity) startInk(start int) screen.Ink {
	if h := p.w.snap.History; len(h) > 0 && h[len(h)-1].Start == start && p.w.activeStage() != "explore" {
		return screen.Accent
	}
	return seriesInk(start)
}

func (w *workbench) toleranceLevel() []chart.Rule {
	return []chart.Rule{{At: w.snap.Tolerance, Label: "tolerance", Ink: screen.Good}}
}

// history draws a curve for each start. Of records that share a dot's width it keeps the least J.
func (p *infidelity) history(width int) chart.Plot {
	records := p.w.snap.History
	plot := chart.Plot{
		Log: true, WholeX: true, XLabel: "evaluation", Levels: p.w.toleranceLevel(),
		Include: []chart.Point{{X: 0, Y: 1}, {X: 10, Y: 1}},
	}
	if width < 50 {
		plot.XLabel = ""
	}
	type curve struct {
		start, bucket int
		points        []chart.Point
	}
	var curves []*curve
	var c *curve
	perDot := len(records)/max(2*width, 1) + 1
	for i := range records {
		r := &records[i]
		if i == 0 || r.Stage != records[i-1].Stage {
			plot.Marks = append(plot.Marks, chart.Rule{At: float64(r.Evaluation - 1), Label: r.Stage, Ink: screen.Faint})
		}
		if c == nil || c.start != r.Start {
			if k := slices.IndexFunc(curves, func(c *curve) bool { return c.start == r.Start }); k >= 0 {
				c = curves[k]
			} else {
				c = &curve{start: r.Start}
				curves = append(curves, c)
			}
		}
		point := chart.Point{X: float64(r.Evaluation), Y: r.Infidelity}
		if n := len(c.points); n < 2 || c.bucket != i/perDot {
			c.points, c.bucket = append(c.points, point), i/perDot
		} else if point.Y < c.points[n-1].Y {
			c.points[n-1] = point
		}
	}
	for _, other := range append(slices.DeleteFunc(curves, func(other *curve) bool { return other == c }), c) {
		series := chart.Series{Points: other.points, Ink: p.startInk(other.start)}
		if starts := len(p.w.snap.Starts); starts > 1 && starts <= width/4 {
			series.Tag = startTag(other.start)
		}
		plot.Series = append(plot.Series, series)
	}
	return plot
}

// trials draws the search for the shortest pulse.
func (p *infidelity) trials() chart.Plot {
	trials := slices.SortedFunc(slices.Values(p.w.snap.Trials), func(a, b model.Trial) int { return cmp.Compare(a.Duration, b.Duration) })
	all := chart.Series{Ink: screen.Faint}
	met, missed := chart.Series{Ink: screen.Good, Marker: '●'}, chart.Series{Ink: screen.Bad, Marker: '✗'}
	label := "T"
	for _, t := range trials {
		point := chart.Point{X: t.Duration, Y: t.Infidelity}
		all.Points = append(all.Points, point)
		if !t.Reached {
			missed.Points = append(missed.Points, point)
		} else if met.Points = append(met.Points, point); len(met.Points) == 1 {
			label = "T, least " + number(t.Duration)
		}
	}
	return chart.Plot{Log: true, XLabel: label, Levels: p.w.toleranceLevel(), Series: []chart.Series{all, missed, met}}
}

// scanned names the parameters that J can be drawn against.
func (w *workbench) scanned() []string {
	var names []string
	if w.snap.Report != nil {
		for _, scan := range w.snap.Report.Scans {
			names = append(names, scan.Param)
		}
	}
	if names == nil && w.scorable() {
		for _, r := range w.snap.Setup.Ranges() {
			names = append(names, r.Param)
		}
	}
	return names
}

func scanAll(ctx context.Context, setup *model.Setup, pulse physics.Pulse) ([]model.Scan, error) {
	const points = 41
	var scans []model.Scan
	for _, r := range setup.Ranges() {
		scan, err := setup.Scan(ctx, pulse, r, points)
		if err != nil {
			return scans, err
		}
		scans = append(scans, scan)
	}
	return scans, nil
}

// drawScan draws J against a parameter, and has that worked out if need be.
func (w *workbench) drawScan(a screen.Area, param string) {
	w.scanShown = true
	scans := w.scans.value
	if w.snap.Report != nil && len(w.snap.Report.Scans) > 0 {
		scans = w.snap.Report.Scans
	}
	i := slices.IndexFunc(scans, func(s model.Scan) bool { return s.Param == param })
	switch {
	case i >= 0:
		curve := chart.Series{Ink: screen.Accent, Points: points(scans[i].Values, scans[i].Infidelities)}
		chart.Plot{Log: true, XLabel: param, Levels: w.toleranceLevel(), Series: []chart.Series{curve}}.Draw(a)
	case w.scans.err != nil:
		a.Centre(screen.Warn, cause(w.scans.err).Error())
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
