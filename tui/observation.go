package tui

import (
	"cmp"
	"context"
	"fmt"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/pauli"
)

// observation is a snapshot with what is slow to derive from it. It is immutable.
type observation struct {
	snap  *model.Snapshot
	about description
	// ranges are the parameter ranges over which J can be scanned.
	ranges []problem.Range
}

// observe may evaluate the problem, so it must not run on the goroutine that
// answers keys. It reuses what still holds of the previous observation, which may be zero.
func observe(s *model.Snapshot, previous observation) observation {
	if s.Revisited != nil {
		s = revisited(s, previous.snap)
	}
	if old := previous.snap; old != nil && old.Setup == s.Setup && old.Problem == s.Problem &&
		old.Target.Method == s.Target.Method {
		previous.snap = s
		return previous
	}
	o := observation{snap: s, about: describe(s)}
	if s.Setup != nil && s.Setup.HasTarget() {
		o.ranges = s.Setup.Ranges()
	}
	return o
}

// revisited returns a run as if it were paused with the pulse of the stage on show, so that all panes follow that.
// The snapshot before, which may be nil, spares it building the system at that stage's parameters again.
func revisited(s, before *model.Snapshot) *model.Snapshot {
	then, at := *s, s.Revisited
	then.Pulse, then.Paused, then.Report, then.Draft, then.Reason = at.Pulse, true, nil, nil, ""
	then.Notes, then.Advice, then.LowersNoise = s.Problem.Notes, nil, false
	then.Result.Status, then.Result.Duration = model.Running, at.Pulse.Duration()
	then.Result.Figures = model.Figures{Infidelity: &at.Infidelity}
	then.GradientNorm, then.Rate = 0, 0
	if at.Parameters == nil || s.Setup == nil {
		return &then
	}
	then.Result.Parameters = &at.Parameters
	if before != nil && before.Revisited != nil && before.Revisited.Stage == at.Stage && before.Setup != nil &&
		before.Setup.HasTarget() {
		then.Setup = before.Setup
	} else {
		then.Setup, _ = s.Setup.At(context.Background(), at.Parameters) // without one, only the pulse is shown
	}
	return &then
}

func computing(s *model.Snapshot) bool { return s.Result.Status == model.Running && !s.Paused }

func (o *observation) computing() bool { return computing(o.snap) }

func (o *observation) ended() bool { return o.snap.Result.Status != model.Running }

// scorable reports whether there is a pulse, and a target to score it against.
func (o *observation) scorable() bool {
	return o.snap.Setup != nil && o.snap.Setup.HasTarget() && o.snap.Pulse.Bins() > 0
}

// activeStage returns the name of the running stage, or "" if there is none.
func (o *observation) activeStage() string {
	for _, s := range o.snap.Stages {
		if s.State == model.Active {
			return s.Name
		}
	}
	return ""
}

// verifiedScans returns the scans of the verification, if it has run and made any.
func (o *observation) verifiedScans() []model.Scan {
	if o.snap.Report == nil {
		return nil
	}
	return o.snap.Report.Scans
}

// scanParams names the parameters that J can be drawn against.
func (o *observation) scanParams() []string {
	var names []string
	for _, scan := range o.verifiedScans() {
		names = append(names, scan.Param)
	}
	if names == nil && o.scorable() {
		for _, r := range o.ranges {
			names = append(names, r.Param)
		}
	}
	return names
}

// given returns the problem, or an empty one where there is none.
func (o *observation) given() *problem.Problem { return cmp.Or(o.snap.Problem, &problem.Problem{}) }

func (o *observation) qubits() int {
	if a := o.about.algebra; o.snap.Problem == nil && a != nil {
		return pauli.Qubits(a.Generators())
	}
	return o.given().Sites()
}

// units returns those that the problem's numbers are shown in.
func (o *observation) units() problem.Units { return o.given().Units }

func (o *observation) hasNoise() bool { return len(o.given().Noise) > 0 }

func (o *observation) controlName(control int) string {
	if p := o.given(); control < len(p.Controls) {
		return p.Controls[control].Name
	}
	return fmt.Sprint("u", control+1)
}
