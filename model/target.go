package model

import (
	"bytes"
	"context"
	"encoding/gob"
	"fmt"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/target"
)

const gateMethod = "gate"

// builtTarget is a finished target. Its field names are part of the stored format.
type builtTarget struct {
	Info        TargetInfo
	Coordinates []float64
	Floor       float64
	Unreachable bool
	Notes       []string
}

// HasTarget reports whether the target is built. Scoring a pulse needs it.
func (s *Setup) HasTarget() bool { return s.target.Info.Method != "" }

// WithTarget returns the setup with its target: the one in saved, which
// Store.SaveTarget was given, if that is sound and of this problem, or else a new one.
func (s *Setup) WithTarget(ctx context.Context, saved []byte) (*Setup, error) {
	built, path, err := s.beginTarget(saved, DefaultThreads())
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

// beginTarget returns the setup with its target if that takes no time, or else
// the adiabatic path that leads to it.
func (s *Setup) beginTarget(saved []byte, threads int) (*Setup, *target.Adiabatic, error) {
	t := s.problem.Target
	if t.Kind == problem.Gate {
		return s.with(builtTarget{Info: TargetInfo{Method: gateMethod, Progress: 1}}), nil, nil
	}
	if stored, err := s.decodeTarget(saved); err == nil {
		return s.with(stored), nil, nil
	}
	question := target.Problem{System: s.problem.System, Algebra: s.algebra, Initial: t.Initial, Hamiltonian: t.Hamiltonian, Threads: threads}
	method := t.Method
	if method == problem.Auto {
		method = problem.Method(target.Auto(question))
	}
	build := target.Direct
	switch method {
	case problem.Adiabatic:
		path, err := target.NewAdiabatic(question, target.Path{Duration: t.AdiabaticDuration, Bridge: t.Bridge, HasBridge: t.HasBridge})
		return nil, path, s.explainTarget(err)
	case problem.Spectral:
		build = target.Spectral
	}
	answer, err := build(question)
	if err != nil {
		return nil, nil, s.explainTarget(err)
	}
	return s.withState(TargetInfo{Method: string(method)}, answer), nil, nil
}

// explainTarget blames the method for what explain has no better place for.
func (s *Setup) explainTarget(err error) error {
	if err == nil {
		return nil
	}
	if placed, ok := s.explain(err).(*problem.Error); ok { //nolint:errorlint // explain wraps nothing
		return placed
	}
	return s.problem.Errorf("target.method", "%v", err)
}

func (s *Setup) withAdiabatic(path *target.Adiabatic) *Setup {
	return s.withState(pathInfo(path), path.Target())
}

func (s *Setup) withState(info TargetInfo, t target.Target) *Setup {
	info.Progress, info.Estimate, info.Error = 1, t.Estimate, t.Error
	return s.with(builtTarget{info, t.Coordinates, t.Floor, t.Unreachable, t.Notes})
}

func (s *Setup) with(t builtTarget) *Setup {
	built := *s
	built.target, built.goal.State = t, t.Coordinates
	return &built
}

func pathInfo(path *target.Adiabatic) TargetInfo {
	info := TargetInfo{Method: string(problem.Adiabatic), Progress: path.Progress(), Duration: path.Duration()}
	for _, g := range path.Gaps() {
		info.Gaps = append(info.Gaps, Gap{At: g.At, Gap: g.Gap})
	}
	return info
}

// outOfReach reports whether the target's ground state is not the Hamiltonian's
// at all, other than by the user's own choice of a short path.
func (s *Setup) outOfReach() bool {
	t := s.target
	return t.Unreachable || t.Info.Error != nil && *t.Info.Error > 0.5 && s.problem.Target.AdiabaticDuration == 0
}

// targetNotes returns what a user should know of the target, given the tolerance.
func (s *Setup) targetNotes(tolerance float64) []string {
	t := s.target
	own, word := t.Info.Error, "is"
	if own == nil {
		own, word = t.Info.Estimate, "is about"
	}
	if own == nil || *own <= tolerance || t.Unreachable {
		return t.Notes
	}
	note := fmt.Sprintf("The %s target's own error %s %.2g, above the tolerance %g: no lower J brings the state closer than that.",
		t.Info.Method, word, *own, tolerance)
	switch method := problem.Method(t.Info.Method); {
	case method != problem.Spectral && s.algebra.Fermions() != nil:
		note += " --set target.method=spectral gives the exact target."
	case method == problem.Adiabatic:
		note += " A longer target.adiabatic.duration, or another bridge, may lower it."
	}
	return append([]string{note}, t.Notes...)
}

func (s *Setup) encodeTarget() ([]byte, error) {
	var data bytes.Buffer
	_, err := seal(&data, targetLabel, s.targetFingerprint(), func(e *gob.Encoder) error { return e.Encode(s.target) })
	return data.Bytes(), err
}

func (s *Setup) decodeTarget(data []byte) (t builtTarget, err error) {
	if len(data) == 0 {
		return t, errMissing
	}
	d, err := unseal(data, targetLabel, s.targetFingerprint())
	if err != nil {
		return t, err
	}
	err = d.Decode(&t)
	return t, err
}
