package search

import (
	"context"
	"math"

	"github.com/liepulse/liepulse/physics"
)

// Noise descends the noisy cost from the result of the clean one. A free duration
// is a variable of a descent, but moves slowly along the narrow valley where the
// clean J is small. So the stage first squeezes or stretches its best pulse, in long
// steps until one fails and then in halved ones. It holds each such duration, as
// the first steps would only undo the change. The last descent frees the best again.

// IsNoisy reports whether the Worst of Best and Leading counts the noise.
func (s *Search) IsNoisy() bool { return s.final() == &s.noisy }

func (s *Search) beginNoise() (skipped string) {
	best, name := s.clean.best, "with noise"
	if s.noisy.Cost == nil {
		return "the problem has no noise"
	}
	if !best.Feasible {
		return noPulseYet
	}
	if s.next.source == fromBest && s.noisy.best.Exists() && !s.hasOtherDuration(s.noisy.best) {
		best, name = s.noisy.best, "best with noise"
	}
	// That pulse is evaluated unchanged first, so the stage never ends with a worse one.
	s.next = start{Candidate: unscored(best.Pulse, true), name: name, unscored: true}
	s.pool, s.stretch = []*trial{s.fromNext(true)}, 1-underNoise.firstCut
	s.polishing = !s.pool[0].layout.FreeDuration
	return ""
}

func (s *Search) decideNoise(ctx context.Context, winner *trial) (done bool, err error) {
	t := s.pool[0]
	// A calibration or a stiffer guard takes back part of what was gained. Near a least cost that is most of
	// it, so here it counts.
	t.gains[t.evaluations()-1] = -math.Log(max(t.cost(), converging.nearFloor))
	switch {
	case winner != nil:
		return true, nil
	case s.hasOutgrown(t):
		s.pool[0] = s.refitted(t)
		return false, nil
	case s.polishing && t.layout.FreeDuration && t.guard.Weight >= underNoise.stiffGuard &&
		t.checked.Worst > underNoise.spoiltFactor*s.noisy.best.Worst:
		// The edge of the band moves in steps with the duration, which the penalty's gradient does not show.
		s.pool[0] = s.held("duration held", s.noisy.best.Pulse)
		return false, nil
	case t.evaluations()%underNoise.checkPeriod != 0 && !t.stuck:
		return false, nil
	case !s.task.FreeDuration:
		return s.endPolish(ctx, t)
	}
	if succeeded, err := s.check(ctx, t); succeeded || err != nil {
		return succeeded, err
	}
	if s.polishing {
		return s.endPolish(ctx, t)
	}
	isTrue := t.last.exact < (1+underNoise.roughFall)*t.estimate
	if t.stuck || t.evaluations() >= underNoise.roughBudget ||
		isTrue && t.pace(underNoise.roughWindow).isLevel(underNoise.roughFall) {
		s.pool = []*trial{s.afterDuration(t)}
	}
	return false, nil
}

// endPolish reports whether the stage is done. A lenient descent that has ended gives way to a literal one.
func (s *Search) endPolish(ctx context.Context, t *trial) (done bool, err error) {
	done = s.isNoisePolished(t)
	if !done || !s.isLenient(t) {
		return done, nil
	}
	done, err = s.check(ctx, t)
	if !done && err == nil {
		s.pool[0] = s.literalTrial(t)
	}
	return done, err
}

// afterDuration gives up a descent at one of several durations, and returns the next.
func (s *Search) afterDuration(t *trial) *trial {
	p := s.noisy.best.Pulse
	failed := s.givenUp > 0 && !sameDuration(p.Duration(), t.layout.Duration)
	// The long steps are the first ones, and their inverses. One halving leaves well under this.
	isLong := math.Abs(math.Log(s.stretch)) > underNoise.firstCut
	s.givenUp++
	if !failed {
		t.workspace, s.parked = nil, t
	}
	switch {
	case isLong && !failed:
	case isLong && !t.favoured:
		// So long a step often ends in a trap.
		return onFinerGrid(s.fresh(t.layout, s.favourite(t.layout.Duration)))
	case failed && s.stretch < 1 && (!isLong || s.parked.layout.FreeDuration):
		s.stretch = 1 / s.stretch // the longer side has not been seen
	default:
		s.stretch = math.Sqrt(min(s.stretch, 1/s.stretch))
	}
	tooFar := math.Abs(math.Log(s.stretch*p.Duration()/s.duration)) > math.Log(retiming.farthest)
	if tooFar || math.Abs(math.Log(s.stretch)) < underNoise.finestStretch || s.givenUp >= underNoise.mostDurations ||
		s.givenUp >= underNoise.leastDurations && s.work() > underNoise.work {
		s.parked, s.polishing = nil, true
		return onFinerGrid(s.warm("best duration", s.layout(p.Duration(), nil), p, false, 0))
	}
	return s.held("retimed", s.stretched(p, s.stretch))
}

// held returns a trial from a pulse, at its duration.
func (s *Search) held(name string, p physics.Pulse) *trial {
	layout := s.layout(p.Duration(), nil)
	layout.FreeDuration = false
	return onFinerGrid(s.warm(name, layout, p, false, 0))
}

// onFinerGrid doubles a new trial's coarse grid. Near the least duration a pulse rests on its bounds, and the
// usual grid misses the overtones.
func onFinerGrid(t *trial) *trial {
	t.grid *= 2
	if checking.worthwhileGrid*float64(t.grid) > float64(t.layout.Bins) {
		t.grid, t.anchor = t.layout.Bins, nil
	}
	return t
}

// isNoisePolished reports whether the last descent should end.
func (s *Search) isNoisePolished(t *trial) bool {
	if !s.noisy.minimises(s.tolerance) && t.pace(underNoise.window).needs(s.aimOf(t)) <= underNoise.patience {
		return false // the tolerance that was asked for is within reach
	}
	if s.noisy.traits.Estimated {
		return t.hasEstimateLevelled()
	}
	// Traits.Seconds is for a grid of about half the real one's bins.
	work := float64(t.evaluations()) * s.noisy.traits.Seconds * min(2*float64(t.grid)/float64(t.layout.Bins), 1)
	if t.evaluations() < underNoise.fairBudget && work < underNoise.fairWork {
		return t.pace(underNoise.window).isLevel(underNoise.earlyFall)
	}
	return t.evaluations() >= underNoise.budget ||
		t.pace(underNoise.window).isLevel(underNoise.fineFall+work*underNoise.fallPerSecond)
}
