package model_test

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

func seed(s uint64) func(*model.Options) { return func(o *model.Options) { o.Seed = s } }

func TestAResonanceInsideTheBoundsIsFound(t *testing.T) {
	// The second is narrow, and far from every level.
	for _, overrides := range [][]string{nil, {"system.drift=-0.5 Z1 - 9.3 Z2 + 0.1 X1 X2", "pulse.limit=50"}} {
		for s := range uint64(3) {
			result := run(t, load(t, "resonance", overrides...), seed(s)).Result
			if result.Status != model.Converged || *result.Energy > 1e-7 {
				t.Errorf("%q, seed %d: %s at the energy %g", overrides, s, result.Status, *result.Energy)
			}
		}
	}
}

func TestAMinimumSaysHowFarItIsFromTheGround(t *testing.T) {
	// On resonance the excitation leaves as sin²(0.1 t), and no pulse is quicker.
	s := run(t, load(t, "resonance", "pulse.duration=5"))
	if want := math.Pow(math.Cos(0.5), 2); math.Abs(*s.Result.Energy-want) > 1e-6 {
		t.Errorf("the energy is %g, not %g", *s.Result.Energy, want)
	}
	wantNote(t, s, "lies 0.77 above E0")
	if !slices.Contains(s.Starts, "resonant") || !slices.Contains(s.Starts, "anywhere") {
		t.Errorf("it ended after the starts %q", s.Starts)
	}
}

// inversionError returns the population that a pulse leaves in |0>, by the closed form of each bin.
func inversionError(p physics.Pulse, offset, gain float64) float64 {
	up, down := complex128(1), complex128(0)
	for l := range p.Bins() {
		drive := complex(gain*p.Row(l)[0], gain*p.Row(l)[1])
		rate := math.Hypot(cmplx.Abs(drive), offset)
		sin, cos := math.Sincos(rate * p.Width(l) / 2)
		turn, z := complex(0, -sin/rate), complex(offset, 0)
		up, down = complex(cos, 0)*up+turn*(z*up+cmplx.Conj(drive)*down), complex(cos, 0)*down+turn*(drive*up-z*down)
	}
	return real(up * cmplx.Conj(up))
}

func TestABroadbandInversionMeetsItsWorstCase(t *testing.T) {
	for engine, share := range map[model.Engine]float64{model.EngineAuto: 2, model.EngineStates: 1} {
		s := run(t, load(t, "inversion-box"), tolerance(share*0.03), atMost(600),
			func(o *model.Options) { o.Engine = engine })
		wantStatus(t, s, model.Converged)
		worst := 0.0
		for i := range 401 {
			for k := range 11 {
				worst = max(worst, inversionError(s.Pulse, 2*math.Pi*(50*float64(i)-10e3), 0.9+0.02*float64(k)))
			}
		}
		if reported := *s.Result.WorstInfidelity / share; math.Abs(reported-worst) > 0.005*worst {
			t.Errorf("%s: the worst infidelity is %g, and %g is reported", engine, worst, reported)
		}
	}
}

// Samples that each take the nearer sign of the gate leave points between them that miss it wholly.
func TestABroadbandGateKeepsOneSign(t *testing.T) {
	p := load(t, "inversion-box", `target={ kind = "gate", gate = "X" }`, "pulse.duration=400e-6")
	wantStatus(t, run(t, p, tolerance(0.15), atMost(300)), model.Converged)
}

// From a start of the controls' typical size this takes 700 evaluations or more.
func TestAFewControlsStirALargeUnitary(t *testing.T) {
	spin := publishedProblem{
		file: "docs/published/spin.toml", overrides: "d=8 M=60 T=8 target.matrix.file=random-8.npy", tolerance: 2e-4,
	}
	for seed := range uint64(3) {
		if s := spin.solve(t, seed); s.Result.Evaluations > 300 || s.Starts[0] != "stirring" {
			t.Errorf("seed %d: it took %d evaluations from the starts %q", seed, s.Result.Evaluations, s.Starts)
		}
	}
}

func TestAutoGoesOnWithTheStatesOwnCost(t *testing.T) {
	p := load(t, "bell")
	whole := run(t, p)
	wantStatus(t, whole, model.Converged)
	wantNote(t, whole, "went on with target.method")
	if r := whole.Result; whole.Problem.Target.Method != problem.Fidelity || *r.ExactInfidelity > 1e-6 {
		t.Errorf("the method is %q, and the infidelity %g", whole.Problem.Target.Method, *r.ExactInfidelity)
	}
	turn := slices.IndexFunc(whole.History, func(r model.Record) bool { return r.Start == len(whole.Starts)-1 })
	for _, at := range []int{turn - 1, turn, turn + 3} {
		var m memory
		stopped := m.resume(t, p, options(atMost(at)))
		if resumed := m.resume(t, stopped.Problem, options()); !samePulse(resumed.Pulse, whole.Pulse) {
			t.Errorf("a stop at %d of %d evaluations changed the pulse", at, len(whole.History))
		}
	}
}

func TestTheMethodStaysWhereItWasChosenOrIsNotToBlame(t *testing.T) {
	for _, override := range []string{
		`target={ kind = "state", initial = "-Z1 - Z2", hamiltonian = "Z1 Z2 - X1 X2", method = "spectral" }`,
		"pulse.duration=0.05e-6",
	} {
		s := run(t, load(t, "bell", override))
		wantStatus(t, s, model.Stopped)
		if s.Target.Method != "spectral" {
			t.Errorf("%s: the run ended with the method %s", override, s.Target.Method)
		}
	}
}

func TestStiffFreeFermionsTakeTheQuickerEngine(t *testing.T) {
	describe := func(o model.Options, overrides ...string) (model.Engine, float64) {
		s, err := model.NewSetupFor(t.Context(), load(t, "stiff", overrides...), o)
		if err != nil {
			t.Fatal(err)
		}
		return s.Engine(), s.Describe().Seconds
	}
	auto, quick := describe(model.Options{Engine: model.EngineAuto})
	kept, slow := describe(model.Options{Engine: model.EngineAuto, KeepsRotation: true})
	soft, usual := describe(model.Options{Engine: model.EngineAuto}, "C=1e-3")
	if auto != model.EngineStates || kept != model.EngineRotation || soft != model.EngineRotation ||
		slow < 20*max(quick, usual) {
		t.Errorf("auto: %s, %g s; kept: %s, %g s; soft: %s, %g s", auto, quick, kept, slow, soft, usual)
	}
	// Every constant start leaves less than 1e-10 at the far end.
	s := run(t, load(t, "stiff", "n=31", "T=1.2n"), atMost(40), func(o *model.Options) { o.Engine = auto })
	if j := *s.Result.Infidelity; j > 0.2 || !strings.Contains(s.Starts[s.History[39].Start], "chirp") {
		t.Errorf("J is %g after the starts %q", j, s.Starts)
	}
}

func TestAHigherCapNeverWritesAWorsePulse(t *testing.T) {
	for plan, caps := range map[model.Plan][]int{
		model.PlanPaper: {20, 100, 137, 140, 144, 145, 150, 216, 220}, model.PlanFast: {1, 2, 3, 5, 7, 8, 9, 12, 30},
	} {
		last := math.Inf(1)
		for _, most := range caps {
			j := *run(t, load(t, "capped"), seed(3), tolerance(1e-4), atMost(most),
				func(o *model.Options) { o.Plan = plan }).Result.Infidelity
			if j > last+1e-6 {
				t.Errorf("%s: J rises from %g to %g at %d evaluations", plan, last, j, most)
			}
			last = j
		}
	}
}
