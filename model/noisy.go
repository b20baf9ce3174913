package model

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/engine"
	"github.com/liepulse/liepulse/model/internal/noise"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
)

// device is a setup under some of its problem's noise.
type device struct {
	*Setup
	noise.Sources
	decoherence engine.Decoherence
	// open is nil without jumps.
	open *engine.Open
}

// under returns the setup, which has its target, under the noise of some tables.
func (s *Setup) under(ctx context.Context, tables ...problem.Noise) (d *device, err error) {
	d = &device{Setup: s, Sources: noise.Gather(tables...)}
	typical := physics.NewPulse(s.problem.Pulse.Duration, s.problem.Pulse.Bins, len(s.problem.Controls))
	space := s.space()
	for i := range typical.Amplitudes {
		typical.Amplitudes[i] = space.Scale(i % len(s.problem.Controls))
	}
	d.DrawBytes = s.facts.ModelBytes
	if len(d.Jumps) > 0 {
		if err := d.openMaster(ctx, typical); err != nil {
			return nil, s.explainJumps(err)
		}
	}
	each := cost.Traits{Bytes: d.Bytes(DefaultThreads(), typical)}
	return d, checkBytes(s.problem, s.facts.Bytes+cost.WorstCaseTraits(each, len(s.problem.Robust)).Bytes)
}

// openMaster sets up the master equation, which builds nothing large yet, and counts its memory.
func (d *device) openMaster(ctx context.Context, typical physics.Pulse) (err error) {
	// The robust ranges add their terms as controls that stay at zero.
	sys := d.Widen(d.problem.System)
	for _, variant := range d.request.Variants {
		sys.Controls = append(append(sys.Controls, variant.Drift), variant.Controls...)
	}
	wide := physics.NewPulse(typical.Duration(), typical.Bins(), len(sys.Controls))
	for bin := range wide.Bins() {
		copy(wide.Row(bin), typical.Row(bin))
	}
	d.decoherence = engine.Decoherence{Request: d.request, Solver: d.solver, System: sys, Jumps: d.Jumps, Typical: wide}
	d.open, err = d.decoherence.Open(ctx)
	if err != nil {
		return err
	}
	open, err := d.open.Cost(d.problem.System)
	if err == nil {
		d.DrawBytes += open.Traits().Bytes
	}
	return err
}

// costs returns J of a system's wide form: without the jumps, and with them if there are any.
func (d *device) costs(sys physics.System) (closed, open cost.Cost, err error) {
	sys = d.Widen(sys)
	closed, err = d.solver.Cost(sys)
	if err == nil && d.open != nil {
		open, err = d.open.Cost(sys)
	}
	return closed, open, err
}

// cost returns the mean J of a system, as a search sees it.
func (d *device) cost(sys physics.System) (cost.Cost, error) {
	closed, open, err := d.costs(sys)
	if err != nil {
		return nil, err
	}
	if d.target.Unreachable {
		closed = cost.Unreachable(closed)
	}
	return d.Cost(closed, open), nil
}

// robustBox returns the mean J over the problem's robust ranges. The noise keeps its nominal parameters.
func (d *device) robustBox() (cost.Box, error) { return d.boxOf(d.problem.Robust, d.cost) }

// noisyCost returns what the stage noise lowers, or nil for a problem without noise.
func (s *Setup) noisyCost(ctx context.Context) (cost.Cost, error) {
	if noise.Gather(s.problem.Noise...).IsSilent() {
		return nil, nil
	}
	d, err := s.under(ctx, s.problem.Noise...)
	if err != nil {
		return nil, err
	}
	nominal, err := d.cost(s.problem.System)
	if err != nil {
		return nil, err
	}
	box, err := d.robustBox()
	return cost.WorstCase(nominal, box), err
}

// noisyAudit returns the audit of a pulse whose noisy J meets the tolerance: it must on fresh draws too.
func (s *Setup) noisyAudit(threads int) cost.Audit {
	clean := s.audit(threads)
	return func(ctx context.Context, p physics.Pulse, tolerance float64) (float64, error) {
		ratio, err := clean(ctx, p, tolerance)
		if err != nil || noise.Gather(s.problem.Noise...).Static() == 0 {
			return ratio, err
		}
		d, err := s.under(ctx, s.problem.Noise...)
		if err != nil {
			return 0, err
		}
		var f Figures
		if err := d.addMeans(ctx, &f.NoisyFigures, p, threads); err != nil {
			return 0, err
		}
		j, _ := f.Judged()
		return max(ratio, *j/tolerance), nil
	}
}

// explainJumps says why the master equation cannot be followed.
func (s *Setup) explainJumps(err error) error {
	p := s.problem
	if !errors.Is(err, engine.ErrNotClosed) && !errors.Is(err, engine.ErrNeedsStrings) {
		return err
	}
	for _, table := range p.Noise {
		for _, jump := range noise.Gather(table).Jumps {
			if nearest := nearestPauli(jump); len(nearest) > 1 && errors.Is(err, engine.ErrNotClosed) {
				return p.Errorf("noise."+table.Name+".operator",
					"on %d qubits this Lindblad operator leads to more Pauli strings than can be followed; "+
						"it works up to 9 qubits, and a single Pauli string at any size", p.System.Qubits).
					WithHint("the nearest Pauli noise has a table for each string of the operator; "+
						"for its first member that is %s", ratesText(nearest))
			}
		}
	}
	return p.Errorf("noise",
		"decoherence is followed on Pauli strings, and this goal needs too many of them on %d qubits", p.System.Qubits).
		WithHint("that takes a system whose algebra is small, or else a state of up to 9 qubits or a gate of up to " +
			"5; static errors, with sigma, have no such limit")
}

// nearestPauli returns the rate of each string in the Pauli noise that a jump becomes when it is averaged over
// Pauli frames.
func nearestPauli(jump dynamics.Jump) (rates pauli.Sum) {
	for _, s := range pauli.Strings(jump.Real, jump.Imag) {
		rates = append(rates, pauli.Term{
			Coeff: jump.Rate * math.Pow(math.Hypot(jump.Real.Coeff(s), jump.Imag.Coeff(s)), 2), String: s,
		})
	}
	return pauli.NewSum(rates...)
}

func ratesText(rates pauli.Sum) string {
	const most = 3
	var parts []string
	for _, t := range rates[:min(len(rates), most)] {
		parts = append(parts, fmt.Sprintf("%v at rate %.6g", t.String, t.Coeff))
	}
	if len(rates) > most {
		parts = append(parts, "so on")
	}
	return strings.Join(parts, " and ")
}

// checkNoise applies the limits on noise that need no engine.
func checkNoise(p *problem.Problem) error {
	all := noise.Gather(p.Noise...)
	if columns := len(p.Controls) + len(all.Shifts); all.Static() > problem.MaxControls ||
		columns*p.Pulse.Bins > problem.MaxAmplitudes {
		return p.Errorf("noise", "%d static errors on %d bins are too many: the limits are %d errors, "+
			"and %d for the bins times the controls and errors",
			all.Static(), p.Pulse.Bins, problem.MaxControls, problem.MaxAmplitudes)
	}
	for _, table := range p.Noise {
		strength, key := 0.0, "sigma"
		for _, shift := range table.Shifts {
			strength = max(strength, shift.Sigma*shift.Operator.Strength())
		}
		for _, gain := range table.Gains {
			strength = max(strength, gain.Sigma*max(p.System.Drift.Strength(), 1/p.Pulse.Duration))
		}
		for _, jump := range table.Jumps {
			strength, key = strength+jump.Rate*math.Pow(math.Hypot(jump.Real.Norm(), jump.Imag.Norm()), 2), "rate"
		}
		// No pulse survives a ten-thousandth of this, and the time of an evaluation grows with it.
		const most = 1e4
		if dose := strength * p.Pulse.Duration; !(dose <= most) {
			return p.Errorf("noise."+table.Name+"."+key,
				"this noise times the duration is %.3g, where 1 already spoils any pulse; the limit is %g", dose, most).
				WithHint("check that times and frequencies are in matching units")
		}
	}
	return nil
}

// noiseFingerprint covers the noise of a problem. It is empty where there is none.
func noiseFingerprint(p *problem.Problem) string {
	var text strings.Builder
	for _, table := range p.Noise {
		var operators []pauli.Sum
		var numbers []float64
		for _, shift := range table.Shifts {
			operators, numbers = append(operators, shift.Operator), append(numbers, shift.Sigma)
		}
		for _, gain := range table.Gains {
			numbers = append(numbers, float64(gain.Control), gain.Sigma)
		}
		for _, jump := range table.Jumps {
			operators, numbers = append(operators, jump.Real, jump.Imag), append(numbers, jump.Rate)
		}
		fmt.Fprintf(&text, " %x", fingerprint("", operators, numbers...))
	}
	return text.String()
}
