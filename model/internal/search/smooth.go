package search

import (
	"context"
	"math"
	"slices"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
)

// Smooth lowers J plus a weight times the mean square slew, from the best pulse. The first
// weight is so large that J rises. It is then lowered in steps until J is back, by when the
// slew has long settled. If J does not come back, a gentler pass begins from the best pulse again.

// Unsmoothed says why the result is not smoothed. Its values are stored.
type Unsmoothed int

// The reasons. NoReason is for a result that is smoothed, or that was not to be.
const (
	NoReason Unsmoothed = iota
	TooSlow
	NoneSmoother
)

// Unsmoothed returns why Smooth has left the result as it was.
func (s *Search) Unsmoothed() Unsmoothed { return s.unsmoothed }

// smoothing is the state of the stage Smooth.
type smoothing struct {
	// pass is the one under way.
	pass int
	// reached is the least J found by a search that minimises, and otherwise 0.
	reached float64
	// lowered is set once the pass has lowered its weight.
	lowered bool
	// improved is set once any pass has replaced the best pulse.
	improved bool
}

// The passes, whose numbers are stored. The bold one comes first, and gives up the pulse's J altogether.
const (
	bolderPass = iota - 1
	boldPass
	gentlePass
	lastPass
)

func (s *Search) beginSmooth() (skipped string) {
	o := s.final()
	best, met := o.best, o.meets(o.best, s.tolerance)
	switch minimised := s.Minimises() && s.HasMinimised() && best.Feasible; {
	case !met && !minimised:
		return "the tolerance was not reached"
	case s.roughness(best.Pulse) == 0 || samePulse(best.Pulse, s.results[Smooth].Pulse):
		return "the pulse is smooth already"
	case s.task.AlwaysSmooth:
	case s.next.source == fromUser && samePulse(best.Pulse, s.next.Pulse):
		return "the start meets the tolerance as it is"
	case s.SmoothingSeconds() > flattening.unaskedWork:
		s.unsmoothed = TooSlow
		return "it would take long"
	}
	if !met {
		s.smoothing.reached = best.Worst
	}
	// A pulse that is the shortest, or has the least J, would not find its way back from the bold pass.
	if !met || o == &s.noisy || len(s.shortening.tried) > 0 {
		s.smoothing.pass = gentlePass
	}
	s.beginPass()
	return ""
}

func samePulse(p, q physics.Pulse) bool {
	return slices.Equal(p.Times, q.Times) && slices.Equal(p.Amplitudes, q.Amplitudes)
}

// SmoothingSeconds returns about how long Smooth takes. It counts operations, and needs a result.
func (s *Search) SmoothingSeconds() float64 {
	return float64(s.usualPass()) * s.smoothingStepSeconds()
}

// usualPass returns about how many evaluations a pass takes: two weights use up their budget, and then J must
// come down again.
func (s *Search) usualPass() int { return 2*s.weightBudget() + s.lastDescent }

func (s *Search) weightBudget() int {
	return min(flattening.leastBudget+s.lastDescent, flattening.mostBudget)
}

func (s *Search) smoothingStepSeconds() float64 {
	o := s.final()
	seconds := flattening.overhead * o.traits.Seconds
	if layout := s.smoothLayout(o.best.Pulse); o.traits.Calibrates {
		seconds *= float64(s.space.CoarseGrid(layout)) / float64(layout.Bins)
	}
	return seconds
}

// roughness returns the mean square slew in the system's units.
func (s *Search) roughness(p physics.Pulse) float64 {
	return s.space.AddRoughness(make([]float64, len(p.Amplitudes)), p, 1)
}

// smoothLayout returns the layout in which a pulse is smoothed. The duration is fixed, as any pulse gets smoother
// by being longer.
func (s *Search) smoothLayout(p physics.Pulse) control.Shape {
	band := s.space.Bandwidth
	if band == 0 {
		for _, usage := range control.Measure(p, s.task.Threads) {
			band = max(band, flattening.bandRoom*usage.VaryingBandwidth, s.space.Response())
		}
	}
	return s.withSlowBasis(control.Shape{
		Duration: p.Duration(), Bins: p.Bins(), Band: band, Groups: s.final().traits.Alike,
	})
}

// smoothingAim returns the J that a smoothed pulse must keep to.
func (s *Search) smoothingAim() float64 {
	slack := flattening.energySlack
	if s.final() == &s.noisy {
		slack = flattening.noiseSlack
	}
	return max(s.final().enough(s.tolerance), (1+slack)*s.smoothing.reached)
}

// beginPass starts from the best pulse with a penalty of 1, of the aim, or of their geometric mean.
func (s *Search) beginPass() {
	p := s.final().best.Pulse
	penalty := math.Pow(min(s.aim(), 1), float64(s.smoothing.pass)/lastPass)
	if s.smoothing.pass == bolderPass {
		penalty = flattening.bolderWeight
	}
	if s.smoothing.reached > 0 {
		// Only the slack can be spent here, so these passes begin at the aim and below it.
		penalty *= penalty
	}
	t := s.warm("smoothed", s.smoothLayout(p), p, s.smoothing.pass > boldPass, 0)
	t.smoothness = penalty / s.roughness(p)
	s.pool, s.smoothing.lowered = []*trial{t}, false
}

func (s *Search) decideSmooth(ctx context.Context, winner *trial) (done bool, err error) {
	t := s.pool[0]
	if winner != nil && s.smoothing.lowered {
		return s.endPass(), nil
	}
	if t.evaluations() >= flattening.passBudget*s.usualPass() {
		return s.endPass(), nil
	}
	if t.pace(flattening.window).fall >= flattening.weightFall && t.evaluations()-t.since < s.weightBudget() {
		return false, nil
	}
	if t.estimate <= s.aim() {
		if succeeded, err := s.check(ctx, t); err != nil || succeeded {
			return err == nil && s.endPass(), err
		}
	}
	excess := t.estimate - s.smoothing.reached
	// The trial's own slew says nothing here, as a large weight flattens the pulse altogether.
	if t.smoothness*s.roughness(s.final().best.Pulse) < flattening.negligiblePenalty*excess {
		stalled := t.pace(flattening.window).needs(s.aimOf(t)) > flattening.patience
		return stalled && !t.makeExact() && s.endPass(), nil
	}
	allowed := s.aimOf(t) - s.smoothing.reached
	drop := flattening.leastDrop
	if excess > allowed && allowed > 0 {
		drop = min(max(math.Sqrt(flattening.aimShare*allowed/excess), flattening.mostDrop), flattening.leastDrop)
	}
	t.smoothness, t.since, t.stuck, s.smoothing.lowered = drop*t.smoothness, t.evaluations(), false, true
	t.optimiser.Refresh()
	return false, nil
}

// endPass reports whether the stage is done, and otherwise begins another pass.
func (s *Search) endPass() (done bool) {
	kept, work := samePulse(s.pool[0].checked.Pulse, s.final().best.Pulse), float64(s.used)*s.smoothingStepSeconds()
	switch {
	case kept && s.smoothing.pass == boldPass && s.lastDescent > flattening.hardDescent && work < flattening.cheapWork:
		s.smoothing.pass = bolderPass
	case kept || s.smoothing.pass == bolderPass:
		return true
	case s.smoothing.pass == lastPass || !s.task.AlwaysSmooth && work > flattening.unaskedWork:
		if !s.smoothing.improved {
			s.unsmoothed = NoneSmoother
		}
		return true
	default:
		s.smoothing.pass++
	}
	s.beginPass()
	return false
}

// Draft returns the pulse that Smooth is working on, which has no bins in any other stage.
func (s *Search) Draft() physics.Pulse {
	if t := s.leader(); s.stage == Smooth && t != nil {
		return s.pulseOf(t)
	}
	return physics.Pulse{}
}
