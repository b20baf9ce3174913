package sweep

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/store"
	"github.com/liepulse/liepulse/presets"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func ghzOver(t *testing.T, vary ...string) Spec {
	t.Helper()
	source, _ := presets.Source("ghz")
	p, err := problem.Parse("ghz", source, []string{"n=3"})
	check(t, err)
	o := model.DefaultOptions()
	o.Smooth = model.SmoothOff
	return Spec{Problems: []*problem.Problem{p}, Vary: vary, Options: o}
}

func create(t *testing.T, dir string, spec Spec) *Sweep {
	t.Helper()
	s, err := Create(dir, spec)
	check(t, err)
	return s
}

// work does a share, and returns the names of the runs that it had to compute.
func work(t *testing.T, s *Sweep, share Share) []string {
	t.Helper()
	var begun []string
	check(t, s.Run(t.Context(), share, func(e Event) {
		if e.Feed != nil {
			begun = append(begun, filepath.Base(e.Dir))
		}
	}))
	slices.Sort(begun)
	return begun
}

func file(t *testing.T, s *Sweep, name string) string {
	t.Helper()
	data, err := os.ReadFile(s.path(name))
	check(t, err)
	return string(data)
}

// columns returns summary.csv by its headings.
func columns(t *testing.T, s *Sweep) map[string][]string {
	t.Helper()
	lines, err := csv.NewReader(strings.NewReader(file(t, s, tableFile))).ReadAll()
	check(t, err)
	table := map[string][]string{}
	for _, line := range lines[1:] {
		for k, heading := range lines[0] {
			table[heading] = append(table[heading], line[k])
		}
	}
	return table
}

func wantEqual(t *testing.T, what string, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s: got %q, want %q", what, got, want)
	}
}

func TestTableHoldsEachResult(t *testing.T) {
	s := create(t, t.TempDir(), ghzOver(t, "n=2:3", "seed=4,5"))
	work(t, s, Share{Threads: 2})
	table := columns(t, s)
	wantEqual(t, "runs", table["run"], "ghz-n2-seed4", "ghz-n2-seed5", "ghz-n3-seed4", "ghz-n3-seed5")
	wantEqual(t, "qubits", table["qubits"], "2", "2", "3", "3")
	wantEqual(t, "seeds", table["seed"], "4", "5", "4", "5")
	for i, name := range table["run"] {
		var result map[string]json.RawMessage
		check(t, json.Unmarshal([]byte(file(t, s, name+"/result.json")), &result))
		for key, value := range result {
			if want := strings.Trim(string(value), `"`); len(table[key]) != 4 || table[key][i] != want {
				t.Errorf("%s: the column %s is %q, want %s in row %d", name, key, table[key], want, i)
			}
		}
	}
	_, err := png.Decode(strings.NewReader(file(t, s, plotFile)))
	check(t, err)
}

func TestAFailureStopsNothingAndFinishedRunsAreSkipped(t *testing.T) {
	dir := t.TempDir()
	s := create(t, dir, ghzOver(t, "n=2,-1,3"))
	wantEqual(t, "first", work(t, s, Share{Threads: 1}), "ghz-n2", "ghz-n3")
	table := columns(t, s)
	wantEqual(t, "statuses", table["status"], "converged", "failed", "converged")
	if table["reason"][1] == "" || table["infidelity"][1] != "" {
		t.Errorf("the failed run has the reason %q and J %q", table["reason"][1], table["infidelity"][1])
	}

	longer := ghzOver(t, "n=2:4")
	wantEqual(t, "extended", work(t, create(t, dir, longer), Share{}), "ghz-n4")
	longer.Options.Tolerance = 1e-7
	wantEqual(t, "to a lower tolerance", work(t, create(t, dir, longer), Share{}), "ghz-n2", "ghz-n3", "ghz-n4")
}

func TestSharesAndInterruptionsChangeNoPulse(t *testing.T) {
	spec := ghzOver(t, "n=3:4", "seed=1:3")
	spec.Warm = true
	whole, shared := create(t, t.TempDir(), spec), create(t, t.TempDir(), spec)
	work(t, whole, Share{Threads: 2})

	ctx, cancel := context.WithCancel(t.Context())
	check(t, shared.Run(ctx, Share{Threads: 1}, func(e Event) {
		if e.Values[0] == "4" {
			cancel()
		}
	}))
	cancel()
	wantEqual(t, "interrupted", columns(t, shared)["status"], "converged", "pending", "pending", "interrupted",
		"pending", "pending")
	wantEqual(t, "share 1", work(t, shared, Share{Task: 1, Tasks: 2}), "ghz-n3-seed2", "ghz-n4-seed2")
	wantEqual(t, "share 0", work(t, shared, Share{Task: 0, Tasks: 2}), "ghz-n3-seed3", "ghz-n4-seed1", "ghz-n4-seed3")
	for _, pt := range whole.points {
		if name := pt.name + "/pulse.csv"; file(t, whole, name) != file(t, shared, name) {
			t.Errorf("%s differs", name)
		}
	}
}

func TestWarmStartsFromTheRunBefore(t *testing.T) {
	spec := ghzOver(t, "g=1,1.0001")
	spec.Warm = true
	s := create(t, t.TempDir(), spec)
	work(t, s, Share{})
	second, err := store.Read(s.Rows()[1].Dir)
	check(t, err)
	if j := second.History[0].Infidelity; j > 1e-4 {
		t.Errorf("the second run began at J = %g", j)
	}
}

func TestALockedRunIsLeftToItsHolder(t *testing.T) {
	s := create(t, t.TempDir(), ghzOver(t, "seed=1:2"))
	p, o, err := s.build(s.points[0])
	check(t, err)
	held, err := store.Start(p, s.path(s.points[0].name), o)
	check(t, err)
	wantEqual(t, "computed", work(t, s, Share{}), "ghz-seed2")
	wantEqual(t, "statuses", columns(t, s)["status"], "running", "converged")
	check(t, held.Close())
}

func TestCreateRefuses(t *testing.T) {
	used, foreign, newer := t.TempDir(), t.TempDir(), t.TempDir()
	work(t, create(t, used, ghzOver(t, "n=2")), Share{})
	check(t, os.WriteFile(filepath.Join(foreign, tableFile), nil, 0o666))
	check(t, os.WriteFile(filepath.Join(newer, manifestFile),
		fmt.Appendf(nil, `{"format": 9, "kind": %q}`, manifestKind), 0o666))
	reseeded, changed, warm := ghzOver(t, "n=2"), ghzOver(t, "n=2"), ghzOver(t, "seed=1:2")
	reseeded.Options.Seed, warm.Warm = 2, true
	var err error
	changed.Problems[0], err = changed.Problems[0].With("g=2")
	check(t, err)
	for _, c := range []struct {
		dir  string
		spec Spec
		want string
	}{
		{used, reseeded, "--seed 1"},
		{used, changed, "different problem"},
		{used, warm, "--warm needs"},
		{used, ghzOver(t, "gg=1,2"), "gg"},
		{used, ghzOver(t, "n=2", "n=3"), "twice"},
		{used, ghzOver(t, "n=1:1000", "seed=1:1000"), "1000000 runs"},
		{foreign, ghzOver(t), "not empty"},
		{newer, ghzOver(t), "format 9"},
	} {
		_, err := Create(c.dir, c.spec)
		if _, ok := errors.AsType[*problem.Error](err); !ok || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want a refusal with %q", err, c.want)
		}
	}
}

func TestValuesStayText(t *testing.T) {
	s := create(t, t.TempDir(), ghzOver(t, "title==1+1,@SUM(A1),-x,a;=b,3/4,<b>&", "seed=1"))
	check(t, s.Summarise())
	table := columns(t, s)
	wantEqual(t, "titles", table["title"], "'=1+1", "'@SUM(A1)", "'-x", "a;'=b", "'3/4", "<b>&")
	wantEqual(t, "a number", []string{inert("-1.5e-3")}, "-1.5e-3")
	for d := xml.NewDecoder(strings.NewReader(file(t, s, vectorFile))); ; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		check(t, err)
		if e, ok := token.(xml.StartElement); ok && e.Name.Local == "b" {
			t.Error("a value became an element of the plot")
		}
	}
}

func TestARunThatOnlyMinimisedIsNotSkippedAboveANewTolerance(t *testing.T) {
	p, err := problem.Parse("flip", []byte(`qubits = 1
		system.drift = "Z1"
		control = [{ name = "x", operator = "X1" }]
		target = { kind = "state", initial = "|0>", state = "|1>" }
		pulse = { duration = 2, bins = 4, limit = 5 }
		noise = [{ name = "decay", operator = "a[1]", rate = 0.01 }]`), nil)
	check(t, err)
	spec := ghzOver(t, "seed=1")
	spec.Problems[0] = p
	s := create(t, t.TempDir(), spec)
	work(t, s, Share{Threads: 1})
	for _, want := range []struct {
		tolerance float64
		begun     int
		status    model.Status
	}{{0.1, 0, model.Converged}, {1e-5, 1, model.Stopped}} {
		o := s.Stored()
		o.Tolerance, o.ToleranceGiven = want.tolerance, true
		check(t, s.SetOptions(o))
		begun := work(t, s, Share{Threads: 1})
		if status := s.Rows()[0].Result.Status; len(begun) != want.begun || status != want.status {
			t.Errorf("at the tolerance %g, %v were begun and the run is %s", want.tolerance, begun, status)
		}
	}
}
