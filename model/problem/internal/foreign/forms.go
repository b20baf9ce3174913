package foreign

import (
	"regexp"
	"strings"
)

// A form is a way of writing operators.
type form struct {
	name string
	// mark matches a text of this form, and none of the forms after it.
	mark *regexp.Regexp
	// order is empty if the text cannot tell.
	order   string
	rewrite func(r *rewriter, source string) (string, error)
	// bare is set if tools differ on the order, and the text does not show the tool.
	bare bool
	// plainJ is set if 2j is 2*j, and not imaginary as in Python.
	plainJ bool
	extent extent
	// caveat ends the note on what was assumed.
	caveat string
}

// An extent is how far an operator reaches in a file of several, where no sign or bracket joins its lines.
type extent uint8

const (
	oneLine   extent = iota
	paragraph        // to an empty line
	wholeText
)

func (f form) labelled() bool { return f.order != FromZero && f.order != FromOne }

func unchanged(_ *rewriter, source string) (string, error) { return source, nil }

var own = form{name: "liepulse's form", order: FromOne, rewrite: unchanged, plainJ: true}

// KnownForms is the hint for a text in no known form.
const KnownForms = "the forms that are read are liepulse's (0.5 X1 Z2 - Y3), labels (0.5 XZI - IIY), LaTeX, " +
	"and what Qiskit, PennyLane, Cirq, OpenFermion, Stim, pyQuil, CUDA-Q and pytket print"

var (
	openFermionMark = regexp.MustCompile(
		`[a-z]Operator:|(^|[^\pL\s]|[0-9]j)\s*\[\s*([XYZ][0-9]+\s*)*\]`)
	// In latexMark a subscript is no Pauli letter, as X_Z is a label of Stim's.
	latexMark = regexp.MustCompile(
		`[\\$σ]|(^|[^\pL_])[XYZ]+_(\{|([0-9]|[^\PLIXYZ])($|[^\pL_]))|[XYZ]_[0-9]|[XYZ]\^\{?\(`)
)

var forms = []form{
	{name: "OpenFermion's fermions", mark: openFermionModesMark, order: FromZero,
		rewrite: (*rewriter).openFermionModes},
	{name: "PennyLane's fermions", mark: pennyLaneModesMark, order: FromZero, rewrite: (*rewriter).pennyLaneModes},
	{name: "Qiskit Nature's fermions", mark: natureMark, order: FromZero, rewrite: (*rewriter).nature,
		extent: wholeText},
	{name: "Qiskit's SparsePauliOp", mark: regexp.MustCompile(`\bSparsePauliOp\(\s*[\['"]`), order: RightToLeft,
		rewrite: (*rewriter).sparsePauliOp},
	{name: "Qiskit's SparseObservable", mark: sparseObservable, order: FromZero, rewrite: (*rewriter).sparseObservable},
	{name: "Qiskit's sparse list", mark: sparseTriple, order: FromZero, rewrite: (*rewriter).sparseList},
	{name: "Cirq's DensePauliString", mark: regexp.MustCompile(`\bcirq\.DensePauliString\(`), order: LeftToRight,
		rewrite: (*rewriter).pairs},
	{name: "Cirq's PauliSum", mark: regexp.MustCompile(`\bcirq\.PauliSum\(cirq\.LinearDict\(`), order: FromZero,
		rewrite: cirqSum.rewrite},
	{name: "OpenFermion's terms", mark: openFermionTermsMark, order: FromZero, rewrite: openFermionTerms.rewrite},
	{name: "pytket's form", mark: tketMark, order: FromZero, rewrite: (*rewriter).tket},
	{name: "Qiskit's list", mark: regexp.MustCompile(`\(\s*` + quotedLabel + `\s*,\s*[^\s'"]`), order: RightToLeft,
		rewrite: (*rewriter).pairs},
	{name: "Qiskit's Pauli", mark: regexp.MustCompile(`\bPauli(List)?\(\s*[\['"]`), order: RightToLeft,
		rewrite: (*rewriter).pairs},
	{name: "Stim's sparse form", mark: stimSparseMark, order: FromZero, rewrite: (*rewriter).stimSparse},
	{name: "Stim's form", mark: regexp.MustCompile(`\bPauliString\(\s*['"]`), order: LeftToRight,
		rewrite: (*rewriter).pairs},
	{name: "quoted labels", mark: quoted, rewrite: (*rewriter).pairs},
	{name: "OpenFermion's form", mark: openFermionMark, order: FromZero, rewrite: (*rewriter).openFermion},
	{
		name: "Cirq's form", mark: regexp.MustCompile(`\b[XYZ](\.on)?\(\s*(q\(|q_?[0-9]|(cirq\.)?[A-Z][a-z]+Qubit\()`),
		order: FromZero, rewrite: (*rewriter).cirq,
		caveat: "; Cirq prints a sum's coefficients to three decimals only",
	},
	{name: "PennyLane's form", mark: regexp.MustCompile(`\b(Pauli)?[XYZ]\(\s*(wires\s*=|[0-9'"\[])`), order: FromZero,
		rewrite: (*rewriter).pennyLane},
	{name: "LaTeX", mark: latexMark, order: FromOne, rewrite: (*rewriter).latex, plainJ: true},
	{name: "pyQuil's form", mark: pyQuilMark, order: FromZero, rewrite: unchanged},
	{name: "CUDA-Q's form", mark: cudaqMark, order: FromZero, rewrite: (*rewriter).cudaq,
		caveat: "; CUDA-Q prints coefficients to six digits only"},
	{name: "liepulse's form with Python's numbers", mark: pythonNumberMark, order: FromOne, rewrite: unchanged},
	{
		name: "CUDA-Q's labels", mark: regexp.MustCompile(`^\[` + bareNumber + `\][ \t]*[IXYZ]+\b`),
		order: LeftToRight, rewrite: (*rewriter).bracketed,
		extent: paragraph,
	},
	{name: "labels above their coefficients", mark: labelAboveMark, rewrite: (*rewriter).alternating,
		extent: wholeText},
	{name: "labels below their coefficients", mark: labelBelowMark, rewrite: (*rewriter).alternating,
		extent: wholeText},
	{name: "a table of labels", mark: labelThenNumber, rewrite: (*rewriter).labelTable},
	{name: "dense labels", mark: denseMark, order: LeftToRight, rewrite: (*rewriter).dense, bare: true},
}

// levelMark matches an operator of levels or a transition, with the bracket of its site.
const levelMark = `\b(a|adag|N|S[xyz])\[|[<⟨][^|]+\|\[`

// ownMark spares the common case the search for a form, and keeps names such as ZZ for parameters.
var ownMark = regexp.MustCompile(`^[^'"\\$σ]*(\b(sum|prod)\(|\b[XYZ]\[|` + levelMark + `)[^'"\\$σ]*$`)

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
