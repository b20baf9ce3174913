package simd

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSparse(t *testing.T) { variants(t, testSparse[float32], testSparse[float64]) }

func testSparse[T Float](t *testing.T, rng *rand.Rand) {
	const strips, lines, columns = 6, 5, 70
	lanes := Lanes[T]()
	for range 50 {
		r := Recurrence[T]{
			Values: randomVector[T](t, rng, lines*lanes), X: randomVector[T](t, rng, columns),
			V: randomVector[T](t, rng, strips*lanes), Y: randomVector[T](t, rng, strips*lanes),
			Alpha: small[T](rng), Beta: small[T](rng),
		}
		clear(r.Values[:lanes])
		var s Sparse[T]
		product, wantOuter := make([]T, strips*lanes), make([]T, len(r.Values))
		for strip := range strips {
			diagonals := make([]Diagonal, rng.IntN(6))
			for k := range diagonals {
				d := Diagonal{Column: rng.IntN(columns - lanes + 1), Line: rng.IntN(lines)}
				for lane := range lanes {
					product[strip*lanes+lane] += r.Values[d.Line*lanes+lane] * r.X[d.Column+lane]
					wantOuter[d.Line*lanes+lane] += r.Alpha * r.Y[strip*lanes+lane] * r.X[d.Column+lane]
				}
				diagonals[k] = d
			}
			s.Append(diagonals)
		}
		outer := guarded[T](t, len(r.Values))
		clear(outer)
		s.AddOuter(outer, r.Alpha, r.Y, r.X)
		if !slices.Equal(outer[lanes:], wantOuter[lanes:]) {
			t.Fatalf("AddOuter gives %v, want %v", outer, wantOuter)
		}

		r.Out = [][]T{r.V, r.Y, randomVector[T](t, rng, strips*lanes)}[rng.IntN(3)]
		from, to, want := rng.IntN(3), 2+rng.IntN(strips-1), slices.Clone(r.Out)
		for row := from * lanes; row < to*lanes; row++ {
			want[row] = r.Alpha*product[row] + r.Beta*r.V[row] + r.Y[row]
		}
		s.Step(&r, from, to)
		if !slices.Equal(r.Out, want) {
			t.Fatalf("strips %d to %d are %v, want %v", from, to, r.Out, want)
		}

		var part Sparse[T]
		borrowed := rng.Perm(strips)[:3]
		for _, strip := range borrowed {
			part.Borrow(&s, strip)
			for row := strip * lanes; row < (strip+1)*lanes; row++ {
				want[row] = r.Alpha*product[row] + r.Beta*r.V[row] + r.Y[row]
			}
		}
		part.Step(&r, 0, part.Strips())
		if !slices.Equal(r.Out, want) {
			t.Fatalf("the strips %v give %v, want %v", borrowed, r.Out, want)
		}
	}
}
