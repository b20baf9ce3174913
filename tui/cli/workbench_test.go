package cli

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/charmbracelet/x/ansi"
	"github.com/creack/pty"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/store"
)

// console is a command on a pseudo-terminal of 120×40 that answers no queries.
type console struct {
	*exec.Cmd
	t     testing.TB
	pty   *os.File
	ended chan struct{}
	// grown receives after output has come.
	grown chan struct{}

	mu     sync.Mutex
	output []byte
	// mark is the length of the output at the last key.
	mark int
}

// openConsole runs a command in the working directory. Words such as A=b before it set its environment.
func openConsole(t testing.TB, words ...string) *console {
	t.Helper()
	args := append([]string{"-u", "CI", "-u", "TMUX", "NO_COLOR=", "TERM=xterm-256color", "LC_ALL=C.UTF-8"}, words...)
	c := &console{Cmd: exec.Command("env", args...), t: t, ended: make(chan struct{}), grown: make(chan struct{}, 1)}
	master, err := pty.StartWithSize(c.Cmd, &pty.Winsize{Cols: 120, Rows: 40})
	if err != nil {
		t.Skipf("no pseudo-terminal: %v", err)
	}
	// Only a file that does not block can be closed under its reader, as a hang-up needs.
	syscall.ForkLock.RLock()
	fd, err := syscall.Dup(int(master.Fd()))
	syscall.CloseOnExec(fd)
	syscall.ForkLock.RUnlock()
	if err != nil || syscall.SetNonblock(fd, true) != nil || master.Close() != nil {
		t.Fatal("cannot make the pseudo-terminal non-blocking:", err)
	}
	c.pty = os.NewFile(uintptr(fd), "pty")
	go func() {
		defer close(c.ended)
		buffer := make([]byte, 1<<16)
		for err := error(nil); err == nil; {
			var n int
			n, err = c.pty.Read(buffer)
			c.mu.Lock()
			c.output = append(c.output, buffer[:n]...)
			c.mu.Unlock()
			select {
			case c.grown <- struct{}{}:
			default:
			}
		}
		_ = c.Wait()
	}()
	t.Cleanup(c.kill)
	return c
}

func (c *console) kill() {
	_ = c.Process.Kill()
	c.hangUp()
	<-c.ended
}

func (c *console) hangUp() { _ = c.pty.Close() }

// written returns all that the command has written, and the part since the last key.
func (c *console) written() (all, recent string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return string(c.output), string(c.output[c.mark:])
}

func (c *console) press(keys string) *console {
	c.mu.Lock()
	c.mark = len(c.output)
	c.mu.Unlock()
	if _, err := c.pty.WriteString(keys); err != nil {
		c.t.Fatal(err)
	}
	return c
}

// see waits for text that is written after the last key.
func (c *console) see(pattern string) *console {
	c.t.Helper()
	want, over := regexp.MustCompile(pattern), false
	for deadline := time.After(patience); ; {
		_, recent := c.written()
		recent = ansi.Strip(recent)
		if want.MatchString(recent) {
			return c
		}
		if over {
			c.t.Fatalf("no %q in:\n%s", pattern, recent[max(len(recent)-10000, 0):])
		}
		select {
		case <-c.ended:
			over = true
		case <-deadline:
			over = true
		case <-c.grown:
		}
	}
}

func (c *console) wantStatus(want int) *console {
	c.t.Helper()
	select {
	case <-c.ended:
	case <-time.After(patience):
		c.t.Fatal("the command has not ended")
	}
	if got := c.ProcessState.ExitCode(); got != want {
		_, recent := c.written()
		c.t.Fatalf("exit status %d, want %d, after:\n%s", got, want, ansi.Strip(recent))
	}
	return c
}

// wantClean checks that each mode that the workbench set has been reset since.
func (c *console) wantClean() *console {
	c.t.Helper()
	all, _ := c.written()
	for set, reset := range map[string]string{
		"\x1b[?1049h": "\x1b[?1049l", "\x1b[?25l": "\x1b[?25h", "\x1b[?2004h": "\x1b[?2004l",
	} {
		if strings.LastIndex(all, set) > strings.LastIndex(all, reset) {
			c.t.Errorf("the terminal is left with %q", set)
		}
	}
	return c
}

func TestWorkbenchNeedsATerminal(t *testing.T) {
	t.Chdir(t.TempDir())
	for problem, want := range map[string]string{"ghz": "liepulse run", "ghx": "did you mean ghz?"} {
		p := launch(t, problem)
		p.wantStatus(2)
		if text := strings.Join(p.lines, "\n"); !strings.Contains(text, want) {
			t.Errorf("liepulse %s says %q", problem, text)
		}
	}
	if left, _ := os.ReadDir("."); len(left) > 0 {
		t.Errorf("%s was left behind", left[0].Name())
	}
}

func TestWorkbenchConvergesAndLeavesTheTerminalClean(t *testing.T) {
	t.Chdir(t.TempDir())
	c := openConsole(t, "liepulse", "ghz", "-n", "4").see("Converged at J")
	c.press("y").see("Copied").press("q").wantStatus(0).wantClean().see(`converged after(.|\n)*runs/ghz-n4-1/pulse.csv`)
	all, _ := c.written()
	if !strings.Contains(all, "\x1b]52;c;") {
		t.Error("y sent no OSC 52")
	}
	for _, query := range []string{"\x1b]11;?", "\x1b[6n", "\x1b[c"} {
		if strings.Contains(all, query) {
			t.Errorf("the terminal was asked %q, and might never answer", query)
		}
	}
	launch(t, "run", "ghz", "-n", "4", "--out", "plain").wantStatus(0)
	wantSameRun(t, "runs/ghz-n4-1", "plain")
}

func TestWorkbenchSavesHoweverItIsLeft(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, way := range map[string]struct {
		leave  func(*console)
		status int
	}{
		"q":       {func(c *console) { c.press("q") }, 3},
		"ctrl-c":  {func(c *console) { c.press("\x03") }, 130},
		"sigterm": {func(c *console) { _ = c.Process.Signal(syscall.SIGTERM) }, 143},
	} {
		c := openConsole(t, "liepulse", "ghz", "-n", "4", "--paused", "--out", name).see("Paused in explore")
		way.leave(c.press(".").see(`(?:eval|evaluations) +[1-9]`))
		c.wantStatus(way.status).wantClean().see("resume with: liepulse run " + name)
		if s := saved(t, name); s.Result.Status != model.Interrupted || s.Pulse.Bins() == 0 {
			t.Errorf("after %s the run is %s with %d bins", name, s.Result.Status, s.Pulse.Bins())
		}
	}
	openConsole(t, "liepulse", "q").see("Converged at J").press("q").wantStatus(0)
}

func TestHangUpEndsAPausedRun(t *testing.T) {
	t.Chdir(t.TempDir())
	c := openConsole(t, "liepulse", "ghz", "-n", "4", "--paused", "--out", "run").see("Paused in explore")
	c.hangUp()
	c.wantStatus(3)
	if e, err := store.Stat("run"); err != nil || e.Live || e.Result.Status != model.Interrupted {
		t.Errorf("the folder is %+v (%v)", e, err)
	}
}

func TestHangUpLetsARunCarryOnAndBeWatched(t *testing.T) {
	t.Chdir(t.TempDir())
	first := openConsole(t, append([]string{"liepulse", "--out", "run"}, endless...)...).see("▶ target")
	first.hangUp()
	second := openConsole(t, "liepulse", "run/").see("watching: running").see(`3 Algebra.* \d+ of \d+`)

	before := saved(t, "run").Target.Progress
	eventually(t, "progress after the hang-up", func() bool { return saved(t, "run").Target.Progress > before })
	second.press("q").wantStatus(0).see("the run carries on")
	noError(t, first.Process.Signal(syscall.SIGTERM))
	first.wantStatus(143)
}

func TestAFinishedRunIsUntouchedUntilItIsContinued(t *testing.T) {
	t.Chdir(t.TempDir())
	launch(t, "run", "ghz", "-n", "4", "--tol", "1e-3", "--out", "done").wantStatus(0)
	before := fileText(t, "done", "run.json")
	c := openConsole(t, "liepulse", "done").see("Converged at J").see("45 of 45")
	c.press(" ").see("a lower tolerance")
	if e, _ := store.Stat("done"); e.Live || fileText(t, "done", "run.json") != before {
		t.Error("looking at the run locked or changed it")
	}
	evaluations := saved(t, "done").Result.Evaluations
	c.press("p")
	eventually(t, "the perturbed run to end", func() bool {
		r := saved(t, "done").Result
		return r.Evaluations > evaluations && r.Status == model.Converged
	})
	c.press("t1e-9\r").see(`Converged at J = \d\.\de-(09|1\d)`)
	c.press("e\x15pulse.npz\r").see("Wrote pulse.npz").press("q").wantStatus(0)
	if s := saved(t, "done"); s.Tolerance != 1e-9 || *s.Result.Infidelity > 1e-9 {
		t.Errorf("the folder has J = %g at the tolerance %g", *s.Result.Infidelity, s.Tolerance)
	}
}

func TestPickerStartsARunAndListsIt(t *testing.T) {
	t.Chdir(t.TempDir())
	c := openConsole(t, "liepulse").see("No runs yet")
	c.press("\r5").see(`so\(12\), dimension 66`).press("\r").see("Converged at J")
	c.press("\x1b").see(`runs/[a-z-]+-n5-1 +converged`).press("\t\r").see("Converged at J").press("q").wantStatus(
		0).wantClean()
}

func TestLeavingARefusedProblemGivesItsErrorAndStatus(t *testing.T) {
	t.Chdir(t.TempDir())
	c := openConsole(t, "liepulse", "ghz", "-n", "4", "--set", "target.hamiltonian=Z1 Z2").see("This cannot be run")
	c.press("q").wantStatus(2).wantClean().see("liepulse: .*Z1 Z2 is not in the algebra")
	openConsole(t, "liepulse", "ghz", "--set", "pulse.binz=4").wantStatus(2).see("unknown key")
}

func TestASweepIsListedAndOpened(t *testing.T) {
	t.Chdir(t.TempDir())
	launch(t, "sweep", "ghz", "--vary", "n=3,4", "--out", "sizes").wantStatus(0)
	c := openConsole(t, "liepulse", "sizes").see("Sweep of 2 runs.*2 converged").see("1-F against n")
	c.press("j\r").see(`n=4 +so\(10\)`).press("\x1b").see("Sweep of 2 runs").press("q").wantStatus(0).wantClean()
}

func TestPlainTerminalsGetPlainOutput(t *testing.T) {
	t.Chdir(t.TempDir())
	beyondASCII, anyColour := regexp.MustCompile(`[^\x00-\x7f]`), regexp.MustCompile(`\x1b\[(\d+;)*[349]\d(;\d+)*m`)
	for i, c := range []struct {
		env, flag string
		banned    *regexp.Regexp
	}{
		{"LC_ALL=C", "--ascii=false", beyondASCII},
		{"A=b", "--ascii", beyondASCII},
		{"NO_COLOR=1", "--ascii=false", anyColour},
		{"TERM=xterm", "--ascii=false", regexp.MustCompile(`[34]8;[25];`)},
	} {
		console := openConsole(t, "COLORTERM=", c.env, "liepulse", "ghz", "-n", "3", c.flag, "--out",
			filepath.Join("runs", fmt.Sprint(i)))
		console.see("Converged at J").press("2z").see("angular frequency").press("q").wantStatus(0)
		if all, _ := console.written(); c.banned.MatchString(all) {
			t.Errorf("with %s %s the terminal got %q", c.env, c.flag, c.banned.FindString(all))
		}
	}
}
