package model

import (
	"context"
	"fmt"

	"github.com/liepulse/liepulse/model/internal/search"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
)

// Smoothing says whether a run lowers the slew of its pulse once that meets the tolerance. The zero value does not.
type Smoothing string

// The choices. SmoothAuto smooths where that takes under about ten seconds of work. It
// leaves alone a start that meets the tolerance already, and a run that began without smoothing.
const (
	SmoothAuto Smoothing = "auto"
	SmoothOn   Smoothing = "on"
	SmoothOff  Smoothing = "off"
)

func (s Smoothing) isWanted() bool { return s == SmoothAuto || s == SmoothOn }

// Draft is the pulse that the stage smooth is working on. It becomes the run's pulse once it meets the tolerance.
type Draft struct {
	Pulse   physics.Pulse `json:"-"`
	RMSSlew float64       `json:"rms_slew"`
}

// draft returns the search's draft, or nil unless it is smoothing.
func (r *Runner) draft() *Draft {
	p := r.search.Draft()
	if p.Bins() == 0 {
		return nil
	}
	return &Draft{p, control.RMSSlew(p)}
}

// applySmoothing gives a restored run its choice of smoothing, which was another last time.
func (r *Runner) applySmoothing(ctx context.Context, was Smoothing) error {
	now, last := r.options.Smooth, r.verifyIndex()-1
	switch {
	case now.isWanted() && r.Stages[last].Name != smoothStage:
		return r.insertStage(ctx, last+1, smoothStage)
	case !now.isWanted() && r.search.Doing(search.Smooth):
		return r.redirect(ctx, func() {}, last+1)
	case now == SmoothOn && was != SmoothOn && r.active() > last && r.beginJob(last, []search.Stage{search.Smooth}):
		r.Stages[last+1].State = Pending
	}
	return nil
}

// smoothingNotes says why the pulse of a run that ends is not smoothed, if it was to be. cause is conclude's.
func (r *Runner) smoothingNotes(cause string) []string {
	switch {
	case r.search.Doing(search.Smooth):
		return []string{fmt.Sprintf("Smoothing is not finished: %s. Resuming the run carries it on.", cause)}
	case r.search.Unsmoothed() == search.TooSlow && r.options.Smooth == SmoothAuto:
		return []string{fmt.Sprintf("Smoothing was left out, as it would take about %.0f s on one core. "+
			"Resume the run with --smooth to lower the pulse's slew.", r.search.SmoothingSeconds())}
	case r.search.Unsmoothed() == search.NoneSmoother:
		return []string{"Smoothing found no pulse with less slew and as low a J, so the pulse is not smoothed."}
	}
	return nil
}
