package conformance

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/states"
)

func TestStatesAgainstDenseEvolution(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	for _, c := range statesCases() {
		t.Run(c.name, func(t *testing.T) {
			space := must(states.Recognise(t.Context(), c.system, c.goal))
			if space.Size() != c.size || space.Name() != c.space {
				t.Errorf("the space is %q of %d states, want %q of %d", space.Name(), space.Size(), c.space, c.size)
			}
			e := must(space.Aim(t.Context(), 1))
			o := e.Objective(dynamics.Options{})
			floor, proof := e.Floor()
			for _, longest := range []float64{1e-7, 0.3, 40} {
				p := pt.RandomPulse(r, 2, len(c.system.Controls), longest)
				want := denseJ(c.system, c.goal, p)
				near(t, "J", o.Evaluate(p, nil).Infidelity, want, 1e-11)
				near(t, "the mean error", stat.Mean(o.Errors(p), nil), want, 1e-11)
				if want < floor-1e-11 {
					t.Errorf("J is %g, but %s", want, proof)
				}
				if longest > 1e-7 {
					checkGradient(t, e.Objective(dynamics.Options{Trace: longest < 1}), p)
				}
			}
			if c.goal.Hamiltonian != nil {
				e0, e1 := e.Energies()
				level := pt.Ground(c.system.Qubits, c.goal.Hamiltonian)
				near(t, "E0", e0, level.E0, 1e-12)
				if c.goal.Window == 0 {
					near(t, "E1", e1, level.E1, 1e-12)
				}
			}
		})
	}
}

// A space, however it is found, must give what all 2ⁿ states give. These have many tiles, and the last many chunks.
func TestSmallSpacesAgainstTheWhole(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	left, right := upTo(9)[:5], upTo(9)[5:]
	for _, c := range []statesCase{
		{system: heisenberg(9), goal: states.Goal{
			From: kets{product("010101010"), product("110000000")}, To: kets{dicke(9, 4), dicke(9, 2)},
		}, size: 126 + 36},
		{system: system(9, times(collective("X", left...), collective("Y", right...)), collective("XZ", left...),
			collective("X", right...)),
			goal: states.Goal{From: kets{product("000001111")},
				Hamiltonian: collective("XX", upTo(9)...).Scale(-1).Add(collective("Y", right...))}, size: 30},
		{system: heisenberg(8), goal: states.Goal{
			From: kets{product("01010101")}, Hamiltonian: heisenberg(8).Drift,
		}, size: 70},
		{system: twisting(13), goal: states.Goal{From: kets{dicke(13, 3)}, To: kets{dicke(13, 4)}}, size: 14},
	} {
		small := must(states.Recognise(t.Context(), c.system, c.goal))
		whole := must(states.Recognise(t.Context(), c.system, c.goal, pt.Each(pt.Repeated(c.system.Qubits, "X"))...))
		if small.Size() != c.size || whole.Size() != 1<<c.system.Qubits {
			t.Fatalf("%s has %d states and %s has %d", small.Name(), small.Size(), whole.Name(), whole.Size())
		}
		p := pt.RandomPulse(r, 2, 2, 0.1)
		want := evaluate(must(small.Aim(t.Context(), 1)).Objective(dynamics.Options{}), p)
		e := must(whole.Aim(t.Context(), 1))
		got := evaluate(e.Objective(dynamics.Options{}), p)
		got.agrees(t, want, 1e-12)
		evaluate(e.Objective(dynamics.Options{Threads: 3}), p).agrees(t, got, 0)
		evaluate(e.Objective(dynamics.Options{Rough: true}), p).agrees(t, want, 1e-5)
	}
}

// The other engines give ⟨H⟩ after a pulse as the mean of U† H U in the initial basis state.
func TestStatesAgainstTheOtherEngines(t *testing.T) {
	r := rand.New(rand.NewPCG(6, 6))
	hopping := system(5, pt.Total(pt.Repeated(5, "XX", "YY")), pt.Sum("Z1"), pt.Sum("Z2 - Z5"))
	for _, c := range []statesCase{{system: pt.ChainSystem(4), size: 16}, {system: hopping, size: 5},
		{system: twisting(3), size: 4}} {
		n := c.system.Qubits
		start := map[bool]string{false: strings.Repeat("0", n), true: "1" + strings.Repeat("0", n-1)}[c.size == n]
		observable := pt.Total(pt.Repeated(n, "Z"))
		if c.size == n {
			observable = pt.Sum("Z5")
		}
		p := pt.RandomPulse(r, 4, len(c.system.Controls), 0.5)
		space := must(states.Recognise(t.Context(), c.system,
			states.Goal{From: kets{product(start)}, Hamiltonian: observable, Energy: true}))
		_, got, err := must(space.Aim(t.Context(), 1)).Measure(t.Context(), p, 1)
		if err != nil || space.Size() != c.size {
			t.Fatalf("%s has %d states: %v", space.Name(), space.Size(), err)
		}
		// U† H U is H taken through the reversed pulse of the opposite system.
		back := system(n, c.system.Drift.Scale(-1), c.system.Controls...)
		reversed := physics.Pulse{Times: []float64{0}}
		for bin := p.Bins() - 1; bin >= 0; bin-- {
			reversed.Times = append(reversed.Times, reversed.Duration()+p.Width(bin))
			reversed.Amplitudes = append(reversed.Amplitudes,
				floats.ScaleTo(make([]float64, p.Controls()), -1, p.Row(bin))...)
		}
		alg := must(algebra.Close(append(c.system.Terms(), pauli.Strings(observable)...)))
		for name, e := range engines(alg, back) {
			want := 0.0
			for i, x := range e.Evolve(reversed, must(alg.Coordinates(observable)), 1) {
				for site, axis := range alg.Element(i).Factors() {
					x *= map[bool]float64{true: float64(1 - 2*int(start[site]-'0'))}[axis == pauli.Z]
				}
				want += x
			}
			near(t, "⟨H⟩ beside the "+name+" engine's", got, want, 1e-12)
		}
	}
}

func TestStatesKeepTheDigitsOfASmallInfidelity(t *testing.T) {
	const n, angle = 200, 1e-11
	zeros := product(strings.Repeat("0", n))
	e := aimed(system(n, nil, collective("X", upTo(n)...)), states.Goal{From: kets{zeros}, To: kets{zeros}})
	got := e.Objective(dynamics.Options{}).Evaluate(physics.Pulse{
		Times: []float64{0, 1}, Amplitudes: []float64{angle},
	}, nil)
	near(t, "J over n sin²θ", got.Infidelity/(n*angle*angle), 1, 1e-6)
}

// The pieces of this pulse are more than an objective keeps, so it also runs the state backwards.
func TestStatesGradientBeyondTheTrail(t *testing.T) {
	const n = 15
	small := aimed(system(2, pt.Sum("Z1 Z2"), pt.Sum("X1 + Y2")),
		states.Goal{From: kets{product("++")}, To: kets{product("i+")}})
	whole := must(states.Recognise(t.Context(), system(n, pt.Sum("Z1 Z15"), pt.Sum("X1 + Y15")),
		states.Goal{
			From: kets{product(strings.Repeat("+", n))}, To: kets{product("i" + strings.Repeat("+", n-1))},
		}, pt.Each(pt.Repeated(n, "X"))...))
	p := pt.RandomPulse(rand.New(rand.NewPCG(7, 7)), 18, 1, 0.1)
	want := evaluate(small.Objective(dynamics.Options{}), p)
	evaluate(must(whole.Aim(t.Context(), 1)).Objective(dynamics.Options{}), p).agrees(t, want, 1e-12)
}

func TestStatesContract(t *testing.T) {
	r := rand.New(rand.NewPCG(8, 8))
	sys := ising(7) // its gate has several panels
	e := aimed(sys, states.Goal{Exponent: sys.Drift.Scale(0.05)})
	fine, coarse := pt.RandomPulse(r, 2, 2, 0.05), pt.RandomPulse(r, 1, 2, 0.05)
	var stop atomic.Bool
	o := e.Objective(dynamics.Options{Stop: &stop})
	want := evaluate(o, fine)
	evaluate(e.Objective(dynamics.Options{Threads: 3}), fine).agrees(t, want, 0)

	rough := e.Objective(dynamics.Options{Rough: true})
	near(t, "the calibration's J", rough.Calibrate(coarse, fine), want.Infidelity, 0)
	near(t, "the calibrated J", rough.Evaluate(coarse, nil).Infidelity, want.Infidelity, 1e-6)

	stop.Store(true)
	evaluate(o, coarse)
	stop.Store(false)
	broken := fine.Clone()
	broken.Amplitudes[1] = math.Inf(1)
	if got := evaluate(o, broken); !math.IsNaN(got.Infidelity) || !math.IsNaN(got.gradient[0]) {
		t.Errorf("a pulse that is not finite scores %v", got)
	}
	evaluate(o, fine).agrees(t, want, 0)
}

func TestStatesForAnotherSystem(t *testing.T) {
	sys, goal := heisenberg(4), states.Goal{From: kets{product("1000")}, To: kets{product("0001")}}
	other := system(4, sys.Drift.Scale(1.1), append(sys.Controls, pt.Sum("Z3"))...)
	p := pt.RandomPulse(rand.New(rand.NewPCG(9, 9)), 2, 3, 1)
	near(t, "J", must(aimed(sys, goal).For(other)).Objective(dynamics.Options{}).Evaluate(p, nil).Infidelity,
		denseJ(other, goal, p), 1e-12)
	if _, err := aimed(sys, goal).For(ising(4)); err == nil {
		t.Error("a system that leaves the space is taken")
	}
	if _, err := aimed(twisting(4), states.Goal{From: kets{dicke(4, 1)}, To: kets{dicke(4, 2)}}).For(
		system(4, pt.Sum("Z1"))); err == nil {
		t.Error("a system whose sites are not alike is taken")
	}
}

// Past 32 states a level is found by iteration.
func TestStatesFindLargerLevels(t *testing.T) {
	const n = 6
	p := pt.RandomPulse(rand.New(rand.NewPCG(10, 10)), 1, 2, 0.4)
	ordered := pt.Total(pt.Repeated(n, "XX")).Add(pt.Total(pt.Repeated(n, "Z")).Scale(0.15))
	for name, goal := range map[string]states.Goal{
		"a close pair":    {Initial: ordered, Hamiltonian: heisenberg(n).Drift.Add(pt.Sum("Y1"))},
		"both of it":      {Initial: ordered, Hamiltonian: ordered, Window: 0.01},
		"sixteen to many": {Initial: pt.Sum("X1 X2 + Y3 Z4"), Hamiltonian: pt.Sum("X1 Y6")},
	} {
		near(t, name, aimed(ising(n), goal).Objective(dynamics.Options{}).Evaluate(p, nil).Infidelity,
			denseJ(ising(n), goal, p), 1e-9)
	}
}

func TestStatesNameWhatForbidsTheTarget(t *testing.T) {
	const n = 30
	zeros, ones := product(strings.Repeat("0", n)), product(strings.Repeat("1", n))
	first := product("1" + strings.Repeat("0", n-1))
	onlyX := twisting(n)
	onlyX.Controls = onlyX.Controls[:1]
	even := system(4, pt.Total(pt.Repeated(4, "ZZ", "Z")), pt.Total(pt.Repeated(4, "X")))
	cnot := states.Goal{Sites: []int{0, 1}, Matrix: []complex128{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0, 1, 0}}
	for _, c := range []struct {
		system physics.System
		goal   states.Goal
		floor  float64
		words  string
	}{
		{heisenberg(n), states.Goal{From: kets{first}, To: kets{dicke(n, 2)}}, 1, "number of excitations"},
		{heisenberg(n), states.Goal{From: kets{zeros, first}, To: kets{first, zeros}}, 1, "number of excitations"},
		{heisenberg(2), cnot, 0.75, "number of excitations"},
		{twisting(n), states.Goal{From: kets{zeros}, To: kets{first}}, 1 - 1.0/n, "30 sites from site 1 on alike"},
		{onlyX, states.Goal{From: kets{zeros}, To: kets{superposition(zeros, ones)}}, 0.5, "parity X1 X2 ... X30"},
		{even, states.Goal{From: kets{product("0000")}, To: kets{product("0101")}}, 0.5, "mirror"},
		{twisting(2), cnot, 0.375, "exchanges sites 1 and 2"},
		{twisting(n), states.Goal{From: kets{zeros}, To: kets{dicke(n, 7)}}, 0, ""},
	} {
		floor, proof := aimed(c.system, c.goal).Floor()
		near(t, "the floor of "+c.words, floor, c.floor, 1e-12)
		if !strings.Contains(proof, c.words) {
			t.Errorf("the proof is %q, want %q in it", proof, c.words)
		}
	}
}

func TestStatesRefuse(t *testing.T) {
	const n = 40
	zeros, first := product(strings.Repeat("0", n)), product("1"+strings.Repeat("0", n-1))
	_, err := states.Recognise(t.Context(), ising(n), states.Goal{From: kets{zeros}, To: kets{first}})
	if _, ok := errors.AsType[*states.TooLargeError](err); !ok {
		t.Errorf("2^40 states give %v", err)
	}
	// The lowest state of one excitation is not the ground state.
	_, err = must(states.Recognise(t.Context(), heisenberg(n),
		states.Goal{From: kets{first}, Hamiltonian: heisenberg(n).Drift})).Aim(t.Context(), 1)
	if _, ok := errors.AsType[*states.LevelError](err); !ok {
		t.Errorf("a ground level out of sight gives %v", err)
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := states.Recognise(ended, heisenberg(n), states.Goal{
		From: kets{first}, To: kets{first},
	}); !errors.Is(err, context.Canceled) {
		t.Errorf("an ended context gives %v", err)
	}
}

func TestStatesPopulations(t *testing.T) {
	space := must(states.Recognise(t.Context(), system(4, nil, collective("X", 2, 3, 4)),
		states.Goal{From: kets{product("1000")}, To: kets{product("1111")}}))
	initial, present, wanted, err := must(space.Aim(t.Context(), 1)).Populations(t.Context(),
		physics.Pulse{Times: []float64{0, 1}, Amplitudes: []float64{math.Pi / 4}}, 0, 1)
	if label := space.Label(2); err != nil || label != "|1> dicke(3, 2)" {
		t.Fatalf("the label is %q: %v", label, err)
	}
	allNear(t, "the populations", slices.Concat(initial, present, wanted),
		[]float64{1, 0, 0, 0, 0.125, 0.375, 0.375, 0.125, 0, 0, 0, 1}, 1e-14)
}
