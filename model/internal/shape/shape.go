// Package shape says which pulse a search's variables mean, and takes a gradient back to them.
package shape

import (
	"math/rand/v2"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
)

// Shape takes variables to a pulse within the bounds. A unit of any variable is a change of typical size.
// It is not safe for concurrent use.
type Shape interface {
	// Size returns the number of variables.
	Size() int
	// Pulse returns the pulse for x. It is valid until the next call.
	Pulse(x []float64) physics.Pulse
	// Pull sets dst to the gradient in the variables, given that in the amplitudes and the duration of the last Pulse.
	Pull(dst, amplitudes []float64, duration float64)
	// Fit returns the variables whose pulse is near p. The shape must be on the real grid.
	Fit(p physics.Pulse) []float64
	// Noise returns a random step of the given size. The shape must be on the real grid.
	Noise(rng *rand.Rand, size float64) []float64
	// Reach returns about the most that a step moves an amplitude, in units of its typical size.
	Reach(step []float64) float64
}

// Penalty steers pulses of one grid back within the bandwidth. It is not safe for concurrent use.
type Penalty interface {
	// Add returns the guard's penalty for p, and adds its derivatives to gradient.
	Add(gradient []float64, p physics.Pulse, g control.Guard) float64
}

// Space is the set of pulses that a search may try. It is safe for concurrent use.
type Space struct {
	*control.Space
}

// NewSpace returns the space of a system's pulses, given its units.
func NewSpace(units *control.Space) *Space { return &Space{units} }

// Columns returns the number of columns of a pulse.
func (s *Space) Columns() int { return len(s.Bounds) }

// Shape returns the shape of a layout on grid bins: the layout's own, or any number from CoarseGrid up.
func (s *Space) Shape(layout control.Shape, grid, threads int) Shape {
	return s.Map(layout, grid, threads)
}

// IsUniform reports whether the variables are rows with a column for each group of controls.
func (s *Space) IsUniform() bool { return true }

// LimitsBand reports whether any control has a bandwidth.
func (s *Space) LimitsBand() bool { return s.Bandwidth > 0 }

// NeedsPenalty reports whether some limit is kept by AddExcess, and not by the shapes themselves.
func (s *Space) NeedsPenalty() bool { return s.Slew > 0 }

// Exceeds reports whether p is too near such a limit, or past it, so that Repair would change it.
func (s *Space) Exceeds(p physics.Pulse) bool { return s.BreaksSlew(p) }

// AddExcess returns weight times the mean square excess over such limits, of which a slew may use the share
// threshold. It adds its derivatives in the amplitudes to gradient, and returns that in the duration.
func (s *Space) AddExcess(
	gradient []float64, p physics.Pulse, weight, threshold float64,
) (penalty, inDuration float64) {
	return s.AddSteepness(gradient, p, weight, threshold)
}

// Penalty returns the workspace of the bandwidth's penalty for pulses of grid bins.
func (s *Space) Penalty(grid int) Penalty { return s.Space.Penalty(grid) }

// Amplify multiplies the controls of p by 1/divisor, in place. That may break the bounds.
func (s *Space) Amplify(p physics.Pulse, divisor float64) {
	for i := range p.Amplitudes {
		p.Amplitudes[i] /= divisor
	}
}

// HoldParameters clears the part of a gradient in a shape's variables that would move a free parameter.
func (s *Space) HoldParameters(gradient []float64) {}
