package split_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/split"
	"github.com/liepulse/liepulse/physics/verify"
)

// gateCases are free fermions in sectors, each awkward in its own way.
func gateCases() map[string][]pauli.String {
	hexagon, plaquettes := honeycomb(2, 3)
	return map[string][]pauli.String{
		"even ring":            pt.Ring(4),
		"odd ring":             pt.Ring(5),
		"ring with its parity": append(pt.Ring(3), pt.String("Z1 Z2 Z3")),
		"XY ring":              append(pt.Repeated(4, "XX", "YY"), pt.Strings("X1 X4, Y1 Y4, Z1")...),
		"two components":       append(pt.Ring(3), pt.Strings("X4, Z4 Z5, X5, Z1 Z2 Z3 Y6")...),
		"hexagon":              append(hexagon, plaquettes...),
		"qubit":                pt.Strings("X1, Y1, Z1 Z2, Z1 Z3, Z1 X4"),
		"qubit with offsets":   pt.Strings("X1, Z1, Z1 Z2, Z1 Z3, Z2, Z2 Z3"),
	}
}

func newGate(t *testing.T, sys physics.System, exponent pauli.Sum, conditions []pauli.String) *split.Gate {
	t.Helper()
	g, err := split.FindSectors(sys.Qubits, sys.Terms()).NewGate(sys, exponent, conditions)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func infidelity(t *testing.T, g *split.Gate, p physics.Pulse) float64 {
	t.Helper()
	got, err := g.Infidelity(context.Background(), p, 1)
	if err != nil {
		t.Fatal(err)
	}
	return got
}

func objective(t *testing.T, g *split.Gate, o dynamics.Options) dynamics.Objective {
	t.Helper()
	objective, err := g.Objective(o)
	if err != nil {
		t.Fatal(err)
	}
	return objective
}

func TestGateMatchesDenseEvolution(t *testing.T) {
	for name, terms := range gateCases() {
		r := rand.New(rand.NewPCG(1, uint64(len(name))))
		for try := range 3 {
			terms := pt.Disguise(r, terms)
			sys, exponent := pt.RandomSystem(r, terms, 3), pt.RandomSum(r, terms, 4)
			p := pt.RandomPulse(r, 4, 3, []float64{0.1, 1, 4}[try])
			conditions := []pauli.String{
				terms[0], terms[1], pt.RandomString(r, sys.Qubits), pt.RandomString(r, sys.Qubits),
			}
			g := newGate(t, sys, exponent, conditions)
			near(t, name, infidelity(t, g, p), *dense(t, sys, verify.Goal{Gate: exponent}, p).Infidelity, 1e-12)
			if sys.Qubits > 5 && try > 0 {
				continue
			}
			u, target := pt.Propagator(sys, p), pt.Gate(sys.Qubits, exponent)
			for k, got := range objective(t, g, dynamics.Options{}).Errors(p) {
				q := pt.Matrix(sys.Qubits, pauli.Sum{{Coeff: 1, String: conditions[k]}}, 0)
				near(t, fmt.Sprint(name, ", ", conditions[k]), got,
					1-pt.Overlap(pt.Conjugate(u, q), pt.Conjugate(target, q)), 1e-11)
			}
		}
	}
}

// A quarter turn of every field is the parity. After one of every coupling too, all rotations are as without either.
func TestGateTellsTheParity(t *testing.T) {
	for _, n := range []int{5, 6, 7, 8, 24} {
		terms := pt.Ring(n)
		sys := physics.System{Qubits: n, Controls: pt.Each(terms)}
		exponent := pt.RandomSum(rand.New(rand.NewPCG(2, 0)), terms, n)
		g := newGate(t, sys, exponent, append(slices.Clone(terms), pt.String("X1")))
		o := objective(t, g, dynamics.Options{Trace: true})
		fields := pt.Total(pt.Repeated(n, "Z")).Scale(math.Pi / 2)
		couplings := pt.Total(terms).Scale(math.Pi / 2).Add(fields.Scale(-1))
		for _, c := range []struct {
			after []pauli.Sum
			want  float64
		}{{nil, 0}, {[]pauli.Sum{fields}, 1}, {[]pauli.Sum{couplings}, 0}, {[]pauli.Sum{fields, couplings}, 1},
			{[]pauli.Sum{fields, fields}, 0}} {
			p := physics.NewPulse(float64(1+len(c.after)), 1+len(c.after), len(terms))
			for l, operator := range append([]pauli.Sum{exponent}, c.after...) {
				copy(p.Row(l), oneBin(terms, operator).Amplitudes)
			}
			near(t, fmt.Sprint("infidelity at n = ", n), infidelity(t, g, p), c.want, 1e-12)
			near(t, "J", stat.Mean(o.Errors(p), nil), 2*c.want/float64(2*n+1), 1e-12)
			near(t, "cost", o.Evaluate(p, nil).Cost, c.want/float64(4*n), 1e-12)
		}
	}
}

func TestGateKeepsTheDigitsOfASmallInfidelity(t *testing.T) {
	for name, terms := range gateCases() {
		r := rand.New(rand.NewPCG(3, uint64(len(name))))
		sys := physics.System{Qubits: pauli.Qubits(terms), Controls: pt.Each(terms)}
		exponent := pt.RandomSum(r, terms, 5)
		p := oneBin(terms, exponent.Add(pt.RandomSum(r, terms, 5).Scale(1e-7)))
		want := *dense(t, sys, verify.Goal{Gate: exponent}, p).Infidelity
		near(t, name, infidelity(t, newGate(t, sys, exponent, nil), p), want, 1e-6*want)
	}
}

func TestGateGradientAndCalibration(t *testing.T) {
	for name, terms := range gateCases() {
		r := rand.New(rand.NewPCG(4, uint64(len(name))))
		exponent := pt.RandomSum(r, terms, 5)
		sys := physics.System{Qubits: pauli.Qubits(terms), Drift: exponent, Controls: pt.Each(terms)}
		g := newGate(t, sys, exponent, terms)
		for _, size := range []float64{0.02, 1} { // near the gate the phases count, and far from it they do not
			o := objective(t, g, dynamics.Options{Trace: true})
			p, direction := physics.NewPulse(1, 3, len(terms)), make([]float64, 3*len(terms))
			for i := range direction {
				p.Amplitudes[i], direction[i] = size*r.NormFloat64(), r.NormFloat64()
			}
			moved := func(h float64) physics.Pulse {
				q := physics.NewPulse(1+h, 3, len(terms))
				for i, d := range direction {
					q.Amplitudes[i] = p.Amplitudes[i] + h*d
				}
				return q
			}
			gradient := dynamics.Gradient{Amplitudes: make([]float64, len(direction))}
			score, slope := o.Evaluate(p, &gradient), 0.0
			for i, d := range direction {
				slope += d * gradient.Amplitudes[i]
			}
			const h = 1e-6
			near(t, name, slope+gradient.Duration,
				(o.Evaluate(moved(h), nil).Cost-o.Evaluate(moved(-h), nil).Cost)/(2*h), 1e-7)
			if again := o.Evaluate(p, nil); again != score {
				t.Errorf("%s: the score went from %v to %v with other pulses in between", name, score, again)
			}
			near(t, name+", J", o.Calibrate(moved(0.003), p), stat.Mean(o.Errors(p), nil), 1e-14)
			near(t, name+", calibrated", o.Evaluate(moved(0.003), nil).Cost, score.Cost, 1e-12)
		}
	}
}

func TestGateRefusesWhatTheSystemCannotMake(t *testing.T) {
	sectors := split.FindSectors(4, pt.Ring(4))
	parity := pt.Sum("Z1 Z2 Z3 Z4")
	for _, exponent := range []pauli.Sum{pt.Sum("X1"), pt.Sum("Z1 Z2"), parity.Scale(0.3)} {
		if outside, ok := errors.AsType[*algebra.OutsideError](sectors.CheckGate(exponent)); !ok ||
			outside.Term != exponent[0].String {
			t.Errorf("%v: got %v", exponent, outside)
		}
	}
	if err := sectors.CheckGate(parity.Scale(math.Pi / 2)); err != nil {
		t.Errorf("the parity itself is refused: %v", err)
	}
}

func TestGateEndsWithItsContext(t *testing.T) {
	sys := physics.System{Qubits: 6, Drift: pt.Total(pt.Ring(6))}
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	if _, err := newGate(t, sys, nil, nil).Infidelity(ctx, physics.NewPulse(1e9, 1, 0), 1); !errors.Is(err,
		context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkRingGateInfidelity(b *testing.B) {
	const n = 50
	sys := physics.System{Qubits: n, Drift: pt.Total(append(pt.Repeated(n, "XX"), pt.String("X1 X%d", n))),
		Controls: pt.Each(pt.Repeated(n, "Z"))}
	g, _ := split.FindSectors(n, sys.Terms()).NewGate(sys, sys.Drift, nil)
	r := rand.New(rand.NewPCG(5, 0))
	for b.Loop() {
		p := physics.NewPulse(2*math.Pi, 100, n)
		for i := range p.Amplitudes {
			p.Amplitudes[i] = 4*r.Float64() - 2
		}
		_, _ = g.Infidelity(context.Background(), p, 1)
	}
}
