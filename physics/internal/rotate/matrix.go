package rotate

import (
	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics/internal/simd"
)

// arena hands out memory that lasts until used is set back. It grows by blocks
// and never drops one, so it makes no garbage.
type arena[T simd.Float] struct {
	blocks [][]T
	// used is a position in the blocks, laid end to end.
	used int
}

// take returns length elements of any content. The length is in whole cache lines.
func (a *arena[T]) take(length int) []T {
	for i, start := 0, 0; ; i++ {
		if i == len(a.blocks) { // a little more than is asked, as bands widen during a search
			a.blocks = append(a.blocks, simd.Make[T](max(length+length/8, start/4)&-simd.Lanes[T]()))
		}
		if from := max(a.used-start, 0); from+length <= len(a.blocks[i]) {
			a.used = start + from + length
			return a.blocks[i][from : from+length : from+length]
		}
		start += len(a.blocks[i])
	}
}

// band returns an n×n matrix of any content.
func (a *arena[T]) band(n, width int) simd.Band[T] {
	b, length := simd.Layout[T](n, width)
	b.Data = a.take(length)
	return b
}

// addDiagonal adds x to the diagonal from row from up to row to.
func addDiagonal[T simd.Float](b *simd.Band[T], x T, from, to int) {
	for i := from; i < to; i++ {
		b.Data[i*(b.Stride+1)] += x
	}
}

// at returns an entry, which may lie outside the band.
func at[T simd.Float](b *simd.Band[T], i, j int) float64 {
	if i-j > b.Lower || j-i > b.Upper {
		return 0
	}
	return float64(b.Data[i*b.Stride+j])
}

// rowDot returns the inner product of two rows.
func rowDot[T simd.Float](b *simd.Band[T], i, j int) float64 {
	from, _ := b.Stored(max(i, j))
	_, to := b.Stored(min(i, j))
	if from >= to {
		return 0
	}
	return simd.Dot(b.Row(i, from, to), b.Row(j, from, to))
}

// squaredNorm returns the sum of the squares of the entries.
func squaredNorm[T simd.Float](b *simd.Band[T]) (sum float64) {
	for i := range b.N {
		sum += rowDot(b, i, i)
	}
	return sum
}

// convert returns a copy in any precision, without the diagonals that are negligible in it.
func convert[T, S simd.Float](src *simd.Band[S]) *simd.Band[T] {
	b := simd.NewBand[T](src.N, src.Width())
	for i := range b.N {
		from, to := max(i-src.Lower, 0), min(i+src.Upper+1, b.N)
		row := b.Row(i, from, to)
		for j, x := range src.Row(i, from, to) {
			row[j] = T(x)
		}
	}
	b.Trim(T(accuracyOf[T]().value / 64))
	return &b
}

func fromDense(m *mat.Dense) *simd.Band[float64] {
	n, _ := m.Dims()
	b := simd.NewBand[float64](n, n)
	for i := range n {
		copy(b.Row(i, 0, n), m.RawRowView(i))
	}
	b.Trim(0)
	return &b
}

func toDense(b *simd.Band[float64]) *mat.Dense {
	m := mat.NewDense(b.N, b.N, nil)
	for i := range b.N {
		from, to := max(i-b.Lower, 0), min(i+b.Upper+1, b.N)
		copy(m.RawRowView(i)[from:], b.Row(i, from, to))
	}
	return m
}

// job is the product c = a·b, or aᵀ·b.
type job[T simd.Float] struct {
	c, a, b    *simd.Band[T]
	transposed bool
}

// run computes some rows.
func (j job[T]) run(from, to int) { simd.Mul(j.c, j.a, j.b, j.transposed, from, to) }

// batch is a list of independent products, cut by rows for a team.
type batch[T simd.Float] struct {
	jobs   []job[T]
	slices int
}

func (b *batch[T]) add(jobs ...job[T]) { b.jobs = append(b.jobs, jobs...) }

// Do computes one slice of one product.
func (b *batch[T]) Do(_, i int) {
	j, slice := b.jobs[i/b.slices], i%b.slices
	blocks := (j.c.N + simd.Block - 1) / simd.Block
	j.run(slice*blocks/b.slices*simd.Block, (slice+1)*blocks/b.slices*simd.Block)
}

// multiply computes the products of the tree's batch, and empties it.
func (t *tree[T]) multiply() {
	const (
		tasksEach = 8       // evens out the threads' loads
		leastWork = 1 << 18 // multiply-adds that are worth a task
	)
	b := &t.batch
	if len(b.jobs) == 0 {
		return
	}
	n, first := t.modes, b.jobs[0]
	work := n * min(2*first.a.Width()+simd.Block, n) * min(2*first.b.Width()+simd.Block, n)
	b.slices = max(min(tasksEach*(t.team.Size()-1)/len(b.jobs)+1, work/leastWork, n/simd.Block), 1)
	if !t.stopped() {
		t.share(len(b.jobs)*b.slices, b)
	}
	b.jobs = b.jobs[:0]
}

// matrix returns a matrix of any content that lasts while the tree is borrowed.
func (t *tree[T]) matrix(width int) *simd.Band[T] {
	t.matrices = append(t.matrices, t.scratch.band(t.modes, width))
	return &t.matrices[len(t.matrices)-1]
}

// product returns a·b.
func (t *tree[T]) product(a, b *simd.Band[T]) *simd.Band[T] {
	c := t.matrix(a.Width() + b.Width())
	t.batch.add(job[T]{c, a, b, false})
	t.multiply()
	return c
}

func (t *tree[T]) transposed(a *simd.Band[T]) *simd.Band[T] {
	b := t.matrix(a.Width())
	b.Transpose(a)
	return b
}

func (t *tree[T]) zeros(width int) *simd.Band[T] {
	b := t.matrix(width)
	clear(b.Data)
	return b
}
