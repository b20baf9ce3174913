package search

import (
	"slices"

	"github.com/liepulse/liepulse/physics/control"
)

// summandsOf returns the summand of each column of a layout's variables, given
// cost.Traits.Blocks. It is nil where the variables do not keep the blocks apart.
func summandsOf(layout control.Shape, blocks []int) []int {
	if blocks == nil || layout.FreeDuration {
		return nil
	}
	if layout.Groups == nil {
		return blocks
	}
	// A block belongs with the first that shares a group with it.
	owners, joined := slices.Repeat([]int{-1}, slices.Max(layout.Groups)+1), map[int]int{}
	for k, group := range layout.Groups {
		if _, met := joined[blocks[k]]; !met {
			joined[blocks[k]] = blocks[k]
			if owners[group] >= 0 {
				joined[blocks[k]] = owners[group]
			}
		}
		if owners[group] >= 0 && owners[group] != joined[blocks[k]] {
			return nil
		}
		owners[group] = joined[blocks[k]]
	}
	return owners
}
