package evolution

import (
	"context"
	"errors"
	"slices"

	"github.com/liepulse/liepulse/model/internal/noise"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/observe"
)

var errMeanEntropy = errors.New("under static errors the entropy of the mean state is not a mean over the draws")

// checkDraws says why some quantities cannot be averaged over static errors, if all draws have so many rows.
func checkDraws(quantities []observe.Quantity, rows int) error {
	if at := slices.IndexFunc(quantities, func(q observe.Quantity) bool { return q.Sites > 0 }); at >= 0 {
		return &observe.Refusal{Quantity: at, Cause: errMeanEntropy}
	}
	if rows*len(quantities) > mostValues {
		return &problem.Error{Cause: "the draws of so many values would not fit in memory",
			Hint: "ask for fewer draws, or for fewer quantities at once"}
	}
	return nil
}

// average returns the means over static errors of the rows that follow gives, and each column's largest standard error.
func average(
	ctx context.Context,
	sources noise.Sources,
	follow func(context.Context, physics.Pulse, int) (observe.Record, error),
	steps physics.Pulse,
	rows int,
	o Options,
) (values [][]float64, stderr []float64, err error) {
	score := func(ctx context.Context, wide physics.Pulse, threads int) ([]float64, error) {
		drawn, err := follow(ctx, wide, threads)
		return slices.Concat(drawn.Values...), err
	}
	estimates, err := sources.Mean(ctx, score, steps, o.Draws, max(o.Threads, 1))
	if err != nil {
		return nil, nil, err
	}
	columns := len(estimates) / rows
	stderr = make([]float64, columns)
	for row := range rows {
		means := make([]float64, columns)
		for i, e := range estimates[row*columns:][:columns] {
			means[i], stderr[i] = e.Mean, max(stderr[i], e.Error)
		}
		values = append(values, means)
	}
	return values, stderr, nil
}

// HasDraws reports whether a problem has static errors to average over.
func HasDraws(p *problem.Problem) bool { return noise.Gather(p.Noise...).Static() > 0 }
