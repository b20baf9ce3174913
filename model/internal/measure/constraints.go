package measure

import (
	"context"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/shape"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

// addUsage adds the figures of the amplitudes themselves.
func (r *Report) addUsage(p *problem.Problem, pulse physics.Pulse, threads int) {
	u := shape.Measure(p, pulse, threads)
	r.Peak, r.Steepest, r.Bandwidth, r.RMSSlew, r.Violations = u.Peak, u.Steepest, u.Bandwidth, u.RMSSlew, u.Violations
}

// At returns the meter with the free parameters at other values.
func (s *Meter) At(ctx context.Context, values problem.Values) (*Meter, error) {
	at, err := s.Setup.At(ctx, values)
	if err != nil || at == s.Setup {
		return s, err
	}
	return &Meter{Setup: at}, nil
}

// Split returns the programmed pulse in a search's pulse, and the meter at its free parameters.
func (s *Meter) Split(ctx context.Context, searched physics.Pulse) (physics.Pulse, *Meter, error) {
	p, values := s.Instrument.Split(searched)
	at, err := s.At(ctx, values)
	return p, at, err
}

// OfSearch returns Audit or NoisyAudit for the pulses of a search.
func (s *Meter) OfSearch(audit func(s *Meter, threads int) cost.Audit, threads int) cost.Audit {
	return func(ctx context.Context, searched physics.Pulse, tolerance float64) (float64, error) {
		p, at, err := s.Split(ctx, searched)
		if err != nil {
			return 0, err
		}
		return audit(at, threads)(ctx, p, tolerance)
	}
}
