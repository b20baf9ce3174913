// Package hilbert works on state vectors of a few qubits. It knows nothing of Lie
// algebras and shares no arithmetic with the engines, so it can check them.
//
// A state is a real vector: entries 2b and 2b+1 are the real and imaginary parts of
// the amplitude of the basis state b, in which bit j is set where Z on site j is -1.
package hilbert

import (
	"math"
	"math/bits"

	"github.com/liepulse/liepulse/physics/pauli"
)

// Operator is a Pauli sum H, stored as the real antisymmetric matrix of -iH.
// Row r has an entry in column r^mask for each of a few masks.
type Operator struct {
	size   int // rows
	masks  []int
	values []float64 // row by row, an entry for each mask
	terms  []term
	signs  []float64 // scratch for Set
	// radius bounds the eigenvalues, and is the unit of values.
	radius float64
}

// term is -i times a string: its entry in row r is sign · (-1)^|r & parity|.
type term struct {
	slot   int // in masks
	parity uint
	sign   float64
}

// encode returns the mask and the term of a string.
func encode(s pauli.String) (mask int, t term) {
	quarters := 1 // the entries are (-i)^quarters, up to the parity of the row
	for site, axis := range s.Factors() {
		mask |= int(axis&1) << (site + 1)
		t.parity |= uint(axis>>1) << (site + 1)
		if axis == pauli.Y {
			quarters++
		}
	}
	t.sign = float64(1 - quarters&2)
	// -i takes the real part from the imaginary one, and the imaginary from minus the real.
	mask |= quarters & 1
	t.parity |= uint(quarters & 1)
	return mask, t
}

// Width returns the number of entries in a row of an operator on these strings.
func Width(strings []pauli.String) int {
	masks := map[int]bool{}
	for _, s := range strings {
		mask, _ := encode(s)
		masks[mask] = true
	}
	return len(masks)
}

// NewOperator returns a zero operator with room for some strings.
func NewOperator(qubits int, strings []pauli.String) *Operator {
	o := &Operator{size: 2 << qubits}
	slots := map[int]int{}
	for _, s := range strings {
		mask, t := encode(s)
		if _, ok := slots[mask]; !ok {
			slots[mask] = len(o.masks)
			o.masks = append(o.masks, mask)
		}
		t.slot = slots[mask]
		o.terms = append(o.terms, t)
	}
	o.values, o.signs = make([]float64, o.size*len(o.masks)), make([]float64, len(strings))
	return o
}

// FromSum returns the operator of a sum.
func FromSum(qubits int, sum pauli.Sum) *Operator {
	strings, coefficients := make([]pauli.String, len(sum)), make([]float64, len(sum))
	for i, t := range sum {
		strings[i], coefficients[i] = t.String, t.Coeff
	}
	o := NewOperator(qubits, strings)
	o.Set(coefficients)
	return o
}

// Set gives the operator's strings their coefficients.
func (o *Operator) Set(coefficients []float64) {
	clear(o.values)
	o.radius = 0
	for _, c := range coefficients {
		o.radius += math.Abs(c)
	}
	if o.radius == 0 {
		return
	}
	for i, t := range o.terms {
		o.signs[i] = t.sign * coefficients[i] / o.radius
	}
	width := len(o.masks)
	for r := range o.size {
		row := o.values[r*width:][:width]
		for i, t := range o.terms {
			flip := uint64(bits.OnesCount(uint(r)&t.parity)) << 63
			row[t.slot] += math.Float64frombits(math.Float64bits(o.signs[i]) ^ flip)
		}
	}
}

// addTo adds scale · (-iH/radius) x to y.
func (o *Operator) addTo(y []float64, scale float64, x []float64) {
	width := len(o.masks)
	for r := 0; r < o.size; r += 2 {
		first, second := o.values[r*width:][:width], o.values[(r+1)*width:][:width]
		var a, b float64
		for i, mask := range o.masks {
			a += first[i] * x[r^mask]
			b += second[i] * x[r^mask^1]
		}
		y[r] += scale * a
		y[r+1] += scale * b
	}
}

// apply returns H x/radius.
func (o *Operator) apply(x []float64) []float64 {
	y := make([]float64, len(x))
	o.addTo(y, 1, x)
	return timesI(y, y)
}

// timesI sets y, which may be x, to i·x and returns it.
func timesI(y, x []float64) []float64 {
	for r := 0; r < len(x); r += 2 {
		y[r], y[r+1] = -x[r+1], x[r]
	}
	return y
}

// Lanes is the number of states in a panel, which holds their entries row by row.
const Lanes = 8

// addToPanel is addTo for a panel. Its eight sums stay in registers.
func (o *Operator) addToPanel(y []float64, scale float64, x []float64) {
	width := len(o.masks)
	for r := range o.size {
		row := o.values[r*width:][:width]
		var s0, s1, s2, s3, s4, s5, s6, s7 float64
		for i, mask := range o.masks {
			v, at := row[i], (r^mask)*Lanes
			from := (*[Lanes]float64)(x[at : at+Lanes : at+Lanes])
			s0, s1, s2, s3 = s0+v*from[0], s1+v*from[1], s2+v*from[2], s3+v*from[3]
			s4, s5, s6, s7 = s4+v*from[4], s5+v*from[5], s6+v*from[6], s7+v*from[7]
		}
		to := (*[Lanes]float64)(y[r*Lanes:])
		to[0], to[1], to[2], to[3] = to[0]+scale*s0, to[1]+scale*s1, to[2]+scale*s2, to[3]+scale*s3
		to[4], to[5], to[6], to[7] = to[4]+scale*s4, to[5]+scale*s5, to[6]+scale*s6, to[7]+scale*s7
	}
}
