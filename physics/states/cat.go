package states

import (
	"math"
	"slices"

	"github.com/liepulse/liepulse/physics/internal/stabiliser"
	"github.com/liepulse/liepulse/physics/ket"
	"github.com/liepulse/liepulse/physics/pauli"
)

// catLevel returns the ground state of commuting strings, if it is one product or a sum of
// two, as a GHZ state is. Such a state may treat sites alike although its operator does not.
func catLevel(qubits int, operator pauli.Sum, width float64) (ket.Ket, energies) {
	// With a string for each qubit, breaking the weakest gives the next level. With
	// more, that level takes a search, which is worth keeping where it is quick.
	independent := len(operator) == qubits
	if !independent && (qubits <= quickQubits || len(operator) > 2*qubits) {
		return nil, energies{}
	}
	group, _ := stabiliser.OfOperator(operator, width)
	if group.Rank() < qubits || slices.ContainsFunc(operator, func(t pauli.Term) bool {
		return group.Value(t.String)*t.Coeff >= 0
	}) {
		return nil, energies{}
	}
	e := energies{lowest: -operator.Bound(), next: math.NaN()}
	if independent {
		e.next = e.lowest + group.Gap(operator)
	}
	for _, axis := range []pauli.Axis{pauli.Z, pauli.X, pauli.Y} {
		if k := catAlong(qubits, group, axis); k != nil {
			return k, e
		}
	}
	return nil, energies{}
}

// catAlong returns the one state of a group, or nil if it has more than two amplitudes along the axis.
func catAlong(qubits int, group *stabiliser.Group, axis pauli.Axis) ket.Ket {
	singles := make([]pauli.String, qubits)
	for site := range singles {
		singles[site] = pauli.Single(site, axis)
	}
	diagonal := group.Commuting(singles)
	if diagonal.Rank() < qubits-1 {
		return nil
	}
	flip := slices.IndexFunc(group.Strings(), func(s pauli.String) bool { return diagonal.Value(s) == 0 })
	first := ket.Term{Coeff: 1}
	for _, single := range singles {
		diagonal.Add(single, 1) // where the group leaves the choice
		first.Factors = append(first.Factors, ket.Factor{
			Sites: 1, Amplitudes: eigenstate(axis, diagonal.Value(single)),
		})
	}
	if flip < 0 {
		return ket.Ket{first}
	}
	s := group.Strings()[flip]
	second := ket.Term{Coeff: complex(group.Value(s)/math.Sqrt2, 0), Factors: slices.Clone(first.Factors)}
	for site := range s.Factors() {
		second.Factors[site].Amplitudes = make([]complex128, 2)
		for digit, a := range first.Factors[site].Amplitudes {
			image, phase := s.ActionOn([]int{site}).Apply(digit)
			second.Factors[site].Amplitudes[image] = phase * a
		}
	}
	first.Coeff = 1 / math.Sqrt2
	return ket.Ket{first, second}
}

// eigenstate returns the state of one site in which an axis has the value 1 or -1.
func eigenstate(axis pauli.Axis, value float64) []complex128 {
	switch axis {
	case pauli.X:
		return []complex128{1 / math.Sqrt2, complex(value/math.Sqrt2, 0)}
	case pauli.Y:
		return []complex128{1 / math.Sqrt2, complex(0, value/math.Sqrt2)}
	}
	return []complex128{complex((1+value)/2, 0), complex((1-value)/2, 0)}
}
