// Package pauli implements Pauli strings on any number of qubits, their exact
// products, and their real sums. Sites count from 0 here and from 1 in text.
package pauli

import (
	"cmp"
	"encoding/binary"
	"iter"
	"math/bits"
	"strconv"
)

// Axis is the factor of a string on one site.
type Axis uint8

// The factors. Bit 0 is the X part and bit 1 the Z part.
const (
	I Axis = 0
	X Axis = 1
	Z Axis = 2
	Y Axis = 3
)

// String returns the factor's letter.
func (a Axis) String() string { return "IXZY"[a&3 : a&3+1] }

// String is a Hermitian tensor product of Pauli matrices, with no phase. It is
// immutable and comparable, so it can be a map key. The zero value is the identity.
type String struct {
	// packed holds two bits a site in little-endian words; the last word is not zero.
	packed string
}

const (
	sitesPerWord = 32
	lowBits      = 0x5555555555555555
)

// Single returns the string with one factor.
func Single(site int, a Axis) String {
	b := make([]byte, 8*(site/sitesPerWord+1))
	b[site/4] = byte(a&3) << (2 * (site % 4))
	return pack(b)
}

// FromAxes returns the string with axes[j] on site j.
func FromAxes(axes []Axis) String {
	b := make([]byte, 8*((len(axes)+sitesPerWord-1)/sitesPerWord))
	for site, a := range axes {
		b[site/4] |= byte(a&3) << (2 * (site % 4))
	}
	return pack(b)
}

func pack(b []byte) String {
	for len(b) > 0 && binary.LittleEndian.Uint64(b[len(b)-8:]) == 0 {
		b = b[:len(b)-8]
	}
	return String{string(b)}
}

func (s String) words() int { return len(s.packed) / 8 }

func (s String) word(i int) uint64 {
	if i >= s.words() {
		return 0
	}
	return binary.LittleEndian.Uint64([]byte(s.packed[8*i : 8*i+8]))
}

// IsIdentity reports whether s has no factor.
func (s String) IsIdentity() bool { return s.packed == "" }

// At returns the factor on a site.
func (s String) At(site int) Axis {
	if site < 0 || site/4 >= len(s.packed) {
		return I
	}
	return Axis(s.packed[site/4]>>(2*(site%4))) & 3
}

// Weight returns the number of factors.
func (s String) Weight() int {
	weight := 0
	for i := range s.words() {
		w := s.word(i)
		weight += bits.OnesCount64((w | w>>1) & lowBits)
	}
	return weight
}

// Qubits returns the least number of qubits that holds s.
func (s String) Qubits() int {
	if s.IsIdentity() {
		return 0
	}
	last := s.words() - 1
	return last*sitesPerWord + (bits.Len64(s.word(last))+1)/2
}

// Qubits returns the least number of qubits that holds all strings of the lists.
func Qubits(lists ...[]String) int {
	qubits := 0
	for _, list := range lists {
		for _, s := range list {
			qubits = max(qubits, s.Qubits())
		}
	}
	return qubits
}

// Factors yields each site that has a factor, in order, with the factor.
func (s String) Factors() iter.Seq2[int, Axis] {
	return func(yield func(int, Axis) bool) {
		for i := range s.words() {
			for w := s.word(i); w != 0; {
				shift := bits.TrailingZeros64(w) &^ 1
				if !yield(i*sitesPerWord+shift/2, Axis(w>>shift&3)) {
					return
				}
				w &^= 3 << shift
			}
		}
	}
}

// Commutes reports whether s and t commute. If not, they anticommute.
func (s String) Commutes(t String) bool {
	var clashes uint64
	for i := range min(s.words(), t.words()) {
		a, b := s.word(i), t.word(i)
		clashes ^= a&(b>>1) ^ (a>>1)&b
	}
	return bits.OnesCount64(clashes&lowBits)%2 == 0
}

// Mul returns the string p and the phase k in 0..3 with s·t = iᵏ p.
func (s String) Mul(t String) (p String, phase int) {
	var small [256]byte
	out := small[:0]
	for i := range max(s.words(), t.words()) {
		a, b := s.word(i), t.word(i)
		phase += wordPhase(a, b)
		out = binary.LittleEndian.AppendUint64(out, a^b)
	}
	return pack(out), phase & 3
}

// wordPhase returns the power of i in the product of two words. A string is
// i^(number of Ys) XˣZᶻ, and moving b's X past a's Z costs a sign.
func wordPhase(a, b uint64) int {
	return countY(a) + countY(b) - countY(a^b) + 2*bits.OnesCount64((a>>1)&b&lowBits)
}

func countY(w uint64) int { return bits.OnesCount64(w & (w >> 1) & lowBits) }

// Bracket returns p and c with -i[s, t] = c·p: the rate at which the Hamiltonian
// s moves the operator t. c is ±2, or 0 if they commute.
func (s String) Bracket(t String) (p String, c float64) {
	c = s.Rate(t)
	if c != 0 {
		p, _ = s.Mul(t)
	}
	return p, c
}

// Rate returns the c of Bracket without building the product.
func (s String) Rate(t String) float64 {
	phase := 0
	for i := range min(s.words(), t.words()) {
		phase += wordPhase(s.word(i), t.word(i))
	}
	return [4]float64{1: 2, 3: -2}[phase&3]
}

// Compare orders strings by their first differing site, where X < Y < Z < I.
// The identity string is therefore last.
func (s String) Compare(t String) int {
	rank := [4]int{X: 0, Y: 1, Z: 2, I: 3}
	for i := range max(s.words(), t.words()) {
		if a, b := s.word(i), t.word(i); a != b {
			shift := bits.TrailingZeros64(a^b) &^ 1
			return cmp.Compare(rank[a>>shift&3], rank[b>>shift&3])
		}
	}
	return 0
}

// String returns text such as "X1 Z2 Y3", or "I".
func (s String) String() string {
	if s.IsIdentity() {
		return "I"
	}
	var b []byte
	for site, a := range s.Factors() {
		b = append(b, a.String()...)
		b = append(strconv.AppendInt(b, int64(site+1), 10), ' ')
	}
	return string(b[:len(b)-1])
}
