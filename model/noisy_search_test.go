package model_test

import (
	"math"
	"slices"
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
)

func spin(t *testing.T, keys ...string) *problem.Problem { return load(t, "spin", keys...) }

var (
	detuned = []string{"noise.detuning.operator=Z1", "noise.detuning.sigma=0.05"}
	damped  = []string{"noise.dephasing.operator=Z1", "noise.dephasing.rate=1e-3"}
)

func TestARunLowersTheNoisyJWithinItsConstraints(t *testing.T) {
	for name, keys := range map[string][]string{
		"plain":       nil,
		"constraints": {"pulse.bins=32", "pulse.bandwidth=3", "pulse.slew=1", "pulse.zero_ends=true"},
		"robust":      {"params.a=1", "control.u.operator=a X1", "robust.a=[0.99,1.01]"},
	} {
		t.Run(name, func(t *testing.T) {
			p := spin(t, slices.Concat(detuned, keys)...)
			plain := noisyReport(t, p, model.EngineAuto, run(t, spin(t, keys...)).Pulse, false)
			s := run(t, p)
			wantStatus(t, s, model.Converged)
			wantNote(t, s, "lowest found")
			before, _ := plain.Judged()
			if after, _ := s.Result.Judged(); *after > *before/20 || len(s.Report.Violations) > 0 {
				t.Errorf("the noisy J went from %g to %g, with the violations %q", *before, *after, s.Report.Violations)
			}
			if stages := stagesRun(s); stages[len(stages)-1] != "noise" ||
				(s.Result.WorstNoisyInfidelity != nil) != (name == "robust") {
				t.Errorf("the stages were %q, and the figures are %+v", stages, s.Result.NoisyFigures)
			}
		})
	}
}

func TestAFreeDurationFindsTheQuickestFlipUnderNoiseThatNothingUndoes(t *testing.T) {
	// Equal rates about all axes shrink the Bloch vector at four times that rate, so the least time is best:
	// π/2 with one drive.
	const rate = 1e-3
	s := run(t, load(t, "flip", "target.method=fidelity", "pulse.limit=1", "pulse.duration=6", "pulse.bins=4",
		"pulse.free_duration=true",
		"noise.x.operator=X1", "noise.x.rate=1e-3", "noise.y.operator=Y1", "noise.y.rate=1e-3", "noise.z.operator=Z1",
		"noise.z.rate=1e-3"))
	wantStatus(t, s, model.Converged)
	best := (1 - math.Exp(-4*rate*math.Pi/2)) / 2
	wantFigure(t, "the noisy J", s.Result.NoisyInfidelity, best, 0.02*best)
}

func TestAToleranceAppliesToTheNoisyJ(t *testing.T) {
	p, store := spin(t, detuned...), new(memory)
	loose := store.resume(t, p, options(tolerance(1e-3)))
	wantStatus(t, loose, model.Converged)
	if *loose.Result.NoisyInfidelity > 1e-3 || loose.Minimises {
		t.Errorf("converged with a noisy J of %g", *loose.Result.NoisyInfidelity)
	}
	finer := store.resume(t, p, options(tolerance(2e-4)))
	wantStatus(t, finer, model.Converged)
	later := finer.History[len(loose.History):]
	if i := slices.IndexFunc(later, func(r model.Record) bool {
		return r.Stage == "noise"
	}); i < 0 || later[i].Infidelity > 1e-3 {
		t.Errorf("a lower tolerance does not go on from the noisy pulse: %v", later)
	}
	beyond := run(t, spin(t, damped...), tolerance(1e-5))
	wantStatus(t, beyond, model.Stopped)
	wantNote(t, beyond, "applies to J with the noise")
}

func TestSmoothingKeepsTheNoisyJ(t *testing.T) {
	p := spin(t, slices.Concat(detuned, []string{"pulse.bins=24"})...)
	rough, smooth := run(t, p, tolerance(1e-4)), run(t, p, tolerance(1e-4), smoothed)
	wantStatus(t, smooth, model.Converged)
	if *smooth.Result.NoisyInfidelity > 1e-4 || *smooth.Result.RMSSlew >= *rough.Result.RMSSlew {
		t.Errorf("the slew went from %g to %g, at a noisy J of %g",
			*rough.Result.RMSSlew, *smooth.Result.RMSSlew, *smooth.Result.NoisyInfidelity)
	}
}

func TestResumesAndThreadsChangeNoBitOfANoisyRun(t *testing.T) {
	p := spin(t, slices.Concat(detuned, damped, []string{"pulse.free_duration=true", "pulse.bins=6"})...)
	store := new(memory)
	whole := run(t, p, smoothed)
	wantStatus(t, whole, model.Converged)
	for limit := 30; limit < len(whole.History); limit += len(whole.History) / 4 {
		wantStatus(t, store.resume(t, p, options(smoothed, atMost(limit))), model.Stopped)
	}
	s := store.resume(t, p, options(smoothed, func(o *model.Options) { o.Threads = 3 }))
	wantStatus(t, s, model.Converged)
	if !samePulse(s.Pulse, whole.Pulse) || *s.Result.NoisyInfidelity != *whole.Result.NoisyInfidelity {
		t.Errorf("another pulse, after %d evaluations for %d", len(s.History), len(whole.History))
	}
}

func TestNoiseOfNoStrengthLeavesAnOrdinaryRun(t *testing.T) {
	s := run(t, spin(t, "noise.detuning.operator=Z1", "noise.detuning.sigma=0"))
	wantStatus(t, s, model.Converged)
	if s.Minimises || !samePulse(s.Pulse, run(t, spin(t)).Pulse) {
		t.Errorf("the run differs from one without the table")
	}
	wantFigure(t, "the noisy J", s.Result.NoisyInfidelity, *s.Result.Infidelity, 1e-15)
}
