// Package problem reads problem files, their expression language, and the
// operators and pulses that users bring from other tools.
package problem

import (
	symbolic "github.com/liepulse/liepulse/model/internal/formula"
	"github.com/liepulse/liepulse/model/internal/line"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/ket"
	"github.com/liepulse/liepulse/physics/levels"
	"github.com/liepulse/liepulse/physics/pauli"
)

// The limits on a problem. Those on expressions are in the manual.
const (
	MaxQubits   = 1024
	MaxBins     = 1_000_000
	MaxControls = 10_000
	// MaxAmplitudes limits bins times controls.
	MaxAmplitudes = 40_000_000
)

// Problem is a checked problem file with every expression evaluated. Treat it as immutable.
type Problem struct {
	// Name is the preset's name, or the file's without its extension.
	Name  string
	Title string
	// Params are in the order of the file, without those that are lists.
	Params []Param
	// Levels is nil unless a site has more than two. All the problem's operators are then packed, as package
	// levels describes, and its kets have a factor for each site.
	Levels levels.Sites
	// Written has the Hermitian operators of a problem with Levels as they were before packing.
	Written []levels.Written
	Units   Units
	System  physics.System
	// Controls describe System.Controls, in the same order.
	Controls []Control
	Target   Target
	Pulse    Pulse
	Robust   []Range
	// Free holds the ranges within which a search chooses parameters, or each element of a list.
	Free  []Range
	Noise []Noise
	// Guesses holds, for each control, the first start's amplitude in each bin, or
	// nil where the file gives none. It is nil if the file gives none at all.
	Guesses [][]float64
	// Notes tell the user what was assumed or dropped while reading.
	Notes []string

	source *source
	// values are those of Free, and formulas is nil without those and without shapes.
	values   Values
	formulas *symbolic.Set
	// filters is nil, or has that of each control.
	filters []*line.Filter
	// cut holds the sites whose ladders end only because the file cuts them.
	cut []int
}

// Param is a named number of the file.
type Param struct {
	Name  string
	Value float64
	// Tunable is set if the parameter scales terms of the drift or the controls
	// without deciding which sites they act on, so that it can be varied.
	Tunable bool
}

// Control is one column of a pulse.
type Control struct {
	Name string
	// Family is the name of the [[control]] table that made the column.
	Family string
	// Lower and Upper bound the amplitude, from bounds or else pulse.limit. They are infinite where absent.
	// For a pair, Upper bounds the magnitude and Lower is -Upper.
	Lower, Upper float64
	Part         Part
	// Least is the least magnitude of a pair.
	Least float64
	// Limits count only if HasLimits is set. Problem.LimitsOf gives them either way.
	Limits    Limits
	HasLimits bool
}

// Kind says what sort of thing a target asks for.
type Kind string

// The kinds of target.
const (
	State  Kind = "state"
	Gate   Kind = "gate"
	Map    Kind = "map"
	Energy Kind = "energy"
)

// Method is a way to build a state target.
type Method string

// The methods.
const (
	Auto      Method = "auto"
	Direct    Method = "direct"
	Spectral  Method = "spectral"
	Adiabatic Method = "adiabatic"
	Fidelity  Method = "fidelity"
)

// Target is what the pulse should do. No operator in it has an identity term,
// and its kets have norm 1 and a site for each qubit.
//
//   - A State is the ground state of Hamiltonian, or else the ket State. It is
//     reached from the ground state of Initial, or else from InitialKet.
//   - An Energy is the least ⟨Hamiltonian⟩ that can be reached from the same start.
//   - A Gate is exp(-i·Angle·Hamiltonian), or else Unitary.
//   - A Map takes each of From to its To, or else each of FromKets to its ToKets.
type Target struct {
	Kind        Kind
	Initial     pauli.Sum
	Hamiltonian pauli.Sum
	Angle       float64
	Method      Method
	// AdiabaticDuration is 0 where the file gives none.
	AdiabaticDuration float64
	// Bridge counts only if HasBridge is set, as a file may ask for a zero bridge.
	Bridge    pauli.Sum
	HasBridge bool

	InitialKet, State ket.Ket
	// Offset is the multiple of the identity that was dropped from an Energy's Hamiltonian. The energy includes it.
	// With Levels a State's energies include it too, as nobody could tell what was dropped.
	Offset float64
	// Window is the energy within which levels count as the ground level, or 0 where the file gives none.
	Window           float64
	Unitary          *Unitary
	From, To         []pauli.Sum
	FromKets, ToKets []ket.Ket
	// Kept holds, for a Gate of a problem with Levels, how many of each site's lowest levels it counts.
	Kept levels.Sites
	// UpToZ is set if a Gate counts as reached where a Z rotation of each site after the pulse would complete it.
	UpToZ bool
}

// Unitary is a gate on some sites, and the identity on the others.
type Unitary struct {
	// Name is that of a named gate, and empty for a matrix of the user's.
	Name string
	// Sites count from 0. The first is the most significant bit of Matrix's indices.
	Sites []int
	// Matrix is stored row by row. With Target.Kept, the digits of its indices run over those levels.
	Matrix []complex128
}

// Noise is one [[noise]] table, with a member for each value of its indices.
// Just one of its three lists has members.
type Noise struct {
	Name string
	// Shifts are static errors: H gains e times the operator.
	Shifts []Shift
	// Gains are static errors: the control is multiplied by 1 + e.
	Gains []Gain
	// Jumps are Lindblad operators.
	Jumps []Jump
}

// Shift is an operator whose coefficient is Gaussian.
type Shift struct {
	Operator    pauli.Sum
	Sigma, Mean float64
	// If Driven is set, the amplitude in the column Control multiplies the operator too, as it does for crosstalk.
	Driven  bool
	Control int
}

// Gain is the Gaussian relative error of the control in a column.
type Gain struct {
	Control int
	Sigma   float64
	// Further counts the columns after Control that have the same error, as a pair's quadrature does.
	Further int
	Mean    float64
}

// Jump is the Lindblad operator L = Real + i·Imag, which adds Rate·(L ρ L† - {L† L, ρ}/2)
// to dρ/dt. Either part may have an identity term.
type Jump struct {
	Real, Imag pauli.Sum
	Rate       float64
}

// Pulse holds the time grid and the constraints on all controls.
type Pulse struct {
	Duration float64
	Bins     int
	// Limit and Bandwidth are 0 where the file gives none.
	Limit, Bandwidth float64
	ZeroEnds         bool
	FreeDuration     bool
	// Slew is the largest change of an amplitude per unit time, or 0 where the file gives none.
	Slew float64
	// Linear is set if amplitudes are given at the edges of the bins, and joined by lines.
	Linear bool
	// Padding is the time before 0 and after Duration in which nothing is programmed, but the system evolves.
	Padding float64
}

// Rows returns the number of rows of a programmed pulse: one for each bin, or if Linear for each edge.
// In a physics.Pulse they share the duration equally either way.
func (p Pulse) Rows() int {
	if p.Linear {
		return p.Bins + 1
	}
	return p.Bins
}

// SampleTime returns the time for which a row stands: the middle of its bin, or if Linear its edge.
func (p Pulse) SampleTime(row int) float64 {
	if p.Linear {
		return p.Duration * (float64(row) / float64(p.Bins))
	}
	return (float64(row) + 0.5) * p.Duration / float64(p.Bins)
}

// Range is an interval of a parameter.
type Range struct {
	Param string  `json:"param"`
	Low   float64 `json:"low"`
	High  float64 `json:"high"`
}

// ControlNames returns the names of the columns of a pulse.
func (p *Problem) ControlNames() []string {
	names := make([]string, len(p.Controls))
	for k, c := range p.Controls {
		names[k] = c.Name
	}
	return names
}
