package cli

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/store"
)

const wrongProblem = `qubits = 1
[[control]]
name = "x"
operator = "Q1"
[target]
kind = "state"
initial = "Z1"
hamiltonian = "-Z1"
[pulse]
duration = 1
bins = 4
limit = 1
`

// scriptedEditor returns the setting for an editor that notes its arguments, and saves the file next if there is one.
func scriptedEditor(t *testing.T) string {
	script := "echo \"$@\" > arguments\nfor file; do :; done\n[ ! -e next ] || { cat next > \"$file\"; rm next; }\n"
	noError(t, os.WriteFile("editor.sh", []byte(script), 0o600))
	return "VISUAL=sh editor.sh"
}

func saveNext(t *testing.T, text string) { noError(t, os.WriteFile("next", []byte(text), 0o600)) }

func TestAWrongProblemIsMendedChangedComparedAndExportedWithoutLeaving(t *testing.T) {
	t.Chdir(t.TempDir())
	noError(t, os.WriteFile("flip.toml", []byte(wrongProblem), 0o600))
	c := openConsole(t, scriptedEditor(t), "liepulse", "flip.toml", "--threads", "1").see(`flip.toml:4: .*Q1`)
	c.press("E").see("nothing was saved")
	if got := fileText(t, "arguments"); got != "+4 flip.toml\n" {
		t.Errorf("the editor was given %q", got)
	}
	mended := strings.Replace(wrongProblem, "Q1", "X1", 1)
	saveNext(t, mended)
	c.press("E").see(`stalled at J`)
	eventually(t, "the save", func() bool { return saved(t, "runs/flip-n1-1").Result.Status == model.Stopped })
	first := fileText(t, "runs/flip-n1-1", "pulse.csv") + fileText(t, "runs/flip-n1-1", "problem.toml")

	c.press(":pulse.limt=3\r").see(`pulse.limt: unknown key; did you mean "?limit`)
	c.press("\x15lim\t3 --tol 1e-8\r").see("attempt 2/2.* converged ")
	c.press("=").see(`pulse.limit  a 1  b 3`).see(`--tol  a 1e-06  b 1e-08`).see("Only b has converged")
	c.press("a").see("attempt 1/2").press("]").see("attempt 2/2").press("e\x15best.npz\r").see("Wrote best.npz")

	// A setting outlasts an edit of another key, but not of its own.
	saveNext(t, strings.Replace(mended, "bins = 4", "bins = 5", 1))
	c.press("E").see("attempt 3/3")
	edited := strings.Replace(mended, "limit = 1", "limit = 4", 1)
	saveNext(t, edited)
	c.press("E").see("attempt 4/4.* converged ").press("q").wantStatus(0).wantClean().see("flip-n1-4")
	for k, limit := range []float64{1, 3, 3, 4} {
		if got := saved(t, fmt.Sprint("runs/flip-n1-", k+1)).Problem.Pulse.Limit; got != limit {
			t.Errorf("attempt %d has the limit %g, want %g", k+1, got, limit)
		}
	}
	if fileText(t, "runs/flip-n1-1", "pulse.csv")+fileText(t, "runs/flip-n1-1", "problem.toml") != first ||
		fileText(t, "flip.toml") != edited {
		t.Error("the first run or the user's file was changed")
	}
	if s := saved(t, "runs/flip-n1-2"); s.Starts[0] != "given" ||
		!strings.Contains(fileText(t, "best.npz"), "amplitudes") {
		t.Errorf("the second attempt began with %v, or its export is empty", s.Starts)
	}
}

func TestEditsOfAPresetThatAreRefusedAreKept(t *testing.T) {
	t.Chdir(t.TempDir())
	c := openConsole(t, scriptedEditor(t), "TMPDIR=.", "liepulse", "ghz", "-n", "2").see("Converged at J")
	saveNext(t, wrongProblem)
	c.press("E").see("This cannot be run").see("at line 4").press("\x1b").see("Converged at J")
	c.press("q").wantStatus(0).see("the edits that were refused are kept in")
	if draft := strings.TrimSpace(fileText(t, "arguments")); fileText(t, draft) != wrongProblem {
		t.Errorf("%s has lost the edits", draft)
	}
}

func TestAListAtThePromptStartsASweep(t *testing.T) {
	t.Chdir(t.TempDir())
	c := openConsole(t, "liepulse", "ghz", "-n", "2", "--smooth=false").see("Converged at J")
	c.press(":--json\r").see("for the command line").press("\x15--out runs\r").see("runs is not empty")
	c.press("\x15n=2,3 g=1,2 --tol 1e-3\r").see("Sweep of 4 runs.*4 converged").see("a g=1  b g=2")
	c.press("\r").see("tolerance 0.001").press("\x1b").see("Sweep of 4").press("[").see("attempt 1/3")
	c.press("q").wantStatus(0)
	if rows := strings.Count(fileText(t, "runs/ghz-sweep-1", "summary.csv"), "converged"); rows != 4 {
		t.Errorf("the table has %d runs that converged", rows)
	}
}

func TestARunOfAnotherProcessIsPausedRetargetedAndStopped(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv("SLURM_JOB_ID", "4711")
	other := launch(t, append([]string{"run", "--out", "run"}, endless...)...)
	eventually(t, "the run to begin", func() bool { return store.WriterOf("run") != nil })
	c := openConsole(t, "liepulse", "run/").see(fmt.Sprintf(`pid %d job 4711 .*watching: running`, other.Process.Pid))
	c.press(" ").see("watching: paused").press("t1e-3\r").see("The tolerance is now 0.001").see("tolerance 0.001")
	c.press("S").see(`interrupted \d`)
	other.wantStatus(3)
	if !slices.Contains(other.lines, "  paused on request") {
		t.Errorf("the log of the run has %q", other.lines)
	}
	if s := saved(t, "run"); s.Tolerance != 1e-3 || s.Result.Status != model.Interrupted {
		t.Errorf("the run is %s with the tolerance %g", s.Result.Status, s.Tolerance)
	}
	// Nobody has it now, so Space takes it over, and S lets go of it again.
	c.press(" ").see(`running \d`).press("S").see(`interrupted \d`).press("q").wantStatus(3).wantClean()
}

func TestTheTerminalIsSetUpAgainAfterAStopFromElsewhere(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, stop := range []syscall.Signal{syscall.SIGTSTP, syscall.SIGSTOP} {
		dir := fmt.Sprint("run", int(stop))
		script := "liepulse ghz -n 2 --paused --out " + dir + "; stty icanon; echo shell; read line; fg"
		c := openConsole(t, "sh", "-mc", script).see("Paused in")
		noError(t, syscall.Kill(store.WriterOf(dir).PID, stop))
		c.see("shell")
		if stop == syscall.SIGTSTP {
			c.wantClean()
		}
		c.press("\n").see("Paused in")
		c.press("2").see("┏━ 2").press("q").wantStatus(3).wantClean()
	}
}

func TestOneKeyTakesTheAdviceOfARefusal(t *testing.T) {
	t.Chdir(t.TempDir())
	c := openConsole(t, "liepulse", "ghz", "-n", "3", "--engine", "rotation", "--max-evaluations", "5",
		"--set", "system.drift=X1 X2 + Z1 Z2 + X2 X3")
	c.see("The key ! tries --engine=auto").press("!").see("limit of 5 evaluations").press("q").wantStatus(3)
}
