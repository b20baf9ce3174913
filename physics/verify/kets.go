package verify

import (
	"context"
	"math/bits"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics/internal/ground"
	"github.com/liepulse/liepulse/physics/internal/hilbert"
	"github.com/liepulse/liepulse/physics/ket"
	"github.com/liepulse/liepulse/physics/pauli"
)

// vectors returns kets as states of package hilbert, where the first site is the lowest bit.
func vectors(kets []ket.Ket) [][]float64 {
	states := make([][]float64, len(kets))
	for c, k := range kets {
		amplitudes, qubits := k.Amplitudes(), k.Qubits()
		states[c] = make([]float64, 2*len(amplitudes))
		for index, a := range amplitudes {
			b := bits.Reverse64(uint64(index)) >> (64 - qubits)
			states[c][2*b], states[c][2*b+1] = real(a), imag(a)
		}
	}
	return states
}

// statesOf returns some kets as states, or without any those of an operator's ground level.
func statesOf(
	ctx context.Context,
	qubits int,
	kets []ket.Ket,
	operator pauli.Sum,
	window float64,
) ([][]float64, error) {
	if len(kets) > 0 {
		return vectors(kets), nil
	}
	level, err := ground.Level(ctx, qubits, operator, window)
	if err != nil {
		return nil, err
	}
	return level.States(ctx)
}

// stateFigures returns those of a goal that starts from kets or a level, given what moves its states.
func stateFigures(ctx context.Context, qubits int, goal Goal, move func(states [][]float64) error) ground.Figures {
	if len(goal.FromKets) == 0 && len(goal.ToKets) == 0 {
		return ground.Vectors(ctx, qubits, goal.Initial, goal.Hamiltonian, goal.Window, move)
	}
	ends := vectors(goal.ToKets)
	if len(ends) == 0 {
		return ground.Given(ctx, qubits, vectors(goal.FromKets), false, goal.Hamiltonian, goal.Window, move)
	}
	states, err := statesOf(ctx, qubits, goal.FromKets, goal.Initial, goal.Window)
	if err == nil {
		err = move(states)
	}
	if err != nil {
		return ground.Figures{Notes: []string{ground.Missing(err)}}
	}
	if len(goal.FromKets) > 0 {
		return ground.Figures{Infidelity: new(miss(states, ends))}
	}
	mean := 0.0
	for c := range states {
		mean += miss(states[c:c+1], ends) / float64(len(states))
	}
	return ground.Figures{Infidelity: &mean, Notes: ground.DegeneracyNotes(len(states) > 1, false)}
}

// miss returns 1 - |τ|², where τ is the mean of ⟨end|state⟩. That is the mean square of
// state - τ·end, with which it overwrites the states.
func miss(states, ends [][]float64) float64 {
	count := float64(len(states))
	var τ complex128
	for c, state := range states {
		for i := 0; i < len(state); i += 2 {
			τ += complex(ends[c][i], -ends[c][i+1]) * complex(state[i]/count, state[i+1]/count)
		}
	}
	mean := 0.0
	for c, state := range states {
		addComplex(state, -τ, ends[c])
		mean += floats.Dot(state, state) / count
	}
	return min(mean, 1)
}

// undoMatrix applies the adjoint of the goal's matrix to the states of a panel.
func (g Goal) undoMatrix(panel []float64) {
	const lanes = hilbert.Lanes
	size := 1 << len(g.Sites)
	places, before := make([]int, size), make([]complex128, size)
	for index := range places {
		for i, site := range g.Sites {
			places[index] |= (index >> (len(g.Sites) - 1 - i) & 1) << site
		}
	}
	for rest := range len(panel) / (2 * lanes) {
		for lane := 0; lane < lanes && rest&places[size-1] == 0; lane++ {
			at := func(index int) int { return 2*(rest|places[index])*lanes + lane }
			for row := range before {
				before[row] = complex(panel[at(row)], panel[at(row)+lanes])
			}
			for column := range size {
				var sum complex128
				for row, a := range before {
					sum += cmplx.Conj(g.Matrix[row*size+column]) * a
				}
				panel[at(column)], panel[at(column)+lanes] = real(sum), imag(sum)
			}
		}
	}
}
