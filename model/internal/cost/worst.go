package cost

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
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
	m := &sampledModel{}
	for _, point := range samples {
		sample, err := c.At(point)
		if err != nil {
			return nil, err
		}
		model, err := sample.Model(o)
		if err != nil {
			return nil, err
		}
		m.models = append(m.models, model)
	}
	return m, nil
}

// sampledModel descends the sum over its samples, and estimates the worst case by the largest.
type sampledModel struct {
	models []Model
	part   dynamics.Gradient
}

func (m *sampledModel) Evaluate(
	ctx context.Context, p physics.Pulse, gradient *dynamics.Gradient,
) (dynamics.Score, error) {
	sum, err := m.models[0].Evaluate(ctx, p, gradient)
	if err != nil {
		return sum, err
	}
	var part *dynamics.Gradient
	if gradient != nil {
		part = &m.part
		part.Amplitudes = slices.Grow(part.Amplitudes[:0], len(gradient.Amplitudes))[:len(gradient.Amplitudes)]
	}
	for _, model := range m.models[1:] {
		score, err := model.Evaluate(ctx, p, part)
		if err != nil {
			return sum, err
		}
		sum = dynamics.Score{Cost: sum.Cost + score.Cost, Infidelity: max(sum.Infidelity, score.Infidelity)}
		if gradient != nil {
			floats.Add(gradient.Amplitudes, part.Amplitudes)
			gradient.Duration += part.Duration
		}
	}
	return sum, nil
}

func (m *sampledModel) Calibrate(ctx context.Context, coarse, fine physics.Pulse) (worst float64, err error) {
	for _, model := range m.models {
		exact, err := model.(Calibrator).Calibrate(ctx, coarse, fine)
		if err != nil {
			return 0, err
		}
		worst = max(worst, exact)
	}
	return worst, nil
}
