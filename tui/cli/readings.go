package cli

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/store"
	"github.com/liepulse/liepulse/physics"
)

// otherReading is the score of another way to read the input, as verify --json prints it.
type otherReading struct {
	Subject string `json:"subject"`
	Reading string `json:"reading"`
	Choice  string `json:"choice"`
	model.Figures
}

// A scorer verifies a pulse for a problem.
type scorer func(p *problem.Problem, pulse physics.Pulse) (*model.Report, error)

// newScorer returns a scorer that keeps the setup of its last problem, beginning with that of last, which may be nil.
// values are those of the free parameters.
func newScorer(
	ctx context.Context, last *problem.Problem, setup *model.Setup, values problem.Values, o model.Options, threads int,
) scorer {
	return func(p *problem.Problem, pulse physics.Pulse) (*model.Report, error) {
		if p != last {
			other, err := model.NewSetupFor(ctx, p, o)
			if err == nil {
				other, err = other.WithTarget(ctx, nil)
			}
			if err == nil {
				other, err = other.At(ctx, values)
			}
			if err != nil {
				return nil, err
			}
			last, setup = p, other
		}
		return setup.Verify(ctx, pulse, model.VerifyOptions{Threads: threads})
	}
}

// scoreReadings returns the readings whose figures differ from a pulse's own. In the notes
// that it returns, a warning with both figures stands for each of them, and none for the rest.
func scoreReadings(
	readings []problem.Reading, pulse physics.Pulse, own model.Figures, notes []string, score scorer,
) (differing []otherReading, _ []string) {
	notes = slices.Clone(notes)
	for _, r := range readings {
		if r.Pulse.Bins() == 0 {
			r.Pulse = pulse
		}
		report, err := score(r.Problem, r.Pulse)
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
	return differing, notes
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
	scored := *s
	score := newScorer(ctx, nil, nil, s.Result.Values(), options, model.DefaultThreads())
	_, scored.Notes = scoreReadings(readings, s.Pulse, s.Result.Figures, s.Notes, score)
	scored.Problem = noting(s.Problem, scored.Notes)
	return &scored
}
