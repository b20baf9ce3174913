package model_test

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

// onLevels is a problem of duration 1 with one control. Its target is the inside of an inline table.
type onLevels struct {
	sites                          int
	levels, drift, control, target string
}

func (c onLevels) parse(t *testing.T, overrides ...string) *problem.Problem {
	t.Helper()
	p, err := problem.Parse("levels", fmt.Appendf(nil, `qubits = "n"
levels = %s
params.n = %d
system.drift = %q
control = [{ name = "u", operator = %q }]
target = { %s }
pulse = { duration = 1, bins = 3 }`, c.levels, c.sites, cmp.Or(c.drift, "0 Z1"), c.control, c.target), overrides)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func passage(from, to string) string {
	return fmt.Sprintf("kind = 'state', initial = %q, state = %q", from, to)
}

// steady returns a pulse of duration 1 that holds its one control at an amplitude.
func steady(amplitude float64) physics.Pulse {
	return physics.Pulse{Times: []float64{0, 0.3, 1}, Amplitudes: []float64{amplitude, amplitude}}
}

func scoreOn(t *testing.T, p *problem.Problem, pulse physics.Pulse, dense bool) (*model.Report, model.Description) {
	t.Helper()
	setup, err := model.NewSetup(p, model.EngineAuto)
	if err == nil {
		setup, err = setup.WithTarget(t.Context(), nil)
	}
	if err != nil {
		t.Fatal(err)
	}
	r, err := setup.Verify(t.Context(), pulse, model.VerifyOptions{Dense: dense, Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	return r, setup.Describe()
}

func TestLevelsAgreeWithClosedForms(t *testing.T) {
	const u = 0.4
	cos, sin := math.Cos, math.Sin
	for name, c := range map[string]struct {
		onLevels
		fidelity float64
	}{
		"Jaynes and Cummings": {
			onLevels{2, "[2, 20]", "", "adag[1] a[2] + a[1] adag[2]", passage("|1,11>", "|0,12>")},
			math.Pow(sin(u*math.Sqrt(12)), 2),
		},
		"a displacement": {
			onLevels{1, "30", "", "i (adag[1] - a[1])", passage("coherent(i)", "coherent(1 + i)")},
			math.Exp(-(1 - u) * (1 - u)),
		},
		"a spin 5/2": {onLevels{1, "6", "", "Sy[1]", passage("|0>", "|1>")},
			5 * math.Pow(cos(u/2), 8) * math.Pow(sin(u/2), 2)},
		"the sign of Sy": {onLevels{1, "3", "", "Sy[1]", passage("|0>", "|0> + sqrt(2)|1> + |2>")},
			math.Pow((1+sin(u))/2, 2)},
		"Pauli matrices leave level 2 alone": {
			onLevels{1, "3", "", "Y1", passage("|0> + |2>", "|1> + |2>")}, math.Pow((1+sin(u))/2, 2),
		},
		"60 alike spins 1": {
			onLevels{60, "3", "", "sum(j=1..n, Sx[j])/4", passage("|0>^n", "|0>^n")}, math.Pow(cos(u/8), 4*60),
		},
		"100 atoms in a cavity": {
			onLevels{101, "[8" + strings.Repeat(", 2", 100) + "]", "", "sum(j=2..n, adag[1] a[j] + a[1] adag[j])",
				passage("|1> |0>^(n-1)", "|0> dicke(n-1, 1)")},
			math.Pow(sin(10*u), 2),
		},
	} {
		if r, _ := scoreOn(t, c.parse(t), steady(u), false); math.Abs(*r.Infidelity-(1-c.fidelity)) > 1e-13 {
			t.Errorf("%s: J is %v, want %v", name, *r.Infidelity, 1-c.fidelity)
		}
	}
}

const (
	boseHubbard = "sum(j=1..n, 0.7 j N[j] (N[j] - 1)) + sum(j=1..n-1, adag[j] a[j+1] + a[j] adag[j+1])"
	// spinor treats its sites alike, and changes two of them at once.
	spinor = "sum(j=1..n, k=1..n, 0.3 Sx[j] Sx[k] + 0.2 N[j] N[k] + 0.1 (Sy[j] N[k] + N[k] Sy[j]))"
	drive  = "sum(j=1..n, a[j] + adag[j] + 0.5 i (|0><2|[j] - |2><0|[j]))"
)

func TestSmallerSpacesAgreeWithTheDenseCheck(t *testing.T) {
	const cz, symmetric = "kind = 'gate', gate = 'CZ'", "the symmetric states of 5 alike sites"
	random := rand.New(rand.NewPCG(2, 2))
	for _, c := range []struct {
		onLevels
		space     string
		dimension int
	}{
		{onLevels{5, "3", boseHubbard, "N[1]", passage("|20000>", "|01100> + |00200>")}, "2 excitations", 15},
		{onLevels{2, "3", boseHubbard, "N[1]", cz}, "0, 1 or 2 excitations", 6},
		{onLevels{2, "3", boseHubbard, "N[1]", cz + ", up_to = 'z'"}, "0, 1 or 2 excitations", 6},
		{onLevels{3, "[3, 2, 5]", boseHubbard, "a[3] + adag[3]", "kind = 'gate', gate = 'CNOT', sites = [3, 1]"},
			"all states of 3 sites of 2 to 5 levels", 30},
		{onLevels{2, "[4, 3]", boseHubbard, "Sy[2]", "kind = 'gate', sites = [2], matrix = [[0,1,0],[0,0,1],[1,0,0]]"},
			"all states of 2 sites of 4 and 3 levels", 12},
		{onLevels{2, "3", boseHubbard, "N[1]", "kind = 'gate', hamiltonian = 'Sx[1] Z2', angle = 0.3"},
			"0, 1, 2 or 3 excitations", 8},
		{onLevels{1, "9", "N[1]^2", "a[1]^2 + adag[1]^2", passage("|0>", "|2> + |4>")},
			"even numbers of excitations", 5},
		{onLevels{5, "3", spinor, drive, passage("|0>^n", "(|0> + i|1> - |2>)^n")}, symmetric, 21},
		{onLevels{5, "3", spinor, drive, passage("(|0> + 2i|2>)^n + |1>^n", "|0> |+> |2> |1> (|1> + |2>)")},
			symmetric, 21},
		{onLevels{5, "3", spinor, drive, passage("dicke(n, 2)", "|00011> + |2>^n + dicke(n, 4)")}, symmetric, 21},
		{onLevels{5, "3", spinor, drive, passage("sum(j=1..n, |0>^(j-1) |2> |0>^(n-j))", "(|00000> + |10110>) |0>^0")},
			symmetric, 21},
		{onLevels{5, "3", spinor, drive, "kind = 'energy', initial = '|1>^n', hamiltonian = 'Sy[1] N[2] + Sx[3]'"},
			symmetric, 21},
		{onLevels{5, "3", spinor, drive,
			"kind = 'state', initial = '|1>^n', hamiltonian = 'sum(j=1..n, Sx[j] + N[j])'"},
			symmetric, 21},
		{onLevels{7, "[3, 2, 3, 3, 2, 3, 4]", "sum(j={1,3,4,6}, k={2,5}, Sx[j] Y[k] + N[j] (a[7] + adag[7]))",
			"X2 + X5", passage("|0>^n", "|+0++0+1>")},
			"the symmetric states of 2 and 4 alike sites and 1 other site", 180},
		{onLevels{4, "[5, 2, 2, 2]", "sum(j=2..n, (a[1] + adag[1]) X[j])", "sum(j=2..n, Y[j])",
			"kind = 'state', initial = 'N[1] + Z2 + Z3 + Z4', hamiltonian = 'Sx[1] + X2 + X3 + X4'"},
			"all states of 4 sites of 2 and 5 levels", 40},
		{onLevels{3, "3", boseHubbard, "N[2]", "kind = 'map', from = ['|200>', '|010>'], to = ['|002>', 'i|100>']"},
			"1 or 2 excitations", 9},
	} {
		pulse := physics.NewPulse(1, 3, 1)
		for i := range pulse.Amplitudes {
			pulse.Amplitudes[i] = random.NormFloat64()
		}
		r, d := scoreOn(t, c.parse(t), pulse, true)
		if d.Space != c.space || d.Dimension != c.dimension {
			t.Errorf("%s: the space is %q, of %d states", c.target, d.Space, d.Dimension)
		}
		got, dense := *cmp.Or(r.Energy, r.Infidelity), *cmp.Or(r.DenseEnergy, r.DenseInfidelity)
		if math.Abs(got-dense) > 1e-12 || got == 1 {
			t.Errorf("%s: the engine gives %v, and the dense check %v", c.target, got, dense)
		}
	}
}

func TestLeakageIsTheMeanPopulationOutside(t *testing.T) {
	const u = 0.7
	// Site 1 leaks from level 1, which two of the four columns have.
	c := onLevels{2, "[3, 2]", "", "|1><2|[1] + |2><1|[1]", "kind = 'gate', hamiltonian = 'Z2', angle = 0"}
	r, _ := scoreOn(t, c.parse(t), steady(u), true)
	leakage, j := math.Pow(math.Sin(u), 2)/2, 1-math.Pow((1+math.Cos(u))/2, 2)
	if r.Leakage == nil || math.Abs(*r.Leakage-leakage) > 1e-14 || math.Abs(*r.Infidelity-j) > 1e-14 {
		t.Errorf("got the leakage %v and J = %v, want %v and %v", r.Leakage, *r.Infidelity, leakage, j)
	}
	if r.InfidelityWithMoreLevels != nil {
		t.Error("an atom's levels are not cut")
	}
	c.target = "kind = 'gate', hamiltonian = 'Sz[1]', angle = 1"
	if r, _ := scoreOn(t, c.parse(t), steady(u), true); r.Leakage != nil {
		t.Error("a gate on all levels has a leakage")
	}
}

func TestOneMoreLevelIsAFreshScore(t *testing.T) {
	leans := func(r *model.Report) bool {
		return slices.ContainsFunc(
			r.Notes,
			func(note string) bool { return strings.Contains(note, "leans on the cut") },
		)
	}
	// Only site 1 is cut: site 2 is a qubit, and site 3 a spin.
	c := onLevels{3, "[5, 2, 3]", "0.1 N[1] (X2 + Sx[3])", "a[1] + adag[1] + 0.1 (a[2] + adag[2])", ""}
	for _, c.target = range []string{passage("|000>", "|100>"), "kind = 'gate', gate = 'SX'"} {
		for _, u := range []float64{0.1, 1.8} {
			r, _ := scoreOn(t, c.parse(t), steady(u), false)
			more, _ := scoreOn(t, c.parse(t, "levels=[6, 2, 3]"), steady(u), false)
			if got := r.InfidelityWithMoreLevels; got == nil || math.Abs(*got-*more.Infidelity) > 1e-14 {
				t.Errorf("%s at %v: got %v, want %v", c.target, u, got, *more.Infidelity)
			}
			if leans(r) != (u > 1) {
				t.Errorf("%s at %v: J goes from %v to %v, with the notes %q",
					c.target, u, *r.Infidelity, *more.Infidelity, r.Notes)
			}
		}
	}
}

func TestOneMoreLevelFollowsTheLineAndTheEnergy(t *testing.T) {
	c := onLevels{1, "4", "-2 N[1] (N[1] - 1)", "a[1] + adag[1]", "kind = 'gate', gate = 'X'"}
	line := []string{"pulse.filter={ one_pole = 9 }", "pulse.padding=0.5"}
	r, _ := scoreOn(t, c.parse(t, line...), steady(2), false)
	more, _ := scoreOn(t, c.parse(t, append(line, "levels=5")...), steady(2), false)
	if got := *r.InfidelityWithMoreLevels; math.Abs(got-*more.Infidelity) > 1e-7 {
		t.Errorf("through a filter got %v, want %v", got, *more.Infidelity)
	}
	// The lowest energy is -3, and so is the largest term. The same scale holds for one more level.
	c.target = "kind = 'energy', initial = '|0>', hamiltonian = '-N[1]'"
	r, _ = scoreOn(t, c.parse(t), steady(2), false)
	more, _ = scoreOn(t, c.parse(t, "levels=5"), steady(2), false)
	if got, want := *r.InfidelityWithMoreLevels, (*more.Energy+3)/3; math.Abs(got-want) > 1e-13 {
		t.Errorf("for an energy got %v, want %v", got, want)
	}
}

func TestACavitysPulseHoldsWithMoreLevels(t *testing.T) {
	for _, state := range []string{"|0> fock(2)", "|0> (coherent(1.5) + coherent(-1.5))"} {
		p := load(t, "cavity", "target.state="+state, "levels=[2, 20]", "pulse.bins=60")
		s := run(t, p, tolerance(1e-3))
		wantStatus(t, s, model.Converged)
		larger, err := p.With("levels=[2, 30]")
		if err != nil {
			t.Fatal(err)
		}
		if r, _ := scoreOn(t, larger, s.Pulse, false); *r.Infidelity > 1.5e-3 {
			t.Errorf("%s has J = %v on 30 levels", state, *r.Infidelity)
		}
	}
}

func TestConservedQuantitiesOfLevelsAreNamed(t *testing.T) {
	for want, c := range map[string]onLevels{
		"conserves the number of excitations": {3, "3", boseHubbard, "N[1]", passage("|200>", "|100>")},
		"the parity of the number":            {1, "9", "", "a[1]^2 + adag[1]^2", passage("|0>", "|3>")},
		"treat 5 sites from site 1 on alike":  {5, "3", spinor, drive, passage("|0>^n", "|20000>")},
		"exchanges sites 1 and 2":             {2, "3", spinor, drive, "kind = 'gate', gate = 'CNOT'"},
		"conserves X2":                        {2, "[5, 2]", "N[1] X2", "Sx[1]", passage("|0+>", "|1->")},
	} {
		if r, _ := scoreOn(t, c.parse(t), steady(1), false); !strings.Contains(fmt.Sprint(r.Notes), want) {
			t.Errorf("no note says %q: %q", want, r.Notes)
		}
	}
}

func TestTooManyLevelsAreRefusedBeforeTheyAreListed(t *testing.T) {
	for want, c := range map[string]onLevels{
		"the 4^30 that 30 sites of 4 levels": {30, "4", boseHubbard, drive, passage("|0>^n", "|1>^n")},
		"the gate counts 8192 states":        {13, "3", boseHubbard, "N[1]", "kind = 'gate', gate = 'CZ'"},
		"a ket in target.initial":            {20, "3", boseHubbard, "N[1]", passage("sum(j=1..n, N[j])", "|0>^n")},
	} {
		_, err := model.NewSetup(c.parse(t), model.EngineAuto)
		if e, ok := errors.AsType[*problem.Error](err); !ok || !strings.Contains(e.Cause+e.Hint, want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	_, err := model.NewSetup(load(t, "transmon-cz"), model.EngineAdjoint)
	if err == nil || !strings.Contains(err.Error(), "2 sites of 3 levels") {
		t.Errorf("the adjoint engine gives %v", err)
	}
}

func TestTwoLevelsAreQubits(t *testing.T) {
	for _, name := range []string{"ghz", "cnot"} {
		plain := run(t, load(t, name, "n=2"), atMost(30))
		for _, levels := range []string{"levels=2", "levels=[2, 2]"} {
			if s := run(t, load(t, name, "n=2", levels), atMost(30)); !samePulse(s.Pulse, plain.Pulse) {
				t.Errorf("%s: %s changes the pulse", name, levels)
			}
		}
	}
}
