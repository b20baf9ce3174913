package engine

import (
	"context"
	"math"
	"slices"

	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/verify"
)

// strays returns the strings that static errors have, and no other part of the request.
func (r *Request) strays() []pauli.String {
	if !r.HasErrors {
		return nil
	}
	quiet, known := r.quiet(), map[pauli.String]bool{}
	for _, s := range quiet.Terms() {
		known[s] = true
	}
	return slices.DeleteFunc(r.Variants[len(quiet.Variants)].Terms(), func(s pauli.String) bool { return known[s] })
}

// quiet returns the request without its static errors.
func (r *Request) quiet() *Request {
	quiet := *r
	if r.HasErrors {
		quiet.Variants, quiet.HasErrors = r.Variants[:len(r.Variants)-1], false
	}
	return &quiet
}

// goalOperators returns the goal's operators. Errors within the system's algebra leave them, and so J, as they are.
func (r *Request) goalOperators() (*goal.Operators, error) {
	terms := r.quiet().Terms()
	if r.hasStrayErrors() {
		terms = r.Terms()
	}
	return r.Goal.Operators(terms)
}

// findOutside returns the first string of a static error that is not in the algebra of the system. Where that
// algebra is too large to list, any that the system lacks counts.
func (r *Request) findOutside() (pauli.String, bool) {
	strays := r.strays()
	if len(strays) == 0 {
		return pauli.String{}, false
	}
	alg, err := algebra.Close(r.quiet().Terms())
	for _, s := range strays {
		if err != nil || !goal.Holds(alg, []pauli.String{s}) {
			return s, true
		}
	}
	return pauli.String{}, false
}

// hasStrayErrors reports whether a static error is outside the algebra. States then serve even a method that
// names an operator.
func (r *Request) hasStrayErrors() bool {
	_, outside := r.outside()
	return outside
}

// blameErrors returns a refusal that names the static error which causes it, if one does.
func (r *Request) blameErrors(refusal error) error {
	stray, outside := r.outside()
	if !outside {
		return refusal
	}
	if _, err := Choose(*r.quiet()); err != nil {
		return err
	}
	p, key := r.Problem, "noise"
	for _, table := range p.Noise {
		for _, shift := range table.Shifts {
			if key == "noise" && shift.Sigma > 0 && shift.Operator.Coeff(stray) != 0 {
				key = "noise." + table.Name + ".operator"
			}
		}
	}
	if r.Engine != Auto {
		return p.Errorf(key, "the error %v is outside the algebra of this system, and the %s engine cannot take it",
			stray, r.Engine).
			WithHint("--engine auto takes the states engine for such an error, where the size allows")
	}
	return p.Errorf(key, "the error %v is outside the algebra of this system, so it takes the states engine, "+
		"and %d qubits are too many for that", stray, p.System.Qubits).
		WithHint("try it on fewer qubits; an error within the algebra works at any size, " +
			"and liepulse algebra --list shows those")
}

// FiguresFunc is Solver.Figures for one system.
type FiguresFunc func(ctx context.Context, p physics.Pulse, threads int) (verify.Figures, error)

// perturbable is a Solver that has the figures of other systems than its own.
type perturbable interface {
	figuresOf(physics.System) (_ FiguresFunc, seconds float64, err error)
}

// FiguresOf returns the figures of a system that the solver's Cost takes, and about
// the seconds of each call. They are nil for a solver that has them for its own system only.
func FiguresOf(solver Solver, sys physics.System) (_ FiguresFunc, seconds float64, err error) {
	if s, ok := solver.(perturbable); ok {
		return s.figuresOf(sys)
	}
	return nil, 0, nil
}

func (s operatorSolver) figuresOf(sys physics.System) (_ FiguresFunc, seconds float64, err error) {
	s.engine, err = s.engineFor(sys)
	// Besides the propagation, free fermions decompose a few matrices, and others look for two ground states.
	besides := 0.05
	if f := s.Algebra().Fermions(); f != nil {
		besides = 1e-3 + 4e-9*math.Pow(float64(f.Modes()), 3)
	}
	return func(ctx context.Context, p physics.Pulse, threads int) (verify.Figures, error) {
		return s.figures(ctx, sys, p, threads)
	}, s.facts.Seconds*float64(s.problem.Pulse.Bins) + besides, err
}

func (s statesSolver) figuresOf(sys physics.System) (_ FiguresFunc, seconds float64, err error) {
	s.engine, err = s.engine.For(sys)
	return s.Figures, s.traits.Seconds, err
}
