package store

import (
	"path/filepath"
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
)

func TestProgressKeepsTheParametersOfTheFoldersPulse(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "r")
	s := finish(t, preset(t, "drag"), dir, limited(3))
	held := must(acquire(dir))(t)
	w := &writer{dir: dir, lock: held, state: readState(dir), problem: s.Problem}
	later := *s
	later.Result.Status, later.Result.Parameters = model.Running, &problem.Values{{Param: "A", Numbers: []float64{1}}}
	check(t, w.SaveProgress(&later))
	check(t, held.release())
	if got := must(ReadPulse(dir))(t).Values; len(got) != 3 || got[0].Numbers[0] != s.Result.Values()[0].Numbers[0] {
		t.Errorf("the pulse of %v is read with %v", s.Result.Values(), got)
	}
}
