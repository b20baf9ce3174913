package shape

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
)

// joined is the shape of several groups and of the formulas. Its variables are those of each group in turn, then one
// that stretches a free duration, and then the free parameters. The stretch is there even if it is not used, so
// there is always a variable. Checkpoints hold the variables, so this order is part of their format.
type joined struct {
	space   *Space
	layout  control.Shape
	members []member
	// stretch is the position of that variable, and inStretch the duration's derivative in it.
	stretch   int
	inStretch float64
	// parameters is nil without free parameters, and timer unless they set the duration.
	parameters *control.Map
	timer      *timer
	sampler    *sampler
	pulse      physics.Pulse
}

// A member is the shape of one group, with its place among the variables.
type member struct {
	Shape
	group    *group
	from, to int
	gradient []float64
}

func (s *Space) newJoined(groups []*group, layout control.Shape, grid, threads int) *joined {
	j := &joined{space: s, layout: layout, sampler: s.newSampler(grid)}
	j.pulse = physics.NewPulse(layout.Duration, grid, s.Columns())
	for _, g := range groups {
		own := g.shape(g.layout(layout), grid, threads)
		j.members = append(j.members, member{
			own, g, j.stretch, j.stretch + own.Size(), make([]float64, grid*len(g.columns)),
		})
		j.stretch += own.Size()
	}
	if len(s.formulas.Parameters) > 0 {
		row := control.Shape{Duration: 1, Bins: 1}
		if layout.Centre.Bins() > 0 {
			row.Centre = asRow(s.settingOf(layout.Centre).parameters)
		}
		j.parameters = s.parameters.Map(row, 1, 1)
	}
	if s.formulas.Duration != nil {
		j.timer = newTimer(s.formulas)
	}
	return j
}

func asRow(values []float64) physics.Pulse {
	return physics.Pulse{Times: []float64{0, 1}, Amplitudes: values}
}

func (j *joined) Size() int { return j.stretch + 1 + len(j.space.formulas.Parameters) }

// stretchUnit is the logarithm of the stretch that one unit gives, as in control.Map.
func (j *joined) stretchUnit() float64 {
	if !j.layout.FreeDuration || j.timer != nil {
		return 0
	}
	return 0.5 / math.Sqrt(float64(len(j.space.Bounds)))
}

func (j *joined) Pulse(x []float64) physics.Pulse {
	for _, m := range j.members {
		m.group.scatter(j.pulse.Amplitudes, m.Pulse(x[m.from:m.to]).Amplitudes)
	}
	j.sampler.write(j.pulse, j.setting(x))
	return j.pulse
}

func (j *joined) setting(x []float64) (at setting) {
	if j.parameters != nil {
		at.parameters = slices.Clone(j.parameters.Pulse(x[j.stretch+1:]).Amplitudes)
	}
	switch {
	case j.timer != nil && j.layout.FreeDuration:
		at.duration = j.timer.follow(at.parameters)
	case j.timer != nil:
		at.duration = j.timer.hold(at.parameters, j.layout.Duration)
	default:
		limit := math.Log(8) // as control.Shape.FreeDuration promises
		sin, cos := math.Sincos(j.stretchUnit() * x[j.stretch] / limit)
		at.duration = j.layout.Duration * math.Exp(limit*sin)
		j.inStretch = at.duration * cos * j.stretchUnit()
	}
	return at
}

func (j *joined) Pull(dst, amplitudes []float64, duration float64) {
	if !isDefined(j.pulse) {
		clear(dst)
		return
	}
	for _, m := range j.members {
		m.Pull(dst[m.from:m.to], m.group.gather(amplitudes, j.pulse, m.gradient), 0)
	}
	slopes := j.sampler.pull(amplitudes)
	duration += slopes.duration
	dst[j.stretch] = duration * j.inStretch
	if j.timer != nil {
		j.timer.pull(slopes.parameters, duration)
	}
	if j.parameters != nil {
		j.parameters.Pull(dst[j.stretch+1:], slopes.parameters, 0)
	}
}

func (j *joined) Fit(p physics.Pulse) (x []float64) {
	for _, m := range j.members {
		x = append(x, m.Fit(m.group.take(p))...)
	}
	return append(append(x, 0), j.fitParameters(j.space.settingOf(p).parameters)...)
}

func (j *joined) fitParameters(values []float64) []float64 {
	if j.parameters == nil {
		return nil
	}
	return j.parameters.Fit(asRow(values))
}

// parameterNoise makes the usual noise of a start, a fifth of a unit, cover the range of a free parameter.
const parameterNoise = 5

func (j *joined) Noise(rng *rand.Rand, size float64) (x []float64) {
	for _, m := range j.members {
		x = append(x, m.Noise(rng, size)...)
	}
	x = append(x, 0)
	for range j.space.formulas.Parameters {
		x = append(x, parameterNoise*size*rng.NormFloat64())
	}
	return x
}

func (j *joined) Reach(step []float64) float64 {
	reach := 4 * j.stretchUnit() * math.Abs(step[j.stretch])
	for _, m := range j.members {
		reach = max(reach, m.Reach(step[m.from:m.to]))
	}
	if j.parameters != nil {
		reach = max(reach, j.parameters.Reach(step[j.stretch+1:]))
	}
	return reach
}
