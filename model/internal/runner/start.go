package runner

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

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
	ownDuration := r.Meter.Instrument.FreeDuration() || r.Options.Shortest && start.Duration() < grid.Duration
	fits := start.Bins() == grid.Rows() && control.IsEven(start) &&
		(ownDuration || math.Abs(start.Duration()-grid.Duration) <= 1e-6*grid.Duration)
	if !fits {
		r.note(fmt.Sprintf(
			"The start has %d bins over %s; it was stretched and averaged onto the problem's %d over %s.",
			r.Problem.BinsOf(start), r.timeText(start.Duration()), grid.Bins, r.timeText(grid.Duration)))
		start = r.Problem.Line().Resample(start, grid.Duration, grid.Bins)
	}
	in := r.Meter.Instrument
	r.Options.Start, r.Options.StartValues = in.Split(in.Start(start, r.Options.StartValues))
	shaped := r.Problem.Formulas().Columns
	for k := range r.Problem.Controls {
		switch {
		case !fits || slices.Equal(start.Column(k), r.Options.Start.Column(k)):
		case !slices.Contains(shaped, k):
			r.note("The start breaks the bounds, and was clipped to them.")
		case !floats.EqualApprox(start.Column(k), r.Options.Start.Column(k), 1e-9):
			r.note("A control with a shape follows that, and not the start, which only sets its free parameters.")
		}
	}
	return setup.CheckStart(r.Problem, r.Options.Start)
}
