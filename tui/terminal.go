package tui

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"time"

	"github.com/aymanbagabas/go-osc52/v2"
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
	// reclaim sets the Go runtime back to its own number of processors.
	reclaim    *time.Timer
	processors int
}

// openTerminal claims the terminal on the standard streams, and until close keeps SIGHUP
// from ending the process. Without a terminal it returns a *problem.Error with the given hint.
func openTerminal(ascii bool, hint string) (*terminal, error) {
	if !term.IsTerminal(int(os.Stdin.Fd())) || !term.IsTerminal(int(os.Stdout.Fd())) {
		return nil, &problem.Error{Cause: "the workbench needs a terminal", Hint: hint}
	}
	if os.Getenv("TERM") == "dumb" {
		return nil, &problem.Error{Cause: "the workbench needs a terminal that can move its cursor, and TERM is dumb", Hint: hint}
	}
	t := &terminal{theme: screen.Detect(os.Getenv, ascii), processors: runtime.GOMAXPROCS(0)}
	t.reclaim = time.AfterFunc(0, func() { runtime.GOMAXPROCS(t.processors) })
	t.alive, t.close = signal.NotifyContext(context.Background(), syscall.SIGHUP)
	t.alive, t.hangUp = context.WithCancel(t.alive)
	return t, nil
}

// run shows m until it quits, ctx ends or the terminal hangs up.
func (t *terminal) run(ctx context.Context, m tea.Model) error {
	c := &curtain{Model: m}
	program := tea.NewProgram(c, tea.WithAltScreen(), tea.WithFPS(120), tea.WithoutSignalHandler(), tea.WithFilter(c.notice),
		tea.WithInput(keyboard{os.Stdin, t}))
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
		silence()
		t.hangUp()
		return errHangUp
	}
	if err != nil {
		return fmt.Errorf("workbench: %w", err)
	}
	return nil
}

// curtain makes the last frame blank. After a resize, tmux would spill it into the shell's screen.
type curtain struct {
	tea.Model
	down, interrupted bool
}

func (c *curtain) notice(_ tea.Model, msg tea.Msg) tea.Msg {
	switch msg.(type) {
	case tea.InterruptMsg:
		c.interrupted = true
	case tea.QuitMsg:
	default:
		return msg
	}
	c.down = true
	return tea.QuitMsg{}
}

func (c *curtain) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	_, cmd := c.Model.Update(msg)
	return c, cmd
}

func (c *curtain) View() string {
	if c.down {
		return ""
	}
	return c.Model.View()
}

// stop gives up after a second: a program may be stuck writing to a line that no longer drains.
func stop(program *tea.Program, done <-chan error) error {
	go program.Quit()
	select {
	case err := <-done:
		return err
	case <-time.After(time.Second):
		return nil
	}
}

// silence points each standard stream that is a terminal, dead or alive, at the null device.
func silence() {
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

// keyboard notices keys as they are read, and the end of input, which is the only
// sign of a hang-up where no signal is passed on.
type keyboard struct {
	*os.File
	terminal *terminal
}

func (k keyboard) Read(p []byte) (int, error) {
	n, err := k.File.Read(p)
	if errors.Is(err, io.EOF) || errors.Is(err, syscall.EIO) {
		k.terminal.hangUp()
	} else {
		go k.terminal.lendProcessors() // It waits for any garbage collection to end.
	}
	return n, err
}

// lendProcessors gives the Go runtime spare processors until the keys have rested. With all
// of them computing, each goroutine between a key and its frame would wait for a preemption.
// Keeping the spare ones would slow a run on two cores by a sixth.
func (t *terminal) lendProcessors() {
	const spare, rest = 3, time.Second
	runtime.GOMAXPROCS(t.processors + spare)
	t.reclaim.Reset(rest)
}

// copyText asks the terminal to put text on the clipboard of the machine that the user sits at.
func copyText(w io.Writer, text string) {
	sequence := osc52.New(text)
	request := sequence.String()
	// A multiplexer takes the plain request or the wrapped one, depending on its settings.
	if os.Getenv("TMUX") != "" {
		request += sequence.Tmux().String()
	} else if os.Getenv("STY") != "" {
		request += sequence.Screen().String()
	}
	_, _ = io.WriteString(w, request)
}
