// Package dynamics takes a pulse to the final operator, and the gradient back.
//
// Two engines stand behind one interface. Adjoint moves a vector of coordinates
// and serves any closed set of operators. Rotation moves an N×N orthogonal
// matrix and serves the algebras that are so(N). Every result is the same, bit
// for bit, on any number of threads.
package dynamics

import (
	"errors"
	"fmt"
	"math"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Engine propagates operators under one system. It is safe for concurrent use.
type Engine interface {
	// Evolve returns the coordinates of U I U†, given those of I in the engine's
	// algebra. A pulse without bins leaves I as it is.
	Evolve(p physics.Pulse, operator []float64, threads int) []float64
	// Objective returns a scorer of pulses with a workspace of its own.
	Objective(goal Goal, options Options) (Objective, error)
}

// Goal says where operators should end. Its infidelity is the paper's J: the
// mean over the conditions of 1 - tr(I(T) I_T)/tr(I_T²).
type Goal struct {
	// Conditions are the initial operators I(0). A state goal has one.
	Conditions []pauli.Sum
	// State holds the coordinates of a state goal's I_T, which has the norm of
	// I(0). It is nil for a gate.
	State []float64
	// Gate is the exponent of a gate goal's U_T = exp(-i Gate); each I_T is U_T I(0) U_T†.
	Gate pauli.Sum
	// Pairs, if there are any, are the conditions, and the other fields do not count.
	Pairs []Pair
}

// Pair holds the coordinates of an initial operator I(0) and of its target I_T. Their norms may differ.
type Pair struct {
	From, To []float64
}

// checkPairs reports why an engine with so many coordinates cannot take the pairs.
func checkPairs(pairs []Pair, dimension int) error {
	for _, pair := range pairs {
		if len(pair.From) != dimension || len(pair.To) != dimension {
			return fmt.Errorf("a pair has %d and %d coordinates in an algebra of dimension %d",
				len(pair.From), len(pair.To), dimension)
		}
		if norm := floats.Norm(pair.To, 2); !(norm > 0) || math.IsInf(norm, 0) {
			return errors.New("the target of a pair is zero or not finite")
		}
	}
	return nil
}

// Options tune an Objective. The zero value gives the exact J on one thread.
type Options struct {
	// Threads is the most goroutines that one evaluation uses.
	Threads int
	// Rough allows Evaluate single precision and shorter series. Its score then
	// resolves J down to about 1e-8, or 1e-7 over ten thousand bins that are not
	// calibrated, and its gradient has about four digits.
	Rough bool
	// Trace lets an engine descend a better-behaved cost than J for a gate. The
	// rotation engine takes 1 - tr(R_Tᵀ R)/N, with the nearer of ±R_T where
	// the sign is only a global phase.
	Trace bool
	// Stop, if not nil, may be set from any goroutine to end the work under way
	// soon. That work's results then mean nothing, and so does its calibration.
	Stop *atomic.Bool
}

// Score is the value of a pulse.
type Score struct {
	// Cost is what the gradient belongs to. It is Infidelity unless Options.Trace applies.
	Cost float64
	// Infidelity is the goal's J.
	Infidelity float64
}

// Gradient holds the derivatives of a cost.
type Gradient struct {
	// Amplitudes is laid out as the pulse's. The caller allocates it.
	Amplitudes []float64
	// Duration is the derivative in T when all bins stretch in proportion.
	Duration float64
}

// Objective scores pulses of any grid against one goal. It is not safe for
// concurrent use. A result depends on the arguments and the last calibration
// alone, never on earlier evaluations.
type Objective interface {
	// Evaluate scores p, and overwrites gradient unless it is nil.
	Evaluate(p physics.Pulse, gradient *Gradient) Score
	// Errors returns the exact infidelity of each condition, whatever the
	// options and the calibration. J is their mean.
	Errors(p physics.Pulse) []float64
	// Calibrate returns the exact J of fine, and shifts the target so that
	// Evaluate gives coarse the score that fine has exactly. Near that pair a
	// coarse grid, or rough arithmetic, then stands in for the real one. It
	// replaces any earlier shift, and pulses without bins only clear it.
	Calibrate(coarse, fine physics.Pulse) float64
}
