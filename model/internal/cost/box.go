package cost

import (
	"cmp"
	"context"
	"math"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/liepulse/liepulse/physics"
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
	// At returns the cost of the system at a point. It must be safe for concurrent use.
	At func(point []float64) (Cost, error)
}

// Samples returns the points that a search begins with: the centre, and the
// corners, or the middles of the faces where there are too many corners.
func (b Box) Samples() [][]float64 {
	centre := make([]float64, len(b.Axes))
	for i, a := range b.Axes {
		centre[i] = a.At(0.5)
	}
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
	total := 1
	for _, count := range counts {
		total *= count
	}
	points := make([][]float64, total)
	for n := range points {
		rest := n
		for i, count := range counts {
			points[n] = append(points[n], b.Axes[i].At(float64(rest%count)/float64(count-1)))
			rest /= count
		}
	}
	return points
}

// Score returns the exact J of a pulse at each point.
func (b Box) Score(ctx context.Context, p physics.Pulse, points [][]float64, threads int) ([]float64, error) {
	scores := make([]float64, len(points))
	var group errgroup.Group
	group.SetLimit(threads)
	for i, point := range points {
		group.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			c, err := b.At(point)
			if err != nil {
				return err
			}
			verdict, err := c.Judge(ctx, p, 1)
			scores[i] = verdict.Worst
			return err
		})
	}
	return scores, group.Wait()
}

// Worst returns the largest J in the box, and where it is. It scans a grid
// that is fine enough for the pulse's duration, and climbs the highest peaks.
func (b Box) Worst(ctx context.Context, p physics.Pulse, threads int) (worst float64, at []float64, err error) {
	counts := make([]int, len(b.Axes))
	most := max(math.Pow(maxGrid, 1/float64(len(b.Axes))), 3)
	for i, a := range b.Axes {
		least := max(13-4*float64(len(b.Axes)-1), 3)
		counts[i] = int(min(least+2*a.Spread*p.Duration(), most)-1) | 1
		counts[i] = max(counts[i], 3)
	}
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
