package basis

import (
	"slices"

	"github.com/liepulse/liepulse/physics/levels"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Involution is an operator whose square is 1, and which takes each basis state to a
// multiple of one other. The index is -1 where that is not in the basis. It is not safe
// for concurrent use.
type Involution func(index int) (image int, phase complex128)

// Exchange returns the operator that moves each site j to image[j], and that one back.
// It is nil if that does not take groups to groups.
func (b *Basis) Exchange(image []int) Involution {
	targets := make([]int, len(b.groups))
	for group, sites := range b.groups {
		first := b.groupOf[image[sites[0]]]
		targets[group] = first + group - b.groupOf[sites[0]]
		if len(b.groups[first]) != len(sites) || slices.ContainsFunc(sites, func(site int) bool {
			return b.groupOf[image[site]] != first
		}) {
			return nil
		}
	}
	from, to := b.newState(), b.newState()
	return func(index int) (int, complex128) {
		b.load(from, index)
		for group, target := range targets {
			b.setOnes(to, target, b.ones(from, group))
		}
		return b.find(to), 1
	}
}

// String returns the operator of a string on sites of two levels, or nil if it differs within a large spin.
func (b *Basis) String(s pauli.String) Involution {
	axes := make([]pauli.Axis, len(b.groups))
	for group, sites := range b.groups {
		axes[group] = s.At(sites[0])
		if slices.ContainsFunc(sites, func(site int) bool { return s.At(site) != axes[group] }) {
			return nil
		}
	}
	to := b.newState()
	return func(index int) (int, complex128) {
		b.load(to, index)
		quarters := 0
		for group, axis := range axes {
			sites, ones := len(b.groups[group]), b.ones(to, group)
			quarters += [...]int{pauli.Z: 2 * ones, pauli.Y: sites + 2*ones}[axis]
			if axis == pauli.X || axis == pauli.Y {
				b.setOnes(to, group, sites-ones)
			}
		}
		return b.find(to), [...]complex128{1, 1i, -1, -1i}[quarters%4]
	}
}

// ConservesExcitations reports whether all the operators commute with the sum of the sites' levels.
func ConservesExcitations(sites levels.Sites, operators []pauli.Sum) bool {
	var worths []float64 // of each qubit of the operators, as a binary digit of its site's level
	firsts := sites.FirstQubits()
	for site := range sites {
		for digit := firsts[site+1] - firsts[site] - 1; digit >= 0; digit-- {
			worths = append(worths, float64(int(1)<<digit))
		}
	}
	for _, sum := range operators {
		var bracket []pauli.Term
		for _, t := range sum {
			for qubit := range t.String.Factors() {
				if product, rate := t.String.Bracket(pauli.Single(qubit, pauli.Z)); rate != 0 {
					bracket = append(bracket, pauli.Term{Coeff: worths[qubit] * rate * t.Coeff, String: product})
				}
			}
		}
		if pauli.NewSum(bracket...).Strength() > cancellation*slices.Max(worths)*sum.Strength() {
			return false
		}
	}
	return true
}
