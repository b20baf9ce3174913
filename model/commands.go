package model

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/liepulse/liepulse/model/internal/runner"
	"github.com/liepulse/liepulse/model/internal/setup"
	"github.com/liepulse/liepulse/model/problem"
)

// Send queues a command, or says in a phrase why it does not apply.
func (r *Runner) Send(c Command) error {
	// Until the run is restored nothing is known of it, and the command is judged only when it is taken.
	var refusal error
	if latest := r.latest.Load(); latest.prepared {
		refusal = latest.Refusal(c)
	}
	applies := func() bool { return r.Latest().Refusal(c) == nil }
	return r.run.Post(runner.Command{Applies: applies, Obey: obey(r.run, c), Quits: c.Action == Quit}, refusal)
}

// Refusal says in a phrase why a command does not apply to the run, or returns nil.
func (s *Snapshot) Refusal(c Command) error {
	running, stage := s.Result.Status == Running, ""
	if i := slices.IndexFunc(s.Stages, func(s Stage) bool { return s.State == Pending || s.State == Active }); i >= 0 {
		stage = s.Stages[i].Name
	}
	switch c.Action {
	case Save, Detach, Quit:
		return nil
	case Pause:
		return unless(running, "the run has ended")
	case Resume, Step, FinishStage:
		return unless(s.Result.Status != Converged || stage != "",
			"the run has converged; a lower tolerance carries it on")
	case SkipStage:
		return unless(runner.Optimises(stage), "only a stage that optimises can be skipped")
	case Rewind:
		i := slices.IndexFunc(s.Stages, func(s Stage) bool { return s.Name == c.Stage })
		return unless(i >= 0 && s.Stages[i].Infidelity != nil, "that stage has left no pulse to go back to")
	case Perturb, Smooth:
		return unless(s.Pulse.Bins() > 0, "there is no pulse yet")
	case Reseed:
		return unless(runner.IsSearching(stage), "the search has not begun")
	case SetTolerance:
		return unless(c.Value > 0 && c.Value < 1, "the tolerance must lie between 0 and 1")
	case SetDuration:
		return checkDuration(s.Problem, c.Value)
	}
	return fmt.Errorf("unknown action %d", c.Action)
}

func unless(applies bool, why string) error {
	if applies {
		return nil
	}
	return errors.New(why)
}

// checkDuration says why a problem cannot have another duration, without reading its file again.
func checkDuration(p *problem.Problem, duration float64) error {
	if !(duration > 0) || math.IsInf(duration, 0) {
		return errors.New("the duration must be a positive number")
	}
	changed := *p
	changed.Pulse.Duration = duration
	return setup.CheckProblem(&changed)
}

// obey returns what the runner does for a command, or nil for an unknown one.
func obey(r *runner.Runner, c Command) func(context.Context) error {
	return map[Action]func(context.Context) error{
		Pause: r.Pause, Resume: r.Resume, Step: r.Step, FinishStage: r.FinishStage, SkipStage: r.SkipStage,
		Perturb: r.Perturb, Smooth: r.LowPass, Reseed: r.Reseed, Save: r.Save, Detach: r.Detach, Quit: r.Quit,
		Rewind:       func(ctx context.Context) error { return r.Rewind(ctx, c.Stage) },
		SetTolerance: func(ctx context.Context) error { return r.SetTolerance(ctx, c.Value) },
		SetDuration:  func(ctx context.Context) error { return r.SetDuration(ctx, c.Value) },
	}[c.Action]
}
