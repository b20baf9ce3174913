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
	if s.polishing && s.isWorthSettling(t) {
		return false, nil
	}
	if succeeded, err := s.checkLast(ctx, t); succeeded || err != nil {
		return succeeded, err
	}
	if s.polishing {
		return s.endsPolish(t), nil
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
	s.attempts++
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
	s.creeping = !t.hasSettled(flat, longWindow)
	return true
}

const (
	// Every perturbPeriod-th try shakes the best pulse, as a trap is often near a solution.
	perturbPeriod = 3
	// J has minima in a free duration too, and a pulse that is far too short is drawn to the nearest.
	// So each new start is longer than the last by durationStep, for durationSteps of them in a row.
	durationStep, durationSteps = 1.5, 11
	// A free duration gets no new start or basis beyond durationRange times the problem's, either way.
	durationRange = 100
)

// anotherTry returns a new start for a stage whose trials have all stalled.
func (s *Search) anotherTry() *trial {
	best := s.clean.best
	if s.attempts%perturbPeriod == 0 {
		p := best.Pulse
		if s.hasOtherDuration(best) {
			p = s.pulseOf(s.parked)
		}
		return s.warm("perturbed", s.layout(p.Duration(), nil), p, false, 2*perturbation)
	}
	duration := s.duration
	if s.task.FreeDuration {
		steps := 1 + (s.attempts-s.attempts/perturbPeriod-1)%durationSteps
		duration = min(max(math.Pow(durationStep, float64(steps))*duration, durationStep*best.Pulse.Duration()),
			durationRange*duration)
	}
	return s.fresh(s.layout(duration, nil), s.nextKind())
}

const (
	// A basis stretches with a free duration. At outgrownStretch either way it
	// leaves a fifth of the band unused, or has a fifth of its functions beyond it.
	outgrownStretch = 1.25
	// Free bins need new variables only as the stretch nears the limit of control.Shape.FreeDuration.
	outgrownFreeStretch = 4
	// The duration swings in a trial's first settlingEvaluations.
	settlingEvaluations = 10
)

// hasOutgrown reports whether a free duration has moved so far that the trial needs another basis.
func (s *Search) hasOutgrown(t *trial) bool {
	if !t.moved || t.evaluations() < settlingEvaluations {
		return false
	}
	stretch := outgrownStretch
	if t.layout.Band == 0 {
		stretch = outgrownFreeStretch
	}
	apart := func(duration float64) float64 { return math.Abs(math.Log(t.lastDuration / duration)) }
	return apart(t.layout.Duration) > math.Log(stretch) && apart(s.duration) < math.Log(durationRange)
}

// refitted returns a trial that goes on from another's best point, in the basis of its present duration.
func (s *Search) refitted(t *trial) *trial {
	p := s.pulseOf(t)
	refitted := s.warm(s.starts[t.id]+", retimed", s.layout(p.Duration(), nil), p, false, 0)
	refitted.literal = t.literal
	return refitted
}

const (
	// A leader that needs fewer evaluations than this, at its recent pace, is not worth leaving.
	keepLeadBelowEvaluations = 300
	// A given start with a higher J than farStart, as from another size, keeps the lead only if it is
	// farStartHaste times as quick.
	farStart, farStartHaste = 0.1, 4
	// A waiting trial must have been overtakeFactor times as quick as the leader, or the two would keep
	// changing places.
	overtakeFactor = 2
)

// overtake gives the lead to a waiting trial that was going much faster than the leader now does.
func (s *Search) overtake() {
	needs := func(t *trial) float64 {
		switch {
		case t.stuck:
			return math.Inf(1)
		case t.evaluations() < raceLength:
			return 0
		}
		return t.remaining(s.aimOf(t), min(t.evaluations()-1, max(t.evaluations()/4, raceLength)))
	}
	leader, content := s.pool[0], float64(keepLeadBelowEvaluations)
	if leader.given && s.next.Worst > farStart {
		content /= farStartHaste
	} else if s.isBelowTraps(leader) {
		return
	}
	for i, t := range s.pool {
		if max(overtakeFactor*needs(t), content) < needs(s.pool[0]) {
			s.pool[0], s.pool[i] = t, s.pool[0]
		}
	}
}
