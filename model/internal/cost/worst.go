package cost

import (
	"context"
	"math"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
)

const (
	// mostSamples caps the points that a model descends, as each adds an evaluation to every step. Where they share
	// the vector lanes it is mostBatches full sets of those, if that is more.
	mostSamples, mostBatches = 32, 5
	// From largeSample bytes each, the samples begin with the corners however wide the ranges are.
	largeSample = 20e6
	// A model descends the norm of its samples' costs with usualPower, which is smooth enough for L-BFGS. Its least
	// lies a tenth or so above the least worst case, so a last polish takes literalPower.
	usualPower, literalPower = 8, 48
)

// Join makes one score of those of several systems, and sets the derivative of its cost in each of theirs.
type Join = func(scores []dynamics.Score, weights []float64) dynamics.Score

// Batchable is the Cost of a system so small that several are evaluated side by side in the vector lanes.
type Batchable interface {
	// Lanes returns how many cost about as much as BatchCost of them do alone.
	Lanes() int
	// Batch returns the cost that join makes of some costs of the same solver.
	Batch(costs []Cost, join Join) Cost
}

// BatchCost is about how many evaluations of one small system a full set of lanes takes.
const BatchCost = 2

// smoothLargest returns the Join whose cost is the mean of the given power, and whose J is the largest.
func smoothLargest(power float64) Join {
	return func(scores []dynamics.Score, weights []float64) (joined dynamics.Score) {
		largest, sum := math.SmallestNonzeroFloat64, 0.0
		for _, s := range scores {
			largest, joined.Infidelity = max(largest, s.Cost), max(joined.Infidelity, s.Infidelity)
		}
		for i, s := range scores {
			share := max(s.Cost, 0) / largest
			weights[i] = math.Pow(share, power-1)
			sum += weights[i] * share
		}
		if sum == 0 {
			return joined
		}
		mean := math.Pow(sum/float64(len(scores)), 1/power)
		for i := range weights {
			weights[i] *= mean / sum
		}
		joined.Cost = largest * mean
		return joined
	}
}

// WorstCase returns the cost whose Verdict.Worst is the largest over a box. It
// is Sampled. A box without axes leaves the nominal cost as it is.
func WorstCase(nominal Cost, box Box) Cost {
	if len(box.Axes) == 0 {
		return nominal
	}
	c := worstCase{nominal: nominal, Box: box, lanes: 1}
	if centre, err := box.At(box.centre()); err == nil {
		if batchable, ok := centre.(Batchable); ok {
			c.lanes = batchable.Lanes()
		}
	}
	return c
}

type worstCase struct {
	nominal Cost
	Box
	lanes int
}

func (c worstCase) MostSamples() int { return max(mostSamples, mostBatches*c.lanes) }

// Samples leaves a quarter of the room for the peaks that they miss.
func (c worstCase) Samples() [][]float64 {
	if c.nominal.Traits().Bytes > largeSample {
		return c.samples(0)
	}
	return c.samples(c.MostSamples() * 3 / 4)
}

func (c worstCase) Traits() Traits {
	traits, samples := WorstCaseTraits(c.nominal.Traits(), len(c.Axes)), float64(len(c.Samples()))
	if c.lanes > 1 {
		samples = BatchCost * math.Ceil(samples/float64(c.lanes))
	}
	traits.Seconds *= samples
	for _, a := range c.Axes {
		traits.Spread = max(traits.Spread, a.Spread)
	}
	return traits
}

// WorstCaseTraits returns the traits of the worst case over so many axes, but for those that need its samples.
func WorstCaseTraits(nominal Traits, axes int) Traits {
	if axes == 0 {
		return nominal
	}
	// A large system begins with the fewest samples, and seldom adds more than as many again.
	nominal.Bytes *= float64(min(2*len(Box{Axes: make([]Axis, axes)}.samples(0)), mostSamples))
	nominal.CalibrationJudges = false
	return nominal
}

func (c worstCase) Judge(ctx context.Context, p physics.Pulse, threads int) (Verdict, error) {
	verdict, err := c.nominal.Judge(ctx, p, threads)
	if err == nil {
		verdict.Worst, verdict.At, err = c.Worst(ctx, p, threads)
	}
	return verdict, err
}

func (c worstCase) Model(o Options) (Model, error) {
	samples, power := o.Samples, float64(usualPower)
	if len(samples) == 0 {
		samples = c.Samples()
	}
	switch {
	case o.Literal:
		power = literalPower
	case !c.nominal.Traits().Minimises && len(c.Samples()) == len(c.samples(0)):
		power = 1 // the corners of a narrow range go to zero together, and their mean gets there soonest
	}
	costs, err := c.costsAt(samples)
	if err != nil {
		return nil, err
	}
	if c.lanes > 1 {
		return costs[0].(Batchable).Batch(costs, smoothLargest(power)).Model(o)
	}
	sum := Sum{Rule: Largest, InTurn: true, Descends: smoothLargest(power)}
	for _, sample := range costs {
		sum.Summands = append(sum.Summands, Summand{Cost: sample, Weight: 1})
	}
	return sum.Model(o)
}
