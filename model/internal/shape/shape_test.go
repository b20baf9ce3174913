package shape_test

import (
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/setup"
	"github.com/liepulse/liepulse/model/internal/shape"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
	"github.com/liepulse/liepulse/physics/dynamics"
)

func must[T any](t *testing.T) func(T, error) T {
	return func(value T, err error) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func mixed(t *testing.T, overrides ...string) *problem.Problem {
	t.Helper()
	source := must[[]byte](t)(os.ReadFile("../../testdata/mixed.toml"))
	return must[*problem.Problem](t)(problem.Parse("mixed", source, overrides))
}

func spaceOf(p *problem.Problem, in *shape.Instrument) *shape.Space {
	return shape.NewSpace(control.NewPhysicalSpace(p.System, in.Constraints(), p.Pulse.Duration), in)
}

// variants are overrides of the mixed problem.
var variants = map[string][]string{
	"plain":          nil,
	"adjoint":        {"target.kind=gate", "target.initial=", "target.state=", "target.gate=CZ"},
	"ring":           {"control.d.bounds=[0.5, 1.5]"},
	"phase alone":    {"control.d.bounds=[1, 1]"},
	"unbounded":      {"control.d.bounds=", "pulse.limit="},
	"limits":         {"control.d.slew=0.4", "control.x.bandwidth=3", "control.d.zero_ends=true", "control.f.slew=0.3"},
	"complex shape":  {"control.d.shape=A exp(i g t) tanh(t)/2"},
	"free duration":  {"pulse.free_duration=true"},
	"duration found": {"free.T=[2, 9]", "pulse.duration=T + g/4"},
	"linear":         {"pulse.interpolation=linear", "free.T=[2, 9]"},
	"filter":         {"pulse.filter={gaussian = 9}", "pulse.padding=0.5", "pulse.free_duration=true"},
	"robust":         {"robust.error=[-0.1, 0.1]"},
	"noise": {
		"noise.gain.control=d", "noise.gain.sigma=0.1", "noise.shift.operator=Z1", "noise.shift.sigma=0.1",
		"noise.loss.operator=Z2", "noise.loss.rate=0.01",
	},
}

// The gradient passes from the engine through the held controls, the penalty and the formulas to the variables.
func TestGradientAgreesWithDifferences(t *testing.T) {
	for name, overrides := range variants {
		t.Run(name, func(t *testing.T) {
			p := mixed(t, overrides...)
			s, _, err := must[*setup.Setup](
				t,
			)(
				setup.New(t.Context(), p, setup.Options{Engine: "auto"}),
			).Aim(t.Context(), 1)
			if err != nil {
				t.Fatal(err)
			}
			c := must[cost.Cost](t)(s.SearchCost())
			if len(p.Noise) > 0 {
				c = must[cost.Cost](t)(s.NoisyCost(t.Context()))
			}
			model, space := must[cost.Model](t)(c.Model(cost.Options{})), spaceOf(p, s.Instrument)
			for _, free := range slices.Compact([]bool{false, s.Instrument.FreeDuration()}) {
				layout := control.Shape{Duration: p.Pulse.Duration, Bins: p.Pulse.Rows(), FreeDuration: free}
				checkGradient(t, space, space.Shape(layout, layout.Bins, 1), model)
			}
		})
	}
}

func checkGradient(t *testing.T, space *shape.Space, m shape.Shape, model cost.Model) {
	t.Helper()
	const step = 1e-5
	value := func(x, pulled []float64) float64 {
		p := m.Pulse(x)
		gradient := dynamics.Gradient{Amplitudes: make([]float64, len(p.Amplitudes))}
		score := must[dynamics.Score](t)(model.Evaluate(t.Context(), p, &gradient))
		penalty, inDuration := space.AddExcess(gradient.Amplitudes, p, 0.01, 0.9)
		m.Pull(pulled, gradient.Amplitudes, gradient.Duration+inDuration)
		return score.Cost + penalty
	}
	x := m.Noise(rand.New(rand.NewPCG(1, 2)), 0.1)
	got, spare := make([]float64, len(x)), make([]float64, len(x))
	value(x, got)
	// The last variables are the duration and the free parameters.
	for i := range x {
		if i%7 != 0 && i < len(x)-6 {
			continue
		}
		up, down := slices.Clone(x), slices.Clone(x)
		up[i], down[i] = x[i]+step, x[i]-step
		want := (value(up, spare) - value(down, spare)) / (2 * step)
		if !(math.Abs(got[i]-want) <= 1e-6*floats.Norm(got, 2)) {
			t.Errorf("variable %d of %d has the slope %g, and differences give %g", i, len(x), got[i], want)
		}
	}
}

// Held controls are another way to the same J as the system that is read again at those values.
func TestHeldControlsAreTheSystemAtItsValues(t *testing.T) {
	for name, overrides := range variants {
		p := mixed(t, overrides...)
		aimed := func(p *problem.Problem) *setup.Setup {
			s, _, err := must[*setup.Setup](
				t,
			)(
				setup.New(t.Context(), p, setup.Options{Engine: "auto"}),
			).Aim(t.Context(), 1)
			return must[*setup.Setup](t)(s, err)
		}
		judge := func(s *setup.Setup, pulse physics.Pulse) cost.Verdict {
			c := must[cost.Cost](t)(s.SearchCost())
			if len(p.Noise) > 0 {
				c = must[cost.Cost](t)(s.NoisyCost(t.Context()))
			}
			return must[cost.Verdict](t)(c.Judge(t.Context(), pulse, 1))
		}
		s := aimed(p)
		layout := control.Shape{Duration: p.Pulse.Duration, Bins: p.Pulse.Rows()}
		m := spaceOf(p, s.Instrument).Shape(layout, layout.Bins, 1)
		searched := m.Pulse(m.Noise(rand.New(rand.NewPCG(3, 4)), 0.2))
		pulse, values := s.Instrument.Split(searched)
		fixed := must[*problem.Problem](t)(must[*problem.Problem](t)(p.At(values)).
			With("free=", "control.f.shape=", "control.d.shape="))
		got, want := judge(s, searched), judge(aimed(fixed), pulse)
		if math.Abs(got.Nominal-want.Nominal) > 1e-12 || math.Abs(got.Worst-want.Worst) > 1e-9 {
			t.Errorf("%s: the search sees %v, and the problem at %v has %v", name, got, values, want)
		}
	}
}

func TestFitFindsTheVariablesOfAPulse(t *testing.T) {
	for name, overrides := range variants {
		p := mixed(t, append(slices.Clip(overrides), "control.d.zero_ends=false")...)
		layout := control.Shape{Duration: p.Pulse.Duration, Bins: p.Pulse.Rows()}
		m := spaceOf(p, must[*shape.Instrument](t)(shape.For(p))).Shape(layout, layout.Bins, 1)
		want := m.Pulse(m.Noise(rand.New(rand.NewPCG(5, 6)), 0.05)).Clone()
		if got := m.Pulse(m.Fit(want)); !floats.EqualApprox(got.Amplitudes, want.Amplitudes, 1e-3) {
			t.Errorf("%s: the fit is off by %g", name, floats.Distance(got.Amplitudes, want.Amplitudes, math.Inf(1)))
		}
	}
}
