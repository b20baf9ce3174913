package search

import (
	"math"
	"slices"
)

// The race of the fast plan. The favourite kind wins unless its cost is headStart times another's.
const (
	racers     = 2
	raceLength = 4
	headStart  = 8
)

const (
	// A start that needs fewer evaluations than brisk, at its recent pace, keeps
	// the lead. One that needs more than patience has stalled.
	brisk    = 300
	patience = 2000
	// A given start with a higher J than farStart, as from another size, must be brisker still.
	farStart = 0.1
	// The pace is judged over at least a window of evaluations, or a long one past the depth of any trap.
	window     = 25
	longWindow = 100
	// persistence is the seconds of Task.Effort that a stage spends on further starts or durations.
	persistence = 60
)

func (s *Search) beginExplore() (skipped string) {
	if s.pool = nil; s.Carry.Exists() {
		return "there is a pulse to start from"
	}
	for range racers {
		s.pool = append(s.pool, s.fresh(s.shape(s.Duration, nil), s.nextKind()))
	}
	return ""
}

// behind returns the trials that are next in a race of the given length: those
// with the fewest evaluations, as far as the budget goes.
func behind(pool []*trial, length, budget int) []*trial {
	var next []*trial
	for _, t := range pool {
		if t.Stuck || t.evaluations() > length || t.evaluations() == length && next == nil {
			continue
		}
		if t.evaluations() < length {
			next, length = nil, t.evaluations()
		}
		next = append(next, t)
	}
	return next[:min(len(next), budget)]
}

func (s *Search) stepExplore(budget int) ([]Sample, bool, error) {
	samples, winner, err := s.advance(behind(s.pool, raceLength, budget)...)
	if winner != nil {
		s.pool = []*trial{winner}
	}
	return samples, winner != nil || len(behind(s.pool, raceLength, 1)) == 0, err
}

func (s *Search) beginConverge() (skipped string) {
	switch {
	case len(s.pool) > 0 && s.Best.Meets(s.Tolerance) && s.Results[Explore].Meets(s.Tolerance):
		s.pool = nil
		return "the tolerance was reached already"
	case len(s.pool) > 0:
		for _, waiting := range s.pool[1:] {
			waiting.model = nil
		}
	case s.Carry.Exists():
		s.pool = []*trial{s.carried(s.Carry.Feasible)}
		if s.Given {
			// A pulse from another size can be a worse start than none.
			s.pool = append(s.pool, s.fresh(s.shape(s.Duration, nil), s.favourite(s.Duration)))
		}
	default:
		s.pool = []*trial{s.fresh(s.shape(s.Duration, nil), s.nextKind())}
	}
	return ""
}

func (s *Search) carried(whole bool) *trial {
	return s.warm(s.Origin, s.shape(s.Carry.Pulse.Duration(), nil), s.Carry.Pulse, whole, 0)
}

// stepConverge descends from the leading start. When that stalls it turns to
// the next, and when it has tried enough it polishes the best and gives up.
func (s *Search) stepConverge() ([]Sample, bool, error) {
	t := s.pool[0]
	samples, winner, err := s.advance(t)
	if err != nil || winner != nil {
		return samples, winner != nil, err
	}
	if s.hasOutgrown(t) {
		p := t.pulse(s)
		s.pool[0] = s.warm(s.Starts[t.ID]+", retimed", s.shape(p.Duration(), nil), p, false, 0)
		return samples, false, nil
	}
	if !s.hasStalled(t) {
		s.overtake()
		return samples, false, nil
	}
	if succeeded, err := s.check(t); succeeded || err != nil {
		return samples, succeeded, err
	}
	if s.Polishing {
		return samples, !t.finish() && s.hasStalled(t), nil
	}
	t.model = nil
	if s.parked == nil || t.Last.Exact < s.parked.Last.Exact {
		s.parked = t
	}
	s.pool = slices.Delete(s.pool, 0, 1)
	s.Attempts++
	switch {
	case s.hasTriedEnough():
		s.parked.Since = s.parked.evaluations()
		s.pool, s.parked, s.Polishing = []*trial{s.parked}, nil, true
	case !s.hasStalled(s.parked):
		s.pool, s.parked = slices.Insert(s.pool, 0, s.parked), nil
	case len(s.pool) > 0:
	case s.Attempts%3 == 0:
		best := s.Best.Pulse
		if s.retimed() {
			best = s.parked.pulse(s)
		}
		s.pool = []*trial{s.warm("perturbed", s.shape(best.Duration(), nil), best, false, 2*perturbation)}
	default:
		duration := s.Duration
		if s.task.FreeDuration {
			// J has minima in the duration too, so begin beyond the best one.
			duration = min(1.5*max(s.Best.Pulse.Duration(), duration), 16*duration)
		}
		s.pool = []*trial{s.fresh(s.shape(duration, nil), s.nextKind())}
	}
	return samples, false, nil
}

// hasOutgrown reports whether a free duration has moved so far that the start's
// basis, which stretches with it, no longer fills or fits the bandwidth.
func (s *Search) hasOutgrown(t *trial) bool {
	if !t.moved || t.Shape.Band == 0 || t.evaluations() < 10 {
		return false
	}
	apart := func(duration float64) float64 { return math.Abs(math.Log(t.model.duration / duration)) }
	return t.model != nil && apart(t.Shape.Duration) > math.Log(1.25) && apart(s.Duration) < math.Log(16)
}

// overtake gives the lead to a waiting start that was going at more than twice the leader's present pace.
func (s *Search) overtake() {
	needs := func(t *trial) float64 {
		switch {
		case t.Stuck:
			return math.Inf(1)
		case t.evaluations() < raceLength:
			return 0
		}
		return t.remaining(s.aim(), min(t.evaluations()-1, max(t.evaluations()/4, 4)))
	}
	leader, content := s.pool[0], float64(brisk)
	if s.Starts[leader.ID] == givenOrigin && s.Carry.Worst > farStart {
		content /= 4
	} else if s.isDeep(leader) {
		return
	}
	for i, t := range s.pool {
		if max(2*needs(t), content) < needs(s.pool[0]) {
			s.pool[0], s.pool[i] = t, s.pool[0]
		}
	}
}

// isDeep reports whether a start is below all traps, which leave at least a part of one qubit's worth of J.
func (s *Search) isDeep(t *trial) bool { return t.Estimate < 0.01/float64(s.task.System.Qubits) }

func (s *Search) hasStalled(t *trial) bool {
	// The longer the search has failed, the slower the progress that it accepts.
	accepted := patience + 2*float64(s.Used)
	switch {
	case s.Polishing:
		return t.stalled(s.aim(), min(max(2*persistence/s.task.Effort, accepted), 1e6), longWindow)
	case s.isDeep(t):
		return t.stalled(s.aim(), accepted, longWindow)
	}
	return t.stalled(s.aim(), accepted, window)
}

func (s *Search) hasTriedEnough() bool {
	if s.Best.Meets(s.Tolerance) && !s.retimed() || s.task.Unreachable && s.Attempts >= racers {
		return true
	}
	return s.Attempts >= 24 || s.Attempts >= 4 && (s.hasPersisted() || s.Used > 20000)
}

func (s *Search) hasPersisted() bool { return float64(s.Used)*s.task.Effort > persistence }
