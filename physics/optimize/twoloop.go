package optimize

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics/internal/parallel"
	"github.com/liepulse/liepulse/physics/internal/simd"
)

// piece is the length of a thread's share of a vector. It is fixed, and so is the order of every sum.
const piece = 4096

// sweep is one pass over the vector q, which adds factor times add to it and then takes its product with dot.
type sweep struct {
	team     *parallel.Team
	q        []float32
	products []float64 // of each piece
	factor   float32
	add, dot []float32 // either may be nil
}

func (s *sweep) Do(_, i int) {
	from, to := i*piece, min((i+1)*piece, len(s.q))
	if s.add != nil {
		simd.Axpy32(s.factor, s.add[from:to], s.q[from:to])
	}
	if s.dot != nil {
		s.products[i] = simd.Dot32(s.dot[from:to], s.q[from:to])
	}
}

// product makes the addition that waits, and returns q's product with dot.
func (s *sweep) product(dot []float32) float64 {
	s.dot = dot
	s.team.For(len(s.products), s)
	s.add = nil
	return floats.Sum(s.products)
}

// twoLoop sets Direction to minus the inverse Hessian's estimate times the gradient.
func (o *LBFGS) twoLoop(norm float64) {
	s := &o.sweep
	if s.q == nil {
		s.q, s.products = make([]float32, len(o.X)), make([]float64, (len(o.X)+piece-1)/piece)
	}
	if s.team == nil {
		o.SetThreads(1)
	}
	narrow(s.q, o.Gradient, 1/norm)
	var alpha [maxPairs]float64
	for i, p := range slices.Backward(o.memory) {
		alpha[i] = s.product(p.S) / p.Cosine
		s.factor, s.add = float32(-alpha[i]), p.Y
	}
	// From here q stands for the direction divided by Scale.
	for i, p := range o.memory {
		beta := s.product(p.Y) / p.Cosine
		s.factor, s.add = float32(alpha[i]*p.Ratio/o.Scale-beta), p.S
	}
	s.product(nil)
	for i, v := range s.q {
		o.Direction[i] = -norm * o.Scale * float64(v)
	}
}
