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

// grow computes the factors within a chunk.
func (w *worker[T]) grow(s *subtree[T], chunk *factor[T]) {
	s.values.used, s.leaves = 0, s.leaves[:0]
	inner := 0
	for l := chunk.from; l < chunk.to; l++ {
		halvings := w.bins[l].halvings
		s.leaves = append(s.leaves, factor[T]{from: l, to: l + 1, travel: w.travel(l, l+1) / float64(int64(1)<<halvings)})
		inner += 1 + halvings
	}
	s.inner = slices.Grow(s.inner[:0], inner)
	for lane := range slices.Chunk(s.leaves, simd.Lanes[T]()) {
		w.method.exponentiate(w, lane, &s.values)
	}
	s.top = w.branch(s, s.leaves)
}

// branch returns the factor of some leaves, with its value still to compute unless it is a leaf.
func (w *worker[T]) branch(s *subtree[T], leaves []factor[T]) *factor[T] {
	if middle := len(leaves) / 2; middle > 0 {
		return s.join(w.finish(s, w.branch(s, leaves[:middle])), w.finish(s, w.branch(s, leaves[middle:])))
	}
	f := &leaves[0]
	f.value.Narrow(w.valueWidth(f))
	for range w.bins[f.from].halvings {
		f = s.join(w.finish(s, f), f)
	}
	return f
}

func (s *subtree[T]) join(early, late *factor[T]) *factor[T] {
	s.inner = append(s.inner, factor[T]{early: early, late: late, travel: early.travel + late.travel})
	return &s.inner[len(s.inner)-1]
}

func (w *worker[T]) finish(s *subtree[T], f *factor[T]) *factor[T] {
	if f.early != nil {
		f.value = s.values.band(w.modes, min(w.valueWidth(f), f.early.value.Width()+f.late.value.Width()))
		simd.Mul(&f.value, &f.late.value, &f.early.value, false, 0, w.modes)
	}
	return f
}

// subtree returns the place of a chunk's factors.
func (w *worker[T]) subtree(chunk int) *subtree[T] {
	if w.keepAll {
		return &w.subtrees[chunk]
	}
	return &w.own
}

func (w *worker[T]) multiplyChunk(i int) {
	chunk, s := w.chunks[i], w.subtree(i)
	if w.grow(s, chunk); s.top.early == nil {
		chunk.value.Copy(&s.top.value)
	} else {
		simd.Mul(&chunk.value, &s.top.late.value, &s.top.early.value, false, 0, w.modes)
	}
	chunk.value.Trim(T(w.value / 4))
}

func (w *worker[T]) differentiateChunk(i int) {
	chunk, s := w.chunks[i], w.subtree(i)
	if !w.keepAll {
		w.grow(s, chunk)
	}
	for lane := range slices.Chunk(s.leaves, simd.Lanes[T]()) {
		w.method.prepare(w, lane)
	}
	if s.top.flipped = chunk.flipped; s.top.early == nil {
		s.top.adjoint.Copy(&chunk.adjoint)
	} else {
		s.top.adjoint = chunk.adjoint
	}
	w.spread(s.top)
	for lane := range slices.Chunk(s.leaves, simd.Lanes[T]()) {
		w.method.differentiate(w, lane)
	}
	w.arena.used = 0
}

// spread takes a factor's adjoint down to the leaves.
func (w *worker[T]) spread(f *factor[T]) {
	if f.early == nil {
		return
	}
	mark := w.arena.used
	for _, child := range [2]*factor[T]{f.early, f.late} {
		if child.value.Narrow(w.valueWidth(child)); child.early != nil && child.adjoint.Data == nil {
			child.adjoint = w.arena.band(w.modes, w.adjointWidth(child))
		}
	}
	children := w.arena.used
	transpose := w.arena.band(w.modes, f.adjoint.Width())
	transpose.Transpose(&f.adjoint)
	early, late := f.split(&transpose)
	simd.Mul(early.c, early.a, early.b, early.transposed, 0, w.modes)
	if f.early == f.late { // a square's root gets both parts
		part, straight := w.arena.band(w.modes, late.c.Width()), w.arena.band(w.modes, late.c.Width())
		simd.Mul(&part, late.a, late.b, late.transposed, 0, w.modes)
		straight.Transpose(&part)
		f.early.adjoint.Add(1, &straight)
		f.early.flipped = false
	} else {
		simd.Mul(late.c, late.a, late.b, late.transposed, 0, w.modes)
	}
	w.arena.used = children
	if w.spread(f.early); f.late != f.early {
		w.spread(f.late)
	}
	w.arena.used = mark
}
