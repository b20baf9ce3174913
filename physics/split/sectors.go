// Package split cuts a system along what it conserves.
//
// A string that commutes with every term keeps its value, +1 or -1. A sector is a
// value for each of some such strings, and in it the system acts on fewer qubits.
// A ring and Kitaev's honeycomb are free fermions there, although their whole
// algebras are not. Blocks are sets of terms that commute with each other, so
// that the evolution is a product. By the classification of Aguilar, Cichy, Eisert
// and Bittel (arXiv:2408.00081), no other Pauli algebra is small.
package split

import (
	"math/big"
	"math/bits"
	"slices"

	"github.com/liepulse/liepulse/physics/internal/ground"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/internal/clash"
	"github.com/liepulse/liepulse/physics/internal/gf2"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Sectors is the split of a system by some conserved strings. It is immutable.
type Sectors struct {
	qubits    int
	terms     []pauli.String
	conserved []pauli.String
	tapered   *ground.Sectors
}

// FindSectors returns the split that makes a system's terms free fermions. It has
// no strings if they are free as they are, or in no sector.
func FindSectors(qubits int, terms []pauli.String) *Sectors {
	cycles, _ := algebra.Cycles(terms)
	return (&Sectors{qubits: qubits, terms: terms}).finer(cycles)
}

// finer returns the split by more strings, which commute with the terms, the old
// strings and each other. Those that are products of earlier ones are left out.
func (s *Sectors) finer(more []pauli.String) *Sectors {
	conserved := gf2.Independent(slices.Concat(s.conserved, more), gf2.Vector)
	if s.tapered != nil && len(conserved) == len(s.conserved) {
		return s
	}
	return &Sectors{s.qubits, s.terms, conserved, ground.NewSectors(s.qubits, s.terms, conserved)}
}

// Conserved returns the strings, which are independent. n of them make 2ⁿ sectors.
func (s *Sectors) Conserved() []pauli.String { return slices.Clone(s.conserved) }

// Qubits returns the number that a sector has.
func (s *Sectors) Qubits() int { return s.qubits - len(s.conserved) }

// Algebra returns the free fermions of any one sector, on its qubits, or nil if it has none.
func (s *Sectors) Algebra() *algebra.Algebra { return s.tapered.Algebra }

// keeps reports whether a string leaves every sector as it is.
func (s *Sectors) keeps(p pauli.String) bool {
	return !slices.ContainsFunc(s.conserved, func(c pauli.String) bool { return !c.Commutes(p) })
}

// Outside returns a term of the operator that is neither a number nor an element of Algebra in each sector, if
// there is one.
func (s *Sectors) Outside(operator pauli.Sum) (term pauli.String, found bool) {
	for _, t := range operator {
		if !s.keeps(t.String) {
			return t.String, true
		}
		if image := s.tapered.Taper.Reduce(t.String).String; !image.IsIdentity() && !s.holds(image) {
			return t.String, true
		}
	}
	return pauli.String{}, false
}

func (s *Sectors) holds(image pauli.String) bool {
	return s.tapered.Algebra != nil && s.tapered.Algebra.Holds(image)
}

// forOperators returns the split that also has the conserved strings which some
// operators need: their terms that commute with the system, and the factors by which
// others differ from an element. It is nil if an operator mixes the sectors of s.
func (s *Sectors) forOperators(operators ...pauli.Sum) *Sectors {
	terms := pauli.Strings(operators...)
	system, own := clash.New(s.terms), clash.New(terms)
	var more []pauli.String
	for _, t := range terms {
		if !s.keeps(t) {
			return nil
		}
		if len(system.With(t)) > 0 {
			t = s.conservedFactor(t)
		}
		if len(own.With(t)) == 0 {
			more = append(more, t)
		}
	}
	return s.finer(more)
}

// conservedFactor returns the conserved string that takes t to an element of the algebra, or else the identity.
func (s *Sectors) conservedFactor(t pauli.String) pauli.String {
	image := s.tapered.Taper.Reduce(t).String
	if s.tapered.Algebra == nil || s.holds(image) {
		return pauli.String{}
	}
	f := s.tapered.Algebra.Fermions()
	modes := f.Support(image)
	if len(modes) != 2 {
		return pauli.String{}
	}
	element, sign := f.Pauli(modes[0], modes[1])
	if sign == 0 {
		return pauli.String{}
	}
	i, _ := s.tapered.Algebra.Index(element)
	factor, _ := t.Mul(s.First().Lift(s.tapered.Algebra).Element(i))
	return factor
}

// Sector is a value for each conserved string.
type Sector struct {
	*Sectors
	// negative is the set of the strings that are -1.
	negative *big.Int
}

// First returns the sector in which every string is +1.
func (s *Sectors) First() Sector { return s.sector(0) }

// Some returns the first sectors, at most so many.
func (s *Sectors) Some(most int) (some []Sector) {
	for number := 0; number < most && bits.Len(uint(number)) <= len(s.conserved); number++ {
		some = append(some, s.sector(number))
	}
	return some
}

// sector returns the one in which string i is -1 if number has bit i.
func (s *Sectors) sector(number int) Sector { return Sector{s, big.NewInt(int64(number))} }

// Value returns that of a product of the conserved strings, and 0 for any other string.
func (s Sector) Value(p pauli.String) float64 {
	if image, sign := s.image(p); image.IsIdentity() {
		return sign
	}
	return 0
}

// image returns what a string is in the sector. The sign is 0 if it leaves the sector.
func (s Sector) image(p pauli.String) (image pauli.String, sign float64) {
	if !s.keeps(p) {
		return pauli.String{}, 0
	}
	m := s.tapered.Taper.Reduce(p)
	return m.String, m.In(s.negative)
}

// Restrict returns what an operator is in the sector: one on the sector's qubits,
// plus a number. Its terms must commute with the conserved strings.
func (s Sector) Restrict(operator pauli.Sum) (restricted pauli.Sum, offset float64) {
	restricted = s.tapered.Taper.Restrict(s.negative, operator)
	if last := len(restricted) - 1; last >= 0 && restricted[last].String.IsIdentity() {
		return restricted[:last], restricted[last].Coeff
	}
	return restricted, 0
}

// System returns what a system of the split's terms is in the sector, with the
// same controls, and but for a global phase.
func (s Sector) System(sys physics.System) physics.System {
	restricted := physics.System{Qubits: s.Qubits(), Controls: make([]pauli.Sum, len(sys.Controls))}
	restricted.Drift, _ = s.Restrict(sys.Drift)
	for k, control := range sys.Controls {
		restricted.Controls[k], _ = s.Restrict(control)
	}
	return restricted
}

// Terms returns the strings that the system's terms are in any sector. They may
// be more than those of System, where terms that become one string can cancel.
func (s *Sectors) Terms() (images []pauli.String) {
	for _, t := range s.terms {
		if image := s.tapered.Taper.Reduce(t).String; !image.IsIdentity() {
			images = append(images, image)
		}
	}
	return images
}

// Lift returns the Lie algebra of Terms with the system's own strings for elements.
func (s Sector) Lift(alg *algebra.Algebra) *algebra.Algebra { return alg.Lift(s.terms, s.image) }
