package tui

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/tui/internal/attempt"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// origin is what the next attempt is made from.
type origin struct {
	// plan returns the plan that would repeat it. It runs in the navigator's queue.
	plan func() (attempt.Plan, error)
	// parent is the attempt to follow, and refusal what is wrong with the plan. Both may be nil.
	parent  *attempt.Attempt
	refusal error
}

// changeKeys start the next attempt.
func (n *navigator) changeKeys(from origin, offered func() []problem.Advice) keyTable {
	// The key line of a run has room for these once it has ended.
	idle := func() bool {
		w, isRun := n.view.(*workbench)
		return !isRun || w.ended() && w.focus != algebraPane || w.width >= 140
	}
	return keyTable{
		{
			keys: "!", help: "take the advice",
			short: func() string {
				if advice := offered(); len(advice) > 0 {
					return advice[0].Does
				}
				return ""
			},
			why: func() string { return unless(len(offered()) > 0, "no note advises a setting") },
			do:  func() { n.change(from, attempt.Change{Settings: offered()[0].Settings}, n.refuse) },
		},
		{
			keys: ":", help: "set KEY=VALUE, and run anew", short: hintWord("change", idle),
			do: func() { n.askChange(from, offered()) },
		},
		{
			keys: "E", help: "edit the problem, and run it", short: hintWord("edit", idle),
			do: func() { n.edit(from) },
		},
	}
}

// neighbour returns the attempt some steps from a, or nil.
func (n *navigator) neighbour(a *attempt.Attempt, steps int) *attempt.Attempt {
	all := n.series.All()
	if i := slices.Index(all, a) + steps; i >= 0 && i < len(all) {
		return all[i]
	}
	return nil
}

func (n *navigator) stepKeys(a *attempt.Attempt) keyTable {
	several := func() bool { return len(n.series.All()) > 1 }
	return keyTable{{
		keys: "[ ]", help: "the attempt before, after", short: hintWord("attempts", several),
		why: func() string { return unless(several(), "this is the only attempt; : or E makes the next") },
		doKey: func(key string) {
			steps, end := 1, "]: this is the last attempt"
			if key == "[" {
				steps, end = -1, "[: this is the first attempt"
			}
			if other := n.neighbour(a, steps); other == nil {
				n.view.shared().say(screen.Warn, end)
			} else if back := n.here.back.list(); back != nil && back.attempt == other {
				n.visit(back, n.introduce(other))
			} else {
				n.visit(n.attemptPlace(other, back), n.introduce(other))
			}
		},
	}}
}

func (n *navigator) compareKeys(a *attempt.Attempt) keyTable {
	// pair holds the marked run or the one before, and then this one. The first attempt is set against the next.
	pair := func() (dirs [2]string) {
		if n.marked != "" && filepath.Clean(n.marked) != filepath.Clean(a.Dir) {
			return [2]string{n.marked, a.Dir}
		}
		runs := slices.DeleteFunc(n.series.All(), (*attempt.Attempt).IsSweep)
		if i := max(slices.Index(runs, a), 1); i < len(runs) {
			return [2]string{runs[i-1].Dir, runs[i].Dir}
		}
		return dirs
	}
	return keyTable{{
		keys: "=", help: "compare with the one before", short: hintWord("compare"),
		why: func() string {
			return unless(pair()[0] != "", "there is no other attempt, and no run is marked in a list")
		},
		do: func() { n.visit(n.comparisonPlace(pair(), n.here), reply{}) },
	}}
}

// change starts the attempt that a change makes.
func (n *navigator) change(from origin, c attempt.Change, failed func(error)) {
	here := n.here
	n.view.shared().say(screen.Faint, "Starting the next attempt…")
	n.move(func() (*place, reply, error) {
		plan, err := from.plan()
		if err == nil {
			plan, err = plan.With(c, n.Flags)
		}
		if err != nil {
			return nil, reply{}, err
		}
		return n.launch(plan, from.parent, here)
	}, failed)
}

func (n *navigator) askChange(from origin, advice []problem.Advice) {
	d := n.view.shared()
	asked := &prompt{
		field: newField(""), label: ":", history: &n.typed,
		advice: "KEY=VALUE or a flag; n=10,20 sweeps; tab completes",
	}
	if len(advice) > 0 {
		asked.advice = "KEY=VALUE or a flag; tab goes through the advice"
	}
	asked.submit = func(line string) error {
		c, err := attempt.Read(line)
		if err != nil || line == "" {
			return typedError(err)
		}
		n.change(from, c, func(err error) {
			d.clearReply()
			d.prompt, asked.refusal = asked, typedError(err)
		})
		return nil
	}
	n.await(func() func() {
		var settings []problem.Setting
		if plan, err := from.plan(); err == nil && plan.Problem != nil {
			settings, _ = problem.Settings(plan.Problem.TOML()) // a problem writes valid TOML
		}
		asked.complete = completer{settings, n.Flags.Words, advice}.complete
		return func() { d.prompt = asked }
	})
}

// typedError restates an error for a line of the prompt, where settings need no --set. It keeps nil.
func typedError(err error) error {
	if err == nil {
		return nil
	}
	if bad, ok := errors.AsType[*problem.Error](err); ok && bad.Key != "" {
		err = &problem.Error{Key: bad.Key, Cause: bad.Cause, Hint: bad.Hint}
	}
	return errors.New(strings.NewReplacer("--set ", "", "--vary ", "").Replace(explain(err)))
}

// completer completes the last word of a line of settings.
type completer struct {
	settings []problem.Setting
	flags    []string
	advice   []problem.Advice
}

func (c completer) complete(line string) (choices []completion) {
	if strings.TrimSpace(line) == "" && len(c.advice) > 0 {
		for _, advice := range c.advice {
			choices = append(choices, completion{attempt.Line(advice.Settings...), advice.Does + ";"})
		}
		return choices
	}
	start := strings.LastIndexByte(line, ' ') + 1
	head, word := line[:start], line[start:]
	for _, flag := range c.flags {
		if strings.HasPrefix(word, "-") && strings.HasPrefix(flag, word) && flag != word {
			choices = append(choices, completion{head + flag, flag})
		}
	}
	// A key is found by its beginning, or failing that by the beginning of a later part.
	var byPart []completion
	for _, s := range c.settings {
		const longestValue = 16
		shown := s.Key
		if s.Value != "" && len(s.Value) <= longestValue {
			shown += "=" + s.Value
		}
		switch {
		case word == s.Key+"=" && s.Value != "":
			return []completion{{head + attempt.Line(word+s.Value), word + s.Value}}
		case word == "" && start > 0:
		case strings.HasPrefix(s.Key, word):
			choices = append(choices, completion{head + s.Key + "=", shown})
		case strings.Contains(s.Key, "."+word):
			byPart = append(byPart, completion{head + s.Key + "=", shown})
		}
	}
	if len(choices) == 0 {
		return byPart
	}
	return choices
}

// edit hands the terminal to the user's editor, and starts what that has saved. Runs carry on meanwhile.
func (n *navigator) edit(from origin) {
	n.await(func() func() {
		plan, err := from.plan()
		var visit *attempt.Edit
		if err == nil {
			fault := from.refusal
			if plan.Problem == nil {
				_, fault = plan.Load()
			}
			visit, err = plan.Edit(fault)
		}
		if err != nil {
			return func() { n.refuse(err) }
		}
		return func() {
			n.waiting = true
			n.post(lendTerminal(visit.Command(), func(err error) { n.runEdited(from, visit, err) }))
		}
	})
}

func (n *navigator) runEdited(from origin, visit *attempt.Edit, editorErr error) {
	here, d := n.here, n.view.shared()
	_, wasRefused := n.view.(*refusalView)
	errNotSaved := errors.New("nothing was saved")
	d.say(screen.Faint, "Starting the next attempt…")
	n.move(func() (*place, reply, error) {
		if !visit.Saved() {
			return nil, reply{}, errNotSaved
		}
		plan, err := visit.Result()
		if errors.Is(err, attempt.ErrUnchanged) && from.parent == nil && !wasRefused {
			err = nil // It has yet to be run at all.
		}
		if errors.Is(err, attempt.ErrUnchanged) {
			return nil, reply{}, err
		}
		if err == nil {
			to, answer, startErr := n.launch(plan, from.parent, here)
			if startErr == nil {
				return to, answer, nil
			}
			err = startErr
		}
		back := here
		if wasRefused {
			back = here.back
		}
		return n.refusalPlace(plan, err, from.parent, back), reply{}, nil
	}, func(err error) {
		d.say(screen.Warn, "No new attempt: "+err.Error()+".")
		if editorErr != nil {
			d.say(screen.Bad, "The editor failed ("+editorErr.Error()+"); $VISUAL or $EDITOR names it.")
		}
	})
}
