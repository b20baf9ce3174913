package verify_test

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/verify"
)

var trials = flag.Int("trials", 200, "the number of random systems in each test")

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func engineFor(sys physics.System) (*algebra.Algebra, dynamics.Engine) {
	alg := must(algebra.Close(sys.Terms()))
	if alg.Fermions() != nil {
		return alg, must(dynamics.NewRotation(alg, sys))
	}
	return alg, must(dynamics.NewAdjoint(alg, sys))
}

func exact(sys physics.System, goal verify.Goal, p physics.Pulse) verify.Figures {
	alg, engine := engineFor(sys)
	return verify.Exact(sys, alg, engine, goal, p, 1)
}

func dense(sys physics.System, goal verify.Goal, p physics.Pulse) verify.Figures {
	return must(verify.Dense(context.Background(), sys, goal, p, 1))
}

// both returns the figures of each method, by name.
func both(sys physics.System, goal verify.Goal, p physics.Pulse) map[string]verify.Figures {
	return map[string]verify.Figures{"exact": exact(sys, goal, p), "dense": dense(sys, goal, p)}
}

func near(t *testing.T, what string, got *float64, want, tolerance float64) {
	t.Helper()
	if got == nil {
		t.Errorf("%s is missing, want %.15g", what, want)
	} else if !(math.Abs(*got-want) <= tolerance) {
		t.Errorf("%s = %.15g, want %.15g", what, *got, want)
	}
}

func mentions(f verify.Figures, text string) bool {
	return slices.ContainsFunc(f.Notes, func(note string) bool { return strings.Contains(note, text) })
}

func presetGoal(name string, n int) verify.Goal {
	fields, ghz, cluster, gapless := pt.Hamiltonians(n)
	h := map[string]pauli.Sum{
		"ghz": ghz, "gate-g": ghz, "cluster": cluster, "gate-c": cluster, "ground-d": gapless, "gate-d": gapless,
	}[name]
	if strings.HasPrefix(name, "gate") {
		return verify.Goal{Gate: h.Scale(math.Pi / 8)}
	}
	return verify.Goal{Initial: fields, Hamiltonian: h}
}

func referencePulse(duration float64, bins, controls int) physics.Pulse {
	p := physics.NewPulse(duration, bins, controls)
	for l := range bins {
		for i := range controls {
			p.Row(l)[i] = 0.5 + math.Sin(1.3*float64(l)+0.7*float64(i))
		}
	}
	return p
}

func TestReferenceValues(t *testing.T) {
	var file struct {
		Cases []struct {
			Preset        string
			N, Bins       int
			Duration      float64
			Infidelity    float64 `json:"exact_infidelity"`
			E0, E1, Bound float64
		}
	}
	if err := json.Unmarshal(must(os.ReadFile("testdata/values.json")), &file); err != nil || len(file.Cases) != 24 {
		t.Fatalf("%d cases, error %v", len(file.Cases), err)
	}
	for _, c := range file.Cases {
		for _, g := range []float64{1, 2 * math.Pi * 5e6} {
			t.Run(fmt.Sprintf("%s/n=%d/g=%.0g", c.Preset, c.N, g), func(t *testing.T) {
				sys := pt.ChainSystem(c.N)
				goal := presetGoal(c.Preset, c.N)
				p := referencePulse(c.Duration/g, c.Bins, c.N+2)
				sys.Drift = sys.Drift.Scale(g)
				for i := range p.Amplitudes {
					p.Amplitudes[i] *= g
				}
				all := both(sys, goal, p)
				alg := must(algebra.Close(sys.Terms()))
				all["adjoint"] = verify.Exact(sys, alg, must(dynamics.NewAdjoint(alg, sys)), goal, p, 1)
				for method, f := range all {
					near(t, method+" infidelity", f.Infidelity, c.Infidelity, 1e-11)
					if len(f.Notes) > 0 {
						t.Errorf("%s notes %q", method, f.Notes)
					}
					if goal.Initial != nil {
						near(t, method+" E0", f.E0, c.E0, 1e-11)
						near(t, method+" E1", f.E1, c.E1, 1e-11)
						near(t, method+" bound", f.Bound, c.Bound, 1e-10)
					}
				}
			})
		}
	}
}

func elements(alg *algebra.Algebra) []pauli.String {
	list := make([]pauli.String, alg.Dim())
	for i := range list {
		list[i] = alg.Element(i)
	}
	return list
}

// awkward are systems with each kind of relation among parities, and some that are
// free fermions only sector by sector, or not at all.
var awkward = []string{
	"Z1, Z2, Z1 Z2",
	"Z1 Z2, Z2 Z3, Z1 Z3, X1 X2 X3",
	"X1 X2, Y1 Y2, Z1 Z2",
	"X1, Z1, X2, Z2",
	"X1 X2, Z1, Z2, X3 X4, Z3, Z4, Z1 Z2 Z3 Z4",
	"X1 X2, Z1, Z2, X2 X3, Z3, X4, Z4",
	"X1, Z1, X1 X2, Z2, X2, X3, Z3, X3 X4, Z4, X4",
	"X1, Z1, X1 X2, Z2, X2 X3, Z3",
	"X1 X2, Y1 Y2, X2 X3, Y2 Y3, X3 X4, Y3 Y4",
	"X1 X2, X2 X3, X1 X3, Z1, Z2, Z3",
	"X1 X2, X2 X3, X3 X4, X1 X4, Z1, Z2, Z3, Z4, Z1 Z2 Z3 Z4",
	"X1, Z1, X1 Z2, Z1 Z3, Y1 Z4",
	"X1 X2, X2 X3, X1, X2, X3, Z1, Z2, Z3",
}

func randomSystem(r *rand.Rand, trial int) physics.System {
	if trial%2 == 0 {
		return pt.RandomSystem(r, pt.RandomTerms(r), 2)
	}
	return pt.RandomSystem(r, pt.Disguise(r, pt.Strings(awkward[trial/2%len(awkward)])), 2)
}

// randomOperator has coefficients of ±1 half of the time, which makes levels degenerate.
func randomOperator(r *rand.Rand, alg *algebra.Algebra) pauli.Sum {
	sum := pt.RandomSum(r, elements(alg), 1+r.IntN(10))
	if r.IntN(2) == 0 {
		for i := range sum {
			sum[i].Coeff = math.Copysign(1, sum[i].Coeff)
		}
	}
	return sum
}

func TestStatesAgainstDiagonalisation(t *testing.T) {
	for trial := range *trials {
		r := rand.New(rand.NewPCG(uint64(trial), 1))
		sys := randomSystem(r, trial)
		alg, _ := engineFor(sys)
		goal := verify.Goal{Initial: randomOperator(r, alg), Hamiltonian: randomOperator(r, alg)}
		p, n := pt.RandomPulse(r, 3, 2, 1), sys.Qubits
		u, from, to := pt.Propagator(sys, p), pt.Ground(n, goal.Initial), pt.Ground(n, goal.Hamiltonian)
		gap := to.E1 - to.E0
		slack := 1e-12 / min(gap, from.E1-from.E0, 1)
		for method, f := range both(sys, goal, p) {
			what := fmt.Sprintf("trial %d in %s: %s ", trial, alg.Name(), method)
			near(t, what+"infidelity", f.Infidelity, 1-from.Mean(u, to.Projector), slack)
			near(t, what+"E0", f.E0, to.E0, 1e-12)
			near(t, what+"E1", f.E1, to.E1, 1e-12)
			bound := (from.Mean(u, pt.Matrix(n, goal.Hamiltonian, 0)) - to.E0) / gap
			near(t, what+"bound", f.Bound, bound, 10*slack*max(bound, 1))
			if mentions(f, "Hamiltonian's ground state is degenerate") != (to.States > 1) ||
				mentions(f, "initial operator's ground state is degenerate") != (from.States > 1) {
				t.Errorf("%snotes %q, with levels of %d and %d states", what, f.Notes, from.States, to.States)
			}
		}
	}
}

func TestGatesAgainstMatrices(t *testing.T) {
	for trial := range *trials {
		r := rand.New(rand.NewPCG(uint64(trial), 2))
		sys := randomSystem(r, trial)
		alg, _ := engineFor(sys)
		gate, p, n := randomOperator(r, alg), pt.RandomPulse(r, r.IntN(4), 2, 1), sys.Qubits
		if r.IntN(2) == 0 { // rotations by exactly 0 and π
			gate = gate.Scale(math.Pi / 2)
		}
		u := pt.Propagator(sys, p)
		re, im := pt.Overlap(pt.Gate(n, gate), u), pt.Overlap(pt.Gate(n, gate.Add(pauli.Sum{{Coeff: math.Pi / 2}})), u)
		for method, f := range both(sys, verify.Goal{Gate: gate}, p) {
			if method == "exact" && alg.Fermions() == nil {
				if f.Infidelity != nil || !mentions(f, "dense check") {
					t.Errorf("trial %d: %+v for a gate in %s", trial, f, alg.Name())
				}
				continue
			}
			near(t, fmt.Sprintf("trial %d in %s: %s", trial, alg.Name(), method), f.Infidelity, 1-re*re-im*im, 1e-12)
		}
	}
}

// A turn by θ about X1 has the infidelity sin²θ, as a gate and on the state of Σ Z.
func TestSmallInfidelitiesKeepTheirDigits(t *testing.T) {
	for _, n := range []int{4, 5, 50, 51} {
		sys := pt.ChainSystem(n)
		sys.Drift, sys.Controls = nil, append(sys.Controls, sys.Drift)
		fields, _, _, _ := pt.Hamiltonians(n)
		for _, θ := range []float64{0.7, 1e-2, 1e-5, 1e-9} {
			p := physics.NewPulse(1, 1, n+3)
			p.Row(0)[n] = θ
			want := math.Sin(θ) * math.Sin(θ)
			for _, goal := range []verify.Goal{{}, {Initial: fields, Hamiltonian: fields}} {
				all := map[string]verify.Figures{"exact": exact(sys, goal, p)}
				if n < 10 {
					all["dense"] = dense(sys, goal, p)
				}
				for method, f := range all {
					what := fmt.Sprintf("n=%d θ=%g %s ", n, θ, method)
					near(t, what+"infidelity", f.Infidelity, want, 1e-13*θ)
					if goal.Initial != nil {
						near(t, what+"bound", f.Bound, want, 1e-13*θ)
					}
				}
			}
		}
	}
}

// Π Z has the rotation -1 without end drives, which no operator of the algebra can see.
func TestParityIsNotAPhase(t *testing.T) {
	for _, n := range []int{3, 4, 40, 41} {
		fields := pt.Repeated(n, "Z")
		sys := physics.System{Qubits: n, Controls: []pauli.Sum{pt.Total(fields), pt.Total(pt.Repeated(n, "XX"))}}
		p := physics.Pulse{Times: []float64{0, 1}, Amplitudes: []float64{math.Pi / 2, 0}}
		near(t, "against the identity", exact(sys, verify.Goal{}, p).Infidelity, 1, 1e-14)
		near(t, "against itself",
			exact(sys, verify.Goal{Gate: pt.Total(fields).Scale(math.Pi / 2)}, p).Infidelity, 0, 1e-25)
	}
}

// On the chain, X1, each X X and Xn multiply to a phase, though their rotation is -1.
func TestMinusOneIsAPhaseOnTheChain(t *testing.T) {
	for _, n := range []int{3, 4, 40, 41} {
		sys := pt.ChainSystem(n)
		p := physics.NewPulse(math.Pi/2, 1, n+2)
		p.Row(0)[n], p.Row(0)[n+1] = 1, 1
		near(t, "infidelity", exact(sys, verify.Goal{Gate: pt.Sum("Z2").Scale(1e-8)}, p).Infidelity, 1e-16, 1e-20)
	}
}

// Commuting turns have closed forms at any size, far from the target too.
func TestManyQubitsFarFromTheTarget(t *testing.T) {
	for _, n := range []int{60, 61} {
		const θ = 0.1
		sys, p := pt.ChainSystem(n), physics.NewPulse(θ, 2, n+2)
		fields, _, _, _ := pt.Hamiltonians(n)
		want := 1 - math.Pow(math.Cos(θ), 2*float64(n-1))
		near(t, "gate", exact(sys, verify.Goal{}, p).Infidelity, want, 1e-13)
		f := exact(sys, verify.Goal{Initial: fields, Hamiltonian: fields}, p)
		near(t, "state", f.Infidelity, want, 1e-13)
		c := math.Cos(2 * θ)
		near(t, "bound", f.Bound, (float64(n)-2*c-float64(n-2)*c*c)/2, 1e-12)
	}
}

// On a ring the couplings turn Σ Z's state as they do on the chain, but for the one
// product of them all. The energies are those of Jordan and Wigner's even sector.
func TestLongRing(t *testing.T) {
	const n, θ, h = 40, 0.1, 1.5
	fields, couplings := pt.Total(pt.Repeated(n, "Z")), pt.Total(append(pt.Repeated(n, "XX"), pt.String("X1 X%d", n)))
	sys, p := physics.System{Qubits: n, Drift: couplings, Controls: []pauli.Sum{fields}}, physics.NewPulse(θ, 1, 1)
	amplitude := math.Pow(math.Cos(θ), n) + math.Pow(math.Sin(θ), n)
	near(t, "infidelity", exact(sys, verify.Goal{Initial: fields, Hamiltonian: fields}, p).Infidelity,
		1-amplitude*amplitude, 1e-13)
	e0 := 0.0
	for k := range n {
		e0 -= math.Sqrt(1 + h*h + 2*h*math.Cos(math.Pi*float64(2*k+1)/n))
	}
	near(t, "E0", exact(sys, verify.Goal{Initial: fields, Hamiltonian: couplings.Add(fields.Scale(h))}, p).E0, e0,
		1e-12)
}

func TestExactAgreesWithDenseOnMoreQubits(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	for _, terms := range [][]pauli.String{pt.Chain(9), pt.Chain(10), pt.Repeated(9, "XX", "YY", "Z"), pt.Ring(8)} {
		sys := pt.RandomSystem(r, terms, 3)
		n, p := sys.Qubits, pt.RandomPulse(r, 4, 3, 0.1)
		fields := pt.Total(pt.Repeated(n, "Z"))
		goal := verify.Goal{Initial: fields, Hamiltonian: fields.Add(pt.RandomSum(r, terms, n).Scale(0.3))}
		got, want := exact(sys, goal, p), dense(sys, goal, p)
		near(t, "infidelity", got.Infidelity, *want.Infidelity, 1e-12)
		near(t, "bound", got.Bound, *want.Bound, 1e-11)
		near(t, "E1", got.E1, *want.E1, 1e-12)
	}
}

func TestSpanBeyondTheAlgebra(t *testing.T) {
	sys := physics.System{Qubits: 1, Controls: []pauli.Sum{pt.Sum("X1")}}
	alg := must(algebra.Span(pt.Strings("Z1"), sys.Terms()))
	engine, p := must(dynamics.NewAdjoint(alg, sys)), physics.Pulse{Times: []float64{0, 1}, Amplitudes: []float64{1.2}}
	want := math.Cos(1.2) * math.Cos(1.2)
	near(t, "state", verify.Exact(sys, alg, engine, verify.Goal{Initial: pt.Sum("Z1"), Hamiltonian: pt.Sum("-Z1")}, p,
		1).Infidelity, want, 1e-14)
	near(t, "gate", verify.Exact(sys, alg, engine, verify.Goal{Gate: pt.Sum("X1").Scale(math.Pi / 2)}, p,
		1).Infidelity, want, 1e-14)
}

func TestFiguresThatCannotBeHadAreLeftOut(t *testing.T) {
	const n = 16
	fields, _, _, _ := pt.Hamiltonians(n)
	interacting := physics.System{Qubits: n, Controls: pt.Each(pt.Repeated(3, "XX", "X", "Z"))}
	if f := exact(interacting, verify.Goal{Initial: pt.Sum("Z1"), Hamiltonian: pt.Sum("X1")},
		physics.Pulse{}); f.Infidelity != nil || f.Bound != nil || !mentions(f, "too many qubits") {
		t.Errorf("su(8): %+v", f)
	}
	f := exact(pt.ChainSystem(n), verify.Goal{Initial: pt.Sum("Z1"), Hamiltonian: fields}, physics.Pulse{})
	if f.Infidelity != nil || f.Bound != nil || !mentions(f, "too many states") {
		t.Errorf("a level of 2^15 states: %+v", f)
	}
	near(t, "E0", f.E0, -n, 1e-13)
}

func TestDenseRefuses(t *testing.T) {
	huge := referencePulse(1e300, 1, 5)
	huge.Amplitudes[0] = 1e300
	for _, c := range []struct {
		preset string
		n      int
		p      physics.Pulse
		want   string
	}{
		{"ghz", 15, physics.Pulse{}, "at most 14 qubits"},
		{"ghz", 500, physics.Pulse{}, "at most 14 qubits"},
		{"gate-c", 11, physics.Pulse{}, "at most 10 qubits"},
		{"ghz", 3, referencePulse(1, 1, 4), "4 controls"},
		{"ghz", 3, huge, "overflow"},
	} {
		sys, goal := pt.ChainSystem(c.n), presetGoal(c.preset, c.n)
		if _, err := verify.Dense(t.Context(), sys, goal, c.p, 1); err == nil ||
			!strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
		if cost := verify.DenseCost(sys, goal, c.p); !math.IsInf(cost, 1) {
			t.Errorf("%s: the cost is %g", c.want, cost)
		}
	}
}

func TestDenseCostSeparatesSmallFromLarge(t *testing.T) {
	cost := func(preset string, n int) float64 {
		return verify.DenseCost(pt.ChainSystem(n), presetGoal(preset, n),
			referencePulse(float64(n)*math.Pi/2, 10*n, n+2))
	}
	if small, large := max(cost("ghz", 10), cost("gate-g", 6)),
		min(cost("ghz", 14), cost("gate-g", 10)); small > 0.5 || large < 1 || math.IsInf(large, 1) {
		t.Errorf("small problems cost %g s and large ones %g s", small, large)
	}
}

func TestDenseStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, preset := range []string{"ghz", "gate-g"} {
		if _, err := verify.Dense(ctx, pt.ChainSystem(8), presetGoal(preset, 8), referencePulse(1e9, 2, 10),
			2); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %v", preset, err)
		}
	}
}

func TestDenseOnLongBinsAndManyThreads(t *testing.T) {
	sys, goal, p := pt.ChainSystem(5), presetGoal("gate-d", 5), referencePulse(100, 2, 7)
	want := dense(sys, goal, p)
	near(t, "infidelity", want.Infidelity, *exact(sys, goal, p).Infidelity, 1e-12)
	if got := must(verify.Dense(t.Context(), sys, goal, p, 3)); !reflect.DeepEqual(got, want) {
		t.Errorf("three threads give %v, and one %v", *got.Infidelity, *want.Infidelity)
	}
}
