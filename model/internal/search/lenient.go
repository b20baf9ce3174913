package search

import (
	"context"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/optimize"
)

// A pulse's own error curves the estimate of weak noise a thousand times more than the noise does, which makes a
// descent creep. So a lenient trial gives that error little weight, and lets it grow to some percent. Each check
// restores a copy of its point by a descent of the own error alone. That is cheap, and moves too little to add much
// noise. The stage ends with a literal descent.

// IsEstimated reports whether the search has gone on to descend an estimate.
func (s *Search) IsEstimated() bool { return s.IsNoisy() && s.noisy.traits.Estimated }

// isLenient reports whether a trial is.
func (s *Search) isLenient(t *trial) bool {
	return s.stage == Noise && s.noisy.traits.Estimated && !t.literal
}

// lenience returns cost.Options.Noisy for a trial.
func (s *Search) lenience(t *trial) float64 {
	if !s.isLenient(t) {
		return 0
	}
	age := 1 + float64(t.last.at)/lenient.tightening
	return s.noisy.best.Worst * age * age
}

// restored returns the pulse of a trial's best point, with little of its own error left if the trial is lenient.
func (s *Search) restored(ctx context.Context, t *trial) (physics.Pulse, error) {
	if !s.isLenient(t) {
		return s.pulseOf(t), nil
	}
	x, _ := t.optimiser.Best()
	copied := *t
	copied.optimiser = optimize.NewLBFGS(x)
	w, err := s.newWorkspace(&copied, s.task.Threads)
	if err != nil {
		return physics.Pulse{}, err
	}
	copied.workspace = w
	options := s.modelOptions(t, s.task.Threads)
	options.Noisy, options.OwnAlone = 0, true
	w.model, err = s.noisy.Model(options)
	if err != nil {
		return physics.Pulse{}, err
	}
	for range lenient.restoringBudget {
		if err := s.evaluate(ctx, &copied, s.task.Threads); err != nil {
			return physics.Pulse{}, err
		}
		outcome := copied.optimiser.Tell(w.score.Cost, w.pulled, w.shape.Reach)
		if _, left := copied.optimiser.Best(); outcome == optimize.Stuck || left < lenient.restoredShare*t.estimate {
			break
		}
	}
	return s.pulseOf(&copied), nil
}

// literalTrial returns the descent that follows a lenient one.
func (s *Search) literalTrial(t *trial) *trial {
	best := s.noisy.best.Pulse
	layout := s.layout(best.Duration(), nil)
	layout.FreeDuration = t.layout.FreeDuration
	last := s.warm("polish", layout, best, true, 0)
	last.literal, last.samples, last.guard, last.steepness = true, t.samples, t.guard, t.steepness
	return last
}

// hasEstimateLevelled reports whether the descent of an estimate should end.
func (t *trial) hasEstimateLevelled() bool {
	return t.pace(underNoise.window).isLevel(underNoise.fineFall + float64(t.evaluations())*lenient.fallPerEvaluation)
}
