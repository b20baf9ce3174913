package cost

import (
	"context"

	"github.com/liepulse/liepulse/physics"
)

// MaxSamples caps the points that a model of a Sampled cost sums over, as each adds an evaluation to every step.
const MaxSamples = 32

// WorstCase returns the cost whose Verdict.Worst is the largest over a box. It
// is Sampled. A box without axes leaves the nominal cost as it is.
func WorstCase(nominal Cost, box Box) Cost {
	if len(box.Axes) == 0 {
		return nominal
	}
	return worstCase{nominal, box}
}

type worstCase struct {
	nominal Cost
	Box
}

func (c worstCase) Traits() Traits { return WorstCaseTraits(c.nominal.Traits(), len(c.Axes)) }

// WorstCaseTraits returns the traits of the worst case over so many axes.
func WorstCaseTraits(nominal Traits, axes int) Traits {
	if axes == 0 {
		return nominal
	}
	// A search begins with the first samples, and seldom adds more than as many again.
	samples := len(Box{Axes: make([]Axis, axes)}.Samples())
	nominal.Seconds *= float64(1 + 2*axes)
	nominal.Bytes *= float64(min(2*samples, MaxSamples))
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
	samples := o.Samples
	if len(samples) == 0 {
		samples = c.Samples()
	}
	sum := Sum{Rule: Largest, InTurn: true}
	for _, point := range samples {
		sample, err := c.At(point)
		if err != nil {
			return nil, err
		}
		sum.Summands = append(sum.Summands, Summand{Cost: sample, Weight: 1})
	}
	return sum.Model(o)
}
