// Package noise scores pulses on a device that is not perfect.
//
// A static error is constant along a pulse and Gaussian from one pulse to the
// next. It reaches an engine as an amplitude, so one engine serves every draw:
// a shift is one more control of a wide system, and a gain multiplies its
// control. Decoherence has an engine of its own, dynamics.Lindblad.
package noise

import (
	"slices"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Sources is the noise of some tables, without the members whose sigma or rate is zero.
// A draw has a standard Gaussian number for each of Shifts and then each of Gains.
type Sources struct {
	Shifts []problem.Shift
	Gains  []problem.Gain
	Jumps  []dynamics.Jump
	// DrawBytes is the memory that scoring one draw takes, if that is known. It limits how many are scored at once.
	DrawBytes float64
}

// Gather returns the sources of the tables.
func Gather(tables ...problem.Noise) (s Sources) {
	for _, table := range tables {
		s.Shifts, s.Gains = append(s.Shifts, table.Shifts...), append(s.Gains, table.Gains...)
		for _, jump := range table.Jumps {
			if jump.Rate > 0 {
				s.Jumps = append(s.Jumps, dynamics.Jump(jump))
			}
		}
	}
	s.Shifts = slices.DeleteFunc(s.Shifts, func(e problem.Shift) bool { return e.Sigma == 0 })
	s.Gains = slices.DeleteFunc(s.Gains, func(e problem.Gain) bool { return e.Sigma == 0 })
	return s
}

// Static returns the number of static errors.
func (s Sources) Static() int { return len(s.Shifts) + len(s.Gains) }

// IsSilent reports whether there is no noise.
func (s Sources) IsSilent() bool { return s.Static()+len(s.Jumps) == 0 }

// Widen returns the system with a control for each shift, after its own.
func (s Sources) Widen(sys physics.System) physics.System {
	sys.Controls = slices.Clip(sys.Controls)
	for _, shift := range s.Shifts {
		sys.Controls = append(sys.Controls, shift.Operator.Scale(shift.Sigma))
	}
	return sys
}

// Strings returns those of the shifts.
func (s Sources) Strings() []pauli.String { return s.Widen(physics.System{}).Terms() }

// share returns what makes the pulse of the wide system under a draw, from one of so many controls.
func (s Sources) share(draw []float64, controls int) *cost.Share {
	share := &cost.Share{Gains: slices.Repeat([]float64{1}, controls), Constants: draw[:len(s.Shifts)]}
	for k := range controls {
		share.Columns = append(share.Columns, k)
	}
	for i, gain := range s.Gains {
		for k := gain.Control; k <= gain.Control+gain.Further; k++ {
			share.Gains[k] *= 1 + gain.Sigma*draw[len(s.Shifts)+i]
		}
	}
	return share
}

// undisturbed is share without errors.
func (s Sources) undisturbed(controls int) *cost.Share {
	return s.share(make([]float64, s.Static()), controls)
}

// Undisturbed returns the pulse of the wide system that does what p does without errors.
func (s Sources) Undisturbed(p physics.Pulse) physics.Pulse {
	return s.undisturbed(p.Controls()).Of(p, nil)
}
