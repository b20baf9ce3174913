package table

import (
	"regexp"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// Grid is a table of which no column is known to hold times.
type Grid struct {
	// Names are nil if the file has no header.
	Names      []string
	HeaderLine int
	// Values are stored row by row. Columns without numbers, and an index column with no heading, are left out.
	Values []float64
	Rows   int
	// Remarks are as in a Table.
	Remarks []string
}

// Columns reads a table as Parse does, but gives no column a meaning.
func Columns(source string, maxLines, maxCells int) (*Grid, error) {
	lines, err := filledLines(source, maxLines)
	if err != nil {
		return nil, err
	}
	// A lone number above wider rows is a title.
	first := slices.IndexFunc(top(lines), isRow)
	if first < 0 {
		first = slices.IndexFunc(top(lines), func(l line) bool {
			return !isComment(l.text) && slices.ContainsFunc(l.cells(), isNumber) && delimiter(l.text) != ' ' ||
				isNumber(l.text)
		})
	}
	if first < 0 {
		return nil, text.Errorf(0, "the file has no row of numbers")
	}
	t := &Table{}
	names, first, err := t.findNames(lines[:first], len(lines[first].cells()))
	if err != nil {
		return nil, err
	}
	g, err := newGrid(names, t.withoutUnits(withoutComments(lines[first:])), maxCells)
	if err != nil {
		return nil, err
	}
	grid := &Grid{HeaderLine: t.HeaderLine, Rows: len(g.rows)}
	var columns []int
	for c := range g.width {
		if g.skipped[c] || names != nil && g.headings[c] == "" && g.counts(c) {
			continue
		}
		columns = append(columns, c)
		if names != nil {
			grid.Names = append(grid.Names, g.headings[c])
		}
	}
	t.keepRemarks(g, 0, columns)
	grid.Values, grid.Remarks = g.columns(columns...), t.Remarks
	return grid, nil
}

// HasTimes reports whether a heading is one that a column of times would have.
func (g *Grid) HasTimes() bool { return slices.ContainsFunc(g.Names, isInstant) }

// factor matches the likes of "/2pi", "(x1000)" and "[10^-3]", and not "(1/s)" or "[s^-1]".
var factor = regexp.MustCompile(
	`(?i)(^|[^\pL])(pi\b|π|[x×*] ?[0-9])|/ ?\(?[0-9]|10\^|[0-9]e[-+]?[0-9]|[(\[ ]-?[0-9.]{2,} ?\pL`)

// CheckUnit refuses a unit or a remark that scales the numbers under it.
func CheckUnit(heading, unit string, line int) error {
	if !factor.MatchString(unit) {
		return nil
	}
	return text.Errorf(line, "the heading %s has a factor, which would change the numbers", text.Quote(heading)).
		WithHint("no number is converted: save the column in the problem's units, and remove %s",
			text.Quote(strings.TrimSpace(unit)))
}
