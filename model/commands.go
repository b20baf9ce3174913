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
	// So is an Undo behind other commands.
	var refusal error
	waits := (c.Action == Undo || c.Action == Redo) && r.run.OwesCommands()
	if latest := r.latest.Load(); latest.prepared && !waits {
		refusal = latest.Refusal(c)
	}
	return r.run.Post(runner.Command{
		Applies: func() bool { return r.Latest().Refusal(c) == nil }, Obey: obey(r.run, c), Quits: c.Action == Quit,
		Name: steeringNames[c.Action], OnlyPaces: c.Action == Pause || c.Action == Resume,
	}, refusal)
}

// steeringNames has the actions that Undo takes back.
var steeringNames = map[Action]string{
	Pause: "pause", Resume: "resume", Step: "step", FinishStage: "next stage", SkipStage: "skip", Rewind: "going back",
	Revisit: "going back", Perturb: "perturb", Smooth: "smooth", Reseed: "restart", SetTolerance: "tolerance",
	SetDuration: "duration",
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
		return unless(s.Result.Status != Converged || stage != "" || s.Revisited != nil,
			"the run has converged; a lower tolerance carries it on")
	case SkipStage:
		return unless(runner.Optimises(stage), "only a stage that optimises can be skipped")
	case Undo:
		return unless(s.Undo != "", "there is nothing to undo")
	case Redo:
		return unless(s.Redo != "", "nothing has been undone")
	case Rewind, Revisit:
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
	if p.Formulas().Duration != nil {
		return errors.New("a free parameter sets the duration")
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
		Undo: r.Undo, Redo: r.Redo,
		Revisit: func(context.Context) error {
			r.Revisit(c.Stage)
			return nil
		},
		Rewind:       func(ctx context.Context) error { return r.Rewind(ctx, c.Stage) },
		SetTolerance: func(ctx context.Context) error { return r.SetTolerance(ctx, c.Value) },
		SetDuration:  func(ctx context.Context) error { return r.SetDuration(ctx, c.Value) },
	}[c.Action]
}
