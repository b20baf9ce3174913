package foreign

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// This file has the forms that give each factor's site as a number.

var (
	openFermionHeader = regexp.MustCompile(`^\s*QubitOperator:`)
	openFermionTerm   = regexp.MustCompile(`\[((?:\s*[IXYZ][0-9]+)*)\s*\]`)
	// termPerLine finds the breaks between terms that have no sign between them, as older PennyLane printed.
	termPerLine = regexp.MustCompile(`\]([ \t]*\n\s*[(0-9.\[])`)
	// numpyScalar is how NumPy 2 prints a number inside a list.
	numpyScalar = regexp.MustCompile(`\b(np|numpy)\.(float|complex|int)[0-9]*`)
)

var otherModes = regexp.MustCompile(`(Boson|Majorana)Operator:`)

func checkModes(source string) error {
	if at := otherModes.FindStringIndex(source); at != nil {
		return text.Errorf(text.LineAt(source, at[0]), "the operator acts on modes that are not read in this form").
			WithHint("write bosons with a[j] and adag[j]; for Majoranas, use openfermion.jordan_wigner first")
	}
	return nil
}

func (*rewriter) openFermion(source string) (string, error) {
	if err := checkModes(source); err != nil {
		return "", err
	}
	source = openFermionHeader.ReplaceAllStringFunc(source, lineBreaks)
	source = termPerLine.ReplaceAllString(source, "] +$1")
	return openFermionTerm.ReplaceAllString(numpyScalar.ReplaceAllString(source, ""), "(I $1)"), nil
}

var (
	cirqFactor = regexp.MustCompile(`\b(?:cirq\.)?([IXYZ])(?:\.on)?\(\s*([\w.]+\([^()]*\)|\w+)\s*\)`)
	lineQubit  = regexp.MustCompile(`^(?:(?:q|(?:cirq\.)?LineQubit)\(\s*([0-9]+)\s*\)|q_?([0-9]+))$`)
)

func cirqSite(letter, qubit string) (string, error) {
	site := lineQubit.FindStringSubmatch(qubit)
	if site == nil {
		return "", text.Errorf(0, "the qubit %s has no place on a line", text.Excerpt(qubit)).WithHint(
			"map the qubits to cirq.LineQubit before printing")
	}
	return letter + site[1] + site[2] + " ", nil
}

func (*rewriter) cirq(source string) (string, error) {
	source = strings.ReplaceAll(source, "cirq.PauliString()", "I")
	return replace(source, cirqFactor, func(g []string) (string, error) { return cirqSite(g[1], g[2]) })
}

// residue is an imaginary part that is zero, or that rounding has left.
const residue = `(0\.?0*|[0-9.]+e-[0-9]+)`

var (
	// cudaqMark matches the start of a term such as (0.5+0i) * X0Z1.
	cudaqMark        = regexp.MustCompile(`\(-?` + unsigned + `(\+|-|\+-)` + residue + `i\) \* [IXYZ][0-9]`)
	cudaqImaginary   = regexp.MustCompile(`([0-9])i\)`)
	pyQuilMark       = regexp.MustCompile(`\(-?` + unsigned + `[-+]` + residue + `j\)\*[XYZ][0-9]`)
	pythonNumberMark = regexp.MustCompile(`[0-9.][-+]` + residue + `j\)[ \t*]*[XYZ][0-9]`)
)

func (*rewriter) cudaq(source string) (string, error) {
	return cudaqImaginary.ReplaceAllString(source, "${1}j)"), nil
}

var (
	stimSparseMark = regexp.MustCompile(`\bPauliString\(\s*['"][-+]?i?[IXYZ][0-9]`)
	stimString     = regexp.MustCompile(`['"]([-+]?i?)(?:([IXYZ][0-9]+(?:\*[IXYZ][0-9]+)*)|([IXYZ_]+))['"]`)
)

// stimSparse reads stim.PauliString("X0*Z1"), and labels that stand among such strings.
func (*rewriter) stimSparse(source string) (string, error) {
	return list(source, stimString, func(g []string) (string, error) {
		product := []byte(g[2])
		for site, letter := range []byte(g[3]) {
			if letter != '_' {
				product = strconv.AppendInt(append(product, ' ', letter), int64(site), 10)
			}
		}
		return "+(" + strings.Replace(g[1], "i", "1j ", 1) + "I " + string(product) + ")", nil
	})
}

var (
	pennyLaneFactor = regexp.MustCompile(`\b(?:qml\.|qp\.)?(?:Pauli)?(Identity|[IXYZ])\(\s*(?:wires\s*=\s*)?([^()]*)\)`)
	wire            = regexp.MustCompile(`^\[?\s*([0-9]+)\s*\]?\s*$`)
)

func (*rewriter) pennyLane(source string) (string, error) {
	source = strings.ReplaceAll(numpyScalar.ReplaceAllString(source, ""), "@", "*")
	return replace(source, pennyLaneFactor, func(g []string) (string, error) {
		site := wire.FindStringSubmatch(g[2])
		switch {
		case site != nil:
			return g[1][:1] + site[1] + " ", nil
		case g[1][0] == 'I':
			return "I ", nil
		}
		return "", text.Errorf(0, "the wire %s is not a number", text.Excerpt(g[2])).WithHint(
			"number the wires from 0 with qml.map_wires before printing")
	})
}

var (
	sparseTriple = regexp.MustCompile(`\(\s*['"]([IXYZ]*)['"]\s*,\s*[\[(]([0-9,\s]*)[\])]\s*,\s*(` +
		coefficient + `)\s*\)`)
	digits = regexp.MustCompile(`[0-9]+`)
)

var sparseObservable = regexp.MustCompile(`<SparseObservable with [^:]*:`)

// sparseObservable reads <SparseObservable with 2 terms on 3 qubits: (0.5+0j)(Z_1 X_0) + ...>.
func (*rewriter) sparseObservable(source string) (string, error) {
	if err := checkComplete(source); err != nil {
		return "", err
	}
	source = sparseObservable.ReplaceAllStringFunc(source, lineBreaks)
	return strings.NewReplacer(">", "", "X_", "X", "Y_", "Y", "Z_", "Z", "()", "(I)").Replace(source), nil
}

// sparseList reads what SparsePauliOp.to_sparse_list returns: [('XZ', [0, 1], 0.5), ...].
func (*rewriter) sparseList(source string) (string, error) {
	return list(source, sparseTriple, func(g []string) (string, error) {
		sites := digits.FindAllString(g[2], -1)
		if len(sites) != len(g[1]) {
			return "", text.Errorf(0, "the label %s has %d letters but %d sites",
				text.Quote(g[1]), len(g[1]), len(sites))
		}
		var b strings.Builder
		for k, site := range sites {
			b.WriteString(" " + g[1][k:k+1] + site)
		}
		return weighted(g[3], "(I"+b.String()+")"), nil
	})
}
