package goal

import (
	"fmt"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/states"
	"github.com/liepulse/liepulse/physics/target"
	"github.com/liepulse/liepulse/physics/verify"
)

// mapping asks that each of some operators, or of some kets, become another.
// With operators it is the paper's general problem.
type mapping struct{ problem *problem.Problem }

func (m mapping) Describe() Description {
	t := m.problem.Target
	d := Description{Formula: "each from → its to", ScoresConditions: t.From != nil, ByJAlone: t.From != nil}
	for i := range t.From {
		d.Parts = append(d.Parts, Part{Name: fmt.Sprint("from ", i+1), Operator: t.From[i]},
			Part{Name: fmt.Sprint("to ", i+1), Operator: t.To[i]})
	}
	for i := range t.FromKets {
		d.Subject = "map"
		d.Parts = append(d.Parts, Part{Name: fmt.Sprint("from ", i+1), Text: t.FromKets[i].String()},
			Part{Name: fmt.Sprint("to ", i+1), Text: t.ToKets[i].String()})
	}
	return d
}

func (m mapping) Dense() verify.Goal {
	t := m.problem.Target
	return verify.Goal{From: t.From, To: t.To, FromKets: t.FromKets, ToKets: t.ToKets}
}

func (m mapping) States() *States {
	t := m.problem.Target
	if t.FromKets == nil {
		return nil
	}
	return &States{
		Goal: states.Goal{From: t.FromKets, To: t.ToKets}, Start: "ket", Only: true,
		Target: Target{Method: string(problem.Map), IsInfidelity: true,
			Summary: "J is 1 - |mean of <to|U|from>|², so the kets must arrive with one common phase."},
	}
}

func (m mapping) Obstacle([]pauli.String) string { return "" }

// Operators works in the set that the initial operators reach.
func (m mapping) Operators(terms []pauli.String) (*Operators, error) {
	p, t := m.problem, m.problem.Target
	if t.From == nil {
		return nil, p.Errorf("target.from", "a map of kets cannot be written in operators").
			WithHint("it takes --engine states").WithAdvice("take the states engine", "--engine=states")
	}
	alg, err := holding(terms, t.From...)
	if err != nil {
		return nil, Explain(p, err)
	}
	for _, s := range pauli.Strings(t.To...) {
		if !alg.Holds(s) {
			return nil, p.Errorf("target.to",
				"no commutator of the system's terms leads from target.from to the term %v, so no pulse makes it", s).
				WithHint("liepulse algebra PROBLEM --list shows the system's algebra")
		}
	}
	pairs := make([]dynamics.Pair, len(t.From))
	for i := range pairs {
		// The algebra holds both.
		pairs[i].From, _ = alg.Coordinates(t.From[i])
		pairs[i].To, _ = alg.Coordinates(t.To[i])
	}
	return &Operators{Algebra: alg, Conditions: t.From, Aim: func(int) (Target, *target.Adiabatic, error) {
		return Target{Method: string(problem.Map), Ends: dynamics.Goal{Pairs: pairs}}, nil, nil
	}}, nil
}
