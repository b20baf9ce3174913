package tui

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/store"
	"github.com/liepulse/liepulse/tui/internal/attempt"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// firstPlace returns what the request asks for.
func (n *navigator) firstPlace() (*place, error) {
	switch {
	case n.Folder != "" && n.Problem == nil:
		return n.folderPlace(n.Folder, nil)
	case n.Problem == nil && n.File == "":
		return n.listPlace(newPicker(n.Overrides, n.Engine, n.theme), nil, nil), nil
	}
	plan, err := n.firstPlan(n.Problem, n.File, n.Overrides)
	if err != nil {
		return nil, err
	}
	if plan.Problem == nil {
		plan, err = plan.Load()
	}
	if err != nil {
		return n.refusalPlace(plan, err, nil, nil), nil
	}
	to, _, err := n.launch(plan, nil, nil)
	return to, err
}

// firstPlan returns the plan of a problem that follows no attempt. p is nil if its file has an error.
func (n *navigator) firstPlan(p *problem.Problem, file string, overrides []string) (plan attempt.Plan, err error) {
	plan = attempt.Plan{Problem: p, File: file, Overrides: overrides, Out: n.Out}
	plan.Name = strings.TrimSuffix(filepath.Base(file), filepath.Ext(file))
	if p != nil {
		plan.Name = p.Name
	}
	if p != nil && store.IsRun(filepath.Dir(file)) && filepath.Base(file) == "problem.toml" {
		plan.File = "" // The editor gets a copy, as no attempt may change an earlier run.
	}
	plan.Options, err = n.options(p, n.Out)
	return plan, err
}

// launch starts an attempt, and returns its place. It may block. parent and from may be nil.
func (n *navigator) launch(plan attempt.Plan, parent *attempt.Attempt, from *place) (*place, reply, error) {
	a, err := n.series.Start(plan, parent)
	if err != nil {
		return nil, reply{}, err
	}
	back := from.list()
	if a.IsSweep() && parent != nil {
		back = n.attemptPlace(parent, back)
	}
	answer := n.introduce(a)
	if parent != nil && parent.IsUnfinished() && !parent.IsSweep() {
		answer.text += " The one before is saved unfinished."
	}
	return n.attemptPlace(a, back), answer, nil
}

// introduce says which attempt this is, and how it came about.
func (n *navigator) introduce(a *attempt.Attempt) reply {
	all := n.series.All()
	if len(all) == 1 && a.Plan.Label == "" {
		return reply{}
	}
	facts := slices.DeleteFunc([]string{a.Plan.Label, a.Origin}, func(fact string) bool { return fact == "" })
	if len(facts) == 0 {
		facts = []string{a.Dir}
	}
	return reply{
		text: fmt.Sprintf("Attempt %d: %s.", slices.Index(all, a)+1, strings.Join(facts, ", ")), ink: screen.Accent,
	}
}

func (n *navigator) attemptPlace(a *attempt.Attempt, back *place) *place {
	if a.IsSweep() {
		return n.listPlace(newFolderList(a.Dir, n.theme), a, back)
	}
	return &place{attempt: a, back: back, open: func() (view, error) {
		s, err := n.series.Open(a)
		if err != nil {
			return nil, err
		}
		w := newWorkbench(n.ctx, s, n.theme, n.clipboard)
		w.commands, w.exports, w.origin = &n.work, &n.exports, a.Origin
		if all := n.series.All(); len(all) > 1 {
			w.attempt = fmt.Sprintf("%d/%d", slices.Index(all, a)+1, len(all))
		}
		keys := slices.Concat(n.changeKeys(n.after(a), w.advice), n.stepKeys(a), n.compareKeys(a))
		w.keys = w.keys.with("Run", grouped("Attempts", keys))
		return w, nil
	}}
}

// listPlace returns the place of a list, which keeps its state between visits. a is nil unless it lists our own sweep.
func (n *navigator) listPlace(p *picker, a *attempt.Attempt, back *place) *place {
	p.runs.marked = &n.marked
	var keys keyTable
	switch {
	case a != nil:
		keys = append(n.changeKeys(n.after(a), func() []problem.Advice { return nil }), n.stepKeys(a)...)
	case len(p.problems) > 0:
		keys = keyTable{{
			keys: "E", help: "edit the problem, and run it", short: hintWord("edit"), why: p.needProblem,
			do: func() { n.edit(n.pickedOrigin(p.problems[p.cursor.at], p.form.settings())) },
		}}
	}
	p.keys = p.keys.with("Runs", grouped("Attempts", keys))
	return &place{attempt: a, isList: true, back: back, open: func() (view, error) { return p, nil }}
}

func (n *navigator) after(a *attempt.Attempt) origin {
	return origin{parent: a, plan: func() (attempt.Plan, error) { return n.series.Next(a) }}
}

// pickedOrigin is a problem of the picker, which may have an error.
func (n *navigator) pickedOrigin(e problemEntry, settings []string) origin {
	return origin{plan: func() (attempt.Plan, error) {
		p, err := loadProblem(e.name, settings)
		if err != nil && e.file() == "" {
			return attempt.Plan{}, err
		}
		return n.firstPlan(p, e.file(), settings)
	}}
}

// folderPlace returns the place of a run, or else that of the list of a folder's runs. It may block.
func (n *navigator) folderPlace(dir string, back *place) (*place, error) {
	if !store.IsRun(dir) {
		return n.listPlace(newFolderList(dir, n.theme), nil, back), nil
	}
	a, err := n.series.At(dir)
	if err != nil {
		return nil, err
	}
	return n.attemptPlace(a, back), nil
}

func (n *navigator) openFolder(dir string, back *place) {
	n.move(func() (*place, reply, error) {
		to, err := n.folderPlace(dir, back)
		return to, reply{}, err
	}, n.refuse)
}

// follow goes where the user has chosen to in a list.
func (n *navigator) follow(c choice) {
	from := n.here
	switch {
	case c.against != "":
		n.visit(n.comparisonPlace([2]string{c.against, c.dir}, from), reply{})
	case c.dir != "":
		n.openFolder(c.dir, from)
	default:
		form := &n.view.(*picker).form
		file, settings := form.file(), form.settings()
		n.move(func() (*place, reply, error) {
			plan, err := n.firstPlan(c.problem, file, settings)
			if err != nil {
				return nil, reply{}, err
			}
			plan.Options.Paused = plan.Options.Paused || c.paused
			if c.refusal != nil {
				return n.refusalPlace(plan, c.refusal, nil, from), reply{}, nil
			}
			to, _, err := n.launch(plan, nil, from)
			return to, reply{}, err
		}, n.refuse)
	}
}

// leaveEndedRun follows the end of our own runner. A run that was stopped is now only looked at,
// one that was refused gives way to the reason, and any other failure ends the sitting.
func (n *navigator) leaveEndedRun() {
	from, a := n.here, n.here.attempt
	n.move(func() (*place, reply, error) {
		err := n.series.Stop(a)
		if _, refused := errors.AsType[*problem.Error](err); !refused || a.Plan.Problem == nil {
			return from, reply{}, err
		}
		back := from.back
		if a.Parent != nil {
			back = n.attemptPlace(a.Parent, back)
		}
		return n.refusalPlace(a.Plan, err, a.Parent, back), reply{}, nil
	}, func(err error) {
		n.err, n.typedAhead = err, nil
		n.post(tea.Quit)
	})
}

// refusalPlace shows why a plan cannot be run. parent and back may be nil.
func (n *navigator) refusalPlace(plan attempt.Plan, err error, parent *attempt.Attempt, back *place) *place {
	return &place{attempt: parent, back: back, open: func() (view, error) {
		v := newRefusalView(plan, err, n.theme)
		next := origin{parent: parent, refusal: err, plan: func() (attempt.Plan, error) { return plan, nil }}
		v.keys = append(grouped("Attempts", n.changeKeys(next, v.advice)), v.keys...)
		return v, nil
	}}
}

func (n *navigator) comparisonPlace(dirs [2]string, back *place) *place {
	return &place{attempt: back.attempt, back: back, open: func() (view, error) {
		c, err := newComparison(dirs, n.series.Snapshot, n.theme)
		if err != nil {
			return nil, err
		}
		c.keys = append(grouped("Attempts", keyTable{{
			keys: "a b [ ]", label: "a/b, [ ]", help: "open that run", short: hintWord("open"),
			doKey: func(key string) { n.openFolder(dirs[strings.Index("a[b]", key)/2], back.list()) },
		}}), c.keys...)
		return c, nil
	}}
}
