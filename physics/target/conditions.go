package target

import (
	"cmp"
	"math/big"
	"slices"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/internal/clash"
	"github.com/liepulse/liepulse/physics/internal/gf2"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Conditions returns a faithful set of initial operators for a gate: of all that
// the system can do, only a global phase commutes with every one. alg is the Lie
// algebra of the system's terms.
//
// The set is the terms themselves, the controls' first, without those that nothing
// moves. A chain driven at both ends has its end terms as one sum, which gives the
// paper's 2n. What commutes with all terms is a function of the parities that the
// system conserves, such as Π Z on an Ising chain without end drives. So for each
// of those the set ends with a string outside alg that flips it.
func Conditions(sys physics.System, alg *algebra.Algebra) []pauli.Sum {
	terms, rest := conditions(sys, alg)
	sums := make([]pauli.Sum, len(terms))
	for i, s := range terms {
		sums[i] = pauli.Total(s)
	}
	return append(sums, rest...)
}

// Reduced returns fewer conditions, which are cheaper and need not be faithful. It
// adds up terms that lie a multiple of four steps apart in the graph of which
// anticommute. On the chain that gives the paper's five: the fields and the
// couplings, each on odd and on even sites, and the ends.
func Reduced(sys physics.System, alg *algebra.Algebra) []pauli.Sum {
	const period = 4
	terms, rest := conditions(sys, alg)
	finder, placed := clash.New(terms), make([]bool, len(terms))
	var classes [][]pauli.String
	class := map[[2]int]int{}
	for first := range terms {
		if placed[first] {
			continue
		}
		// The last layer of one search is at an end of the graph, from where layers are thinnest.
		far := layers(terms, finder, first)
		for depth, layer := range layers(terms, finder, far[len(far)-1][0]) {
			for rank, i := range layer {
				key := [2]int{depth % period, rank}
				if _, ok := class[key]; !ok {
					class[key], classes = len(classes), append(classes, nil)
				}
				classes[class[key]], placed[i] = append(classes[class[key]], terms[i]), true
			}
		}
	}
	sums := make([]pauli.Sum, len(classes))
	for i, members := range classes {
		sums[i] = pauli.Total(members...)
	}
	slices.SortStableFunc(sums, func(a, b pauli.Sum) int { return a[0].String.Compare(b[0].String) })
	return append(sums, rest...)
}

// layers returns the terms at each distance from one, along anticommuting pairs.
func layers(terms []pauli.String, finder *clash.Finder, first int) [][]int {
	seen := map[int]bool{first: true}
	var all [][]int
	for layer := []int{first}; len(layer) > 0; {
		all = append(all, layer)
		var next []int
		for _, i := range layer {
			for _, j := range finder.With(terms[i]) {
				if !seen[j] {
					seen[j], next = true, append(next, j)
				}
			}
		}
		slices.Sort(next)
		layer = next
	}
	return all
}

// conditions returns the terms that are conditions on their own, and the other conditions.
func conditions(sys physics.System, alg *algebra.Algebra) (terms []pauli.String, rest []pauli.Sum) {
	all := pauli.Strings(append(slices.Clone(sys.Controls), sys.Drift, pauli.Total(alg.Generators()...))...)
	var merged, flips []pauli.String
	if f := alg.Fermions(); f != nil {
		for _, ends := range drivenEnds(f, all) {
			merged, rest = append(merged, ends...), append(rest, pauli.Total(ends...))
		}
		flips = modeFlips(f, all, sys.Qubits)
	} else {
		flips = siteFlips(all, sys.Qubits)
	}
	for _, s := range flips {
		rest = append(rest, pauli.Total(s))
	}
	finder := clash.New(all)
	for _, s := range all {
		if len(finder.With(s)) > 0 && !slices.Contains(merged, s) {
			terms = append(terms, s)
		}
	}
	return terms, rest
}

// termsAt returns, for each mode, the positions of the terms that turn it.
func termsAt(f *algebra.Fermions, terms []pauli.String) [][]int {
	at := make([][]int, f.Modes())
	for i, s := range terms {
		if a, b, _, ok := f.Pair(s); ok {
			at[a], at[b] = append(at[a], i), append(at[b], i)
		}
	}
	return at
}

// drivenEnds returns the two end terms of each component that is a path and conserves
// no parity. The inner terms fix the inner modes, and one sum then fixes both ends.
func drivenEnds(f *algebra.Fermions, terms []pauli.String) (pairs [][]pauli.String) {
	at := termsAt(f, terms)
	for c, modes := range f.Components() {
		if parity, _, even := f.Parity(c); !even || !parity.IsIdentity() {
			continue
		}
		var ends []pauli.String
		path := true
		for _, here := range at[modes[0]:modes[1]] {
			path = path && len(here) <= 2
			if len(here) == 1 {
				ends = append(ends, terms[here[0]])
			}
		}
		if path && len(ends) == 2 {
			pairs = append(pairs, ends)
		}
	}
	return pairs
}

// modeFlips returns a string for each independent parity that acts as a single
// Majorana mode of its component, and of those whose parity depends on it. No
// string outside the algebra has a smaller span.
func modeFlips(f *algebra.Fermions, terms []pauli.String, qubits int) (flips []pauli.String) {
	var parities gf2.Span
	var free []int
	with := map[int][]int{} // for an independent parity, the components to flip
	components := f.Components()
	for c := range components {
		parity, _, even := f.Parity(c)
		if !even {
			continue
		}
		relation := parities.Add(gf2.Vector(parity), c)
		if relation == nil {
			relation, free = gf2.Set(c), append(free, c)
		}
		for member := range gf2.Ones(relation) {
			with[member] = append(with[member], c)
		}
	}
	if len(free) == 0 {
		return nil
	}

	// Solve for the factors of a string that anticommutes with just the terms at those modes.
	factors, finder := singles(qubits), clash.New(terms)
	var patterns gf2.Span
	for i, s := range factors {
		patterns.Add(gf2.Set(finder.With(s)...), i)
	}
	at := termsAt(f, terms)
	for _, c := range free {
		wanted := new(big.Int)
		for _, member := range with[c] {
			wanted.Xor(wanted, gf2.Set(at[components[member][0]]...))
		}
		_, chosen := patterns.Reduce(wanted)
		flip, _ := gf2.Product(factors, chosen)
		flips = append(flips, flip)
	}
	return flips
}

// siteFlips returns single-site strings that no conserved product of the terms
// commutes with all of. It prefers those with small spans.
func siteFlips(terms []pauli.String, qubits int) []pauli.String {
	centre := gf2.Centre(terms)
	if len(centre) == 0 {
		return nil
	}
	finder, flipped, sizes := clash.New(terms), gf2.Clashes(centre), map[pauli.String]int{}
	candidates := slices.DeleteFunc(singles(qubits), func(s pauli.String) bool { return flipped(s).Sign() == 0 })
	for _, s := range candidates {
		sizes[s] = spanSize(s, terms, finder)
	}
	slices.SortStableFunc(candidates, func(a, b pauli.String) int { return cmp.Compare(sizes[a], sizes[b]) })
	return gf2.Independent(candidates, flipped)
}

// spanSize counts the strings that commutators with the terms lead to from s, up to a limit.
func spanSize(s pauli.String, terms []pauli.String, finder *clash.Finder) int {
	const limit = 1024
	found, seen := []pauli.String{s}, map[pauli.String]bool{s: true}
	for i := 0; i < len(found) && len(found) < limit; i++ {
		for _, j := range finder.With(found[i]) {
			if p, _ := found[i].Mul(terms[j]); !seen[p] {
				seen[p], found = true, append(found, p)
			}
		}
	}
	return min(len(found), limit)
}

// singles returns every string with one factor.
func singles(qubits int) (all []pauli.String) {
	for site := range qubits {
		all = append(all, pauli.Single(site, pauli.X), pauli.Single(site, pauli.Z), pauli.Single(site, pauli.Y))
	}
	return all
}
