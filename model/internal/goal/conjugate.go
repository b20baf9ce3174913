package goal

import (
	"math/bits"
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

// localString is a Pauli string on a gate's sites, as masks over the indices of its matrix. Y is in both.
type localString struct{ flips, signs int }

// entry returns the one entry of a column that is not zero. It is in the row column^flips.
func (l localString) entry(column int) complex128 {
	quarters := bits.OnesCount(uint(l.flips&l.signs)) + 2*bits.OnesCount(uint(column&l.signs))
	return [...]complex128{1, 1i, -1, -1i}[quarters%4]
}

// on returns the string on the whole system.
func (l localString) on(sites []int) (s pauli.String) {
	for i, site := range sites {
		bit := len(sites) - 1 - i
		s, _ = s.Mul(pauli.Single(site, pauli.Axis(l.flips>>bit&1|l.signs>>bit&1<<1)))
	}
	return s
}

// conjugate returns U·s·U†.
func conjugate(u *problem.Unitary, s pauli.String) pauli.Sum {
	var own localString
	for _, site := range u.Sites {
		axis := int(s.At(site))
		own = localString{own.flips<<1 | axis&1, own.signs<<1 | axis>>1}
	}
	if own == (localString{}) {
		return pauli.Total(s)
	}
	size := 1 << len(u.Sites)
	image := make([]complex128, size*size)
	for i := range image {
		for k := range size {
			image[i] += u.Matrix[i/size*size+(k^own.flips)] * own.entry(k) * cmplx.Conj(u.Matrix[i%size*size+k])
		}
	}
	rest, _ := s.Mul(own.on(u.Sites))
	var terms []pauli.Term
	for number := range image {
		l := localString{number / size, number % size}
		var trace complex128
		for column := range size {
			trace += l.entry(column) * image[column*size+(column^l.flips)]
		}
		whole, _ := rest.Mul(l.on(u.Sites))
		terms = append(terms, pauli.Term{Coeff: real(trace) / float64(size), String: whole})
	}
	return pauli.NewSum(terms...)
}
