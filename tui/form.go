package tui

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/presets"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// offer is a preset or a problem file. Its problem is nil if it has an error, or has yet to be read.
type offer struct {
	name    string
	problem *problem.Problem
}

func loadProblem(name string, overrides []string) (*problem.Problem, error) {
	if source, ok := presets.Source(name); ok {
		return problem.Parse(name, source, overrides)
	}
	return problem.Load(name, overrides)
}

// problemTable tells a problem file that has an error from the TOML of other programs.
var problemTable = regexp.MustCompile(`(?m)^\s*\[(\[\s*control\s*\]|\s*pulse\s*)\]`)

// readOffers reads the presets, and the problem files of the working directory.
func readOffers(overrides []string) []offer {
	names := slices.Clone(presets.Names())
	builtIn := len(names)
	files, _ := os.ReadDir(".")
	for _, f := range files {
		if info, err := os.Stat(f.Name()); err == nil && info.Mode().IsRegular() && strings.EqualFold(filepath.Ext(f.Name()), ".toml") {
			names = append(names, f.Name())
		}
	}
	var offers []offer
	for i, name := range names {
		p, err := loadProblem(name, overrides)
		if err != nil && i >= builtIn {
			if text, _ := os.ReadFile(name); !problemTable.Match(text) {
				continue
			}
		}
		offers = append(offers, offer{name, p})
	}
	return offers
}

// form edits the parameters of an offer, and shows the problem that they make.
type form struct {
	offer
	overrides []string
	engine    model.Engine
	// edits holds the text of each parameter that was changed. Others follow the file, and so may follow these.
	edits   map[string]string
	cursor  cursor
	field   field
	preview job[string, preview]
	// settle delays a closure, which cannot be cut short, in case the user is only passing through.
	settle time.Duration
}

// preview is a problem with the size of its algebra.
type preview struct {
	name    string
	problem *problem.Problem
	algebra string
	dim     int
	engine  model.Engine
}

func (f *form) show(o offer) {
	if o.name != f.name {
		f.edits, f.cursor = map[string]string{}, cursor{}
	}
	f.offer = o
}

// params returns the parameters as of the last preview of this offer.
func (f *form) params() []problem.Param {
	if v := f.preview.value; v.name == f.name && v.problem != nil {
		return v.problem.Params
	}
	if f.problem != nil {
		return f.problem.Params
	}
	return nil
}

func (f *form) text(p problem.Param) string {
	if text, ok := f.edits[p.Name]; ok {
		return text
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
	if f.field.press(msg); f.field.text() != before {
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

func (f *form) question() string { return f.name + "\n" + strings.Join(f.settings(), "\n") }

// ready reports whether the preview is that of the form as it stands.
func (f *form) ready() bool { return f.preview.has(f.question()) }

func (f *form) refresh(ctx context.Context) tea.Cmd {
	name, settings, engine, settle := f.name, f.settings(), f.engine, f.settle
	return f.preview.want(ctx, f.question(), nil, false, func(ctx context.Context) (v preview, err error) {
		select {
		case <-ctx.Done():
			return v, ctx.Err()
		case <-time.After(settle):
		}
		v.name = name
		if v.problem, err = loadProblem(name, settings); err != nil {
			return v, err
		}
		setup, err := model.NewSetup(v.problem, engine)
		if err == nil {
			v.algebra, v.dim, v.engine = setup.Algebra().Name(), setup.Algebra().Dim(), setup.Engine()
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
	add("algebra", screen.Strong, strings.TrimPrefix(fmt.Sprintf("%s, dimension %d", v.algebra, v.dim), ", "))
	add("system", screen.Plain, count(p.System.Qubits, "qubit")+", "+count(len(p.Controls), "control"))
	add("pulse", screen.Plain, "T = "+number(p.Pulse.Duration)+" in "+count(p.Pulse.Bins, "bin"))
	add("engine", screen.Plain, string(v.engine))
	facts.gap()
	terms := max(width/16, 2)
	add("drift", screen.Plain, operator(p.System.Drift, "", terms))
	if p.Target.Kind == problem.Gate {
		add("gate", screen.Plain, gateText(p.Target))
	} else {
		add("I(0)", screen.Plain, operator(p.Target.Initial, "", terms))
	}
	add("target H", screen.Plain, operator(p.Target.Hamiltonian, "", terms))
	return facts
}
