// Package adjoint moves vectors of coordinates under commutators with strings.
//
// A Layout places the elements of an algebra in a vector, a Table holds their
// commutators with a list of strings, and a Stepper applies the exponential of a
// weighted sum of those. The bracket is -i[H, I] throughout.
package adjoint

import (
	"slices"

	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/internal/clash"
	"github.com/liepulse/liepulse/physics/internal/fingerprint"
	"github.com/liepulse/liepulse/physics/internal/simd"
	"github.com/liepulse/liepulse/physics/pauli"
)

// cosetBits is such that 2^cosetBits places are whole strips in either precision.
const cosetBits = 4

// margin is the number of zeros at each end of a vector, which diagonals may reach into.
const margin = 1 << cosetBits

// Layout places elements so that a generator takes neighbours to neighbours.
//
// Up to phases, strings are vectors over GF(2). Written in a basis of generators,
// each is a binary number, and a generator of that basis flips one bit. In the
// order of these numbers, a commutator table falls into long diagonal runs.
type Layout struct {
	elements []pauli.String
	numbers  fingerprint.Numbering
	places   []int32 // by element
	holders  []int32 // by place: the element, or -1
}

// NewLayout places the elements of an algebra to suit the generators.
func NewLayout(alg *algebra.Algebra, generators []pauli.String) *Layout {
	l := &Layout{elements: alg.Elements(), places: make([]int32, alg.Dim())}
	hasher := fingerprint.NewHasher(l.elements)
	for _, s := range l.elements {
		l.numbers.Add(hasher.Of(s))
	}
	basis := newBasis(fromOneEnd(generators), pauli.Qubits(l.elements, generators))
	numbers, order := basis.numbers(l.elements), make([]int32, len(l.elements))
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortFunc(order, func(i, j int32) int { return slices.Compare(numbers[i], numbers[j]) })

	startsCoset := func(k int) bool { return k == 0 || !numbers[order[k]].sameCoset(numbers[order[k-1]]) }
	cosets := 0
	for k := range order {
		if startsCoset(k) {
			cosets++
		}
	}
	// su, so and sp of 2ᵏ fill so much of their group that it pays to leave gaps for the rest.
	gaps := cosets<<cosetBits <= 3*len(order)
	place := margin - 1
	for k, i := range order {
		if !gaps || startsCoset(k) {
			place++
		}
		l.places[i] = int32(place)
		if gaps {
			l.places[i] = int32(place&^(margin-1) + numbers[i].inCoset())
			place |= margin - 1
		}
	}
	l.holders = slices.Repeat([]int32{-1}, (place|(margin-1))+1+margin)
	for i, place := range l.places {
		l.holders[place] = int32(i)
	}
	return l
}

// fromOneEnd orders generators breadth first, from a far end of each connected set.
func fromOneEnd(generators []pauli.String) []pauli.String {
	walk := func(list []pauli.String) (ordered []pauli.String) {
		for _, g := range clash.Connected(list) {
			ordered = append(ordered, list[g])
		}
		return ordered
	}
	ordered := walk(generators)
	slices.Reverse(ordered)
	return walk(ordered)
}

// Place returns where the element with index i is in a vector.
func (l *Layout) Place(i int) int { return int(l.places[i]) }

// NewVector returns a zero vector.
func NewVector[T simd.Float](l *Layout) []T { return simd.Make[T](len(l.holders)) }

// Pack returns the vector with the given coordinates.
func (l *Layout) Pack(coordinates []float64) []float64 {
	v := NewVector[float64](l)
	for i, place := range l.places {
		v[place] = coordinates[i]
	}
	return v
}

// Unpack is the inverse of Pack.
func (l *Layout) Unpack(v []float64) []float64 {
	coordinates := make([]float64, len(l.places))
	for i, place := range l.places {
		coordinates[i] = v[place]
	}
	return coordinates
}
