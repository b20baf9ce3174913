package search

import (
	"context"
	"slices"

	"golang.org/x/sync/errgroup"
)

// IsLarge reports whether a step leaves enough garbage to be worth collecting at once.
func (s *Search) IsLarge() bool { return s.objective().traits.Seconds > scheduling.largeEvaluation }

// round is a step whose evaluations are made. Checks and a decision follow, any
// of which a context can cut short, so it records how far they have come.
type round struct {
	samples []Sample
	// reviewed counts the samples whose trials have had their check, if one was due.
	reviewed int
	// won is set if the last of those has reached the aim.
	won bool
}

// stepTrials evaluates the trials that the stage chooses, checks those that are due, and lets the stage decide.
func (s *Search) stepTrials(ctx context.Context, budget int) (samples []Sample, done bool, err error) {
	strategy := s.strategy()
	if s.round == nil {
		samples, err = s.evaluateAll(ctx, strategy.choose(budget))
		if err != nil {
			return nil, false, err
		}
		s.round = &round{samples: samples}
	}
	winner, err := s.review(ctx)
	if err != nil {
		return nil, false, err
	}
	done, err = strategy.decide(ctx, winner)
	if err != nil {
		return nil, false, err
	}
	samples, s.round = s.round.samples, nil
	return samples, done, nil
}

// evaluateAll moves each of the trials on by one evaluation, side by side, or with an error none of them.
func (s *Search) evaluateAll(ctx context.Context, trials []*trial) ([]Sample, error) {
	together := min(s.task.Threads, len(trials))
	if s.IsLarge() {
		together = max(min(s.task.Threads/scheduling.threadsOfLarge, together), 1)
	}
	if err := each(trials, together, func(t *trial) error {
		return s.evaluate(ctx, t, s.task.Threads/together)
	}); err != nil {
		return nil, err
	}
	samples, stride := make([]Sample, len(trials)), s.repertoire().stride
	for i, t := range trials {
		samples[i] = Sample{t.id, t.workspace.score.Infidelity}
	}
	return samples, each(trials, together, func(t *trial) error {
		s.descend(t, stride)
		return nil
	})
}

// each calls f for every trial, for so many together.
func each(trials []*trial, together int, f func(*trial) error) error {
	if len(trials) == 1 {
		return f(trials[0])
	}
	var group errgroup.Group
	group.SetLimit(together)
	for _, t := range trials {
		group.Go(func() error { return f(t) })
	}
	return group.Wait()
}

// review checks the round's trials that are due, and returns the first that has reached the aim, or nil.
func (s *Search) review(ctx context.Context) (winner *trial, err error) {
	r := s.round
	for ; !r.won && r.reviewed < len(r.samples); r.reviewed++ {
		sample := &r.samples[r.reviewed]
		t := s.trialOf(*sample)
		aim := s.aimOf(t)
		if s.stage == Smooth && !s.smoothing.lowered {
			aim = 0 // the trial begins at the aim, and has yet to lose its slew
		}
		if !t.isDue(aim) {
			continue
		}
		r.won, err = s.check(ctx, t)
		if err != nil {
			return nil, err
		}
		// The paper's stages descend another J than a check gives, which would be a spike in their history.
		if r.won || !t.ignoresBand {
			sample.Infidelity = t.checked.Worst
		}
	}
	if r.won {
		winner = s.trialOf(r.samples[r.reviewed-1])
	}
	return winner, nil
}

// trialOf returns the trial in the pool that a sample came from, or nil.
func (s *Search) trialOf(sample Sample) *trial {
	if i := slices.IndexFunc(s.pool, func(t *trial) bool { return t.id == sample.Start }); i >= 0 {
		return s.pool[i]
	}
	return nil
}

// trials returns the pool and the parked trial.
func (s *Search) trials() []*trial {
	if s.parked == nil {
		return s.pool
	}
	return append(slices.Clip(s.pool), s.parked)
}
