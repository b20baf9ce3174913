package search

import (
	"context"
	"slices"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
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
	s.shortening = shortening{cut: cutting.firstCut}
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
	s.givenUp, s.shortening.lowest = 0, worstJ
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
	if winner == nil && t.pace(cutting.window).needs(s.aimOf(t)) <= cutting.patience &&
		t.evaluations() < cutting.budget {
		return false, nil
	}
	reached, err := s.check(ctx, t)
	if err != nil {
		return false, err
	}
	// The range of a free parameter may keep the pulse longer than was asked.
	reached = reached && sameDuration(t.checked.Pulse.Duration(), t.layout.Duration)
	short.lowest = min(short.lowest, t.checked.Worst)
	quick, trapped := s.work() < cutting.quickWork, short.lowest > cutting.trappedFactor*s.aim()
	if !reached && trapped && s.givenUp < cutting.freshTries && (short.cut > cutting.largeCut || quick) {
		s.pool[0] = s.fresh(t.layout, s.repertoire().kinds[s.givenUp])
		s.givenUp++
		return false, nil
	}
	short.tried = append(slices.Clip(short.tried), Tried{t.layout.Duration, short.lowest, reached})
	if !reached {
		short.cut /= 2
	}
	finest := cutting.finestCut
	if quick {
		finest = cutting.finestQuickCut
	}
	if short.cut < finest || len(short.tried) >= cutting.mostDurations ||
		s.work() > cutting.work && s.used > 2*cutting.budget {
		return true, nil
	}
	s.tryShorter()
	return false, nil
}
