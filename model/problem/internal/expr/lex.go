package expr

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/liepulse/liepulse/model/problem/internal/text"
)

type tokenKind uint8

const (
	endToken tokenKind = iota
	numberToken
	nameToken
	// siteToken is a Pauli letter with its site in digits, such as X3.
	siteToken
	symbolToken
	// ketToken is a ket of letters, such as |01+>.
	ketToken
	// transitionToken is |m><n|, without its site.
	transitionToken
)

type token struct {
	kind tokenKind
	text string
	// value is a number's, or the site of a siteToken.
	value complex128
	line  int
	// spaced is set if white space comes before the token.
	spaced bool
}

func (t token) is(symbol string) bool { return t.kind == symbolToken && t.text == symbol }

func (t token) String() string {
	if t.kind == endToken {
		return "the end"
	}
	return text.Quote(t.text)
}

type lexer struct {
	rest string
	line int
	Dialect
}

// typography maps what word processors and PDF files put for the ASCII symbols.
var typography = strings.NewReplacer(
	"−", "-", "–", "-", "‐", "-", "‑", "-", "×", "*", "·", "*", "⋅", "*", "∗", "*", "⊗", "*", "π", " pi ", "\u200b", "",
	"₀", "0", "₁", "1", "₂", "2", "₃", "3", "₄", "4", "₅", "5", "₆", "6", "₇", "7", "₈", "8", "₉", "9",
)

// Plain replaces typographic minus signs, products and subscripts by ASCII.
func Plain(source string) string { return typography.Replace(source) }

var siteWord = regexp.MustCompile(`^(?:[IXYZ][0-9]+)+[IXYZ]?$`)

func (l *lexer) next() (token, error) {
	t := token{spaced: l.skipSpace()}
	t.line = l.line
	first, _ := utf8.DecodeRuneInString(l.rest)
	switch {
	case l.rest == "":
		return t, nil
	case digitsAt(l.rest, 0) > 0, first == '.' && digitsAt(l.rest, 1) > 0:
		return l.number(t)
	case strings.ContainsRune("IXYZ", first) && digitsAt(l.rest, 1) > 0 && l.atSite():
		t.kind, t.text = siteToken, l.take(1+digitsAt(l.rest, 1))
		site, _ := strconv.ParseFloat(t.text[1:], 64) // digits can only overflow, to a site out of range
		t.value = complex(site, 0)
		return t, nil
	case first == '|':
		if transition, ok := l.transitionAhead(t); ok {
			return transition, nil
		}
		if l.Kets {
			return l.ket(t)
		}
	case unicode.IsLetter(first):
		t.kind, t.text = nameToken, l.take(wordLength(l.rest))
		return t, nil
	}
	t.kind = symbolToken
	switch {
	case strings.HasPrefix(l.rest, "**"):
		l.take(2)
		t.text = "^"
	case strings.HasPrefix(l.rest, "//"), strings.HasPrefix(l.rest, ".."):
		t.text = l.take(2)
	case strings.ContainsRune("+-*/^%()[]{},=:", first):
		t.text = l.take(1)
	default:
		err := text.Errorf(l.line, "unexpected character %s", text.Quote(string(first)))
		switch {
		case unicode.IsControl(first):
			err.Hint = "in TOML, text with backslashes needs single quotes"
		case first == '|' || first == '⟩':
			err.Hint = "a ket is written |01>, and belongs in target.initial, state, from or to" +
				"; a transition is written |1><2|[j]"
		case strings.HasPrefix(l.rest, ".c"):
			err.Hint = "in place of h.c., write the conjugate terms out"
		}
		return t, err
	}
	return t, nil
}

// ketEnds are the characters that close a ket. The last two look like the second.
const ketEnds = ">⟩\u232a\u3009"

const transitionPattern = `\|([^|<>⟨⟩\n]+)[` + ketEnds + `] *[<⟨]([^|<>⟨⟩\n]+)\|`

var transitionWord = regexp.MustCompile(`^` + transitionPattern)

// ket reads from a bar to the end of its ket. The token's text is the ket with plain brackets and no spaces.
func (l *lexer) ket(t token) (token, error) {
	inside := l.rest[1:]
	after := strings.TrimLeft(inside, "0123456789+-, ")
	letters := strings.ReplaceAll(inside[:len(inside)-len(after)], " ", "")
	end, size := utf8.DecodeRuneInString(after)
	closing := strings.IndexAny(after, ketEnds+"|\n")
	switch {
	case closing < 0 || after[closing] == '|' || after[closing] == '\n':
		line, _, _ := strings.Cut(l.rest, "\n")
		return t,
			text.Errorf(l.line, "the ket at %s is not closed", text.Quote(line)).WithHint("end it with >, as in |01>")
	case closing > 0:
		return t, text.Errorf(l.line, "a ket has digits and the letters + and -, and not %s", text.Quote(string(end))).
			WithHint("|0> has Z = +1, and |+> has X = +1; repeat a ket as in |0>^n; fock(k) takes any expression")
	case strings.Trim(letters, ",") == "":
		return t, text.Errorf(l.line, "the ket has no letter")
	}
	t.kind, t.text, l.rest = ketToken, "|"+letters+">", after[size:]
	return t, nil
}

// atSite reports whether the letter and digits ahead are a whole word, or one of a run such as X1Z2.
func (l *lexer) atSite() bool {
	after := l.rest[1+digitsAt(l.rest, 1):]
	r, _ := utf8.DecodeRuneInString(after)
	return !isWordRune(r) || strings.ContainsRune("IXYZ", r)
}

func (l *lexer) take(n int) string {
	s := l.rest[:n]
	l.rest = l.rest[n:]
	return s
}

// skipSpace passes white space and comments, and reports whether there was any.
func (l *lexer) skipSpace() bool {
	before := len(l.rest)
	for {
		r, size := utf8.DecodeRuneInString(l.rest)
		switch {
		case r == '#':
			comment, _, _ := strings.Cut(l.rest, "\n")
			size = len(comment)
		case r == '\n':
			l.line++
		case !unicode.IsSpace(r) || r == '\f':
			return len(l.rest) < before
		}
		l.take(size)
	}
}

func (l *lexer) number(t token) (token, error) {
	s := l.rest
	n := digitsAt(s, 0)
	if strings.HasPrefix(s[n:], ".") && !strings.HasPrefix(s[n:], "..") {
		n += 1 + digitsAt(s, n+1)
	}
	if n+1 < len(s) && (s[n] == 'e' || s[n] == 'E') {
		digits := n + 1
		if s[digits] == '+' || s[digits] == '-' {
			digits++
		}
		if count := digitsAt(s, digits); count > 0 {
			n = digits + count
		}
	}
	t.kind, t.text = numberToken, l.take(n)
	x, err := strconv.ParseFloat(t.text, 64)
	if err != nil {
		return t, text.Errorf(l.line, "the number %s is too large", text.Excerpt(t.text))
	}
	t.value = complex(x, 0)
	// Nobody multiplies an index by 1, so 1i and 1j are the imaginary unit whatever else has those names.
	if letter := l.rest[:wordLength(l.rest)]; letter == "j" && l.Imaginary ||
		x == 1 && (letter == "i" || letter == "j") {
		l.take(1)
		t.value = complex(0, x)
	}
	return t, nil
}

func digitsAt(s string, start int) int {
	end := start
	for end < len(s) && '0' <= s[end] && s[end] <= '9' {
		end++
	}
	return end - start
}

func isWordRune(r rune) bool { return unicode.IsLetter(r) || '0' <= r && r <= '9' || r == '_' }

func wordLength(s string) int { return len(s) - len(strings.TrimLeftFunc(s, isWordRune)) }

// CheckName returns an error unless name is free for a parameter or an index.
func CheckName(name string) error {
	first, _ := utf8.DecodeRuneInString(name)
	_, isFunction := functions[name]
	switch {
	case !unicode.IsLetter(first) || wordLength(name) < len(name):
		return text.Errorf(0, "%s is not a name", text.Quote(name)).WithHint(
			"a name is a letter, then letters, digits and _")
	case isFunction, isLoop(name), isPauli(name), name == "pi", Plain(name) != name, siteWord.MatchString(name):
		return text.Errorf(0, "the name %s has a meaning of its own in expressions", name).WithHint(
			"choose another name")
	}
	return nil
}

func isLoop(name string) bool  { return name == "sum" || name == "prod" }
func isPauli(name string) bool { return len(name) == 1 && strings.ContainsAny(name, "IXYZ") }
