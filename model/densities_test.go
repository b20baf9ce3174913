package model_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
)

// Equal decay of every site commutes with a system that conserves its excitations. So it multiplies the
// amplitude of one excitation by exp(-rate·T/2), on far more qubits than strings or whole matrices could take.
func TestEqualDecayOfOneExcitationHasItsClosedForm(t *testing.T) {
	const text = `qubits = 40
system.drift = "sum(j=1..39, X[j] X[j+1] + Y[j] Y[j+1] + %s Z[j] Z[j+1])/4"
control = [{name = "b", operator = "Z1"}]
target = {kind = "state", initial = "|1> |0>^39", state = "|01> |0>^38"}
pulse = {duration = 2, bins = 4}
noise = [{name = "decay", each = "j=1..40", operator = "a[j]", rate = 0.1}]`
	for _, anisotropy := range []string{"0", "1"} { // the first is free fermions
		p := parseText(t, fmt.Sprintf(text, anisotropy))
		r := noisyReport(t, p, model.EngineAuto, wavy(p), false)
		want := 1 - (1-*r.ExactInfidelity)*math.Exp(-0.2)
		wantFigure(t, "the noisy J", r.NoisyInfidelity, want, 1e-12)
		wantFigure(t, "the noisy infidelity", r.NoisyExactInfidelity, want, 1e-12)
	}
}

func TestDensitiesAgreeWithWholeMatricesOnLevels(t *testing.T) {
	const text = `qubits = 2
levels = [3, 2]
system.drift = "-0.8 N[1] N[1] + 0.5 (adag[1] a[2] + adag[2] a[1])"
control = [{name = "x", operator = "a[1] + adag[1]"}]
pulse = {duration = 1.5, bins = 4}
noise = [{name = "coherence", t1 = 9, t2 = 7}]
target = `
	for _, target := range []string{
		`{kind = "gate", gate = "CZ"}`, `{kind = "gate", gate = "CZ", up_to = "z"}`,
		`{kind = "state", initial = "|00>", state = "|20> + |01>"}`,
		`{kind = "state", initial = "N[1]", hamiltonian = "X1 X2 + N[1] + Z2"}`,
		`{kind = "map", from = ["|00>", "|10>"], to = ["|01>", "|20>"]}`,
	} {
		p := parseText(t, text+target)
		r := noisyReport(t, p, model.EngineAuto, wavy(p), true)
		wantFigure(t, target, r.NoisyDenseInfidelity, *r.NoisyInfidelity, 1e-12)
		if math.Abs(*r.NoisyInfidelity-*r.Infidelity) < 1e-3 {
			t.Errorf("%s: the noise does nothing", target)
		}
	}
}

func TestADensityMatrixThatIsTooLargeIsRefused(t *testing.T) {
	p := load(t, "twisting", slices.Concat([]string{"n=30"}, fewBins, relaxation)...)
	_, err := aimedSetup(t, p, model.EngineStates).Noisy(t.Context(), wavy(p))
	if e, ok := errors.AsType[*problem.Error](err); !ok || !strings.Contains(e.Cause, "largest density matrix") {
		t.Errorf("the error is %v", err)
	}
}

func TestTheTransmonCZReachesItsLimitUnderNoise(t *testing.T) {
	wantStatus(t, run(t, load(t, "transmon-cz"), tolerance(2.36e-3)), model.Converged)
}

// BenchmarkMasterEquation designs two gates between transmons under decay and dephasing, a seed an iteration.
func BenchmarkMasterEquation(b *testing.B) {
	for _, c := range []struct {
		name      string
		tolerance float64
	}{{"transmon-cz", 2.36e-3}, {"sqrt-iswap", 0.028}} {
		b.Run(c.name, func(b *testing.B) {
			p := load(b, c.name)
			for seed := uint64(1); b.Loop(); seed++ {
				wantStatus(
					b,
					run(b, p, tolerance(c.tolerance), func(o *model.Options) { o.Seed = seed }),
					model.Converged,
				)
			}
		})
	}
	b.Run("sqrt-iswap-score", func(b *testing.B) {
		p := load(b, "sqrt-iswap")
		s := run(b, p, atMost(50))
		for b.Loop() { // the noisy J, and a score for each of the two tables
			if _, err := s.Setup.Noisy(b.Context(), s.Pulse); err != nil {
				b.Fatal(err)
			}
		}
	})
}
