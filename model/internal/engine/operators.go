package engine

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/model/internal/measure/dense"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/target"
	"github.com/liepulse/liepulse/physics/verify"
)

const (
	// word is the bytes of a number.
	word = 8
	// binSeconds is what a bin costs however small the system is.
	binSeconds = 1e-6
	// roughFloor is the J between two operators below which single precision no longer resolves it.
	roughFloor = 5e-8
)

// operatorSolver is the Solver of both engines that move operators.
type operatorSolver struct {
	request   *Request
	system    physics.System
	operators *goal.Operators
	facts     Facts
	// span is the set in which the engine moves. It holds the algebra and every condition that the engine needs
	// as a vector.
	span      *algebra.Algebra
	engineFor func(physics.System) (dynamics.Engine, error)
	engine    dynamics.Engine
	target    goal.Target
}

func operatorFacts(name string, alg *algebra.Algebra, seconds float64) Facts {
	return Facts{Engine: name, Space: alg.Name(), Dimension: alg.Dim(), Seconds: seconds + binSeconds}
}

func newOperatorSolver(r *Request, operators *goal.Operators, facts Facts, span *algebra.Algebra,
	engineFor func(physics.System) (dynamics.Engine, error)) (Solver, error) {
	p := r.Problem
	engine, err := engineFor(p.System)
	if err != nil {
		return nil, goal.Explain(p, err)
	}
	return operatorSolver{request: r, system: p.System, operators: operators, facts: facts, span: span,
		engineFor: engineFor, engine: engine}, nil
}

func (s operatorSolver) Aim(threads int) (Solver, *target.Adiabatic, error) {
	t, path, err := s.operators.Aim(threads)
	if err != nil || path != nil {
		return nil, path, err
	}
	return s.follow(t), nil, nil
}

func (s operatorSolver) follow(t goal.Target) Solver {
	s.target = t
	s.target.Ends.Conditions = s.operators.Conditions
	return s
}

func (s operatorSolver) Target() goal.Target { return s.target }

func (s operatorSolver) View() View {
	return View{Operators: s, Follow: s.follow, fermions: s.fermions}
}

func (s operatorSolver) For(ctx context.Context, d Device) (_ Solver, err error) {
	if len(d.Jumps) > 0 {
		bounded := s
		bounded.target.IsInfidelity = false
		return underJumps(ctx, closed{Solver: s, request: s.request, operators: s.operators, bounded: bounded}, d)
	}
	if !isSame(d.System, s.system) {
		s.system = d.System
		s.engine, err = s.engineFor(d.System)
	}
	return s, err
}

func (s operatorSolver) Cost() (cost.Cost, error) {
	plain := cost.Plain(s.objective, cost.Traits{
		Seconds: s.Seconds(WantJ), Bytes: s.facts.ModelBytes, Floor: s.target.Floor, RoughFloor: s.roughFloor(),
		Calibrates: true, CalibrationJudges: true, Unreachable: s.target.Unreachable, Minimises: s.target.Energy != nil,
	})
	if !s.target.IsInfidelity {
		return plain, nil
	}
	return cost.JudgedBy(plain, func(ctx context.Context, p physics.Pulse, threads int) (*float64, error) {
		figures, err := s.figures(ctx, p, threads)
		if err != nil {
			return nil, err
		}
		return s.infidelity(ctx, figures, p, threads)
	}), nil
}

func (s operatorSolver) Seconds(want Want) float64 {
	seconds := s.facts.Seconds * float64(s.request.Problem.Pulse.Bins)
	if want == WantJ {
		return seconds
	}
	// Besides the propagation, free fermions decompose a few matrices, and others look for two ground states.
	if f := s.Algebra().Fermions(); f != nil {
		return seconds + 1e-3 + 4e-9*math.Pow(float64(f.Modes()), 3)
	}
	return seconds + 0.05
}

// roughFloor returns the cost below which single precision no longer resolves it.
func (s operatorSolver) roughFloor() float64 {
	if s.target.Excess == nil {
		return roughFloor
	}
	pair := s.target.Ends.Pairs[0]
	// Two operators that cannot meet are a large distance apart, of which only so many digits are right.
	const digits = 1e-4
	apart := math.Abs(1-floats.Dot(pair.From, pair.From)/floats.Dot(pair.To, pair.To)) -
		s.target.Excess.Intercept/s.target.Excess.Slope
	return s.target.Excess.Slope * (roughFloor + digits*math.Abs(apart))
}

// infidelity returns the state's own, given the figures of the operators, or nil where it cannot be had quickly.
func (s operatorSolver) infidelity(
	ctx context.Context, figures verify.Figures, p physics.Pulse, threads int,
) (_ *float64, err error) {
	if figures.Infidelity == nil {
		figures, err = dense.Often.Figures(ctx, s.system, s.request.Goal.Dense(), p, threads)
	}
	return figures.Infidelity, err
}

func (s operatorSolver) objective(o dynamics.Options, paper bool) (dynamics.Objective, error) {
	ends := s.target.Ends
	if paper && s.operators.Reduced != nil {
		ends.Conditions = s.operators.Reduced()
	}
	objective, err := s.engine.Objective(ends, o)
	if err == nil && s.target.Excess != nil {
		objective = cost.Scaled(objective, s.target.Excess.Slope, s.target.Excess.Intercept)
	}
	return objective, err
}

func (s operatorSolver) Measure(
	ctx context.Context, p physics.Pulse, want Want, threads int,
) (m Measurement, err error) {
	if want&WantState != 0 || s.target.IsInfidelity {
		m.Figures, err = s.figures(ctx, p, threads)
	}
	var exact *float64
	if err == nil && want&WantJ != 0 && s.target.IsInfidelity {
		exact, err = s.infidelity(ctx, m.Figures, p, threads)
	}
	// What the search descends in place of an infidelity bounds it.
	lacksBound := s.target.IsInfidelity && want&WantState != 0 && m.Infidelity == nil && m.Bound == nil
	if err == nil && (lacksBound || want&WantJ != 0 && exact == nil) {
		m.Conditions, err = cost.Errors(ctx, s.objective, p, threads)
	}
	if err != nil {
		return m, err
	}
	if lacksBound {
		m.Bound = new(m.Conditions[0])
	}
	if exact != nil {
		m.Conditions = []float64{*exact}
	}
	if m.Conditions != nil {
		m.J = stat.Mean(m.Conditions, nil)
	}
	return m, nil
}

// figures returns those that follow from operators.
func (s operatorSolver) figures(ctx context.Context, p physics.Pulse, threads int) (verify.Figures, error) {
	if s.operators.Exact == nil {
		return verify.Figures{}, nil
	}
	figures, err := cost.Abandonable(ctx, func() (verify.Figures, error) {
		return verify.Exact(s.system, s.span, s.engine, *s.operators.Exact, p, threads), nil
	})
	if s.operators.Rewritten {
		figures.Bound, figures.E0, figures.E1, figures.Energy = nil, nil, nil, nil
	}
	return figures, err
}

func (s operatorSolver) Algebra() *algebra.Algebra { return s.operators.Algebra }

func (s operatorSolver) Conditions() []pauli.Sum { return s.operators.Conditions }

func (s operatorSolver) Operators(p physics.Pulse, condition int) (initial, present, final []float64) {
	operator := s.operators.Conditions[condition]
	initial, err := s.Algebra().Coordinates(operator)
	if err != nil {
		return nil, nil, nil
	}
	start, _ := s.span.Coordinates(operator) // the span holds the algebra
	if pairs := s.target.Ends.Pairs; pairs != nil {
		initial, start = slices.Clone(pairs[condition].From), pairs[condition].From
	}
	present = s.inAlgebra(s.engine.Evolve(p, start, 1))
	switch ends := s.target.Ends; {
	case s.target.Method == "":
	case ends.Pairs != nil:
		final = slices.Clone(ends.Pairs[condition].To)
	case ends.State != nil:
		final = slices.Clone(ends.State)
	default:
		if gate, err := s.engineFor(physics.System{Qubits: s.system.Qubits, Drift: ends.Gate}); err == nil {
			final = s.inAlgebra(gate.Evolve(physics.NewPulse(1, 1, 0), start, 1))
		}
	}
	return initial, present, final
}

// inAlgebra converts coordinates in the span.
func (s operatorSolver) inAlgebra(coordinates []float64) []float64 {
	alg := s.Algebra()
	if s.span == alg {
		return coordinates
	}
	converted := make([]float64, alg.Dim())
	for i := range converted {
		j, _ := s.span.Index(alg.Element(i))
		converted[i] = coordinates[j]
	}
	return converted
}

// Inspect returns the operators of a request for a solver that has none of its own
// to show, or nil if they do not close. It can take seconds.
func Inspect(r Request) Inspector {
	r.Engine, r.WholeOperators = Auto, true
	offer, err := Choose(r)
	if err != nil || offer.Engine == statesName {
		return nil
	}
	solver, err := offer.Open()
	if err != nil {
		return nil
	}
	if aimed, _, _ := solver.Aim(1); aimed != nil {
		solver = aimed
	}
	return solver.View().Operators
}

// NameFor returns the engine that moves a closed set of operators.
func NameFor(operators *algebra.Algebra) string {
	if operators.Fermions() != nil {
		return rotationName
	}
	return adjointName
}
