// Package foreign recognises operators as other tools print them, and rewrites
// them in the expression language. A rewrite keeps each term on its line, so
// that errors point into the user's text. All errors are of type *text.Error.
package foreign

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/expr"
	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// The values of the option that says how a text numbers its sites.
const (
	FromZero    = "from-0"
	FromOne     = "from-1"
	LeftToRight = "left-to-right"
	RightToLeft = "right-to-left"
)

// Orders lists the values of the option.
var Orders = []string{FromZero, FromOne, LeftToRight, RightToLeft}

var orderText = map[string]string{
	FromZero:    "sites counted from 0",
	FromOne:     "sites counted from 1",
	LeftToRight: "the leftmost letter as site 1",
	RightToLeft: "the rightmost letter as site 1",
}

// Operator is a parsed operator.
type Operator struct {
	Expr *expr.Expr
	// Assumed names the form and the site order. It is empty for liepulse's own.
	Assumed string
	// Qubits is the width of the labels, in the forms that have a letter for each site.
	Qubits int
	// Bare is set if labels were read from left to right only because nothing said otherwise.
	Bare bool
	// Strange is set if nothing in the text looks like an operator. An error in evaluating it should list KnownForms.
	Strange bool
}

var (
	comment  = regexp.MustCompile(`#.*`)
	leftSide = regexp.MustCompile(`^\s*\pL[\pL\w]*[ \t]*=`)
)

func clean(source string) string {
	source = comment.ReplaceAllString(expr.Plain(source), "")
	return leftSide.ReplaceAllStringFunc(source, lineBreaks)
}

// A reader reads the operators of one text.
type reader struct {
	form
	// written is the text as the user gave it, for errors to quote.
	written string
	// option is the user's site order, or empty.
	option string
	// width is that of the labels so far, or 0.
	width int
}

// Parse reads one operator. If order is not empty, it overrides the form's own.
func Parse(source, order string) (Operator, error) {
	whole := piece{text: clean(source), line: 1}
	r := reader{form: recognise(whole.text), written: source, option: order}
	op, err := r.parse(whole)
	switch count := len(r.items(whole, 0)); {
	case count > 1 && err == nil:
		op.Assumed += fmt.Sprintf("; the %d operators of its list were added up", count)
	case count > 1:
		if _, each := ParseAll(source, order); each == nil {
			err = text.Errorf(0, "the text is a list of %d operators, and one is needed here", count).
				WithHint("join them with +, or give one of them")
		}
	}
	return op, err
}

// parse reads one operator. Its errors and its expression count lines from the start of the piece.
func (r *reader) parse(p piece) (Operator, error) {
	if err := r.checkOrder(r.option); err != nil {
		return Operator{}, err
	}
	order := cmp.Or(r.option, r.order)
	labels := rewriter{order: order, width: r.width}
	rewritten, err := r.rewrite(&labels, p.text)
	if err != nil {
		return Operator{}, err
	}
	if order == "" && labels.lopsided != "" {
		return Operator{}, text.Errorf(0, "the text does not say whether site 1 is the left or the right end of %s",
			text.Excerpt(labels.lopsided)).
			WithHint(
				`give the option sites = %q (Stim, Cirq) or %q (Qiskit) beside its file or text; `+
					"algebra takes it as --sites", LeftToRight, RightToLeft)
	}
	r.width = labels.width
	op := Operator{Qubits: r.width, Bare: r.bare && r.option == "",
		Strange: r.name == own.name && !ownOperator.MatchString(p.text)}
	switch {
	case order == "":
		op.Assumed = r.name + ", which read the same from either end"
	case r.name != own.name || order != own.order:
		op.Assumed = r.name + ", with " + orderText[order] + r.caveat
	}
	op.Expr, err = expr.Parse(rewritten, expr.Dialect{FromZero: order == FromZero, Imaginary: !r.plainJ})
	if e, ok := errors.AsType[*text.Error](err); ok {
		r.explain(e, p, rewritten)
	}
	return op, err
}

var (
	// ownOperator matches what only an operator or a ket in liepulse's form is likely to have.
	ownOperator = regexp.MustCompile(
		`[XYZxyz][0-9\[]|\b(c|cdag)\[|\b(sum|prod|dicke|fock|coherent)\(|\|[-+0-9]|` + levelMark)
	// foundToken matches the token at which an expression's error says that it stopped.
	foundToken = regexp.MustCompile(`(?:found|character) "([^"]+)"`)
)

// explain makes an error in a rewritten expression speak of the user's own text.
func (r *reader) explain(e *text.Error, p piece, rewritten string) {
	if r.name == own.name {
		if e.Hint == "" && (!ownOperator.MatchString(p.text) || strings.ContainsAny(p.text, `'"<@`)) {
			e.Hint = KnownForms
		}
		return
	}
	if e.Hint == "" {
		e.Hint = "the text was taken for " + r.name + "; " + KnownForms
	}
	if rewritten == p.text || !strings.Contains(e.Cause, `"`) {
		return
	}
	line := strings.TrimSpace(lineOf(r.written, p.line+max(e.Line-1, 0)))
	// A token is the user's, and shows the place in a long line, if both texts have it just once.
	if found := foundToken.FindStringSubmatch(e.Cause); found != nil &&
		strings.Count(line, found[1]) == 1 && strings.Count(lineOf(rewritten, e.Line), found[1]) == 1 {
		_, rest, _ := strings.Cut(line, found[1])
		e.Cause = "the line cannot be read from " + text.Quote(found[1]+rest) + " on"
		return
	}
	e.Cause = "the line " + text.Quote(line) + " cannot be read"
}

// lineOf returns a line of a text, counting from 1.
func lineOf(source string, number int) string {
	for line := range strings.SplitSeq(source, "\n") {
		number--
		if number <= 0 {
			return line
		}
	}
	return ""
}

func (f form) checkOrder(order string) error {
	suited := []string{FromZero, FromOne}
	if f.labelled() {
		suited = []string{LeftToRight, RightToLeft}
	}
	switch {
	case order == "":
		return nil
	case !slices.Contains(Orders, order):
		return text.Errorf(0, "unknown site order %s", text.Quote(order)).WithHint("%s",
			text.Suggest(order, Orders, "orders"))
	case !slices.Contains(suited, order):
		return text.Errorf(0, "the site order %s does not suit %s", order, f.name).
			WithHint("choose %s or %s", suited[0], suited[1])
	}
	return nil
}

// A rewriter holds what is learnt from the labels of one text.
type rewriter struct {
	order string
	width int
	// lopsided is a label that differs from its mirror image.
	lopsided string
	// register is that of pytket's first qubit.
	register string
}

func lineBreaks(s string) string { return strings.Repeat("\n", strings.Count(s, "\n")) }

// replace rewrites each match of re from its groups, and keeps the number of lines.
func replace(source string, re *regexp.Regexp, with func(groups []string) (string, error)) (string, error) {
	var b strings.Builder
	end := 0
	for _, at := range re.FindAllStringSubmatchIndex(source, -1) {
		groups := make([]string, len(at)/2)
		for g := range groups {
			if at[2*g] >= 0 {
				groups[g] = source[at[2*g]:at[2*g+1]]
			}
		}
		s, err := with(groups)
		if e, ok := err.(*text.Error); ok { //nolint:errorlint // with returns it unwrapped
			e.Line = text.LineAt(source, at[0])
			return "", e
		}
		b.WriteString(source[end:at[0]])
		b.WriteString(strings.ReplaceAll(s, "\n", " "))
		b.WriteString(lineBreaks(groups[0]))
		end = at[1]
	}
	return b.String() + source[end:], nil
}
