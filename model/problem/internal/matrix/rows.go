package matrix

import (
	"fmt"
	"math"
	"math/bits"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// columnsTitle heads each block of a matrix that MATLAB or Octave found too wide for the screen.
var columnsTitle = regexp.MustCompile(`^\s*Columns? ([0-9]+)(?: (?:through|and) ([0-9]+))?:?\s*$`)

// joinColumns puts such blocks side by side again.
func joinColumns(lines []row) ([]row, error) {
	isTitle := func(r row) bool { return columnsTitle.MatchString(r.text) }
	first := slices.IndexFunc(lines, isTitle)
	if first < 0 {
		return lines, nil
	}
	var joined []row
	for rest, next := lines[first:], 1; len(rest) > 0; {
		title, block := rest[0], rest[1:]
		if end := slices.IndexFunc(block, isTitle); end >= 0 {
			block = block[:end]
		}
		rest = rest[1+len(block):]
		span := columnsTitle.FindStringSubmatch(title.text)
		if span[1] != strconv.Itoa(next) || len(block) < len(joined) ||
			len(rest) > 0 && next > 1 && len(block) > len(joined) {
			return nil, text.Errorf(title.line, "the block %s does not continue the one before",
				text.Quote(strings.TrimSpace(title.text)))
		}
		for i, r := range block {
			if i < len(joined) {
				joined[i].text += "  " + r.text
			} else {
				joined = append(joined, r)
			}
		}
		last, _ := strconv.Atoi(span[2]) // none is 0
		next = max(next, last) + 1
	}
	return append(lines[:first:first], joined...), nil
}

// stacked reads a single column of 2·size² real numbers as Quandary means it. For any other text, size is 0.
func stacked(rows []row) (entries []Entry, size int) {
	size = int(math.Sqrt(float64(len(rows) / 2)))
	if size < 2 || len(rows) != 2*size*size {
		return nil, 0
	}
	entries = make([]Entry, size*size)
	for i, r := range rows {
		x, err := strconv.ParseFloat(strings.TrimSpace(r.text), 64)
		if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
			return nil, 0
		}
		part, e := complex(x, 0), &entries[i%size*size+i/size%size]
		if i >= size*size {
			part = complex(0, x)
		}
		*e = Entry{e.Value + part, max(e.Rounding, Rounding(r.text))}
	}
	return entries, size
}

// isHeadings reports whether cells name rows or columns: as text, or by counting from 0, from 1 or in binary.
func isHeadings(cells []string) bool {
	counts := func(first int, format string) bool {
		for i, cell := range cells {
			if strings.TrimLeft(cell, "0") != strings.TrimLeft(fmt.Sprintf(format, first+i), "0") {
				return false
			}
		}
		return true
	}
	return !slices.ContainsFunc(cells, isNumber) || counts(0, "%d") || counts(1, "%d") || counts(0, "%b")
}

var basisState = regexp.MustCompile(`^[|<⟨]([01]+)[>⟩|]$`)

// checkHeadings refuses headings that put the basis states in another order than counting does, or hold a factor.
func checkHeadings(headings []string, line int) error {
	for i, heading := range headings {
		if runsOn.MatchString(heading) {
			return text.Errorf(line, "the heading %s may change the matrix", text.Quote(heading))
		}
		state := basisState.FindStringSubmatch(heading)
		if state == nil || len(state[1]) != bits.Len(uint(len(headings)-1)) {
			continue
		}
		if want := fmt.Sprintf("%0*b", len(state[1]), i); state[1] != want {
			return text.Errorf(line, "the heading %s stands in the place of the state %s", text.Quote(heading), want).
				WithHint("order rows and columns as 00, 01, 10, 11")
		}
	}
	return nil
}

// isText tells a title from a row of the matrix, which has numbers, after a heading perhaps.
func isText(r row) bool {
	words := len(slices.DeleteFunc(slices.Clone(r.cells), isNumber))
	return len(r.cells)-words < 2 || words > 1 && !isNumber(r.cells[0])
}

func read(all []row, padded *regexp.Regexp) ([]Entry, int, error) {
	all = slices.Clone(all)
	for i := range all {
		all[i].cells = split(all[i].text, padded)
	}
	from, to := 0, len(all)
	for from < to && isText(all[from]) {
		from++
	}
	for from < to && isText(all[to-1]) {
		to--
	}
	entries, size, err := square(all[from:to])
	for i, r := range slices.Concat(all[:from], all[to:]) {
		switch {
		// What was taken for a title may be a damaged row.
		case err != nil && slices.ContainsFunc(r.cells, isNumber) && len(r.cells) == len(all):
			_, _, err = square(all)
			return nil, 0, err
		case err != nil:
		case i == from-1 && len(r.cells) >= size && basisState.MatchString(r.cells[len(r.cells)-1]):
			if err := checkHeadings(r.cells[len(r.cells)-size:], r.line); err != nil {
				return nil, 0, err
			}
		default:
			if err := checkTitle(r, i >= from); err != nil {
				return nil, 0, err
			}
		}
	}
	return entries, size, err
}

func square(rows []row) ([]Entry, int, error) {
	if len(rows) == 0 {
		return nil, 0, text.Errorf(0, "the text has no row of numbers").
			WithHint("write a row on each line, such as 0.5+0.5i, 0.5-0.5i")
	}
	if header := rows[0].cells; len(rows) > 2 {
		if len(header) == len(rows) && !isNumber(header[0]) {
			header = header[1:] // the heading of the rows' headings
		}
		if len(header) == len(rows)-1 && isHeadings(header) {
			rows = rows[1:]
		}
	}
	var firsts []string
	for _, r := range rows {
		if len(r.cells) != len(rows[0].cells) {
			return nil, 0, text.Errorf(r.line, "the row %s has %d entries, and the first has %d",
				text.Quote(strings.TrimSpace(r.text)), len(r.cells), len(rows[0].cells))
		}
		firsts = append(firsts, r.cells[:min(len(r.cells), 1)]...)
	}
	skip := 0
	if len(rows[0].cells) == len(rows)+1 && len(rows) > 1 && isHeadings(firsts) {
		if err := checkHeadings(firsts, rows[0].line); err != nil {
			return nil, 0, err
		}
		skip = 1
	}
	entries := make([]Entry, 0, len(rows)*len(rows[0].cells))
	for _, r := range rows {
		for _, cell := range r.cells[skip:] {
			x, ok := value(cell)
			if !ok {
				return nil, 0, text.Errorf(r.line, "the entry %s is not a finite number", text.Quote(cell)).
					WithHint("write numbers such as 0.5, -i or 0.5+0.5i; " +
						"with decimal commas, part the columns by semicolons or tabs")
			}
			entries = append(entries, Entry{x, Rounding(cell)})
		}
	}
	_, err := Sites(len(rows), len(rows[0].cells)-skip)
	return entries, len(rows), err
}
