package tui

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/store"
	"github.com/liepulse/liepulse/presets"
)

func pick(t *testing.T, overrides ...string) (*picker, *user) {
	p := newPicker(overrides, model.EngineAuto, colourful)
	p.begin(t.Context())
	return p, startProgram(t, p, 80, 24)
}

func TestPickerFormShowsTheDimensionBeforeStarting(t *testing.T) {
	t.Chdir(t.TempDir())
	p, u := pick(t, "n=7")
	u.see(`so\(16\), dimension 120`).press("enter 50").see(`so\(102\), dimension 5151`)
	u.press("tab 1/ enter").see("This cannot be run").press("esc 2").see(`T = 157\.1`)
	u.press("ctrl+p").quits()
	if c := p.chosen; !c.paused || c.problem.System.Qubits != 50 || c.problem.Params[1].Value != 0.5 {
		t.Errorf("chose %+v", c)
	}
}

func TestPickerOffersProblemFilesOnly(t *testing.T) {
	t.Chdir(t.TempDir())
	source, _ := presets.Source("cluster")
	for name, text := range map[string]string{
		"mine.toml": string(source), "broken.toml": "[pulse]\nbins =", "pyproject.toml": "[project]",
	} {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	p, u := pick(t)
	u.see("This folder's problem files").press("G").see("mine.toml", "broken.toml +has an error", "!pyproject").press(
		"k").see(`broken.toml:2`)
	u.press("j enter esc ?").see("set up a problem").press("esc enter enter").quits()
	if p.chosen.problem.Name != "mine" || p.chosen.paused {
		t.Errorf("chose %+v", p.chosen)
	}
}

func TestPickerListsRunsLive(t *testing.T) {
	t.Chdir(t.TempDir())
	p, u := pick(t)
	u.see("No runs yet").press("tab enter").see("there is no run to open").press("esc")
	run := must(store.Start(must(loadProblem("ghz", []string{"n=3"})), "", model.DefaultOptions()))
	must(run.Run(t.Context()))
	if err := run.Close(); err != nil {
		t.Fatal(err)
	}
	u.see(`ghz-n3-1 +converged +3`).press("G down").see("┏━ Recent runs").press("up").see("┏━ Problems").press(
		"shift+tab enter").quits()
	if p.chosen.dir != filepath.Join("runs", "ghz-n3-1") {
		t.Errorf("chose %+v", p.chosen)
	}
}

func TestPickerSaysWhyItsChoiceWasRefused(t *testing.T) {
	p := newFolderList(t.TempDir(), true, colourful)
	p.lastRefusal = &problem.Error{Cause: "the cause", Hint: "the hint"}
	p.begin(t.Context())
	startProgram(t, p, 80, 24).see("the cause; the hint").press("esc esc").quits()
	if !p.back {
		t.Error("Esc did not lead back")
	}
}

func TestPickerKeepsKeysTypedBeforeItHasReadAnything(t *testing.T) {
	p := newPicker(nil, model.EngineAuto, colourful)
	p.begin(t.Context())
	p.Update(keyMsg("enter"))
	p.Update(keyMsg("12"))
	if p.form.problem != nil {
		t.Error("a key read the problem")
	}
	p.Update(doneMsg(func() { p.problems = readProblems(nil) }))
	if got := p.form.settings(); len(got) != 1 || got[0] != "n=12" {
		t.Errorf("the form holds %q", got)
	}
}
