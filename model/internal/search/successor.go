package search

import (
	"context"
	"math"
)

// IsAtALoss reports whether the plan has just given up its main starts, or has ended, short of the tolerance.
func (s *Search) IsAtALoss() bool {
	best := s.clean.best
	if s.stage != Converge && s.stage != Filter || !best.Feasible || s.hasOtherDuration(best) || s.isSolved() ||
		s.clean.traits.Unreachable {
		return false
	}
	return s.done || s.givenUp == converging.leastStarts && s.round == nil && s.pool[0].evaluations() == 0
}

// Successor returns a search for the same pulses by another cost. Its next stage begins from the best pulse of s.
func (s *Search) Successor(task Task) *Search {
	next := New(task, s.duration, s.tolerance, s.seed)
	next.starts = s.starts
	next.next = start{Candidate: unscored(s.clean.best.Pulse, true), name: "by another cost", unscored: true}
	return next
}

// Promises reports whether a successor would reach the tolerance, or gain much, in a short descent.
// It leaves s as it is.
func (s *Search) Promises(ctx context.Context) (bool, error) {
	probe := New(s.task, s.duration, s.tolerance, s.seed)
	probe.next = s.next
	probe.Begin(Converge)
	first := math.NaN()
	for done := false; !done && probe.used < converging.probeEvaluations; {
		samples, ended, err := probe.Step(ctx, 1)
		if err != nil {
			return false, err
		}
		if math.IsNaN(first) {
			first = samples[0].Infidelity
		}
		done = ended
	}
	err := probe.End(ctx)
	return err == nil && (probe.isSolved() || converging.probeGain*probe.clean.best.Worst < first), err
}
