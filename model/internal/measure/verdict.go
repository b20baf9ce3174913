package measure

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/measure/dense"
	"github.com/liepulse/liepulse/model/internal/noise"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/verify"
)

// Standard says how right a state or a gate must be. The zero value asks nothing.
type Standard struct {
	// applies is set unless J is all that is asked.
	applies bool
	// subject is "state" or "gate", for messages.
	subject string
	qubits  int
	// excused is the error of an adiabatic path that the file itself spells out.
	excused float64
	// own is the error that is left when J is 0, and method names the target that leaves it.
	own    float64
	method string
}

func (s *Meter) standard() Standard {
	t, described := s.Target, s.Request.Goal.Describe()
	st := Standard{applies: !described.ByJAlone, subject: described.Subject, qubits: s.Problem.Sites(),
		own: *cmp.Or(t.Error, new(0.0)), method: t.Method}
	if t.Path != nil && s.Problem.Target.AdiabaticDuration > 0 {
		st.excused = *cmp.Or(t.Error, t.Estimate, new(0.0))
	}
	return st
}

// allowed returns the largest infidelity of a pulse that has converged. J is a mean
// over about 2n conditions or modes, whose errors add up in the infidelity.
func (s Standard) allowed(tolerance float64) float64 {
	return min(2*float64(s.qubits)*tolerance, math.Sqrt(tolerance)) + s.excused
}

// excess returns the infidelity, or else its bound, over what is allowed. It is 0 if neither counts.
func (s Standard) excess(infidelity, bound *float64, tolerance float64) float64 {
	known := cmp.Or(infidelity, bound)
	if !s.applies || known == nil {
		return 0
	}
	return *known / s.allowed(tolerance)
}

// Judged returns the J that the tolerance applies to, with its uncertainty counted against the pulse.
// It is +Inf if the report was cut short before that.
func (r *Report) Judged() float64 {
	j := cmp.Or(r.Noisy.WorstJ, r.Noisy.J, r.Clean.WorstJ, r.Clean.J)
	if j == nil || r.LacksNoise {
		return math.Inf(1)
	}
	return j.Highest()
}

// IsUnchecked reports whether neither the infidelity of the state or gate nor a bound is known, so that J stands alone.
func (r *Report) IsUnchecked() bool {
	return r.Standard.applies && r.Clean.Infidelity == nil && r.Clean.Bound == nil
}

// Meets reports whether the pulse solves the problem: by its J, its constraints, and the standard.
func (r *Report) Meets(tolerance float64) bool {
	return r.Judged() <= tolerance && len(r.Violations) == 0 && r.Shortfall(tolerance) == ""
}

// ByState returns the problem with the method fidelity, if a pulse misses the tolerance by the target operator of the
// method auto although its state meets it. Otherwise it is nil. A run goes on with that method in the same case.
func (r *Report) ByState(p *problem.Problem, tolerance float64) *problem.Problem {
	exact := r.Clean.Infidelity
	if p.Target.Kind != problem.State || p.Target.Method != problem.Auto || r.Meets(tolerance) || exact == nil ||
		exact.Value > tolerance || r.Clean.J == nil || r.Clean.J.Value == exact.Value {
		return nil
	}
	other, err := p.With("target.method=" + string(problem.Fidelity))
	if err != nil {
		return nil
	}
	return other
}

// Shortfall says in a phrase why the pulse does not solve the problem, if its target
// is out of reach, or if J meets the tolerance and the state or gate is wrong. Otherwise it is "".
func (r *Report) Shortfall(tolerance float64) string {
	s := r.Standard
	if r.OutOfReach {
		return "the target is unreachable, as the system conserves a quantity that the target would change"
	}
	if r.Judged() > tolerance || s.excess(r.Clean.Infidelity.Number(), r.Clean.Bound.Number(), tolerance) <= 1 {
		return ""
	}
	if noisy := cmp.Or(r.Noisy.Infidelity, r.Estimate); noisy != nil && noisy.Highest() <= s.allowed(tolerance) {
		return "" // the noise itself leads to the target
	}
	what, value := "the "+s.subject+"'s infidelity", r.Clean.Infidelity.Number()
	if value == nil {
		what, value = "the bound on "+what, r.Clean.Bound.Number()
	}
	text := fmt.Sprintf("J meets the tolerance, but %s is %.3g, above the %.3g that it allows",
		what, *value, s.allowed(tolerance))
	if s.own > s.allowed(tolerance) {
		text += fmt.Sprintf(": the %s target itself leads to another state", s.method)
	}
	if s.method != string(problem.Fidelity) && s.subject == "state" {
		text += "; try --set target.method=fidelity"
	}
	return text
}

// Audit returns the check that the state or gate is right where J meets the tolerance.
// It passes a pulse that no lower J would mend, so that the search ends.
func (s *Meter) Audit(threads int) cost.Audit {
	standard := s.standard()
	return func(ctx context.Context, p physics.Pulse, tolerance float64) (float64, error) {
		if !standard.applies || s.Target.IsInfidelity || s.Target.Unreachable ||
			standard.own > standard.allowed(tolerance) {
			return 0, nil
		}
		m, err := s.measure(ctx, p, threads)
		if err != nil {
			return 0, err
		}
		s.last.Store(m)
		var checked verify.Figures
		if m.Infidelity == nil {
			checked, err = dense.Once.Figures(ctx, s.Problem.System, s.Request.Goal.Dense(), m.played, threads)
		}
		return standard.excess(cmp.Or(m.Infidelity, checked.Infidelity), cmp.Or(m.Bound, checked.Bound), tolerance), err
	}
}

// NoisyAudit returns the audit of a pulse whose noisy J meets the tolerance: it must on fresh draws too.
func (s *Meter) NoisyAudit(threads int) cost.Audit {
	clean := s.Audit(threads)
	return func(ctx context.Context, p physics.Pulse, tolerance float64) (float64, error) {
		if s.LeavesAlgebra() {
			return s.weakAudit(ctx, p, tolerance, threads)
		}
		ratio, err := clean(ctx, p, tolerance)
		if noise.Gather(s.Problem.Noise...).HasMeans() {
			ratio = 0 // a pulse that cancels a known error is wrong without it
		}
		if err != nil || noise.Gather(s.Problem.Noise...).Static() == 0 {
			return ratio, err
		}
		d, err := under(ctx, s.Setup, s.Problem.Noise...)
		if err != nil {
			return 0, err
		}
		var r Report
		p, err = s.Play(ctx, p, threads)
		if err == nil {
			err = d.addMeans(ctx, &r, p, threads)
		}
		return max(ratio, r.Judged()/tolerance), err
	}
}
