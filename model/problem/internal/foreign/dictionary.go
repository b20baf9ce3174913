package foreign

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// A dictionary is a form that maps each product, given as its factors, to a coefficient.
type dictionary struct {
	// term has the factors in its first group, and the coefficient, if there is one, in its second.
	term, factor *regexp.Regexp
	// site rewrites a factor from its groups.
	site func(groups []string) (string, error)
}

func (d dictionary) rewrite(_ *rewriter, source string) (string, error) {
	return list(source, d.term, func(g []string) (string, error) {
		if rest := strings.Trim(d.factor.ReplaceAllString(g[1], ""), ", \t\n"); rest != "" {
			return "", text.Errorf(0, "the term %s is not a product of Pauli operators", text.Quote(g[0]))
		}
		product, err := replace(g[1], d.factor, d.site)
		return weighted(cmp.Or(g[2], "1"), "(I "+strings.ReplaceAll(product, ",", " ")+")"), err
	})
}

// cirqSum reads the repr of a cirq.PauliSum: {frozenset({(cirq.LineQubit(0), cirq.X), ...}): (0.5+0j), ...}.
var cirqSum = dictionary{
	term:   regexp.MustCompile(`frozenset\((?:\{([^{}]*)\})?\)\s*:\s*(` + coefficient + `)`),
	factor: regexp.MustCompile(`\(\s*([\w.]+\([^()]*\))\s*,\s*cirq\.([IXYZ])\s*\)`),
	site:   func(g []string) (string, error) { return cirqSite(g[2], g[1]) },
}

const openFermionFactor = `\(\s*([0-9]+)\s*,\s*['"]([XYZ])['"]\s*\)`

var openFermionTermsMark = regexp.MustCompile(openFermionFactor + `\s*,?\s*\)\s*:`)

// openFermionTerms reads the terms of a QubitOperator: {((0, 'X'), (1, 'Z')): 0.5, ...}.
var openFermionTerms = dictionary{
	term:   regexp.MustCompile(`\(((?:\s*\([^()]*\)\s*,?)*)\s*\)\s*:\s*(` + coefficient + `)`),
	factor: regexp.MustCompile(openFermionFactor),
	site:   func(g []string) (string, error) { return g[2] + g[1], nil },
}

var (
	// tketMark matches a term of any register, or a product alone of the registers that pytket names itself.
	tketMark = regexp.MustCompile(`[IXYZ]\pL\w*\[[0-9, ]+\]\)\s*:|\([IXYZ](q|node)\[[0-9]+\][,)]`)
	tketTerm = regexp.MustCompile(`\(([^()]*)\)(?:\s*:\s*([^,{}]+))?`)
	tketSite = regexp.MustCompile(`([IXYZ])(\pL\w*)\[([0-9, ]+)\]`)
	// sympyUnit is the imaginary unit in pytket's coefficients, which SymPy prints.
	sympyUnit = regexp.MustCompile(`\bI\b`)
)

// tket reads a QubitPauliOperator, {(Xq[0], Zq[1]): 0.5, ...}, or a QubitPauliString.
func (r *rewriter) tket(source string) (string, error) {
	site := func(g []string) (string, error) {
		r.register = cmp.Or(r.register, g[2])
		if g[2] != r.register || strings.Contains(g[3], ",") {
			return "", text.Errorf(0, "the qubit %s has no place on a line", text.Excerpt(g[0][1:])).
				WithHint("put all qubits into one register, with one index each, before printing")
		}
		return g[1] + strings.TrimSpace(g[3]), nil
	}
	return dictionary{tketTerm, tketSite, site}.rewrite(r, sympyUnit.ReplaceAllString(source, "1j"))
}
