package basis

import (
	"math"

	"github.com/liepulse/liepulse/physics/pauli"
)

// Norm bounds the energies of a weighted sum of operators on qubits. The fields on a site add as a vector,
// which the sums of a matrix's rows overstate by up to √3.
type Norm struct {
	// fields has the terms of each site that are its X, Y and Z.
	fields [][3][]field
	// rest has the sum of the sizes of each operator's other terms.
	rest []float64
}

type field struct {
	operator int
	coeff    float64
}

func newNorm(operators []pauli.Sum, qubits int) *Norm {
	n := &Norm{fields: make([][3][]field, qubits), rest: make([]float64, len(operators))}
	for operator, sum := range operators {
		for _, t := range sum {
			if t.String.Weight() != 1 {
				n.rest[operator] += math.Abs(t.Coeff)
				continue
			}
			for site, axis := range t.String.Factors() {
				n.fields[site][axis-1] = append(n.fields[site][axis-1], field{operator, t.Coeff})
			}
		}
	}
	return n
}

// At returns the bound for the first operator plus each other one times its amplitude.
func (n *Norm) At(amplitudes []float64) float64 {
	bound := n.rest[0]
	for k, rest := range n.rest[1:] {
		bound += math.Abs(amplitudes[k]) * rest
	}
	for site := range n.fields {
		square := 0.0
		for _, terms := range &n.fields[site] {
			component := 0.0
			for _, f := range terms {
				if f.operator > 0 {
					f.coeff *= amplitudes[f.operator-1]
				}
				component += f.coeff
			}
			square += component * component
		}
		bound += math.Sqrt(square)
	}
	return bound
}
