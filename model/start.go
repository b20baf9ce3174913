package model

import (
	"fmt"
	"math"
	"slices"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
)

// fitStart brings the options' start onto the problem's grid and within its
// bounds. One that is there already stays as it is, to the last bit.
func (r *Runner) fitStart() error {
	start, grid := r.options.Start, r.problem.Pulse
	if start.Bins() == 0 {
		return nil
	}
	ownDuration := grid.FreeDuration || r.options.Shortest && start.Duration() < grid.Duration
	fits := start.Bins() == grid.Bins && control.IsEven(start) &&
		(ownDuration || math.Abs(start.Duration()-grid.Duration) <= 1e-6*grid.Duration)
	if !fits {
		r.note(fmt.Sprintf(
			"The start has %d bins over %.6g; it was stretched and averaged onto the problem's %d over %.6g.",
			start.Bins(), start.Duration(), grid.Bins, grid.Duration))
		start = control.Resample(start, grid.Duration, grid.Bins)
	}
	bounds := control.Constraints{Bounds: constraints(r.problem).Bounds}
	r.options.Start = bounds.Clip(start)
	if fits && !slices.Equal(start.Amplitudes, r.options.Start.Amplitudes) {
		r.note("The start breaks the bounds, and was clipped to them.")
	}
	return checkPhase(r.problem, "", "the start", phase(r.problem.System, r.options.Start), maxPulsePhase)
}

func (r *Runner) isPlayable(p physics.Pulse) bool {
	return len(violations(r.problem, p, control.Measure(p, r.options.Threads))) == 0
}
