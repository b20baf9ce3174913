package setup

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/liepulse/liepulse/model/internal/engine"
	"github.com/liepulse/liepulse/model/internal/noise"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
)

// explainJumps says why the master equation cannot be followed.
func (s *Setup) explainJumps(err error) error {
	p := s.Problem
	if !errors.Is(err, engine.ErrNotClosed) && !errors.Is(err, engine.ErrNeedsStrings) {
		return err
	}
	for _, table := range p.Noise {
		for _, jump := range noise.Gather(table).Jumps {
			if nearest := nearestPauli(jump); len(nearest) > 1 && errors.Is(err, engine.ErrNotClosed) {
				return p.Errorf("noise."+table.Name+".operator",
					"on %d qubits this Lindblad operator leads to more Pauli strings than can be followed; "+
						"it works up to 9 qubits, with --engine states on up to 2048 states, "+
						"and a single Pauli string at any size", p.System.Qubits).
					WithHint("the nearest Pauli noise has a table for each string of the operator; "+
						"for its first member that is %s", ratesText(nearest))
			}
		}
	}
	return p.Errorf("noise",
		"decoherence is followed on Pauli strings, and this goal needs too many of them on %d qubits", p.System.Qubits).
		WithHint("that takes a system whose algebra is small, or --engine states and at most 2048 states; " +
			"static errors, with sigma, have no such limit")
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
			own := (shift.Sigma + math.Abs(shift.Mean)) * shift.Operator.Strength()
			if shift.Driven { // it is a share of an amplitude, as a gain is
				own *= max(p.System.Drift.Strength(), 1/p.Pulse.Duration)
			}
			strength = max(strength, own)
			if math.Abs(shift.Mean) > shift.Sigma {
				key = "mean"
			}
			if shift.Driven && p.Formulas().Static != nil {
				return p.Errorf("noise."+table.Name+".driven_by",
					"crosstalk cannot be followed while a free parameter acts in the system's operators").
					WithHint("fix that parameter, or write the crosstalk into the control's operator")
			}
		}
		for _, gain := range table.Gains {
			typical := max(p.System.Drift.Strength(), 1/p.Pulse.Duration)
			strength = max(strength, (gain.Sigma+math.Abs(gain.Mean))*typical)
			if math.Abs(gain.Mean) > gain.Sigma {
				key = "mean"
			}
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
