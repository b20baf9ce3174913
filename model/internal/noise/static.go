// Package noise scores pulses on a device that is not perfect.
//
// A static error is constant along a pulse and Gaussian from one pulse to the
// next. It reaches an engine as an amplitude, so one engine serves every draw:
// a shift is one more control of a wide system, and a gain multiplies its
// control. Decoherence has an engine of its own, dynamics.Lindblad.
package noise

import (
	"maps"
	"slices"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Sources is the noise of some tables, without the members that do nothing.
// A draw has a standard Gaussian number for each of Shifts and then each of Gains.
type Sources struct {
	// Shifts and Gains are the errors that have a sigma.
	Shifts []problem.Shift
	Gains  []problem.Gain
	// Known adds up the means of all shifts: in one operator, and in one for each control that drives some.
	// Each has the Mean 1. KnownGains are those without a sigma.
	Known      []problem.Shift
	KnownGains []problem.Gain
	Jumps      []dynamics.Jump
	// DrawBytes is the memory that scoring one draw takes, if that is known. It limits how many are scored at once.
	DrawBytes float64
}

// Gather returns the sources of the tables.
func Gather(tables ...problem.Noise) (s Sources) {
	known := map[int][]pauli.Term{} // by the control that drives them, or -1
	for _, table := range tables {
		for _, shift := range table.Shifts {
			if shift.Sigma != 0 {
				s.Shifts = append(s.Shifts, shift)
			}
			if shift.Mean != 0 {
				known[driver(shift)] = append(known[driver(shift)], shift.Operator.Scale(shift.Mean)...)
			}
		}
		for _, gain := range table.Gains {
			if gain.Sigma != 0 {
				s.Gains = append(s.Gains, gain)
			} else if gain.Mean != 0 {
				s.KnownGains = append(s.KnownGains, gain)
			}
		}
		for _, jump := range table.Jumps {
			if jump.Rate > 0 {
				s.Jumps = append(s.Jumps, dynamics.Jump(jump))
			}
		}
	}
	for _, k := range slices.Sorted(maps.Keys(known)) {
		sum := problem.Shift{Operator: pauli.NewSum(known[k]...), Mean: 1, Driven: k >= 0, Control: max(k, 0)}
		if len(sum.Operator) > 0 {
			s.Known = append(s.Known, sum)
		}
	}
	return s
}

// driver returns the control that drives a shift, or -1.
func driver(shift problem.Shift) int {
	if shift.Driven {
		return shift.Control
	}
	return -1
}

// Static returns the number of static errors that are drawn.
func (s Sources) Static() int { return len(s.Shifts) + len(s.Gains) }

// HasMeans reports whether any static error has a known part.
func (s Sources) HasMeans() bool {
	return len(s.Known)+len(s.KnownGains) > 0 ||
		slices.ContainsFunc(s.Gains, func(g problem.Gain) bool { return g.Mean != 0 })
}

// HasErrors reports whether there is any static error, drawn or known.
func (s Sources) HasErrors() bool { return s.Static() > 0 || s.HasMeans() }

// IsSilent reports whether there is no noise.
func (s Sources) IsSilent() bool { return !s.HasErrors() && len(s.Jumps) == 0 }

// added yields the shifts that become controls, the driven ones first.
// Each has its number in a draw, or -1 if it is known.
func (s Sources) added(yield func(int, problem.Shift) bool) {
	for _, driven := range [...]bool{true, false} {
		for i, shift := range s.Shifts {
			if shift.Driven == driven && !yield(i, shift) {
				return
			}
		}
		for _, shift := range s.Known {
			if shift.Driven == driven && !yield(-1, shift) {
				return
			}
		}
	}
}

// Widen returns the system with a control for each shift, after its own.
func (s Sources) Widen(sys physics.System) physics.System {
	sys.Controls = slices.Clip(sys.Controls)
	for number, shift := range s.added {
		if number >= 0 {
			shift.Operator = shift.Operator.Scale(shift.Sigma)
		}
		sys.Controls = append(sys.Controls, shift.Operator)
	}
	return sys
}

// Strings returns those of the shifts.
func (s Sources) Strings() []pauli.String { return s.Widen(physics.System{}).Terms() }

// share returns what makes the pulse of the wide system under a draw, from one of so many controls.
func (s Sources) share(draw []float64, controls int) *cost.Share { return s.scaled(draw, 1, controls) }

// scaled is share with all the means times a factor.
func (s Sources) scaled(draw []float64, known float64, controls int) *cost.Share {
	share := &cost.Share{Gains: slices.Repeat([]float64{1}, controls)}
	for k := range controls {
		share.Columns = append(share.Columns, k)
	}
	for i, gain := range slices.Concat(s.Gains, s.KnownGains) {
		factor := 1 + known*gain.Mean
		if i < len(s.Gains) {
			factor += gain.Sigma * draw[len(s.Shifts)+i]
		}
		for k := gain.Control; k <= gain.Control+gain.Further; k++ {
			share.Gains[k] *= factor
		}
	}
	for number, shift := range s.added {
		amplitude := known
		if number >= 0 {
			amplitude = draw[number]
		}
		if shift.Driven {
			share.Columns, share.Gains = append(share.Columns, shift.Control), append(share.Gains, amplitude)
		} else {
			share.Constants = append(share.Constants, amplitude)
		}
	}
	return share
}

// undisturbed is share with each error at its mean.
func (s Sources) undisturbed(controls int) *cost.Share {
	return s.share(make([]float64, s.Static()), controls)
}

// Undisturbed returns the pulse of the wide system that does what p does with each error at its mean.
func (s Sources) Undisturbed(p physics.Pulse) physics.Pulse {
	return s.undisturbed(p.Controls()).Of(p, nil)
}

// Clean returns the pulse of the wide system that does what p does without any error.
func (s Sources) Clean(p physics.Pulse) physics.Pulse {
	return s.scaled(make([]float64, s.Static()), 0, p.Controls()).Of(p, nil)
}
