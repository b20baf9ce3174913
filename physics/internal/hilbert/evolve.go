package hilbert

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics/internal/parallel"
)

// longestPhase is the most radians that one series covers.
const longestPhase = 64

// BasisStates returns those of so many qubits, in order.
func BasisStates(qubits int) [][]float64 {
	states := make([][]float64, 1<<qubits)
	for b := range states {
		states[b] = make([]float64, 2<<qubits)
		states[b][2*b] = 1
	}
	return states
}

// Evolver moves a set of states, or of panels, through time.
type Evolver struct {
	blocks  [][]float64
	scratch [][2][]float64 // for each worker
}

// NewEvolver returns an Evolver that overwrites the blocks, which are all states
// or all panels.
func NewEvolver(blocks [][]float64, threads int) *Evolver {
	e := &Evolver{blocks: blocks, scratch: make([][2][]float64, max(min(threads, len(blocks)), 1))}
	for i := range e.scratch {
		e.scratch[i] = [2][]float64{make([]float64, len(blocks[0])), make([]float64, len(blocks[0]))}
	}
	return e
}

// Advance applies exp(-iHt), for t ≥ 0. Its only error is the context's.
func (e *Evolver) Advance(ctx context.Context, h *Operator, t float64) error {
	pieces, series := chebyshev(h.radius * t)
	add := h.addTo
	if len(e.blocks[0]) > h.size {
		add = h.addToPanel
	}
	for piece := 0.0; piece < pieces && ctx.Err() == nil; piece++ {
		parallel.For(len(e.scratch), len(e.blocks), func(worker, i int) {
			if ctx.Err() != nil {
				return
			}
			// With G = -iH/radius, the polynomials obey φ(k+1) = 2 G φ(k) + φ(k-1).
			sum, older, newer := e.blocks[i], e.scratch[worker][0], e.scratch[worker][1]
			clear(older)
			copy(newer, sum)
			floats.Scale(series[0], sum)
			for k, c := range series[1:] {
				add(older, float64(min(k+1, 2)), newer)
				older, newer = newer, older
				floats.AddScaled(sum, c, newer)
			}
		})
	}
	return ctx.Err()
}

// Products returns how often Advance applies an operator, where phase is the time
// multiplied by the sum of the sizes of its coefficients.
func Products(phase float64) float64 {
	pieces, series := chebyshev(phase)
	return pieces * float64(len(series)-1)
}

// chebyshev cuts a phase into equal pieces, and returns the coefficients of one
// piece's exponential, down to rounding error: J0, 2 J1, 2 J2 and so on.
func chebyshev(phase float64) (pieces float64, series []float64) {
	if phase < 1e-18 {
		return 0, []float64{1}
	}
	pieces = math.Ceil(phase / longestPhase)
	x := phase / pieces

	// Miller's recurrence, down from where (x/2)ᵏ/k! is negligible, and scaled so that
	// J0 + 2 J2 + 2 J4 + ... = 1. math.Jn scales by J0, and loses digits near its zeros.
	last := 0
	for bound := 1.0; bound > 1e-25; bound *= x / 2 / float64(last) {
		last++
	}
	series = make([]float64, last+2)
	series[last] = 1
	for k := last; k > 0; k-- {
		series[k-1] = 2*float64(k)/x*series[k] - series[k+1]
	}
	series[0] /= 2
	sum := 0.0
	for k := 0; k <= last; k += 2 {
		sum += series[k]
	}
	floats.Scale(1/sum, series)
	for math.Abs(series[last]) < 1e-16 {
		last--
	}
	return pieces, series[:last+1]
}
