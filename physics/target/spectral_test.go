package target_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/target"
)

func TestSpectralIsDirectForEqualSpectra(t *testing.T) {
	for _, n := range []int{2, 3, 4, 5, 6, 50, 51} {
		fields, ghz, cluster, _ := pt.Hamiltonians(n)
		for _, h := range []pauli.Sum{ghz, cluster, ghz.Scale(seconds)} {
			p := problem(pt.ChainSystem(n), fields, h)
			direct, spectral := must(target.Direct(p)), must(target.Spectral(p))
			if !floats.EqualApprox(direct.Coordinates, spectral.Coordinates, 1e-13) {
				t.Errorf("n = %d: the targets differ", n)
			}
			if direct.Floor != 0 || direct.Unreachable || direct.Notes != nil || spectral.Notes != nil {
				t.Errorf("n = %d: floor %g, notes %q and %q", n, direct.Floor, direct.Notes, spectral.Notes)
			}
			near(t, "error", spectral.Error, 0, 1e-25)
		}
	}
}

func TestSpectralOfTheGaplessChain(t *testing.T) {
	for n := 3; n <= 6; n++ {
		p := groundD(n)
		spectral := must(target.Spectral(p))
		near(t, "infidelity", new(miss(p, spectral)), 0, 1e-13)

		// The nearest operator with I(0)'s spectrum is the spectral target.
		direct := must(target.Direct(p))
		near(t, "floor", &direct.Floor, 1-floats.Dot(direct.Coordinates, spectral.Coordinates)/float64(n), 1e-14)
		if direct.Floor < 0.01 || direct.Unreachable || !mentions(direct, "spectrum") {
			t.Errorf("n = %d: floor %g, notes %q", n, direct.Floor, direct.Notes)
		}
	}
}

func TestSpectralOnRandomSystems(t *testing.T) {
	unreachable := 0
	for trial := range *trials {
		r := rand.New(rand.NewPCG(uint64(trial), 1))
		sys := physics.System{Qubits: 4, Controls: pt.Each(pt.RandomTerms(r))}
		sys.Qubits = pauli.Qubits(sys.Terms())
		p := problem(sys, nil, nil)
		if p.Algebra.Fermions() == nil {
			continue
		}
		p.Initial, p.Hamiltonian = randomOperator(r, p.Algebra), randomOperator(r, p.Algebra)
		got, n := must(target.Spectral(p)), sys.Qubits
		what := fmt.Sprintf("trial %d in %s", trial, p.Algebra.Name())
		near(t, what+": error", got.Error, miss(p, got), 1e-10)

		// In each sector of the conserved parities, the target has the spectrum of I(0).
		var parities pauli.Sum
		for c := range p.Algebra.Fermions().Components() {
			if s, _, ok := p.Algebra.Fermions().Parity(c); ok {
				parities = parities.Add(pauli.Sum{{Coeff: 100 * math.Exp2(float64(c)), String: s}})
			}
		}
		want := pt.Ground(n, p.Initial.Add(parities)).Spectrum
		if have := pt.Ground(n, p.Algebra.Operator(got.Coordinates).Add(
			parities)).Spectrum; !floats.EqualApprox(have, want, 1e-11) {
			t.Errorf("%s: spectrum %v, want %v", what, have, want)
		}
		if pt.Ground(n, p.Initial).States == 1 && got.Unreachable == (*got.Error < 1e-20) {
			t.Errorf("%s: unreachable is %v with the error %g", what, got.Unreachable, *got.Error)
		}
		if got.Unreachable {
			unreachable++
		}
	}
	if unreachable == 0 {
		t.Error("no trial met a conserved parity")
	}
}

func TestConservedParity(t *testing.T) {
	for _, n := range []int{3, 4, 21} {
		sys, fields := fieldsOn(pt.Repeated(n, "XX")), pt.Total(pt.Repeated(n, "Z"))
		flipped := fields.Add(pt.Sum("Z2").Scale(-2))
		for _, build := range []func(target.Problem) (target.Target, error){target.Direct, target.Spectral} {
			got := must(build(problem(sys, fields, flipped)))
			want := map[int]string{
				3: "Z1 Z2 Z3, which is -1 in", 4: "Z1 Z2 Z3 Z4, which is +1 in", 21: "Z1 Z2 Z3 ... Z21, which is -1 in",
			}[n]
			if !got.Unreachable || *got.Error != 1 || !mentions(got, want) {
				t.Errorf("n = %d: error %g, notes %q", n, *got.Error, got.Notes)
			}
			if got := must(build(problem(pt.ChainSystem(n), fields, flipped))); got.Unreachable {
				t.Errorf("n = %d with end drives: %q", n, got.Notes)
			}
		}
	}
	p := isingRing(5, -2)
	if got := must(target.Direct(p)); !got.Unreachable || !mentions(got, "Z1 Z2 Z3 Z4 Z5, which is -1 in") {
		t.Errorf("ring: %q", got.Notes)
	}
}

// The ferromagnet has two ground states, and the target picks the one within reach.
func TestDegenerateHamiltonian(t *testing.T) {
	for _, n := range []int{3, 4} {
		for _, sys := range []physics.System{fieldsOn(pt.Repeated(n, "XX")), pt.ChainSystem(n)} {
			p := problem(sys, pt.Total(pt.Repeated(n, "Z")), sys.Drift.Scale(-1))
			got := must(target.Spectral(p))
			if got.Unreachable || !mentions(got, "Hamiltonian's ground state is degenerate") ||
				mentions(got, "initial operator") {
				t.Errorf("n = %d: %q", n, got.Notes)
			}
			near(t, "infidelity", new(miss(p, got)), 0, 1e-13)
		}
	}
}

// An XY chain conserves Σ Z, so a target must keep I(0)'s spectrum at each magnetisation.
func TestConservedMagnetisation(t *testing.T) {
	for _, n := range []int{4, 6} {
		sys, magnetisation := fieldsOn(pt.Repeated(n, "XX", "YY")), pt.Total(pt.Repeated(n, "Z"))
		var initial pauli.Sum
		for j, z := range pt.Repeated(n, "Z") {
			initial = initial.Add(pauli.Sum{{Coeff: float64((j + 1) * (1 - 2*(j%2))), String: z}})
		}
		p := problem(sys, initial, sys.Drift)
		got := must(target.Spectral(p))
		near(t, "infidelity", new(miss(p, got)), 0, 1e-13)
		split := magnetisation.Scale(100)
		have := pt.Ground(n, p.Algebra.Operator(got.Coordinates).Add(split)).Spectrum
		want := pt.Ground(n, initial.Add(split)).Spectrum
		if !floats.EqualApprox(have, want, 1e-11) {
			t.Errorf("n = %d: spectrum %v, want %v", n, have, want)
		}
	}
	sys := fieldsOn(pt.Repeated(4, "XX", "YY"))
	if got := must(target.Spectral(problem(sys, pt.Total(pt.Repeated(4, "Z")), sys.Drift))); !got.Unreachable ||
		!mentions(got, "number of excitations") {
		t.Errorf("from no excitation to two: %q", got.Notes)
	}
}

func TestDirectWithoutFermions(t *testing.T) {
	p := isingRing(4, 0.5)
	if got := must(target.Direct(p)); !mentions(got, "spectrum") {
		t.Errorf("another spectrum: %q", got.Notes)
	}
	p.Hamiltonian = pt.Sum("Z1 - Z2 - Z3 + Z4").Scale(3)
	got := must(target.Direct(p))
	if want := must(p.Algebra.Coordinates(p.Hamiltonian.Scale(1.0 / 3))); got.Notes != nil ||
		!floats.EqualApprox(got.Coordinates, want, 1e-15) {
		t.Errorf("the same spectrum: %+v", got)
	}
}

func TestAuto(t *testing.T) {
	drive := physics.System{Qubits: 1, Controls: []pauli.Sum{pt.Sum("X1")}}
	flip := target.Problem{System: drive, Algebra: must(algebra.Span(pt.Strings("Z1"), drive.Terms())),
		Initial: pt.Sum("Z1"), Hamiltonian: pt.Sum("-Z1")}
	for want, p := range map[target.Method]target.Problem{
		"spectral": groundD(3), "adiabatic": isingRing(4, 1), "direct": flip,
	} {
		if got := target.Auto(p); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	if got := must(target.Direct(flip)); got.Unreachable || got.Notes != nil {
		t.Errorf("Z to -Z: %+v", got)
	}
	if _, err := target.NewAdiabatic(flip, target.Path{}); err == nil {
		t.Error("an adiabatic path outside the Lie algebra was accepted")
	}
}

func TestBadProblems(t *testing.T) {
	adiabatic := func(path target.Path) func(target.Problem) (target.Target, error) {
		return func(p target.Problem) (target.Target, error) {
			_, err := target.NewAdiabatic(p, path)
			return target.Target{}, err
		}
	}
	outside := func(_ target.Target, err error) bool {
		e, ok := errors.AsType[*algebra.OutsideError](err)
		return ok && e.Term == pt.String("Z1 Z2")
	}
	p := groundD(4)
	for name, build := range map[string]func(target.Problem) (target.Target, error){
		"direct": target.Direct, "spectral": target.Spectral, "adiabatic": adiabatic(target.Path{}),
	} {
		if !outside(build(problem(p.System, p.Initial, pt.Sum("Z1 + Z1 Z2")))) {
			t.Errorf("%s took a term outside the algebra", name)
		}
		for _, bad := range []target.Problem{problem(p.System, nil, p.Hamiltonian),
			problem(p.System, p.Initial, pauli.Sum{{Coeff: 2}})} {
			if _, err := build(bad); err == nil {
				t.Errorf("%s took an operator without a ground state", name)
			}
		}
	}
	if !outside(adiabatic(target.Path{Bridge: pt.Sum("Z1 Z2"), HasBridge: true})(p)) {
		t.Error("a bridge outside the algebra was accepted")
	}
	for _, duration := range []float64{-1, math.NaN(), math.Inf(1), 1e12} {
		if _, err := adiabatic(target.Path{Duration: duration})(p); err == nil {
			t.Errorf("the duration %g was accepted", duration)
		}
	}
	if _, err := target.Spectral(isingRing(4, 1)); !errors.Is(err, target.ErrNotFermions) {
		t.Errorf("spectral on a ring: %v", err)
	}
}

func BenchmarkSpectral(b *testing.B) {
	for _, n := range []int{50, 500} {
		b.Run(fmt.Sprintf("n=%d", n), func(b *testing.B) {
			p := groundD(n)
			for b.Loop() {
				must(target.Spectral(p))
			}
		})
	}
}
