package cost

import (
	"cmp"
	"context"
	"math"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
)

// MaxAxes is the most parameters that can vary together.
const MaxAxes = 6

// maxGrid is about the most points that the search for the worst case begins with.
const maxGrid = 750

// Axis is the range of one parameter.
type Axis struct {
	Low, High float64
	// Spread is how much the Hamiltonian changes from Low to High, as an angular
	// frequency. With the duration it bounds how fast J can vary in between.
	Spread float64
}

// At returns the value at a fraction of the range, with exact ends.
func (a Axis) At(fraction float64) float64 { return a.Low*(1-fraction) + a.High*fraction }

// Box is a family of systems. A point has a value for each axis.
type Box struct {
	Axes []Axis
	// Duration is about that of the pulses, which sets how close the samples of a search lie.
	Duration float64
	// At returns the cost of the system at a point. It must be safe for concurrent use.
	At func(point []float64) (Cost, error)
}

func (b Box) centre() []float64 {
	centre := make([]float64, len(b.Axes))
	for i, a := range b.Axes {
		centre[i] = a.At(0.5)
	}
	return centre
}

// samplesPerRadian resolves the ripples of J along an axis, in units of its spread times the duration.
const samplesPerRadian = 1.2

// samples returns the points for a search to begin with: a grid of at most so many, if J can ripple along an axis.
// Otherwise they are the centre and the corners, or the middles of the faces where there are too many corners.
func (b Box) samples(most int) [][]float64 {
	counts := b.counts(b.Duration*samplesPerRadian, 2, most)
	if slices.Max(counts) > 3 && product(counts) <= most {
		return b.grid(counts)
	}
	centre := b.centre()
	samples := [][]float64{centre}
	if len(b.Axes) <= 3 {
		return append(samples, b.grid(slices.Repeat([]int{2}, len(b.Axes)))...)
	}
	for i, a := range b.Axes {
		for _, end := range [2]float64{a.Low, a.High} {
			point := slices.Clone(centre)
			point[i] = end
			samples = append(samples, point)
		}
	}
	return samples
}

// counts returns an odd number of points for each axis, from 3: least and density times its spread. The finest axes
// give way until the grid has at most so many points.
func (b Box) counts(density, least float64, most int) []int {
	counts := make([]int, len(b.Axes))
	for i, a := range b.Axes {
		counts[i] = max(int(min(least+density*a.Spread, float64(most))-1)|1, 3)
	}
	for product(counts) > most && slices.Max(counts) > 3 {
		counts[slices.Index(counts, slices.Max(counts))] -= 2
	}
	return counts
}

func product(counts []int) int {
	total := 1
	for _, count := range counts {
		total *= count
	}
	return total
}

// Distance returns the largest difference of two points, as a fraction of its axis.
func (b Box) Distance(p, q []float64) float64 {
	distance := 0.0
	for i, a := range b.Axes {
		if a.High > a.Low {
			distance = max(distance, math.Abs(p[i]-q[i])/(a.High-a.Low))
		}
	}
	return distance
}

// grid returns evenly spaced points, with the first axis changing fastest.
func (b Box) grid(counts []int) [][]float64 {
	points := make([][]float64, product(counts))
	for n := range points {
		rest := n
		for i, count := range counts {
			points[n] = append(points[n], b.Axes[i].At(float64(rest%count)/float64(count-1)))
			rest /= count
		}
	}
	return points
}

func (b Box) costsAt(points [][]float64) (costs []Cost, err error) {
	costs = make([]Cost, len(points))
	for i := 0; i < len(points) && err == nil; i++ {
		costs[i], err = b.At(points[i])
	}
	return costs, err
}

// Score returns the exact J of a pulse at each point.
func (b Box) Score(ctx context.Context, p physics.Pulse, points [][]float64, threads int) ([]float64, error) {
	scores, lanes := make([]float64, len(points)), 1
	if len(points) > BatchCost {
		first, err := b.At(points[0])
		if err != nil {
			return nil, err
		}
		if batchable, ok := first.(Batchable); ok {
			lanes = batchable.Lanes()
		}
	}
	var group errgroup.Group
	group.SetLimit(threads)
	for from := 0; from < len(points); from += lanes {
		group.Go(func() error { return b.scoreBatch(ctx, scores[from:], p, points[from:min(from+lanes, len(points))]) })
	}
	return scores, group.Wait()
}

// scoreBatch sets the scores of one point, or of several whose costs are Batchable.
func (b Box) scoreBatch(ctx context.Context, scores []float64, p physics.Pulse, points [][]float64) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	costs, err := b.costsAt(points)
	if err != nil {
		return err
	}
	if len(costs) == 1 {
		verdict, err := costs[0].Judge(ctx, p, 1)
		scores[0] = verdict.Worst
		return err
	}
	_, err = costs[0].(Batchable).Batch(costs, func(each []dynamics.Score, _ []float64) dynamics.Score {
		for i, s := range each {
			scores[i] = s.Infidelity
		}
		return each[0]
	}).Judge(ctx, p, 1)
	return err
}

// Worst returns the largest J in the box, and where it is. It scans a grid
// that is fine enough for the pulse's duration, and climbs the highest peaks.
func (b Box) Worst(ctx context.Context, p physics.Pulse, threads int) (worst float64, at []float64, err error) {
	counts := b.counts(2*p.Duration(), max(13-4*float64(len(b.Axes)-1), 3), maxGrid)
	points := b.grid(counts)
	scores, err := b.Score(ctx, p, points, threads)
	if err != nil {
		return 0, nil, err
	}
	for _, n := range peaks(scores, counts) {
		score, point, err := b.climb(ctx, p, scores[n], points[n], counts, threads)
		if err != nil {
			return 0, nil, err
		}
		if at == nil || score > worst {
			worst, at = score, point
		}
	}
	return worst, at, nil
}

// peaks returns the few local maxima of a grid that might hide the highest point.
func peaks(scores []float64, counts []int) []int {
	var found []int
	highest := slices.Max(scores)
	for n, score := range scores {
		isPeak, stride := !(score < 0.7*highest), 1
		for _, count := range counts {
			i := n / stride % count
			isPeak = isPeak && !(i > 0 && scores[n-stride] > score) && !(i < count-1 && scores[n+stride] > score)
			stride *= count
		}
		if isPeak {
			found = append(found, n)
		}
	}
	slices.SortStableFunc(found, func(m, n int) int { return cmp.Compare(scores[n], scores[m]) })
	return found[:min(len(found), 4)]
}

// climb refines a peak of the grid by steps along the axes that halve each time.
func (b Box) climb(
	ctx context.Context, p physics.Pulse, score float64, point []float64, counts []int, threads int,
) (float64, []float64, error) {
	for step := 0.5; step > 0.03; step /= 2 {
		for i, a := range b.Axes {
			var neighbours [][]float64
			for _, sign := range [2]float64{-1, 1} {
				next := slices.Clone(point)
				next[i] += sign * step * (a.High - a.Low) / float64(counts[i]-1)
				if next[i] > a.Low && next[i] < a.High {
					neighbours = append(neighbours, next)
				}
			}
			scores, err := b.Score(ctx, p, neighbours, threads)
			if err != nil {
				return 0, nil, err
			}
			for n, s := range scores {
				if s > score {
					score, point = s, neighbours[n]
				}
			}
		}
	}
	return score, point, nil
}
