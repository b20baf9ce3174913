package tui

import (
	"reflect"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/pauli"
)

// description is all that the screens know of a run's goal and engine. A field
// is zero until the run has come far enough to tell.
type description struct {
	model.Description
	// problem has the free parameters of the best pulse.
	problem *problem.Problem
	algebra *algebra.Algebra
	// conditions are the operators that the pulse evolves, and firstCondition is the one that pane 3 opens on.
	conditions     []pauli.Sum
	firstCondition int
	// kind, engine and method name the goal, the engine and the way that the target is built. They are only printed.
	kind, engine, method string
	// hasPath says that Snapshot.Target has the progress and the gaps of an adiabatic path.
	hasPath bool
}

// describe depends only on the snapshot's Problem and Setup, which may be nil, and on Target.Method.
// It is never called on the goroutine that answers keys.
func describe(s *model.Snapshot) description {
	d := description{method: s.Target.Method, hasPath: s.Target.Duration > 0}
	if s.Problem == nil {
		return d
	}
	d.Description, d.problem, d.kind = model.Describe(s.Problem), s.Problem, string(s.Problem.Target.Kind)
	if s.Setup != nil {
		d.Description, d.engine, d.problem = s.Setup.Describe(), string(s.Setup.Engine()), s.Setup.Problem()
	}
	d.firstCondition = firstMoving(s.Problem)
	if s.Problem.Target.Kind == problem.Gate {
		d.firstCondition = max(d.Starts-1, 0) // most gates leave the first basis state alone
	}
	if d.MovesOperators {
		d.algebra, d.conditions = s.Setup.Algebra(), s.Setup.Conditions()
	}
	if d.method == "" {
		d.Aim, d.ScoresConditions = "The target is built once the engine is chosen.", false
	}
	return d
}

// firstMoving returns the first ket of a map that is to become another, or 0.
func firstMoving(p *problem.Problem) int {
	for i, from := range p.Target.FromKets {
		if !reflect.DeepEqual(from, p.Target.ToKets[i]) {
			return i
		}
	}
	return 0
}

// spaceWord returns what the engine works in.
func (d description) spaceWord() string {
	if d.MovesStates {
		return "states"
	}
	return "algebra"
}

// size returns the number of rows of pane 3, which is 0 until they are known.
func (d description) size() int {
	switch {
	case d.MovesStates:
		return d.Dimension
	case d.algebra != nil:
		return d.algebra.Dim()
	}
	return 0
}
