package adjoint

import (
	"math/cmplx"

	"github.com/liepulse/liepulse/physics/internal/clash"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Jump is the Lindblad operator L = Real + i·Imag, with its rate.
type Jump struct {
	Real, Imag pauli.Sum
	Rate       float64
}

// dissipator is the Heisenberg picture of some jumps, which takes an operator s
// to Σ rate·(L† s L - {L† L, s}/2). It is not safe for concurrent use.
type dissipator struct {
	strings []pauli.String // of all the jumps, one jump after another
	parts   []part         // likewise
	finder  *clash.Finder
	// flips marks the strings that anticommute with the operator in hand.
	flips []bool
}

// part is one term of a jump.
type part struct {
	coeff complex128
	rate  float64
	// The jump's terms are those from first up to end.
	first, end int
}

func newDissipator(jumps []Jump) *dissipator {
	d := &dissipator{}
	for _, jump := range jumps {
		if jump.Rate == 0 {
			continue
		}
		strings := append(pauli.Strings(jump.Real, jump.Imag), pauli.String{})
		first := len(d.parts)
		for _, s := range strings {
			if coeff := complex(jump.Real.Coeff(s), jump.Imag.Coeff(s)); coeff != 0 {
				d.strings = append(d.strings, s)
				d.parts = append(d.parts, part{coeff: coeff, rate: jump.Rate, first: first})
			}
		}
		for a := first; a < len(d.parts); a++ {
			d.parts[a].end = len(d.parts)
		}
	}
	d.finder, d.flips = clash.New(d.strings), make([]bool, len(d.strings))
	return d
}

// image returns what a string is taken to. With L = Σ l(a)·P(a), that is the sum of
// ±2·rate·conj(l(a))·l(b)·P(a)·P(b)·s over each P(a) that anticommutes with s, and every
// P(b), with the minus where that does too. Only the Hermitian part remains.
func (d *dissipator) image(s pauli.String) pauli.Sum {
	flipped := d.finder.With(s)
	for _, a := range flipped {
		d.flips[a] = true
	}
	var terms []pauli.Term
	damping := 0.0
	for _, a := range flipped {
		left := d.parts[a]
		for b := left.first; b < left.end; b++ {
			z := complex(2*left.rate, 0) * cmplx.Conj(left.coeff) * d.parts[b].coeff
			if a == b {
				damping += real(z)
				continue
			}
			if d.flips[b] {
				z = -z
			}
			right, first := d.strings[b].Mul(s)
			product, second := d.strings[a].Mul(right)
			terms = append(terms, pauli.Term{
				Coeff: real(z * [4]complex128{1, 1i, -1, -1i}[(first+second)%4]), String: product,
			})
		}
	}
	for _, a := range flipped {
		d.flips[a] = false
	}
	return pauli.NewSum(append(terms, pauli.Term{Coeff: -damping, String: s})...)
}
