package skew

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// random returns an antisymmetric matrix with about so many entries a row.
func random(r *rand.Rand, n, entries int) *mat.Dense {
	a := mat.NewDense(n, n, nil)
	for range n * entries / 2 {
		if i, j := r.IntN(n), r.IntN(n); i != j {
			x := []float64{1, -1, r.NormFloat64(), 1e-12}[r.IntN(4)]
			a.Set(i, j, x)
			a.Set(j, i, -x)
		}
	}
	return a
}

func TestDecompose(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for trial := range 500 {
		n := 2 + r.IntN(20)
		a, scale := random(r, n, r.IntN(8)), []float64{1, 1e-100, 1e100}[trial%3]
		var scaled, exp mat.Dense
		scaled.Scale(scale, a)
		f := Decompose(&scaled)
		energies, pfaffian := Energies(&scaled)
		floats.Scale(1/scale, f.Energies)
		floats.Scale(1/scale, energies)
		exp.Exp(a)
		switch least := f.Energies[n/2-1]; {
		case !mat.EqualApprox(f.Matrix(), a, 1e-13):
			t.Fatalf("trial %d: the form is of another matrix", trial)
		case !mat.EqualApprox(Mul(f.Basis, Transpose(f.Basis)), mat.NewDense(n, n, identity(n)), 1e-13):
			t.Fatalf("trial %d: the basis is not orthogonal", trial)
		case math.Abs(mat.Det(f.Basis)-f.Sign) > 1e-12 || n%2 == 0 && least > 1e-13 && pfaffian != f.Sign:
			t.Fatalf("trial %d: determinant %g, sign %g, Pfaffian's sign %g", trial, mat.Det(f.Basis), f.Sign, pfaffian)
		case least < 0 || !slices.IsSortedFunc(f.Energies, func(x, y float64) int {
			return cmp.Compare(y, x)
		}) || !floats.EqualApprox(energies, f.Energies, 1e-13):
			t.Fatalf("trial %d: energies %v and %v", trial, f.Energies, energies)
		case !mat.EqualApprox(f.Exp(1), &exp, 1e-12):
			t.Fatalf("trial %d: wrong exponential", trial)
		}
	}
}

// Against the identity, a rotation by the angles θ has the overlap Π cos²(θ/2).
func TestLogOverlap(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for _, size := range []float64{1, 0.1, 1e-3, 1e-9} {
		for n := 2; n < 20; n++ {
			f, want := Decompose(random(r, n, 4)), 0.0
			for _, energy := range f.Energies {
				want += math.Log1p(-math.Pow(math.Sin(size*energy/2), 2))
			}
			y := Decompose(random(r, n, 4)).Basis
			if got := LogOverlap(Mul(f.Exp(size), y), y); !(math.Abs(got-want) <= 1e-13*size*(1+want*want)) {
				t.Errorf("n = %d: got %g, want %g", n, got, want)
			}
		}
	}
}

// For G(x) = exp(xB) A exp(-xB) the answer is exp(B) exp(A - B). With B a turn of the
// first plane, G is a constant, a cosine and a sine.
func TestSlowPropagator(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	var workspace Workspace
	for _, size := range []float64{1e-3, 1, 100, 1e4} {
		const n, turn = 7, 0.05
		a, b := random(r, n, 6), mat.NewDense(n, n, nil)
		a.Scale(size, a)
		b.Set(0, 1, 1)
		b.Set(1, 0, -1)
		bracket := func(x *mat.Dense) *mat.Dense {
			m := Mul(b, x)
			m.Sub(m, Mul(x, b))
			return m
		}
		sine, norm := bracket(a), mat.Norm(a, 2)
		slow := Slow{
			Terms:   []*mat.Dense{a, sine, bracket(sine)},
			Weights: func(x float64) []float64 { return []float64{1, math.Sin(turn * x), 1 - math.Cos(turn*x)} },
			Norm:    norm, Slope: turn * norm, Curvature: turn,
		}
		got := slow.Propagator(&workspace, 1)
		if !mat.Equal(got, slow.Propagator(&workspace, 3)) {
			t.Error("threads change the result")
		}
		var rest mat.Dense
		b.Scale(turn, b)
		rest.Sub(a, b)
		got.Sub(got, Mul(Decompose(b).Exp(1), Decompose(&rest).Exp(1)))
		if distance := mat.Norm(got, 2); !(distance < 1e-10) {
			t.Errorf("size %g: off by %g", size, distance)
		}
	}
}
