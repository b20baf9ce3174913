// Package ground compares the ground state of one operator, once moved, with the
// ground level of a Hamiltonian. Free fermions and state vectors give the same
// figures and the same notes.
package ground

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/internal/gauss"
	"github.com/liepulse/liepulse/physics/internal/hilbert"
	"github.com/liepulse/liepulse/physics/internal/skew"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Figures describe a state against a Hamiltonian. One that was not computed is nil.
type Figures struct {
	Infidelity, Bound, E0, E1 *float64
	Energy                    *float64
	Notes                     []string
	Phases                    []float64
	Leakage                   *float64
}

// Resolution returns the difference below which two levels of an operator are one.
// Rounding error mixes states that are much closer than that.
func Resolution(operator pauli.Sum) float64 { return 1e-10 * operator.Norm() }

// Missing returns the note for an infidelity that could not be computed.
func Missing(cause error) string { return fmt.Sprintf("The exact infidelity is left out: %v.", cause) }

// DegeneracyNotes returns the notes on the initial and the target level. Targets and
// their verification use the same words, so that a reader of both can drop the repeats.
func DegeneracyNotes(initial, target bool) (notes []string) {
	if target {
		notes = append(notes, "The Hamiltonian's ground state is degenerate, so it fixes no single state to reach: "+
			"the state's infidelity is the weight outside that level, and E1 is the next distinct energy.")
	}
	if initial {
		notes = append(notes,
			"The initial operator's ground state is degenerate, so it fixes no single state to start from: "+
				"the state's infidelity and its bound are means over that level.")
	}
	return notes
}

func newFigures(e0, e1 float64, degenerateInitial, degenerateTarget bool) Figures {
	f := Figures{E0: &e0, Notes: DegeneracyNotes(degenerateInitial, degenerateTarget)}
	if !math.IsInf(e1, 1) {
		f.E1 = &e1
	}
	return f
}

// with adds a state's weight outside the level and its energy above it, or why they are missing.
func (f Figures) with(infidelity, excess float64, err error) Figures {
	if err != nil {
		f.Notes = append(f.Notes, Missing(err))
		return f
	}
	f.Infidelity, f.Energy = &infidelity, new(*f.E0+excess)
	if f.E1 != nil {
		// The bound is tight where all excitations cost the same, and rounding must not break it there.
		f.Bound = new(max(excess/(*f.E1-*f.E0), infidelity))
	}
	return f
}

// Of returns the figures of a state, given its weight outside a level with the energy e0 and its energy above that.
// e1 is the next energy, or +Inf.
func Of(infidelity, excess, e0, e1 float64, degenerateInitial, degenerateTarget bool) Figures {
	return newFigures(e0, e1, degenerateInitial, degenerateTarget).with(infidelity, excess, nil)
}

// Modes is an operator of free fermions in canonical form.
type Modes struct {
	Forms      []skew.Form
	Resolution float64
}

// Decompose returns the modes of an operator in an algebra that has Fermions. Its
// only error is an *algebra.OutsideError.
func Decompose(space *gauss.Space, alg *algebra.Algebra, operator pauli.Sum) (Modes, error) {
	a, err := gauss.Matrix(alg, operator)
	if err != nil {
		return Modes{}, err
	}
	return Modes{Forms: space.Forms(a), Resolution: Resolution(operator)}, nil
}

// Fermions returns the figures of initial's ground state after the rotation r,
// which is nil for none.
func Fermions(space *gauss.Space, initial, hamiltonian Modes, r *mat.Dense) Figures {
	from, err := space.Ground(initial.Forms, initial.Resolution)
	if err != nil {
		return Figures{}.with(0, 0, err)
	}
	to, err := space.Ground(hamiltonian.Forms, hamiltonian.Resolution)
	if err != nil {
		return Figures{}.with(0, 0, err)
	}
	return compare(Levels{[]*gauss.Level{from}, initial.Resolution},
		Levels{[]*gauss.Level{to}, hamiltonian.Resolution}, r)
}

// compare averages over the sectors that hold the ground states of from.
func compare(from, to Levels, r *mat.Dense) Figures {
	e0, e1 := to.Energies()
	f := newFigures(e0, e1, from.Degenerate(), to.Degenerate())
	homes := from.Lowest()
	var infidelity, excess, states float64
	for _, sector := range homes {
		level := to.BySector[sector]
		outside, above, err := level.Miss(from.BySector[sector], r)
		if err != nil {
			return f.with(0, 0, err)
		}
		if level.E0 > e0+to.Resolution {
			outside, above = 1, above+(level.E0-e0)
		}
		weight := math.Exp2(from.BySector[sector].Bits - from.BySector[homes[0]].Bits)
		infidelity, excess, states = infidelity+weight*outside, excess+weight*above, states+weight
	}
	return f.with(infidelity/states, excess/states, nil)
}

// Entries returns how many numbers the widest of some operators takes as a matrix
// on state vectors, or +Inf on too many qubits. Vectors costs a few hundred times that.
func Entries(qubits int, operators ...pauli.Sum) float64 {
	if qubits > hilbert.MaxQubits {
		return math.Inf(1)
	}
	entries := 0.0
	for _, operator := range operators {
		entries = max(entries, math.Ldexp(float64(hilbert.Width(pauli.Strings(operator))), qubits+1),
			LeastEntries(qubits, len(operator)))
	}
	return entries
}

// LeastEntries is the least that Entries gives for so many terms. Terms can share
// their entries, but each takes a pass to fill in.
func LeastEntries(qubits, terms int) float64 { return math.Ldexp(float64(terms)/64, qubits+1) }

// Level returns the lowest level of an operator on state vectors. Energies within window count as equal.
func Level(ctx context.Context, qubits int, operator pauli.Sum, window float64) (*hilbert.Level, error) {
	return hilbert.Ground(ctx, hilbert.FromSum(qubits, operator), max(Resolution(operator), window))
}

// Vectors returns the figures of initial's ground state after move, which
// overwrites states and is nil for none. They are incomplete if ctx ends.
func Vectors(
	ctx context.Context, qubits int, initial, hamiltonian pauli.Sum, window float64,
	move func(states [][]float64) error,
) Figures {
	from, err := Level(ctx, qubits, initial, window)
	if err != nil {
		return Figures{}.with(0, 0, err)
	}
	states, err := from.States(ctx)
	if err != nil {
		move = func([][]float64) error { return err }
	}
	return Given(ctx, qubits, states, from.Degenerate, hamiltonian, window, move)
}

// Given is Vectors from the mean over some states, which it overwrites. degenerate says that they are a level's.
func Given(
	ctx context.Context, qubits int, states [][]float64, degenerate bool, hamiltonian pauli.Sum, window float64,
	move func(states [][]float64) error,
) Figures {
	to, err := Level(ctx, qubits, hamiltonian, window)
	if err != nil {
		return Figures{}.with(0, 0, err)
	}
	f := newFigures(to.E0, to.E1, degenerate, to.Degenerate)
	if move != nil {
		if err := move(states); err != nil {
			return f.with(0, 0, err)
		}
	}
	return f.with(to.Miss(ctx, states))
}
