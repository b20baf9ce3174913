package simd

// Strided is a matrix whose entry (i, j) is Data[i*Rows+j*Columns].
type Strided[T Float] struct {
	Data          []T
	Rows, Columns int
}

// Padded returns the least length from n on that is whole panels. A panel is the
// SlabWidth columns that the kernels hold in registers, and is whole Blocks too.
func Padded[T Float](n int) int { return roundUp(n, SlabWidth[T]()) }

// Product sets C = A·B, where A is rows×depth and B is depth×columns, and copies nothing. It rounds the rows
// up to a Block and the columns to a cache line, for which all three must have room. C and B are stored
// row by row, with the given distances between rows. It is quickest where B fits the second-level cache.
func Product[T Float](c []T, ldc int, a Strided[T], b []T, ldb, rows, columns, depth int) {
	rows, columns = roundUp(rows, Block), roundUp(columns, Lanes[T]())
	_, _, _ = c[(rows-1)*ldc+columns-1], a.Data[(rows-1)*a.Rows+(depth-1)*a.Columns], b[(depth-1)*ldb+columns-1]
	all := rows + columns + depth
	multiply(c, a.Data, b, &shape{
		cStride: ldc, aRowStride: a.Rows, aColumnStride: a.Columns, bStride: ldb, rowTo: rows, depth: depth,
		aLower: all, aUpper: all, bLower: all, bUpper: all, cLower: all, cUpper: all,
	}, columns)
}
