package tui

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"time"

	tea "github.com/charmbracelet/bubbletea"
	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/tui/internal/noquery"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

func init() { noquery.Restore() }

// errHangUp says that the terminal went away. From then on the process's
// standard streams lead to the null device, so writing to them is harmless.
var errHangUp = errors.New("the terminal hung up")

// terminal is the user's terminal. It shows one screen at a time.
type terminal struct {
	theme *screen.Theme
	// alive ends when the terminal does.
	alive  context.Context
	hangUp context.CancelFunc
	close  context.CancelFunc
	// dropSpares sets the Go runtime back to its own number of processors.
	dropSpares *time.Timer
	processors int
}

// openTerminal claims the terminal on the standard streams, and until close keeps SIGHUP
// from ending the process. Without a terminal it returns a *problem.Error with the given hint.
func openTerminal(ascii bool, hint string) (*terminal, error) {
	if !term.IsTerminal(int(os.Stdin.Fd())) || !term.IsTerminal(int(os.Stdout.Fd())) {
		return nil, &problem.Error{Cause: "the workbench needs a terminal", Hint: hint}
	}
	if os.Getenv("TERM") == "dumb" {
		return nil, &problem.Error{
			Cause: "the workbench needs a terminal that can move its cursor, and TERM is dumb", Hint: hint,
		}
	}
	t := &terminal{theme: screen.Detect(os.Getenv, ascii), processors: runtime.GOMAXPROCS(0)}
	t.dropSpares = time.AfterFunc(0, func() { runtime.GOMAXPROCS(t.processors) })
	t.alive, t.close = signal.NotifyContext(context.Background(), syscall.SIGHUP)
	t.alive, t.hangUp = context.WithCancel(t.alive)
	return t, nil
}

// run shows m until it quits, ctx ends or the terminal hangs up.
func (t *terminal) run(ctx context.Context, m tea.Model) error {
	c := &blankOnExit{Model: m}
	program := tea.NewProgram(c, tea.WithAltScreen(), tea.WithFPS(120), tea.WithoutSignalHandler(),
		tea.WithFilter(c.filter),
		tea.WithInput(keyboard{os.Stdin, t}))
	stopFollowing := c.jobs.follow(program)
	defer stopFollowing()
	done := make(chan error, 1)
	go func() {
		_, err := program.Run()
		if err == nil && c.interrupted {
			err = tea.ErrInterrupted
		}
		done <- err
	}()
	var err error
	select {
	case err = <-done:
	case <-ctx.Done():
		err = stop(program, done)
	case <-t.alive.Done():
		err = stop(program, done)
	}
	// A hung-up terminal may fail a call before its signal arrives.
	if t.alive.Err() != nil || !term.IsTerminal(int(os.Stdin.Fd())) {
		discardTerminalOutput()
		t.hangUp()
		return errHangUp
	}
	if err != nil {
		return fmt.Errorf("workbench: %w", err)
	}
	return nil
}

// blankOnExit wraps a model so that its last frame is blank. After a resize, tmux would
// otherwise leave that frame on the shell's screen.
type blankOnExit struct {
	tea.Model
	exiting, interrupted bool
	jobs                 jobControl
}

// filter notes that the program is about to end. It turns an interrupt into a quit, which draws a last frame.
func (c *blankOnExit) filter(_ tea.Model, msg tea.Msg) tea.Msg {
	switch msg.(type) {
	case tea.InterruptMsg:
		c.interrupted = true
	case tea.QuitMsg:
	default:
		return c.jobs.filter(msg)
	}
	c.exiting = true
	return tea.QuitMsg{}
}

func (c *blankOnExit) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	_, cmd := c.Model.Update(msg)
	return c, cmd
}

func (c *blankOnExit) View() string {
	if c.exiting {
		return ""
	}
	return c.Model.View()
}

// stop ends a program, but waits only a second, as it may be stuck writing to a dead connection.
func stop(program *tea.Program, done <-chan error) error {
	go program.Quit()
	select {
	case err := <-done:
		return err
	case <-time.After(time.Second):
		return nil
	}
}

// discardTerminalOutput points each standard stream that is a terminal, dead or alive, at the null device.
func discardTerminalOutput() {
	null, err := unix.Open(os.DevNull, unix.O_RDWR|unix.O_CLOEXEC, 0)
	if err != nil {
		return
	}
	for fd := range 3 {
		var stat unix.Stat_t
		if unix.Fstat(fd, &stat) == nil && stat.Mode&unix.S_IFMT == unix.S_IFCHR {
			_ = unix.Dup2(null, fd)
		}
	}
	_ = unix.Close(null)
}
