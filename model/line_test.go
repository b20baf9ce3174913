package model_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

var (
	linear   = []string{"pulse.interpolation=linear"}
	gaussian = []string{"pulse.filter.gaussian=4", "pulse.padding=1"}
	both     = []string{"pulse.interpolation=linear", "pulse.filter.one_pole=6", "pulse.padding=1.5"}
)

func reportOn(t *testing.T, p *problem.Problem, engine model.Engine, pulse physics.Pulse) *model.Report {
	t.Helper()
	s, err := model.NewSetup(p, engine)
	if err == nil {
		s, err = s.WithTarget(t.Context(), nil)
	}
	if err != nil {
		t.Fatal(err)
	}
	r, err := s.Verify(t.Context(), pulse, model.VerifyOptions{Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// midpointSteps returns the played waveform as so many steps in a unit of time, each with the value at its middle.
func midpointSteps(p *problem.Problem, pulse physics.Pulse, density float64) physics.Pulse {
	from, to := p.Line().Span(pulse)
	steps := physics.NewPulse(to-from, int(math.Round(density*(to-from))), 0)
	middles := make([]float64, steps.Bins())
	for i := range middles {
		middles[i] = from + steps.Times[i] + steps.Width(i)/2
	}
	steps.Amplitudes = p.Line().Played(pulse, middles)
	return steps
}

// The reference is the problem without a line, on midpoint steps whose error Romberg's method removes.
// The worst case lies at an end of its range, as a peak within it is located to fewer digits.
func TestEveryFigureIsThatOfTheContinuousWaveform(t *testing.T) {
	onLevels := []string{
		"levels=3",
		"system.drift=-N[1] (N[1] - 1)",
		"control.u.operator=a[1] + adag[1]",
		`target={kind="gate", gate="X"}`,
	}
	for name, c := range map[string]struct {
		preset string
		engine model.Engine
		more   []string
		line   []string
		// figures are those that must be there.
		figures int
	}{
		"rotation": {"ghz", model.EngineRotation, []string{"robust.g=[0.9,1]"}, linear, 5},
		"adjoint":  {"gate-c", model.EngineAdjoint, nil, gaussian, 3},
		"states":   {"ghz", model.EngineStates, []string{"target.kind=energy", "target.method="}, both, 3},
		"levels":   {"flip", model.EngineAuto, onLevels, gaussian, 4},
		"jumps":    {"ghz", model.EngineAuto, []string{"noise.loss.operator=Z2", "noise.loss.rate=0.1"}, both, 4},
	} {
		t.Run(name, func(t *testing.T) {
			keys := append([]string{"pulse.duration=2", "pulse.bins=4", "pulse.bandwidth="}, c.more...)
			if c.preset != "flip" {
				keys = append(keys, "n=3")
			}
			plain, p := load(t, c.preset, keys...), load(t, c.preset, slices.Concat(keys, c.line)...)
			pulse, random := physics.NewPulse(2, p.Pulse.Rows(), len(p.Controls)), rand.New(rand.NewPCG(3, 4))
			for i := range pulse.Amplitudes {
				pulse.Amplitudes[i] = random.NormFloat64()
			}
			figures := func(r *model.Report) (all []float64) {
				for _, f := range []*float64{
					r.Infidelity, r.ExactInfidelity, r.DenseInfidelity, r.Energy, r.WorstInfidelity, r.NoisyInfidelity,
					r.Leakage, r.InfidelityWithMoreLevels,
				} {
					if f != nil {
						all = append(all, *f)
					}
				}
				for _, scan := range r.Scans {
					all = append(all, scan.Infidelities...)
				}
				return all
			}
			got := figures(reportOn(t, p, c.engine, pulse))
			var coarse, middle, fine []float64
			for i, f := range []*[]float64{&coarse, &middle, &fine} {
				*f = figures(reportOn(t, plain, c.engine, midpointSteps(p, pulse, float64(int(48)<<i))))
			}
			if len(got) < c.figures || len(got) != len(fine) {
				t.Fatalf("got the figures %v, and without the line %v", got, fine)
			}
			for i := range got {
				if want := (64*fine[i] - 20*middle[i] + coarse[i]) / 45; math.Abs(got[i]-want) > 1e-9 {
					t.Errorf("figure %d is %.12g, want %.12g", i, got[i], want)
				}
			}
		})
	}
}

func TestASearchReachesAnyToleranceThroughALine(t *testing.T) {
	for name, p := range map[string]*problem.Problem{
		"a pair on levels": load(t, "transmon-x"),
		"knots":            load(t, "ghz", "n=4", linear[0], "pulse.zero_ends=true", "pulse.slew=3"),
		"a gate":           load(t, "gate-c", append([]string{"n=4"}, gaussian...)...),
		"free parameters":  load(t, "mixed", both...),
		"free duration":    load(t, "flip", append([]string{"pulse.limit=1", "pulse.free_duration=true"}, both...)...),
	} {
		t.Run(name, func(t *testing.T) {
			s := run(t, p, tolerance(1e-10))
			wantStatus(t, s, model.Converged)
			if dense := *s.Result.DenseInfidelity; dense > 1e-9 || s.Pulse.Bins() != p.Pulse.Rows() ||
				s.Report.Violations != nil {
				t.Errorf("%d rows have the infidelity %g, and break %q", s.Pulse.Bins(), dense, s.Report.Violations)
			}
			if again := run(t, p, tolerance(1e-10), from(s.Pulse), func(o *model.Options) {
				o.StartValues = s.Result.Values()
			}); again.Result.Evaluations > 2 {
				t.Errorf("starting from that pulse took %d evaluations", again.Result.Evaluations)
			}
		})
	}
}

// A filter keeps a pulse's area, and lines to zero ends lose that of one bin. A flip needs an area of pi/2.
func TestTheShortestPulseThroughALine(t *testing.T) {
	flip := []string{"pulse.limit=1", "pulse.duration=3", "pulse.bins=10"}
	for want, line := range map[float64][]string{
		math.Pi / 2:       {"pulse.filter.one_pole=2", "pulse.padding=12"},
		math.Pi / 2 / 0.9: {linear[0], "pulse.zero_ends=true"},
	} {
		s := run(t, load(t, "flip", slices.Concat(flip, line)...), shortest)
		wantStatus(t, s, model.Converged)
		if got := s.Result.Duration; got < 0.999*want || got > 1.01*want {
			t.Errorf("%s: the duration is %g, want %g", line, got, want)
		}
	}
}

func TestARunThroughALineResumesToTheLastBit(t *testing.T) {
	for _, p := range []*problem.Problem{
		load(t, "ghz", append([]string{"n=8"}, both...)...),
		load(t, "transmon-x", "robust.alpha=['-301 MHz','-299 MHz']", "pulse.bins=6", "pulse.duration=16"),
	} {
		whole, store := run(t, p, tolerance(1e-4)), new(memory)
		wantStatus(t, whole, model.Converged)
		for limit := 1; limit < len(whole.History); limit *= 4 {
			store.resume(t, p, options(tolerance(1e-4), atMost(limit)))
		}
		if s := store.resume(t, p, options(tolerance(1e-4))); !samePulse(s.Pulse, whole.Pulse) {
			t.Errorf("%s ends with another pulse", p.Name)
		}
	}
}

// Without its error the state rests, so the nominal figures are the same on any steps.
func TestAnErrorThatAloneMovesTheStateGetsShortSteps(t *testing.T) {
	const resting = `qubits = 1
control = [{ name = "z", operator = "Z1" }]
target = { kind = "state", initial = "|0>", state = "|0>", method = "fidelity" }
pulse = { duration = 3, bins = 3, interpolation = "linear" }
`
	knots := physics.NewPulse(4, 4, 1)
	knots.Amplitudes = []float64{1, -1, 0.5, -0.8}
	noisy := reportOn(t, parseText(t, resting, "noise.x.operator=X1", "noise.x.mean=0.2"), model.EngineStates, knots)
	moved := reportOn(t, parseText(t, resting, "system.drift=0.2 X1"), model.EngineStates, knots)
	wantFigure(t, "the noisy J", noisy.NoisyInfidelity, *moved.Infidelity, 1e-9)
}

func TestUnevenKnotsHaveTheirOwnSlew(t *testing.T) {
	p := load(t, "flip", linear[0], "pulse.slew=10")
	knots := physics.Pulse{Times: []float64{0, 0.075, 1.425, 1.5, 2}, Amplitudes: []float64{0, 1.2, 1.2, 0}}
	if r := reportOn(t, p, model.EngineAuto, knots); math.Abs(*r.SteepestChange-12) > 1e-12 || len(r.Violations) != 1 {
		t.Errorf("the steepest change is %g, with the violations %q", *r.SteepestChange, r.Violations)
	}
}

func BenchmarkLine(b *testing.B) {
	filter := []string{"n=50", "pulse.filter.gaussian=4*g", "pulse.padding=1"}
	for _, c := range []struct {
		name      string
		problem   *problem.Problem
		tolerance float64
	}{
		{"ghz/plain", load(b, "ghz", "n=50"), 1e-6},
		{"ghz/linear", load(b, "ghz", "n=50", linear[0]), 1e-6},
		{"ghz/gaussian", load(b, "ghz", filter...), 1e-6},
		{"atoms-linear", load(b, "atoms-linear"), 1e-2},
	} {
		b.Run(c.name, func(b *testing.B) {
			for seed := uint64(1); b.Loop(); seed++ {
				wantStatus(b, run(b, c.problem, tolerance(c.tolerance), func(o *model.Options) {
					o.Seed, o.Smooth = seed, model.SmoothAuto
				}), model.Converged)
			}
		})
	}
}
