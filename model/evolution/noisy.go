package evolution

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/liepulse/liepulse/model/internal/noise"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/observe"
)

var errMeanEntropy = errors.New("under static errors the entropy of the mean state is not a mean over the draws")

// followNoisy is observe.Follow under a problem's noise. With static errors it also returns the largest standard
// error of each quantity.
func followNoisy(
	ctx context.Context, p *problem.Problem, pulse physics.Pulse, start Start, quantities []observe.Quantity,
	o observe.Options, draws int,
) (record observe.Record, stderr []float64, err error) {
	sources := noise.Gather(p.Noise...)
	sys := sources.Widen(p.System)
	o.Jumps = sources.Jumps
	if sources.Static() == 0 {
		record, err = observe.Follow(ctx, sys, start.state, sources.Undisturbed(pulse), quantities, o)
		return record, nil, err
	}
	if at := slices.IndexFunc(quantities, func(q observe.Quantity) bool { return q.Sites > 0 }); at >= 0 {
		return record, nil, &observe.Refusal{Quantity: at, Cause: errMeanEntropy}
	}
	if draws*len(o.Edges)*len(quantities) > mostValues {
		return record, nil, &problem.Error{Cause: "the draws of so many values would not fit in memory",
			Hint: "ask for fewer draws, or for fewer quantities at once"}
	}
	o.Seconds /= float64(draws)
	var first sync.Once
	score := func(ctx context.Context, wide physics.Pulse, threads int) ([]float64, error) {
		own := o
		own.Threads = threads
		drawn, err := observe.Follow(ctx, sys, start.state, wide, quantities, own)
		first.Do(func() { record.Engines, record.Refusals = drawn.Engines, drawn.Refusals })
		return slices.Concat(drawn.Values...), err
	}
	estimates, err := sources.Mean(ctx, score, pulse, draws, max(o.Threads, 1))
	if err != nil {
		return record, nil, err
	}
	stderr = make([]float64, len(quantities))
	for row := range slices.Chunk(estimates, len(quantities)) {
		means := make([]float64, len(row))
		for i, e := range row {
			means[i], stderr[i] = e.Mean, max(stderr[i], e.Error)
		}
		record.Values = append(record.Values, means)
	}
	return record, stderr, nil
}

// HasDraws reports whether a problem has static errors to average over.
func HasDraws(p *problem.Problem) bool { return noise.Gather(p.Noise...).Static() > 0 }
