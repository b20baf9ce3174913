// Package spin keeps the sign that a rotation of Majorana modes does not show.
//
// A unitary U of free fermions turns the modes by a rotation R, and so does -U.
// Here U is a product of unit vectors v·γ, whose reflections multiply to R. By
// Wick's theorem the scalar part of such a product is the Pfaffian of the
// vectors' inner products, which has no special cases and is exact in its sign.
package spin

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics/internal/simd"
	"github.com/liepulse/liepulse/physics/internal/skew"
)

// MaxStep is the most radians by which a step of Follow may turn any plane. The
// step's scalar part is the product of cos(θ/2), which is positive below π.
const MaxStep = 0.9 * math.Pi

// Element is a sign times a product of an even number of unit vectors. It is immutable.
type Element struct {
	sign    float64
	vectors [][]float64
}

// Exp returns the unitary exp(-i·t·H), where H = Σ A[a,b] iγaγb and f is the form of A.
func Exp(f skew.Form, t float64) Element {
	e := Element{sign: 1}
	for k, energy := range f.Energies {
		// cos + sin·uv = u·(cos·u + sin·v)
		u, v := f.Basis.RawRowView(2*k), f.Basis.RawRowView(2*k+1)
		sin, cos := math.Sincos(energy * t)
		turned := floats.ScaleTo(make([]float64, len(u)), cos, u)
		floats.AddScaled(turned, sin, v)
		e.vectors = append(e.vectors, u, turned)
	}
	return e
}

// Top returns the product of all of an even number of modes, in order.
func Top(modes int) Element {
	e := Element{sign: 1}
	for a := range modes {
		axis := make([]float64, modes)
		axis[a] = 1
		e.vectors = append(e.vectors, axis)
	}
	return e
}

// Follow returns the unitary that has the rotation r and lies within MaxStep of e.
func (e Element) Follow(r *mat.Dense) Element {
	next := reflections(r)
	_, next.sign = scalar(next, e.Inverse())
	return next
}

// reflections returns one of the two unitaries of a rotation. Householder's
// reflections take its rows to the axes, one after the other.
func reflections(r *mat.Dense) Element {
	rest := mat.DenseCopyOf(r)
	n, _ := rest.Dims()
	e := Element{sign: 1}
	for i := range n {
		v := rest.RawRowView(i)
		clear(v[:i])
		tail := simd.Dot(v[i+1:], v[i+1:])
		switch length := math.Sqrt(v[i]*v[i] + tail); {
		case v[i] <= 0:
			v[i] -= length
		case tail > 1e-40:
			v[i] = -tail / (v[i] + length) // the same, without cancellation
		default:
			continue // it is on its axis, to far below rounding error
		}
		floats.Scale(1/math.Sqrt(v[i]*v[i]+tail), v[i:])
		for j := i + 1; j < n; j++ {
			row := rest.RawRowView(j)[i:]
			simd.Axpy(-2*simd.Dot(v[i:], row), v[i:], row)
		}
		e.vectors = append(e.vectors, v)
	}
	return e.Inverse()
}

// Inverse returns U†.
func (e Element) Inverse() Element {
	e.vectors = slices.Clone(e.vectors)
	slices.Reverse(e.vectors)
	return e
}

// Mirrored returns what U becomes when each mode is multiplied by its sign.
func (e Element) Mirrored(signs []float64) Element {
	mirrored := Element{sign: e.sign}
	for _, v := range e.vectors {
		mirrored.vectors = append(mirrored.vectors, floats.MulTo(make([]float64, len(v)), v, signs))
	}
	return mirrored
}

// Scalar returns the coefficient of the identity in the product of the factors.
func Scalar(factors ...Element) float64 {
	log, sign := scalar(factors...)
	return sign * math.Exp(log)
}

// Sign returns the sign of Scalar, even where that is too small for a float.
func Sign(factors ...Element) float64 {
	_, sign := scalar(factors...)
	return sign
}

func scalar(factors ...Element) (log, sign float64) {
	var vectors []float64
	count, sign := 0, 1.0
	for _, f := range factors {
		count, sign = count+len(f.vectors), sign*f.sign
		for _, v := range f.vectors {
			vectors = append(vectors, v...)
		}
	}
	switch {
	case count == 0:
		return 0, sign
	case count%2 == 1: // only a rotation that is not finite gives that
		return math.NaN(), math.NaN()
	}
	rows := mat.NewDense(count, len(vectors)/count, vectors)
	log, orientation := skew.LogPfaffian(skew.Mul(rows, skew.Transpose(rows)).RawMatrix().Data, count)
	return log, sign * orientation
}
