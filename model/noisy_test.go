package model_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/internal/noise"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

// onEach returns the keys of a [[noise]] table with a member for each j.
func onEach(name, sites, operator, strength string) []string {
	key := "noise." + name + "."
	return []string{key + "each=j=" + sites, key + "operator=" + operator, key + strength}
}

var (
	dephasing  = onEach("dephasing", "1..n", "Z[j]", "rate=0.01*j")
	flips      = onEach("flips", "1..n", "X[j]", "rate=0.02")
	relaxation = onEach("relaxation", "1..n", "(X[j] + i Y[j])/2", "rate=0.03")
	detunings  = onEach("detuning", "1..n", "Z[j]", "sigma=0.02")
	strayZZ    = onEach("stray", "1..n-1", "Z[j] Z[j+1]", "sigma=0.02")
	bulkField  = onEach("field", "3..4", "X[j]", "sigma=0.02")
	fewBins    = []string{"pulse.bins=4", "pulse.duration=1.5"}
)

func wavy(p *problem.Problem) physics.Pulse {
	pulse := physics.NewPulse(p.Pulse.Duration, p.Pulse.Bins, len(p.Controls))
	for i := range pulse.Amplitudes {
		pulse.Amplitudes[i] = 0.5 + math.Sin(1.3*float64(i))
	}
	return pulse
}

func noisyReport(t *testing.T, p *problem.Problem, engine model.Engine, pulse physics.Pulse, dense bool) *model.Report {
	t.Helper()
	setup := aimedSetup(t, p, engine)
	r, err := setup.Verify(t.Context(), pulse, model.VerifyOptions{Dense: dense, Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func glance(t *testing.T, p *problem.Problem, engine model.Engine) model.NoisyFigures {
	t.Helper()
	setup := aimedSetup(t, p, engine)
	f, err := setup.Noisy(t.Context(), wavy(p))
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func wantFigure(t *testing.T, name string, got *float64, want, allowed float64) {
	t.Helper()
	if got == nil {
		t.Errorf("%s is missing", name)
	} else if !(math.Abs(*got-want) <= allowed) {
		t.Errorf("%s is %.12g, not %.12g", name, *got, want)
	}
}

// oneSpin is a problem whose first site turns about X by the amplitude of w1, and should stay as it is.
func oneSpin(t *testing.T, amplitude float64, keys ...string) (*problem.Problem, physics.Pulse) {
	p := load(t, "ghz", append([]string{"n=2", "pulse.bins=1", "pulse.duration=1", "system.drift=",
		"target.initial=|10>", "target.state=|10>", "target.method=fidelity"}, keys...)...)
	return p, physics.Pulse{Times: []float64{0, 1}, Amplitudes: []float64{0, 0, amplitude, 0}}
}

func TestStaticErrorsHaveTheirClosedForm(t *testing.T) {
	p, pulse := oneSpin(t, 0.3, "noise.gain.control=w1", "noise.gain.sigma=0.1", "noise.shift.operator=X1",
		"noise.shift.sigma=0.04")
	mean := func(variance float64) float64 { return (1 - math.Cos(0.6)*math.Exp(-2*variance)) / 2 }
	for _, engine := range []model.Engine{model.EngineRotation, model.EngineAdjoint, model.EngineStates} {
		r := noisyReport(t, p, engine, pulse, true)
		wantFigure(t, "J", r.Infidelity, mean(0), 1e-12)
		if *r.NoisyInfidelityStderr > 1e-5 {
			t.Errorf("%s: the standard error is %g", engine, *r.NoisyInfidelityStderr)
		}
		wantFigure(t, "the noisy J", r.NoisyInfidelity, mean(0.0025), 4**r.NoisyInfidelityStderr)
		wantFigure(t, "the dense check", r.NoisyDenseInfidelity, *r.NoisyInfidelity, 1e-9)
		for i, variance := range []float64{0.0009, 0.0016} {
			line := (*r.Budget)[i]
			wantFigure(t, line.Name, &line.Infidelity, mean(variance)-mean(0), 4**line.Stderr)
		}
	}
}

func TestDecoherenceHasItsClosedForm(t *testing.T) {
	p, pulse := oneSpin(t, 0, "noise.decay.operator=(X1 + i Y1)/2", "noise.decay.rate=0.3", "noise.flip.operator=X2",
		"noise.flip.rate=0.1")
	stays, unflipped := math.Exp(-0.3), (1+math.Exp(-0.2))/2
	r := noisyReport(t, p, model.EngineAuto, pulse, false)
	wantFigure(t, "the noisy J", r.NoisyInfidelity, 1-stays*unflipped, 1e-12)
	want := model.Budget{{Name: "decay", Infidelity: 1 - stays}, {Name: "flip", Infidelity: 1 - unflipped}}
	if !slices.EqualFunc(*r.Budget, want, func(a, b model.BudgetLine) bool {
		return a.Name == b.Name && a.Stderr == nil && math.Abs(a.Infidelity-b.Infidelity) < 1e-12
	}) {
		t.Errorf("the budget is %v, not %v", *r.Budget, want)
	}
}

// twoChains are the keys that cut ghz at n = 4 into two blocks.
var twoChains = []string{"n=4", "system.drift=X1 X2 + X3 X4", "target.hamiltonian=-X1 X2 - Z1 Z2 - X3 X4 - Z3 Z4"}

// sharedSite are the keys that make of heavy-hex two driven sites, whose blocks share the third.
var sharedSite = []string{"n=4", "a=2", "system.drift=Z1 Z3 + 0.7 Z2 Z3 + Z1 Z4"}

func TestTheMasterEquationAgreesWithWholeMatrices(t *testing.T) {
	fidelity, both := []string{"target.method=fidelity"}, slices.Concat(dephasing, relaxation)
	ringState := []string{"n=4", "target.kind=state", "target.initial=sum(j=1..n, Z[j])",
		"target.hamiltonian=-sum(j=1..n, X[j] X[j%n+1]) - sum(j=1..n, Z[j])/2"}
	for name, c := range map[string]struct {
		preset string
		engine model.Engine
		keys   []string
		// isJ is set where J is the exact infidelity.
		isJ bool
	}{
		"state":           {"ghz", model.EngineAuto, slices.Concat([]string{"n=4"}, both), false},
		"fidelity":        {"ghz", model.EngineAuto, slices.Concat([]string{"n=4"}, fidelity, both), true},
		"states engine":   {"ghz", model.EngineStates, slices.Concat([]string{"n=3"}, both), true},
		"gate":            {"gate-d", model.EngineAuto, slices.Concat([]string{"n=3"}, both), false},
		"named gate":      {"cnot", model.EngineStates, both, true},
		"in a sector":     {"ring", model.EngineAuto, slices.Concat(ringState, fidelity, dephasing), true},
		"out of a sector": {"ring", model.EngineAuto, slices.Concat(ringState, fidelity, flips), true},
		"blocks":          {"ghz", model.EngineAuto, slices.Concat(twoChains, fidelity, both), true},
		"a shared site":   {"heavy-hex", model.EngineAuto, slices.Concat(sharedSite, both), false},
	} {
		t.Run(name, func(t *testing.T) {
			p := load(t, c.preset, slices.Concat(fewBins, c.keys)...)
			r := noisyReport(t, p, c.engine, wavy(p), true)
			if r.NoisyDenseInfidelity == nil || math.Abs(*r.NoisyDenseInfidelity-*r.DenseInfidelity) < 1e-5 {
				t.Fatalf("the dense check does not feel the noise: %+v", r.NoisyFigures)
			}
			wantFigure(t, "the noisy infidelity", r.NoisyExactInfidelity, *r.NoisyDenseInfidelity, 1e-9)
			if c.isJ {
				wantFigure(t, "the noisy J", r.NoisyInfidelity, *r.NoisyDenseInfidelity, 1e-9)
			}
			if r.NoisyBound != nil && *r.NoisyBound < *r.NoisyDenseInfidelity {
				t.Errorf("the bound %g is below the infidelity %g", *r.NoisyBound, *r.NoisyDenseInfidelity)
			}
		})
	}
}

func TestEnginesAgreeUnderNoise(t *testing.T) {
	pairs := []string{"noise.pair.operator=Z2 Y3", "noise.pair.rate=0.05"}
	for name, c := range map[string]struct {
		preset string
		keys   []string
	}{
		"chain, static": {"gate-c",
			slices.Concat([]string{"n=4", "noise.gain.control=f", "noise.gain.sigma=0.1"}, detunings)},
		"ring, static":   {"ring", slices.Concat([]string{"n=4"}, detunings)},
		"ring, jumps":    {"ring", slices.Concat([]string{"n=4"}, dephasing, flips)},
		"blocks, static": {"gate-c", slices.Concat(twoChains, []string{"target.hamiltonian=X1 X2 + Z3"}, detunings)},
		"blocks, strings": {"gate-c",
			slices.Concat(twoChains, []string{"target.hamiltonian=X1 X2 + Z3"}, dephasing, pairs)},
	} {
		p := load(t, c.preset, slices.Concat(fewBins, c.keys)...)
		auto, adjoint := glance(t, p, model.EngineAuto), glance(t, p, model.EngineAdjoint)
		allowed := 1e-10
		if auto.NoisyInfidelityStderr != nil { // the engines afford different numbers of draws
			allowed += 4 * math.Hypot(*auto.NoisyInfidelityStderr, *adjoint.NoisyInfidelityStderr)
		}
		wantFigure(t, name, auto.NoisyInfidelity, *adjoint.NoisyInfidelity, allowed)
	}
}

func TestTwinBlocksThatShareADecayingSiteScoreAsOneAlone(t *testing.T) {
	alone := load(t, "heavy-hex",
		slices.Concat(fewBins, relaxation, []string{"n=3", "a=1", "system.drift=Z1 (Z2 + Z3)"})...)
	twins := load(t, "heavy-hex",
		slices.Concat(fewBins, relaxation, []string{"n=5", "a=2", "system.drift=Z1 (Z3 + Z4) + Z2 (Z3 + Z5)"})...)
	pulse := physics.Pulse{Times: wavy(alone).Times}
	for _, amplitude := range wavy(alone).Amplitudes {
		pulse.Amplitudes = append(pulse.Amplitudes, amplitude, amplitude)
	}
	got, err := aimedSetup(t, twins, model.EngineAuto).Noisy(t.Context(), pulse)
	if err != nil {
		t.Fatal(err)
	}
	wantFigure(t, "the noisy J", got.NoisyInfidelity, *glance(t, alone, model.EngineAdjoint).NoisyInfidelity, 1e-10)
}

func TestBlocksStayApartOnlyUnderJumpsThatKeepTheAxisOfASharedSite(t *testing.T) {
	for operator, stay := range map[string]bool{
		"X3 + i Y3": true, "1 + Z3": true, "X3 + i Z3": false, "i + X3": false, "X3 + i Y3 Z1": false,
	} {
		p := load(t, "heavy-hex",
			slices.Concat(fewBins, sharedSite, []string{"noise.jump.rate=0.1", "noise.jump.operator=" + operator})...)
		if space := aimedSetup(t, p, model.EngineAuto).Describe().Space; strings.Contains(space, "2 blocks") != stay {
			t.Errorf("under %s the space is %q", operator, space)
		}
	}
}

func TestAnErrorOfHighDegreeTakesTheStatesEngine(t *testing.T) {
	p := load(t, "ghz", slices.Concat(fewBins, []string{"n=6"}, bulkField)...)
	if setup, err := model.NewSetup(p, model.EngineAuto); err != nil || setup.Engine() != model.EngineStates {
		t.Fatalf("the setup is %v, %v", setup, err)
	}
	r := noisyReport(t, p, model.EngineAuto, wavy(p), true)
	wantFigure(t, "the dense check", r.NoisyDenseInfidelity, *r.NoisyExactInfidelity, 1e-9)
}

func TestNoiseThatCannotBeFollowedIsRefusedWithItsCause(t *testing.T) {
	for _, c := range []struct {
		preset string
		engine model.Engine
		keys   []string
		want   string
	}{
		{"ghz", model.EngineRotation, append([]string{"n=6"}, bulkField...), "the error X3 is outside the algebra"},
		{"gate-c", model.EngineAuto, append([]string{"n=40"}, bulkField...), "a product of 3 of its terms"},
		{"energy", model.EngineAuto, append([]string{"n=40"}, strayZZ...), "for an energy"},
		{"ghz", model.EngineAuto, []string{"noise.fast.operator=Z1", "noise.fast.rate=1e9"}, "matching units"},
	} {
		p := load(t, c.preset, slices.Concat(fewBins, c.keys)...)
		setup, err := model.NewSetup(p, c.engine)
		if err == nil {
			setup, err = setup.WithTarget(t.Context(), nil)
		}
		if err == nil {
			_, err = setup.Noisy(t.Context(), wavy(p))
		}
		if e, ok := errors.AsType[*problem.Error](err); !ok || !strings.Contains(e.Cause+e.Hint, c.want) {
			t.Errorf("%v: the error is %#v, without %q", c.keys, err, c.want)
		}
	}
}

func TestScoringUnderNoiseHeedsItsContext(t *testing.T) {
	p := load(t, "noisy", "n=4")
	setup := aimedSetup(t, p, model.EngineAuto)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := setup.Noisy(ended, wavy(p)); !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v", err)
	}
}

// A filter's steps, or a file's bins, may be far more than the problem's.
func TestTheWorkOfAnUnaskedFigureCountsThePulsesOwnBins(t *testing.T) {
	p := load(
		t,
		"gate-c",
		"n=4",
		"pulse.bins=2",
		"pulse.duration=1",
		"noise.kicks.operator=Z2",
		"noise.kicks.rate=0.01",
	)
	for bins, isGiven := range map[int]bool{2: true, 1000: false} {
		r := noisyReport(t, p, model.EngineAuto, physics.NewPulse(1, bins, len(p.Controls)), false)
		if (r.NoisyExactInfidelity != nil) != isGiven || saysSo(r.Notes, "left out for its time") == isGiven {
			t.Errorf("on %d bins the figure is %v, with the notes %q", bins, r.NoisyExactInfidelity, r.Notes)
		}
	}
}

func TestTheNoisyWorstCaseIsThatOfItsCornerHoweverItIsSought(t *testing.T) {
	keys := slices.Concat(fewBins, detunings, relaxation, []string{"n=2"})
	p, highest := load(t, "ghz", append(keys, "robust.g=[0.9, 1.05]")...), 0.0
	for _, corner := range []string{"0.9", "1.05"} {
		at := load(t, "ghz", append(keys, "system.drift="+corner+" X1 X2")...)
		highest = max(highest, *noisyReport(t, at, model.EngineAuto, wavy(p), false).NoisyInfidelity)
	}
	defer func(seconds float64) { noise.Thresholds.WorstSeconds = seconds }(noise.Thresholds.WorstSeconds)
	for _, seconds := range []float64{0, math.Inf(1)} {
		noise.Thresholds.WorstSeconds = seconds
		r := noisyReport(t, p, model.EngineAuto, wavy(p), false)
		wantFigure(t, "the worst noisy J", r.WorstNoisyInfidelity, highest, 1e-9)
	}
}
