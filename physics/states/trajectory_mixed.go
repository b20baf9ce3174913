package states

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
)

// Trajectory returns one under the master equation that is at the start. The goal must have one state or level there.
func (l *Lindblad) Trajectory(threads int) *Trajectory {
	t := l.closed.Trajectory(threads)
	t.damped, t.density = l, newVectors(1, l.Size()*l.Size())
	l.closed.target.setDensities(t.density, t.vectors)
	return t
}

// mixtureOf returns vectors whose equal mixture is a density matrix. They are the columns of its Cholesky factor,
// with pivots, and not of norm 1.
func mixtureOf(density []complex128, size int) (vectors [][]complex128) {
	// A pivot below this is the rounding error of the evolution.
	const least = 1e-15
	rest := slices.Clone(density)
	for range size {
		pivot := 0
		for i := range size {
			if real(rest[i*size+i]) > real(rest[pivot*size+pivot]) {
				pivot = i
			}
		}
		weight := real(rest[pivot*size+pivot])
		if !(weight > least) {
			break
		}
		row := slices.Clone(rest[pivot*size:][:size])
		cmplxs.ScaleReal(1/math.Sqrt(weight), row)
		v := make([]complex128, size)
		for i, entry := range row {
			v[i] = cmplx.Conj(entry)
			cmplxs.AddScaled(rest[i*size:][:size], -v[i], row)
		}
		vectors = append(vectors, v)
	}
	for _, v := range vectors {
		cmplxs.ScaleReal(math.Sqrt(float64(len(vectors))), v)
	}
	return vectors
}
