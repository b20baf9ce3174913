package rotate

import "github.com/liepulse/liepulse/physics/internal/simd"

// factor is a node of the tree: the rotation of a stretch of the pulse.
type factor[T simd.Float] struct {
	// value is late's times early's. A leaf and a chunk have neither, and a
	// square has one for both.
	early, late *factor[T]
	// from and to bound the bins of a leaf, or of whole chunks.
	from, to int
	// chunk numbers the chunks from 1, and is 0 for all other factors.
	chunk          int
	travel         float64
	value, adjoint simd.Band[T]
	// flipped is set if adjoint holds the transpose. The kernels can transpose
	// only a product's left factor, so that is how late gets its own.
	flipped bool
}

func (f *factor[T]) children() [2]*factor[T] { return [2]*factor[T]{f.early, f.late} }

// product returns the job that puts the factor's value in c, which it may narrow.
func (f *factor[T]) product(c *simd.Band[T]) job[T] {
	c.Narrow(f.early.value.Width() + f.late.value.Width())
	return job[T]{c, &f.late.value, &f.early.value, false}
}

func (f *factor[T]) multiply(c *simd.Band[T]) { f.product(c).run(0, c.N) }

// split returns the products that make the children's adjoints, given the
// transpose of what f.adjoint holds.
func (f *factor[T]) split(transpose *simd.Band[T]) (early, late job[T]) {
	straight := &f.adjoint
	if f.flipped {
		straight, transpose = transpose, straight
	}
	f.early.flipped, f.late.flipped = false, true
	return job[T]{
		&f.early.adjoint, &f.late.value, straight, true,
	}, job[T]{&f.late.adjoint, &f.early.value, transpose, false}
}

// valueWidth is the half-width of a rotation in the present cone.
func (t *tree[T]) valueWidth(travel float64) int { return t.width(t.cone.hops(travel)) }

// adjointWidth has one hop more, since a derivative adds an edge however weak
// it is. For the same reason an adjoint is never trimmed to the value's band.
func (t *tree[T]) adjointWidth(travel float64) int { return t.width(t.cone.hops(travel) + 1) }

// place gives a factor room for its value.
func (t *tree[T]) place(f *factor[T], a *arena[T]) { f.value = a.band(t.modes, t.valueWidth(f.travel)) }

// trim drops the diagonals that the pulse has not filled, as it seldom travels at full speed.
func (t *tree[T]) trim(f *factor[T]) { f.value.Trim(T(t.value / 4)) }

// placeAdjoints gives a factor's children room for their adjoints, unless they
// have it, and narrows their values to the accuracy of the gradient.
func (t *tree[T]) placeAdjoints(f *factor[T], a *arena[T]) {
	for _, child := range f.children() {
		child.value.Narrow(t.valueWidth(child.travel))
		if child.adjoint.Data == nil {
			child.adjoint = a.band(t.modes, t.adjointWidth(child.travel))
		}
	}
}
