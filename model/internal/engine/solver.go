package engine

import (
	"context"
	"slices"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/target"
	"github.com/liepulse/liepulse/physics/verify"
	"github.com/liepulse/liepulse/physics/weak"
)

// Solver is a goal on an engine, bound to one device. It is immutable and safe for concurrent use.
// The one that an offer opens has the problem's own system, without noise.
type Solver interface {
	// Aim returns the solver with its target built, or else the adiabatic path that leads to the target.
	Aim(threads int) (Solver, *target.Adiabatic, error)
	// Target returns the zero value until the solver is aimed.
	Target() goal.Target
	View() View

	// The methods below need the solver aimed.

	// For returns the solver of the same target on another device. It refuses a term or a jump
	// that it cannot hold, and never drops one. It holds the terms that its request had. Under
	// jumps, the first device must have every term that a later one with those jumps will.
	For(context.Context, Device) (Solver, error)
	Cost() (cost.Cost, error)
	// Measure scores a pulse exactly, on its own grid. It leaves out a figure that it cannot have.
	Measure(ctx context.Context, p physics.Pulse, want Want, threads int) (Measurement, error)
	// Seconds returns about the time of Measure on the problem's grid, or +Inf for a figure that is out of its reach.
	Seconds(Want) float64
}

// Device is what a pulse acts on.
type Device struct {
	System physics.System
	// Jumps are the Lindblad operators. With any, Typical is a pulse of System that sizes the work.
	Jumps   []dynamics.Jump
	Typical physics.Pulse
}

// Want is a set of figures. A solver may give more than are wanted.
type Want int

// The figures that can be wanted.
const (
	// WantJ is J and the errors of its conditions.
	WantJ Want = 1 << iota
	// WantInfidelity is that of the state or the gate itself.
	WantInfidelity
	// WantEnergy is ⟨H⟩, and without jumps also H's lowest levels and the bound.
	WantEnergy
	// WantLeakage is that of a gate on a computational space.
	WantLeakage

	WantState = WantInfidelity | WantEnergy
	WantAll   = WantJ | WantState | WantLeakage
)

// Measurement is what a solver knows of a pulse.
type Measurement struct {
	// J is what the solver's cost judges, and Conditions are the errors that it is made of.
	J          float64
	Conditions []float64
	verify.Figures
	// ByDense is set if the dense check had a part in Infidelity, which it then cannot check.
	ByDense bool
}

// View is what a solver can show of itself. Any part may be nil.
type View struct {
	Operators Inspector
	// InSector is set if the algebra of Operators is that of one sector.
	InSector bool
	States   Populator
	// Follow returns the solver with the target at the end of the path that Aim gave.
	// That target has its coordinates in the algebra of Operators.
	Follow func(goal.Target) Solver
	// fermions serves Fermions.
	fermions func() *weak.Problem
}

// Inspector shows the operators that a solver moves.
type Inspector interface {
	Algebra() *algebra.Algebra
	// Conditions returns the initial operators.
	Conditions() []pauli.Sum
	// Operators returns the coordinates in Algebra of a condition: at the start,
	// after the pulse, and as it should end. The last is nil until the solver is
	// aimed, and all are nil for a condition outside the algebra.
	Operators(p physics.Pulse, condition int) (initial, present, final []float64)
}

// Populator shows the basis states of a solver, which has Facts.Dimension of them.
type Populator interface {
	// Label returns a basis state as a problem file writes it.
	Label(index int) string
	// Occupations returns the mean level of each site in a basis state.
	Occupations(index int) []float64
	// Starts returns how many states move, which is 0 until the solver is aimed, and what each is.
	Starts() (count int, noun string)
	// Populations returns those of the basis states for one of the starts: at first, after
	// the pulse, and as they should end. The last may be nil. It needs the solver aimed.
	Populations(ctx context.Context, p physics.Pulse, start int) (initial, present, wanted []float64, err error)
}

// isSame reports whether two systems are equal, so that one engine and its workspaces can serve both.
func isSame(a, b physics.System) bool {
	return slices.Equal(a.Drift, b.Drift) && slices.EqualFunc(a.Controls, b.Controls, slices.Equal)
}

// CostOn returns a solver's cost on a device.
func CostOn(ctx context.Context, s Solver, d Device) (cost.Cost, error) {
	bound, err := s.For(ctx, d)
	if err != nil {
		return nil, err
	}
	return bound.Cost()
}
