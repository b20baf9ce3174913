package basis

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/physics/levels"
)

// This file has the states of alike sites with more than two levels: the equal sums with a given count at each level.

// counts is a state of one set of such sites.
type counts struct {
	// A key is the bytes of a basis state from offset on that hold the counts.
	offset     int
	keys       []string
	amplitudes map[string]complex128
}

func (c *counts) amplitude(s state) complex128 {
	return c.amplitudes[string(s[c.offset:][:len(c.keys[0])])]
}

// statesOf returns the amplitudes of some sites that each have a factor of their own in a term.
func (k Ket) statesOf(p product, sites []int) (states [][]complex128) {
	for _, site := range sites {
		states = append(states, k.factors[p.sites[site]].Amplitudes)
	}
	return states
}

// countsOf returns the symmetric part of a product of states of the sites with a first group.
func (b *Basis) countsOf(group int, states [][]complex128) *counts {
	s := b.newState()
	own := s[2*group : 2*(group+b.sites[b.groups[group][0]])]
	c := &counts{offset: 2 * group, keys: []string{string(own)}, amplitudes: map[string]complex128{string(own): 1}}
	for done, amplitudes := range states {
		joined := &counts{offset: c.offset, amplitudes: make(map[string]complex128, len(c.keys))}
		for _, key := range c.keys {
			for level, a := range amplitudes {
				if a == 0 {
					continue
				}
				copy(own, key)
				count := b.ones(s, group+level) + 1
				b.setOnes(s, group+level, count)
				if _, ok := joined.amplitudes[string(own)]; !ok {
					joined.keys = append(joined.keys, string(own))
				}
				share := complex(math.Sqrt(float64(count)/float64(done+1)), 0)
				joined.amplitudes[string(own)] += c.amplitudes[key] * a * share
			}
		}
		c = joined
	}
	return c
}

// countLevelZero sets the counts at level 0 to the sites that are at no other.
func (b *Basis) countLevelZero(s state) {
	for group := b.spins; group < b.wide; group++ {
		sites := b.groups[group]
		switch first := b.groupOf[sites[0]]; {
		case len(sites) == 1:
		case group == first:
			b.setOnes(s, first, len(sites))
		default:
			b.setOnes(s, first, b.ones(s, first)-b.ones(s, group))
		}
	}
}

// countsText returns words such as "sym(|0>^28 |2>^2)", for the equal sum of all orders of that product.
func (b *Basis) countsText(s state, group int) string {
	var words []string
	for level := range b.sites[b.groups[group][0]] {
		if count := b.ones(s, group+level); count > 0 {
			words = append(words, fmt.Sprintf("|%d>^%d", level, count))
		}
	}
	if len(words) == 1 {
		return words[0]
	}
	return "sym(" + strings.Join(words, " ") + ")"
}

// WorthCounting returns a partition from Alike, with the sets of sites of more levels taken apart where counting
// them gains little, or where one of the kets would take too long.
func WorthCounting(sites levels.Sites, partition [][]int, kets []Ket) (worth [][]int) {
	// Counted states have irregular hops, which cost about leastGain times as much.
	const leastGain, mostLevels = 3, 64
	// Projecting a ket then takes about a second.
	const mostWork = 1 << 24
	for _, part := range partition {
		count, d := len(part), sites[part[0]]
		isSlow := func(k Ket) bool { return k.countingWork(part) > mostWork }
		if d == 2 || d <= mostLevels && len(kets) > 0 && !slices.ContainsFunc(kets, isSlow) &&
			leastGain*multisets(count, d) <= math.Pow(float64(d), float64(count)) {
			worth = append(worth, part)
			continue
		}
		for _, site := range part {
			worth = append(worth, []int{site})
		}
	}
	return worth
}

// multisets returns the number of ways in which so many sites can be counted at d levels.
func multisets(sites, d int) float64 { return binomial(sites+d-1, d-1) }

// countingWork returns about the steps that countsOf takes for a ket.
func (k Ket) countingWork(sites []int) (work float64) {
	for _, p := range k.terms {
		superposed, used := 0, map[int]bool{}
		for _, site := range sites {
			f, present := k.factors[p.sites[site]], []int{}
			for level, a := range f.Amplitudes {
				if a != 0 && f.Sites == 1 {
					present = append(present, level)
				}
			}
			if len(present) > 1 {
				superposed++
				for _, level := range present {
					used[level] = true
				}
			}
		}
		work += float64(len(sites)) * multisets(superposed, max(len(used), 1))
	}
	return work
}
