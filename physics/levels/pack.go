package levels

import (
	"cmp"
	"errors"
	"math"
	"math/bits"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/physics/pauli"
)

// A site's level is written in binary on its qubits, the highest bit first. No packed operator leads
// to or from a number that is no level, and a diagonal one treats it as level 0. So equal operators
// pack alike, however they were written.

// mostPacked limits the strings that Pack makes of one operator.
const mostPacked = 1 << 21

// ErrTooLarge is the error of Pack.
var ErrTooLarge = errors.New("the operator joins too many levels in its products")

// Rounding error is taken to be below these shares of the numbers that were added up. Unpacking
// meets that of packing too.
const packingError, unpackingError = 1e-15, 1e-14

// A band holds the terms that share their string on the sites of two levels, the other sites that they
// act on, and the bits of those that they flip. Walsh and Hadamard's transform takes its values by the
// levels that they start from to its values by the qubits that have a Z or a Y, and back.
type band struct {
	bandKey
	values []complex128
}

// bandKey has a transition for each site, whose From holds the bits that flip.
type bandKey struct {
	string pauli.String
	flips  Product
}

// bands collects bands in the order in which they first appear.
type bands struct {
	sites  Sites
	list   []band
	place  map[bandKey]int
	values float64
}

// add adds a value to a band. The From of each of the factors holds its flips, and To its part of the index.
func (b *bands) add(s pauli.String, factors []Transition, value complex128) error {
	index, qubits := 0, 0
	for i, f := range factors {
		index = index<<width(b.sites[f.Site]) | f.To
		qubits += width(b.sites[f.Site])
		factors[i].To = 0
	}
	key := bandKey{s, NewProduct(factors...)}
	place, ok := b.place[key]
	if !ok {
		b.values += math.Ldexp(1, qubits)
		if b.values > mostPacked {
			return ErrTooLarge
		}
		place, b.place[key] = len(b.list), len(b.list)
		b.list = append(b.list, band{key, make([]complex128, 1<<qubits)})
	}
	b.list[place].values[index] += value
	return nil
}

// An axis is a site of a band, with the place of its bits in an index.
type axis struct{ site, flips, shift, mask int }

func (a axis) of(index int) int { return index >> a.shift & a.mask }

// ground returns the index with the site at level 0.
func (a axis) ground(index int) int { return index &^ (a.mask << a.shift) }

func (s Sites) axes(b band) (axes []axis) {
	shift := bits.Len(uint(len(b.values))) - 1
	for f := range b.flips.Factors() {
		shift -= width(s[f.Site])
		axes = append(axes, axis{f.Site, f.From, shift, 1<<width(s[f.Site]) - 1})
	}
	return axes
}

// transform applies Walsh and Hadamard's transform, and returns the sum of the sizes of the values before it.
func transform(values []complex128) (size float64) {
	for _, v := range values {
		size += cmplx.Abs(v)
	}
	for half := 1; half < len(values); half *= 2 {
		for i := range values {
			if i&half == 0 {
				values[i], values[i+half] = values[i]+values[i+half], values[i]-values[i+half]
			}
		}
	}
	return size
}

// FirstQubits returns the first qubit of each site, and then the number of all.
func (s Sites) FirstQubits() []int {
	firsts := make([]int, len(s)+1)
	for site, d := range s {
		firsts[site+1] = firsts[site] + width(d)
	}
	return firsts
}

var powersOfI = [4]complex128{1, 1i, -1, -1i}

// Pack returns the sum of some terms as re + i·im. Both are Hermitian, and may have an identity term.
// The sites must not be nil.
func (s Sites) Pack(terms []Term) (re, im pauli.Sum, err error) {
	all := bands{sites: s, place: map[bandKey]int{}}
	for _, t := range terms {
		var factors []Transition
		for f := range t.Transitions.Factors() {
			factors = append(factors, Transition{f.Site, f.From, f.From ^ f.To})
		}
		if err := all.add(t.String, factors, t.Coeff); err != nil {
			return nil, nil, err
		}
	}
	var parts [2][]pauli.Term
	firsts, letters := s.FirstQubits(), make([]pauli.Axis, s.Qubits())
	for _, b := range all.list {
		axes := s.axes(b)
		for _, a := range axes {
			for i := range b.values {
				if a.flips == 0 && a.of(i) >= s[a.site] {
					b.values[i] = b.values[a.ground(i)]
				}
			}
		}
		clear(letters)
		for site, letter := range b.string.Factors() {
			letters[firsts[site]] = letter
		}
		dust := packingError * transform(b.values)
		for i, value := range b.values {
			for _, a := range axes {
				value *= powersOfI[3*bits.OnesCount(uint(a.flips&a.of(i)))%4] // X Z is -iY
				for bit, last := 0, width(s[a.site])-1; bit <= last; bit++ {
					letters[firsts[a.site]+last-bit] = pauli.Axis(a.flips>>bit&1 | a.of(i)>>bit&1<<1)
				}
			}
			for k, x := range [2]float64{real(value), imag(value)} {
				if math.Abs(x) > dust {
					term := pauli.Term{Coeff: x / float64(len(b.values)), String: pauli.FromAxes(letters)}
					parts[k] = append(parts[k], term)
				}
			}
		}
	}
	return pauli.NewSum(parts[0]...), pauli.NewSum(parts[1]...), nil
}

// Unpack returns the distinct terms of a sum of packed operators. None has |0⟩⟨0|, which is written as 1 less
// the other projectors, so equal operators have the same terms. Their order is fixed, with the identity first.
func (s Sites) Unpack(sum pauli.Sum) []Term {
	var terms []Term
	if s == nil {
		for _, t := range sum {
			terms = append(terms, Term{Coeff: complex(t.Coeff, 0), String: t.String})
		}
		return terms
	}
	var sizes []float64
	place := map[Term]int{}
	for _, b := range s.bandsOf(sum) {
		axes, size := s.axes(b), transform(b.values)
		for _, a := range axes {
			for i := range b.values {
				if a.flips == 0 && a.of(i) > 0 {
					b.values[i] -= b.values[a.ground(i)]
				}
			}
		}
		for i, value := range b.values {
			product, isLevel := s.productAt(axes, i)
			if !isLevel {
				continue
			}
			key := Term{String: b.string, Transitions: product}
			if _, ok := place[key]; !ok {
				place[key], terms, sizes = len(terms), append(terms, key), append(sizes, 0)
			}
			terms[place[key]].Coeff += value
			sizes[place[key]] += size
		}
	}
	for i, t := range terms {
		dust := unpackingError * sizes[i]
		terms[i].Coeff = complex(zeroBelow(real(t.Coeff), dust), zeroBelow(imag(t.Coeff), dust))
	}
	terms = slices.DeleteFunc(terms, func(t Term) bool { return t.Coeff == 0 })
	slices.SortFunc(terms, func(a, b Term) int {
		return cmp.Or(strings.Compare(a.Transitions.packed, b.Transitions.packed), b.String.Compare(a.String))
	})
	return terms
}

func zeroBelow(x, dust float64) float64 {
	if math.Abs(x) <= dust {
		return 0
	}
	return x
}

// productAt returns the transitions that start from the levels in an index, unless one of its numbers is no level.
func (s Sites) productAt(axes []axis, index int) (Product, bool) {
	var packed []byte
	for _, a := range axes {
		t := Transition{a.site, a.of(index) ^ a.flips, a.of(index)}
		if max(t.To, t.From) >= s[a.site] {
			return Product{}, false
		}
		if t.To+t.From > 0 {
			packed = t.appendTo(packed)
		}
	}
	return Product{string(packed)}, true
}

// bandsOf returns the bands of a packed sum, with their values by the qubits that have a Z or a Y.
func (s Sites) bandsOf(sum pauli.Sum) []band {
	var siteOf []int
	for site, d := range s {
		siteOf = append(siteOf, slices.Repeat([]int{site}, width(d))...)
	}
	// A sum of operators may be larger than any one that Pack takes.
	all := bands{sites: s, place: map[bandKey]int{}, values: math.Inf(-1)}
	firsts, letters := s.FirstQubits(), make([]pauli.Axis, len(s))
	var factors []Transition
	for _, t := range sum {
		clear(letters)
		factors = factors[:0]
		value := complex(t.Coeff, 0)
		for qubit, letter := range t.String.Factors() {
			site := siteOf[qubit]
			if s[site] == 2 {
				letters[site] = letter
				continue
			}
			if len(factors) == 0 || factors[len(factors)-1].Site != site {
				factors = append(factors, Transition{Site: site})
			}
			f, bit := &factors[len(factors)-1], firsts[site]+width(s[site])-1-qubit
			f.From |= int(letter&1) << bit
			f.To |= int(letter>>1) << bit
			if letter == pauli.Y {
				value *= 1i
			}
		}
		_ = all.add(pauli.FromAxes(letters), factors, value) // it has no limit
	}
	return all.list
}

// Written is an operator as it was before it was packed.
type Written struct {
	Packed pauli.Sum
	Terms  []Term
}

// Terms returns those that a packed operator was written with, if it is among some. Otherwise it unpacks it.
func (s Sites) Terms(sum pauli.Sum, written []Written) []Term {
	if i := slices.IndexFunc(written, func(w Written) bool { return slices.Equal(w.Packed, sum) }); i >= 0 {
		return written[i].Terms
	}
	return s.Unpack(sum)
}
