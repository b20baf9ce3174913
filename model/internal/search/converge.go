package search

import (
	"context"
	"math"
	"slices"
)

func (s *Search) beginConverge() (skipped string) {
	switch {
	case len(s.pool) > 0 && s.clean.meets(s.clean.best, s.tolerance) && s.clean.meets(s.pool[0].checked, s.tolerance):
		s.pool = nil
		return reachedAlready
	case len(s.pool) > 0:
		for _, waiting := range s.pool[1:] {
			waiting.workspace = nil
		}
	case s.next.Exists():
		s.pool = []*trial{s.fromNext(s.next.Feasible)}
		if s.next.unscored && s.next.source == fromUser {
			// A pulse from another size can be a worse start than none.
			s.pool = append(s.pool, s.fresh(s.layout(s.duration, nil), s.favourite(s.duration)))
		}
	default:
		s.pool = []*trial{s.fresh(s.layout(s.duration, nil), s.nextKind())}
	}
	return ""
}

// decideConverge descends from the leading trial. When that stalls it turns to
// the next, and when it has tried enough it polishes the best and gives up.
func (s *Search) decideConverge(ctx context.Context, winner *trial) (done bool, err error) {
	t := s.pool[0]
	switch {
	case winner != nil:
		return true, nil
	case s.hasOutgrown(t):
		if succeeded, err := s.checkLast(ctx, t); succeeded || err != nil {
			return succeeded, err
		}
		s.pool[0] = s.refitted(t)
		return false, nil
	case !s.hasStalled(t):
		s.overtake()
		return false, nil
	}
	if s.polishing && s.isCheaplyFalling(t) {
		return false, nil
	}
	if succeeded, err := s.checkLast(ctx, t); succeeded || err != nil {
		return succeeded, err
	}
	if s.polishing {
		return s.endsPolish(t), nil
	}
	if t.samples != nil && !t.literal && (s.parked == nil || t.last.exact < sampling.contender*s.parked.last.exact) {
		// A smooth maximum has its least near that of the worst case, but not at it.
		t.literal, t.stuck, t.since = true, false, t.evaluations()
		t.remodel()
		return false, nil
	}
	s.giveUp(t)
	switch {
	case s.hasTriedEnough():
		s.polish()
	case !s.hasStalled(s.parked):
		s.pool, s.parked = slices.Insert(s.pool, 0, s.parked), nil
	case len(s.pool) == 0:
		s.pool = []*trial{s.anotherTry()}
	}
	return false, nil
}

// giveUp takes the leading trial, which has just been checked, out of the pool, and parks it if it is the best so far.
func (s *Search) giveUp(t *trial) {
	t.workspace = nil
	if s.parked == nil || t.last.exact < s.parked.last.exact {
		s.parked = t
	}
	s.pool = slices.Delete(s.pool, 0, 1)
	s.givenUp++
}

// polish goes back to the parked trial, and judges its pace anew.
func (s *Search) polish() {
	if s.parked.steepness > 0 {
		// Its penalty has another threshold from now on.
		s.parked.stuck = false
		s.parked.optimiser.Refresh()
	}
	s.parked.since = s.parked.evaluations()
	s.pool, s.parked, s.polishing = []*trial{s.parked}, nil, true
}

// endsPolish reports whether a polish that has stalled is over. Before that it goes to the
// exact model, and then to J itself, which may still have a slope where the cost has none.
func (s *Search) endsPolish(t *trial) bool {
	switch best := s.clean.best; {
	case t.makeExact() || !s.hasStalled(t):
		return false
	case (!t.descendsJ() || best.Worst < t.checked.Worst) && !t.literal && !s.isSolved() && !s.hasOtherDuration(best):
		last := s.warm("lowest", s.layout(best.Pulse.Duration(), nil), best.Pulse, true, 0)
		last.literal, last.samples, last.guard, last.steepness = true, t.samples, t.guard, t.steepness
		last.makeExact()
		s.pool[0] = last
		return false
	}
	s.creeping = t.pace(converging.longWindow).fall >= converging.flatFall
	return true
}

// anotherTry returns a new start for a stage whose trials have all stalled.
func (s *Search) anotherTry() *trial {
	best := s.clean.best
	if s.givenUp%converging.perturbPeriod == 0 {
		p := best.Pulse
		if s.hasOtherDuration(best) {
			p = s.pulseOf(s.parked)
		}
		// A shake that is too gentle falls back into the trap, so they grow in turn.
		size := math.Ldexp(starting.perturbation, (s.givenUp/converging.perturbPeriod-1)%starting.perturbSizes)
		return s.warm("perturbed", s.layout(p.Duration(), nil), p, false, size)
	}
	duration := s.duration
	if s.task.FreeDuration {
		steps := s.givenUp - s.givenUp/converging.perturbPeriod
		duration = min(max(math.Pow(retiming.step, float64(steps))*duration, retiming.step*best.Pulse.Duration()),
			retiming.farthest*duration)
	}
	return s.fresh(s.layout(duration, nil), s.nextKind())
}

// hasOutgrown reports whether a free duration has moved so far that the trial needs another basis.
func (s *Search) hasOutgrown(t *trial) bool {
	if !t.moved {
		return false
	}
	stretch := retiming.basisStretch
	if t.layout.Band == 0 {
		stretch = retiming.binsStretch
	}
	apart := func(duration float64) float64 { return math.Abs(math.Log(t.lastDuration / duration)) }
	return apart(t.layout.Duration) > math.Log(stretch) && apart(s.duration) < math.Log(retiming.farthest)
}

// refitted returns a trial that goes on from another's best point, in the basis of its present duration.
func (s *Search) refitted(t *trial) *trial {
	p := s.pulseOf(t)
	refitted := s.warm(s.starts[t.id]+", retimed", s.layout(p.Duration(), nil), p, false, 0)
	refitted.literal = t.literal
	return refitted
}

// overtake gives the lead to a waiting trial that was going much faster than the leader now does.
func (s *Search) overtake() {
	needs := func(t *trial) float64 {
		switch {
		case t.stuck:
			return math.Inf(1)
		case t.evaluations() < racing.length:
			return 0
		}
		return t.paceSoFar(racing.length).needs(s.aimOf(t))
	}
	leader, content := s.pool[0], converging.keepLead
	if leader.given && s.next.Worst > converging.farStart {
		content /= converging.farStartHaste
	} else if s.isBelowTraps(leader) {
		return
	}
	for i, t := range s.pool {
		if max(converging.overtakeFactor*needs(t), content) < needs(s.pool[0]) {
			s.pool[0], s.pool[i] = t, s.pool[0]
		}
	}
}
