package tui

import (
	"cmp"

	"github.com/liepulse/liepulse/model/sweep"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// runsKeys work from any pane of the picker, and bring the list of runs forward.
func (p *picker) runsKeys() keyTable {
	focused := func() bool { return p.focus == runsPane }
	needRuns := func() string { return unless(len(p.runs.all) > 0, "there are no runs yet") }
	inList := func(change func()) func() {
		return func() {
			p.focus = runsPane
			change()
		}
	}
	return grouped("Runs", keyTable{
		{
			keys: "/", help: "filter: ghz, J<1e-6, n=10..20", short: hintWord("filter", focused),
			why: needRuns, do: inList(p.askRunFilter),
		},
		{
			keys: "o", help: "sort by the next column", short: hintWord("sort", focused),
			why: needRuns, do: inList(p.nextOrder),
		},
		{
			keys: "space", help: "mark a run to compare with", short: hintWord("mark", focused),
			why: p.needRun, do: p.mark,
		},
		{
			keys: "=", help: "compare with the marked run", short: hintWord("compare", focused),
			why: p.needTwoRuns, do: func() {
				r, _ := p.runs.selected()
				p.chosen = choice{dir: r.Dir, against: p.runs.against()}
			},
		},
	})
}

func hasBegun(r sweep.Row) bool { return r.Result.Format != 0 }

func (p *picker) needRun() string {
	r, _ := p.runs.selected()
	return unless(p.focus == runsPane && hasBegun(r), "choose a run that has begun")
}

func (p *picker) needTwoRuns() string {
	return cmp.Or(p.needRun(), unless(p.runs.against() != "", "mark another run with space"))
}

// against returns the run to compare the selected one with: the marked one, or else its neighbour, or else "".
func (l *runList) against() string {
	if r, _ := l.selected(); *l.marked != "" && *l.marked != r.Dir {
		return *l.marked
	}
	// The run before is the one above in a sweep, and the one below among recent runs.
	before := 1
	if l.sweep {
		before = -1
	}
	for _, i := range []int{l.cursor.at + before, l.cursor.at - before} {
		if i >= 0 && i < len(l.rows) && hasBegun(l.rows[i]) {
			return l.rows[i].Dir
		}
	}
	return ""
}

func (p *picker) mark() {
	r, _ := p.runs.selected()
	if *p.runs.marked == r.Dir {
		*p.runs.marked = ""
		return
	}
	*p.runs.marked = r.Dir
	p.say(screen.Accent, "Marked; = compares any other run with this one.")
}

func (p *picker) askRunFilter() {
	p.askFilter(p.runs.query, "words, and tests such as J<1e-6, n=10..20 or limit=3", p.runs.setQuery)
}

func (p *picker) nextOrder() {
	p.runs.nextOrder()
	if p.runs.order == "" {
		p.say(screen.Accent, "In the list's own order.")
	} else {
		p.say(screen.Accent, "Sorted by "+p.runs.order+", least first.")
	}
}
