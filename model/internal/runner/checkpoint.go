package runner

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/liepulse/liepulse/model/internal/distinct"
	"github.com/liepulse/liepulse/model/internal/search"
	"github.com/liepulse/liepulse/model/internal/stored"
)

// checkpointWriter writes a runner between two steps.
type checkpointWriter struct{ *Runner }

func (c checkpointWriter) WriteTo(w io.Writer) (_ int64, err error) {
	head := stored.Head{Progress: c.stored(), FirstRelease: c.Options.FirstRelease, Smooth: string(c.Options.Smooth)}
	if c.Path != nil {
		head.Path, err = c.Path.MarshalBinary()
		if err != nil {
			return 0, err
		}
	}
	return stored.WriteCheckpoint(w, c.Problem, head, c.Search.Encode)
}

func (p progress) stored() stored.Progress {
	kept := stored.Progress{Seconds: p.Seconds, Notes: p.Notes, History: make([]stored.Record, len(p.History))}
	for _, s := range p.Stages {
		kept.Stages = append(kept.Stages, stored.Stage{
			Name: s.Name, State: string(s.State), Seconds: s.Seconds, Infidelity: s.Infidelity, Note: s.Note,
		})
	}
	for i, record := range p.History {
		kept.History[i] = stored.Record(record)
	}
	return kept
}

func restoreProgress(kept stored.Progress) progress {
	p := progress{Seconds: kept.Seconds, Notes: kept.Notes}
	for _, s := range kept.Stages {
		p.Stages = append(p.Stages, Stage{
			Name: s.Name, State: StageState(s.State), Seconds: s.Seconds, Infidelity: s.Infidelity, Note: s.Note,
		})
	}
	for _, record := range kept.History {
		p.History = append(p.History, Record(record))
	}
	return p
}

func (r *Runner) note(text string) { r.Notes = distinct.Append(r.Notes, text) }

// restore carries on from the checkpoint, or failing that from the saved pulse.
func (r *Runner) restore(ctx context.Context, c stored.Checkpoint, saved Saved) error {
	r.unsaved = true
	kept := restoreProgress(c.Progress)
	switch {
	case c.Err != nil:
	case !r.isOfPlan(kept.Stages):
		c.Err = stored.ErrDamaged
	case len(c.Path) > 0:
		// A target that was saved since makes the path needless.
		if r.Path != nil && r.Path.UnmarshalBinary(c.Path) == nil {
			r.Stages[targetIndex].Seconds, r.Seconds = kept.Stages[targetIndex].Seconds, kept.Seconds
		}
		return nil
	}
	if c.Err != nil && saved.Pulse.Bins() == 0 {
		return nil
	}
	if err := r.rebuildTarget(ctx); err != nil {
		return err
	}
	if c.Err == nil {
		task, err := r.task(ctx)
		if err != nil {
			return err
		}
		restored, err := search.Decode(ctx, c.Search, c.Format, task)
		if err == nil {
			kept.Notes = distinct.Append(kept.Notes, r.Notes...)
			r.Search, r.progress = restored, kept
			return r.applyOptions(ctx, Smoothing(c.Smooth))
		}
		c.Err = stored.ErrDamaged
		if isCut(ctx, err) {
			return err
		}
	}
	r.note(fmt.Sprintf("The checkpoint %v, so the run carries on from pulse.csv without the optimiser's memory.",
		c.Err))
	r.Options.Start, r.Options.StartValues, r.History = saved.Pulse, saved.Values, slices.Clone(saved.History)
	for i := range r.History {
		r.History[i].Start, r.Seconds = 0, r.History[i].Seconds
	}
	return r.fitStart()
}

// rebuildTarget follows the adiabatic path again, for a run whose saved target is lost.
func (r *Runner) rebuildTarget(ctx context.Context) error {
	if r.Path == nil {
		return nil
	}
	r.note("The saved target is missing or damaged, so it was built again.")
	for !r.Path.Step() {
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return r.endTarget()
}

// applyOptions gives a restored run the options that may differ from last time.
func (r *Runner) applyOptions(ctx context.Context, smoothed Smoothing) error {
	r.Options.Seed = r.Search.Seed()
	r.Options.ToleranceGiven = r.Options.ToleranceGiven || r.Search.Tolerance().Given
	if r.Options.Shortest && stageIndex(r.Stages, shortestStage) < 0 {
		if err := r.insertStage(ctx, r.lastOfPlan()+1, shortestStage); err != nil {
			return err
		}
	}
	if err := r.applySmoothing(ctx, smoothed); err != nil {
		return err
	}
	if err := r.applyTolerance(ctx); err != nil || r.active() < len(r.Stages) {
		return err
	}
	// The run had ended. Verifying it again is no part of its time.
	seconds, stages := r.Seconds, slices.Clone(r.Stages)
	err := r.conclude(ctx, "")
	r.Seconds, r.Stages = seconds, stages
	return err
}

// insertStage adds a stage at an index, and goes back to it if the run is past that.
func (r *Runner) insertStage(ctx context.Context, at int, name string) error {
	insert := func() { r.Stages = slices.Insert(r.Stages, at, Stage{Name: name, State: Pending}) }
	if r.active() < at {
		insert()
		return nil
	}
	return r.redirect(ctx, insert, at)
}
