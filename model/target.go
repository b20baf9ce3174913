package model

import (
	"context"
	"fmt"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/engine"
	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/physics/target"
)

// HasTarget reports whether the target is built. Scoring a pulse needs it.
func (s *Setup) HasTarget() bool { return s.target.Method != "" }

// WithTarget returns the setup with its target: the one in saved, which
// Store.SaveTarget was given, if that is sound and of this problem, or else a new one.
func (s *Setup) WithTarget(ctx context.Context, saved []byte) (*Setup, error) {
	built, path, err := s.beginTarget(ctx, saved, DefaultThreads())
	if path == nil {
		return built, err
	}
	for !path.Step() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return s.withAdiabatic(path), nil
}

// beginTarget returns the setup with its target if that takes no steps, or else the adiabatic path that leads to it.
func (s *Setup) beginTarget(ctx context.Context, saved []byte, threads int) (*Setup, *target.Adiabatic, error) {
	if stored, err := s.decodeTarget(saved); err == nil {
		return s.following(stored), nil, nil
	}
	type outcome struct {
		setup *Setup
		path  *target.Adiabatic
	}
	o, err := cost.Abandonable(ctx, func() (outcome, error) {
		solver, path, err := s.solver.Aim(threads)
		if err != nil || path != nil {
			return outcome{path: path}, err
		}
		return outcome{setup: s.aimed(solver)}, nil
	})
	return o.setup, o.path, err
}

func (s *Setup) withAdiabatic(path *target.Adiabatic) *Setup {
	return s.following(goal.Followed(*goal.Following(path).Path, path.Target()))
}

// following returns the setup with the target at the end of its solver's path.
func (s *Setup) following(t goal.Target) *Setup { return s.aimed(s.solver.(engine.Follower).Follow(t)) }

// aimed returns the setup with a solver that has its target.
func (s *Setup) aimed(solver engine.Solver) *Setup {
	built := s.with(solver)
	if t := &built.target; !t.Unreachable {
		if proof := s.request.Goal.Obstacle(s.request.Terms()); proof != "" {
			t.Unreachable, t.Notes = true, append([]string{proof}, t.Notes...)
		}
	}
	return built
}

func targetInfo(t goal.Target) TargetInfo {
	info := TargetInfo{Method: t.Method, Estimate: t.Estimate, Error: t.Error}
	if t.Method != "" {
		info.Progress = 1
	}
	if t.Path != nil {
		info.Progress, info.Duration = t.Path.Progress, t.Path.Duration
		for _, g := range t.Path.Gaps {
			info.Gaps = append(info.Gaps, Gap(g))
		}
	}
	return info
}

// targetNotes returns what a user should know of the target, given the tolerance.
func (s *Setup) targetNotes(tolerance float64) []string {
	t := s.target
	own, word := t.Error, "is"
	if own == nil {
		own, word = t.Estimate, "is about"
	}
	if own == nil || *own <= tolerance || t.Unreachable {
		return t.Notes
	}
	note := fmt.Sprintf(
		"The %s target's own error %s %.2g, above the tolerance %g: no lower J brings the state closer than that.",
		t.Method, word, *own, tolerance)
	note += " --set target.method=fidelity aims at the state itself."
	if t.Path != nil {
		note += " A longer target.adiabatic.duration, or another bridge, may lower it too."
	}
	return append([]string{note}, t.Notes...)
}
