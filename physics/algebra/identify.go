package algebra

import (
	"fmt"
	"math"
	"slices"

	"github.com/liepulse/liepulse/physics/internal/clash"
	"github.com/liepulse/liepulse/physics/internal/fingerprint"
	"github.com/liepulse/liepulse/physics/internal/gf2"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Identify returns the name and the dimension of the generators' Lie algebra. Nothing is closed, so any size is
// quick. A dimension beyond the range of a float64 is +Inf.
//
// By the classification of Pauli Lie algebras (Aguilar, Cichy, Eisert and Bittel), each connected set of
// generators makes 2ᶜ copies of one of so(N), su(2ᵏ), so(2ᵏ) and sp(2ᵏ).
func Identify(generators []pauli.String) (name string, dimension float64) {
	generators = distinct(generators)
	free, copies := IsFree(generators), map[summand]float64{}
	for _, members := range connected(generators) {
		k := classify(members)
		if k.dim == 1 && !free {
			k.name = "u(1)"
		}
		copies[k.summand] += math.Ldexp(1, k.conserved)
		dimension += k.size()
	}
	return sumName(copies), dimension
}

// kind is the algebra of one connected set of generators: 2^conserved copies of a summand.
type kind struct {
	summand
	conserved int
	// star is nil unless the summand is free fermions. Any other acts as on so many qubits.
	star   *star
	qubits int
}

func (k kind) size() float64 { return math.Ldexp(k.dim, k.conserved) }

// connected returns the sets of generators that anticommutation connects. Each but a set's first anticommutes
// with an earlier one.
func connected(generators []pauli.String) (sets [][]pauli.String) {
	for c, g := range clash.Connected(generators) {
		if c == len(sets) {
			sets = append(sets, nil)
		}
		sets[c] = append(sets[c], generators[g])
	}
	return sets
}

// starOf returns the star of a connected set, or nil if it is free fermions in no sector.
func starOf(members []pauli.String) *star {
	if s := grow(members, fingerprint.NewHasher(members).All(members)); s != nil {
		return s
	}
	return grow(members, commutationKeys(members))
}

func classify(members []pauli.String) kind {
	if s := starOf(members); s != nil {
		return kind{summand: orthogonal(len(s.spokes)), conserved: len(s.independentCycles()), star: s}
	}
	return classifyLarge(members)
}

// marked is a product of generators, with its value under the quadratic form that is 1 on each generator.
type marked struct {
	pauli.String
	odd bool
}

func (m marked) times(other marked) marked {
	product, phase := m.Mul(other.String)
	return marked{product, m.odd != other.odd != (phase%2 == 1)}
}

// classifyLarge takes a connected set that is not free fermions. Its elements are the products on which the form
// is 1, but for those that commute with everything. A symplectic basis gives the form's type, by Arf's invariant.
func classifyLarge(members []pauli.String) kind {
	rest := make([]marked, len(members))
	for i, s := range members {
		rest[i] = marked{s, true}
	}
	var k kind
	var centre gf2.Span
	arf, oddCentre := false, false
	for len(rest) > 0 {
		u := rest[0]
		rest = rest[1:]
		at := slices.IndexFunc(rest, func(v marked) bool { return !v.Commutes(u.String) })
		if at < 0 {
			vector := gf2.Vector(u.String)
			vector.Lsh(vector, 1)
			if u.odd {
				oddCentre = true
				vector.SetBit(vector, 0, 1)
			}
			if centre.Add(vector, k.conserved) == nil {
				k.conserved++
			}
			continue
		}
		v := rest[at]
		rest[at], rest = rest[0], rest[1:]
		k.qubits++
		arf = arf != (u.odd && v.odd)
		for i := range rest {
			if !rest[i].Commutes(v.String) {
				rest[i] = rest[i].times(u)
			}
			if !rest[i].Commutes(u.String) {
				rest[i] = rest[i].times(v)
			}
		}
	}
	q := math.Ldexp(1, k.qubits)
	switch {
	case oddCentre:
		k.summand = summand{fmt.Sprintf("su(%s)", power(k.qubits)), q*q - 1}
		k.conserved--
	case arf:
		k.summand = summand{fmt.Sprintf("sp(%s)", power(k.qubits-1)), q * (q + 1) / 2}
	default:
		k.summand = summand{fmt.Sprintf("so(%s)", power(k.qubits)), q * (q - 1) / 2}
	}
	return k
}

// leastOrbit returns a lower bound on the number of strings that commutators with the members make of a seed.
func (k kind) leastOrbit(members []pauli.String, seed pauli.String) float64 {
	switch {
	case slices.Contains(members, seed):
		return k.size()
	case !slices.ContainsFunc(members, func(g pauli.String) bool { return !g.Commutes(seed) }):
		return 1
	case k.star == nil:
		// The orbit is about half of all strings on the qubits.
		return math.Ldexp(1, 2*k.qubits-2)
	}
	// The seed's modes can be moved to any others, or to the same as their complement.
	ways := 0.5
	for i := range cut(k.star.spokes, seed) {
		ways *= float64(len(k.star.spokes)-i) / float64(i+1)
	}
	return ways
}

// checkSize returns a *TooLargeError if the span of the seeds is sure to pass the limit. That takes a count, where
// the closure would take seconds to give up.
func checkSize(seeds, generators []pauli.String, limit int) error {
	// A connected part of the generators makes a part of the algebra, and this many are classified within a second.
	const most = 1 << 12
	for _, members := range connected(generators) {
		members = members[:min(len(members), most)]
		k := classify(members)
		for _, seed := range seeds[:min(len(seeds), most)] {
			if k.leastOrbit(members, seed) <= float64(limit) {
				continue
			}
			large := &TooLargeError{Limit: limit, Units: "elements", Exponential: k.star == nil}
			if slices.Contains(members, seed) {
				large.holds = fmt.Sprintf("it holds %s",
					sumName(map[summand]float64{k.summand: math.Ldexp(1, k.conserved)}))
			} else {
				large.holds = fmt.Sprintf("a string of weight %d spreads under %s", seed.Weight(), k.name)
			}
			return large
		}
	}
	return nil
}

// Skeleton returns the generators without those that close the Cycles, or false if they are free fermions in no
// sector. What is left has Fermions, and each of the others is an element of it times some of the Cycles.
func Skeleton(generators []pauli.String) (kept []pauli.String, free bool) {
	for _, members := range connected(distinct(generators)) {
		s := starOf(members)
		if s == nil {
			return nil, false
		}
		newest := 0
		for _, e := range s.edges {
			if e.b > newest {
				newest, kept = e.b, append(kept, e.generator)
			}
		}
	}
	return kept, true
}
