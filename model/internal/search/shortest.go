package search

import (
	"context"
	"slices"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
)

const (
	// firstCut is the share of the duration that the search first tries to save. Five halvings take it to 1%.
	firstCut = 0.32
	// The search ends below finestCut, or below finestQuickCut if an evaluation takes under quickEvaluation seconds.
	finestCut, finestQuickCut, quickEvaluation = 0.009, 0.001, 1e-4
	// Near the least duration every descent is slow, so each gets at most durationBudget evaluations.
	durationBudget = 2000
	// mostDurations ends the cuts of a problem whose duration has no least value.
	mostDurations = 60
	// A pulse that is squeezed by more than largeCut is no longer a good start. If it
	// ends trappedFactor above the tolerance, freshTries random starts follow.
	largeCut, trappedFactor, freshTries = 0.1, 100, 2
)

// shortening is the state of the search for the shortest pulse. It cuts the
// best pulse's duration by a share, and halves the share whenever that fails.
// Unlike bisection this tries again near a failure, from a closer start.
type shortening struct {
	cut float64
	// lowest is the least J so far at the duration being tried.
	lowest float64
	tried  []Tried
}

// Tried is one duration of the search for the shortest pulse.
type Tried struct {
	Duration, Infidelity float64
	Reached              bool
}

// Tried lists the durations that Shortest is done with. Callers only read the slice.
func (s *Search) Tried() []Tried { return s.shortening.tried }

func (s *Search) beginShortest() (skipped string) {
	s.shortening = shortening{cut: firstCut}
	best := s.clean.best
	if !s.clean.meets(best, s.tolerance) {
		return "the tolerance was not reached at the full duration"
	}
	s.shortening.tried = []Tried{{best.Pulse.Duration(), best.Worst, true}}
	s.tryShorter()
	return ""
}

// tryShorter begins a duration, from the best pulse squeezed into it.
func (s *Search) tryShorter() {
	p := s.stretched(s.clean.best.Pulse, 1-s.shortening.cut)
	s.attempts, s.shortening.lowest = 0, worstJ
	s.pool = []*trial{s.warm("shortened", s.layout(p.Duration(), nil), p, false, 0)}
}

// stretched returns a pulse with a multiple of its duration, as a start. It may break the bounds.
func (s *Search) stretched(p physics.Pulse, factor float64) physics.Pulse {
	p = control.Resample(p, p.Duration()*factor, s.task.Bins)
	if len(s.task.System.Drift) == 0 {
		// Without a drift, a stronger pulse does the same in less time.
		s.space.Amplify(p, factor)
	}
	return p
}

func (s *Search) decideShortest(ctx context.Context, winner *trial) (done bool, err error) {
	t, short := s.pool[0], &s.shortening
	if winner == nil && !t.hasStalled(s.aimOf(t), 2*patience, 2*shortWindow) && t.evaluations() < durationBudget {
		return false, nil
	}
	reached, err := s.check(ctx, t)
	if err != nil {
		return false, err
	}
	// The range of a free parameter may keep the pulse longer than was asked.
	reached = reached && sameDuration(t.checked.Pulse.Duration(), t.layout.Duration)
	short.lowest = min(short.lowest, t.checked.Worst)
	quick, trapped := s.clean.traits.Seconds < quickEvaluation, short.lowest > trappedFactor*s.aim()
	if !reached && trapped && s.attempts < freshTries && (short.cut > largeCut || quick) {
		s.pool[0] = s.fresh(t.layout, kinds[s.attempts])
		s.attempts++
		return false, nil
	}
	short.tried = append(slices.Clip(short.tried), Tried{t.layout.Duration, short.lowest, reached})
	if !reached {
		short.cut /= 2
	}
	finest := finestCut
	if quick {
		finest = finestQuickCut
	}
	if short.cut < finest || len(short.tried) >= mostDurations || s.hasPersisted() && s.used > 2*durationBudget {
		return true, nil
	}
	s.tryShorter()
	return false, nil
}
