package matrix

import (
	"cmp"
	"fmt"
	"math/cmplx"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// A row is a line of a table, or what one pair of brackets holds.
type row struct {
	text  string
	line  int
	cells []string
}

const (
	unsigned = `(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?`
	unit     = `\*?(?:im|[ijIJ])`
)

var (
	spellings = strings.NewReplacer("−", "-", "–", "-", "\u00a0", " ", "\u202f", " ", "\u200b", "", "{", "[", "}", "]",
		"*^", "e", "+-", "-")
	comment = regexp.MustCompile(`(?m)(^[ \t]*|[ \t])(#[^A-Z\n].*|#[A-Z][a-z ].*|#$|%.*)`)
	// pair is how Fortran, C++ and Octave write a complex number.
	pair      = regexp.MustCompile(`\( *([-+]?` + unsigned + `) *, *([-+]?` + unsigned + `) *\)`)
	innermost = regexp.MustCompile(`\[[^\[\]]*[0-9][^\[\]]*\]`)
	quoted    = regexp.MustCompile(`"[^"]*"`)
	// looseSign is a sign that stands between spaces, and so joins the parts of one number.
	looseSign = regexp.MustCompile(` *([-+]) +`)
	// paddedPart is an imaginary part after the spaces with which NumPy lines it up.
	paddedPart = regexp.MustCompile(`([0-9.]) +([-+]` + unsigned + `j)`)
	number     = regexp.MustCompile(`^(?:([-+]?` + unsigned + `)|(?:([-+]?` + unsigned + `)([-+])|([-+]?))(` +
		unsigned + `)?` + unit + `)$`)
)

// Parse reads a square matrix from a table or from nested brackets, and returns it row by row.
// It passes over titles, and over headings of rows and columns.
func Parse(source string) (entries []Entry, size int, err error) {
	source = spellings.Replace(source)
	if strings.ContainsAny(source, "#%") {
		source = comment.ReplaceAllString(source, "")
	}
	source = spellings.Replace(pair.ReplaceAllString(source, "${1}+${2}i"))
	rows := rowsOf(source)
	if len(rows) > 2<<MaxSites {
		return nil, 0, text.Errorf(0, "the text has %d rows, and the limit is %d", len(rows), 1<<MaxSites)
	}
	// "0 -1j" is two entries in a table, and one in NumPy's print: only one reading gives a square.
	entries, size, err = read(rows, nil)
	if err != nil {
		if padded, size, other := read(rows, paddedPart); other == nil {
			return padded, size, nil
		}
	}
	return entries, size, err
}

func rowsOf(source string) []row {
	var rows []row
	add := func(s string, line int) {
		if strings.Trim(s, " \t,;\"'") != "" {
			rows = append(rows, row{text: s, line: line})
		}
	}
	groups := innermost.FindAllStringIndex(source, 2<<MaxSites+1)
	if len(groups) > 1 {
		line, counted := 1, 0
		for _, at := range groups {
			line, counted = line+strings.Count(source[counted:at[0]], "\n"), at[0]
			add(strings.ReplaceAll(source[at[0]+1:at[1]-1], "\n", " "), line)
		}
		return rows
	}
	// In MATLAB's single pair of brackets, a semicolon ends a row too.
	first, ends := 1, "\n"
	if len(groups) == 1 && strings.ContainsAny(source[groups[0][0]:groups[0][1]], ";\n") {
		source, first, ends = source[groups[0][0]+1:groups[0][1]-1], text.LineAt(source, groups[0][0]), ";"
	}
	for i, line := range strings.Split(source, "\n") {
		for s := range strings.SplitSeq(line, ends) {
			add(s, first+i)
		}
	}
	return rows
}

// split returns the cells of a row, without quotes, padding and empty cells at either end.
// If padded is not nil, it matches two parts of a number that spaces do not part.
func split(s string, padded *regexp.Regexp) []string {
	// A comma in quotes, or between semicolons or tabs, marks decimals.
	s = quoted.ReplaceAllStringFunc(s, func(cell string) string { return strings.ReplaceAll(cell, ",", ".") })
	s = strings.Trim(s, " \t,;")
	var cells []string
	switch {
	case strings.Contains(s, ";"):
		cells = strings.Split(strings.ReplaceAll(s, ",", "."), ";")
	case strings.Contains(s, "\t") && !strings.Contains(s, ",\t") && strings.Contains(s, ","):
		cells = strings.Split(strings.ReplaceAll(s, ",", "."), "\t")
	case strings.Contains(s, ","):
		cells = strings.Split(s, ",")
	default:
		s = looseSign.ReplaceAllString(s, "$1")
		if padded != nil {
			s = padded.ReplaceAllString(s, "$1$2")
		}
		cells = strings.Fields(strings.ReplaceAll(s, " I", "I"))
	}
	for i, cell := range cells {
		cells[i] = strings.Trim(cell, " \t\"'")
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

var (
	fortranExponent = strings.NewReplacer("D", "e", "d", "e")
	innerSpaces     = regexp.MustCompile(` *([-+I]) *`)
)

// value reads a cell such as 0.5, -i or (1e-3+2j).
func value(cell string) (complex128, bool) {
	if cell == "0" { // most cells of most large gates
		return 0, true
	}
	// An accountant's (1) is -1, so only a complex number may have brackets.
	if strings.ContainsAny(cell, "ijIJ") {
		cell = strings.Trim(cell, "() ")
	}
	if strings.Contains(cell, " ") {
		cell = innerSpaces.ReplaceAllString(cell, "$1")
	}
	m := number.FindStringSubmatch(cell)
	if m == nil {
		return 0, false
	}
	re, _ := strconv.ParseFloat(fortranExponent.Replace(cmp.Or(m[1], m[2], "0")), 64) // an overflow is infinite
	im := 0.0
	if m[1] == "" {
		im, _ = strconv.ParseFloat(fortranExponent.Replace(m[3]+m[4]+cmp.Or(m[5], "1")), 64)
	}
	return complex(re, im), !cmplx.IsInf(complex(re, im))
}

func isNumber(cell string) bool {
	_, ok := value(cell)
	return ok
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

func read(rows []row, padded *regexp.Regexp) ([]Entry, int, error) {
	rows = slices.Clone(rows)
	for i := range rows {
		rows[i].cells = split(rows[i].text, padded)
	}
	// A row of the matrix has numbers, after a heading perhaps; a title has more words.
	isText := func(r row) bool {
		words := len(slices.DeleteFunc(slices.Clone(r.cells), isNumber))
		return len(r.cells)-words < 2 || words > 1 && !isNumber(r.cells[0])
	}
	all := rows
	for len(rows) > 0 && isText(rows[0]) {
		rows = rows[1:]
	}
	for len(rows) > 0 && isText(rows[len(rows)-1]) {
		rows = rows[:len(rows)-1]
	}
	entries, size, err := square(rows)
	// What was taken for a title may be a damaged row.
	if err != nil {
		for _, r := range all {
			if isText(r) && slices.ContainsFunc(r.cells, isNumber) && len(r.cells) == len(all) {
				_, _, err = square(all)
				break
			}
		}
	}
	return entries, size, err
}

func square(rows []row) ([]Entry, int, error) {
	if len(rows) == 0 {
		return nil, 0, text.Errorf(0, "the text has no row of numbers").WithHint(
			"write a row on each line, such as 0.5+0.5i, 0.5-0.5i")
	}
	if header := rows[0].cells; len(rows)%2 == 1 && len(rows) > 2 {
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
	if len(rows[0].cells) == len(rows)+1 && len(rows)%2 == 0 && isHeadings(firsts) {
		skip = 1
	}
	var entries []Entry
	for _, r := range rows {
		for _, cell := range r.cells[skip:] {
			x, ok := value(cell)
			if !ok {
				return nil, 0, text.Errorf(r.line, "the entry %s is not a finite number", text.Quote(cell)).
					WithHint("write numbers such as 0.5, -i or 0.5+0.5i; with decimal commas, " +
						"part the columns by semicolons or tabs")
			}
			entries = append(entries, Entry{x, Rounding(cell)})
		}
	}
	_, err := Sites(len(rows), len(rows[0].cells)-skip)
	return entries, len(rows), err
}
