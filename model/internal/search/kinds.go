package search

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/liepulse/liepulse/physics"
)

// kind is a recipe for a start: a pattern, a level and a slow noise, in units of each control's typical amplitude.
type kind struct {
	name         string
	level, noise float64
	pattern      pattern
	// size says how much there is of the pattern. For a chirp its sign is the direction.
	size float64
}

// pattern is what a start has in place of its level, or on top of it.
type pattern int

const (
	plain pattern = iota
	// white adds noise at every frequency up to the gaps, of size typical amplitudes.
	white
	// bridging adds that noise, at size times the amplitude that matches the gaps which a control drives.
	bridging
	// stirring adds white noise that is strong enough for a few controls to reach every direction of a large unitary.
	stirring
	// chirped sweeps the controls that can close a gap across their resonances. Without any, it sweeps the frequency
	// of the drives across their gaps.
	chirped
	// tuned holds those controls at one of their resonances.
	tuned
	// scattered holds each bounded control anywhere within its bounds.
	scattered
)

var (
	strong   = kind{name: "strong", level: 1, noise: 0.2}
	weak     = kind{name: "weak", noise: 0.03}
	middling = kind{name: "middling", level: 0.5, noise: 0.2}
	// noisyWeak is a weak start that leaves the saddle at the zero pulse sooner.
	noisyWeak   = kind{name: "weak", noise: 0.2}
	wide        = kind{name: "wide", noise: 0.5}
	reversed    = kind{name: "reversed", level: -1, noise: 0.2}
	rough       = kind{name: "rough", level: 1, noise: 0.5}
	broad       = kind{name: "broad", pattern: white, size: 1.2}
	loud        = kind{name: "loud", pattern: white, size: 3}
	bridge      = kind{name: "bridging", pattern: bridging, size: 0.5}
	stirred     = kind{name: "stirring", pattern: stirring}
	rising      = kind{name: "rising chirp", level: 1, noise: 0.03, pattern: chirped, size: 1}
	falling     = kind{name: "falling chirp", level: 1, noise: 0.03, pattern: chirped, size: -1}
	narrowChirp = kind{name: "narrow chirp", level: 1, noise: 0.2, pattern: chirped, size: 0.7}
	wideChirp   = kind{name: "wide chirp", level: 1, noise: 0.2, pattern: chirped, size: -1.65}
	resonant    = kind{name: "resonant", level: 1, noise: 0.2, pattern: tuned}
	anywhere    = kind{name: "anywhere", noise: 0.2, pattern: scattered}
)

// repertoire holds the starts that suit a task.
type repertoire struct {
	responses []response
	// kinds are drawn in turn, and the first racers of them race. The first covering of them cover the bounds and the
	// drift's scales.
	kinds            []kind
	racers, covering int
	// tunes is set if a control can close a wide gap.
	tunes bool
	// stride is the longest step, in typical amplitudes. It is above 1 where the controls are steep gradients, of which
	// a transition feels far less than the largest term.
	stride float64
}

// repertoire is made when a start first needs it.
func (s *Search) repertoire() *repertoire {
	if s.suited == nil {
		s.suited = s.newRepertoire()
	}
	return s.suited
}

func (s *Search) newRepertoire() *repertoire {
	r := &repertoire{responses: s.survey(), kinds: []kind{strong, weak}, stride: math.Inf(1)}
	ranges := s.hasWideRange()
	var detuned, bridgeable, roomy bool
	for k := range r.responses {
		own, bounds, scale := &r.responses[k], s.space.Bounds[k], s.space.Scale(k)
		if s.task.HasCut {
			own.gap = 0 // a drive as strong as an anharmonicity would climb the ladder
		}
		if ranges {
			own.gap = max(own.gap, s.clean.traits.Spread)
		}
		r.stride = min(r.stride, max(own.width/scale, 1))
		width := bounds.Upper - bounds.Lower
		isDetuned := own.element > 0 && own.gap > starting.wideGap*scale*own.element
		r.tunes, detuned = r.tunes || own.tunes, detuned || isDetuned
		bridgeable = bridgeable || isDetuned && width*own.element > own.gap
		roomy = roomy || width > starting.roomyBounds*scale && !math.IsInf(width, 0)
	}
	chirps, second := []kind{rising, falling}, middling
	if !s.space.Drifts() {
		// The weak start then lies on a wide plateau.
		r.kinds[1], second = middling, weak
	}
	third := wide
	switch states := s.clean.traits.States; {
	case s.wantsStirring():
		r.kinds[0], third = stirred, stirred
	case bridgeable && !r.tunes && !ranges:
		r.kinds[0] = broad
	case states >= starting.manyStates && s.space.Drifts():
		// Constant levels leave such a system too orderly to answer in every direction.
		r.kinds[0], third = wide, strong
	}
	add := func(suits bool, kinds ...kind) {
		if suits {
			r.kinds = append(r.kinds, kinds...)
		}
	}
	add(r.tunes, chirps...)
	r.racers = len(r.kinds)
	if ranges && !r.tunes {
		// Only a sweep covers a wide range, though it begins no lower than the others.
		r.kinds = slices.Concat(chirps, []kind{wideChirp, narrowChirp}, r.kinds)
	}
	add(r.tunes, resonant)
	add(detuned, bridge)
	add(true, second, third)
	add(roomy, anywhere)
	r.covering = len(r.kinds)
	add(detuned && !r.tunes && !ranges, chirps...)
	add(true, loud, strong, noisyWeak, reversed, rough)
	return r
}

// wantsStirring reports whether the goal is a large unitary with fewer than two controls for each of its qubits.
// With more, a strong noise would only average the couplings away.
func (s *Search) wantsStirring() bool {
	states := float64(s.clean.traits.States)
	return states >= starting.stirredStates && s.space.Drifts() && !s.task.HasCut &&
		float64(len(s.task.System.Controls)) < 2*math.Log2(states)
}

// stir returns the noise of a stirring start for one control. The controls have a number to choose for each half
// period of the frequencies at which the system answers, and the unitary needs the square of its states. A drive
// makes the system answer up to about its own Rabi frequency.
func (s *Search) stir(control int, p physics.Pulse) (deviation float64, hold int) {
	sys, states := s.task.System, float64(s.clean.traits.States)
	needed := math.Pi * states * states / (float64(len(sys.Controls)) * p.Duration())
	rabi := min(starting.stirredShare*needed, 1/p.Width(0))
	// A spin's largest Pauli term is about a quarter of its levels, for a unit of frequency.
	frequency := 4 * sys.Controls[control].Strength() / float64(s.task.Levels)
	return max(rabi/frequency, s.space.Scale(control)), int(1/rabi/p.Width(0) + 0.5)
}

// hasWideRange reports whether a robust range dephases the system within the pulse. It is then a gap for every drive.
func (s *Search) hasWideRange() bool { return s.clean.traits.Spread*s.duration > starting.widePhase }

// nextKind returns the kind whose turn it is.
func (s *Search) nextKind() kind {
	kinds := s.repertoire().kinds
	return kinds[s.draws%len(kinds)]
}

// favourite returns the kind that suits a duration. A pulse long enough to carry operators across the system wants
// the first kind, although the weak one falls faster at first. The first one traps short local gates, and leans
// on the cut of a ladder.
func (s *Search) favourite(duration float64) kind {
	kinds := s.repertoire().kinds
	crosses := duration*s.space.Rate() >= s.space.Length()/starting.sitesPerRadian
	if crosses && (!s.task.HasCut || !s.space.Drifts()) {
		return kinds[0]
	}
	return kinds[1]
}

// draft returns a start without its slow noise. It may break the bounds.
func (s *Search) draft(k kind, duration float64, bins int, rng *rand.Rand) physics.Pulse {
	p, suited := s.space.Level(duration, bins, k.level), s.repertoire()
	if k.pattern == plain {
		return p
	}
	idle := s.space.Level(duration, 1, 0).Row(0)
	for c, own := range suited.responses {
		scale, bounds, level := s.space.Scale(c), s.space.Bounds[c], p.Row(0)[c]
		// matching is the amplitude whose Rabi frequency is the gap, as far as the bounds leave room.
		matching := scale
		if own.element > 0 {
			room := max(bounds.Upper-idle[c], idle[c]-bounds.Lower)
			matching = max(min(own.gap/own.element/2, room), scale)
		}
		// Values that are held for a quarter of the period of the gaps keep their power where the system answers.
		hold := max(int(math.Pi/2/max(own.gap, s.space.Response())/p.Width(0)), 1)
		// at takes a time from -1 to 1.
		at := func(float64) float64 { return level }
		switch {
		case k.pattern == white:
			at = jumps(rng, level, min(k.size*scale, (bounds.Upper-bounds.Lower)/4), hold)
		case k.pattern == stirring:
			deviation, hold := s.stir(c, p)
			at = jumps(rng, level, min(deviation, (bounds.Upper-bounds.Lower)/4), hold)
		case k.pattern == bridging:
			at = jumps(rng, level, k.size*matching, hold)
		case k.pattern == scattered && !math.IsInf(bounds.Upper-bounds.Lower, 0):
			level = bounds.Lower + (bounds.Upper-bounds.Lower)*rng.Float64()
		case k.pattern == tuned && own.resonances != nil:
			level = own.resonances[rng.IntN(len(own.resonances))]
		case k.pattern == chirped && own.tunes:
			low := max(slices.Min(own.resonances)-starting.chirpMargin*scale, bounds.Lower)
			high := min(slices.Max(own.resonances)+starting.chirpMargin*scale, bounds.Upper)
			at = func(t float64) float64 { return (low + high + k.size*t*(high-low)) / 2 }
		case k.pattern == chirped && !suited.tunes && own.element > 0:
			turn := k.size * starting.chirpWidth * own.gap * duration / 4
			at = func(t float64) float64 { return idle[c] + matching*math.Cos(turn*t*t+own.phase) }
		}
		for l := range bins {
			p.Row(l)[c] = at((2*float64(l)+1)/float64(bins) - 1)
		}
	}
	return p
}

// jumps returns a function whose value is drawn anew after every hold calls.
func jumps(rng *rand.Rand, mean, deviation float64, hold int) func(float64) float64 {
	calls, value := 0, 0.0
	return func(float64) float64 {
		if calls%hold == 0 {
			value = mean + deviation*rng.NormFloat64()
		}
		calls++
		return value
	}
}
