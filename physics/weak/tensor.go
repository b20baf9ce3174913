package weak

import (
	"cmp"
	"maps"
	"slices"

	"github.com/liepulse/liepulse/physics/internal/simd"
)

// wedge is the product of two sums of pairs of modes. The first has one pair, with the coefficient 1.
type wedge struct {
	first  [2]int
	second []term
}

// wedgesOf writes a quartic as few wedges, by taking out the pairs that most terms have. On a chain that halves them.
func wedgesOf(terms []term) (all []wedge) {
	type place struct{ term, split int }
	places := map[[2]int][]place{}
	for i, t := range terms {
		for k, s := range splits {
			pair := [2]int{t.modes[s.a], t.modes[s.b]}
			places[pair] = append(places[pair], place{i, k})
		}
	}
	pairs := slices.SortedFunc(maps.Keys(places), func(x, y [2]int) int {
		return cmp.Or(len(places[y])-len(places[x]), x[0]-y[0], x[1]-y[1])
	})
	taken := make([]bool, len(terms))
	for least := len(places[pairs[0]]); least > 0; least-- {
		for _, pair := range pairs {
			if len(places[pair]) < least {
				break
			}
			open := slices.DeleteFunc(slices.Clone(places[pair]), func(p place) bool { return taken[p.term] })
			if len(open) < least {
				continue
			}
			w := wedge{first: pair}
			for _, p := range open {
				t, s := terms[p.term], splits[p.split]
				w.second = append(w.second, term{[]int{t.modes[s.c], t.modes[s.d]}, s.sign * t.value, t.weight})
				taken[p.term] = true
			}
			all = append(all, w)
		}
	}
	return all
}

const (
	// batchWedges is about the depth of a product, and tileColumns the width of the part that one task takes.
	// That part of the second factor then stays in the second-level cache.
	batchWedges, tileColumns = 256, 128
	// tileRows of a product are added to the sum while they are in the first-level cache.
	tileRows = 16
)

// tensor integrates the amplitudes A[i,j,k,l] of four quasiparticles. With α and β the two sums of each wedge at
// each point, as vectors over the pairs i < j, A is the antisymmetric part of the matrix Σ α·βᵀ. That is one long
// complex product, made of three real ones: of the real parts, of the imaginary parts, and of their sums.
type tensor[T simd.Float] struct {
	layout
	workers
	*quartic
	factor float64
	// pairs is their number, and stride the distance between the rows of the matrices below.
	pairs, stride int
	// sums are the three products. After norm they hold what takes α and β to each other's adjoints.
	sums [3][]T
	// vectors has the three parts of the α of a batch, row by row, and then those of the β.
	vectors, adjoints [3][]T
	// amplitudes has A for each first index, as real and imaginary parts in turn.
	// expanded is set once the sums hold it.
	amplitudes [][]T
	expanded   bool
	rooms      [][]T
}

func newTensor[T simd.Float](l layout, w workers) *tensor[T] {
	t := &tensor[T]{layout: l, workers: w, pairs: l.real * (l.real - 1) / 2, rooms: make([][]T, w.team.Size())}
	// An odd number of cache lines spreads a column over all the sets of a cache.
	t.stride = simd.Padded[T](t.pairs) + simd.Lanes[T]()
	return t
}

func (t *tensor[T]) begin(q *quartic, factor float64) {
	t.quartic, t.factor = q, factor
	for part := range t.sums {
		t.sums[part] = zeroed(t.sums[part], roundUp(t.pairs, tileRows)*t.stride)
	}
}

// batches makes the vectors of some points at a time, and calls use with the first point and the number of wedges.
func (t *tensor[T]) batches(c *chunk, use func(first, count int)) {
	points := max(batchWedges/len(t.wedges), 1)
	for first := 0; first < c.points && !t.stopped(); first += points {
		count := min(points, c.points-first) * len(t.wedges)
		for part := range t.vectors {
			t.vectors[part] = sized(t.vectors[part], roundUp(2*count, simd.Block)*t.stride)
		}
		t.each(count, func(worker, i int) {
			point, w := first+i/len(t.wedges), t.wedges[i%len(t.wedges)]
			t.spread(c, point, []term{{modes: w.first[:], weight: unweighted}}, i, worker)
			t.spread(c, point, w.second, count+i, worker)
		})
		use(first, count)
	}
}

// unweighted is the weight of a term whose coefficient is 1.
const unweighted = -1

func coefficientOf(c *chunk, point int, pair term) float64 {
	if pair.weight == unweighted {
		return 1
	}
	return c.coefficient(point, pair)
}

// gather writes four rows for each pair of modes u and v: the real and the imaginary part of u, and those of v.
func (t *tensor[T]) gather(rows []T, c *chunk, point int, pairs []term, side int) {
	for i, pair := range pairs {
		for k := range 4 {
			to := rows[(4*i+k)*side:][:side]
			for j, x := range c.row(point, pair.modes[k/2])[k%2*t.half:][:t.half] {
				to[j] = T(x)
			}
			clear(to[t.half:])
		}
	}
}

// spread sets a row of the vectors to the sum of u∧v over some pairs of modes.
func (t *tensor[T]) spread(c *chunk, point int, pairs []term, row, worker int) {
	side, depth := roundUp(t.half, simd.Lanes[T]()), 4*len(pairs)
	t.rooms[worker] = sized(t.rooms[worker], (3*depth+2*side)*side)
	left, right, square := t.rooms[worker], t.rooms[worker][depth*side:], t.rooms[worker][3*depth*side:]
	t.gather(left, c, point, pairs, side)
	clear(right[:2*depth*side])
	for i, pair := range pairs {
		// Each part of u or v meets one of the other in the real part of u∧v, and one in the imaginary part.
		factor := T(coefficientOf(c, point, pair))
		for k, meets := range [4][2]int{{2, 3}, {3, 2}, {0, 1}, {1, 0}} {
			signs := [4][2]T{{1, 1}, {-1, 1}, {-1, -1}, {1, -1}}[k]
			for part := range 2 {
				simd.Axpy(factor*signs[part], left[(4*i+meets[part])*side:][:side], right[(2*(4*i+k)+part)*side:])
			}
		}
	}
	simd.Product(square, 2*side, simd.Strided[T]{Data: left, Rows: 1, Columns: side}, right, 2*side,
		t.real, 2*side, depth)
	re, im, sum := t.vectors[0][row*t.stride:], t.vectors[1][row*t.stride:], t.vectors[2][row*t.stride:]
	for i, at := 0, 0; i < t.real; i++ {
		copy(re[at:], square[2*i*side+i+1:2*i*side+t.real])
		at += copy(im[at:], square[(2*i+1)*side+i+1:(2*i+1)*side+t.real])
	}
	clear(re[t.pairs:t.stride])
	clear(im[t.pairs:t.stride])
	copy(sum[:t.stride], re)
	simd.Axpy(1, im[:t.stride], sum)
}

// tiles does a task for each of the three products and each part of its columns.
func (t *tensor[T]) tiles(do func(worker, part, from, columns int)) {
	count := (t.pairs + tileColumns - 1) / tileColumns
	t.each(3*count, func(worker, task int) {
		from := task % count * tileColumns
		do(worker, task/count, from, roundUp(min(tileColumns, t.pairs-from), simd.Lanes[T]()))
	})
}

func (t *tensor[T]) add(c *chunk) {
	t.batches(c, func(_, count int) {
		t.tiles(func(worker, part, from, columns int) {
			t.rooms[worker] = sized(t.rooms[worker], (tileRows+count)*columns)
			tile, packed := t.rooms[worker], t.rooms[worker][tileRows*columns:]
			for i := range count {
				copy(packed[i*columns:][:columns], t.vectors[part][(count+i)*t.stride+from:])
			}
			for top := 0; top < t.pairs; top += tileRows {
				first := simd.Strided[T]{Data: t.vectors[part][top:], Rows: 1, Columns: t.stride}
				simd.Product(tile, columns, first, packed, columns, tileRows, columns, count)
				for i := range tileRows {
					simd.Axpy(1, tile[i*columns:][:columns], t.sums[part][(top+i)*t.stride+from:])
				}
			}
		})
	})
}

// symmetrise adds to each of the sums its transpose.
func (t *tensor[T]) symmetrise() {
	const side = 32 // two blocks fit the first-level cache
	blocks := (t.pairs + side - 1) / side
	t.each(3*blocks, func(_, task int) {
		m, top := t.sums[task/blocks], task%blocks*side
		for left := top; left < t.pairs; left += side {
			for i := top; i < min(top+side, t.pairs); i++ {
				for j := max(left, i+1); j < min(left+side, t.pairs); j++ {
					x := m[i*t.stride+j] + m[j*t.stride+i]
					m[i*t.stride+j], m[j*t.stride+i] = x, x
				}
			}
		}
	})
}

// place returns where the sums have the pairs (i, j) and (k, l), for i < j and k < l.
func (t *tensor[T]) place(i, j, k, l int) int {
	number := func(i, j int) int { return i*(2*t.real-i-1)/2 + j - i - 1 }
	return number(i, j)*t.stride + number(k, l)
}

// runs calls visit for each i < j < k, with the three places that A[i,j,k,k+1] is made of, and how many
// more l follow in a row, itself included. The second place counts with a minus sign.
func (t *tensor[T]) runs(i int, visit func(places [3]int, length int)) {
	for j := i + 1; j < t.real; j++ {
		for k := j + 1; k+1 < t.real; k++ {
			visit([3]int{t.place(i, j, k, k+1), t.place(i, k, j, k+1), t.place(j, k, i, k+1)}, t.real-k-1)
		}
	}
}

func (t *tensor[T]) norm() (sum float64) {
	t.symmetrise()
	t.amplitudes = slices.Grow(t.amplitudes, t.real)[:t.real]
	squares := make([]float64, t.real)
	t.each(t.real, func(_, i int) {
		amplitudes := t.amplitudes[i][:0]
		t.runs(i, func(places [3]int, length int) {
			for l := range length {
				var parts [3]T
				for part, m := range &t.sums {
					parts[part] = m[places[0]+l] - m[places[1]+l] + m[places[2]+l]
				}
				amplitudes = append(amplitudes, parts[0]-parts[1], parts[2]-parts[0]-parts[1])
			}
		})
		t.amplitudes[i], squares[i] = amplitudes, simd.Dot(amplitudes, amplitudes)
	})
	for _, square := range squares {
		sum += square
	}
	t.expanded = false
	return sum
}

// expand writes A to the sums as a symmetric matrix over the pairs: its real part, its imaginary part, and the
// second minus the first.
func (t *tensor[T]) expand() {
	t.each(3, func(_, part int) { clear(t.sums[part]) })
	t.each(t.real, func(_, i int) {
		amplitudes := t.amplitudes[i]
		t.runs(i, func(places [3]int, length int) {
			for l := range length {
				re, im := amplitudes[2*l], amplitudes[2*l+1]
				for part, x := range [3]T{re, im, im - re} {
					m := t.sums[part]
					m[places[0]+l], m[places[1]+l], m[places[2]+l] = x, -x, x
				}
			}
			amplitudes = amplitudes[2*length:]
		})
	})
	t.symmetrise()
	t.expanded = true
}

// pull uses that the adjoint of α is 2·A times the conjugate of β, and the other way round.
func (t *tensor[T]) pull(c *chunk) {
	if !t.expanded {
		t.expand()
	}
	t.batches(c, func(first, count int) {
		for part := range t.adjoints {
			t.adjoints[part] = sized(t.adjoints[part], len(t.vectors[part]))
		}
		t.tiles(func(worker, part, from, columns int) {
			t.rooms[worker] = sized(t.rooms[worker], t.pairs*tileColumns)
			for i := range t.pairs {
				copy(t.rooms[worker][i*columns:][:columns], t.sums[part][i*t.stride+from:])
			}
			vectors := simd.Strided[T]{Data: t.vectors[part], Rows: t.stride, Columns: 1}
			simd.Product(t.adjoints[part][from:], t.stride, vectors, t.rooms[worker],
				columns, 2*count, columns, t.pairs)
		})
		t.each(count/len(t.wedges), func(worker, i int) {
			for k, w := range t.wedges {
				row := i*len(t.wedges) + k
				t.collect(c, first+i, []term{{modes: w.first[:], weight: unweighted}}, count+row, worker)
				t.collect(c, first+i, w.second, row, worker)
			}
		})
	})
}

// collect is the reverse of spread, for a row of the adjoints.
func (t *tensor[T]) collect(c *chunk, point int, pairs []term, row, worker int) {
	side, rows := roundUp(t.half, simd.Lanes[T]()), roundUp(4*len(pairs), simd.Block)
	t.rooms[worker] = sized(t.rooms[worker], (3*rows+2*side)*side)
	left, moved, square := t.rooms[worker], t.rooms[worker][rows*side:], t.rooms[worker][3*rows*side:]
	t.gather(left, c, point, pairs, side)
	clear(square)
	first, second, third := t.adjoints[0][row*t.stride:], t.adjoints[1][row*t.stride:], t.adjoints[2][row*t.stride:]
	for i, at := 0, 0; i < t.real; i++ {
		for j := i + 1; j < t.real; j, at = j+1, at+1 {
			re, im := first[at]+second[at], third[at]+first[at]-second[at]
			square[2*i*side+j], square[(2*i+1)*side+j] = re, im
			square[2*j*side+i], square[(2*j+1)*side+i] = -re, -im
		}
	}
	factor := simd.Strided[T]{Data: left, Rows: side, Columns: 1}
	simd.Product(moved, 2*side, factor, square, 2*side, rows, 2*side, t.real)
	for i, pair := range pairs {
		// With E the square, the adjoint of v is the conjugate of u times E, and that of u the same of v, negated.
		coefficient, adjoint := coefficientOf(c, point, pair), 0.0
		for k, sign := range [2]float64{1, -1} {
			re, im := moved[2*(4*i+2*k)*side:][:2*side], moved[2*(4*i+2*k+1)*side:][:2*side]
			other, sum := c.row(point, pair.modes[1-k]), c.rowAdjoint(point, pair.modes[1-k])
			for j := range t.real {
				x, y := 2*t.factor*float64(re[j]+im[side+j]), 2*t.factor*float64(re[side+j]-im[j])
				sum[j], sum[t.half+j] = sum[j]+sign*coefficient*x, sum[t.half+j]+sign*coefficient*y
				adjoint += sign * (x*other[j] + y*other[t.half+j]) / 2
			}
		}
		if pair.weight != unweighted {
			c.addCoefficientAdjoint(point, pair, adjoint)
		}
	}
}
