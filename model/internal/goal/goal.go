// Package goal says what a pulse should do. Each kind of goal has a file, and
// New has their list. Engines, panes and exports see a goal only through the
// forms in this file, so none of them asks which kind it is.
//
// Errors that the problem causes are of type *problem.Error.
package goal

import (
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/target"
	"github.com/liepulse/liepulse/physics/verify"
)

// Goal is the target of one problem. It is immutable, and making it costs next to nothing.
type Goal interface {
	Describe() Description
	// Operators returns the form for the engines that move operators, in a set
	// that commutators with the terms do not leave. That set may be large.
	Operators(terms []pauli.String) (*Operators, error)
	// States returns the form for the engine that moves states, or nil if there is none.
	States() *States
	// Dense returns the form for the dense check, as the user wrote it.
	Dense() verify.Goal
	// Obstacle returns a sentence that names a conserved quantity which forbids
	// the goal, or "" if it has no such proof. It needs no engine and no algebra.
	Obstacle(terms []pauli.String) string
}

// Options hold what a goal depends on besides its problem.
type Options struct {
	// FirstRelease makes the method auto choose as release 0.1 did.
	FirstRelease bool
}

// New returns the goal of a problem.
func New(p *problem.Problem, o Options) (Goal, error) {
	g, err := ofKind(p, o)
	if err == nil && p.Levels != nil {
		g = onLevels{p, g}
	}
	return g, err
}

func ofKind(p *problem.Problem, o Options) (Goal, error) {
	switch p.Target.Kind {
	case problem.State, "":
		return newState(p, o), nil
	case problem.Energy:
		return energy{p}, nil
	case problem.Map:
		return mapping{p}, nil
	case problem.Gate:
		if p.Target.Unitary != nil {
			return unitary{p}, nil
		}
		return gate{p}, nil
	}
	return nil, p.Errorf("target.kind", "unknown kind %q", p.Target.Kind)
}

// Description is a goal in the terms of a screen or a summary.
type Description struct {
	// Subject is what the exact infidelity is of, such as "state".
	Subject string
	// ByJAlone is set if J is all that is asked, so that no state or gate has to be right. It has no Subject.
	ByJAlone bool
	// Formula states the goal in terms of its parts, if those alone do not.
	Formula string
	Parts   []Part
	// ScoresConditions is set if J is a mean, whose terms are worth showing one by one.
	ScoresConditions bool
}

// Part is a named piece of a goal: an operator, or else a text.
type Part struct {
	Name     string
	Operator pauli.Sum
	Text     string
}

// Operators is a goal for the engines that move operators.
type Operators struct {
	Algebra *algebra.Algebra
	// Conditions are the initial operators. A gate's may lie outside the algebra.
	Conditions []pauli.Sum
	// Reduced, if not nil, returns the conditions of the paper's plan.
	Reduced func() []pauli.Sum
	// Exact is the goal for verify.Exact, written in the algebra as far as it can be, or nil if there is none.
	Exact *verify.Goal
	// Rewritten is set if its Hamiltonian is not the user's, so that its energies and its bound are of no interest.
	Rewritten bool
	// LastResort is set if operators serve this goal poorly, so that any other engine's offer is better.
	LastResort bool
	// Aim returns the target, or else the adiabatic path that leads to it.
	Aim func(threads int) (Target, *target.Adiabatic, error)
}

// Target is a goal made definite, and what is known of its quality. The zero value is none yet.
type Target struct {
	// Method names the way that it was built, and Summary says it in a sentence.
	Method, Summary string
	// Path is that of an adiabatic target, and nil for any other.
	Path *Path
	// Error is the infidelity that is left when J is 0, and Estimate the paper's estimate of it. Either may be nil.
	Error, Estimate *float64
	// Floor is a J that no pulse falls below, or 0.
	Floor float64
	// Least is an infidelity that no pulse falls below, or a J if that is all that is asked. Unreachable says that no
	// pulse comes near. Either is set only with a proof, which the first of the Notes gives.
	Least       float64
	Unreachable bool
	// Notes are warnings for the user, a sentence each.
	Notes []string
	// Caveat, unless it is empty, says how J on a device with jumps differs from the J that it stands for.
	Caveat string

	// Energy is set if J stands for an energy.
	Energy *Line

	// Ends says where operators should end. Its Conditions are left to the engine.
	Ends dynamics.Goal
	// Excess, if set, gives the cost from the J between those operators.
	Excess *Line
	// IsInfidelity is set if J is the state's exact infidelity. For operators, that
	// is where it can be had; Excess bounds it, and stands in for it elsewhere.
	IsInfidelity bool
}

// Line is a linear function.
type Line struct{ Slope, Intercept float64 }

// At returns the function's value.
func (l Line) At(x float64) float64 { return l.Intercept + l.Slope*x }

// Path is an adiabatic path as far as it has come.
type Path struct {
	Progress, Duration float64
	Gaps               []target.Gap
}
