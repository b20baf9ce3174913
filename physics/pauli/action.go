package pauli

import "math/bits"

// Action is what a string does to the basis states of some sites. A state is a number with a bit for
// each site, the first site highest, and the bit is 0 where Z is +1.
type Action struct {
	// Flips has the sites with X or Y, and Signs those with Z or Y.
	Flips, Signs int
}

// ActionOn returns the action of the factors of s on some sites, of which there are at most 62.
func (s String) ActionOn(sites []int) (a Action) {
	for _, site := range sites {
		axis := int(s.At(site))
		a = Action{a.Flips<<1 | axis&1, a.Signs<<1 | axis>>1}
	}
	return a
}

// Apply returns the image and the phase with P|state⟩ = phase·|image⟩.
func (a Action) Apply(state int) (image int, phase complex128) {
	quarters := bits.OnesCount(uint(a.Flips&a.Signs)) + 2*bits.OnesCount(uint(state&a.Signs))
	return state ^ a.Flips, [...]complex128{1, 1i, -1, -1i}[quarters%4]
}
