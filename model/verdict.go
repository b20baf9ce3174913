package model

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/verify"
)

// standard says how right a state or a gate must be. The zero value asks nothing.
type standard struct {
	// subject is "state" or "gate", for messages.
	subject string
	qubits  int
	// excused is the error of an adiabatic path that the file itself spells out.
	excused float64
	// own is the error that is left when J is 0, and method names the target that leaves it.
	own    float64
	method string
}

func (s *Setup) standard() standard {
	t := s.target
	st := standard{subject: s.request.Goal.Describe().Subject, qubits: s.problem.System.Qubits,
		own: *cmp.Or(t.Error, new(0.0)), method: t.Method}
	if t.Path != nil && s.problem.Target.AdiabaticDuration > 0 {
		st.excused = *cmp.Or(t.Error, t.Estimate, new(0.0))
	}
	return st
}

// allowed returns the largest infidelity of a pulse that has converged. J is a mean
// over about 2n conditions or modes, whose errors add up in the infidelity.
func (s standard) allowed(tolerance float64) float64 {
	return min(2*float64(s.qubits)*tolerance, math.Sqrt(tolerance)) + s.excused
}

// excess returns the infidelity, or else its bound, over what is allowed. It is 0 if neither counts.
func (s standard) excess(infidelity, bound *float64, tolerance float64) float64 {
	known := cmp.Or(infidelity, bound)
	if s.subject == "" || known == nil {
		return 0
	}
	return *known / s.allowed(tolerance)
}

// Meets reports whether the pulse solves the problem. Its J, or its worst, is within
// the tolerance; it keeps to the constraints; and the state or gate is right too, as
// far as that is known: its infidelity, or else the bound, is at most 2n times the
// tolerance and at most the tolerance's square root, plus the error of an adiabatic
// path whose duration the problem gives.
func (r *Report) Meets(tolerance float64) bool {
	return r.worst() <= tolerance && len(r.Violations) == 0 && r.Shortfall(tolerance) == ""
}

// Shortfall says in a phrase why the pulse does not solve the problem, if its target
// is out of reach, or if J meets the tolerance and the state or gate is wrong. Otherwise it is "".
func (r *Report) Shortfall(tolerance float64) string {
	s := r.standard
	if r.OutOfReach {
		return "the target is unreachable, as the system conserves a quantity that the target would change"
	}
	if r.worst() > tolerance || s.excess(r.ExactInfidelity, r.Bound, tolerance) <= 1 {
		return ""
	}
	what, value := "the "+s.subject+"'s infidelity", r.ExactInfidelity
	if value == nil {
		what, value = "the bound on "+what, r.Bound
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

// audit returns the check that the state or gate is right where J meets the tolerance.
// It passes a pulse that no lower J would mend, so that the search ends.
func (s *Setup) audit(threads int) cost.Audit {
	standard := s.standard()
	return func(ctx context.Context, p physics.Pulse, tolerance float64) (float64, error) {
		if standard.subject == "" || s.target.IsInfidelity || s.target.Unreachable ||
			standard.own > standard.allowed(tolerance) {
			return 0, nil
		}
		f, err := s.figures(ctx, p, threads)
		if err != nil {
			return 0, err
		}
		s.audited.Store(&auditedPulse{p, f})
		if sys, goal := s.problem.System, s.request.Goal.Dense(); f.Infidelity == nil &&
			verify.DenseCost(sys, goal, p) <= unaskedDense {
			dense, err := verify.Dense(ctx, sys, goal, p, threads)
			return standard.excess(dense.Infidelity, cmp.Or(f.Bound, dense.Bound), tolerance), err
		}
		return standard.excess(f.Infidelity, f.Bound, tolerance), nil
	}
}

// auditedPulse is the last pulse that a search had audited, which is mostly the one to verify.
type auditedPulse struct {
	pulse   physics.Pulse
	figures verify.Figures
}

// figures returns what the solver knows of the state or the gate.
func (s *Setup) figures(ctx context.Context, p physics.Pulse, threads int) (verify.Figures, error) {
	if last := s.audited.Load(); last != nil && slices.Equal(last.pulse.Amplitudes, p.Amplitudes) &&
		slices.Equal(last.pulse.Times, p.Times) {
		return last.figures, nil
	}
	return s.solver.Figures(ctx, p, threads)
}
