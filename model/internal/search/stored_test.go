package search

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/liepulse/liepulse/model/internal/cost"
)

// fuse is a context that ends when it has been asked so many times.
type fuse struct {
	context.Context
	left int
}

func (f *fuse) Err() error {
	f.left--
	if f.left < 0 {
		return context.Canceled
	}
	return nil
}

// runCutShort is run, but it cuts every call short at each of its points in turn, and now and then stores the search.
func runCutShort(t *testing.T, s *Search, stages ...Stage) (_ *Search, samples []Sample) {
	t.Helper()
	cuts := 0
	persist := func(call func(context.Context) error) {
		for allowed := 0; call(&fuse{t.Context(), allowed}) != nil; allowed++ {
			cuts++
			if s.round != nil || s.done || cuts%40 == 0 {
				s = storedAgain(t, s)
			}
		}
	}
	for _, stage := range stages {
		if s.Begin(stage) != "" {
			continue
		}
		for done := false; !done; {
			persist(func(ctx context.Context) (err error) {
				var made []Sample
				made, done, err = s.Step(ctx, math.MaxInt)
				samples = append(samples, made...)
				return err
			})
			persist(func(ctx context.Context) error { return s.Preview(ctx) })
		}
		persist(func(ctx context.Context) error { return s.End(ctx) })
	}
	return s, samples
}

func TestCutsAndStoringChangeNoBit(t *testing.T) {
	wavy := wanting(func(halfWaves int) float64 { return 1 / float64(1+halfWaves*halfWaves) }, 1, 0, 0.2, 0, 0.1)
	coarse := func(task *Task) {
		task.Cost = cheapCost{wavy, cost.Traits{
			Seconds: 1e-3, Calibrates: true, CalibrationJudges: true, RoughFloor: 1e-4,
		}}
	}
	limited := func(task *Task) { task.Constraints.Slew, task.Constraints.Bounds[0].Upper = 0.5, 1.7 }
	for name, c := range map[string]struct {
		task   Task
		stages []Stage
	}{
		"coarse grid and limits": {taskOf(nil, coarse, limited, withBandwidth(3, 60)),
			[]Stage{Explore, Converge, Smooth}},
		"paper":    {taskOf(wavy, withBandwidth(3, 24)), []Stage{Free, Filter}},
		"audit":    {taskOf(quartic, strictAudit(t, quartic)), []Stage{Explore, Converge, Smooth}},
		"noise":    {noisyTask(), []Stage{Explore, Converge, Noise}},
		"shortest": {noisyTask(), []Stage{Explore, Converge, Shortest}},
	} {
		t.Run(name, func(t *testing.T) {
			whole := searchOf(c.task)
			want := run(t, whole, c.stages...)
			cut, got := runCutShort(t, searchOf(c.task), c.stages...)
			if !slices.Equal(got, want) || !samePulse(cut.Best().Pulse, whole.Best().Pulse) ||
				cut.HasMinimised() != whole.HasMinimised() {
				t.Errorf("%d evaluations to J = %g, and unbroken %d to %g",
					len(got), cut.Best().Worst, len(want), whole.Best().Worst)
			}
		})
	}
}
