package model_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

func sharedZZ(strength string) []string {
	return []string{"noise.zz.operator=sum(j=1..n-1, Z[j] Z[j+1])", "noise.zz." + strength}
}

func designed(t *testing.T, p *problem.Problem, evaluations int) *model.Snapshot {
	t.Helper()
	o := model.DefaultOptions()
	o.Threads, o.MaxEvaluations = 1, evaluations
	runner, err := model.NewRunner(p, o, nil, model.Saved{})
	if err != nil {
		t.Fatal(err)
	}
	s, err := runner.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func saysSo(notes []string, part string) bool {
	return slices.ContainsFunc(notes, func(note string) bool { return strings.Contains(note, part) })
}

func TestTheEstimateAgreesWithTheExactFigure(t *testing.T) {
	ring := []string{
		"system.drift=sum(j=1..n-1, X[j] X[j+1]) + X[n] X[1]",
		"control.w.each=j=1",
		"control.w.operator=X1 X2",
		"pulse.duration=8",
		"target.hamiltonian=-sum(j=1..n-1, X[j] X[j+1]) - prod(j=1..n, Z[j])",
	}
	for name, c := range map[string]struct {
		preset string
		keys   []string
	}{
		"state": {"ghz", nil}, "gate": {"gate-c", nil}, "turned gate": {"gate-c", []string{upToZ}},
		"sector": {"ghz", ring},
	} {
		t.Run(name, func(t *testing.T) {
			clean := slices.Concat([]string{"n=4", "pulse.bins=24", "pulse.bandwidth="}, c.keys)
			pulse := designed(t, load(t, c.preset, clean...), 3000).Pulse
			for _, keys := range [][]string{
				slices.Concat(sharedZZ("mean=0.003"), []string{"noise.gain.control=f2", "noise.gain.mean=-0.002"}),
				{"noise.talk.operator=Z2 Z3", "noise.talk.driven_by=f1", "noise.talk.mean=0.01"},
				onEach("bonds", "1..n-1", "Z[j] Z[j+1]", "sigma=0.005"),
				{"noise.coherence.t1=3000", "noise.coherence.t2=2000"},
			} {
				if c.preset == "gate-c" && len(keys) != 4 {
					continue // draws and a master equation take long for a gate
				}
				r := noisyReport(
					t,
					load(t, c.preset, slices.Concat(clean, keys)...),
					model.EngineRotation,
					pulse,
					false,
				)
				if r.IsEstimated() || r.NoisyExactInfidelity == nil || saysSo(r.Notes, "estimate") {
					t.Fatalf("%q: the figures are %s, with the notes %q", keys, r.NoisySource, r.Notes)
				}
				exact := *r.NoisyExactInfidelity
				wantFigure(t, keys[0], r.EstimatedInfidelity, exact, 0.03*exact)
			}
		})
	}
}

// Sites 1 and 5 are driven, and each makes a block with its neighbour. A ZZ of 2 and 4 belongs to neither.
const twoBlocks = `qubits = 5
system.drift = "Z1 Z2 + 0.8 Z4 Z5"
control = [{ name = "x", each = "j={1,5}", operator = "X[j]" }]
target = { kind = "gate", hamiltonian = "X1 + X5", angle = 0.5 }
pulse = { duration = 6, bins = 24 }
`

func TestEnergiesAndBlocksHaveAnEstimateToo(t *testing.T) {
	gain := func(control string) []string {
		return []string{"noise.gain.control=" + control, "noise.gain.sigma=0.002"}
	}
	for name, p := range map[string]*problem.Problem{
		"an energy": load(t, "energy", append(gain("f2"), "n=4", "pulse.bins=24")...),
		"blocks":    parseText(t, twoBlocks, gain("x1")...),
	} {
		r := designed(t, p, 300).Report
		if r.NoisyExactInfidelity == nil {
			t.Fatalf("%s: there is no exact figure: %q", name, r.Notes)
		}
		wantFigure(t, name, r.EstimatedInfidelity, *r.NoisyExactInfidelity, 0.03**r.NoisyExactInfidelity)
	}
}

// In a still chain whose spins all point one way, a site decays at its own rate, and ZZ does nothing.
func TestTheEstimateStandsInOnManyQubits(t *testing.T) {
	p := load(t, "ghz", slices.Concat(fewBins, sharedZZ("sigma=0.1"), []string{
		"n=30",
		"g=1e-9",
		"pulse.limit=",
		"pulse.bandwidth=",
		"target.initial=|1>^n",
		"target.state=|1>^n",
		"noise.decay.t1=100",
		"robust.g=[0,1e-9]",
	})...)
	r := noisyReport(t, p, model.EngineAuto, physics.NewPulse(1.5, 4, 32), false)
	want := -math.Expm1(-30 * 1.5 / 100)
	for name, got := range map[string]*float64{"the estimate": r.EstimatedInfidelity, "the noisy J": r.NoisyInfidelity,
		"the worst": r.WorstNoisyInfidelity, "the line of decay": &(*r.Budget)[1].Infidelity} {
		wantFigure(t, name, got, want, 1e-9)
	}
	wantFigure(t, "the line of ZZ", &(*r.EstimatedBudget)[0].Infidelity, 0, 1e-9)
	if !r.IsEstimated() || r.NoisyExactInfidelity != nil || !saysSo(r.Notes, "too large to trust") {
		t.Errorf("the figures are %s, with the notes %q", r.NoisySource, r.Notes)
	}
}

func TestADisagreementIsNoted(t *testing.T) {
	clean := []string{"n=4", "pulse.bins=24"}
	pulse := designed(t, load(t, "ghz", clean...), 3000).Pulse
	r := noisyReport(t, load(t, "ghz", slices.Concat(clean, sharedZZ("mean=0.8"))...), model.EngineAuto, pulse, false)
	if r.NoisySource != "exact" || !saysSo(r.Notes, "disagrees with the exact") {
		t.Errorf("the figures are %s, with the notes %q", r.NoisySource, r.Notes)
	}
}

func TestKnownErrorsAreThoseOfTheSystem(t *testing.T) {
	base := slices.Concat(fewBins, []string{"n=4", "target.method=fidelity"})
	for _, c := range [][2][]string{
		{sharedZZ("mean=0.3"), {"system.drift=sum(j=1..n-1, X[j] X[j+1] + 0.3 Z[j] Z[j+1])"}},
		{onEach("field", "1..n", "Z[j]", "mean=j/10"),
			{"system.drift=sum(j=1..n-1, X[j] X[j+1]) + sum(j=1..n, j/10 Z[j])"}},
		{{"noise.gain.control=f", "noise.gain.mean=0.2"}, {"control.f.operator=1.2 Z[j]"}},
		{append(onEach("talk", "1..n", "Y[j]", "mean=0.2"), "noise.talk.driven_by=f"),
			{"control.f.operator=Z[j] + 0.2 Y[j]"}},
	} {
		p := load(t, "ghz", slices.Concat(base, c[0])...)
		want := noisyReport(t, load(t, "ghz", slices.Concat(base, c[1])...), model.EngineStates, wavy(p), false)
		clean := noisyReport(t, load(t, "ghz", base...), model.EngineAuto, wavy(p), false)
		for _, engine := range model.Engines() {
			if _, err := model.NewSetup(p, engine); err != nil && engine != model.EngineAuto {
				continue
			}
			r := noisyReport(t, p, engine, wavy(p), false)
			wantFigure(t, c[0][0]+" on "+string(engine), r.NoisyExactInfidelity, *want.ExactInfidelity, 1e-10)
			wantFigure(t, "its budget", &(*r.Budget)[0].Infidelity, *want.ExactInfidelity-*clean.ExactInfidelity, 1e-10)
		}
	}
}

func TestADesignOnTheEstimateCancelsAKnownError(t *testing.T) {
	base := []string{"n=12", "pulse.duration=9", "pulse.bins=30", "pulse.bandwidth="}
	plain := designed(t, load(t, "ghz", base...), 3000)
	p := load(t, "ghz", slices.Concat(base, sharedZZ("mean=0.01"))...)
	before := *noisyReport(t, p, model.EngineAuto, plain.Pulse, false).NoisyInfidelity
	s := designed(t, p, plain.Result.Evaluations+110)
	// A pulse that is right without the error cannot have cancelled it.
	if r := s.Result; !s.LowersEstimate || r.NoisySource != "exact" || *r.NoisyInfidelity > before/5 ||
		*r.ExactInfidelity < *r.NoisyInfidelity {
		t.Errorf("the design went from %g to %g, %s, and has %g without noise",
			before, *r.NoisyInfidelity, r.NoisySource, *r.ExactInfidelity)
	}
}

func TestAKnownErrorLeavesNoMoreThanOneOfEitherSign(t *testing.T) {
	left := func(strength string) float64 {
		p := load(t, "ghz", append(sharedZZ(strength), "n=4", "pulse.bins=20", "pulse.bandwidth=")...)
		return *designed(t, p, 400).Result.NoisyInfidelity
	}
	if known, either := left("mean=0.03"), left("sigma=0.03"); known > either {
		t.Errorf("a known error leaves %g, and one of either sign %g", known, either)
	}
}

func TestAToleranceUnderWeakNoiseIsMetOnFreshDraws(t *testing.T) {
	const aim = 2e-4
	p := load(t, "ghz", append(sharedZZ("sigma=0.01"), "n=4", "pulse.bins=20", "pulse.bandwidth=")...)
	s := run(t, p, tolerance(aim), atMost(600))
	wantStatus(t, s, model.Converged)
	r := noisyReport(t, p, model.EngineStates, s.Pulse, false)
	if j := *r.NoisyInfidelity + 2**r.NoisyInfidelityStderr; j > aim || s.Result.NoisySource != "sampled" {
		t.Errorf("the states engine gives %g, and the run's figure is %s", j, s.Result.NoisySource)
	}
}

func TestTheRefusalOfStrayTermsAdvisesTheirTable(t *testing.T) {
	const chain, zz = "sum(j=1..n-1, X[j] X[j+1])", "sum(j=1..n-1, Z[j] Z[j+1])"
	for drift, want := range map[string]string{
		"g * " + chain + " + 0.01 * " + zz:                                "mean = 0.01",
		"sum(j=1..n-1, g/50 Z[j] Z[j+1] + X[j] X[j+1])":                   `drift = "` + chain,
		"g " + chain + " - 1e-2 sum(j=1..n-2, X[j] X[j+2] - Z[j] Z[j+1])": "[[noise]]",
		"sum(j=1..n-1, X[j] X[j+1] (1 + 0.01 Y[j] Y[j+1]))":               `operator = "-0.01 Z1 Z2`,
		chain + " + 0.04 sum(j=1..n-1, N[j] N[j+1])":                      `"sum(j=1..n-1, N[j] N[j+1])"`,
		chain + " + 0.01 X[9]":                                            "X9 is of too high a degree",
		chain + " + " + zz:                                                "up to 100% of the others",
	} {
		p := load(t, "ghz", "n=30", "system.drift="+drift)
		_, err := model.NewSetup(p, model.EngineAuto)
		refusal, ok := errors.AsType[*problem.Error](err)
		if !ok || !strings.Contains(refusal.Hint, want) {
			t.Errorf("%s: the error is %#v, without %q", drift, err, want)
			continue
		}
		if !strings.Contains(refusal.Hint, "mean = ") {
			continue
		}
		moved, err := p.With(refusal.Advice()[0].Settings...)
		if err != nil {
			t.Fatal(err)
		}
		shift := moved.Noise[0].Shifts[0]
		rest := moved.System.Drift.Add(shift.Operator.Scale(shift.Mean)).Add(p.System.Drift.Scale(-1))
		if setup, err := model.NewSetup(moved, model.EngineAuto); err != nil || rest.Strength() > 1e-15 ||
			setup.Engine() != model.EngineRotation {
			t.Errorf("%s: the advice leaves %v, and gives %v", drift, rest, err)
		}
	}
}
