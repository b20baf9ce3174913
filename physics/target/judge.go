package target

import (
	"context"
	"math"

	"github.com/liepulse/liepulse/physics/internal/gauss"
	"github.com/liepulse/liepulse/physics/internal/ground"
	"github.com/liepulse/liepulse/physics/internal/hilbert"
	"github.com/liepulse/liepulse/physics/internal/skew"
	"github.com/liepulse/liepulse/physics/pauli"
)

// judge knows the states behind the operators of an adiabatic path.
type judge interface {
	// findings returns what holds for any target of the problem.
	findings() Target
	// samples returns the number of intervals between the gaps worth computing.
	samples() int
	// gap returns E1 - E0 among the states with the initial state's conserved
	// parities, or +Inf if that is unknown or they have one level.
	gap(h pauli.Sum) float64
	// miss returns the infidelity of an operator's ground state, or nil if it is unknown.
	miss(coordinates []float64) *float64
}

// newJudge takes the coordinates of I(0) and the Hamiltonian, at one norm.
func (p Problem) newJudge(initial, hamiltonian []float64) judge {
	if p.Algebra.Fermions() != nil {
		return fermionJudge{p, p.surveyFermions(initial, hamiltonian)}
	}
	return vectorJudge{p, p.surveyVectors()}
}

type fermionJudge struct {
	Problem
	survey fermionSurvey
}

func (j fermionJudge) findings() Target { return j.survey.Target }

func (j fermionJudge) samples() int { return 100 }

func (j fermionJudge) gap(h pauli.Sum) float64 {
	least := math.Inf(1)
	a, err := gauss.Matrix(j.Algebra, h)
	if err != nil {
		return least
	}
	for c, parity := range j.survey.parities {
		energies, sign := skew.Energies(skew.Block(a, j.survey.space.Components()[c]))
		least = min(least, gauss.Gap(energies, sign, parity))
	}
	return least
}

func (j fermionJudge) miss(coordinates []float64) *float64 {
	s := j.survey
	reached := ground.Modes{Forms: s.space.Forms(j.Algebra.Fermions().Matrix(coordinates)), Resolution: s.hamiltonian.Resolution}
	return ground.Fermions(s.space, reached, s.hamiltonian, nil).Infidelity
}

type vectorJudge struct {
	Problem
	survey vectorSurvey
}

func (j vectorJudge) findings() Target {
	t := j.survey.Target
	if !j.survey.done {
		t.Notes = []string{"This system is not free fermions and is too large for state vectors, so the gap along the adiabatic path " +
			"and the target's exact error are unknown; the estimate cannot see a crossing of levels."}
	}
	return t
}

func (j vectorJudge) samples() int {
	if j.System.Qubits > 10 {
		return 20
	}
	return 50
}

func (j vectorJudge) gap(h pauli.Sum) float64 {
	if !j.survey.done || ground.Entries(j.System.Qubits, h) > vectorEntries {
		return math.Inf(1)
	}
	if len(h) == 0 {
		return 0
	}
	gap, err := hilbert.Gap(context.Background(), hilbert.FromSum(j.System.Qubits, h), ground.Resolution(h), j.survey.sector)
	if err != nil {
		return math.Inf(1)
	}
	return gap
}

func (j vectorJudge) miss(coordinates []float64) *float64 {
	if !j.survey.done {
		return nil
	}
	reached := ground.Operator(j.Algebra, coordinates)
	if ground.Entries(j.System.Qubits, reached) > vectorEntries {
		return nil
	}
	return ground.Vectors(context.Background(), j.System.Qubits, reached, j.Hamiltonian, nil).Infidelity
}
