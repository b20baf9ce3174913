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
	"0.5 X1 Z2 - Y3", "H = 0.5*X1*Z2\n  - Y[3]", "0.5 X1Z2 – Y3", "0.5·X₁Z₂ − Y₃",
	"# it's a comment\n0.5 X1 Z2 - Y3 # [X0]",
	"0.5 [X0 Z1] +\n-1.0 [Y2]", "(0.5+0j) [X0 Z1] +\n(-1-0j) [Y2] +\n0j []",
	"  (0.5) [X0 Z1]\n+ (-1.0) [Y2]\n+ (2) [I0]", "0.5 [X0 Z1]\n-1 [Y2]",
	"(\n    0.5 * (X(0) @ Z(1) @ I(2))\n  + -1.0 * Y(2)\n  + 3 * I()\n)", "0.5 * X(0) @ Z(1)\n+ -1.0 * Y(2)\n+ 1.0 * I",
	"(0.5+0j)*(PauliX(wires=[0]) @ PauliZ(wires=[1])) + (-1*(qml.PauliY(2))) + Identity(wires=[0, 1])",
	"0.500*X(q(0))*Z(q(1))-1.000*Y(q(2))+0.250*I",
	"(0.5+0j)*cirq.X(cirq.LineQubit(0))*cirq.Z(cirq.LineQubit(1)) - cirq.Y(cirq.LineQubit(2))",
	"SparsePauliOp(['IZX', 'YII',\n 'III'],\n coeffs=[ 5.e-01+0.j, -1.e+00-0.j,\n 2. +0.j])",
	`SparsePauliOp(["IZX", "-YII"], [0.5, 1])`,
	"0.5 * SparsePauliOp('IZX') - SparsePauliOp(['YII'])", "op = SparsePauliOp.from_list([('IZX', 0.5), ('YII', -1)])",
	"[('IZX', np.complex128(0.5+0j)),\n ('YII', np.complex128(-1+0j))]",
	"[('XZ', [0, 1], np.complex128(0.5+0j)), ('Y', [2], (-1+0j)), ('', [], 1)]",
	"<SparseObservable with 3 terms on 3 qubits: (0.5+0j)(Z_1 X_0) + (-1+0j)(Y_2) + (2+0j)()>",
	"0.5*XZ_\n-__Y", "0.5 * XZI\n- 1.0 * IIY", "-IIY\n0.5 XZI", "(0.5+0j)*XZI + iIIY*1j",
	`$H = \frac{1}{2} X_1 Z_2 - Y_3.$`, `\[ \hat{H}_T = \tfrac12\, \hat{X}_{1} \otimes \hat Z_{2} - Y_{3} \]`,
	"0.5 X_1Z_2-Y_3",
	"\\begin{align}\n H &= 0.5 \\sigma^x_1 \\sigma_2^{z} \\nonumber \\\\ % first\n &\\quad - " +
		"\\hat{\\sigma}_y^{(3)}\n\\end{align}",
	`\frac{1}{2}\left(X_1 Z_2 - 2 Y^{(3)}\right)`, `\sum_{j=1}^{1} \frac{1}{2} X_j Z_{j+1} - \prod_{k=3}^3 Y_k`,
	"0.5 σ_1^x σ_2^z − σ_3^y",
	"(0.5+1.38778e-17i) * X0Z1 + (-1+-2e-18i) * Y2", "(0.5-1e-17j)*X0*Z1 + (-1+2.5e-18j)*Y2",
	"(0.5+0j)*X0*Z1 + (-1+0j)*Y2 + (2+0j)*I", "(0.5+0j)*X0Z1 + (-1-0j)*Y2 + 0j*X1", "(0.5+0j) X1 Z2 + (-1+0j) Y3",
	"[0.5+0j] XZI\n[-1-0j] IIY\n[2e-05+0j] III\n", "(2+0i) + (0.5+0i) * X0Z1I2 + (-1+0i) * Y2",
	"(0.500000+0.000000i) * X(0)Z(1) + (-1.000000+0.000000i) * Y(2)",
	"{(Xq[0], Zq[1], Iq[2]): 0.500000000000000, (Yq[2]): -1.00000000000000, (): 2}",
	"{(Xspin[0], Zspin[1]): 1/2, (Yspin[2]): 1.0*I*I}",
	"cirq.PauliSum(cirq.LinearDict({frozenset({(cirq.LineQubit(1), cirq.Z), (cirq.LineQubit(0), " +
		"cirq.X)}): (0.5+0j),\n" +
		"frozenset({(cirq.LineQubit(2), cirq.Y)}): (-1+0j), frozenset(): (2+0j)}))",
	"{((0, 'X'), (1, 'Z')): np.float64(0.5), ((2, 'Y'),): (-1+0j), (): 2}",
	"PauliSumOp(SparsePauliOp(['IZX', 'YII'],\n coeffs=[0.25+0.j, -0.5+0.j]), coeff=2.0)",
	`\frac{1}{2}(\sigma^+_1 + \sigma^-_1) Z_2 - Y_3`,
}

func TestSpellingsOfOneOperator(t *testing.T) {
	for _, source := range spellings {
		if sum, _, err := problem.ParseOperator(source, problem.Notation{Qubits: 3}); err != nil ||
			sum.String() != sample {
			t.Errorf("%s\nwas read as %v, %v", source, sum, err)
		}
	}
}

func TestParametersInOperators(t *testing.T) {
	n := problem.Notation{Params: []problem.Param{
		{Name: "n", Value: 3}, {Name: "Delta", Value: 2}, {Name: "g_x", Value: 3}, {Name: "ZZ", Value: 4},
	}}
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
	for _, source := range []string{`{"XZI": 0.5, "IIY": -1}`, "[(0.5, 'XZI'), (-1, 'IIY')]", "XZI 0.5\nIIY -1.0",
		"XZI,0.5\nIIY,-1",
		"XZI\n(0.5+0j)\nIIY\n(-1+0j)\n", "XZI\n0.5\n\nIIY\n-1", "0.5\nXZI\n-1\nIIY"} {
		_, _, err := problem.ParseOperator(source, problem.Notation{})
		wantError(t, err, `| give the option sites = "left-to-right"`)
		for sites, want := range map[string]string{"left-to-right": sample, "right-to-left": "-Y1 + 0.5 Z2 X3"} {
			if sum, _, err := problem.ParseOperator(source, problem.Notation{Sites: sites}); err != nil ||
				sum.String() != want {
				t.Errorf("%s, %s, was read as %v, %v", source, sites, sum, err)
			}
		}
	}
	if sum, _, err := problem.ParseOperator("['XIX', 'IZI']", problem.Notation{}); err != nil ||
		sum.String() != "X1 X3 + Z2" {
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
		{"BosonOperator:\n1.0 [0^ 1]", "", "write bosons with a[j]"},
		{"Fermionic Operator\nnumber spin orbitals=2, number terms=3\n1.0 * ( +_0 -_0 )", "",
			"the header counts 3 terms"},
		{`\frac{H}{2\pi} = X_1`, "", "is more than a name"},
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
		{"[X(0), Z(1)]", "", "a list of 2 operators, and one is needed here"},
		{"XZI\n0.5\nIIY\n-1\nZZZ", "left-to-right", `the line "ZZZ" is not one of a pair`},
		{"{(Xq[0], Zanc[0]): 1}", "", "the qubit anc[0] has no place on a line"},
		{"{(Xq[0]): 0.5*I}", "", "not Hermitian"},
		{"cirq.PauliSum(cirq.LinearDict({frozenset({(cirq.GridQubit(0, 1), cirq.X)}): 1}))", "",
			"cirq.GridQubit(0, 1) has no place on a line"},
		{"Quantum object: dims=[[2], [2]]", "", "| the forms that are read are"},
		{"sigmax(0)", "", `unknown parameter "sigmax" | the forms that are read are`},
		{`{"terms": [{"pauli": "XZI"}]}`, "", "the forms that are read are"},
		{"0.5 XZI +\n− IIY ) + ZZZ", "",
			`the line "− IIY ) + ZZZ" cannot be read | the text was taken for dense labels`},
		{"0.5 [X0] ; 1 [Z1]", "", `the line cannot be read from "; 1 [Z1]" on`},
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
		"[Pauli('XZ'), Pauli('-YI')]":                        "2 [Z1 X2 -Y2]",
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
		"X1\n\nZ1 +\nZ2 )":   "g.txt:4: expected",
		"X1\nX1 Y1":          "g.txt:2: the operator is not Hermitian",
		"X1\nX1025":          "g.txt:2: site 1025 of X is out of range",
		"XX\nZII":            "g.txt:2: the label ZII has 3 letters",
		"X1\n(0.5+0j)\nZ1":   "g.txt:2: the line holds only the number (0.5+0j)",
		"[X1,\n Z1,\n Y1 +]": "g.txt:3: expected",
		"X1\n0,5 Z1":         "write numbers with a decimal point",
		"# none\n":           "holds no operator",
	} {
		_, err := problem.ReadOperators(writeFile(t, t.TempDir(), "g.txt", source), problem.Notation{})
		wantError(t, err, want)
	}
}

func TestListsOfOperators(t *testing.T) {
	const want = "[Z1 Z2 X1 + X2]"
	for _, source := range []string{
		"[Z1 Z2, X1 + X2]", "g = (Z[1] Z[2],\n sum(j=1..2, X[j]),\n)", "{Z1 Z2, X1 + X2}", "Z1 Z2, X1 + X2",
		"[ZZ, XI + IX]",
		"[Z(0) @ Z(1), (\n    X(0)\n  + X(1)\n)]", "[[Z(0) @ Z(1)], [X(0) + X(1)]]",
		"[1.0 [Z0 Z1], 1.0 [X0] +\n1.0 [X1]]",
		"[SparsePauliOp(['ZZ'],\n coeffs=[1.+0.j]), SparsePauliOp(['XI', 'IX'],\n coeffs=[1.+0.j, 1.+0.j])]",
		"[Pauli('ZZ'), SparsePauliOp(['XI', 'IX'])]",
		"[[('ZZ', (1+0j))], [('XI', 1), ('IX', 1)]]", "[[('ZZ', [0, 1], 1)], [('X', [0], 1), ('X', [1], 1)]]",
		"[{(Zq[0], Zq[1]): 1}, {(Xq[0]): 1, (Xq[1]): 1}]", "[(1+0j)*Z0*Z1, (1+0j)*X0 + (1+0j)*X1]",
		"[1+0j] ZZ\n\n[1+0j] XI\n[1+0j] IX\n\n", "ZZ 1\nXI 1\n+ IX 1", `[{"ZZ": 1}, {"XI": 1, "IX": 1}]`,
		`[[["ZZ", 1]], [["XI", 1], ["IX", 1]]]`,
	} {
		var n problem.Notation
		if strings.ContainsRune(source, '"') || strings.HasPrefix(source, "ZZ 1") {
			n.Sites = "left-to-right"
		}
		if ops, err := problem.ReadOperators(writeFile(t, t.TempDir(), "g.txt", source), n); err != nil ||
			fmt.Sprint(ops.Sums) != want {
			t.Errorf("%s\nwas read as %v, %v", source, ops, err)
		}
	}
	for source, want := range map[string]string{
		"PauliList(['ZZ', '-XI',\n 'IX'])":                       "[Z1 Z2 -X2 X1]",
		"['XIX' 'IZI']":                                          "[X1 X3 Z2]",
		`[stim.PauliString("-Z1*X3"), stim.PauliString("+X_Z")]`: "[-Z2 X4 X1 Z3]",
		"+X_Z\n-X_X":                "[X1 Z3 -X1 X3]",
		"[(Zq[0], Xq[1]), (Yq[1])]": "[Z1 X2 Y2]",
		"[('XI', 1), ('IX', 1)]":    "[X1 + X2]",
		"[X0 Z1]\n[Y1]":             "[X1 Z2 Y2]",
		"[cirq.DensePauliString('XZ', coefficient=(2+0j)), cirq.DensePauliString('IY', " +
			"coefficient=(1+0j))]": "[2 X1 Z2 Y2]",
	} {
		if ops, err := problem.ReadOperators(writeFile(t, t.TempDir(), "g.txt", source),
			problem.Notation{}); err != nil || fmt.Sprint(ops.Sums) != want {
			t.Errorf("%s\nwas read as %v, %v", source, ops, err)
		}
	}
	// Where one operator is wanted, labels are still added up.
	_, notes, _ := problem.ParseOperator("PauliList(['ZZ', 'XI'])", problem.Notation{})
	wantNote(t, notes, "the 2 operators of its list were added up")
}

func TestBareLabelsWarnIfTheirMirrorImageDiffers(t *testing.T) {
	for _, c := range []struct {
		source, sites string
		warns         bool
	}{
		{"-0.7 * IIZ\n+ 0.4 * ZII", "", true},
		{"XZI", "", true},
		{"0.4 IIZ + 0.4 ZII + XYX", "", false},
		{"XZI", "left-to-right", false},
		{"XZI", "right-to-left", false},
		{"Pauli('XZI')", "", false},
		{"[1+0j] XZI", "", false},
	} {
		n := problem.Notation{Sites: c.sites}
		_, notes, err := problem.ParseOperator(c.source, n)
		ops, fileErr := problem.ReadOperators(writeFile(t, t.TempDir(), "g.txt", c.source), n)
		if err != nil || fileErr != nil {
			t.Fatal(err, fileErr)
		}
		for _, notes := range [][]string{notes, ops.Notes} {
			if strings.Contains(strings.Join(notes, "\n"), problem.WarningPrefix) != c.warns {
				t.Errorf("%s with the order %q has the notes %q", c.source, c.sites, notes)
			}
		}
	}
}

func TestATargetOnAlternateLines(t *testing.T) {
	path := writeFile(t, t.TempDir(), "h.txt", "ZI\n(-0.7+0j)\nIZ\n(0.4+0j)\nXX\n(0.2+0j)\n")
	p := mustParse(t, chain, "n=2", "target.hamiltonian.file="+path, "target.hamiltonian.sites=left-to-right")
	if want := mustParse(t, chain, "n=2", "target.hamiltonian=-0.7 Z1 + 0.4 Z2 + 0.2 X1 X2"); !p.Same(want) {
		t.Errorf("got %v", p.Target.Hamiltonian)
	}
}

func TestOneWarningNamesEveryMirroredKey(t *testing.T) {
	p := mustParse(t, chain, "target.hamiltonian=XXI", "target.initial=ZII + IZI + IIZ", "system.drift=ZZI")
	wantNote(t, p.Notes, problem.WarningPrefix+"the labels of system.drift, target.hamiltonian were read")
	p = mustParse(t, chain, "target.hamiltonian=XXI", "target.hamiltonian.sites=right-to-left")
	if got := p.Target.Hamiltonian.String(); got != "X2 X3" ||
		strings.Contains(fmt.Sprint(p.Notes), problem.WarningPrefix) {
		t.Errorf("got %s with the notes %q", got, p.Notes)
	}
}

func TestFermionsOfOtherTools(t *testing.T) {
	want := operator(t, "-(cdag[1] c[3] + cdag[3] c[1]) + 2 cdag[2] c[2] + c[1] c[2] + cdag[2] cdag[1]").String()
	for _, source := range []string{
		"FermionOperator:\n-1.0 [0^ 2] +\n-1.0 [2^ 0] +\n(2+0j) [1^ 1] +\n1.0 [0 1] +\n1.0 [1^ 0^] +\n3.0 []",
		"-1.0 * a⁺(0) a(2)\n+ -1.0 * a⁺(2) a(0)\n+ 2 * a⁺(1) a(1)\n+ 1 * a(0) a(1)\n+ 1 * a⁺(1) a⁺(0)\n+ 3 * I",
		"Fermionic Operator\nnumber spin orbitals=3, number terms=6\n  -1.0 * ( +_0 -_2 )\n+ -1.0 * ( +_2 -_0 )\n" +
			"+ (2+0j) * ( +_1 -_1 )\n+ 1.0 * ( -_0 -_1 )\n+ 1.0 * ( +_1 +_0 )\n+ 3.0 * (  )",
		`H = -(c_1^\dagger c_3 + \hat{c}^{\dagger}_{3} \hat c_1) + 2 c^\dag_2 c_2 + c_1 c_2 + c_2^\dagger c_1^\dagger`,
	} {
		if sum, _, err := problem.ParseOperator(source, problem.Notation{}); err != nil || sum.String() != want {
			t.Errorf("%s\nwas read as %v, %v", source, sum, err)
		}
	}
}

func TestTextAddedToAnOperatorIsDoneOrRefused(t *testing.T) {
	twice, minus := "X1 Z2 - 2 Y3", "-0.5 X1 Z2 + Y3"
	read := 0
	for _, source := range spellings {
		for _, c := range []struct{ before, after, want string }{
			{"# twice this\n", "\n# * 2", sample},
			{"2*(", "\n)", twice}, {"(", "\n)*2", twice}, {"(", "\n)/0.5", twice}, {"-(", "\n)", minus},
			{"(", "\n).conj()", ""}, {"(", "\n).T", ""}, {"(", "\n)'", ""},
			{"expm(", "\n)", ""}, {"exp(", "\n)", ""}, {"transpose(", "\n)", ""}, {"", "\n.conjugate()", ""},
			{"", "\nH = -H", ""}, {"H/2 = ", "", ""}, {"2H = ", "", ""}, {"H^2 = ", "", ""}, {"", "\n+ h.c.", ""},
			{"(", "\n)[0, 1]", ""}, {"(", "\n) @ V", ""},
		} {
			text := c.before + source + c.after
			sum, _, err := problem.ParseOperator(text, problem.Notation{Qubits: 3})
			if err != nil {
				continue
			}
			read++
			if got := sum.String(); got != c.want {
				t.Errorf("%s\nwas read as %s", text, got)
			}
		}
	}
	if read < 3*len(spellings) {
		t.Errorf("only %d texts were read", read)
	}
}
