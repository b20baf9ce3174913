package search

// This file says when a trial or a stage has done what it can. Work is counted
// in cost.Traits.Seconds, so that no decision depends on a clock.

func (s *Search) isBelowTraps(t *trial) bool {
	return t.estimate < converging.shallowestTrap/float64(s.task.System.Qubits)
}

// lags reports whether a trial has had twice the evaluations of the parked one, and many of them, and is still
// behind it.
func (s *Search) lags(t *trial) bool {
	return s.parked != nil && t.evaluations() > max(2*s.parked.evaluations(), int(converging.patience)/2) &&
		t.estimate > s.parked.estimate
}

// acceptedWait returns the evaluations that a trial may still need. The longer the stage has failed, the more
// it accepts.
func (s *Search) acceptedWait() float64 { return converging.patience + 2*float64(s.used) }

// hasStalled is the rule of Converge.
func (s *Search) hasStalled(t *trial) bool {
	accepted, aim := s.acceptedWait(), s.aimOf(t)
	switch {
	case s.polishing:
		return t.pace(converging.longWindow).needs(aim) >
			min(max(converging.polishWork/s.objective().traits.Seconds, accepted), converging.mostPatience)
	case s.lags(t):
		return true
	case s.isBelowTraps(t):
		return t.pace(converging.longWindow).needs(aim) > accepted
	}
	return t.pace(converging.window).needs(aim) > accepted
}

// isCheaplyFalling reports whether an exact polish, though too slow for the tolerance, is worth going on with.
func (s *Search) isCheaplyFalling(t *trial) bool {
	made := float64(t.evaluations() - t.since)
	return t.precise && !t.isCoarse() && t.pace(converging.longWindow).fall >= converging.flatFall &&
		made < converging.patience &&
		made*s.clean.traits.Seconds < converging.creepWork
}

// IsCreeping reports whether Converge gave up on a J that was still falling, only too slowly.
func (s *Search) IsCreeping() bool { return s.creeping }

// hasTriedEnough reports whether Converge should try no further start.
func (s *Search) hasTriedEnough() bool {
	o := &s.clean
	enough := o.enough(s.tolerance)
	hopeless := o.traits.Unreachable || o.traits.Floor > enough || s.parked.last.exact < converging.auditHopeless*enough
	switch {
	case s.isSolved():
		return true
	case hopeless:
		return s.givenUp >= racing.starts
	case o.minimises(s.tolerance):
		// Every start stalls here, so a stall is no sign of a trap.
		return s.draws >= s.repertoire().covering && s.givenUp >= converging.leastStarts ||
			s.givenUp >= racing.starts && s.work() > converging.work
	}
	return s.givenUp >= converging.mostStarts ||
		s.givenUp >= converging.leastStarts && (s.work() > converging.work || s.used > converging.mostEvaluations)
}

// work returns the counted seconds of the stage so far.
func (s *Search) work() float64 {
	return float64(s.used) * s.objective().traits.Seconds
}
