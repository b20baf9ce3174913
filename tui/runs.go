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
	// rows are those that pass the tests of the query, sorted by the column or key order unless that is empty.
	rows         []sweep.Row
	query, order string
	tests        []runTest
	// marked is the folder of the run to compare with. All lists share it.
	marked *string
}

// take shows a newer table. Once the user has moved the cursor it stays on its run, and until then on the newest.
func (l *runList) take(t runTable, focused bool) {
	if len(t.all) > len(l.all) {
		l.cursor.top = 0 // the window goes up as far as the cursor lets it
	}
	l.runTable, l.read = t, true
	l.arrange(!focused || l.cursor.at == 0)
}

// differs writes the settings that tell a run from the others of its problem.
func (l *runList) differs(r sweep.Row) string {
	var words []string
	for _, s := range l.settings[r.Dir].own {
		words = append(words, s.Key+"="+s.Value)
	}
	return strings.Join(words, " ")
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
	if l.query != "" {
		parts = append(parts, fmt.Sprint(len(l.rows), " of ", len(l.all)))
	}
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
	// value, if set, is what the column is sorted and filtered by.
	value func(model.Result) *float64
}

// figureColumn is a column of numbers. It is empty in the rows that have no result.
func figureColumn(heading string, width, dropRank int, value func(model.Result) *float64, format func(float64) string,
) runColumn {
	return runColumn{heading, width, dropRank, func(r sweep.Row) string {
		if !hasBegun(r) {
			return ""
		}
		return optional(value(r.Result), format)
	}, value}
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
	statusColumn: {heading: "status", width: 11, cell: func(r sweep.Row) string { return string(r.Result.Status) }},
	figureColumn("qubits", 6, 2, func(r model.Result) *float64 { return new(float64(r.Qubits)) }, whole),
	{heading: "algebra", width: 12, dropRank: 7, cell: func(r sweep.Row) string { return r.Result.Algebra }},
	figureColumn("duration", 8, 6, func(r model.Result) *float64 { return &r.Duration }, number),
	figureColumn("J", 7, 0, judgedJ, scientific),
	figureColumn("1-F", 7, 4, judgedExact, scientific),
	figureColumn("evals", 6, 5, func(r model.Result) *float64 { return new(float64(r.Evaluations)) }, whole),
	figureColumn("took", 7, 1, func(r model.Result) *float64 { return &r.Seconds }, clock),
	{heading: "changed", width: 11, dropRank: 3, cell: func(r sweep.Row) string {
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
	case len(l.all) > 0:
		a.Centre(screen.Faint, "No run passes the filter.")
		return
	case l.err != nil:
		a.Centre(screen.Bad, l.err.Error())
		return
	case l.read:
		a.Centre(screen.Faint, "No runs yet. Each run keeps a folder, which is listed here.")
		return
	default:
		return
	}
	nameWidth, differsWidth := len("run"), 0
	for _, r := range l.all {
		nameWidth, differsWidth = max(nameWidth, screen.Width(l.name(r))), max(differsWidth, screen.Width(l.differs(r)))
	}
	if differsWidth > 0 {
		differsWidth = min(max(differsWidth, len("differs"))+2, a.W/3)
	}
	columns, room := l.fittingColumns(a.W-2-differsWidth, min(nameWidth, 32))
	nameWidth = min(nameWidth, room)
	cells := func(y int, ink screen.Ink, name string, statusInk screen.Ink, differs string,
		cell func(runColumn) string) {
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
		if differsWidth > 0 {
			a.Text(x+2, y, ink, differs)
		}
	}
	cells(0, screen.Faint, "run", screen.Faint, "differs", func(c runColumn) string { return c.heading })
	from, to := l.cursor.window(len(l.rows), a.H-1)
	for i, r := range l.rows[from:to] {
		cells(i+1, screen.Plain, l.name(r), statusInk(r.Result.Status), l.differs(r), func(c runColumn) string {
			return c.cell(r)
		})
		if r.Dir == *l.marked {
			a.Set(1, i+1, screen.Accent, '*')
		}
		if from+i == l.cursor.at && focused {
			markSelected(a.Row(i+1), true)
		}
	}
}

// fittingColumns drops columns, but not the one that is sorted by, until the names have the room that they want.
func (l *runList) fittingColumns(width, wanted int) (columns []runColumn, room int) {
	columns = slices.Clone(runColumns)
	for rank := len(runColumns); rank > 0 && room < wanted; rank-- {
		columns = slices.DeleteFunc(columns, func(c runColumn) bool {
			return c.dropRank >= rank && c.heading != l.order
		})
		room = width
		for _, c := range columns {
			room -= c.width + 2
		}
	}
	return columns, room
}
