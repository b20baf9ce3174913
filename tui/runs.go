package tui

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/sweep"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// runList is the pane that shows a runTable.
type runList struct {
	runTable
	folders []string
	read    bool
	cursor  cursor
}

// take keeps the cursor on its run, wherever that has moved to.
func (l *runList) take(t runTable) {
	if was, ok := l.selected(); ok {
		if i := slices.IndexFunc(t.rows, func(r sweep.Row) bool { return r.Dir == was.Dir }); i >= 0 {
			l.cursor.at = i
		}
	}
	l.runTable, l.read, l.cursor.count = t, true, len(t.rows)
	l.cursor.move("")
}

func (l *runList) selected() (sweep.Row, bool) {
	if l.cursor.at >= len(l.rows) {
		return sweep.Row{}, false
	}
	return l.rows[l.cursor.at], true
}

// tally counts the rows of each status, as in "7 converged, 2 running".
func (l *runList) tally() string {
	counts := map[model.Status]int{}
	for _, r := range l.rows {
		counts[r.Result.Status]++
	}
	var parts []string
	for _, status := range []model.Status{
		model.Running, pendingRun, model.Converged, model.Stopped, model.Interrupted, model.Failed,
	} {
		if counts[status] > 0 {
			parts = append(parts, fmt.Sprint(counts[status], " ", status))
		}
	}
	return strings.Join(parts, ", ")
}

// runColumn is a column of the table.
type runColumn struct {
	heading string
	width   int
	// dropRank says which columns go when room is short: the highest first, and 0 never.
	dropRank int
	cell     func(sweep.Row) string
}

// ofResult leaves a cell empty in the rows that have no result.
func ofResult(cell func(model.Result) string) func(sweep.Row) string {
	return func(r sweep.Row) string {
		if r.Result.Format == 0 {
			return ""
		}
		return cell(r.Result)
	}
}

func judgedJ(r model.Result) *float64 {
	j, _ := r.Judged()
	return j
}

func judgedExact(r model.Result) *float64 {
	_, exact := r.Judged()
	return exact
}

// statusColumn indexes the one column of runColumns that is coloured and aligned left. It is never dropped.
const statusColumn = 0

var runColumns = []runColumn{
	statusColumn: {"status", 11, 0, func(r sweep.Row) string { return string(r.Result.Status) }},
	{"qubits", 6, 2, ofResult(func(r model.Result) string { return fmt.Sprint(r.Qubits) })},
	{"algebra", 12, 7, ofResult(func(r model.Result) string { return r.Algebra })},
	{"duration", 8, 6, ofResult(func(r model.Result) string { return number(r.Duration) })},
	{"J", 7, 0, ofResult(func(r model.Result) string { return optional(judgedJ(r), scientific) })},
	{"1-F", 7, 4, ofResult(func(r model.Result) string { return optional(judgedExact(r), scientific) })},
	{"evals", 6, 5, ofResult(func(r model.Result) string { return fmt.Sprint(r.Evaluations) })},
	{"took", 7, 1, ofResult(func(r model.Result) string { return clock(r.Seconds) })},
	{"changed", 11, 3, func(r sweep.Row) string {
		if r.Modified.IsZero() {
			return ""
		}
		return age(time.Since(r.Modified))
	}},
}

func (l *runList) name(r sweep.Row) string {
	if len(l.folders) == 1 {
		return filepath.Base(r.Dir)
	}
	return r.Dir
}

func (l *runList) draw(a screen.Area, focused bool) {
	switch {
	case len(l.rows) > 0:
	case l.err != nil:
		a.Centre(screen.Bad, l.err.Error())
		return
	case l.read:
		a.Centre(screen.Faint, "No runs yet. Each run keeps a folder, which is listed here.")
		return
	default:
		return
	}
	nameWidth := len("run")
	for _, r := range l.rows {
		nameWidth = max(nameWidth, screen.Width(l.name(r)))
	}
	columns, room := runColumns, 0
	for rank := len(runColumns); rank > 0; rank-- {
		columns = slices.DeleteFunc(slices.Clone(columns), func(c runColumn) bool { return c.dropRank >= rank })
		room = a.W - 2
		for _, c := range columns {
			room -= c.width + 2
		}
		if room >= min(nameWidth, 32) {
			break
		}
	}
	nameWidth = min(nameWidth, room)
	cells := func(y int, ink screen.Ink, name string, statusInk screen.Ink, cell func(runColumn) string) {
		a.Text(2, y, ink, shortenLeft(name, nameWidth))
		x := 2 + nameWidth
		for i, c := range columns {
			box := a.Sub(x+2, y, c.width, 1)
			x += 2 + c.width
			if i == statusColumn {
				box.Text(0, 0, statusInk, cell(c))
			} else {
				box.Right(c.width, 0, ink, cell(c))
			}
		}
	}
	cells(0, screen.Faint, "run", screen.Faint, func(c runColumn) string { return c.heading })
	from, to := l.cursor.window(len(l.rows), a.H-1)
	for i, r := range l.rows[from:to] {
		cells(i+1, screen.Plain, l.name(r), statusInk(r.Result.Status), func(c runColumn) string { return c.cell(r) })
		if from+i == l.cursor.at && focused {
			markSelected(a.Row(i+1), true)
		}
	}
}
