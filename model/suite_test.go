package model_test

import (
	"cmp"
	"slices"
	"testing"

	"github.com/liepulse/liepulse/model"
)

// suiteProblem is a problem unlike the presets, with the evaluations that it may take.
type suiteProblem struct {
	name, file string
	overrides  []string
	engine     model.Engine
	tolerance  float64
	// budget holds for the median over the seeds from 1 to 5, and twice it for each of them.
	budget int
	// quick puts it in the tests too.
	quick bool
}

func set(overrides ...string) []string { return overrides }

const (
	alternating = "system.drift=sum(j=1..n-1, (1 - 0.3*(-1)^j) X[j] X[j+1])"
	disordered  = "system.drift=sum(j=1..n-1, (1 + 0.3*sin(j^2)) X[j] X[j+1])"
	graded      = "system.drift=sum(j=1..n-1, (0.7 + 0.7*j/n) X[j] X[j+1])"
)

var suite = []suiteProblem{
	{"field in the drift", "suite/chain", set("field=-0.5"), model.EngineRotation, 1e-6, 44, true},
	{"other units", "suite/chain", set("field=3", "unit=-0.01"), model.EngineRotation, 1e-6, 44, false},
	{"alternating couplings", "ghz", set("n=50", alternating), model.EngineRotation, 1e-6, 80, false},
	{"disordered couplings", "ghz", set("n=50", disordered), model.EngineRotation, 1e-6, 75, false},
	{"graded couplings", "ghz", set("n=30", graded), model.EngineRotation, 1e-6, 50, true},
	{"field that the bounds leave", "ghz", set("n=30",
		"system.drift=sum(j=1..n-1, X[j] X[j+1]) + 1.2*sum(j=1..n, Z[j])"), model.EngineRotation, 1e-6, 44, true},
	{"zero ends", "cluster", set("n=30", "pulse.zero_ends=true", "pulse.slew=3"), model.EngineRotation,
		1e-6, 70, false},
	{"couplers", "suite/couplers", nil, model.EngineRotation, 1e-6, 26, true},
	{"couplers in the drift", "suite/couplers", set("fixed=-0.4"), model.EngineRotation, 1e-6, 26, true},
	{"no drift", "suite/driftless", nil, model.EngineRotation, 1e-6, 28, true},
	{"strips", "suite/strips", nil, model.EngineAuto, 1e-6, 27, true},
	{"hopping map", "suite/hopping", nil, model.EngineRotation, 1e-6, 40, true},
	{"square lattice", "suite/lattice", nil, model.EngineRotation, 1e-6, 62, true},
	{"disordered gate", "gate-c", set("n=30", disordered, "pulse.duration=3*pi"), model.EngineRotation,
		1e-6, 560, false},
	{"gate with a field", "gate-g", set("n=20", "system.drift=sum(j=1..n-1, X[j] X[j+1]) + 0.3*sum(j=1..n, Z[j])"),
		model.EngineRotation, 1e-6, 24, true},
	{"disordered energy", "energy", set("n=20", disordered), model.EngineRotation, 1e-6, 47, true},
	{"one field", "chain-one-field", set("n=10"), model.EngineRotation, 1e-4, 300, true},
	{"ring with one field", "ring-one-field", set("n=20"), model.EngineAuto, 1e-6, 32, true},
	{"disordered ring", "ring", set("n=16", "system.drift=sum(j=1..n, (1 + 0.1*sin(j^2)) X[j] X[j%n+1])",
		"pulse.duration=4*pi"), model.EngineAuto, 1e-6, 270, false},
	{"honeycomb ribbon", "honeycomb", set("n=48", "rows=3", "pulse.duration=20"), model.EngineAuto, 1e-6, 35, false},
	{"uneven blocks", "heavy-hex", set("n=16",
		"system.drift=sum(j=1..8, (1 + 0.2*sin(j^2)) Z[j] Z[8+j] + Z[j] Z[9+j%8])"), model.EngineAuto, 1e-6, 70, true},
	{"free duration", "suite/free-duration", nil, model.EngineAuto, 1e-6, 460, true},
	{"detuned spins", "suite/detuned", nil, model.EngineStates, 1e-6, 42, true},
	{"detuned operators", "suite/detuned", nil, model.EngineAdjoint, 1e-6, 45, false},
	{"magnet", "suite/magnet", nil, model.EngineStates, 1e-6, 55, true},
	{"dicke", "twisting", set("n=20", "target.state=dicke(n, n/2)"), model.EngineStates, 1e-5, 185, true},
	{"strong twist", "twisting", set("n=40", "chi=1000"), model.EngineStates, 1e-5, 290, false},
	{"toffoli", "cnot", set("n=3", "target.gate=Toffoli"), model.EngineStates, 1e-6, 88, false},
}

// solve returns the evaluations that the problem takes from a seed.
func (c suiteProblem) solve(t testing.TB, seed uint64) float64 {
	t.Helper()
	s := run(t, load(t, c.file, c.overrides...), tolerance(c.tolerance), atMost(2*c.budget), func(o *model.Options) {
		o.Engine, o.Seed, o.ToleranceGiven = c.engine, seed, true
	})
	wantStatus(t, s, model.Converged)
	return float64(s.Result.Evaluations)
}

func TestTheQuickProblemsOfTheSuiteKeepToTheirBudgets(t *testing.T) {
	for _, c := range suite {
		if c.quick {
			t.Run(c.name, func(t *testing.T) {
				t.Parallel()
				c.solve(t, 1)
			})
		}
	}
}

func TestAFreeDurationConvergesFromAnyFirstOne(t *testing.T) {
	for _, first := range []string{"1", "1.7", "3", "5.5", "9", "14", "21", "30"} {
		wantStatus(t, run(t, load(t, "suite/free-duration", "pulse.duration="+first)), model.Converged)
	}
}

func TestARunWritesNoWorsePulseThanItsHistoryShows(t *testing.T) {
	// The search descends a gate's trace, whose minima are not J's while the pulse is far too short.
	for _, free := range []string{"false", "true"} {
		for _, evaluations := range []int{40, 100, model.NoLimit} {
			s := run(t, load(t, "suite/free-duration", "pulse.duration=7", "pulse.free_duration="+free),
				atMost(evaluations))
			lowest := slices.MinFunc(s.History, func(a, b model.Record) int {
				return cmp.Compare(a.Infidelity, b.Infidelity)
			})
			if *s.Result.Infidelity > lowest.Infidelity+1e-5 {
				t.Errorf("free %s, %d evaluations: J = %g, and the history has %+v",
					free, evaluations, *s.Result.Infidelity, lowest)
			}
		}
	}
}

// BenchmarkSuite solves each problem from the seeds 1, 2, ..., and fails if the median is over the budget.
func BenchmarkSuite(b *testing.B) {
	for _, c := range suite {
		b.Run(c.name, func(b *testing.B) {
			var evaluations []float64
			for seed := uint64(1); b.Loop(); seed++ {
				evaluations = append(evaluations, c.solve(b, seed))
			}
			b.ReportMetric(median(evaluations), "evaluations")
			if median(evaluations) > float64(c.budget) {
				b.Errorf("%v evaluations, and the budget is %d", evaluations, c.budget)
			}
		})
	}
}
