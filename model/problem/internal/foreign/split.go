package foreign

import (
	"errors"
	"regexp"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// Entry is one of the operators of a text, with the line on which it begins.
// Its expression counts lines from there.
type Entry struct {
	Operator
	Line int
}

// ParseAll reads an operator from each line. An operator runs on over further lines while
// a bracket or a LaTeX environment is open, or where a sign joins them.
// The whole text has one form.
func ParseAll(source, order string) ([]Entry, error) {
	source = clean(source)
	f := recognise(source)
	var entries []Entry
	width := 0
	for _, piece := range split(source, f) {
		op, err := f.parse(leftSide.ReplaceAllString(piece.text, ""), order, width)
		if e, ok := errors.AsType[*text.Error](err); ok {
			e.Line = piece.line + max(e.Line-1, 0)
			return nil, e
		}
		entries, width = append(entries, Entry{op, piece.line}), op.Qubits
	}
	return entries, nil
}

type piece struct {
	text string
	line int
}

var (
	openEnd = regexp.MustCompile(`([-+*/@=]|\\\\|Operator:)$`)
	// A sign that touches its operand begins a new operator, as in Stim's "+XZ_" and in "-X1".
	joinedStart = regexp.MustCompile(`^([-+]\s|[*@&=])`)
	openers     = regexp.MustCompile(`[(\[{]|\\begin\b`)
	closers     = regexp.MustCompile(`[)\]}]|\\end\b`)
	noContent   = regexp.MustCompile(`^(%.*|[\s,;$]*)$`)
)

func split(source string, f form) []piece {
	var pieces []piece
	lines := strings.Split(source, "\n")
	first, depth, open := 0, 0, false
	for i, line := range lines {
		if line = strings.TrimSpace(line); noContent.MatchString(line) {
			lines[i] = ""
			continue
		}
		joined := joinedStart.MatchString(line) || line[0] == '+' && !f.labelled()
		if len(pieces) == 0 || depth <= 0 && !open && !joined {
			if len(pieces) > 0 {
				pieces[len(pieces)-1].text = strings.Join(lines[first:i], "\n")
			}
			pieces, first, depth = append(pieces, piece{line: i + 1}), i, 0
		}
		depth += len(openers.FindAllStringIndex(line, -1)) - len(closers.FindAllStringIndex(line, -1))
		open = openEnd.MatchString(line)
	}
	if len(pieces) > 0 {
		pieces[len(pieces)-1].text = strings.Join(lines[first:], "\n")
	}
	for i, p := range pieces {
		pieces[i].text = strings.TrimRight(p.text, ",; \t\n")
	}
	return pieces
}
