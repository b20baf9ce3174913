package search

import (
	"slices"

	"github.com/liepulse/liepulse/physics/control"
)

// firstCut is the share of the duration that the search first tries to save.
const firstCut = 0.32

// Shortening is the state of the search for the shortest pulse. It cuts the
// best pulse's duration by a share, and halves the share whenever that fails.
// Unlike bisection this tries again near a failure, from a closer start.
type Shortening struct {
	Cut float64
	// Lowest is the least J so far at the duration being tried.
	Lowest float64
	// Tried lists the durations that are done with.
	Tried []Tried
}

// Tried is one duration of the search for the shortest pulse.
type Tried struct {
	Duration, Infidelity float64
	Reached              bool
}

func (s *Search) beginShortest() (skipped string) {
	s.pool, s.Short = nil, Shortening{Cut: firstCut}
	if !s.Best.Meets(s.Tolerance) {
		return "the tolerance was not reached at the full duration"
	}
	s.Short.Tried = []Tried{{s.Best.Pulse.Duration(), s.Best.Worst, true}}
	s.tryShorter()
	return ""
}

// tryShorter begins a duration, from the best pulse squeezed into it.
func (s *Search) tryShorter() {
	duration := s.Best.Pulse.Duration() * (1 - s.Short.Cut)
	p := control.Resample(s.Best.Pulse, duration, s.task.Bins)
	if len(s.task.System.Drift) == 0 {
		// Without a drift, a stronger pulse does the same in less time.
		for i := range p.Amplitudes {
			p.Amplitudes[i] /= 1 - s.Short.Cut
		}
	}
	s.Attempts, s.Short.Lowest = 0, 2
	s.pool = []*trial{s.warm("shortened", s.shape(duration, nil), p, false, 0)}
}

func (s *Search) stepShortest() ([]Sample, bool, error) {
	const mostEvaluations, mostDurations = 2000, 60
	t := s.pool[0]
	samples, winner, err := s.advance(t)
	if err != nil || winner == nil && !t.stalled(s.Tolerance, 2*patience, 2*window) && t.evaluations() < mostEvaluations {
		return samples, false, err
	}
	reached, err := s.check(t)
	if err != nil {
		return samples, false, err
	}
	s.Short.Lowest = min(s.Short.Lowest, t.checked.Worst)
	quick := s.task.Effort < 1e-4
	// A pulse that is squeezed much is no longer a good start, so try others.
	if trapped := s.Short.Lowest > 100*s.Tolerance; !reached && trapped && s.Attempts < 2 && (s.Short.Cut > 0.1 || quick) {
		s.pool[0] = s.fresh(t.Shape, kinds[s.Attempts])
		s.Attempts++
		return samples, false, nil
	}
	s.Short.Tried = append(slices.Clip(s.Short.Tried), Tried{t.Shape.Duration, s.Short.Lowest, reached})
	if !reached {
		s.Short.Cut /= 2
	}
	finest := 0.009
	if quick {
		finest = 0.001
	}
	if s.Short.Cut < finest || len(s.Short.Tried) >= mostDurations || s.hasPersisted() && s.Used > 2*mostEvaluations {
		return samples, true, nil
	}
	s.tryShorter()
	return samples, false, nil
}
