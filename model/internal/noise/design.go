package noise

import (
	"math"
	"math/rand/v2"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// The search and the reports draw from separate streams, so no report's draw is one that a search has seen.
const (
	designStream = 1
	reportStream = 2
)

// row is a draw with its weight in a mean.
type row struct {
	draw   []float64
	weight float64
}

// A search with many parameters can fit itself to few rows. So few errors get up to
// mostShells radii, and the fewest the opposite of each row too, within fewRows in all.
const (
	fewRows    = 30
	mostShells = 4
)

// mostRows limits the work of a step, and that of making a design, which grows as the cube. More errors get so
// many plain draws.
const mostRows = 1024

// shape returns the number of radii of the design for so many errors, and its rows at each.
func shape(errors int) (shells, rows int) {
	rows = min(errors+1, mostRows)
	if errors > 1 && 4*rows <= fewRows {
		rows *= 2
	}
	return min(max(fewRows/rows, 1), mostShells), rows
}

// Rows returns the evaluations that one of a search's mean takes.
func (s Sources) Rows() int {
	if s.Static() == 0 {
		return 1
	}
	shells, rows := shape(s.Static())
	return shells * rows
}

// design returns rows whose means and covariances are exactly a Gaussian's, so that their
// mean is right to second order in the errors. The least that can do so are the corners of a
// simplex, as the rows of a Hadamard matrix are. Turned at random, a simplex exists for any
// number of errors, gives each error the spread of a Gaussian, and has no regular pattern
// for a chain to resonate with.
func design(errors int) (rows []row) {
	random := rand.New(rand.NewPCG(uint64(errors), designStream))
	shells, each := shape(errors)
	if errors >= mostRows {
		for range each {
			rows = append(rows, row{gaussian(random, errors), 1 / float64(each)})
		}
		return rows
	}
	radii, weights := radialRule(errors, shells)
	for shell, radius := range radii {
		corners := simplex(random, errors)
		for i := range each {
			scale := radius
			if i >= len(corners) {
				scale = -radius
			}
			rows = append(rows, row{floats.ScaleTo(make([]float64, errors), scale, corners[i%len(corners)]),
				weights[shell] / float64(each)})
		}
	}
	return rows
}

// lastDesign is the one that keptDesign made last.
var lastDesign atomic.Pointer[[]row]

// keptDesign is design for a caller that only reads it. Every point of a robust range asks for the same one.
func keptDesign(errors int) []row {
	if last := lastDesign.Load(); last != nil && len((*last)[0].draw) == errors {
		return *last
	}
	rows := design(errors)
	lastDesign.Store(&rows)
	return rows
}

// simplex returns the corners of a regular simplex on the unit sphere, turned at random.
func simplex(random *rand.Rand, dimension int) [][]float64 {
	n := float64(dimension)
	corners, last := frame(random, dimension, dimension), make([]float64, dimension)
	for _, axis := range corners {
		floats.AddScaled(last, -1/math.Sqrt(n), axis)
	}
	for _, corner := range corners {
		floats.Scale(math.Sqrt(1+1/n), corner)
		floats.AddScaled(corner, (math.Sqrt(n+1)-1)/n, last)
	}
	return append(corners, last)
}

// frame returns random unit vectors at right angles to each other.
func frame(random *rand.Rand, dimension, count int) [][]float64 {
	axes := make([][]float64, count)
	for i := range axes {
		axes[i] = gaussian(random, dimension)
		for _, earlier := range axes[:i] {
			floats.AddScaled(axes[i], -floats.Dot(axes[i], earlier), earlier)
		}
		floats.Scale(1/floats.Norm(axes[i], 2), axes[i])
	}
	return axes
}

func gaussian(random *rand.Rand, dimension int) []float64 {
	x := make([]float64, dimension)
	for i := range x {
		x[i] = random.NormFloat64()
	}
	return x
}

// radialRule returns Gauss's quadrature for the length of a Gaussian vector. Half the square of that
// has the weight of the Laguerre polynomials, whose recurrence gives the rule (Golub and Welsch).
func radialRule(dimension, points int) (radii, weights []float64) {
	half, recurrence := float64(dimension)/2, mat.NewSymDense(points, nil)
	for i := range points {
		k := float64(i)
		recurrence.SetSym(i, i, 2*k+half)
		if i > 0 {
			recurrence.SetSym(i-1, i, math.Sqrt(k*(k+half-1)))
		}
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(recurrence, true)
	eigen.VectorsTo(&vectors)
	for i, value := range eigen.Values(nil) {
		radii, weights = append(radii, math.Sqrt(2*value)), append(weights, vectors.At(0, i)*vectors.At(0, i))
	}
	return radii, weights
}
