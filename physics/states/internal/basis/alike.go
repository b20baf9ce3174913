package basis

import (
	"context"
	"math"
	"slices"

	"github.com/liepulse/liepulse/physics/pauli"
)

// sameness is the relative difference below which two coefficients are equal but for rounding.
const sameness = 1e-13

// Alike returns the groups of sites whose exchange changes none of the operators and none
// of the kets in from. The kets in to need not be symmetric; they only split a group that
// one of their entangled factors covers in part.
func Alike(ctx context.Context, qubits int, operators []pauli.Sum, from, to []Ket) ([][]int, error) {
	l := newLikeness(qubits, operators)
	var partition [][]int
	for site := range qubits {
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
	// terms has the terms that act on each site.
	terms [][]termIndex
}

type termIndex struct{ operator, term int32 }

func newLikeness(qubits int, operators []pauli.Sum) likeness {
	l := likeness{operators, make([][]termIndex, qubits)}
	for k, sum := range operators {
		for i, t := range sum {
			for site := range t.String.Factors() {
				l.terms[site] = append(l.terms[site], termIndex{int32(k), int32(i)})
			}
		}
	}
	return l
}

// swaps reports whether exchanging two sites leaves every operator as it is. The
// exchange pairs up their terms, so with equal counts one side's are enough.
func (l likeness) swaps(i, j int) bool {
	if len(l.terms[i]) != len(l.terms[j]) {
		return false
	}
	for _, at := range l.terms[i] {
		sum := l.operators[at.operator]
		t := sum[at.term]
		change := t.String.At(i) ^ t.String.At(j)
		if change == pauli.I {
			continue
		}
		swapped, _ := t.String.Mul(pauli.Single(i, change))
		swapped, _ = swapped.Mul(pauli.Single(j, change))
		if !same(sum.Coeff(swapped), t.Coeff) {
			return false
		}
	}
	return true
}

func same(a, b float64) bool { return math.Abs(a-b) <= sameness*math.Abs(b) }

// Unchanged reports whether moving each site j to image[j] leaves every operator as it is.
func Unchanged(operators []pauli.Sum, image []int) bool {
	axes := make([]pauli.Axis, len(image))
	for _, sum := range operators {
		for _, t := range sum {
			clear(axes)
			for site, axis := range t.String.Factors() {
				axes[image[site]] = axis
			}
			if !same(sum.Coeff(pauli.FromAxes(axes)), t.Coeff) {
				return false
			}
		}
	}
	return true
}
