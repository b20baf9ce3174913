package dynamics

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics/internal/adjoint"
	"github.com/liepulse/liepulse/physics/internal/parallel"
	"github.com/liepulse/liepulse/physics/pauli"
)

// adjointGoal is a Goal as vectors. Each condition is scaled so that its target has norm 1.
type adjointGoal struct {
	terms   termList         // of the initial operators
	places  []int            // of those terms
	initial [][]weightedTerm // by condition
	targets [][]float64
	// deficit is J less |I(T) - I_T|²/2, which is zero for a target with the norm of I(0).
	deficit float64
}

func (e *Adjoint) newGoal(goal Goal, threads int) (*adjointGoal, error) {
	if n := len(goal.Conditions); n == 0 || goal.State != nil && n != 1 {
		return nil, fmt.Errorf("the goal has %d conditions: a state needs one, and a gate at least one", n)
	}
	g := &adjointGoal{terms: newTermList(pauli.Strings(goal.Conditions...))}
	var err error
	if g.places, err = e.placesOf(g.terms.strings); err != nil {
		return nil, err
	}
	for _, condition := range goal.Conditions {
		terms, norm := g.terms.split(condition), 0.0
		for _, t := range terms {
			norm = math.Hypot(norm, t.coeff)
		}
		if norm == 0 {
			return nil, errors.New("an initial operator is zero, or a multiple of the identity")
		}
		if goal.State != nil {
			if norm, err = g.setState(e, goal.State, norm); err != nil {
				return nil, err
			}
		}
		for i := range terms {
			terms[i].coeff /= norm
		}
		g.initial = append(g.initial, terms)
	}
	if goal.State == nil {
		err = g.setGate(e, goal.Gate, threads)
	}
	return g, err
}

// placesOf returns where the strings are in a vector. All must be elements, and few enough for a table.
func (e *Adjoint) placesOf(strings []pauli.String) ([]int, error) {
	places := make([]int, len(strings))
	for g, s := range strings {
		i, ok := e.algebra.Index(s)
		if !ok {
			return nil, &algebra.OutsideError{Term: s, Algebra: e.algebra.Name()}
		}
		places[g] = e.layout.Place(i)
	}
	return places, adjoint.Fits(e.algebra, strings)
}

// setState sets the target of a state goal, and returns its norm.
func (g *adjointGoal) setState(e *Adjoint, state []float64, initialNorm float64) (float64, error) {
	if len(state) != e.algebra.Dim() {
		return 0, fmt.Errorf("the target has %d coordinates in an algebra of dimension %d", len(state), e.algebra.Dim())
	}
	target := e.layout.Pack(state)
	norm := floats.Norm(target, 2)
	if !(norm > 0) || math.IsInf(norm, 0) {
		return 0, errors.New("the target is zero or not finite")
	}
	floats.Scale(1/norm, target)
	g.targets = [][]float64{target}
	const rounding = 1e-12
	if ratio := initialNorm / norm; math.Abs(ratio-1) > rounding {
		g.deficit = (1 - ratio*ratio) / 2
	}
	return norm, nil
}

// setGate sets the targets to the initial operators as the gate leaves them.
func (g *adjointGoal) setGate(e *Adjoint, gate pauli.Sum, threads int) error {
	terms := newTermList(pauli.Strings(gate))
	if _, err := e.placesOf(terms.strings); err != nil {
		return err
	}
	table, err := e.closedTable(terms.strings)
	if err != nil {
		return err
	}
	weights := make([]float64, len(terms.strings))
	addTerms(weights, 1, terms.split(gate))
	g.targets = make([][]float64, len(g.initial))
	steppers := make([]*adjoint.Stepper[float64], max(threads, 1))
	parallel.For(threads, len(g.targets), func(worker, c int) {
		if steppers[worker] == nil {
			steppers[worker] = adjoint.NewStepper(table, 1)
			steppers[worker].Set(weights, 1)
		}
		g.targets[c] = adjoint.NewVector[float64](e.layout)
		addInitial(g, g.targets[c], 1, c)
		steppers[worker].Advance(g.targets[c])
	})
	return nil
}
