package evolve

import (
	"math"
	"math/cmplx"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/internal/chebyshev"
	"github.com/liepulse/liepulse/physics/internal/simd"
	"github.com/liepulse/liepulse/physics/states/internal/basis"
)

// This file serves a matrix that is not Hermitian, as that of a master equation. Damping cannot
// be undone, so the gradient keeps states from within the pulse, and every term of a piece's series.

const (
	// longestDamped is the most phase of a piece. Its series has up to mostTerms terms.
	longestDamped, mostTerms = 24, 72
	// mostGrowth is the logarithm of the most that damping may make the terms of a series cancel by.
	mostGrowth = 3
	// mostPieces is the most that a pulse may have. More would take hours, and give NaN.
	mostPieces = 1 << 24
	// roughDampedTolerance is for a search. Such a series still needs double precision, which alone resolves a weak
	// damping.
	roughDampedTolerance = 1e-10
)

// CompileDamped returns the matrix of some rows, given those of its adjoint and a bound on the norm of
// its part that is not Hermitian. It is nil as soon as stopped returns true.
func CompileDamped(rows, adjoint *basis.Rows, damping float64, stopped func() bool) *Matrix {
	m, back := Compile(rows, stopped), Compile(adjoint, stopped)
	if m == nil || back == nil {
		return nil
	}
	m.adjoint, m.damping = back, damping
	return m
}

// dampedCut cuts a bin into equal pieces. Damping moves the spectrum off the imaginary axis,
// where the polynomials grow as growth to their degree.
type dampedCut struct{ pieces, phase, growth float64 }

func (m *Matrix) cutDamped(amplitudes []float64, width float64) dampedCut {
	centre, radius := m.spectrum(amplitudes)
	phase := max((math.Abs(centre)+radius+m.damping)*width, leastPhase)
	corner := complex(m.damping*width/phase, 1)
	c := dampedCut{growth: cmplx.Abs(corner + cmplx.Sqrt(corner*corner+1))}
	c.pieces = math.Ceil(phase * max(1.0/longestDamped, (c.growth-1)/mostGrowth))
	c.phase = phase / c.pieces
	return c
}

// coefficients returns the series of a piece, with at least three terms. It reuses buffer.
func (c dampedCut) coefficients(buffer []float64, tolerance float64) []float64 {
	x, last := c.phase*c.growth, 2
	for bound := x * x / 8; bound > 1e-3*tolerance; bound *= x / float64(2*last) {
		last++ // (x/2)ᵏ/k! bounds a term
	}
	series := chebyshev.Coefficients(buffer, c.phase, last)
	for last > 2 && math.Abs(series[last])*math.Pow(c.growth, float64(last)) < tolerance*min(c.phase, 1) {
		last--
	}
	return series[:last+1]
}

// dampedWork is what a Walker needs for a damped matrix.
type dampedWork[T simd.Float] struct {
	// back has the values of the adjoint.
	back *Walker[T]
	// bins has that of each piece of the pulse, and entered is the one whose values are set.
	bins    []int32
	entered int
	// stretch holds the states between two of a trail's, and terms those of one series.
	stretch, terms [][]T
}

// Roughen chooses whether the series of a damped matrix are shorter.
func (w *Walker[T]) Roughen(rough bool) {
	w.tolerance = exactTolerance
	if rough {
		w.tolerance = roughDampedTolerance
	}
}

// list sets the bin of each piece of a pulse, and reports whether they are finite and few enough.
func (w *Walker[T]) list(p physics.Pulse) bool {
	w.bins, w.entered = w.bins[:0], -1
	for bin := range p.Bins() {
		pieces := w.m.cutDamped(p.Row(bin), p.Width(bin)).pieces
		if w.stop.Load() || !(p.Width(bin) >= 0 && pieces <= float64(mostPieces-len(w.bins))) {
			return false
		}
		for range int(pieces) {
			w.bins = append(w.bins, int32(bin))
		}
	}
	return true
}

// enterPiece sets the values and the series of a listed piece, and returns its bin.
func (w *Walker[T]) enterPiece(p physics.Pulse, piece int) int {
	if bin := int(w.bins[piece]); bin != w.entered {
		c := w.m.cutDamped(p.Row(bin), p.Width(bin))
		w.series = c.coefficients(w.series, w.tolerance)
		w.entered, w.amplitudes, w.phase, w.scale = bin, p.Row(bin), c.phase, p.Width(bin)/(c.phase*c.pieces)
		w.run(filling)
	}
	return w.entered
}

// keep copies the state into a place of a list, which it lengthens by one if need be.
func (w *Walker[T]) keep(list *[][]T, place int) {
	if place == len(*list) {
		*list = append(*list, w.newVector())
	}
	copy((*list)[place], w.state[0])
}

// stride returns after how many pieces a trail keeps a state: each if they fit, or else about the root of their number.
func stride(pieces, vectorBytes, trailBytes float64) float64 {
	if pieces*vectorBytes <= trailBytes {
		return 1
	}
	return math.Ceil(math.Sqrt(pieces))
}

func (w *Walker[T]) stride(trail *Trail[T]) int {
	return int(stride(float64(len(w.bins)), 8*float64(len(w.state[0])), float64(trail.Bytes)))
}

// forwardDamped takes the loaded state through a pulse.
func (w *Walker[T]) forwardDamped(p physics.Pulse, trail *Trail[T]) bool {
	ok := w.list(p)
	for piece := 0; ok && piece < len(w.bins); piece++ {
		if trail != nil && piece%w.stride(trail) == 0 {
			w.keep(&trail.marks, piece/w.stride(trail))
		}
		w.enterPiece(p, piece)
		ok = w.advance(1)
	}
	return ok
}

// differentiateDamped takes the loaded costate back. It computes the states between two of the trail's again.
func (w *Walker[T]) differentiateDamped(
	amplitudes []float64, p physics.Pulse, trail *Trail[T],
) (duration float64, ok bool) {
	if !w.list(p) {
		return 0, false
	}
	if w.back == nil {
		w.back = NewWalker[T](w.m.adjoint, w.team.Size(), w.stop)
	}
	stride, turned := w.stride(trail), -1
	for mark := (len(w.bins)+stride-1)/stride - 1; mark >= 0; mark-- {
		first, end := mark*stride, min((mark+1)*stride, len(w.bins))
		copy(w.state[0], trail.marks[mark])
		w.keep(&w.stretch, 0)
		for piece := first; piece < end-1; piece++ {
			w.enterPiece(p, piece)
			if !w.advance(1) {
				return 0, false
			}
			w.keep(&w.stretch, piece+1-first)
		}
		for piece := end - 1; piece >= first; piece-- {
			bin := w.enterPiece(p, piece)
			if bin != turned {
				turned, w.back.amplitudes = bin, w.amplitudes
				w.back.run(filling)
				clear(w.sums)
			}
			inLength, ok := w.retreat(w.stretch[piece-first])
			if !ok {
				return 0, false
			}
			duration += inLength / p.Duration()
			if piece == 0 || int(w.bins[piece-1]) != bin {
				w.addSlopes(amplitudes, bin, p.Controls())
			}
		}
	}
	return duration, true
}

// retreat is unwind for a piece that began with start. It computes the b(k) again and keeps them all.
func (w *Walker[T]) retreat(start []T) (inLength float64, ok bool) {
	top := len(w.series) - 1
	for len(w.terms) < top+2 {
		w.terms = append(w.terms, w.newVector())
	}
	b, forth := w.terms, &w.turns[0]
	clear(b[top+1])
	clear(b[top])
	simd.Axpy(T(w.series[top]), start, b[top])
	for k := top - 1; k >= 0 && !w.stop.Load(); k-- {
		copy(b[k], b[k+2])
		*forth = simd.Turn[T]{
			Out: b[k], Values: w.values, X: b[k+1], V: start, Alpha: T(float64(min(k+1, 2)) * w.scale),
			Beta: T(w.series[k]),
		}
		w.run(turning)
	}
	a, lastA, sum := w.costate[0], w.costate[1], w.costate[2]
	clear(lastA)
	clear(sum)
	simd.Axpy(T(w.series[0]), a, sum)
	for k := 0; k < top && !w.stop.Load(); k++ {
		w.turns = [2]simd.Turn[T]{{
			Out: lastA, Values: w.back.values, X: a, V: sum, Alpha: T(-float64(min(k+1, 2)) * w.scale),
			Beta: T(w.series[k+1]), Collect: true,
		}, {X: b[k+1]}}
		w.run(retreating)
		if k == 0 {
			inLength = w.phase * simd.Dot(lastA, b[0])
		}
		a, lastA = lastA, a
	}
	w.costate = [3][]T{sum, a, lastA}
	return inLength, !w.stop.Load()
}

// Work is the counted time and memory of one panel of a damped matrix, on one thread.
type Work struct {
	// Score is the seconds of a Forward, and Gradient those of a Forward and a Differentiate.
	Score, Gradient float64
	// WalkerBytes and TrailBytes are the memory that those leave.
	WalkerBytes, TrailBytes float64
}

// Damped returns the work of a pulse, given the damping and the bytes that a trail should keep to.
func (s Survey) Damped(p physics.Pulse, damping, trail float64) Work {
	m := *s.sample
	m.damping = damping
	var pieces, products float64
	// Some bins stand for all.
	const sampled = 64
	step := max(p.Bins()/sampled, 1)
	for bin := 0; bin < p.Bins(); bin += step {
		c, bins := m.cutDamped(p.Row(bin), p.Width(bin)), float64(min(step, p.Bins()-bin))
		pieces += bins * c.pieces
		if !(pieces <= mostPieces) {
			return Work{Score: math.Inf(1), Gradient: math.Inf(1)}
		}
		products += bins * c.pieces * float64(len(c.coefficients(nil, exactTolerance)))
	}
	hop, product := s.rates()
	filling := float64(p.Bins()) * s.ingredients * ingredientSeconds
	w, every := Work{Score: products*product + filling}, stride(pieces, s.VectorBytes(), trail)
	w.Gradient = (2+min(every, 2))*w.Score + products*s.drivenHops*hop + filling
	w.WalkerBytes = 2*s.WalkerBytes() + (mostTerms+every)*s.VectorBytes() + 4*pieces
	w.TrailBytes = math.Ceil(pieces/every) * s.VectorBytes()
	return w
}
