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

// smoothing is the state of the stage Smooth. stageState.attempts counts its passes.
type smoothing struct {
	// reached is the least J found by a search that minimises, and otherwise 0.
	reached float64
	// lowered is set once the pass has lowered its weight.
	lowered bool
	// improved is set once any pass has replaced the best pulse.
	improved bool
}

const (
	// unaskedWork is the most seconds that smoothing may take without being asked for.
	unaskedWork = 10
	// A pass gets passBudget times its usual evaluations.
	passBudget = 4
	// overhead is the time of a whole step over that counted for its evaluation, as measured on the presets.
	overhead = 2
	// The gentler passes follow a first one that gives up the pulse's J altogether.
	boldPass, lastPass = 0, 2
	// A problem whose descent took over hardDescent evaluations has minima of quite different slews. If the
	// bold pass took under cheapWork seconds, a pass with bolderWeight times its weight looks for another, and
	// the smoother pulse is kept.
	bolderPass, bolderWeight, hardDescent, cheapWork = -1, 30, 300, 2
	// A least J leaves no room for another pulse, so smoothing may add a share of it: for an
	// energy one that no figure shows, and for noise less than the error of its estimate.
	energySlack, noiseSlack = 1e-7, 0.01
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
	case s.SmoothingSeconds() > unaskedWork:
		s.unsmoothed = TooSlow
		return "it would take long"
	}
	if !met {
		s.smoothing.reached = best.Worst
	}
	// A pulse that is the shortest, or has the least J, would not find its way back from the bold pass.
	if !met || o == &s.noisy || len(s.shortening.tried) > 0 {
		s.attempts = boldPass + 1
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

func (s *Search) weightBudget() int { return min(leastBudget+s.lastDescent, mostBudget) }

func (s *Search) smoothingStepSeconds() float64 {
	o := s.final()
	seconds := overhead * o.traits.Seconds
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
		// Leave room above what the pulse uses, as the bounds bend a smooth pulse's spectrum upward.
		const room = 1.5
		for _, usage := range control.Measure(p, s.task.Threads) {
			band = max(band, room*usage.VaryingBandwidth, s.space.Response())
		}
	}
	return s.withSlowBasis(control.Shape{
		Duration: p.Duration(), Bins: p.Bins(), Band: band, Groups: s.final().traits.Twins,
	})
}

// smoothingAim returns the J that a smoothed pulse must keep to.
func (s *Search) smoothingAim() float64 {
	slack := energySlack
	if s.final() == &s.noisy {
		slack = noiseSlack
	}
	return max(s.final().enough(s.tolerance), (1+slack)*s.smoothing.reached)
}

// beginPass starts from the best pulse with a penalty of 1, of the aim, or of their geometric mean.
func (s *Search) beginPass() {
	p := s.final().best.Pulse
	penalty := math.Pow(min(s.aim(), 1), float64(s.attempts)/lastPass)
	if s.attempts == bolderPass {
		penalty = bolderWeight
	}
	if s.smoothing.reached > 0 {
		// Only the slack can be spent here, so these passes begin at the aim and below it.
		penalty *= penalty
	}
	t := s.warm("smoothed", s.smoothLayout(p), p, s.attempts > boldPass, 0)
	t.smoothness = penalty / s.roughness(p)
	s.pool, s.smoothing.lowered = []*trial{t}, false
}

const (
	// A weight has done its work when the last window gains under weightSettling of the cost, or after
	// leastBudget evaluations more than the descent to the tolerance took, up to mostBudget. Three times as
	// many take only a sixth more off the slew.
	weightSettling, leastBudget, mostBudget = 0.01, 110, 300
	// J's excess goes as the square of the weight, and the next weight aims at aimShare of what is
	// allowed. It falls by between leastDrop and mostDrop, beyond which L-BFGS's memory is of no use.
	aimShare, leastDrop, mostDrop = 0.3, 0.5, 0.1
	// A penalty below negligiblePenalty of J's excess is not what holds J up.
	negligiblePenalty = 0.1
)

func (s *Search) decideSmooth(ctx context.Context, winner *trial) (done bool, err error) {
	t := s.pool[0]
	if winner != nil && s.smoothing.lowered {
		return s.endPass(), nil
	}
	if t.evaluations() >= passBudget*s.usualPass() {
		return s.endPass(), nil
	}
	if !t.hasSettled(weightSettling, shortWindow) && t.evaluations()-t.since < s.weightBudget() {
		return false, nil
	}
	if t.estimate <= s.aim() {
		if succeeded, err := s.check(ctx, t); err != nil || succeeded {
			return err == nil && s.endPass(), err
		}
	}
	excess := t.estimate - s.smoothing.reached
	// The trial's own slew says nothing here, as a large weight flattens the pulse altogether.
	if t.smoothness*s.roughness(s.final().best.Pulse) < negligiblePenalty*excess {
		return t.hasStalled(s.aimOf(t), patience, shortWindow) && !t.makeExact() && s.endPass(), nil
	}
	allowed := s.aimOf(t) - s.smoothing.reached
	drop := leastDrop
	if excess > allowed && allowed > 0 {
		drop = min(max(math.Sqrt(aimShare*allowed/excess), mostDrop), leastDrop)
	}
	t.smoothness, t.since, t.stuck, s.smoothing.lowered = drop*t.smoothness, t.evaluations(), false, true
	t.optimiser.Refresh()
	return false, nil
}

// endPass reports whether the stage is done, and otherwise begins another pass.
func (s *Search) endPass() (done bool) {
	kept, work := samePulse(s.pool[0].checked.Pulse, s.final().best.Pulse), float64(s.used)*s.smoothingStepSeconds()
	switch {
	case kept && s.attempts == boldPass && s.lastDescent > hardDescent && work < cheapWork:
		s.attempts = bolderPass
	case kept || s.attempts == bolderPass:
		return true
	case s.attempts == lastPass || !s.task.AlwaysSmooth && work > unaskedWork:
		if !s.smoothing.improved {
			s.unsmoothed = NoneSmoother
		}
		return true
	default:
		s.attempts++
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
