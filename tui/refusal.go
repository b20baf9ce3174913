package tui

import (
	"context"
	"errors"
	"fmt"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/tui/internal/attempt"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// refusalView says why a problem cannot be run, and shows the lines that are at fault.
type refusalView struct {
	display
	plan attempt.Plan
	err  error
	// lines are those of the problem around the error, and faulty is the number of the error's, from 1.
	lines        []string
	first, fault int
	cursor       cursor
}

// newRefusalView reads the problem's file, so it must not run on the goroutine that answers keys.
func newRefusalView(plan attempt.Plan, err error, theme *screen.Theme) *refusalView {
	const around = 3
	v := &refusalView{plan: plan, err: err}
	if e := plan.Excerpt(err); e.Line > 0 {
		lines := strings.Split(strings.ReplaceAll(string(e.Text), "\r", ""), "\n")
		v.fault = min(e.Line, len(lines))
		v.first = max(v.fault-around, 1)
		v.lines = lines[v.first-1 : min(v.fault+around, len(lines))]
	}
	scroll := binding{keys: moveKeys, label: "↑↓, k j", help: "scroll", doKey: v.cursor.move}
	v.theme, v.keys = theme, grouped("Everywhere", append(keyTable{scroll}, v.leavingKeys(v.goBack)...))
	return v
}

func (v *refusalView) begin(context.Context) {}

func (v *refusalView) Init() tea.Cmd { return nil }

func (v *refusalView) Update(msg tea.Msg) (tea.Model, tea.Cmd) { return v, v.update(msg, v.draw) }

func (v *refusalView) advice() []problem.Advice {
	if bad, ok := errors.AsType[*problem.Error](v.err); ok {
		return bad.Advice()
	}
	return nil
}

func (v *refusalView) draw(a screen.Area) {
	a.Text(a.Text(1, 0, screen.Title, "liepulse")+2, 0, screen.Strong, v.plan.Name)
	a.Right(a.W-1, 0, screen.Bad, "refused")
	inside := a.Sub(0, 1, a.W, a.H-3).Box("This cannot be run", "", true)
	v.page(inside.W).scroll(inside, &v.cursor)
	status := "E opens the problem in your editor."
	if v.fault > 0 {
		status = fmt.Sprintf("E opens the problem in your editor, at line %d.", v.fault)
	}
	v.drawFooter(a, screen.Faint, status, v.keys.hints())
}

func (v *refusalView) page(width int) (p page) {
	p.paragraph(width, screen.Bad, v.err.Error())
	if bad, ok := errors.AsType[*problem.Error](v.err); ok {
		for hint := range strings.Lines(bad.Hint) {
			p.paragraph(width, screen.Plain, strings.TrimSuffix(hint, "\n"))
		}
	}
	if advice := advicePage(v.advice(), width); len(advice) > 0 {
		p.gap()
		p.add(advice...)
	}
	p.gap()
	for i, text := range v.lines {
		ink, mark := screen.Faint, ' '
		if v.first+i == v.fault {
			ink, mark = screen.Strong, '>'
		}
		p.add(line(ink, fmt.Sprintf("%c%4d  %s", mark, v.first+i, text)))
	}
	return p
}

// advicePage spells out what the key for advice would set, and what else the prompt offers.
func advicePage(advice []problem.Advice, width int) (p page) {
	var lines []string
	for _, a := range advice {
		lines = append(lines, attempt.Line(a.Settings...))
	}
	if len(lines) > 0 {
		p.paragraph(width, screen.Accent, "The key ! tries "+lines[0])
	}
	if len(lines) > 1 {
		p.paragraph(width, screen.Accent, "Or press : and tab for "+strings.Join(lines[1:], "; "))
	}
	return p
}
