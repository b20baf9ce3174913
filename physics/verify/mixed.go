package verify

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
)

// Mixed is Dense under a master equation, on whole matrices. A gate's Infidelity is that of the process.
// It has no figures for a goal that Transfers cannot write.
func Mixed(
	ctx context.Context, sys physics.System, jumps []dynamics.Jump, goal Goal, p physics.Pulse, threads int,
) (Figures, error) {
	if goal.Levels != nil || goal.UpToZ {
		return levelsDense(ctx, sys, jumps, goal.withLevels(sys.Qubits), p)
	}
	ends, err := Transfers(ctx, sys.Qubits, goal)
	if err != nil {
		return Figures{}, ctx.Err()
	}
	j, err := Master(ctx, sys, jumps, ends, p, threads)
	return Figures{Infidelity: new(max(j, 0))}, err
}

// MixedCost is DenseCost for Mixed.
func MixedCost(sys physics.System, jumps []dynamics.Jump, goal Goal, p physics.Pulse) float64 {
	// A gate on more states takes hours.
	const mostKept = 32
	if goal.Levels != nil || goal.UpToZ {
		goal = goal.withLevels(sys.Qubits)
		if goal.Kept.States() > mostKept {
			return math.Inf(1)
		}
		return levelsCost(sys, jumps, goal, p)
	}
	if count := TransferCount(sys.Qubits, goal); count > 0 {
		return MasterCost(sys, jumps, count, p)
	}
	return math.Inf(1)
}

// withLevels returns a gate on qubits as one on sites of two levels.
func (g Goal) withLevels(qubits int) Goal {
	if g.Levels == nil {
		g.Levels = slices.Repeat([]int{2}, qubits)
		g.Kept = g.Levels
	}
	return g
}

// process returns 1 less the mean over a and b of ⟨end a| Λ(|start a⟩⟨start b|) |end b⟩. rows are the basis
// states that a gate counts, and nil for a map.
func (o *onLevels) process(
	ctx context.Context, starts, ends [][]complex128, rows []int, p physics.Pulse,
) (Figures, error) {
	// shares has what each entry of the matrices adds to the mean. A rotation turns each by a phase of its own.
	shares, count := make([]complex128, o.size*o.size), float64(len(starts))
	for a := range starts {
		for b := range a + 1 {
			ρ := outer(starts[a], starts[b])
			if err := o.evolve(ctx, p, o.size, ρ); err != nil {
				return Figures{}, err
			}
			for i, wanted := range outer(ends[a], ends[b]) {
				share := cmplx.Conj(wanted) * ρ[i] / complex(count*count, 0)
				shares[i] += share
				if b < a { // exchanging them gives the adjoint
					shares[i%o.size*o.size+i/o.size] += cmplx.Conj(share)
				}
			}
		}
	}
	if !o.goal.UpToZ {
		return Figures{Infidelity: new(max(1-real(cmplxs.Sum(shares)), 0))}, nil
	}
	kept := make([]complex128, len(rows)*len(rows))
	for k := range kept {
		kept[k] = shares[rows[k/len(rows)]*o.size+rows[k%len(rows)]]
	}
	phases, turns := o.goal.bestTurns(kept, func(k int) []int {
		difference := o.levels(rows[k/len(rows)])
		for site, level := range o.levels(rows[k%len(rows)]) {
			difference[site] -= level
		}
		return difference
	})
	return Figures{Infidelity: new(max(1-real(cmplxs.Dot(turns, kept)), 0)), Phases: phases}, nil
}
