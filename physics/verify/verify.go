// Package verify scores a pulse by what it does to states, which the engines never see.
//
// A state's infidelity is 1 - |⟨ψ_T|U|ψ_0⟩|², between the ground states of two
// operators. A gate's is 1 - |tr(U_T† U)/2ⁿ|². Both keep their relative accuracy
// when they are small. Exact reaches any number of qubits for free fermions, and
// Dense any system of few qubits.
package verify

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/internal/gauss"
	"github.com/liepulse/liepulse/physics/internal/ground"
	"github.com/liepulse/liepulse/physics/internal/hilbert"
	"github.com/liepulse/liepulse/physics/ket"
	"github.com/liepulse/liepulse/physics/levels"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Goal is a gate, or the passage from one ground state to another. Its operators
// have no identity term.
type Goal struct {
	// Gate is the exponent of U_T = exp(-i Gate).
	Gate pauli.Sum
	// Initial and Hamiltonian have ψ_0 and ψ_T for ground states. A goal without
	// Initial is a gate, so the zero value is the identity gate.
	Initial, Hamiltonian pauli.Sum
	// Window is the energy within which the levels of either count as its ground level.
	Window float64
	// From and To, if given, are a map of operators, whose Infidelity is the paper's J. Only Dense takes it.
	From, To []pauli.Sum

	// Only Dense takes the rest.

	// FromKets and ToKets, if given, stand in place of Initial and of Hamiltonian. Several
	// of each are a map, whose Infidelity is 1 - |Σ ⟨to|U|from⟩ / count|².
	FromKets, ToKets []ket.Ket
	// Matrix, if given, stands in place of Gate. It is stored row by row, and the first of
	// the Sites is the most significant bit of its indices.
	Sites  []int
	Matrix []complex128
	// UpToZ lets any exp(i Σ φ[j] N[j]) follow a gate, where N[j] is the level of site j.
	UpToZ bool
	// Levels is nil unless a site has more than two. All operators are then packed, as package levels describes,
	// and those among Written are taken as they were before that. A gate then counts the Kept lowest levels of
	// each site, and the digits of Matrix's indices run over those.
	Levels, Kept levels.Sites
	Written      []levels.Written
}

func (g Goal) isGate() bool { return len(g.Initial) == 0 && len(g.FromKets) == 0 }

// levels returns the operators whose ground levels Dense has to find.
func (g Goal) levels() (operators []pauli.Sum) {
	if len(g.FromKets) == 0 {
		operators = append(operators, g.Initial)
	}
	if len(g.ToKets) == 0 {
		operators = append(operators, g.Hamiltonian)
	}
	return operators
}

// Figures are the scores of a pulse. One that was not computed is nil, and the others are finite.
type Figures struct {
	// Infidelity is that of the state or the gate. Where ψ_T is degenerate it is the
	// weight outside its level, and where ψ_0 is, the mean over its level.
	Infidelity *float64
	// Bound is the paper's (⟨H⟩ - E0)/(E1 - E0), which a state's infidelity cannot
	// exceed. E0 and E1 are the two lowest distinct energies of the Hamiltonian.
	Bound, E0, E1 *float64
	// Energy is ⟨H⟩, with the levels within Goal.Window taken at E0.
	Energy *float64
	// Notes say why a figure is missing or needs care, a sentence each.
	Notes []string
	// Phases are the angles φ of Goal.UpToZ at which the infidelity is least, each in (-π, π].
	Phases []float64
	// Leakage is the mean population that ends outside the states which a gate counts, if there are others.
	Leakage *float64
}

// propagator is an engine that has the pulse's rotation R.
type propagator interface {
	Propagator(p physics.Pulse, threads int) *mat.Dense
}

// vectorEntries is the largest matrix that Exact takes to state vectors, which
// then need about a tenth of a second.
const vectorEntries = 1 << 19

// denseOnly holds whether or not the caller goes on to Dense.
const denseOnly = "This system is not free fermions, so only the dense check gives the exact infidelity."

var (
	errOverflow = errors.New("the evolution overflowed")
	errTooLarge = errors.New("this system is not free fermions, and has too many qubits for the dense check")
)

// Exact returns the figures that follow from the evolution of operators, by an
// engine for sys on alg.
//
// For free fermions that is all of them, in O(N³) beyond one propagation, whichever
// engine is given. It also has a state's figures for a system that is free fermions
// at each value of its conserved parities, such as a ring, and for any on few qubits.
func Exact(
	sys physics.System, alg *algebra.Algebra, engine dynamics.Engine, goal Goal, p physics.Pulse, threads int,
) Figures {
	figures, err := exact(sys, alg, engine, goal, p, threads)
	if err != nil {
		return Figures{Notes: []string{ground.Missing(err)}}
	}
	return Figures(figures)
}

func exact(
	sys physics.System, alg *algebra.Algebra, engine dynamics.Engine, goal Goal, p physics.Pulse, threads int,
) (ground.Figures, error) {
	lie := alg
	if alg.Name() == "" && goal.isGate() {
		// A gate's conditions can reach past the Lie algebra, which the gate itself lies in.
		if closed, err := algebra.Close(alg.Generators()); err == nil {
			lie = closed
		}
	}
	if lie.Fermions() == nil {
		return byFinalOperator(sys, alg, engine, goal, p, threads)
	}
	rotation, ok := engine.(propagator)
	if !ok {
		var err error
		rotation, err = dynamics.NewRotation(lie, sys)
		if err != nil {
			return ground.Figures{}, err
		}
	}
	r := rotation.Propagator(p, threads)
	if !finite(mat.Sum(r)) {
		return ground.Figures{}, errOverflow
	}
	return byFermions(gauss.NewSpace(lie.Fermions(), sys.Qubits), lie, goal, r)
}

func byFermions(space *gauss.Space, alg *algebra.Algebra, goal Goal, r *mat.Dense) (ground.Figures, error) {
	if goal.isGate() {
		exponent, err := gauss.Matrix(alg, goal.Gate)
		if err != nil {
			return ground.Figures{}, err
		}
		infidelity, err := space.GateInfidelity(r, exponent)
		return ground.Figures{Infidelity: &infidelity}, err
	}
	initial, err := ground.Decompose(space, alg, goal.Initial)
	if err != nil {
		return ground.Figures{}, err
	}
	hamiltonian, err := ground.Decompose(space, alg, goal.Hamiltonian)
	if err != nil {
		return ground.Figures{}, err
	}
	initial.Resolution = max(initial.Resolution, goal.Window)
	hamiltonian.Resolution = max(hamiltonian.Resolution, goal.Window)
	return ground.Fermions(space, initial, hamiltonian, r), nil
}

// byFinalOperator takes U ψ_0 to be the ground state of the evolved I(0).
func byFinalOperator(
	sys physics.System, alg *algebra.Algebra, engine dynamics.Engine, goal Goal, p physics.Pulse, threads int,
) (ground.Figures, error) {
	var sectors *ground.Sectors
	if _, err := alg.Coordinates(goal.Hamiltonian); err == nil && !goal.isGate() && goal.Window == 0 {
		sectors = ground.Split(alg, sys.Qubits)
	}
	switch {
	case sectors != nil:
	case sys.Qubits > goal.denseLimit():
		return ground.Figures{}, errTooLarge
	case goal.isGate() || ground.LeastEntries(sys.Qubits, alg.Dim()) > vectorEntries:
		return ground.Figures{Notes: []string{denseOnly}}, nil
	}
	initial, err := alg.Coordinates(goal.Initial)
	if err != nil {
		return ground.Figures{}, err
	}
	coordinates := engine.Evolve(p, initial, threads)
	if !finite(floats.Sum(coordinates)) {
		return ground.Figures{}, errOverflow
	}
	final := alg.Operator(coordinates)
	if sectors != nil {
		return sectors.Compare(final, goal.Hamiltonian), nil
	}
	if ground.Entries(sys.Qubits, final, goal.Hamiltonian) > vectorEntries {
		return ground.Figures{Notes: []string{denseOnly}}, nil
	}
	return ground.Vectors(context.Background(), sys.Qubits, final, goal.Hamiltonian, goal.Window, nil), nil
}

// denseLimit returns the most qubits that Dense takes.
func (g Goal) denseLimit() int {
	switch {
	case g.isGate():
		return gateQubits
	case len(g.levels()) == 0:
		return ketQubits
	}
	return hilbert.MaxQubits
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
