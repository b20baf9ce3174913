package setup

import (
	"context"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/engine"
	"github.com/liepulse/liepulse/model/internal/machine"
	"github.com/liepulse/liepulse/model/internal/noise"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

// Noisy is a setup under some of its problem's noise. Its solvers take the pulses of a wide system.
type Noisy struct {
	*Setup
	noise.Sources
	// open is the solver under the jumps, or the setup's own if there are none.
	open engine.Solver
}

// Under returns the setup, which has its target, under the noise of some tables.
func (s *Setup) Under(ctx context.Context, tables ...problem.Noise) (d *Noisy, err error) {
	if s.onStates != nil && s.onStates.isOnlyWay {
		s, err = cost.Abandonable(ctx, s.withStates)
		if err != nil {
			return nil, err
		}
	}
	d = &Noisy{Setup: s, Sources: noise.Gather(tables...), open: s.Solver}
	typical := physics.NewPulse(s.Problem.Pulse.Duration, s.Problem.Pulse.Bins, len(s.Problem.Controls))
	space := s.space()
	for i := range typical.Amplitudes {
		typical.Amplitudes[i] = space.Scale(i % len(s.Problem.Controls))
	}
	d.DrawBytes = s.Facts.ModelBytes
	if len(d.Jumps) > 0 {
		if err := d.openMaster(ctx, typical); err != nil {
			return nil, s.explainJumps(err)
		}
	}
	each := cost.Traits{Bytes: d.Bytes(machine.Threads(), typical)}
	return d, checkBytes(s.Problem, s.Facts.Bytes+cost.WorstCaseTraits(each, len(s.Problem.Robust)).Bytes)
}

// openMaster sets up the master equation, which builds nothing large yet, and counts its memory.
func (d *Noisy) openMaster(ctx context.Context, typical physics.Pulse) (err error) {
	// The robust ranges add their terms as controls that stay at zero.
	sys := d.Widen(d.Problem.System)
	for _, variant := range d.Request.Variants {
		sys.Controls = append(append(sys.Controls, variant.Drift), variant.Controls...)
	}
	wide := physics.NewPulse(typical.Duration(), typical.Bins(), len(sys.Controls))
	for bin := range wide.Bins() {
		copy(wide.Row(bin), typical.Row(bin))
	}
	d.open, err = d.Solver.For(ctx, engine.Device{System: sys, Jumps: d.Jumps, Typical: wide})
	if err != nil {
		return err
	}
	open, err := d.open.Cost()
	if err == nil {
		d.DrawBytes += open.Traits().Bytes
	}
	return err
}

// On returns the solver of a system's wide form, under the jumps.
func (d *Noisy) On(ctx context.Context, sys physics.System) (engine.Solver, error) {
	return d.open.For(ctx, engine.Device{System: d.Widen(sys), Jumps: d.Jumps})
}

// WithoutJumps returns a solver whose J is that of On where the rates vanish.
func (d *Noisy) WithoutJumps(ctx context.Context, sys physics.System) (engine.Solver, error) {
	return d.open.For(ctx, engine.Device{System: d.Widen(sys)})
}

// Caveat says how J under the jumps differs from the J that it stands for, or is empty.
func (d *Noisy) Caveat() string { return d.open.Target().Caveat }

// mean is Sources.Cost or Sources.Additive.
type mean func(closed, open cost.Cost, controls int) cost.Cost

// costBy returns a function that gives the mean J of a system, over a search's draws.
func (d *Noisy) costBy(m mean) func(physics.System) (cost.Cost, error) {
	return func(sys physics.System) (cost.Cost, error) {
		closed, err := d.costOn(d.Widen(sys))
		var open cost.Cost
		if err == nil && len(d.Jumps) > 0 {
			device := engine.Device{System: d.Widen(sys), Jumps: d.Jumps}
			open, err = engine.CostOn(context.Background(), d.open, device)
		}
		if err != nil {
			return nil, err
		}
		return m(closed, open, len(sys.Controls)), nil
	}
}

// RobustBox returns a mean J over the problem's robust ranges. The noise keeps its nominal parameters.
func (d *Noisy) RobustBox(m mean) (cost.Box, error) { return d.boxOf(d.Problem.Robust, d.costBy(m)) }

// NoisyCost returns what the stage noise lowers, or nil for a problem without noise.
func (s *Setup) NoisyCost(ctx context.Context) (cost.Cost, error) {
	if noise.Gather(s.Problem.Noise...).IsSilent() {
		return nil, nil
	}
	if s.LeavesAlgebra() {
		return s.weakCost(ctx)
	}
	d, err := s.Under(ctx, s.Problem.Noise...)
	if err != nil {
		return nil, err
	}
	return d.searchedCost()
}

// searchedCost returns the mean J of a search's pulses, at its worst over the robust ranges. It changes d.
func (d *Noisy) searchedCost() (cost.Cost, error) {
	if static := d.Problem.Formulas().Static; static != nil {
		d.Gains, d.KnownGains = gainsOn(static, d.Gains), gainsOn(static, d.KnownGains)
	}
	nominal, err := d.costBy(d.Cost)(d.searchedSystem())
	if err != nil {
		return nil, err
	}
	box, err := d.RobustBox(d.Cost)
	return d.searched(nominal, box), err
}
