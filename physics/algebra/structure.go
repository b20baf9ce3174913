package algebra

import (
	"iter"
	"slices"

	"github.com/liepulse/liepulse/physics/internal/clash"
	"github.com/liepulse/liepulse/physics/internal/fingerprint"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Constant is a structure constant: -i[e(A), e(B)] has the coefficient Value on e(C).
type Constant struct {
	A, B, C int
	Value   float64
}

// Basis is a Lie algebra as a list of operators e(0), e(1), ..., be they strings or sums.
type Basis interface {
	Dim() int
	// Operator returns e(i).
	Operator(i int) pauli.Sum
	// Remainder returns the operator less an element of the algebra and a multiple
	// of the identity. It has no terms just if the operator is such a sum.
	Remainder(operator pauli.Sum) pauli.Sum
	// Structure yields the constants with A < B that are not zero, in order of A, B and C.
	Structure() iter.Seq[Constant]
	// StructureSize returns the number of products of strings that Structure takes.
	StructureSize() int
}

// Basis returns the elements as operators. Their structure constants are ±2, and
// antisymmetric in all three indices. A span that is not the Lie algebra has none.
func (a *Algebra) Basis() Basis { return stringBasis{a} }

type stringBasis struct{ *Algebra }

func (a stringBasis) Operator(i int) pauli.Sum { return pauli.Sum{{Coeff: 1, String: a.Element(i)}} }

func (a stringBasis) Remainder(operator pauli.Sum) pauli.Sum {
	return slices.DeleteFunc(slices.Clone(operator), func(t pauli.Term) bool {
		return t.String.IsIdentity() || a.Holds(t.String)
	})
}

func (a stringBasis) Structure() iter.Seq[Constant] {
	return func(yield func(Constant) bool) {
		if a.span {
			return
		}
		elements := a.Elements()
		var numbers fingerprint.Numbering
		for _, key := range fingerprint.NewHasher(elements).All(elements) {
			numbers.Add(key)
		}
		finder := clash.New(elements)
		for i, s := range elements {
			others := slices.DeleteFunc(finder.With(s), func(j int) bool { return j < i })
			slices.Sort(others)
			for _, j := range others {
				k, _ := numbers.Find(numbers.Key(i).Times(numbers.Key(j)))
				if !yield(Constant{i, j, k, s.Rate(elements[j])}) {
					return
				}
			}
		}
	}
}

// StructureSize counts the constants. Elements that commutators connect anticommute
// with equally many, so one count for each connected set of generators is enough.
func (a stringBasis) StructureSize() int {
	size := 0
	if f := a.Fermions(); f != nil {
		for _, c := range f.components {
			n := len(c.spokes)
			size += n * (n - 1) * (n - 2) / 2
		}
		return size
	}
	if a.span {
		return 0
	}
	for _, c := range takeCensus(a.basis.(*orbit)) {
		size += c.elements * c.clashes / 2
	}
	return size
}
