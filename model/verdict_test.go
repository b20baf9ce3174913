package model_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/verify"
)

// allowedInfidelity is the most that a converged run may leave.
func allowedInfidelity(s *model.Snapshot) float64 {
	return min(2*float64(s.Result.Qubits)*s.Tolerance, math.Sqrt(s.Tolerance))
}

func TestASmallJThatHidesAWrongStateIsNotTheEnd(t *testing.T) {
	p := load(t, "ghz", "n=4", "target.method=spectral", "target.initial=Z1+Z2+Z3+0.0005*Z4")
	s := run(t, p)
	wantStatus(t, s, model.Converged)
	if *s.Result.DenseInfidelity > allowedInfidelity(s) {
		t.Errorf("it converged with the infidelity %g", *s.Result.DenseInfidelity)
	}
	// The first pulse whose J meets the tolerance has the wrong state.
	first := 0
	for s.History[first].Infidelity > s.Tolerance/2 {
		first++
	}
	early := run(t, p, atMost(first+1))
	wantStatus(t, early, model.Stopped)
	if !strings.Contains(early.Report.Shortfall(early.Tolerance), "the state's infidelity") {
		t.Errorf("at J = %g and the infidelity %g, the shortfall is %q",
			*early.Result.Infidelity, *early.Result.DenseInfidelity, early.Report.Shortfall(early.Tolerance))
	}
}

func TestAConservedStringIsFoundAtAnySize(t *testing.T) {
	for _, n := range []string{"n=7", "n=41"} {
		for _, method := range []string{"auto", "direct"} {
			s := run(t, load(t, "conserved", n, "pulse.bins=10", "target.method="+method), atMost(20))
			wantStatus(t, s, model.Stopped)
			wantNote(t, s, "conserves the parity Z1 Z3")
			if !s.Report.OutOfReach {
				t.Errorf("%s, %s: the report does not say so", n, method)
			}
		}
	}
}

func TestAParityThatTheTargetLacksHalvesTheFidelity(t *testing.T) {
	// Without its end drives, the chain keeps Π Z. A cluster state has both values of that.
	for _, n := range []string{"n=6", "n=40"} {
		s := run(t, load(t, "cluster", n, "control.w.operator=Z[j]", "target.method=auto"), atMost(20))
		wantStatus(t, s, model.Stopped)
		wantNote(t, s, "no definite value in the target state, so no pulse brings the infidelity below 0.5.")
		if !s.Report.OutOfReach {
			t.Errorf("%s: the report does not say so", n)
		}
	}
	// Here Z1 and Z2 are each conserved, and the one state that can be made has the least infidelity.
	s := run(t, load(t, "ghz", "n=2", "system.drift=Z1 Z2", "control.w.operator=Z[j]", "target.state=|++>"))
	wantNote(t, s, "no pulse brings the infidelity below 0.75")
	if math.Abs(*s.Result.DenseInfidelity-0.75) > 1e-12 {
		t.Errorf("the infidelity is %g", *s.Result.DenseInfidelity)
	}
}

func TestAnAdiabaticTargetThatIsOffIsNeitherASuccessNorAProof(t *testing.T) {
	// Without a bridge the levels cross, and the path stays in the initial state.
	crossing := []string{"n=3", "target.hamiltonian=-Z1 + Z2 + Z3", "target.adiabatic.bridge=0"}
	s := run(t, load(t, "ghz", append(crossing, "target.method=adiabatic")...))
	wantStatus(t, s, model.Stopped)
	if s.Report.OutOfReach || strings.Contains(s.Reason, "reach") ||
		!strings.Contains(s.Reason, "target.method=fidelity") {
		t.Errorf("with the infidelity %g, the reason is: %s", *s.Result.DenseInfidelity, s.Reason)
	}
	wantStatus(t, run(t, load(t, "ghz", append(crossing[:2], "target.method=fidelity")...)), model.Converged)

	s = run(t, load(t, "ring-one-field", "n=8"))
	wantStatus(t, s, model.Converged)
	if s.Target.Method != "fidelity" || *s.Result.DenseInfidelity > 1.0001*s.Tolerance {
		t.Errorf("the %s target left the infidelity %g", s.Target.Method, *s.Result.DenseInfidelity)
	}
}

func TestAStateConvergesHoweverItIsWritten(t *testing.T) {
	for _, written := range [][]string{
		{"target.hamiltonian=-sum(j=2..n, X[1] X[j]) - prod(j=1..n, Z[j])"},
		{"target.method=auto", "target.initial=Z1 - sum(j=2..n, j Z[1] Z[j])"},
		{"target.initial=|1>^n", "target.state=|+>^n + |->^n"},
		{"target.initial=|+> |0>^(n-1)", "target.state=|+>^n - i|->^n"},
		{"target.initial=(|00> + |11>)^(n/2)", "target.state=0.6|+>^n + 0.8|->^n"},
	} {
		for _, n := range []string{"n=6", "n=20"} {
			s := run(t, load(t, "ghz", append([]string{n}, written...)...))
			wantStatus(t, s, model.Converged)
			if s.Result.Engine != model.EngineRotation {
				t.Errorf("%q takes the %s engine", written, s.Result.Engine)
			}
			if dense := s.Result.DenseInfidelity; n == "n=6" && math.Abs(*dense-*s.Result.ExactInfidelity) > 1e-12 {
				t.Errorf("%q: the infidelity is %g, and by the dense check %g",
					written, *s.Result.ExactInfidelity, *dense)
			}
		}
	}
}

func TestATargetOutsideTheAlgebraIsNotCalledUnreachable(t *testing.T) {
	_, err := model.NewSetup(
		load(t, "ghz", "n=30", "target.hamiltonian=sum(j=1..n-1, Z[j] Z[j+1]) + sum(j=1..n, X[j])"), model.EngineAuto)
	if e, ok := errors.AsType[*problem.Error](err); !ok || strings.Contains(e.Cause, "reach") ||
		!strings.Contains(e.Hint, "does not prove") {
		t.Errorf("got %#v", err)
	}
}

func TestAutoKeepsTheSpectralTargetOnlyWhereItIsFaithful(t *testing.T) {
	for want, problems := range map[string][]*problem.Problem{
		"spectral": {load(t, "ground-d", "n=6", "target.method=auto"), load(t, "xy")},
		"fidelity": {load(t, "chain-one-field", "n=6"), load(t, "xy", "target.initial=sum(j=1..n, j Z[j])"),
			load(t, "xy", "target.hamiltonian=sum(j=1..n-1, X[j] X[j+1])")},
	} {
		for _, p := range problems {
			if got := run(t, p, atMost(1)).Target.Method; got != want {
				t.Errorf("%v to %v takes the %s target, not %s", p.Target.Initial, p.Target.Hamiltonian, got, want)
			}
		}
	}
	old := run(t, load(t, "chain-one-field", "n=6"), atMost(1), func(o *model.Options) { o.FirstRelease = true })
	if old.Target.Method != "spectral" {
		t.Errorf("a run of the first release takes the %s target", old.Target.Method)
	}
}

func TestTheWindowMakesADoubletOneLevel(t *testing.T) {
	chain := func(edge int) string {
		return fmt.Sprintf("-sum(j=1..n-1, cdag[j] c[j+1] + cdag[j+1] c[j] + 0.9 (c[j+1] c[j] + cdag[j] cdag[j+1])) "+
			"- sum(j=1..n, (mu + 6/(1 + exp(4*(j - %d.5)))) cdag[j] c[j])", edge)
	}
	small := []string{
		"n=7", "delta=0.9", "pulse.bins=30", "target.initial=" + chain(0), "target.hamiltonian=" + chain(1),
	}
	for window, degenerate := range map[string]bool{"0.01": true, "1e-9": false} {
		for _, engine := range []model.Engine{model.EngineRotation, model.EngineAdjoint} {
			s := run(t, load(t, "majorana", append(small, "target.window="+window)...), atMost(10),
				func(o *model.Options) { o.Engine = engine })
			r := s.Result
			if *r.Infidelity != *r.ExactInfidelity || math.Abs(*r.DenseInfidelity-*r.Infidelity) > 1e-9 ||
				(*r.E1-*r.E0 > 0.1) != degenerate {
				t.Errorf("window %s, %s: J = %g, the dense check gives %g, and the gap is %g",
					window, engine, *r.Infidelity, *r.DenseInfidelity, *r.E1-*r.E0)
			}
		}
	}
}

func TestAnEnergyIsTheDenseOne(t *testing.T) {
	// The open critical Ising chain has a closed form.
	const n, offset = 6, 2.5
	e0 := 1 - 1/math.Sin(math.Pi/(4*n+2)) + offset
	critical := "target.hamiltonian=2.5 I - sum(j=1..n-1, X[j] X[j+1]) - sum(j=1..n, Z[j])"
	s := run(t, load(t, "energy", "n=6", critical))
	wantStatus(t, s, model.Converged)
	if math.Abs(*s.Result.Energy-e0) > n*1e-8 || math.Abs(*s.Result.E0-e0) > 1e-12 {
		t.Errorf("the energy is %.12g and E0 %.12g, not %.12g", *s.Result.Energy, *s.Result.E0, e0)
	}
	// Neither this Hamiltonian nor this start is one of free fermions.
	for _, changes := range [][]string{
		{critical},
		{"target.hamiltonian=I + sum(j=1..n-1, Z[j] Z[j+1] - X[j] X[j+1])"},
		{"target.initial=|+>^n"},
	} {
		r := run(t, load(t, "energy", append(changes, "n=6")...), atMost(8), func(o *model.Options) {
			o.Engine = model.EngineAdjoint
		}).Result
		if math.Abs(*r.Energy-*r.DenseEnergy) > 1e-11 {
			t.Errorf("%q: the energy is %.14g, and by the dense check %.14g", changes, *r.Energy, *r.DenseEnergy)
		}
	}
}

func TestAMapOfOperatorsMatchesTheDenseCheck(t *testing.T) {
	p := load(t, "ghz", "n=5", "target.kind=map", `target.from=["Z1", "X1 X2 + 2 Z3"]`,
		`target.to=["Z[n]", "X[n-1] X[n] - 2 Z2"]`)
	for _, engine := range []model.Engine{model.EngineRotation, model.EngineAdjoint} {
		choose := func(o *model.Options) { o.Engine = engine }
		early, late := run(t, p, atMost(3), choose), run(t, p, choose)
		wantStatus(t, late, model.Converged)
		for _, r := range []model.Result{early.Result, late.Result} {
			if math.Abs(*r.DenseInfidelity / *r.Infidelity - 1) > 1e-8 {
				t.Errorf("%s: J = %g, and by the dense check %g", engine, *r.Infidelity, *r.DenseInfidelity)
			}
		}
	}
}

func TestASavedTargetBelongsToItsSystem(t *testing.T) {
	path := []string{"n=4", "target.adiabatic.duration=30", "pulse.duration=10"}
	var store memory
	store.resume(t, load(t, "ground-d", path...), options(atMost(1)))
	final := func(saved []byte, g string) []float64 {
		setup, err := model.NewSetup(load(t, "ground-d", append(path, g)...), model.EngineAuto)
		if err == nil {
			setup, err = setup.WithTarget(t.Context(), saved)
		}
		if err != nil {
			t.Fatal(err)
		}
		_, _, target := setup.Operators(physics.Pulse{}, 0, 0)
		return target
	}
	if len(store.Target) == 0 || fmt.Sprint(final(store.Target, "g=30")) != fmt.Sprint(final(nil, "g=30")) {
		t.Error("a target that was made for g = 1 was loaded into g = 30")
	}
}

// randomPassage returns a state problem on a few qubits. Its few terms give conserved
// strings, degenerate levels and awkward algebras.
func randomPassage(r *rand.Rand) string {
	n := 2 + r.IntN(3)
	word := func() string {
		for {
			var factors []string
			for site := range n {
				if axis := r.IntN(6); axis < 3 {
					factors = append(factors, fmt.Sprintf("%c%d", "XYZ"[axis], site+1))
				}
			}
			if factors != nil {
				return strings.Join(factors, " ")
			}
		}
	}
	terms := make([]string, 2+r.IntN(2*n))
	for i := range terms {
		terms[i] = word()
	}
	sum := func(count int, pick func() string) string {
		parts := make([]string, count)
		for i := range parts {
			parts[i] = fmt.Sprintf("(%g) %s", []float64{1, -1, 0.6, -1.7, 0.002}[r.IntN(5)], pick())
		}
		return strings.Join(parts, " + ")
	}
	own := func() string { return terms[r.IntN(len(terms))] }
	state := func() string {
		if r.IntN(3) == 0 {
			return sum(1+r.IntN(n+1), word)
		}
		return sum(1+r.IntN(2*n), own)
	}
	text := fmt.Sprintf("qubits = %d\nsystem.drift = %q\npulse = { duration = 6, bins = 16 }\n", n, sum(1, own))
	text += fmt.Sprintf("target = { kind = \"state\", initial = %q, hamiltonian = %q, method = %q }\n",
		state(), state(), []string{"auto", "auto", "fidelity", "direct", "spectral"}[r.IntN(5)])
	for i, term := range terms {
		if r.IntN(4) == 0 {
			term += " + " + own()
		}
		text += fmt.Sprintf("[[control]]\nname = \"u%c\"\noperator = %q\n", 'a'+i, term)
	}
	return text
}

// claimedLeast returns the least infidelity that the proof of an unreachable target claims: 1, unless it names another.
func claimedLeast(notes []string) float64 {
	_, number, _ := strings.Cut(notes[0], "no pulse brings the infidelity below ")
	if least, err := strconv.ParseFloat(strings.TrimSuffix(number, "."), 64); err == nil {
		return least
	}
	return 1
}

func TestVerdictsHoldByDenseEvolution(t *testing.T) {
	const problems = 250
	counts := map[string]int{}
	for seed := range uint64(problems) {
		r := rand.New(rand.NewPCG(seed, 11))
		text := randomPassage(r)
		p, err := problem.Parse("random", []byte(text), nil)
		if err != nil {
			continue // an operator cancelled
		}
		engine := []model.Engine{model.EngineAuto, model.EngineAdjoint}[r.IntN(2)]
		runner, _ := model.NewRunner(p, options(atMost(80), tolerance(1e-4), func(o *model.Options) {
			o.Engine = engine
		}), nil, model.Saved{})
		s, err := runner.Run(t.Context())
		if err != nil && !errors.As(err, new(*problem.Error)) {
			t.Fatalf("%v\n%s", err, text)
		}
		switch {
		case err != nil && strings.Contains(err.Error(), "unreachable"), err == nil && s.Report.OutOfReach:
			counts["unreachable"]++
			least := 1.0
			if err == nil {
				least = claimedLeast(s.Report.Notes)
			}
			for range 3 {
				pulse := physics.NewPulse(3, 4, len(p.Controls))
				for i := range pulse.Amplitudes {
					pulse.Amplitudes[i] = r.NormFloat64()
				}
				if miss := denseInfidelity(t, p, pulse); miss < least-1e-9 {
					t.Errorf("the least infidelity is called %g, and a random pulse has %g\n%s", least, miss, text)
				}
			}
		case err == nil && s.Result.Status == model.Converged:
			counts["converged"]++
			if miss := denseInfidelity(t, p, s.Pulse); miss > allowedInfidelity(s) {
				t.Errorf("the run converged with the infidelity %g\n%s", miss, text)
			}
		}
	}
	t.Log(counts)
	if counts["unreachable"] < 5 || counts["converged"] < 20 {
		t.Errorf("too few verdicts were tried: %v", counts)
	}
}

func denseInfidelity(t *testing.T, p *problem.Problem, pulse physics.Pulse) float64 {
	t.Helper()
	figures, err := verify.Dense(t.Context(), p.System, verify.Goal{
		Initial: p.Target.Initial, Hamiltonian: p.Target.Hamiltonian,
	}, pulse, 1)
	if err != nil || figures.Infidelity == nil {
		t.Fatal(err, figures.Notes)
	}
	return *figures.Infidelity
}
