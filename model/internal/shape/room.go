package shape

import (
	"math"
	"slices"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
)

// This file tells how near a pulse is to its limits.

// LimitsOf returns the limits of a control, and whether it is freely shaped.
func (s *Space) LimitsOf(column int) (limits problem.Limits, isFree bool) {
	for _, g := range s.groups {
		if _, has := slices.BinarySearch(g.columns, column); has {
			return g.Limits, !g.shaped
		}
	}
	return problem.Limits{Bandwidth: s.Bandwidth, Slew: s.Slew, ZeroEnds: s.ZeroEnds}, true
}

// Room returns the distance from one amplitude of a row to the bound that it nears as it moves in a direction.
// For a pair that is the distance of its magnitude.
func (s *Space) Room(row []float64, column int, direction float64) float64 {
	u, b := row[column], s.Bounds[column]
	if !s.IsUniform() {
		if c := s.instrument.problem.Controls[column]; c.Part != problem.Whole {
			pair := row[column-int(c.Part-problem.InPhase):]
			u, direction, b.Lower = math.Hypot(pair[0], pair[1]), direction*u, math.Inf(-1)
			if c.Least > 0 {
				b.Lower = c.Least
			}
		}
	}
	if direction > 0 {
		return b.Upper - u
	}
	return u - b.Lower
}

// Use is the share of a limit that a control uses. Control is -1 if none has such a limit.
type Use struct {
	Control int
	Share   float64
}

// Fullest returns the freely shaped controls that use the most of their slew limit, and of their bandwidth.
func (s *Space) Fullest(p physics.Pulse, threads int) (slew, band Use) {
	slew.Control, band.Control = -1, -1
	usage := control.Measure(WithWidth(p, len(s.Bounds)), threads)
	for _, first := range s.Pairs() {
		usage[first].Steepest = measurePair(p, first).Steepest
	}
	for k, u := range usage {
		limits, isFree := s.LimitsOf(k)
		if isFree && limits.Slew > 0 && u.Steepest/limits.Slew >= slew.Share {
			slew = Use{k, u.Steepest / limits.Slew}
		}
		if isFree && limits.Bandwidth > 0 && u.VaryingBandwidth/limits.Bandwidth >= band.Share {
			band = Use{k, u.VaryingBandwidth / limits.Bandwidth}
		}
	}
	return slew, band
}

// HeldShape returns a column whose formula is right at a limit in a search's pulse, and that limit: "bounds",
// "slew" or "bandwidth". The limit is "" if there is none, or if nothing is free.
func HeldShape(p *problem.Problem, pulse physics.Pulse) (column int, limit string) {
	// A search that a limit holds back ends within this share of it.
	const near = 0.995
	if p.Free == nil {
		return 0, ""
	}
	usage := measureColumns(p, WithWidth(pulse, len(p.Controls)), 1)
	for _, k := range p.Formulas().Columns {
		c, u, limits := p.Controls[k], usage[k], p.LimitsOf(k)
		isFixed := c.Lower == c.Upper || c.Least == c.Upper
		switch {
		case !isFixed && (c.Upper > 0 && u.Highest > near*c.Upper || c.Lower < 0 && u.Lowest < near*c.Lower):
			return k, "bounds"
		case limits.Slew > 0 && u.Steepest > near*limits.Slew:
			return k, "slew"
		case limits.Bandwidth > 0 && u.Bandwidth > near*limits.Bandwidth:
			return k, "bandwidth"
		}
	}
	return 0, ""
}
