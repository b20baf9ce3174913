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
	// MayBeTerm is set if the operator's line could also be a further term of the one above.
	MayBeTerm bool
}

var (
	onlyNumber = regexp.MustCompile(`^\s*` + coefficient + `\s*$`)
	// weightedStart matches a line that begins with a coefficient.
	weightedStart = regexp.MustCompile(`^\s*[-+]?\(?[-+]?\.?[0-9]`)
)

// ParseAll reads an operator from each line, or from each item of a list. An operator runs on
// over further lines while a bracket or a LaTeX environment is open, or where a sign joins them.
// The whole text has one form.
func ParseAll(source, order string) ([]Entry, error) {
	cleaned := clean(source)
	r := reader{form: recognise(cleaned), written: source, option: order}
	if r.extent == wholeText {
		// One operator's algebra is the same from either end, so a warning will do in place of a question.
		r.order, r.bare = LeftToRight, true
	}
	var entries []Entry
	for _, p := range split(cleaned, r.form) {
		p.text = leftSide.ReplaceAllString(p.text, "")
		if onlyNumber.MatchString(p.text) {
			return nil, text.Errorf(p.line, "the line holds only the number %s",
				text.Excerpt(strings.TrimSpace(p.text))).
				WithHint("write a coefficient on the line of its term, or put # before the line to leave it out")
		}
		mayBeTerm := len(entries) > 0 && r.extent == oneLine &&
			(weightedStart.MatchString(p.text) || r.mark == labelThenNumber)
		for _, item := range r.items(p, 0) {
			op, err := r.parse(item)
			if e, ok := errors.AsType[*text.Error](err); ok {
				e.Line = item.line + max(e.Line-1, 0)
				return nil, e
			}
			entries = append(entries, Entry{op, item.line, mayBeTerm})
		}
	}
	return entries, nil
}

// A piece is a part of a text, with the line on which it begins.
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

// split parts a text between lines.
func split(source string, f form) []piece {
	var pieces []piece
	lines := strings.Split(source, "\n")
	first, depth, open := 0, 0, false
	for i, line := range lines {
		line = strings.TrimSpace(line)
		if noContent.MatchString(line) {
			lines[i], open = "", open && f.extent != paragraph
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
		open = f.extent != oneLine || openEnd.MatchString(line)
	}
	if len(pieces) > 0 {
		pieces[len(pieces)-1].text = strings.Join(lines[first:], "\n")
	}
	for i, p := range pieces {
		pieces[i].text = strings.TrimRight(p.text, ",; \t\n")
	}
	return pieces
}
