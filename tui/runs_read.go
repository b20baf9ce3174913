package tui

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/store"
	"github.com/liepulse/liepulse/model/sweep"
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
	// Live runs are modified every second, so sorting them by time would keep reordering them.
	forever := time.Unix(1<<40, 0)
	recency := func(r sweep.Row) time.Time {
		if r.Live {
			return forever
		}
		return r.Modified
	}
	slices.SortFunc(t.rows, func(a, b sweep.Row) int {
		return cmp.Or(recency(b).Compare(recency(a)), cmp.Compare(a.Dir, b.Dir))
	})
	return t
}

func sweepsIn(folder string) []store.Entry {
	var sweeps []store.Entry
	files, _ := os.ReadDir(folder) // store.List reports the error
	for _, f := range files {
		if dir := filepath.Join(folder, f.Name()); !f.Type().IsRegular() && sweep.IsSweep(dir) {
			if info, err := f.Info(); err == nil {
				sweeps = append(sweeps, store.Entry{
					Dir: dir, Modified: info.ModTime(), Result: model.Result{Status: sweepFolder},
				})
			}
		}
	}
	return sweeps
}
