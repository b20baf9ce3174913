package hilbert

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
)

// The times include two zeros of J0, and more than one series.
func TestAdvanceTurnsOneQubit(t *testing.T) {
	for _, time := range []float64{0, 1e-30, 1e-17, 1e-9, 0.3, 2.404825557695773, 5.520078110286311, 63.9, 200} {
		cos, sin := math.Cos(time), math.Sin(time)
		for axis, want := range map[string][]float64{
			"X1": {cos, 0, 0, -sin}, "Y1": {cos, 0, sin, 0}, "Z1": {cos, -sin, 0, 0},
		} {
			state := []float64{1, 0, 0, 0}
			if err := NewEvolver([][]float64{state}, 1).Advance(t.Context(), FromSum(1, pt.Sum(axis)),
				time); err != nil {
				t.Fatal(err)
			}
			if !(floats.Distance(state, want, 2) < 1e-15*(1+time)) {
				t.Errorf("%s for %g: got %v, want %v", axis, time, state, want)
			}
		}
	}
}

// A weak field splits the ferromagnet's two ground states by about hⁿ.
func TestGroundResolvesCloseLevels(t *testing.T) {
	const n = 6
	for _, field := range []float64{0, 1e-3, 0.04, 0.1, 1} {
		h := pt.Total(pt.Repeated(n, "XX")).Scale(-1).Add(pt.Total(pt.Repeated(n, "Z")).Scale(field))
		checkGround(t, n, h)
	}
}

func TestGroundOfRandomOperators(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 40 {
		n := 1 + r.IntN(5)
		h := pauli.Sum{{Coeff: 1, String: pauli.Single(0, pauli.Y)}}
		for range r.IntN(12) {
			h = h.Add(pauli.Sum{{Coeff: r.NormFloat64(), String: pt.RandomString(r, n)}})
		}
		checkGround(t, n, h)
	}
}

func checkGround(t *testing.T, n int, h pauli.Sum) {
	t.Helper()
	got, err := Ground(t.Context(), FromSum(n, h), 1e-10*h.Norm())
	if err != nil {
		t.Fatalf("%v: %v", h, err)
	}
	states, err := got.States(t.Context())
	if want := pt.Ground(n, h); err != nil || len(states) != want.States ||
		!(math.Abs(got.E0-want.E0)+math.Abs(got.E1-want.E1) < 1e-12) {
		t.Errorf("%v: %d states at %.15g and then %.15g, want %d, %.15g and %.15g; error %v",
			h, len(states), got.E0, got.E1, want.States, want.E0, want.E1, err)
	}
}
