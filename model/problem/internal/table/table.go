// Package table reads the table of a pulse as spreadsheets, pandas, NumPy, MATLAB
// and other optimisers save it. All errors are of type *text.Error.
package table

import (
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// The headings of the columns of times.
const (
	Start = "t_start"
	End   = "t_end"
)

// Table is a pulse as a file gives it.
type Table struct {
	// Names head the columns of amplitudes. They are nil if the file has no header.
	Names      []string
	HeaderLine int
	// Times are the bin edges, and Amplitudes has a row for each bin.
	Times, Amplitudes []float64
	// Instants are the times of the rows, if the file has just one column of times.
	// Times and Amplitudes then take the rows as the starts of bins, and Bins has the last word.
	Instants []float64
	// instantsAre is Start or End if the heading of Instants says so.
	instantsAre string
	// HasTimeHeading is set if a heading tells which column holds the times.
	HasTimeHeading bool
	// HasUnits is set if a row of units, or a unit in the heading of the times, was passed over.
	HasUnits bool
	// TimeRemark and Remarks are what stands with the headings of the times and of the amplitudes: often units.
	TimeRemark string
	Remarks    []string
	// Precision is that with which the times were written.
	Precision Precision
	// amplitudePrecision is that of the amplitudes beside Instants.
	amplitudePrecision Precision
	// TextColumns head the columns that were left out because they hold no number, such as remarks.
	TextColumns []string

	units []unit
	// unitRow has the cells of a row of units.
	unitRow []string
}

var headingNoise = strings.NewReplacer("_", "", " ", "", "-", "", ".", "")

// TimeColumn returns Start or End if a heading is a spelling of that, and else "".
func TimeColumn(heading string) string {
	switch headingNoise.Replace(strings.ToLower(heading)) {
	case "tstart":
		return Start
	case "tend":
		return End
	}
	return ""
}

// A unit is text with a heading, which was passed over.
type unit struct {
	heading, text string
	line          int
}

type line struct {
	text   string
	number int
}

func (l line) cells() []string { return split(l.text, delimiter(l.text)) }

// Parse reads a table of at most maxLines lines and maxCells numbers.
func Parse(source string, maxLines, maxCells int) (*Table, error) {
	lines, err := filledLines(source, maxLines)
	if err != nil {
		return nil, err
	}
	header, first := findHeader(lines)
	t, err := parseBins(header, lines, first, maxCells)
	notBins, failed := errors.AsType[*text.Error](err)
	if failed && header.number == 0 {
		t, err = parseInstants(lines, notBins, maxCells)
	}
	if err != nil {
		return nil, err
	}
	for _, u := range t.units {
		if err := CheckUnit(u.heading, u.text, u.line); err != nil {
			return nil, err
		}
	}
	return t, nil
}

// parseBins reads a table with the columns t_start and t_end. Its rows begin at first if it has a header.
func parseBins(header line, lines []line, first, maxCells int) (*Table, error) {
	if header.number == 0 {
		first = slices.IndexFunc(top(lines), func(l line) bool { return isNumbers(l.text) })
		if first < 0 {
			return nil, text.Errorf(0, "the file has no row of numbers with a time and an amplitude").WithHint(shape)
		}
		if err := checkTitles(lines[:first], len(lines[first].cells())); err != nil {
			return nil, err
		}
	}
	t, rows := &Table{HeaderLine: header.number, HasTimeHeading: header.number != 0}, withoutComments(lines[first:])
	var names []string
	switch {
	case header.number != 0:
		rows = t.withoutUnits(rows)
		if len(rows) == 0 {
			return nil, text.Errorf(header.number, "the file has a header but no rows")
		}
		names = headings(header.text, len(rows[0].cells()))
		t.takeUnitOf(Start, names)
		t.takeUnitOf(End, names)
	case len(rows) > 1 && isNumbering(rows[0].cells(), 3) && !carriesOn(rows[1]):
		rows = rows[1:]
	}
	g, err := newGrid(names, rows, maxCells)
	if err != nil {
		return nil, err
	}
	start, end, controls, err := t.layout(g)
	if err != nil {
		return nil, err
	}
	t.Amplitudes = g.columns(controls...)
	t.keepRemarks(g, start, controls)
	return t, t.join(g, start, end)
}

// takeUnitOf makes a heading such as "t_start (ns)" bare, unless the header has that one as it is.
func (t *Table) takeUnitOf(time string, names []string) {
	c := slices.IndexFunc(names, func(s string) bool { return TimeColumn(BareName(s)) == time })
	if c < 0 || slices.ContainsFunc(names, func(s string) bool { return TimeColumn(s) == time }) {
		return
	}
	remark := names[c][len(BareName(names[c])):]
	t.units = append(t.units, unit{names[c], remark, t.HeaderLine})
	t.TimeRemark, t.HasUnits, names[c] = cmp.Or(t.TimeRemark, strings.TrimSpace(remark)), true, time
}

var (
	startHeading = regexp.MustCompile(`(?i)(^|[^\pL0-9])t[-_. ]?start($|[^\pL0-9])`)
	endHeading   = regexp.MustCompile(`(?i)(^|[^\pL0-9])t[-_. ]?end($|[^\pL0-9])`)
	// genericHeading is what MATLAB, R and spreadsheets call columns that have no name.
	genericHeading = regexp.MustCompile(`^(Var|V|Column ?|col_?)[0-9]+$|^$`)
)

// spreadsheetError matches the likes of #DIV/0! and ####, in a row's first cell.
var spreadsheetError = regexp.MustCompile(`^#[#\pL/0-9!?]*[,;\t]\s*["0-9.+-]`)

func isComment(s string) bool { return s[0] == '%' || s[0] == '#' && !spreadsheetError.MatchString(s) }

// maxTitles is how many lines are searched for the header or the first row.
const maxTitles = 200

func top(lines []line) []line { return lines[:min(len(lines), maxTitles)] }

var fence = regexp.MustCompile("^```\\pL*\\s*$")

// isFence reports whether a line opens or closes a block of code in Markdown.
func isFence(s string) bool { return strings.HasPrefix(s, "`") && fence.MatchString(s) }

// filledLines returns the lines that hold more than delimiters.
func filledLines(source string, maxLines int) ([]line, error) {
	var lines []line
	number := 0
	for s := range strings.SplitSeq(source, "\n") {
		number++
		if number > maxLines {
			return nil, text.Errorf(0, "the file has %d lines, and the limit is %d",
				strings.Count(source, "\n"), maxLines)
		}
		if strings.Trim(s, " \t,;\"'|\u00a0") != "" && !isFence(s) {
			lines = append(lines, line{strings.Trim(s, " "), number})
		}
	}
	if len(lines) == 0 {
		return nil, text.Errorf(0, "the file is empty").WithHint(shape)
	}
	return lines, nil
}

// findHeader returns the line with t_start and t_end, if there is one, and the index of the line after it.
func findHeader(lines []line) (header line, first int) {
	// A title may speak of t_start and t_end, so the header is the last such line before the numbers.
	for i, l := range top(lines) {
		if header.number != 0 && isNumbers(l.text) {
			break
		}
		if strings.ContainsAny(l.text, "sS") && startHeading.MatchString(l.text) && endHeading.MatchString(l.text) {
			header, first = l, i+1
		}
	}
	return header, first
}

func withoutComments(lines []line) []line {
	return slices.DeleteFunc(slices.Clone(lines), func(l line) bool { return isComment(l.text) })
}

// withoutUnits drops a first row without numbers, such as "ns, MHz, 1". A unit may be 1, but not that of time.
func (t *Table) withoutUnits(rows []line) []line {
	if len(rows) < 2 {
		return rows
	}
	words := 0
	for _, cell := range rows[0].cells() {
		if isNumber(cell) && (cell != "1" || words == 0) {
			return rows
		} else if cell != "" {
			words++
		}
	}
	t.HasUnits, t.unitRow = true, rows[0].cells()
	for _, cell := range rows[0].cells() {
		t.units = append(t.units, unit{cell, cell, rows[0].number})
	}
	return rows[1:]
}

// headingSuffix matches the likes of "(t)", "[MHz]" and "/ ns" at the end of a heading.
var headingSuffix = regexp.MustCompile(`(\s*(\([^()]*\)|\[[^\[\]]*\]))+$|\s*/\s*\S+$`)

// BareName returns a heading without the units and remarks at its end.
func BareName(heading string) string { return headingSuffix.ReplaceAllString(heading, "") }

const shape = "a pulse file has the columns t_start and t_end, or one column of times, and a column for each control"

// checkTitles refuses to pass over a line that looks like a header without the times, or like a damaged row.
func checkTitles(titles []line, width int) error {
	for _, l := range slices.Backward(titles) {
		s := strings.TrimLeft(l.text, "#% ")
		cells := split(s, delimiter(s))
		named := slices.DeleteFunc(slices.Clone(cells), genericHeading.MatchString)
		switch {
		case startHeading.MatchString(s):
			return text.Errorf(l.number, "the column %s is missing", End).WithHint(shape)
		case endHeading.MatchString(s),
			len(named) >= max(width-1, 2) && len(named) <= width && (delimiter(s) != ' ' || len(named) == width):
			if isNumber(cells[0]) {
				return text.Errorf(l.number, "the row holds text: %s", text.Quote(s))
			}
			return text.Errorf(l.number, "the column %s is missing from the header %s",
				Start, text.Quote(s)).WithHint(shape)
		}
	}
	return nil
}

var indexHeading = regexp.MustCompile(`(?i)^(|unnamed: ?[0-9]+|index|idx|row|bin|step|no\.?|nr\.?|id|#|level_0)$`)

// layout says which columns hold the times and which the amplitudes.
func (t *Table) layout(g *grid) (start, end int, controls []int, err error) {
	if g.headings == nil {
		// Times that count 0, 1, 2 are not an index: the next column then carries on from them.
		if g.width > 3 && g.counts(0) &&
			(len(g.rows) > 1 && g.at(0, 1) != g.at(1, 0) || len(g.rows) == 1 && g.at(0, 1) <= g.at(0, 0)) {
			start = 1
		}
		for c := start + 2; c < g.width; c++ {
			controls = append(controls, c)
		}
		return start, start + 1, controls, needControls(controls, g.rows[0].number)
	}
	at := map[string]int{}
	for c, heading := range g.headings {
		time := TimeColumn(heading)
		if time != "" {
			heading = time
		}
		_, afterTimes := at[Start]
		switch _, repeated := at[heading]; {
		case g.skipped[c] && heading != "":
			t.TextColumns = append(t.TextColumns, heading)
		case g.skipped[c], indexHeading.MatchString(heading) && (!afterTimes || heading == "") && g.counts(c):
			continue
		case heading == "":
			return 0, 0, nil, text.Errorf(t.HeaderLine, "column %d has no heading", c+1)
		case repeated:
			return 0, 0, nil, text.Errorf(t.HeaderLine, "the column %s is repeated", text.Quote(heading))
		case time == "":
			controls, t.Names = append(controls, c), append(t.Names, heading)
		}
		at[heading] = c
	}
	for _, time := range []string{Start, End} {
		if _, ok := at[time]; !ok {
			return 0, 0, nil, text.Errorf(t.HeaderLine, "no column is headed %s and nothing more", time).
				WithHint("leave out units: times and amplitudes are in those of the problem")
		}
	}
	return at[Start], at[End], controls, needControls(controls, t.HeaderLine)
}

func needControls(controls []int, line int) error {
	if len(controls) == 0 {
		return text.Errorf(line, "the file has no column of amplitudes").WithHint(shape)
	}
	return nil
}

// isNumbering reports whether cells are 0, 1, 2, ..., and at least so many: the header that pandas gives a bare array.
func isNumbering(cells []string, least int) bool {
	if len(cells) > 0 && cells[0] == "" {
		cells = cells[1:]
	}
	for i, cell := range cells {
		if cell != strconv.Itoa(i) {
			return false
		}
	}
	return len(cells) >= least
}
