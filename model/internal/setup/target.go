package setup

import (
	"context"
	"fmt"
	"slices"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/engine"
	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/model/internal/noise"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/target"
)

// HasTarget reports whether the target is built. Scoring a pulse needs it.
func (s *Setup) HasTarget() bool { return s.Target.Method != "" }

// Aim returns the setup with its target if that takes no steps, or else the adiabatic path that leads to it.
func (s *Setup) Aim(ctx context.Context, threads int) (*Setup, *target.Adiabatic, error) {
	type outcome struct {
		setup *Setup
		path  *target.Adiabatic
	}
	o, err := cost.Abandonable(ctx, func() (outcome, error) {
		solver, path, err := s.Solver.Aim(threads)
		if err != nil || path != nil {
			return outcome{path: path}, err
		}
		solver, err = s.atStart(solver)
		if err != nil {
			return outcome{}, err
		}
		return outcome{setup: s.aimed(solver)}, nil
	})
	return o.setup, o.path, err
}

// WithAdiabatic returns the setup with the target of a path that has ended.
func (s *Setup) WithAdiabatic(path *target.Adiabatic) *Setup {
	return s.Following(goal.Followed(*goal.Following(path).Path, path.Target()))
}

// Following returns the setup with the target at the end of its solver's path.
func (s *Setup) Following(t goal.Target) *Setup {
	solver, _ := s.atStart(s.Solver.View().Follow(t)) // an algebra holds every term of its request
	return s.aimed(solver)
}

// aimed returns the setup with a solver that has its target.
func (s *Setup) aimed(solver engine.Solver) *Setup {
	built := s.with(solver)
	built.prove()
	if p := s.Problem; p.Target.UpToZ && (len(p.Robust) > 0 || noise.Gather(p.Noise...).Static() > 0) {
		built.Target.Notes = append(slices.Clip(built.Target.Notes), "The Z rotations are chosen anew for each "+
			"static error and each point of a range, as on a device that is calibrated as it is.")
	}
	return built
}

// TargetNotes returns what a user should know of the target, given the tolerance, and the settings proposed.
func (s *Setup) TargetNotes(tolerance float64) ([]string, []problem.Advice) {
	t := s.Target
	own, word := t.Error, "is"
	if own == nil {
		own, word = t.Estimate, "is about"
	}
	if own == nil || *own <= tolerance || t.Unreachable {
		return t.Notes, nil
	}
	note := fmt.Sprintf(
		"The %s target's own error %s %.2g, above the tolerance %g: no lower J brings the state closer than that.",
		t.Method, word, *own, tolerance)
	note += " --set target.method=fidelity aims at the state itself."
	advice := []problem.Advice{goal.FidelityAdvice()}
	if t.Path != nil {
		note += " A longer target.adiabatic.duration, or another bridge, may lower it too."
		longer := fmt.Sprintf("target.adiabatic.duration=%.6g", 2*t.Path.Duration)
		advice = append(advice, problem.Advice{Does: "double the path", Settings: []string{longer}})
	}
	return append([]string{note}, t.Notes...), advice
}
