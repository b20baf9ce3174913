// Package clash finds the strings of a list that anticommute with a given one,
// at a cost set by how many share a site with it and not by the list's length.
package clash

import (
	"iter"
	"math/bits"

	"github.com/liepulse/liepulse/physics/pauli"
)

// block is 64 members of the list, from 64·word on.
type block struct {
	word    int
	members uint64
}

// Finder answers for one list. It is not safe for concurrent use.
type Finder struct {
	against [][4][]block // by site and axis, the members with another factor there
	parity  []uint64     // zero between calls
	touched []int
	found   []int
}

// New returns a Finder for a list.
func New(list []pauli.String) *Finder {
	f := &Finder{against: make([][4][]block, pauli.Qubits(list)), parity: make([]uint64, (len(list)+63)/64)}
	for i, s := range list {
		for site, axis := range s.Factors() {
			for _, other := range [...]pauli.Axis{pauli.X, pauli.Y, pauli.Z} {
				if other == axis {
					continue
				}
				blocks := f.against[site][other]
				if len(blocks) == 0 || blocks[len(blocks)-1].word != i/64 {
					blocks = append(blocks, block{word: i / 64})
				}
				blocks[len(blocks)-1].members |= 1 << (i % 64)
				f.against[site][other] = blocks
			}
		}
	}
	return f
}

// With returns the positions of the members that anticommute with s, in an order
// fixed by s and the list. The next call overwrites the result.
func (f *Finder) With(s pauli.String) []int {
	touched := f.touched[:0]
	for site, axis := range s.Factors() {
		if site >= len(f.against) {
			break
		}
		for _, b := range f.against[site][axis] {
			if f.parity[b.word] == 0 {
				touched = append(touched, b.word)
			}
			f.parity[b.word] ^= b.members
		}
	}
	found := f.found[:0]
	for _, word := range touched {
		for w := f.parity[word]; w != 0; w &= w - 1 {
			found = append(found, 64*word+bits.TrailingZeros64(w))
		}
		f.parity[word] = 0
	}
	f.touched, f.found = touched, found
	return found
}

// Connected walks the graph in which generators that anticommute are neighbours.
// It yields a component's number and a generator's position, component by
// component, and each generator but a component's first after a neighbour.
func Connected(generators []pauli.String) iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		finder := New(generators)
		walk(len(generators), func(i int) []int { return finder.With(generators[i]) }, yield)
	}
}

// Overlapping is Connected for the graph in which strings that share a site are neighbours.
func Overlapping(strings []pauli.String) iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		at := make([][]int, pauli.Qubits(strings))
		for i, s := range strings {
			for site := range s.Factors() {
				at[site] = append(at[site], i)
			}
		}
		walk(len(strings), func(i int) (neighbours []int) {
			for site := range strings[i].Factors() {
				neighbours, at[site] = append(neighbours, at[site]...), nil // each site counts once
			}
			return neighbours
		}, yield)
	}
}

// walk yields the components of a graph with so many nodes, each breadth first.
func walk(nodes int, neighbours func(node int) []int, yield func(component, node int) bool) {
	seen, unseen, component := make([]bool, nodes), nodes, 0
	for first := range nodes {
		if seen[first] {
			continue
		}
		seen[first], unseen = true, unseen-1
		for queue := []int{first}; len(queue) > 0; queue = queue[1:] {
			if !yield(component, queue[0]) {
				return
			}
			if unseen == 0 {
				continue
			}
			for _, next := range neighbours(queue[0]) {
				if !seen[next] {
					seen[next], unseen = true, unseen-1
					queue = append(queue, next)
				}
			}
		}
		component++
	}
}
