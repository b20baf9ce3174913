package rotate

import (
	"sort"

	"github.com/liepulse/liepulse/physics/internal/simd"
)

// On a two-dimensional graph even one bin's rotation has a wide band, and the tree
// multiplies dense matrices. This file instead takes the columns of R through the
// bins, a slab of them at a time, with products by the sparse K alone. The way back
// undoes each bin, so nothing is stored for one.

// columns is the workspace of that method.
type columns[T simd.Float] struct {
	// taken is set if the present pulse goes this way.
	taken bool
	// x holds the slabs of R after the bins so far, and y those of its adjoint.
	x, y []T
	// from and to bound the bins under way. values has the entries of each one's K,
	// and derivatives those of the cost in them, for each bin and then each slab.
	from, to            int
	values, derivatives []T
	pass                *pass[T]
}

// columnBins is the number of bins that the slabs go through between two meetings of the threads.
const columnBins = 32

// takesColumns reports whether the loaded pulse is quicker by columns. For each entry
// of R and each bin, their work goes as the edges at a mode, and the tree's as the
// longest edge, until its bands are full.
func (t *tree[T]) takesColumns() bool {
	links, band := 2*float64(len(t.edges))/float64(t.modes)+2, min(float64(t.hop), float64(t.widest+1)/8)
	share := float64(t.widest+1) / float64(t.modes) // the tree skips what lies between components
	return links*t.pieces < t.columnsGain*band*share*float64(t.pulse.Bins())
}

// columnsGain makes the two sides of that comparison equal where BenchmarkColumns finds the methods equal.
const columnsGain = 0.75

func (t *tree[T]) slabs() int { return (t.modes-1)/simd.SlabWidth[T]() + 1 }

// slab returns one of the slabs in all, and the columns that it holds.
func (t *tree[T]) slab(all []T, i int) (slab []T, from, to int) {
	length, width := t.slabLinks().SlabLength(), simd.SlabWidth[T]()
	return all[i*length:][:length], i * width, min((i+1)*width, t.modes)
}

func (t *tree[T]) takeKept(length int) []T {
	return t.kept.take((length + simd.Lanes[T]() - 1) & -simd.Lanes[T]())
}

// ascendColumns is ascend by columns.
func (t *tree[T]) ascendColumns() *simd.Band[T] {
	c, width := &t.columns, simd.SlabWidth[T]()
	t.kept.used = 0
	c.x = t.takeKept(t.slabs() * t.slabLinks().SlabLength())
	c.values = t.takeKept(columnBins * 2 * len(t.edges))
	c.pass = t.forward()
	clear(c.x)
	for a := range t.modes {
		slab, from, _ := t.slab(c.x, a/width)
		slab[a*width+a-from] = 1
	}
	for from := 0; from < t.pulse.Bins() && !t.stopped(); from += columnBins {
		t.loadBins(from)
		t.each(advancing, t.slabs())
	}
	r := t.kept.band(t.modes, t.modes)
	clear(r.Data)
	for i := range t.slabs() {
		slab, from, to := t.slab(c.x, i)
		for a := range t.modes {
			copy(r.Row(a, from, to), slab[a*width:])
		}
	}
	r.Narrow(t.widest)
	t.factors = append(t.factors[:0], factor[T]{value: r})
	return &t.factors[0].value
}

// descendColumns sets the gradient in the amplitudes and the bins' stretches, after ascendColumns.
func (t *tree[T]) descendColumns(adjoint *simd.Band[T]) {
	c, width := &t.columns, simd.SlabWidth[T]()
	c.y, c.derivatives, c.pass = t.takeKept(len(c.x)), t.takeKept(columnBins*t.slabs()*len(t.edges)), t.backward()
	clear(c.y)
	for i := range t.slabs() {
		slab, from, to := t.slab(c.y, i)
		for a := range t.modes {
			if first, last := max(from, a-adjoint.Lower), min(to, a+adjoint.Upper+1); first < last {
				copy(slab[a*width+first-from:], adjoint.Row(a, first, last))
			}
		}
	}
	for from := (t.pulse.Bins() - 1) / columnBins * columnBins; from >= 0 && !t.stopped(); from -= columnBins {
		t.loadBins(from)
		t.each(retreating, t.slabs())
		t.each(depositing, c.to-c.from)
	}
}

func (t *tree[T]) loadBins(from int) {
	t.columns.from, t.columns.to = from, min(from+columnBins, t.pulse.Bins())
	t.each(loading, t.columns.to-from)
}

// entries returns those of K for one of the bins under way, once it is halved.
func (t *tree[T]) entries(bin int) []T {
	return t.columns.values[(bin-t.columns.from)*2*len(t.edges):][:2*len(t.edges)]
}

func (t *tree[T]) slabDerivatives(bin, slab int) []T {
	return t.columns.derivatives[((bin-t.columns.from)*t.slabs()+slab)*len(t.edges):][:len(t.edges)]
}

func (w *worker[T]) loadBin(bin int) {
	scale, a := w.exponent(&factor[T]{from: bin})
	entries := w.entries(bin)
	for e, x := range a {
		entries[2*e], entries[2*e+1] = T(scale*x), T(-scale*x)
	}
}

// seriesOf returns the coefficients for a bin's K.
func (t *tree[T]) seriesOf(bin int) []float64 {
	p := t.columns.pass
	return p.series[sort.SearchFloat64s(p.norms, t.bins[bin].norm)].coefficients
}

// horner sets term(m) = c[m]·wayᵐ·x + K·term(m+1) for a way of ±1, from the last m down
// to term(0), which is exp(way·K)·x. That may be x itself, and any other only two terms apart.
func (s *workspaces[T]) horner(term func(m int) []T, entries, x []T, c []float64, way T) {
	order, sign := len(c)-1, T(1)
	if order%2 == 1 {
		sign = way
	}
	clear(term(order))
	simd.Axpy(sign*T(c[order]), x, term(order))
	for m := order - 1; m >= 0; m-- {
		sign *= way
		s.slabLinks().Step(term(m), entries, term(m+1), sign*T(c[m]), x)
	}
}

// turn multiplies a slab by exp(way·K). spare is room for two more.
func (s *workspaces[T]) turn(x, entries []T, c []float64, way T, spare []T) {
	s.horner(func(m int) []T {
		if m == 0 {
			return x
		}
		return spare[m%2*len(x):][:len(x)]
	}, entries, x, c, way)
}

// advance takes a slab of R through the bins under way.
func (w *worker[T]) advance(slab int) {
	c, mark := &w.columns, w.arena.used
	x, _, _ := w.slab(c.x, slab)
	spare := w.arena.take(2 * len(x))
	for bin := c.from; bin < c.to; bin++ {
		for piece := 0; piece < 1<<w.bins[bin].halvings && !w.stopped(); piece++ {
			w.turn(x, w.entries(bin), w.seriesOf(bin), 1, spare)
		}
	}
	w.arena.used = mark
}

// undo takes a slab x and its adjoint y back through exp(K), and adds the derivatives in K to sums. With x
// before the bin and y after it, the cost changes as the inner product of x and exp(-K)·y. spare is room for two
// slabs, and terms for as many as the order of the series.
func (s *workspaces[T]) undo(x, y, entries []T, c []float64, spare, terms, sums []T) {
	term := func(m int) []T {
		if m == 0 {
			return y
		}
		return terms[(m-1)*len(x):][:len(x)]
	}
	s.turn(x, entries, c, -1, spare)
	s.horner(term, entries, y, c, -1)
	for m, power := 1, x; m < len(c); m++ {
		next := spare[m%2*len(x):][:len(x)]
		s.slabLinks().Pull(next, entries, power, term(m), sums)
		power = next
	}
}

// retreat takes a slab of R and of its adjoint back through the bins under way.
func (w *worker[T]) retreat(slab int) {
	c, links, mark := &w.columns, w.slabLinks(), w.arena.used
	x, _, _ := w.slab(c.x, slab)
	y, _, _ := w.slab(c.y, slab)
	longest := c.pass.series[len(c.pass.series)-1].order()
	spare, terms, sums := w.arena.take(2*len(x)), w.arena.take(longest*len(x)), w.arena.take(links.SumsLength())
	clear(sums)
	for bin := c.to - 1; bin >= c.from; bin-- {
		entries, series := w.entries(bin), w.seriesOf(bin)
		for piece := 0; piece < 1<<w.bins[bin].halvings && !w.stopped(); piece++ {
			w.undo(x, y, entries, series, spare, terms, sums)
		}
		links.Fold(w.slabDerivatives(bin, slab), sums)
	}
	w.arena.used = mark
}

// depositBin adds up the slabs' shares of a bin's gradient, in their order.
func (w *worker[T]) depositBin(bin int) {
	clear(w.edgeValues)
	scale := w.scale(&factor[T]{from: bin})
	for slab := range w.slabs() {
		for e, derivative := range w.slabDerivatives(bin, slab) {
			w.edgeValues[e] += scale * float64(derivative)
		}
	}
	w.deposit(bin, w.edgeValues)
}
