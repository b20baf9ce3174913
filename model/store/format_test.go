package store

import (
	"bytes"
	"errors"
	"hash/crc32"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/internal/formattest"
)

// releasedRuns are the runs that a release stopped part-way; testdata/README.md
// has the commands. needs is how many more evaluations that release took to finish each.
var releasedRuns = []struct {
	dir, stage string
	needs      int
}{
	{"format1", "converge", 7},
	{"format1-stops/paper-race", "uniform", 55},
	{"format1-stops/paper-smooth", "smooth", 8},
	{"format1-stops/adiabatic-path", "target", 22},
	{"format1-stops/adiabatic-built", "explore", 17},
	{"format1-stops/robust", "converge", 23},
	{"format1-stops/shortest", "shortest", 158},
	{"format1-stops/adjoint", "converge", 7},
	{"format1-stops/gate", "converge", 6},
	{"format1-stops/free-duration", "converge", 18},
	{"format2/adiabatic", "converge", 10},
	{"format2/blocks", "converge", 6},
	{"format2/energy", "converge", 7},
	{"format2/noise", "noise", 10},
	{"format2/sectors", "converge", 11},
	{"format2/smooth", "smooth", 9},
	{"format2/states", "converge", 16},
	{"format3/mixed", "converge", 9},
	{"format3/phase", "converge", 8},
}

func copyOf(t *testing.T, folder string) string {
	t.Helper()
	dir := t.TempDir()
	check(t, os.CopyFS(dir, os.DirFS(folder)))
	return dir
}

// saveAgain resumes a run and saves it before its first step.
func saveAgain(t *testing.T, dir string) *model.Snapshot {
	t.Helper()
	p, o, err := Options(dir)
	check(t, err)
	o.Paused = true
	run := must(Start(p, dir, o))(t)
	check(t, run.Send(model.Command{Action: model.Detach}))
	s, err := run.Run(t.Context())
	check(t, errors.Join(err, run.Close()))
	return s
}

func wantAllUnderstood(t *testing.T, s *model.Snapshot) {
	t.Helper()
	if slices.ContainsFunc(s.Notes, func(note string) bool {
		return strings.Contains(note, "checkpoint") || strings.Contains(note, "damaged")
	}) {
		t.Errorf("not all of the folder was understood: %q", s.Notes)
	}
}

// Each run is read, saved by this release and read again, which tests both directions.
func TestReleasedRunsResume(t *testing.T) {
	for _, released := range releasedRuns {
		t.Run(filepath.Base(released.dir), func(t *testing.T) {
			dir := copyOf(t, filepath.Join("testdata", released.dir))
			old := must(Read(dir))(t)
			s := saveAgain(t, dir)
			wantAllUnderstood(t, s)
			isThere := func(stage model.Stage) bool {
				return stage.Name == released.stage && stage.State == model.Active
			}
			if !slices.ContainsFunc(s.Stages, isThere) || s.Target.Progress != old.Target.Progress ||
				!sameHistory(s, old) ||
				!slices.Equal(s.Starts, old.Starts) || !slices.Equal(s.Trials, old.Trials) {
				t.Errorf("it stopped as %+v, and resumes as %+v", old, s)
			}

			p, o, err := Options(dir)
			check(t, err)
			s = finish(t, p, dir, o)
			wantAllUnderstood(t, s)
			if s.Result.Engine != old.Result.Engine || s.Target.Method != old.Target.Method {
				t.Errorf("it went from the %s engine and the %s method to %s and %s",
					old.Result.Engine, old.Target.Method, s.Result.Engine, s.Target.Method)
			}
			// Processors round differently, which may cost a few evaluations. Losing the optimiser's memory costs more.
			took, most := s.Result.Evaluations-old.Result.Evaluations, released.needs+1+released.needs/10
			if s.Result.Status != model.Converged || took > most {
				t.Errorf("it has %s after %d more evaluations, want it converged within %d",
					s.Result.Status, took, most)
			}
		})
	}
}

func TestReleasedPulsesKeepTheirScores(t *testing.T) {
	for _, released := range releasedRuns {
		dir := filepath.Join("testdata", released.dir)
		old := must(Read(dir))(t)
		if r := old.Result; len(old.History) != r.Evaluations {
			t.Fatalf("%s: read %+v with %d records", dir, r, len(old.History))
		}
		if released.stage == "target" {
			continue // there is no pulse yet
		}
		setup := must(model.NewSetup(old.Problem, old.Result.Engine))(t)
		setup = must(setup.WithTarget(t.Context(), Target(dir)))(t)
		setup = must(setup.At(t.Context(), old.Result.Values()))(t)
		if got, want := *setup.Figures(old.Pulse).Infidelity, *old.Result.Infidelity; math.Abs(got-want) > 1e-10 {
			t.Errorf("%s: its pulse now scores %g, but it scored %g", dir, got, want)
		}
	}
}

// Gob passes over a field whose name it does not know, and a run seldom needs all
// of its fields. So compare the names that the two releases declare in their files.
func TestReleasedFormatsKeepTheirStoredFields(t *testing.T) {
	wantStoredFields(t, "testdata/format1-stops/adiabatic-built", map[string]int{checkpointFile: 16, targetFile: 3})
	wantStoredFields(t, "testdata/format2/adiabatic", map[string]int{checkpointFile: 19, targetFile: 3})
	wantStoredFields(t, "testdata/format3/mixed", map[string]int{checkpointFile: 19})
}

// wantStoredFields takes a run, and how many structs each of its files declares.
func wantStoredFields(t *testing.T, released string, counts map[string]int) {
	t.Helper()
	dir := copyOf(t, released)
	check(t, os.RemoveAll(filepath.Join(dir, targetFile)))
	saveAgain(t, dir)
	structs := func(dir, name string) []formattest.Struct {
		const fingerprintSize = 8
		_, sealed, _ := bytes.Cut([]byte(read(t, dir, name)), []byte("\n"))
		return formattest.GobStructs(t, sealed[fingerprintSize:len(sealed)-crc32.Size])
	}
	for name, count := range counts {
		before, now := structs(released, name), structs(dir, name)
		if len(before) != count {
			t.Errorf("%s: found %d structs, want %d: %v", name, len(before), count, before)
		}
		for _, was := range before {
			if !slices.ContainsFunc(now, func(s formattest.Struct) bool {
				return !slices.ContainsFunc(was.Fields, func(field string) bool {
					return !slices.Contains(s.Fields, field)
				})
			}) {
				t.Errorf("%s: no struct has all the fields of %v in %s", name, was, released)
			}
		}
	}
}

func TestReleasedRunsKeepTheirJSONKeys(t *testing.T) {
	for _, released := range releasedRuns {
		dir := filepath.Join("testdata", released.dir)
		formattest.KeepsJSON[model.Result](t, read(t, dir, "result.json"))
		formattest.KeepsJSON[state](t, read(t, dir, "run.json"))
	}
}

func TestFormatOneKeepsItsJSONKeys(t *testing.T) {
	const figures = `"infidelity": 1, "worst_infidelity": 2, "exact_infidelity": 3, "bound": 4, "e0": 5, "e1": 6,
		"dense_infidelity": 7, "adiabatic_error": 8, "peak_amplitude": 9, "steepest_change": 10, "bandwidth_used": 11`
	const result = `{"format": 1, "status": "stopped", "qubits": 2, "dimension": 3, "algebra": "so(6)",
		"engine": "rotation",
		"duration": 4, "bins": 5, "evaluations": 6, "seconds": 7, "seed": 8, "version": "0.1.0", ` + figures + `}`
	formattest.KeepsJSON[model.Result](t, result)
	formattest.KeepsJSON[state](t, `{
		"format": 1, "kind": "liepulse run", "name": "ghz", "first_seed": 2, "record_starts": [3],
		"options": {"engine": "auto", "plan": "fast", "tolerance": 1, "seed": 2, "shortest": true},
		"snapshot": {
			"result": `+result+`,
			"tolerance": 1, "paused": true, "starts": ["weak"], "gradient_norm": 2, "rate": 3, "remaining": 4,
			"notes": ["a"], "reason": "b",
			"stages": [{"name": "explore", "state": "done", "seconds": 1, "infidelity": 2, "note": "a"}],
			"target": {"method": "adiabatic", "progress": 1, "duration": 2, "gaps": [{"at": 3, "gap": 4}],
				"estimate": 5, "error": 6},
			"trials": [{"duration": 1, "infidelity": 2, "reached": true}],
			"report": {`+figures+`, "conditions": [1], "violations": ["a"], "out_of_reach": true, "notes": ["b"],
				"scans": [{"param": "g", "values": [1], "infidelities": [2]}]}
		}
	}`)
	formattest.KeepsJSON[label](t, `{"format": 1, "kind": "liepulse run", "version": "0.1.0"}`)
	formattest.KeepsJSON[holder](t,
		`{"host": "a", "pid": 1, "user": "b", "slurm_job": "2", "since": "2026-01-02T03:04:05Z", "token": "c"}`)
}
