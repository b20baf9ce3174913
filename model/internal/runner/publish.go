package runner

import (
	"context"
	"time"

	"github.com/liepulse/liepulse/physics/control"
)

// pace spaces a chore so that it takes a small share of the time.
type pace struct{ due time.Time }

func (p *pace) wait() time.Duration { return time.Until(p.due) }

// do does the chore, and puts the next off for the period, or for fifty times as long as this took.
func (p *pace) do(period time.Duration, chore func() error) error {
	began := time.Now()
	err := chore()
	p.due = time.Now().Add(max(period, 50*time.Since(began)))
	return err
}

// pacing holds the chores between steps. None of them changes what the search does.
type pacing struct {
	publishing, previewing, reporting, saving pace
	// unsaved is set if the store lags behind.
	unsaved bool
}

const (
	publishPeriod = 20 * time.Millisecond
	previewPeriod = 100 * time.Millisecond
	savePeriod    = time.Second
	// firstSaveDelay is, for each amplitude, about fifty times what writing it takes.
	firstSaveDelay = 15 * time.Microsecond
)

// keepUp does the chores that are due after a step.
func (r *Runner) keepUp(ctx context.Context, newStage bool) error {
	if r.saving.due.IsZero() {
		// No chore has been timed yet, so the first save goes by the size of the pulse.
		now, amplitudes := time.Now(), r.Problem.Pulse.Bins*len(r.Problem.Controls)
		r.saving.due = now.Add(max(savePeriod, time.Duration(amplitudes)*firstSaveDelay))
		r.reporting.due, r.previewing.due = now.Add(savePeriod), now.Add(3*previewPeriod)
	}
	switch {
	case r.state.mode == ended && r.Options.Stay, r.store != nil && r.saving.wait() <= 0:
		return r.Save(ctx)
	case r.store != nil && r.reporting.wait() <= 0:
		r.publish()
		return r.reporting.do(savePeriod, r.store.SaveProgress)
	case r.Options.Stay && r.previewing.wait() <= 0:
		return r.previewing.do(previewPeriod, func() error { return r.show(ctx) })
	case newStage || r.publishing.wait() <= 0:
		r.publish()
	}
	return nil
}

// preview lets the search score its leading start, unless ctx ends first, or the time limit with some extra time.
func (r *Runner) preview(ctx context.Context, extra time.Duration) error {
	limited, cancel := r.withinLimit(ctx, extra)
	defer cancel()
	if err := r.Search.Preview(limited); !isCut(limited, err) {
		return err
	}
	return nil
}

// show publishes the run with the pulse of its leading start as it stands.
func (r *Runner) show(ctx context.Context) (err error) {
	if status := r.Outcome.Status; r.Prepared && r.Search != nil && status != Stopped && status != Converged &&
		r.Search.HasBegun() {
		began := time.Now()
		err = r.preview(ctx, 0)
		r.Draft, _ = r.Meter.Instrument.Split(r.Search.Draft())
		if r.Draft.Bins() > 0 {
			r.DraftSlew = control.RMSSlew(r.Draft)
		}
		r.spent += time.Since(began)
	}
	r.publish()
	return err
}

// Save writes everything now.
func (r *Runner) Save(ctx context.Context) error {
	err := r.saving.do(savePeriod, func() error {
		if err := r.show(ctx); err != nil || r.store == nil || !r.Prepared {
			return err
		}
		return r.store.SaveState(checkpointWriter{r})
	})
	r.reporting.due, r.unsaved = time.Now().Add(savePeriod), err != nil
	return err
}

func (r *Runner) publish() {
	r.publisher()
	r.publishing.due = time.Now().Add(publishPeriod)
}
