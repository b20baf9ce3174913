package search

// This file says when a trial or a stage has done what it can. Work is counted
// in cost.Traits.Seconds, so that no decision depends on a clock.

const (
	// A trial has stalled if it needs more than patience evaluations at its recent pace: a new start is then
	// the better bet.
	patience = 2000
	// The pace is judged over at least shortWindow evaluations, or longWindow where only slow progress and no
	// trap is to be feared.
	shortWindow, longWindow = 25, 100
	// persistence is the seconds of work that a stage spends on further starts or durations.
	persistence = 60
	// A last polish accepts any pace that would arrive within polishWork seconds, and at most mostPatience evaluations.
	polishWork, mostPatience = 2 * persistence, 1e6
)

// shallowestTrap is the least J that a trap leaves, in units of one qubit's share of J.
const shallowestTrap = 0.01

func (s *Search) isBelowTraps(t *trial) bool {
	return t.estimate < shallowestTrap/float64(s.task.System.Qubits)
}

// lags reports whether a trial has had twice the evaluations of the parked one, and many of them, and is still
// behind it.
func (s *Search) lags(t *trial) bool {
	return s.parked != nil && t.evaluations() > max(2*s.parked.evaluations(), patience/2) &&
		t.estimate > s.parked.estimate
}

// acceptedWait returns the evaluations that a trial may still need. The longer the stage has failed, the more
// it accepts.
func (s *Search) acceptedWait() float64 { return patience + 2*float64(s.used) }

// hasStalled is the rule of Converge.
func (s *Search) hasStalled(t *trial) bool {
	accepted, aim := s.acceptedWait(), s.aimOf(t)
	switch {
	case s.polishing:
		return t.hasStalled(aim, min(max(polishWork/s.objective().traits.Seconds, accepted), mostPatience), longWindow)
	case s.lags(t):
		return true
	case s.isBelowTraps(t):
		return t.hasStalled(aim, accepted, longWindow)
	}
	return t.hasStalled(aim, accepted, shortWindow)
}

const (
	// A cost that falls by less than flat of itself in a long window has no slope worth the name.
	flat = 0.01
	// A polish that will not arrive goes on until then, for up to patience evaluations and settlingWork seconds.
	settlingWork = 5
)

// isWorthSettling reports whether an exact polish, though too slow for the tolerance, is still falling and cheap.
func (s *Search) isWorthSettling(t *trial) bool {
	made := float64(t.evaluations() - t.since)
	return t.precise && !t.isCoarse() && !t.hasSettled(flat, longWindow) && made < patience &&
		made*s.clean.traits.Seconds < settlingWork
}

// IsCreeping reports whether Converge gave up on a J that was still falling, only too slowly.
func (s *Search) IsCreeping() bool { return s.creeping }

const (
	// A stage tries leastAttempts starts, which covers the main kinds, and mostAttempts, each kind three times,
	// if they are cheap.
	leastAttempts, mostAttempts = 4, 24
	// mostEvaluations ends the tries on a problem so small that its overheads exceed its counted work.
	mostEvaluations = 20000
	// If an audit fails although J is below the tolerance by auditHopeless, the target itself is off.
	auditHopeless = 1e-6
)

// hasTriedEnough reports whether Converge should try no further start.
func (s *Search) hasTriedEnough() bool {
	o := &s.clean
	enough := o.enough(s.tolerance)
	hopeless := o.traits.Unreachable || o.traits.Floor > enough || s.parked.last.exact < auditHopeless*enough
	switch {
	case s.isSolved():
		return true
	case hopeless:
		return s.attempts >= racers
	case o.minimises(s.tolerance):
		// Every start stalls here, so a stall is no sign of a trap.
		return s.attempts >= leastAttempts || s.attempts >= racers && s.hasPersisted()
	}
	return s.attempts >= mostAttempts || s.attempts >= leastAttempts && (s.hasPersisted() || s.used > mostEvaluations)
}

func (s *Search) hasPersisted() bool {
	return float64(s.used)*s.objective().traits.Seconds > persistence
}
