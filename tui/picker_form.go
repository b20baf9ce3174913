package tui

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// form edits the parameters of a problem, and shows the problem that they make.
type form struct {
	problemEntry
	overrides []string
	engine    model.Engine
	// edits holds the text of each parameter that was changed. The others keep the file's expressions, which
	// may use these.
	edits   map[string]string
	cursor  cursor
	field   field
	preview job[string, preview]
	// delay comes before each preview. Closing an algebra cannot be cancelled, and the user may only be scrolling past.
	delay time.Duration
}

// preview is the problem that the form makes, and its description.
type preview struct {
	name    string
	problem *problem.Problem
	about   description
}

func (f *form) show(o problemEntry) {
	if o.name != f.name {
		f.edits, f.cursor = map[string]string{}, cursor{}
	}
	f.problemEntry = o
}

// params returns the parameters as of the last preview of this problem.
func (f *form) params() []problem.Param {
	if v := f.preview.value; v.name == f.name && v.problem != nil {
		return v.problem.Params
	}
	if f.problem != nil {
		return f.problem.Params
	}
	return nil
}

// knowsParams reports whether the problem has been read, or has turned out to be unreadable.
func (f *form) knowsParams() bool { return f.problem != nil || f.ready() }

func (f *form) text(p problem.Param) string {
	if text, ok := f.edits[p.Name]; ok {
		return text
	}
	if f.problem != nil {
		return f.problem.UnitOf(p.Name).Text("%.12g", p.Value)
	}
	return strconv.FormatFloat(p.Value, 'g', 12, 64)
}

// edit moves on by some fields, round the end, and selects the text there.
func (f *form) edit(by int) {
	if params := f.params(); len(params) > 0 {
		f.cursor.at = (f.cursor.at + by + len(params)) % len(params)
		f.field = newField(f.text(params[f.cursor.at]))
	}
}

func (f *form) press(msg tea.KeyMsg) {
	params := f.params()
	if f.cursor.at >= len(params) {
		return
	}
	before := f.field.text()
	f.field.press(msg)
	if f.field.text() != before {
		f.edits[params[f.cursor.at].Name] = f.field.text()
	}
}

// settings returns the overrides of the command line and then of the form. An emptied field follows the file.
func (f *form) settings() []string {
	var edited []string
	for name, text := range f.edits {
		if text != "" {
			edited = append(edited, name+"="+text)
		}
	}
	slices.Sort(edited)
	return slices.Concat(f.overrides, edited)
}

func (f *form) question() string { return f.name + f.stamp + "\n" + strings.Join(f.settings(), "\n") }

// ready reports whether the preview is that of the form as it stands.
func (f *form) ready() bool { return f.preview.has(f.question()) }

func (f *form) refresh(ctx context.Context) tea.Cmd {
	name, settings, engine, delay := f.name, f.settings(), f.engine, f.delay
	return f.preview.want(ctx, f.question(), nil, false, func(ctx context.Context) (v preview, err error) {
		select {
		case <-ctx.Done():
			return v, ctx.Err()
		case <-time.After(delay):
		}
		v.name = name
		v.problem, err = loadProblem(name, settings)
		if err != nil {
			return v, err
		}
		setup, err := model.NewSetup(v.problem, engine)
		if err == nil {
			v.about = describe(&model.Snapshot{Problem: v.problem, Setup: setup})
		}
		return v, err
	})
}

func (f *form) draw(a screen.Area, focused bool) {
	params, column := f.params(), 10
	for _, p := range params {
		column = min(max(column, screen.Width(p.Name)+2), a.W/2)
	}
	var head page
	if f.problem != nil && f.problem.Title != "" && a.H >= 9 {
		head.paragraph(a.W, screen.Strong, f.problem.Title)
		head = head[:min(len(head), 2)]
		head.gap()
	}
	head.draw(a)
	facts := f.facts(a.W, column+2)
	rows := min(len(params), max(a.H-len(head)-min(len(facts), 3)-1, 1))
	from, to := f.cursor.window(len(params), rows)
	for i, p := range params[from:to] {
		r := a.Row(len(head) + i)
		r.Sub(2, 0, column-1, 1).Text(0, 0, screen.Plain, p.Name)
		if value := r.Sub(column+2, 0, a.W, 1); focused && from+i == f.cursor.at {
			markSelected(r, false)
			f.field.draw(value)
		} else {
			value.Text(0, 0, screen.Accent, f.text(p))
		}
	}
	_, below := a.SplitY(len(head)+rows, min(rows, 1))
	facts.draw(below)
}

// facts says what would be run, or why it cannot be.
func (f *form) facts(width, column int) page {
	var facts page
	v := f.preview.value
	switch {
	case f.ready() && f.preview.err != nil:
		facts.paragraph(width, screen.Bad, "✗ "+explain(f.preview.err))
		return facts
	case !f.ready():
		return page{figure("  algebra", column, screen.Faint, "working it out…")}
	}
	add := func(name string, ink screen.Ink, text string) {
		for _, wrapped := range screen.Wrap(text, width-column) {
			facts.add(figure("  "+name, column, ink, wrapped))
			name = ""
		}
	}
	p := v.problem
	add(v.about.spaceWord(), screen.Strong,
		strings.TrimPrefix(fmt.Sprintf("%s, dimension %d", v.about.Space, v.about.Dimension), ", "))
	if len(v.about.Conserved) > 0 {
		add("conserves", screen.Plain, conservedLines(v.about.Conserved, 1)[0])
	}
	add("system", screen.Plain, p.Size()+", "+count(len(p.Controls), "control"))
	add("pulse", screen.Plain, "T = "+quantity(p.Units.Time, 4, p.Pulse.Duration)+" in "+count(p.Pulse.Bins, "bin"))
	add("engine", screen.Plain, v.about.engine+", "+v.about.Effort())
	facts.gap()
	terms := max(width/16, 2)
	add("drift", screen.Plain, ownOperator(p, p.System.Drift, terms))
	if v.about.Formula != "" {
		add(v.about.kind, screen.Plain, v.about.Formula)
	}
	for _, part := range v.about.Parts {
		add(part.Name, screen.Plain, cmp.Or(part.Text, operator(part.Operator, "", terms)))
	}
	return facts
}
