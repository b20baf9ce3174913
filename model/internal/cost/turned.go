package cost

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
)

// Turned is the least of a cost over some angles that follow the pulse, as virtual Z rotations do.
// At that least the gradient in the pulse is the one at fixed angles.
type Turned struct {
	// Held takes the pulses that Turn makes.
	Held Cost
	// Guess returns angles near the best.
	Guess func(ctx context.Context, p physics.Pulse, threads int) ([]float64, error)
	// Count is the number of angles, and GuessSeconds about the time of a Guess.
	Count        int
	GuessSeconds float64
	// Curvature is about the second derivative of the cost in each angle.
	Curvature float64
}

// Turn returns p with a further control for each angle, and a last bin in which each of those has its
// angle as its area. That bin is as short as rounding allows, so no drift and no noise acts during it.
func Turn(p physics.Pulse, angles []float64) physics.Pulse {
	end := p.Times[p.Bins()]
	size := max(math.Abs(end), p.Duration())
	turned := physics.Pulse{Times: append(slices.Clip(p.Times), end+(math.Nextafter(size, math.Inf(1))-size))}
	columns := p.Controls() + len(angles)
	turned.Amplitudes = make([]float64, turned.Bins()*columns)
	for bin := range p.Bins() {
		copy(turned.Amplitudes[bin*columns:], p.Row(bin))
	}
	setAngles(turned, angles)
	return turned
}

// lastOf returns the entries for the angles among some that are laid out as a turned pulse's amplitudes.
func lastOf(amplitudes []float64, count int) []float64 { return amplitudes[len(amplitudes)-count:] }

func setAngles(turned physics.Pulse, angles []float64) {
	floats.ScaleTo(lastOf(turned.Amplitudes, len(angles)), 1/turned.Width(turned.Bins()-1), angles)
}

// TurnedWork is about how many evaluations of Held one of Turned takes.
const TurnedWork = 2.5

// Traits implements Cost.
func (c Turned) Traits() Traits {
	traits := c.Held.Traits()
	traits.Seconds, traits.CalibrationJudges = TurnedWork*traits.Seconds+c.GuessSeconds, false
	for _, numbers := range []*[]int{&traits.Twins, &traits.Blocks} {
		if len(*numbers) > 0 {
			*numbers = (*numbers)[:len(*numbers)-c.Count]
		}
	}
	return traits
}

// Angles returns those at which the exact model with some options is least.
func (c Turned) Angles(ctx context.Context, p physics.Pulse, o Options) ([]float64, error) {
	// The angles are then right to about the root of this.
	const exactShare = 1e-13
	m, err := c.model(o)
	if err != nil {
		return nil, err
	}
	angles, err := c.Guess(ctx, p, o.Threads)
	if err == nil {
		_, err = m.descend(ctx, p, angles, exactShare)
	}
	return angles, err
}

// Judge implements Cost. Its Verdict.Nominal has the angles of its Worst.
func (c Turned) Judge(ctx context.Context, p physics.Pulse, threads int) (Verdict, error) {
	angles, err := c.Angles(ctx, p, Options{Threads: threads, Literal: true})
	if err != nil {
		return Verdict{}, err
	}
	return c.Held.Judge(ctx, Turn(p, angles), threads)
}

// Model implements Cost.
func (c Turned) Model(o Options) (Model, error) { return c.model(o) }

func (c Turned) model(o Options) (*turnedModel, error) {
	held, err := c.Held.Model(o)
	return &turnedModel{Turned: c, held: held, options: o, shift: make([]float64, c.Count)}, err
}

type turnedModel struct {
	Turned
	held    Model
	options Options
	// shift is what the last calibration adds to a guess.
	shift []float64
	// gradient is Held's at the best angles, and trial that at the latest.
	gradient, trial dynamics.Gradient
}

// descend moves the angles until a further step would gain less than a share of the cost.
//
// Near a solution each angle has a parabola of its own, whose curvature follows from the change of its
// slope. Where that is far from the mean over all angles, they are coupled, and the mean is safer.
func (m *turnedModel) descend(
	ctx context.Context, p physics.Pulse, angles []float64, share float64,
) (best dynamics.Score, err error) {
	const mostSteps, spread, longestStep = 60, 4, 1
	// A gain below this is the rounding error of the slopes.
	least := 1e-28
	if m.options.Rough {
		least = 1e-13
	}
	turned, n := Turn(p, angles), len(angles)
	evaluate := func(at, slopes []float64) (dynamics.Score, error) {
		setAngles(turned, at)
		m.trial.Amplitudes = slices.Grow(m.trial.Amplitudes[:0], len(turned.Amplitudes))[:len(turned.Amplitudes)]
		score, err := m.held.Evaluate(ctx, turned, &m.trial)
		floats.ScaleTo(slopes, 1/turned.Width(p.Bins()), lastOf(m.trial.Amplitudes, n))
		m.trial.Duration -= floats.Dot(slopes, at) / p.Duration() // the angles do not stretch
		return score, err
	}
	slopes, nextSlopes, step, next := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	curvatures := slices.Repeat([]float64{m.Curvature}, n)
	best, err = evaluate(angles, slopes)
	m.gradient, m.trial = m.trial, m.gradient
	for i := 0; i < mostSteps && err == nil; i++ {
		for j := range step {
			step[j] = max(min(-slopes[j]/curvatures[j], longestStep), -longestStep)
		}
		gain := -floats.Dot(step, slopes) / 2
		if !(gain > share*math.Abs(best.Cost)+least) {
			break
		}
		var score dynamics.Score
		score, err = evaluate(floats.AddTo(next, angles, step), nextSlopes)
		mean := (floats.Dot(step, nextSlopes) + 2*gain) / floats.Dot(step, step)
		// A cost has fewer digits than its slopes, so a step that leaves them much smaller counts as a gain too.
		isFlatter := floats.Norm(nextSlopes, 2) < floats.Norm(slopes, 2)/2 && score.Cost < best.Cost+gain
		if !(score.Cost < best.Cost || isFlatter) {
			floats.Scale(spread, curvatures)
			continue
		}
		for j := range curvatures {
			switch own := (nextSlopes[j] - slopes[j]) / step[j]; {
			case !(mean > 0):
				curvatures[j] /= spread
			case own > mean/spread && own < mean*spread:
				curvatures[j] = own
			default:
				curvatures[j] = mean
			}
		}
		best, slopes, nextSlopes, m.gradient, m.trial = score, nextSlopes, slopes, m.trial, m.gradient
		copy(angles, next)
	}
	return best, err
}

// fit returns the best angles of a pulse, and their score. The gradient is then off by about a thousandth.
func (m *turnedModel) fit(ctx context.Context, p physics.Pulse) ([]float64, dynamics.Score, error) {
	const searchShare = 1e-6
	angles, err := m.Guess(ctx, p, m.options.Threads)
	if err != nil {
		return nil, dynamics.Score{}, err
	}
	floats.Add(angles, m.shift)
	score, err := m.descend(ctx, p, angles, searchShare)
	return angles, score, err
}

func (m *turnedModel) Evaluate(
	ctx context.Context, p physics.Pulse, gradient *dynamics.Gradient,
) (dynamics.Score, error) {
	_, score, err := m.fit(ctx, p)
	if err != nil || gradient == nil {
		return score, err
	}
	controls := p.Controls()
	for bin := range p.Bins() {
		copy(gradient.Amplitudes[bin*controls:][:controls], m.gradient.Amplitudes[bin*(controls+m.Count):])
	}
	gradient.Duration = m.gradient.Duration
	return score, nil
}

// Calibrate holds both pulses at the angles of the fine one.
func (m *turnedModel) Calibrate(ctx context.Context, coarse, fine physics.Pulse) (float64, error) {
	clear(m.shift)
	if coarse.Bins() == 0 || fine.Bins() == 0 {
		return m.held.(Calibrator).Calibrate(ctx, coarse, fine)
	}
	angles, err := m.Guess(ctx, fine, m.options.Threads)
	if err != nil {
		return 0, err
	}
	if _, err := m.held.(Calibrator).Calibrate(ctx, Turn(coarse, angles), Turn(fine, angles)); err != nil {
		return 0, err
	}
	guess, err := m.Guess(ctx, coarse, m.options.Threads)
	if err != nil {
		return 0, err
	}
	floats.SubTo(m.shift, angles, guess)
	_, score, err := m.fit(ctx, coarse)
	return score.Infidelity, err
}
