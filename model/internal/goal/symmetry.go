package goal

import (
	"math"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/split"
	"github.com/liepulse/liepulse/physics/target"
)

// This file says how near a pulse can come, if it commutes with a string or with a permutation of the sites.

// Bounded is a goal of which a conserved string can forbid a part.
type Bounded interface {
	// Bound returns Target.Least and its proof, or 0.
	Bound(terms []pauli.String) (least float64, proof string)
}

func (s state) Bound(terms []pauli.String) (least float64, proof string) {
	return target.Indefinite(terms, start(s.problem), s.end())
}

// Permutable is a goal that a permutation can keep out of reach.
type Permutable interface {
	// Least returns Target.Least, which is 0 if it has no proof.
	Least(split.Permutation, Distance) float64
}

// Distance returns the infidelity of a target after a unit of time under a drift alone. It is NaN if that
// cannot be had, or if a level is degenerate.
type Distance func(t problem.Target, drift pauli.Sum) float64

// halfway returns the least infidelity to a target of anything that a permutation keeps, given that between the
// target and its image. The angle arccos √F is a distance, so it is at least half of theirs.
func halfway(infidelity float64) float64 {
	const rounding = 1e-9
	if !(infidelity > rounding) {
		return 0
	}
	return (1 - math.Sqrt(max(1-infidelity, 0))) / 2
}

func (g gate) Least(p split.Permutation, distance Distance) float64 {
	return leastOfGate(g.problem, g.exponent(), p, distance)
}

func (u unitary) Least(p split.Permutation, distance Distance) float64 {
	exponent, _ := u.Exponent(u.problem.System.Terms())
	return leastOfGate(u.problem, exponent, p, distance)
}

func leastOfGate(own *problem.Problem, exponent pauli.Sum, p split.Permutation, distance Distance) float64 {
	if own.Target.UpToZ || p.Keeps(exponent) { // the rotations may mend what the permutation changes
		return 0
	}
	return halfway(distance(problem.Target{Kind: problem.Gate, Hamiltonian: exponent, Angle: 1}, p.Of(exponent)))
}

func (s state) Least(p split.Permutation, distance Distance) float64 {
	moved := func(operator pauli.Sum) float64 {
		switch {
		case operator == nil:
			return math.NaN()
		case p.Keeps(operator):
			return 0
		}
		return distance(problem.Target{
			Kind: problem.State, Method: problem.Fidelity, Initial: p.Of(operator), Hamiltonian: operator,
			Window: s.problem.Target.Window,
		}, nil)
	}
	least := halfway(moved(s.hamiltonian()))
	const rounding = 1e-12
	if least == 0 || !(moved(s.initial()) < rounding) {
		return 0
	}
	return least
}

// Least counts the operators that start symmetric, and so meet only the symmetric part of their ends.
func (m mapping) Least(p split.Permutation, _ Distance) (least float64) {
	t, isBroken := m.problem.Target, false
	for i, from := range t.From {
		met := t.To[i]
		if p.Keeps(from) && !p.Keeps(met) {
			met, isBroken = met.Add(p.Of(met)).Scale(0.5), true
		}
		least += (1 - from.Norm()*met.Norm()/math.Pow(t.To[i].Norm(), 2)) / float64(len(t.From))
	}
	if !isBroken {
		return 0
	}
	return max(least, 0)
}
