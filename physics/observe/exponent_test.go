package observe_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/observe"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/split"
)

func TestTheExponentMakesThePulsesGate(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 8))
	found := 0
	const trials = 100
	for range trials {
		sys := pt.RandomSystem(r, pt.RandomTerms(r), 2)
		p := pt.RandomPulse(r, 3, 2, 0.4)
		alg, _ := algebra.Close(sys.Terms())
		coordinates, err := observe.Exponent(t.Context(), sys, alg, nil, p)
		if err != nil {
			continue
		}
		found++
		var terms []pauli.Term
		for i, c := range coordinates {
			terms = append(terms, pauli.Term{Coeff: c, String: alg.Element(i)})
		}
		probe := pt.Matrix(sys.Qubits, pt.RandomSum(r, pt.Repeated(sys.Qubits, "X", "Z"), 12), 0)
		got := pt.Conjugate(pt.Gate(sys.Qubits, pauli.NewSum(terms...)), probe)
		got.Sub(got, pt.Conjugate(pt.Propagator(sys, p), probe))
		if off := math.Sqrt(pt.Overlap(got, got)); off > 1e-9 {
			t.Fatalf("the exponent of %v is off by %g", sys, off)
		}
	}
	if found < trials*9/10 {
		t.Errorf("only %d of %d exponents were found", found, trials)
	}
}

func TestTheExponentOfAConstantHamiltonianInASector(t *testing.T) {
	const n, duration = 30, 0.2
	sys := physics.System{Qubits: n, Drift: pt.RandomSum(rand.New(rand.NewPCG(9, 9)), pt.Ring(n), 20*n).Scale(0.2)}
	sectors := split.FindSectors(n, sys.Terms())
	alg := sectors.First().Lift(sectors.Algebra())
	got, err := observe.Exponent(t.Context(), sys, alg, sectors.Conserved(), physics.NewPulse(duration, 2, 0))
	if err != nil {
		t.Fatal(err)
	}
	want, _ := alg.Coordinates(sys.Drift.Scale(duration))
	for i := range want {
		if math.Abs(got[i]-want[i]) > 1e-12 {
			t.Errorf("%v has %v, want %v", alg.Element(i), got[i], want[i])
		}
	}
}
