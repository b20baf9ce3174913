package cli

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/store"
)

// endless is a problem that outlasts the tests here: its target alone takes about half a minute.
var endless = []string{"ground-d", "-n", "100", "--set", "target.adiabatic.duration=5e5", "--threads", "1"}

func TestSignalsSaveAndEnd(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		dir := t.TempDir()
		p := launch(t, append([]string{"run", "--out", dir}, endless...)...)
		p.readUntil("algebra")
		p.send(signal)
		p.wantStatus(128 + int(signal))
		if text := fileText(t, dir, "result.json"); !strings.Contains(text, `"interrupted"`) {
			t.Errorf("after %v, result.json is %s", signal, text)
		}
	}
}

// One run is signalled as each of its stages begins, and taken up again each time.
func TestSignalsChangeNoPulse(t *testing.T) {
	t.Chdir(t.TempDir())
	command := slices.Clip(strings.Fields("run ground-d -n 12 --set target.adiabatic.duration=200 --out"))
	launch(t, append(command, "whole")...).wantStatus(0)
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGKILL} {
		for _, ended := range []string{"algebra", "target", "explore"} {
			p := launch(t, append(command, signal.String())...)
			p.readUntil(ended)
			p.send(syscall.SIGUSR1)
			p.send(signal)
			if status := p.end(); !slices.Contains([]int{-1, 0, 143}, status) {
				t.Fatalf("exit status %d after %v:\n%s", status, signal, strings.Join(p.lines, "\n"))
			}
		}
		launch(t, "run", signal.String()).wantStatus(0)
		wantSameRun(t, signal.String(), "whole")
	}
}

func TestARunOutlivesHangUpAndKeepsOthersOut(t *testing.T) {
	dir := t.TempDir()
	p := launch(t, append([]string{"run", "--out", dir}, endless...)...)
	p.readUntil("algebra")
	p.send(syscall.SIGHUP)
	for range 2 {
		before, _ := os.Stat(filepath.Join(dir, "checkpoint.bin"))
		p.send(syscall.SIGUSR1)
		eventually(t, "a new checkpoint", func() bool {
			now, err := os.Stat(filepath.Join(dir, "checkpoint.bin"))
			return err == nil && (before == nil || now.ModTime().After(before.ModTime()))
		})
	}

	second := launch(t, "run", dir)
	second.wantStatus(1)
	if text := strings.Join(second.lines, "\n"); !strings.Contains(text, fmt.Sprint("process ", p.Process.Pid)) {
		t.Errorf("the second writer is not told who holds the folder:\n%s", text)
	}
	p.send(syscall.SIGKILL)
	p.wantStatus(-1)
	if s := saved(t, dir); s.Result.Status != model.Interrupted || s.Target.Progress == 0 {
		t.Errorf("the killed run is shown as %s, at %g of its target", s.Result.Status, s.Target.Progress)
	}
	launch(t, "run", dir, "--time-limit", "0.01").wantStatus(3)
}

func TestARunOutlivesItsReader(t *testing.T) {
	dir := t.TempDir()
	r, w, err := os.Pipe()
	noError(t, err)
	noError(t, r.Close())
	cmd := exec.Command("liepulse", "run", "ghz", "-n", "3", "--out", dir)
	cmd.Stdout, cmd.Stderr = w, w
	noError(t, cmd.Run())
	noError(t, w.Close())
	if status := saved(t, dir).Result.Status; status != model.Converged {
		t.Errorf("the run has %s", status)
	}
}

func TestASignalEndsASweep(t *testing.T) {
	dir := t.TempDir()
	p := launch(t, append([]string{"sweep", "--vary", "seed=1:2", "--out", dir}, endless...)...)
	eventually(t, "the first run", func() bool { return store.IsRun(filepath.Join(dir, "ground-d-seed1")) })
	p.send(syscall.SIGTERM)
	p.wantStatus(143)
	if table := fileText(t, dir, "summary.csv"); !strings.Contains(table, ",interrupted,") ||
		!strings.Contains(table, ",pending,") {
		t.Errorf("summary.csv is\n%s", table)
	}
}
