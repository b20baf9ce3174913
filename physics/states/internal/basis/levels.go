package basis

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/liepulse/liepulse/physics/levels"
	"github.com/liepulse/liepulse/physics/pauli"
)

// This file has the moves of sites with more than two levels. The number of such a site is its level. Alike ones
// have a count for each level, and the sum of a product of transitions over all of them acts on the counts as the
// normally ordered product of bosons does.

func (b *Basis) hasLevels() bool { return b.wide > b.spins }

// isCount reports whether a group counts the alike sites that are at one level.
func (b *Basis) isCount(group int) bool {
	return group >= b.spins && len(b.groups[group]) > 1
}

// excitations returns what a group adds to the sum of the sites' levels.
func (b *Basis) excitations(s state, group int) int {
	if b.isCount(group) {
		return b.ones(s, group) * (group - b.groupOf[b.groups[group][0]])
	}
	return b.ones(s, group)
}

// AlikeSites returns each set of them, of any number of levels.
func (b *Basis) AlikeSites() (sets [][]int) {
	for group, sites := range b.groups[:b.wide] {
		if len(sites) > 1 && b.groupOf[sites[0]] == group {
			sets = append(sets, sites)
		}
	}
	return sets
}

// IsComplete reports whether b spans every state of the sites.
func (b *Basis) IsComplete() bool { return float64(b.Size()) == b.sites.States() }

// A piece is a part of an operator: some strings on the sites of two levels, times some transitions, or i times that.
type piece struct {
	strings     pauli.Sum
	isImaginary bool
	// transitions have the first group of their site in place of it, and are sorted.
	transitions []levels.Transition
}

// pieces returns those that an operator is the sum of. Terms that differ only by exchanges of alike sites are in one.
func (b *Basis) pieces(sum pauli.Sum) (pieces []piece) {
	if !b.hasLevels() {
		return []piece{{strings: sum}}
	}
	type key struct {
		transitions string
		isImaginary bool
	}
	numbers := map[key]int{}
	for _, t := range b.sites.Unpack(sum) {
		transitions := slices.Collect(t.Transitions.Factors())
		for i, f := range transitions {
			transitions[i].Site = b.groupOf[f.Site]
		}
		slices.SortFunc(transitions, func(x, y levels.Transition) int {
			return cmp.Or(x.Site-y.Site, x.To-y.To, x.From-y.From)
		})
		var text []byte
		for _, f := range transitions {
			text = binary.BigEndian.AppendUint64(text, uint64(f.Site)<<32|uint64(f.To)<<16|uint64(f.From))
		}
		for part, coeff := range [...]float64{real(t.Coeff), imag(t.Coeff)} {
			if coeff == 0 {
				continue
			}
			k := key{string(text), part == 1}
			if _, ok := numbers[k]; !ok {
				numbers[k], pieces = len(pieces), append(pieces, piece{nil, k.isImaginary, transitions})
			}
			p := &pieces[numbers[k]]
			p.strings = append(p.strings, pauli.Term{Coeff: coeff, String: t.String})
		}
	}
	for i := range pieces {
		pieces[i].strings = pauli.NewSum(pieces[i].strings...)
	}
	return pieces
}

// A joiner gives transitions their factors. It also joins the terms that differ only in the level that their last
// site starts from, so that a ladder is one term and not one for each level.
type joiner struct {
	*Basis
	// unit is 1 in the middle, and 0 elsewhere. The table that picks one level is a part of it.
	unit []float64
	// tables holds that of the last factor of each term.
	tables map[joinKey][]float64
}

// place says which part of which move a term belongs to.
type place struct {
	move, operator int
	imaginary      bool
}

type joinKey struct {
	place
	rest string
}

func newJoiner(b *Basis) *joiner {
	j := &joiner{Basis: b, unit: make([]float64, 2*slices.Max(b.sites)), tables: map[joinKey][]float64{}}
	j.unit[len(j.unit)/2] = 1
	return j
}

// ofTransitions returns the steps and the factors of the mean of a product over the exchanges of alike sites.
func (j *joiner) ofTransitions(transitions []levels.Transition) (steps []step, factors []spinFactor) {
	add := func(group, by int, table []float64) {
		factors = append(factors, spinFactor{group, table})
		if by != 0 {
			steps = append(steps, step{group, by})
		}
	}
	for len(transitions) > 0 {
		first := transitions[0]
		sites := j.groups[first.Site]
		d := j.sites[sites[0]]
		if len(sites) == 1 {
			add(first.Site, first.To-first.From, j.unit[len(j.unit)/2-first.From:][:d])
			transitions = transitions[1:]
			continue
		}
		taken, given, share := make([]int, d), make([]int, d), 1.0
		for left := len(sites); len(transitions) > 0 && transitions[0].Site == first.Site; left-- {
			taken[transitions[0].From]++
			given[transitions[0].To]++
			transitions, share = transitions[1:], share/float64(left)
		}
		for level := range d {
			if taken[level]+given[level] > 0 {
				add(first.Site+level, given[level]-taken[level], bosons(len(sites), taken[level], given[level], share))
				share = 1
			}
		}
	}
	return steps, factors
}

// bosons returns scale times the elements of (b†)^given b^taken, from each count up to most.
func bosons(most, taken, given int, scale float64) []float64 {
	table := make([]float64, most+1)
	for count := taken; count <= most; count++ {
		square := 1.0
		for i := range taken {
			square *= float64(count - i)
		}
		for i := range given {
			square *= float64(count - taken + 1 + i)
		}
		table[count] = scale * math.Sqrt(square)
	}
	return table
}

// join returns the term to add to a place, or false if an earlier one has taken it in.
func (j *joiner) join(p place, t term) (joined term, isNew bool) {
	last := len(t.spins) - 1
	if last < 0 || len(j.groups[t.spins[last].group]) > 1 {
		return t, true
	}
	rest := fmt.Append(nil, t.signs, t.spins[last].group)
	for _, f := range t.spins[:last] {
		rest = fmt.Appendf(rest, " %d %p", f.group, f.byOnes)
	}
	key, level := joinKey{p, string(rest)}, slices.Index(t.spins[last].byOnes, 1)
	if table := j.tables[key]; table != nil {
		table[level] += t.coeff
		return term{}, false
	}
	table := make([]float64, len(t.spins[last].byOnes))
	table[level], j.tables[key] = t.coeff, table
	t.coeff, t.spins[last].byOnes = 1, table
	return t, true
}

// freeLevels returns the product, over the single sites of more levels, of the levels that moves which read no
// other site take each to. The closure of a state has at least that many.
func (b *Basis) freeLevels(moves []move, from state) float64 {
	product, s := 1.0, slices.Clone(from)
	readsOthers := func(t term) bool { return len(t.signs) > 0 || len(t.spins) > 1 }
	isFree := func(p part) bool { return !slices.ContainsFunc(p.terms, readsOthers) && b.amplitude(&p, s) != 0 }
	for group := b.spins; group < b.wide; group++ {
		if b.isCount(group) {
			continue
		}
		reached := []int{b.ones(from, group)}
		for next := 0; next < len(reached); next++ {
			b.setOnes(s, group, reached[next])
			for _, m := range moves {
				if len(m.flips) > 0 || len(m.steps) != 1 || m.steps[0].group != group {
					continue
				}
				if level := reached[next] + m.steps[0].by; slices.ContainsFunc(m.parts, isFree) &&
					!slices.Contains(reached, level) {
					reached = append(reached, level)
				}
			}
		}
		product *= float64(len(reached))
	}
	return product
}
