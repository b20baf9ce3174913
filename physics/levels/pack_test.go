package levels_test

import (
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/liepulse/liepulse/physics/levels"
	"github.com/liepulse/liepulse/physics/pauli"
)

// element returns that of a sum of terms between two basis states, given by the level of each site.
func element(terms []levels.Term, to, from []int) (sum complex128) {
	for _, t := range terms {
		value, ends := t.Coeff, append([]int(nil), from...)
		for f := range t.Transitions.Factors() {
			if from[f.Site] != f.From {
				value = 0
			}
			ends[f.Site] = f.To
		}
		for site, axis := range t.String.Factors() {
			sign := complex(float64(1-2*from[site]), 0)
			value *= [...]complex128{pauli.X: 1, pauli.Y: 1i * sign, pauli.Z: sign}[axis]
			if axis != pauli.Z {
				ends[site] = 1 - from[site]
			}
		}
		if [3]int(ends) == [3]int(to) {
			sum += value
		}
	}
	return sum
}

func TestUnpackingUndoesPacking(t *testing.T) {
	r, sites := rand.New(rand.NewPCG(1, 1)), levels.Sites{3, 2, 5}
	var terms []levels.Term
	for range 60 {
		var factors []levels.Transition
		for _, site := range []int{0, 2} {
			if r.IntN(3) > 0 {
				factors = append(
					factors,
					levels.Transition{Site: site, To: r.IntN(sites[site]), From: r.IntN(sites[site])},
				)
			}
		}
		terms = append(terms, levels.Term{
			Coeff: complex(r.NormFloat64(), r.NormFloat64()), String: pauli.Single(1, pauli.Axis(r.IntN(4))),
			Transitions: levels.NewProduct(factors...),
		})
	}
	re, im, err := sites.Pack(terms)
	if err != nil {
		t.Fatal(err)
	}
	state := func(index int) []int { return []int{index / 10, index / 5 % 2, index % 5} }
	first, second := sites.Unpack(re), sites.Unpack(im)
	for entry := range 30 * 30 {
		to, from := state(entry/30), state(entry%30)
		got, want := element(first, to, from)+1i*element(second, to, from), element(terms, to, from)
		if cmplx.Abs(got-want) > 1e-13 {
			t.Fatalf("from %v to %v the element is %v, want %v", from, to, got, want)
		}
	}
}
