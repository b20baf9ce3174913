package conformance

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"syscall"
	"testing"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
)

// An X drive turns Z, which is not in its algebra, by twice the pulse's area.
func TestAdjointInvertsASpin(t *testing.T) {
	sys, z := physics.System{Qubits: 1, Controls: []pauli.Sum{pt.Sum("X1")}}, pt.Sum("Z1")
	span := must(algebra.Span(pauli.Strings(z), sys.Terms()))
	for _, norm := range []float64{1, 2} {
		goal := dynamics.Goal{Conditions: []pauli.Sum{z}, State: must(span.Coordinates(z.Scale(-norm)))}
		o := must(must(dynamics.NewAdjoint(span, sys)).Objective(goal, dynamics.Options{}))
		for _, area := range []float64{0, 0.4, math.Pi / 2, 1000} {
			j, slope := 1+math.Cos(2*area)/norm, -2*math.Sin(2*area)/norm
			got := evaluate(o, physics.Pulse{Times: []float64{0, 1}, Amplitudes: []float64{area}})
			got.agrees(t, result{dynamics.Score{Cost: j, Infidelity: j}, []float64{slope, slope * area}},
				1e-12*max(1, area*area/100))
		}
	}
}

func TestAdjointRefusals(t *testing.T) {
	c := chainTrial("ghz", 3)
	objective := func(goal dynamics.Goal) error {
		_, err := must(dynamics.NewAdjoint(c.algebra, c.system)).Objective(goal, dynamics.Options{})
		return err
	}
	engine := func(generators []pauli.String, drift pauli.Sum) error {
		_, err := dynamics.NewAdjoint(must(algebra.Close(generators)), physics.System{Drift: drift})
		return err
	}
	full := pt.Repeated(8, "X", "Z", "ZZ")
	for want, err := range map[string]error{
		"0 conditions":                objective(dynamics.Goal{}),
		"an initial operator is zero": objective(dynamics.Goal{Conditions: []pauli.Sum{nil}}),
		"has 1 coordinates": objective(dynamics.Goal{
			Conditions: c.goal.Conditions, State: []float64{1},
		}),
		"the target is zero": objective(dynamics.Goal{
			Conditions: c.goal.Conditions, State: make([]float64, 28),
		}),
		"a commutator leaves the algebra": engine(pt.Chain(3), pt.Sum("Z1 Z2")),
		"1282401 elements, 233825 more":   engine(pt.Chain(800), nil),
		"than the adjoint engine's limit": engine(full, pt.Total(must(algebra.Close(full)).Elements())),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAdjointMemoryDoesNotGrowWithBins(t *testing.T) {
	c := chainTrial("ghz", 5)
	o := must(must(dynamics.NewAdjoint(c.algebra, c.system)).Objective(c.goal, dynamics.Options{}))
	allocations := func(bins int) float64 {
		p := physics.NewPulse(float64(bins), bins, 7)
		g := dynamics.Gradient{Amplitudes: make([]float64, len(p.Amplitudes))}
		return testing.AllocsPerRun(2, func() { o.Evaluate(p, &g) })
	}
	if few, many := allocations(2), allocations(500); many > few {
		t.Errorf("%v allocations for 2 bins, and %v for 500", few, many)
	}
}

// drivenTrial has the couplings for its drift and a control for each drive. Its
// gate has a condition for each term, and its state begins as the first drive.
func drivenTrial(couplings, drives []pauli.String, gate bool) trial {
	r := rand.New(rand.NewPCG(1, 1))
	c := trial{system: physics.System{Drift: pt.Total(couplings), Controls: pt.Each(drives)}}
	c.algebra = must(algebra.Close(c.system.Terms()))
	c.aim(r, c.system.Controls[0])
	if gate {
		c.goal = dynamics.Goal{Conditions: pt.Each(c.system.Terms()), Gate: pt.RandomSum(r, couplings, 3)}
	}
	return c
}

// processorTime returns the seconds used so far, which other jobs on a node disturb less than the clock.
func processorTime() float64 {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
}

// BenchmarkAdjoint times a value and gradient on one thread, with bins of π/20 and controls near 1.
func BenchmarkAdjoint(b *testing.B) {
	ising := func(n int, gate bool) func() trial {
		return func() trial { return drivenTrial(pt.Repeated(n, "ZZ"), pt.Repeated(n, "X", "Z"), gate) }
	}
	for _, bench := range []struct {
		name  string
		trial func() trial
		bins  int
	}{
		{"ghz-50", func() trial { return chainTrial("ghz", 50) }, 500},
		{"gate-c-20", func() trial { return chainTrial("gate-c", 20) }, 200},
		{"ring-50", func() trial {
			return drivenTrial(append(pt.Repeated(50, "XX"), pt.String("X1 X50")), pt.Repeated(50, "Z"), false)
		}, 500},
		{"heisenberg-3-gate", func() trial {
			return drivenTrial(pt.Repeated(3, "XX", "YY", "ZZ"), pt.Strings("X1, Z1"), true)
		}, 100},
		{"su16-gate", ising(4, true), 100},
		{"su32-gate", ising(5, true), 100},
		{"su256-state", ising(8, false), 100},
		{"su1024-state", ising(10, false), 10},
	} {
		b.Run(bench.name, func(b *testing.B) {
			c, r := bench.trial(), rand.New(rand.NewPCG(1, 1))
			e := must(dynamics.NewAdjoint(c.algebra, c.system))
			p := physics.NewPulse(float64(bench.bins)*math.Pi/20, bench.bins, len(c.system.Controls))
			for i := range p.Amplitudes {
				p.Amplitudes[i] = 0.9 + 0.2*r.Float64()
			}
			for _, options := range precisions {
				b.Run(fmt.Sprint("rough=", options.Rough), func(b *testing.B) {
					o := must(e.Objective(c.goal, options))
					g := dynamics.Gradient{Amplitudes: make([]float64, len(p.Amplitudes))}
					o.Evaluate(p, &g)
					start := processorTime()
					for b.Loop() {
						o.Evaluate(p, &g)
					}
					b.ReportMetric((processorTime()-start)*1e3/float64(b.N), "cpu-ms/op")
				})
			}
		})
	}
}
