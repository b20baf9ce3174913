package dynamics

import (
	"sync/atomic"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics/internal/adjoint"
	"github.com/liepulse/liepulse/physics/pauli"
)

// termList numbers distinct strings.
type termList struct {
	strings []pauli.String
	numbers map[pauli.String]int
}

// weightedTerm is a multiple of a string of a termList.
type weightedTerm struct {
	number int
	coeff  float64
}

func newTermList(strings []pauli.String) termList {
	l := termList{strings, make(map[pauli.String]int, len(strings))}
	for g, s := range strings {
		l.numbers[s] = g
	}
	return l
}

// split returns the terms of an operator that are in the list.
func (l termList) split(operator pauli.Sum) (terms []weightedTerm) {
	for _, t := range operator {
		if g, ok := l.numbers[t.String]; ok {
			terms = append(terms, weightedTerm{g, t.Coeff})
		}
	}
	return terms
}

func addTerms(weights []float64, scale float64, terms []weightedTerm) {
	for _, t := range terms {
		weights[t.number] += scale * t.coeff
	}
}

func dotTerms(weights []float64, terms []weightedTerm) (sum float64) {
	for _, t := range terms {
		sum += weights[t.number] * t.coeff
	}
	return sum
}

// hamiltonian is a system, written on a list of terms.
type hamiltonian struct {
	terms    termList
	drift    []weightedTerm
	controls [][]weightedTerm
}

// newHamiltonian leaves out what is not in the list.
func newHamiltonian(terms termList, sys physics.System) hamiltonian {
	h := hamiltonian{terms: terms, drift: terms.split(sys.Drift)}
	for _, control := range sys.Controls {
		h.controls = append(h.controls, terms.split(control))
	}
	return h
}

// weigh sets the weights of the terms in a bin.
func (h *hamiltonian) weigh(weights []float64, p physics.Pulse, bin int) {
	clear(weights)
	addTerms(weights, 1, h.drift)
	for k, u := range p.Row(bin) {
		addTerms(weights, u, h.controls[k])
	}
}

// gateStepper returns the stepper of exp(-i·gate), given the table of its strings.
func gateStepper(table *adjoint.Table[float64], gate pauli.Sum, stop *atomic.Bool) *adjoint.Stepper[float64] {
	var weights []float64
	for _, s := range pauli.Strings(gate) {
		weights = append(weights, gate.Coeff(s))
	}
	stepper := adjoint.NewStepper(table, 1)
	stepper.Stop = stop
	stepper.Set(weights, 1)
	return stepper
}
