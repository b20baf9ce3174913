package stored

import (
	"bytes"
	"context"
	"encoding/gob"
	"fmt"

	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/model/internal/setup"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/target"
)

// The labels of a saved target. Both have the same content. The first one's
// fingerprint omits the system, so only a run of the first release, whose folder
// ties it to its problem, may load it.
const (
	firstTargetLabel = "liepulse target 1\n"
	targetLabel      = "liepulse target 2\n"
)

// storedTarget is the end of an adiabatic path. The names and types of its fields are the format.
type storedTarget struct {
	Info struct {
		Method             string
		Progress, Duration float64
		Gaps               []target.Gap
		Estimate, Error    *float64
	}
	Coordinates []float64
	Floor       float64
	Unreachable bool
	Notes       []string
}

// EncodeTarget needs a setup with an adiabatic target.
func EncodeTarget(s *setup.Setup) ([]byte, error) {
	t := s.Solver.Target()
	stored := storedTarget{Coordinates: t.Ends.State, Floor: t.Floor, Unreachable: t.Unreachable, Notes: t.Notes}
	info := &stored.Info
	info.Method = t.Method
	info.Progress = t.Path.Progress
	info.Duration = t.Path.Duration
	info.Gaps = t.Path.Gaps
	info.Estimate = t.Estimate
	info.Error = t.Error
	var data bytes.Buffer
	sum := targetFingerprint(s.Problem, targetLabel, s.Inspector().Algebra())
	_, err := seal(&data, targetLabel, sum, func(e *gob.Encoder) error { return e.Encode(stored) })
	return data.Bytes(), err
}

// Aim is Setup.Aim, but takes the target in data if that is sound and of the setup's problem.
func Aim(ctx context.Context, s *setup.Setup, data []byte, threads int) (*setup.Setup, *target.Adiabatic, error) {
	if t, err := decodeTarget(s, data); err == nil {
		return s.Following(t), nil, nil
	}
	return s.Aim(ctx, threads)
}

func decodeTarget(s *setup.Setup, data []byte) (goal.Target, error) {
	view := s.Solver.View()
	if len(data) == 0 || view.Follow == nil || view.Operators == nil {
		return goal.Target{}, errMissing
	}
	label := targetLabel
	if s.FirstRelease && bytes.HasPrefix(data, []byte(firstTargetLabel)) {
		label = firstTargetLabel
	}
	d, err := unseal(data, label, targetFingerprint(s.Problem, label, view.Operators.Algebra()))
	if err != nil {
		return goal.Target{}, err
	}
	var stored storedTarget
	if d.Decode(&stored) != nil || len(stored.Coordinates) != view.Operators.Algebra().Dim() {
		return goal.Target{}, ErrDamaged
	}
	return goal.Followed(goal.Path{Duration: stored.Info.Duration, Gaps: stored.Info.Gaps}, target.Target{
		Coordinates: stored.Coordinates, Error: stored.Info.Error, Estimate: stored.Info.Estimate,
		Floor: stored.Floor, Unreachable: stored.Unreachable, Notes: stored.Notes,
	}), nil
}

// targetFingerprint covers what an adiabatic target follows from, and the order of its coordinates.
func targetFingerprint(p *problem.Problem, label string, alg *algebra.Algebra) uint64 {
	const elements = 61 // enough to tell two orders apart
	t := p.Target
	operators := []pauli.Sum{t.Initial, t.Hamiltonian, t.Bridge}
	for i := 0; i < alg.Dim(); i += alg.Dim()/elements + 1 {
		operators = append(operators, pauli.Total(alg.Element(i)))
	}
	settings := fmt.Sprint(t.Method, t.HasBridge, alg.Dim())
	if label != firstTargetLabel {
		operators = append(operators, p.System.Operators()...)
		settings += laterTargetKeys(t)
	}
	return fingerprint(settings, operators, t.AdiabaticDuration)
}
