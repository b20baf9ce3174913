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
	// leaves are the present chunk's bins, halved if they are long, and inner
	// the factors between them and the chunk.
	leaves, inner []factor[T]
	// storage holds the adjoints of each lane of leaves.
	storage    [][]T
	edgeValues []float64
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

// grow computes a chunk's factors but for the value of the topmost, which it returns.
func (w *worker[T]) grow(chunk *factor[T]) *factor[T] {
	w.arena.used, w.leaves = 0, w.leaves[:0]
	inner := 0
	for l := chunk.from; l < chunk.to; l++ {
		halvings := w.bins[l].halvings
		w.leaves = append(w.leaves, factor[T]{from: l, to: l + 1, travel: w.travel(l, l+1) / float64(int64(1)<<halvings)})
		inner += 1 + halvings
	}
	w.inner = slices.Grow(w.inner[:0], inner)
	w.eachLane(method[T].exponentiate)
	for i := range w.leaves {
		w.leaves[i].value.Narrow(w.valueWidth(&w.leaves[i]))
	}
	return w.branch(w.leaves)
}

func (w *worker[T]) eachLane(f func(method[T], *worker[T], []factor[T])) {
	for i := 0; i < len(w.leaves); i += simd.Lanes[T]() {
		f(w.method, w, w.leaves[i:min(i+simd.Lanes[T](), len(w.leaves))])
	}
}

// branch returns the factor of some leaves, with its value still to compute unless it is a leaf.
func (w *worker[T]) branch(leaves []factor[T]) *factor[T] {
	if middle := len(leaves) / 2; middle > 0 {
		return w.join(w.finish(w.branch(leaves[:middle])), w.finish(w.branch(leaves[middle:])))
	}
	f := &leaves[0]
	for range w.bins[f.from].halvings {
		f = w.join(w.finish(f), f)
	}
	return f
}

func (w *worker[T]) join(early, late *factor[T]) *factor[T] {
	w.inner = append(w.inner, factor[T]{early: early, late: late, travel: early.travel + late.travel})
	return &w.inner[len(w.inner)-1]
}

func (w *worker[T]) finish(f *factor[T]) *factor[T] {
	if f.early != nil {
		f.value = w.arena.band(w.modes, min(w.valueWidth(f), f.early.value.Width()+f.late.value.Width()))
		simd.Mul(&f.value, &f.late.value, &f.early.value, false, 0, w.modes)
	}
	return f
}

func (w *worker[T]) multiplyChunk(chunk *factor[T]) {
	if top := w.grow(chunk); top.early == nil {
		chunk.value.Copy(&top.value)
	} else {
		simd.Mul(&chunk.value, &top.late.value, &top.early.value, false, 0, w.modes)
	}
	chunk.value.Trim(T(w.value / 4))
}

func (w *worker[T]) differentiateChunk(chunk *factor[T]) {
	top := w.grow(chunk)
	w.storage = w.storage[:0]
	w.eachLane(method[T].prepare)
	if top.flipped = chunk.flipped; top.early == nil {
		top.adjoint.Copy(&chunk.adjoint)
	} else {
		top.adjoint = chunk.adjoint
	}
	w.spread(top)
	w.eachLane(method[T].differentiate)
}

// spread takes a factor's adjoint down to the leaves.
func (w *worker[T]) spread(f *factor[T]) {
	if f.early == nil {
		return
	}
	mark := w.arena.used
	for _, child := range [2]*factor[T]{f.early, f.late} {
		if child.early != nil && child.adjoint.Data == nil {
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
