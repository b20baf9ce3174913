package basis

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/liepulse/liepulse/physics/pauli"
)

// Mean returns the function that gives a string's expectation value in a vector, or nil if the string changes
// too many large spins. The string need not keep to the basis, nor treat its sites alike.
func (b *Basis) Mean(s pauli.String) func(vector []complex128) float64 {
	if b.IsWhole() {
		action := s.ActionOn(slices.Concat(b.groups...))
		return func(vector []complex128) (mean float64) {
			for i, a := range vector {
				j, phase := action.Apply(i)
				mean += real(cmplx.Conj(vector[j]) * phase * a)
			}
			return mean
		}
	}
	moves, ok := b.moves([]pauli.Sum{{{Coeff: 1, String: s}}})
	if !ok {
		return nil
	}
	from, to := b.newState(), b.newState()
	return func(vector []complex128) (mean float64) {
		for i, a := range vector {
			b.load(from, i)
			for k := range moves {
				if !b.makes(&moves[k], from, to) {
					continue
				}
				j := i
				if k > 0 {
					j = b.find(to)
				}
				if j < 0 {
					continue
				}
				p, product := &moves[k].parts[0], cmplx.Conj(vector[j])*a
				if p.imaginary {
					product *= 1i
				}
				mean += b.amplitude(p, from) * real(product)
			}
		}
		return mean
	}
}

// Share is a part of a basis state: Weight times a product of a state of the first sites and one of the rest.
type Share struct {
	State, Row, Column int32
	Weight             float64
}

// Block is a matrix of shares, with a row for each state of one side of a cut and a column for each of the other.
type Block struct {
	Rows, Columns int
	Shares        []Share
}

// Cut writes the basis states as products across the cut after so many sites. No two blocks have a state of
// either side in common. It returns nil if there are more than limit shares.
func (b *Basis) Cut(sites, limit int) []Block {
	before := make([]int, len(b.groups))
	for group, members := range b.groups {
		before[group], _ = slices.BinarySearch(members, sites)
	}
	// The states of both sides are numbered together, and parents joins those of a block.
	var shares []Share
	var parents []int32
	numbers := [2]map[string]int32{{}, {}}
	number := func(side int, s state) int32 {
		n, known := numbers[side][string(s)]
		if !known {
			n = int32(len(parents))
			numbers[side][string(s)], parents = n, append(parents, n)
		}
		return n
	}
	root := func(n int32) int32 {
		for parents[n] != n {
			parents[n], n = parents[parents[n]], parents[n]
		}
		return n
	}
	whole, left, right := b.newState(), b.newState(), b.newState()
	var divide func(index, group int, probability float64)
	divide = func(index, group int, probability float64) {
		if group == len(b.groups) {
			row, column := number(0, left), number(1, right)
			parents[root(column)] = root(row)
			shares = append(shares, Share{int32(index), row, column, math.Sqrt(probability)})
			return
		}
		size, ones := len(b.groups[group]), b.ones(whole, group)
		room := before[group]
		if size == 1 { // a site is on one side, whatever its level
			b.setOnes(left, group, ones*room)
			b.setOnes(right, group, ones*(1-room))
			divide(index, group+1, probability)
			return
		}
		for lower := b.groupOf[b.groups[group][0]]; lower < group; lower++ { // the sites at lower levels are placed
			size, room = size-b.ones(whole, lower), room-b.ones(left, lower)
		}
		after := size - room
		for here := max(ones-after, 0); here <= min(ones, room) && len(shares) <= limit; here++ {
			b.setOnes(left, group, here)
			b.setOnes(right, group, ones-here)
			ways := binomial(room, here) * binomial(after, ones-here) / binomial(size, ones)
			divide(index, group+1, probability*ways)
		}
	}
	for index := range b.Size() {
		b.load(whole, index)
		divide(index, 0, 1)
		if len(shares) > limit {
			return nil
		}
	}
	return intoBlocks(shares, root, len(parents))
}

// intoBlocks sorts shares by the root of their row, and numbers the rows and columns of each block from 0.
func intoBlocks(shares []Share, root func(int32) int32, states int) (blocks []Block) {
	blockOf, places := map[int32]int{}, slices.Repeat([]int32{-1}, states)
	place := func(n int32, count *int) int32 {
		if places[n] < 0 {
			places[n] = int32(*count)
			*count++
		}
		return places[n]
	}
	for _, s := range shares {
		if _, known := blockOf[root(s.Row)]; !known {
			blockOf[root(s.Row)] = len(blocks)
			blocks = append(blocks, Block{})
		}
		block := &blocks[blockOf[root(s.Row)]]
		s.Row, s.Column = place(s.Row, &block.Rows), place(s.Column, &block.Columns)
		block.Shares = append(block.Shares, s)
	}
	return blocks
}
