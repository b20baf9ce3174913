package model_test

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
)

func valueOf(t testing.TB, s *model.Snapshot, name string) float64 {
	t.Helper()
	for own, x := range s.Result.Values().All() {
		if own == name {
			return x
		}
	}
	t.Fatalf("the result has no parameter %s: %v", name, s.Result.Values())
	return 0
}

func wantValue(t *testing.T, s *model.Snapshot, name string, want, within float64) {
	t.Helper()
	if got := valueOf(t, s, name); !(math.Abs(got-want) <= within) {
		t.Errorf("%s = %.8g, want %.8g", name, got, want)
	}
}

// The reference values are those that SciPy's L-BFGS-B reaches on dense matrices.
func TestDRAGFindsItsTwoParameters(t *testing.T) {
	s := run(t, load(t, "drag-two"))
	if j := *s.Result.DenseInfidelity; j < 1.84e-5 || j > 1.86e-5 {
		t.Errorf("the infidelity is %g", j)
	}
	wantValue(t, s, "A", 0.5679, 1e-4)
	wantValue(t, s, "beta", 0.4979, 1e-4)
	wantNote(t, s, "Every control follows its shape")
}

func TestALimitThatHoldsAShapeIsNamed(t *testing.T) {
	wantNote(t, run(t, load(t, "drag", "pulse.limit=50 MHz")), "The shape of d is right at pulse.limit")
	wantNote(t, run(t, load(t, "drag", "control.d.slew=0.05")), "The shape of d is right at control.d.slew")
}

// SciPy reaches 7.8e-4 at these values. The coupling is in the drift.
func TestASquarePulseFindsItsCouplingAndDetuning(t *testing.T) {
	const megahertz = 2e-3 * math.Pi
	s := run(t, load(t, "square-cz"))
	if j := *s.Result.DenseInfidelity; j < 7.7e-4 || j > 7.8e-4 {
		t.Errorf("the infidelity is %g", j)
	}
	wantValue(t, s, "g", 11.78*megahertz, 0.01*megahertz)
	wantValue(t, s, "delta", 299.5*megahertz, 0.1*megahertz)
}

func TestThePhaseAloneMakesTheTimeOptimalCZ(t *testing.T) {
	for seed := range uint64(5) {
		s := run(t, load(t, "rydberg-cz"), func(o *model.Options) { o.Seed = seed + 1 })
		wantStatus(t, s, model.Converged)
		for _, magnitude := range s.Pulse.Polar(0).Column(0) {
			if math.Abs(magnitude-1) > 1e-15 {
				t.Fatalf("the magnitude is %.17g", magnitude)
			}
		}
	}
}

func TestACircleAllowsWhatTheSquareInsideItDoesNot(t *testing.T) {
	steps := []string{"pulse.filter=", "pulse.padding="}
	wantStatus(t, run(t, load(t, "transmon-x")), model.Converged)
	s := run(t, load(t, "transmon-x", append(steps, "pulse.limit=32 MHz")...))
	wantStatus(t, s, model.Stopped)
	wantNote(t, s, "the magnitude of d presses on its bounds [0 MHz, 32 MHz]")
}

// At depth p, QAOA cuts (2p + 1)/(2p + 2) of a long ring's edges (Farhi, Goldstone and Gutmann, arXiv:1411.4028).
func qaoaMiss(t testing.TB, qubits, depth int) float64 {
	t.Helper()
	s := run(t, load(t, "qaoa", fmt.Sprint("n=", qubits), fmt.Sprint("p=", depth)))
	wantStatus(t, s, model.Converged)
	return math.Abs(-*s.Result.Energy/float64(qubits) - float64(2*depth+1)/float64(2*depth+2))
}

func TestQAOAGivesTheKnownCut(t *testing.T) {
	for _, c := range [][2]int{{100, 1}, {100, 2}, {12, 3}, {12, 5}, {22, 10}} {
		if miss := qaoaMiss(t, c[0], c[1]); miss > 1e-8 {
			t.Errorf("on %d qubits at depth %d the cut is off by %g", c[0], c[1], miss)
		}
	}
}

// A constant drive of strength A flips a spin in the time pi/(2A), whichever key finds that.
func TestFreeParametersFindAKnownTime(t *testing.T) {
	base := []string{"params.A=1", "params.T=2", "pulse.duration=T", "control.u.shape=A", "pulse.bins=3"}
	for name, c := range map[string]struct {
		overrides []string
		change    func(*model.Options)
		duration  float64
	}{
		"in the duration": {[]string{"free.T=[1, 3]"}, tolerance(1e-12), math.Pi / 2},
		"free_duration":   {[]string{"pulse.free_duration=true"}, tolerance(1e-12), math.Pi / 2},
		"shortest":        {[]string{"free.A=[0, 2]"}, shortest, math.Pi / 4},
		"shortest within the bounds": {
			[]string{"free.A=[0, 2]", "control.u.shape=A t/T", "pulse.limit=1.25"}, shortest, math.Pi / 1.5,
		},
		"shortest within a range": {[]string{"free.A=[0, 2]", "free.T=[1, 3]"}, shortest, 1},
	} {
		overrides := append(slices.Clone(base), c.overrides...)
		if c.duration > 2 {
			overrides = append(overrides, "T=3")
		}
		s := run(t, load(t, "flip", overrides...), c.change)
		wantStatus(t, s, model.Converged)
		if got := s.Result.Duration; math.Abs(got/c.duration-1) > 3e-3 {
			t.Errorf("%s: the duration is %g, want %g", name, got, c.duration)
		}
		if s.Result.Duration != s.Pulse.Duration() || len(s.Report.Violations) > 0 {
			t.Errorf("%s: the pulse takes %g, and breaks %q", name, s.Pulse.Duration(), s.Report.Violations)
		}
	}
}

// The figures of a run must be those of a problem that has its parameters written in, and none free.
func TestTheResultIsThatOfTheProblemAtItsParameters(t *testing.T) {
	engine := func(e model.Engine) func(*model.Options) { return func(o *model.Options) { o.Engine = e } }
	gate := []string{"target.kind=gate", "target.initial=", "target.state=", "target.gate=CZ"}
	for name, c := range map[string]struct {
		overrides []string
		change    func(*model.Options)
	}{
		"states":   {nil, engine(model.EngineStates)},
		"adjoint":  {gate, engine(model.EngineAdjoint)},
		"paper":    {nil, paperPlan},
		"shortest": {nil, shortest},
		"smooth":   {nil, func(o *model.Options) { o.Smooth = model.SmoothOn }},
		"linear":   {[]string{"pulse.interpolation=linear"}, atMost(80)},
		"filter":   {[]string{"pulse.filter={gaussian = 12}", "pulse.padding=0.5"}, atMost(80)},
		"robust":   {[]string{"robust.error=[-0.02, 0.02]"}, atMost(40)},
		"noise": {[]string{
			"noise.gain.control=d", "noise.gain.sigma=0.01", "noise.loss.operator=Z2", "noise.loss.rate=1e-4",
		}, atMost(60)},
	} {
		t.Run(name, func(t *testing.T) {
			s := run(t, load(t, "mixed", c.overrides...), c.change)
			fixed := append(slices.Clone(c.overrides), "free=", "control.f.shape=")
			for param, x := range s.Result.Values().All() {
				fixed = append(fixed, fmt.Sprintf("%s=%.17g", param, x))
			}
			again := run(t, load(t, "mixed", append(fixed, fmt.Sprintf("T=%.17g", s.Result.Duration))...),
				from(s.Pulse), atMost(0), func(o *model.Options) { o.Engine = s.Result.Engine })
			got, _ := s.Result.Judged()
			want, _ := again.Result.Judged()
			if math.Abs(*got-*want) > 1e-10 || *got > 0.05 || valueOf(t, s, "g") == 0.8 {
				t.Errorf("J is %g at %v, and %g with those written in", *got, s.Result.Values(), *want)
			}
			if shown := s.Setup.Figures(s.Pulse); math.Abs(*shown.Infidelity-*s.Result.Infidelity) > 1e-12 {
				t.Errorf(
					"the snapshot's setup gives J = %g, and its result %g",
					*shown.Infidelity,
					*s.Result.Infidelity,
				)
			}
		})
	}
}

func TestAFreeCouplingOnFiftyQubits(t *testing.T) {
	// The couplings sqrt(j (n - j)) c/2 carry an excitation across the chain in the time pi/c.
	p := load(t, "flip", "qubits=50", "params.c=0.9", "free.c=[0.5, 1.5]", "params.h=0.1", "free.h=[-1, 1]",
		"system.drift=c sum(j=1..49, sqrt(j (50 - j)) (X[j] X[j+1] + Y[j] Y[j+1]))/4",
		"control.u.operator=Z25", "control.u.shape=h", "pulse.duration=pi", "pulse.bins=1",
		"target.initial=sum(j=2..50, -Z[j]) + Z1", "target.hamiltonian=sum(j=1..49, -Z[j]) + Z50")
	s := run(t, p, tolerance(1e-10))
	wantStatus(t, s, model.Converged)
	wantValue(t, s, "c", 1, 1e-4)
	if s.Result.Engine != model.EngineRotation {
		t.Errorf("the engine is %s", s.Result.Engine)
	}
}

// A start of 0 must hide neither a term nor the conditions of a gate, and must prove nothing out of reach.
func TestAFreeTermMayStartAtZero(t *testing.T) {
	base := []string{
		"qubits=2", "params.g=0", "free.g=[-2, 2]", "system.drift=g (X1 X2 + Y1 Y2)/2", "control.u.operator=g Z1",
		"control.u.shape=0", "target.method=", "target.initial=Z1 - 2 Z2", "target.hamiltonian=Z2 - 2 Z1",
	}
	gate := []string{"target.kind=gate", "target.initial=", "target.hamiltonian=X1 X2 + Y1 Y2", "target.angle=pi/4"}
	for _, engine := range model.Engines() {
		for _, goal := range [][]string{nil, gate} {
			p := load(t, "flip", slices.Concat(base, goal)...)
			if start := run(t, p, atMost(0), func(o *model.Options) { o.Engine = engine }); start.Report.OutOfReach ||
				*start.Result.ExactInfidelity < 0.7 || valueOf(t, start, "g") != 0 {
				t.Errorf("%s: the start has the infidelity %g: %q", engine, *start.Result.ExactInfidelity, start.Notes)
			}
			s := run(t, p, func(o *model.Options) { o.Engine = engine })
			wantStatus(t, s, model.Converged)
			if g := math.Abs(valueOf(t, s, "g")); math.Abs(g-math.Pi/2) > 2e-3 {
				t.Errorf("%s: the coupling is %g", engine, g)
			}
		}
	}
}

func TestFreeParametersSurviveAResume(t *testing.T) {
	p, store := load(t, "mixed", "control.d.slew=2"), new(memory)
	whole := run(t, p, shortest, atMost(150))
	var s *model.Snapshot
	for _, limit := range []int{0, 1, 5, 20, 70, 150} {
		s = store.resume(t, p, options(shortest, atMost(limit)))
	}
	if !samePulse(s.Pulse, whole.Pulse) || valueOf(t, s, "g") != valueOf(t, whole, "g") {
		t.Errorf("the resumed run ends at %v, and the unbroken one at %v", s.Result.Values(), whole.Result.Values())
	}
}

// After any command, the pulse, the parameters and the figures of a snapshot belong together.
func TestSteeringKeepsAPulseWithItsParameters(t *testing.T) {
	actions := []model.Action{
		model.Step, model.Step, model.FinishStage, model.Perturb, model.Smooth, model.Reseed, model.SetDuration,
		model.SkipStage, model.Undo,
	}
	for seed := range uint64(6) {
		rng := rand.New(rand.NewPCG(seed, 7))
		s := open(t, load(t, "mixed", "control.f.slew=0.5", "control.f.bounds=[-0.6, 0.6]"), tolerance(1e-4))
		for range 25 {
			c := model.Command{Action: actions[rng.IntN(len(actions))], Value: 3 + 4*rng.Float64()}
			now, _ := s.do(c) // a command that does not apply changes nothing
			if now.Pulse.Bins() == 0 {
				continue
			}
			report, err := now.Setup.Verify(t.Context(), now.Pulse, model.VerifyOptions{Threads: 1})
			if err != nil {
				t.Fatal(err)
			}
			first := valueOf(t, now, "A") * math.Pow(math.Sin(math.Pi/48), 2)
			if math.Abs(*report.Infidelity-*now.Result.Infidelity) > 1e-12 || len(report.Violations) > 0 ||
				math.Abs(now.Pulse.Row(0)[2]-first) > 1e-12 {
				t.Fatalf(
					"seed %d, after %v: J is %g and verifies as %g; %q; f begins at %g, and its shape at %g",
					seed,
					c,
					*now.Result.Infidelity,
					*report.Infidelity,
					report.Violations,
					now.Pulse.Row(0)[2],
					first,
				)
			}
		}
	}
}

func TestAStartBringsItsParametersOrHasThemFitted(t *testing.T) {
	first := run(t, load(t, "mixed"))
	again := run(
		t,
		load(t, "mixed"),
		from(first.Pulse),
		func(o *model.Options) { o.StartValues = first.Result.Values() },
	)
	if len(again.History) != 1 || !samePulse(again.Pulse, first.Pulse) {
		t.Errorf("a start that meets the tolerance took %d evaluations", len(again.History))
	}
	fitted := run(t, load(t, "mixed"), from(first.Pulse), atMost(0))
	wantValue(t, fitted, "A", valueOf(t, first, "A"), 1e-6)
	wantValue(t, fitted, "g", 0.8, 1e-14)
}

func TestSmoothingLeavesFormulasAlone(t *testing.T) {
	rough := run(t, load(t, "mixed"))
	smooth := run(t, load(t, "mixed"), func(o *model.Options) { o.Smooth = model.SmoothOn })
	wantStatus(t, smooth, model.Converged)
	if !floats.EqualApprox(smooth.Pulse.Column(2), rough.Pulse.Column(2), 1e-12) ||
		*smooth.Result.RMSSlew >= *rough.Result.RMSSlew {
		t.Errorf("smoothing takes %v to %v, and the slew from %g to %g",
			rough.Result.Values(), smooth.Result.Values(), *rough.Result.RMSSlew, *smooth.Result.RMSSlew)
	}
}

func TestAShapeThatCannotKeepItsLimitsIsRefused(t *testing.T) {
	for want, overrides := range map[string][]string{
		"u runs from 3 to 3, outside its bounds [-2, 2]": {"control.u.shape=3", "pulse.limit=2"},
		"at any values of the free parameters": {
			"control.u.shape=3 + A^2", "pulse.limit=2", "params.A=1", "free.A=[-1, 1]",
		},
		"above control.u.slew = 0.5": {"control.u.shape=t", "control.u.slew=0.5"},
		"above pulse.bandwidth = 3":  {"control.u.shape=sin(20 t)", "pulse.bandwidth=3", "pulse.bins=50"},
		"the magnitude of u runs":    {"control.u.quadrature=Y1", "control.u.shape=0.8 + 0.8 i", "pulse.limit=1"},
	} {
		_, err := model.Solve(t.Context(), load(t, "flip", overrides...), options())
		if e, ok := errors.AsType[*problem.Error](err); !ok || !strings.HasSuffix(e.Key, "control.u.shape") ||
			!strings.Contains(e.Cause, want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// randomLimits returns overrides of the mixed problem, with limits that a search would like to break.
func randomLimits(rng *rand.Rand) []string {
	overrides := []string{fmt.Sprint("pulse.bins=", 8+rng.IntN(40)), fmt.Sprint("T=", 1+3*rng.Float64())}
	sometimes := func(format string, low, high float64) {
		if rng.IntN(3) == 0 {
			overrides = append(overrides, fmt.Sprintf(format, low+(high-low)*rng.Float64()))
		}
	}
	isRing := rng.IntN(3) == 0
	if radius := 0.1 + rng.Float64(); isRing {
		overrides = append(overrides, fmt.Sprintf("control.d.bounds=[%g, %g]", radius/float64(1+rng.IntN(2)), radius))
	} else {
		overrides = append(overrides, fmt.Sprintf("control.d.bounds=[0, %g]", radius))
	}
	switch rng.IntN(5) {
	case 0:
		overrides = append(overrides, "pulse.interpolation=linear")
	case 1:
		overrides = append(overrides, "pulse.filter={one_pole = 20}", "pulse.padding=0.3")
	}
	sometimes("pulse.slew=%g", 0.5, 3)
	sometimes("pulse.bandwidth=%g", 8, 15)
	sometimes("control.f.bounds=[-0.1, %g]", 0.1, 0.6)
	sometimes("free.T=[0.9, %g]", 4, 5)
	for _, name := range []string{"d", "f", "x"} {
		sometimes("control."+name+".slew=%g", 0.1, 2)
		sometimes("control."+name+".bandwidth=%g", 8, 15)
		if rng.IntN(3) == 0 && (name != "d" || !isRing) {
			overrides = append(overrides, "control."+name+".zero_ends=true")
		}
	}
	return overrides
}

// However a run ends, its pulse keeps to every limit, by arithmetic that is not the product's.
func TestEveryLimitHoldsInTheWrittenPulse(t *testing.T) {
	const rounding = 1 + 1e-9
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 23))
		overrides := randomLimits(rng)
		p := load(t, "mixed", overrides...)
		s := run(t, p, atMost(rng.IntN(120)), func(o *model.Options) {
			o.Seed, o.Shortest, o.Smooth = seed, seed%3 == 0, model.SmoothOn
			o.Tolerance = math.Pow(10, -float64(1+seed%4))
			if seed%5 == 0 {
				o.Plan = model.PlanPaper
			}
		})
		pulse, broken := s.Pulse, slices.Clone(s.Report.Violations)
		for _, k := range []int{0, 2, 3} {
			c, limits := p.Controls[k], p.LimitsOf(k)
			at := func(l int) complex128 {
				if k == 0 {
					return complex(pulse.Row(l)[0], pulse.Row(l)[1])
				}
				return complex(pulse.Row(l)[k], 0)
			}
			for l := range pulse.Bins() {
				z, isZeroed := at(l), limits.ZeroEnds && (l == 0 || l == pulse.Bins()-1)
				width := pulse.Duration() / float64(p.Pulse.Bins)
				middle := (float64(l) + 0.5) * width
				if p.Pulse.Linear {
					middle = float64(l) * width
				}
				formula := valueOf(t, s, "A") * math.Pow(math.Sin(math.Pi*middle/pulse.Duration()), 2)
				for rule, isBroken := range map[string]bool{
					"bounds":    k > 0 && (real(z) < c.Lower || real(z) > c.Upper),
					"magnitude": k == 0 && (cmplx.Abs(z) > c.Upper*rounding || cmplx.Abs(z)*rounding < c.Least),
					"slew":      l > 0 && limits.Slew > 0 && cmplx.Abs(z-at(l-1)) > limits.Slew*width*rounding,
					"ends":      isZeroed && z != 0,
					"formula":   k == 2 && !isZeroed && math.Abs(real(z)-formula) > 1e-9,
				} {
					if isBroken {
						broken = append(broken, fmt.Sprintf("%s of %s in bin %d", rule, c.Name, l))
					}
				}
			}
		}
		if len(broken) > 0 {
			t.Errorf("seed %d, %q: the pulse breaks %q", seed, overrides, broken)
		}
	}
}
