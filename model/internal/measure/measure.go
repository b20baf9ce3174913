// Package measure turns a pulse into every figure that anyone shows, and judges
// those figures against a tolerance.
package measure

import (
	"cmp"
	"context"
	"slices"
	"sync/atomic"

	"github.com/liepulse/liepulse/model/internal/distinct"
	"github.com/liepulse/liepulse/model/internal/measure/dense"
	"github.com/liepulse/liepulse/model/internal/setup"
	"github.com/liepulse/liepulse/physics"
)

// Meter measures the pulses of one setup, which has its target. It is safe for concurrent use.
type Meter struct {
	*setup.Setup
	// last is the pulse that was measured last. A search audits the one that is then verified.
	last atomic.Pointer[measured]
}

// Nominal returns the figures that cost about one evaluation.
func (s *Meter) Nominal(ctx context.Context, p physics.Pulse, threads int) (*Report, error) {
	r, _, err := s.nominal(ctx, p, threads)
	return r, err
}

// nominal also returns the played steps of the programmed pulse p, on which all further figures are taken.
func (s *Meter) nominal(ctx context.Context, p physics.Pulse, threads int) (*Report, physics.Pulse, error) {
	if err := s.CheckPulse(p); err != nil {
		return nil, p, err
	}
	m, err := s.measure(ctx, p, threads)
	if err != nil {
		return nil, p, err
	}
	r := &Report{
		Clean: Scores{
			J: figure(&m.J, Exact), Infidelity: figure(m.Infidelity, Exact), Bound: figure(m.Bound, Bound),
			ByDense: m.ByDense && m.Infidelity != nil,
		},
		LacksNoise: len(s.Problem.Noise) > 0, Conditions: slices.Clone(m.Conditions), Phases: m.Phases,
		Leakage: m.Leakage,
		E0:      s.withOffset(m.E0), E1: s.withOffset(m.E1), AdiabaticError: s.Target.Estimate,
		OutOfReach: s.Target.Unreachable, Standard: s.standard(), Notes: distinct.Append(s.Target.Notes, m.Notes...),
	}
	if line := s.Target.Energy; line != nil {
		r.Clean.Energy = figure(new(line.At(m.J)), Exact)
	}
	r.addUsage(s.Problem, p, threads)
	m.addDoubt(r)
	return r, m.played, nil
}

// withOffset gives an energy the Hamiltonian's identity term back, where the problem keeps that.
func (s *Meter) withOffset(energy *float64) *float64 {
	if energy == nil {
		return nil
	}
	return new(*energy + s.Problem.Target.Offset)
}

// checksJ reports whether the dense check gives J again, as the goal has no state or gate.
func checksJ(s *setup.Setup) bool { return len(s.Request.Goal.Dense().From) > 0 }

// addDense adds the dense check, and takes from it what the engine could not give.
func (s *Meter) addDense(ctx context.Context, r *Report, p physics.Pulse, budget dense.Budget, threads int) error {
	goal := s.Request.Goal.Dense()
	checked, err := budget.Figures(ctx, s.Problem.System, goal, p, threads)
	if err != nil && s.LeavesAlgebra() {
		// The states engine checks an estimate on more qubits than the dense check takes.
		if d, _, _ := s.followed(ctx, p, float64(budget)); d.Noisy != nil {
			r.Notes = distinct.Append(r.Notes, "The dense check is left out, as "+err.Error()+".")
			return nil
		}
	}
	if err != nil {
		return cmp.Or[error](ctx.Err(), s.Problem.Errorf("", "--dense: %v", err))
	}
	if r.Clean.Infidelity == nil && checked.Infidelity != nil {
		r.Notes = s.Target.Notes // the engine's say only why it has no figure
		r.Phases = checked.Phases
	}
	r.Clean.takeDense(figure(checked.Infidelity, Exact), figure(checked.Bound, Bound), checksJ(s.Setup))
	if r.Clean.Energy != nil && goal.Window == 0 {
		r.DenseEnergy = s.withOffset(checked.Energy)
	}
	r.E0, r.E1 = cmp.Or(r.E0, s.withOffset(checked.E0)), cmp.Or(r.E1, s.withOffset(checked.E1))
	r.Notes = distinct.Append(r.Notes, checked.Notes...)
	return nil
}
