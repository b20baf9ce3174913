package goal

import (
	"errors"
	"slices"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/states"
)

// tooLarge is the refusal of an algebra for its size. Another engine may yet take the problem, so the terms that
// cause it are not sought until Blame.
type tooLarge struct{ error }

func (e tooLarge) Unwrap() error { return e.error }

// offerStates gives the refusal of a large algebra its hint.
func offerStates(p *problem.Problem, refusal *problem.Error) *problem.Error {
	refusal = refusal.WithHint("operators need a small algebra; this problem has %d qubits, and --engine states "+
		"takes %d, or %d for a gate, and more only with few excitations or alike sites",
		p.System.Qubits, states.MaxQubits, states.MaxQubits/2)
	if p.System.Qubits <= states.MaxQubits {
		return refusal.WithAdvice("take the states engine", "--engine=states")
	}
	return refusal
}

// Blame restates the refusal of a large algebra by the fewest terms without which it is small, if there are such.
// The variants are systems that the engine must hold too. Other errors stay as they are.
func Blame(p *problem.Problem, variants []physics.System, err error) error {
	if !errors.As(err, new(tooLarge)) {
		return err
	}
	drift := p.System.Drift
	for _, variant := range variants {
		// A robust range may bring terms that are nominally zero.
		drift = drift.Add(slices.DeleteFunc(slices.Clone(variant.Drift), func(t pauli.Term) bool {
			return drift.Coeff(t.String) != 0
		}))
	}
	excess := algebra.FindExcess(drift, p.System.Controls)
	if excess == nil {
		return err
	}
	verb, them := "make", "them"
	if len(excess.Terms) == 1 {
		verb, them = "makes", "that term"
	}
	return offerStates(p, p.Errorf(keyOf(p, excess.Terms), "%v %s the algebra exponential; without %s it is %s",
		excess, verb, them, excess.Name))
}

// keyOf returns the key of the first control that has one of some terms, or else that of the drift.
func keyOf(p *problem.Problem, terms []pauli.String) string {
	for k, control := range p.System.Controls {
		if slices.ContainsFunc(terms, func(s pauli.String) bool { return control.Coeff(s) != 0 }) {
			return "control." + p.Controls[k].Family + ".operator"
		}
	}
	return "system.drift"
}
