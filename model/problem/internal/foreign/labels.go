package foreign

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// This file has the forms whose labels have a letter for each site.

const (
	quotedLabel = `['"]([-+]?i?[IXYZ_]+)['"]`
	unsigned    = `(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?`
	bareNumber  = `[-+]?[ \t]*` + unsigned + `(?:j|[ \t]*[-+][ \t]*` + unsigned + `j)?`
	// coefficient is a real or complex number as Python and NumPy print it.
	coefficient = `(?:(?:(?:np|numpy)\.\w+)?\(\s*` + bareNumber + `\s*\)|` + bareNumber + `)`
)

// label returns the product that a label stands for. The label may begin with a sign and i.
func (r *rewriter) label(label string) (string, error) {
	letters := strings.TrimLeft(label, "+-i")
	phase := label[:len(label)-len(letters)]
	letters = strings.ReplaceAll(letters, "_", "I")
	if r.width != 0 && len(letters) != r.width {
		return "", text.Errorf(0, "the label %s has %d letters, and those before it have %d",
			text.Excerpt(label), len(letters), r.width).
			WithHint("give every label a letter for each site, with I where it does not act")
	}
	r.width = len(letters)
	b := []byte("(" + strings.Replace(phase, "i", "1j ", 1) + "I")
	for k := range len(letters) {
		letter, mirror := letters[k], letters[len(letters)-1-k]
		if letter != mirror {
			r.lopsided = label
		}
		if r.order == RightToLeft {
			letter = mirror
		}
		if letter != 'I' {
			b = strconv.AppendInt(append(b, ' ', letter), int64(k+1), 10)
		}
	}
	return string(b) + ")", nil
}

func weighted(coefficient, product string) string {
	return "+(" + numpyScalar.ReplaceAllString(coefficient, "") + ")*" + product
}

var listSyntax = regexp.MustCompile(
	`\b(?:SparsePauliOp\.from_\w+|(?:stim\.)?PauliString|cirq\.(?:DensePauliString|PauliSum|LinearDict)|` +
		`PauliList|Pauli)\b|num_qubits\s*=\s*[0-9]+|[\[\]{},]`)

var (
	tupleStart = regexp.MustCompile(`\((\s*\+\()`)
	notList    = regexp.MustCompile(`[^\s()]+`)
)

func blank(s string) string { return " " + lineBreaks(s) }

// list rewrites a Python list whose items match item, as their sum. Each rewritten item must begin with "+(".
func list(source string, item *regexp.Regexp, with func(groups []string) (string, error)) (string, error) {
	if err := checkComplete(source); err != nil {
		return "", err
	}
	rest := listSyntax.ReplaceAllStringFunc(item.ReplaceAllStringFunc(source, blank), blank)
	if at := notList.FindStringIndex(rest); at != nil {
		return "", text.Errorf(text.LineAt(rest, at[0]), "unexpected %s in the list", text.Quote(rest[at[0]:at[1]])).
			WithHint("labels are made of I, X, Y and Z, and coefficients are plain numbers; %s", KnownForms)
	}
	source, err := replace(source, item, with)
	return tupleStart.ReplaceAllString(listSyntax.ReplaceAllStringFunc(source, blank), "+($1"), err
}

var pair = regexp.MustCompile(quotedLabel + `\s*[,:]\s*(?:coefficient\s*=\s*)?(` + coefficient + `)|(` + coefficient +
	`)\s*,\s*` + quotedLabel + `|` + quotedLabel)

// pairs reads a list or dictionary of quoted labels, each with a coefficient before or after it or none.
func (r *rewriter) pairs(source string) (string, error) {
	return list(source, pair, func(g []string) (string, error) {
		product, err := r.label(g[1] + g[4] + g[5])
		if g[5] != "" {
			return "+" + product, err
		}
		return weighted(g[2]+g[3], product), err
	})
}

var quoted = regexp.MustCompile(quotedLabel)

func checkComplete(source string) error {
	if at := strings.Index(source, "..."); at >= 0 {
		return text.Errorf(text.LineAt(source, at),
			`the operator was cut short with "..." when it was printed`).WithHint("print its to_list() instead")
	}
	return nil
}

var (
	sparsePauliOp = regexp.MustCompile(`\b(?:SparsePauliOp|Pauli)\(\s*(\[[^\]]*\]|` + quotedLabel +
		`)\s*(?:,\s*(?:coeffs\s*=\s*)?\[([^\]]*)\]\s*)?\)`)
	// opflowSum matches what older Qiskit printed around a SparsePauliOp: PauliSumOp(..., coeff=1.0).
	opflowSum  = regexp.MustCompile(`\bPauliSumOp\b|,[ \t]*coeff[ \t]*=`)
	labelsOnly = regexp.MustCompile(`^\[?(\s*` + quotedLabel + `\s*,?)+\s*\]?$`)
)

func (r *rewriter) sparsePauliOp(source string) (string, error) {
	if err := checkComplete(source); err != nil {
		return "", err
	}
	source = opflowSum.ReplaceAllStringFunc(source, func(s string) string {
		if s[0] == ',' {
			return "*"
		}
		return ""
	})
	return replace(source, sparsePauliOp, func(g []string) (string, error) {
		if !labelsOnly.MatchString(g[1]) {
			return "", text.Errorf(0, "the labels of SparsePauliOp must be quoted strings of I, X, Y and Z")
		}
		labels := quoted.FindAllStringSubmatch(g[1], -1)
		coefficients := strings.Split(strings.TrimRight(g[3], ", \n"), ",")
		if g[3] != "" && len(coefficients) != len(labels) {
			return "", text.Errorf(0, "SparsePauliOp has %d labels but %d coefficients", len(labels), len(coefficients))
		}
		var b strings.Builder
		for k, label := range labels {
			product, err := r.label(label[1])
			if err != nil {
				return "", err
			}
			weight := "1"
			if g[3] != "" {
				weight = coefficients[k]
			}
			b.WriteString(weighted(weight, product))
		}
		return "(" + b.String() + ")", nil
	})
}

const tableRow = `([IXYZ_]{2,})[ \t,;:]+(` + coefficient + `)[ \t]*$`

var (
	labelThenNumber = regexp.MustCompile(`(?m)^[ \t]*` + tableRow)
	joinedRow       = regexp.MustCompile(`(?m)^[ \t]*(?:\+[ \t]+)?` + tableRow)
)

// terms rewrites each match of re, with its label and its coefficient in the groups of those numbers.
func (r *rewriter) terms(source string, re *regexp.Regexp, label, weight int) (string, error) {
	return replace(source, re, func(g []string) (string, error) {
		product, err := r.label(g[label])
		return weighted(g[weight], product), err
	})
}

// labelTable reads rows such as "IZX 0.5".
func (r *rewriter) labelTable(source string) (string, error) { return r.terms(source, joinedRow, 1, 2) }

var bracketedTerm = regexp.MustCompile(`\[(` + bareNumber + `)\][ \t]*([IXYZ]+)\b`)

// bracketed reads rows such as "[0.5+0j] XZI", which CUDA-Q printed before its operators had numbered sites.
func (r *rewriter) bracketed(source string) (string, error) {
	return r.terms(source, bracketedTerm, 2, 1)
}

const (
	labelLine = `[ \t]*([IXYZ_]+)[ \t]*`
	// numberLine has no space after a sign, which would join it to the line above.
	numberLine = `[ \t]*(\(` + bareNumber + `\)|[-+]?` + unsigned + `(?:j|[-+]` + unsigned + `j)?)[ \t]*`
)

var (
	labelAbove     = regexp.MustCompile(`(?m)^` + labelLine + `\n\s*` + numberLine + `$`)
	labelBelow     = regexp.MustCompile(`(?m)^` + numberLine + `\n\s*` + labelLine + `$`)
	labelAboveMark = regexp.MustCompile(`^` + labelLine + `\n\s*` + numberLine + `($|\n\s*` + labelLine + `\n)`)
	labelBelowMark = regexp.MustCompile(`^` + numberLine + `\n\s*` + labelLine + `($|\n\s*` + numberLine + `\n)`)
	anyText        = regexp.MustCompile(`\S.*`)
)

// alternating reads labels and coefficients that take turns, a line each.
func (r *rewriter) alternating(source string) (string, error) {
	term, label, weight := labelAbove, 1, 2
	if labelBelowMark.MatchString(strings.TrimSpace(source)) {
		term, label, weight = labelBelow, 2, 1
	}
	rest := term.ReplaceAllStringFunc(source, lineBreaks)
	if at := anyText.FindStringIndex(rest); at != nil {
		return "", text.Errorf(text.LineAt(rest, at[0]),
			"the line %s is not one of a pair of a label and its coefficient", text.Quote(rest[at[0]:at[1]])).
			WithHint("the text begins with such pairs, so every term needs both lines")
	}
	return r.terms(source, term, label, weight)
}

var (
	denseMark    = regexp.MustCompile(`(^|[^\pL_]|\bi)_*[XYZ][IXYZ_]*($|[^\pL_0-9\[(])|\b[IXYZ_]{2,}\b`)
	numberedSite = regexp.MustCompile(`[XYZ] ?[0-9]`)
	word         = regexp.MustCompile(`[\pL_][\pL_0-9]*`)
	denseLabel   = regexp.MustCompile(`^i?[IXYZ_]+$`)
	labelPerLine = regexp.MustCompile(`([IXYZ_])([ \t]*\n\s*[(0-9.IXYZ_])`)
	labelByLabel = regexp.MustCompile(`[IXYZ_][ \t*]+[IXYZ_]+\b`)
)

// dense reads sums such as "0.5 XZI - IIY". A line break also adds.
func (r *rewriter) dense(source string) (string, error) {
	if at := labelByLabel.FindStringIndex(source); at != nil {
		return "", text.Errorf(text.LineAt(source, at[0]), "two labels stand side by side").WithHint(
			"write a label without spaces, as XZI, or number the sites, as X1 Z2")
	}
	return replace(labelPerLine.ReplaceAllString(source, "$1 +$2"), word, func(g []string) (string, error) {
		if !denseLabel.MatchString(g[0]) {
			return g[0], nil
		}
		return r.label(g[0])
	})
}
