// Package shape says which pulse a search's variables mean, and takes a gradient back to them.
//
// Controls of one kind and with the same limits form a group. Single controls are sums of cosines, quadrature pairs
// have two such coordinates, and the rest follow a formula. After the controls' columns, a search's pulse has a
// constant column for each free parameter, so that whatever stores or passes a pulse has its parameters too.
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
