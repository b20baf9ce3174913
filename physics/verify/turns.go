package verify

import (
	"slices"

	"github.com/liepulse/liepulse/physics/internal/angles"
)

// bestTurns returns the angles of Goal.UpToZ, and the diagonal of their rotation D, at which
// |Σ conj(D[b])·overlaps[b]| is largest. That is 1 for the gate itself. levels gives that of each site
// in the basis state b. Without UpToZ there are no angles, and D is 1.
func (g Goal) bestTurns(overlaps []complex128, levels func(b int) []int) (phases []float64, turns []complex128) {
	turns = slices.Repeat([]complex128{1}, len(overlaps))
	if !g.UpToZ {
		return nil, turns
	}
	numbers := make([][]int, len(overlaps))
	for b := range numbers {
		numbers[b] = levels(b)
	}
	phases = angles.NewFitter(numbers).Fit(overlaps)
	for b := range turns {
		turns[b] = angles.Phase(phases, numbers[b])
	}
	return phases, turns
}

// bitsOf returns the level of each qubit in a basis state of package hilbert.
func bitsOf(b, qubits int) []int {
	levels := make([]int, qubits)
	for site := range levels {
		levels[site] = b >> site & 1
	}
	return levels
}
