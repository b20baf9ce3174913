package target

import (
	"context"
	"math"

	"github.com/liepulse/liepulse/physics/internal/gf2"
	"github.com/liepulse/liepulse/physics/internal/ground"
	"github.com/liepulse/liepulse/physics/internal/hilbert"
	"github.com/liepulse/liepulse/physics/pauli"
)

// vectorEntries is the largest matrix that is taken to state vectors, which then
// need a second or so.
const vectorEntries = 1 << 23

// vectorJudge serves any system, and knows its states if it has few qubits.
type vectorJudge struct {
	Problem
	found Target
	// able is false if the problem is beyond state vectors.
	able bool
	// sector is given by the conserved strings that have a value in the initial state.
	sector hilbert.Sector
}

func (p Problem) newVectorJudge() vectorJudge {
	j, ctx, qubits := vectorJudge{Problem: p}, context.Background(), p.System.Qubits
	if ground.Entries(qubits, p.Initial, p.Hamiltonian) > vectorEntries {
		return j
	}
	from, err := ground.Level(ctx, qubits, p.Initial, p.Window)
	if err != nil {
		return j
	}
	to, err := ground.Level(ctx, qubits, p.Hamiltonian, p.Window)
	if err != nil {
		return j
	}
	j.able = true
	for _, symmetry := range gf2.Centre(p.System.Terms()) {
		value := from.Expectation(hilbert.FromSum(qubits, pauli.Total(symmetry)))
		if math.Abs(value) < 1-1e-9 {
			continue
		}
		j.sector = append(j.sector, hilbert.FromSum(qubits, pauli.Total(symmetry).Scale(math.Round(value))))
		if meets, err := to.Meets(ctx, j.sector); err == nil && !meets && !j.found.Unreachable {
			j.found = Target{Unreachable: true, Notes: []string{ground.ParityNote(symmetry, value)}}
		}
	}
	j.found.Notes = append(j.found.Notes, ground.DegeneracyNotes(from.Degenerate, to.Degenerate)...)
	return j
}

func (j vectorJudge) findings() Target { return j.found }

func (j vectorJudge) samples() int {
	switch {
	case !j.able:
		return 0
	case j.System.Qubits > 10:
		return 20
	}
	return 50
}

func (j vectorJudge) gap(h pauli.Sum) float64 {
	if len(h) == 0 {
		return 0
	}
	if ground.Entries(j.System.Qubits, h) > vectorEntries {
		return math.Inf(1)
	}
	gap, err := hilbert.Gap(context.Background(), hilbert.FromSum(j.System.Qubits, h), ground.Resolution(h), j.sector)
	if err != nil {
		return math.Inf(1)
	}
	return gap
}

func (j vectorJudge) miss(coordinates []float64) *float64 {
	if !j.able {
		return nil
	}
	reached := j.Algebra.Operator(coordinates)
	if ground.Entries(j.System.Qubits, reached) > vectorEntries {
		return nil
	}
	return ground.Vectors(context.Background(), j.System.Qubits, reached, j.Hamiltonian, j.Window, nil).Infidelity
}
