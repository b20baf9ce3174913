package tui

import (
	"context"
	"fmt"
	"math"
	"slices"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/store"
	"github.com/liepulse/liepulse/tui/internal/attempt"
	"github.com/liepulse/liepulse/tui/internal/chart"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// The panes of a comparison. The first two are where a run has them.
const (
	curvesPane = iota
	overlayPane
	differencesPane
	figuresPane
	comparisonPanes
)

// comparison is the view of two runs, which it calls a and b.
type comparison struct {
	display
	pair
	ctx  context.Context
	dirs [2]string
	// snapshot may block.
	snapshot func(dir string) (*model.Snapshot, error)

	focus   int
	zoomed  bool
	cursors [comparisonPanes]cursor
}

// pair is two runs at one moment, with what is slow to derive from them.
type pair struct {
	runs        [2]*model.Snapshot
	differences []attempt.Difference
	figures     [][2]comparedFigure
	curves      [2][]chart.Point
	// controls names those of both runs, and then those that only one has.
	controls []string
}

// newComparison reads both runs, so it must not run on the goroutine that answers keys.
func newComparison(dirs [2]string, snapshot func(string) (*model.Snapshot, error), theme *screen.Theme) (
	c *comparison, err error,
) {
	c = &comparison{dirs: dirs, snapshot: snapshot, focus: overlayPane}
	c.theme, c.keys = theme, c.comparisonKeys()
	c.pair, err = c.read()
	return c, err
}

func (c *comparison) read() (p pair, err error) {
	var settings [2][]problem.Setting
	for i, dir := range c.dirs {
		p.runs[i], err = c.snapshot(dir)
		if err != nil {
			return p, err
		}
		settings[i], err = store.Settings(dir)
		if err != nil {
			return p, err
		}
		p.curves[i] = thinnedHistory(p.runs[i].History)
	}
	p.differences, p.figures = attempt.Differences(settings[:]...), pairFigures(p.runs)
	ours, theirs := p.runs[0].Problem.ControlNames(), p.runs[1].Problem.ControlNames()
	var single []string
	for _, name := range ours {
		if i := slices.Index(theirs, name); i >= 0 {
			p.controls, theirs = append(p.controls, name), slices.Delete(theirs, i, i+1)
		} else {
			single = append(single, name)
		}
	}
	p.controls = slices.Concat(p.controls, single, theirs)
	return p, nil
}

// thinnedHistory follows the least J so far. That begins afresh with the noise, which makes it another J.
func thinnedHistory(records []model.Record) (points []chart.Point) {
	const mostPoints = 400 // the dots of a wide screen
	stride, least := len(records)/mostPoints+1, math.Inf(1)
	for i, r := range records {
		if r.Stage == noiseStage && (i == 0 || records[i-1].Stage != noiseStage) {
			least = math.Inf(1)
		}
		least = min(least, r.Infidelity)
		if i%stride == 0 || i == len(records)-1 {
			points = append(points, chart.Point{X: float64(r.Evaluation), Y: least})
		}
	}
	return points
}

func (c *comparison) begin(ctx context.Context) { c.ctx = ctx }

// Init has the runs read again while one of them is under way.
func (c *comparison) Init() tea.Cmd {
	last := c.pair
	c.poll(c.ctx, folderSlowdown, func() func() {
		if last.runs[0].Result.Status != model.Running && last.runs[1].Result.Status != model.Running {
			return nil
		}
		if p, err := c.read(); err == nil {
			last = p
		}
		return func() { c.pair = last }
	})
	return c.takeDue()
}

func (c *comparison) Update(msg tea.Msg) (tea.Model, tea.Cmd) { return c, c.update(msg, c.draw) }

func (c *comparison) comparisonKeys() keyTable {
	keys := keyTable{
		{keys: moveKeys, label: "↑↓, k j", help: "choose a control, or scroll", short: func() string {
			if c.focus <= overlayPane {
				return "control"
			}
			return "scroll"
		}, doKey: func(key string) { c.cursors[max(c.focus, overlayPane)].move(key) }},
		paneKeys(&c.focus),
		{keys: "tab", help: "focus the next pane", do: func() { c.focus = (c.focus + 1) % comparisonPanes }},
		{
			keys:  "z enter",
			label: "z",
			help:  "zoom the pane",
			short: hintWord("zoom"),
			do:    func() { c.zoomed = !c.zoomed },
		},
		{keys: "=", help: "close the comparison", do: c.goBack},
	}
	return grouped("Comparison", append(keys, c.leavingKeys(func() {
		if !c.zoomed {
			c.goBack()
		}
		c.zoomed = false
	})...))
}

// sideInks and sideTags tell the two runs apart.
var (
	sideInks = [2]screen.Ink{screen.Warn, screen.Accent}
	sideTags = [2]string{"a", "b"}
)

func (c *comparison) draw(a screen.Area) {
	x := a.Text(1, 0, screen.Title, "liepulse") + 2
	room := (a.W-x)/2 - 4
	for i, dir := range c.dirs {
		x = a.Text(x, 0, sideInks[i], sideTags[i]+" "+shortenLeft(dir, room)) + 2
	}
	var boxes [comparisonPanes]screen.Area
	if body := a.Sub(0, 1, a.W, a.H-3); c.zoomed || c.fitsOnlyOnePane() {
		boxes[c.focus] = body
	} else {
		top, bottom := body.SplitY(max(body.H-len(c.figuresPage(a.W))-2, body.H/2), 0)
		boxes[curvesPane], boxes[overlayPane] = top.SplitX(a.W/2, 0)
		boxes[differencesPane], boxes[figuresPane] = bottom.SplitX(a.W/2, 0)
	}
	box := func(pane int, name, detail string) screen.Area {
		return boxes[pane].Box(fmt.Sprint(pane+1, " ", name), detail, pane == c.focus)
	}
	c.curvesPlot().Draw(box(curvesPane, "Infidelity", "least so far"))
	chosen := &c.cursors[overlayPane]
	chosen.fit(len(c.controls), 10)
	name := c.controls[chosen.at]
	c.overlayPlot(name).Draw(
		box(overlayPane, "Pulses", fmt.Sprintf("%s, %d of %d", name, chosen.at+1, len(c.controls))))
	if inside := box(differencesPane, "What differs", count(len(c.differences), "key")); inside.W > 0 {
		c.differencesPage(inside.W).scroll(inside, &c.cursors[differencesPane])
	}
	if inside := box(figuresPane, "Figures", ""); inside.W > 0 {
		c.figuresPage(inside.W).scroll(inside, &c.cursors[figuresPane])
	}
	c.drawFooter(a, screen.Faint, c.verdict(), c.keys.hints())
}
