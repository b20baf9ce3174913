package search

import (
	"context"
	"slices"

	"github.com/liepulse/liepulse/physics/control"
)

// PaperStarts is how many starts each of the paper's stages has.
const PaperStarts = 12

func (s *Search) beginSymmetric() (skipped string) {
	s.pool = nil
	if !s.next.unscored && s.next.Exists() && s.next.reaches(s.clean.enough(s.tolerance)) {
		return reachedAlready
	}
	var groups []int
	switch uniform, mirror := control.Symmetries(s.task.System, s.task.Symmetric...); s.stage {
	case Uniform:
		groups = uniform
		if groups == nil {
			return "the problem has no bulk that is the same all along"
		}
	case Mirror:
		groups = mirror
		if groups == nil {
			return "the problem is not the same when reversed"
		}
	}
	for i := range PaperStarts {
		switch p := s.next.Pulse; {
		case !s.next.Exists():
			s.pool = append(s.pool, s.fresh(s.layout(s.duration, groups), s.nextKind()))
		case i == 0:
			s.pool = append(s.pool, s.warm(s.next.name, s.layout(p.Duration(), groups), p, true, 0))
		default:
			s.pool = append(s.pool, s.warm("perturbed", s.layout(p.Duration(), groups), p, true, paperPlan.noise))
		}
	}
	return ""
}

func (s *Search) chooseSymmetric(budget int) []*trial {
	for _, thinning := range paperPlan.thinnings {
		if len(s.pool) <= thinning.keep {
			continue
		}
		if next := behind(s.pool, thinning.evaluations, budget); len(next) > 0 {
			return next
		}
		s.rank()
		clear(s.pool[thinning.keep:])
		s.pool = s.pool[:thinning.keep]
	}
	return s.pool
}

func (s *Search) decideSymmetric(ctx context.Context, winner *trial) (done bool, err error) {
	if winner != nil {
		s.pool = []*trial{winner}
		return true, nil
	}
	if slices.ContainsFunc(paperPlan.thinnings, func(t thinning) bool {
		return len(s.pool) > t.keep && len(behind(s.pool, t.evaluations, 1)) == 0
	}) {
		if err := s.offerLowest(ctx, s.pool); err != nil {
			return false, err
		}
	}
	stalled := len(s.pool) == 1 && s.pool[0].pace(paperPlan.window).needs(s.aimOf(s.pool[0])) > paperPlan.patience
	return stalled || s.used+len(s.round.samples) >= paperPlan.budget, nil
}

func (s *Search) beginFilter() (skipped string) {
	s.pool = nil
	filters := s.space.LimitsBand() || s.space.NeedsPenalty()
	switch next := s.next; {
	case next.source == fromFree && !filters && !s.clean.minimises(s.tolerance):
		return "the problem sets no pulse.bandwidth"
	case s.clean.meets(next.Candidate, s.tolerance) && !next.unscored && (!filters || next.source == fromUser):
		return reachedAlready
	case next.Exists():
		// The stages before leave frequencies that this one is here to remove.
		s.pool = []*trial{s.fromNext(next.Feasible && next.source == fromBest)}
		return ""
	}
	return s.beginConverge()
}
