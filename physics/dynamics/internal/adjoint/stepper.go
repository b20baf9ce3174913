package adjoint

import (
	"github.com/liepulse/liepulse/physics/internal/chebyshev"
	"math"
	"sync/atomic"

	"github.com/liepulse/liepulse/physics/internal/parallel"
	"github.com/liepulse/liepulse/physics/internal/simd"
)

const (
	// A series covers at most longestPiece of phase, which bounds its rounding error.
	longestPiece = 48
	// leastPhase stands in for smaller ones, since the series divides by the phase.
	leastPhase = 0x1p-20
	// Past greatestPhase a step would never end, and gives NaN.
	greatestPhase = 1e10
	// A thread takes shares of about this many diagonals; less is not worth handing over.
	shareOfDiagonals = 4096
)

// Stepper applies exp(K·dt) to vectors. It is not safe for concurrent use.
type Stepper[T simd.Float] struct {
	// Stop, if not nil, may be set to cut a long step short.
	Stop *atomic.Bool

	table     *Table[T]
	tolerance float64
	team      *parallel.Team
	shares    int

	symbols, values []T // of K·dt
	largest         []float64
	phase           float64 // bounds the norm of K·dt

	pieces       int     // 0 for a step that is not finite
	piece        float64 // the phase of each
	coefficients []float64

	// rows are those that a step computes: all, unless a Front has put its own in their place.
	rows       rows[T]
	zero       []T
	recurrence simd.Recurrence[T]
	quadrature quadrature[T]
}

// rows is some strips of a table's matrix, with two vectors for the recurrence that are zero elsewhere.
type rows[T simd.Float] struct {
	matrix  *simd.Sparse[T]
	buffers [2][]T
}

func newRows[T simd.Float](matrix *simd.Sparse[T], l *Layout) rows[T] {
	return rows[T]{matrix, [2][]T{NewVector[T](l), NewVector[T](l)}}
}

// NewStepper returns a stepper as accurate as T, which spreads a large table over threads.
func NewStepper[T simd.Float](t *Table[T], threads int) *Stepper[T] {
	s := &Stepper[T]{
		table:     t,
		tolerance: 1e-15,
		shares:    1,
		symbols:   make([]T, 2*len(t.acts)+1),
		values:    simd.Make[T](len(t.symbols)),
		largest:   make([]float64, t.degree),
		rows:      newRows(&t.matrix, t.layout),
		zero:      NewVector[T](t.layout),
	}
	copy(s.values, t.fixed)
	if simd.Lanes[T]() > simd.Lanes[float64]() {
		s.tolerance = 2e-7
	}
	if shares := min(threads, t.matrix.Diagonals()/shareOfDiagonals); shares > 1 {
		s.team, s.shares = parallel.NewTeam(shares), shares
	}
	return s
}

// Set chooses H by the weight of each term, and a time step of either sign.
func (s *Stepper[T]) Set(weights []float64, dt float64) {
	s.fill(weights, dt)
	s.phase = max(s.table.bound(weights, s.largest)*math.Abs(dt), leastPhase)
	s.cover(1)
}

func (s *Stepper[T]) fill(weights []float64, dt float64) {
	for g, w := range weights {
		entry := T(2 * w * dt)
		s.symbols[2*g+1], s.symbols[2*g+2] = entry, -entry
	}
	varying := s.table.symbols[len(s.table.fixed):]
	values, symbols := s.values[len(s.table.fixed):][:len(varying)], s.symbols
	for i, symbol := range varying {
		values[i] = symbols[symbol]
	}
}

// cover makes Advance go through a fraction of the step.
func (s *Stepper[T]) cover(fraction float64) {
	s.pieces = 0
	if s.phase <= greatestPhase {
		s.pieces = int(math.Ceil(fraction * s.phase / longestPiece))
		s.piece = fraction * s.phase / float64(s.pieces)
		s.coefficients = chebyshev.Coefficients(s.coefficients, s.piece, chebyshevDegree(s.piece, s.tolerance))
	}
}

// AddBracket adds K·v to sum, for the K of the weights. Set must follow before the next step.
func (s *Stepper[T]) AddBracket(sum []T, weights []float64, v []T) {
	s.fill(weights, 1)
	s.step(sum, 1, v, 0, s.zero, sum)
}

// Advance takes v through the step.
func (s *Stepper[T]) Advance(v []T) { s.Average(v, nil, nil) }

// Average takes v through the step, and sets means to the means in time of its entries at the places.
func (s *Stepper[T]) Average(v []T, places []int, means []float64) {
	clear(means)
	tally := func(weight float64, y []T) {
		weight /= s.piece * float64(s.pieces)
		for i, place := range places {
			means[i] += weight * float64(y[place])
		}
	}
	if s.pieces == 0 {
		for _, place := range s.table.layout.places {
			v[place] = T(math.NaN())
		}
		tally(math.NaN(), v)
	}
	// The integral of the result over the phase is y(1) + 2·y(3) + 2·y(5) + ...
	top := len(s.coefficients) - 1
	for piece := 0; piece < s.pieces && !s.stopped(); piece++ {
		if top%2 != 0 {
			tally(2*s.coefficients[top], v)
		}
		s.clenshaw(v, s.coefficients, 1/s.phase, func(k int, y []T) {
			if k%2 != 0 && len(places) > 0 {
				tally(float64(min(k, 2)), y)
			}
		})
	}
}

func (s *Stepper[T]) stopped() bool { return s.Stop != nil && s.Stop.Load() }

// clenshaw sets v to Σ c[k]·φk(A)·v, where A is scale times the matrix. The recurrence is
// y(k) = c[k]·v + 2A·y(k+1) + y(k+2), with half the A in the last step. It shows visit each y(k) but the first.
func (s *Stepper[T]) clenshaw(v []T, c []float64, scale float64, visit func(k int, y []T)) {
	for k := len(c) - 2; k >= 0; k-- {
		visit(k, s.recur(v, c, scale, k))
	}
}

// recur returns y(k) of clenshaw, after those above it. Only y(0) overwrites v.
func (s *Stepper[T]) recur(v []T, c []float64, scale float64, k int) []T {
	buffers, top := &s.rows.buffers, len(c)-1
	out, x, y := buffers[k&1], buffers[1-k&1], buffers[k&1]
	alpha, beta := 2*scale, c[k]
	switch k { // y(top) = c[top]·v is never stored
	case top - 1:
		alpha, x, y = alpha*c[top], v, s.zero
	case top - 2:
		beta, y = beta+c[top], s.zero
	}
	if k == 0 {
		out, alpha = v, alpha/2
	}
	s.step(out, alpha, x, beta, v, y)
	return out
}

// step sets out to alpha·K·dt·x + beta·v + y.
func (s *Stepper[T]) step(out []T, alpha float64, x []T, beta float64, v, y []T) {
	r := &s.recurrence
	r.Out, r.Values, r.X, r.V, r.Y = out[margin:], s.values, x, v[margin:], y[margin:]
	r.Alpha, r.Beta = T(alpha), T(beta)
	if m := s.rows.matrix; s.team == nil || m.Diagonals() < 2*shareOfDiagonals {
		m.Step(r, 0, m.Strips())
	} else {
		s.team.For(s.shares, s)
	}
}

// Do computes a share of the rows of a step, for the team.
func (s *Stepper[T]) Do(_, share int) {
	m := s.rows.matrix
	m.Step(&s.recurrence, m.Strips()*share/s.shares, m.Strips()*(share+1)/s.shares)
}
