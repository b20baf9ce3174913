package weak

import (
	"math/rand/v2"
	"testing"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	. "github.com/liepulse/liepulse/physics/internal/physicstest" //nolint:revive // the helpers read as notation
)

// BenchmarkEstimate reports the counted seconds beside the measured ones.
func BenchmarkEstimate(b *testing.B) {
	shared := func(n int) Table { return Table{Errors: []Static{{Operator: Total(Repeated(n, "ZZ")), Sigma: 0.01}}} }
	bonds := func(n int) (table Table) {
		for _, bond := range Each(Repeated(n, "ZZ")) {
			table.Errors = append(table.Errors, Static{Operator: bond, Sigma: 0.01})
		}
		return table
	}
	for _, c := range []struct {
		name     string
		n, bins  int
		duration float64
		isGate   bool
		table    Table
	}{
		{"zz/n=20", 20, 80, 12, false, shared(20)},
		{"zz/n=50", 50, 160, 24, false, shared(50)},
		{"bonds/n=50", 50, 160, 24, false, bonds(50)},
		{"gate/n=50", 50, 500, 6.3, true, shared(50)},
		{"relaxation/n=50", 50, 160, 24, false, relaxation(50, 1e-5)},
		{"relaxation/n=200", 200, 2000, 314, false, relaxation(200, 1e-5)},
	} {
		r, p := rand.New(rand.NewPCG(1, 1)), physics.NewPulse(c.duration, c.bins, c.n+2)
		for i := range p.Amplitudes {
			p.Amplitudes[i] = 1 + 0.1*r.NormFloat64()
		}
		problem := Problem{System: ChainSystem(c.n)}
		problem.Algebra = must(algebra.Close(problem.System.Terms()))
		if !c.isGate {
			problem.Initial, problem.Hamiltonian, _, _ = Hamiltonians(c.n)
		}
		e, gradient := must(New(problem, []Table{c.table})), dynamics.Gradient{Amplitudes: p.Clone().Amplitudes}
		typical := p.Clone()
		for i := range typical.Amplitudes {
			typical.Amplitudes[i] = 2
		}
		b.Run(c.name+"/score", func(b *testing.B) {
			for b.Loop() {
				e.Estimate(p, dynamics.Options{})
			}
			seconds, _ := e.Work(p)
			b.ReportMetric(seconds, "counted-s")
		})
		b.Run(c.name+"/gradient", func(b *testing.B) {
			o := e.Objective(typical, dynamics.Options{})
			for b.Loop() {
				o.Evaluate(p, &gradient)
			}
		})
		b.Run(c.name+"/descent", func(b *testing.B) {
			o := e.Objective(typical, dynamics.Options{Rough: true})
			for b.Loop() {
				o.Evaluate(p, &gradient)
			}
			seconds, _ := e.DescentWork(typical)
			b.ReportMetric(seconds, "counted-s")
		})
	}
}
