package model_test

import (
	"context"
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
)

func TestAResumedRunEndsAsAnUnbrokenOne(t *testing.T) {
	for name, c := range map[string]struct {
		problem *problem.Problem
		change  func(*model.Options)
	}{
		"coarse grid": {load(t, "gate-d", "n=12"), func(*model.Options) {}},
		"paper":       {load(t, "ghz", "n=11"), paperPlan},
		"shortest":    {load(t, "flip", "pulse.limit=1", "pulse.duration=3"), shortest},
		"robust": {load(t, "flip", "params.a=1", "control.u.operator=a X1", "robust.a=[0.9999,1.0001]"),
			func(*model.Options) {}},
	} {
		t.Run(name, func(t *testing.T) {
			whole, store := run(t, c.problem, c.change), new(memory)
			wantStatus(t, whole, model.Converged)
			for limit := 0; limit < len(whole.History); limit += 1 + limit/3 {
				if s := store.resume(t, c.problem, options(c.change, atMost(limit))); len(s.History) != limit {
					t.Fatalf("%d evaluations under a limit of %d", len(s.History), limit)
				}
			}
			// A limit that splits the last round of a race spares the losers' evaluations.
			for range 2 {
				if s := store.resume(t, c.problem, options(c.change)); !samePulse(s.Pulse, whole.Pulse) ||
					len(s.History) > len(whole.History) {
					t.Fatalf("another pulse, after %d evaluations for %d", len(s.History), len(whole.History))
				}
			}
		})
	}
}

func TestAFinishedRunTakesNewOptions(t *testing.T) {
	p, store := load(t, "ghz", "n=4"), new(memory)
	first := store.resume(t, p, options())
	finer := store.resume(t, p, options(tolerance(1e-10)))
	wantSolved(t, finer)
	if finer.History[len(first.History)].Infidelity > 1e-5 {
		t.Errorf("the run began again at J = %g", finer.History[len(first.History)].Infidelity)
	}
	shorter := store.resume(t, p, options(shortest))
	wantSolved(t, shorter)
	if shorter.Result.Duration > 0.9*p.Pulse.Duration {
		t.Errorf("the shortest pulse takes %g", shorter.Result.Duration)
	}
}

func TestADamagedCheckpointFallsBackOnThePulse(t *testing.T) {
	p, store := load(t, "ground-d", "n=5"), new(memory)
	before := store.resume(t, p, options(atMost(22)))
	store.Checkpoint[len(store.Checkpoint)/2] ^= 1
	store.Target = store.Target[:len(store.Target)-1]
	s := store.resume(t, p, options())
	wantSolved(t, s)
	wantNote(t, s, "checkpoint is damaged")
	wantNote(t, s, "built again")
	if got, want := s.History[22].Infidelity, *before.Result.Infidelity; got > want*(1+1e-9) {
		t.Errorf("went on from J = %g, not %g", got, want)
	}
}

func TestAnInterruptedRunIsSavedAndNotConverged(t *testing.T) {
	p, store := load(t, "ground-d", "n=5"), new(memory)
	r, err := model.NewRunner(p, options(), store, model.Saved{})
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	s, err := r.Run(ctx)
	wantStatus(t, s, model.Interrupted)
	if err != nil || store.Checkpoint == nil {
		t.Fatalf("error %v, or no checkpoint", err)
	}
	wantStatus(t, store.resume(t, p, options(func(o *model.Options) { o.TimeLimit = 1 })), model.Stopped)
	if !samePulse(store.resume(t, p, options()).Pulse, run(t, p).Pulse) {
		t.Error("the resumed run ends with another pulse")
	}
}
