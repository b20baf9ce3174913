package cli

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/store"
)

// otherReading is the score of another way to read the input, as verify --json prints it.
type otherReading struct {
	Subject string `json:"subject"`
	Reading string `json:"reading"`
	Choice  string `json:"choice"`
	model.Figures
}

// setUp returns the setup of the subject's problem, or of another reading of it, with its target and its values.
func (s *subject) setUp(ctx context.Context, p *problem.Problem) (*model.Setup, error) {
	setup, err := model.NewSetupFor(ctx, p, s.options)
	if err != nil {
		return nil, err
	}
	var saved []byte
	if p == s.problem {
		saved = s.target
	}
	setup, err = setup.WithTarget(ctx, saved)
	if err != nil {
		return nil, err
	}
	return setup.At(ctx, s.values)
}

// scoreReadings returns the readings whose figures differ from the pulse's own. In the notes, a warning with both
// figures then stands for each of them, and none for the rest. setup serves the readings of the pulse alone.
func (s *subject) scoreReadings(
	ctx context.Context, own model.Figures, setup *model.Setup, threads int,
) (differing []otherReading) {
	score := func(r problem.Reading) (_ *model.Report, err error) {
		other := setup
		if r.Problem != s.problem {
			other, err = s.setUp(ctx, r.Problem)
		}
		if err != nil {
			return nil, err
		}
		return other.Verify(ctx, r.Pulse, model.VerifyOptions{Threads: threads})
	}
	notes := slices.Clone(s.notes)
	for _, r := range s.readings {
		if r.Pulse.Bins() == 0 {
			r.Pulse = s.pulse
		}
		report, err := score(r)
		if err != nil {
			notes = append(notes, fmt.Sprintf("%s could not be scored as %s: %v", r.Subject, r.Other, err))
			continue
		}
		notes = slices.DeleteFunc(notes, func(note string) bool { return note == r.Warning })
		if name, ours, theirs := firstDifference(own, report.Figures); name != "" {
			differing = append(differing, otherReading{r.Subject, r.Other, r.Choice, report.Figures})
			notes = append(notes, fmt.Sprintf("%s%s was read as %s: the %s is %.7g. Read as %s, it is %.7g; %s",
				problem.WarningPrefix, r.Subject, r.Taken, name, ours, r.Other, theirs, r.Choice))
		}
	}
	s.notes = notes
	return differing
}

// firstDifference returns the most telling figure that differs by more than rounding, or an empty name.
func firstDifference(a, b model.Figures) (name string, x, y float64) {
	// A summary shows four digits of an infidelity, and none of them counts below floor.
	const share, floor, energyShare = 1e-4, 1e-12, 1e-9
	for _, f := range []struct {
		name         string
		x, y         *float64
		share, floor float64
	}{
		{"energy", a.Energy, b.Energy, energyShare, 0},
		{"exact infidelity", a.ExactInfidelity, b.ExactInfidelity, share, floor},
		{"infidelity J", a.Infidelity, b.Infidelity, share, floor},
		{"worst case J", a.WorstInfidelity, b.WorstInfidelity, share, floor},
		{"noisy infidelity", a.NoisyInfidelity, b.NoisyInfidelity, share, floor},
	} {
		if f.x != nil && f.y != nil && math.Abs(*f.x-*f.y) > f.floor+f.share*max(math.Abs(*f.x), math.Abs(*f.y)) {
			return f.name, *f.x, *f.y
		}
	}
	return "", 0, 0
}

// noting returns a problem with other notes, by whose warnings a summary's heading goes.
func noting(p *problem.Problem, notes []string) *problem.Problem {
	noted := *p
	noted.Notes = notes
	return &noted
}

// withReadings returns a converged run with the figures of its problem's other readings in its notes.
// Any other run is left as it is, as its user may be waiting for it to stop.
func withReadings(ctx context.Context, s *model.Snapshot, dir string) *model.Snapshot {
	readings := s.Problem.OtherReadings(nil)
	if s.Result.Status != model.Converged || readings == nil {
		return s
	}
	_, options, err := store.Options(dir)
	if err != nil {
		return s
	}
	read := subject{
		problem:  s.Problem,
		pulse:    s.Pulse,
		values:   s.Result.Values(),
		options:  options,
		notes:    s.Notes,
		readings: readings,
	}
	read.scoreReadings(ctx, s.Result.Figures, nil, model.DefaultThreads())
	scored := *s
	scored.Problem, scored.Notes = noting(s.Problem, read.notes), read.notes
	return &scored
}
