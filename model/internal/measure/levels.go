package measure

import (
	"context"
	"fmt"
	"math"

	"github.com/liepulse/liepulse/model/internal/distinct"
	"github.com/liepulse/liepulse/model/internal/engine"
	"github.com/liepulse/liepulse/model/internal/setup"
	"github.com/liepulse/liepulse/physics"
)

// A pulse leans on the cut if one more level changes J by more than leaningShare of it. A change below
// leastLeaning matters to no experiment, and one above mostLeaning to all.
const leaningShare, leastLeaning, mostLeaning = 0.5, 1e-7, 0.01

// addMoreLevels scores a pulse's played steps with one more level on each site whose ladder the problem cuts.
func (s *Meter) addMoreLevels(ctx context.Context, r *Report, p physics.Pulse, threads int) error {
	larger, with, err := s.withMoreLevels(ctx, p, threads)
	if err != nil && ctx.Err() == nil {
		r.Notes = distinct.Append(r.Notes,
			fmt.Sprintf("Whether the levels are enough is not known, as with one more %s.", causeOf(err)))
	}
	if larger == nil || err != nil {
		return ctx.Err()
	}
	j := r.Clean.J.Value
	if line := s.Target.Energy; line != nil { // its zero and its unit depend on the levels
		with = j + (larger.Target.Energy.At(with)-r.Clean.Energy.Value)/line.Slope
	}
	r.MoreLevels = &with
	if math.Abs(with-j) > min(max(leaningShare*j, leastLeaning), mostLeaning) {
		r.Notes = distinct.Append(r.Notes, fmt.Sprintf("The pulse leans on the cut: with one more level J is %.3g, "+
			"and not %.3g. Raise the key levels, or limit the drive.", with, j))
	}
	return nil
}

// withMoreLevels returns the larger problem's setup and J, or nil if no site is cut.
func (s *Meter) withMoreLevels(ctx context.Context, p physics.Pulse, threads int) (*setup.Setup, float64, error) {
	more, err := s.Problem.WithMoreLevels()
	if more == nil {
		return nil, 0, err
	}
	larger, err := setup.New(ctx, more, s.Options)
	if err == nil {
		larger, _, err = larger.Aim(ctx, threads)
	}
	if err != nil {
		return nil, 0, err
	}
	m, err := larger.Solver.Measure(ctx, p, engine.WantJ, threads)
	return larger, m.J, err
}
