package evolution

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/observe"
)

// rowTimes returns the edges of a programmed pulse's bins, and the ends of any padding. It keeps at most so many,
// evenly spread, or all for 0.
func rowTimes(p *problem.Problem, pulse physics.Pulse, most int) (times []float64) {
	all := p.Edges(pulse)
	if p.Pulse.Padding > 0 {
		from, to := p.Line().Span(pulse)
		all = slices.Concat([]float64{from}, all, []float64{to})
	}
	last := len(all) - 1
	steps := last
	if most > 1 {
		steps = min(steps, most-1)
	}
	for step := range steps + 1 {
		times = append(times, all[step*last/max(steps, 1)])
	}
	return times
}

// edgesAt returns the edges of some steps that are nearest to some times.
func edgesAt(steps physics.Pulse, times []float64) []int {
	edges := make([]int, len(times))
	for i, t := range times {
		edges[i] = sort.Search(steps.Bins(), func(edge int) bool { return steps.Times[edge]+steps.Times[edge+1] > 2*t })
	}
	return edges
}

// exact leaves room below 1e-9 for an error of the steps that is only estimated.
const exact = 1e-10

// play follows a programmed pulse on ever shorter steps, until each value stands within the tolerance, relative to its
// operator. It returns the last steps. doubt is 0, unless there was no room for shorter ones, and then about the error.
func play(
	p *problem.Problem, pulse physics.Pulse, quantities []observe.Quantity, tolerance float64,
	follow func(steps physics.Pulse) (observe.Record, error),
) (record observe.Record, steps physics.Pulse, doubt float64, err error) {
	if p.IsPlayedAsProgrammed() {
		record, err = follow(pulse)
		return record, pulse, 0, err
	}
	sizes := make([]float64, len(quantities))
	for i, q := range quantities {
		sizes[i] = cmp.Or(q.Operator.Norm(), 1)
	}
	c, err := p.Line().Converge(p.System, pulse, func(float64) float64 { return cmp.Or(tolerance, exact) },
		func(steps physics.Pulse) (figures []float64, err error) {
			record, err = follow(steps)
			for _, row := range record.Values {
				figures = append(figures, floats.DivTo(make([]float64, len(row)), row, sizes)...)
			}
			return figures, err
		})
	for _, e := range c.Errors {
		if c.IsCut && !math.IsNaN(e) {
			doubt = max(doubt, math.Abs(e))
		}
	}
	return record, c.Pulse, doubt, err
}
