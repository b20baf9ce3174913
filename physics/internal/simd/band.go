package simd

import "math/bits"

// Block is the height of a tile, and the side of the squares that are transposed.
const Block = 8

// Band is an N×N matrix that is negligible more than Lower diagonals below the
// main one and Upper above it. Entry (i, j) is Data[i*Stride+j], so a Stride
// below N stores little more than the band, and a dense matrix is no special case.
//
// The matrix is cut into tiles of Block rows and one cache line of columns. A
// tile that meets the band is stored whole, with zeros past row and column N;
// the rest of Data is never read, and may hold anything. A stored entry outside
// the band must be negligible or right: it may or may not enter a product.
// Narrowing Lower or Upper is always allowed.
type Band[T Float] struct {
	Data         []T
	N, Stride    int
	Lower, Upper int
}

// Layout returns a band of the given half-width without data, and the length
// that its data needs, which is a whole number of cache lines.
func Layout[T Float](n, width int) (b Band[T], length int) {
	lanes := Lanes[T]()
	width = min(width, n-1)
	span := max(roundUp(width, lanes)+roundUp(Block+width, lanes),
		roundUp(width-Block, lanes)+roundUp(2*Block+width, lanes))
	stride := min(span, roundUp(n, lanes))
	if stride%(8*lanes) == 0 {
		stride += lanes // or the rows of a column would crowd into a few cache sets
	}
	b = Band[T]{N: n, Stride: stride, Lower: width, Upper: width}
	return b, b.length()
}

// NewBand returns a zero matrix with room for the given half-width.
func NewBand[T Float](n, width int) Band[T] {
	b, length := Layout[T](n, width)
	b.Data = Make[T](length)
	return b
}

func (b *Band[T]) length() int { return (roundUp(b.N, Block)-1)*b.Stride + roundUp(b.N, Lanes[T]()) }

// Width returns the larger of Lower and Upper.
func (b *Band[T]) Width() int { return max(b.Lower, b.Upper) }

// SetWidth sets Lower and Upper, to N-1 at most.
func (b *Band[T]) SetWidth(width int) {
	b.Lower = min(width, b.N-1)
	b.Upper = b.Lower
}

// Narrow lowers Lower and Upper to a width, where they exceed it.
func (b *Band[T]) Narrow(width int) { b.Lower, b.Upper = min(b.Lower, width), min(b.Upper, width) }

// Stored returns the half-open range of the columns that are stored in row i.
func (b *Band[T]) Stored(i int) (from, to int) {
	i &= -Block
	return max(i-b.Lower, 0) & -Lanes[T](), roundUp(min(i+Block+b.Upper, b.N), Lanes[T]())
}

// Row returns the columns from and up to to of row i.
func (b *Band[T]) Row(i, from, to int) []T { return b.Data[i*b.Stride+from : i*b.Stride+to] }

// Copy sets b to src within b's band, which may be the wider one.
func (b *Band[T]) Copy(src *Band[T]) {
	for block := 0; block < b.N; block += Block {
		from, to := b.Stored(block)
		first, last := src.Stored(block)
		first, last = max(first, from), min(last, to)
		for i := block; i < block+Block; i++ {
			if first > from || last < to {
				clear(b.Row(i, from, to))
			}
			copy(b.Row(i, first, last), src.Row(i, first, last))
		}
	}
}

// Add adds alpha·src to b where both are stored.
func (b *Band[T]) Add(alpha T, src *Band[T]) {
	for block := 0; block < b.N; block += Block {
		from, to := b.Stored(block)
		first, last := src.Stored(block)
		from, to = max(first, from), min(last, to)
		for i := block; i < block+Block; i++ {
			Axpy(alpha, src.Row(i, from, to), b.Row(i, from, to))
		}
	}
}

// Transpose sets b to the transpose of src, and takes its band from it.
func (b *Band[T]) Transpose(src *Band[T]) {
	b.Lower, b.Upper = src.Upper, src.Lower
	for i := 0; i < b.N; i += Block {
		from, to := b.Stored(i)
		b.fillRow(src, i, from, to, 1)
	}
}

// Mirror makes b antisymmetric, of half-width Upper, from its upper triangle.
func (b *Band[T]) Mirror() {
	b.Lower = b.Upper
	for i := 0; i < b.N; i += Block {
		from, _ := b.Stored(i)
		b.fillRow(b, i, from, i, -1)
		square := b.Data[i*b.Stride+i:]
		for r := range Block {
			row := (*[Block]T)(square[r*b.Stride:])
			for c := range r {
				row[c] = -square[c*b.Stride+r]
			}
			row[r] = 0
		}
	}
}

// fillRow sets the given columns of the Block rows from i on to sign·srcᵀ.
func (b *Band[T]) fillRow(src *Band[T], i, from, to int, sign T) {
	first := max(i-b.Lower, 0) & -Block
	last := min(roundUp(min(i+Block+b.Upper, b.N), Block), to)
	if first < last {
		TransposeBlocks(b.Data[i*b.Stride+first:], b.Stride, src.Data[first*src.Stride+i:], src.Stride,
			(last-first)/Block, sign)
	}
	if from < first {
		b.clearBlock(i, from)
	}
	if last < to {
		b.clearBlock(i, last)
	}
}

func (b *Band[T]) clearBlock(i, j int) {
	for r := i; r < i+Block; r++ {
		*(*[Block]T)(b.Data[r*b.Stride+j:]) = [Block]T{}
	}
}

// TransposeBlocks sets Block rows of dst to sign times the transpose of Block
// columns of src, over blocks·Block rows of src. The sign is 1 or -1.
func TransposeBlocks[T Float](dst []T, dstStride int, src []T, srcStride, blocks int, sign T) {
	n := blocks * Block
	_, _ = dst[(Block-1)*dstStride+n-1], src[(n-1)*srcStride+Block-1]
	if active != plainGo {
		transposeAsm(&dst[0], dstStride, &src[0], srcStride, blocks, sign)
		return
	}
	for j := range n {
		for i, v := range (*[Block]T)(src[j*srcStride:]) {
			dst[i*dstStride+j] = sign * v
		}
	}
}

// Trim narrows the band to the diagonals that have an entry above floor in magnitude.
func (b *Band[T]) Trim(floor T) {
	b.Upper = b.extent(b.Upper, floor, true)
	b.Lower = b.extent(b.Lower, floor, false)
}

// extent searches one side inwards, a diagonal of blocks at a time.
func (b *Band[T]) extent(width int, floor T, upper bool) int {
	found := 0
	rows := roundUp(b.N, Block)
	for offset := min(roundUp(width, Block), rows-Block); offset >= 0 && offset+Block-1 > found; offset -= Block {
		start := offset
		if !upper {
			start *= b.Stride
		}
		mask := uint16(occupied(b.Data[start:], b.Stride, (rows-offset)/Block, floor))
		if !upper {
			mask = bits.Reverse16(mask) >> 1
		}
		if mask != 0 {
			found = max(found, offset+bits.Len16(mask)-Block)
		}
	}
	return min(found, width)
}

// occupied sets bit 7+c-r if any block along a diagonal has an entry above floor
// in its row r and column c.
func occupied[T Float](src []T, stride, blocks int, floor T) (mask uint64) {
	_ = src[(blocks*Block-1)*(stride+1)]
	if active != plainGo {
		return occupiedAsm(&src[0], stride, blocks, floor)
	}
	for i := range blocks * Block {
		r := i % Block
		for c, v := range (*[Block]T)(src[i*stride+i-r:]) {
			if v*v > floor*floor {
				mask |= 1 << (Block - 1 + c - r)
			}
		}
	}
	return mask
}
