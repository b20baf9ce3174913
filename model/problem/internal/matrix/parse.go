package matrix

import (
	"regexp"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// Order says which bit of a matrix's indices is its first site.
type Order int

// The orders. Most texts do not show theirs.
const (
	UnknownOrder Order = iota
	HighestBitFirst
	LowestBitFirst
)

// Read is a matrix as a text gives it.
type Read struct {
	// Entries are stored row by row.
	Entries []Entry
	Size    int
	Order   Order
	// Assumed names the tool whose conventions were taken, and says what they are. It may be empty.
	Assumed string
}

// A row is a line of a table, or what one pair of brackets holds.
type row struct {
	text  string
	line  int
	cells []string
}

var (
	spellings = strings.NewReplacer(
		"−", "-", "–", "-", "\u00a0", " ", "\u202f", " ", "\u200b", "", "’", "'",
		"{", "[", "}", "]", "*^", "e", "+-", "-",
	)
	// A comment is neither a spreadsheet's #REF! nor R's product %*%.
	comment = regexp.MustCompile(`(?m)(^[ \t]*|[ \t])(#[^A-Z\n].*|#[A-Z][a-z ].*|#$|%$|%[^*\n].*)`)
	// pair is how Fortran, C++ and Octave write a complex number.
	pair = regexp.MustCompile(`\B\( *(` + signed + `) *, *(` + signed + `) *\)`)
	// bracketedCall is a function as Mathematica writes it.
	bracketedCall = regexp.MustCompile(`(Sqrt|Exp|Cos|Sin)\[[^\[\]]*\]`)
	callBrackets  = strings.NewReplacer("[", "(", "]", ")", "Sqrt", "sqrt", "Exp", "exp", "Cos", "cos", "Sin", "sin")
	innermost     = regexp.MustCompile(`\[[^\[\]]*\]`)
	// sizes are what QuTiP and Qiskit say of a matrix's sites.
	sizes         = regexp.MustCompile(`dims ?= ?(\[\[[0-9, \[\]]*\]\]|\([0-9, ]*\))`)
	qiskitMark    = regexp.MustCompile(`(Operator|UnitaryGate)\(\s*((np|numpy)\.array\()?\[`)
	highFirstMark = regexp.MustCompile(`Quantum object:|Qobj\(|MatrixGate\(`)
	superoperator = regexp.MustCompile(`type ?= ?'?super`)
)

// Parse reads a square matrix from a table or from nested brackets. It passes over titles, and over headings
// of rows and columns. A factor, a transpose or a conjugate beside the brackets is applied, and all else is refused.
func Parse(source string) (Read, error) {
	source = spellings.Replace(source)
	if strings.ContainsAny(source, "#%") {
		source = comment.ReplaceAllString(source, "")
	}
	var m Read
	if strings.ContainsAny(source, "([") {
		if superoperator.MatchString(source) {
			return m, text.Errorf(0, "the matrix is a superoperator").WithHint("give the unitary itself")
		}
		m.recognise(source)
		source = normalise(source)
	}
	rows, a, err := rowsOf(source)
	if err != nil {
		return m, err
	}
	if entries, size := stacked(rows); size > 0 {
		m.Entries, m.Size, m.Order = entries, size, HighestBitFirst
		m.Assumed = "Quandary's one column: the real parts, column by column, and then the imaginary parts"
		_, err := Sites(size, size)
		return m, err
	}
	if len(rows) > 2<<MaxSites {
		return m, text.Errorf(0, "the text has %d rows, and the limit is %d", len(rows), 1<<MaxSites)
	}
	// "0 -1j" is two entries in a table, and one in NumPy's print: only one reading gives a square.
	m.Entries, m.Size, err = read(rows, nil)
	if err != nil {
		entries, size, other := read(rows, paddedPart)
		if other != nil {
			return m, err
		}
		m.Entries, m.Size = entries, size
	}
	a.apply(m.Entries, m.Size)
	return m, nil
}

// recognise takes the order of the sites from the tool that printed the text, if that shows.
func (m *Read) recognise(source string) {
	switch {
	case qiskitMark.MatchString(source):
		m.Order, m.Assumed = LowestBitFirst, "Qiskit's Operator, with the first site as the lowest bit"
	case highFirstMark.MatchString(source):
		m.Order = HighestBitFirst
	}
}

// normalise leaves square brackets to the rows alone, and writes pairs as complex numbers.
func normalise(source string) string {
	const deepestCall = 4
	source = sizes.ReplaceAllString(source, "dims=")
	for range deepestCall {
		source = bracketedCall.ReplaceAllStringFunc(source, callBrackets.Replace)
	}
	return spellings.Replace(pair.ReplaceAllString(source, "${1}+${2}i"))
}

// linesOf returns the lines of a text that hold more than delimiters. The first line has that number.
func linesOf(source string, first int) []row {
	var rows []row
	for i, s := range strings.Split(source, "\n") {
		if strings.Trim(s, " \t,;\"") != "" {
			rows = append(rows, row{text: s, line: first + i})
		}
	}
	return rows
}

// rowsOf returns the rows in a text's brackets and what the text around them does, or else all of its lines.
func rowsOf(source string) ([]row, action, error) {
	groups := slices.DeleteFunc(innermost.FindAllStringIndex(source, 2<<MaxSites+1), func(at []int) bool {
		inside := source[at[0]+1 : at[1]-1]
		cells := strings.FieldsFunc(inside, func(r rune) bool { return strings.ContainsRune(" \t\n,;", r) })
		return len(cells) < 2 ||
			!slices.ContainsFunc(cells, isNumber) && !slices.ContainsFunc(strings.Split(inside, ","), isNumber)
	})
	var rows []row
	var from, to int
	switch {
	case len(groups) > 1:
		var err error
		rows, err = bracketedRows(source, groups)
		if err != nil {
			return nil, action{}, err
		}
		from, to = withOuterBrackets(source, groups[0][0], groups[len(groups)-1][1])
	case len(groups) == 1 && strings.ContainsAny(source[groups[0][0]:groups[0][1]], ";\n"):
		// In MATLAB's single pair of brackets, a semicolon ends a row too.
		from, to = groups[0][0], groups[0][1]
		for _, line := range linesOf(source[from+1:to-1], text.LineAt(source, from)) {
			for s := range strings.SplitSeq(line.text, ";") {
				rows = append(rows, linesOf(s, line.line)...)
			}
		}
	default:
		rows, err := joinColumns(linesOf(source, 1))
		return rows, action{factor: Entry{Value: 1}}, err
	}
	start, end := statement(source, from, to)
	titles := linesOf(source[:start], 1)
	for i, r := range slices.Concat(titles, linesOf(source[end:], text.LineAt(source, end))) {
		if err := checkTitle(r, i >= len(titles)); err != nil {
			return nil, action{}, err
		}
	}
	oneLine := func(s string) string { return strings.ReplaceAll(s, "\n", " ") }
	a, err := actionOf(oneLine(source[start:from]), oneLine(source[to:end]), text.LineAt(source, from))
	return rows, a, err
}

// bracketedRows returns what the groups hold. Only delimiters may stand between them.
func bracketedRows(source string, groups [][]int) ([]row, error) {
	var rows []row
	line, counted := 1, 0
	for i, at := range groups {
		line, counted = line+strings.Count(source[counted:at[0]], "\n"), at[0]
		if i > 0 {
			if gap := strings.Trim(source[groups[i-1][1]:at[0]], " \t\n,;"); gap != "" {
				return nil, text.Errorf(line, "the text %s stands between two rows of the matrix", text.Quote(gap)).
					WithHint("give one matrix, with all of its rows")
			}
		}
		rows = append(rows, row{text: strings.ReplaceAll(source[at[0]+1:at[1]-1], "\n", " "), line: line})
	}
	return rows, nil
}

// withOuterBrackets widens a span to the pair of brackets around it, if there is one.
func withOuterBrackets(source string, from, to int) (int, int) {
	before, after := strings.TrimRight(source[:from], " \t\n"), strings.TrimLeft(source[to:], " \t\n,")
	if strings.HasSuffix(before, "[") && strings.HasPrefix(after, "]") {
		return len(before) - 1, len(source) - len(after) + 1
	}
	return from, to
}

// statement widens a span to whole lines, and to further lines while a round bracket is open.
func statement(source string, from, to int) (start, end int) {
	lineStart := func(at int) int { return strings.LastIndexByte(source[:at], '\n') + 1 }
	start = lineStart(from)
	for strings.HasSuffix(strings.TrimRight(source[:start], " \t\n"), "(") {
		start = lineStart(strings.LastIndexByte(source[:start], '('))
	}
	open := strings.Count(source[start:from], "(") - strings.Count(source[start:from], ")")
	for end = to; end < len(source) && (source[end] != '\n' || open > 0); end++ {
		switch source[end] {
		case '(':
			open++
		case ')':
			open--
		}
	}
	return start, end
}
