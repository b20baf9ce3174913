package tui

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/store"
	"github.com/liepulse/liepulse/model/sweep"
	"github.com/liepulse/liepulse/tui/internal/chart"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// The statuses of rows that have no result.
const (
	pendingRun  model.Status = "pending"
	sweepFolder model.Status = "sweep"
)

// runTable is what some folders held at one moment.
type runTable struct {
	rows []sweep.Row
	// sweep says that the rows are those of one sweep, which varies keys.
	sweep bool
	keys  []string
	err   error
}

// readRuns lists a sweep in its order, or else the runs and sweeps under the folders, live and new ones first.
func readRuns(folders []string) (t runTable) {
	if len(folders) == 1 && sweep.IsSweep(folders[0]) {
		s, err := sweep.Open(folders[0])
		if err != nil {
			return runTable{err: err}
		}
		t = runTable{rows: s.Rows(), sweep: true, keys: s.Keys()}
		for i := range t.rows {
			t.rows[i].Result.Status = cmp.Or(t.rows[i].Result.Status, pendingRun)
		}
		return t
	}
	for _, folder := range folders {
		entries, err := store.List(folder)
		t.err = cmp.Or(t.err, err)
		for _, e := range append(entries, sweepsIn(folder)...) {
			t.rows = append(t.rows, sweep.Row{Entry: e})
		}
	}
	// Live runs are all modified every second, so their times would shuffle them.
	forever := time.Unix(1<<40, 0)
	recency := func(r sweep.Row) time.Time {
		if r.Live {
			return forever
		}
		return r.Modified
	}
	slices.SortFunc(t.rows, func(a, b sweep.Row) int { return cmp.Or(recency(b).Compare(recency(a)), cmp.Compare(a.Dir, b.Dir)) })
	return t
}

func sweepsIn(folder string) []store.Entry {
	var sweeps []store.Entry
	files, _ := os.ReadDir(folder) // store.List reports the error
	for _, f := range files {
		if dir := filepath.Join(folder, f.Name()); !f.Type().IsRegular() && sweep.IsSweep(dir) {
			if info, err := f.Info(); err == nil {
				sweeps = append(sweeps, store.Entry{Dir: dir, Modified: info.ModTime(), Result: model.Result{Status: sweepFolder}})
			}
		}
	}
	return sweeps
}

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
	for _, status := range []model.Status{model.Running, pendingRun, model.Converged, model.Stopped, model.Interrupted, model.Failed} {
		if counts[status] > 0 {
			parts = append(parts, fmt.Sprint(counts[status], " ", status))
		}
	}
	return strings.Join(parts, ", ")
}

// runColumn is a column of the table. Those of higher spare go first when room is short.
type runColumn struct {
	heading      string
	width, spare int
	cell         func(sweep.Row) string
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

var runColumns = []runColumn{
	{"status", 11, 0, func(r sweep.Row) string { return string(r.Result.Status) }},
	{"qubits", 6, 2, ofResult(func(r model.Result) string { return fmt.Sprint(r.Qubits) })},
	{"algebra", 12, 7, ofResult(func(r model.Result) string { return r.Algebra })},
	{"duration", 8, 6, ofResult(func(r model.Result) string { return number(r.Duration) })},
	{"J", 7, 0, ofResult(func(r model.Result) string { return optional(r.Infidelity, small) })},
	{"1-F", 7, 4, ofResult(func(r model.Result) string { return optional(r.ExactInfidelity, small) })},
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
	for spare := len(runColumns); spare > 0; spare-- {
		columns, room = slices.DeleteFunc(slices.Clone(columns), func(c runColumn) bool { return c.spare >= spare }), a.W-2
		for _, c := range columns {
			room -= c.width + 2
		}
		if room >= min(nameWidth, 32) {
			break
		}
	}
	nameWidth = min(nameWidth, room)
	cells := func(y int, ink screen.Ink, name string, cell func(runColumn) (screen.Ink, string)) {
		a.Text(2, y, ink, tail(name, nameWidth))
		x := 2 + nameWidth
		for _, c := range columns {
			ink, text := cell(c)
			box := a.Sub(x+2, y, c.width, 1)
			if x += 2 + c.width; c.heading == "status" {
				box.Text(0, 0, ink, text)
			} else {
				box.Right(c.width, 0, ink, text)
			}
		}
	}
	cells(0, screen.Faint, "run", func(c runColumn) (screen.Ink, string) { return screen.Faint, c.heading })
	from, to := l.cursor.window(len(l.rows), a.H-1)
	for i, r := range l.rows[from:to] {
		cells(i+1, screen.Plain, l.name(r), func(c runColumn) (screen.Ink, string) {
			if c.heading == "status" {
				return statusInk(r.Result.Status), c.cell(r)
			}
			return screen.Plain, c.cell(r)
		})
		if from+i == l.cursor.at && focused {
			markSelected(a.Row(i+1), true)
		}
	}
}

// axis returns the first of a sweep's keys that takes only numbers, or -1.
func (l *runList) axis() int {
	for k := range l.keys {
		if !slices.ContainsFunc(l.rows, func(r sweep.Row) bool {
			_, err := strconv.ParseFloat(r.Values[k], 64)
			return err != nil
		}) {
			return k
		}
	}
	return -1
}

// plot draws the exact infidelity against a key, or J if a run has only that. The legend gives each problem's letter.
func (l *runList) plot(key int) (plot chart.Plot, title, legend string) {
	plot = chart.Plot{Log: true, XLabel: l.keys[key], WholeX: true}
	title, score := "1-F", func(r sweep.Row) *float64 { return r.Result.ExactInfidelity }
	if !slices.ContainsFunc(l.rows, func(r sweep.Row) bool { return score(r) != nil }) ||
		slices.ContainsFunc(l.rows, func(r sweep.Row) bool { return r.Result.Status == model.Converged && score(r) == nil }) {
		title, score = "J", func(r sweep.Row) *float64 { return r.Result.Infidelity }
	}
	var names []string
	for _, r := range l.rows {
		i := slices.Index(names, r.Problem)
		if i < 0 {
			i, names = len(names), append(names, r.Problem)
			plot.Series = append(plot.Series, chart.Series{Ink: seriesInk(i), Marker: 'a' + rune(i%26)})
			legend += fmt.Sprintf("  %c %s", plot.Series[i].Marker, r.Problem)
		}
		x, _ := strconv.ParseFloat(r.Values[key], 64)
		plot.WholeX = plot.WholeX && x == float64(int(x))
		if plot.Include = append(plot.Include, chart.Point{X: x, Y: math.NaN()}); score(r) != nil {
			plot.Series[i].Points = append(plot.Series[i].Points, chart.Point{X: x, Y: *score(r)})
		}
	}
	if len(names) == 1 {
		plot.Series[0].Marker, plot.Series[0].Ink, legend = '●', screen.Accent, ""
	}
	return plot, title + " against " + plot.XLabel, strings.TrimSpace(legend)
}
