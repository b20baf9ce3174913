package model_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
)

func TestCollectiveSpinsConvergeFromTheDefaultStart(t *testing.T) {
	for _, state := range []string{"|0>^n + |1>^n", "dicke(n, n/2)"} {
		s := run(t, load(t, "twisting", "n=24", fmt.Sprint("target.state=", state)), tolerance(1e-4), atMost(400))
		wantStatus(t, s, model.Converged)
		if s.Result.Dimension != 25 {
			t.Errorf("%s is sought in %s", state, s.Result.Algebra)
		}
	}
}

func TestKetsMapsAndNamedGatesConverge(t *testing.T) {
	for name, p := range map[string]*problem.Problem{
		"Toffoli":  load(t, "cnot", "n=3", "target.gate=Toffoli"),
		"QFT":      load(t, "cnot", "n=3", "target.gate=QFT"),
		"transfer": load(t, "transfer", "n=6"),
		"transmon": load(t, "encoded-transmon"),
		"rydberg":  load(t, "rydberg", "n=4"),
	} {
		t.Run(name, func(t *testing.T) {
			s := run(t, p, atMost(400))
			wantSolved(t, s)
			if s.Result.Engine != model.EngineStates || *s.Result.Infidelity != *s.Result.ExactInfidelity {
				t.Errorf("the %s engine gives J = %g for the infidelity %g",
					s.Result.Engine, *s.Result.Infidelity, *s.Result.ExactInfidelity)
			}
		})
	}
}

const weakZZ = "system.drift=sum(j=1..n-1, X[j] X[j+1] + 0.001 Z[j] Z[j+1])"

func TestAutoTakesTheEngineWithLessToMove(t *testing.T) {
	for _, c := range []struct {
		preset    string
		overrides []string
		want      model.Engine
	}{
		{"ghz", []string{"n=4"}, model.EngineRotation},
		{"ghz", []string{"n=12", weakZZ, "target.method=auto"}, model.EngineStates},
		{"ghz", []string{"n=4", weakZZ, "target.method=direct"}, model.EngineAdjoint},
		{"gate-c", []string{"n=50", `target={kind="gate", gate="iSWAP", sites=[20, 21]}`}, model.EngineRotation},
		{"transfer", []string{"n=100"}, model.EngineStates},
	} {
		s, err := model.NewSetup(load(t, c.preset, c.overrides...), model.EngineAuto)
		if err != nil {
			t.Fatal(err)
		}
		if s.Engine() != c.want {
			t.Errorf("%s with %q takes the %s engine, not %s", c.preset, c.overrides, s.Engine(), c.want)
		}
	}
}

// The preset names one of the paper's methods, and the weak ZZ leaves it far too many operators.
func TestTheDenseCheckNeedsNoAlgebra(t *testing.T) {
	free := run(t, load(t, "ghz", "n=12"))
	r, err := aimedSetup(t, load(t, "ghz", "n=12", weakZZ), model.EngineAuto).Verify(t.Context(), free.Pulse,
		model.VerifyOptions{Dense: true, Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	if dense := *r.DenseInfidelity; math.Abs(dense-*r.ExactInfidelity) > 1e-11 ||
		dense < 2**free.Result.ExactInfidelity || dense > 1e-2 {
		t.Errorf("a weak ZZ takes the infidelity from %g to %g, and by the dense check to %g",
			*free.Result.ExactInfidelity, *r.ExactInfidelity, dense)
	}
}

func TestAGoodDickePulseIsKept(t *testing.T) {
	p := load(t, "twisting", "n=6", "target.state=dicke(n, n/2)")
	good := run(t, p, tolerance(1e-7))
	wantSolved(t, good)
	if s := run(t, p, from(good.Pulse), func(o *model.Options) {
		o.Smooth = model.DefaultOptions().Smooth
	}); !samePulse(s.Pulse, good.Pulse) {
		t.Errorf("a start at J = %g came back at %g", *good.Result.Infidelity, *s.Result.Infidelity)
	}
}

func TestThreadsAndResumesDoNotChangeAPulseOfStates(t *testing.T) {
	p := load(t, "twisting", "n=10")
	whole := run(t, p)
	var store memory
	store.resume(t, p, options(atMost(whole.Result.Evaluations/2)))
	if resumed := store.resume(t, p, options(func(o *model.Options) {
		o.Threads = 3
	})); !samePulse(resumed.Pulse, whole.Pulse) {
		t.Error("the resumed run ends with another pulse")
	}
}

func TestAGateThatLeavesTheAlgebraIsUnreachable(t *testing.T) {
	gate := func(n int, name, sites string) *problem.Problem {
		return load(t, "gate-c", fmt.Sprint("n=", n),
			fmt.Sprintf(`target={kind="gate", gate=%q, sites=%s}`, name, sites))
	}
	// CNOT takes X1 X2 to X1 X2 X3, which is no pair of modes.
	small := run(t, gate(4, "CNOT", "[2, 3]"), atMost(4))
	wantNote(t, small, "X1 X2 to an operator with the term X1 X2 X3,")
	if !small.Report.OutOfReach {
		t.Error("the run does not know that its target is out of reach")
	}
	if _, err := model.NewSetup(gate(40, "CNOT", "[2, 3]"), model.EngineAuto); err == nil ||
		!strings.Contains(err.Error(), "unreachable") {
		t.Errorf("got %v", err)
	}
	// X is a product of many pairs of modes, so pulses make it although no generator on its site does.
	if _, err := model.NewSetup(gate(40, "X", "[20]"), model.EngineAuto); err == nil ||
		strings.Contains(err.Error(), "unreachable") {
		t.Errorf("got %v", err)
	}
	for _, p := range []*problem.Problem{
		gate(4, "iSWAP", "[3, 2]"), gate(4, "T", "[2]"), gate(4, "H", "[1]"), gate(4, "Y", "[2]"),
	} {
		if s := run(t, p); s.Result.Status != model.Converged {
			t.Errorf("%s is %s: %q", p.Target.Unitary.Name, s.Result.Status, s.Notes)
		}
	}
}

// The offsets are 150 times the couplings. A start of the couplings' size stays near the identity, at J = 0.5.
func TestSpinsWithLargeOffsetsLeaveTheIdentity(t *testing.T) {
	wantStatus(t, run(t, load(t, "alanine"), tolerance(0.05), atMost(150)), model.Converged)
}

func TestCollectiveSpinsTakeAGHZStateByItsStabilisers(t *testing.T) {
	s := run(t,
		load(t, "twisting", "n=26",
			`target={kind="state", initial="-sum(j=1..n, Z[j])", `+
				`hamiltonian="-sum(j=1..n-1, Z[j] Z[j+1]) - prod(j=1..n, X[j])"}`), tolerance(1e-4))
	wantStatus(t, s, model.Converged)
	r, ket := s.Result, aimedSetup(t, load(t, "twisting", "n=26"), model.EngineAuto).Figures(s.Pulse)
	if math.Abs(*r.Infidelity-*ket.Infidelity) > 1e-12 || *r.E0 != -26 || *r.E1 != -24 || *r.Bound < *r.Infidelity ||
		*r.Bound > 26**r.Infidelity {
		t.Errorf("J is %g, and against the ket %g; E0 = %g, E1 = %g and the bound is %g",
			*r.Infidelity, *ket.Infidelity, *r.E0, *r.E1, *r.Bound)
	}
}
