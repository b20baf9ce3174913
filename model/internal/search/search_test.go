package search

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
)

// lastStart returns the name of the start that made the last evaluation.
func lastStart(s *Search, samples []Sample) string { return s.Starts()[samples[len(samples)-1].Start] }

func TestTheFavouriteFollowsFromTheDuration(t *testing.T) {
	// An operator crosses these 40 anticommuting terms, or 20 sites, in 5 units of time.
	chain := func(task *Task) {
		for j := range 40 {
			axis := []pauli.Axis{pauli.X, pauli.Y}[j%2]
			bond, _ := pauli.Single(j+1, axis).Mul(pauli.Single(j+2, axis))
			task.System.Drift = task.System.Drift.Add(pauli.NewSum(pauli.Term{Coeff: 1, String: bond}))
		}
	}
	// Both the weak and the strong start lie on plateaus, of which the favourite's is the higher.
	for favourite, c := range map[string]struct {
		duration, slope float64
	}{"strong": {10, 0.1}, "weak": {2, -0.1}} {
		s := New(taskOf(ofLevel(func(level float64) (j, slope float64) {
			return 0.3 + c.slope*math.Round(level), 0
		}), chain), c.duration, Tolerance{J: 1e-6}, 1)
		run(t, s, Explore)
		if s.Starts()[s.pool[0].id] != favourite {
			t.Errorf("for the duration %g the %s start has won the race", c.duration, s.Starts()[s.pool[0].id])
		}
	}
}

func TestAQuickerStartOvertakesASlowLeader(t *testing.T) {
	// Above 0.5, where the strong start is, J falls by 1% for each step of full length: too fast to count as a stall.
	s := searchOf(taskOf(ofLevel(func(level float64) (j, slope float64) {
		if level > 0.5 {
			j = 0.5 * math.Exp(-0.025*level)
			return j, -0.025 * j
		}
		miss := level + 6
		return 0.02 * miss * miss, 0.04 * miss
	})))
	samples := run(t, s, fastPlan...)
	wantMet(t, s)
	if lastStart(s, samples) != "weak" || len(samples) > 40 {
		t.Errorf("the %s start arrived after %d evaluations", lastStart(s, samples), len(samples))
	}
}

func TestAFreeDurationOutgrowsItsBasis(t *testing.T) {
	// The best duration is 30, and needs a cosine that the band of the first duration lacks.
	shape := wanting(evenly, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0.2)
	s := searchOf(taskOf(func(p physics.Pulse, gradient *dynamics.Gradient) float64 {
		miss := math.Log(p.Duration() / 30)
		gradient.Duration = 4 * miss * miss * miss / p.Duration()
		return miss*miss*miss*miss + shape(p, gradient)
	}, withBandwidth(2, 64), func(task *Task) { task.FreeDuration = true }))
	samples := run(t, s, fastPlan...)
	wantMet(t, s)
	if !strings.HasSuffix(lastStart(s, samples), "retimed") || len(s.Starts()) > 4 {
		t.Errorf("it arrived after %d evaluations, with the starts %q", len(samples), s.Starts())
	}
}

func TestUnitsEvenOutTheCurvature(t *testing.T) {
	// Like a real system, this answers less to fast functions, by just what their units make up for.
	wanted := slices.Repeat([]float64{0.03}, 20)
	response := func(halfWaves int) float64 {
		speed := float64(halfWaves) * math.Pi / testDuration / 8
		return 1 / ((1 + 4*speed*speed) * (1 + 4*speed*speed)) * min(float64(halfWaves+1), 2)
	}
	s := searchOf(taskOf(wanting(response, wanted...), withBandwidth(60, 256)))
	s.tolerance.J = 1e-12
	samples := run(t, s, Converge)
	wantMet(t, s)
	if len(samples) > 12 {
		t.Errorf("it took %d evaluations", len(samples))
	}
}

func TestTheWorstPointJoinsTheSamples(t *testing.T) {
	// Only near 0.25, where no first sample is, does the cost ask for a slope.
	at := func(point []float64) (cost.Cost, error) {
		bump := max(1-math.Abs(point[0]-0.25)/0.2, 0)
		weight := func(halfWaves int) float64 { return []float64{1, 0.1 * bump}[halfWaves] }
		return cheapCost{wanting(weight, 1, 0.5), cost.Traits{Seconds: 1e-3}}, nil
	}
	nominal, _ := at([]float64{0.5})
	s := searchOf(taskOf(nil, func(task *Task) {
		task.Cost = cost.WorstCase(nominal, cost.Box{Axes: []cost.Axis{{Low: 0, High: 1}}, At: at})
	}))
	run(t, s, fastPlan...)
	wantMet(t, s)
	if math.Abs(component(s.Best().Pulse, 1)-0.5) > 0.01 {
		t.Errorf("the slope is %g", component(s.Best().Pulse, 1))
	}
}

// quartic falls slowly enough for a search to end near its tolerance.
var quartic = ofLevel(func(level float64) (j, slope float64) {
	miss := level - 3
	return miss * miss * miss * miss, 4 * miss * miss * miss
})

// strictAudit passes a pulse only if its J is a thousand times lower than the tolerance.
func strictAudit(t *testing.T, f formula) func(*Task) {
	return func(task *Task) {
		task.Audit = func(ctx context.Context, p physics.Pulse, tolerance float64) (float64, error) {
			if f.of(p) > tolerance {
				t.Errorf("a pulse of J = %g was audited", f.of(p))
			}
			return 1000 * f.of(p) / tolerance, ctx.Err()
		}
	}
}

func TestAFailedAuditSendsTheSearchOn(t *testing.T) {
	s := searchOf(taskOf(quartic, strictAudit(t, quartic), func(task *Task) { task.Constraints.Bounds[0].Upper = 9 }))
	for _, stage := range []Stage{Explore, Converge, Shortest, Smooth} {
		run(t, s, stage)
		if stage != Explore && (!s.Meets(s.Best()) || s.Best().Worst > 1e-9) {
			t.Errorf("%s ended at J = %g", stage, s.Best().Worst)
		}
	}
	if err := s.SetTolerance(t.Context(), Tolerance{J: 10 * s.Best().Worst}); err != nil || s.Meets(s.Best()) {
		t.Errorf("the audit for a lower tolerance has passed (%v)", err)
	}
}

func minimising(f formula) cost.Cost {
	return cheapCost{f, cost.Traits{Seconds: 1e-3, Minimises: true}}
}

// plus adds a constant to a formula.
func plus(least float64, f formula) formula {
	return func(p physics.Pulse, gradient *dynamics.Gradient) float64 { return least + f(p, gradient) }
}

func TestMinimisingEndsAtTheLeastValue(t *testing.T) {
	for _, least := range []float64{0, 0.25} {
		s := searchOf(taskOf(nil, func(task *Task) { task.Cost = minimising(plus(least, quartic)) }))
		run(t, s, Explore)
		if s.HasMinimised() {
			t.Error("it has stopped improving after the race")
		}
		run(t, s, Converge, Smooth)
		if !s.Minimises() || !s.HasMinimised() || s.Best().Worst > least*(1+flattening.energySlack)+1e-8 {
			t.Errorf("it ended %g above the least value %g", s.Best().Worst-least, least)
		}
	}
	s := New(taskOf(nil, func(task *Task) {
		task.Cost = minimising(quartic)
	}), testDuration, Tolerance{J: 1e-3, Given: true}, 1)
	run(t, s, fastPlan...)
	if s.Minimises() || !s.Meets(s.Best()) || s.Best().Worst < 1e-5 {
		t.Errorf("with a tolerance of 1e-3 it ended at J = %g", s.Best().Worst)
	}
}

// area asks for a pulse of area 4, and decayed adds a decay that favours the shortest one.
func area(p physics.Pulse, gradient *dynamics.Gradient) float64 {
	miss := component(p, 0)*p.Duration() - 4
	addComponent(gradient, p, 0, 2*miss*p.Duration())
	gradient.Duration += 2 * miss * component(p, 0)
	return miss * miss
}

func decayed(p physics.Pulse, gradient *dynamics.Gradient) float64 {
	gradient.Duration += 1e-4
	return 1e-4*p.Duration() + area(p, gradient)
}

func noisyTask() Task {
	return taskOf(area, func(task *Task) {
		task.Noisy = minimising(decayed)
		task.FreeDuration = true
		task.Constraints.Bounds[0] = control.Bounds{Lower: -2, Upper: 2}
	})
}

func TestNoiseShortensAFreeDurationToTheAmplitudeLimit(t *testing.T) {
	s := searchOf(noisyTask())
	run(t, s, fastPlan...)
	if s.HasMinimised() {
		t.Error("it has stopped improving before it has seen the noise")
	}
	run(t, s, Noise, Smooth)
	if best := s.Best(); !s.HasMinimised() || best.Worst > 2.05e-4 || best.Worst != formula(decayed).of(best.Pulse) {
		t.Errorf("J = %g at the duration %g", best.Worst, best.Pulse.Duration())
	}
}

func TestAGuessIsTheFirstPoint(t *testing.T) {
	s := searchOf(taskOf(quartic, func(task *Task) {
		task.System.Controls = slices.Repeat(task.System.Controls, 2)
		task.Constraints.Bounds = slices.Repeat(task.Constraints.Bounds, 2)
	}))
	s.Guess([][]float64{constant(2.5, s.task.Bins).Amplitudes, nil})
	samples := run(t, s, fastPlan...)
	wantMet(t, s)
	if math.Abs(samples[0].Infidelity-0.0625) > 1e-12 || lastStart(s, samples) != "guess" {
		t.Errorf("it began at J = %g, and ended with the %s start", samples[0].Infidelity, lastStart(s, samples))
	}
	if other := s.Best().Pulse.Column(1); slices.Min(other) < 0.1 || slices.Min(other) == slices.Max(other) {
		t.Errorf("the control without a guess is not a strong start: %v", other)
	}
}

func TestSmoothingFindsTheSmoothestSolution(t *testing.T) {
	// Nothing but the wanted cosine need be left: 0.4 cos(2πt/T) has the rms slew 0.4·2π/T/√2.
	for _, change := range []func(*Task){func(*Task) {}, withBandwidth(8, 200)} {
		s := searchOf(taskOf(wanting(evenly, 1, 0, 0.2), change))
		run(t, s, Explore, Converge, Smooth)
		wantMet(t, s)
		if got, want := control.RMSSlew(s.Best().Pulse),
			0.4*2*math.Pi/testDuration/math.Sqrt2; math.Abs(got-want) > 0.03*want {
			t.Errorf("the rms slew is %g, and the least %g", got, want)
		}
	}
}

func TestSlowSmoothingWaitsToBeAsked(t *testing.T) {
	for _, asked := range []bool{false, true} {
		s := searchOf(taskOf(nil, func(task *Task) {
			task.Cost, task.AlwaysSmooth = cheapCost{quartic, cost.Traits{Seconds: 0.1}}, asked
		}))
		run(t, s, fastPlan...)
		if smoothed := len(run(t, s, Smooth)) > 0; smoothed != asked || (s.Unsmoothed() == TooSlow) == asked {
			t.Errorf("asked %t, smoothed %t", asked, smoothed)
		}
	}
}
