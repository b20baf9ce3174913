package cli

import (
	"bufio"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/store"
)

// patience bounds every wait for another process. It is only ever used up by a failing test.
const patience = 60 * time.Second

func noError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// process is a liepulse under way, whose stderr the test reads.
type process struct {
	*exec.Cmd
	t      *testing.T
	stderr *bufio.Scanner
	lines  []string
}

func launch(t *testing.T, args ...string) *process {
	t.Helper()
	p := &process{Cmd: exec.CommandContext(t.Context(), "liepulse", args...), t: t}
	pipe, err := p.StderrPipe()
	noError(t, err)
	p.stderr = bufio.NewScanner(pipe)
	noError(t, p.Start())
	return p
}

// readUntil reads stderr up to a line whose first word is given, and reports whether one came.
func (p *process) readUntil(word string) bool {
	for p.stderr.Scan() {
		p.lines = append(p.lines, p.stderr.Text())
		if strings.HasPrefix(strings.TrimSpace(p.stderr.Text()), word+" ") {
			return true
		}
	}
	return false
}

// send signals the process, which may have ended.
func (p *process) send(s syscall.Signal) { _ = p.Process.Signal(s) }

// end waits for the exit status, which is -1 if a signal killed the process.
func (p *process) end() int {
	p.readUntil("\n")
	if err := p.Wait(); !errors.As(err, new(*exec.ExitError)) {
		noError(p.t, err)
	}
	return p.ProcessState.ExitCode()
}

func (p *process) wantStatus(want int) {
	p.t.Helper()
	if got := p.end(); got != want {
		p.t.Fatalf("%q: exit status %d, want %d\n%s", p.Args, got, want, strings.Join(p.lines, "\n"))
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func saved(t *testing.T, dir string) *model.Snapshot {
	t.Helper()
	s, err := store.Read(dir)
	noError(t, err)
	return s
}

func fileText(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	noError(t, err)
	return string(data)
}

// wantSameRun compares all of two run folders that does not depend on the clock.
func wantSameRun(t *testing.T, got, want string) {
	t.Helper()
	if fileText(t, got, "pulse.csv") != fileText(t, want, "pulse.csv") {
		t.Fatalf("%s has another pulse than the unbroken run", got)
	}
	a, b := saved(t, got), saved(t, want)
	if a.Result.Status != b.Result.Status || a.Result.Evaluations != b.Result.Evaluations ||
		len(a.History) != len(b.History) {
		t.Fatalf("%s has %s after %d evaluations and %d rows, the unbroken run %s after %d", got,
			a.Result.Status, a.Result.Evaluations, len(a.History), b.Result.Status, b.Result.Evaluations)
	}
	for i, r := range a.History {
		r.Seconds = b.History[i].Seconds
		if r != b.History[i] {
			t.Fatalf("%s has the record %+v, the unbroken run %+v", got, r, b.History[i])
		}
	}
}
