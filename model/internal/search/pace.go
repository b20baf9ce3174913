package search

import "math"

// pace is the search's one measure of progress: how far a trial's cost has lately fallen. Every rule that ends a
// descent compares its fall, or the evaluations that it needs, with a setting.
type pace struct {
	// fall is logarithmic. It is 0 for a trial that is stuck, and infinite for one that is too young to judge.
	fall float64
	// evaluations are those that the fall took, and j is the estimate after them.
	evaluations int
	j           float64
}

// pace measures the last quarter of the evaluations since the trial's function changed, but at least so many.
func (t *trial) pace(leastWindow int) pace {
	age := t.evaluations() - t.since
	window := max(leastWindow, age/4)
	switch {
	case t.stuck:
		return pace{0, window, t.estimate}
	case age <= window:
		return pace{math.Inf(1), window, t.estimate}
	}
	return t.paceOver(window)
}

// paceSoFar is pace without its wait, for a trial with two evaluations or more.
func (t *trial) paceSoFar(leastWindow int) pace {
	return t.paceOver(min(t.evaluations()-1, max(t.evaluations()/4, leastWindow)))
}

func (t *trial) paceOver(window int) pace {
	last := t.evaluations() - 1
	return pace{t.gains[last] - t.gains[last-window], window, t.estimate}
}

// needs returns the evaluations that reaching aim takes at this pace.
func (p pace) needs(aim float64) float64 {
	return max(math.Log(p.j/aim), checking.leastFall) / p.fall * float64(p.evaluations)
}

// isLevel reports whether the fall is below the given one, and the cost is not still coming down from a setback.
func (p pace) isLevel(fall float64) bool { return p.fall < fall && p.fall >= -underNoise.setback }
