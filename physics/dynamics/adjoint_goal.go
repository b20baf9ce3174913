package dynamics

import (
	"errors"
	"fmt"
	"math"
	"sync/atomic"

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
	// deficits holds each error less |I(T) - I_T|²/2, which is zero for a target with the norm of I(0).
	deficits []float64
	// dense is set if the initial operators may have a term for every element. terms then lists none.
	dense bool
}

func (e *Adjoint) newGoal(goal Goal, threads int, stop *atomic.Bool) (*adjointGoal, error) {
	if len(goal.Pairs) > 0 {
		return e.pairGoal(goal.Pairs)
	}
	if n := len(goal.Conditions); n == 0 || goal.State != nil && n != 1 {
		return nil, fmt.Errorf("the goal has %d conditions: a state needs one, and a gate at least one", n)
	}
	g := &adjointGoal{terms: newTermList(pauli.Strings(goal.Conditions...))}
	var err error
	g.places, err = e.placesOf(g.terms.strings)
	if err != nil {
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
			norm, err = g.addTarget(e, goal.State, norm)
			if err != nil {
				return nil, err
			}
		}
		for i := range terms {
			terms[i].coeff /= norm
		}
		g.initial = append(g.initial, terms)
	}
	if goal.State == nil {
		g.deficits = make([]float64, len(g.initial))
		err = g.setGate(e, goal.Gate, threads, stop)
	}
	return g, err
}

func (e *Adjoint) pairGoal(pairs []Pair) (*adjointGoal, error) {
	if err := checkPairs(pairs, e.algebra.Dim()); err != nil {
		return nil, err
	}
	g := &adjointGoal{dense: true}
	for _, pair := range pairs {
		norm, err := g.addTarget(e, pair.To, floats.Norm(pair.From, 2))
		if err != nil {
			return nil, err
		}
		var terms []weightedTerm
		for i, c := range pair.From {
			if c != 0 {
				terms = append(terms, weightedTerm{len(g.places), c / norm})
				g.places = append(g.places, e.layout.Place(i))
			}
		}
		g.initial = append(g.initial, terms)
	}
	return g, nil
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

// addTarget adds the target of a condition, and returns its norm.
func (g *adjointGoal) addTarget(e *Adjoint, state []float64, initialNorm float64) (float64, error) {
	if len(state) != e.algebra.Dim() {
		return 0, fmt.Errorf("the target has %d coordinates in an algebra of dimension %d", len(state), e.algebra.Dim())
	}
	target := e.layout.Pack(state)
	norm := floats.Norm(target, 2)
	if !(norm > 0) || math.IsInf(norm, 0) {
		return 0, errors.New("the target is zero or not finite")
	}
	floats.Scale(1/norm, target)
	const rounding = 1e-12
	deficit := 0.0
	if ratio := initialNorm / norm; math.Abs(ratio-1) > rounding {
		deficit = (1 - ratio*ratio) / 2
	}
	g.targets, g.deficits = append(g.targets, target), append(g.deficits, deficit)
	return norm, nil
}

// setGate sets the targets to the initial operators as the gate leaves them.
func (g *adjointGoal) setGate(e *Adjoint, gate pauli.Sum, threads int, stop *atomic.Bool) error {
	terms := pauli.Strings(gate)
	if _, err := e.placesOf(terms); err != nil {
		return err
	}
	table, err := e.closedTable(terms)
	if err != nil {
		return err
	}
	g.targets = make([][]float64, len(g.initial))
	steppers := make([]*adjoint.Stepper[float64], max(threads, 1))
	parallel.For(threads, len(g.targets), func(worker, c int) {
		if steppers[worker] == nil {
			steppers[worker] = gateStepper(table, gate, stop)
		}
		g.targets[c] = adjoint.NewVector[float64](e.layout)
		addInitial(g, g.targets[c], 1, c)
		steppers[worker].Advance(g.targets[c])
	})
	return nil
}
