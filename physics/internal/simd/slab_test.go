package simd

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestLinks(t *testing.T) { variants(t, testLinks[float32], testLinks[float64]) }

func testLinks[T Float](t *testing.T, rng *rand.Rand) {
	width := SlabWidth[T]()
	for range 30 {
		rows := 2 + rng.IntN(6)
		edges := make([][2]int, 1+rng.IntN(9))
		for e := range edges {
			row := rng.IntN(rows - 1)
			edges[e] = [2]int{row, row + 1 + rng.IntN(rows-1-row)}
		}
		l, beta := NewLinks[T](rows, edges), small[T](rng)
		x := randomVector[T](t, rng, rows*width)
		y := randomVector[T](t, rng, rows*width)
		values := randomVector[T](t, rng, 2*len(edges))
		step, pull, derivatives := make([]T, len(x)), make([]T, len(x)), make([]T, len(edges))
		for e, ends := range edges {
			values[2*e+1] = -values[2*e]
			for column := range width {
				a, b := ends[0]*width+column, ends[1]*width+column
				pull[a], pull[b] = pull[a]-values[2*e]*x[b], pull[b]+values[2*e]*x[a]
				derivatives[e] += x[a]*y[b] - x[b]*y[a]
			}
		}
		for i := range step {
			step[i] = beta*y[i] - pull[i]
		}
		out, sums, folded := guarded[T](t, len(x)), guarded[T](t, l.SumsLength()), guarded[T](t, len(edges))
		l.Step(out, values, x, beta, y)
		if !slices.Equal(out, step) {
			t.Fatalf("Step gives %v, want %v", out, step)
		}
		clear(sums)
		l.Pull(out, values, x, y, sums)
		l.Fold(folded, sums)
		if !slices.Equal(out, pull) || !slices.Equal(folded, derivatives) || !slices.Equal(sums, make([]T, len(sums))) {
			t.Fatalf("Pull gives %v and %v, want %v and %v; the sums are left at %v",
				out, folded, pull, derivatives, sums)
		}
	}
}
