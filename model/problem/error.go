package problem

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// Error is bad usage or input, for which a command exits with status 2.
// Any field but Cause may be empty.
type Error struct {
	File string
	Line int
	// Key is the dotted key of the file, or the flag, that is at fault.
	Key   string
	Cause string
	// Hint says what to do about it. It is not part of the error's text.
	Hint string

	misfit bool
	// advice is a pointer so that an Error stays comparable.
	advice *[]Advice
}

// Error returns "file:line: key: cause".
func (e *Error) Error() string {
	var parts []string
	switch {
	case e.File != "" && e.Line > 0:
		parts = append(parts, e.File+":"+strconv.Itoa(e.Line))
	case e.File != "":
		parts = append(parts, e.File)
	}
	if e.Key != "" {
		parts = append(parts, e.Key)
	}
	return strings.Join(append(parts, e.Cause), ": ")
}

// WithHint sets the hint and returns e.
func (e *Error) WithHint(format string, args ...any) *Error {
	e.Hint = fmt.Sprintf(format, args...)
	return e
}

// Errorf returns an error at a dotted key of the problem's file, such as
// "target.hamiltonian" or "control.f.bounds". If the file lacks the key, the line is that of its table.
func (p *Problem) Errorf(key, format string, args ...any) *Error {
	if p.source == nil {
		return &Error{File: p.Name, Key: key, Cause: fmt.Sprintf(format, args...)}
	}
	return p.source.find(key).errorf(format, args...)
}

// inFile restates an error of the internal readers, whose lines are those of a file.
func inFile(file string, err error) *Error {
	if e, ok := errors.AsType[*text.Error](err); ok {
		return &Error{File: file, Line: e.Line, Cause: e.Cause, Hint: e.Hint, misfit: e.Misfit}
	}
	return &Error{File: file, Cause: err.Error()}
}

// Nearest returns the candidate that word is most likely a slip for, or "" if none is close.
func Nearest(word string, candidates []string) string { return text.Nearest(word, candidates) }

// Printable returns s with escapes for all that a terminal would obey rather than show.
func Printable(s string) string { return text.Printable(s) }
