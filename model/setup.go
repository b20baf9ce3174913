package model

import (
	"errors"
	"fmt"
	"slices"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/control"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/target"
)

// Setup is a problem with its algebra, its engine and, once WithTarget has
// built it, its target. It is immutable and safe for concurrent use. Errors that
// the problem causes are of type *problem.Error.
type Setup struct {
	problem *problem.Problem
	algebra *algebra.Algebra
	// span is the set in which the engine moves operators. It is larger than
	// algebra only for a gate with a condition outside that.
	span   *algebra.Algebra
	kind   Engine
	engine dynamics.Engine
	goal   dynamics.Goal
	target builtTarget
}

// NewSetup closes the problem's algebra and makes its engine.
func NewSetup(p *problem.Problem, engine Engine) (*Setup, error) {
	if err := checkProblem(p); err != nil {
		return nil, err
	}
	s := &Setup{problem: p}
	terms, err := robustTerms(p)
	if err != nil {
		return nil, err
	}
	if p.Target.Kind == problem.Gate {
		err = s.closeForGate(terms)
	} else {
		err = s.closeForState(terms)
	}
	if err == nil {
		err = s.chooseEngine(engine)
	}
	if err != nil {
		return nil, s.explain(err)
	}
	return s, nil
}

// closeForState takes the Lie algebra if it holds I(0), and else the set that I(0) reaches.
func (s *Setup) closeForState(terms []pauli.String) (err error) {
	initial := s.problem.Target.Initial
	s.goal.Conditions = []pauli.Sum{initial}
	if s.algebra, err = algebra.Close(terms); err == nil {
		_, err = s.algebra.Coordinates(initial)
	}
	if err != nil {
		s.algebra, err = algebra.Span(pauli.Strings(initial), terms)
	}
	return err
}

func (s *Setup) closeForGate(terms []pauli.String) (err error) {
	if s.algebra, err = algebra.Close(terms); err != nil {
		return err
	}
	t := s.problem.Target
	if _, err := s.algebra.Coordinates(t.Hamiltonian); err != nil {
		return err
	}
	s.goal = dynamics.Goal{Conditions: target.Conditions(s.problem.System, s.algebra), Gate: t.Hamiltonian.Scale(t.Angle)}
	return nil
}

func (s *Setup) chooseEngine(asked Engine) (err error) {
	s.span, s.kind = s.algebra, asked
	free := s.algebra.Fermions() != nil
	switch {
	case asked == EngineAuto && free, asked == EngineRotation && free:
		s.kind = EngineRotation
	case asked == EngineRotation:
		return s.problem.Errorf("", "the rotation engine needs free fermions, and %s is not that", describe(s.algebra)).
			WithHint("--engine auto takes the adjoint engine here")
	case asked != EngineAuto && asked != EngineAdjoint:
		return fmt.Errorf("unknown engine %q", asked)
	case s.algebra.Dim() > algebra.MaxDimension:
		return s.problem.Errorf("", "%s has %.3g times the %d elements that the adjoint engine can hold",
			describe(s.algebra), float64(s.algebra.Dim())/algebra.MaxDimension, algebra.MaxDimension).
			WithHint("--engine auto takes the rotation engine here")
	default:
		s.kind = EngineAdjoint
		if seeds := pauli.Strings(s.goal.Conditions...); slices.ContainsFunc(seeds, s.lacks) {
			generators := s.algebra.Generators()
			if s.span, err = algebra.Span(slices.Concat(generators, seeds), generators); err != nil {
				return s.problem.Errorf("target.kind", "a gate on this system cannot be told from that gate times a conserved parity, "+
					"as the operator that flips the parity leaves %s (%v)", describe(s.algebra), err).
					WithHint("a state target has no such limit, and an open chain has none for gates either")
			}
		}
	}
	if err := s.checkMemory(0); err != nil {
		return err
	}
	s.engine, err = s.engineFor(s.problem.System)
	return err
}

func (s *Setup) lacks(p pauli.String) bool {
	_, ok := s.algebra.Index(p)
	return !ok
}

// engineFor returns an engine of the setup's kind for a system with terms in its algebra.
func (s *Setup) engineFor(sys physics.System) (dynamics.Engine, error) {
	if s.kind == EngineRotation {
		return dynamics.NewRotation(s.span, sys)
	}
	return dynamics.NewAdjoint(s.span, sys)
}

func describe(a *algebra.Algebra) string {
	if a.Name() == "" {
		return fmt.Sprintf("this system's set of %d operators", a.Dim())
	}
	return "this system's algebra " + a.Name()
}

// explain gives the errors of the algebra their place in the problem file.
func (s *Setup) explain(err error) error {
	p := s.problem
	if large, ok := errors.AsType[*algebra.TooLargeError](err); ok {
		return p.Errorf("system", "%v", large).WithHint("the method needs a small algebra; a field across the couplings of a chain, or a term of another kind, often makes it exponential")
	}
	outside, ok := errors.AsType[*algebra.OutsideError](err)
	if !ok {
		return err
	}
	key, where := "target.hamiltonian", "the algebra of this system"
	if p.Target.Hamiltonian.Coeff(outside.Term) == 0 && p.Target.Bridge.Coeff(outside.Term) != 0 {
		key = "target.adiabatic.bridge"
	}
	if outside.Algebra != "" {
		where = "the algebra " + outside.Algebra + " of this system"
	}
	return p.Errorf(key, "the term %v is not in %s, so it cannot be reached", outside.Term, where).
		WithHint("liepulse algebra PROBLEM --list shows what can be reached")
}

// Algebra returns the Lie algebra of the system's terms, or the set that I(0)
// reaches if it is not in that.
func (s *Setup) Algebra() *algebra.Algebra { return s.algebra }

// Engine returns the engine in use, which is never EngineAuto.
func (s *Setup) Engine() Engine { return s.kind }

// Conditions returns the initial operators: I(0) for a state, and a faithful set for a gate.
func (s *Setup) Conditions() []pauli.Sum { return s.goal.Conditions }

func constraints(p *problem.Problem) control.Constraints {
	c := control.Constraints{Bandwidth: p.Pulse.Bandwidth, ZeroEnds: p.Pulse.ZeroEnds}
	for _, k := range p.Controls {
		c.Bounds = append(c.Bounds, control.Bounds{Lower: k.Lower, Upper: k.Upper})
	}
	return c
}
