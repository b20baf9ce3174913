package runner

import (
	"bytes"
	"context"
	"errors"
	"slices"

	"github.com/liepulse/liepulse/model/internal/machine"
	"github.com/liepulse/liepulse/model/internal/measure"
	"github.com/liepulse/liepulse/model/internal/search"
	"github.com/liepulse/liepulse/model/internal/stored"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/target"
)

// moment is the run as it stood before a command.
type moment struct {
	// command names that command.
	command string
	state   state
	// checkpoint is nil if the command only paused or resumed the run. Undoing that takes back no work.
	checkpoint []byte
	problem    *problem.Problem
	options    Options
	meter      *measure.Meter
	path       *target.Adiabatic
	outcome    Outcome
	revisited  *Revisited
}

// moments is a stack, with the newest last.
type moments []moment

// Next names the command of the newest moment, or is "" if there is none.
func (m moments) Next() string {
	if len(m) == 0 {
		return ""
	}
	return m[len(m)-1].command
}

// stackBytes is the memory of one stack. The limits of a run do not count it, so it must be a small share.
func stackBytes() int {
	const most, share = 256 << 20, 16
	memory, _ := machine.Memory()
	if memory > 0 {
		return int(min(most, memory/share))
	}
	return most
}

// push adds a moment, and forgets the oldest ones that no longer fit.
func (m *moments) push(newest moment) {
	*m = append(*m, newest)
	room := stackBytes()
	for i, kept := range slices.Backward(*m) {
		room -= cap(kept.checkpoint)
		if room < 0 && i < len(*m)-1 {
			*m = slices.Delete(*m, 0, i+1)
			return
		}
	}
}

// dropPauses forgets the pauses and resumptions, which mean nothing once the run has ended.
func (m *moments) dropPauses() {
	*m = slices.DeleteFunc(*m, func(kept moment) bool { return kept.checkpoint == nil })
}

var errTooLarge = errors.New("the run is too large to copy")

// cappedBuffer refuses to grow beyond its room.
type cappedBuffer struct {
	data bytes.Buffer
	room int
}

func (b *cappedBuffer) Write(data []byte) (int, error) {
	if b.data.Len()+len(data) > b.room {
		return 0, errTooLarge
	}
	return b.data.Write(data)
}

// now returns the present moment. Unless it is whole, it has only the state.
func (r *Runner) now(command string, whole bool) (moment, error) {
	if !whole {
		return moment{command: command, state: r.state}, nil
	}
	copied := cappedBuffer{room: stackBytes()}
	_, err := checkpointWriter{r}.WriteTo(&copied)
	return moment{
		command: command, state: r.state, checkpoint: copied.data.Bytes(), problem: r.Problem, options: r.Options,
		meter: r.Meter, path: r.Path, outcome: r.Outcome, revisited: r.Revisited,
	}, err
}

// obey does a command, so that Undo can take it back if it has a name.
func (r *Runner) obey(ctx context.Context, c Command) error {
	if c.Name == "" {
		return c.Obey(ctx)
	}
	whole := !c.OnlyPaces || r.state.mode == ended || r.Revisited != nil
	before, tooLarge := r.now(c.Name, whole)
	if err := c.Obey(ctx); err != nil {
		return err
	}
	if r.Revisited == before.revisited {
		r.Revisited = nil
	}
	switch {
	case tooLarge != nil:
		r.note("The search is too large to keep a copy of, so a change to it cannot be undone.")
		r.Undoable, r.Redoable = nil, nil
	case whole:
		r.Undoable.push(before)
		r.Redoable = nil
	case r.state != before.state:
		r.Undoable.push(before)
	}
	return nil
}

// Undo returns the run to where it stood before the last command. The work since then is kept for Redo.
func (r *Runner) Undo(ctx context.Context) error { return r.travel(ctx, &r.Undoable, &r.Redoable) }

// Redo takes back an Undo.
func (r *Runner) Redo(ctx context.Context) error { return r.travel(ctx, &r.Redoable, &r.Undoable) }

// travel goes to the newest moment of one stack, and leaves the present on the other.
func (r *Runner) travel(ctx context.Context, from, to *moments) error {
	m := (*from)[len(*from)-1]
	present, tooLarge := r.now(m.command, m.checkpoint != nil)
	if m.checkpoint != nil {
		if err := r.returnTo(ctx, m); err != nil {
			r.Problem, r.Options, r.Meter = present.problem, present.options, present.meter
			return err
		}
	}
	r.state, *from = m.state, slices.Delete(*from, len(*from)-1, len(*from))
	if tooLarge == nil {
		to.push(present)
	} else {
		*to = nil
	}
	if r.state.mode == ended {
		r.dropPauses()
	}
	return nil
}

func (r *Runner) dropPauses() {
	r.Undoable.dropPauses()
	r.Redoable.dropPauses()
}

// returnTo restores a whole moment. After an error only the problem, the options and the meter have changed.
func (r *Runner) returnTo(ctx context.Context, m moment) error {
	m.options.Stay = r.Options.Stay
	r.Problem, r.Options, r.Meter = m.problem, m.options, m.meter
	kept := stored.ReadCheckpoint(m.checkpoint, m.problem)
	var restored *search.Search
	err := kept.Err
	switch {
	case err != nil:
	case m.path != nil:
		err = m.path.UnmarshalBinary(kept.Path)
	default:
		restored, err = r.decodeSearch(ctx, kept)
	}
	if err != nil {
		return err
	}
	r.Path, r.Search, r.progress = m.path, restored, restoreProgress(kept.Progress)
	r.Outcome, r.Revisited = m.outcome, m.revisited
	r.Rewrites++
	return nil
}

func (r *Runner) decodeSearch(ctx context.Context, c stored.Checkpoint) (*search.Search, error) {
	task, err := r.task(ctx)
	if err != nil {
		return nil, err
	}
	return search.Decode(ctx, c.Search, c.Format, task)
}
