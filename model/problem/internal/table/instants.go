package table

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// This file finds the parts of a table that has one column of times.

const timeUnit = `[fpnuµμm]?s(ec(onds?)?)?`

var (
	// instantHeading has the unit, if there is one, in its last group.
	instantHeading = regexp.MustCompile(`(?i)^(?:t|times?|tlist|t[-_. ]?(?:start|end|mid))([-_ ](?:in )?` +
		timeUnit + `)?$`)
	unitOfTime = regexp.MustCompile(`^(` + timeUnit + `|a\.?u\.?|1/\S+|\(.*\)|\[.*\])$`)
)

func isInstant(heading string) bool { return instantHeading.MatchString(BareName(heading)) }

// isRow reports whether a line begins with two numbers. A remark may follow them.
func isRow(l line) bool {
	numbers := 0
	for _, cell := range l.cells() {
		if isNumber(cell) {
			numbers++
		} else if cell != "" {
			break
		}
	}
	return numbers >= 2
}

// beginsWithZero tells the row after pandas' numbering of columns from the row after one at time 0.
func beginsWithZero(l line) bool {
	cells := l.cells()
	return len(cells) > 0 && strings.Trim(cells[0], "0.e+") == ""
}

// parseInstants reads a table with one column of times. It returns notBins,
// which says why the table has not two, if that is the likelier fault.
func parseInstants(lines []line, notBins *text.Error, maxCells int) (*Table, error) {
	first := slices.IndexFunc(top(lines), isRow)
	if first < 0 {
		return nil, notBins
	}
	t := &Table{}
	width := len(lines[first].cells())
	names, first, err := t.findNames(lines[:first], width)
	if err != nil {
		return nil, err
	}
	rows, indexed := t.withoutUnits(withoutComments(lines[first:])), false
	if names == nil && len(rows) > 2 && isNumbering(rows[0].cells(), 2) && beginsWithZero(rows[1]) {
		rows, indexed = rows[1:], rows[0].cells()[0] == ""
	}
	if len(rows) < 2 {
		if names == nil && width > 2 {
			return nil, notBins
		}
		return nil, text.Errorf(t.HeaderLine,
			"the file has just one row, and no columns %s and %s to say how long it lasts", Start, End).WithHint(shape)
	}
	g, err := newGrid(names, rows, maxCells)
	if err != nil {
		return nil, err
	}
	time, controls := t.instantLayout(g, indexed)
	if err := needControls(controls, g.rows[0].number); err != nil {
		return nil, err
	}
	if len(controls) > 1 && (names == nil || !isInstant(g.headings[time])) &&
		(g.mostlyChained(time, controls[0]) || g.counts(time) && g.mostlyChained(controls[0], controls[1])) {
		return nil, notBins
	}
	t.Amplitudes = g.columns(controls...)
	return t, t.readInstants(g, time, controls)
}

// findNames returns the headings among the lines above the rows, or nil, and the index of the first line after them.
// A line with a heading such as "time" comes first, and then the last with a word for each column.
func (t *Table) findNames(titles []line, width int) (names []string, first int, err error) {
	for i, l := range slices.Backward(titles) {
		names = headings(l.text, width)
		sentence := isComment(l.text) || delimiter(l.text) == ' '
		if slices.ContainsFunc(names, isInstant) && len(names) > 1 &&
			(len(names) == width || !sentence || isIndexed(names, width)) {
			t.HeaderLine = l.number
			return names, i + 1, nil
		}
	}
	for i, l := range slices.Backward(titles) {
		names = headings(l.text, width)
		if len(names) != width {
			continue
		}
		switch damaged := isNumber(names[0]); {
		case damaged && !isComment(l.text):
			return nil, 0, text.Errorf(l.number, "the row holds text: %s", text.Quote(l.text))
		case unitOfTime.MatchString(names[0]):
			t.HasUnits, t.unitRow = true, names
		case !damaged && slices.ContainsFunc(names, func(s string) bool { return !genericHeading.MatchString(s) }):
			t.HeaderLine = l.number
			return names, i + 1, nil
		}
	}
	return nil, len(titles), nil
}

// isIndexed reports whether a header could be that of rows which begin with an index that has no heading.
func isIndexed(names []string, width int) bool {
	return len(names) == width-1 && isInstant(names[0]) && names[1] != "in"
}

// instantLayout says which column holds the times and which the amplitudes.
// The times are in the column with a heading such as "time", or else in the first after any index.
func (t *Table) instantLayout(g *grid, indexed bool) (time int, controls []int) {
	time = -1
	for c, heading := range g.headings {
		if time < 0 && !g.skipped[c] && isInstant(heading) {
			time, t.HasTimeHeading = c, true
			suffix := instantHeading.FindStringSubmatch(BareName(heading))[1]
			t.instantsAre = TimeColumn(strings.TrimSuffix(BareName(heading), suffix))
			t.HasUnits = t.HasUnits || suffix != "" || BareName(heading) != heading
			t.units = append(t.units, unit{heading, heading[len(BareName(heading)):], t.HeaderLine})
		}
	}
	for c := range g.width {
		switch {
		case g.skipped[c] && g.headings[c] != "":
			t.TextColumns = append(t.TextColumns, g.headings[c])
		case g.skipped[c], c == time, c == 0 && indexed:
		case g.headings != nil && c < g.width-2 && (time < 0 || c < time) &&
			indexHeading.MatchString(g.headings[c]) && g.counts(c):
		case time < 0:
			time = c
		default:
			controls = append(controls, c)
			if g.headings != nil {
				t.Names = append(t.Names, g.headings[c])
			}
		}
	}
	return time, controls
}

// mostlyChained reports whether most rows start where the row before ends, as in a table of bins with a flaw.
func (g *grid) mostlyChained(start, end int) bool {
	chained := 0
	for r := 1; r < len(g.rows); r++ {
		if g.at(r, start) == g.at(r-1, end) && g.at(r, start) > g.at(r-1, start) {
			chained++
		}
	}
	return 2*chained > len(g.rows)-1
}

// readInstants reads the column of times, and takes the rows as the starts of bins until Bins is told the duration.
func (t *Table) readInstants(g *grid, time int, controls []int) error {
	t.Instants = g.columns(time)
	t.keepRemarks(g, time, controls)
	for r, row := range g.rows {
		cells := g.cells(row)
		t.Precision.see(cells[time])
		for _, c := range controls {
			t.amplitudePrecision.see(cells[c])
		}
		if r > 0 && t.Instants[r] <= t.Instants[r-1] {
			return text.Errorf(row.number, "%s was taken for the times, but it goes from %v to %v",
				g.column(time), t.Instants[r-1], t.Instants[r]).
				WithHint("%s; times must rise from row to row", shape)
		}
	}
	last := len(t.Instants) - 1
	t.Times = append(slices.Clone(t.Instants), 2*t.Instants[last]-t.Instants[last-1])
	return t.checkDuration()
}

// TimeHeading returns a heading for Instants that says as much as the file's did.
func (t *Table) TimeHeading() string { return cmp.Or(t.instantsAre, "t") }
