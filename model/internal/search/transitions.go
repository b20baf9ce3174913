package search

import (
	"cmp"
	"encoding/binary"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/pauli"
)

// A start should know the drift's scales. In the basis in which most of the drift is diagonal, every other term
// drives transitions, each of which has a gap. A diagonal control can close a gap, and any other must bridge it.

// response is what a sample of the transitions shows of one control.
type response struct {
	// resonances are the amplitudes at which a diagonal control closes a gap, in order and within its bounds.
	// tunes is set if one of those gaps is far too wide for its transition while the controls are idle.
	resonances []float64
	tunes      bool
	// width is the least change of that control which takes a transition out of resonance.
	width float64
	// gap is the root mean square of the gaps that the control drives, and element the largest of its matrix elements
	// there. phase is that of its first term, by which two quadratures differ.
	gap, element, phase float64
}

// driftOwner stands for the drift where a control's number is expected.
const driftOwner = -1

// basisTerm is a term in the basis of the transitions. It flips the sites of its group, and its matrix element is
// value, with a sign for each of signs that is 1.
type basisTerm struct {
	owner int
	value complex128
	signs []int
}

func (t basisTerm) in(state []uint64) complex128 {
	odd := uint64(0)
	for _, site := range t.signs {
		odd ^= state[site/64] >> (site % 64) & 1
	}
	return t.value * complex(1-2*float64(odd), 0)
}

// flipGroup holds the terms that flip the same sites.
type flipGroup struct {
	sites []int
	terms []basisTerm
}

// transitions is a system sorted by what its terms flip.
type transitions struct {
	groups   []flipGroup
	diagonal []basisTerm
	// diagonalAt lists the diagonal terms on each site.
	diagonalAt map[int][]int
	// drives is set for each control with a term that flips.
	drives []bool
}

// diagonalAxis returns the letter whose own terms weigh the most in the drift.
func diagonalAxis(drift pauli.Sum) pauli.Axis {
	weights := map[pauli.Axis]float64{}
	for _, t := range drift {
		var axes []pauli.Axis
		for _, axis := range t.String.Factors() {
			axes = append(axes, axis)
		}
		if len(slices.Compact(axes)) == 1 {
			weights[axes[0]] += math.Abs(t.Coeff)
		}
	}
	return slices.MaxFunc([]pauli.Axis{pauli.Z, pauli.X, pauli.Y}, func(a, b pauli.Axis) int {
		return cmp.Compare(weights[a], weights[b])
	})
}

func newTransitions(sys physics.System) *transitions {
	all := &transitions{diagonalAt: map[int][]int{}, drives: make([]bool, len(sys.Controls))}
	diagonal, imaginary := diagonalAxis(sys.Drift), pauli.Y
	if diagonal == pauli.Y {
		imaginary = pauli.Z
	}
	places := map[string]int{}
	for i, operator := range append([]pauli.Sum{sys.Drift}, sys.Controls...) {
		for _, t := range operator {
			term := basisTerm{owner: driftOwner + i, value: complex(t.Coeff, 0)}
			var flips []int
			var key []byte
			for site, axis := range t.String.Factors() {
				if axis != diagonal {
					flips, key = append(flips, site), binary.AppendUvarint(key, uint64(site))
				}
				if axis == diagonal || axis == imaginary {
					term.signs = append(term.signs, site)
				}
				if axis == imaginary {
					term.value *= 1i
				}
			}
			if flips == nil {
				all.addDiagonal(term)
				continue
			}
			place, known := places[string(key)]
			if !known {
				place = len(all.groups)
				places[string(key)], all.groups = place, append(all.groups, flipGroup{sites: flips})
			}
			all.groups[place].terms = append(all.groups[place].terms, term)
			if term.owner != driftOwner {
				all.drives[term.owner] = true
			}
		}
	}
	return all
}

func (all *transitions) addDiagonal(term basisTerm) {
	for _, site := range term.signs {
		all.diagonalAt[site] = append(all.diagonalAt[site], len(all.diagonal))
	}
	all.diagonal = append(all.diagonal, term)
}

// share is one operator's part in a gap or in a matrix element.
type share struct {
	owner int
	value complex128
}

func addShare(shares []share, owner int, value complex128) []share {
	if i := slices.IndexFunc(shares, func(s share) bool { return s.owner == owner }); i >= 0 {
		shares[i].value += value
		return shares
	}
	return append(shares, share{owner, value})
}

// from returns the shares of the gap and of the matrix element of a group's transition from a basis state.
func (all *transitions) from(state []uint64, g flipGroup) (gaps, elements []share) {
	for _, t := range g.terms {
		elements = addShare(elements, t.owner, t.in(state))
	}
	// The sites flip one by one, and the changes of the energy add up.
	moved := slices.Clone(state)
	for _, site := range g.sites {
		for _, i := range all.diagonalAt[site] {
			gaps = addShare(gaps, all.diagonal[i].owner, -2*all.diagonal[i].in(moved))
		}
		moved[site/64] ^= 1 << (site % 64)
	}
	return gaps, elements
}

// weigh returns the sum of some shares, with each control at an amplitude.
func weigh(shares []share, amplitudes []float64) (sum complex128) {
	for _, s := range shares {
		if s.owner != driftOwner {
			s.value *= complex(amplitudes[s.owner], 0)
		}
		sum += s.value
	}
	return sum
}

// survey returns the response of each control. It follows from the task and the duration, and not from the seed.
func (s *Search) survey() []response {
	sys := s.task.System
	all, responses := newTransitions(sys), make([]response, len(sys.Controls))
	idle, typical := s.space.Level(s.duration, 1, 0).Row(0), s.space.Level(s.duration, 1, 1).Row(0)
	rng, state := rand.New(rand.NewPCG(0, 0)), make([]uint64, pauli.Qubits(sys.Terms())/64+1)
	driven := make([]float64, len(responses))
	count := min(starting.statesEach*len(all.groups), starting.mostTransitions)
	for n := range count {
		for i := range state {
			state[i] = rng.Uint64()
		}
		g := all.groups[n*len(all.groups)/count]
		gaps, elements := all.from(state, g)
		gap, coupling := real(weigh(gaps, idle)), cmplx.Abs(weigh(elements, typical))
		if coupling < 1e-9*s.space.Rate() {
			continue
		}
		for _, e := range elements {
			if e.owner == driftOwner || e.value == 0 {
				continue
			}
			r := &responses[e.owner]
			if driven[e.owner] == 0 {
				first := slices.IndexFunc(g.terms, func(t basisTerm) bool { return t.owner == e.owner })
				r.phase = cmplx.Phase(g.terms[first].value)
			}
			driven[e.owner]++
			r.gap, r.element = math.Hypot(r.gap, gap), max(r.element, cmplx.Abs(e.value))
		}
		for _, slope := range gaps {
			k := slope.owner
			if k == driftOwner || all.drives[k] || slope.value == 0 {
				continue
			}
			if u := idle[k] - gap/real(slope.value); u >= s.space.Bounds[k].Lower && u <= s.space.Bounds[k].Upper {
				r, width := &responses[k], coupling/cmplx.Abs(slope.value)
				r.width = min(cmp.Or(r.width, width), width)
				r.resonances, r.tunes = append(r.resonances, u), r.tunes || math.Abs(gap) > starting.wideGap*coupling
			}
		}
	}
	for k := range responses {
		responses[k].gap /= math.Sqrt(max(driven[k], 1))
		slices.Sort(responses[k].resonances)
	}
	return responses
}
