package hilbert

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
)

// search is Lanczos's method with full reorthogonalisation.
type search struct {
	h          *Operator
	resolution float64
	// The residuals to reach, for the lowest level and for the next.
	lowest, next float64
	// restrict, unless it is nil, projects onto the invariant subspace to search.
	restrict func(x []float64)
}

// ritz is the operator's eigensystem within a Krylov space.
type ritz struct {
	basis    [][]float64
	energies []float64 // ascending
	vectors  []float64 // in the basis, a column each
	lowest   int       // how many energies belong to the lowest level
	excited  int       // where the next level is
}

func (s search) run(ctx context.Context, start []float64) (*ritz, error) {
	var basis [][]float64
	var diagonal, beside []float64
	orthogonalise := func(x []float64) float64 {
		// A second pass is needed only where the first cancelled much.
		for before := floats.Norm(x, 2); ; {
			if s.restrict != nil {
				s.restrict(x)
			}
			for _, v := range basis {
				floats.AddScaled(x, -floats.Dot(v, x), v)
			}
			after := floats.Norm(x, 2)
			if after >= before/2 || after < vectorResidual {
				return after
			}
			before = after
		}
	}
	x := slices.Clone(start)
	for norm, check := orthogonalise(x), 4; len(basis) < lanczosLimit; {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		floats.Scale(1/norm, x)
		basis = append(basis, x)
		v, m := x, len(basis)
		x = s.h.apply(v)
		diagonal = append(diagonal, floats.Dot(v, x))
		floats.AddScaled(x, -diagonal[m-1], v)
		if m > 1 {
			floats.AddScaled(x, -norm, basis[m-2])
		}
		norm = orthogonalise(x)
		beside = append(beside, norm)
		if exhausted := norm < vectorResidual; exhausted || m == check || m == lanczosLimit {
			check += max(4, m/4)
			if r := s.solve(basis, diagonal, beside); r != nil && (exhausted || s.converged(r, norm)) {
				return r, nil
			} else if exhausted {
				break
			}
		}
	}
	return nil, ErrCrowded
}

// solve diagonalises the tridiagonal matrix of a basis, or returns nil.
func (s search) solve(basis [][]float64, diagonal, beside []float64) *ritz {
	m := len(basis)
	r := &ritz{basis: basis, energies: slices.Clone(diagonal), vectors: make([]float64, m*m)}
	if !(gonum.Implementation{}).Dsteqr(lapack.EVTridiag, m, r.energies, slices.Clone(beside), r.vectors, m,
		make([]float64, 2*m)) {
		return nil
	}
	floats.Scale(s.h.radius, r.energies)
	for r.lowest < m && r.energies[r.lowest] <= r.energies[0]+s.resolution {
		r.lowest++
	}
	// Rounding breeds copies of the lowest level. On their way down they look like
	// levels themselves, except that the start has next to no part in them.
	for r.excited = r.lowest; r.excited < m && math.Abs(r.vectors[r.excited]) < 1e-7; {
		r.excited++
	}
	return r
}

func (s search) converged(r *ritz, norm float64) bool {
	m := len(r.basis)
	residual := func(k int) float64 { return norm * math.Abs(r.vectors[(m-1)*m+k]) }
	lowest := 0.0
	for k := range r.lowest {
		lowest += residual(k) * math.Abs(r.vectors[k])
	}
	return lowest <= s.lowest*floats.Norm(r.vectors[:r.lowest], 2) && (r.excited == m || residual(r.excited) <= s.next)
}

func (r *ritz) e1() float64 {
	if r.excited == len(r.energies) {
		return math.Inf(1)
	}
	return r.energies[r.excited]
}

// project returns the part of the start with energies up to top.
func (r *ritz) project(top float64) []float64 {
	m, x := len(r.basis), make([]float64, len(r.basis[0]))
	for k := 0; k < m && r.energies[k] <= top; k++ {
		for i, v := range r.basis {
			floats.AddScaled(x, r.vectors[k]*r.vectors[i*m+k], v)
		}
	}
	return x
}
