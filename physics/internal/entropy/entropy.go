// Package entropy gives von Neumann entropies, in nats.
package entropy

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Term returns -p·ln p, and 0 where rounding has taken p out of the open interval from 0 to 1.
func Term(p float64) float64 {
	if p <= 0 || p >= 1 {
		return 0
	}
	return -p * math.Log(p)
}

// Add adds z to an entry of a complex matrix that is held in real form, with a 2×2 block for each entry.
func Add(m *mat.Dense, row, column int, z complex128) {
	upper, lower := m.RawRowView(2 * row)[2*column:], m.RawRowView(2*row + 1)[2*column:]
	upper[0] += real(z)
	upper[1] -= imag(z)
	lower[0] += imag(z)
	lower[1] += real(z)
}

// Of returns the entropy of a density matrix, or of a block of one, in real form. It is NaN if that is not finite.
func Of(density *mat.Dense) (sum float64) {
	size, _ := density.Dims()
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(size, density.RawMatrix().Data), false) {
		return math.NaN()
	}
	for _, p := range eigen.RawValues() {
		sum += Term(p) / 2 // the real form has each eigenvalue twice
	}
	return sum
}
