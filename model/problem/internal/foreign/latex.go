package foreign

import (
	"regexp"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/expr"
	"github.com/liepulse/liepulse/model/problem/internal/text"
)

var (
	// latexLayout matches what only arranges a formula on the page.
	latexLayout = regexp.MustCompile(
		`%.*|\\(?:begin|end|label|tag)\{[^{}]*\}|\\\\(?:\[[^\]\n]*\])?|\\(?:left|right)\.|` +
			`\\(?:left|right|[bB]igg?[lr]?|q?quad|nonumber|notag|displaystyle|limits|` +
			`hat|widehat|mathrm|mathbf|mathit|mathsf|mathcal|mathbb|text|rm|bm)\b|` +
			`\\[,;:! ()\[\]]|[$&~]`)
	latexLeftSide = regexp.MustCompile(`^[^=+*-]*=`)
	// latexName is a left side that only names the operator, as H_0(t)/\hbar.
	latexName = regexp.MustCompile(`^[\s{}]*\\?\pL+[\s{}]*(_\s*(\{[^=]*\}|\\?\w+)|\^\s*\{?\(\w+\)\}?|'|\s)*` +
		`(\([\s\\\pL,]*\))?\s*(/\s*\\hbar)?\s*:?=$|^\s*=$`)
	latexFullStop = regexp.MustCompile(`[.,;]\s*$`)
	latexLetter   = regexp.MustCompile(`\{\s*([IXYZ]|\\sigma)\s*\}`)
	latexWord     = regexp.MustCompile(`^[\pL0-9]+$`)
	latexToken    = regexp.MustCompile(`(?s)\\[a-zA-Z]+|\\?.`)
)

var latexSymbols = map[string]string{
	`\cdot`: "*", `\times`: "*", `\otimes`: "*", `\pi`: " pi ", `\{`: "(", `\}`: ")",
	`\sqrt`: " sqrt", `\sin`: " sin", `\cos`: " cos", `\tan`: " tan", `\exp`: " exp", `\ln`: " log",
}

func (*rewriter) latex(source string) (string, error) {
	source = hattedLadder.ReplaceAllString(source, " $1")
	source = latexLayout.ReplaceAllStringFunc(source, blank)
	if left := latexLeftSide.FindString(source); strings.Count(left, "{") == strings.Count(left, "}") &&
		strings.Count(left, "(") == strings.Count(left, ")") {
		if left != "" && !latexName.MatchString(left) {
			return "", text.Errorf(text.LineAt(source, len(left)), "the left side %s is more than a name",
				text.Quote(strings.TrimSpace(left))).WithHint("move any factor to the right, or remove the left side")
		}
		source = lineBreaks(left) + source[len(left):]
	}
	source = latexFullStop.ReplaceAllString(source, "")
	source = latexLetter.ReplaceAllStringFunc(source, func(s string) string { return " " + strings.Trim(s, "{}") })
	l := latex{tokens: latexToken.FindAllString(source, -1), line: 1}
	for _, m := range daggered.FindAllStringSubmatch(source, -1) {
		l.ladders = append(l.ladders, m[1])
	}
	return l.sequence(func(string) bool { return false }), l.err
}

// latex translates a formula token by token. After its first error it has no tokens left.
type latex struct {
	tokens      []string
	line, depth int
	// indices are those of the sums and products around the next token.
	indices []string
	// ladders are the letters that have a dagger somewhere.
	ladders []string
	err     error
}

func (l *latex) fail(err *text.Error) {
	if l.err == nil {
		l.err = err
	}
	l.tokens = nil
}

// peek returns the next token on this line that is not a space, or "" at the end.
func (l *latex) peek() string {
	for _, t := range l.tokens {
		if t != " " {
			return t
		}
	}
	return ""
}

func (l *latex) take() string {
	if len(l.tokens) == 0 {
		return ""
	}
	t := l.tokens[0]
	l.tokens = l.tokens[1:]
	if t == "\n" {
		l.line++
	}
	return t
}

// next takes the token that peek returns.
func (l *latex) next() string {
	t := l.take()
	for t == " " {
		t = l.take()
	}
	return t
}

// sequence translates up to the first token, outside brackets, that ends it.
func (l *latex) sequence(ends func(token string) bool) string {
	var b strings.Builder
	for len(l.tokens) > 0 && !ends(l.tokens[0]) {
		b.WriteString(l.item(l.take()))
	}
	return b.String()
}

var latexClosers = map[string]string{"{": "}", "(": ")", "[": "]", `\{`: `\}`}

// group translates what is between an opening bracket, already taken, and its partner.
func (l *latex) group(opener string) string {
	line, closer := l.line, latexClosers[opener]
	inside := l.sequence(func(t string) bool { return t == closer })
	if l.take() != closer {
		l.fail(text.Errorf(line, "a %s is never closed", opener))
	}
	return inside
}

func (l *latex) item(t string) string {
	l.depth++
	if l.depth > expr.MaxNesting {
		l.fail(text.Errorf(l.line, "the formula is nested more than %d deep, which is the limit", expr.MaxNesting))
		return ""
	}
	defer func() { l.depth-- }()
	switch t {
	case "{", "(", "[", `\{`:
		return "(" + l.group(t) + ")"
	case `\frac`, `\tfrac`, `\dfrac`:
		return "((" + l.argument() + ")/(" + l.argument() + "))"
	case `\sum`, `\prod`:
		return l.loop(t[1:])
	case "I", "X", "Y", "Z":
		return l.pauli(t)
	case `\sigma`, "σ":
		return l.sigma()
	case "_":
		return l.subscript()
	case `\dots`, `\cdots`, `\ldots`:
		l.fail(text.Errorf(l.line, "%s leaves terms out", t).WithHint(`write them all, or use \sum or \prod`))
	}
	if (t == "a" || t == "c") && (l.peek() == "_" || l.peek() == "^") && slices.Contains(l.ladders, t) {
		return l.ladder(t)
	}
	if symbol, ok := latexSymbols[t]; ok {
		return symbol
	}
	if name, ok := strings.CutPrefix(t, `\`); ok {
		// A Greek letter names a parameter. The space after it would part it from a subscript.
		if l.peek() == "_" {
			return " " + name
		}
		return " " + name + " "
	}
	return t
}

// argument translates a group in braces, or one token.
func (l *latex) argument() string {
	t := l.next()
	switch t {
	case "{":
		return l.group(t)
	case "X", "Y", "Z":
		return t
	}
	return l.item(t)
}

// longestSite bounds the text of a site, which σ⁺ repeats.
const longestSite = 200

// site is an argument, but takes all of the 12 in X_12, as people mean it.
func (l *latex) site() string {
	s := l.argument()
	for len(s) < longestSite && digits.MatchString(s) && len(l.tokens) > 0 && len(l.tokens[0]) == 1 &&
		digits.MatchString(l.tokens[0]) {
		s += l.take()
	}
	return s
}

// subscript keeps g_x and J_1 as names, and makes J_j an element of the list J where j is an index.
func (l *latex) subscript() string {
	s := strings.Trim(l.site(), " ")
	if !latexWord.MatchString(s) || slices.Contains(l.indices, s) {
		return "[" + s + "]"
	}
	return "_" + s + " "
}

// scripts reads a subscript and a superscript, in either order.
func (l *latex) scripts() (below, above string) {
	for {
		switch t := l.peek(); {
		case t == "_" && below == "":
			l.next()
			below = l.site()
		case t == "^" && above == "":
			l.next()
			above = l.argument()
		default:
			return strings.TrimSpace(below), strings.TrimSpace(above)
		}
	}
}

func (l *latex) pauli(letter string) string {
	below, above := l.scripts()
	switch {
	case below == "" && strings.HasPrefix(above, "("):
		below = above
	case above != "":
		l.fail(text.Errorf(l.line, "the superscript of %s could be a power or a second index", letter).
			WithHint("number the sites with one subscript, and put a power outside brackets"))
	case below == "" && len(l.tokens) > 0 && digits.MatchString(l.tokens[0]):
		return " " + letter
	case below == "":
		return " " + letter + " "
	}
	return " " + letter + "[" + below + "]"
}

func (l *latex) sigma() string {
	site, axis := l.scripts()
	if isAxis(site) {
		site, axis = axis, site
	}
	axis = strings.ToUpper(strings.Trim(axis, "() "))
	switch {
	case site != "" && isAxis(axis):
		return " " + axis + "[" + site + "]"
	case site != "" && len(site) < longestSite && (axis == "+" || axis == "-"):
		return " ((X[" + site + "] " + axis + " exp(i pi/2) Y[" + site + "])/2)"
	}
	l.fail(text.Errorf(l.line, `\sigma needs an axis and a site`).WithHint(`write \sigma^x_1`))
	return ""
}

func isAxis(s string) bool { return len(s) == 1 && strings.ContainsAny(s, "xyzXYZ") }

// loop translates \sum or \prod, which reach to the end of their term.
func (l *latex) loop(name string) string {
	line := l.line
	below, above := l.scripts()
	if !strings.Contains(below, "=") || above == "" {
		l.fail(text.Errorf(line, `\%s needs both limits`, name).WithHint(`write \%s_{j=1}^{n}`, name))
	}
	index, _, _ := strings.Cut(below, "=")
	l.indices = append(l.indices, strings.TrimSpace(index))
	defer func() { l.indices = l.indices[:len(l.indices)-1] }()
	started := false
	body := l.sequence(func(t string) bool {
		ends := started && (t == "+" || t == "-") || t == ")" || t == "}" || t == "]" || t == `\}`
		started = started || strings.TrimSpace(t) != ""
		return ends
	})
	return " " + name + "(" + below + ".." + above + ", " + body + ")"
}
