package problem_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model/problem"
)

// sample is the operator of each file in testdata/operators.
const sample = "0.5 X1 Z2 - Y3"

func TestSampleFiles(t *testing.T) {
	for name, note := range map[string]string{
		"openfermion.data": "OpenFermion's form, with sites counted from 0",
		"qiskit_repr.txt":  "Qiskit's SparsePauliOp, with the rightmost letter as site 1",
		"qiskit_list.txt":  "Qiskit's list, with the rightmost letter as site 1",
		"pennylane.txt":    "PennyLane's form, with sites counted from 0",
		"cirq.txt":         "Cirq's form, with sites counted from 0",
		"dense.txt":        "dense labels, with the leftmost letter as site 1",
		"pasted_latex.txt": "LaTeX, with sites counted from 1",
	} {
		path := filepath.Join("testdata", "operators", name)
		ops, err := problem.ReadOperators(path, problem.Notation{})
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(ops.Qubits, ops.Sums); got != "3 ["+sample+"]" {
			t.Errorf("%s holds %s", name, got)
		}
		wantNote(t, ops.Notes, note)

		p := mustParse(t, chain, "target.hamiltonian.file="+path)
		if got := p.Target.Hamiltonian.String(); got != sample || !mustParse(t, string(p.TOML())).Same(p) {
			t.Errorf("%s gives the target %s in\n%s", name, got, p.TOML())
		}
		wantNote(t, p.Notes, note)
	}
}

var spellings = []string{
	"0.5 X1 Z2 - Y3", "H = 0.5*X1*Z2\n  - Y[3]", "0.5 X1Z2 – Y3", "0.5·X₁Z₂ − Y₃", "# it's a comment\n0.5 X1 Z2 - Y3 # [X0]",
	"0.5 [X0 Z1] +\n-1.0 [Y2]", "(0.5+0j) [X0 Z1] +\n(-1-0j) [Y2] +\n0j []", "  (0.5) [X0 Z1]\n+ (-1.0) [Y2]\n+ (2) [I0]", "0.5 [X0 Z1]\n-1 [Y2]",
	"(\n    0.5 * (X(0) @ Z(1) @ I(2))\n  + -1.0 * Y(2)\n  + 3 * I()\n)", "0.5 * X(0) @ Z(1)\n+ -1.0 * Y(2)\n+ 1.0 * I",
	"(0.5+0j)*(PauliX(wires=[0]) @ PauliZ(wires=[1])) + (-1*(qml.PauliY(2))) + Identity(wires=[0, 1])",
	"0.500*X(q(0))*Z(q(1))-1.000*Y(q(2))+0.250*I", "(0.5+0j)*cirq.X(cirq.LineQubit(0))*cirq.Z(cirq.LineQubit(1)) - cirq.Y(cirq.LineQubit(2))",
	"SparsePauliOp(['IZX', 'YII',\n 'III'],\n coeffs=[ 5.e-01+0.j, -1.e+00-0.j,\n 2. +0.j])", `SparsePauliOp(["IZX", "-YII"], [0.5, 1])`,
	"0.5 * SparsePauliOp('IZX') - SparsePauliOp(['YII'])", "op = SparsePauliOp.from_list([('IZX', 0.5), ('YII', -1)])",
	"[('IZX', np.complex128(0.5+0j)),\n ('YII', np.complex128(-1+0j))]", "[('XZ', [0, 1], np.complex128(0.5+0j)), ('Y', [2], (-1+0j)), ('', [], 1)]",
	"<SparseObservable with 3 terms on 3 qubits: (0.5+0j)(Z_1 X_0) + (-1+0j)(Y_2) + (2+0j)()>",
	"0.5*XZ_\n-__Y", "0.5 * XZI\n- 1.0 * IIY", "-IIY\n0.5 XZI", "(0.5+0j)*XZI + iIIY*1j",
	`$H = \frac{1}{2} X_1 Z_2 - Y_3.$`, `\[ \hat{H}_T = \tfrac12\, \hat{X}_{1} \otimes \hat Z_{2} - Y_{3} \]`, "0.5 X_1Z_2-Y_3",
	"\\begin{align}\n H &= 0.5 \\sigma^x_1 \\sigma_2^{z} \\nonumber \\\\ % first\n &\\quad - \\hat{\\sigma}_y^{(3)}\n\\end{align}",
	`\frac{1}{2}\left(X_1 Z_2 - 2 Y^{(3)}\right)`, `\sum_{j=1}^{1} \frac{1}{2} X_j Z_{j+1} - \prod_{k=3}^3 Y_k`, "0.5 σ_1^x σ_2^z − σ_3^y",
	`\frac{1}{2}(\sigma^+_1 + \sigma^-_1) Z_2 - Y_3`,
}

func TestSpellingsOfOneOperator(t *testing.T) {
	for _, source := range spellings {
		if sum, _, err := problem.ParseOperator(source, problem.Notation{Qubits: 3}); err != nil || sum.String() != sample {
			t.Errorf("%s\nwas read as %v, %v", source, sum, err)
		}
	}
}

func TestParametersInOperators(t *testing.T) {
	n := problem.Notation{Params: []problem.Param{{Name: "n", Value: 3}, {Name: "Delta", Value: 2}, {Name: "g_x", Value: 3}, {Name: "ZZ", Value: 4}}}
	for source, want := range map[string]string{
		`-\Delta \sum_{j=1}^{n-1} X_j X_{j+1} + Z_{12} + Z_13`: "-2 X1 X2 - 2 X2 X3 + Z12 + Z13",
		`g_x X_1 + g_{x} X_n`: "3 X1 + 3 X3",
		"g_x X1 + ZZ Z1 Z2":   "3 X1 + 4 Z1 Z2",
	} {
		if sum, _, err := problem.ParseOperator(source, n); err != nil || sum.String() != want {
			t.Errorf("%s was read as %v, %v", source, sum, err)
		}
	}
}

func TestAnAmbiguousOrderIsAskedFor(t *testing.T) {
	for _, source := range []string{`{"XZI": 0.5, "IIY": -1}`, "[(0.5, 'XZI'), (-1, 'IIY')]", "XZI 0.5\nIIY -1.0", "XZI,0.5\nIIY,-1"} {
		_, _, err := problem.ParseOperator(source, problem.Notation{})
		wantError(t, err, `| give the option sites = "left-to-right"`)
		for sites, want := range map[string]string{"left-to-right": sample, "right-to-left": "-Y1 + 0.5 Z2 X3"} {
			if sum, _, err := problem.ParseOperator(source, problem.Notation{Sites: sites}); err != nil || sum.String() != want {
				t.Errorf("%s, %s, was read as %v, %v", source, sites, sum, err)
			}
		}
	}
	if sum, _, err := problem.ParseOperator("['XIX', 'IZI']", problem.Notation{}); err != nil || sum.String() != "X1 X3 + Z2" {
		t.Errorf("labels that mirror themselves were read as %v, %v", sum, err)
	}
}

func TestBadOperators(t *testing.T) {
	for _, c := range []struct{ source, sites, want string }{
		{"XZI + IY", "", "the label IY has 2 letters, and those before it have 3"},
		{"X Z I", "", "two labels stand side by side"},
		{"XZIII", "", "the labels are for 5 qubits"},
		{"+iXZ_", "", "not Hermitian"},
		{"0.5j [X0]", "", "not Hermitian"},
		{"FermionOperator:\n1.0 [0^ 1]", "", "jordan_wigner"},
		{"1.0 [0^ 1] +\n1.0 [1^ 0]", "", "jordan_wigner"},
		{"SparsePauliOp(['XI', 'IZ'], coeffs=[1.+0.j])", "", "2 labels but 1 coefficients"},
		{"SparsePauliOp(['XI', ..., 'IZ'], coeffs=[1, ..., 2])", "", "cut short"},
		{"[('XI', -g), ('IZ', 1)]", "", `unexpected "-g" in the list`},
		{"[('XI', 0.5), ('IQ', 1)]", "", "unexpected"},
		{"X('a') @ Z('b')", "", "the wire 'a' is not a number"},
		{"1.000*X(q(0, 1))", "", "the qubit q(0, 1) has no place on a line"},
		{"X_0 Z_1", "", `sites = "from-0"`},
		{"X_1^2", "", "a power or a second index"},
		{`X_1 + \dots + X_3`, "", "leaves terms out"},
		{`\sum_j X_j`, "", "needs both limits"},
		{`\frac{1}{2 X_1`, "", "never closed"},
		{strings.Repeat(`\sigma^+_{`, 60) + "1" + strings.Repeat("}", 60), "", "needs an axis and a site"},
		{"0.5 X1\n0.3 X2", "", "no + or - before it"},
		{"X1 X2\nZ1", "", "no + or - before it"},
		{"x1 x2", "", "did you mean X1?"},
		{"X1", "left-to-right", "does not suit"},
		{"XI", "from-0", "does not suit"},
		{"XI", "left", "did you mean left-to-right?"},
	} {
		_, _, err := problem.ParseOperator(c.source, problem.Notation{Qubits: 3, Sites: c.sites})
		wantError(t, err, c.want)
	}
}

func TestAnOperatorALine(t *testing.T) {
	for source, want := range map[string]string{
		"X1 X2\n\n# a comment\n-Z1\nZ2 +\n  Y1\n  - Y2\nI\n": "2 [X1 X2 -Z1 Y1 - Y2 + Z2]",
		"a = X1,\nb = (Z1\n+ Z2)":                            "2 [X1 Z1 + Z2]",
		"+XX__\n-_Z__\n+Y___":                                "4 [X1 X2 -Z2 Y1]",
		"stim.PauliString(\"+XZ\")\nstim.PauliString('-_Y')": "2 [X1 Z2 -Y2]",
		"Pauli('IXZ')\nPauli('-YII')":                        "3 [Z1 X2 -Y3]",
		"1.0 [X0] +\n1.0 [X1]\n2.0 [Z0]":                     "2 [X1 + X2 2 Z1]",
		"X(0) @ X(1)\nZ(1)":                                  "2 [X1 X2 Z2]",
		"[Pauli('XZ'), Pauli('-YI')]":                        "2 [Z1 X2 - Y2]",
		"X\nZ":                                               "1 [X1 Z1]",
		"$H_1 = X_1 X_2$\n$H_2 = Z_1$":                       "2 [X1 X2 Z1]",
	} {
		ops, err := problem.ReadOperators(writeFile(t, t.TempDir(), "g.txt", source), problem.Notation{})
		if err != nil {
			t.Errorf("%s: %v", source, err)
		} else if got := fmt.Sprint(ops.Qubits, ops.Sums); got != want {
			t.Errorf("%s\nwas read as %s", source, got)
		}
	}
	for source, want := range map[string]string{
		"X1\n\nZ1 +\nZ2 )": "g.txt:4: expected",
		"X1\nX1 Y1":        "g.txt:2: the operator is not Hermitian",
		"X1\nX1025":        "g.txt:2: site 1025 of X is out of range",
		"XX\nZII":          "g.txt:2: the label ZII has 3 letters",
		"# none\n":         "holds no operator",
	} {
		_, err := problem.ReadOperators(writeFile(t, t.TempDir(), "g.txt", source), problem.Notation{})
		wantError(t, err, want)
	}
}
