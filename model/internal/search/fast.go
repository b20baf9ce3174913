package search

import "slices"

// The race of the fast plan.
var (
	racers     = 3
	raceLength = 6
)

// A start has stalled when, at its recent pace, it needs more evaluations than
// these. One that is past the depth of any trap, or is the last, gets longer.
const (
	patience     = 2000
	longPatience = 30000
	window       = 25
	longWindow   = 100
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
	if err != nil || winner != nil || !s.hasStalled(t) {
		return samples, winner != nil, err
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
	case len(s.pool) > 0:
	case s.Attempts%3 == 0:
		best := s.Best.Pulse
		if s.retimed() {
			best = s.parked.pulse(s)
		}
		s.pool = []*trial{s.warm("perturbed", s.shape(best.Duration(), nil), best, false, 2*perturbation)}
	default:
		s.pool = []*trial{s.fresh(s.shape(s.Duration, nil), s.nextKind())}
	}
	return samples, false, nil
}

func (s *Search) hasStalled(t *trial) bool {
	// A trap leaves at least a part of one qubit's worth of J.
	if s.Polishing || t.Estimate < 0.01/float64(s.task.System.Qubits) {
		return t.stalled(s.aim(), longPatience, longWindow)
	}
	return t.stalled(s.aim(), patience, window)
}

// hasTriedEnough allows about a minute's work for further starts.
func (s *Search) hasTriedEnough() bool {
	if s.Best.Meets(s.Tolerance) && !s.retimed() || s.task.Unreachable && s.Attempts >= racers {
		return true
	}
	spent := float64(s.Used) * s.task.Effort
	return s.Attempts >= 24 || s.Attempts > racers && (spent > 60 || s.Used > 20000)
}
