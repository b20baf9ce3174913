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
	for _, numbers := range []*[]int{&traits.Alike, &traits.Blocks} {
		if len(*numbers) > 0 {
			*numbers = (*numbers)[:len(*numbers)-c.Count]
		}
	}
	return traits
}

// Angles returns those at which J is least.
func (c Turned) Angles(ctx context.Context, p physics.Pulse, threads int) ([]float64, error) {
	m, err := c.model(Options{Threads: threads, Literal: true})
	if err != nil {
		return nil, err
	}
	angles, score, err := m.fit(ctx, p)
	// A model may only estimate J, as in sectors. Its best angles are then right to leading order near the gate, and
	// are refined on J itself if one pass over them takes at most so many seconds.
	const affordable, rounding = 2e-3, 1e-12
	traits := c.Held.Traits()
	if err != nil || traits.CalibrationJudges || float64(c.Count)*traits.Seconds > affordable {
		return angles, err
	}
	verdict, err := c.Held.Judge(ctx, Turn(p, angles), threads)
	if err != nil || math.Abs(verdict.Worst-score.Cost) < rounding {
		return angles, err
	}
	m.held = judgedAngles{c, threads}
	_, err = m.descend(ctx, p, angles)
	return angles, err
}

// judgedAngles is a Model of J itself, whose gradient has only the angles.
type judgedAngles struct {
	Turned
	threads int
}

// Evaluate takes each slope from a quarter turn to either side, as J is a sinusoid in each angle.
func (m judgedAngles) Evaluate(
	ctx context.Context, turned physics.Pulse, gradient *dynamics.Gradient,
) (dynamics.Score, error) {
	verdict, err := m.Held.Judge(ctx, turned, m.threads)
	width, slopes := turned.Width(turned.Bins()-1), lastOf(gradient.Amplitudes, m.Count)
	clear(slopes)
	for i := 0; i < 2*m.Count && err == nil; i++ {
		shifted, side := turned.Clone(), float64(1-2*(i%2))
		lastOf(shifted.Amplitudes, m.Count)[i/2] += side * math.Pi / 2 / width
		var there Verdict
		there, err = m.Held.Judge(ctx, shifted, m.threads)
		slopes[i/2] += side * there.Worst / 2 * width
	}
	return dynamics.Score{Cost: verdict.Worst}, err
}

// Judge implements Cost. Its Verdict.Nominal has the angles of its Worst.
func (c Turned) Judge(ctx context.Context, p physics.Pulse, threads int) (Verdict, error) {
	angles, err := c.Angles(ctx, p, threads)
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

// secant is a step of the angles, and the change of the slopes over it.
type secant struct{ step, change []float64 }

// newtonStep returns the step of the BFGS method, by its two loops. scale is the inverse curvature
// in the directions that the secants have not seen.
func newtonStep(slopes []float64, secants []secant, scale float64) []float64 {
	step, shares := floats.ScaleTo(make([]float64, len(slopes)), -1, slopes), make([]float64, len(secants))
	for i, s := range slices.Backward(secants) {
		shares[i] = floats.Dot(s.step, step) / floats.Dot(s.step, s.change)
		floats.AddScaled(step, -shares[i], s.change)
	}
	floats.Scale(scale, step)
	for i, s := range secants {
		floats.AddScaled(step, shares[i]-floats.Dot(s.change, step)/floats.Dot(s.step, s.change), s.step)
	}
	return step
}

// descend moves the angles until a further step would gain next to nothing. Near a solution
// they are all but independent, and that takes a step or two.
func (m *turnedModel) descend(ctx context.Context, p physics.Pulse, angles []float64) (best dynamics.Score, err error) {
	// No angle moves by more than longestStep at once. A step that fails is cut by the factor cut, and
	// one along which the slope steepens grows by it.
	const mostSteps, longestStep, cut = 200, 1, 4
	// The gain that is left is a share of the cost, plus the rounding error of the slopes. The
	// gradient in the pulse is then right to about the root of that share.
	share, least := 1e-15, 1e-28
	if m.options.Rough {
		share, least = 1e-6, 1e-13
	}
	turned, n := Turn(p, angles), len(angles)
	evaluate := func(at []float64) (dynamics.Score, []float64, error) {
		setAngles(turned, at)
		m.trial.Amplitudes = slices.Grow(m.trial.Amplitudes[:0], len(turned.Amplitudes))[:len(turned.Amplitudes)]
		score, err := m.held.Evaluate(ctx, turned, &m.trial)
		slopes := floats.ScaleTo(make([]float64, n), 1/turned.Width(p.Bins()), lastOf(m.trial.Amplitudes, n))
		m.trial.Duration -= floats.Dot(slopes, at) / p.Duration() // the angles do not stretch
		return score, slopes, err
	}
	best, slopes, err := evaluate(angles)
	m.gradient, m.trial = m.trial, m.gradient
	var secants []secant
	scale, length := 1/m.Curvature, 1.0
	for i := 0; i < mostSteps && err == nil && n > 0; i++ {
		step := newtonStep(slopes, secants, scale)
		length = min(length, longestStep/floats.Norm(step, math.Inf(1)))
		floats.Scale(length, step)
		gain := -floats.Dot(step, slopes) / 2
		if !(gain > share*math.Abs(best.Cost)+least) {
			break
		}
		next := floats.AddTo(make([]float64, n), angles, step)
		score, nextSlopes, err := evaluate(next)
		if err != nil {
			return best, err
		}
		// A cost has fewer digits than its slopes, so a step that leaves them much smaller counts as a gain too.
		isFlatter := floats.Norm(nextSlopes, 2) < floats.Norm(slopes, 2)/2 && score.Cost < best.Cost+gain
		if !(score.Cost < best.Cost || isFlatter) {
			length /= cut
			continue
		}
		change := floats.SubTo(make([]float64, n), nextSlopes, slopes)
		if curve := floats.Dot(step, change); curve > 0 {
			secants, scale, length = append(secants, secant{step, change}), curve/floats.Dot(change, change), 1
		} else {
			length *= cut
		}
		best, slopes, m.gradient, m.trial = score, nextSlopes, m.trial, m.gradient
		copy(angles, next)
	}
	return best, err
}

// fit returns the best angles of a pulse, and their score.
func (m *turnedModel) fit(ctx context.Context, p physics.Pulse) ([]float64, dynamics.Score, error) {
	angles, err := m.Guess(ctx, p, m.options.Threads)
	if err != nil {
		return nil, dynamics.Score{}, err
	}
	floats.Add(angles, m.shift)
	score, err := m.descend(ctx, p, angles)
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
