package adjoint

import (
	"github.com/liepulse/liepulse/physics/internal/chebyshev"
	"math"
	"math/cmplx"

	"github.com/liepulse/liepulse/physics/internal/simd"
)

const (
	// MaxPieces is the most pieces that a whole pulse may have.
	MaxPieces = 1 << 24
	// longestDamped is the most phase of a piece. The gradient holds a vector for each term of its series.
	longestDamped = 12
	// mostGrowth is the logarithm of the most that damping may make the terms of a piece's series cancel by.
	mostGrowth = 4
)

// tolerance bounds the error of a piece, and that of its derivative relative to its size.
type tolerance struct{ value, gradient float64 }

var (
	exactTolerance = tolerance{1e-14, 1e-12}
	// Double precision stays: a weak damping changes a vector by less than single precision resolves.
	roughTolerance = tolerance{1e-9, 1e-4}
)

// dampedSeries cuts a bin into equal pieces, each a Chebyshev series in (K + D)/norm.
type dampedSeries struct {
	norm, pieces float64
	// phase is norm times the length of a piece.
	phase float64
	// Damping moves the spectrum off the imaginary axis, where the polynomials grow as this to their degree.
	growth float64
}

// series takes a bound on the norm of K.
func (c *Channel) series(turning, dt float64) dampedSeries {
	s := dampedSeries{norm: max(turning+c.damping, leastPhase/dt)}
	corner := complex(c.damping/s.norm, 1)
	s.growth = cmplx.Abs(corner + cmplx.Sqrt(corner*corner+1))
	s.pieces = math.Ceil(s.norm * dt * max(1.0/longestDamped, (s.growth-1)/mostGrowth))
	s.phase = s.norm * dt / s.pieces
	return s
}

func (s dampedSeries) degree(tolerance float64) int {
	return chebyshevDegree(s.phase*s.growth, tolerance)
}

// Flow applies exp((K + D)·dt) to vectors, a piece of a bin at a time, and differentiates
// it. It is not safe for concurrent use.
type Flow struct {
	channel *Channel
	threads int
	// forth holds K + D, and back its transpose once that is needed.
	forth, back *Stepper[float64]
	weights     []float64
	// filled and turned are set once forth and back have the present weights.
	filled, turned bool

	dampedSeries
	coefficients []float64
	// terms is how many of the polynomials count for the gradient.
	terms       int
	polynomials [][]float64
	// sums holds the derivatives in the values of forth.
	sums []float64
}

// NewFlow returns a flow that spreads a large table over threads.
func (c *Channel) NewFlow(threads int) *Flow {
	return &Flow{channel: c, threads: threads, forth: NewStepper(c.forward(), threads)}
}

// Pieces returns the number of pieces of a bin of positive length. It is not finite unless the weights are.
func (f *Flow) Pieces(weights []float64, dt float64) float64 { return f.cut(weights, dt).pieces }

func (f *Flow) cut(weights []float64, dt float64) dampedSeries {
	return f.channel.series(f.forth.table.bound(weights, f.forth.largest), dt)
}

// Set chooses a bin of at most MaxPieces by the weight of each term. The weights must
// stay as they are until the next call. If rough, the series are shorter.
func (f *Flow) Set(weights []float64, dt float64, rough bool) {
	tolerance := exactTolerance
	if rough {
		tolerance = roughTolerance
	}
	f.dampedSeries, f.weights, f.filled, f.turned = f.cut(weights, dt), weights, false, false
	f.terms = f.degree(tolerance.gradient)
	f.coefficients = chebyshev.Coefficients(f.coefficients, f.phase, f.degree(tolerance.value))
}

// forward returns forth, with the present weights.
func (f *Flow) forward() *Stepper[float64] {
	if !f.filled {
		f.forth.fill(f.weights, 1)
		f.filled = true
	}
	return f.forth
}

// backward returns back, with the present weights.
func (f *Flow) backward() *Stepper[float64] {
	if f.back == nil {
		f.back = NewStepper(f.channel.backward(), f.threads)
	}
	if !f.turned {
		f.back.fill(f.weights, -1)
		f.turned = true
	}
	return f.back
}

// Advance takes v through a piece.
func (f *Flow) Advance(v []float64) { f.apply(f.forward(), v) }

func (f *Flow) apply(s *Stepper[float64], v []float64) {
	s.clenshaw(v, f.coefficients, 1/f.norm, func(int, []float64) {})
}

// Retreat takes the observable b back through a piece that took a forward from where it is.
// It keeps the derivatives of their overlap for Collect.
//
// Those are the reverse derivative of the series. With A the scaled matrix, and y(k) the
// vectors of Clenshaw's recurrence for b, the derivative in A is y(1)·aᵀ + 2·Σ y(k+1)·(φk·a)ᵀ.
func (f *Flow) Retreat(b, a []float64) {
	forth := f.forward()
	if f.sums == nil {
		f.sums, f.polynomials = simd.Make[float64](len(forth.values)), [][]float64{nil}
	}
	φ, zero := f.polynomials, forth.zero
	for len(φ) < f.terms {
		φ = append(φ, NewVector[float64](forth.table.layout))
	}
	φ[0], f.polynomials = a, φ
	forth.step(φ[1], 1/f.norm, a, 0, zero, zero)
	for k := 2; k < f.terms; k++ {
		forth.step(φ[k], 2/f.norm, φ[k-1], 0, zero, φ[k-2])
	}
	add := func(k int, scale float64, y []float64) {
		if 0 < k && k <= f.terms {
			forth.table.matrix.AddOuter(f.sums, scale*float64(min(k, 2))/f.norm, y[margin:], φ[k-1])
		}
	}
	top := len(f.coefficients) - 1
	add(top, f.coefficients[top], b)
	f.backward().clenshaw(b, f.coefficients, 1/f.norm, func(k int, y []float64) { add(k, 1, y) })
}

// Collect sets inWeights to the derivatives that Retreat has kept since the last call, all in the
// present bin. It returns the derivative in the logarithm of the bin's length.
func (f *Flow) Collect(inWeights []float64) (inLength float64) {
	clear(inWeights)
	f.forth.table.addDerivatives(inWeights, f.sums)
	lanes := simd.Lanes[float64]() // line 0 has no meaning
	inLength = simd.Dot(f.sums[lanes:], f.forth.values[lanes:])
	clear(f.sums)
	return inLength
}
