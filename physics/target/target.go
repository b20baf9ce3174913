// Package target says where operators should end.
//
// A state target is an operator I_T that has the Hamiltonian's ground state and
// that I(0) can reach, which takes I(0)'s spectrum. Direct, Spectral and Adiabatic
// are three ways to one. Fidelity and Energy do without, and aim at the state alone.
// A gate needs no more than its Conditions.
package target

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Problem asks for the passage from one ground state to another.
type Problem struct {
	System physics.System
	// Algebra is the Lie algebra of the system's terms, or the span of Initial under them.
	Algebra *algebra.Algebra
	// Initial is I(0), and Hamiltonian has the wanted ground state.
	Initial, Hamiltonian pauli.Sum
	// Window is the energy within which the levels of either count as its ground level.
	Window float64
	// Threads is the most goroutines to use. It does not change the result.
	Threads int
}

// Target is an operator I_T, and what is known of its quality.
type Target struct {
	// Coordinates are those of I_T in the problem's algebra. They have the norm of I(0).
	Coordinates []float64
	// Error is the infidelity between the ground states of I_T and the Hamiltonian,
	// or nil if it could not be computed.
	Error *float64
	// Estimate is the paper's estimate of an adiabatic target's error, or nil.
	Estimate *float64
	// Floor is a J that no pulse can fall below. Only a direct target has one, and
	// it is 0 where none is known.
	Floor float64
	// Unreachable is set if the system conserves a quantity in which the two
	// ground states differ. No pulse then gives the state any fidelity.
	Unreachable bool
	// Notes are warnings for the user, a sentence each.
	Notes []string
}

// Method is a way to build a state target.
type Method string

// The methods.
const (
	MethodDirect    Method = "direct"
	MethodSpectral  Method = "spectral"
	MethodAdiabatic Method = "adiabatic"
)

// Auto returns spectral for free fermions, else adiabatic where both operators
// are in the Lie algebra, and else direct.
func Auto(p Problem) Method {
	switch {
	case p.Algebra.Fermions() != nil:
		return MethodSpectral
	case p.inLieAlgebra(p.Initial, p.Hamiltonian) == nil:
		return MethodAdiabatic
	}
	return MethodDirect
}

// Direct returns the Hamiltonian itself, scaled to the norm of I(0). J can vanish
// only if the two then have the same spectrum; a note says if they do not.
// A term outside the algebra gives an *algebra.OutsideError.
func Direct(p Problem) (Target, error) {
	initial, coordinates, err := p.coordinates()
	if err != nil {
		return Target{}, err
	}
	t := Target{Coordinates: coordinates, Error: new(0.0)}
	findings := p.newJudge(initial, coordinates).findings
	t.adopt(findings)

	const otherSpectrum = "The Hamiltonian's spectrum is not the initial operator's, so "
	if findings.Coordinates == nil {
		if !sameMoments(p.Initial, p.Hamiltonian) {
			t.Notes = append(t.Notes, otherSpectrum+"no pulse can bring J to zero with a direct target.")
		}
		return t, nil
	}
	// Of all that I(0) can become, the spectral target is the nearest.
	if floor := infidelity(coordinates, findings.Coordinates); floor > 1e-15 {
		t.Floor = floor
		if !t.Unreachable {
			t.Notes = append(t.Notes, otherSpectrum+fmt.Sprintf("J cannot fall below %.3g with a direct target; "+
				"the spectral one has the same ground state and no such floor.", floor))
		}
	}
	return t, nil
}

// adopt takes over a judge's findings.
func (t *Target) adopt(findings Target) {
	t.Unreachable, t.Notes = findings.Unreachable, slices.Clone(findings.Notes)
	if t.Unreachable {
		t.Error = new(1.0)
	}
}

// coordinates returns those of I(0), and of the Hamiltonian scaled to the same norm.
func (p Problem) coordinates() (initial, hamiltonian []float64, err error) {
	initial, err = p.Algebra.Coordinates(p.Initial)
	if err != nil {
		return nil, nil, err
	}
	hamiltonian, err = p.Algebra.Coordinates(p.Hamiltonian)
	if err != nil {
		return nil, nil, err
	}
	want, have := floats.Norm(initial, 2), floats.Norm(hamiltonian, 2)
	switch {
	case want == 0:
		return nil, nil, errors.New("the initial operator is zero, so it has no ground state")
	case have == 0:
		return nil, nil, errors.New("the Hamiltonian is zero, so it has no ground state")
	case !(want < math.MaxFloat64 && have < math.MaxFloat64):
		return nil, nil, errors.New("the operators of the target overflow")
	}
	for i, c := range hamiltonian {
		hamiltonian[i] = c / have * want
	}
	return initial, hamiltonian, nil
}

// inLieAlgebra returns an error unless the system's Lie algebra holds the operators.
func (p Problem) inLieAlgebra(operators ...pauli.Sum) error {
	lie := p.Algebra
	if lie.Name() == "" {
		var err error
		lie, err = algebra.Close(lie.Generators())
		if err != nil {
			return err
		}
	}
	for _, s := range pauli.Strings(operators...) {
		if !lie.Holds(s) {
			return &algebra.OutsideError{Term: s, Algebra: lie.Name()}
		}
	}
	return nil
}

// infidelity returns the paper's J between two operators of one norm.
func infidelity(a, b []float64) float64 {
	ratio := floats.Distance(a, b, 2) / floats.Norm(a, 2)
	return ratio * ratio / 2
}

// sameMoments reports whether two operators, at one norm, may have one spectrum.
// It compares the traces of their third and fourth powers, where that is cheap.
func sameMoments(a, b pauli.Sum) bool {
	const mostTerms = 512
	if max(len(a), len(b)) > mostTerms {
		return true
	}
	moments := func(h pauli.Sum) (third, fourth float64) {
		h = h.Scale(1 / h.Norm())
		var terms []pauli.Term
		for _, x := range h {
			for _, y := range h {
				if s, phase := x.String.Mul(y.String); phase%2 == 0 {
					terms = append(terms, pauli.Term{Coeff: float64(1-phase) * x.Coeff * y.Coeff, String: s})
				}
			}
		}
		for _, t := range pauli.NewSum(terms...) {
			third, fourth = third+t.Coeff*h.Coeff(t.String), fourth+t.Coeff*t.Coeff
		}
		return third, fourth
	}
	a3, a4 := moments(a)
	b3, b4 := moments(b)
	return math.Abs(a3-b3)+math.Abs(a4-b4) < 1e-9
}

// blend returns the sum of some operators, each scaled to the strength weight(k).
func blend(operators []pauli.Sum, weight func(k int) float64) pauli.Sum {
	var terms []pauli.Term
	for k, operator := range operators {
		if s := operator.Strength(); s > 0 {
			terms = append(terms, operator.Scale(weight(k)/s)...)
		}
	}
	return pauli.NewSum(slices.DeleteFunc(terms, func(t pauli.Term) bool { return t.String.IsIdentity() })...)
}
