package runner

import (
	"fmt"
	"math"
	"slices"

	"github.com/liepulse/liepulse/model/internal/setup"
	"github.com/liepulse/liepulse/physics/control"
)

// fitStart brings the options' start onto the problem's grid and within its
// bounds. One that is there already stays as it is, to the last bit.
func (r *Runner) fitStart() error {
	start, grid := r.Options.Start, r.Problem.Pulse
	if start.Bins() == 0 {
		return nil
	}
	ownDuration := grid.FreeDuration || r.Options.Shortest && start.Duration() < grid.Duration
	fits := start.Bins() == grid.Bins && control.IsEven(start) &&
		(ownDuration || math.Abs(start.Duration()-grid.Duration) <= 1e-6*grid.Duration)
	if !fits {
		r.note(fmt.Sprintf(
			"The start has %d bins over %.6g; it was stretched and averaged onto the problem's %d over %.6g.",
			start.Bins(), start.Duration(), grid.Bins, grid.Duration))
		start = control.Resample(start, grid.Duration, grid.Bins)
	}
	bounds := control.Constraints{Bounds: setup.Constraints(r.Problem).Bounds}
	r.Options.Start = bounds.Clip(start)
	if fits && !slices.Equal(start.Amplitudes, r.Options.Start.Amplitudes) {
		r.note("The start breaks the bounds, and was clipped to them.")
	}
	return setup.CheckStart(r.Problem, r.Options.Start)
}
