package search

import "github.com/liepulse/liepulse/physics/control"

// guardBand switches the penalty on when the pulse nears the edge of the bandwidth,
// and tightens it while the pulse is past that.
func (t *trial) guardBand(leak, duration float64) {
	g := t.guard
	switch {
	case g.Weight == 0 && leak < guarding.leakToGuard:
		return
	case g.Weight == 0:
		g = control.Guard{Weight: guarding.firstLeakWeight, Threshold: guarding.leakToGuard}
	case leak >= guarding.leakToRepair:
		g.Weight = min(guarding.leakWeightStep*g.Weight, guarding.mostLeakWeight)
	}
	g.Duration = duration
	if g != t.guard {
		t.guard, t.stuck = g, false
		t.optimiser.Refresh()
	}
}

// guardSlew stiffens the penalty on steep slopes while the pulse breaks the slew limit.
func (t *trial) guardSlew(tooSteep bool) {
	if tooSteep && t.steepness < guarding.mostSteepness {
		t.steepness, t.stuck = guarding.steepnessStep*t.steepness, false
		t.optimiser.Refresh()
	}
}
