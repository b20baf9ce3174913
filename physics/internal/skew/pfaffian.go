package skew

import (
	"math"

	"github.com/liepulse/liepulse/physics/internal/simd"
)

// Pfaffian returns that of an antisymmetric n×n matrix, stored row by row, which it destroys.
// It reads only the upper triangle.
func Pfaffian(a []float64, n int) float64 {
	product := eliminate(a, n)
	for k := 0; k < n && product != 0; k += 2 {
		product *= a[k*n+k+1]
	}
	return product
}

// LogPfaffian returns the logarithm of the size of Pfaffian, and its sign, even where it is too small for a float.
func LogPfaffian(a []float64, n int) (log, sign float64) {
	sign = eliminate(a, n)
	if sign == 0 {
		return math.Inf(-1), 0
	}
	for k := 0; k < n; k += 2 {
		pivot := a[k*n+k+1]
		log, sign = log+math.Log(math.Abs(pivot)), sign*math.Copysign(1, pivot)
	}
	return log, sign
}

// eliminate takes two rows at a time, with pivoting (Parlett and Reid). The Pfaffian is the sign that it returns,
// which may be 0, times the entry that it leaves right of the diagonal in each even row.
func eliminate(a []float64, n int) (sign float64) {
	if n%2 == 1 {
		return 0
	}
	sign = 1
	for k := 0; k < n; k += 2 {
		first, second := a[k*n:(k+1)*n], a[(k+1)*n:(k+2)*n]
		best := k + 1
		for j := k + 2; j < n; j++ {
			if math.Abs(first[j]) > math.Abs(first[best]) {
				best = j
			}
		}
		if best != k+1 {
			exchange(a, n, k+1, best)
			sign = -sign
		}
		pivot := first[k+1]
		if pivot == 0 {
			return 0
		}
		for i := k + 2; i < n-1; i++ {
			row := a[i*n+i+1 : (i+1)*n]
			simd.Axpy(second[i]/pivot, first[i+1:], row)
			simd.Axpy(-first[i]/pivot, second[i+1:], row)
		}
	}
	return sign
}

// exchange swaps the indices p < q in the upper triangle, from row p-1 on.
func exchange(a []float64, n, p, q int) {
	a[(p-1)*n+p], a[(p-1)*n+q] = a[(p-1)*n+q], a[(p-1)*n+p]
	for i := p + 1; i < q; i++ {
		a[p*n+i], a[i*n+q] = -a[i*n+q], -a[p*n+i]
	}
	a[p*n+q] = -a[p*n+q]
	for j := q + 1; j < n; j++ {
		a[p*n+j], a[q*n+j] = a[q*n+j], a[p*n+j]
	}
}

// LogDet returns log |det a| of any n×n matrix, stored row by row, which it destroys.
func LogDet(a []float64, n int) float64 {
	log, _ := logDet(a, n)
	return log
}
