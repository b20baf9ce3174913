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

const (
	// A descent at one of several durations ends when its last window gains under roughSettling
	// of the cost, or after roughBudget evaluations. That is enough to rank the durations.
	roughSettling, roughBudget = 0.05, 400
	// A retimed pulse moves far while its cost falls little, which would leave a coarse grid long without a
	// calibration.
	retimedCheckPeriod = 25
	// A noisy cost falls as a power of the evaluations, and so never quite stops. The last descent ends
	// when its window gains under fineSettling, plus a further share for each second of its work.
	fineSettling, settlingPerSecond = 0.02, 0.03
	// That rule waits for fairBudget evaluations, which take most of what there is to gain, or for
	// fairWork seconds. Until then only a gain under earlySettling ends the descent.
	fairBudget, fairWork, earlySettling = 600, 10 * persistence, 0.001
	// mostFineBudget ends the last descent in any case.
	mostFineBudget = 10000
	// finestStretch is the least logarithmic change of the duration that is worth a new descent. It allows two
	// halvings.
	finestStretch = 0.09
	// A pulse whose repair makes it spoiltFactor times worse than the best has drifted out of its bandwidth.
	// A guard that was stiffened twice will not bring it back.
	spoiltFactor, stiffGuard = 1.5, firstLeakWeight * leakWeightStep * leakWeightStep
)

// IsNoisy reports whether the Worst of Best and Leading counts the noise.
func (s *Search) IsNoisy() bool { return s.final() == &s.noisy }

func (s *Search) beginNoise() (skipped string) {
	best, name := s.clean.best, "without noise"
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
	s.pool, s.stretch = []*trial{s.fromNext(true)}, 1-firstCut
	s.polishing = !s.pool[0].layout.FreeDuration
	return ""
}

func (s *Search) decideNoise(ctx context.Context, winner *trial) (done bool, err error) {
	t := s.pool[0]
	// A calibration or a stiffer guard takes back part of what was gained. Near a least cost that is most of
	// it, so here it counts.
	t.gains[t.evaluations()-1] = -math.Log(max(t.cost(), nearFloor))
	switch {
	case winner != nil:
		return true, nil
	case s.hasOutgrown(t):
		s.pool[0] = s.refitted(t)
		return false, nil
	case s.polishing && t.layout.FreeDuration && t.guard.Weight >= stiffGuard &&
		t.checked.Worst > spoiltFactor*s.noisy.best.Worst:
		// The edge of the band moves in steps with the duration, which the penalty's gradient does not show.
		s.pool[0] = s.held("duration held", s.noisy.best.Pulse)
		return false, nil
	case t.evaluations()%retimedCheckPeriod != 0 && !t.stuck:
		return false, nil
	case !s.task.FreeDuration:
		return s.isNoisePolished(t), nil
	}
	if succeeded, err := s.check(ctx, t); succeeded || err != nil {
		return succeeded, err
	}
	if s.polishing {
		return s.isNoisePolished(t), nil
	}
	isTrue := t.last.exact < (1+roughSettling)*t.estimate
	if t.stuck || t.evaluations() >= roughBudget || isTrue && t.hasLevelled(roughSettling, 2*shortWindow) {
		s.pool = []*trial{s.afterDuration(t)}
	}
	return false, nil
}

// afterDuration gives up a descent at one of several durations, and returns the next.
func (s *Search) afterDuration(t *trial) *trial {
	p := s.noisy.best.Pulse
	failed := s.attempts > 0 && !sameDuration(p.Duration(), t.layout.Duration)
	// The long steps are the first ones, and their inverses. One halving leaves well under this.
	isLong := math.Abs(math.Log(s.stretch)) > firstCut
	s.attempts++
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
	tooFar := math.Abs(math.Log(s.stretch*p.Duration()/s.duration)) > math.Log(durationRange)
	if tooFar || math.Abs(math.Log(s.stretch)) < finestStretch || s.attempts >= mostAttempts ||
		s.attempts >= leastAttempts && s.hasPersisted() {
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
	if worthwhileGrid*float64(t.grid) > float64(t.layout.Bins) {
		t.grid, t.anchor = t.layout.Bins, nil
	}
	return t
}

// isNoisePolished reports whether the last descent should end.
func (s *Search) isNoisePolished(t *trial) bool {
	if !s.noisy.minimises(s.tolerance) && !t.hasStalled(s.aimOf(t), patience, longWindow) {
		return false // the tolerance that was asked for is within reach
	}
	// Traits.Seconds is for a grid of about half the real one's bins.
	work := float64(t.evaluations()) * s.noisy.traits.Seconds * min(2*float64(t.grid)/float64(t.layout.Bins), 1)
	if t.evaluations() < fairBudget && work < fairWork {
		return t.hasLevelled(earlySettling, longWindow)
	}
	return t.evaluations() >= mostFineBudget || t.hasLevelled(fineSettling+work*settlingPerSecond, longWindow)
}

// hasLevelled is hasSettled, but not while the cost is still coming down from a setback.
func (t *trial) hasLevelled(share float64, leastWindow int) bool {
	const setback = 0.005 // less is the jitter of the calibrations
	return t.stuck || t.hasSettled(share, leastWindow) && !t.hasSettled(-setback, leastWindow)
}
