package target

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/internal/gauss"
	"github.com/liepulse/liepulse/physics/internal/ground"
	"github.com/liepulse/liepulse/physics/internal/stabiliser"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Excess is the cost (⟨H⟩ - E0)/Unit of the state that a pulse leaves. It asks
// nothing of the rest of the spectrum, as J does, yet an engine moves it like any
// operator: it is linear in the initial state's expectation values.
type Excess struct {
	// Start holds minus those values, and Hamiltonian the coordinates of H. If Start
	// moves to I(T), then ⟨H⟩ is minus the inner product of I(T) and H.
	Start, Hamiltonian []float64
	E0, Unit           float64
	// Unreachable and Notes are as in a Target.
	Unreachable bool
	Notes       []string
}

// Line returns the excess as a function of the J between Start and Hamiltonian.
func (e Excess) Line() (slope, intercept float64) {
	square := floats.Dot(e.Hamiltonian, e.Hamiltonian)
	return square / e.Unit, (-square - e.E0) / e.Unit
}

var errNoStart = errors.New("the initial state's expectation values cannot be had: it is not one of free fermions, " +
	"a ket or a set of stabilisers, and has too many qubits to solve for")

// Energy returns the excess of the Hamiltonian itself, for each qubit and in units
// of its largest coefficient. The algebra must hold the Hamiltonian. Where E0 is
// beyond reach a lower bound stands in for it, and a note says so.
func Energy(alg *algebra.Algebra, from State, hamiltonian pauli.Sum) (e Excess, err error) {
	e.Hamiltonian, err = alg.Coordinates(hamiltonian)
	if err != nil {
		return e, err
	}
	e.Start = from.opposite(alg)
	if e.Start == nil {
		return e, errNoStart
	}
	var known bool
	e.Unit = float64(from.Qubits) * hamiltonian.Strength()
	e.E0, known = (State{Qubits: from.Qubits, Operator: hamiltonian}).lowest(alg)
	if !known {
		e.Notes = []string{"The Hamiltonian's lowest energy is not known, so J counts from minus the sum of its " +
			"coefficients' sizes, which no energy lies below."}
	}
	return e, nil
}

// lowest returns Operator's E0, or else a lower bound.
func (s State) lowest(alg *algebra.Algebra) (e0 float64, known bool) {
	e0 = -s.Operator.Bound()
	if _, whole := stabiliser.OfOperator(s.Operator, 0); whole {
		return e0, true
	}
	if alg.Fermions() != nil {
		if level, err := s.level(alg); err == nil {
			return level.E0, true
		}
	}
	if level := s.vectorLevel(); level != nil {
		return level.E0, true
	}
	return e0, false
}

// Fidelity returns an excess that the state's infidelity cannot exceed, and that is
// 0 where that is. For free fermions it is the expected number of excitations of the
// Hamiltonian, and otherwise the paper's bound. The algebra must hold the Hamiltonian.
// Outside free fermions p.Initial is not used, and from says where the passage begins.
func Fidelity(p Problem, from State) (Excess, error) {
	if p.Algebra.Fermions() != nil && len(p.Initial) > 0 && p.Algebra.Holds(pauli.Strings(p.Initial)...) {
		return p.excitations()
	}
	e, err := Energy(p.Algebra, from, p.Hamiltonian)
	if err != nil {
		return e, err
	}
	group, _ := stabiliser.OfOperator(p.Hamiltonian, p.Window)
	if gap := group.Gap(p.Hamiltonian); gap > 0 {
		e.Unit = gap
		return e, nil
	}
	level := State{Qubits: from.Qubits, Operator: p.Hamiltonian, Window: p.Window}.vectorLevel()
	if level == nil || math.IsInf(level.E1, 1) {
		return e, errors.New("the Hamiltonian's two lowest energies cannot be had: " +
			"it is not one of free fermions or a set of stabilisers, and has too many qubits to solve for")
	}
	e.E0, e.Unit = level.E0, level.E1-level.E0
	return e, nil
}

// excitations gives every excitation the same energy, at both ends.
func (p Problem) excitations() (Excess, error) {
	initial, hamiltonian, err := p.coordinates()
	if err != nil {
		return Excess{}, err
	}
	s := p.surveyFermions(initial, hamiltonian)
	from, err := s.space.Ground(s.initial.Forms, s.initial.Resolution)
	if err != nil {
		return Excess{}, err
	}
	to, err := s.space.Ground(s.hamiltonian.Forms, s.hamiltonian.Resolution)
	if err != nil {
		return Excess{}, err
	}
	f := p.Algebra.Fermions()
	e := Excess{Start: f.Coordinates(from.Covariance()), Hamiltonian: f.Coordinates(to.Counter(from)), Unit: 2,
		Unreachable: s.Unreachable}
	e.E0 = -floats.Dot(e.Hamiltonian, e.Hamiltonian)
	if e.E0 == 0 {
		return e, errors.New("the window holds all of the Hamiltonian's levels, so every state is a ground state")
	}
	if s.Unreachable {
		e.Notes = s.Notes[:1]
	}
	e.Notes = append(e.Notes, ground.DegeneracyNotes(from.Bits > 0, to.Bits > 0)...)
	return e, nil
}

// Faithful reports whether the spectral target's J measures the state and nothing
// else. That takes free fermions, one state at each end, and an initial operator
// whose excitations all cost the same. Otherwise a small J can hide a wrong state,
// and a right state can have a large J.
func Faithful(p Problem) bool {
	if p.Algebra.Fermions() == nil {
		return false
	}
	space := gauss.NewSpace(p.Algebra.Fermions(), p.System.Qubits)
	for i, operator := range [...]pauli.Sum{p.Initial, p.Hamiltonian} {
		a, err := gauss.Matrix(p.Algebra, operator)
		if err != nil {
			return false
		}
		level, err := space.Ground(space.Spectra(a), max(ground.Resolution(operator), p.Window))
		if err != nil || !level.IsSingle() || i == 0 && !level.IsEven() {
			return false
		}
	}
	return true
}
