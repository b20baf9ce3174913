package model_test

import (
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/physics/control"
)

func smoothed(o *model.Options) { o.Smooth = model.SmoothAuto }

func TestSmoothingKeepsTheToleranceAndTheDuration(t *testing.T) {
	for name, c := range map[string]struct {
		overrides []string
		change    func(*model.Options)
	}{
		"fast":      {nil, func(*model.Options) {}},
		"paper":     {nil, paperPlan},
		"shortest":  {set("n=3", "pulse.bins=16"), shortest},
		"adjoint":   {nil, func(o *model.Options) { o.Engine = model.EngineAdjoint }},
		"states":    {set("target.method=auto"), func(o *model.Options) { o.Engine = model.EngineStates }},
		"limits":    {set("pulse.zero_ends=true", "pulse.slew=4", "pulse.duration=9"), func(*model.Options) {}},
		"free bins": {set("pulse.bandwidth=1000"), func(*model.Options) {}},
	} {
		t.Run(name, func(t *testing.T) {
			p := load(t, "ghz", append(set("n=4"), c.overrides...)...)
			rough, smooth := run(t, p, c.change), run(t, p, c.change, smoothed)
			wantSolved(t, smooth)
			before, after := control.RMSSlew(rough.Pulse), control.RMSSlew(smooth.Pulse)
			// The shortest pulse has next to no freedom left.
			if after > before || name != "shortest" && after > 0.8*before ||
				smooth.Pulse.Duration() != rough.Pulse.Duration() {
				t.Errorf("the rms slew went from %g to %g, and the duration from %g to %g",
					before, after, rough.Pulse.Duration(), smooth.Pulse.Duration())
			}
		})
	}
}

func TestALimitDuringSmoothingStillEndsConverged(t *testing.T) {
	p := load(t, "ghz", "n=4")
	rough := run(t, p)
	cut := run(t, p, smoothed, atMost(rough.Result.Evaluations+20))
	wantSolved(t, cut)
	if !samePulse(cut.Pulse, rough.Pulse) {
		t.Error("the pulse is not the one that had converged")
	}
	wantNote(t, cut, "Smoothing is not finished")
}

func TestASolvedStartIsSmoothedOnlyIfAsked(t *testing.T) {
	p := load(t, "ghz", "n=4")
	start := run(t, p).Pulse
	if left := run(t, p, from(start), smoothed); !samePulse(left.Pulse, start) {
		t.Error("the start was changed")
	}
	asked := run(t, p, from(start), func(o *model.Options) { o.Smooth = model.SmoothOn })
	wantSolved(t, asked)
	if control.RMSSlew(asked.Pulse) >= control.RMSSlew(start) {
		t.Error("the start was not smoothed")
	}
}

// BenchmarkSmooth times the presets with smoothing, and reports the median rms slew over the seeds 1, 2, ...
func BenchmarkSmooth(b *testing.B) {
	for _, c := range [][2]string{{"ghz", "n=50"}, {"cluster", "n=50"}, {"ground-d", "n=50"}, {"gate-g", "n=20"},
		{"gate-c", "n=20"}, {"gate-d", "n=20"}} {
		b.Run(c[0]+"/"+c[1], func(b *testing.B) {
			var slews, evaluations []float64
			for seed := uint64(1); b.Loop(); seed++ {
				s := run(b, load(b, c[0], c[1]), smoothed, func(o *model.Options) { o.Seed = seed })
				wantStatus(b, s, model.Converged)
				slews = append(slews, control.RMSSlew(s.Pulse))
				evaluations = append(evaluations, float64(len(s.History)))
			}
			b.ReportMetric(median(slews), "slew")
			b.ReportMetric(median(evaluations), "evaluations")
		})
	}
}
