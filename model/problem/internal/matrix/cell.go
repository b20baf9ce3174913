package matrix

import (
	"cmp"
	"math/cmplx"
	"regexp"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/expr"
)

const (
	unsigned = `(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?`
	signed   = `[-+]?` + unsigned
	unit     = `\*?(?:im|[ijIJ])`
)

var (
	quoted = regexp.MustCompile(`"[^"]*"`)
	// looseSign is a sign that stands between spaces, and so joins the parts of one number.
	looseSign = regexp.MustCompile(` *([-+]) +`)
	// paddedPart is an imaginary part after the spaces with which NumPy lines it up.
	paddedPart = regexp.MustCompile(`([0-9.]) +([-+]` + unsigned + `j)`)
	number     = regexp.MustCompile(
		`^(?:(` + signed + `)|(?:(` + signed + `)([-+])|([-+]?))(` + unsigned + `)?` + unit + `)$`,
	)
)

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
		cells[i] = unquote(strings.Trim(cell, " \t"))
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// unquote removes a pair of quotes, or the one with which a spreadsheet marks text. One at the end alone transposes.
func unquote(cell string) string {
	for _, quote := range []string{`"`, "'"} {
		if inside, ok := strings.CutPrefix(cell, quote); ok {
			return strings.Trim(strings.TrimSuffix(inside, quote), " \t")
		}
	}
	return cell
}

var (
	fortranExponent = strings.NewReplacer("D", "e", "d", "e")
	innerSpaces     = regexp.MustCompile(` *([-+I]) *`)
	// accounted is an accountant's (1), which is -1.
	accounted = regexp.MustCompile(`^\( *` + unsigned + ` *\)$`)
	// twoCells could be a difference, or two entries as MATLAB reads them.
	twoCells = regexp.MustCompile(`[^-+*/^( ] +[-+][^ ]`)
)

// value reads a cell such as 0.5, -i, (1e-3+2j) or 1/sqrt(2).
func value(cell string) (complex128, bool) {
	if cell == "0" || cell == "⋅" { // most cells of most large gates; the dot is Julia's
		return 0, true
	}
	if strings.Trim(cell, "0123456789.e+-i") == "" { // as a .npy file is kept, with up to a million cells
		if z, err := strconv.ParseComplex(cell, 128); err == nil {
			return z, true
		}
	}
	if z, ok := literal(cell); ok {
		return z, !cmplx.IsInf(z)
	}
	if accounted.MatchString(cell) || twoCells.MatchString(cell) {
		return 0, false
	}
	return evaluate(cell)
}

// literal reads a real or complex number, which is infinite if it overflows.
func literal(cell string) (complex128, bool) {
	if len(cell) > 2 && cell[0] == '(' && cell[len(cell)-1] == ')' && strings.ContainsAny(cell, "ijIJ") {
		cell = strings.TrimSpace(cell[1 : len(cell)-1])
	}
	if strings.Contains(cell, " ") {
		cell = innerSpaces.ReplaceAllString(cell, "$1")
	}
	m := number.FindStringSubmatch(cell)
	if m == nil {
		return 0, false
	}
	re, _ := strconv.ParseFloat(fortranExponent.Replace(cmp.Or(m[1], m[2], "0")), 64)
	im := 0.0
	if m[1] == "" {
		im, _ = strconv.ParseFloat(fortranExponent.Replace(m[3]+m[4]+cmp.Or(m[5], "1")), 64)
	}
	return complex(re, im), true
}

func isNumber(cell string) bool {
	_, ok := value(cell)
	return ok
}

// otherLanguages turn the arithmetic of Python, MATLAB, Julia and Mathematica into that of problem files.
var otherLanguages = []struct {
	from *regexp.Regexp
	to   string
}{
	{regexp.MustCompile(`\b(np|numpy|jnp|math|cmath|sympy|sp)\.`), ""},
	{regexp.MustCompile(`([0-9.])(im|i)\b`), "${1}j"},
	{regexp.MustCompile(`(\b|[0-9])(I|im)\b`), "$1 i "},
	{regexp.MustCompile(`\bPi\b`), "pi"},
	{regexp.MustCompile(`\bE\^`), "exp(1)^"},
	{regexp.MustCompile(`√(` + unsigned + `)`), "sqrt($1)"},
	{regexp.MustCompile(`√`), "sqrt"},
	{regexp.MustCompile(`\.([*/])([^0-9]|$)`), " $1$2"},
}

// evaluate reads an expression of plain numbers. Languages disagree on // and %, so it takes neither.
func evaluate(source string) (complex128, bool) {
	if strings.Contains(source, "//") || strings.ContainsAny(source, "%#,") {
		return 0, false
	}
	for _, rule := range otherLanguages {
		source = rule.from.ReplaceAllString(source, rule.to)
	}
	e, err := expr.Parse(source, expr.Dialect{Imaginary: true})
	if err != nil {
		return 0, false
	}
	z, err := new(expr.Scope).Complex(e)
	return z, err == nil
}
