package observe

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/internal/gauss"
	"github.com/liepulse/liepulse/physics/internal/ground"
	"github.com/liepulse/liepulse/physics/internal/stabiliser"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/split"
	"github.com/liepulse/liepulse/physics/target"
)

// knowledge is a state at rest, as the expectation value of any string.
type knowledge struct {
	value func(pauli.String) float64
	// bits is the base 2 logarithm of the number of states that are mixed.
	bits float64
	// definite has strings with the value ±1. If whole is set, all others have 0.
	definite *stabiliser.Group
	whole    bool
	// strings are those in which the state is written.
	strings []pauli.String
}

// learn takes a state by its stabilisers, as products, as free fermions, or else as vectors.
func learn(ctx context.Context, s target.State) (*knowledge, error) {
	k := &knowledge{}
	if s.Ket != nil {
		k.definite, k.whole = stabiliser.OfKet(s.Ket)
	} else {
		k.definite, k.whole = stabiliser.OfOperator(s.Operator, max(s.Window, ground.Resolution(s.Operator)))
	}
	k.strings = slices.Concat(pauli.Strings(s.Operator), k.definite.Strings())
	if k.whole {
		k.value, k.bits = k.definite.Value, float64(s.Qubits-k.definite.Rank())
		return k, nil
	}
	if s.Ket == nil && k.takeFermions(s) {
		return k, nil
	}
	if s.Ket != nil {
		if meter := stabiliser.NewMeter(s.Ket, 2*s.Qubits*s.Qubits); meter != nil {
			k.value = meter.Value
			return k, nil
		}
	}
	engine, _, err := setting{ctx: ctx, system: physics.System{Qubits: s.Qubits}, start: s}.aim(nil)
	if err != nil {
		return nil, fmt.Errorf("the state is not one of stabilisers or of free fermions, and %w", err)
	}
	still := engine.Trajectory(1)
	k.bits = math.Log2(float64(engine.Starts()))
	k.value = func(s pauli.String) float64 {
		read, err := still.Mean(s)
		if err != nil {
			return math.NaN()
		}
		return read()
	}
	return k, nil
}

// takeFermions reports whether a level is a Gaussian state of its own operator's fermions, and if so reads it.
func (k *knowledge) takeFermions(s target.State) bool {
	operator := inOwnSector(s)
	if !algebra.IsFree(pauli.Strings(operator)) {
		return false
	}
	alg, _ := algebra.Close(pauli.Strings(operator)) // free fermions always close
	space := gauss.NewSpace(alg.Fermions(), s.Qubits)
	modes, _ := ground.Decompose(space, alg, operator)
	level, err := space.Ground(modes.Forms, max(ground.Resolution(s.Operator), s.Window))
	if err != nil {
		return false
	}
	f, covariance := newFrame(s.Qubits, alg.Fermions(), &stabiliser.Group{}), level.Covariance()
	covariance.Scale(-1, covariance)
	if !f.isGaussian(covariance, level.Bits) {
		return false
	}
	k.bits = level.Bits
	k.value = func(s pauli.String) float64 { return f.resolve(s).mean(covariance.At) }
	return true
}

// inOwnSector returns an operator with the same ground level, which is free fermions if that level lies in a
// sector where the operator is. The values of the conserved strings then become terms, too strong to be excited.
func inOwnSector(s target.State) pauli.Sum {
	terms := pauli.Strings(s.Operator)
	cycles, _ := algebra.Cycles(terms)
	if len(cycles) == 0 {
		return s.Operator
	}
	home, err := split.FindSectors(s.Qubits, terms).Home(s.Operator, s.Window)
	if err != nil {
		return s.Operator
	}
	values := &stabiliser.Group{}
	for _, cycle := range cycles {
		values.Add(cycle, home.Value(cycle))
	}
	f := newFrame(s.Qubits, skeletonOf(terms), values)
	strength := s.Window
	var rewritten []pauli.Term
	for _, t := range s.Operator {
		m := f.resolve(t.String)
		if len(m.modes) == 2 {
			element, sign := f.fermions.Pauli(m.modes[0], m.modes[1])
			rewritten = append(rewritten, pauli.Term{Coeff: t.Coeff * m.factor * sign, String: element})
		}
		strength += 2 * math.Abs(t.Coeff)
	}
	return pauli.NewSum(rewritten...).Add(values.Operator().Scale(strength))
}
