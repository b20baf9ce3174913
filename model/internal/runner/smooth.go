package runner

import (
	"context"
	"fmt"

	"github.com/liepulse/liepulse/model/internal/search"
	"github.com/liepulse/liepulse/model/problem"
)

// Smoothing says whether a run lowers the slew of its pulse once that meets the tolerance. The zero value does not.
type Smoothing string

// The choices, which model.Smoothing describes.
const (
	SmoothAuto Smoothing = "auto"
	SmoothOn   Smoothing = "on"
	SmoothOff  Smoothing = "off"
)

func (s Smoothing) isWanted() bool { return s == SmoothAuto || s == SmoothOn }

// applySmoothing gives a restored run its choice of smoothing, which was another last time.
func (r *Runner) applySmoothing(ctx context.Context, was Smoothing) error {
	now, last := r.Options.Smooth, r.verifyIndex()-1
	switch {
	case now.isWanted() && r.Stages[last].Name != smoothStage:
		return r.insertStage(ctx, last+1, smoothStage)
	case !now.isWanted() && r.Search.Doing(search.Smooth):
		return r.redirect(ctx, func() {}, last+1)
	case now == SmoothOn && was != SmoothOn && r.active() > last && r.beginJob(last, []search.Stage{search.Smooth}):
		r.Stages[last+1].State = Pending
	}
	return nil
}

// smoothingNote says why the pulse of a run that ends is not smoothed, if it was to be. cause is conclude's.
func (r *Runner) smoothingNote(cause string) (note string, change problem.Advice) {
	switch {
	case r.Search.Doing(search.Smooth):
		note = fmt.Sprintf("Smoothing is not finished: %s. Resuming the run carries it on.", cause)
	case r.Search.Unsmoothed() == search.TooSlow && r.Options.Smooth == SmoothAuto:
		return fmt.Sprintf("Smoothing was left out, as it would take about %.0f s on one core. "+
				"Resume the run with --smooth to lower the pulse's slew.", r.Search.SmoothingSeconds()),
			advice("smooth it", "--smooth")
	case r.Search.Unsmoothed() == search.NoneSmoother:
		note = "Smoothing found no pulse with less slew and as low a J, so the pulse is not smoothed."
	}
	return note, problem.Advice{}
}
