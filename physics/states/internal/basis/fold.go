package basis

import (
	"math"
	"math/bits"

	"github.com/liepulse/liepulse/physics/internal/simd"
)

// Fold holds the vectors that reversing the sites leaves as they are, in little more than half of the rows.
//
// Site j and its image get two bits: x, which is site j, and d, which is set where the two differ. The reflection
// then flips the x of each d that is set. With every d above a tile's own bits it takes tiles to tiles, and hops
// stay flips. Of two tiles that change places the first stands for both, with √2 times their entries.
type Fold struct {
	// Origins has, for each entry of a folded vector, its index in the whole basis and that of its image.
	Origins [][2]int32
	// Weights has the factor of each entry.
	Weights []float64

	pairs int
	// xs has the bits of a row that are an x.
	xs int
	// firsts has the first row of each tile that is kept, and places the position among those of each one that is.
	firsts, places []int
}

// Reversed returns the index in the whole basis of a state with its sites in the opposite order.
func (b *Basis) Reversed(index int) int {
	return int(bits.Reverse32(uint32(index)) >> (32 - len(b.sites)))
}

// Folds reports whether a Fold saves rows, with so many vectors interleaved.
func (b *Basis) Folds(width int) bool {
	// Smaller spaces are too quick for it to matter, and may be diagonalised.
	const leastQubits = 8
	return b.IsWhole() && len(b.sites) >= leastQubits && width<<(len(b.sites)-len(b.sites)/2) > simd.Tile
}

// Folded returns the rows for vectors that reversing the sites leaves as they are. The
// operators must be left so too, and the basis must be one that Folds.
func (r *Rows) Folded() *Rows {
	n := len(r.basis.sites)
	f, folded := &Fold{pairs: n / 2, places: make([]int, r.Tiles())}, *r
	folded.flipMasks, folded.signMasks = make([]int, n), make([]int, n)
	folded.flipMasks[n/2], folded.signMasks[n/2] = r.Width, r.Width // a site in the middle has the lowest bit
	for j := range f.pairs {
		x := r.Width << (n%2 + j)
		d := x << f.pairs
		folded.flipMasks[j], folded.flipMasks[n-1-j] = x|d, d
		folded.signMasks[j], folded.signMasks[n-1-j] = x, x|d
		f.xs |= x
	}
	for tile := range f.places {
		first := tile * simd.Tile
		if f.image(first) < first {
			continue
		}
		f.places[tile], f.firsts = len(f.firsts), append(f.firsts, first)
		for row := first; row < first+simd.Tile; row += r.Width {
			index := 0
			for _, mask := range folded.signMasks {
				index = index<<1 | bits.OnesCount(uint(row&mask))&1
			}
			f.Origins = append(f.Origins, [2]int32{int32(index), int32(r.basis.Reversed(index))})
			f.Weights = append(f.Weights, f.weight(row))
		}
	}
	folded.Size, folded.Fold = len(f.Origins), f
	return &folded
}

func (f *Fold) image(row int) int { return row ^ row>>f.pairs&f.xs }

func (f *Fold) weight(row int) float64 {
	if f.image(row)/simd.Tile == row/simd.Tile {
		return 1
	}
	return math.Sqrt2
}

// source returns where a folded vector has a row, and the factor of a hop from there into the tile at first.
func (f *Fold) source(first, row int) (int, float64) {
	if image := f.image(row); image/simd.Tile < row/simd.Tile {
		row = image
	}
	return f.places[row/simd.Tile]*simd.Tile + row%simd.Tile, f.weight(first) / f.weight(row)
}
