package engine

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/liepulse/liepulse/model/internal/noise"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/split"
)

// This file takes jumps into sectors and blocks.

// asNoise returns the jumps of a part as its problem's noise.
func asNoise(jumps []dynamics.Jump) []problem.Noise {
	var table problem.Noise
	for _, jump := range jumps {
		table.Jumps = append(table.Jumps, problem.Jump(jump))
	}
	return []problem.Noise{table}
}

// changedBy returns one of the conserved strings that does not commute with all terms of some operators, if
// there is one.
func changedBy(conserved []pauli.String, operators ...pauli.Sum) (pauli.String, bool) {
	for _, s := range pauli.Strings(operators...) {
		for _, c := range conserved {
			if !c.Commutes(s) {
				return c, true
			}
		}
	}
	return pauli.String{}, false
}

// checkJumps returns a nearMiss if the problem's jumps lead out of a sector.
func checkJumps(p *problem.Problem, sector split.Sector) error {
	all := sector.Conserved()
	for _, table := range p.Noise {
		for _, jump := range noise.Gather(table).Jumps {
			if conserved, changed := changedBy(all, jump.Real, jump.Imag); changed {
				return nearMiss{error: p.Errorf("noise."+table.Name+".operator",
					"this Lindblad operator changes the conserved string %v, and the system is too large to follow "+
						"outside one sector", conserved).
					WithHint("a Pauli string that commutes with the conserved strings works at any size; " +
						"liepulse algebra PROBLEM lists them")}
			}
		}
	}
	return nil
}

// jumpsIn returns what jumps that keep to a sector are in it.
func jumpsIn(sector split.Sector, jumps []dynamics.Jump) (own []dynamics.Jump) {
	restrict := func(operator pauli.Sum) pauli.Sum {
		restricted, offset := sector.Restrict(operator)
		return restricted.Add(pauli.Sum{{Coeff: offset}})
	}
	for _, jump := range jumps {
		own = append(own, dynamics.Jump{Real: restrict(jump.Real), Imag: restrict(jump.Imag), Rate: jump.Rate})
	}
	return own
}

// jumpsByBlock returns the jumps that each block feels, on its qubits, or ErrNotClosed if a jump
// joins blocks. A Pauli string damps a block's operators as its factors on that block do, wherever
// else it acts, although it does correlate the factors of a state. Any other jump must keep to sites
// of one block alone, or to one shared site whose axis it preserves.
func jumpsByBlock(blocks []split.Block, apart bool, jumps []dynamics.Jump) ([][]dynamics.Jump, error) {
	own, users := make([][]dynamics.Jump, len(blocks)), map[int][]int{}
	for i, b := range blocks {
		for _, site := range b.Sites {
			users[site] = append(users[site], i)
		}
	}
	for _, jump := range jumps {
		var felt []int
		terms, leavesBlocks := pauli.Strings(jump.Real, jump.Imag), false
		for _, s := range terms {
			for site := range s.Factors() {
				felt, leavesBlocks = append(felt, users[site]...), leavesBlocks || users[site] == nil
			}
		}
		slices.Sort(felt)
		felt = slices.Compact(felt)
		// An identity term of the same phase as the string changes nothing.
		isPauli := len(terms) == 1 && (len(jump.Real) == 0 || len(jump.Imag) == 0)
		if len(felt) > 1 && (apart || !isPauli && !keepsSharedAxis(jump, blocks, felt)) ||
			len(felt) > 0 && leavesBlocks && !isPauli {
			return nil, ErrNotClosed
		}
		for _, i := range felt {
			own[i] = append(own[i], dynamics.Jump{
				Real: onSites(jump.Real, blocks[i].Sites), Imag: onSites(jump.Imag, blocks[i].Sites), Rate: jump.Rate,
			})
		}
	}
	for _, jumps := range own { // blocks that are alike come out equal
		slices.SortFunc(jumps, func(a, b dynamics.Jump) int { return cmp.Compare(fmt.Sprint(a), fmt.Sprint(b)) })
	}
	return own, nil
}

// keepsSharedAxis reports whether a jump is on one site that its blocks all read along one axis, and either
// all or none of its terms flip that. Relaxation between ZZ couplings is so: it turns Z into Z and the
// identity, and each block's operators still commute with the other blocks.
func keepsSharedAxis(jump dynamics.Jump, blocks []split.Block, users []int) bool {
	terms := slices.Concat(jump.Real, jump.Imag)
	read := map[pauli.String]bool{}
	for _, t := range terms {
		for site := range t.String.Factors() {
			for _, i := range users {
				for _, s := range blocks[i].Strings {
					read[pauli.Single(site, s.At(site))] = true
				}
			}
		}
	}
	delete(read, pauli.String{})
	axes := slices.Collect(maps.Keys(read))
	return len(axes) == 1 && !slices.ContainsFunc(terms, func(t pauli.Term) bool {
		return t.String.Commutes(axes[0]) != terms[0].String.Commutes(axes[0])
	})
}

// onSites returns an operator's factors on some sites, which become the qubits 0, 1, ...
func onSites(operator pauli.Sum, sites []int) pauli.Sum {
	terms := slices.Clone(operator)
	for i, t := range terms {
		axes := make([]pauli.Axis, len(sites))
		for site, axis := range t.String.Factors() {
			if qubit := slices.Index(sites, site); qubit >= 0 {
				axes[qubit] = axis
			}
		}
		terms[i].String = pauli.FromAxes(axes)
	}
	return pauli.NewSum(terms...)
}

func (s blockSolver) split() (blocks []split.Block) {
	for _, b := range s.blocks {
		blocks = append(blocks, b.Block)
	}
	return blocks
}

// noiseByBlock returns the jumps of each block as its problem's tables, or a nearMiss if a jump joins blocks.
func noiseByBlock(p *problem.Problem, blocks []split.Block, apart bool) ([][]problem.Noise, error) {
	own := make([][]problem.Noise, len(blocks))
	for _, table := range p.Noise {
		jumps, err := jumpsByBlock(blocks, apart, noise.Gather(table).Jumps)
		if err != nil {
			return nil, nearMiss{error: err}
		}
		for i := range own {
			own[i] = append(own[i], asNoise(jumps[i])...)
		}
	}
	return own, nil
}
