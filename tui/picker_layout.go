package tui

import (
	"fmt"
	"slices"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

func (p *picker) draw(a screen.Area) {
	x := a.Text(1, 0, screen.Title, "liepulse") + 2
	body := a.Sub(0, 1, a.W, a.H-3)
	if len(p.problems) == 0 {
		a.Text(x, 0, screen.Strong, shortenLeft(p.runs.folders[0], a.W-x))
		p.drawFolder(body)
	} else {
		a.Text(x, 0, screen.Plain, "control pulses for many qubits")
		if a.W >= 60 {
			a.Right(a.W-1, 0, screen.Faint, model.Version)
		}
		p.drawChoices(body)
	}
	hints := p.keys.hints()
	if p.focus == formPane {
		hints = []hint{{"↑↓", "next value"}, {"ctrl+p", "start paused"}, {"enter", "start"}, {"esc", "back"}}
	}
	ink, status := p.status()
	p.drawFooter(a, ink, status, hints)
}

func (p *picker) status() (screen.Ink, string) {
	switch r, _ := p.runs.selected(); {
	case p.pendingStart != nil:
		return screen.Accent, "Starting once the engine is chosen…"
	case p.focus == problemsPane && p.problems[len(p.problems)-1].heading == filesHeading &&
		p.problems[p.cursor.at].heading != filesHeading:
		return screen.Faint, "This folder's problem files follow the presets: G goes there."
	case p.focus == problemsPane:
		return screen.Faint, "liepulse presets NAME > mine.toml gives a problem file of your own; E edits it."
	case p.focus == formPane && len(p.form.params()) > 0:
		return screen.Faint, "Type a number or an expression, such as 2*pi*5e6."
	case p.focus == runsPane && r.Reason != "":
		return statusInk(r.Result.Status), r.Reason
	case p.focus == runsPane:
		return screen.Faint, p.runs.differs(r)
	}
	return screen.Faint, ""
}

func (p *picker) drawChoices(a screen.Area) {
	var boxes [runsPane + 1]screen.Area
	if p.fitsOnlyOnePane() {
		boxes[p.focus] = a
	} else {
		var top screen.Area
		top, boxes[runsPane] = a.SplitY(min(max(13, a.H/2, len(p.problemRows())+2), a.H-8), 0)
		boxes[problemsPane], boxes[formPane] = top.SplitX(a.W/2, 0)
	}
	p.drawProblems(boxes[problemsPane].Box("Problems", fmt.Sprintf("%d of %d", p.cursor.at+1, len(p.problems)),
		p.focus == problemsPane))
	p.form.draw(boxes[formPane].Box(p.form.name, "", p.focus == formPane), p.focus == formPane)
	p.runs.draw(boxes[runsPane].Box("Recent runs", p.runs.tally(), p.focus == runsPane), p.focus == runsPane)
}

func (p *picker) drawProblems(a screen.Area) {
	column := 0
	for _, o := range p.problems {
		column = min(max(column, screen.Width(o.name)), a.W*2/3)
	}
	rows := p.problemRows()
	p.problemsWindow.at = slices.Index(rows, p.cursor.at)
	if p.cursor.at == 0 {
		p.problemsWindow = cursor{} // shows the first heading again
	}
	from, to := p.problemsWindow.window(len(rows), a.H)
	p.cursor.window(len(p.problems), a.H) // tells it the length of a page
	for y, i := range rows[from:to] {
		if i == headingRow {
			a.Text(0, y, screen.Accent, p.problems[rows[from+y+1]].heading)
			continue
		}
		o := p.problems[i]
		a.Sub(2, y, column, 1).Text(0, 0, screen.Plain, o.name)
		if o.problem != nil {
			a.Text(column+4, y, screen.Faint, o.problem.Title)
		} else if o.heading == filesHeading {
			a.Text(column+4, y, screen.Bad, "has an error")
		}
		if i == p.cursor.at {
			markSelected(a.Row(y), p.focus == problemsPane)
		}
	}
}

const headingRow = -1

// problemRows returns the index of the problem on each row of the list, or headingRow.
func (p *picker) problemRows() (rows []int) {
	for i, o := range p.problems {
		if i == 0 || o.heading != p.problems[i-1].heading {
			rows = append(rows, headingRow)
		}
		rows = append(rows, i)
	}
	return rows
}

func (p *picker) drawFolder(a screen.Area) {
	const leastChart = 9
	title := "Runs"
	if p.runs.sweep {
		title = "Sweep of " + count(len(p.runs.all), "run")
	}
	if key := p.runs.axis(); key >= 0 && a.H >= 2*leastChart {
		var below screen.Area
		a, below = a.SplitY(min(len(p.runs.all)+3, a.H-max(leastChart, a.H/3)), 0)
		plot, heading, legend := p.runs.plot(key)
		plot.Draw(below.Box(heading, legend, false))
	}
	p.runs.draw(a.Box(title, p.runs.tally(), true), true)
}
