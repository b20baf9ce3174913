// Package attempt holds the runs of one sitting at the workbench, and makes each from the one before:
// by settings typed at a prompt, by advice, or in the user's editor. It draws nothing.
package attempt

import (
	"os"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

// Plan is what an attempt runs, and where that came from. Its methods return changed copies.
type Plan struct {
	Name string
	// Problem is nil while its file has an error.
	Problem *problem.Problem
	// File is the problem's file, and is empty for a preset or a run folder's problem. Overrides apply on top of it.
	File      string
	Overrides []string
	Options   model.Options
	// Out is the attempt's folder. Empty makes a new one.
	Out string
	// Label says how it differs from the attempt before.
	Label string

	// isDraft says that File is a copy that was made for the editor.
	isDraft bool
	// written holds the settings of File, as it was when it last had no error of syntax.
	written []problem.Setting
	// lists make the attempt a sweep.
	lists []string
	// start is the pulse file or run folder that the user asked to begin from.
	start string
	// present is the run whose pulse it begins from otherwise, if that fits.
	present string
}

// freshStart is the value of --start that asks for no pulse at all.
const freshStart = "none"

// Load reads the problem from its file.
func (p Plan) Load() (Plan, error) {
	var err error
	if !p.isDraft {
		p.Problem, err = problem.Load(p.File, p.Overrides)
		return p, err
	}
	// The paths in a draft start from the working folder, as they do in a preset.
	text, err := os.ReadFile(p.File)
	if err == nil {
		p.Problem, err = problem.Parse(p.Name, text, p.Overrides)
	}
	return p, err
}

// With returns the plan after a change, or says what is wrong with that. It may take as long as reading a problem.
func (p Plan) With(c Change, flags Flags) (Plan, error) {
	var overrides, words []string
	for _, setting := range c.Settings {
		switch key, _, _ := strings.Cut(setting, "="); {
		case strings.HasPrefix(key, "--"):
			words = append(words, setting)
		case flags.Has(key) && !p.hasParam(key):
			words = append(words, "--"+setting)
		default:
			overrides = append(overrides, setting)
		}
	}
	p.Label, p.lists, p.Overrides = c.String(), c.Lists, slices.Concat(p.Overrides, overrides)
	p, err := p.withFlags(words, flags)
	if err != nil {
		return p, err
	}
	if p.Problem == nil {
		return p.Load()
	}
	changed, err := p.Problem.With(overrides...)
	if err != nil {
		return p, err
	}
	return p.withProblem(changed), nil
}

func (p Plan) hasParam(name string) bool {
	return p.Problem != nil && slices.ContainsFunc(p.Problem.Params, func(q problem.Param) bool {
		return q.Name == name
	})
}

func (p Plan) withFlags(words []string, flags Flags) (Plan, error) {
	if len(words) == 0 {
		return p, nil
	}
	if flags.Apply == nil {
		return p, &problem.Error{Cause: "this workbench takes no flags, such as " + words[0]}
	}
	given, err := flags.Apply(words, p.Options)
	if err != nil {
		return p, err
	}
	if entries, _ := os.ReadDir(given.Out); len(entries) > 0 {
		return p, &problem.Error{Key: "--out", Cause: given.Out + " is not empty, and each attempt needs a new folder"}
	}
	// A seed only chooses the starts, so it would have no effect beside the present pulse.
	if given.Options.Seed != p.Options.Seed || given.Start != "" {
		p.present, p.start, given.Options.Start = "", "", physics.Pulse{}
	}
	if given.Start != freshStart && given.Start != "" {
		p.start = given.Start
	}
	if given.Out != "" {
		p.Out = given.Out
	}
	p.Options = given.Options
	return p, nil
}

// withProblem puts another problem in the place of the plan's. A new guess says where that is to begin.
func (p Plan) withProblem(changed *problem.Problem) Plan {
	if p.Problem != nil {
		// A problem writes valid TOML.
		before, _ := problem.Settings(p.Problem.TOML())
		after, _ := problem.Settings(changed.TOML())
		isGuess := func(d Difference) bool { return strings.HasSuffix(d.Key, ".guess") && d.Values[1] != "" }
		if slices.ContainsFunc(Differences(before, after), isGuess) {
			p.present = ""
		}
	}
	p.Problem = changed
	return p
}

// Difference is a key with its value in each of several runs. A value is empty where a run lacks the key.
type Difference struct {
	Key    string
	Values []string
}

// Differences returns the keys whose values are not the same in all the lists, in the order that they first come.
func Differences(lists ...[]problem.Setting) []Difference {
	var all []Difference
	index := map[string]int{}
	for i, list := range lists {
		for _, s := range list {
			if _, known := index[s.Key]; !known {
				index[s.Key] = len(all)
				all = append(all, Difference{s.Key, make([]string, len(lists))})
			}
			all[index[s.Key]].Values[i] = strings.Join(strings.Fields(s.Value), " ")
		}
	}
	return slices.DeleteFunc(all, func(d Difference) bool { return slices.Min(d.Values) == slices.Max(d.Values) })
}
