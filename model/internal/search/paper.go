package search

import "github.com/liepulse/liepulse/physics/control"

// The paper's stages each try PaperStarts starts, within paperBudget evaluations for all of them together.
const (
	PaperStarts = 12
	paperBudget = 1000
	// paperNoise is the perturbation of the last stage's result.
	paperNoise = 0.03
)

// heats thin the starts out: after each has had so many evaluations, so many go on.
var heats = []struct{ length, keep int }{{12, 3}, {36, 1}}

func (s *Search) beginSymmetric() (skipped string) {
	s.pool = nil
	if !s.Given && s.Carry.Exists() && s.Carry.Worst <= s.Tolerance {
		return "the tolerance was reached already"
	}
	var groups []int
	switch uniform, mirror := control.Symmetries(s.task.System, s.task.Symmetric...); s.Stage {
	case Uniform:
		if groups = uniform; groups == nil {
			return "the problem has no bulk that is the same all along"
		}
	case Mirror:
		if groups = mirror; groups == nil {
			return "the problem is not the same when reversed"
		}
	}
	for i := range PaperStarts {
		switch p := s.Carry.Pulse; {
		case !s.Carry.Exists():
			s.pool = append(s.pool, s.fresh(s.shape(s.Duration, groups), s.nextKind()))
		case i == 0:
			s.pool = append(s.pool, s.warm(s.Origin, s.shape(p.Duration(), groups), p, true, 0))
		default:
			s.pool = append(s.pool, s.warm("perturbed", s.shape(p.Duration(), groups), p, true, paperNoise))
		}
	}
	return ""
}

func (s *Search) stepSymmetric(budget int) ([]Sample, bool, error) {
	next := s.pool
	for _, heat := range heats {
		if len(s.pool) <= heat.keep {
			continue
		}
		if next = behind(s.pool, heat.length, budget); len(next) > 0 {
			break
		}
		s.rank()
		clear(s.pool[heat.keep:])
		s.pool = s.pool[:heat.keep]
		next = s.pool
	}
	samples, winner, err := s.advance(next...)
	if winner != nil {
		s.pool = []*trial{winner}
	}
	stalled := len(s.pool) == 1 && s.pool[0].stalled(s.aim(), 2*patience, 2*window)
	return samples, winner != nil || stalled || s.Used+len(samples) >= paperBudget, err
}

func (s *Search) beginSmooth() (skipped string) {
	s.pool = nil
	switch {
	case s.Results[Free].Exists() && s.Origin == "from "+Free && s.space.Bandwidth == 0:
		return "the problem sets no pulse.bandwidth"
	case s.Carry.Meets(s.Tolerance) && !s.Given && (s.space.Bandwidth == 0 || s.Origin == givenOrigin):
		return "the tolerance was reached already"
	case s.Carry.Exists():
		// The stages before leave frequencies that this one is here to remove.
		s.pool = []*trial{s.carried(s.Carry.Feasible && s.Origin == bestOrigin)}
		return ""
	}
	return s.beginConverge()
}
