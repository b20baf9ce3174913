package model

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/gob"
	"fmt"
	"io"
	"slices"

	"github.com/liepulse/liepulse/model/internal/distinct"
	"github.com/liepulse/liepulse/model/internal/search"
)

// checkpointWriter writes a runner between two steps.
type checkpointWriter struct{ *Runner }

func (c checkpointWriter) WriteTo(w io.Writer) (int64, error) {
	return seal(w, checkpointLabels[len(checkpointLabels)-1], c.setup.runFingerprint(),
		func(e *gob.Encoder) (err error) {
			head := storedHead{
				Progress: c.stored(), FirstRelease: c.options.FirstRelease, Smooth: string(c.options.Smooth),
			}
			if c.path != nil {
				head.Path, err = c.path.MarshalBinary()
				if err != nil {
					return err
				}
			}
			if err := e.Encode(head); err != nil || c.path != nil {
				return err
			}
			return c.search.Encode(e)
		})
}

// checkpoint is a stored one, read as far as it can be without a setup.
type checkpoint struct {
	format      int
	fingerprint uint64
	head        storedHead
	// rest holds the search.
	rest *gob.Decoder
	// err says why the checkpoint is of no use.
	err error
}

func readCheckpoint(data []byte) (c checkpoint) {
	if len(data) == 0 {
		return checkpoint{err: errMissing}
	}
	for i, label := range checkpointLabels {
		if sealed, ok := bytes.CutPrefix(data, []byte(label)); ok && len(sealed) >= binary.Size(c.fingerprint) {
			c.format, c.fingerprint = i+1, binary.LittleEndian.Uint64(sealed)
			c.rest, c.err = unseal(data, label, c.fingerprint)
			if c.err == nil && c.rest.Decode(&c.head) == nil {
				c.head.FirstRelease = c.head.FirstRelease || c.format == 1
				return c
			}
		}
	}
	return checkpoint{err: errDamaged}
}

func (r *Runner) note(text string) { r.Notes = distinct.Append(r.Notes, text) }

// restore carries on from the checkpoint, or failing that from the saved pulse.
func (r *Runner) restore(ctx context.Context, c checkpoint, saved Saved) error {
	r.unsaved = true
	stored := c.head.Progress.restore()
	switch {
	case c.err != nil:
	case c.fingerprint != r.setup.runFingerprint():
		c.err = errForeign
	case !r.isOfPlan(stored.Stages):
		c.err = errDamaged
	case len(c.head.Path) > 0:
		// A target that was saved since makes the path needless.
		if r.path != nil && r.path.UnmarshalBinary(c.head.Path) == nil {
			r.Stages[targetIndex].Seconds, r.Seconds = stored.Stages[targetIndex].Seconds, stored.Seconds
		}
		return nil
	}
	if c.err != nil && saved.Pulse.Bins() == 0 {
		return nil
	}
	if err := r.rebuildTarget(ctx); err != nil {
		return err
	}
	if c.err == nil {
		task, err := r.task(ctx)
		if err != nil {
			return err
		}
		restored, err := search.Decode(ctx, c.rest, c.format, task)
		if err == nil {
			stored.Notes = distinct.Append(stored.Notes, r.Notes...)
			r.search, r.progress = restored, stored
			return r.applyOptions(ctx, Smoothing(c.head.Smooth))
		}
		c.err = errDamaged
		if isCut(ctx, err) {
			return err
		}
	}
	r.note(fmt.Sprintf("The checkpoint %v, so the run carries on from pulse.csv without the optimiser's memory.",
		c.err))
	r.options.Start, r.History = saved.Pulse, slices.Clone(saved.History)
	for i := range r.History {
		r.History[i].Start, r.Seconds = 0, r.History[i].Seconds
	}
	return r.fitStart()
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

// applyOptions gives a restored run the options that may differ from last time.
func (r *Runner) applyOptions(ctx context.Context, smoothed Smoothing) error {
	r.options.Seed = r.search.Seed()
	r.options.ToleranceGiven = r.options.ToleranceGiven || r.search.Tolerance().Given
	if r.options.Shortest && stageIndex(r.Stages, shortestStage) < 0 {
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
