// Package problem reads problem files, their expression language, and the
// operators and pulses that users bring from other tools.
package problem

import (
	"github.com/liepulse/liepulse/physics"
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
	System physics.System
	// Controls describe System.Controls, in the same order.
	Controls []Control
	Target   Target
	Pulse    Pulse
	Robust   []Range
	// Notes tell the user what was assumed or dropped while reading.
	Notes []string

	source *source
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
	Lower, Upper float64
}

// Kind tells state targets from gates.
type Kind string

// The kinds of target.
const (
	State Kind = "state"
	Gate  Kind = "gate"
)

// Method is a way to build a state target.
type Method string

// The methods.
const (
	Auto      Method = "auto"
	Direct    Method = "direct"
	Spectral  Method = "spectral"
	Adiabatic Method = "adiabatic"
)

// Target is the ground state of Hamiltonian, reached from that of Initial, or
// the gate exp(-i·Angle·Hamiltonian). Neither operator has an identity term.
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
}

// Pulse holds the time grid and the constraints on all controls.
type Pulse struct {
	Duration float64
	Bins     int
	// Limit and Bandwidth are 0 where the file gives none.
	Limit, Bandwidth float64
	ZeroEnds         bool
	FreeDuration     bool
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
