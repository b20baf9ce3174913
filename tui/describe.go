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
	// problem has the free parameters of the best pulse.
	problem *problem.Problem
	algebra *algebra.Algebra
	// space names what the engine works in, and effort says what an evaluation takes.
	space, effort string
	dimension     int
	// movesStates says that there are basis states in place of an algebra. starts is then the
	// number of states that move, and start what each is.
	movesStates bool
	starts      int
	start       string
	// firstCondition is the one that pane 3 opens on.
	firstCondition int
	// conserved holds the strings of a run in sectors. With showsSector, algebra is that of one of them.
	conserved   []model.Conserved
	showsSector bool
	// kind, engine and method name the goal, the engine and the way that the target is built. They are only printed.
	kind, engine, method string
	// formula states the goal in terms of its operators, if those alone do not.
	formula string
	parts   []model.Part
	// sentence says what I(T) is to be, for a target with neither hasPath nor scoresConditions.
	sentence string
	// hasPath says that Snapshot.Target has the progress and the gaps of an adiabatic path.
	hasPath bool
	// conditions are the operators that the pulse evolves. With scoresConditions, the error of each is shown.
	conditions       []pauli.Sum
	scoresConditions bool
	// initial and final fill the columns of an algebra that is browsed without a run.
	initial, final pauli.Sum
}

// describe depends only on the snapshot's Problem and Setup, which may be nil, and on Target.Method.
// It is never called on the goroutine that answers keys.
func describe(s *model.Snapshot) description {
	d := description{method: s.Target.Method, hasPath: s.Target.Duration > 0}
	if s.Problem == nil {
		return d
	}
	goal := model.Describe(s.Problem)
	d.problem, d.firstCondition = s.Problem, firstMoving(s.Problem)
	if s.Setup != nil {
		goal, d.engine, d.problem = s.Setup.Describe(), string(s.Setup.Engine()), s.Setup.Problem()
	}
	d.space, d.dimension, d.effort = goal.Space, goal.Dimension, goal.Effort()
	d.movesStates, d.starts, d.start = goal.MovesStates, goal.Starts, goal.Start
	if s.Problem.Target.Kind == problem.Gate {
		d.firstCondition = max(d.starts-1, 0) // most gates leave the first basis state alone
	}
	d.conserved, d.showsSector = goal.Conserved, goal.ShowsSector
	if goal.MovesOperators {
		d.algebra, d.conditions = s.Setup.Algebra(), s.Setup.Conditions()
	}
	t := s.Problem.Target
	d.kind, d.initial, d.final = string(t.Kind), t.Initial, t.Hamiltonian
	d.formula, d.sentence, d.scoresConditions = goal.Formula, goal.Aim, goal.ScoresConditions && d.method != ""
	d.parts = goal.Parts
	if d.method == "" {
		d.sentence = "The target is built once the engine is chosen."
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
	if d.movesStates {
		return "states"
	}
	return "algebra"
}

// size returns the number of rows of pane 3, which is 0 until they are known.
func (d description) size() int {
	switch {
	case d.movesStates:
		return d.dimension
	case d.algebra != nil:
		return d.algebra.Dim()
	}
	return 0
}
