package search

import (
	"cmp"
	"math"
	"slices"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/optimize"
)

// trial is the descent from one start. It works on a cheap model of the cost,
// a coarse grid in single precision, which checks keep true.
type trial struct {
	// id indexes Search.starts.
	id int
	// favoured is set for a random start of the kind that suits the duration, and given for the user's.
	favoured, given bool
	layout          control.Shape
	// ignoresBand is set in the paper's stages on free bins, which also descend the paper's cost.
	ignoresBand bool

	// grid is the number of bins of the model, and precise is set for double precision.
	grid    int
	precise bool
	// halvings refines the model of a stepped cost. If that calibrates, stepped is set.
	halvings int
	stepped  bool
	// literal is set once the trial descends J itself, and no better-behaved function with the same zeros.
	literal bool
	// anchor, if any, is the point at which the model is calibrated.
	anchor []float64
	// guard keeps the pulse within the bandwidth. steepness weighs the penalty that keeps
	// it within the slew limit, and smoothness that on all its slew.
	guard                 control.Guard
	steepness, smoothness float64
	// samples are the points that a sampled cost sums over.
	samples [][]float64

	optimiser *optimize.LBFGS
	// estimate is the model's J at the best point.
	estimate float64
	// dip is the point with the lowest J so far, unless that is the best point.
	dip dip
	// gains holds, after each evaluation, the sum of the logarithmic falls of the cost.
	gains []float64
	// since is the evaluation from which progress is judged.
	since int
	// stuck is set when the exact model has no way down.
	stuck bool
	// moved is set if the last evaluation found a better point, and lastDuration is that of its pulse.
	moved        bool
	lastDuration float64

	last lastCheck
	// auditedAim, if not 0, is the J at which a failed audit is expected to pass.
	auditedAim float64
	// checked, if it exists, scores the best point as it stands.
	checked Candidate
	// previewed is set if Preview has seen the best point.
	previewed bool

	// workspace follows from the fields above, and is nil until it is needed.
	workspace *workspace
}

// dip is a point whose J is lower than that of a point with a lower cost. It exists if it has variables.
type dip struct {
	x        []float64
	estimate float64
}

// newTrial returns a trial that begins at x.
func (s *Search) newTrial(name string, layout control.Shape, x []float64) *trial {
	t := &trial{
		id: len(s.starts), layout: layout, ignoresBand: s.stage.ignoresBand(), grid: layout.Bins,
		last: lastCheck{estimate: 1, exact: worstJ, margin: 1}, optimiser: optimize.NewLBFGS(x),
	}
	o := s.objective()
	if o.traits.Calibrates {
		t.grid, t.stepped = s.space.CoarseGrid(layout), o.traits.Stepped
	}
	if sampled, ok := o.Cost.(cost.Sampled); ok {
		t.samples = sampled.Samples()
	}
	if s.space.NeedsPenalty() && !t.ignoresBand {
		t.steepness = guarding.firstSteepness
	}
	s.starts = append(slices.Clip(s.starts), name)
	return t
}

// worstJ is the J of an operator that arrives as the negative of its target.
const worstJ = 2

func lowest(trials []*trial) *trial {
	return slices.MinFunc(trials, func(a, b *trial) int { return cmp.Compare(a.cost(), b.cost()) })
}

// cost returns the value that the trial descends, at its best point.
func (t *trial) cost() float64 {
	if t.evaluations() == 0 {
		return math.Inf(1)
	}
	_, value := t.optimiser.Best()
	return value
}

func (t *trial) evaluations() int { return len(t.gains) }

func (t *trial) isCoarse() bool { return t.grid < t.layout.Bins }

// calibrates reports whether the model is true only near its anchor.
func (t *trial) calibrates() bool { return t.isCoarse() || t.stepped }

// useRealGrid leaves a coarse grid.
func (t *trial) useRealGrid() {
	t.grid = t.layout.Bins
	if !t.calibrates() {
		t.anchor = nil
	}
}

// pulseOf returns a trial's best point on the real grid.
func (s *Search) pulseOf(t *trial) physics.Pulse {
	x, _ := t.optimiser.Best()
	return s.space.Shape(t.layout, t.layout.Bins, s.task.Threads).Pulse(x)
}

// descend gives the optimiser the evaluation in the trial's workspace. stride bounds its next step.
func (s *Search) descend(t *trial, stride float64) {
	w := t.workspace
	// searching is unset where the best point was evaluated again for a changed model, which is no gain.
	best, _ := t.optimiser.Best()
	before, searching := t.cost(), !slices.Equal(t.optimiser.Next(), best)
	if searching && t.smoothness == 0 {
		t.keepDip(w.score, before)
	}
	reach := func(step []float64) float64 { return w.shape.Reach(step) / stride }
	outcome := t.optimiser.Tell(w.score.Cost, w.pulled, reach)
	gain := 0.0
	if n := t.evaluations(); n > 0 {
		gain = t.gains[n-1]
	}
	_, after := t.optimiser.Best()
	t.moved = after == w.score.Cost
	if t.moved {
		t.estimate, t.checked, t.previewed = w.score.Infidelity, Candidate{}, false
		if searching && after > 0 {
			gain += math.Log(before / after)
		}
	}
	t.gains, t.lastDuration = append(t.gains, gain), w.duration
	switch roughFloor := s.objective().traits.RoughFloor; {
	case outcome == optimize.Stuck:
		t.stuck = !t.makeExact()
	case !t.precise && t.estimate < roughFloor && s.aimOf(t) < roughFloor:
		t.precise = true
		t.remodel()
	}
}

// keepDip keeps the point with the lowest J, if the optimiser is about to pass it over or to leave it.
// before is the cost at the best point.
func (t *trial) keepDip(next dynamics.Score, before float64) {
	least := t.leastEstimate()
	switch best, _ := t.optimiser.Best(); {
	case next.Infidelity < least && next.Cost >= before:
		t.dip, t.previewed = dip{slices.Clone(t.optimiser.Next()), next.Infidelity}, false
	case next.Infidelity < least:
		t.dip = dip{}
	case next.Cost < before && t.dip.x == nil:
		t.dip = dip{slices.Clone(best), t.estimate}
	}
}

// leastEstimate returns the J of lowestPulse, as the model saw it.
func (t *trial) leastEstimate() float64 {
	switch {
	case t.evaluations() == 0:
		return math.Inf(1)
	case t.dip.x != nil:
		return t.dip.estimate
	}
	return t.estimate
}

// lowestJ returns the trial with the least estimate, or nil if there is none.
func lowestJ(trials []*trial) *trial {
	if len(trials) == 0 {
		return nil
	}
	return slices.MinFunc(trials, func(a, b *trial) int { return cmp.Compare(a.leastEstimate(), b.leastEstimate()) })
}

// isOffered reports whether a check has seen the trial's lowest point.
func (t *trial) isOffered() bool { return t.checked.Exists() && t.dip.x == nil }

// lowestPulse returns a trial's point with the lowest J, on the real grid.
func (s *Search) lowestPulse(t *trial) physics.Pulse {
	if t.dip.x == nil {
		return s.pulseOf(t)
	}
	return s.space.Shape(t.layout, t.layout.Bins, s.task.Threads).Pulse(t.dip.x)
}

// remodel drops the workspace after a change of the fields that it follows from.
func (t *trial) remodel() {
	t.workspace = nil
	t.optimiser.Refresh()
}

// makeExact moves to the real grid and double precision, and reports whether that is a change.
func (t *trial) makeExact() bool {
	if t.precise && !t.isCoarse() {
		return false
	}
	t.precise, t.since = true, t.evaluations()
	t.useRealGrid()
	t.remodel()
	return true
}

// descendsJ reports whether the cost is J, but for rounding.
func (t *trial) descendsJ() bool {
	return math.Abs(t.cost()-t.estimate) <= 1e-6*t.estimate
}
