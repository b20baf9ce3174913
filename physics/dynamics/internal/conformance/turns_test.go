package conformance

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/states"
	"github.com/liepulse/liepulse/physics/verify"
)

// exp(-iπ/4 Z1 Z2) is CZ times exp(iπ/2 (N1 + N2)), and a field h Z3 adds exp(2ih N3).
func TestUpToZFindsTheAnglesOfAClosedForm(t *testing.T) {
	sys := system(3, pt.Sum("Z1 Z2"), pt.Sum("Z3"), pt.Sum("X1"))
	cz := []complex128{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, -1}
	const slip = 1e-9
	p := physics.Pulse{Times: []float64{0, math.Pi/4 + slip}, Amplitudes: []float64{-0.5, 0}}
	want := []float64{math.Pi / 2, math.Pi / 2, -p.Duration()}

	e := aimed(sys, states.Goal{Sites: []int{0, 1}, Matrix: cz, UpToZ: true})
	j := e.Objective(dynamics.Options{}).Evaluate(p, nil).Infidelity
	near(t, "J over the slip's square", j/(slip*slip), 1, 1e-5)
	allNear(t, "the angles", must(e.Phases(t.Context(), p, 1)), want, 1e-13)

	dense := must(verify.Dense(t.Context(), sys, verify.Goal{Sites: []int{0, 1}, Matrix: cz, UpToZ: true}, p, 1))
	near(t, "the dense J over the slip's square", *dense.Infidelity/(slip*slip), 1, 1e-5)
	allNear(t, "the dense angles", dense.Phases, want, 1e-13)
}

func TestUpToZIsTheLeastOverTheAngles(t *testing.T) {
	r := rand.New(rand.NewPCG(8, 8))
	sys, exponent := ising(3), pt.Sum("X1 Y2 + Z2 X3 - Y3")
	e := aimed(sys, states.Goal{Exponent: exponent, UpToZ: true})
	// undone returns the plain J of a pulse that is followed by the inverse of a rotation.
	undone := func(p physics.Pulse, angles []float64) float64 {
		var fields pauli.Sum
		for site, angle := range angles {
			fields = append(fields, pauli.Term{Coeff: -angle / 2, String: pauli.Single(site, pauli.Z)})
		}
		u, target := pt.Gate(3, pauli.NewSum(fields...)), pt.Gate(3, exponent)
		u.Mul(u, pt.Propagator(sys, p))
		re := pt.Overlap(target, u)
		u.Mul(u, pt.Matrix(3, pauli.Sum{{Coeff: 1}}, 1))
		return 1 - re*re - math.Pow(pt.Overlap(target, u), 2)
	}
	for range 4 {
		p := pt.RandomPulse(r, 3, len(sys.Controls), 0.7)
		j := e.Objective(dynamics.Options{}).Evaluate(p, nil).Infidelity
		near(t, "J at the angles", undone(p, must(e.Phases(t.Context(), p, 1))), j, 1e-12)
		dense := must(verify.Dense(t.Context(), sys, verify.Goal{Gate: exponent, UpToZ: true}, p, 1))
		near(t, "the dense J", *dense.Infidelity, j, 1e-12)
		for range 20 {
			angles := []float64{7 * r.Float64(), 7 * r.Float64(), 7 * r.Float64()}
			if other := undone(p, angles); other < j {
				t.Errorf("the angles %v give %v, below %v", angles, other, j)
			}
		}
		checkGradient(t, e.Objective(dynamics.Options{}), p)
	}
}

// A gate that the system's mirror symmetry forbids is within reach up to Z.
func TestUpToZLiftsASymmetrysFloor(t *testing.T) {
	sys := system(2, pt.Sum("Z1 Z2"), pt.Sum("X1 + X2"))
	for _, upToZ := range []bool{false, true} {
		floor, proof := aimed(sys, states.Goal{Exponent: pt.Sum("Z1"), UpToZ: upToZ}).Floor()
		if (floor == 0) != upToZ {
			t.Errorf("up to Z is %v, and the floor %v: %s", upToZ, floor, proof)
		}
	}
}
