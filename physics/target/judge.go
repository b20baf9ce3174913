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
type judge struct {
	// findings hold for any target of the problem. They have the spectral target's coordinates, if there is one.
	findings Target
	// samples is the number of intervals between the gaps worth computing, or 0 if the states are beyond reach.
	samples int
	// gap returns E1 - E0 among the states with the initial state's conserved
	// parities, or +Inf if that is unknown or they have one level. It needs samples.
	gap func(h pauli.Sum) float64
	// miss returns the infidelity of an operator's ground state, or nil if it is unknown.
	miss func(coordinates []float64) *float64
}

// newJudge takes the coordinates of I(0) and the Hamiltonian, at one norm.
func (p Problem) newJudge(initial, hamiltonian []float64) judge {
	if p.Algebra.Fermions() != nil {
		return p.fermionJudge(p.surveyFermions(initial, hamiltonian))
	}
	if j, ok := p.sectorJudge(); ok {
		return j
	}
	return p.vectorJudge()
}

const fermionSamples = 100

// fermionJudge serves free fermions.
func (p Problem) fermionJudge(s fermionSurvey) judge {
	return judge{
		findings: s.Target, samples: fermionSamples,
		gap: func(h pauli.Sum) float64 { return fermionGap(s.space, p.Algebra, h, s.parities) },
		miss: func(coordinates []float64) *float64 {
			reached := ground.Modes{
				Forms: s.space.Forms(p.Algebra.Fermions().Matrix(coordinates)), Resolution: s.initial.Resolution,
			}
			return ground.Fermions(s.space, reached, s.hamiltonian, nil).Infidelity
		},
	}
}

func fermionGap(space *gauss.Space, alg *algebra.Algebra, h pauli.Sum, parities []float64) float64 {
	a, err := gauss.Matrix(alg, h)
	if err != nil {
		return math.Inf(1)
	}
	return space.Gap(a, parities)
}

// sectorJudge serves a system that is free fermions at each value of its conserved parities.
func (p Problem) sectorJudge() (_ judge, ok bool) {
	sectors := ground.Split(p.Algebra, p.System.Qubits)
	if sectors == nil {
		return judge{}, false
	}
	from, errFrom := sectors.Levels(p.Initial)
	to, errTo := sectors.Levels(p.Hamiltonian)
	if errFrom != nil || errTo != nil {
		return judge{}, false
	}
	var t Target
	homes, goals := from.Lowest(), to.Lowest()
	t.Unreachable = !slices.ContainsFunc(homes, func(sector int) bool { return slices.Contains(goals, sector) })
	if t.Unreachable {
		differing := bits.TrailingZeros(uint(homes[0] ^ goals[0]))
		t.Notes = []string{ground.ParityNote(sectors.Symmetries[differing], float64(1-2*(homes[0]>>differing&1)))}
	}
	t.Notes = append(t.Notes, ground.DegeneracyNotes(from.Degenerate(), to.Degenerate())...)
	return judge{
		findings: t, samples: fermionSamples,
		gap: func(h pauli.Sum) float64 {
			restricted := sectors.Taper.Restrict(big.NewInt(int64(homes[0])), h)
			return fermionGap(sectors.Space, sectors.Algebra, restricted, from.BySector[homes[0]].Parities())
		},
		miss: func(coordinates []float64) *float64 {
			return sectors.Compare(p.Algebra.Operator(coordinates), p.Hamiltonian).Infidelity
		},
	}, true
}
