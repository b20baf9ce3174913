// Package states moves state vectors, for the systems that have fewer states than operators.
//
// Recognise finds the smallest space that it can for a system and a goal, and counts what
// work in it will take. Space.Aim builds the goal's vectors, and gives an Engine, whose
// objectives score pulses by their exact infidelity. Every result is the same, bit for
// bit, on any number of threads.
//
// The first site is the most significant bit of a matrix's indices, and |0⟩ has Z = +1.
package states

import (
	"github.com/liepulse/liepulse/physics/ket"
	"github.com/liepulse/liepulse/physics/levels"
	"github.com/liepulse/liepulse/physics/pauli"
)

// MaxQubits is the most qubits whose every amplitude can be held. A gate has half as many.
const MaxQubits = 24

// Goal says where states should end. It starts from From or else Initial, and ends in To
// or else Hamiltonian. One without a start is a gate. Its kets have norm 1.
type Goal struct {
	// From and To are lists of equal length, for J = 1 - |Σ ⟨to|U|from⟩ / count|².
	// Beside an operator, either has just one ket.
	From, To []ket.Ket
	// Initial and Hamiltonian stand for their ground levels among all 2ⁿ states. J is the
	// weight outside the final level, as a mean over the initial one.
	Initial, Hamiltonian pauli.Sum
	// Window is the energy within which states count as a ground level.
	Window float64
	// Energy asks for the least ⟨Hamiltonian⟩ in place of its level. Engine.EnergyScale gives its J.
	Energy bool

	// A gate is Matrix, stored row by row, on Sites, or without those exp(-i·Exponent).
	// Its J is 1 - |tr(U_T† U)/2ⁿ|².
	Exponent pauli.Sum
	Sites    []int
	Matrix   []complex128
	// UpToZ lets any exp(i Σ φ[j] N[j]) follow a gate, where N[j] is the level of site j. J is the least over the φ.
	UpToZ bool

	// Levels is nil unless a site has more than two. All operators are then packed, as package levels
	// describes, while kets, Sites and results are those of the sites. A gate then counts the Kept lowest
	// levels of each site, and the digits of Matrix's indices run over those.
	Levels, Kept levels.Sites
	// Guarded holds the sites from whose last level an objective with Options.Trace keeps away. That changes no J.
	Guarded []int
}

func (g Goal) isGate() bool { return len(g.From) == 0 && len(g.Initial) == 0 }

// TooLargeError reports a problem with no space that can be held.
type TooLargeError struct{ reason string }

func (e *TooLargeError) Error() string { return e.reason }

// LevelError reports a ground level that could not be found.
type LevelError struct {
	// Initial is set for the level of Goal.Initial, and not for that of Goal.Hamiltonian.
	Initial bool
	Cause   error
}

func (e *LevelError) Error() string { return "the ground level was not found: " + e.Cause.Error() }

func (e *LevelError) Unwrap() error { return e.Cause }
