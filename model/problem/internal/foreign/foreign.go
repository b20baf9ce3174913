// Package foreign recognises operators as other tools print them, and rewrites
// them in the expression language. A rewrite keeps each term on its line, so
// that errors point into the user's text. All errors are of type *text.Error.
package foreign

import (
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
}

// A form is a way of writing operators.
type form struct {
	name string
	// mark matches a text of this form, and none of the forms after it.
	mark *regexp.Regexp
	// order is empty if the text cannot tell.
	order string
	// python is set if 2j is imaginary.
	python  bool
	rewrite func(r *rewriter, source string) (string, error)
}

func (f form) labelled() bool { return f.order != FromZero && f.order != FromOne }

const cirqForm = "Cirq's form"

var own = form{name: "liepulse's form", order: FromOne, rewrite: func(_ *rewriter, s string) (string, error) { return s, nil }}

var forms = []form{
	{"Qiskit's SparsePauliOp", regexp.MustCompile(`\bSparsePauliOp\(\s*[\['"]`), RightToLeft, true, (*rewriter).sparsePauliOp},
	{"Qiskit's SparseObservable", sparseObservable, FromZero, true, (*rewriter).sparseObservable},
	{"Qiskit's sparse list", sparseTriple, FromZero, true, (*rewriter).sparseList},
	{"Qiskit's list", regexp.MustCompile(`\(\s*` + quotedLabel + `\s*,\s*[^\s'"]`), RightToLeft, true, (*rewriter).pairs},
	{"Qiskit's Pauli", regexp.MustCompile(`\bPauli(List)?\(\s*[\['"]`), RightToLeft, true, (*rewriter).pairs},
	{"Stim's form", regexp.MustCompile(`\bPauliString\(\s*['"]`), LeftToRight, true, (*rewriter).pairs},
	{"quoted labels", regexp.MustCompile(quotedLabel), "", true, (*rewriter).pairs},
	{"OpenFermion's form", regexp.MustCompile(`[a-z]Operator:|\[\s*[0-9]+\^[0-9^\s]*\]|(^|[^\pL\s]|[0-9]j)\s*\[\s*([XYZ][0-9]+\s*)*\]`), FromZero, true, (*rewriter).openFermion},
	{cirqForm, regexp.MustCompile(`\b[XYZ](\.on)?\(\s*(q\(|q_?[0-9]|(cirq\.)?[A-Z][a-z]+Qubit\()`), FromZero, true, (*rewriter).cirq},
	{"PennyLane's form", regexp.MustCompile(`\b(Pauli)?[XYZ]\(\s*(wires\s*=|[0-9'"\[])`), FromZero, true, (*rewriter).pennyLane},
	{"LaTeX", regexp.MustCompile(`[\\$σ]|(^|[^\pL_])[XYZ]+_(\{|[0-9\pL]($|[^\pL_]))|[XYZ]_[0-9]|[XYZ]\^\{?\(`), FromOne, false, (*rewriter).latex},
	{"a table of labels", labelThenNumber, "", true, (*rewriter).labelTable},
	{"dense labels", denseMark, LeftToRight, true, (*rewriter).dense},
}

var (
	comment  = regexp.MustCompile(`#.*`)
	leftSide = regexp.MustCompile(`^\s*\pL[\pL\w]*[ \t]*=`)
	// ownMark spares the common case the search for a form, and keeps names such as ZZ for parameters.
	ownMark = regexp.MustCompile(`^[^'"\\$σ]*(\b(sum|prod)\(|\b[XYZ]\[)[^'"\\$σ]*$`)
)

func clean(source string) string {
	source = comment.ReplaceAllString(expr.Plain(source), "")
	return leftSide.ReplaceAllStringFunc(source, lineBreaks)
}

// recognise goes by the first part of a text, which is ample and keeps a long one quick.
func recognise(source string) form {
	source = strings.TrimSpace(source)
	source = source[:min(len(source), 1<<15)]
	if !ownMark.MatchString(source) {
		for _, f := range forms {
			if f.mark.MatchString(source) && (f.mark != denseMark || !numberedSite.MatchString(source)) {
				return f
			}
		}
	}
	return own
}

// Parse reads one operator. If order is not empty, it overrides the form's own.
func Parse(source, order string) (Operator, error) {
	source = clean(source)
	return recognise(source).parse(source, order, 0)
}

// parse reads one operator. If width is not 0, it is that of the labels before it.
func (f form) parse(source, order string, width int) (Operator, error) {
	if err := f.checkOrder(order); err != nil {
		return Operator{}, err
	}
	if order == "" {
		order = f.order
	}
	r := rewriter{order: order, width: width}
	rewritten, err := f.rewrite(&r, source)
	if err != nil {
		return Operator{}, err
	}
	if order == "" && r.lopsided != "" {
		return Operator{}, text.Errorf(0, "the text does not say whether site 1 is the left or the right end of %s", text.Excerpt(r.lopsided)).
			WithHint(`give the option sites = %q (Stim, Cirq) or %q (Qiskit); on the command line, --sites`, LeftToRight, RightToLeft)
	}
	op := Operator{Qubits: r.width}
	switch {
	case order == "":
		op.Assumed = f.name + ", which read the same from either end"
	case f.name != own.name || order != own.order:
		op.Assumed = f.name + ", with " + orderText[order]
	}
	if f.name == cirqForm {
		op.Assumed += "; Cirq prints a sum's coefficients to three decimals only"
	}
	op.Expr, err = expr.Parse(rewritten, expr.Dialect{FromZero: order == FromZero, Imaginary: f.python})
	if e, ok := err.(*text.Error); ok && e.Hint == "" && op.Assumed != "" { //nolint:errorlint // expr returns it unwrapped
		e.Hint = "the text was taken for " + f.name
	}
	return op, err
}

func (f form) checkOrder(order string) error {
	switch {
	case order == "":
		return nil
	case !slices.Contains(Orders, order):
		return text.Errorf(0, "unknown site order %s", text.Quote(order)).WithHint("%s", text.Suggest(order, Orders, "orders"))
	case f.labelled() && (order == FromZero || order == FromOne):
		return text.Errorf(0, "the site order %s does not suit %s", order, f.name).WithHint("choose %s or %s", LeftToRight, RightToLeft)
	case !f.labelled() && (order == LeftToRight || order == RightToLeft):
		return text.Errorf(0, "the site order %s does not suit %s", order, f.name).WithHint("choose %s or %s", FromZero, FromOne)
	}
	return nil
}

// A rewriter holds what is learnt from the labels of one text.
type rewriter struct {
	order string
	width int
	// lopsided is a label that differs from its mirror image.
	lopsided string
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
