package rotate

import (
	"math"
	"slices"
	"sort"
	"sync/atomic"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/internal/parallel"
	"github.com/liepulse/liepulse/physics/internal/simd"
)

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

// tree is the workspace of one evaluation. It has three tiers.
//
// A chunk is a few bins. Unless the pulse is small, the factors within it are not
// kept, but made again on the way back. A branch is some chunks that one worker
// takes depth first. The crown above the branches goes level by level, with its
// products cut by rows. Only where branches end depends on the threads.
type tree[T simd.Float] struct {
	*workspaces[T]
	team    *parallel.Team
	workers []*worker[T]
	// stop, once set, makes the tree skip its work and leave values that mean nothing. It may be nil.
	stop *atomic.Bool

	pulse      physics.Pulse
	amplitudes []float64 // the gradient
	bins       []bin     // and one for the end
	// longestNorm is the largest of the bins' norms, and pieces their number once halved.
	longestNorm, pieces float64

	// factors lists those of whole chunks, from the root down. Level d of the
	// crown begins at levels[d], and the branches follow the last.
	factors  []factor[T]
	levels   []int
	branches []*factor[T]
	// keep is set if a gradient follows. The values of all factors are then in kept.
	keep bool
	kept arena[T]
	// subtrees has the factors within each chunk, if keepAll.
	subtrees []subtree[T]
	keepAll  bool
	// The crown's adjoints alternate between these from level to level.
	adjoints [2]arena[T]

	// The loop under way.
	step       step
	level      []factor[T]
	transposes []simd.Band[T] // of the level's adjoints
	cone       cone
	method     method[T]
	batch      batch[T]

	columns columns[T]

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
	// The rest are the steps of columns.
	loading
	advancing
	retreating
	depositing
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

func (t *tree[T]) stopped() bool { return t.stop != nil && t.stop.Load() }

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
		w.ascend(t.branches[i])
	case trimming:
		t.trim(&t.level[i])
	case transposing:
		if f := &t.level[i]; f.chunk == 0 {
			t.transposes[i].Transpose(&f.adjoint)
		}
	case differentiating:
		w.descend(t.branches[i])
	case loading:
		w.loadBin(t.columns.from + i)
	case advancing:
		w.advance(i)
	case retreating:
		w.retreat(i)
	case depositing:
		w.depositBin(t.columns.from + i)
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

// plan lays out the factors of whole chunks, and returns the number of chunks.
func (t *tree[T]) plan() int {
	const branchesEach = 4 // evens out the threads' loads
	bins := t.pulse.Bins()
	chunks := (bins-1)/t.chunkLength() + 1
	t.factors = append(slices.Grow(t.factors[:0], 2*chunks), factor[T]{to: chunks})
	for i := 0; i < len(t.factors); i++ {
		f := &t.factors[i]
		if middle := (f.from + f.to) / 2; middle > f.from { // in chunks, so far
			t.factors = append(t.factors, factor[T]{from: f.from, to: middle}, factor[T]{from: middle, to: f.to})
			f.early, f.late = &t.factors[len(t.factors)-2], &t.factors[len(t.factors)-1]
		} else {
			f.chunk = f.to
		}
		f.from, f.to = f.from*bins/chunks, f.to*bins/chunks
		f.travel = t.travel(f.from, f.to)
	}
	// Every level but the lowest is full.
	t.levels, t.branches = append(t.levels[:0], 0), t.branches[:0]
	size := 1
	for ; size < chunks && t.team.Size() > 1 && size < branchesEach*t.team.Size(); size *= 2 {
		t.levels = append(t.levels, 2*size-1)
	}
	for i := range t.factors[:min(2*size-1, len(t.factors))] {
		if f := &t.factors[i]; i >= size-1 || f.chunk > 0 {
			t.branches = append(t.branches, f)
		}
	}
	return chunks
}

// crownLevels returns the number of levels above the branches.
func (t *tree[T]) crownLevels() int { return len(t.levels) - 1 }

func (t *tree[T]) levelAt(d int) []factor[T] { return t.factors[t.levels[d]:t.levels[d+1]] }

// placeValues gives room to all factors, or if none is kept to the crown and the branches.
func (t *tree[T]) placeValues() {
	placed := t.factors
	if !t.keep {
		placed = placed[:min(2*t.levels[t.crownLevels()]+1, len(placed))]
	}
	t.kept.used = 0
	for i := range placed {
		t.place(&placed[i], &t.kept)
	}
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
	t.columns.taken = t.takesColumns()
	if t.columns.taken {
		return t.ascendColumns()
	}
	t.begin(t.forward())
	chunks := t.plan()
	t.keep, t.keepAll = keep, keep && t.pulse.Bins()*t.modes <= cachedRows*simd.Lanes[T]()
	for t.keepAll && len(t.subtrees) < chunks {
		t.subtrees = append(t.subtrees, subtree[T]{})
	}
	t.placeValues()
	t.each(multiplying, len(t.branches))
	for d := t.crownLevels() - 1; d >= 0; d-- {
		t.level = t.levelAt(d)
		for i := range t.level {
			if f := &t.level[i]; f.chunk == 0 {
				t.batch.add(f.product(&f.value))
			}
		}
		t.multiply()
		t.each(trimming, len(t.level))
	}
	return &t.factors[0].value
}

// rootWidth returns how much of R̄ descend needs.
func (t *tree[T]) rootWidth() int {
	if t.columns.taken {
		return t.widest
	}
	t.beginDescent()
	return t.adjointWidth(t.factors[0].travel)
}

// descend takes R̄, of at most rootWidth, to the gradient in the amplitudes, and
// returns that in the duration.
func (t *tree[T]) descend(adjoint *simd.Band[T], amplitudes []float64) (duration float64) {
	t.amplitudes = amplitudes
	if t.columns.taken {
		t.descendColumns(adjoint)
	} else {
		t.descendFactors(adjoint)
	}
	for _, b := range t.bins[:t.pulse.Bins()] {
		duration += b.stretch
	}
	return duration / t.pulse.Duration()
}

func (t *tree[T]) descendFactors(adjoint *simd.Band[T]) {
	t.beginDescent()
	t.factors[0].adjoint = *adjoint
	for d := range t.crownLevels() {
		a := &t.adjoints[d%2]
		a.used, t.level = 0, t.levelAt(d)
		t.transposes = slices.Grow(t.transposes[:0], len(t.level))[:len(t.level)]
		for i := range t.level {
			if f := &t.level[i]; f.chunk == 0 {
				t.transposes[i] = a.band(t.modes, f.adjoint.Width())
				t.placeAdjoints(f, a)
				t.batch.add(f.split(&t.transposes[i]))
			}
		}
		t.each(transposing, len(t.level))
		t.multiply()
	}
	t.each(differentiating, len(t.branches))
}
