package table

import (
	"cmp"
	"errors"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// Calibration is one column of a table of measured values.
type Calibration struct {
	Values []float64
	// Remark is what the heading has after the name, or else what stands in a row of units: often a unit.
	Remark string
	// EndLine is the line of the first of the empty cells at the column's end, or 0. A column of bonds is
	// shorter than one of sites beside it.
	EndLine int
}

// unitSuffix matches a unit after a name without brackets, as in "T1_us", "J / MHz" or "J in MHz".
var unitSuffix = regexp.MustCompile(`( in | ?/ |[ _])([kMG]?Hz|[mnuµμ]?s)$`)

// parts returns a heading's name, and what follows it.
func parts(heading string) (name, remark string) {
	name = BareName(BareName(unitSuffix.ReplaceAllString(heading, ""))) // twice for "J/2π (MHz)"
	return name, strings.TrimSpace(heading[len(name):])
}

// A header is a line taken for the headings of the lines after it.
type header struct {
	line
	names []string
	rows  []line
}

func newHeader(lines []line) header {
	h, written := header{line: lines[0], rows: lines[1:]}, strings.TrimLeft(lines[0].text, "#% ")
	h.names = split(written, delimiter(written))
	if delimiter(written) == ' ' && !strings.Contains(written, `"`) {
		h.names = headingWithSuffix.FindAllString(written, -1)
		if wide := wideGap.Split(strings.TrimSpace(written), -1); len(wide) > 1 && len(wide) < len(h.names) {
			h.names = wide
		} else if name, _ := parts(written); !strings.Contains(name, " ") {
			h.names = []string{written}
		}
	}
	return h
}

// cells splits a row as the header is split, since a row alone may not tell decimal commas from delimiters.
func (h header) cells(row line) []string {
	switch own := delimiter(strings.TrimLeft(h.text, "#% ")); {
	case len(h.names) == 1:
		return split(row.text, ';')
	case own == ' ', isComment(h.text):
		return row.cells()
	default:
		return split(row.text, own)
	}
}

// find returns the columns that a name means: those with just that heading, or else with a unit, or else in
// another case.
func (h header) find(name string) (columns []int) {
	bare := func(heading string) string {
		name, _ := parts(heading)
		return name
	}
	for _, means := range []func(heading string) bool{
		func(heading string) bool { return heading == name },
		func(heading string) bool { return bare(heading) == name },
		func(heading string) bool { return strings.EqualFold(bare(heading), name) },
	} {
		for c, heading := range h.names {
			if means(heading) {
				columns = append(columns, c)
			}
		}
		if columns != nil {
			break
		}
	}
	return columns
}

// fit counts the rows near the top that are as wide as the header and hold a number. A title has few.
func (h header) fit() (rows int) {
	if slices.ContainsFunc(h.names, isNumber) {
		return 0
	}
	for _, row := range withoutComments(top(h.rows)) {
		if cells := h.cells(row); len(cells) <= len(h.names) && slices.ContainsFunc(cells, isNumber) {
			rows += 1 + len(cells)/len(h.names)
		}
	}
	return rows
}

// ParseCalibration reads the column of a name from a table of at most maxLines lines.
func ParseCalibration(source, name string, maxLines int) (*Calibration, error) {
	lines, err := filledLines(source, maxLines)
	if fault, ok := errors.AsType[*text.Error](err); ok {
		return nil, fault.WithHint(calibrationShape)
	}
	var named, likeliest header
	namedFit, bestFit := -1, 1
	for i := range top(lines) {
		h := newHeader(lines[i:])
		fit := h.fit()
		if h.find(name) != nil && fit >= namedFit {
			named, namedFit = h, fit
		}
		if fit > bestFit || fit == bestFit && len(h.names) >= len(likeliest.names) &&
			!slices.ContainsFunc(h.names, isUnit) {
			likeliest, bestFit = h, fit
		}
	}
	switch columns := named.find(name); {
	case columns == nil && likeliest.names == nil:
		return nil, text.Errorf(0, "the file has no row of headings above its numbers").WithHint(calibrationShape)
	case columns == nil:
		return nil, text.Errorf(likeliest.number, "the column %s is missing", text.Quote(name)).
			WithHint("the headings are %s", text.List(likeliest.names))
	case len(columns) > 1:
		return nil, text.Errorf(named.number, "%d columns are headed %s", len(columns), text.Quote(name)).
			WithHint("give each a heading of its own")
	default:
		return named.read(columns[0])
	}
}

func isUnit(cell string) bool { return unitSuffix.MatchString(" " + strings.Trim(cell, "()[]")) }

const calibrationShape = "a calibration file has a row of headings, and then a row for each element of the lists"

func (h header) read(column int) (*Calibration, error) {
	c, heading, rows := &Calibration{}, text.Excerpt(h.names[column]), withoutComments(h.rows)
	cell := func(row line) string {
		return append(h.cells(row), make([]string, column+1)...)[column]
	}
	_, c.Remark = parts(h.names[column])
	if len(rows) > 1 && !slices.ContainsFunc(h.cells(rows[0]), isNumber) &&
		(len(h.names) > 1 || isUnit(cell(rows[0]))) {
		c.Remark, rows = cmp.Or(c.Remark, cell(rows[0])), rows[1:]
	}
	var marks decimalMarks
	for r, row := range rows {
		cells := h.cells(row)
		x, ok := number(cell(row))
		if len(h.names) == 1 && r > 0 && row.number-rows[r-1].number > rows[0].number-h.number &&
			len(rows) == len(h.rows) {
			c.EndLine = rows[r-1].number + 1 // in a single column, an empty cell is an empty line
		}
		switch {
		case len(cells) > len(h.names):
			return nil, text.Errorf(row.number, "the row %s has %d values, and the table has %d headings",
				text.Quote(row.text), len(cells), len(h.names)).
				WithHint("with decimal commas, part the columns by semicolons or tabs")
		case len(cells) < len(h.names) && len(cells) > column && delimiter(row.text) == ' ' && delimiter(h.text) == ' ':
			return nil, text.Errorf(row.number, "the row %s has an empty cell, and spaces do not show which",
				text.Quote(row.text)).WithHint("part the columns by commas, semicolons or tabs")
		case cell(row) == "":
			c.EndLine = cmp.Or(c.EndLine, row.number)
			continue
		case c.EndLine != 0:
			return nil, text.Errorf(c.EndLine, "the column %s has an empty cell", heading)
		case !ok || math.IsNaN(x) || math.IsInf(x, 0):
			return nil, text.Errorf(row.number, "the column %s holds %s, which is not a finite real number",
				heading, text.Quote(cell(row)))
		}
		marks.see(cell(row), row.number)
		// Any column may show that a comma marks decimals.
		marks.certain = marks.certain || slices.ContainsFunc(cells, func(other string) bool {
			return strings.Contains(other, ",") && isNumber(other) && !thousands.MatchString(other)
		})
		c.Values = append(c.Values, x)
	}
	if len(c.Values) == 0 {
		return nil, text.Errorf(cmp.Or(c.EndLine, h.number), "the column %s has only empty cells", heading)
	}
	return c, marks.check()
}
