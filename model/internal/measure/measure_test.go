package measure

import (
	"math"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model/internal/engine"
	"github.com/liepulse/liepulse/model/internal/measure/dense"
	"github.com/liepulse/liepulse/model/internal/noise"
	"github.com/liepulse/liepulse/model/internal/setup"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/progress"
)

// waiting is a spin that is to stay in |+> for a unit of time, which it does without a pulse and without noise.
const waiting = `qubits = 1
	system.drift = "0 Z1"
	control = [{ name = "z", operator = "Z1" }, { name = "y", operator = "Y1" }]
	target = { kind = "state", initial = "|+>", state = "|+>", method = "fidelity" }
	pulse = { duration = 1, bins = 4 }`

func meter(t *testing.T, source string, overrides ...string) *Meter {
	t.Helper()
	p, err := problem.Parse("test", []byte(source), overrides)
	if err != nil {
		t.Fatal(err)
	}
	s, err := setup.New(t.Context(), p, setup.Options{Engine: engine.Auto})
	if err == nil {
		s, _, err = s.Aim(t.Context(), 1)
	}
	if err != nil {
		t.Fatal(err)
	}
	return &Meter{Setup: s}
}

func TestASlewJustAboveItsLimitIsAViolation(t *testing.T) {
	m := meter(t, waiting, "pulse.slew=4")
	for step, want := range map[float64]int{1: 0, 1.001: 1} {
		p := physics.NewPulse(1, 4, 2)
		p.Row(3)[0] = step
		r, err := m.Nominal(t.Context(), p, 1)
		if err != nil || len(r.Violations) != want || want > 0 && !strings.Contains(r.Violations[0], "slew") {
			t.Errorf("a step of %g in a quarter has the violations %q, %v", step, r.Violations, err)
		}
	}
}

// The coherence is exp(-2σ²t²)·exp(-2γt), whether the master equation takes every draw or only a few.
func TestAMeanOverStaticErrorsCountsTheDecoherence(t *testing.T) {
	m := meter(t, waiting, "noise.a.operator=Z1", "noise.a.sigma=0.1", "noise.b.operator=Z1", "noise.b.rate=0.05")
	d, err := under(t.Context(), m.Setup, m.Problem.Noise...)
	if err != nil {
		t.Fatal(err)
	}
	open, _ := d.On(t.Context(), m.Problem.System)
	closed, _ := d.WithoutJumps(t.Context(), m.Problem.System)
	few := 2 * noise.FewestDraws * open.Seconds(engine.WantJ)
	p, want := physics.NewPulse(1, 4, 2), (1-math.Exp(-2*0.1*0.1-2*0.05))/2
	if d.draws(open.Seconds(engine.WantJ), p, few) == d.draws(closed.Seconds(engine.WantJ), p, few) {
		t.Fatal("the master equation affords as many draws as the closed system")
	}
	for _, seconds := range []float64{few, 1} {
		got, err := d.meanJ(t.Context(), m.Problem.System, p, seconds, 1)
		if err != nil || math.Abs(got.Mean-want) > 3*got.Error || got.Error > want/100 {
			t.Errorf("in %g s the mean is %v, want %g: %v", seconds, got, want, err)
		}
	}
}

func TestTheAuditOfANoisyPulseTakesFreshDraws(t *testing.T) {
	m := meter(t, waiting, "noise.a.operator=Z1", "noise.a.sigma=0.1")
	mean := (1 - math.Exp(-2*0.1*0.1)) / 2
	for tolerance, want := range map[float64]float64{mean / 2: 2, 2 * mean: 0.5} {
		ratio, err := m.NoisyAudit(1)(t.Context(), physics.NewPulse(1, 4, 2), tolerance)
		if err != nil || math.Abs(ratio/want-1) > 0.01 {
			t.Errorf("at the tolerance %g the audit gives %g, want %g: %v", tolerance, ratio, want, err)
		}
	}
}

// Large states report each bin, and so move in another way.
func TestWatchingAVerificationChangesNoFigure(t *testing.T) {
	m := meter(t, `qubits = 14
		system.drift = "sum(j=1..13, (1 + j/10) Z[j] Z[j+1] + Z[j]/3)"
		control = [{ name = "x", operator = "sum(j=1..14, X[j])" }]
		target = { kind = "state", initial = "|0>^14", state = "|0>^14" }
		pulse = { duration = 0.3, bins = 3 }`)
	p := physics.Pulse{Times: []float64{0, 0.1, 0.15, 0.3}, Amplitudes: []float64{0.4, -0.2, 0.3}}
	ctx, watcher := progress.Watch(t.Context())
	watched, err := m.Verify(ctx, p, Options{Budget: dense.Asked, Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	if j := watched.Clean.J.Value; math.Abs(j-watched.Clean.Dense.Value) > 1e-12 || j < 1e-3 {
		t.Errorf("J is %g, and by the dense check %g", j, watched.Clean.Dense.Value)
	}
	if _, done, _ := watcher.State(); math.Abs(done-1) > 1e-9 {
		t.Errorf("%g of the work is reported as done", done)
	}
}
