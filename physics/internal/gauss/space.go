// Package gauss finds ground states, energies and fidelities of free fermions in
// O(N³), as they are in the qubits' Hilbert space.
//
// An operator is Σ A[a,b] iγaγb over a < b. In the canonical form of A it is
// Σ ε iγuγv, and its vacuum has iγuγv = -1 in each plane (u, v). Filling a plane
// costs 2ε and flips its component's parity. The qubits hold only the states whose
// parities obey every relation, so the vacuum itself may not exist.
package gauss

import (
	"math/big"

	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/internal/gf2"
	"github.com/liepulse/liepulse/physics/internal/skew"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Space is the Hilbert space of some qubits, as an algebra's fermions see it.
type Space struct {
	fermions   *algebra.Fermions
	components [][2]int
	relations  []relation
	member     []*big.Int // for each component, the relations that it is in
	parities   gf2.Span   // labelled by component
	// spare is the number of qubits that no element of the algebra acts on, after
	// a change of basis. Each doubles every level.
	spare int
}

// relation says that the parities of some components multiply to sign.
type relation struct {
	components *big.Int
	sign       float64
}

// NewSpace returns the space of so many qubits.
func NewSpace(f *algebra.Fermions, qubits int) *Space {
	s := &Space{fermions: f, components: f.Components(), spare: qubits}
	parities, signs := make([]pauli.String, len(s.components)), make([]float64, len(s.components))
	for c, modes := range s.components {
		s.spare -= (modes[1] - modes[0]) / 2
		s.member = append(s.member, new(big.Int))
		var even bool
		parities[c], signs[c], even = f.Parity(c)
		if !even {
			continue
		}
		if components := s.parities.Add(gf2.Vector(parities[c]), c); components != nil {
			_, phase := gf2.Product(parities, components) // 0 or 2: parities commute
			r := relation{components: components, sign: float64(1 - phase)}
			for m := range gf2.Ones(components) {
				r.sign *= signs[m]
				s.member[m].SetBit(s.member[m], len(s.relations), 1)
			}
			s.relations = append(s.relations, r)
			s.spare++
		}
	}
	return s
}

// Components returns each component's half-open range of modes.
func (s *Space) Components() [][2]int { return s.components }

// Matrix returns the A of an operator. Its only error is an *algebra.OutsideError.
func Matrix(alg *algebra.Algebra, operator pauli.Sum) (*mat.Dense, error) {
	coordinates, err := alg.Coordinates(operator)
	if err != nil {
		return nil, err
	}
	return alg.Fermions().Matrix(coordinates), nil
}

// Forms returns the canonical form of a in each component.
func (s *Space) Forms(a *mat.Dense) []skew.Form {
	forms := make([]skew.Form, len(s.components))
	for c, modes := range s.components {
		forms[c] = skew.Decompose(skew.Block(a, modes))
	}
	return forms
}

// Spectra is Forms without the bases, which is several times cheaper.
func (s *Space) Spectra(a *mat.Dense) []skew.Form {
	forms := make([]skew.Form, len(s.components))
	for c, modes := range s.components {
		forms[c].Energies, forms[c].Sign = skew.Energies(skew.Block(a, modes))
	}
	return forms
}

// combine returns the relation that follows from those whose bits are set in a number.
func (s *Space) combine(choice int) relation {
	all := relation{new(big.Int), 1}
	for i := range gf2.Ones(big.NewInt(int64(choice))) {
		all.components.Xor(all.components, s.relations[i].components)
		all.sign *= s.relations[i].sign
	}
	return all
}

// vacuumParity returns the product of iγ(2k)γ(2k+1) in the vacuum of a form with
// so many planes, given the determinant of its basis.
func vacuumParity(planes int, sign float64) float64 { return sign * float64(1-2*(planes%2)) }

// even reports whether a component has a parity.
func (s *Space) even(c int) bool { return (s.components[c][1]-s.components[c][0])%2 == 0 }
