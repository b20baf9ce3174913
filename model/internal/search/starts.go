package search

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/model/internal/shape"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
)

// layout returns the stage's layout at a duration. Without other groups it keeps alike controls equal.
func (s *Search) layout(duration float64, groups []int) control.Shape {
	if sameDuration(duration, s.duration) {
		duration = s.duration
	}
	if groups == nil {
		groups = s.objective().traits.Alike
	}
	layout := control.Shape{Duration: duration, Bins: s.task.Bins, Groups: groups}
	layout.FreeDuration = s.task.FreeDuration && (!s.stage.refines() || len(s.shortening.tried) == 0)
	if s.stage.ignoresBand() {
		return layout
	}
	layout.Band = s.space.Bandwidth
	if s.space.Slew > 0 {
		return s.withSlowBasis(layout)
	}
	return layout
}

// withSlowBasis gives a layout a basis of cosines whose units suit a penalty on the slew. On free
// bins such a penalty is stiff by the square of their number. A Band of 0 takes all that the bins resolve.
func (s *Search) withSlowBasis(layout control.Shape) control.Shape {
	functions := layout.Bins
	if s.space.Bandwidth == 0 {
		functions = min(functions, starting.mostFunctions)
	}
	// Rounding must not take the band past the last function, which would leave the bins free.
	if top := (float64(functions) - 0.01) * math.Pi / layout.Duration; layout.Band == 0 || layout.Band > top {
		layout.Band = top
	}
	layout.Corner = max(starting.cornerRates*s.space.Rate(), starting.cornerPhase/layout.Duration)
	return layout
}

// draw returns the next stream of random numbers.
func (s *Search) draw() *rand.Rand {
	s.draws++
	return rand.New(rand.NewPCG(s.seed, uint64(s.draws)))
}

// drawAside returns a stream for a trial's perturbation, so that no kind of start loses its turn.
func (s *Search) drawAside() *rand.Rand {
	return rand.New(rand.NewPCG(s.seed, uint64(len(s.starts))<<32))
}

// crowdedNoise returns that of a start among collective spins. From a loud one, a Dicke state of 50 takes a
// fifth of the evaluations. But it scatters n spins over n + 1 complex amplitudes, so a pulse with hardly more
// variables than those does better from a quiet one: 200 of them prefer the first at n = 70, and the second at
// n = 100.
func (s *Search) crowdedNoise(variables int) float64 {
	if float64(variables) >= starting.variablesPerSpin*float64(s.task.System.Qubits) {
		return starting.loudNoise
	}
	return starting.quietNoise
}

// faint scales a kind of start down until it displaces a cavity by about one photon. No start is much quieter than
// that, as a high Fock state has next to no slope at the zero pulse.
func (s *Search) faint(k kind, duration float64) kind {
	share := 1.0
	for control, operator := range s.task.System.Controls {
		share = min(share, starting.faintPhase/(duration*s.space.Scale(control)*operator.Strength()))
	}
	k.level, k.noise = share*k.level, share*max(k.noise, starting.faintNoise)
	return k
}

// random returns the variables of a random start.
func (s *Search) random(m shape.Shape, layout control.Shape, k kind) []float64 {
	if s.task.HasCavity && s.givenUp < starting.faintStarts {
		k = s.faint(k, layout.Duration)
	}
	rng := s.draw()
	x := m.Fit(s.draft(k, layout.Duration, layout.Bins, rng))
	if k.level != 0 && s.space.Crowded() {
		k.noise = s.crowdedNoise(m.Size())
	} else if k.level != 0 {
		k.noise *= min(math.Sqrt(starting.fullNoiseSites/s.space.Length()), 1)
	}
	floats.Add(x, m.Noise(rng, k.noise))
	return x
}

// fresh returns a trial from a random start.
func (s *Search) fresh(layout control.Shape, k kind) *trial {
	t := s.newTrial(k.name, layout, s.random(s.space.Shape(layout, layout.Bins, s.task.Threads), layout, k))
	favourite := s.favourite(layout.Duration)
	t.favoured = k == favourite || k.pattern == chirped || k == noisyWeak && favourite == weak
	return t
}

// warm returns a trial from a pulse plus noise. If whole is set it keeps all of
// the pulse, and otherwise only what the layout's basis can hold.
func (s *Search) warm(name string, layout control.Shape, p physics.Pulse, whole bool, noise float64) *trial {
	if alike := s.objective().traits.Alike; slices.Equal(layout.Groups, alike) && !isEqualWithin(alike, p) {
		layout.Groups = nil
	}
	if whole {
		layout.Centre = p
	}
	m := s.space.Shape(layout, layout.Bins, s.task.Threads)
	x := make([]float64, m.Size())
	if !whole {
		x = m.Fit(p)
	}
	if noise > 0 {
		floats.Add(x, m.Noise(s.drawAside(), noise))
	}
	t := s.newTrial(name, layout, x)
	if t.calibrates() {
		t.anchor = slices.Clone(x)
	}
	return t
}

// isEqualWithin reports whether the controls of each group are equal.
func isEqualWithin(groups []int, p physics.Pulse) bool {
	for k, group := range groups {
		if first := slices.Index(groups, group); first < k && !slices.Equal(p.Column(first), p.Column(k)) {
			return false
		}
	}
	return true
}

// fromNext returns a trial from the pulse that the stage was left to begin with.
func (s *Search) fromNext(whole bool) *trial {
	t := s.warm(s.next.name, s.layout(s.next.Pulse.Duration(), nil), s.next.Pulse, whole, 0)
	t.given = s.next.source == fromUser
	return t
}
