package goal

import (
	"math/cmplx"
	"slices"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/proof"
)

// ClosesQuickly reports whether the Lie algebra of some terms takes next to no time to find.
func ClosesQuickly(terms []pauli.String) bool {
	const few = 1 << 12
	return algebra.IsFree(terms) || algebra.SpansAtMost(terms, terms, few)
}

// Obstacle proves a gate out of reach where it takes a term of the system out of the Lie
// algebra, which no pulse does. It looks only at algebras that are quick to close.
func (u unitary) Obstacle(terms []pauli.String) string {
	// A weight w outside leaves an infidelity of about w/4 at least. A lower one may be the rounding of a typed matrix.
	const leastOutside = 0.1
	g := u.problem.Target.Unitary
	if u.problem.Target.UpToZ {
		terms = slices.Concat(terms, Fields(u.problem.System.Qubits))
	}
	if len(g.Sites) > mostGeneratorSites || !ClosesQuickly(terms) {
		return ""
	}
	alg, err := algebra.Close(terms)
	if err != nil {
		return ""
	}
	for _, term := range terms {
		var largest pauli.Term
		outside := 0.0
		for _, t := range conjugate(g, term) {
			if alg.Holds(t.String) {
				continue
			}
			outside += t.Coeff * t.Coeff
			if t.Coeff*t.Coeff > largest.Coeff*largest.Coeff {
				largest = t
			}
		}
		if outside > leastOutside {
			return proof.Unreachable("every pulse conserves %s, "+
				"and the gate takes its element %v to an operator with the term %v, which lies outside it",
				algebraName(alg.Name()), term, largest.String)
		}
	}
	return ""
}

// actionOf returns one of the 4^sites strings on a gate's sites, by its number, given the rows of its matrix.
func actionOf(number, size int) pauli.Action {
	return pauli.Action{Flips: number / size, Signs: number % size}
}

// stringOn returns the string that has an action on some sites.
func stringOn(sites []int, a pauli.Action) (s pauli.String) {
	for i, site := range sites {
		bit := len(sites) - 1 - i
		s, _ = s.Mul(pauli.Single(site, pauli.Axis(a.Flips>>bit&1|a.Signs>>bit&1<<1)))
	}
	return s
}

// conjugate returns U·s·U†.
func conjugate(u *problem.Unitary, s pauli.String) pauli.Sum {
	own := s.ActionOn(u.Sites)
	if own == (pauli.Action{}) {
		return pauli.Total(s)
	}
	size := 1 << len(u.Sites)
	image := make([]complex128, size*size)
	for i := range image {
		for column := range size {
			row, entry := own.Apply(column)
			image[i] += u.Matrix[i/size*size+row] * entry * cmplx.Conj(u.Matrix[i%size*size+column])
		}
	}
	rest, _ := s.Mul(stringOn(u.Sites, own))
	var terms []pauli.Term
	for number := range image {
		action := actionOf(number, size)
		var trace complex128
		for column := range size {
			row, entry := action.Apply(column)
			trace += entry * image[column*size+row]
		}
		whole, _ := rest.Mul(stringOn(u.Sites, action))
		terms = append(terms, pauli.Term{Coeff: real(trace) / float64(size), String: whole})
	}
	return pauli.NewSum(terms...)
}
