package model_test

import (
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
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/verify"
)

func onRotation(o *model.Options) { o.Engine = model.EngineRotation }

func aimedSetup(t *testing.T, p *problem.Problem, engine model.Engine) *model.Setup {
	t.Helper()
	setup, err := model.NewSetup(p, engine)
	if err == nil {
		setup, err = setup.WithTarget(t.Context(), nil)
	}
	if err != nil {
		t.Fatal(err)
	}
	return setup
}

func noisyPulse(r *rand.Rand, p *problem.Problem, duration, size float64) physics.Pulse {
	pulse := physics.NewPulse(duration, 5, len(p.Controls))
	for i := range pulse.Amplitudes {
		pulse.Amplitudes[i] = size * r.NormFloat64()
	}
	return pulse
}

// wantDense checks a pulse's exact infidelity against Schrödinger evolution, and returns its report.
func wantDense(t *testing.T, setup *model.Setup, pulse physics.Pulse) *model.Report {
	t.Helper()
	own := setup.Figures(pulse).ExactInfidelity
	r, err := setup.Verify(t.Context(), pulse, model.VerifyOptions{Dense: true, Threads: 1})
	if err != nil || own == nil {
		t.Fatal(own, err)
	}
	if math.Abs(*own-*r.DenseInfidelity) > 1e-10 {
		t.Errorf("the exact infidelity is %.12g, and the dense one %.12g", *own, *r.DenseInfidelity)
	}
	return r
}

func TestSplitProblemsMatchDenseEvolution(t *testing.T) {
	for _, c := range []struct {
		name      string
		overrides []string
		space     string
	}{
		{"ring", []string{"n=5"}, "2 sectors of so(10)"},
		{"ring", []string{"n=6", "target.angle=-1", "pulse.duration=4*pi"}, "2 sectors of so(12)"},
		{"ring-one-field", []string{"n=8"}, "one of 2 sectors of so(16)"},
		{"honeycomb", []string{"n=12", "pulse.duration=3", "pulse.bins=12"}, "one of 4 sectors of so(12)"},
	} {
		t.Run(fmt.Sprint(c.name, c.overrides), func(t *testing.T) {
			p := load(t, c.name, c.overrides...)
			s := run(t, p, onRotation)
			wantStatus(t, s, model.Converged)
			if s.Result.Algebra != c.space {
				t.Errorf("the run works in %s", s.Result.Algebra)
			}
			if r := wantDense(t, s.Setup, s.Pulse); *r.DenseInfidelity > 2e-5 {
				t.Errorf("the run converged with the infidelity %g", *r.DenseInfidelity)
			}
			wantDense(t, s.Setup, noisyPulse(rand.New(rand.NewPCG(1, 13)), p, 0.3, 1))
		})
	}
}

func TestAGateTimesTheParityHasNotConverged(t *testing.T) {
	for _, n := range []int{5, 6, 20} {
		p := load(t, "ring", fmt.Sprint("n=", n))
		s := run(t, p)
		wantStatus(t, s, model.Converged)
		// A half turn of every spin, too quick for the couplings, is the parity.
		const instant = 1.0 / (1 << 30)
		flipped := s.Pulse.Clone()
		flipped.Times = append(flipped.Times, flipped.Duration()+instant)
		flipped.Amplitudes = append(flipped.Amplitudes, slices.Repeat([]float64{math.Pi / 2 / instant}, n)...)
		r, err := s.Setup.Verify(t.Context(), flipped, model.VerifyOptions{Threads: 1})
		if err != nil || *r.Infidelity < 0.01 || *r.ExactInfidelity < 0.9999 {
			t.Errorf("n = %d: J is %g and the infidelity %g (%v)", n, *r.Infidelity, *r.ExactInfidelity, err)
		}
		if n < 10 {
			wantDense(t, s.Setup, flipped)
		}
	}
}

func TestAStateInNoOneSectorIsToldWhatToAdd(t *testing.T) {
	_, err := model.NewSetup(load(t, "honeycomb", "target.initial=-X1 X2"), model.EngineRotation)
	const plaquette = "Y1 Z2 X3 X13 Z14 Y15"
	if e, ok := errors.AsType[*problem.Error](err); !ok || !strings.Contains(e.Cause,
		"no value for the conserved strings "+plaquette) || !strings.Contains(e.Hint, `add "- `+plaquette) {
		t.Errorf("got %#v", err)
	}
}

func TestLatticesWithoutAnExactTraceGetABound(t *testing.T) {
	s := run(t, load(t, "square", "L=25", "pulse.bins=30"))
	wantStatus(t, s, model.Converged)
	if s.Result.ExactInfidelity != nil || *s.Result.Bound > 1e-3 {
		t.Errorf("the figures are %+v", s.Result.Figures)
	}
}

func TestBlocksTakeNamedGatesSharedControlsAndAnyEngine(t *testing.T) {
	for name, text := range map[string]string{
		"named gate": `qubits = 5
			system.drift = "sum(j=1..4, Z[j] Z[j+1])"
			control = [{ name = "x", each = "j=2..4:2", operator = "X[j]" },
				{ name = "y", each = "j=2..4:2", operator = "Y[j]" }]
			target = { kind = "gate", gate = "H", sites = [4] }`,
		"shared controls": `qubits = 6
			system.drift = "sum(j=1..5, Z[j] Z[j+1]) + Z1 Z4"
			control = [{ name = "x", operator = "X2 + X4" }, { name = "y", operator = "Y2 + Y4" }]
			target = { kind = "gate", hamiltonian = "X2 + X4", angle = "pi/4" }`,
		"interacting clusters": `qubits = 6
			system.drift = "sum(k=0..3:3, j=k+1..k+2, X[j] X[j+1] + Y[j] Y[j+1] + Z[j] Z[j+1])"
			control = [{ name = "x", each = "j=1..4:3", operator = "X[j]" },
				{ name = "z", each = "j=1..4:3", operator = "Z[j]" }]
			target = { kind = "state", initial = "|000000>", state = "|001010>" }`,
	} {
		t.Run(name, func(t *testing.T) {
			p, err := problem.Parse(name, []byte(text+"\npulse = { duration = \"2*pi\", bins = 40 }"), nil)
			if err != nil {
				t.Fatal(err)
			}
			s := run(t, p)
			wantSolved(t, s)
			if !strings.Contains(s.Result.Algebra, "blocks") {
				t.Errorf("the run works in %s", s.Result.Algebra)
			}
		})
	}
}

func TestAnUndrivenBlockIsNamed(t *testing.T) {
	s := run(t, load(t, "square", "L=5", "system.drift=Z1 Z2 + Z2 Z3 + Z3 Z4 + Z4 Z5 + 0.3 Z9", "pulse.bins=16"),
		atMost(20))
	wantNote(t, s, "No control acts on the block of Z9")
}

func TestSplitRunsResumeAndShareThreadsToTheBit(t *testing.T) {
	for _, p := range []*problem.Problem{
		load(t, "ring", "n=12", "pulse.bins=40"),
		load(t, "honeycomb", "n=32"),
		load(t, "square", "L=5", "uneven=0.3", "pulse.bins=40"),
		load(t, "heavy-hex", "n=16", "robust.g=[0.999,1.001]"),
	} {
		t.Run(p.Name, func(t *testing.T) {
			const end = 60
			whole, store := run(t, p, atMost(end)), new(memory)
			for _, limit := range []int{10, 25, 40} {
				store.resume(t, p, options(atMost(limit), func(o *model.Options) { o.Threads = 1 + limit%3 }))
			}
			resumed := store.resume(t, p, options(atMost(end)))
			for i, want := range whole.History {
				if got := resumed.History[i]; got.Infidelity != want.Infidelity {
					t.Fatalf("evaluation %d has J = %v, and %v in the unbroken run",
						i+1, got.Infidelity, want.Infidelity)
				}
			}
		})
	}
}

func TestARunOfTheFirstReleaseKeepsItsEngine(t *testing.T) {
	for _, p := range []*problem.Problem{load(t, "ring", "n=5"), load(t, "ring-one-field", "n=12"),
		load(t, "square", "L=3")} {
		setup, err := model.NewSetupFor(t.Context(), p, model.Options{Engine: model.EngineAuto, FirstRelease: true})
		if err != nil || setup.Engine() != model.EngineAdjoint {
			t.Errorf("%s: %v", p.Name, err)
		}
	}
}

func TestARingGateHasTheJOfTheAdjointEngine(t *testing.T) {
	p := load(t, "ring", "n=5")
	pulse := noisyPulse(rand.New(rand.NewPCG(2, 13)), p, 2, 1)
	own, want := aimedSetup(t, p, model.EngineAuto).Errors(pulse), aimedSetup(t, p, model.EngineAdjoint).Errors(pulse)
	if !slices.EqualFunc(own, want, func(x, y float64) bool { return math.Abs(x-y) < 1e-10 }) {
		t.Errorf("the conditions have the errors %v, want %v", own, want)
	}
}

// randomGraph returns a problem whose terms join Majorana modes of one or two registers. Some have
// factors on further qubits, which no term flips, so that cycles are conserved and blocks share sites.
func randomGraph(r *rand.Rand) string {
	registers, size, shared := 1+r.IntN(2), 2+r.IntN(2), r.IntN(3)
	if registers == 2 {
		size = 1 + r.IntN(2)
	}
	qubits := registers*size + shared
	mode := func(first, a int) pauli.String {
		s := pauli.Single(first+a/2, [...]pauli.Axis{pauli.X, pauli.Y}[a%2])
		for site := range a / 2 {
			s, _ = s.Mul(pauli.Single(first+site, pauli.Z))
		}
		return s
	}
	var terms, fields []string
	for register := range registers {
		first, modes := register*size, 2*size+r.IntN(2)
		for edge := range modes + r.IntN(3) {
			a := edge % modes
			b := (a + 1 + edge/modes*r.IntN(modes-1)) % modes
			var s pauli.String
			for _, end := range []int{a, b} {
				if end < 2*size { // the mode after those stands for none
					s, _ = s.Mul(mode(first, end))
				}
			}
			for site := range shared {
				if r.IntN(4) == 0 {
					s, _ = s.Mul(pauli.Single(qubits-1-site, pauli.Z))
				}
			}
			if size > 1 && edge == modes-1 && r.IntN(2) == 0 {
				for site := range size {
					s, _ = s.Mul(pauli.Single(first+site, pauli.Z))
				}
			}
			if !s.IsIdentity() {
				terms = append(terms, s.String())
			}
		}
	}
	for site := range shared {
		fields = append(fields, fmt.Sprint("Z", qubits-site))
	}
	sum := func(from []string, share float64) string {
		text := "0.9 " + terms[r.IntN(len(terms))]
		for _, s := range from {
			if r.Float64() < share {
				text += fmt.Sprintf(" + (%g) %s", []float64{1, -1, 0.6, -1.7, 0.35}[r.IntN(5)], s)
			}
		}
		return text
	}
	all := slices.Concat(terms, fields)
	target := fmt.Sprintf(`kind = "gate", hamiltonian = %q, angle = 0.4`, sum(terms, 0.5))
	if r.IntN(3) > 0 {
		target = fmt.Sprintf(`kind = %q, initial = %q, hamiltonian = %q`,
			[]string{"state", "state", "energy"}[r.IntN(3)], sum(all, 0.8), sum(all, 0.8))
	}
	text := fmt.Sprintf("qubits = %d\nsystem.drift = %q\npulse = { duration = 6, bins = 16 }\ntarget = { %s }\n",
		qubits, sum(terms, 0.4), target)
	for i, term := range terms {
		if r.IntN(5) == 0 {
			term += " + 0.5 " + terms[r.IntN(len(terms))]
		}
		text += fmt.Sprintf("[[control]]\nname = \"u%c\"\noperator = %q\n", 'a'+i, term)
	}
	return text
}

func TestRandomSectorsAndBlocksHaveTheDenseFigures(t *testing.T) {
	const problems = 300
	counts := map[string]int{}
	for seed := range uint64(problems) {
		r := rand.New(rand.NewPCG(seed, 13))
		text := randomGraph(r)
		p, err := problem.Parse("random", []byte(text), nil)
		if err != nil {
			continue // an operator cancelled
		}
		setup, err := model.NewSetup(p, model.EngineRotation)
		if err != nil || !strings.Contains(setup.Describe().Space, " ") {
			continue // it is not split
		}
		setup, err = setup.WithTarget(t.Context(), nil)
		if err != nil {
			t.Fatalf("%v\n%s", err, text)
		}
		goal := verify.Goal{Initial: p.Target.Initial, Hamiltonian: p.Target.Hamiltonian}
		if p.Target.Kind == problem.Gate {
			goal = verify.Goal{Gate: p.Target.Hamiltonian.Scale(p.Target.Angle)}
		}
		pulse := noisyPulse(r, p, 2*r.Float64(), 1)
		dense, err := verify.Dense(t.Context(), p.System, goal, pulse, 1)
		if err != nil || dense.Infidelity == nil {
			t.Fatalf("%v\n%s", err, text)
		}
		own := setup.Figures(pulse)
		differs := func(x, y *float64) bool { return x != nil && y != nil && !(math.Abs(*x-*y) < 1e-8) }
		if differs(own.ExactInfidelity, dense.Infidelity) || differs(own.E0, dense.E0) || differs(own.E1, dense.E1) ||
			differs(own.Energy, dense.Energy) ||
			own.Bound != nil && *own.Bound < *dense.Infidelity-1e-9 {
			t.Errorf("seed %d: in %s the figures are %s, and the dense ones %s\n%s", seed, setup.Describe().Space,
				numbers(own.ExactInfidelity, own.E0, own.E1, own.Energy, own.Bound), numbers(dense.Infidelity,
					dense.E0, dense.E1, dense.Energy), text)
		}
		if own.ExactInfidelity != nil {
			counts[fmt.Sprint(p.Target.Kind, " in blocks: ", strings.Contains(setup.Describe().Space, "blocks"))]++
		}
	}
	t.Log(counts)
	if len(counts) < 5 {
		t.Errorf("too few kinds were tried: %v", counts)
	}
}

func numbers(values ...*float64) (texts []string) {
	for _, v := range values {
		texts = append(texts, "none")
		if v != nil {
			texts[len(texts)-1] = fmt.Sprint(*v)
		}
	}
	return texts
}

func TestABlockThatOnlyOneSideMentionsIsNoProblemOfItsOwn(t *testing.T) {
	_, err := model.NewSetup(load(t, "square", "L=5", "target.hamiltonian=X2 + Z1"), model.EngineAuto)
	if err == nil || !strings.Contains(err.Error(), "Z1 is not in the algebra") {
		t.Errorf("a gate with a term that no block makes: %v", err)
	}
	p, err := problem.Parse("idle", []byte(`qubits = 4
		system.drift = "X1 - X2 + Z4 - Z2"
		control = [{ name = "a", operator = "Z4" }, { name = "b", operator = "X4 + Z3 Y4" },
			{ name = "c", operator = "X3" }]
		target = { kind = "state", initial = "-Z4 - 1.7 Y3", hamiltonian = "1.6 Z3 Y4 + 0.6 Y3 - X3" }
		pulse = { duration = 4, bins = 12 }`), nil)
	if err != nil {
		t.Fatal(err)
	}
	wantDense(t, aimedSetup(t, p, model.EngineAuto), noisyPulse(rand.New(rand.NewPCG(3, 13)), p, 2, 1))
}
