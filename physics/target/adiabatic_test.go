package target_test

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/target"
)

// finish runs a passage to its end, and checks its progress on the way.
func finish(t testing.TB, p target.Problem, path target.Path) *target.Adiabatic {
	t.Helper()
	a := must(target.NewAdiabatic(p, path))
	for before := 0.0; !a.Step(); before = a.Progress() {
		if a.Progress() < before || a.Progress() >= 1 || a.Target().Coordinates != nil {
			t.Fatalf("progress went from %g to %g before the end", before, a.Progress())
		}
	}
	if a.Progress() != 1 || !a.Step() {
		t.Fatalf("progress %g at the end", a.Progress())
	}
	return a
}

func TestPaperPath(t *testing.T) {
	// From the Schrödinger equation on 64 amplitudes, by SciPy's DOP853 at a tolerance of 1e-12.
	near(t, "the error at n = 6", finish(t, groundD(6), paperPath(6, 10)).Target().Error, 8.7755658e-07, 1e-13)

	got := finish(t, groundD(10), paperPath(10, 1)).Target()
	near(t, "the error at n = 10", got.Error, 5e-8, 0.5e-8)
	if got.Notes != nil {
		t.Errorf("notes %q", got.Notes)
	}
}

// shortSteps returns I(0) evolved along a path by the midpoint rule, and the engine that did it.
func shortSteps(p target.Problem, path target.Path) ([]float64, dynamics.Engine) {
	const bins = 4000
	sys := physics.System{Qubits: p.System.Qubits, Controls: []pauli.Sum{p.Initial, p.Hamiltonian, path.Bridge}}
	pulse := physics.NewPulse(path.Duration, bins, 3)
	for l := range bins {
		s := (float64(l) + 0.5) / bins
		copy(pulse.Row(l), []float64{1 - s, s, s * (1 - s)})
	}
	engine := must(dynamics.NewAdjoint(p.Algebra, sys))
	return engine.Evolve(pulse, must(p.Algebra.Coordinates(p.Initial)), 1), engine
}

func TestPathAgainstShortSteps(t *testing.T) {
	for _, p := range []target.Problem{groundD(4), isingRing(4, 0.5)} {
		path := target.Path{Duration: 40, Bridge: pt.Total(p.System.Terms()), HasBridge: true}
		got := finish(t, p, path).Target()
		want, engine := shortSteps(p, path)
		if distance := floats.Distance(got.Coordinates, want, 2); !(distance < 1e-4) {
			t.Errorf("%s: the operators are %g apart", p.Algebra.Name(), distance)
		}
		near(t, "error", got.Error, miss(p, got), 1e-13)

		// The estimate stands for the mean of the paper's over its range of further times.
		wait := func(periods float64) {
			want = engine.Evolve(physics.Pulse{
				Times: []float64{0, 2 * math.Pi * periods}, Amplitudes: []float64{0, 1, 0},
			}, want, 1)
		}
		wait(50)
		mean := 0.0
		for range 137 {
			wait(50.0 / 137)
			mean += (1 - floats.Dot(got.Coordinates, want)/4) / 137
		}
		near(t, "estimate", got.Estimate, mean, mean/2)
	}
}

func TestGapsAgainstDiagonalisation(t *testing.T) {
	for n := 3; n <= 4; n++ {
		p, path := groundD(n), paperPath(n, 1000)
		gaps := finish(t, p, path).Gaps()
		if len(gaps) != 101 {
			t.Fatalf("%d gaps", len(gaps))
		}
		for _, g := range gaps {
			level := pt.Ground(n,
				p.Initial.Scale(1-g.At).Add(p.Hamiltonian.Scale(g.At)).Add(path.Bridge.Scale(g.At*(1-g.At))))
			near(t, fmt.Sprint("the gap at ", g.At), &g.Gap, level.E1-level.E0, 1e-12)
		}
	}
}

// So many modes take the rotation engine's steps, and each qubit must do as one alone.
func TestManyComponents(t *testing.T) {
	turn := func(n int) target.Target {
		sys := physics.System{Qubits: n, Controls: pt.Each(pt.Repeated(n, "X", "Z"))}
		p := problem(sys, pt.Total(pt.Repeated(n, "Z")), pt.Total(pt.Repeated(n, "X")))
		return finish(t, p, target.Path{Duration: 20, HasBridge: true}).Target()
	}
	const n = 110
	one, many := turn(1), turn(n)
	want := -math.Expm1(n * math.Log1p(-*one.Error))
	near(t, "error", many.Error, want, 1e-5*want)
	near(t, "estimate", many.Estimate, *one.Estimate, 1e-5**one.Estimate)
}

func TestSecondsBehaveLikeUnitCoupling(t *testing.T) {
	const n = 4
	p, path := groundD(n), paperPath(n, 50)
	for _, path := range []target.Path{path, {}} {
		want := finish(t, p, path)
		for _, scales := range [][2]float64{{1, 1}, {seconds, seconds}, {1, seconds}} {
			q, scaled := p, path
			q.System.Drift = p.System.Drift.Scale(seconds)
			q.Initial = p.Initial.Scale(scales[0])
			q.Hamiltonian = p.Hamiltonian.Scale(scales[1])
			scaled.Duration /= seconds
			got := finish(t, q, scaled)
			coordinates := got.Target().Coordinates
			floats.Scale(1/scales[0], coordinates)
			if !floats.EqualApprox(coordinates, want.Target().Coordinates, 1e-9) {
				t.Errorf("operators times %v give another target", scales)
			}
			near(t, "duration", new(got.Duration()*seconds), want.Duration(), 1e-9)
			near(t, "gap", new(got.Gaps()[50].Gap/seconds), want.Gaps()[50].Gap, 1e-9)
		}
	}
}

func TestDefaultPath(t *testing.T) {
	heisenberg := physics.System{
		Qubits: 3, Drift: pt.Total(pt.Repeated(3, "XX", "YY", "ZZ")), Controls: pt.Each(pt.Strings("X1, Z1")),
	}
	fields, ghz, _, _ := pt.Hamiltonians(3)
	for name, p := range map[string]target.Problem{
		"chain":           groundD(5),
		"even ring":       isingRing(4, 0.5),
		"odd ring":        isingRing(5, 1),
		"degenerate ring": isingRing(4, 0),
		"su(8)":           problem(heisenberg, fields, ghz),
		"reversal":        problem(heisenberg, fields, fields.Scale(-1)),
	} {
		t.Run(name, func(t *testing.T) {
			got, n := finish(t, p, target.Path{}).Target(), p.System.Qubits
			near(t, "error", got.Error, 0, 1e-10)
			near(t, "error", got.Error, miss(p, got), 1e-12)
			if have, want := pt.Ground(n, p.Algebra.Operator(got.Coordinates)).Spectrum,
				pt.Ground(n, p.Initial).Spectrum; !floats.EqualApprox(have, want, 1e-10) {
				t.Errorf("spectrum %v, want %v", have, want)
			}
			if mentions(got, "degenerate") != (name == "degenerate ring") {
				t.Errorf("notes %q", got.Notes)
			}
		})
	}
}

// In its parity sector, the Ising ring has the gap 4|h - J e^(iπ/n)|, however small the true one is.
func TestGapsKeepToTheSector(t *testing.T) {
	const n = 6
	gaps := finish(t, isingRing(n, 0), target.Path{Duration: 10, HasBridge: true}).Gaps()
	if len(gaps) < 20 {
		t.Fatalf("%d gaps", len(gaps))
	}
	for _, g := range gaps {
		h, j := 1-g.At, g.At
		near(t, fmt.Sprint("the gap at ", g.At), &g.Gap, 4*math.Sqrt(h*h+j*j-2*h*j*math.Cos(math.Pi/n)), 1e-13)
	}
}

func TestCrossingShowsInTheError(t *testing.T) {
	fields, _, _, _ := pt.Hamiltonians(3)
	a := finish(t, problem(pt.ChainSystem(3), fields, fields.Scale(-1)), target.Path{Duration: 100, HasBridge: true})
	if got := a.Target(); *got.Error < 0.999 || got.Unreachable || a.Gaps()[50].Gap != 0 {
		t.Errorf("error %g, notes %q, gap %g", *got.Error, got.Notes, a.Gaps()[50].Gap)
	}
}

func TestAdiabaticUnreachable(t *testing.T) {
	fields := pt.Total(pt.Repeated(3, "Z"))
	for _, p := range []target.Problem{isingRing(3, -2),
		problem(fieldsOn(pt.Repeated(3, "XX")), fields, fields.Scale(-1))} {
		if got := finish(t, p, target.Path{}).Target(); !got.Unreachable || *got.Error != 1 ||
			!mentions(got, "parity") {
			t.Errorf("%s: error %g, notes %q", p.Algebra.Name(), *got.Error, got.Notes)
		}
	}
}

func TestRingBeyondStateVectors(t *testing.T) {
	const n, h = 15, 2.0
	p := isingRing(n, h)
	got := finish(t, p, target.Path{HasBridge: true}).Target()
	near(t, "error", got.Error, 0, 1e-10)

	// The ideal target gives each mode of both parity sectors the energy 1.
	want := 0.0
	for k := range 2 * n {
		want += math.Sqrt(h*h+1+2*h*math.Cos(math.Pi*float64(k)/n)) / 2
	}
	near(t, "overlap", new(floats.Dot(got.Coordinates, must(p.Algebra.Coordinates(p.Hamiltonian)))), want, 1e-8)
}

// xxz is the passage from some fields to the ground state of an XXZ chain of four
// sites, which is not free fermions at either parity.
func xxz(initial string) target.Problem {
	sys := fieldsOn(pt.Repeated(4, "XX", "YY", "ZZ"))
	return problem(sys, pt.Sum(initial), sys.Drift.Add(pt.Total(pt.Repeated(4, "ZZ")).Scale(-0.5)))
}

func TestInteractingChain(t *testing.T) {
	p := xxz("Z1 - Z2 + Z3 - Z4")
	a := finish(t, p, target.Path{HasBridge: true})
	near(t, "error", new(miss(p, a.Target())), 0, 1e-10)
	odd := pt.Sum("Z1 Z2 Z3 Z4").Scale(-100) // lifts the other parity out of the way
	for _, g := range a.Gaps()[20:30] {
		level := pt.Ground(4, p.Initial.Scale(1-g.At).Add(p.Hamiltonian.Scale(g.At)).Add(odd))
		near(t, fmt.Sprint("the gap at ", g.At), &g.Gap, level.E1-level.E0, 1e-6)
	}

	if got := must(target.Direct(xxz("Z1 + Z2 + Z3 - Z4"))); !got.Unreachable ||
		!mentions(got, "Z1 Z2 Z3 Z4, which is -1 in") {
		t.Errorf("from the other parity: %q", got.Notes)
	}
	// From another magnetisation no duration helps, and the search soon gives up.
	a = finish(t, xxz("Z1 + Z2 + Z3 + Z4"), target.Path{HasBridge: true})
	if got := a.Target(); *got.Error < 0.999 || !mentions(got, "magnetisation") {
		t.Errorf("error %g, notes %q", *got.Error, got.Notes)
	}
}

func TestStatesBeyondReach(t *testing.T) {
	p := xxz("Z1 - Z2 + Z3 - Z4")
	p.System.Qubits = 15
	a := finish(t, p, target.Path{HasBridge: true})
	got := a.Target()
	if got.Error != nil || *got.Estimate > 1e-10 || a.Gaps() != nil || !mentions(got, "too large") {
		t.Errorf("error %v, estimate %g, gaps %v, notes %q", got.Error, *got.Estimate, a.Gaps(), got.Notes)
	}
	p.System.Qubits = 4
	near(t, "error", new(miss(p, got)), 0, 1e-9)
}

func TestResumeAndThreadsChangeNothing(t *testing.T) {
	for _, p := range []target.Problem{groundD(3), isingRing(3, 0.7)} {
		want := finish(t, p, target.Path{})
		p.Threads = 3
		a := must(target.NewAdiabatic(p, target.Path{}))
		for step, done := 0, false; !done; step++ {
			done = a.Step()
			if step%37 == 0 || done {
				saved := must(a.MarshalBinary())
				a = must(target.NewAdiabatic(p, target.Path{}))
				if err := a.UnmarshalBinary(saved); err != nil {
					t.Fatal(err)
				}
			}
		}
		if !reflect.DeepEqual(a.Target(), want.Target()) || !slices.Equal(a.Gaps(), want.Gaps()) ||
			a.Duration() != want.Duration() {
			t.Errorf("%s: the resumed passage differs", p.Algebra.Name())
		}

		saved, other := must(a.MarshalBinary()), must(target.NewAdiabatic(groundD(4), target.Path{}))
		if other.UnmarshalBinary(saved) == nil || other.UnmarshalBinary(saved[:len(saved)/2]) == nil ||
			other.Progress() != 0 {
			t.Error("foreign or damaged data was accepted")
		}
	}
}

func BenchmarkAdiabatic(b *testing.B) {
	for _, c := range []struct {
		name string
		p    target.Problem
		path target.Path
	}{
		{"ground-d/n=10", groundD(10), paperPath(10, 1)},
		{"ground-d/n=20", groundD(20), paperPath(20, 1)},
		{"ground-d/n=50", groundD(50), paperPath(50, 1)},
		{"default/ground-d/n=20", groundD(20), target.Path{}},
		{"default/ring/n=8", isingRing(8, 0.5), target.Path{}},
		{"default/ring/n=20", isingRing(20, 0.5), target.Path{}},
	} {
		b.Run(c.name, func(b *testing.B) {
			var a *target.Adiabatic
			for b.Loop() {
				a = finish(b, c.p, c.path)
			}
			least := slices.MinFunc(a.Gaps(), func(x, y target.Gap) int { return cmp.Compare(x.Gap, y.Gap) })
			b.Logf("duration %.0f, error %.2g, estimate %.2g, least gap %.3f at s = %g",
				a.Duration(), *a.Target().Error, *a.Target().Estimate, least.Gap, least.At)
		})
	}
}
