package target

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/internal/gauss"
	"github.com/liepulse/liepulse/physics/internal/ground"
	"github.com/liepulse/liepulse/physics/internal/hilbert"
	"github.com/liepulse/liepulse/physics/internal/stabiliser"
	"github.com/liepulse/liepulse/physics/ket"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/proof"
)

// State is one end of a passage: Ket, or else the ground level of Operator.
type State struct {
	Qubits   int
	Ket      ket.Ket
	Operator pauli.Sum
	// Window is the energy within which Operator's levels count as its ground level.
	Window float64
}

// group returns strings with one value throughout the state, and whether they define it.
func (s State) group() (g *stabiliser.Group, whole bool) {
	if s.Ket != nil {
		return stabiliser.OfKet(s.Ket)
	}
	return stabiliser.OfOperator(s.Operator, s.Window)
}

// clear scales an operator with a gap of 2, so that the window stays inside that gap.
func (s State) clear(operator pauli.Sum) pauli.Sum { return operator.Scale(max(1, s.Window)) }

// Stabilisers returns a sum of independent commuting strings whose ground level is
// the state, or nil if none is found. Window does not widen that level.
func (s State) Stabilisers() pauli.Sum {
	if g, whole := s.group(); whole {
		return s.clear(g.Operator())
	}
	return nil
}

// Within returns an operator of the algebra whose ground level is the state, or
// nil if none is found. That is Operator itself if it can be. Otherwise stabilisers
// are multiplied with each other until they are elements, and a ket of free
// fermions gives its covariance. Window does not widen the level of either.
func (s State) Within(alg *algebra.Algebra) pauli.Sum {
	if s.Ket == nil && alg.Holds(pauli.Strings(s.Operator)...) {
		return s.Operator
	}
	if g, whole := s.group(); whole {
		elements := &stabiliser.Group{}
		for _, e := range elementsIn(g, alg) {
			elements.Add(e, g.Value(e))
		}
		if elements.Rank() < g.Rank() {
			return nil
		}
		return s.clear(elements.Operator())
	}
	if s.Ket == nil || alg.Fermions() == nil {
		return nil
	}
	// Only a state of free fermions has a covariance of the greatest norm.
	covariance, planes := s.opposite(alg), 0
	for _, c := range alg.Fermions().Components() {
		planes += (c[1] - c[0]) / 2
	}
	const rounding = 1e-12
	if math.Abs(floats.Dot(covariance, covariance)/float64(planes)-1) > rounding ||
		!gauss.NewSpace(alg.Fermions(), s.Qubits).IsFilled() {
		return nil
	}
	return s.clear(alg.Operator(covariance))
}

// elementsIn returns the algebra's elements that are in the group, the shortest first.
func elementsIn(g *stabiliser.Group, alg *algebra.Algebra) (elements []pauli.String) {
	if f := alg.Fermions(); f != nil {
		// An element is the product of the strings that join its two modes to the first.
		for _, c := range f.Components() {
			modes := map[string]int{}
			for b := c[0]; b < c[1]; b++ {
				spoke, _ := f.Pauli(c[0], b)
				coset := g.Coset(spoke)
				if a, ok := modes[coset]; ok {
					element, _ := f.Pauli(a, b)
					elements = append(elements, element)
				}
				modes[coset] = b
			}
		}
	} else {
		elements = slices.DeleteFunc(alg.Elements(), func(e pauli.String) bool { return g.Value(e) == 0 })
	}
	slices.SortStableFunc(elements, func(a, b pauli.String) int { return cmp.Compare(a.Weight(), b.Weight()) })
	return elements
}

// opposite returns minus the expectation value of each element, as a mean over the
// level, or nil if that cannot be had. As an operator it is lowest in the state.
func (s State) opposite(alg *algebra.Algebra) []float64 {
	if s.Ket == nil && alg.Fermions() != nil && alg.Holds(pauli.Strings(s.Operator)...) {
		if level, err := s.level(alg); err == nil {
			return alg.Fermions().Coordinates(level.Covariance())
		}
	}
	value := s.meter(alg.Dim())
	if value == nil {
		return nil
	}
	coordinates := make([]float64, alg.Dim())
	for i := range coordinates {
		// Rounding leaves dust where a value is zero, and each would be a term.
		if v := value(alg.Element(i)); math.Abs(v) > 1e-15 {
			coordinates[i] = -v
		}
	}
	return coordinates
}

// level returns the ground level of an Operator of free fermions.
func (s State) level(alg *algebra.Algebra) (*gauss.Level, error) {
	space := gauss.NewSpace(alg.Fermions(), s.Qubits)
	modes, err := ground.Decompose(space, alg, s.Operator)
	if err != nil {
		return nil, err
	}
	return space.Ground(modes.Forms, max(modes.Resolution, s.Window))
}

// meter returns a function that gives expectation values, or nil if so many are beyond reach.
func (s State) meter(values int) func(pauli.String) float64 {
	if s.Ket != nil {
		if m := stabiliser.NewMeter(s.Ket, values); m != nil {
			return m.Value
		}
		return nil
	}
	if g, whole := s.group(); whole {
		return g.Value
	}
	level := s.vectorLevel()
	if level == nil || ground.LeastEntries(s.Qubits, values) > vectorEntries {
		return nil
	}
	states, err := level.States(context.Background())
	if err != nil {
		return nil
	}
	return func(p pauli.String) float64 { return hilbert.Mean(hilbert.FromSum(s.Qubits, pauli.Total(p)), states) }
}

// vectorLevel returns Operator's ground level on state vectors, or nil if that is beyond reach.
func (s State) vectorLevel() *hilbert.Level {
	if ground.Entries(s.Qubits, s.Operator) > vectorEntries {
		return nil
	}
	level, _ := ground.Level(context.Background(), s.Qubits, s.Operator, s.Window)
	return level
}

// Conserved returns a sentence that names a string which commutes with all the
// terms, and has opposite values in the two states. No pulse then gives the
// passage any fidelity. It returns "" if it finds none, which proves nothing.
func Conserved(terms []pauli.String, from, to State) string {
	start, _ := from.group()
	start = start.Commuting(terms)
	if start.Rank() == 0 {
		return ""
	}
	end, _ := to.group()
	for _, s := range start.Shared(end).Strings() {
		if value := start.Value(s); value != end.Value(s) {
			return ground.ParityNote(s, value)
		}
	}
	return ""
}

// Indefinite returns an infidelity that no pulse falls below, and a sentence with the reason: strings that commute with
// all the terms have one value in the first state, and both values equally in the second. Each independent one halves
// the fidelity. It returns 0 if it finds none.
func Indefinite(terms []pauli.String, from, to State) (least float64, note string) {
	start, _ := from.group()
	start = start.Commuting(terms)
	if start.Rank() == 0 {
		return 0, ""
	}
	end, _ := to.group()
	definite := start.Commuting(end.Strings())
	for _, s := range start.Strings() {
		if definite.Value(s) == 0 {
			least = 1 - math.Ldexp(1, definite.Rank()-start.Rank())
			cause := fmt.Sprintf("The system conserves the parity %s, which is %+.0f in the initial state and has "+
				"no definite value in the target state", ground.Brief(s), start.Value(s))
			return least, proof.Floor(cause, "the infidelity", min(least, 0.999)) // it never reaches 1
		}
	}
	return 0, ""
}
