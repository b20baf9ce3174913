package closure

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/progress"
)

const (
	// numericBudget is the most operations that the numerical search takes, and
	// numericMemory the most numbers that it holds.
	numericBudget, numericMemory = 5e9, 1 << 25
	// noise is the size below which the new part of a bracket is rounding error.
	noise = 1e-11
	// A basis whose brackets leave it by more than leak is wrong.
	leak = 1e-8
)

// search is Gram-Schmidt over the brackets. It always takes the one with the
// largest new part, which magnifies rounding errors least.
type search struct {
	*space
	places  map[int32]int // of the columns that vectors have
	basis   [][]float64   // orthonormal
	waiting [][]float64   // brackets, less their parts in the basis
	spent   int
	// exhausted is set once a vector has been left out for want of time or memory.
	exhausted bool
}

// closeNumerically returns a basis of at most limit elements on the given columns, if it finds one.
func closeNumerically(ctx context.Context, sp *space, columns []int32, limit int) ([]Element, bool) {
	s := &search{space: sp, places: map[int32]int{}}
	for place, column := range columns {
		s.places[column] = place
	}
	fresh := map[int32][]float64{}
	for _, uses := range s.uses {
		s.scatter(fresh, uses, 1)
	}
	for s.enqueue(fresh); !s.exhausted && ctx.Err() == nil; s.enqueue(fresh) {
		progress.Say(ctx, "closing in floating point: %d elements of at most %d", len(s.basis), limit)
		best, size := s.largest()
		if size <= noise || len(s.basis) == limit {
			return s.elements(columns), size <= leak
		}
		v := s.accept(best)
		for place, x := range v {
			if x != 0 {
				s.scatter(fresh, s.image(columns[place]), x)
			}
		}
	}
	return nil, false
}

func (s *search) affordable(more int) bool {
	if s.spent > numericBudget || (len(s.basis)+len(s.waiting)+more)*len(s.places) > numericMemory {
		s.exhausted = true
	}
	return !s.exhausted
}

// scatter adds x times each use to the vector of its generator. What falls on
// other columns is known to cancel.
func (s *search) scatter(vectors map[int32][]float64, uses []use, x float64) {
	for _, u := range uses {
		place, ok := s.places[u.column]
		if ok && vectors[u.generator] == nil && s.affordable(len(vectors)) {
			vectors[u.generator] = make([]float64, len(s.places))
		}
		if v := vectors[u.generator]; ok && v != nil {
			v[place] += x * u.float
		}
	}
	s.spent += 50 * len(uses)
}

// enqueue moves the vectors to those waiting, in the order of the generators.
func (s *search) enqueue(vectors map[int32][]float64) {
	for g := range int32(s.generators) {
		if v, ok := vectors[g]; ok && s.affordable(0) {
			s.remove(v, s.basis)
			s.waiting = append(s.waiting, v)
		}
	}
	clear(vectors)
}

// remove takes from v its parts along orthonormal vectors.
func (s *search) remove(v []float64, basis [][]float64) {
	for _, b := range basis {
		floats.AddScaled(v, -floats.Dot(v, b), b)
	}
	s.spent += 2 * len(v) * len(basis)
}

// largest returns the position and the norm of the largest vector waiting, and drops the negligible.
func (s *search) largest() (best int, size float64) {
	kept := s.waiting[:0]
	for _, v := range s.waiting {
		norm := math.Sqrt(floats.Dot(v, v))
		if norm > size {
			best, size = len(kept), norm
		}
		if norm > noise {
			kept = append(kept, v)
		}
	}
	s.waiting = kept
	return best, size
}

// accept moves a waiting vector to the basis.
func (s *search) accept(position int) []float64 {
	v := s.waiting[position]
	s.waiting = slices.Delete(s.waiting, position, position+1)
	s.remove(v, s.basis) // twice is enough
	floats.Scale(1/floats.Norm(v, 2), v)
	s.basis = append(s.basis, v)
	for _, w := range s.waiting {
		s.remove(w, s.basis[len(s.basis)-1:])
	}
	return v
}

// elements brings the basis to reduced row echelon form, with each row's largest entry for its pivot.
func (s *search) elements(columns []int32) []Element {
	elements := make([]Element, len(s.basis))
	for i, v := range s.basis {
		largest := floats.Norm(v, math.Inf(1))
		pivot := slices.IndexFunc(v, func(x float64) bool { return math.Abs(x) > 0.99*largest })
		floats.Scale(1/v[pivot], v)
		for j, w := range s.basis {
			if j != i {
				floats.AddScaled(w, -w[pivot], v)
			}
		}
		elements[i].Pivot = s.strings[columns[pivot]]
	}
	for i, v := range s.basis {
		var terms []pauli.Term
		for place, x := range v {
			if math.Abs(x) > noise/10 {
				terms = append(terms, pauli.Term{Coeff: x, String: s.strings[columns[place]]})
			}
		}
		elements[i].Sum = pauli.NewSum(terms...)
	}
	return elements
}
