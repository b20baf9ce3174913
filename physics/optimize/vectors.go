package optimize

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics/internal/parallel"
)

// piece is the length of a thread's share of a vector. It is fixed, and so is the order of every sum.
const piece = 8192

// sums are the results of a pass over the vectors.
type sums [3]float64

// pass calls f for each piece of the vectors, on the minimiser's threads, and adds up the results.
func (o *LBFGS) pass(f func(from, to int) sums) sums {
	size := len(o.X)
	if size <= piece {
		return f(0, size)
	}
	if o.team == nil {
		o.SetThreads(1)
	}
	o.parts = slices.Grow(o.parts[:0], (size+piece-1)/piece)[:(size+piece-1)/piece]
	o.team.For(len(o.parts), parallel.Func(func(_, i int) { o.parts[i] = f(i*piece, min((i+1)*piece, size)) }))
	var total sums
	for _, part := range o.parts {
		floats.Add(total[:], part[:])
	}
	return total
}

func narrow(dst []float32, src []float64, factor float64) {
	for i, v := range src {
		dst[i] = float32(v * factor)
	}
}
