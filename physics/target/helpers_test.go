package target_test

import (
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/target"
)

var trials = flag.Int("trials", 200, "the number of random systems in each test")

// seconds is the coupling of a problem whose times are in seconds.
const seconds = 2 * math.Pi * 5e6

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func problem(sys physics.System, initial, hamiltonian pauli.Sum) target.Problem {
	return target.Problem{
		System: sys, Algebra: must(algebra.Close(sys.Terms())), Initial: initial, Hamiltonian: hamiltonian,
	}
}

// groundD is the paper's problem for H_D.
func groundD(n int) target.Problem {
	fields, _, _, gapless := pt.Hamiltonians(n)
	return problem(pt.ChainSystem(n), fields, gapless)
}

// paperPath is the paper's path, for the coupling g.
func paperPath(n int, g float64) target.Path {
	return target.Path{Duration: 2500 * 2 * math.Pi / g, Bridge: pt.Total(pt.Chain(n)), HasBridge: true}
}

// fieldsOn returns a system with a drift, and a Z control on every site.
func fieldsOn(drift []pauli.String) physics.System {
	n := pauli.Qubits(drift)
	return physics.System{Qubits: n, Drift: pt.Total(drift), Controls: pt.Each(pt.Repeated(n, "Z"))}
}

// isingRing is the passage from Σ Z to the ground state of -Σ X X + h Σ Z on a ring.
func isingRing(n int, h float64) target.Problem {
	sys, fields := fieldsOn(append(pt.Repeated(n, "XX"), pt.String("X1 X%d", n))), pt.Total(pt.Repeated(n, "Z"))
	return problem(sys, fields, fields.Scale(h).Add(sys.Drift.Scale(-1)))
}

func randomOperator(r *rand.Rand, alg *algebra.Algebra) pauli.Sum {
	terms := make([]pauli.Term, 1+r.IntN(12))
	for i := range terms {
		terms[i] = pauli.Term{Coeff: r.NormFloat64(), String: alg.Element(r.IntN(alg.Dim()))}
	}
	return pauli.NewSum(terms...)
}

// miss returns the infidelity of a target's ground state, by full diagonalisation.
func miss(p target.Problem, t target.Target) float64 {
	n := p.System.Qubits
	return 1 - pt.Ground(n, p.Algebra.Operator(t.Coordinates)).Mean(nil, pt.Ground(n, p.Hamiltonian).Projector)
}

func mentions(t target.Target, text string) bool {
	return slices.ContainsFunc(t.Notes, func(note string) bool { return strings.Contains(note, text) })
}

func near(t *testing.T, what string, got *float64, want, tolerance float64) {
	t.Helper()
	if got == nil {
		t.Errorf("%s is missing, want %.15g", what, want)
	} else if !(math.Abs(*got-want) <= tolerance) {
		t.Errorf("%s = %.15g, want %.15g", what, *got, want)
	}
}
