package engine_test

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

// These properties need no oracle. They hold for every figure and verdict, from the file to the report.

// verified is a pulse's report on one form of a random problem.
type verified struct {
	*model.Report
	setup   *model.Setup
	problem *problem.Problem
}

// verifyText returns the report of a pulse, whose times and amplitudes are scaled with the file's parameter s.
// It returns nil if the problem is refused.
func verifyText(t *testing.T, text string, engine model.Engine, pulse physics.Pulse, overrides ...string) *verified {
	t.Helper()
	p, err := problem.Parse("random", []byte(text), overrides)
	if isRefusal(t, err) {
		return nil
	}
	setup, err := model.NewSetup(p, engine)
	if isRefusal(t, err) {
		return nil
	}
	setup, err = setup.WithTarget(t.Context(), nil)
	if isRefusal(t, err) {
		return nil
	}
	s := p.Params[slices.IndexFunc(p.Params, func(param problem.Param) bool { return param.Name == "s" })].Value
	pulse = pulse.Clone()
	for i := range pulse.Amplitudes {
		pulse.Amplitudes[i] *= s
	}
	for i := range pulse.Times {
		pulse.Times[i] /= s
	}
	report, err := setup.Verify(t.Context(), pulse, model.VerifyOptions{Threads: 1})
	if isRefusal(t, err) {
		return nil
	}
	return &verified{report, setup, p}
}

// figure is one of a report's. It is nil if it is missing, and has a standard error if it is sampled.
type figure struct{ value, stderr *float64 }

// figures returns those of the state or gate itself, with energies in some unit, and if withJ is set those of J.
func (v *verified) figures(withJ bool, unit float64) map[string]figure {
	inUnit := func(energy *float64) *float64 {
		if energy == nil {
			return nil
		}
		return new(*energy / unit)
	}
	all := map[string]figure{
		"exact": {
			v.ExactInfidelity,
			nil,
		},
		"dense":        {v.DenseInfidelity, nil},
		"worst exact":  {v.WorstExactInfidelity, nil},
		"energy":       {inUnit(v.Energy), nil},
		"E0":           {inUnit(v.E0), nil},
		"noisy exact":  {v.NoisyExactInfidelity, v.NoisyExactInfidelityStderr},
		"noisy energy": {inUnit(v.NoisyEnergy), inUnit(v.NoisyEnergyStderr)},
	}
	all["estimate"] = figure{v.EstimatedInfidelity, nil}
	if withJ {
		all["J"], all["worst J"] = figure{v.Infidelity, nil}, figure{v.WorstInfidelity, nil}
	}
	if withJ && !v.says("the noisy J and the budget", "The noisy J and the budget") {
		all["noisy J"] = figure{v.NoisyInfidelity, v.NoisyInfidelityStderr}
	}
	return all
}

func (v *verified) says(parts ...string) bool {
	return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(fmt.Sprint(v.Notes), part) })
}

// wantSame compares two figures if both are there. Two means may have different draws.
func wantSame(t *testing.T, what string, got, want figure, tolerance float64) {
	t.Helper()
	if got.value == nil || want.value == nil {
		return
	}
	for _, stderr := range []*float64{got.stderr, want.stderr} {
		if stderr != nil {
			tolerance += 5 * *stderr
		}
	}
	wantNear(t, what, *got.value, *want.value, tolerance*max(1, math.Abs(*want.value)))
}

func wantSameFigures(t *testing.T, change string, got, want map[string]figure) {
	t.Helper()
	for name := range want {
		wantSame(t, fmt.Sprintf("with %s, %s", change, name), got[name], want[name], 10*agreement)
	}
}

// measuresTheSame reports whether two setups of one problem have one J. That of operators depends on their choice.
func measuresTheSame(a, b *verified) bool {
	isOwn := func(v *verified) bool {
		return v.Energy != nil && !v.says("not known") || v.problem.Target.From != nil ||
			v.ExactInfidelity != nil && *v.ExactInfidelity == *v.Infidelity && *v.Infidelity != 1
	}
	return isOwn(a) && isOwn(b)
}

func TestFiguresKeepTheirProperties(t *testing.T) {
	made, tried := 0, 0
	eachDraft(t, 40, func(t *testing.T, d *draft) {
		made++
		text := d.text(nil)
		p, err := problem.Parse("random", []byte(text), nil)
		if isRefusal(t, err) {
			return
		}
		pulse := randomPulse(d.Rand, 3, p.Pulse.Rows(), len(p.Controls))
		base := verifyText(t, text, model.EngineAuto, pulse)
		if base == nil {
			return
		}
		tried++
		wantSame(t, "the dense check", figure{base.DenseInfidelity, nil}, figure{base.ExactInfidelity, nil}, agreement)
		wantSame(t, "the dense energy", figure{base.DenseEnergy, nil}, figure{base.Energy, nil}, agreement)
		wantSame(t, "the noisy dense check", figure{base.NoisyDenseInfidelity, base.NoisyDenseInfidelityStderr},
			figure{base.NoisyExactInfidelity, base.NoisyExactInfidelityStderr}, agreement)
		checkScaling(t, d, base, pulse)
		checkOtherForms(t, d, base, pulse)
		checkVanishingNoise(t, text, base, pulse)
		checkScans(t, text, base, pulse)
		checkVerdict(t, text, base)
	})
	t.Logf("%d of %d problems were not refused", tried, made)
	if 2*tried+1 < made {
		t.Error("that is too few")
	}
}

// Scaling all energies by s and all times by 1/s changes nothing, nor does scaling the target's operators alone.
func checkScaling(t *testing.T, d *draft, base *verified, pulse physics.Pulse) {
	s, h := oneOf(d, 1e-24, 3e-9, 7e8, 1e15), oneOf(d, 3.3e-24, 1e-7, 3.1e10, 1e15)
	if base.problem.Target.Method == problem.Spectral {
		// Rounding chooses among the modes of equal energy, so it must stay the same.
		h = math.Exp2(math.Round(math.Log2(h)))
	}
	change := fmt.Sprintf("s = %g and h = %g", s, h)
	scaled := verifyText(t, d.text(nil), model.EngineAuto, pulse, fmt.Sprint("s=", s), fmt.Sprint("h=", h))
	if scaled == nil {
		t.Errorf("with %s the problem is refused", change)
		return
	}
	wantSameFigures(t, change, scaled.figures(true, h), base.figures(true, 1))
	if scaled.OutOfReach != base.OutOfReach || len(scaled.Violations) != len(base.Violations) {
		t.Errorf("with %s the verdict differs: %q, %q", change, scaled.Violations, scaled.Notes)
	}
}

// Renaming the sites changes nothing, nor does another engine that accepts the problem.
func checkOtherForms(t *testing.T, d *draft, base *verified, pulse physics.Pulse) {
	names := d.Perm(d.sites)
	others := map[string]*verified{
		fmt.Sprint("the sites ", names): verifyText(t, d.text(names), model.EngineAuto, pulse),
	}
	for _, engine := range model.Engines() {
		if engine != model.EngineAuto && engine != base.setup.Engine() {
			others["the engine "+string(engine)] = verifyText(t, d.text(nil), engine, pulse)
		}
	}
	for change, other := range others {
		if other != nil {
			withJ := measuresTheSame(base, other)
			wantSameFigures(t, change, other.figures(withJ, 1), base.figures(withJ, 1))
		}
	}
}

// As the sigmas, the rates and the ranges go to 0, the noisy and the worst figures go to the clean ones.
func checkVanishingNoise(t *testing.T, text string, base *verified, pulse physics.Pulse) {
	if len(base.problem.Noise)+len(base.problem.Robust) == 0 {
		return
	}
	const faint = 1e-9
	v := verifyText(t, text, model.EngineAuto, pulse, fmt.Sprint("z=", faint))
	if v == nil {
		t.Error("with faint noise the problem is refused")
		return
	}
	all := v.figures(true, 1)
	// Where noise leaves the algebra of free fermions, the noisy J is the infidelity of the state or gate itself.
	quiet := "J"
	if v.IsEstimated() || v.EstimatedInfidelity != nil && v.NoisyExactInfidelity != nil &&
		*v.NoisyInfidelity == *v.NoisyExactInfidelity {
		quiet = "exact"
	}
	for name, clean := range map[string]string{
		"estimate": "exact", "noisy J": quiet,
		"worst J": "J", "noisy exact": "exact", "worst exact": "exact", "noisy energy": "energy",
	} {
		wantSame(t, "with faint noise, "+name, figure{value: all[name].value}, all[clean], 100*faint)
	}
}

// A point of a scan equals a fresh report with that value set, and none lies above the worst case.
func checkScans(t *testing.T, text string, base *verified, pulse physics.Pulse) {
	for _, r := range base.setup.Ranges() {
		if r.Param != "g" && r.Param != "d" {
			continue
		}
		scan, err := base.setup.Scan(t.Context(), pulse, r, 2)
		if err != nil {
			continue // a term that the solver cannot hold
		}
		fresh := verifyText(t, text, model.EngineAuto, pulse, fmt.Sprint(r.Param, "=", r.High))
		if fresh != nil && measuresTheSame(base, fresh) {
			wantNear(t, "the end of the scan of "+r.Param, scan.Infidelities[1], *fresh.Infidelity, agreement)
		}
		if worst := base.WorstInfidelity; worst != nil && len(base.problem.Robust) == 1 &&
			*worst < slices.Max(scan.Infidelities)-agreement {
			t.Errorf("the worst J is %g, and the scan of %s has %g", *worst, r.Param, scan.Infidelities)
		}
	}
}

// A run that converges passes a fresh verification, none does for an unreachable target, and each keeps its limits.
func checkVerdict(t *testing.T, text string, base *verified) {
	const tolerance = 0.03
	o := model.DefaultOptions()
	o.Threads, o.Tolerance, o.MaxEvaluations = 1, tolerance, 40
	s := must(must(model.NewRunner(base.problem, o, nil, model.Saved{})).Run(t.Context()))
	var found []string
	for name, x := range s.Result.Values().All() {
		found = append(found, fmt.Sprint(name, "=", x))
	}
	fresh := verifyText(t, text, model.EngineAuto, s.Pulse, found...)
	wantSameFigures(t, "a fresh setup", fresh.figures(true, 1), (&verified{Report: s.Report}).figures(true, 1))
	if converged := s.Result.Status == model.Converged; converged != fresh.Meets(tolerance) {
		t.Errorf("the run is %s (%s), and verify says %t (%s)", s.Result.Status, s.Reason, !converged,
			fresh.Shortfall(tolerance))
	}
	if len(fresh.Violations) > 0 {
		t.Errorf("the pulse breaks its limits: %q", fresh.Violations)
	}
	if s.Report.OutOfReach && base.Energy == nil && (s.Result.Evaluations > 0 || fresh.Meets(tolerance)) {
		t.Errorf("the target is out of reach, and the run made %d evaluations", s.Result.Evaluations)
	}
	if exact := fresh.DenseInfidelity; s.Result.Status == model.Converged && exact != nil &&
		fresh.NoisyInfidelity == nil && base.Energy == nil && *exact > math.Sqrt(tolerance) {
		t.Errorf("the run converged, and the dense check gives %g", *exact)
	}
}
