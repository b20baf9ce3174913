package sweep

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/internal/formattest"
	"github.com/liepulse/liepulse/model/store"
)

// openFormatOne opens a copy of the sweep that release 0.1.0 stopped part-way.
func openFormatOne(t *testing.T) *Sweep {
	t.Helper()
	dir := t.TempDir()
	check(t, os.CopyFS(dir, os.DirFS("testdata/format1")))
	s, err := Open(dir)
	check(t, err)
	return s
}

func TestFormatOneResumes(t *testing.T) {
	s := openFormatOne(t)
	if row := s.Rows()[0]; row.Result.Status != model.Failed || row.Reason == "" {
		t.Errorf("the failed run reads as %+v", row)
	}
	if begun := work(t, s, Share{}); len(begun) > 0 {
		t.Errorf("%q went on past the stored limit on evaluations", begun)
	}
	check(t, s.SetOptions(s.Stored()))
	work(t, s, Share{})
	// Release 0.1.0 finished them in 14 and 30 evaluations, and without their checkpoints in 17 and 38.
	for i, most := range []int{15, 32} {
		run, err := store.Read(s.Rows()[i+1].Dir)
		check(t, err)
		if r := run.Result; r.Status != model.Converged || r.Evaluations > most ||
			strings.Contains(strings.Join(run.Notes, " "), "checkpoint") {
			t.Errorf("n = %d has %s after %d evaluations, want it converged within %d; its notes are %q",
				r.Qubits, r.Status, r.Evaluations, most, run.Notes)
		}
	}
}

func TestFormatOneKeepsItsKeysAndColumns(t *testing.T) {
	s := openFormatOne(t)
	formattest.KeepsJSON[manifest](t, file(t, s, manifestFile))
	columns := func() []string {
		header, _, _ := strings.Cut(file(t, s, tableFile), "\n")
		return strings.Split(header, ",")
	}
	released := columns()
	check(t, s.writeTable(s.Rows()))
	for _, column := range released {
		if !slices.Contains(columns(), column) {
			t.Errorf("%s has lost its column %s", tableFile, column)
		}
	}
}
