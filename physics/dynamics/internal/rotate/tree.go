package rotate

import (
	"math"
	"slices"
	"sort"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/internal/parallel"
	"github.com/liepulse/liepulse/physics/internal/simd"
)

// factor is a node of the tree: the rotation of a stretch of the pulse.
type factor[T simd.Float] struct {
	// value is late's times early's. A leaf has neither, and a square has one for both.
	early, late *factor[T]
	// from and to bound its bins.
	from, to       int
	travel         float64
	value, adjoint simd.Band[T]
	// flipped is set if adjoint holds the transpose. The kernels can transpose
	// only a product's left factor, so that is how late gets its own.
	flipped bool
}

// bin is what measuring finds out about one.
type bin struct {
	// norm bounds K, once the bin is halved.
	norm     float64
	halvings int
	// travel is that of the pulse from its start up to this bin.
	travel float64
	// stretch is the cost's derivative in the logarithm of the bin's length.
	stretch float64
}

// tree is the workspace of one evaluation. It cuts the pulse into chunks of a
// few bins. The products within a chunk are one worker's task, and unless
// the pulse is small they are made again on the way back. Those of whole chunks
// are kept, level by level.
type tree[T simd.Float] struct {
	*workshop[T]
	team    *parallel.Team
	workers []*worker[T]

	pulse      physics.Pulse
	amplitudes []float64 // the gradient
	bins       []bin     // and one for the end
	// longestNorm is the largest of the bins' norms, and pieces their number once halved.
	longestNorm, pieces float64

	// factors lists the levels from the root down. Level d begins at levels[d].
	factors []factor[T]
	levels  []int
	chunks  []*factor[T]
	// kept has the values of each level, if a gradient follows. Otherwise they
	// alternate between the two passing arenas, as the adjoints do.
	kept    []arena[T]
	passing [2]arena[T]

	// subtrees has the factors within each chunk, if keepAll.
	subtrees []subtree[T]
	keepAll  bool

	// The loop under way.
	step   step
	level  []factor[T]
	cone   cone
	method method[T]
	batch  batch[T]

	scratch  arena[T]
	matrices []simd.Band[T]
}

type step int

const (
	measuring step = iota
	multiplying
	trimming
	transposing
	differentiating
)

// measured is the number of bins in one task of measuring.
const measured = 32

// cachedRows is the most rows of leaves, over Lanes, whose whole tree stays in
// the cache. Beyond it, making a chunk again is quicker than fetching it.
const cachedRows = 512

// A pulse within both of these takes about 0.1 ms.
const (
	soloRows  = 2000
	soloModes = 128
)

// maxPhase is the bound on a pulse's angles past which no digit of them is left.
const maxPhase = 1 << 53

func (t *tree[T]) each(s step, n int) {
	t.step = s
	t.share(n, t)
}

// share runs a loop on the team, unless the pulse is too small to repay waking it.
func (t *tree[T]) share(n int, task parallel.Task) {
	if t.pulse.Bins()*t.modes > soloRows || t.modes > soloModes {
		t.team.For(n, task)
		return
	}
	for i := range n {
		task.Do(0, i)
	}
}

// Do is one task of the loop under way.
func (t *tree[T]) Do(worker, i int) {
	switch w := t.workers[worker]; t.step {
	case measuring:
		w.measure(i*measured, min((i+1)*measured, t.pulse.Bins()))
	case multiplying:
		w.multiplyChunk(i)
	case trimming:
		t.level[i].value.Trim(T(t.value / 4))
	case transposing:
		if f := &t.level[i]; f.early != nil {
			f.value.Transpose(&f.adjoint) // the value has served
		}
	case differentiating:
		w.differentiateChunk(i)
	}
}

// load measures a pulse, and reports whether its rotation can be had.
func (t *tree[T]) load(p physics.Pulse) bool {
	t.pulse, t.bins = p, slices.Grow(t.bins[:0], p.Bins()+1)[:p.Bins()+1]
	t.bins[0] = bin{}
	t.each(measuring, (p.Bins()+measured-1)/measured)
	t.longestNorm, t.pieces = 0, 0
	for l := range p.Bins() {
		b := &t.bins[l]
		for b.halvings = 0; b.norm > t.longest && b.norm < maxPhase; b.halvings++ {
			b.norm /= 2
		}
		t.longestNorm, t.pieces = max(t.longestNorm, b.norm), t.pieces+float64(int64(1)<<b.halvings)
		t.bins[l+1].travel += b.travel
	}
	return t.longestNorm <= t.longest
}

func (t *tree[T]) travel(from, to int) float64 { return t.bins[to].travel - t.bins[from].travel }

// chunkLength returns the most bins in a chunk. A short one stays in the cache,
// and a long one leaves less to keep.
func (t *tree[T]) chunkLength() int {
	const keptRows, most = 1 << 16, 64
	length := simd.Lanes[T]()
	for length < most && t.pulse.Bins()*t.modes > keptRows*length {
		length *= 2
	}
	return length
}

// plan lays out the factors of whole chunks.
func (t *tree[T]) plan() {
	bins := t.pulse.Bins()
	chunks := (bins-1)/t.chunkLength() + 1
	t.factors = append(slices.Grow(t.factors[:0], 2*chunks), factor[T]{to: chunks})
	t.levels, t.chunks = append(t.levels[:0], 0), t.chunks[:0]
	for i := 0; i < len(t.factors); i++ {
		if i == t.levels[len(t.levels)-1] {
			t.levels = append(t.levels, len(t.factors))
		}
		f := &t.factors[i]
		if middle := (f.from + f.to) / 2; middle > f.from { // in chunks, so far
			t.factors = append(t.factors, factor[T]{from: f.from, to: middle}, factor[T]{from: middle, to: f.to})
			f.early, f.late = &t.factors[len(t.factors)-2], &t.factors[len(t.factors)-1]
		} else {
			t.chunks = append(t.chunks, f)
		}
		f.from, f.to = f.from*bins/chunks, f.to*bins/chunks
		f.travel = t.travel(f.from, f.to)
	}
}

func (t *tree[T]) depth() int { return len(t.levels) - 1 }

func (t *tree[T]) levelAt(d int) []factor[T] { return t.factors[t.levels[d]:t.levels[d+1]] }

// valueWidth is the half-width of a factor in the present cone.
func (t *tree[T]) valueWidth(f *factor[T]) int { return t.width(t.cone.hops(f.travel)) }

// adjointWidth has one hop more, since a derivative adds an edge however weak it is.
func (t *tree[T]) adjointWidth(f *factor[T]) int { return t.width(t.cone.hops(f.travel) + 1) }

// makeRoom empties an arena for a level's matrices.
func (t *tree[T]) makeRoom(a *arena[T], level []factor[T]) {
	total := 0
	for i := range level {
		_, length := simd.Layout[T](t.modes, t.adjointWidth(&level[i]))
		total += length
	}
	a.restart(total)
}

func (t *tree[T]) begin(p *pass[T]) {
	t.cone, t.method = p.cone, p.methods[sort.SearchFloat64s(p.norms, t.longestNorm)]
}

func (t *tree[T]) beginDescent() {
	if t.pieces > float64(t.pulse.Bins()) { // squarings multiply errors
		t.begin(t.forward())
	} else {
		t.begin(t.backward())
	}
}

// rotation returns a pulse's R, which lasts until the tree's next pulse.
func (t *tree[T]) rotation(p physics.Pulse) *simd.Band[T] {
	if !t.load(p) {
		r := t.matrix(t.modes)
		for i := range r.Data {
			r.Data[i] = T(math.NaN())
		}
		return r
	}
	return t.ascend(false)
}

// ascend returns the loaded pulse's R. With keep, descend may follow.
func (t *tree[T]) ascend(keep bool) *simd.Band[T] {
	if t.pulse.Bins() == 0 {
		r := t.zeros(0)
		addDiagonal(r, 1, 0, t.modes)
		return r
	}
	t.begin(t.forward())
	t.plan()
	for len(t.kept) < t.depth() {
		t.kept = append(t.kept, arena[T]{})
	}
	t.keepAll = keep && t.pulse.Bins()*t.modes <= cachedRows*simd.Lanes[T]()
	for t.keepAll && len(t.subtrees) < len(t.chunks) {
		t.subtrees = append(t.subtrees, subtree[T]{})
	}
	place := func(d int) {
		a, level := &t.passing[d%2], t.levelAt(d)
		if keep {
			a = &t.kept[d]
		}
		t.makeRoom(a, level)
		for i := range level { // with room for the adjoint's transpose
			level[i].value = a.band(t.modes, t.adjointWidth(&level[i]))
			level[i].value.SetWidth(t.valueWidth(&level[i]))
		}
	}
	last := t.depth() - 1
	for d := last; d >= max(last-1, 0); d-- { // the chunks are on these two levels
		place(d)
	}
	t.each(multiplying, len(t.chunks))
	for d := last - 1; d >= 0; d-- {
		if d < last-1 {
			place(d)
		}
		t.level = t.levelAt(d)
		for i := range t.level {
			if f := &t.level[i]; f.early != nil {
				f.value.SetWidth(min(f.value.Width(), f.early.value.Width()+f.late.value.Width()))
				t.batch.add(&f.value, &f.late.value, &f.early.value, false)
			}
		}
		t.multiply()
		t.each(trimming, len(t.level))
	}
	return &t.factors[0].value
}

// rootWidth returns how much of R̄ descend needs.
func (t *tree[T]) rootWidth() int {
	t.beginDescent()
	return t.adjointWidth(&t.factors[0])
}

// descend takes R̄, of at most rootWidth, to the gradient in the amplitudes, and
// returns that in the duration. It spoils R.
func (t *tree[T]) descend(adjoint *simd.Band[T], amplitudes []float64) (duration float64) {
	t.beginDescent()
	t.amplitudes, t.factors[0].adjoint = amplitudes, *adjoint
	for d := range t.depth() - 1 {
		t.level = t.levelAt(d)
		t.each(transposing, len(t.level))
		a, below := &t.passing[d%2], t.levelAt(d+1)
		t.makeRoom(a, below)
		for i := range below {
			f := &below[i]
			f.adjoint = a.band(t.modes, t.adjointWidth(f))
			f.value.Narrow(t.valueWidth(f))
		}
		for i := range t.level {
			if f := &t.level[i]; f.early != nil {
				early, late := f.split(&f.value)
				t.batch.jobs = append(t.batch.jobs, early, late)
			}
		}
		t.multiply()
	}
	t.each(differentiating, len(t.chunks))
	for _, b := range t.bins[:t.pulse.Bins()] {
		duration += b.stretch
	}
	return duration / t.pulse.Duration()
}

// split returns the products that make the children's adjoints, given the
// transpose of what f.adjoint holds.
func (f *factor[T]) split(transpose *simd.Band[T]) (early, late job[T]) {
	straight := &f.adjoint
	if f.flipped {
		straight, transpose = transpose, straight
	}
	f.early.flipped, f.late.flipped = false, true
	return job[T]{&f.early.adjoint, &f.late.value, straight, true}, job[T]{&f.late.adjoint, &f.early.value, transpose, false}
}
