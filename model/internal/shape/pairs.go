package shape

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
)

// pairs is the shape of a group of quadrature pairs. Each has two coordinates, which are sums of cosines.
//
// Within a disc of radius R, the coordinates v give the amplitude R sin(|v|/R) v/|v|. Like a single control's
// squash, that meets the bound with zero slope and folds back. On a ring they are the magnitude and the
// unwrapped phase.
type pairs struct {
	*control.Map
	group  *group
	layout control.Shape
	// coordinates and pulse are those of the last Pulse, and slopes is the gradient in those coordinates.
	coordinates, pulse physics.Pulse
	slopes             []float64
}

var unbounded = control.Bounds{Lower: math.Inf(-1), Upper: math.Inf(1)}

func newPairs(g *group, layout control.Shape, grid, threads int) *pairs {
	s := &pairs{group: g, layout: layout, slopes: make([]float64, grid*len(g.columns))}
	s.pulse = physics.NewPulse(layout.Duration, grid, len(g.columns))
	if layout.Centre.Bins() > 0 {
		layout.Centre = s.invert(layout.Centre)
	}
	s.Map = g.coordinates.Map(layout, grid, threads)
	return s
}

// pairCoordinates returns the space of the coordinates of a group of pairs.
func (g *group) pairCoordinates() *control.Space {
	c := g.space.Constraints
	c.Bounds = nil
	var scales []float64
	for member, b := range g.bounds {
		first, second := g.space.Scale(2*member), g.space.Scale(2*member+1)
		if !g.ring {
			c.Bounds, scales = append(c.Bounds, unbounded, unbounded), append(scales, first, second)
			continue
		}
		if b.Upper > b.Lower {
			first = min(first, (b.Upper-b.Lower)/2)
		}
		c.Bounds, scales = append(c.Bounds, b, unbounded), append(scales, first, 1)
	}
	return g.space.Part(c, scales)
}

// squash returns the factor by which a disc scales coordinates of some size, and the slope of the scaled size.
func squash(size, radius float64) (factor, slope float64) {
	if radius == 0 {
		return 0, 0
	}
	x := size / radius
	if x == 0 {
		return 1, 1
	}
	sin, cos := math.Sincos(x)
	// The last bits keep a magnitude that is computed from the two parts within the radius.
	return sin / x * (1 - 1e-15), cos
}

func (s *pairs) Pulse(x []float64) physics.Pulse {
	s.coordinates = s.Map.Pulse(x)
	g := s.group
	for l := range s.pulse.Bins() {
		for member, b := range g.bounds {
			v := g.amplitude(s.coordinates, l, member)
			if g.ring {
				setPair(s.pulse, l, member, cmplx.Rect(real(v), imag(v)))
				continue
			}
			factor, _ := squash(cmplx.Abs(v), b.Upper)
			setPair(s.pulse, l, member, v*complex(factor, 0))
		}
	}
	return s.pulse
}

func (s *pairs) Pull(dst, amplitudes []float64, _ float64) {
	g, gradient := s.group, physics.Pulse{Amplitudes: amplitudes}
	clear(s.slopes)
	for l := range s.pulse.Bins() {
		for member, b := range g.bounds {
			v, slope := g.amplitude(s.coordinates, l, member), g.amplitude(gradient, l, member)
			size := cmplx.Abs(v)
			switch factor, radial := squash(size, b.Upper); {
			case g.ring:
				slope *= cmplx.Rect(1, -imag(v))
				slope = complex(real(slope), real(v)*imag(slope))
			case size > 0:
				direction := complex(real(v)/size, imag(v)/size)
				slope *= cmplx.Conj(direction)
				slope = direction * complex(radial*real(slope), factor*imag(slope))
			default:
				slope *= complex(factor, 0)
			}
			g.push(s.slopes, l, member, slope)
		}
	}
	s.Map.Pull(dst, s.slopes, 0)
}

// invert returns the coordinates of a pulse, or of the nearest within the bounds.
func (s *pairs) invert(p physics.Pulse) physics.Pulse {
	// Right at a bound the gradient vanishes.
	const margin = 1e-4
	g, out := s.group, p.Clone()
	for member, b := range g.bounds {
		phase := 0.0
		for l := range p.Bins() {
			z := g.amplitude(p, l, member)
			switch size := cmplx.Abs(z); {
			case g.ring:
				phase += math.Remainder(cmplx.Phase(z)-phase, 2*math.Pi)
				setPair(out, l, member, complex(size, phase))
			case size > 0 && b.Upper < math.Inf(1):
				setPair(out, l, member, z*complex(b.Upper*math.Asin(min(size/b.Upper, 1-margin))/size, 0))
			}
		}
	}
	return out
}

func (s *pairs) Fit(p physics.Pulse) []float64 { return s.Map.Fit(s.invert(p)) }

// chirpTurns is the phase, in radians, by which noise of size 1 turns a pair on a ring in each half of the pulse.
// A constant phase is often a saddle, which noise of a fraction of a radian hardly leaves.
const chirpTurns = 10

// Noise adds a random detuning and chirp to the phases on a ring.
func (s *pairs) Noise(rng *rand.Rand, size float64) []float64 {
	x := s.Map.Noise(rng, size)
	if !s.group.ring {
		return x
	}
	chirp := physics.NewPulse(s.layout.Duration, s.layout.Bins, len(s.group.columns))
	floats.Sub(x, s.Map.Fit(chirp))
	for member := range s.group.bounds {
		detuning, sweep := rng.NormFloat64(), rng.NormFloat64()
		for l := range chirp.Bins() {
			t := 2*(float64(l)+0.5)/float64(chirp.Bins()) - 1
			setPair(chirp, l, member, complex(0, chirpTurns*size*t*(detuning+sweep*t)))
		}
	}
	floats.Add(x, s.Map.Fit(chirp))
	return x
}

// The methods below are for a group of one pair.

// between returns the amplitude at a fraction of a way from a to b that stays within the bounds.
func (g *group) between(a, b complex128, fraction float64) complex128 {
	if !g.ring {
		return a + (b-a)*complex(fraction, 0)
	}
	return cmplx.Rect(cmplx.Abs(a)+fraction*(cmplx.Abs(b)-cmplx.Abs(a)), cmplx.Phase(a)+fraction*cmplx.Phase(b/a))
}

// bisect returns a fraction near which passes, which must hold at 0, ends.
func bisect(halvings int, passes func(fraction float64) bool) (good float64) {
	for step := 0.5; halvings > 0; step, halvings = step/2, halvings-1 {
		if passes(good + step) {
			good += step
		}
	}
	return good
}

// limitSlew changes p so that it follows its old course as fast as the slew limit allows.
func (g *group) limitSlew(p physics.Pulse) {
	step, last := (1-slewMargin)*g.largestStep(p), p.Bins()-1
	follow := func(bin, from int) {
		if a, b := g.amplitude(p, from, 0), g.amplitude(p, bin, 0); cmplx.Abs(b-a) > step {
			fraction := bisect(40, func(f float64) bool { return cmplx.Abs(g.between(a, b, f)-a) <= step })
			setPair(p, bin, 0, g.between(a, b, fraction))
		}
	}
	for l := 1; l <= last; l++ {
		follow(l, l-1)
	}
	if !g.ZeroEnds {
		return
	}
	clear(p.Row(last))
	for l := last - 1; l > 0; l-- {
		follow(l, l+1)
	}
	if first := cmplx.Abs(g.amplitude(p, 1, 0)); first > step {
		floats.Scale(step/first, p.Amplitudes)
	}
}

// repairPair returns p, which it may change, within the slew limit and the bandwidth. A pair that leaks moves toward
// a filtered version of itself, or else a constant, no further than needed.
func (g *group) repairPair(p physics.Pulse) physics.Pulse {
	if g.exceeds(p) {
		g.limitSlew(p)
	}
	if !g.leaks(p) {
		return p
	}
	safe := g.withinBand(p)
	blend := func(fraction float64) physics.Pulse {
		q := safe.Clone()
		for l := 0; fraction > 0 && l < p.Bins(); l++ {
			setPair(q, l, 0, g.between(g.amplitude(safe, l, 0), g.amplitude(p, l, 0), fraction))
		}
		return q
	}
	return blend(bisect(8, func(f float64) bool { return !g.leaks(blend(f)) && !g.exceeds(blend(f)) }))
}

// withinBand returns a pulse like p that keeps to all limits.
func (g *group) withinBand(p physics.Pulse) physics.Pulse {
	for band := g.Bandwidth; band*p.Duration() > 1; band /= 2 {
		s := newPairs(g, control.Shape{Duration: p.Duration(), Bins: p.Bins(), Band: band}, p.Bins(), 1)
		filtered := s.Pulse(s.Fit(p))
		g.limitSlew(filtered)
		if !g.leaks(filtered) {
			return filtered
		}
	}
	constant := physics.Pulse{Times: p.Times, Amplitudes: make([]float64, len(p.Amplitudes))}
	for l := 0; !g.ZeroEnds && l < p.Bins(); l++ {
		setPair(constant, l, 0, g.amplitude(p, p.Bins()/2, 0))
	}
	return constant
}
