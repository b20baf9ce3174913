package basis

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics/internal/physicstest"
)

func TestNormBoundsTheEnergiesAndIsExactForFields(t *testing.T) {
	const n = 3
	r := rand.New(rand.NewPCG(1, 2))
	for _, patterns := range [][]string{{"X", "Y", "Z"}, {"X", "Y", "Z", "XX", "ZY"}} {
		for range 20 {
			sys := physicstest.RandomSystem(r, physicstest.Repeated(n, patterns...), 2)
			u := []float64{r.NormFloat64(), r.NormFloat64()}
			h := sys.Drift.Add(sys.Controls[0].Scale(u[0])).Add(sys.Controls[1].Scale(u[1]))
			var svd mat.SVD
			svd.Factorize(physicstest.Matrix(n, h, 0), mat.SVDNone)
			got, want := newNorm(sys.Operators(), n).At(u), slices.Max(svd.Values(nil))
			if got < want-1e-12 || len(patterns) == 3 && math.Abs(got-want) > 1e-12 {
				t.Errorf("the bound is %g, and the norm of %v is %g", got, h, want)
			}
		}
	}
}
