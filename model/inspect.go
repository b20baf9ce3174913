package model

import (
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
	"github.com/liepulse/liepulse/physics/dynamics"
)

// Operators returns the coordinates in Algebra of one of the Conditions: at the
// start, at time t of the pulse, and as it should end. The last is nil without a
// target, and all are nil for a condition outside the algebra.
func (s *Setup) Operators(p physics.Pulse, condition int, t float64) (initial, present, target []float64) {
	operator := s.goal.Conditions[condition]
	initial, err := s.algebra.Coordinates(operator)
	if err != nil {
		return nil, nil, nil
	}
	start, _ := s.span.Coordinates(operator) // the span holds the algebra
	present, target = s.inAlgebra(s.engine.Evolve(p.Until(t), start, 1)), s.goal.State
	if s.target.Info.Method == gateMethod {
		if gate, err := s.engineFor(physics.System{Qubits: s.problem.System.Qubits, Drift: s.goal.Gate}); err == nil {
			target = s.inAlgebra(gate.Evolve(physics.NewPulse(1, 1, 0), start, 1))
		}
	}
	return initial, present, target
}

// inAlgebra converts coordinates in the span.
func (s *Setup) inAlgebra(coordinates []float64) []float64 {
	if s.span == s.algebra {
		return coordinates
	}
	converted := make([]float64, s.algebra.Dim())
	for i := range converted {
		j, _ := s.span.Index(s.algebra.Element(i))
		converted[i] = coordinates[j]
	}
	return converted
}

// Errors returns the infidelity of each of the Conditions, on one thread, or nil
// where Verify gives an error.
func (s *Setup) Errors(p physics.Pulse) []float64 {
	errors, _ := s.errors(p, 1)
	return errors
}

func (s *Setup) errors(p physics.Pulse, threads int) ([]float64, error) {
	if err := s.checkPulse(p); err != nil {
		return nil, err
	}
	objective, err := s.engine.Objective(s.goal, dynamics.Options{Threads: threads})
	if err != nil {
		return nil, err
	}
	return objective.Errors(p), nil
}

// Spectrum returns the angular frequencies of a control's cosine transform, and
// the share of its power at each.
func Spectrum(p physics.Pulse, column int) (frequencies, power []float64) {
	return control.Spectrum(p, column)
}
