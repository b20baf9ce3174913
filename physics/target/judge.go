package target

import (
	"math"
	"math/big"
	"math/bits"
	"slices"

	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/internal/gauss"
	"github.com/liepulse/liepulse/physics/internal/ground"
	"github.com/liepulse/liepulse/physics/pauli"
)

// judge knows the states behind the operators of a problem.
type judge interface {
	// findings returns what holds for any target of the problem. It has the spectral
	// target's coordinates, if there is one.
	findings() Target
	// samples returns the number of intervals between the gaps worth computing, or 0
	// if the states are beyond reach.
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
	if j, ok := p.newSectorJudge(); ok {
		return j
	}
	return p.newVectorJudge()
}

const fermionSamples = 100

// fermionJudge serves free fermions.
type fermionJudge struct {
	Problem
	survey fermionSurvey
}

func (j fermionJudge) findings() Target { return j.survey.Target }

func (j fermionJudge) samples() int { return fermionSamples }

func (j fermionJudge) gap(h pauli.Sum) float64 {
	return fermionGap(j.survey.space, j.Algebra, h, j.survey.parities)
}

func fermionGap(space *gauss.Space, alg *algebra.Algebra, h pauli.Sum, parities []float64) float64 {
	a, err := gauss.Matrix(alg, h)
	if err != nil {
		return math.Inf(1)
	}
	return space.Gap(a, parities)
}

func (j fermionJudge) miss(coordinates []float64) *float64 {
	s := j.survey
	reached := ground.Modes{
		Forms: s.space.Forms(j.Algebra.Fermions().Matrix(coordinates)), Resolution: s.initial.Resolution,
	}
	return ground.Fermions(s.space, reached, s.hamiltonian, nil).Infidelity
}

// sectorJudge serves a system that is free fermions at each value of its conserved parities.
type sectorJudge struct {
	Problem
	sectors *ground.Sectors
	// from and to are the levels of I(0) and the Hamiltonian.
	from, to ground.Levels
}

func (p Problem) newSectorJudge() (j sectorJudge, ok bool) {
	j = sectorJudge{Problem: p, sectors: ground.Split(p.Algebra, p.System.Qubits)}
	if j.sectors == nil {
		return j, false
	}
	var errFrom, errTo error
	j.from, errFrom = j.sectors.Levels(p.Initial)
	j.to, errTo = j.sectors.Levels(p.Hamiltonian)
	return j, errFrom == nil && errTo == nil
}

func (j sectorJudge) findings() (t Target) {
	homes, goals := j.from.Lowest(), j.to.Lowest()
	t.Unreachable = !slices.ContainsFunc(homes, func(sector int) bool { return slices.Contains(goals, sector) })
	if t.Unreachable {
		differing := bits.TrailingZeros(uint(homes[0] ^ goals[0]))
		t.Notes = []string{ground.ParityNote(j.sectors.Symmetries[differing], float64(1-2*(homes[0]>>differing&1)))}
	}
	t.Notes = append(t.Notes, ground.DegeneracyNotes(j.from.Degenerate(), j.to.Degenerate())...)
	return t
}

func (j sectorJudge) samples() int { return fermionSamples }

func (j sectorJudge) gap(h pauli.Sum) float64 {
	home := j.from.Lowest()[0]
	restricted := j.sectors.Taper.Restrict(big.NewInt(int64(home)), h)
	return fermionGap(j.sectors.Space, j.sectors.Algebra, restricted, j.from.BySector[home].Parities())
}

func (j sectorJudge) miss(coordinates []float64) *float64 {
	return j.sectors.Compare(j.Algebra.Operator(coordinates), j.Hamiltonian).Infidelity
}
