package noise

import (
	"context"
	"math"
	"math/rand/v2"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/progress"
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
	FewestDraws   = 2 * fewestBatches
	fewestBatches = 8
	// With more draws a batch grows before there are more than so many, as a whole frame has the least variance.
	enoughBatches = 16
)

// Draws returns how many draws fit into some seconds, within the limits, if one takes each.
func Draws(seconds, each float64) int {
	return int(max(min(seconds/each, float64(Thresholds.MostDraws)), FewestDraws))
}

// Mean returns the mean of each figure over about so many draws, which no search has seen.
// The same arguments give the same draws. Without static errors it scores p once.
//
// A batch of draws has one length, and lies along both ways of random axes at right angles. Each batch takes its
// length from its own slice of a distribution that is wider than the Gaussian's, and is weighted for that: a pulse
// made for these errors fails in the tails, which few plain draws would reach. The part of a figure that is linear
// in the squared length is known exactly. So one that is nearly quadratic needs few draws.
func (s Sources) Mean(ctx context.Context, score Score, p physics.Pulse, draws, threads int) ([]Estimate, error) {
	if s.Static() == 0 {
		figures, err := score(ctx, s.Undisturbed(p), threads)
		estimates := make([]Estimate, len(figures))
		for i, figure := range figures {
			estimates[i].Mean = figure
		}
		return estimates, err
	}
	rows, batches := fresh(s.Static(), draws, reportStream)
	figures, err := s.scoreAll(ctx, score, p, rows, threads)
	if err != nil {
		return nil, err
	}
	estimates := make([]Estimate, len(figures[0]))
	for i := range estimates {
		estimates[i] = batches.mean(rows, func(row int) float64 { return figures[row][i] })
	}
	return estimates, nil
}

// batches describe groups of equally many rows, in the order of their lengths.
type batches struct {
	// excesses say by how much half the square of each length exceeds its mean.
	excesses []float64
	// weights are how much likelier a Gaussian is to have that length.
	weights []float64
}

// fresh returns the rows of the batches, one batch after another.
func fresh(errors, draws int, stream uint64) (rows []row, b batches) {
	random := rand.New(rand.NewPCG(uint64(errors), stream))
	axes := min(max(draws/(2*enoughBatches), 1), errors)
	count := max(draws/(2*axes), fewestBatches)
	// Half the squared length has a gamma distribution. The wider one suits a figure of the fourth order.
	shape := float64(errors) / 2
	own, wider := distuv.Gamma{Alpha: shape, Beta: 1}, distuv.Gamma{Alpha: shape, Beta: shape / (shape + 2)}
	for slice := range count {
		half := wider.Quantile((float64(slice) + random.Float64()) / float64(count))
		b.excesses = append(b.excesses, half-shape)
		b.weights = append(b.weights, math.Exp(own.LogProb(half)-wider.LogProb(half)))
		for _, axis := range frame(random, errors, axes) {
			for _, sign := range [2]float64{1, -1} {
				draw := floats.ScaleTo(make([]float64, errors), sign*math.Sqrt(2*half), axis)
				rows = append(rows, row{draw, 1 / float64(2*axes)})
			}
		}
	}
	return rows, b
}

// mean fits a line to a figure of the batches, and returns its value where the excess is 0. The error
// follows from how much neighbouring batches differ, and is widened for being itself uncertain.
func (b batches) mean(rows []row, figure func(row int) float64) Estimate {
	means := make([]float64, len(b.weights))
	for r, row := range rows {
		means[r*len(means)/len(rows)] += row.weight * figure(r)
	}
	value, slope := stat.LinearRegression(b.excesses, means, b.weights, false)
	// A batch moves the value by its residual times its share, which is linear in its excess.
	centre, variance := stat.PopMeanVariance(b.excesses, b.weights)
	total, squares, effects := floats.Sum(b.weights), 0.0, make([]float64, len(means))
	for i, x := range b.excesses {
		share := b.weights[i] / total * (1 - centre*(x-centre)/variance)
		effects[i] = share * (means[i] - value - slope*x)
		squares += math.Pow(effects[i]-effects[max(i-1, 0)], 2) / 2
	}
	if squares == 0 {
		return Estimate{Mean: value}
	}
	// Student's factor, and the first correction for skewness, make two errors hold 19 means in 20.
	n := float64(len(means))
	widened := distuv.StudentsT{Sigma: 1, Nu: 2 * (n - 2) / 3}.Quantile(0.975)/2 +
		0.75*math.Abs(stat.Skew(effects, nil))/math.Sqrt(n)
	return Estimate{value, widened * math.Sqrt(squares*n/(n-1)*n/(n-2))}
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
			part := progress.Part(ctx, "", 1/float64(len(rows)))
			figures[r], err = score(part, wide, threads/together)
			progress.Report(part, 1)
		}
		return err
	})
}

// sharedBytes is the most memory that draws take side by side. Larger ones also use threads well by themselves.
const sharedBytes = 256 << 20

// sideBySide returns how many of some rows to score at once.
func (s Sources) sideBySide(threads, rows int, p physics.Pulse) int {
	if len(p.Amplitudes) >= Thresholds.LargePulse {
		return 1
	}
	return max(min(threads, rows, int(sharedBytes/max(s.DrawBytes, 1))), 1)
}

// Bytes returns about the memory of a mean on so many threads, for pulses like p: that
// of the design, and of the draws that are scored at once, each with a wide pulse and its gradient.
func (s Sources) Bytes(threads int, p physics.Pulse) float64 {
	const word = 8
	draw := s.DrawBytes + 2*word*float64(p.Bins()*len(s.Shifts)+len(p.Amplitudes))
	errors := max(s.Rows(), Thresholds.MostDraws) * s.Static()
	return word*float64(errors) + float64(s.sideBySide(threads, s.Rows(), p))*draw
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
