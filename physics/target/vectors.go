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
func (p Problem) vectorJudge() judge {
	j := judge{miss: func([]float64) *float64 { return nil }}
	ctx, qubits := context.Background(), p.System.Qubits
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
	// The sector is given by the conserved strings that have a value in the initial state.
	var sector hilbert.Sector
	for _, symmetry := range gf2.Centre(p.System.Terms()) {
		value := from.Expectation(hilbert.FromSum(qubits, pauli.Total(symmetry)))
		if math.Abs(value) < 1-1e-9 {
			continue
		}
		sector = append(sector, hilbert.FromSum(qubits, pauli.Total(symmetry).Scale(math.Round(value))))
		if meets, err := to.Meets(ctx, sector); err == nil && !meets && !j.findings.Unreachable {
			j.findings = Target{Unreachable: true, Notes: []string{ground.ParityNote(symmetry, value)}}
		}
	}
	j.findings.Notes = append(j.findings.Notes, ground.DegeneracyNotes(from.Degenerate, to.Degenerate)...)
	j.gap = func(h pauli.Sum) float64 { return vectorGap(qubits, h, sector) }
	j.samples, j.miss = 50, p.vectorMiss
	if qubits > 10 {
		j.samples = 20
	}
	return j
}

func vectorGap(qubits int, h pauli.Sum, sector hilbert.Sector) float64 {
	if len(h) == 0 {
		return 0
	}
	if ground.Entries(qubits, h) > vectorEntries {
		return math.Inf(1)
	}
	gap, err := hilbert.Gap(context.Background(), hilbert.FromSum(qubits, h), ground.Resolution(h), sector)
	if err != nil {
		return math.Inf(1)
	}
	return gap
}

func (p Problem) vectorMiss(coordinates []float64) *float64 {
	reached := p.Algebra.Operator(coordinates)
	if ground.Entries(p.System.Qubits, reached) > vectorEntries {
		return nil
	}
	return ground.Vectors(context.Background(), p.System.Qubits, reached, p.Hamiltonian, p.Window, nil).Infidelity
}
