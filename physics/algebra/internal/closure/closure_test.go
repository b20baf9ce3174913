package closure

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
)

func TestArithmeticAgainstBigIntegers(t *testing.T) {
	r, modulus := rand.New(rand.NewPCG(1, 1)), big.NewInt(prime)
	values := []residue{1, 2, prime - 1, prime - 2, 1 << 60}
	for range 40 {
		values = append(values, residue(1+r.Uint64N(prime-1)))
	}
	for _, a := range values {
		if a.times(a.inverse()) != 1 || a.plus(a.negated()) != 0 {
			t.Fatalf("%d has the inverse %d and the negative %d", a, a.inverse(), a.negated())
		}
		for _, b := range values {
			want := new(big.Int).Mul(big.NewInt(int64(a)), big.NewInt(int64(b)))
			if got := a.times(b); uint64(got) != want.Mod(want, modulus).Uint64() {
				t.Fatalf("%d × %d = %d, want %v", a, b, got, want)
			}
		}
	}
}

func TestFractions(t *testing.T) {
	tenth := 0.1
	for _, test := range [][2]float64{
		{0, 0}, {1, 1}, {-1, -1}, {tenth / (3 * tenth), 1. / 3}, {-0.7312, -0.7312}, {1e-8, 1e-8},
	} {
		r, simple := toResidue(test[0])
		if back, ok := r.fraction(); !simple || !ok || back != test[1] {
			t.Errorf("%v comes back as %v; simple %v, %v", test[0], back, simple, ok)
		}
	}
	for _, x := range []float64{math.Sqrt(0.5), -math.Sin(1), 1e-30, 1e-320} {
		r, simple := toResidue(x / 2)
		if twice, _ := toResidue(2 * (x / 2)); simple || r == 0 || r.plus(r) != twice {
			t.Errorf("%v is %d, and its half %d; simple %v", x, twice, r, simple)
		}
	}
}

func TestExponentialGrowthIsGivenUp(t *testing.T) {
	r := Close(t.Context(), []pauli.Sum{pt.Total(pt.Repeated(30, "XX", "YY", "ZZ")), pt.Sum("X1"), pt.Sum("Z1")}, 5000)
	if r.Complete || r.Basis != nil || r.Strings > 5100 || r.Depth < 3 {
		t.Errorf("%+v", r)
	}
}
