package control

import (
	"slices"

	"github.com/liepulse/liepulse/physics/pauli"
)

// This file measures the graph that joins the strings which anticommute. Operators spread along its edges, however
// the sites are numbered.

// diameter returns the longest distance in any component, by two searches. That is exact
// for a tree, and otherwise at least half the truth.
func diameter(strings []pauli.String) (longest int) {
	first, second := newWalk(strings), newWalk(strings)
	for i := range strings {
		if !first.seen[i] {
			end, _ := first.farthest(i)
			_, distance := second.farthest(end)
			longest = max(longest, distance)
		}
	}
	return longest
}

// walk is a breadth-first search. It drops what it has seen from onSite, so that a dense graph is quick too.
type walk struct {
	strings []pauli.String
	// onSite lists the strings that act on each site.
	onSite map[int][]int
	seen   []bool
}

func newWalk(strings []pauli.String) walk {
	w := walk{strings, map[int][]int{}, make([]bool, len(strings))}
	for i, s := range strings {
		for site := range s.Factors() {
			w.onSite[site] = append(w.onSite[site], i)
		}
	}
	return w
}

// farthest returns a string that is as far as any from the given one, and how far.
func (w walk) farthest(from int) (end, distance int) {
	w.seen[from] = true
	for front := []int{from}; ; distance++ {
		var next []int
		for _, i := range front {
			for site := range w.strings[i].Factors() {
				w.onSite[site] = slices.DeleteFunc(w.onSite[site], func(j int) bool {
					if !w.seen[j] && !w.strings[i].Commutes(w.strings[j]) {
						w.seen[j], next = true, append(next, j)
					}
					return w.seen[j]
				})
			}
		}
		if len(next) == 0 {
			return front[0], distance
		}
		front = next
	}
}
