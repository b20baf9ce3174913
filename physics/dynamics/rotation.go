package dynamics

import (
	"errors"
	"fmt"
	"slices"

	"github.com/liepulse/liepulse/physics/internal/gf2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/internal/rotate"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Rotation is the Engine for free fermions. With H = Σ A[a,b]·iγaγb over a < b,
// a bin is the rotation exp(2·A·dt), and an operator's matrix, as
// algebra.Fermions defines it, moves as M → R·M·Rᵀ.
//
// Bins may have any length. A pulse that is not finite gives NaN.
type Rotation struct {
	algebra  *algebra.Algebra
	fermions *algebra.Fermions
	engine   *rotate.Engine
}

// NewRotation returns the engine of a system in an algebra that has Fermions.
// The system's terms may be any elements; others give an *algebra.OutsideError.
func NewRotation(alg *algebra.Algebra, sys physics.System) (*Rotation, error) {
	r := &Rotation{algebra: alg, fermions: alg.Fermions()}
	if r.fermions == nil || r.fermions.Modes() == 0 {
		return nil, errors.New("the rotation engine needs a system of free fermions")
	}
	drift, err := r.entries(sys.Drift)
	if err != nil {
		return nil, err
	}
	controls := make([][]rotate.Entry, len(sys.Controls))
	for k, control := range sys.Controls {
		controls[k], err = r.entries(control)
		if err != nil {
			return nil, err
		}
	}
	r.engine = rotate.NewEngine(rotate.NewGraph(r.fermions.Modes(), drift, controls))
	return r, nil
}

// entries returns an operator's matrix, without any multiple of the identity.
func (r *Rotation) entries(operator pauli.Sum) ([]rotate.Entry, error) {
	var entries []rotate.Entry
	for _, t := range operator {
		if t.String.IsIdentity() {
			continue
		}
		a, b, sign, ok := r.fermions.Pair(t.String)
		if !ok {
			return nil, &algebra.OutsideError{Term: t.String, Algebra: r.algebra.Name()}
		}
		entries = append(entries, rotate.Entry{Row: a, Column: b, Value: sign * t.Coeff})
	}
	return entries, nil
}

// Propagator returns the rotation R of the whole pulse.
func (r *Rotation) Propagator(p physics.Pulse, threads int) *mat.Dense {
	return r.engine.Rotation(p, threads)
}

// Evolve implements Engine.
func (r *Rotation) Evolve(p physics.Pulse, operator []float64, threads int) []float64 {
	if p.Bins() == 0 {
		return slices.Clone(operator)
	}
	return r.fermions.Coordinates(r.engine.Conjugate(p, r.fermions.Matrix(operator), threads))
}

// Objective implements Engine. A gate's condition may lie outside the algebra
// if it is a single string.
func (r *Rotation) Objective(goal Goal, options Options) (Objective, error) {
	translate := r.gateGoal
	switch {
	case len(goal.Pairs) > 0:
		translate = r.pairGoal
	case len(goal.Conditions) == 0:
		return nil, errors.New("the goal has no condition")
	case goal.State != nil:
		translate = r.stateGoal
	}
	g, err := translate(goal)
	if err != nil {
		return nil, err
	}
	objective := r.engine.NewObjective(g, options.Threads, options.Rough, options.Trace)
	objective.Stop = options.Stop
	return rotationObjective{objective}, nil
}

func (r *Rotation) pairGoal(goal Goal) (g rotate.Goal, err error) {
	if err := checkPairs(goal.Pairs, r.algebra.Dim()); err != nil {
		return g, err
	}
	for _, pair := range goal.Pairs {
		g.Conditions = append(g.Conditions, rotate.Condition{
			Initial: r.fermions.Matrix(pair.From), Final: r.fermions.Matrix(pair.To),
		})
	}
	return g, nil
}

func (r *Rotation) stateGoal(goal Goal) (rotate.Goal, error) {
	if len(goal.Conditions) != 1 || len(goal.State) != r.algebra.Dim() {
		return rotate.Goal{}, fmt.Errorf("a state goal needs one condition and %d coordinates, not %d and %d",
			r.algebra.Dim(), len(goal.Conditions), len(goal.State))
	}
	if !(floats.Norm(goal.State, 2) > 0) {
		return rotate.Goal{}, errors.New("the target operator is zero")
	}
	initial, err := r.conditionMatrix(goal.Conditions[0])
	return rotate.Goal{Conditions: []rotate.Condition{{Initial: initial, Final: r.fermions.Matrix(goal.State)}}}, err
}

func (r *Rotation) gateGoal(goal Goal) (g rotate.Goal, err error) {
	g.IsGate, g.Phases = true, r.phases(func([2]int) bool { return true })
	g.Gate, err = r.entries(goal.Gate)
	if err != nil {
		return g, err
	}
	for _, operator := range goal.Conditions {
		var c rotate.Condition
		if strings := pauli.Strings(operator); len(strings) == 1 {
			c.Modes, err = r.support(strings[0])
		} else {
			c.Initial, err = r.conditionMatrix(operator)
			c.Final = c.Initial
		}
		if err != nil {
			return g, err
		}
		g.Conditions = append(g.Conditions, c)
	}
	return g, nil
}

func (r *Rotation) conditionMatrix(operator pauli.Sum) (*mat.Dense, error) {
	if len(pauli.Strings(operator)) == 0 {
		return nil, errors.New("an initial operator is a multiple of the identity")
	}
	coordinates, err := r.algebra.Coordinates(operator)
	if err != nil {
		return nil, err
	}
	return r.fermions.Matrix(coordinates), nil
}

// support returns the modes whose minor of W says how far W keeps a string.
func (r *Rotation) support(q pauli.String) ([]int, error) {
	if a, b, _, ok := r.fermions.Pair(q); ok {
		return []int{a, b}, nil
	}
	modes := r.fermions.Support(q)
	halved := func(component [2]int) bool {
		from, _ := slices.BinarySearch(modes, component[0])
		to, _ := slices.BinarySearch(modes, component[1])
		return 2*(to-from) == component[1]-component[0]
	}
	if len(r.phases(halved)) > 0 { // the minor then misses a term of the trace
		return nil, &algebra.OutsideError{Term: q, Algebra: r.algebra.Name()}
	}
	return modes, nil
}

// phases returns a basis of the sets of admitted components whose parities
// multiply to ± the identity. Negating R on such a set turns only a global phase.
func (r *Rotation) phases(admit func(component [2]int) bool) (sets [][][2]int) {
	var parities gf2.Span
	components := r.fermions.Components()
	for i, component := range components {
		parity, _, ok := r.fermions.Parity(i)
		if !ok || !admit(component) {
			continue
		}
		if relation := parities.Add(gf2.Vector(parity), i); relation != nil {
			var set [][2]int
			for member := range gf2.Ones(relation) {
				set = append(set, components[member])
			}
			sets = append(sets, set)
		}
	}
	return sets
}

type rotationObjective struct{ *rotate.Objective }

func (o rotationObjective) Evaluate(p physics.Pulse, gradient *Gradient) (s Score) {
	if gradient == nil {
		s.Cost, s.Infidelity, _ = o.Objective.Evaluate(p, nil, false)
	} else {
		s.Cost, s.Infidelity, gradient.Duration = o.Objective.Evaluate(p, gradient.Amplitudes, true)
	}
	return s
}
