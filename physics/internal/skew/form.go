// Package skew brings real antisymmetric matrices to canonical form, and compares
// orthogonal ones without losing the digits of a small difference.
package skew

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics/internal/simd"
)

var lapack gonum.Implementation

// Form writes an N×N antisymmetric matrix as Σ Energies[k] (u vᵀ - v uᵀ), where u
// and v are rows 2k and 2k+1 of Basis. For odd N the last row is left over.
type Form struct {
	// Energies descend, and are not negative.
	Energies []float64
	// Basis is orthogonal.
	Basis *mat.Dense
	// Sign is the determinant of Basis.
	Sign float64
}

// Decompose returns the form of a finite matrix with N ≥ 2. Householder reflections
// make it tridiagonal; it then joins even indices to odd ones through a bidiagonal
// matrix, whose singular vectors are the u and v. Unlike the eigenvectors of A²,
// they stay accurate for equal and for tiny energies.
func Decompose(a mat.Matrix) Form {
	t := tridiagonalise(a)
	n, k := t.n, t.n/2
	rows := t.basis()
	d, e := t.bidiagonal(rows)
	left, right := identity(k), identity(k)
	singular(d, e, left, right)

	basis := make([]float64, n*n)
	simd.Gemm(k, n, k, left, k, rows, 2*n, basis, 2*n)
	simd.Gemm(k, n, k, right, k, rows[n:], 2*n, basis[n:], 2*n)
	copy(basis[2*k*n:], rows[2*k*n:])
	_, leftSign := logDet(left, k)
	_, rightSign := logDet(right, k)
	return Form{Energies: d, Basis: mat.NewDense(n, n, basis), Sign: t.sign * leftSign * rightSign}
}

// Energies returns a form's energies alone, which is several times cheaper.
func Energies(a mat.Matrix) (energies []float64, pfaffianSign float64) {
	t := tridiagonalise(a)
	pfaffianSign = t.sign
	for i := 0; i < t.n-1; i += 2 {
		pfaffianSign *= math.Copysign(1, t.upper[i])
	}
	d, e := t.bidiagonal(nil)
	singular(d, e, nil, nil)
	return d, pfaffianSign
}

// Matrix returns the matrix that f is the form of.
func (f Form) Matrix() *mat.Dense {
	return f.compose(func(k int) (c, s float64) { return 0, f.Energies[k] })
}

// Exp returns the exponential of t times f's matrix.
func (f Form) Exp(t float64) *mat.Dense {
	r := f.compose(func(k int) (c, s float64) {
		half := math.Sin(t * f.Energies[k] / 2)
		return -2 * half * half, math.Sin(t * f.Energies[k])
	})
	for i := range r.RawMatrix().Rows {
		r.Set(i, i, r.At(i, i)+1)
	}
	return r
}

// compose returns the sum over the planes of c (u uᵀ + v vᵀ) + s (u vᵀ - v uᵀ).
func (f Form) compose(plane func(k int) (c, s float64)) *mat.Dense {
	n, _ := f.Basis.Dims()
	turned := mat.NewDense(n, n, nil)
	for k := range f.Energies {
		c, s := plane(k)
		u, v := f.Basis.RawRowView(2*k), f.Basis.RawRowView(2*k+1)
		first, second := turned.RawRowView(2*k), turned.RawRowView(2*k+1)
		for i := range n {
			first[i], second[i] = c*u[i]+s*v[i], c*v[i]-s*u[i]
		}
	}
	return Mul(Transpose(f.Basis), turned)
}

// tridiagonal is Q A Qᵀ, with Q a product of reflections.
type tridiagonal struct {
	n       int
	upper   []float64 // the superdiagonal
	vectors []float64 // row j holds reflection j, from column j+1 on
	taus    []float64
	sign    float64 // det Q
}

func tridiagonalise(matrix mat.Matrix) tridiagonal {
	n, _ := matrix.Dims()
	a := mat.DenseCopyOf(matrix).RawMatrix().Data
	t := tridiagonal{n: n, upper: make([]float64, n-1), vectors: a, taus: make([]float64, n-1), sign: 1}
	w := make([]float64, n)
	for j := range n - 1 {
		v := a[j*n+j+1 : (j+1)*n]
		t.upper[j], t.taus[j] = lapack.Dlarfg(len(v), v[0], v[1:], 1)
		if t.taus[j] == 0 {
			continue
		}
		v[0], t.sign = 1, -t.sign
		row := func(i int) []float64 { return a[(j+1+i)*n+j+1:][:len(v)] }
		for i := range v {
			w[i] = t.taus[j] * simd.Dot(v, row(i))
		}
		for i := range v {
			simd.Axpy(v[i], w[:len(v)], row(i))
			simd.Axpy(-w[i], v, row(i))
		}
	}
	return t
}

// basis returns Q, row by row.
func (t tridiagonal) basis() []float64 {
	n, q := t.n, identity(t.n)
	for j := n - 2; j >= 0; j-- {
		v := t.vectors[j*n+j+1 : (j+1)*n]
		for i := j + 1; i < n && t.taus[j] != 0; i++ {
			row := q[i*n+j+1 : (i+1)*n]
			simd.Axpy(-t.taus[j]*simd.Dot(v, row), v, row)
		}
	}
	return q
}

// bidiagonal returns the diagonal and superdiagonal of the block that joins even
// rows to odd ones. That block is lower bidiagonal, with a row too many for odd N,
// until rotations of the even rows of q, which may be nil, make it upper.
func (t tridiagonal) bidiagonal(q []float64) (d, e []float64) {
	n, k := t.n, t.n/2
	d, e = make([]float64, k), make([]float64, k)
	for j := range d {
		d[j] = t.upper[2*j]
	}
	for j := 0; 2*j+2 < n; j++ {
		var c, s float64
		c, s, d[j] = lapack.Dlartg(d[j], -t.upper[2*j+1])
		if j+1 < k {
			e[j], d[j+1] = s*d[j+1], c*d[j+1]
		}
		for i := 0; i < n && q != nil; i++ {
			x, y := &q[2*j*n+i], &q[(2*j+2)*n+i]
			*x, *y = c**x+s**y, c**y-s**x
		}
	}
	return d, e
}

// singular replaces d by the singular values of an upper bidiagonal matrix. Unless
// left and right are nil, it turns them from the identity into the vectors, as rows.
func singular(d, e, left, right []float64) {
	k, columns := len(d), len(d)
	if left == nil {
		columns = 0
	}
	if !lapack.Dbdsqr(blas.Upper, k, columns, 0, columns, d, e, right, k, nil, 1, left, k, make([]float64, 4*k)) {
		panic("skew: the singular values did not converge")
	}
}

func identity(n int) []float64 {
	m := make([]float64, n*n)
	for i := range n {
		m[i*n+i] = 1
	}
	return m
}
