package search

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
)

// kind is a recipe for a start: a level and a noise, in units of each control's typical amplitude.
type kind struct {
	name         string
	level, noise float64
}

// kinds are drawn in turn.
var kinds = []kind{
	{"strong", 1, 0.2},
	{"weak", 0, 0.03},
	{"middling", 0.5, 0.2},
	{"wide", 0, 0.6},
	{"strong", 1, 0.2},
	{"weak", 0, 0.2},
	{"reversed", -1, 0.2},
	{"rough", 1, 0.5},
}

// favourite returns the kind that suits a duration. A pulse long enough to carry
// operators across the system wants the strong start, although the weak one falls
// faster at first; the strong one traps short local gates.
func (s *Search) favourite(duration float64) kind {
	if duration*s.space.Rate() >= float64(s.task.System.Qubits)/4 {
		return kinds[0]
	}
	return kinds[1]
}

// perturbation is the noise added to a pulse to shake it out of a trap.
const perturbation = 0.1

// onFreeBins reports whether the stage is one of the paper's that ignore the bandwidth.
func (s *Search) onFreeBins() bool { return s.Stage == Uniform || s.Stage == Mirror || s.Stage == Free }

// shape returns the stage's shape at a duration.
func (s *Search) shape(duration float64, groups []int) control.Shape {
	if sameDuration(duration, s.Duration) {
		duration = s.Duration
	}
	shape := control.Shape{Duration: duration, Bins: s.task.Bins, Groups: groups}
	shape.FreeDuration = s.task.FreeDuration && s.Stage != Shortest
	if !s.onFreeBins() {
		shape.Band = s.space.Bandwidth
	}
	return shape
}

// draw returns the next stream of random numbers.
func (s *Search) draw() *rand.Rand {
	s.Draws++
	return rand.New(rand.NewPCG(s.Seed, uint64(s.Draws)))
}

// fresh returns a trial from a random start.
func (s *Search) fresh(shape control.Shape, k kind) *trial {
	m := s.space.Map(shape, shape.Bins, s.task.Threads)
	x := m.Fit(s.space.Level(shape.Duration, shape.Bins, k.level))
	if k.level != 0 {
		// Noise scatters excitations, and they have further to go in a larger system.
		k.noise *= min(math.Sqrt(20/float64(s.task.System.Qubits)), 1)
	}
	floats.Add(x, m.Noise(s.draw(), k.noise))
	return s.newTrial(k.name, shape, x)
}

func (s *Search) nextKind() kind { return kinds[s.Draws%len(kinds)] }

// warm returns a trial from a pulse plus noise. If whole is set it keeps all of
// the pulse, and otherwise only what the shape's basis can hold.
func (s *Search) warm(name string, shape control.Shape, p physics.Pulse, whole bool, noise float64) *trial {
	if whole {
		shape.Centre = p
	}
	m := s.space.Map(shape, shape.Bins, s.task.Threads)
	x := make([]float64, m.Size())
	if !whole {
		x = m.Fit(p)
	}
	if noise > 0 {
		floats.Add(x, m.Noise(s.draw(), noise))
	}
	t := s.newTrial(name, shape, x)
	if t.coarse() {
		t.Anchor = slices.Clone(x)
	}
	return t
}
