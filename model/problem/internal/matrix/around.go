package matrix

import (
	"math/cmplx"
	"regexp"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// This file accounts for the text around the rows. A title is passed over. What acts on the matrix is done, or refused.

// An action is what the text beside a matrix's brackets does to it.
type action struct {
	transposes, conjugates bool
	// factor is applied last.
	factor Entry
}

const (
	module = `(?:[a-z_]+\.)*`
	// keywords are the arguments with which a matrix is printed, and which leave its entries alone.
	keywords = `(?:\s*,\s*(?:(?:dtype|device|requires_grad|(?:input_|output_)?dims)\s*=\s*(?:\([0-9, ]*\)|[\w.':"]+)?` +
		`|complex|float))*`
)

var (
	// assignment is a prompt or a name before the matrix.
	assignment = regexp.MustCompile(
		`^\s*(?:>>>?|julia>|(?:In|Out) ?\[[0-9]+\](?://MatrixForm)?:?=?)?\s*(?:\pL[\pL\w .]*(?::?=|:|<-))?`,
	)
	wrapper = regexp.MustCompile(
		`(?:^|[^\w.])(` + module +
			`(?:(?:as)?array|Array|[mM]atrix|tensor|Operator|UnitaryGate|Qobj|MatrixGate)\(\s*)$`,
	)
	wrapperEnd  = regexp.MustCompile(`^` + keywords + `\s*,?\s*\)`)
	elementType = regexp.MustCompile(`\b(?:ComplexF|Float|Int)(?:32|64)$`)
	ending      = regexp.MustCompile(`(?://\s*MatrixForm)?[\s;,]*$`)

	postfixes = []struct {
		mark                   *regexp.Regexp
		transposes, conjugates bool
	}{
		{regexp.MustCompile(`^\s*(\.'|\.T\b|\.transpose\(\)|\.trans\(\)|ᵀ)`), true, false},
		{regexp.MustCompile(`^\s*('|†|\.H\b|\.dag\(\)|\.adjoint\(\))`), true, true},
		{regexp.MustCompile(`^\s*\.conj(ugate)?\(\)`), false, true},
	}
)

// actionOf reads the text before and after a matrix's outer brackets, on the same lines.
func actionOf(before, after string, line int) (action, error) {
	var a action
	written := strings.TrimSpace(before) + "[...]" + strings.TrimSpace(after)
	before = elementType.ReplaceAllString(assignment.ReplaceAllString(before, ""), "")
	for length := -1; length != len(after); {
		length = len(after)
		for _, p := range postfixes {
			if mark := p.mark.FindString(after); mark != "" {
				after = after[len(mark):]
				a.transposes, a.conjugates = a.transposes != p.transposes, a.conjugates != p.conjugates
			}
		}
		if open, end := wrapper.FindStringSubmatch(before), wrapperEnd.FindString(after); open != nil && end != "" {
			before, after = strings.TrimSuffix(before, open[1]), after[len(end):]
		}
	}
	after = ending.ReplaceAllString(after, "")
	// The rest is a factor if it is linear in the matrix. Any function or power would tell the probe from 1.
	const probe, noise = -0.6 + 0.7i, 1e-14
	factor, ok := evaluate(before + "(1)" + after)
	probed, alsoOK := evaluate(before + "(-0.6+0.7j)" + after)
	// A number after the bracket with no sign between may be an index or a count.
	if !ok || !alsoOK || cmplx.Abs(probed-probe*factor) > noise*cmplx.Abs(factor) || juxtaposed.MatchString(after) {
		return a, text.Errorf(line, "the text around the matrix cannot be read, and may change it: %s",
			text.Quote(written)).
			WithHint("a factor, a transpose or a conjugate is read; for anything else, save the finished matrix")
	}
	a.factor = Entry{factor, Rounding(before + after)}
	return a, nil
}

var juxtaposed = regexp.MustCompile(`^[\s)]*[^\s*/.)]`)

func (a action) apply(entries []Entry, size int) {
	if a.transposes {
		for r := range size {
			for c := range r {
				entries[r*size+c], entries[c*size+r] = entries[c*size+r], entries[r*size+c]
			}
		}
	}
	for i, e := range entries {
		if a.conjugates {
			e.Value = cmplx.Conj(e.Value)
		}
		if f := a.factor; f.Value != 1 {
			e = Entry{e.Value * f.Value, e.Rounding*cmplx.Abs(f.Value) + f.Rounding*cmplx.Abs(e.Value)}
		}
		entries[i] = e
	}
}

var (
	// plainTitle is a rule, a count or a date, which only look like arithmetic.
	plainTitle = regexp.MustCompile(`^([-=*_~.]{3,}( .* [-=*_~.]{3,})?|[0-9]+|[0-9]+[-/.][0-9]+[-/.][0-9]+)$`)
	// runsOn is a line that begins or ends in the middle of an expression.
	runsOn = regexp.MustCompile(`^([*/^@\\'†ᵀ]|\.\pL|\.['*/^]|[-+] *[0-9.(\[]|\|>)|([-+*/^@\\]|\.\.\.)$`)
	// code is a call, an index, a transpose or a product.
	code       = regexp.MustCompile(`\w[(\[]|[\w)\]]['†ᵀ]($|\W)|\.[TH]\b|[*/+-]=|[*^@]|^[-+]\w+$|^\w+/\w+$`)
	reassigned = regexp.MustCompile(`^(\w+)\s*(?:=|<-)(.*)`)
	identifier = regexp.MustCompile(`\w+`)
)

// checkTitle refuses a line outside the matrix that could act on it. Code can do so only from below.
func checkTitle(r row, below bool) error {
	s := strings.Trim(r.text, " \t,;\"")
	acts := runsOn.MatchString(s) || isNumber(s) || !isText(row{cells: split(s, nil)}) ||
		below && (code.MatchString(s) || usesItself(s)) ||
		strings.Count(s, "(")+strings.Count(s, "[") != strings.Count(s, ")")+strings.Count(s, "]")
	if !acts || plainTitle.MatchString(s) {
		return nil
	}
	return text.Errorf(r.line, "the line %s is not part of the matrix, and may change it", text.Quote(s)).
		WithHint("save the finished matrix; if the line is only a remark, put # before it")
}

// usesItself reports whether a line gives a name a value that depends on the old one, as U = -U.
func usesItself(s string) bool {
	m := reassigned.FindStringSubmatch(s)
	return m != nil && slices.Contains(identifier.FindAllString(m[2], -1), m[1])
}
