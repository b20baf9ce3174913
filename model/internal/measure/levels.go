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

// leans reports whether a pulse depends on the cut, given its J without and with one more level. Their errors
// add as amplitudes, so even a faint one moves J by a good share, and only a factor of two counts.
func leans(j, with float64) bool {
	// A change below the first matters to no experiment, and one above the second to all.
	const least, most = 1e-7, 0.01
	return math.Abs(with-j) > min(max(min(j, with), least), most)
}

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
	r.MoreLevels, r.LeansOnCut = &with, leans(j, with)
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
