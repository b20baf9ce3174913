// Package physicstest builds systems for tests, and evolves small ones as plain
// matrices, by means that share nothing with the engines.
package physicstest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/physics/pauli"
)

// String reads text such as "X1 Z2".
func String(format string, args ...any) pauli.String {
	var s pauli.String
	for _, factor := range strings.Fields(fmt.Sprintf(format, args...)) {
		site, err := strconv.Atoi(factor[1:])
		if err != nil {
			panic(err)
		}
		s, _ = s.Mul(pauli.Single(site-1, pauli.Axis(strings.IndexByte("IXZY", factor[0]))))
	}
	return s
}

// Strings reads text such as "X1 Z2, Y3".
func Strings(text string) []pauli.String {
	var list []pauli.String
	for part := range strings.SplitSeq(text, ",") {
		list = append(list, String("%s", part))
	}
	return list
}

// Sum reads text such as "X1 Z2 - Y3".
func Sum(text string) pauli.Sum {
	var terms []pauli.Term
	for part := range strings.SplitSeq(strings.ReplaceAll(text, "- ", "+ -"), "+") {
		part, negative := strings.CutPrefix(strings.TrimSpace(part), "-")
		t := pauli.Term{Coeff: 1, String: String("%s", part)}
		if negative {
			t.Coeff = -1
		}
		terms = append(terms, t)
	}
	return pauli.NewSum(terms...)
}

// Repeated puts each pattern, such as "XX" or "Z", at every place on a line of n sites.
func Repeated(n int, patterns ...string) []pauli.String {
	var list []pauli.String
	for _, pattern := range patterns {
		for j := 1; j+len(pattern)-1 <= n; j++ {
			var text string
			for k, letter := range pattern {
				text += fmt.Sprintf("%c%d ", letter, j+k)
			}
			list = append(list, String("%s", text))
		}
	}
	return list
}

// Chain returns the terms of the paper's Ising chain, with its end drives.
func Chain(n int) []pauli.String {
	return append(Repeated(n, "XX", "Z"), String("X1"), String("X%d", n))
}

// Ring returns the terms of an Ising ring.
func Ring(n int) []pauli.String { return append(Repeated(n, "XX", "Z"), String("X1 X%d", n)) }

// RandomString returns any string on n qubits.
func RandomString(r *rand.Rand, n int) pauli.String {
	axes := make([]pauli.Axis, n)
	for j := range axes {
		axes[j] = pauli.Axis(r.IntN(4))
	}
	return pauli.FromAxes(axes)
}

// Disguise shuffles the list, its sites, and the axes of each site.
func Disguise(r *rand.Rand, list []pauli.String) []pauli.String {
	n := 0
	for _, s := range list {
		n = max(n, s.Qubits())
	}
	sites, turns := r.Perm(n), make([][]int, n)
	for j := range turns {
		turns[j] = r.Perm(3)
	}
	out := make([]pauli.String, len(list))
	for i, k := range r.Perm(len(list)) {
		axes := make([]pauli.Axis, n)
		for site, axis := range list[k].Factors() {
			axes[sites[site]] = pauli.Axis(1 + turns[site][axis-1])
		}
		out[i] = pauli.FromAxes(axes)
	}
	return out
}

// majorana returns γv of the Jordan-Wigner transformation.
func majorana(v int) pauli.String {
	axes := slices.Repeat([]pauli.Axis{pauli.Z}, v/2+1)
	axes[v/2] = [2]pauli.Axis{pauli.X, pauli.Y}[v%2]
	return pauli.FromAxes(axes)
}

// Bilinears returns the string of γaγb for each edge.
func Bilinears(edges [][2]int) []pauli.String {
	var generators []pauli.String
	for _, e := range edges {
		s, _ := majorana(e[0]).Mul(majorana(e[1]))
		generators = append(generators, s)
	}
	return generators
}
