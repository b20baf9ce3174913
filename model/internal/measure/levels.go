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

// addMoreLevels scores the played steps with one more level on each site whose ladder the problem cuts.
func (s *Meter) addMoreLevels(ctx context.Context, r *Report, p physics.Pulse, threads int) error {
	more, err := s.withMoreLevels(ctx, p, threads)
	if err != nil && ctx.Err() == nil {
		r.Notes = distinct.Append(r.Notes,
			fmt.Sprintf("Whether the levels are enough is not known, as with one more %s.", causeOf(err)))
	}
	if more == nil {
		return ctx.Err()
	}
	j, with := r.Clean.J.Value, *more
	r.MoreLevels, r.LeansOnCut = &with, math.Abs(with-j) > min(max(leaningShare*j, leastLeaning), mostLeaning)
	if r.LeansOnCut {
		r.Notes = distinct.Append(r.Notes, fmt.Sprintf("The pulse leans on the cut: with one more level J is %.3g, "+
			"and not %.3g. Raise the key levels, or limit the drive.", with, j))
	}
	return nil
}

// withMoreLevels returns the J of the larger problem, or nil if no site is cut.
func (s *Meter) withMoreLevels(ctx context.Context, p physics.Pulse, threads int) (*float64, error) {
	more, err := s.Problem.WithMoreLevels()
	if more == nil {
		return nil, err
	}
	larger, err := setup.New(ctx, more, s.Options)
	if err == nil {
		larger, _, err = larger.Aim(ctx, threads)
	}
	if err != nil {
		return nil, err
	}
	m, err := larger.Solver.Measure(ctx, p, engine.WantJ, threads)
	if err != nil {
		return nil, err
	}
	if own := s.Target.Energy; own != nil { // an energy's J has a zero and a unit that depend on the levels
		m.J = (larger.Target.Energy.At(m.J) - own.Intercept) / own.Slope
	}
	return &m.J, nil
}
