package simd

import "sync"

// shape describes a product C = A·B to the kernels. The generator has the same
// fields in the same order. Strides count elements.
type shape struct {
	cStride, aRowStride, aColumnStride, bStride int
	// The part of C to compute, which begins on a tile's corner.
	rowFrom, rowTo, columnFrom, columnTo int
	// depth is the number of columns of A.
	depth                                          int
	aLower, aUpper, bLower, bUpper, cLower, cUpper int
}

// panelBytes bounds the part of B that successive rows of tiles share, so that
// it stays in the second-level cache.
const panelBytes = 256 << 10

// Mul sets the rows from and up to to of c to those of a·b, or of aᵀ·b if
// transposed, within c's band. from is a multiple of Block. An entry does not
// depend on the range that it is computed in. c shares no data with a or b.
func Mul[T Float](c, a, b *Band[T], transposed bool, from, to int) {
	_, _, _ = c.Data[c.length()-1], a.Data[a.length()-1], b.Data[b.length()-1]
	if a.N != c.N || b.N != c.N || from < 0 || from%Block != 0 {
		panic("simd: the shapes of a product do not match")
	}
	s := shapeOf(c, a, b, transposed, from, to)
	if min(a.Lower+a.Upper, b.Lower+b.Upper, c.N) < packedFrom {
		multiply(c.Data, a.Data, b.Data, &s, c.N)
		return
	}
	multiplyPacked(c, a, b, transposed, s)
}

func shapeOf[T Float](c, a, b *Band[T], transposed bool, from, to int) shape {
	s := shape{
		cStride: c.Stride, aRowStride: a.Stride, aColumnStride: 1, bStride: b.Stride,
		rowFrom: from, rowTo: roundUp(min(to, c.N), Block), depth: c.N,
		aLower: a.Lower, aUpper: a.Upper, bLower: b.Lower, bUpper: b.Upper, cLower: c.Lower, cUpper: c.Upper,
	}
	if transposed {
		s.aRowStride, s.aColumnStride, s.aLower, s.aUpper = 1, a.Stride, a.Upper, a.Lower
	}
	return s
}

// multiply computes the given number of C's columns, a panel at a time.
func multiply[T Float](c, a, b []T, s *shape, columns int) {
	panel := columns
	if rowBytes := min(s.aLower+s.aUpper+Block, s.depth) * sizeOf[T](); rowBytes*min(s.bLower+s.bUpper,
		columns) > panelBytes {
		panel = roundUp(max(panelBytes/rowBytes, 1), 2*Lanes[T]())
	}
	for s.columnFrom = 0; s.columnFrom < columns; s.columnFrom += panel {
		s.columnTo = min(s.columnFrom+panel, columns)
		multiplyTiles(c, a, b, s)
	}
}

func multiplyTiles[T Float](c, a, b []T, s *shape) {
	if active == plainGo {
		mulGo(c, a, b, s)
	} else {
		mulAsm(&c[0], &a[0], &b[0], s)
	}
}

// mulGo holds two rows of four columns in registers, and so follows the bands
// more closely than a whole tile can.
func mulGo[T Float](c, a, b []T, s *shape) {
	for i := s.rowFrom; i < s.rowTo; i += 2 {
		block := i & -Block
		from := max((block-s.cLower)&-Lanes[T](), s.columnFrom)
		to := roundUp(min(block+Block+s.cUpper, s.columnTo), Lanes[T]())
		for j := from; j < to; j += 4 {
			upper, lower := (*[4]T)(c[i*s.cStride+j:]), (*[4]T)(c[(i+1)*s.cStride+j:])
			first, last := max(0, i-s.aLower, j-s.bUpper), min(s.depth, i+2+s.aUpper, j+4+s.bLower)
			if first >= last || j+4 <= i-s.cLower || j >= i+2+s.cUpper {
				*upper, *lower = [4]T{}, [4]T{}
				continue
			}
			patchGo(upper, lower, a[i*s.aRowStride+first*s.aColumnStride:], b[first*s.bStride+j:], s, last-first)
		}
	}
}

func patchGo[T Float](upper, lower *[4]T, a, b []T, s *shape, depth int) {
	var u0, u1, u2, u3, l0, l1, l2, l3 T
	below, aStep, bStep := a[s.aRowStride:], s.aColumnStride, s.bStride
	for at, bt := 0, 0; depth > 0; at, bt, depth = at+aStep, bt+bStep, depth-1 {
		row := (*[4]T)(b[bt : bt+4])
		x, y := a[at], below[at]
		u0, l0 = u0+x*row[0], l0+y*row[0]
		u1, l1 = u1+x*row[1], l1+y*row[1]
		u2, l2 = u2+x*row[2], l2+y*row[2]
		u3, l3 = u3+x*row[3], l3+y*row[3]
	}
	*upper, *lower = [4]T{u0, u1, u2, u3}, [4]T{l0, l1, l2, l3}
}

// gemmPanel is the number of columns of B that Gemm packs at once.
const gemmPanel = 64

var gemmBuffers = sync.Pool{New: func() any { return new([]float64) }}

// Gemm sets the m×n matrix C to A·B, where A is m×k. All are stored row by row,
// with the given distances between rows. C shares no data with A or B.
func Gemm(m, n, k int, a []float64, lda int, b []float64, ldb int, c []float64, ldc int) {
	if m == 0 || n == 0 || k == 0 {
		for i := 0; i < m && n > 0; i++ {
			clear(c[i*ldc : i*ldc+n])
		}
		return
	}
	if lda < k || ldb < n || ldc < n {
		panic("simd: the rows of a matrix overlap")
	}
	_, _, _ = a[(m-1)*lda+k-1], b[(k-1)*ldb+n-1], c[(m-1)*ldc+n-1]

	// The kernels work on whole tiles, so ragged edges pass through a buffer.
	buffer := gemmBuffers.Get().(*[]float64)
	defer gemmBuffers.Put(buffer)
	if need := (k+Block)*gemmPanel + Block*k; len(*buffer) < need {
		*buffer = Make[float64](need)
	}
	packed, edge, lastRows := (*buffer)[:k*gemmPanel], (*buffer)[k*gemmPanel:], (*buffer)[(k+Block)*gemmPanel:]
	whole := m & -Block
	clear(lastRows[:Block*k])
	for i := whole; i < m; i++ {
		copy(lastRows[(i-whole)*k:], a[i*lda:i*lda+k])
	}

	all := m + n + k
	for j := 0; j < n; j += gemmPanel {
		columns := min(gemmPanel, n-j)
		padded := roundUp(columns, Block)
		for l := range k {
			row := packed[l*padded : (l+1)*padded]
			clear(row[copy(row, b[l*ldb+j:l*ldb+j+columns]):])
		}
		s := shape{aColumnStride: 1, bStride: padded, depth: k, aLower: all, aUpper: all, bLower: all, bUpper: all,
			cLower: all, cUpper: all}
		i := 0
		if columns == padded && whole > 0 {
			s.cStride, s.aRowStride, s.rowTo = ldc, lda, whole
			multiply(c[j:], a, packed, &s, columns)
			i = whole
		}
		for s.cStride, s.rowTo = padded, Block; i < m; i += Block {
			rows := lastRows
			s.aRowStride = k
			if i < whole {
				rows, s.aRowStride = a[i*lda:], lda
			}
			multiply(edge, rows, packed, &s, columns)
			for r := range min(Block, m-i) {
				copy(c[(i+r)*ldc+j:], edge[r*padded:r*padded+columns])
			}
		}
	}
}
