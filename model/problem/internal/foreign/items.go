package foreign

import (
	"regexp"
	"slices"
	"strings"
)

// deepestList bounds lists within lists, and so the passes over a text.
const deepestList = 8

// listCall matches a call that only wraps a list.
var listCall = regexp.MustCompile(`^(PauliList|(np\.|numpy\.)?array)\(\s*\[`)

// items returns the operators of a list, or else the piece alone. A list of
// terms with their coefficients, such as [('XZ', 0.5), ('YI', -1)], is one operator.
func (f form) items(p piece, depth int) []piece {
	// In LaTeX, [A, B] is a commutator.
	if depth > deepestList || f.extent != oneLine || f.mark == latexMark || f.mark == labelThenNumber {
		return []piece{p}
	}
	parts := f.elements(p)
	if parts == nil || slices.ContainsFunc(parts, func(part piece) bool { return isNumber(part) || f.isTerm(part) }) {
		return []piece{p}
	}
	var items []piece
	for _, part := range parts {
		items = append(items, f.items(part, depth+1)...)
	}
	return items
}

func isNumber(p piece) bool { return onlyNumber.MatchString(p.text) }

// isTerm reports whether a piece is a tuple with a coefficient in it.
func (f form) isTerm(p piece) bool { return slices.ContainsFunc(f.elements(p), isNumber) }

// elements returns the parts of a list, a tuple or a set, with its brackets or without. For anything else it
// returns nil.
func (f form) elements(p piece) []piece {
	p = p.from(len(p.text) - len(strings.TrimLeft(p.text, " \t\n")))
	p.text = strings.TrimRight(p.text, " \t\n")
	if parts := p.commaParts(); len(parts) != 1 {
		return parts
	}
	if listCall.MatchString(p.text) {
		p = p.from(strings.IndexByte(p.text, '('))
	} else if strings.HasPrefix(p.text, "(") && f.mark == tketMark {
		return nil // pytket's brackets hold a product
	}
	inside, ok := p.inside()
	if !ok {
		return nil
	}
	parts := inside.commaParts()
	if len(parts) > 1 {
		return parts
	}
	switch {
	case p.text[0] == '(' && strings.HasPrefix(strings.TrimSpace(inside.text), "["):
		if _, ok := inside.inside(); ok {
			return parts
		}
	// OpenFermion's [X0 Z1] is a product.
	case p.text[0] == '[' &&
		(f.mark != openFermionMark && f.mark != openFermionModesMark || strings.Contains(inside.text, "[")):
		return parts
	}
	return nil
}

// from returns the rest of a piece from an offset on.
func (p piece) from(offset int) piece {
	return piece{p.text[offset:], p.line + strings.Count(p.text[:offset], "\n")}
}

func nesting(c byte) int {
	switch c {
	case '(', '[', '{':
		return 1
	case ')', ']', '}':
		return -1
	}
	return 0
}

// inside returns what one pair of brackets around the whole piece holds.
func (p piece) inside() (inside piece, ok bool) {
	s := strings.TrimSpace(p.text)
	depth := 0
	for i := range len(s) {
		depth += nesting(s[i])
		if depth <= 0 {
			if i == 0 || i < len(s)-1 || !slices.Contains([]string{"()", "[]", "{}"}, s[:1]+s[i:]) {
				break
			}
			inside = p.from(strings.IndexByte(p.text, s[0]) + 1)
			inside.text = s[1:i]
			return inside, true
		}
	}
	return piece{}, false
}

// commaParts parts a piece at the commas outside brackets, and between quoted words,
// which NumPy prints without commas. It returns nil for the entries of a dictionary.
func (p piece) commaParts() []piece {
	var parts []piece
	rest, start, depth := p, 0, 0
	cut := func(end, next int) {
		if part := (piece{p.text[start:end], rest.line}); strings.TrimSpace(part.text) != "" {
			parts = append(parts, part)
		}
		rest, start = rest.from(next-start), next
	}
	var last byte // the last character that is not a space
	for i := range len(p.text) {
		c := p.text[i]
		depth += nesting(c)
		switch {
		case c == ' ' || c == '\t' || c == '\n':
			continue
		case depth != 0:
		case c == ':' && strings.IndexByte(`'")`, last) >= 0:
			return nil
		case c == ',':
			cut(i, i+1)
		case c == last && (c == '\'' || c == '"') && p.text[i-1] != c:
			cut(i, i)
		}
		last = c
	}
	cut(len(p.text), len(p.text))
	return parts
}
