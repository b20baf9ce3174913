package expr

import (
	"slices"
	"strings"
)

// WithImaginaryUnits returns a text with the imaginary unit wherever one of some names, or an index of its own
// loops, could be meant as that: for i, and for j right after a number, as in Python's 0.5j. A site, a range, a power
// or the argument of a function other than exp is never meant so. It also returns the first such word, or "".
func WithImaginaryUnits(source string, names []string) (rewritten, word string) {
	if !strings.Contains(source, "=") && !slices.Contains(names, "i") && !slices.Contains(names, "j") {
		return source, ""
	}
	source = Plain(source)
	type located struct {
		token
		end int
	}
	l, tokens := lexer{rest: source, Dialect: Dialect{Kets: true}}, []located{{}}
	for len(tokens) == 1 || tokens[len(tokens)-1].kind != endToken {
		t, err := l.next()
		if err != nil {
			return source, ""
		}
		if t.is("=") {
			names = append(slices.Clip(names), tokens[len(tokens)-1].text)
		}
		tokens = append(tokens, located{t, len(source) - len(l.rest)})
	}
	var out strings.Builder
	// isReal has an entry for each open bracket, and inRange is the number of those around the range under way, or 0.
	isReal, inRange, copied := []bool{false}, 0, 0
	for k := 1; k < len(tokens)-1; k++ {
		before, t, after := tokens[k-1], tokens[k], tokens[k+1]
		start, unit := t.end-len(t.text), "(1i)"
		switch {
		case t.is("[") || t.is("(") || t.is("{"):
			_, isCall := functions[before.text]
			wantsReal := !t.is("(") || before.is("^") || isCall && before.text != "exp"
			isReal = append(isReal, isReal[len(isReal)-1] || wantsReal)
		case t.is("]") || t.is(")") || t.is("}"):
			isReal = isReal[:max(len(isReal)-1, 1)]
		case t.is("="):
			inRange = len(isReal)
		case t.is(",") && inRange == len(isReal):
			inRange = 0
		case t.kind != nameToken || !slices.Contains(names, t.text):
		case isReal[len(isReal)-1] || inRange > 0 || before.is("^") || after.is("^") || after.is("=") || after.is("["):
		case t.text == "j" && before.kind == numberToken && !t.spaced && imag(before.value) == 0:
			start, unit = start-len(before.text), "("+before.text+"*1i)"
			fallthrough
		case t.text == "i":
			if word == "" {
				word = source[start:t.end]
			}
			out.WriteString(source[copied:start] + unit)
			copied = t.end
		}
	}
	return out.String() + source[copied:], word
}
