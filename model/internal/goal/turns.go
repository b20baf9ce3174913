package goal

import (
	"slices"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/pauli"
)

// This file serves a gate that counts up to Z rotations.

// upTo returns what the formula of a gate ends with.
func upTo(t problem.Target) string {
	if t.UpToZ {
		return ", up to Z rotations"
	}
	return ""
}

// Fields returns the Z of each site.
func Fields(qubits int) (all []pauli.String) {
	for site := range qubits {
		all = append(all, pauli.Single(site, pauli.Z))
	}
	return all
}

// Within returns an exponent in an algebra whose gate is exp(i Σ phase·N[j]) times the problem's, as Z Z gives a CZ.
// It returns false if it finds none. It takes out only the fields that commute with the rest of the exponent.
func Within(p *problem.Problem, alg *algebra.Algebra) (exponent pauli.Sum, phases []float64, ok bool) {
	fields, whole := Fields(p.System.Qubits), gate{p}.exponent()
	if p.Target.Unitary != nil {
		whole, ok = generator(p.Target.Unitary, alg, fields...)
		if !ok {
			return nil, nil, false
		}
	}
	phases = make([]float64, len(fields))
	for _, t := range whole {
		site := slices.Index(fields, t.String)
		clashes := func(other pauli.Term) bool { return !other.String.Commutes(t.String) }
		switch {
		case alg.Holds(t.String):
			exponent = append(exponent, t)
		case site < 0 || slices.ContainsFunc(whole, clashes):
			return nil, nil, false
		default:
			phases[site] = -2 * t.Coeff // Z is 1 - 2N
		}
	}
	return exponent, phases, true
}
