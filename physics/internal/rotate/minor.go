package rotate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/lapack/gonum"
)

// minor is a small square matrix with entries of at most about 1, and the
// workspace for its determinant and inverse.
type minor struct {
	n          int
	data, work []float64
	pivots     []int
	det        float64
}

// leastPivot stands in for a smaller one. The determinant times the inverse is
// then still the adjugate, to rounding error, if the matrix is singular.
const leastPivot = 1e-18

// resize returns the entries of an n×n matrix, row by row, for the caller to set.
func (m *minor) resize(n int) []float64 {
	m.n, m.data = n, slices.Grow(m.data[:0], n*n)[:n*n]
	m.work, m.pivots = slices.Grow(m.work[:0], n)[:n], slices.Grow(m.pivots[:0], n)[:n]
	return m.data
}

// determinant factors the matrix in place.
func (m *minor) determinant() float64 {
	gonum.Implementation{}.Dgetf2(m.n, m.n, m.data, max(m.n, 1), m.pivots)
	m.det = 1
	for i, row := range m.pivots {
		pivot := &m.data[i*(m.n+1)]
		if math.Abs(*pivot) < leastPivot {
			*pivot = leastPivot
		}
		m.det *= *pivot
		if row != i {
			m.det = -m.det
		}
	}
	return m.det
}

// invert follows determinant. It does nothing, and says so, if the adjugate is negligible.
func (m *minor) invert() bool {
	if m.n == 0 || !(math.Abs(m.det) > leastPivot*leastPivot) {
		return false
	}
	return gonum.Implementation{}.Dgetri(m.n, m.data, m.n, m.pivots, m.work, m.n)
}
