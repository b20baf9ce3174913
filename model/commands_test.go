package model_test

import (
	"math/rand/v2"
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
)

// session is a paused runner on a goroutine, as the workbench has it.
type session struct {
	*model.Runner
	t *testing.T
}

func open(t *testing.T, p *problem.Problem, changes ...func(*model.Options)) session {
	o := options(changes...)
	o.Paused, o.Stay = true, true
	r, err := model.NewRunner(p, o, new(memory), model.Saved{})
	if err != nil {
		t.Fatal(err)
	}
	done := make(chan error)
	go func() {
		_, err := r.Run(t.Context())
		done <- err
	}()
	t.Cleanup(func() {
		if err := <-done; err != nil {
			t.Error(err)
		}
	})
	s := session{r, t}
	s.until(func(s *model.Snapshot) bool { return s.Target.Method != "" })
	return s
}

func (s session) until(holds func(*model.Snapshot) bool) *model.Snapshot {
	s.t.Helper()
	for {
		if snapshot := s.Latest(); holds(snapshot) {
			return snapshot
		}
		if _, live := <-s.Changed(); !live && !holds(s.Latest()) {
			s.t.Fatalf("the run ended: %s", s.Latest().Reason)
		}
	}
}

// do sends a command, and returns the run once it is at rest after that. A
// change of the tolerance in its last bit shows when the command has been taken.
func (s session) do(c model.Command) (*model.Snapshot, error) {
	s.t.Helper()
	if err := s.Send(c); err != nil {
		return s.Latest(), err
	}
	mark := s.Latest().Tolerance * (1 + 1e-15)
	if c.Action == model.SetTolerance {
		mark = c.Value
	}
	if err := s.Send(model.Command{Action: model.SetTolerance, Value: mark}); err != nil {
		s.t.Fatal(err)
	}
	return s.until(func(s *model.Snapshot) bool {
		return s.Tolerance == mark && (s.Paused || s.Result.Status != model.Running)
	}), nil
}

func (s session) must(a model.Action) *model.Snapshot {
	s.t.Helper()
	snapshot, err := s.do(model.Command{Action: a})
	if err != nil {
		s.t.Fatal(err)
	}
	return snapshot
}

func active(s *model.Snapshot) string {
	for _, stage := range s.Stages {
		if stage.State == model.Active {
			return stage.Name
		}
	}
	return ""
}

func TestSteppingGivesThePulseOfAPlainRun(t *testing.T) {
	p := load(t, "ground-d", "n=8")
	s := open(t, p)
	if err := s.Send(model.Command{Action: model.SkipStage}); err == nil {
		t.Error("the target can be skipped")
	}
	if got := s.must(model.Step); got.Target.Progress == 0 || len(got.History) > 0 {
		t.Errorf("a step took the target to %g, with %d evaluations", got.Target.Progress, len(got.History))
	}
	for _, want := range []string{"explore", "converge"} {
		if got := s.must(model.FinishStage); active(got) != want || !got.Paused {
			t.Fatalf("paused %t in %s, want %s", got.Paused, active(got), want)
		}
	}
	before := s.Latest()
	if after := s.must(model.Step); len(after.History) != len(before.History)+1 {
		t.Errorf("a step made %d evaluations", len(after.History)-len(before.History))
	}
	if end := s.must(model.Resume); !samePulse(end.Pulse, run(t, p).Pulse) {
		t.Error("stepping changed the pulse")
	}
}

func TestNoCommandLosesTheBestPulse(t *testing.T) {
	actions := []model.Action{
		model.Step, model.Step, model.Step, model.FinishStage, model.Resume, model.Pause, model.SkipStage, model.Rewind,
		model.Perturb, model.Smooth, model.Reseed, model.SetTolerance, model.SetDuration, model.Save,
	}
	for seed := range uint64(12) {
		rng := rand.New(rand.NewPCG(seed, 0))
		s := open(t, load(t, "ghz", "n=3"), func(o *model.Options) {
			o.Plan = []model.Plan{model.PlanFast, model.PlanPaper}[seed%2]
		})
		for range 25 {
			before := s.Latest()
			c := model.Command{Action: actions[rng.IntN(len(actions))],
				Stage: before.Stages[rng.IntN(len(before.Stages))].Name, Value: 5 + 3*rng.Float64()}
			if c.Action == model.SetTolerance {
				c.Value = []float64{1e-3, 1e-6, 1e-9}[rng.IntN(3)]
			}
			after, _ := s.do(c)
			if before.Pulse.Bins() == 0 {
				continue
			}
			// A pulse that meets the tolerance may give way to another that does.
			if was, now := *before.Result.Infidelity,
				*after.Result.Infidelity; now > max(was*(1+1e-9), after.Tolerance) {
				t.Fatalf("seed %d: %+v took J from %g to %g", seed, c, was, now)
			}
		}
	}
}

func TestDetachRunsToTheEndUnlessPaused(t *testing.T) {
	for want, actions := range map[model.Status][]model.Action{
		model.Interrupted: {model.Detach}, model.Converged: {model.Resume, model.Detach},
	} {
		s := open(t, load(t, "ghz", "n=8"))
		for _, a := range actions {
			if err := s.Send(model.Command{Action: a}); err != nil {
				t.Fatal(err)
			}
		}
		for range s.Changed() { // it is closed when Run returns
		}
		wantStatus(t, s.Latest(), want)
	}
}
