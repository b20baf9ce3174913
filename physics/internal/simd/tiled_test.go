package simd

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestTiled(t *testing.T) { variants(t, testTiled[float32], testTiled[float64]) }

func testTiled[T Float](t *testing.T, rng *rand.Rand) {
	const tiles, valueTiles = 4, 5
	for round := range 30 {
		m := NewTiled(tiles)
		vector := func() []T { return randomVector[T](t, rng, m.Length()) }
		at := func(v []T, row int) complex128 {
			re, im := m.Place(row)
			return complex(float64(v[re]), float64(v[im]))
		}
		add := func(v []T, row int, z complex128) {
			re, im := m.Place(row)
			v[re], v[im] = v[re]+T(real(z)), v[im]+T(imag(z))
		}
		turn := Turn[T]{Out: vector(), X: vector(), V: vector(), Values: randomVector[T](t, rng, valueTiles*Tile),
			Alpha: small[T](rng), Beta: small[T](rng), Collect: round%2 == 0}
		alpha, beta := complex(float64(turn.Alpha), 0), complex(float64(turn.Beta), 0)
		y, sums := vector(), randomVector[T](t, rng, valueTiles*Tile)
		wantOut, wantV, wantSums := slices.Clone(turn.Out), slices.Clone(turn.V), slices.Clone(sums)
		from, to := rng.IntN(2), 1+rng.IntN(tiles)
		for tile := range tiles {
			hops := make([]Hop, rng.IntN(9))
			for k := range hops {
				hops[k] = Hop{Source: rng.IntN(tiles * Tile), Flipped: rng.IntN(2) == 0, Imaginary: rng.IntN(2) == 0,
					Values: rng.IntN(valueTiles)}
				if !hops[k].Flipped {
					hops[k].Source -= rng.IntN(Tile)
				}
			}
			m.Append(hops)
			for i := 0; i < Tile && tile >= from && tile < to; i++ {
				row := tile*Tile + i
				for _, h := range hops {
					moved := -1i * alpha * at(turn.X, map[bool]int{false: h.Source + i, true: h.Source ^ i}[h.Flipped])
					if h.Imaginary {
						moved *= 1i
					}
					add(wantOut, row, complex(float64(turn.Values[h.Values*Tile+i]), 0)*moved)
					wantSums[h.Values*Tile+i] += T(real(at(y, row))*real(moved) + imag(at(y, row))*imag(moved))
				}
				if turn.Collect {
					add(wantV, row, beta*at(wantOut, row))
				} else {
					add(wantOut, row, beta*at(wantV, row))
				}
			}
		}
		turn.Apply(m, from, to)
		if !slices.Equal(turn.Out, wantOut) || !slices.Equal(turn.V, wantV) {
			t.Fatalf("tiles %d to %d give %v and %v, want %v and %v", from, to, turn.Out, turn.V, wantOut, wantV)
		}
		AddTiledOuter(m, sums, turn.Alpha, y, turn.X, from, to)
		if !slices.Equal(sums, wantSums) {
			t.Fatalf("the derivatives are %v, want %v", sums, wantSums)
		}
	}
}
