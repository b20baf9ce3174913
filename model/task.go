package model

import (
	"slices"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/distinct"
	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/target"
)

// This file has all that a runner needs of a setup.

// searchCost returns what the search lowers: J, or its worst case over the problem's robust ranges.
func (s *Setup) searchCost() (cost.Cost, error) {
	nominal, err := s.solver.Cost(s.problem.System)
	if err != nil {
		return nil, err
	}
	box, err := s.box(s.problem.Robust)
	if s.target.Unreachable {
		nominal = cost.Unreachable(nominal)
	}
	return cost.WorstCase(nominal, box), err
}

// symmetric returns the operators, besides the system's, whose symmetry the paper's stages use.
func (s *Setup) symmetric() []pauli.Sum {
	t := s.problem.Target
	return slices.Concat([]pauli.Sum{t.Initial, t.Hamiltonian}, t.From, t.To)
}

// retimed returns the setup of a problem that differs in its duration alone.
func (s *Setup) retimed(p *problem.Problem) *Setup {
	changed := *s
	changed.problem = p
	return &changed
}

// describeIn adds what the setup knows to a snapshot. path is the adiabatic path under way, or nil.
func (s *Setup) describeIn(snapshot *Snapshot, path *target.Adiabatic) {
	r := &snapshot.Result
	r.Dimension, r.Algebra, r.Engine = s.facts.Dimension, s.facts.Space, s.Engine()
	snapshot.Target = targetInfo(s.target)
	if path != nil {
		snapshot.Target = targetInfo(goal.Following(path))
	}
	r.AdiabaticError = snapshot.Target.Estimate
	snapshot.Notes = distinct.Append(snapshot.Notes, s.facts.Notes...)
	snapshot.Notes = distinct.Append(snapshot.Notes, s.targetNotes(snapshot.Tolerance)...)
}

// guesses returns the columns of the first start, or nil to leave it to the search.
// Without a guess in the file, it is the ramp between two settings of the controls
// at which the system is I(0) and H, if there are such and the target is no operator.
func (s *Setup) guesses() [][]float64 {
	p := s.problem
	if p.Guesses != nil || !s.target.IsInfidelity && s.target.Energy == nil {
		return p.Guesses
	}
	from, to := target.Setting(p.System, p.Target.Initial), target.Setting(p.System, p.Target.Hamiltonian)
	if from == nil || to == nil {
		return nil
	}
	columns := make([][]float64, len(from))
	for k := range columns {
		for l := range p.Pulse.Bins {
			columns[k] = append(columns[k], from[k]+(to[k]-from[k])*(float64(l)+0.5)/float64(p.Pulse.Bins))
		}
	}
	return columns
}
