package model_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

const upToZ = "target.up_to=z"

// parseText reads a problem from its text.
func parseText(t *testing.T, text string, overrides ...string) *problem.Problem {
	t.Helper()
	p, err := problem.Parse("test", []byte(text), overrides)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// detunedChain has a drift that commutes with its one control, so a pulse of the area 0.4 makes the
// gate times exp(-i Σ w[j] Z[j] T), and the phase of a site is 2 w[j] T.
const detunedChain = `qubits = "n"
[params]
n = 4
s = 1
w = 0.3
[system]
drift = "s w (Z1 + Z2) + s sum(j=3..n, j/7 Z[j])"
[[control]]
name = "c"
each = "j=1..n-1"
operator = "X[j] X[j+1] + Y[j] Y[j+1]"
[target]
kind = "gate"
hamiltonian = "X1 X2 + Y1 Y2"
angle = 0.4
up_to = "z"
[pulse]
duration = "2/s"
bins = 3
`

func TestPhasesAreThoseOfTheDetunings(t *testing.T) {
	for _, c := range []struct {
		n      int
		scale  float64
		engine model.Engine
	}{
		{4, 1, model.EngineStates}, {4, 1, model.EngineAdjoint}, {4, 1e-24, model.EngineRotation},
		{4, 1e15, model.EngineRotation}, {50, 1, model.EngineAuto},
	} {
		p := parseText(t, detunedChain, fmt.Sprint("n=", c.n), fmt.Sprint("s=", c.scale))
		pulse := physics.NewPulse(p.Pulse.Duration, 3, c.n-1)
		for bin := range 3 {
			pulse.Row(bin)[0] = 0.2 * c.scale
		}
		r := noisyReport(t, p, c.engine, pulse, false)
		wantFigure(t, fmt.Sprint(c, " J"), r.Infidelity, 0, 1e-14)
		wantFigure(t, fmt.Sprint(c, " infidelity"), r.ExactInfidelity, 0, 1e-14)
		if r.Phases == nil || len(*r.Phases) != c.n {
			t.Fatalf("%v: the phases are %v", c, r.Phases)
		}
		for site, phase := range *r.Phases {
			want := 4 * float64(site+1) / 7
			if site < 2 {
				want = 1.2
			}
			wantFigure(t, fmt.Sprint(c, " phase ", site+1), &phase, math.Remainder(want, 2*math.Pi), 1e-9)
		}
	}
}

func TestEnginesAgreeUpToZ(t *testing.T) {
	for _, keys := range [][]string{
		{"gate-c", "n=3"}, {"ring", "n=4"}, {"cnot"}, append([]string{"gate-c", "n=2"}, relaxation...),
		append([]string{"gate-c", "n=3"}, dephasing...),
	} {
		p := load(t, keys[0], slices.Concat(keys[1:], fewBins, []string{upToZ})...)
		want := noisyReport(t, p, model.EngineStates, wavy(p), true)
		plain := noisyReport(
			t,
			load(t, keys[0], slices.Concat(keys[1:], fewBins)...),
			model.EngineStates,
			wavy(p),
			false,
		)
		if !(*want.ExactInfidelity < *plain.ExactInfidelity) || plain.Phases != nil {
			t.Errorf("%v: %v with rotations, and %v without", keys, *want.ExactInfidelity, *plain.ExactInfidelity)
		}
		for _, engine := range []model.Engine{model.EngineStates, model.EngineAuto, model.EngineAdjoint} {
			r, name := noisyReport(t, p, engine, wavy(p), false), fmt.Sprint(keys, engine)
			wantFigure(t, name, r.ExactInfidelity, *want.DenseInfidelity, 1e-11)
			if len(p.Noise) > 0 {
				wantFigure(t, name+" with noise", r.NoisyExactInfidelity, *want.NoisyDenseInfidelity, 1e-11)
			}
		}
	}
}

func TestAPointOfARangeHasItsOwnPhases(t *testing.T) {
	for _, engine := range []model.Engine{model.EngineStates, model.EngineRotation} {
		p := parseText(t, detunedChain, "robust.w=[0.1, 0.5]")
		r, alone := noisyReport(t, p, engine, wavy(p), false), parseText(t, detunedChain, "w=0.5")
		scan := r.Scans[0].Infidelities
		wantFigure(
			t,
			string(engine),
			noisyReport(t, alone, engine, wavy(p), false).Infidelity,
			scan[len(scan)-1],
			1e-11,
		)
		if !strings.Contains(strings.Join(r.Notes, " "), "chosen anew") {
			t.Errorf("the notes are %q", r.Notes)
		}
	}
}

func TestGatesConvergeUpToZ(t *testing.T) {
	const ising = `qubits = 14
control = [{name = "c", each = "j=1..13", operator = "Z[j] Z[j+1]"}, {name = "x", each = "j=1..14", operator = "X[j]"}]
target = {kind = "gate", gate = "CZ", sites = [2, 3], up_to = "z"}
pulse = {duration = 3, bins = 6}`
	for name, p := range map[string]*problem.Problem{
		"a chain":                    parseText(t, detunedChain, "n=12", "pulse.bins=12"),
		"a ring":                     load(t, "ring", "n=7", "pulse.bins=30", upToZ),
		"blocks":                     load(t, "heavy-hex", upToZ),
		"fields outside the algebra": parseText(t, ising),
	} {
		s := run(t, p, tolerance(1e-4))
		wantStatus(t, s, model.Converged)
		if s.Result.Phases == nil || len(*s.Result.Phases) != p.Sites() || s.Result.ExactInfidelity == nil {
			t.Fatalf("%s: the phases are %v, and the infidelity %v", name, s.Result.Phases, s.Result.ExactInfidelity)
		}
		if p.Target.Unitary != nil {
			wantFigure(t, "the phase of a CZ made by Z Z", new(math.Abs((*s.Result.Phases)[1])), math.Pi/2, 1e-9)
			wantNote(t, s, "holds their phases fixed")
		}
	}
}

func TestARunUpToZResumesAsItWouldHaveGoneOn(t *testing.T) {
	p, store := load(t, "gate-c", "n=5", upToZ), new(memory)
	store.resume(t, p, options(atMost(30)))
	if resumed, whole := store.resume(
		t,
		p,
		options(atMost(60)),
	), run(
		t,
		p,
		atMost(60),
	); !samePulse(
		resumed.Pulse,
		whole.Pulse,
	) {
		t.Error("the pulses differ")
	}
}
