package model_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model"
)

// after sends commands, and waits until the run rests with something to undo or redo that has the given name.
func (s session) after(undo, redo string, commands ...model.Command) *model.Snapshot {
	s.t.Helper()
	for _, c := range commands {
		if err := s.Send(c); err != nil {
			s.t.Fatal(err)
		}
	}
	return s.until(func(s *model.Snapshot) bool {
		return s.Undo == undo && s.Redo == redo && (s.Paused || s.Result.Status != model.Running)
	})
}

func (s session) finish() *model.Snapshot {
	s.t.Helper()
	if err := s.Send(model.Command{Action: model.Resume}); err != nil {
		s.t.Fatal(err)
	}
	return s.until(func(s *model.Snapshot) bool { return s.Result.Status != model.Running })
}

func wantSameMoment(t *testing.T, got, want *model.Snapshot) {
	t.Helper()
	if !samePulse(got.Pulse, want.Pulse) || !slices.Equal(got.History, want.History) || active(got) != active(want) ||
		got.Result.Status != want.Result.Status || got.Tolerance != want.Tolerance || got.Problem != want.Problem ||
		got.Result.Seed != want.Result.Seed || got.Target.Progress != want.Target.Progress {
		t.Fatalf("the run is %+v in %q, want %+v in %q", got.Result, active(got), want.Result, active(want))
	}
}

var (
	undo = model.Command{Action: model.Undo}
	redo = model.Command{Action: model.Redo}
)

func TestUndoAndRedoReturnToTheSameBits(t *testing.T) {
	s := open(t, load(t, "ghz", "n=3"))
	if s.Send(undo) == nil || s.Send(redo) == nil {
		t.Error("a new run has something to undo")
	}
	end := s.finish()
	for name, c := range map[string]model.Command{
		"perturb": {Action: model.Perturb}, "smooth": {Action: model.Smooth}, "restart": {Action: model.Reseed},
		"going back": {Action: model.Rewind, Stage: "explore"}, "tolerance": {Action: model.SetTolerance, Value: 1e-9},
		"duration": {Action: model.SetDuration, Value: 6},
	} {
		changed := s.after(name, "", c)
		wantSameMoment(t, s.after("", name, undo), end)
		wantSameMoment(t, s.after(name, "", redo), changed)
		s.after("", name, undo)
	}
}

func TestCommandsThatWereUndoneLeaveNoTrace(t *testing.T) {
	p := load(t, "ground-d", "n=4")
	s := open(t, p)
	step, next := model.Command{Action: model.Step}, model.Command{Action: model.FinishStage}
	begun := s.Latest()
	s.after("next stage", "", next)
	wantSameMoment(t, s.after("", "next stage", undo), begun)
	s.after("next stage", "", next)
	exploring := s.after("step", "", step)
	// An Undo need not wait for the command that it takes back.
	// Within a stage the pulse on show follows a moment later, so only the end can compare pulses.
	back := s.after("step", "skip", model.Command{Action: model.SkipStage}, undo)
	if !slices.Equal(back.History, exploring.History) || active(back) != active(exploring) {
		t.Errorf("the run is in %q after %d evaluations", active(back), len(back.History))
	}
	if end, plain := s.finish(), run(t, p); !samePulse(end.Pulse, plain.Pulse) ||
		len(end.History) != len(plain.History) {
		t.Error("the run differs from one that was left alone")
	}
}

func TestRevisitingAStageChangesNothingUntilTheRunIsResumed(t *testing.T) {
	s := open(t, load(t, "ghz", "n=3"))
	end := s.finish()
	back := s.after("going back", "", model.Command{Action: model.Revisit, Stage: "explore"})
	wantSameMoment(t, back, end)
	if at := back.Revisited; at.Infidelity != *end.Stages[2].Infidelity ||
		*end.Setup.Figures(at.Pulse).Infidelity < at.Infidelity*(1-1e-6) {
		t.Errorf("the pulse shown has J = %g", at.Infidelity)
	}
	on := s.after("resume", "", model.Command{Action: model.Resume})
	if on.Revisited != nil || !slices.Contains(on.Starts, "back to explore") {
		t.Errorf("the run went on from %q", on.Starts)
	}
	if again := s.after("going back", "resume", undo); again.Revisited == nil {
		t.Error("the stage is not shown again")
	}
}

func TestADurationThatFailsIsNoSuccess(t *testing.T) {
	s := open(t, load(t, "ghz", "n=3"))
	end := s.finish()
	failed := s.after("duration", "", model.Command{Action: model.SetDuration, Value: 0.5})
	wantStatus(t, failed, model.Stopped)
	if !strings.HasPrefix(failed.Reason, "the duration 0.5 failed at J = 0.") || !samePulse(failed.Pulse, end.Pulse) {
		t.Errorf("the run ended as %q", failed.Reason)
	}
	wantStatus(t, s.after("", "duration", undo), model.Converged)
}
