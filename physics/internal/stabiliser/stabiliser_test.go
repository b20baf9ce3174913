package stabiliser

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/ket"
	"github.com/liepulse/liepulse/physics/pauli"
)

func allStrings(n int) []pauli.String {
	strings := make([]pauli.String, 1<<(2*n))
	for i := range strings {
		axes := make([]pauli.Axis, n)
		for site := range axes {
			axes[site] = pauli.Axis(i >> (2 * site) & 3)
		}
		strings[i] = pauli.FromAxes(axes)
	}
	return strings
}

func TestAnOperatorsGroupHoldsInItsGroundLevel(t *testing.T) {
	const n = 3
	r, strings, wholes := rand.New(rand.NewPCG(1, 2)), allStrings(n), 0
	for range 300 {
		operator := physicstest.RandomSum(r, strings[1:], 1+r.IntN(4))
		g, whole := OfOperator(operator, 0)
		level := physicstest.Ground(n, operator)
		for _, s := range strings {
			if value := g.Value(s); value != 0 || whole {
				if mean := level.Mean(nil,
					physicstest.Matrix(n, pauli.Sum{{Coeff: 1, String: s}}, 0)); math.Abs(mean-value) > 1e-9 {
					t.Fatalf("in the ground level of %v, %v is %g, not %g", operator, s, mean, value)
				}
			}
		}
		if whole {
			wholes++
		}
	}
	if wholes < 50 {
		t.Errorf("only %d operators were sets of stabilisers", wholes)
	}
}

// expectation applies a string to all amplitudes, with the first site the most significant bit.
func expectation(amplitudes []complex128, n int, s pauli.String) (sum complex128) {
	for b, amplitude := range amplitudes {
		image := b
		for site, axis := range s.Factors() {
			bit := 1 << (n - 1 - site)
			if axis != pauli.X && b&bit != 0 {
				amplitude = -amplitude
			}
			if axis == pauli.Y {
				amplitude *= 1i
			}
			if axis != pauli.Z {
				image ^= bit
			}
		}
		sum += cmplx.Conj(amplitudes[image]) * amplitude
	}
	return sum
}

func TestKetsAgreeWithTheirAmplitudes(t *testing.T) {
	const n, h = 4, math.Sqrt2 / 2
	site := func(a, b complex128) ket.Factor { return ket.Factor{Sites: 1, Amplitudes: []complex128{a, b}} }
	zero, one, plus, minus, up := site(1, 0), site(0, 1), site(h, h), site(h, -h), site(h, h*1i)
	bell := ket.Factor{Sites: 2, Amplitudes: []complex128{0, h, -h, 0}}
	product := func(c complex128, factors ...ket.Factor) ket.Term { return ket.Term{Coeff: c, Factors: factors} }
	for i, c := range []struct {
		ket   ket.Ket
		whole bool
	}{
		{ket.Ket{product(1, zero, up, minus, one)}, true},
		{ket.Ket{product(h, plus, zero, plus, plus), product(h*1i, minus, zero, minus, minus)}, true},
		{ket.Ket{product(h, zero, one, zero, one), product(-h, one, zero, one, zero)}, true},
		{ket.Ket{product(1, bell, bell)}, true},
		{ket.Ket{product(0.6, zero, bell, up), product(0.8i, one, zero, plus, one)}, false},
		{ket.Ket{product(1, one, ket.Factor{Sites: 3, Ones: 1})}, false},
		{ket.Ket{product(0.6, one, zero, zero, up), product(0.48, zero, one, zero, up),
			product(0.64i, zero, zero, one, minus)}, false},
		{ket.Ket{product(h, zero, zero, zero, plus), product(h, site(1e-200, 1), one, zero, plus)}, true},
	} {
		g, whole := OfKet(c.ket)
		if whole != c.whole {
			t.Errorf("ket %d: the group has rank %d", i, g.Rank())
		}
		meter, amplitudes := NewMeter(c.ket, 1), c.ket.Amplitudes()
		for _, s := range allStrings(n) {
			want := real(expectation(amplitudes, n, s))
			if value := g.Value(s); math.Abs(meter.Value(s)-want) > 1e-14 ||
				(value != 0 || whole) && math.Abs(value-want) > 1e-14 {
				t.Errorf("ket %d: %v is %g; the meter gives %g and the group %g", i, s, want, meter.Value(s), value)
			}
		}
	}
}
