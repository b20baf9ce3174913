package simd

// SlabWidth returns the number of columns in a slab. A slab is some columns of a
// matrix, row by row, so that a sparse matrix multiplies it without a gather.
func SlabWidth[T Float]() int { return 2 * Lanes[T]() }

// Links is the pattern of a sparse antisymmetric matrix K, for products with slabs.
// Edge e has the entries values[2e] above the diagonal and values[2e+1] below. It is immutable.
type Links[T Float] struct {
	rows, edges int
	// code has for each row the number of its entries, and for each of those the
	// byte offset of its column's row in a slab, and its place among the values.
	code []uint32
}

// NewLinks returns the pattern with some edges, each a row and a greater column.
func NewLinks[T Float](rows int, edges [][2]int) *Links[T] {
	entries := make([][]uint32, rows)
	for e, ends := range edges {
		for side, row := range ends {
			entries[row] = append(entries[row], uint32(ends[1-side]*2*line), uint32(2*e+side))
		}
	}
	l := &Links[T]{rows: rows, edges: len(edges)}
	for _, own := range entries {
		l.code = append(append(l.code, uint32(len(own)/2)), own...)
	}
	return l
}

// SlabLength returns the length of a slab.
func (l *Links[T]) SlabLength() int { return l.rows * SlabWidth[T]() }

// SumsLength returns the length of the sums that Pull adds to.
func (l *Links[T]) SumsLength() int { return 2 * l.edges * Lanes[T]() }

// Step sets out = K·x + beta·y. out shares no data with x.
func (l *Links[T]) Step(out, values, x []T, beta T, y []T) {
	n, width := l.SlabLength(), SlabWidth[T]()
	out, values, x, y = out[:n], values[:2*l.edges], x[:n], y[:n]
	if active != plainGo && l.edges > 0 {
		slabStepAsm(&out[0], &values[0], &x[0], &y[0], &l.code[0], l.rows, beta)
		return
	}
	for code, row := l.code, 0; row < n; code = code[1+2*code[0]:] {
		for lane := 0; lane < width; lane, row = lane+Block, row+Block {
			a := (*[Block]T)(y[row:])
			s0 := beta * a[0]
			s1 := beta * a[1]
			s2 := beta * a[2]
			s3 := beta * a[3]
			s4 := beta * a[4]
			s5 := beta * a[5]
			s6 := beta * a[6]
			s7 := beta * a[7]
			for links := code[1:][:2*code[0]]; len(links) >= 2; links = links[2:] {
				b, v := blockAt(x, links[0], lane), values[links[1]]
				s0 += v * b[0]
				s1 += v * b[1]
				s2 += v * b[2]
				s3 += v * b[3]
				s4 += v * b[4]
				s5 += v * b[5]
				s6 += v * b[6]
				s7 += v * b[7]
			}
			*(*[Block]T)(out[row:]) = [Block]T{s0, s1, s2, s3, s4, s5, s6, s7}
		}
	}
}

// Pull sets out = Kᵀ·x, and adds to sums what Fold turns into the derivative of the
// inner product of x and K·y. out shares no data with x or y.
func (l *Links[T]) Pull(out, values, x, y, sums []T) {
	n, width := l.SlabLength(), SlabWidth[T]()
	out, values, x, y, sums = out[:n], values[:2*l.edges], x[:n], y[:n], sums[:l.SumsLength()]
	if active != plainGo && l.edges > 0 {
		slabPullAsm(&out[0], &values[0], &x[0], &y[0], &sums[0], &l.code[0], l.rows)
		return
	}
	for code, row := l.code, 0; row < n; code = code[1+2*code[0]:] {
		for lane := 0; lane < width; lane, row = lane+Block, row+Block {
			a := (*[Block]T)(y[row:])
			var s0, s1, s2, s3, s4, s5, s6, s7 T
			for links := code[1:][:2*code[0]]; len(links) >= 2; links = links[2:] {
				b, v := blockAt(x, links[0], lane), values[links[1]]
				s0 -= v * b[0]
				s1 -= v * b[1]
				s2 -= v * b[2]
				s3 -= v * b[3]
				s4 -= v * b[4]
				s5 -= v * b[5]
				s6 -= v * b[6]
				s7 -= v * b[7]
				sums[int(links[1])*Lanes[T]()] += a[0]*b[0] + a[1]*b[1] + (a[2]*b[2] + a[3]*b[3]) +
					(a[4]*b[4] + a[5]*b[5] + (a[6]*b[6] + a[7]*b[7]))
			}
			*(*[Block]T)(out[row:]) = [Block]T{s0, s1, s2, s3, s4, s5, s6, s7}
		}
	}
}

// Fold sets the derivative in each edge's entry above the diagonal, and clears the sums.
func (l *Links[T]) Fold(derivatives, sums []T) {
	derivatives, sums = derivatives[:l.edges], sums[:l.SumsLength()]
	if active != plainGo && l.edges > 0 {
		slabFoldAsm(&derivatives[0], &sums[0], l.edges)
		return
	}
	for e := range derivatives { // plain Go uses only the first lane
		above, below := &sums[2*e*Lanes[T]()], &sums[(2*e+1)*Lanes[T]()]
		derivatives[e], *above, *below = *below-*above, 0, 0
	}
}
