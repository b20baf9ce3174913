package control

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics/internal/parallel"
)

func TestAFactoredBasisIsTheMatrix(t *testing.T) {
	r, team := rand.New(rand.NewPCG(1, 2)), parallel.NewTeam(2)
	random := func(n int) []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = r.NormFloat64()
		}
		return v
	}
	for _, c := range [][3]int{{160, 111, 70}, {231, 200, 3}, {300, 161, 64}} {
		grid, size, columns := c[0], c[1], c[2]
		b := newBasis(basisKey{size: size, bins: 400, grid: grid})
		f := newFactored(grid, b.weights)
		coefficients, samples := random(size*columns), random(grid*columns)
		got, want := make([]float64, grid*columns), make([]float64, grid*columns)
		f.synthesise(got, coefficients, columns, team)
		b.synthesise(want, coefficients, columns, team)
		if !floats.EqualApprox(got, want, 1e-11) {
			t.Errorf("%v: the samples differ by %g", c, floats.Distance(got, want, 2))
		}
		got, want = got[:size*columns], want[:size*columns]
		f.analyse(got, samples, columns, team)
		b.analyse(want, samples, columns, team)
		if !floats.EqualApprox(got, want, 1e-11) {
			t.Errorf("%v: the coefficients differ by %g", c, floats.Distance(got, want, 2))
		}
	}
	if newFactored(211, make([]float64, 100)) != nil {
		t.Error("a prime grid was factored")
	}
}
