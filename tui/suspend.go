package tui

import (
	"io"
	"os"
	"os/exec"
	"os/signal"
	"sync/atomic"
	"syscall"

	tea "github.com/charmbracelet/bubbletea"
	"golang.org/x/sys/unix"
)

// jobControl gives the terminal back to the shell when the process is stopped, by Ctrl-Z or by a signal from
// elsewhere, and takes it again afterwards.
type jobControl struct {
	// lent is set while the terminal is in the shell's mode already: for an editor, or on the way to a stop.
	lent atomic.Bool
}

// lendMsg and reclaimMsg tell a program that its terminal is about to be lent, and that it is back.
type (
	lendMsg    struct{}
	reclaimMsg struct{}
)

// lendTerminal runs a command on the terminal, and then passes on its error.
func lendTerminal(cmd *exec.Cmd, then func(error)) tea.Cmd {
	return tea.Sequence(
		func() tea.Msg { return lendMsg{} },
		tea.ExecProcess(cmd, func(err error) tea.Msg { return doneMsg(func() { then(err) }) }),
		func() tea.Msg { return reclaimMsg{} },
	)
}

// hasShell reports whether a shell could bring the process back. Under tmux or ssh -t alone, none could.
func hasShell() bool {
	session, err := unix.Getsid(0)
	return err == nil && session != syscall.Getpgrp()
}

// filter follows the program's messages, and drops a suspension that would never end.
func (j *jobControl) filter(msg tea.Msg) tea.Msg {
	switch msg.(type) {
	case tea.SuspendMsg:
		if !hasShell() {
			return nil
		}
		j.lent.Store(true)
	case lendMsg:
		j.lent.Store(true)
	case tea.ResumeMsg, reclaimMsg:
		j.lent.Store(false)
	}
	return msg
}

// follow obeys the signals of job control until stop is called.
func (j *jobControl) follow(program *tea.Program) (stop func()) {
	signals := make(chan os.Signal, 4)
	signal.Notify(signals, syscall.SIGTSTP, syscall.SIGCONT)
	go func() {
		expected := false
		for s := range signals {
			switch lent := j.lent.Load(); {
			case s == syscall.SIGCONT && !expected && !lent:
				// SIGSTOP cannot be caught, so the shell has reset the terminal behind our back.
				go program.Send(tea.Exec(nothing{}, nil)())
			case s == syscall.SIGCONT:
				expected = false
			case !lent:
				go program.Send(tea.SuspendMsg{}) // Bubble Tea restores the terminal, and signals again.
			case hasShell():
				// Once it has been caught, Go never lets SIGTSTP stop the process.
				expected = true
				_ = syscall.Kill(os.Getpid(), syscall.SIGSTOP)
			}
		}
	}()
	return func() {
		signal.Stop(signals)
		close(signals)
	}
}

// nothing is a command that ends at once. Around it Bubble Tea sets the terminal up afresh.
type nothing struct{}

func (nothing) Run() error          { return nil }
func (nothing) SetStdin(io.Reader)  {}
func (nothing) SetStdout(io.Writer) {}
func (nothing) SetStderr(io.Writer) {}
