package matrix_test

import (
	"fmt"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/liepulse/liepulse/model/problem/internal/matrix"
)

// An addition is text around a matrix, with what it does to one of 2 by 2. If that is nil, the text must be refused.
type addition struct {
	before, after string
	does          func(m []complex128) []complex128
}

func same(m []complex128) []complex128      { return m }
func transpose(m []complex128) []complex128 { return []complex128{m[0], m[2], m[1], m[3]} }
func adjoint(m []complex128) []complex128   { return conjugate(transpose(m)) }

func conjugate(m []complex128) []complex128 {
	return []complex128{cmplx.Conj(m[0]), cmplx.Conj(m[1]), cmplx.Conj(m[2]), cmplx.Conj(m[3])}
}

func times(f complex128) func([]complex128) []complex128 {
	return func(m []complex128) []complex128 { return cmplxs.ScaleTo(make([]complex128, 4), f, m) }
}

var titles = []addition{
	{"Bob's gate (run 7), 12/05/2026\n", "", same},
	{"2026-05-12\n-----\n", "\n=====\nsaved by the lab's script", same},
	{"import numpy as np\n", "\nfidelity = 0.99", same},
	{"# U = 2*\n", "\n% U = U'", same},
}

var actions = []addition{
	{"", "'", adjoint}, {"", ".'", transpose}, {"", ".T", transpose}, {"", ".conj()", conjugate}, {"", "†", adjoint},
	{"", ".conj().T", adjoint}, {"", "/2", times(0.5)}, {"", " / np.sqrt(4)", times(0.5)}, {"", " * 1j", times(1i)},
	{"-", "", times(-1)}, {"(1/sqrt(4))*", ";", times(0.5)}, {"exp(1i*pi/2) * ", "", times(1i)},
	{"1/Sqrt[4] ", " // MatrixForm", times(0.5)}, {"np.array(\n", "\n, dtype=complex).T", transpose},
	{"V = ", "", same},
}

var hazards = []addition{
	{"inv(", ")", nil}, {"expm(-1i*", ")", nil}, {"exp(", ")", nil}, {"Transpose[", "]", nil},
	{"kron(eye(2), ", ")", nil},
	{"abs(", ")", nil}, {"1/", "", nil}, {"", "^2", nil}, {"", "**-1", nil}, {"", " + 1", nil}, {"", " @ V", nil},
	{"", "[::-1]", nil}, {"", ".real", nil}, {"", " // Transpose", nil}, {"", " %*% V",
		nil}, {"", " * [0 1; 1 0]", nil},
	{"transpose(\n", "\n)", nil}, {"1.0e-03 *\n", "", nil}, {"1/sqrt(2)\n", "", nil}, {"-\n", "", nil},
	{"", "\nU = U'", nil}, {"", "\nU = -U", nil}, {"", "\nU *= 1j", nil}, {"", "\nU(2,2) = 1", nil}, {"", "\n.T", nil},
	{"", "\ninv(ans)", nil}, {"", "\n/ 2", nil}, {"", "\n'", nil}, {"", "(2)", nil}, {"",
		"\n+ 1j*[[1, 0], [0, 1]]", nil},
}

// bare are the spellings of the sample with nothing around them.
var bare = []string{
	"[[ 0.5 +0.5j -0.  -1.j ]\n [ 1.  +0.j  -0.25-0.5j]]",
	"[0.5+0.5i, -i; 1, -0.25-0.5i]",
	"np.array([[0.5+0.5j, -1j], [1, -0.25-0.5j]])",
	"{{(1 + I)/Sqrt[4], E^(-I Pi/2)}, {Cos[0], -1/4 - I/2}}",
}

var sample = []complex128{0.5 + 0.5i, -1i, 1, -0.25 - 0.5i}

func TestAddedTextChangesNothingIsDoneOrIsRefused(t *testing.T) {
	check := func(source string, a addition, mustRead bool) {
		source = a.before + source + a.after
		m, err := matrix.Parse(source)
		switch {
		case err != nil && mustRead:
			t.Errorf("%q: %v", source, err)
		case err == nil && (a.does == nil || !cmplxs.EqualApprox(values(m.Entries), a.does(sample), 1e-15)):
			t.Errorf("%q was read as %v", source, m.Entries)
		}
	}
	for _, source := range bare {
		for _, a := range slices.Concat(titles, actions, hazards) {
			check(source, a, a.does != nil)
			// A title around an action leaves it as it is.
			for _, title := range titles {
				check(a.before+source+a.after, addition{title.before, title.after, a.does}, a.does != nil)
			}
		}
	}
	for _, source := range spellings {
		for _, a := range titles {
			check(source, a, true)
		}
		// Beside a table, a factor on the same line is one of the entry that it touches.
		for _, a := range slices.Concat(hazards, actions[:6]) {
			isApart := strings.HasSuffix(a.before, "\n") || strings.HasPrefix(a.after, "\n")
			if isApart || a.does != nil && !strings.Contains(source, "%") {
				check(strings.TrimRight(source, ";\n"), a, false)
			}
		}
	}
}

func TestOtherToolsPrints(t *testing.T) {
	for source, want := range map[string]string{
		"U =\n Columns 1 through 1\n 1\n 3\n Column 2:\n 2\n 4\n":                    "[1 2 3 4] 0",
		"2×2 Diagonal{ComplexF64, Vector{ComplexF64}}:\n 1.0+0.0im  ⋅ \n ⋅  2.0":     "[1 0 0 2] 0",
		"Quantum object: dims=[[2], [2]], shape=(2, 2)\nQobj data =\n[[1 2]\n[3 4]]": "[1 2 3 4] 1",
		"Operator([[1, 2],\n [3, 4]],\n input_dims=(2,), output_dims=(2,))":          "[1 2 3 4] 2",
		"Out[3]: tensor([[1, 2], [3, 4]], requires_grad=True)":                       "[1 2 3 4] 0",
		"1\n3\n2\n4\n0\n0\n0\n0": "[1 2 3 4] 1",
	} {
		m, err := matrix.Parse(source)
		if got := fmt.Sprint(cmplxs.Real(make([]float64, len(m.Entries)), values(m.Entries)), m.Order); got != want {
			t.Errorf("%q gave %s, %v", source, got, err)
		}
	}
	for source, want := range map[string]string{
		"Columns 1 and 2\n1 0\n0 1\nColumn 4\n0\n0":      `the block "Column 4" does not continue`,
		",|1>,|0>\n<0|,0,1\n<1|,1,0":                     `the heading "|1>" stands in the place of the state 0`,
		"<1|,0,1\n<0|,1,0":                               `the heading "<1|" stands`,
		"[[1, 0], -[0, 1]]":                              `the text "-" stands between two rows`,
		"U = inv([1 0; 0 1])":                            `may change it: "U = inv([...])"`,
		"Quantum object: type='super'\n[[1, 0], [0, 1]]": "superoperator",
		"1 -1, 0\n0, 1":                                  "not a finite number",
	} {
		if _, err := matrix.Parse(source); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %s", source, err, want)
		}
	}
}
