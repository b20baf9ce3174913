package export_test

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model"
)

func verified(t *testing.T, s *model.Snapshot) *model.Report {
	t.Helper()
	setup, err := model.NewSetup(s.Problem, model.EngineAuto)
	if err == nil {
		setup, err = setup.WithTarget(t.Context(), nil)
	}
	if err != nil {
		t.Fatal(err)
	}
	report, err := setup.Verify(t.Context(), s.Pulse, model.VerifyOptions{Dense: true, Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func lastNumber(t *testing.T, out string, err error) float64 {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	x, err := strconv.ParseFloat(strings.TrimSpace(out[strings.LastIndex(strings.TrimSpace(out), "\n"):]), 64)
	if err != nil {
		t.Fatalf("the script printed\n%s", out)
	}
	return x
}

var brief = []string{"n=3", "pulse.bins=4", "pulse.duration=1.5"}

func TestTheMasterEquationAgreesWithMesolve(t *testing.T) {
	run := python(t)
	jumps := []string{
		"noise.relaxation.operator=(X[j] + i Y[j])/2", "noise.relaxation.each=j=1..n", "noise.relaxation.rate=0.03*j",
		"noise.mixed.operator=I + Z1 + i X1 X2", "noise.mixed.rate=0.02",
	}
	exact := func(r *model.Report) *float64 { return r.NoisyExactInfidelity }
	for name, c := range map[string]struct {
		preset string
		keys   []string
		figure func(*model.Report) *float64
	}{
		"state":  {"ghz", nil, exact},
		"ket":    {"ghz", []string{"target.initial=|0>^n", "target.state=|100> + |010> + i|001>"}, exact},
		"gate":   {"gate-d", nil, exact},
		"matrix": {"gate-d", []string{"target.gate=CNOT", "target.sites=[3, 1]"}, exact},
		"kets": {"ghz",
			[]string{"target.kind=map", `target.from=["|000>", "|1+0>"]`, `target.to=["|011>", "i|10->"]`}, exact},
		"operators": {"ghz", []string{"target.kind=map", `target.from=["Z1", "X1 X2"]`, `target.to=["Z3", "Y2 Y3"]`},
			func(r *model.Report) *float64 { return r.NoisyInfidelity }},
		"energy": {"ghz", []string{"target.kind=energy"}, func(r *model.Report) *float64 { return r.NoisyEnergy }},
	} {
		t.Run(name, func(t *testing.T) {
			s := snapshot(t, c.preset, slices.Concat(brief, jumps, c.keys)...)
			path, _ := write(t, "replay.py", s)
			out, err := run(path)
			if got, want := lastNumber(t, out, err),
				*c.figure(verified(t, s)); math.Abs(got-want) > 1e-9*max(math.Abs(want), 1) {
				t.Errorf("liepulse has %.12g, and the script printed\n%s", want, out)
			}
		})
	}
}

func TestTheReplayAgreesOnKnownErrors(t *testing.T) {
	run := python(t)
	s := snapshot(t, "ghz", append(slices.Clone(brief), "noise.stray.operator=Z1 Z2", "noise.stray.mean=0.2",
		"noise.talk.operator=Y2", "noise.talk.driven_by=w1", "noise.talk.mean=0.3",
		"noise.gain.control=f2", "noise.gain.mean=-0.25")...)
	path, _ := write(t, "replay.py", s)
	out, err := run(path)
	r := verified(t, s)
	if got, want := lastNumber(t, out, err), *r.NoisyExactInfidelity; math.Abs(got-want) > 1e-9 ||
		math.Abs(want-*r.ExactInfidelity) < 1e-3 {
		t.Errorf("liepulse has %.12g, and %g without the errors; the script printed\n%s", want, *r.ExactInfidelity, out)
	}
}

func TestTheReplayDrawsStaticErrorsOnRequest(t *testing.T) {
	run := python(t)
	// Site 1 turns by 0.3 times its gain, plus a shift. The mean of sin² over a Gaussian angle has a closed form.
	s := snapshot(t, "ghz", "n=2", "pulse.bins=1", "pulse.duration=1", "system.drift=", "target.hamiltonian=Z1 + Z2",
		"noise.gain.control=w1", "noise.gain.sigma=1", "noise.shift.operator=X1", "noise.shift.sigma=0.4")
	s.Pulse.Amplitudes = []float64{0, 0, 0.3, 0}
	path, _ := write(t, "replay.py", s)
	out, err := run(path)
	if got, want := lastNumber(t, out, err), math.Pow(math.Sin(0.3), 2); math.Abs(got-want) > 1e-9 {
		t.Errorf("without draws want %v, got\n%s", want, out)
	}
	out, err = run(path, "--draws", "400")
	// The standard error is 0.013, and either error alone would give a mean that is lower by 0.04 or more.
	if got, want := lastNumber(t, out, err), (1-math.Cos(0.6)*math.Exp(-2*0.25))/2; math.Abs(got-want) > 0.03 {
		t.Errorf("want %v, got\n%s", want, out)
	}
}
