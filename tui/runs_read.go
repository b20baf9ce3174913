package tui

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/store"
	"github.com/liepulse/liepulse/model/sweep"
	"github.com/liepulse/liepulse/tui/internal/attempt"
)

// The statuses of rows that have no result.
const (
	pendingRun  model.Status = "pending"
	sweepFolder model.Status = "sweep"
)

// runTable is what some folders held at one moment. It is immutable.
type runTable struct {
	all []sweep.Row
	// settings are by folder, and differing names the keys in which some runs of one problem differ.
	settings  map[string]runSettings
	differing []string
	// sweep says that the rows are those of one sweep, which varies keys.
	sweep bool
	keys  []string
	err   error
}

// runSettings are the keys and flags of a run, as of some time.
type runSettings struct {
	all  []problem.Setting
	read time.Time
	// own are those that other runs of its problem do not share.
	own []problem.Setting
}

// readRuns lists a sweep in its order, or else the runs and sweeps under the folders, live and new ones first.
// It takes the settings of a run that has not changed from the table before.
func readRuns(folders []string, before runTable) (t runTable) {
	if len(folders) == 1 && sweep.IsSweep(folders[0]) {
		return readSweep(folders[0])
	}
	for _, folder := range folders {
		entries, err := store.List(folder)
		t.err = cmp.Or(t.err, err)
		for _, e := range append(entries, sweepsIn(folder)...) {
			t.all = append(t.all, sweep.Row{Entry: e})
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
	slices.SortFunc(t.all, func(a, b sweep.Row) int {
		return cmp.Or(recency(b).Compare(recency(a)), cmp.Compare(a.Dir, b.Dir))
	})
	t.readSettings(before.settings)
	return t
}

func readSweep(dir string) runTable {
	s, err := sweep.Open(dir)
	if err != nil {
		return runTable{err: err}
	}
	t := runTable{all: s.Rows(), sweep: true, keys: s.Keys(), differing: s.Keys(), settings: map[string]runSettings{}}
	for i, r := range t.all {
		t.all[i].Result.Status = cmp.Or(r.Result.Status, pendingRun)
		var varied []problem.Setting
		for k, key := range t.keys {
			varied = append(varied, problem.Setting{Key: key, Value: r.Values[k]})
		}
		t.settings[r.Dir] = runSettings{all: varied, own: varied}
	}
	return t
}

func (t *runTable) readSettings(before map[string]runSettings) {
	t.settings = map[string]runSettings{}
	var names []string
	dirs, lists := map[string][]string{}, map[string][][]problem.Setting{}
	for _, r := range t.all {
		s := runSettings{all: before[r.Dir].all, read: r.Modified}
		if s.all == nil || !before[r.Dir].read.Equal(r.Modified) {
			s.all, _ = store.Settings(r.Dir) // a sweep or a damaged run has none
		}
		if s.all == nil {
			continue
		}
		if dirs[r.Name] == nil {
			names = append(names, r.Name)
		}
		t.settings[r.Dir], dirs[r.Name], lists[r.Name] = s, append(dirs[r.Name], r.Dir), append(lists[r.Name], s.all)
	}
	for _, name := range names {
		for _, d := range attempt.Differences(lists[name]...) {
			if !slices.Contains(t.differing, d.Key) {
				t.differing = append(t.differing, d.Key)
			}
			// Among three or more, a value that most runs have is not worth the room.
			counts := map[string]int{}
			for _, value := range d.Values {
				counts[value]++
			}
			for i, dir := range dirs[name] {
				if s := t.settings[dir]; 2*counts[d.Values[i]] <= len(d.Values) {
					s.own = append(s.own, problem.Setting{Key: d.Key, Value: d.Values[i]})
					t.settings[dir] = s
				}
			}
		}
	}
}

func sweepsIn(folder string) []store.Entry {
	var sweeps []store.Entry
	files, _ := os.ReadDir(folder) // store.List reports the error
	for _, f := range files {
		if dir := filepath.Join(folder, f.Name()); !f.Type().IsRegular() && sweep.IsSweep(dir) {
			if info, err := f.Info(); err == nil {
				result := model.Result{Status: sweepFolder}
				sweeps = append(sweeps, store.Entry{Dir: dir, Modified: info.ModTime(), Result: result})
			}
		}
	}
	return sweeps
}
