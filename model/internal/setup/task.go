package setup

import (
	"slices"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/target"
)

// SearchCost returns what the search lowers: J, or its worst case over the problem's robust ranges.
func (s *Setup) SearchCost() (cost.Cost, error) {
	nominal, err := s.Solver.Cost()
	if s.Problem.Formulas().Static != nil {
		nominal, err = s.costOn(s.searchedSystem())
	}
	if err != nil {
		return nil, err
	}
	box, err := s.Box(s.Problem.Robust)
	return s.searched(nominal, box), err
}

// Symmetric returns the operators, besides the system's, whose symmetry the paper's stages use.
func (s *Setup) Symmetric() []pauli.Sum {
	t := s.Problem.Target
	return slices.Concat([]pauli.Sum{t.Initial, t.Hamiltonian}, t.From, t.To)
}

// Retimed returns the setup of a problem that differs in its duration alone.
func (s *Setup) Retimed(p *problem.Problem) *Setup {
	changed := *s
	changed.Problem = p
	return &changed
}

// Guesses returns the columns of the first start, or nil to leave it to the search.
// Without a guess in the file, it is the ramp between two settings of the controls
// at which the system is I(0) and H, if there are such and the target is no operator.
func (s *Setup) Guesses() [][]float64 { return s.Instrument.Guesses(s.guessedControls()) }

func (s *Setup) guessedControls() [][]float64 {
	p := s.Problem
	if p.Guesses != nil || !s.Target.IsInfidelity && s.Target.Energy == nil {
		return p.Guesses
	}
	from, to := target.Setting(p.System, p.Target.Initial), target.Setting(p.System, p.Target.Hamiltonian)
	if from == nil || to == nil {
		return nil
	}
	columns := make([][]float64, len(from))
	for k := range columns {
		for l := range p.Pulse.Rows() {
			columns[k] = append(columns[k], from[k]+(to[k]-from[k])*(float64(l)+0.5)/float64(p.Pulse.Rows()))
		}
	}
	return columns
}
