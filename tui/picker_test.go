package tui

import (
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/store"
	"github.com/liepulse/liepulse/presets"
)

// sit starts a whole sitting at 80×24 in the working directory. Its runs are small, and end with the test.
func sit(t *testing.T, r Request) (*navigator, *user) {
	r.Engine = model.EngineAuto
	r.Options = func(*problem.Problem, string) (model.Options, error) {
		o := model.DefaultOptions()
		o.Threads, o.Smooth = 1, model.SmoothOff
		return o, nil
	}
	n := must(newNavigator(t.Context(), r, colourful, io.Discard))
	t.Cleanup(func() { _, _ = n.close(model.Quit, io.Discard) })
	return n, startProgram(t, n, 80, 24)
}

func pick(t *testing.T, overrides ...string) (*navigator, *user) {
	return sit(t, Request{Overrides: overrides})
}

func writeFile(t *testing.T, name, text string) {
	t.Helper()
	if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

// makeRun leaves a finished GHZ run under runs/.
func makeRun(t *testing.T, overrides ...string) {
	t.Helper()
	o := model.DefaultOptions()
	o.Threads, o.Smooth, o.Tolerance = 1, model.SmoothOff, 1e-2
	run := must(store.Start(must(loadProblem("ghz", overrides)), "", o))
	must(run.Run(t.Context()))
	if err := run.Close(); err != nil {
		t.Fatal(err)
	}
}

func TestPickerFormShowsTheDimensionBeforeStarting(t *testing.T) {
	t.Chdir(t.TempDir())
	_, u := pick(t, "n=7")
	u.see(`so\(16\), dimension 120`).press("enter 50").see(`so\(102\), dimension 5151`)
	u.press("tab 1/ enter").see("This cannot be run").press("esc 2").see(`T = 157\.1`)
	u.press("ctrl+p").see("Paused", "n=50")
	if p, _, err := store.Options(filepath.Join("runs", "cluster-n50-1")); err != nil || p.Params[1].Value != 0.5 {
		t.Errorf("the run has %+v (%v)", p, err)
	}
}

func TestPickerOffersProblemFilesOnlyAndSeesThemChange(t *testing.T) {
	t.Chdir(t.TempDir())
	source, _ := presets.Source("cluster")
	writeFile(t, "broken.toml", "[pulse]\nbins =")
	writeFile(t, "pyproject.toml", "[project]")
	_, u := pick(t, "n=3")
	u.see("This folder's problem files").press("G").see("broken.toml +has an error", "!pyproject", `broken.toml:2`)
	u.press("enter enter").see("This cannot be run", `> +2 +bins =`, "at line 2").press("esc").see("┏━ Problems")
	writeFile(t, "added.toml", string(source))
	writeFile(t, "broken.toml", string(source))
	u.see("added.toml", "> broken.toml", "!has an error", "!broken.toml:2").press("?").see("set up a problem")
	u.press("esc enter enter").see("Converged at J", "broken-n3-1")
}

func TestPickerListsRunsLiveWithTheNewestInView(t *testing.T) {
	t.Chdir(t.TempDir())
	_, u := pick(t)
	u.see("No runs yet").press("tab enter").see("there is no run to open").press("esc")
	makeRun(t, "n=2")
	u.see(`ghz-n2-1 +converged +2`).press("G down").see("┏━ Recent runs").press("up").see("┏━ Problems")
	for range 8 {
		makeRun(t, "n=2")
	}
	u.see("9 converged", "ghz-n2-9").press("shift+tab G enter").see("Converged at J", "ghz-n2-1")
	u.press("esc").see("Recent runs")
}

func TestAListShowsWhatDiffersAndSortsAndFilters(t *testing.T) {
	t.Chdir(t.TempDir())
	makeRun(t, "n=3", "pulse.limit=5")
	makeRun(t, "n=2", "pulse.limit=30")
	makeRun(t, "n=2", "pulse.limit=4")
	_, u := sit(t, Request{Folder: "runs"})
	u.see(`ghz-n3-1 .* n=3 pulse.limit=5`, `ghz-n2-1 .*s  pulse.limit=30`)
	u.press("o o o o").see("Sorted by pulse.limit", `(?s)> ghz-n2-2 .*ghz-n3-1 .*ghz-n2-1`)
	for query, want := range map[string]string{
		"limit>4 n=2": "1 of 3", "limit=4..5": "2 of 3", "J<1 converged": "3 of 3", "tol<1e-3": "No run passes",
		"kind=state n3": "1 of 3", "nn=2": "no run has a column", "J<x": "needs a number",
	} {
		u.press("/").write(query).see(want).press("esc")
	}
	u.press("g space").see(`\*ghz-n2-2`).press("G =").see(`pulse.limit  a 4  b 30`, "Both have converged")
	u.press("b").see("Converged at J", "ghz-n2-1").press("=").see(`a runs/ghz-n2-2  b runs/ghz-n2-1`)
	u.press("esc esc").see("┏━ Runs")
}

func TestPickerKeepsKeysTypedBeforeItHasReadAnything(t *testing.T) {
	p := newPicker(nil, model.EngineAuto, colourful)
	p.begin(t.Context())
	p.Update(keyMsg("enter"))
	p.Update(keyMsg("12"))
	if p.form.problem != nil {
		t.Error("a key read the problem")
	}
	p.Update(doneMsg(func() { p.takeProblems(readProblems(nil), "") }))
	if got := p.form.settings(); len(got) != 1 || got[0] != "n=12" {
		t.Errorf("the form holds %q", got)
	}
}
