package skew

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics/internal/simd"
)

// Mul returns a·b, on one thread.
func Mul(a, b *mat.Dense) *mat.Dense {
	x, y := a.RawMatrix(), b.RawMatrix()
	c := make([]float64, x.Rows*y.Cols)
	simd.Gemm(x.Rows, y.Cols, x.Cols, x.Data, x.Stride, y.Data, y.Stride, c, y.Cols)
	return mat.NewDense(x.Rows, y.Cols, c)
}

// Transpose returns a copy of aᵀ.
func Transpose(a *mat.Dense) *mat.Dense { return mat.DenseCopyOf(a.T()) }

// Block returns the square of a over a half-open range of indices. It aliases a.
func Block(a *mat.Dense, span [2]int) *mat.Dense {
	return a.Slice(span[0], span[1], span[0], span[1]).(*mat.Dense)
}

// LogOverlap returns log |det((1 + X Yᵀ)/2)| for two matrices of one shape with
// orthonormal rows. Where X is near Y the result is of second order in X - Y, and
// it keeps its relative accuracy: the matrix is 1 - Z, and nothing is ever added to 1.
func LogOverlap(x, y *mat.Dense) float64 {
	n, _ := x.Dims()
	var d mat.Dense
	d.Sub(x, y)
	z := Mul(&d, Transpose(y)).RawMatrix().Data // X Yᵀ - 1
	if mat.Norm(&d, 2) > 1 {
		for i := range z {
			z[i] /= 2
		}
		for i := range n {
			z[i*n+i]++
		}
		log, _ := logDet(z, n)
		return log
	}

	// With orthonormal rows, the symmetric part of 1 - X Yᵀ is D Dᵀ/2.
	square := Mul(&d, Transpose(&d))
	for i := range n {
		for j := range i + 1 {
			even, odd := square.At(i, j)/4, (z[j*n+i]-z[i*n+j])/4
			z[i*n+j], z[j*n+i] = even+odd, even-odd
		}
	}
	// Z is small, so elimination needs no pivoting.
	log := 0.0
	for k := range n {
		log += math.Log1p(-z[k*n+k])
		for i := k + 1; i < n; i++ {
			simd.Axpy(z[i*n+k]/(1-z[k*n+k]), z[k*n+k+1:(k+1)*n], z[i*n+k+1:])
		}
	}
	return log
}

// logDet returns log |det a| and the determinant's sign. It destroys a.
func logDet(a []float64, n int) (log, sign float64) {
	sign = 1
	for k := range n {
		best := k
		for i := k + 1; i < n; i++ {
			if math.Abs(a[i*n+k]) > math.Abs(a[best*n+k]) {
				best = i
			}
		}
		if best != k {
			sign = -sign
			for j := k; j < n; j++ {
				a[k*n+j], a[best*n+j] = a[best*n+j], a[k*n+j]
			}
		}
		pivot := a[k*n+k]
		if pivot == 0 {
			return math.Inf(-1), 0
		}
		log, sign = log+math.Log(math.Abs(pivot)), sign*math.Copysign(1, pivot)
		for i := k + 1; i < n; i++ {
			simd.Axpy(-a[i*n+k]/pivot, a[k*n+k+1:(k+1)*n], a[i*n+k+1:])
		}
	}
	return log, sign
}
