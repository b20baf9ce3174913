package model_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/liepulse/liepulse/model"
)

var chainPresets = []string{"ghz", "cluster", "ground-d", "gate-g", "gate-c", "gate-d"}

// wantSolved checks a run against Schrödinger evolution.
func wantSolved(t *testing.T, s *model.Snapshot) {
	t.Helper()
	wantStatus(t, s, model.Converged)
	r, err := s.Setup.Verify(t.Context(), s.Pulse, model.VerifyOptions{Dense: true, Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	if *r.Infidelity > s.Tolerance || *r.DenseInfidelity > 2e-5 ||
		math.Abs(*r.DenseInfidelity-*r.ExactInfidelity) > 1e-10 || r.Violations != nil {
		t.Errorf("J %g, exact %g, dense %g, violations %q",
			*r.Infidelity, *r.ExactInfidelity, *r.DenseInfidelity, r.Violations)
	}
}

func TestPresetsConvergeUnderBothPlans(t *testing.T) {
	for _, name := range chainPresets {
		t.Run(name, func(t *testing.T) {
			p := load(t, name, "n=5")
			wantSolved(t, run(t, p))
			s := run(t, p, paperPlan)
			wantSolved(t, s)
			if stages := stagesRun(s); stages[len(stages)-1] != "smooth" || slices.Contains(stages, "converge") {
				t.Errorf("the paper's plan ran %q", stages)
			}
		})
	}
}

func TestOtherSystemsConverge(t *testing.T) {
	for name, engine := range map[string]model.Engine{
		"relabelled": model.EngineRotation, "xy": model.EngineRotation, "ising-gate": model.EngineRotation,
		"heisenberg": model.EngineAdjoint, "small-ring": model.EngineRotation, "flip": model.EngineAdjoint,
		"cnot": model.EngineRotation,
	} {
		t.Run(name, func(t *testing.T) {
			s := run(t, load(t, name))
			wantSolved(t, s)
			if s.Result.Engine != engine {
				t.Errorf("the engine is %s", s.Result.Engine)
			}
		})
	}
}

func TestAdjointEngineSolvesWhatRotationDoes(t *testing.T) {
	for _, name := range []string{"ghz", "gate-c", "ising-gate"} {
		t.Run(name, func(t *testing.T) {
			wantSolved(t, run(t, load(t, name, "n=4"), func(o *model.Options) { o.Engine = model.EngineAdjoint }))
		})
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	const g = 2 * math.Pi * 5e6
	plain, lab := run(t, load(t, "ghz", "n=6")), run(t, load(t, "ghz", "n=6", fmt.Sprint("g=", g)))
	wantSolved(t, lab)
	for i, r := range plain.History[:10] {
		if got := lab.History[i].Infidelity; math.Abs(got-r.Infidelity) > 1e-3*r.Infidelity {
			t.Errorf("evaluation %d: J = %g in seconds, and %g at g = 1", r.Evaluation, got, r.Infidelity)
		}
	}
}

func TestReachesAFineTolerance(t *testing.T) {
	wantSolved(t, run(t, load(t, "cluster", "n=6"), tolerance(1e-13)))
}

func TestThreadsDoNotChangeThePulse(t *testing.T) {
	for _, plan := range []model.Plan{model.PlanFast, model.PlanPaper} {
		p := load(t, "ghz", "n=12")
		one := run(t, p, func(o *model.Options) { o.Plan = plan })
		five := run(t, p, func(o *model.Options) { o.Plan, o.Threads = plan, 5 })
		if !samePulse(one.Pulse, five.Pulse) || len(one.History) != len(five.History) {
			t.Errorf("the %s plan ends with another pulse on five threads", plan)
		}
	}
}

func TestFreeDurationGrowsAPulseThatIsTooShort(t *testing.T) {
	s := run(t, load(t, "flip", "pulse.limit=1", "pulse.free_duration=true"))
	wantSolved(t, s)
	if s.Result.Duration < math.Pi/2-1e-3 {
		t.Errorf("a flip in %g beats the speed limit", s.Result.Duration)
	}
}

func TestRobustPulseHoldsBetweenTheSamples(t *testing.T) {
	s := run(t, load(t, "ghz", "n=4", "robust.g=[0.99,1.01]"), tolerance(2e-5))
	wantStatus(t, s, model.Converged)
	worst := 0.0
	for i := range 41 {
		g := 0.99 + 0.02*float64(i)/40
		setup := aimedSetup(t, load(t, "ghz", "n=4", fmt.Sprint("g=", g)), model.EngineAdjoint)
		worst = max(worst, setup.Errors(s.Pulse)[0])
	}
	if reported := *s.Result.WorstInfidelity; worst > 2e-5 || math.Abs(reported-worst) > 0.01*worst {
		t.Errorf("the worst J is %g, and %g was reported", worst, reported)
	}
}

func TestSaysWhenTheTargetIsWorseThanTheTolerance(t *testing.T) {
	s := run(t, load(t, "ground-d", "n=5", "target.adiabatic.duration=20"))
	wantNote(t, s, "target's own error")
}

// A GHZ state has no mean of any fermion pair, so its energy stays 0 under any pulse, in any unit.
func TestAnEnergyOfAStartOutsideTheAlgebraKeepsItsDigits(t *testing.T) {
	c := onLevels{3, "2", "X1 X2 + Y1 Y2 + X2 X3 + Y2 Y3", "Z1 + 2 Z2",
		"kind = 'energy', initial = '|000> + |111>', hamiltonian = '1e15 (Z1 + Z3 + X1 X2)'"}
	p := c.parse(t)
	setup, err := model.NewSetup(p, model.EngineRotation)
	if err == nil {
		setup, err = setup.WithTarget(t.Context(), nil)
	}
	if err != nil {
		t.Fatal(err)
	}
	if energy := *setup.Figures(steady(0.4)).Energy; math.Abs(energy) > 100 {
		t.Errorf("the energy is %g, want 0 to 13 digits of 1e15", energy)
	}
}
