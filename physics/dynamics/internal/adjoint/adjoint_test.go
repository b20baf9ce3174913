package adjoint

import (
	"github.com/liepulse/liepulse/physics/internal/chebyshev"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics/algebra"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
)

// bessel is Bessel's integral by the trapezoid rule. math.Jn fails at the zeros of J0.
func bessel(k int, x float64) float64 {
	const points = 1024
	terms := make([]float64, points)
	for i := range terms {
		terms[i] = math.Cos(2*math.Pi*float64(k*i%points)/points - x*math.Sin(2*math.Pi*float64(i)/points))
	}
	return floats.SumCompensated(terms) / points
}

func TestCoefficientsAreBesselFunctions(t *testing.T) {
	for _, x := range []float64{1e-9, 0.01, 1, 2.404825557695773, 17, longestPiece} {
		c := chebyshev.Coefficients(nil, x, chebyshevDegree(x, 1e-15))
		for k, got := range append(c, 0) {
			if want := float64(min(k+1, 2)) * bessel(k, x); math.Abs(got-want) > 2e-15 {
				t.Errorf("coefficient %d at %v is %v, want %v", k, x, got, want)
			}
		}
	}
}

func TestQuadratureHasEnoughPoints(t *testing.T) {
	q := quadrature[float64]{rules: map[int]rule{}}
	for _, phase := range []float64{1e-9, 1e-3, 0.5, 6, 2 * widestRule} {
		r, mean, last := q.rule(gaussPoints(phase, 1e-15)), 0.0, 0.0
		for i, point := range r.points {
			if point <= last {
				t.Fatalf("the points %v do not ascend", r.points)
			}
			mean, last = mean+r.weights[i]*math.Cos(phase*point), point
		}
		if want := math.Sin(phase) / phase; math.Abs(mean-want) > 3e-15 {
			t.Errorf("the mean through %v is %v, want %v", phase, mean, want)
		}
	}
}

// Each table must hold every bracket, and in few diagonals however the system is written.
func TestTables(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, test := range []struct {
		terms     []pauli.String
		diagonals int // the most for a strip of 8 rows
	}{
		{pt.Chain(40), 5},
		{pt.Ring(40), 7},
		{pt.Repeated(6, "X", "Y", "ZZ"), 16},
		{pt.Repeated(6, "XY", "YX", "YZ"), 16},
	} {
		terms := pt.Disguise(r, test.terms)
		alg, err := algebra.Close(terms)
		if err != nil {
			t.Fatal(err)
		}
		layout := NewLayout(alg, terms)
		table := NewTable[float64](layout, terms)
		if each := float64(table.matrix.Diagonals()) / float64(table.matrix.Strips()); each > float64(test.diagonals) {
			t.Errorf("%s has %.1f diagonals a strip", alg.Name(), each)
		}
		h, operator := pt.RandomSum(r, terms, 100), pt.RandomSum(r, alg.Elements(), 3000)
		weights := make([]float64, len(terms))
		for g, s := range terms {
			weights[g] = h.Coeff(s)
		}
		coordinates, _ := alg.Coordinates(operator)
		want, _ := alg.Coordinates(h.Bracket(operator))
		sum := NewVector[float64](layout)
		NewStepper(table, 1).AddBracket(sum, weights, layout.Pack(coordinates))
		for i, got := range layout.Unpack(sum) {
			if math.Abs(got-want[i]) > 1e-12 {
				t.Fatalf("%s: the bracket has %v on %v, want %v", alg.Name(), got, alg.Element(i), want[i])
			}
		}
	}
}
