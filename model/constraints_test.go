package model_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

// An X drive of area A turns Z by 2A, so that J = 1 + cos 2A against -Z.
func TestConstrainedOptimaOfOneQubit(t *testing.T) {
	for _, c := range []struct {
		overrides []string
		area      float64
		advice    string
	}{
		{[]string{"pulse.limit=1"}, 1, "pulse.limit"},
		{[]string{"pulse.limit=1", "pulse.bandwidth=20"}, 1, "pulse.limit"},
		{[]string{"pulse.limit=1", "pulse.zero_ends=true"}, 0.9, "zero ends bind"},
		{[]string{"control.u.bounds=[-1.2,0]"}, -1.2, "bounds of the control u"},
		{[]string{"control.u.bounds=[-0.4,1.3]"}, 1.3, "bounds of the control u"},
		{[]string{"control.u.bounds=[1.8,2.5]"}, 1.8, "bounds of the control u"},
	} {
		for _, plan := range []model.Plan{model.PlanFast, model.PlanPaper} {
			t.Run(fmt.Sprint(c.overrides, plan), func(t *testing.T) {
				s := run(t, load(t, "flip", c.overrides...), func(o *model.Options) { o.Plan = plan })
				wantStatus(t, s, model.Stopped)
				if got, want := *s.Result.Infidelity, 1+math.Cos(2*c.area); math.Abs(got-want) > 1e-8 {
					t.Errorf("J = %.12f, want %.12f", got, want)
				}
				wantNote(t, s, c.advice)
			})
		}
	}
}

func TestShortestFlipIsAtTheSpeedLimit(t *testing.T) {
	s := run(t, load(t, "flip", "pulse.limit=1", "pulse.duration=5"), shortest)
	wantSolved(t, s)
	least := (math.Pi - math.Acos(1-1e-6)) / 2
	if got := s.Pulse.Duration(); got < least || got > 1.005*least || got != s.Result.Duration {
		t.Errorf("the duration is %g, and the least possible %g", got, least)
	}
}

// leak returns the share of a column's power above an angular frequency.
func leak(column []float64, duration, bandwidth float64) float64 {
	var above, all float64
	for k, c := range fourier.NewFFT(len(column)).Coefficients(nil, column) {
		power := real(c)*real(c) + imag(c)*imag(c)
		if k > 0 && 2*k < len(column) {
			power *= 2
		}
		all += power
		if 2*math.Pi*float64(k)/duration > bandwidth {
			above += power
		}
	}
	return above / max(all, math.SmallestNonzeroFloat64)
}

// varyingLeak is leak for the part of a column that varies, by the cosine transform as a plain sum.
func varyingLeak(column []float64, duration, bandwidth float64) float64 {
	var above, all float64
	for k := 1; k < len(column); k++ {
		c := 0.0
		for l, u := range column {
			c += (u - column[0]) * math.Cos(math.Pi*float64(k)*(float64(l)+0.5)/float64(len(column)))
		}
		all += c * c
		if math.Pi*float64(k)/duration > bandwidth {
			above += c * c
		}
	}
	const rounding = 1e-24
	return above / (all + rounding)
}

func steepest(column []float64, duration float64) (slope float64) {
	for l := 1; l < len(column); l++ {
		slope = max(slope, math.Abs(column[l]-column[l-1])*float64(len(column))/duration)
	}
	return slope
}

func TestConstraintsHoldOnRandomProblems(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range 60 {
		zeroEnds, lower := rng.IntN(2) == 0, 0.5*float64(rng.IntN(3)-1)
		if zeroEnds {
			lower = min(lower, 0)
		}
		overrides := []string{
			fmt.Sprint("n=", 3+rng.IntN(2)), fmt.Sprint("pulse.bins=", 4+rng.IntN(60)), fmt.Sprint("pulse.duration=",
				2+8*rng.Float64()),
			fmt.Sprint("pulse.limit=", 0.3+2*rng.Float64()), fmt.Sprint("pulse.bandwidth=", 4+8*rng.Float64()),
			fmt.Sprint("pulse.zero_ends=", zeroEnds), fmt.Sprintf("control.w.bounds=[%g,%g]", lower, 0.6+rng.Float64()),
		}
		slew := math.Inf(1)
		if i%3 > 0 {
			slew = 0.2 + 4*rng.Float64()
			overrides = append(overrides, fmt.Sprint("pulse.slew=", slew), fmt.Sprint("pulse.free_duration=", i%7 == 0))
		}
		p := load(t, chainPresets[rng.IntN(2)*3+rng.IntN(2)], overrides...)
		s := run(t, p, atMost(rng.IntN(300)), func(o *model.Options) {
			o.Plan = []model.Plan{model.PlanFast, model.PlanPaper}[i%2]
			o.Engine = []model.Engine{model.EngineRotation, model.EngineAdjoint}[i/2%2]
			o.Smooth = model.SmoothAuto
		})
		for k, c := range p.Controls {
			u := s.Pulse.Column(k)
			if slices.Min(u) < c.Lower || slices.Max(u) > c.Upper || zeroEnds && (u[0] != 0 || u[len(u)-1] != 0) ||
				leak(u, s.Pulse.Duration(), p.Pulse.Bandwidth) >= 0.01 ||
				varyingLeak(u, s.Pulse.Duration(), p.Pulse.Bandwidth) >= 0.01 ||
				steepest(u, s.Pulse.Duration()) > slew {
				t.Errorf("case %d, %s %q: %s breaks a constraint: %v", i, p.Name, overrides, c.Name, u)
			}
		}
	}
}

func TestAStartIsTheFirstPointUnchanged(t *testing.T) {
	p := load(t, "ghz", "n=4")
	start, rng := physics.NewPulse(p.Pulse.Duration, p.Pulse.Bins, len(p.Controls)), rand.New(rand.NewPCG(3, 4))
	for i := range start.Amplitudes {
		start.Amplitudes[i] = min(4*rng.Float64()-1, 2)
	}
	back := run(t, p, from(start), atMost(0))
	wantStatus(t, back, model.Stopped)
	if !samePulse(back.Pulse, start) || len(back.History) != 0 || len(back.Report.Violations) != 1 {
		t.Errorf("the start came back changed, after %d evaluations, with violations %q",
			len(back.History), back.Report.Violations)
	}
	for _, s := range []*model.Snapshot{run(t, p, from(start)), run(t, p, from(start), paperPlan)} {
		wantSolved(t, s)
		if math.Abs(s.History[0].Infidelity-*back.Result.Infidelity) > 1e-13 {
			t.Errorf("the first J is %g, and the start's %g", s.History[0].Infidelity, *back.Result.Infidelity)
		}
		if again := run(t, p, from(s.Pulse)); !samePulse(again.Pulse, s.Pulse) || len(again.History) != 1 {
			t.Errorf("a solution as the start took %d evaluations", len(again.History))
		}
	}
}

func TestAZeroGradientIsNotConvergence(t *testing.T) {
	p, still := load(t, "flip"), physics.NewPulse(1, 20, 1)
	if s := run(t, p, from(still), atMost(2)); s.Result.Status != model.Stopped || *s.Result.Infidelity != 2 {
		t.Errorf("at the maximum, the run is %s with J = %g", s.Result.Status, *s.Result.Infidelity)
	}
	wantSolved(t, run(t, p, from(still)))
}

func TestRefusalsNameTheirCause(t *testing.T) {
	for _, c := range []struct {
		name, override, want string
		change               func(*model.Options)
	}{
		{"ghz", "target.hamiltonian=Z1 Z2", "the term Z1 Z2 is not in the algebra so(", nil},
		{"gate-g", "target.hamiltonian=Y2", "target.hamiltonian: the term Y2", nil},
		{"ghz", "pulse.duration=3e6", "2e+06 more than the limit", nil},
		{"flip", "pulse.bins=20", "--shortest needs a limit", shortest},
		{"heisenberg", "pulse.bins=20", "needs free fermions", func(o *model.Options) {
			o.Engine = model.EngineRotation
		}},
		{"ghz", "n=200", "of this Slurm job", func(*model.Options) { t.Setenv("SLURM_MEM_PER_NODE", "20") }},
	} {
		o := options()
		if c.change != nil {
			c.change(&o)
		}
		r, err := model.NewRunner(load(t, c.name, c.override), o, nil, model.Saved{})
		if err == nil {
			_, err = r.Run(t.Context())
		}
		if _, placed := errors.AsType[*problem.Error](err); !placed || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s with %s: got %v, want %q", c.name, c.override, err, c.want)
		}
	}
}
