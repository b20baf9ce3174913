package expr_test

import (
	"flag"
	"fmt"
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/liepulse/liepulse/model/problem/internal/expr"
	"github.com/liepulse/liepulse/physics/pauli"
)

func init() { _ = flag.Set("rapid.seed", "1") }

func scope() *expr.Scope {
	return &expr.Scope{
		Qubits: 4, Numbers: map[string]float64{"n": 4, "g": 0.5, "Δ": 3}, Lists: map[string][]float64{"J": {2, 3}},
	}
}

func operator(source string) (pauli.Sum, float64, error) {
	e, err := expr.Parse(source, expr.Dialect{})
	if err != nil {
		return nil, 0, err
	}
	return scope().Operator(e)
}

func TestNumbers(t *testing.T) {
	for source, want := range map[string]float64{
		"1 + 2*3": 7, "1 - 2 - 3": -4, "8/2/2": 2, "-2^2": -4, "2^3^2": 512, "2**-1": 0.5, "2*-3": -6,
		"--1": 1, "-(1-3)": 2,
		"7//2": 3, "-7//2": -4, "-1 % n": 3, "1/2 g": 0.25, "2n": 8, "2(n-1)": 6, "n(n-1)/2": 6,
		"2π": 2 * math.Pi, "Δ": 3,
		".5e1 + 1. + 1E-1": 6.1, "sqrt(4) + abs(-1) + exp(0) + cos(0) + sin(pi/2)": 6, "log(exp(2)) + tan(0)": 2,
		"floor(2.5) + ceil(2.5) + round(2.4)": 7, "min(3, n, 1) + max(1, 2)": 3, "abs(3 + 4i)": 5, "i^2": -1,
		"exp(i pi)":      -1,
		"sum(j=1..n, j)": 10, "prod(j=1..n, j)": 24, "sum(j=1..0, j)": 0, "prod(j=1..0, j)": 1, "sum(i=1..2, J[i])": 5,
		"sum(j=1..9:4, j)": 15, "sum(j=3..1:-1, j)": 6, "sum(j={1, 3..4}, j)": 8, "sum(j=1..3, k=j..3, 1)": 6,
		"sum(n=1..n, n) + n": 14,
	} {
		e, err := expr.Parse(source, expr.Dialect{})
		var got float64
		if err == nil {
			got, err = scope().Number(e)
		}
		if err != nil || math.Abs(got-want) > 1e-15*math.Abs(want) {
			t.Errorf("%s = %v, %v, want %v", source, got, err, want)
		}
	}
}

func TestOperators(t *testing.T) {
	for source, want := range map[string]string{
		"X1 -X2": "X1 - X2", "X1 * -X2": "-X1 X2", "g/2 X1 X[n]": "0.25 X1 X4", "1/2X1": "0.5 X1",
		"X1X2 I I3": "X1 X2", "g(X1 + Z2)": "0.5 X1 + 0.5 Z2",
		"X1 Y1 / i": "Z1", "X1 Y1 X2 Y2": "-Z1 Z2", "i(Y1 X1 - X1 Y1)": "2 Z1",
		"(X1 + Z1 + X2)^2": "2 X1 X2 + 2 Z1 X2", "(1 - Z1)/2": "-0.5 Z1",
		"0.1 X1 + 0.2 X1 - 0.3 X1": "0", "X1 + 1e-30 Z1": "X1 + 1e-30 Z1", "X1 0.5": "0.5 X1",
		"sum(j=1..n, X[j] X[j%n+1])":                        "X1 X2 + X1 X4 + X2 X3 + X3 X4",
		"sum(j=1..2, (-1)^j J[j] Z[2j-1])":                  "-2 Z1 + 3 Z3",
		"(X1 + i Y1)(X2 - i Y2) + (X1 - i Y1)(X2 + i Y2)":   "2 X1 X2 + 2 Y1 Y2",
		"sum(k={1,3}, X[k] prod(j=k+1..3, Z[j]) X[n])\n+Z1": "X1 Z2 Z3 X4 + Z1 + X3 X4",
	} {
		if got, _, err := operator(source); err != nil || got.String() != want {
			t.Errorf("%s = %v, %v, want %s", source, got, err, want)
		}
	}
}

func TestErrors(t *testing.T) {
	for source, want := range map[string]string{
		"": "empty", "1 +": "found the end", "(1": `expected ")"`, "1)": `found ")"`, "1 000": "expected an operation",
		"1.2.3": "expected an operation",
		"pi/2g": "two ways", "X 1": "X has no site", "X1 $": "unexpected character", "1e999": "too large",
		"1e200 X1": "too large",
		"1/0":      "division by zero", "1/X1": "not an operator", "sqrt(-1)": "not a finite real",
		"(-8)^(1/3)": "not a finite real", "exp(X1)": "not an operator",
		"X1^-1": "must not be negative", "X1^0.5": "not a whole number", "X1 // 2": "real numbers only",
		"X[1.5]": "not a whole number", "X[i]": "not real",
		"J": "is a list", "J[3]": "out of range", "g[1]": "not a list", "sin(1, 2)": `expected ")"`,
		"sum(j=1..2:0, j)": "step of j is 0",
		"sum(X=1..2, 1)":   "cannot be the name", "sum(j=1..2, 1) + j": "unknown parameter", "i X1": "not Hermitian",
		"X1 + i": "not Hermitian",
		"X1^1e9": "steps", strings.Repeat("2^", 300) + "1": "nested",
	} {
		if _, _, err := operator(source); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: got %v, want %q", source, err, want)
		}
	}
}

// A matrix is an operator on two qubits.
type matrix [4][4]complex128

func (a matrix) plus(c complex128, b matrix) matrix {
	for i := range 16 {
		a[i/4][i%4] += c * b[i/4][i%4]
	}
	return a
}

func (a matrix) times(b matrix) (m matrix) {
	for i := range 64 {
		m[i/16][i/4%4] += a[i/16][i%4] * b[i%4][i/4%4]
	}
	return m
}

var paulis = map[string][2][2]complex128{
	"I": {{1, 0}, {0, 1}}, "X": {{0, 1}, {1, 0}}, "Y": {{0, -1i}, {1i, 0}}, "Z": {{1, 0}, {0, -1}},
}

func kron(a, b string) (m matrix) {
	for i := range 16 {
		r, c := i/4, i%4
		m[r][c] = paulis[a][r/2][c/2] * paulis[b][r%2][c%2]
	}
	return m
}

// randomOperator returns an expression and its matrix.
func randomOperator(t *rapid.T, depth int) (string, matrix) {
	if depth == 0 {
		c := rapid.IntRange(-3, 3).Draw(t, "coefficient")
		letter := rapid.SampledFrom([]string{"I", "X", "Y", "Z"})
		a, b := letter.Draw(t, "first"), letter.Draw(t, "second")
		return fmt.Sprintf("%d %s1 %s[2]", c, a, b), matrix{}.plus(complex(float64(c), 0), kron(a, b))
	}
	s, a := randomOperator(t, depth-1)
	u, b := randomOperator(t, rapid.IntRange(0, depth-1).Draw(t, "depth"))
	switch rapid.IntRange(0, 4).Draw(t, "operation") {
	case 0:
		return s + " - (" + u + ")", a.plus(-1, b)
	case 1:
		return s + " + i(" + u + ")", a.plus(1i, b)
	case 2:
		return "(" + s + ")^2", a.times(a)
	}
	return "(" + s + ")(" + u + ")", a.times(b)
}

func TestOperatorsAgreeWithMatrices(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		source, want := randomOperator(t, 3)
		hermitian := true
		for i := range 16 {
			hermitian = hermitian && want[i/4][i%4] == cmplx.Conj(want[i%4][i/4])
		}
		sum, identity, err := operator(source)
		if (err == nil) != hermitian {
			t.Fatalf("%s: Hermitian is %v, but got %v", source, hermitian, err)
		}
		got := matrix{}.plus(complex(identity, 0), kron("I", "I"))
		for _, term := range sum {
			got = got.plus(complex(term.Coeff, 0), kron(term.String.At(0).String(), term.String.At(1).String()))
		}
		if hermitian && got != want {
			t.Fatalf("%s = %v + %v", source, identity, sum)
		}
	})
}

// FuzzOperator checks that whatever evaluates is printed as text that reads back exactly.
func FuzzOperator(f *testing.F) {
	for _, seed := range []string{"g * sum(j=1..n-1, k={j,4}, J[1] X[j] X[k])", "-(X1 + i Y2)^2 // 3 % 2",
		"min(1e3, sqrt(2)) prod(j=4..1:-2, Z[j]) # c"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, source string) {
		sum, _, err := operator(source)
		if err != nil {
			return
		}
		if again, _, err := operator(sum.String()); err != nil || again.String() != sum.String() {
			t.Errorf("%v reads back as %v, %v", sum, again, err)
		}
	})
}
