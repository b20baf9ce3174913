package skew

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics/internal/parallel"
	"github.com/liepulse/liepulse/physics/internal/simd"
)

// Slow is an antisymmetric G(x) = Σ Weights(x)[k] Terms[k], for x from 0 to 1, that
// turns through many radians while it changes little.
type Slow struct {
	Terms   []*mat.Dense
	Weights func(x float64) []float64
	// Norm bounds G, and Slope its first derivative. Each further derivative is at
	// most Curvature times the bound on the one before.
	Norm, Slope, Curvature float64
}

const (
	// firstPhase is the most radians of the shortest step. The Taylor series of
	// taylorOrder then reaches rounding error.
	firstPhase  = 1.0 / 16
	taylorOrder = 8
	// slowTolerance is the error that each interpolation may add to the result.
	slowTolerance = 1e-11
)

// Workspace is the memory of Propagator, kept from call to call. The zero value is ready.
type Workspace struct {
	values, steps []float64
}

// Propagator returns R(1), where dR/dx = G R and R(0) = 1.
//
// The rotation U(x) from x to x + h is a smooth function of x, however many radians
// it turns, so a few Chebyshev nodes hold all of it. U(x + h) U(x) is the same for a
// step twice as long. The cost therefore grows far slower than Norm: a dozen
// doublings of a dozen products each cover thousands of radians.
func (s Slow) Propagator(w *Workspace, threads int) *mat.Dense {
	n, _ := s.Terms[0].Dims()
	h := math.Exp2(-math.Ceil(math.Log2(max(s.Norm/firstPhase, 64))))
	levels := [][]float64{s.nodes(h)}
	for step := 2 * h; step < 1; step *= 2 {
		nodes := s.nodes(step)
		if float64(len(nodes)) >= 1/step { // doubling would cost more products than it saves
			break
		}
		levels = append(levels, nodes)
	}
	nodes, most := levels[0], len(levels[len(levels)-1])
	if len(w.values) < most*n*n {
		w.values, w.steps = simd.Make[float64](most*n*n), simd.Make[float64](2*most*n*n)
	}

	// Each matrix holds U - 1, or the digits of a short step would be lost.
	at := func(matrices []float64, i int) []float64 { return matrices[i*n*n : (i+1)*n*n] }
	parallel.For(threads, len(nodes), func(_, i int) { s.step(at(w.values, i), w.steps[2*i*n*n:], nodes[i], h) })
	for _, next := range levels[1:] {
		points := slices.Concat(next, next)
		floats.AddConst(h, points[len(next):])
		w.interpolate(nodes, points, n*n)
		parallel.For(threads, len(next), func(_, i int) {
			chain(at(w.values, i), at(w.steps, len(next)+i), at(w.steps, i), n)
		})
		nodes, h = next, 2*h
	}

	r, before := make([]float64, n*n), make([]float64, n*n)
	for x := 0.0; x < 1; {
		var points []float64
		for ; x < 1 && len(points) < 2*most; x += h {
			points = append(points, x)
		}
		w.interpolate(nodes, points, n*n)
		for i := range points {
			r, before = before, r
			chain(r, at(w.steps, i), before, n)
		}
	}
	floats.Add(r, identity(n))

	// One step of Newton's iteration for the nearest rotation keeps spectra exact.
	result := mat.NewDense(n, n, r)
	correction := Mul(Transpose(result), result)
	correction.Scale(-0.5, correction)
	floats.AddScaled(correction.RawMatrix().Data, 1.5, identity(n))
	return Mul(result, correction)
}

// chain sets c so that 1 + c = (1 + a)(1 + b).
func chain(c, a, b []float64, n int) {
	simd.Gemm(n, n, n, a, n, b, n, c, n)
	simd.Axpy(1, a, c)
	simd.Axpy(1, b, c)
}

// step sets v to U(x) - 1 for a short step, by Magnus's series to fourth order.
// scratch holds two matrices.
func (s Slow) step(v, scratch []float64, x, h float64) {
	n, _ := s.Terms[0].Dims()
	g := func(sum []float64, c float64) []float64 {
		clear(sum)
		for k, weight := range s.Weights(x + c*h) {
			simd.Axpy(h*weight, s.Terms[k].RawMatrix().Data, sum)
		}
		return sum
	}
	offset := math.Sqrt(3) / 6
	omega, late := g(scratch[:n*n], 0.5-offset), g(scratch[n*n:2*n*n], 0.5+offset)
	simd.Gemm(n, n, n, late, n, omega, n, v, n)
	for i := range n {
		for j := range n {
			omega[i*n+j] = (omega[i*n+j]+late[i*n+j])/2 + offset/2*(v[i*n+j]-v[j*n+i])
		}
	}
	// Horner's rule: v ← Ω (1 + v)/k.
	floats.ScaleTo(v, 1.0/taylorOrder, omega)
	for k := taylorOrder - 1.0; k > 0; k-- {
		simd.Gemm(n, n, n, omega, n, v, n, late, n)
		simd.Axpy(1, omega, late)
		floats.ScaleTo(v, 1/k, late)
	}
}

// nodes returns enough Chebyshev nodes for the steps of length h, which start between
// 0 and 1 - h. At a complex distance r from there U is within exp(h δ) - 1 of a real
// value, where δ bounds the change of G, and each node divides the error by 4r.
func (s Slow) nodes(h float64) []float64 {
	enough := func(count int) bool {
		for r := 0.5; r < 1e3; r *= 2 {
			change := s.Slope * math.Expm1(s.Curvature*r) / s.Curvature
			if 4*math.Expm1(h*change) <= slowTolerance*h*math.Pow(4*r, float64(count)) {
				return true
			}
		}
		return false
	}
	count := 1
	for !enough(count) {
		count++
	}
	nodes := make([]float64, count)
	for i := range nodes {
		nodes[i] = (1 - h) * (1 - math.Cos(math.Pi*(float64(i)+0.5)/float64(count))) / 2
	}
	return nodes
}

// interpolate sets the steps at some points from the values at the nodes, each of so many entries.
func (w *Workspace) interpolate(nodes, points []float64, size int) {
	weights := make([]float64, 0, len(points)*len(nodes))
	for _, x := range points {
		for i, node := range nodes {
			weight := 1.0
			for j, other := range nodes {
				if j != i {
					weight *= (x - other) / (node - other)
				}
			}
			weights = append(weights, weight)
		}
	}
	simd.Gemm(len(points), size, len(nodes), weights, len(nodes), w.values, size, w.steps, size)
}
