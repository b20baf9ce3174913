package conformance

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/states"
	"github.com/liepulse/liepulse/physics/verify"
)

// decay takes the sum of some sites, counted from 1, from |1⟩ to |0⟩.
func decay(rate float64, sites ...int) dynamics.Jump {
	return dynamics.Jump{
		Real: collective("X", sites...).Scale(0.5), Imag: collective("Y", sites...).Scale(0.5), Rate: rate,
	}
}

func decays(n int, rate float64) (jumps []dynamics.Jump) {
	for _, site := range upTo(n) {
		jumps = append(jumps, decay(rate, site))
	}
	return jumps
}

func mixed(t *testing.T, sys physics.System, jumps []dynamics.Jump, goal states.Goal) *states.Lindblad {
	t.Helper()
	return must(states.NewLindblad(t.Context(), sys, jumps, goal))
}

// masterJ returns a goal's J by the dense check's master equation.
func masterJ(t *testing.T, sys physics.System, jumps []dynamics.Jump, g states.Goal, p physics.Pulse) float64 {
	t.Helper()
	ends := must(verify.Transfers(t.Context(), sys.Qubits, verify.Goal{
		Gate: g.Exponent, Initial: g.Initial, Hamiltonian: g.Hamiltonian, Window: g.Window, FromKets: g.From,
		ToKets: g.To, Sites: g.Sites, Matrix: g.Matrix,
	}))
	if !g.Energy {
		return must(verify.Master(t.Context(), sys, jumps, ends, p, 1))
	}
	ends.To = []pauli.Sum{g.Hamiltonian}
	energy := (1 - must(verify.Master(t.Context(), sys, jumps, ends, p, 1))) * math.Pow(g.Hamiltonian.Norm(), 2)
	zero, unit := aimed(sys, g).EnergyScale()
	return (energy - zero) / unit
}

func TestDensitiesAgainstTheDenseMasterEquation(t *testing.T) {
	r := rand.New(rand.NewPCG(9, 9))
	for i, c := range statesCases() {
		t.Run(c.name, func(t *testing.T) {
			n := c.system.Qubits
			if c.goal.Sites != nil {
				c.system, c.goal.Sites, n = ising(2), []int{1, 0}, 2 // the dense check takes 4ⁿ matrices
			}
			jumps := [][]dynamics.Jump{
				{decay(0.3, upTo(n)...), {Real: collective("Z", upTo(n)...), Rate: 0.1}},
				{decay(0.2, 1), {Real: pt.Sum("Z1").Add(pauli.Sum{{Coeff: 2}}), Imag: collective("Y", n), Rate: 0.1}},
			}[i%2]
			o := mixed(t, c.system, jumps, c.goal).Objective(dynamics.Options{})
			p := pt.RandomPulse(r, 2, len(c.system.Controls), 0.4)
			want := masterJ(t, c.system, jumps, c.goal, p)
			near(t, "J", o.Evaluate(p, nil).Infidelity, want, 1e-12)
			near(t, "the error", o.Errors(p)[0], want, 1e-12)
			checkGradient(t, o, p)
		})
	}
}

// From a rate that changes only the last digits to one that outweighs H, with bins of many pieces.
func TestDensitiesAtAnyRate(t *testing.T) {
	r := rand.New(rand.NewPCG(10, 10))
	sys, goal := ising(2), states.Goal{From: kets{product("1+")}, To: kets{product("0i")}}
	for _, rate := range []float64{0, 1e-9, 0.05, 3, 40} {
		jumps := append(decays(2, rate), dynamics.Jump{Real: pt.Sum("Z1 + X2"), Rate: rate})
		p := pt.RandomPulse(r, 2, 2, 20/max(rate, 1))
		l := mixed(t, sys, jumps, goal)
		exact := l.Objective(dynamics.Options{})
		near(t, "J", exact.Evaluate(p, nil).Infidelity, masterJ(t, sys, jumps, goal, p), 1e-12)
		checkGradient(t, exact, p)
		evaluate(l.Objective(dynamics.Options{Rough: true}), p).agrees(t, evaluate(exact, p), 1e-6)
	}
}

// Decay takes an excitation away and never adds one, so a long chain keeps its few states.
func TestDensitiesKeepToWhatTheJumpsReach(t *testing.T) {
	const n, rate, time = 40, 0.2, 1.5
	first := product("1" + strings.Repeat("0", n-1))
	goal := states.Goal{From: kets{first}, To: kets{product(strings.Repeat("0", n))}}
	l := mixed(t, heisenberg(n), decays(n, rate), goal)
	j := l.Objective(dynamics.Options{}).Evaluate(physics.NewPulse(time, 1, 2), nil).Infidelity
	near(t, "J", j, math.Exp(-rate*time), 1e-13)
	if l.Size() != n+1 {
		t.Errorf("the chain has %d states", l.Size())
	}
	// Half of one site's excitation is dark to a decay that it shares with another, which only L†L reaches.
	goal = states.Goal{From: kets{product("100")}, To: kets{product("000")}}
	l = mixed(t, system(3, pt.Sum("Z3")), []dynamics.Jump{decay(rate, 1, 2)}, goal)
	j = l.Objective(dynamics.Options{}).Evaluate(physics.NewPulse(time, 1, 0), nil).Infidelity
	near(t, "J", j, (1+math.Exp(-2*rate*time))/2, 1e-13)
	if l.Size() != 3 {
		t.Errorf("the shared decay has %d states", l.Size())
	}
	goal = states.Goal{From: kets{dicke(n, 1)}, To: kets{dicke(n, 0)}}
	l = mixed(t, twisting(n), []dynamics.Jump{decay(rate, upTo(n)...)}, goal)
	if l.Size() != n+1 {
		t.Errorf("the large spin has %d states", l.Size())
	}
}

func TestDensitiesRefuse(t *testing.T) {
	zeros := kets{product(strings.Repeat("0", 30))}
	for name, err := range map[string]error{
		"a spin with local decay": second(states.NewLindblad(t.Context(), twisting(30), decays(30, 1),
			states.Goal{From: zeros, To: zeros})),
		"a gate of 7": second(
			states.NewLindblad(t.Context(), ising(7), decays(7, 1), states.Goal{Exponent: pt.Sum("X1")})),
	} {
		if !errors.As(err, new(*states.TooLargeError)) {
			t.Errorf("%s gives %v", name, err)
		}
	}
	goal := states.Goal{From: kets{product("00")}, To: kets{product("11")}}
	if _, err := states.NewLindblad(t.Context(), ising(2), decays(2, -1), goal); err == nil {
		t.Error("a negative rate passes")
	}
	var stop atomic.Bool
	o := mixed(t, ising(2), decays(2, 1), goal).Objective(dynamics.Options{Stop: &stop})
	for _, amplitude := range []float64{math.NaN(), 1e200, 1} {
		stop.Store(amplitude == 1)
		if got := evaluate(o, physics.Pulse{Times: []float64{0, 1}, Amplitudes: []float64{amplitude, 0}}); !math.IsNaN(
			got.Cost) || !math.IsNaN(got.gradient[0]) {
			t.Errorf("an amplitude of %v, with stop %v, gives %v", amplitude, stop.Load(), got)
		}
	}
}

func second[T any](_ T, err error) error { return err }

// The gate has several panels, and too many pieces for their trails. The state has several chunks.
func TestLargeDensitiesOnThreads(t *testing.T) {
	r := rand.New(rand.NewPCG(11, 11))
	for _, c := range []struct {
		n, bins int
		goal    states.Goal
	}{
		{4, 40, states.Goal{Exponent: pt.Sum("X1 Y2"), UpToZ: true}},
		{7, 2, states.Goal{From: kets{product("0101010")}, To: kets{product("0+0+01i")}}},
	} {
		l, p := mixed(t, ising(c.n), decays(c.n, 0.01), c.goal), pt.RandomPulse(r, c.bins, 2, 0.01)
		rough := dynamics.Options{Rough: true}
		o := l.Objective(rough)
		got := evaluate(o, p)
		rough.Threads = 3
		evaluate(l.Objective(rough), p).agrees(t, got, 0)
		const step = 1e-4
		along, direction := 0.0, pt.RandomPulse(r, c.bins, 2, 1).Amplitudes
		for _, sign := range []float64{-1, 1} {
			q := p.Clone()
			floats.AddScaled(q.Amplitudes, sign*step, direction)
			along += sign * o.Evaluate(q, nil).Cost / (2 * step)
		}
		near(t, "the slope", floats.Dot(got.gradient[:len(direction)], direction), along, 1e-9)
	}
}

func TestDensitiesUpToZ(t *testing.T) {
	r := rand.New(rand.NewPCG(12, 12))
	sys, jumps, exponent := ising(2), decays(2, 0.3), pt.Sum("X1 Y2 + Z2")
	l := mixed(t, sys, jumps, states.Goal{Exponent: exponent, UpToZ: true})
	p := pt.RandomPulse(r, 3, 2, 0.7)
	j := l.Objective(dynamics.Options{}).Evaluate(p, nil).Infidelity
	// undone has a last bin, too short for anything else, that undoes the rotation exp(i φ N) = exp(-i φ Z/2).
	undone := func(angles []float64) float64 {
		const width = 0x1p-48
		wide := system(2, sys.Drift, append(slices.Clone(sys.Controls), pt.Sum("Z1"), pt.Sum("Z2"))...)
		q := physics.Pulse{Times: append(slices.Clone(p.Times), p.Duration()+width)}
		for bin := range p.Bins() {
			q.Amplitudes = append(append(q.Amplitudes, p.Row(bin)...), 0, 0)
		}
		q.Amplitudes = append(q.Amplitudes, 0, 0, -angles[0]/2/q.Width(3), -angles[1]/2/q.Width(3))
		return masterJ(t, wide, jumps, states.Goal{Exponent: exponent}, q)
	}
	// J is a + b·cos + c·sin in each angle, so three values give its least.
	phases := []float64{0, 0}
	for step := range 24 {
		at := func(angle float64) float64 {
			phases[step%2] = angle
			return undone(phases)
		}
		zero, quarter, half := at(0), at(math.Pi/2), at(math.Pi)
		phases[step%2] = math.Atan2(zero+half-2*quarter, half-zero)
	}
	near(t, "J at the angles", undone(phases), j, 1e-12)
	for _, shift := range [][]float64{{1e-3, 0}, {-1e-3, 0}, {0, 1e-3}, {0, -1e-3}, {2, 1}, {3, 4}} {
		if other := undone(floats.AddTo(shift, shift, phases)); other < j {
			t.Errorf("the angles %v give %v, below %v", shift, other, j)
		}
	}
	checkGradient(t, l.Objective(dynamics.Options{}), p)
}

// The target is what the pulse makes without noise, so all of J is the jumps'.
func TestFirstOrderFollowsTheMasterEquation(t *testing.T) {
	sys, p := ising(2), physics.Pulse{Times: []float64{0, 0.6, 1.2}, Amplitudes: []float64{0.7, -0.4, 0.7, -0.4}}
	made := sys.Drift.Add(sys.Controls[0].Scale(0.7)).Add(sys.Controls[1].Scale(-0.4)).Scale(1.2)
	jumps := append(decays(2, 1e-3), dynamics.Jump{Real: pt.Sum("Z1").Add(pauli.Sum{{Coeff: 3}}), Rate: 1e-3})
	l := mixed(t, sys, jumps, states.Goal{Exponent: made})
	o, exact := l.FirstOrder(dynamics.Options{}), l.Objective(dynamics.Options{}).Evaluate(p, nil).Infidelity
	near(t, "the estimate over J", o.Evaluate(p, nil).Infidelity/exact, 1, 1e-3)

	r := rand.New(rand.NewPCG(13, 13))
	for _, goal := range []states.Goal{
		{From: kets{product("1+")}, To: kets{product("0i")}}, {Exponent: made, UpToZ: true},
		{From: kets{product("10"), product("01"), product("00")},
			To: kets{product("01"), product("10"), product("11")}},
		{Initial: pt.Sum("Z1 + X2"), Hamiltonian: pt.Sum("Z1 Z2 + Z1 + X1 Y2")},
	} {
		l = mixed(t, sys, decays(2, 0.03), goal)
		fine, coarse := pt.RandomPulse(r, 3, 2, 0.7), pt.RandomPulse(r, 2, 2, 0.7)
		exact = l.Objective(dynamics.Options{}).Evaluate(fine, nil).Infidelity
		if math.IsInf(l.Estimate(fine).FirstOrder, 1) {
			t.Errorf("%+v has no first order", goal)
		}
		for _, o := range []dynamics.Objective{l.FirstOrder(dynamics.Options{}), l.Objective(dynamics.Options{})} {
			checkGradient(t, o, fine)
			near(t, "the calibration", o.Calibrate(coarse, fine), exact, 0)
			near(t, "the calibrated score", o.Evaluate(coarse, nil).Infidelity, exact, 1e-15)
			checkGradient(t, o, coarse)
		}
	}
	for name, l := range map[string]*states.Lindblad{
		"a strong decay": mixed(t, sys, decays(2, 1), states.Goal{From: kets{product("11")}, To: kets{product("00")}}),
		"an energy":      mixed(t, sys, jumps, states.Goal{From: kets{product("11")}, Hamiltonian: made, Energy: true}),
		"a wide level":   mixed(t, sys, jumps, states.Goal{From: kets{product("11")}, Hamiltonian: pt.Sum("Z1 Z2")}),
	} {
		if seconds := l.Estimate(p).FirstOrder; !math.IsInf(seconds, 1) {
			t.Errorf("%s has a first order", name)
		}
	}
}
