package noise

import (
	"cmp"
	"context"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/physics"
)

// Cost returns the mean J under all the sources, for pulses of so many controls. closed is the cost of the wide
// system without the jumps, and open that with them, which is nil if there are none. Verdict.Nominal is J
// without noise.
func (s Sources) Cost(closed, open cost.Cost, controls int) cost.Cost {
	c := noisy{Sources: s, closed: closed, exact: s.average(cmp.Or(open, closed), controls)}
	c.descended = c.exact
	if c.exact.Traits().Seconds > Thresholds.DirectSeconds {
		c.descended = s.Additive(closed, open, controls)
	}
	return c
}

// Additive is Cost with one master equation in place of one for each draw: to first order in each, what the
// two kinds of noise cost adds up. Its Verdict.Nominal means nothing.
func (s Sources) Additive(closed, open cost.Cost, controls int) cost.Cost {
	if open == nil || s.Static() == 0 {
		return s.average(cmp.Or(open, closed), controls)
	}
	return cost.Sum{InTurn: true, Summands: []cost.Summand{
		{Cost: s.average(closed, controls), Weight: 1},
		{Cost: open, Share: s.undisturbed(controls), Weight: 1},
		{Cost: closed, Share: s.undisturbed(controls), Weight: -1},
	}}
}

// average returns the mean of a cost of the wide system over the rows of a fixed design.
func (s Sources) average(wide cost.Cost, controls int) cost.Cost {
	if !s.HasErrors() {
		return wide
	}
	if s.Static() == 0 {
		return cost.Sum{Summands: []cost.Summand{{Cost: wide, Share: s.undisturbed(controls), Weight: 1}}}
	}
	sum := cost.Sum{Pool: &cost.Pool{
		Size:   func(threads int, p physics.Pulse) int { return s.sideBySide(threads, s.Rows(), p) },
		Centre: s.undisturbed(controls),
	}}
	for _, row := range keptDesign(s.Static()) {
		summand := cost.Summand{Cost: wide, Share: s.share(row.draw, controls), Weight: row.weight}
		sum.Summands = append(sum.Summands, summand)
	}
	return sum
}

type noisy struct {
	Sources
	closed, exact, descended cost.Cost
}

func (c noisy) Traits() cost.Traits {
	own := c.descended.Traits()
	// Static errors set each block apart, so a mean over them has no controls that are alike.
	return cost.Traits{
		Seconds: own.Seconds, Bytes: own.Bytes, RoughFloor: max(own.RoughFloor, c.exact.Traits().RoughFloor),
		Calibrates: own.Calibrates, Alike: own.Alike, Minimises: true,
	}
}

func (c noisy) Judge(ctx context.Context, p physics.Pulse, threads int) (cost.Verdict, error) {
	verdict, err := c.exact.Judge(ctx, p, threads)
	if err != nil {
		return verdict, err
	}
	clean, err := c.closed.Judge(ctx, c.Clean(p), threads)
	verdict.Nominal = clean.Nominal
	return verdict, err
}

func (c noisy) Model(o cost.Options) (cost.Model, error) {
	// A stand-in with the zeros of J has other minima where J cannot reach zero.
	o.Literal, o.Paper = true, false
	return c.descended.Model(o)
}
