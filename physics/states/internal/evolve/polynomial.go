package evolve

import (
	"github.com/liepulse/liepulse/physics/internal/simd"
)

// This file applies polynomials of a matrix that has only one operator, H, with its offset.

// Spectrum returns an interval that holds the eigenvalues of H.
func (m *Matrix) Spectrum() (low, high float64) {
	centre, radius := m.spectrum(nil)
	return m.offsets[0] + centre - radius, m.offsets[0] + centre + radius
}

// IsDiagonal reports whether H is.
func (m *Matrix) IsDiagonal() bool { return m.radii[0] == 0 }

// shift makes the values those of H - energy.
func (w *Walker[T]) shift(energy float64) {
	w.centre = energy - w.m.offsets[0]
	w.run(filling)
}

// Multiply sets to to (H - energy)·from.
func (w *Walker[T]) Multiply(to, from [][]complex128, energy float64) {
	w.shift(energy)
	w.load(w.state[0], from)
	clear(w.state[1])
	w.turns[0] = simd.Turn[T]{Out: w.state[1], Values: w.values, X: w.state[0], V: w.state[0], Alpha: 1}
	w.run(turning)
	w.store(to, w.state[1])
	for _, v := range to {
		for i, a := range v {
			v[i] = complex(-imag(a), real(a))
		}
	}
}

// Amplify multiplies the vectors by the Chebyshev polynomial in H, of an even degree and up
// to a sign, that stays within ±1 from low to high. It reports false if it was stopped.
func (w *Walker[T]) Amplify(vectors [][]complex128, low, high float64, degree int) bool {
	w.shift((low + high) / 2)
	x, out := w.state[0], w.state[1]
	w.load(x, vectors)
	clear(out)
	for k := range degree {
		if w.stop.Load() {
			return false
		}
		w.turns[0] = simd.Turn[T]{
			Out: out, Values: w.values, X: x, V: x, Alpha: T(float64(min(k+1, 2)) * 2 / (high - low)),
		}
		w.run(turning)
		out, x = x, out
	}
	w.store(vectors, x)
	return true
}
