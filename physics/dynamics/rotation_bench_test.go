package dynamics_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
)

// rotationCase is one of the paper's problems, with its duration and bins.
type rotationCase struct {
	name     string
	system   physics.System
	target   pauli.Sum
	gate     bool
	duration float64
	bins     int
	// coarse is the number of bins of a search's rough model, and mean that of the amplitudes.
	coarse int
	mean   float64
}

func ghzCase(n int) rotationCase {
	target := pt.Total(append(pt.Repeated(n, "XX"), pauli.FromAxes(slices.Repeat([]pauli.Axis{pauli.Z}, n)))).Scale(-1)
	return rotationCase{
		fmt.Sprint("ghz/n=", n), pt.ChainSystem(n), target, false, float64(n) * math.Pi / 2, 10 * n, 27 * n / 5, 1,
	}
}

func shortGateCase(n int) rotationCase {
	target := pt.Total(pt.Repeated(n, "XZX")).Scale(math.Pi / 8)
	return rotationCase{fmt.Sprint("gate-c/n=", n), pt.ChainSystem(n), target, true, 2 * math.Pi, 10 * n, 50, 0}
}

func combCase(teeth int) rotationCase {
	var drift, drives, plaquettes []pauli.String
	for j := 1; j <= teeth; j++ {
		drift, drives = append(drift, pt.String("Z%d Z%d", j, teeth+j)), append(drives, pt.String("X%d", teeth+j))
		if j < teeth {
			drift = append(drift, pt.String("X%d Y%d", j, j+1))
			plaquettes = append(plaquettes, pt.String("Y%d X%d Y%d Z%d", j, j+1, teeth+j, teeth+j+1))
		}
	}
	system := physics.System{Qubits: 2 * teeth, Drift: pt.Total(drift), Controls: pt.Each(drives)}
	return rotationCase{
		fmt.Sprint("comb/n=", 2*teeth), system, pt.Total(plaquettes).Scale(math.Pi / 8), true, 8 * math.Pi, 200, 90, 1,
	}
}

func ladderCase(hexagons int) rotationCase {
	m := 2*hexagons + 1
	couplings, plaquettes := []pauli.String{pt.String("X%d Y%d", m, 2*m)}, []pauli.String{}
	for j := 2; j < m; j += 2 {
		couplings = append(couplings, pt.String("Y%d Y%d", j-1, j), pt.String("Z%d Z%d", j, j+1),
			pt.String("X%d X%d", m+j, m+j+1), pt.String("Z%d X%d", m+j-1, m+j), pt.String("X%d Y%d", j-1, m+j-1))
		plaquettes = append(plaquettes, pt.String("Z%d X%d Y%d Y%d X%d Z%d", j-1, j, j+1, m+j-1, m+j, m+j+1))
	}
	system := physics.System{Qubits: 2 * m, Controls: pt.Each(couplings)}
	return rotationCase{
		fmt.Sprint("ladder/n=", 2*m), system, pt.Total(plaquettes).Scale(math.Pi / 8), true, 2 * math.Pi, 200, 50, 1,
	}
}

func (c rotationCase) pulse(bins int) physics.Pulse {
	p, r := physics.NewPulse(c.duration, bins, len(c.system.Controls)), rand.New(rand.NewPCG(1, 1))
	for i := range p.Amplitudes {
		p.Amplitudes[i] = c.mean + r.Float64() - 0.5
	}
	return p
}

func (c rotationCase) objective(b *testing.B, options dynamics.Options) dynamics.Objective {
	engine, alg := newRotation(b, c.system)
	if c.gate {
		return newObjective(b, engine, dynamics.Goal{Conditions: pt.Each(c.system.Terms()), Gate: c.target}, options)
	}
	target, err := alg.Coordinates(c.target)
	if err != nil {
		b.Fatal(err)
	}
	initial := pt.Total(pt.Repeated(c.system.Qubits, "Z"))
	return newObjective(b, engine, dynamics.Goal{Conditions: []pauli.Sum{initial}, State: target}, options)
}

func liveMegabytes() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc) / 1e6
}

// BenchmarkRotation times one value and gradient: exact on the real grid, and
// rough on a calibrated coarse grid, as a search takes it.
func BenchmarkRotation(b *testing.B) {
	for _, c := range []rotationCase{
		ghzCase(10), ghzCase(50), ghzCase(128), ghzCase(256), ghzCase(500), shortGateCase(50), combCase(25),
		ladderCase(12),
	} {
		for _, kind := range []string{"exact", "rough"} {
			for _, threads := range []int{1, 2} {
				b.Run(fmt.Sprintf("%s/%s/threads=%d", c.name, kind, threads), func(b *testing.B) {
					o := c.objective(b, dynamics.Options{Threads: threads, Rough: kind == "rough", Trace: true})
					p := c.pulse(c.bins)
					if kind == "rough" {
						coarse := c.pulse(c.coarse)
						o.Calibrate(coarse, p)
						p = coarse
					}
					gradient := dynamics.Gradient{Amplitudes: make([]float64, len(p.Amplitudes))}
					o.Evaluate(p, &gradient)
					for b.Loop() {
						o.Evaluate(p, &gradient)
					}
					b.ReportMetric(liveMegabytes(), "MB")
					runtime.KeepAlive(o)
				})
			}
		}
	}
}

// BenchmarkFirstRotation includes the closure, the compiling and the memory that later evaluations find ready.
func BenchmarkFirstRotation(b *testing.B) {
	c := ghzCase(50)
	p := c.pulse(c.bins)
	gradient := dynamics.Gradient{Amplitudes: make([]float64, len(p.Amplitudes))}
	for b.Loop() {
		c.objective(b, dynamics.Options{}).Evaluate(p, &gradient)
	}
}
