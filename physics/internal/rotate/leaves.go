package rotate

import (
	"slices"
	"sync"

	"github.com/liepulse/liepulse/physics/internal/simd"
)

// laneMethod sums a series for a lane of bins at once, with no work on the zeros
// of a sparse graph.
type laneMethod[T simd.Float] struct{ value, derivative func() *laneProgram[T] }

func newLaneMethod[T simd.Float](g *Graph, s *series) *laneMethod[T] {
	return &laneMethod[T]{
		value:      sync.OnceValue(func() *laneProgram[T] { return compileValue[T](g, s) }),
		derivative: sync.OnceValue(func() *laneProgram[T] { return compileDerivative[T](g, s) }),
	}
}

// sign is -1 for a leaf that has Ēᵀ for its adjoint, which is the adjoint of exp(-K).
func (f *factor[T]) sign() float64 {
	if f.flipped {
		return -1
	}
	return 1
}

// load returns the program's memory with the constants and each leaf's ±K in place.
func (p *laneProgram[T]) load(w *worker[T], leaves []factor[T]) []T {
	lanes := simd.Lanes[T]()
	memory := w.arena.take(p.Slots() * lanes)
	edges := memory[copy(memory, p.constants):][:len(w.edges)*lanes]
	if len(leaves) < lanes {
		clear(edges)
	}
	for lane := range leaves {
		scale, a := w.exponent(&leaves[lane])
		scale *= leaves[lane].sign()
		for e, x := range a {
			edges[e*lanes+lane] = T(scale * x)
		}
	}
	return memory
}

func (m *laneMethod[T]) exponentiate(w *worker[T], leaves []factor[T], values *arena[T]) {
	p := m.value()
	storage := values.take(p.shuffle.Length())
	mark := w.arena.used
	memory := p.load(w, leaves)
	simd.Run(p.Program, memory)
	p.shuffle.Scatter(storage, memory)
	for lane := range leaves {
		leaves[lane].value = p.shuffle.Matrix(storage, lane)
	}
	w.arena.used = mark
}

func (m *laneMethod[T]) prepare(w *worker[T], leaves []factor[T]) {
	storage := w.arena.take(m.derivative().shuffle.Length())
	w.storage = append(w.storage, storage)
	for lane := range leaves {
		leaves[lane].adjoint = m.derivative().shuffle.Matrix(storage, lane)
	}
}

func (m *laneMethod[T]) differentiate(w *worker[T], leaves []factor[T]) {
	p, lanes, mark := m.derivative(), simd.Lanes[T](), w.arena.used
	memory := p.load(w, leaves)
	p.shuffle.Gather(memory, w.storage[0])
	w.storage = slices.Delete(w.storage, 0, 1)
	simd.Run(p.Program, memory)
	for lane := range leaves {
		leaf := &leaves[lane]
		scale := leaf.sign() * w.scale(leaf)
		for e, slot := range p.derivatives {
			w.edgeValues[e] = scale * float64(memory[slot*lanes+lane])
		}
		w.deposit(leaf.from, w.edgeValues)
	}
	w.arena.used = mark
}

// hornerMethod sums a series with products of band matrices, one bin at a time.
// It serves graphs that are too dense for a circuit.
type hornerMethod[T simd.Float] struct{ *series }

// generator returns a leaf's ±K.
func (hornerMethod[T]) generator(w *worker[T], leaf *factor[T]) simd.Band[T] {
	k := w.arena.band(w.modes, w.hop)
	clear(k.Data)
	scale, a := w.exponent(leaf)
	for i, e := range w.edges {
		x := T(leaf.sign() * scale * a[i])
		k.Data[e.row*k.Stride+e.column], k.Data[e.column*k.Stride+e.row] = x, -x
	}
	return k
}

// step sets y to Y_m = c_m + K·Y_(m+1), or to its transpose, given the same of Y_(m+1).
func (h hornerMethod[T]) step(w *worker[T], y, k, next *simd.Band[T], m int, transposed bool) {
	y.SetWidth(w.width(h.order() - m))
	if m == h.order() {
		clear(y.Data)
	} else {
		simd.Mul(y, k, next, transposed, 0, w.modes)
	}
	addDiagonal(y, T(h.coefficients[m]), 0, w.modes)
}

func (h hornerMethod[T]) exponentiate(w *worker[T], leaves []factor[T], values *arena[T]) {
	for i := range leaves {
		leaves[i].value = values.band(w.modes, w.width(h.order()))
		mark := w.arena.used
		k := h.generator(w, &leaves[i])
		y := [2]simd.Band[T]{leaves[i].value, w.arena.band(w.modes, w.width(h.order()))}
		for m := h.order(); m >= 0; m-- {
			h.step(w, &y[m%2], &k, &y[1-m%2], m, false)
		}
		w.arena.used = mark
	}
}

func (h hornerMethod[T]) prepare(w *worker[T], leaves []factor[T]) {
	for i := range leaves {
		leaves[i].adjoint = w.arena.band(w.modes, w.width(h.order()))
	}
}

// differentiate sums K̄ = Σ Ȳ_m·Y_(m+1)ᵀ, where Ȳ_0 = Ē and Ȳ_(m+1) = Kᵀ·Ȳ_m.
func (h hornerMethod[T]) differentiate(w *worker[T], leaves []factor[T]) {
	var y [maxOrder + 2]simd.Band[T]
	for i := range leaves {
		leaf, mark := &leaves[i], w.arena.used
		k := h.generator(w, leaf)
		for m := h.order(); m > 0; m-- {
			y[m] = w.arena.band(w.modes, w.width(h.order()-m))
			h.step(w, &y[m], &k, &y[m+1], m, true)
		}
		adjoint, next, part := leaf.adjoint, w.arena.band(w.modes, leaf.adjoint.Width()), w.arena.band(w.modes, w.hop)
		scale := leaf.sign() * w.scale(leaf)
		clear(w.edgeValues)
		for m := 1; m <= h.order(); m++ {
			simd.Mul(&part, &adjoint, &y[m], false, 0, w.modes)
			for j, e := range w.edges {
				w.edgeValues[j] += scale * (at(&part, e.row, e.column) - at(&part, e.column, e.row))
			}
			next.SetWidth(w.width(h.order() - m))
			simd.Mul(&next, &k, &adjoint, true, 0, w.modes)
			adjoint, next = next, adjoint
		}
		w.deposit(leaf.from, w.edgeValues)
		w.arena.used = mark
	}
}
