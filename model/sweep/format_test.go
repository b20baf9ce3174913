package sweep

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/internal/formattest"
	"github.com/liepulse/liepulse/model/problem"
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

func TestAKeyThatEndsInADigitIsSetApartUnlessItsRunExists(t *testing.T) {
	p, err := problem.Parse("flip", []byte(`qubits = 1
params.J2 = 1
control = [{name = "x", operator = "J2 X1"}]
target = {kind = "state", initial = "Z1", hamiltonian = "-Z1"}
pulse = {duration = 1, bins = 2}`), nil)
	check(t, err)
	spec := Spec{Problems: []*problem.Problem{p}, Vary: []string{"J2=0.1,2"}, Options: model.DefaultOptions()}
	s, err := Create(t.TempDir(), spec)
	check(t, err)
	wantEqual(t, "runs", work(t, s, Share{}), "flip-J2_0.1", "flip-J2_2")
	check(t, os.Rename(s.path("flip-J2_0.1"), s.path("flip-J20.1")))
	s, err = Create(s.Dir(), spec)
	check(t, err)
	if again := work(t, s, Share{}); len(again) > 0 || s.Rows()[0].Dir != s.path("flip-J20.1") {
		t.Errorf("%q ran again, and the first run is %s", again, s.Rows()[0].Dir)
	}
}
