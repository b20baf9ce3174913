package store

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/internal/atomicfile"
)

func TestFolderHoldsWhatTheRunFound(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "a", "b")
	want := finish(t, small(t), dir, limited(model.NoLimit))
	got := must(Read(dir))(t)
	if got.Result.Status != model.Converged || *got.Result.Infidelity != *want.Result.Infidelity ||
		!got.Problem.Same(want.Problem) {
		t.Errorf("read %+v, want %+v", got.Result, want.Result)
	}
	if !slices.Equal(got.Pulse.Amplitudes, want.Pulse.Amplitudes) || !slices.Equal(got.Pulse.Times, want.Pulse.Times) {
		t.Error("pulse.csv does not give the pulse back exactly")
	}
	if len(got.History) != want.Result.Evaluations || !sameHistory(got, want) {
		t.Errorf("history.csv has %d rows for %d evaluations, or they differ",
			len(got.History), want.Result.Evaluations)
	}
	for name := range contents(t, dir) {
		if name == lockFile || atomicfile.IsDraft(name) {
			t.Errorf("%s was left behind", name)
		}
	}
}

func TestDefaultFoldersAreNumbered(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, want := range []string{"runs/ghz-n3-1", "runs/ghz-n3-2"} {
		run := must(Start(small(t), "", limited(0)))(t)
		check(t, run.Close())
		if run.Dir() != want {
			t.Errorf("the folder is %s, want %s", run.Dir(), want)
		}
	}
	check(t, os.Mkdir("runs/notes", 0o777))
	if entries := must(List("runs"))(t); len(entries) != 2 || entries[0].Name != "ghz" {
		t.Errorf("listed %+v, want the two runs", entries)
	}
}

func TestResumingGivesTheUnbrokenPulse(t *testing.T) {
	whole := t.TempDir()
	want := finish(t, small(t), whole, limited(model.NoLimit))
	// A folder stands alone, so a copy serves.
	moved := filepath.Join(t.TempDir(), "moved")
	check(t, os.CopyFS(moved, os.DirFS(begun(t))))
	p, o, err := Options(moved)
	check(t, err)
	got := finish(t, p, moved, o)
	if read(t, moved, pulseFile) != read(t, whole, pulseFile) || got.Result.Evaluations != want.Result.Evaluations {
		t.Errorf("resumed to another pulse, in %d evaluations for %d", got.Result.Evaluations, want.Result.Evaluations)
	}
}

func TestAnotherRunIsRefused(t *testing.T) {
	dir := begun(t)
	before := contents(t, dir)
	for text, change := range map[string]func(*model.Options){
		"--seed 1":          func(o *model.Options) { o.Seed = 2 },
		"--plan fast":       func(o *model.Options) { o.Plan = model.PlanPaper },
		"--engine rotation": func(o *model.Options) { o.Engine = model.EngineAdjoint },
		"--start": func(o *model.Options) {
			o.Start = must(Read(dir))(t).Pulse
			o.Start.Amplitudes[0] /= 2
		},
	} {
		o := limited(model.NoLimit)
		change(&o)
		_, err := Start(small(t), dir, o)
		wantRefusal(t, err, text)
	}
	_, err := Start(preset(t, "ghz", "n=3", "g=1.5"), dir, limited(model.NoLimit))
	wantRefusal(t, err, "different problem")
	if !maps.Equal(before, contents(t, dir)) {
		t.Error("a refusal changed the folder")
	}
}

func TestOtherFilesAreLeftAlone(t *testing.T) {
	for _, name := range []string{"thesis.tex", problemFile, pulseFile, resultFile, stateFile, lockFile} {
		dir := t.TempDir()
		write(t, dir, name, "mine")
		_, err := Start(small(t), dir, limited(0))
		wantRefusal(t, err, "not empty")
		if !maps.Equal(contents(t, dir), map[string]string{name: "mine"}) {
			t.Errorf("a folder with %s was changed", name)
		}
	}
}

func TestAKilledCreationIsTakenUp(t *testing.T) {
	dir := t.TempDir()
	check(t, populate(dir, small(t), limited(0)))
	check(t, os.Rename(filepath.Join(dir, problemFile), atomicfile.DraftBeside(filepath.Join(dir, problemFile))))
	if s := finish(t, small(t), dir, limited(model.NoLimit)); s.Result.Status != model.Converged {
		t.Errorf("the run has %s", s.Result.Status)
	}
	if slices.ContainsFunc(slices.Collect(maps.Keys(contents(t, dir))), atomicfile.IsDraft) {
		t.Error("a draft was left behind")
	}
}

func TestARefusedProblemLeavesNoFolder(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "run")
	run, err := Start(preset(t, "ghz", "n=3", "target.hamiltonian=Z1 Z2"), dir, limited(model.NoLimit))
	if err == nil {
		_, err = run.Run(t.Context())
		check(t, run.Close())
	}
	wantRefusal(t, err, "Z1 Z2")
	if _, err := os.Stat(dir); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("the folder is still there: %v", err)
	}
}

func TestANewerFormatIsRefusedByName(t *testing.T) {
	dir := begun(t)
	write(t, dir, resultFile, strings.Replace(read(t, dir, resultFile), `"format": 1`, `"format": 7`, 1))
	before := contents(t, dir)
	_, startErr := Start(small(t), dir, limited(0))
	_, readErr := Read(dir)
	_, watchErr := Watch(t.Context(), dir)
	for _, err := range []error{startErr, readErr, watchErr} {
		wantRefusal(t, err, "format 7")
	}
	if !maps.Equal(before, contents(t, dir)) {
		t.Error("the folder was changed")
	}
}

func TestDamageIsSurvivedAndTold(t *testing.T) {
	original := begun(t)
	best := *must(Read(original))(t).Result.Infidelity
	damages := map[string]func(string) string{
		"emptied": func(string) string { return "" },
		"cut":     func(s string) string { return s[:len(s)/2] },
		"changed": func(s string) string { return s[:len(s)/2] + "\xff\"\x00" + s[len(s)/2+3:] },
	}
	for name, note := range map[string]string{
		checkpointFile: "pulse.csv", stateFile: stateFile, pulseFile: "", historyFile: "", resultFile: "",
	} {
		for how, damage := range damages {
			t.Run(name+" "+how, func(t *testing.T) {
				dir := t.TempDir()
				check(t, os.CopyFS(dir, os.DirFS(original)))
				write(t, dir, name, damage(read(t, dir, name)))
				p, o, err := Options(dir)
				check(t, err)
				s := finish(t, p, dir, o)
				if note != "" {
					wantNote(t, s, note)
				}
				if s.Result.Status != model.Converged || len(must(Read(dir))(t).History) != s.Result.Evaluations {
					t.Errorf("the run has %s, or its history is incomplete", s.Result.Status)
				}
				if name == checkpointFile && s.History[8].Infidelity > 2*best {
					t.Errorf("went on from J = %g, but pulse.csv had %g", s.History[8].Infidelity, best)
				}
			})
		}
	}
}

func TestFolderName(t *testing.T) {
	for text, want := range map[string]string{
		"ground-d": "ground-d", "../a b/$(c)": "_a_b___c_", "--out": "out", "..": "run", "größe": "größe",
		"x" + strings.Repeat("ö", 40): "x" + strings.Repeat("ö", 23),
	} {
		if got := FolderName(text); got != want {
			t.Errorf("FolderName(%q) = %q, want %q", text, got, want)
		}
	}
}
