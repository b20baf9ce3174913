// Package angles finds the Z rotations that complete a gate best.
//
// With D = exp(i Σ φ[j] N[j]), the overlap of a pulse's gate with D·U_T is a series
// f(φ) = Σ c[k] exp(-i φ·m[k]), in which m[k] holds whole numbers. So is the fidelity of a channel.
package angles

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Phase returns exp(i φ·numbers).
func Phase(angles []float64, numbers []int) complex128 {
	sum := 0.0
	for j, number := range numbers {
		sum += angles[j] * float64(number)
	}
	return cmplx.Rect(1, sum)
}

// Wrap returns an angle in (-π, π]. One within rounding error of -π becomes π.
func Wrap(angle float64) float64 {
	angle = math.Remainder(angle, 2*math.Pi)
	if angle < -math.Pi+1e-12 {
		return math.Pi
	}
	return angle + 0 // adding 0 makes -0 positive
}

const (
	// A peak that reaches clearPeak is the highest: two rotations that both come so near the gate share a slope.
	clearPeak = 0.9
	// Otherwise there are startsPerAngle starts for each angle.
	startsPerAngle = 6
	// sweeps of the angles, one at a time, lead from a start to the slope of a peak.
	sweeps = 2
	// samplesPerTurn is how often a sweep samples each period of an angle's fastest term.
	samplesPerTurn = 8
	mostSteps      = 100
	// After a step of Newton's method below lastStep, the error is about its square.
	lastStep = 1e-8
)

// Fitter maximises |f| for one list of m. It is not safe for concurrent use.
type Fitter struct {
	numbers [][]int
	// least and most bound the numbers of each angle.
	least, most []int
	// terms are those of f at the present angles.
	terms     []complex128
	harmonics []complex128
	slopes    []complex128
	gradient  *mat.VecDense
	curvature *mat.SymDense
	damped    *mat.SymDense
	cholesky  mat.Cholesky
	step      *mat.VecDense
}

// NewFitter takes each m[k]. There is at least one, with at least one number.
func NewFitter(numbers [][]int) *Fitter {
	n := len(numbers[0])
	f := &Fitter{
		numbers: numbers, least: slices.Clone(numbers[0]), most: slices.Clone(numbers[0]),
		terms: make([]complex128, len(numbers)), slopes: make([]complex128, n),
		gradient: mat.NewVecDense(n, nil), step: mat.NewVecDense(n, nil),
		curvature: mat.NewSymDense(n, nil), damped: mat.NewSymDense(n, nil),
	}
	for _, m := range numbers {
		for j, number := range m {
			f.least[j], f.most[j] = min(f.least[j], number), max(f.most[j], number)
		}
	}
	return f
}

// Fit returns the angles at which |f| is largest, each in (-π, π]. They depend on the coefficients alone,
// which are scaled so that |f| is 1 for the gate itself.
func (f *Fitter) Fit(coefficients []complex128) []float64 {
	best, angles := make([]float64, len(f.least)), make([]float64, len(f.least))
	highest := 0.0
	random := rand.New(rand.NewPCG(1, 1))
	for start := 0; start < startsPerAngle*len(angles) && highest < clearPeak; start++ {
		f.turn(coefficients, angles)
		for range sweeps {
			f.sweep(angles)
		}
		// Of peaks that differ only by rounding, the first stays.
		if height := f.climb(coefficients, angles); height > highest*(1+1e-13) {
			highest = height
			copy(best, angles)
		}
		for j := range angles {
			if f.least[j] < f.most[j] {
				angles[j] = 2 * math.Pi * random.Float64()
			}
		}
	}
	for j, angle := range best {
		best[j] = Wrap(angle)
	}
	return best
}

// turn sets the terms, and returns f.
func (f *Fitter) turn(coefficients []complex128, angles []float64) (sum complex128) {
	for k, c := range coefficients {
		f.terms[k] = c * cmplx.Conj(Phase(angles, f.numbers[k]))
		sum += f.terms[k]
	}
	return sum
}

// sweep moves each angle to the best of some samples, and keeps the terms up to date.
func (f *Fitter) sweep(angles []float64) {
	for j, least := range f.least {
		degree := f.most[j] - least
		f.harmonics = append(f.harmonics[:0], make([]complex128, degree+1)...)
		for k, term := range f.terms {
			f.harmonics[f.numbers[k][j]-least] += term
		}
		shift, highest := 0.0, 0.0
		for sample := range samplesPerTurn * degree {
			at := 2 * math.Pi * float64(sample) / float64(samplesPerTurn*degree)
			factor, sum := cmplx.Rect(1, -at), complex128(0)
			for _, h := range slices.Backward(f.harmonics) {
				sum = sum*factor + h
			}
			if height := cmplx.Abs(sum); height > highest {
				shift, highest = at, height
			}
		}
		angles[j] += shift
		for i := range f.harmonics {
			f.harmonics[i] = cmplx.Rect(1, -shift*float64(least+i))
		}
		for k := range f.terms {
			f.terms[k] *= f.harmonics[f.numbers[k][j]-least]
		}
	}
}

// climb takes the angles to the nearest peak by Newton's method, damped as Levenberg's, and returns |f| there.
func (f *Fitter) climb(coefficients []complex128, angles []float64) float64 {
	// The least damping keeps an angle that f does not depend on where it is.
	const leastDamping, firstDamping, mostDamping, rounding = 1e-10, 1e-2, 1e6, 1e-14
	value, damping := f.turn(coefficients, angles), leastDamping
	next := make([]float64, len(angles))
	for step := 0; step < mostSteps && value != 0; step++ {
		f.expand(value)
		for ; ; damping = max(4*damping, firstDamping) {
			if damping > mostDamping {
				return cmplx.Abs(value)
			}
			if !f.solve(damping) {
				continue
			}
			floats.AddTo(next, angles, f.step.RawVector().Data)
			if after := f.turn(coefficients, next); cmplx.Abs(after) >= (1-rounding)*cmplx.Abs(value) {
				value = after
				break
			}
		}
		copy(angles, next)
		if mat.Norm(f.step, math.Inf(1)) < lastStep {
			break
		}
		damping = max(damping/16, leastDamping)
	}
	return cmplx.Abs(value)
}

// expand sets the gradient of log|f|, and minus its second derivatives.
func (f *Fitter) expand(value complex128) {
	clear(f.slopes)
	curvature := f.curvature.RawSymmetric()
	clear(curvature.Data)
	for k, m := range f.numbers {
		share := f.terms[k] / value
		for j, number := range m {
			if number == 0 {
				continue
			}
			f.slopes[j] += complex(float64(number), 0) * share
			row := curvature.Data[j*curvature.Stride:]
			for l := j; l < len(m); l++ {
				row[l] += real(share) * float64(number*m[l])
			}
		}
	}
	for j, slope := range f.slopes {
		f.gradient.SetVec(j, imag(slope))
		for l := j; l < len(f.slopes); l++ {
			curvature.Data[j*curvature.Stride+l] -= real(slope * f.slopes[l])
		}
	}
}

// solve sets the step, and reports whether the damped curvature is that of a peak.
func (f *Fitter) solve(damping float64) bool {
	f.damped.CopySym(f.curvature)
	for j := range f.slopes {
		f.damped.SetSym(j, j, f.damped.At(j, j)+damping)
	}
	return f.cholesky.Factorize(f.damped) && f.cholesky.SolveVecTo(f.step, f.gradient) == nil
}
