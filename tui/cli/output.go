package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"golang.org/x/term"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/presets"
)

func printJSON(w io.Writer, v any) error {
	e := json.NewEncoder(w)
	e.SetIndent("", "  ")
	return e.Encode(v)
}

// printNotes writes the warnings last, where the eye ends up.
func printNotes(w io.Writer, notes []string) {
	for _, warnings := range []bool{false, true} {
		for _, note := range notes {
			if isWarning(note) == warnings {
				fmt.Fprintln(w, problem.Printable(noteText(note)))
			}
		}
	}
}

func isWarning(note string) bool { return strings.HasPrefix(note, problem.WarningPrefix) }

func noteText(note string) string {
	if isWarning(note) {
		return note
	}
	return "note: " + note
}

// appendNew returns notes and those of more that it lacks, without changing notes.
func appendNew(notes []string, more ...string) []string {
	notes = slices.Clip(notes)
	for _, note := range more {
		if !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	return notes
}

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// sameFile reports whether two streams lead to one terminal, file or pipe.
func sameFile(a, b io.Writer) bool { return os.SameFile(statOf(a), statOf(b)) }

// statOf returns nil for a stream that is no open file.
func statOf(w io.Writer) (info os.FileInfo) {
	if f, ok := w.(*os.File); ok {
		info, _ = f.Stat()
	}
	return info
}

// shellWord quotes s so that a POSIX shell reads it as one word of plain text.
func shellWord(s string) string {
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,:/@%"
	if s != "" && strings.Trim(s, plain) == "" {
		return s
	}
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}

// folderWord writes a folder as a PROBLEM that no preset, command or flag can be taken for.
func folderWord(dir string) string {
	if _, preset := presets.Source(dir); preset || strings.HasPrefix(dir, "-") ||
		slices.Contains(commandNames(newRoot()), dir) {
		dir = "./" + dir
	}
	return problem.Printable(shellWord(dir))
}

// spanText writes a length of time as 0.42 s, 12.3 s or 4m5s.
func spanText(seconds float64) string {
	switch {
	case seconds < 10:
		return fmt.Sprintf("%.2f s", seconds)
	case seconds < 120:
		return fmt.Sprintf("%.1f s", seconds)
	}
	return (time.Duration(seconds) * time.Second).String()
}

func countText(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
