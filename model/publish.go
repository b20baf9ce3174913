package model

import (
	"context"
	"slices"
	"time"

	"github.com/liepulse/liepulse/model/internal/distinct"
	"github.com/liepulse/liepulse/model/internal/search"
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
		now, amplitudes := time.Now(), r.problem.Pulse.Bins*len(r.problem.Controls)
		r.saving.due = now.Add(max(savePeriod, time.Duration(amplitudes)*firstSaveDelay))
		r.reporting.due, r.previewing.due = now.Add(savePeriod), now.Add(3*previewPeriod)
	}
	switch {
	case r.state.mode == ended && r.options.Stay, r.store != nil && r.saving.wait() <= 0:
		return r.save(ctx)
	case r.store != nil && r.reporting.wait() <= 0:
		r.publish()
		return r.reporting.do(savePeriod, func() error { return r.store.SaveProgress(r.Latest()) })
	case r.options.Stay && r.previewing.wait() <= 0:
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
	if err := r.search.Preview(limited); !isCut(limited, err) {
		return err
	}
	return nil
}

// show publishes the run with the pulse of its leading start as it stands.
func (r *Runner) show(ctx context.Context) (err error) {
	if status := r.outcome.status; r.prepared && r.search != nil && status != Stopped && status != Converged &&
		r.search.HasBegun() {
		began := time.Now()
		err = r.preview(ctx, 0)
		r.drafted = r.draft()
		r.spent += time.Since(began)
	}
	r.publish()
	return err
}

func (r *Runner) save(ctx context.Context) error {
	err := r.saving.do(savePeriod, func() error {
		if err := r.show(ctx); err != nil || r.store == nil || !r.prepared {
			return err
		}
		return r.store.SaveState(r.Latest(), checkpointWriter{r})
	})
	r.reporting.due, r.unsaved = time.Now().Add(savePeriod), err != nil
	return err
}

// publication is a snapshot, with whether its run had been prepared.
type publication struct {
	*Snapshot
	prepared bool
}

// Latest returns the newest snapshot.
func (r *Runner) Latest() *Snapshot { return r.latest.Load().Snapshot }

// Changed receives when Latest has moved on, and is closed when Run returns.
func (r *Runner) Changed() <-chan struct{} { return r.changed }

func (r *Runner) publish() {
	r.latest.Store(&publication{r.snapshot(), r.prepared})
	r.publishing.due = time.Now().Add(publishPeriod)
	select {
	case r.changed <- struct{}{}:
	default:
	}
}

func (r *Runner) snapshot() *Snapshot {
	p := r.problem
	s := &Snapshot{
		Problem: p, Setup: r.setup, History: slices.Clip(r.History),
		Result: Result{
			Format: Format, Status: r.outcome.status, Qubits: p.System.Qubits, Duration: p.Pulse.Duration,
			Bins:        p.Pulse.Bins,
			Evaluations: len(r.History), Seconds: r.Seconds, Seed: r.options.Seed, Version: Version,
		},
		Tolerance: r.options.Tolerance, Stages: slices.Clone(r.Stages), Paused: r.state.mode == paused,
		Report: r.outcome.report, Notes: distinct.Append(p.Notes, r.Notes...), Reason: r.outcome.reason,
	}
	if r.setup == nil {
		return s
	}
	r.setup.describeIn(s, r.path)
	s.Notes = distinct.Append(s.Notes, r.outcome.advice...)
	if r.search != nil {
		r.addSearch(s)
	}
	return s
}

func (r *Runner) addSearch(s *Snapshot) {
	s.Starts, s.Minimises, s.LowersNoise = r.search.Starts(), r.search.Minimises(), r.search.IsNoisy()
	for _, t := range r.search.Tried() {
		s.Trials = append(s.Trials, Trial(t))
	}
	if best := r.search.Leading(); best.Exists() {
		s.Pulse, s.Result.Duration, s.Result.Infidelity = best.Pulse, best.Pulse.Duration(), &best.Nominal
		if len(r.problem.Robust) > 0 && !r.search.IsNoisy() {
			s.Result.WorstInfidelity = &best.Worst
		}
	}
	if r.outcome.report != nil {
		s.Result.Figures = r.outcome.report.Figures
	}
	if r.search.Doing(search.Smooth) && r.outcome.status == Running {
		s.Draft = r.drafted
	}
	var evaluations float64
	s.GradientNorm, evaluations = r.search.Outlook()
	if n := len(r.History); n > 1 {
		first, last := r.History[max(n-50, 0)], r.History[n-1]
		if seconds := last.Seconds - first.Seconds; seconds > 0 {
			s.Rate = float64(last.Evaluation-first.Evaluation) / seconds
			s.Remaining = evaluations / s.Rate
		}
	}
}
