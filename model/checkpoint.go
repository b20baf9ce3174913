package model

import (
	"context"
	"encoding/gob"
	"fmt"
	"io"
	"slices"

	"github.com/liepulse/liepulse/model/internal/search"
)

// progress is the part of a runner that a checkpoint keeps, besides the search
// or the adiabatic path. Its field names are part of the stored format.
type progress struct {
	Stages  []Stage
	Seconds float64
	History []Record
	Notes   []string
}

// checkpointHead begins a checkpoint. The search follows if Path is empty.
type checkpointHead struct {
	Progress progress
	Path     []byte
}

// checkpoint writes a runner between two steps.
type checkpoint struct{ *Runner }

func (c checkpoint) WriteTo(w io.Writer) (int64, error) {
	return seal(w, checkpointLabel, c.setup.runFingerprint(), func(e *gob.Encoder) (err error) {
		head := checkpointHead{Progress: c.progress}
		if c.path != nil {
			if head.Path, err = c.path.MarshalBinary(); err != nil {
				return err
			}
		}
		if err := e.Encode(head); err != nil || c.path != nil {
			return err
		}
		return c.search.Encode(e)
	})
}

func (r *Runner) note(text string) { r.Notes = appendNew(r.Notes, text) }

// restore carries on from the checkpoint, or failing that from the saved pulse.
func (r *Runner) restore(ctx context.Context, saved Saved) error {
	r.unsaved = true
	var head checkpointHead
	d, err := unseal(saved.Checkpoint, checkpointLabel, r.setup.runFingerprint())
	if len(saved.Checkpoint) == 0 {
		err = errMissing
	}
	if err == nil && (d.Decode(&head) != nil || !r.isOfPlan(head.Progress.Stages)) {
		err = errDamaged
	}
	if err == nil && len(head.Path) > 0 {
		// A target that was saved since makes the path needless.
		if r.path != nil && r.path.UnmarshalBinary(head.Path) == nil {
			r.Stages[1].Seconds, r.Seconds = head.Progress.Stages[1].Seconds, head.Progress.Seconds
		}
		return nil
	}
	if err != nil && saved.Pulse.Bins() == 0 {
		return nil
	}
	if err := r.rebuildTarget(ctx); err != nil {
		return err
	}
	if err == nil {
		if err = r.restoreSearch(d, head.Progress); err == nil {
			return r.applyOptions(ctx)
		}
	}
	r.note(fmt.Sprintf("The checkpoint %v, so the run carries on from pulse.csv without the optimiser's memory.", err))
	r.options.Start, r.History = saved.Pulse, slices.Clone(saved.History)
	for i := range r.History {
		r.History[i].Start, r.Seconds = 0, r.History[i].Seconds
	}
	return r.fitStart()
}

func (r *Runner) isOfPlan(stages []Stage) bool {
	names := planStages[r.options.Plan]
	return len(stages) > len(names)+2 && stages[2].Name == names[0]
}

// rebuildTarget follows the adiabatic path again, for a run whose saved target is lost.
func (r *Runner) rebuildTarget(ctx context.Context) error {
	if r.path == nil {
		return nil
	}
	r.note("The saved target is missing or damaged, so it was built again.")
	for !r.path.Step() {
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return r.endTarget()
}

func (r *Runner) restoreSearch(d *gob.Decoder, stored progress) error {
	task, err := r.task()
	if err != nil {
		return err
	}
	restored, err := search.Decode(d, task)
	if err != nil {
		return errDamaged
	}
	stored.Notes = appendNew(stored.Notes, r.Notes...)
	r.search, r.progress, r.options.Seed = restored, stored, restored.Seed
	return nil
}

// applyOptions gives a restored run the options that may differ from last time.
func (r *Runner) applyOptions(ctx context.Context) error {
	last := len(r.Stages) - 1
	if r.options.Shortest && stageIndex(r.Stages, search.Shortest) < 0 {
		r.Stages = slices.Insert(r.Stages, last, Stage{Name: search.Shortest, State: Pending})
		if r.active() == last {
			r.reopen(last)
		}
	}
	if err := r.setTolerance(r.options.Tolerance); err != nil || r.active() < len(r.Stages) {
		return err
	}
	// The run had ended. Verifying it again is no part of its time.
	seconds, stages := r.Seconds, slices.Clone(r.Stages)
	err := r.conclude(ctx, "")
	r.Seconds, r.Stages = seconds, stages
	return err
}
