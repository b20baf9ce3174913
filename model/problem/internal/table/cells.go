package table

import (
	"encoding/csv"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/text"
)

var (
	quotedCell  = regexp.MustCompile(`"[^"]*"`)
	commaNumber = `[-+−]?[0-9]+(,[0-9]+)?([eE][-+]?[0-9]+)?`
	// spacedCommaNumbers matches numbers with decimal commas, and spaces between them.
	spacedCommaNumbers = regexp.MustCompile(`^` + commaNumber + `( +` + commaNumber + `)+$`)
	commaAndTab        = regexp.MustCompile(`,\t|\t,`)
)

// delimiter returns what parts the cells of a line. A space stands for any run of white space.
func delimiter(s string) rune {
	s = quotedCell.ReplaceAllString(s, "0")
	switch {
	case strings.Contains(s, ";"):
		return ';'
	case strings.Contains(strings.TrimSpace(s), "\t") && !commaAndTab.MatchString(s):
		return '\t'
	case strings.Contains(s, "|") && !strings.Contains(s, ","):
		return '|'
	case strings.Contains(s, ",") && !spacedCommaNumbers.MatchString(s):
		return ','
	}
	return ' '
}

// split returns the cells of a line, without quotes, padding and empty cells at the end.
func split(s string, delimiter rune) []string {
	var cells []string
	switch {
	case strings.Contains(s, `"`):
		r := csv.NewReader(strings.NewReader(s))
		r.Comma, r.LazyQuotes, r.TrimLeadingSpace = delimiter, true, delimiter != '\t'
		cells, _ = r.Read() // with lazy quotes, one line cannot be malformed
	case delimiter == ' ':
		cells = strings.Fields(s)
	default:
		cells = strings.Split(s, string(delimiter))
	}
	for i, cell := range cells {
		cells[i] = strings.TrimSpace(cell)
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

var otherSpellings = strings.NewReplacer("−", "-", ",", ".", "D", "e", "d", "e")

// number reads a cell, with a decimal point or comma. It may be NaN or infinite.
func number(cell string) (float64, bool) {
	// Go's hexadecimal numbers and underscores are slips here.
	if strings.IndexByte(cell, '_') >= 0 || strings.ContainsAny(cell[:min(len(cell), 3)], "xX") {
		return 0, false
	}
	x, err := strconv.ParseFloat(cell, 64)
	if err != nil {
		x, err = strconv.ParseFloat(otherSpellings.Replace(strings.Trim(cell, "'")), 64)
	}
	return x, err == nil || math.IsInf(x, 0)
}

func isNumber(cell string) bool {
	_, ok := number(cell)
	return ok
}

// isNumbers reports whether a line holds numbers and nothing else, and enough of them for a bin.
func isNumbers(s string) bool {
	cells := split(s, delimiter(s))
	return len(cells) >= 3 &&
		!slices.ContainsFunc(cells, func(cell string) bool { return cell != "" && !isNumber(cell) })
}

// A grid is the numbers of a table.
type grid struct {
	// headings are nil if there is no header.
	headings []string
	width    int
	values   []float64
	// skipped marks the columns that hold no number in any row.
	skipped []bool
	// rows and delimiter give the cells as they were written.
	rows      []line
	delimiter rune
}

func (g *grid) at(row, column int) float64 { return g.values[row*g.width+column] }

// counts reports whether a column numbers the rows.
func (g *grid) counts(column int) bool {
	for r := range g.rows {
		if x := g.at(r, column); x != math.Trunc(x) || r > 0 && x <= g.at(r-1, column) {
			return false
		}
	}
	return true
}

// columns returns some of the columns, row by row.
func (g *grid) columns(columns ...int) []float64 {
	values := make([]float64, 0, len(g.rows)*len(columns))
	for r := range g.rows {
		for _, c := range columns {
			values = append(values, g.at(r, c))
		}
	}
	return values
}

// newGrid reads the rows. The headings are nil if there is no header.
func newGrid(headings []string, rows []line, maxCells int) (*grid, error) {
	first := rows[0].cells()
	g := &grid{headings: headings, delimiter: delimiter(rows[0].text), rows: rows, width: len(first)}
	if headings != nil {
		// R, and pandas with spaces, give the index no heading. Further rows will show if that is what this is.
		if len(first) == len(g.headings)+1 && len(rows) > 1 && (first[0] == "0" || first[0] == "1") &&
			g.headings[0] != "" {
			if start, ok := number(first[1]); ok && start == 0 {
				g.headings = slices.Insert(g.headings, 0, "")
			}
		}
		g.width = len(g.headings)
	}
	if cells := g.width * len(rows); cells > maxCells {
		return nil, text.Errorf(0, "the table has %d cells, %d more than the limit of %d",
			cells, cells-maxCells, maxCells)
	}
	g.findSkipped()
	g.values = make([]float64, 0, g.width*len(rows))
	var marks decimalMarks
	for _, row := range rows {
		if err := g.add(row, &marks); err != nil {
			return nil, err
		}
	}
	return g, marks.check()
}

func (g *grid) findSkipped() {
	g.skipped = make([]bool, g.width)
	for c, heading := range g.headings {
		g.skipped[c] = TimeColumn(heading) == ""
	}
	for r := 0; r < len(g.rows) && slices.Contains(g.skipped, true); r++ {
		cells := g.cells(g.rows[r])
		for c, cell := range cells[:min(len(cells), g.width)] {
			g.skipped[c] = g.skipped[c] && !isNumber(cell)
		}
	}
}

// carriesOn reports whether a row begins at time 1, where a first row 0, 1, 2 would end.
func carriesOn(row line) bool {
	cells := row.cells()
	return len(cells) > 0 && cells[0] == "1"
}

var (
	// wideGap parts headings that have single spaces in them.
	wideGap = regexp.MustCompile(`\s{2,}|\t`)
	// headingWithSuffix matches a word with the brackets after it, as "p(t) (in phase)".
	headingWithSuffix = regexp.MustCompile(`[^\s(\[]+(\s*(\([^()]*\)|\[[^\[\]]*\]))*`)
)

// headings splits a header for rows of a width. Its delimiter need not be that of the rows, and it may be a comment.
func headings(header string, width int) []string {
	header = strings.TrimLeft(header, "#% ")
	names := split(header, delimiter(header))
	hasTimes := slices.ContainsFunc(names, func(s string) bool { return TimeColumn(s) != "" })
	if commas := split(header, ','); !hasTimes && len(names) != width && len(commas) > 1 {
		names = commas
	}
	if len(names) > width && delimiter(header) == ' ' {
		for _, other := range [][]string{wideGap.Split(strings.TrimSpace(header), -1),
			headingWithSuffix.FindAllString(header, -1)} {
			if len(other) == width {
				names = other
				break
			}
		}
	}
	for i, name := range names {
		if len(name) > 2 && name[0] == '\'' && name[len(name)-1] == '\'' && strings.HasPrefix(header, "'") {
			names[i] = name[1 : len(name)-1]
		}
	}
	return names
}

func (g *grid) column(c int) string {
	if g.headings == nil || g.headings[c] == "" {
		return "column " + strconv.Itoa(c+1)
	}
	return "the column " + text.Excerpt(g.headings[c])
}

func (g *grid) cells(row line) []string {
	cells := split(row.text, g.delimiter)
	// Several tabs in a row may line up a column.
	if g.delimiter == '\t' && len(cells) > g.width {
		cells = slices.DeleteFunc(cells, func(cell string) bool { return cell == "" })
	}
	return cells
}

func (g *grid) add(row line, marks *decimalMarks) error {
	cells := g.cells(row)
	for len(cells) < g.width && g.skipped[len(cells)] {
		cells = append(cells, "")
	}
	if len(cells) != g.width {
		err := text.Errorf(row.number, "the row %s has %d values, and the table has %d columns",
			text.Quote(row.text), len(cells), g.width)
		if len(cells) > g.width && g.delimiter == ',' {
			err.Hint = "with decimal commas, part the columns by semicolons or tabs"
		}
		return err
	}
	for c, cell := range cells {
		x, ok := number(cell)
		switch {
		case g.skipped[c]:
			x, cell = 0, ""
		case cell == "":
			return text.Errorf(row.number, "%s is empty", g.column(c))
		case !ok:
			return text.Errorf(row.number, "%s holds %s, which is not a real number", g.column(c), text.Quote(cell))
		case math.IsNaN(x) || math.IsInf(x, 0):
			return text.Errorf(row.number, "%s holds %s, which is not finite", g.column(c), text.Quote(cell))
		}
		marks.see(cell, row.number)
		g.values = append(g.values, x)
	}
	return nil
}

// decimalMarks keeps the first cell with a point and the first with a comma.
type decimalMarks struct {
	point, comma line
	// certain is set by a comma that cannot be parting thousands.
	certain bool
}

var thousands = regexp.MustCompile(`^[-+]?[1-9][0-9]{0,2},[0-9]{3}$`)

func (m *decimalMarks) see(cell string, number int) {
	if m.point.number == 0 && strings.Contains(cell, ".") {
		m.point = line{cell, number}
	}
	if !m.certain && strings.Contains(cell, ",") {
		if m.comma.number == 0 {
			m.comma = line{cell, number}
		}
		m.certain = !thousands.MatchString(cell)
	}
}

func (m *decimalMarks) check() error {
	const hint = "save the numbers with one kind of decimal mark, and nothing between thousands"
	switch {
	case m.comma.number != 0 && m.point.number != 0:
		return text.Errorf(max(m.comma.number, m.point.number),
			"the numbers have both commas and points, as in %s and %s",
			text.Quote(m.comma.text), text.Quote(m.point.text)).WithHint(hint)
	case m.comma.number != 0 && !m.certain:
		return text.Errorf(m.comma.number, "the comma in %s could mark decimals or thousands",
			text.Quote(m.comma.text)).WithHint(hint)
	}
	return nil
}
