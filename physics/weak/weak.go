// Package weak estimates what weak noise does to a state or a gate of free fermions, at any number of qubits.
//
// The noise may leave the algebra. To leading order its effect follows from the rotation of the clean pulse, by
// Wick's theorem. With V(t) = U(t)† V U(t), the fidelity falls by exp(-x), where x adds up
//
//   - for a static error e·V, e² times the variance of ∫ V(t) dt in the initial state, and
//   - for a Lindblad operator L, its rate times ∫ ⟨L†L⟩ - |⟨L⟩|² dt.
//
// For a gate the means are normalised traces. Known errors add as amplitudes, to each other and to the pulse's own
// error, and their part within the algebra is followed exactly. A Gaussian error gives 1/√(1 + 2x) for exp(-x).
//
// A frame has a row for each mode, which holds that mode at some time in terms of the initial state's planes. Its
// columns are the real parts and then the imaginary parts of a vector u, the creating part of the mode. A mode that
// the initial state leaves undecided has a real column alone, and for a gate all do. A product of four modes makes
// two quasiparticles (quadratic.go) or four (tensor.go, overlaps.go).
//
// Every result is the same, bit for bit, on any number of threads.
package weak

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/internal/gauss"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/split"
)

// Problem is a goal of free fermions.
type Problem struct {
	System physics.System
	// Sectors are those in which the system is free fermions: the one of a state, or all for a gate.
	// There are none if it is free as it is.
	Sectors []split.Sector
	// Algebra holds the system, or what it is in a sector.
	Algebra *algebra.Algebra
	// Initial and Hamiltonian are operators of Algebra, whose ground states are the two ends of a passage.
	// Window is the energy within which the levels of either count as its ground level.
	Initial, Hamiltonian pauli.Sum
	Window               float64
	// Gate is the exponent of the gate exp(-i·Gate), which is the goal if there is no Initial.
	Gate pauli.Sum
	// Turns are commuting terms of the algebra. The gate counts up to a rotation about each of them after the pulse.
	// Every draw of the errors has its own best angles.
	Turns []pauli.String
}

func (p Problem) isGate() bool { return len(p.Initial) == 0 }

// Table is some noise that has one line in a budget.
type Table struct {
	Errors []Static
	Jumps  []dynamics.Jump
}

// Static is an error that is constant along a pulse. For a Gaussian e of its own, H gains (Mean + e) times
// Operator and the Drives.
type Static struct {
	Operator    pauli.Sum
	Drives      []Drive
	Mean, Sigma float64
}

// Drive is an operator times the amplitude of a control, as in an error of its gain or in its crosstalk.
type Drive struct {
	Control  int
	Operator pauli.Sum
}

// parts yields each operator with its weight, which numbers what multiplies it: 0 for nothing, and k+1 for control k.
func (s Static) parts(yield func(weight int, operator pauli.Sum) bool) {
	more := yield(0, s.Operator)
	for i := 0; more && i < len(s.Drives); i++ {
		more = yield(s.Drives[i].Control+1, s.Drives[i].Operator)
	}
}

// weighted returns the error that has one part.
func weighted(weight int, operator pauli.Sum) Static {
	if weight == 0 {
		return Static{Operator: operator}
	}
	return Static{Drives: []Drive{{weight - 1, operator}}}
}

// Estimator scores pulses under some noise. It is immutable and safe for concurrent use.
type Estimator struct {
	system physics.System
	tables int
	// random has the table and the variance of each of a sector's operators, but for the known one.
	random  []randomError
	sectors []*sector
	// gateDecay is the x of each table's jumps for a gate, in a unit of time.
	gateDecay []float64
}

type randomError struct {
	table    int
	variance float64
}

// New returns the estimator of some noise. A static error that it cannot follow gives a *TermError.
func New(p Problem, tables []Table) (*Estimator, error) {
	if p.Algebra.Fermions() == nil || p.Algebra.Fermions().Modes() == 0 {
		return nil, errors.New("the estimate needs a system of free fermions")
	}
	e := &Estimator{tables: len(tables), gateDecay: make([]float64, len(tables))}
	translators := p.translators()
	var known, random []Static
	e.system, known = translators[0].absorb(p.System, tables)
	for i, table := range tables {
		for _, s := range table.Errors {
			if s.Sigma != 0 {
				random, e.random = append(random, s), append(e.random, randomError{i, s.Sigma * s.Sigma})
			}
		}
		for _, jump := range table.Jumps {
			if p.isGate() {
				e.gateDecay[i] += jump.Rate * (tracelessSquare(jump.Real) + tracelessSquare(jump.Imag))
			}
		}
	}
	p.System = e.system
	for _, t := range translators {
		s, err := newSector(p, t, known, random, tables)
		if err != nil {
			return nil, err
		}
		e.sectors = append(e.sectors, s)
	}
	return e, nil
}

func tracelessSquare(operator pauli.Sum) (square float64) {
	for _, t := range operator {
		if !t.String.IsIdentity() {
			square += t.Coeff * t.Coeff
		}
	}
	return square
}

// translators returns that of each sector.
func (p Problem) translators() []translator {
	qubits := p.System.Qubits
	if len(p.Sectors) > 0 {
		qubits = p.Sectors[0].Qubits()
	}
	space := gauss.NewSpace(p.Algebra.Fermions(), qubits)
	whole := translator{algebra: p.Algebra, space: space}
	if len(p.Sectors) == 0 {
		return []translator{whole}
	}
	all := slices.Repeat([]translator{whole}, len(p.Sectors))
	for i := range all {
		all[i].sector, all[i].conserved = &p.Sectors[i], p.Sectors[i].Conserved()
	}
	return all
}

// System returns the problem's system with the known errors that lie within its algebra.
// An Estimate adds to the infidelity that a pulse has there.
func (e *Estimator) System() physics.System { return e.system }

// Own returns the estimator whose cost is only the part that Objective.OwnWeight multiplies. It is much quicker.
func (e *Estimator) Own() *Estimator {
	own := &Estimator{system: e.system}
	for _, s := range e.sectors {
		known := *s
		known.operators, known.quartics, known.jumps = s.operators[len(e.random):], nil, nil
		known.fields = newFields(known.operators, s.ends.planes > 0)
		if len(known.operators) == 0 {
			known.degree = 0
		}
		own.sectors = append(own.sectors, &known)
	}
	return own
}

// Modes returns the number of Majorana modes.
func (e *Estimator) Modes() int { return e.sectors[0].ends.modes }

// Overstates reports whether an end of the passage is a level of several states. Every change
// of the state then counts as an error, although some may stay within the target's level.
func (e *Estimator) Overstates() bool { return e.sectors[0].ends.degenerate }

// Estimate holds the x by which noise lowers the logarithm of a fidelity.
type Estimate struct {
	// Own is about the infidelity without noise, on the estimator's System. It is right to leading order.
	Own float64
	// Known is that of all known errors together. It is negative where they undo the pulse's own error.
	Known float64
	// Tables has that of each table's random errors and jumps.
	Tables []float64
}

// Infidelity returns the mean infidelity, given that of the pulse on the estimator's System.
func (e Estimate) Infidelity(own float64) float64 {
	return max(-math.Expm1(math.Log1p(-own)-e.Known-floats.Sum(e.Tables)), 0)
}

// Estimate scores a pulse to at least three digits, and to more where that is quick.
// It heeds the options' Threads and Stop.
// The result is NaN for a pulse that is not finite.
func (e *Estimator) Estimate(p physics.Pulse, options dynamics.Options) Estimate {
	options.Rough = false
	return e.estimateOf(e.Objective(physics.Pulse{}, options).score(p, e.accurateRule(p), nil))
}

// scores are the parts of a pulse's x.
type scores struct {
	// own is the pulse's error without noise, to leading order in that.
	own float64
	// The known errors add the x of two quasiparticles, which may cancel that, and the x of four.
	knownPairs, knownFours float64
	// random has the x of each random error, and decay that of each table's jumps.
	random, decay []float64
}

func (e *Estimator) estimateOf(s scores) Estimate {
	estimate := Estimate{Own: -math.Expm1(-s.own), Known: s.knownPairs + s.knownFours, Tables: slices.Clone(s.decay)}
	for i, x := range s.random {
		estimate.Tables[e.random[i].table] += math.Log1p(2*x) / 2
	}
	return estimate
}
