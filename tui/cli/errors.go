package cli

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/store"
)

// exitStatus is an error that ends the program with that status and no message.
type exitStatus int

// The exit statuses besides 0. A signal's number is added to exitSignal.
const (
	exitFailure exitStatus = 1
	exitUsage   exitStatus = 2
	exitAbove   exitStatus = 3
	exitSignal  exitStatus = 128
)

func (s exitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

// usageError is bad usage or input. The hint may be empty.
func usageError(hint, format string, args ...any) error {
	return &problem.Error{Cause: fmt.Sprintf(format, args...), Hint: hint}
}

// report prints an error as one line and a hint, and returns its exit status.
func report(w io.Writer, err error) int {
	if err == nil {
		return 0
	}
	if status, ok := errors.AsType[exitStatus](err); ok {
		return int(status)
	}
	status, hint := exitFailure, ""
	bad, isBad := errors.AsType[*problem.Error](err)
	locked, isLocked := errors.AsType[*store.LockedError](err)
	switch {
	case isBad:
		status, hint = exitUsage, bad.Hint
	case isLocked:
		hint = "liepulse " + folderWord(locked.Dir) + " watches it"
	case errors.Is(err, store.ErrReadOnly):
		hint = "the workbench, verify and export can read it; copy it to carry on with the run"
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT), errors.Is(err, syscall.EFBIG):
		hint = "the disk or a quota is full; make room and give the command again"
	}
	fmt.Fprintf(w, "liepulse: %s\n", problem.Printable(err.Error()))
	label := "hint: "
	for line := range strings.Lines(hint) {
		fmt.Fprintf(w, "%s%s\n", label, problem.Printable(strings.TrimSuffix(line, "\n")))
		label = ""
	}
	return int(status)
}

// flagError restates the flag parser's errors as bad usage.
func flagError(cmd *cobra.Command, err error) error {
	if e, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		name := "--" + e.GetFlag().Name
		if short := e.GetFlag().Shorthand; short != "" {
			name = "-" + short
		}
		return usageError("", "%s %q: %v", name, e.GetValue(), e.Unwrap())
	}
	hint := helpHint(cmd)
	if e, ok := errors.AsType[*pflag.NotExistError](err); ok && e.GetSpecifiedShortnames() == "" {
		var names []string
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if !f.Hidden {
				names = append(names, f.Name)
			}
		})
		if near := problem.Nearest(e.GetSpecifiedName(), names); near != "" {
			hint = "did you mean --" + near + "?"
		}
	}
	return usageError(hint, "%v", err)
}

// unlessGone drops an error of writing to a reader or a terminal that has left.
func unlessGone(err error) error {
	if errors.Is(err, syscall.EPIPE) || errors.Is(err, syscall.EIO) {
		return nil
	}
	return err
}
