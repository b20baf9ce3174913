// Package evolve takes state vectors through a pulse, and their gradient back.
//
// A bin is a Chebyshev series in H (Tal-Ezer and Kosloff). The gradient is the exact
// reverse derivative of that series, whose recurrences are run backwards instead of stored.
package evolve

import (
	"encoding/binary"
	"hash/maphash"
	"math"
	"slices"
	"sync"

	"github.com/liepulse/liepulse/physics/internal/simd"
	"github.com/liepulse/liepulse/physics/states/internal/basis"
)

const tile = simd.Tile

// chunkTiles is the length of a chunk, which is a few microseconds of a product:
// less is not worth handing to a thread.
const chunkTiles = 128

// Matrix is H = operator 0 + Σ u[k]·operator k+1 on Width interleaved vectors, ready
// for any amplitudes u. It is safe for concurrent use.
//
// Each tile of values is a weighted sum of shapes, which are tiles that never change.
// Hops with equal sums share their values, but only within a chunk. So threads never
// write to the same place, and how many there are changes no sum.
type Matrix struct {
	Size, Width int

	tiles int
	// all has every hop, and driven those that depend on the amplitudes.
	all, driven *simd.Tiled
	chunks      []chunk
	values      int // tiles of them
	shapes      []float64
	narrow      func() []float32
	ranges      []interval // of each shape
	// offsets are the multiples of the identity that the operators leave out, and radii
	// bound the norms of their parts off the diagonal.
	offsets, radii []float64
	norm           *basis.Norm // may be nil
	// adjoint is nil unless H has a part that is not Hermitian, whose norm is at most damping.
	adjoint *Matrix
	damping float64
	// fold is that of the rows, and dense is nil unless they are few.
	fold      *basis.Fold
	dense     func() *dense
	isComplex bool
}

type interval struct{ low, high float64 }

// chunk lists the tiles of values of some rows: those on the main diagonal, those
// off it that depend on the amplitudes, and the rest.
type chunk struct{ diagonal, driven, fixed []recipe }

type recipe struct {
	values      int32
	ingredients []ingredient
}

type ingredient struct{ operator, shape int32 }

// Compile returns the matrix of some rows, or nil as soon as stopped returns true.
func Compile(rows *basis.Rows, stopped func() bool) *Matrix {
	c := newCompiler(rows)
	for t := range rows.Tiles() {
		if t%chunkTiles == 0 {
			c.beginChunk()
		}
		if stopped() {
			return nil
		}
		c.add(t)
	}
	m := c.Matrix
	shapes := simd.Make[float64](len(m.shapes))
	copy(shapes, m.shapes)
	m.shapes = shapes
	m.narrow = sync.OnceValue(func() []float32 {
		narrow := simd.Make[float32](len(shapes))
		for i, v := range shapes {
			narrow[i] = float32(v)
		}
		return narrow
	})
	return m
}

type compiler struct {
	*Matrix
	rows *basis.Rows
	// shapeByHash and valuesByRecipe find what can be shared. A collision only loses that.
	seed           maphash.Seed
	shapeByHash    map[uint64]int32
	valuesByRecipe map[string]int32

	hops, drivenHops []simd.Hop
	ingredients      []ingredient
	key              []byte
	// rowSums has the sizes of each operator's entries off the diagonal, for those in touched.
	rowSums [][tile]float64
	touched []int
}

func newCompiler(rows *basis.Rows) *compiler {
	m := &Matrix{
		Size: rows.Size, Width: rows.Width, tiles: rows.Tiles(), all: simd.NewTiled(rows.Tiles()),
		driven: simd.NewTiled(rows.Tiles()), norm: rows.Norm,
		offsets: rows.Offsets(), radii: make([]float64, rows.Operators), fold: rows.Fold, dense: lazyDense(rows),
	}
	return &compiler{
		Matrix: m, rows: rows, seed: maphash.MakeSeed(), shapeByHash: map[uint64]int32{},
		valuesByRecipe: map[string]int32{}, rowSums: make([][tile]float64, rows.Operators),
	}
}

func (c *compiler) beginChunk() {
	c.chunks = append(c.chunks, chunk{})
	clear(c.valuesByRecipe)
}

func (c *compiler) add(t int) {
	c.hops, c.drivenHops, c.touched = c.hops[:0], c.drivenHops[:0], c.touched[:0]
	c.rows.Visit(t, c.offsets, c.addHop)
	c.all.Append(c.hops)
	c.driven.Append(c.drivenHops)
	for _, operator := range c.touched {
		c.radii[operator] = max(c.radii[operator], slices.Max(c.rowSums[operator][:]))
		c.rowSums[operator] = [tile]float64{}
	}
}

func (c *compiler) addHop(hop simd.Hop, parts []basis.Part) {
	current := &c.chunks[len(c.chunks)-1]
	onDiagonal, driven := len(c.hops) == 0, false
	c.ingredients, c.key = c.ingredients[:0], append(c.key[:0], byte(min(len(c.hops), 1)))
	for i := range parts {
		p := &parts[i]
		shape := c.shape(&p.Values)
		c.ingredients = append(c.ingredients, ingredient{int32(p.Operator), shape})
		c.key = binary.LittleEndian.AppendUint64(c.key, uint64(p.Operator)<<32|uint64(shape))
		driven = driven || p.Operator > 0
		if sums := &c.rowSums[p.Operator]; !onDiagonal {
			if *sums == [tile]float64{} {
				c.touched = append(c.touched, p.Operator)
			}
			for row, v := range &p.Values {
				sums[row] += math.Abs(v)
			}
		}
	}
	values, ok := c.valuesByRecipe[string(c.key)]
	if !ok {
		values = int32(c.values)
		c.values, c.valuesByRecipe[string(c.key)] = c.values+1, values
		list := &current.fixed
		if onDiagonal {
			list = &current.diagonal
		} else if driven {
			list = &current.driven
		}
		*list = append(*list, recipe{values, slices.Clone(c.ingredients)})
	}
	hop.Values, c.isComplex = int(values), c.isComplex || hop.Imaginary
	c.hops = append(c.hops, hop)
	if driven {
		c.drivenHops = append(c.drivenHops, hop)
	}
}

func (c *compiler) shape(values *[tile]float64) int32 {
	var words [tile]uint64
	for i, v := range values {
		words[i] = math.Float64bits(v)
	}
	hash := maphash.Comparable(c.seed, words)
	if known, ok := c.shapeByHash[hash]; ok && [tile]float64(c.shapes[int(known)*tile:]) == *values {
		return known
	}
	c.shapeByHash[hash] = int32(len(c.ranges))
	c.shapes = append(c.shapes, values[:]...)
	c.ranges = append(c.ranges, interval{slices.Min(values[:]), slices.Max(values[:])})
	return int32(len(c.ranges) - 1)
}

// weight returns an operator's coefficient in H.
func weight(operator int32, amplitudes []float64) float64 {
	if operator == 0 {
		return 1
	}
	return amplitudes[operator-1]
}

// spectrum returns an interval that holds the eigenvalues of H without its offsets.
func (m *Matrix) spectrum(amplitudes []float64) (centre, radius float64) {
	low, high := math.Inf(1), math.Inf(-1)
	for i := range m.chunks {
		for _, r := range m.chunks[i].diagonal {
			var sum interval
			for _, part := range r.ingredients {
				w, shape := weight(part.operator, amplitudes), m.ranges[part.shape]
				sum.low += min(w*shape.low, w*shape.high)
				sum.high += max(w*shape.low, w*shape.high)
			}
			low, high = min(low, sum.low), max(high, sum.high)
		}
	}
	offset := 0.0
	for operator, r := range m.radii {
		w := weight(int32(operator), amplitudes)
		low, high, offset = low-math.Abs(w)*r, high+math.Abs(w)*r, offset+w*m.offsets[operator]
	}
	if m.norm != nil {
		bound := m.norm.At(amplitudes)
		low, high = max(low, -bound-offset), min(high, bound-offset)
	}
	return (low + high) / 2, (high - low) / 2
}

// shapesIn returns the shapes in a precision.
func shapesIn[T simd.Float](m *Matrix) []T {
	if wide, ok := any(m.shapes).([]T); ok {
		return wide
	}
	return any(m.narrow()).([]T)
}
