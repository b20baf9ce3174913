package search

import "github.com/liepulse/liepulse/physics/control"

const (
	// leakToRepair is just below the limit, so that another program's rounding cannot find a violation.
	leakToRepair = 0.99 * control.MaxLeak
	// leakToGuard is where the penalty begins: early enough that few pulses need a repair, which costs J.
	leakToGuard = 0.8 * control.MaxLeak
	// The penalty's first weight makes a leak at the limit cost 1e-4, which is felt long before the
	// tolerance. Each check that still needs a repair stiffens it, and lowers its threshold a little.
	firstLeakWeight, leakWeightStep, mostLeakWeight = 30, 3, 1e5
	leakThresholdStep                               = 0.95
)

// guardBand switches the penalty on when the pulse nears the edge of the bandwidth,
// and tightens it while the pulse is past that.
func (t *trial) guardBand(leak, duration float64) {
	g := t.guard
	switch {
	case g.Weight == 0 && leak < leakToGuard:
		return
	case g.Weight == 0:
		g = control.Guard{Weight: firstLeakWeight, Threshold: leakToGuard}
	case leak >= leakToRepair:
		g.Weight, g.Threshold = min(leakWeightStep*g.Weight, mostLeakWeight), leakThresholdStep*g.Threshold
	}
	g.Duration = duration
	if g != t.guard {
		t.guard, t.stuck = g, false
		t.optimiser.Refresh()
	}
}

const (
	// The penalty on steep slopes begins at slewThreshold of the limit, so that a descent ends inside it.
	// A last polish gets the rest, which a pulse that needs all of the limit cannot do without.
	slewThreshold, polishedSlewThreshold = 0.99, 0.9999
	// Its weight is on from the start, as a random start is far too steep, and grows as the leak's does.
	firstSteepness, steepnessStep, mostSteepness = 10, 4, 1e6
)

// guardSlew stiffens the penalty on steep slopes while the pulse breaks the slew limit.
func (t *trial) guardSlew(tooSteep bool) {
	if tooSteep && t.steepness < mostSteepness {
		t.steepness, t.stuck = steepnessStep*t.steepness, false
		t.optimiser.Refresh()
	}
}
