package basis

import (
	"context"
	"math"
	"slices"

	"github.com/liepulse/liepulse/physics/levels"
	"github.com/liepulse/liepulse/physics/pauli"
)

// sameness is the relative difference below which two coefficients are equal but for rounding.
const sameness = 1e-13

// Alike returns the groups of sites whose exchange changes none of the operators and none
// of the kets in from. The kets in to need not be symmetric; they only split a group that
// one of their entangled factors covers in part.
func Alike(ctx context.Context, sites levels.Sites, operators []pauli.Sum, from, to []Ket) ([][]int, error) {
	l := newLikeness(sites, operators)
	var partition [][]int
	for site := range sites {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		group := slices.IndexFunc(partition, func(sites []int) bool {
			return l.swaps(sites[0], site) &&
				!slices.ContainsFunc(from, func(k Ket) bool {
					return !k.joins(sites[0], site) || !k.swaps(sites[0], site)
				}) &&
				!slices.ContainsFunc(to, func(k Ket) bool { return !k.joins(sites[0], site) })
		})
		if group < 0 {
			partition = append(partition, []int{site})
		} else {
			partition[group] = append(partition[group], site)
		}
	}
	return partition, nil
}

// likeness tests exchanges of two sites on some operators.
type likeness struct {
	operators []pauli.Sum
	sites     levels.Sites
	// firsts has the first of each site's qubits in the operators, and terms the terms that act on each site.
	firsts []int
	terms  [][]termIndex
}

type termIndex struct{ operator, term int32 }

func newLikeness(sites levels.Sites, operators []pauli.Sum) likeness {
	l := likeness{operators, sites, sites.FirstQubits(), make([][]termIndex, len(sites))}
	var siteOf []int
	for site := range sites {
		siteOf = append(siteOf, slices.Repeat([]int{site}, l.firsts[site+1]-l.firsts[site])...)
	}
	for k, sum := range operators {
		for i, t := range sum {
			for qubit := range t.String.Factors() {
				l.terms[siteOf[qubit]] = append(l.terms[siteOf[qubit]], termIndex{int32(k), int32(i)})
			}
		}
	}
	return l
}

// swaps reports whether exchanging two sites leaves every operator as it is. The
// exchange pairs up their terms, so with equal counts one side's are enough.
func (l likeness) swaps(i, j int) bool {
	if l.sites[i] != l.sites[j] || len(l.terms[i]) != len(l.terms[j]) {
		return false
	}
	for _, at := range l.terms[i] {
		sum := l.operators[at.operator]
		t := sum[at.term]
		swapped := t.String
		for a, b := l.firsts[i], l.firsts[j]; a < l.firsts[i+1]; a, b = a+1, b+1 {
			if change := t.String.At(a) ^ t.String.At(b); change != pauli.I {
				swapped, _ = swapped.Mul(pauli.Single(a, change))
				swapped, _ = swapped.Mul(pauli.Single(b, change))
			}
		}
		if swapped != t.String && !same(sum.Coeff(swapped), t.Coeff) {
			return false
		}
	}
	return true
}

func same(a, b float64) bool { return math.Abs(a-b) <= sameness*math.Abs(b) }

// Unchanged reports whether moving each site j to image[j] leaves every operator as it is.
func Unchanged(sites levels.Sites, operators []pauli.Sum, image []int) bool {
	var qubitImage []int
	firsts := sites.FirstQubits()
	for site, other := range image {
		if sites[site] != sites[other] {
			return false
		}
		for qubit := firsts[other]; qubit < firsts[other+1]; qubit++ {
			qubitImage = append(qubitImage, qubit)
		}
	}
	axes := make([]pauli.Axis, len(qubitImage))
	for _, sum := range operators {
		for _, t := range sum {
			clear(axes)
			for qubit, axis := range t.String.Factors() {
				axes[qubitImage[qubit]] = axis
			}
			if !same(sum.Coeff(pauli.FromAxes(axes)), t.Coeff) {
				return false
			}
		}
	}
	return true
}
