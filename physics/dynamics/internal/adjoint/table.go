package adjoint

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/internal/clash"
	"github.com/liepulse/liepulse/physics/internal/fingerprint"
	"github.com/liepulse/liepulse/physics/internal/simd"
	"github.com/liepulse/liepulse/physics/pauli"
)

// maxCommutators is the most pairs of an element and a term that a table holds.
const maxCommutators = 1 << 28

// Table holds the brackets of some terms with the elements of a layout: the sparse
// antisymmetric matrix K of H = Σ weight·term, for any weights. It is immutable.
type Table[T simd.Float] struct {
	layout *Layout
	matrix simd.Sparse[T]
	// symbols says what each of the matrix's values is: 0 for zero, and 2g+1 and
	// 2g+2 for plus and minus twice the weight of term g.
	symbols []int32
	// fixed holds the first of the values, which no weight changes, and whose symbols are 0.
	fixed  []T
	acts   []bool // by term
	degree int    // the most entries in a row
	escape pauli.String
	// readers lists for each strip those whose rows have entries in its columns.
	readers func() [][]int32
}

// pattern is the symbols of one diagonal.
type pattern [margin]int32

// Fits returns an error if the table of the terms on an algebra would be too large.
func Fits(alg *algebra.Algebra, terms []pauli.String) error {
	const samples = 256
	finder, count, seen := clash.New(terms), 0, 0
	for i := 0; i < alg.Dim(); i += alg.Dim()/samples + 1 {
		count, seen = count+len(finder.With(alg.Element(i))), seen+1
	}
	if estimate := float64(count) / float64(max(seen, 1)) * float64(alg.Dim()); estimate > maxCommutators {
		return fmt.Errorf(
			"%d terms on %d elements make about %.2g commutators, %.2g more than the adjoint engine's limit of %d",
			len(terms), alg.Dim(), estimate, estimate-maxCommutators, maxCommutators)
	}
	return nil
}

// NewTable tabulates the brackets with distinct terms. It leaves out those that are not elements.
func NewTable[T simd.Float](l *Layout, terms []pauli.String) *Table[T] {
	return newTable[T](l, terms, nil)
}

// newTable adds a constant matrix to K. It is nil, or has the entries of each element's row.
func newTable[T simd.Float](l *Layout, terms []pauli.String, constant [][]entry) *Table[T] {
	lanes := simd.Lanes[T]()
	t := &Table[T]{layout: l, fixed: make([]T, lanes), acts: make([]bool, len(terms))}
	t.readers = sync.OnceValue(t.findReaders)
	fixedDiagonals := t.fix(constant)
	t.symbols = make([]int32, len(t.fixed))
	finder, keys := clash.New(terms), fingerprint.NewHasher(terms).All(terms)
	lines := map[pattern]int{{}: 0}
	var diagonals []simd.Diagonal
	var patterns []pattern
	found := make([]int32, len(l.holders)) // by column: the strip's diagonal there, plus one
	for first := margin; first < len(l.holders)-margin; first += lanes {
		diagonals, patterns = diagonals[:0], patterns[:0]
		for lane, i := range l.holders[first : first+lanes] {
			if i < 0 {
				continue
			}
			clashes := finder.With(l.elements[i])
			t.degree = max(t.degree, len(clashes))
			for _, g := range clashes {
				j, ok := l.product(int(i), keys[g])
				if !ok {
					if t.escape.IsIdentity() {
						t.escape, _ = terms[g].Mul(l.elements[i])
					}
					continue
				}
				column := l.Place(j) - lane
				if found[column] == 0 {
					diagonals, patterns = append(diagonals, simd.Diagonal{Column: column}), append(patterns, pattern{})
					found[column] = int32(len(diagonals))
				}
				symbol := int32(2*g + 1)
				if terms[g].Rate(l.elements[i]) > 0 { // K[i,j] = -K[j,i]
					symbol++
				}
				patterns[found[column]-1][lane], t.acts[g] = symbol, true
			}
		}
		for k, p := range patterns {
			line, known := lines[p]
			if !known {
				line = len(t.symbols) / lanes
				lines[p], t.symbols = line, append(t.symbols, p[:lanes]...)
			}
			diagonals[k].Line, found[diagonals[k].Column] = line, 0
		}
		t.matrix.Append(append(diagonals, fixedDiagonals[first]...))
	}
	return t
}

// fix stores the values of a constant matrix, and returns its diagonals by the first place of their strip.
func (t *Table[T]) fix(constant [][]entry) map[int][]simd.Diagonal {
	l, lanes := t.layout, simd.Lanes[T]()
	strips, lines := map[int][]simd.Diagonal{}, map[[margin]T]int{}
	for first := margin; constant != nil && first < len(l.holders)-margin; first += lanes {
		runs := map[int][margin]T{} // by column
		for lane, i := range l.holders[first : first+lanes] {
			if i < 0 {
				continue
			}
			for _, e := range constant[i] {
				column := l.Place(e.element) - lane
				run := runs[column]
				run[lane] = T(e.value)
				runs[column] = run
			}
		}
		for _, column := range slices.Sorted(maps.Keys(runs)) {
			run := runs[column]
			if _, known := lines[run]; !known {
				lines[run], t.fixed = len(t.fixed)/lanes, append(t.fixed, run[:lanes]...)
			}
			strips[first] = append(strips[first], simd.Diagonal{Column: column, Line: lines[run]})
		}
	}
	return strips
}

// Escape returns a bracket that is not an element, if there is one.
func (t *Table[T]) Escape() (pauli.String, bool) { return t.escape, !t.escape.IsIdentity() }

// Acts reports whether term g moves any element.
func (t *Table[T]) Acts(g int) bool { return t.acts[g] }

// addDerivatives takes the derivatives in the matrix's values, and adds those in the weights of the terms.
func (t *Table[T]) addDerivatives(inWeights []float64, inValues []T) {
	for i := len(t.fixed); i < len(t.symbols); i++ {
		if symbol := t.symbols[i]; symbol != 0 {
			inWeights[(symbol-1)/2] += float64(4*(symbol%2)-2) * float64(inValues[i])
		}
	}
}

// bound returns an upper bound on the norm of K: no row has more than degree
// entries, so none has a larger sum than the largest weights. It overwrites largest.
func (t *Table[T]) bound(weights, largest []float64) float64 {
	largest = largest[:t.degree] // ascending
	clear(largest)
	for g, w := range weights {
		w = math.Abs(w)
		if t.acts[g] && !(w <= largest[0]) {
			at, _ := slices.BinarySearch(largest[1:], w)
			copy(largest, largest[1:at+1])
			largest[at] = w
			if math.IsNaN(w) {
				return w
			}
		}
	}
	sum := 0.0
	for _, w := range largest {
		sum += 2 * w
	}
	return sum
}
