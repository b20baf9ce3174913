package goal

import (
	"fmt"
	"math"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/states"
	"github.com/liepulse/liepulse/physics/target"
	"github.com/liepulse/liepulse/physics/verify"
)

// gate asks for a whole unitary, up to a global phase.
type gate struct{ problem *problem.Problem }

func (g gate) exponent() pauli.Sum { return g.problem.Target.Hamiltonian.Scale(g.problem.Target.Angle) }

func (g gate) Describe() Description {
	t, sign := g.problem.Target, "-"
	if t.Angle < 0 {
		sign = ""
	}
	return Description{
		Subject: "gate", Formula: fmt.Sprintf("exp(%s%.4gi H)", sign, math.Abs(t.Angle)) + upTo(t),
		Parts: []Part{{Name: "target H", Operator: t.Hamiltonian}}, ScoresConditions: true,
	}
}

func (g gate) Dense() verify.Goal {
	return verify.Goal{Gate: g.exponent(), UpToZ: g.problem.Target.UpToZ}
}

func (g gate) Obstacle([]pauli.String) string { return "" }

func (g gate) States() *States { return gateStates(g.problem, states.Goal{Exponent: g.exponent()}) }

func gateStates(p *problem.Problem, g states.Goal) *States {
	g.UpToZ = p.Target.UpToZ
	return &States{
		Goal: g, Start: "column", Operators: p.System.Operators(),
		Target: Target{Method: gateMethod, IsInfidelity: true, Summary: "J is the gate's own infidelity."},
	}
}

const gateMethod = "gate"

func (g gate) Operators(terms []pauli.String) (*Operators, error) {
	p := g.problem
	alg, err := algebra.Close(terms)
	if err != nil {
		return nil, Explain(p, err)
	}
	_, err = alg.Coordinates(p.Target.Hamiltonian)
	if err != nil {
		return nil, Explain(p, err)
	}
	return gateOperators(p, alg, g.exponent()), nil
}

// gateOperators returns the form of the gate exp(-i·exponent), which the algebra holds.
func gateOperators(p *problem.Problem, alg *algebra.Algebra, exponent pauli.Sum) *Operators {
	return &Operators{
		Algebra: alg, Conditions: target.Conditions(p.System, alg), Exact: &verify.Goal{Gate: exponent},
		Reduced: func() []pauli.Sum { return target.Reduced(p.System, alg) },
		Aim: func(int) (Target, *target.Adiabatic, error) {
			return Target{Method: gateMethod, Ends: dynamics.Goal{Gate: exponent}}, nil, nil
		},
	}
}
