package rotate

import (
	"math"
	"slices"

	"github.com/liepulse/liepulse/physics/internal/simd"
)

// worker is one thread's share of a tree.
type worker[T simd.Float] struct {
	*tree[T]
	arena arena[T]
	// own holds the present chunk, unless the tree keeps them all.
	own subtree[T]
	// storage queues the adjoints of each lane of leaves.
	storage    [][]T
	edgeValues []float64
}

// subtree is the factors within a chunk.
type subtree[T simd.Float] struct {
	// leaves are the bins, halved if they are long, and inner the rest.
	leaves, inner []factor[T]
	// top has no value of its own, unless it is a leaf.
	top    *factor[T]
	values arena[T]
	all    bool // whether the values last
}

// measure sets the norms of some bins, and the travel of each at the next.
func (w *worker[T]) measure(from, to int) {
	for l := from; l < to; l++ {
		w.coefficients(w.edgeValues, &w.pulse, l)
		norm, speed := w.Graph.measure(w.edgeValues)
		scale := 2 * math.Abs(w.pulse.Width(l))
		w.bins[l].norm, w.bins[l+1].travel = scale*norm, scale*speed
	}
}

// exponent returns a leaf's K as a multiple of the entries of A, which last until the next call.
func (w *worker[T]) exponent(leaf *factor[T]) (scale float64, a []float64) {
	w.coefficients(w.edgeValues, &w.pulse, leaf.from)
	return w.scale(leaf), w.edgeValues
}

func (w *worker[T]) scale(leaf *factor[T]) float64 {
	return 2 * w.pulse.Width(leaf.from) / float64(int64(1)<<w.bins[leaf.from].halvings)
}

// deposit writes a bin's gradient, given the derivatives in A's entries.
func (w *worker[T]) deposit(bin int, derivatives []float64) {
	amplitudes := w.pulse.Row(bin)
	gradient := w.amplitudes[bin*len(amplitudes):][:len(amplitudes)]
	clear(gradient)
	for _, d := range w.drives {
		gradient[d.control] += d.value * derivatives[d.edge]
	}
	w.bins[bin].stretch = simd.Dot(w.drift, derivatives) + simd.Dot(amplitudes, gradient)
}

// grow computes the factors within a chunk. Unless all are wanted, only the
// top's two children are left.
func (w *worker[T]) grow(s *subtree[T], chunk *factor[T], all bool) {
	s.values.used, s.leaves, s.all = 0, s.leaves[:0], all
	inner := 0
	for l := chunk.from; l < chunk.to; l++ {
		halvings := w.bins[l].halvings
		s.leaves = append(s.leaves, factor[T]{
			from: l, to: l + 1, travel: w.travel(l, l+1) / float64(int64(1)<<halvings),
		})
		inner += 1 + halvings
	}
	s.inner = slices.Grow(s.inner[:0], inner)
	s.top = w.join(s, s.leaves)
}

// join returns the factor of some leaves, without its value unless it is a leaf.
func (w *worker[T]) join(s *subtree[T], leaves []factor[T]) *factor[T] {
	lanes, middle := simd.Lanes[T](), len(leaves)/2
	if len(leaves) > lanes {
		middle = (len(leaves) + lanes - 1) / lanes / 2 * lanes
	} else if leaves[0].value.Data == nil {
		w.method.exponentiate(w, leaves, &s.values)
	}
	if middle > 0 {
		return s.add(w.whole(s, leaves[:middle]), w.whole(s, leaves[middle:]))
	}
	f := &leaves[0]
	f.value.Narrow(w.valueWidth(f.travel))
	for range w.bins[f.from].halvings {
		if f.early != nil {
			f.value = s.values.band(w.modes, w.valueWidth(f.travel))
			f.multiply(&f.value)
		}
		f = s.add(f, f)
	}
	return f
}

// whole returns the factor of some leaves, with its value.
func (w *worker[T]) whole(s *subtree[T], leaves []factor[T]) *factor[T] {
	from := leaves[0].from
	if len(leaves) == 1 && w.bins[from].halvings == 0 {
		return w.join(s, leaves)
	}
	value := s.values.band(w.modes, w.valueWidth(w.travel(from, from+len(leaves))))
	mark := s.values.used
	f := w.join(s, leaves)
	f.value = value
	f.multiply(&f.value)
	if !s.all {
		s.values.used = mark
	}
	return f
}

func (s *subtree[T]) add(early, late *factor[T]) *factor[T] {
	s.inner = append(s.inner, factor[T]{early: early, late: late, travel: early.travel + late.travel})
	return &s.inner[len(s.inner)-1]
}

// subtree returns the place of a chunk's factors.
func (w *worker[T]) subtree(chunk *factor[T]) *subtree[T] {
	if w.keepAll {
		return &w.subtrees[chunk.chunk-1]
	}
	return &w.own
}

// ascend computes the value of a factor of whole chunks, which has its room.
func (w *worker[T]) ascend(f *factor[T]) {
	if w.stopped() {
		return
	}
	if f.chunk > 0 {
		s := w.subtree(f)
		w.grow(s, f, w.keepAll)
		if s.top.early == nil {
			f.value.Copy(&s.top.value)
		} else {
			s.top.multiply(&f.value)
		}
	} else {
		mark := w.arena.used
		for _, child := range f.children() {
			if !w.keep {
				w.place(child, &w.arena)
			}
			w.ascend(child)
		}
		f.multiply(&f.value)
		w.arena.used = mark
	}
	w.trim(f)
}

// descend takes any factor's adjoint down to the leaves, and a chunk's on to the gradient.
func (w *worker[T]) descend(f *factor[T]) {
	if w.stopped() {
		return
	}
	mark := w.arena.used
	if f.chunk > 0 {
		w.differentiate(f)
	} else if f.early != nil {
		w.split(f)
		w.descend(f.early)
		if f.late != f.early {
			w.descend(f.late)
		}
	}
	w.arena.used = mark
}

func (w *worker[T]) differentiate(chunk *factor[T]) {
	s := w.subtree(chunk)
	if !w.keepAll {
		w.grow(s, chunk, true)
	}
	for lane := range slices.Chunk(s.leaves, simd.Lanes[T]()) {
		w.method.prepare(w, lane)
	}
	s.top.flipped = chunk.flipped
	if s.top.early == nil {
		s.top.adjoint.Copy(&chunk.adjoint)
	} else {
		s.top.adjoint = chunk.adjoint
	}
	w.descend(s.top)
	for lane := range slices.Chunk(s.leaves, simd.Lanes[T]()) {
		w.method.differentiate(w, lane)
	}
}

// split computes the adjoints of a factor's children.
func (w *worker[T]) split(f *factor[T]) {
	w.placeAdjoints(f, &w.arena)
	mark := w.arena.used
	transpose := w.arena.band(w.modes, f.adjoint.Width())
	transpose.Transpose(&f.adjoint)
	early, late := f.split(&transpose)
	early.run(0, w.modes)
	if f.early != f.late {
		late.run(0, w.modes)
	} else { // a square's root gets both parts
		part, straight := w.arena.band(w.modes, late.c.Width()), w.arena.band(w.modes, late.c.Width())
		late.c = &part
		late.run(0, w.modes)
		straight.Transpose(&part)
		f.early.adjoint.Add(1, &straight)
		f.early.flipped = false
	}
	w.arena.used = mark
}
