package goal

import (
	"errors"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/states"
)

// Explain gives an error of the algebra its place in the problem file. Others stay as they are.
func Explain(p *problem.Problem, err error) error {
	if large, ok := errors.AsType[*algebra.TooLargeError](err); ok {
		if states.IsCollective(p.System) {
			return p.Errorf("system", "the system's terms close on more than %d Pauli strings, "+
				"too many for an engine that moves operators", large.Limit).
				WithHint("its sites are alike, so --engine states takes it at any size, for a state, "+
					"an energy or a map of kets whose start treats them alike too").
				WithAdvice("take the states engine", "--engine=states")
		}
		return tooLarge{offerStates(p, p.Errorf("system", "%v", large))}
	}
	outside, ok := errors.AsType[*algebra.OutsideError](err)
	if !ok {
		return err
	}
	key := "target.hamiltonian"
	if p.Target.Hamiltonian.Coeff(outside.Term) == 0 && p.Target.Bridge.Coeff(outside.Term) != 0 {
		key = "target.adiabatic.bridge"
	}
	return p.Errorf(key, "the term %v is not in %s, so liepulse cannot aim at this target with operators",
		outside.Term, algebraName(outside.Algebra)).
		WithHint("that does not prove it out of reach: --engine states needs no algebra, "+
			"and liepulse algebra PROBLEM --list shows the elements").
		WithAdvice("take the states engine", "--engine=states")
}

func algebraName(name string) string {
	if name == "" {
		return "the algebra of this system"
	}
	return "the algebra " + name + " of this system"
}

// FidelityAdvice proposes to aim at a state itself, and not at an operator that stands for it.
func FidelityAdvice() problem.Advice {
	return problem.Advice{Does: "aim at the state", Settings: []string{"target.method=fidelity"}}
}
