package split

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/internal/clash"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Block is a set of strings that commute with those of every other block. It is a
// small system of its own, on its sites and with the controls that have its terms.
type Block struct {
	// Sites has, for each qubit of the block, that of the whole. Their order follows
	// from their roles, so that blocks which are alike come out equal.
	Sites []int
	// Strings are written on the sites of the whole.
	Strings []pauli.String

	// local has each of Strings on the block's qubits.
	local map[pauli.String]pauli.String
}

// FindBlocks returns the smallest blocks of some strings, in the order of their
// first. If apart is set, strings that share a site go together too, so the blocks are
// factors of the Hilbert space. The system and the other operators give the sites their roles.
func FindBlocks(strings []pauli.String, apart bool, sys physics.System, operators ...pauli.Sum) []Block {
	strings = pauli.Strings(unitTerms(strings))
	walk := clash.Connected
	if apart {
		walk = clash.Overlapping
	}
	var blocks []Block
	blockOf := map[pauli.String]int{}
	for b, i := range walk(strings) {
		if b == len(blocks) {
			blocks = append(blocks, Block{})
		}
		blocks[b].Strings, blockOf[strings[i]] = append(blocks[b].Strings, strings[i]), b
	}
	// A role is a term's operator, counted among those that the block has terms of, and its coefficient.
	roles, counts := map[pauli.String]string{}, make([]int, len(blocks))
	for _, operator := range append(sys.Operators(), operators...) {
		met := map[int]bool{}
		for _, t := range operator {
			if b, ok := blockOf[t.String]; ok {
				roles[t.String], met[b] = roles[t.String]+fmt.Sprint(counts[b], ":", t.Coeff, " "), true
			}
		}
		for b := range met {
			counts[b]++
		}
	}
	for b := range blocks {
		blocks[b].place(roles)
	}
	return blocks
}

func unitTerms(strings []pauli.String) (terms []pauli.Term) {
	for _, s := range strings {
		terms = append(terms, pauli.Term{Coeff: 1, String: s})
	}
	return terms
}

// place orders the block's sites by the roles of their strings and then of their
// neighbours' strings, as in colour refinement. Ties keep the order of the whole.
func (b *Block) place(roles map[pauli.String]string) {
	const rounds = 3
	rank := map[int]int{}
	for range rounds {
		marks := map[int][]string{}
		for _, s := range b.Strings {
			var company []int
			for site := range s.Factors() {
				company = append(company, rank[site])
			}
			slices.Sort(company)
			mark := fmt.Sprint(roles[s], company)
			for site, axis := range s.Factors() {
				marks[site] = append(marks[site], axis.String()+mark)
			}
		}
		b.Sites = b.Sites[:0]
		for site := range marks {
			slices.Sort(marks[site])
			b.Sites = append(b.Sites, site)
		}
		slices.SortFunc(b.Sites, func(x, y int) int { return cmp.Or(slices.Compare(marks[x], marks[y]), x-y) })
		for i, site := range b.Sites {
			rank[site] = i
			if i > 0 && slices.Equal(marks[site], marks[b.Sites[i-1]]) {
				rank[site] = rank[b.Sites[i-1]]
			}
		}
		if !slices.ContainsFunc(b.Sites, func(site int) bool { return rank[site] > 0 }) {
			break // all sites are alike, so another round would be this one again
		}
	}
	b.number()
}

// number writes the strings on the block's qubits.
func (b *Block) number() {
	qubit := map[int]int{}
	for i, site := range b.Sites {
		qubit[site] = i
	}
	b.local = map[pauli.String]pauli.String{}
	for _, s := range b.Strings {
		axes := make([]pauli.Axis, len(b.Sites))
		for site, axis := range s.Factors() {
			axes[qubit[site]] = axis
		}
		b.local[s] = pauli.FromAxes(axes)
	}
}

// Take returns the block's terms of an operator, on its qubits.
func (b Block) Take(operator pauli.Sum) pauli.Sum {
	var terms []pauli.Term
	for _, t := range operator {
		if s, ok := b.local[t.String]; ok {
			terms = append(terms, pauli.Term{Coeff: t.Coeff, String: s})
		}
	}
	return pauli.NewSum(terms...)
}

// Place returns an operator of the block's qubits on the sites of the whole.
func (b Block) Place(operator pauli.Sum) pauli.Sum {
	terms := make([]pauli.Term, len(operator))
	for i, t := range operator {
		axes := make([]pauli.Axis, slices.Max(b.Sites)+1)
		for qubit, axis := range t.String.Factors() {
			axes[b.Sites[qubit]] = axis
		}
		terms[i] = pauli.Term{Coeff: t.Coeff, String: pauli.FromAxes(axes)}
	}
	return pauli.NewSum(terms...)
}

// System returns the block's share of a system, and the whole's column of each of its controls.
func (b Block) System(sys physics.System) (share physics.System, columns []int) {
	share = physics.System{Qubits: len(b.Sites), Drift: b.Take(sys.Drift)}
	for k, control := range sys.Controls {
		if own := b.Take(control); len(own) > 0 {
			share.Controls, columns = append(share.Controls, own), append(columns, k)
		}
	}
	return share, columns
}
