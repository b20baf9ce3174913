package expr_test

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/liepulse/liepulse/model/problem/internal/expr"
	"github.com/liepulse/liepulse/physics/pauli"
)

// traced returns an expression, and a tracer whose inputs are g and then the two elements of J.
func traced(t *testing.T, source string) (*expr.Expr, *expr.Tracer) {
	t.Helper()
	e, err := expr.Parse(source, expr.Dialect{})
	if err != nil {
		t.Fatal(err)
	}
	tracer := scope().Tracer()
	tracer.Bind("g", tracer.Input())
	tracer.Bind("J", tracer.Input(), tracer.Input())
	return e, tracer
}

func scopeAt(inputs []float64) *expr.Scope {
	s := scope()
	s.Numbers["g"], s.Lists["J"] = inputs[0], inputs[1:]
	return s
}

func TestATapeHasTheScopesValuesAndExactSlopes(t *testing.T) {
	const step = 1e-6
	for _, source := range []string{
		"-g + 2 J[1] - J[2]/g", "g^3 + 2^g + J[1]^g", "(g + i J[1])^2/(1 + i g)", "exp(i g J[2]) sqrt(J[1])",
		"sin(g) cos(J[1]) tan(g)", "sinh(g) + cosh(g) + tanh(J[1]) + erf(g) + log(J[2])",
		"abs(g - 2) + abs(g + i J[1])",
		"min(g, J[1], 9) max(g, J[2])", "g floor(J[1]) + ceil(g) + round(J[2])", "J[2] % g + g (J[2] // g)",
		"J[ceil(2g)] g", "sum(j=1..2, J[j]^j g) + prod(j=1..2, J[j] + g)", "sum(g=1..3, g) g", "sqrt(g + i J[1])",
	} {
		e, tracer := traced(t, source)
		r, err := tracer.Number(e)
		if err != nil {
			t.Fatalf("%s: %v", source, err)
		}
		re, im := tracer.Parts(r)
		run, at, slopes := tracer.Run([]expr.Ref{re, im}), []float64{0.7, 1.3, 2.2}, make([]float64, 3)
		value := func(input int, shift float64) complex128 {
			moved := append([]float64(nil), at...)
			moved[input] += shift
			z, err := scopeAt(moved).Complex(e)
			if err != nil {
				t.Fatalf("%s: %v", source, err)
			}
			return z
		}
		if out := run.Evaluate(at); !(cmplx.Abs(complex(out[0], out[1])-value(0, 0)) < 1e-14) {
			t.Errorf("%s is %v on the tape, and %v in the scope", source, out, value(0, 0))
		}
		run.Pull(slopes, []float64{1, 0.5})
		for input, got := range slopes {
			change := (value(input, step) - value(input, -step)) / (2 * step)
			if want := real(change) + 0.5*imag(change); !(math.Abs(got-want) < 1e-7) {
				t.Errorf("%s has the slope %g in input %d, want %g", source, got, input, want)
			}
		}
	}
}

func TestTracedPiecesAddUpToTheOperator(t *testing.T) {
	for _, source := range []string{
		"Z1 + g X1 - X2/g", "sum(j=1..2, J[j] Z[j] Z[j+1]) (1 + g)", "(cos(g) X1 + sin(g) Y1)(X2 + J[1] Z2)",
		"exp(i g) cdag[1] c[2] + exp(-i g) cdag[2] c[1]", "(g X1 + X2)^3", "prod(j=1..2, 1 + J[j] Z[j])/(g + 1)",
	} {
		e, tracer := traced(t, source)
		got, pieces, err := tracer.Operator(e)
		if err != nil {
			t.Fatalf("%s: %v", source, err)
		}
		at := []float64{0.7, 1.3, 2.2}
		for _, piece := range pieces {
			got = got.Add(piece.Operator.Scale(tracer.Run([]expr.Ref{piece.Factor}).Evaluate(at)[0]))
		}
		var want pauli.Sum
		want, _, err = scopeAt(at).Operator(e)
		if err != nil || got.Add(want.Scale(-1)).Norm() > 1e-14 {
			t.Errorf("%s: got %v, want %v (%v)", source, got, want, err)
		}
	}
}
