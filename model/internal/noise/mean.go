package noise

import (
	"context"
	"math"
	"math/rand/v2"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/physics"
)

// Estimate is a mean over draws with its standard error, which is 0 where nothing is drawn.
type Estimate struct{ Mean, Error float64 }

// Plus returns the sum of two estimates. It takes their errors to be independent.
func (e Estimate) Plus(other Estimate) Estimate {
	return Estimate{e.Mean + other.Mean, math.Hypot(e.Error, other.Error)}
}

// Score returns some figures of a pulse of the wide system. It must be safe for concurrent use.
type Score func(ctx context.Context, wide physics.Pulse, threads int) ([]float64, error)

const (
	// FewestDraws give a standard error that is itself good to about a quarter.
	FewestDraws = 2 * fewestBatches
	// mostDraws leave about a percent.
	mostDraws     = 1024
	fewestBatches = 8
	// With more draws a batch grows before there are more than so many, as a whole frame has the least variance.
	enoughBatches = 16
)

// Draws returns how many draws fit into some seconds, within the limits, if one takes each.
func Draws(seconds, each float64) int { return int(max(min(seconds/each, mostDraws), FewestDraws)) }

// Mean returns the mean of each figure over about so many draws, which no search has seen.
// The same arguments give the same draws. Without static errors it scores p once.
//
// Each draw is Gaussian. A batch of them has one length, lies along both ways of axes at right
// angles, and is independent of the others. The mean is that of the batches, less the part that
// their lengths explain. So a figure that is nearly quadratic needs few draws.
func (s Sources) Mean(ctx context.Context, score Score, p physics.Pulse, draws, threads int) ([]Estimate, error) {
	if s.Static() == 0 {
		figures, err := score(ctx, p, threads)
		estimates := make([]Estimate, len(figures))
		for i, figure := range figures {
			estimates[i].Mean = figure
		}
		return estimates, err
	}
	rows, excesses := fresh(s.Static(), draws)
	figures, err := s.scoreAll(ctx, score, p, rows, threads)
	if err != nil {
		return nil, err
	}
	estimates, size := make([]Estimate, len(figures[0])), len(rows)/len(excesses)
	for i := range estimates {
		batches := make([]float64, len(excesses))
		for r, row := range rows {
			batches[r/size] += row.weight * figures[r][i]
		}
		estimates[i] = intercept(excesses, batches)
	}
	return estimates, nil
}

// fresh returns the rows of the batches, one batch after another, and by how much the square of each one's
// length exceeds its mean.
func fresh(errors, draws int) (rows []row, excesses []float64) {
	random := rand.New(rand.NewPCG(uint64(errors), reportStream))
	axes := min(max(draws/(2*enoughBatches), 1), errors)
	for range max(draws/(2*axes), fewestBatches) {
		length := floats.Norm(gaussian(random, errors), 2)
		excesses = append(excesses, length*length-float64(errors))
		for _, axis := range frame(random, errors, axes) {
			for _, scale := range [2]float64{length, -length} {
				rows = append(rows, row{floats.ScaleTo(make([]float64, errors), scale, axis), 1 / float64(2*axes)})
			}
		}
	}
	return rows, excesses
}

// intercept fits a line to y, and returns its value at x = 0.
func intercept(x, y []float64) Estimate {
	value, slope := stat.LinearRegression(x, y, nil, false)
	n, squares := float64(len(x)), 0.0
	for i := range x {
		residual := y[i] - value - slope*x[i]
		squares += residual * residual
	}
	mean, variance := stat.MeanVariance(x, nil)
	return Estimate{value, math.Sqrt(squares / (n - 2) * (1/n + mean*mean/((n-1)*variance)))}
}

// scoreAll returns the figures of each row.
func (s Sources) scoreAll(
	ctx context.Context, score Score, p physics.Pulse, rows []row, threads int,
) ([][]float64, error) {
	figures := make([][]float64, len(rows))
	together := s.sideBySide(threads, len(rows), p)
	return figures, each(together, func(worker int) (err error) {
		var wide physics.Pulse
		for r := worker; r < len(rows) && err == nil; r += together {
			wide = s.share(rows[r].draw, p.Controls()).Of(p, wide.Amplitudes)
			figures[r], err = score(ctx, wide, threads/together)
		}
		return err
	})
}

// From largePulse amplitudes on, an evaluation's workspace is hundreds of megabytes, and it uses threads well
// by itself.
const largePulse = 1 << 18

// sharedBytes is the most memory that draws take side by side. Larger ones also use threads well by themselves.
const sharedBytes = 256 << 20

// sideBySide returns how many of some rows to score at once.
func (s Sources) sideBySide(threads, rows int, p physics.Pulse) int {
	if len(p.Amplitudes) >= largePulse {
		return 1
	}
	return max(min(threads, rows, int(sharedBytes/max(s.DrawBytes, 1))), 1)
}

// Bytes returns about the memory of a mean on so many threads, for pulses like p: that
// of the design, and of the draws that are scored at once, each with a wide pulse and its gradient.
func (s Sources) Bytes(threads int, p physics.Pulse) float64 {
	const word = 8
	draw := s.DrawBytes + 2*word*float64(p.Bins()*len(s.Shifts)+len(p.Amplitudes))
	return word*float64(max(s.Rows(), mostDraws)*s.Static()) + float64(s.sideBySide(threads, s.Rows(), p))*draw
}

// each calls f for n workers at once.
func each(n int, f func(worker int) error) error {
	if n == 1 {
		return f(0)
	}
	var group errgroup.Group
	for worker := range n {
		group.Go(func() error { return f(worker) })
	}
	return group.Wait()
}

// Judged returns the Score whose one figure is a cost's exact J.
func Judged(c cost.Cost) Score {
	return func(ctx context.Context, p physics.Pulse, threads int) ([]float64, error) {
		verdict, err := c.Judge(ctx, p, threads)
		return []float64{verdict.Worst}, err
	}
}

// Difference returns the Score whose one figure is that of a less that of b.
func Difference(a, b Score) Score {
	return func(ctx context.Context, p physics.Pulse, threads int) ([]float64, error) {
		first, err := a(ctx, p, threads)
		if err != nil {
			return nil, err
		}
		second, err := b(ctx, p, threads)
		return []float64{first[0] - second[0]}, err
	}
}
