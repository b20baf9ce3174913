package optimize

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics/internal/parallel"
)

// piece is the length of a part of a vector. It is fixed, and so is the order of every sum.
const piece = 4096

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
	pieces := (size + piece - 1) / piece
	o.parts = slices.Grow(o.parts[:0], pieces)[:pieces]
	// One share for each thread tends to stay with it, and so in its cache.
	shares := min(o.team.Size(), pieces/4+1)
	o.team.For(shares, parallel.Func(func(_, share int) {
		for i := share * pieces / shares; i < (share+1)*pieces/shares; i++ {
			o.parts[i] = f(i*piece, min((i+1)*piece, size))
		}
	}))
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
