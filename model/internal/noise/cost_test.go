package noise_test

import (
	"math"
	"slices"
	"testing"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/noise"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/presets"
)

// noisyCost returns the cost of the preset noisy on three qubits, with strong noise and relaxation, and a pulse.
// An evaluation of its master equation is said to take so many seconds.
func noisyCost(t *testing.T, seconds float64) (cost.Cost, physics.Pulse) {
	t.Helper()
	source, _ := presets.Source("noisy")
	p, err := problem.Parse("noisy", source, []string{
		"n=3", "spread=0.1", "noise.gain.sigma=0.05", "gamma=0.01", "noise.relaxation.operator=X2 + i Y2",
		"noise.relaxation.rate=0.002",
	})
	if err != nil {
		t.Fatal(err)
	}
	sources := noise.Gather(p.Noise...)
	under := func(jumps []dynamics.Jump) cost.Cost {
		goal := dynamics.LindbladGoal{From: p.System.Controls[:2], Gate: p.System.Drift}
		l, err := dynamics.NewLindblad(t.Context(), sources.Widen(p.System), jumps, goal)
		if err != nil {
			t.Fatal(err)
		}
		return cost.Plain(func(o dynamics.Options, _ bool) (dynamics.Objective, error) {
			return l.Objective(o), nil
		}, cost.Traits{Seconds: seconds})
	}
	pulse := physics.NewPulse(1.2, 3, len(p.Controls))
	for i := range pulse.Amplitudes {
		pulse.Amplitudes[i] = math.Sin(float64(i))
	}
	return sources.Cost(under(nil), under(sources.Jumps), len(p.Controls)), pulse
}

func evaluate(t *testing.T, c cost.Cost, threads int, p physics.Pulse) (float64, dynamics.Gradient) {
	t.Helper()
	m, err := c.Model(cost.Options{Threads: threads})
	if err != nil {
		t.Fatal(err)
	}
	gradient := dynamics.Gradient{Amplitudes: make([]float64, len(p.Amplitudes))}
	score, err := m.Evaluate(t.Context(), p, &gradient)
	if err != nil {
		t.Fatal(err)
	}
	return score.Cost, gradient
}

func TestTheGradientIsThatOfTheCost(t *testing.T) {
	for name, seconds := range map[string]float64{"every draw under the jumps": 0, "the two kinds apart": 1} {
		c, p := noisyCost(t, seconds)
		value, gradient := evaluate(t, c, 1, p)
		const step = 1e-5
		slope := func(change func(q physics.Pulse, by float64)) float64 {
			up, down := p.Clone(), p.Clone()
			change(up, step)
			change(down, -step)
			high, _ := evaluate(t, c, 1, up)
			low, _ := evaluate(t, c, 1, down)
			return (high - low) / (2 * step)
		}
		for i, got := range gradient.Amplitudes {
			if want := slope(func(q physics.Pulse, by float64) { q.Amplitudes[i] += by }); math.Abs(got-want) > 1e-8 {
				t.Errorf("%s: amplitude %d has the slope %g, not %g", name, i, got, want)
			}
		}
		want := slope(func(q physics.Pulse, by float64) {
			for l := range q.Times {
				q.Times[l] *= 1 + by/p.Duration()
			}
		})
		if math.Abs(gradient.Duration-want) > 1e-8 {
			t.Errorf("%s: the duration has the slope %g, not %g", name, gradient.Duration, want)
		}
		if other, g := evaluate(t, c, 3, p); other != value || !slices.Equal(g.Amplitudes, gradient.Amplitudes) {
			t.Errorf("%s: three threads give other bits", name)
		}
	}
}

func TestWhatIsDescendedIsWhatIsJudged(t *testing.T) {
	// Taken apart, the two kinds miss only their product, which is a few percent of what they add here.
	for seconds, share := range map[float64]float64{0: 1e-10, 1: 0.05} {
		c, p := noisyCost(t, seconds)
		verdict, err := c.Judge(t.Context(), p, 2)
		added := math.Abs(verdict.Worst - verdict.Nominal)
		if value, _ := evaluate(t, c, 1, p); err != nil || math.Abs(value-verdict.Worst) > share*added || added < 1e-3 {
			t.Errorf("the model has %g, and the verdict is %+v, %v", value, verdict, err)
		}
	}
}
