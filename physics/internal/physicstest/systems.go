package physicstest

import (
	"math/rand/v2"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Total returns the sum of the strings.
func Total(list []pauli.String) pauli.Sum { return pauli.Total(list...) }

// Each returns an operator for each string.
func Each(list []pauli.String) (sums []pauli.Sum) {
	for _, s := range list {
		sums = append(sums, pauli.Sum{{Coeff: 1, String: s}})
	}
	return sums
}

// ChainSystem returns the paper's chain at g = 1, with the controls Z1, ..., Zn, X1, Xn.
func ChainSystem(n int) physics.System {
	return physics.System{Qubits: n, Drift: Total(Repeated(n, "XX")), Controls: Each(Chain(n)[n-1:])}
}

// RandomSum returns a combination of count draws from the list.
func RandomSum(r *rand.Rand, list []pauli.String, count int) pauli.Sum {
	terms := make([]pauli.Term, count)
	for i := range terms {
		terms[i] = pauli.Term{Coeff: r.NormFloat64(), String: list[r.IntN(len(list))]}
	}
	return pauli.NewSum(terms...)
}

// RandomSystem deals the terms out to a drift and some controls, which also share a few.
func RandomSystem(r *rand.Rand, terms []pauli.String, controls int) physics.System {
	sums := make([]pauli.Sum, controls+1)
	for _, s := range terms {
		k := r.IntN(len(sums))
		sums[k] = sums[k].Add(pauli.Sum{{Coeff: r.NormFloat64(), String: s}})
	}
	for k := range sums {
		sums[k] = sums[k].Add(RandomSum(r, terms, 1))
	}
	return physics.System{Qubits: pauli.Qubits(terms), Drift: sums[0], Controls: sums[1:]}
}

// RandomPulse returns amplitudes of order 1 on uneven bins, none longer than longest.
func RandomPulse(r *rand.Rand, bins, controls int, longest float64) physics.Pulse {
	p := physics.NewPulse(1, bins, controls)
	for bin := range bins {
		p.Times[bin+1] = p.Times[bin] + longest*(0.01+0.99*r.Float64())
	}
	for i := range p.Amplitudes {
		p.Amplitudes[i] = r.NormFloat64()
	}
	return p
}
