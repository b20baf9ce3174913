package goal

import (
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/proof"
	"github.com/liepulse/liepulse/physics/target"
	"github.com/liepulse/liepulse/physics/verify"
)

// energy asks for the least ⟨H⟩. Its J is (⟨H⟩ - E0) for each qubit, in units of H's largest coefficient.
type energy struct{ problem *problem.Problem }

func (e energy) Describe() Description {
	return Description{
		Formula: "the least ⟨H⟩", ByJAlone: true,
		Parts: []Part{part(start(e.problem), "initial", "I(0)"),
			{Name: "target H", Operator: e.problem.Target.Hamiltonian}},
	}
}

func (e energy) Dense() verify.Goal {
	t := e.problem.Target
	return verify.Goal{
		Initial: written(start(e.problem)), Hamiltonian: t.Hamiltonian, Window: t.Window, FromKets: kets(t.InitialKet),
	}
}

const energySummary = "J is the energy above the lowest, for each qubit and in units of H's largest coefficient."

func (e energy) States() *States {
	form := &States{
		Goal: passage(e.problem), Start: "initial state", Operators: []pauli.Sum{e.problem.Target.Hamiltonian},
		Target: Target{Method: string(problem.Energy), Summary: energySummary},
	}
	form.Energy = true
	return form
}

// Obstacle has none to name, as every state has an energy.
func (e energy) Obstacle([]pauli.String) string { return "" }

// Operators works in the set that H reaches.
func (e energy) Operators(terms []pauli.String) (*Operators, error) {
	p, from := e.problem, start(e.problem)
	alg, err := holding(terms, p.Target.Hamiltonian)
	if err != nil {
		return nil, Explain(p, err)
	}
	o := &Operators{Algebra: alg, Conditions: []pauli.Sum{p.Target.Hamiltonian}}
	if initial := from.Within(alg); initial != nil {
		o.Conditions[0] = initial
		o.Exact = &verify.Goal{Initial: initial, Hamiltonian: p.Target.Hamiltonian, Window: p.Target.Window}
		if alg.Fermions() != nil {
			from.Ket, from.Operator = nil, initial // its modes give the expectation values quickest
		}
	}
	o.Aim = func(int) (Target, *target.Adiabatic, error) {
		excess, err := target.Energy(alg, from, p.Target.Hamiltonian)
		if err != nil {
			return Target{}, nil,
				p.Errorf("target.initial", "%v", err).WithHint("write the initial state as a ket, such as |0>^n")
		}
		t := excessTarget(string(problem.Energy), excess)
		t.Summary = energySummary
		t.Energy = &Line{Slope: excess.Unit, Intercept: excess.E0 + p.Target.Offset}
		return t, nil, nil
	}
	return o, nil
}

// NoGroundState returns the note of an energy target, given the proof that H's ground state is out of reach.
func NoGroundState(obstacle string) string {
	return "J cannot fall to 0, as no pulse makes the Hamiltonian's ground state: " + proof.Cause(obstacle)
}
