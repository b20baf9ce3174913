package noise

import (
	"context"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
)

// Up to directSeconds, an evaluation of every row under the master equation is cheap enough to descend.
const directSeconds = 0.001

// Cost returns the mean J under all the sources. closed is the cost of the wide system without
// the jumps, and open that with them, which is nil if there are none. Verdict.Nominal is J without noise.
func (s Sources) Cost(closed, open cost.Cost) cost.Cost {
	c := noisy{Sources: s, closed: closed, exact: s.Average(closed)}
	if open != nil {
		c.exact = s.Average(open)
	}
	c.parts = []part{{c.exact, 1}}
	if open != nil && s.Static() > 0 && c.exact.Traits().Seconds > directSeconds {
		// To first order in each, what the two kinds of noise cost adds up.
		c.parts = []part{{s.Average(closed), 1}, {open, 1}, {closed, -1}}
	}
	return c
}

type noisy struct {
	Sources
	closed, exact cost.Cost
	// parts add up to what is descended. The first has the sign 1, and the others take pulses of the wide system.
	parts []part
}

type part struct {
	cost.Cost
	sign float64
}

func (c noisy) Traits() cost.Traits {
	traits := cost.Traits{Calibrates: true, Minimises: true, Unreachable: c.closed.Traits().Unreachable}
	for _, p := range c.parts {
		t := p.Traits()
		traits.Seconds, traits.Bytes = traits.Seconds+t.Seconds, traits.Bytes+t.Bytes
		traits.RoughFloor, traits.Calibrates = max(traits.RoughFloor, t.RoughFloor), traits.Calibrates && t.Calibrates
	}
	if c.Static() == 0 { // each static error sets its own block apart
		traits.Twins = c.exact.Traits().Twins
	}
	return traits
}

func (c noisy) Judge(ctx context.Context, p physics.Pulse, threads int) (cost.Verdict, error) {
	verdict, err := c.exact.Judge(ctx, p, threads)
	if err != nil || len(c.Jumps) == 0 {
		return verdict, err
	}
	clean, err := c.closed.Judge(ctx, c.Undisturbed(p), threads)
	verdict.Nominal = clean.Nominal
	return verdict, err
}

func (c noisy) Model(o cost.Options) (cost.Model, error) {
	// A stand-in with the zeros of J has other minima where J cannot reach zero.
	o.Literal, o.Paper = true, false
	m := &noisyModel{noisy: c}
	for _, p := range c.parts {
		model, err := p.Model(o)
		if err != nil {
			return nil, err
		}
		m.models = append(m.models, model)
	}
	return m, nil
}

type noisyModel struct {
	noisy
	models []cost.Model // by part
	spare  dynamics.Gradient
}

func (m *noisyModel) Evaluate(
	ctx context.Context, p physics.Pulse, gradient *dynamics.Gradient,
) (dynamics.Score, error) {
	sum, err := m.models[0].Evaluate(ctx, p, gradient)
	for i := 1; i < len(m.models) && err == nil; i++ {
		var score dynamics.Score
		wide, sign := m.Undisturbed(p), m.parts[i].sign
		score, err = m.models[i].Evaluate(ctx, wide, like(gradient, &m.spare, wide))
		sum.Cost, sum.Infidelity = sum.Cost+sign*score.Cost, sum.Infidelity+sign*score.Infidelity
		if gradient != nil {
			m.addGradient(gradient, sign, m.spare, p.Bins(), make([]float64, m.Static()))
		}
	}
	return sum, err
}

func (m *noisyModel) Calibrate(ctx context.Context, coarse, fine physics.Pulse) (sum float64, err error) {
	for i, part := range m.parts {
		if i == 1 {
			coarse, fine = m.Undisturbed(coarse), m.Undisturbed(fine)
		}
		score, err := m.models[i].(cost.Calibrator).Calibrate(ctx, coarse, fine)
		if err != nil {
			return 0, err
		}
		sum += part.sign * score
	}
	return sum, nil
}
