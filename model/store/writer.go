package store

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/internal/atomicfile"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

// writer is the model.Store of a locked folder.
type writer struct {
	dir     string
	lock    *lock
	state   state
	history historyText
	// problem and pulse are what the folder holds.
	problem *problem.Problem
	pulse   physics.Pulse
	// failure ends all saving: small files that still fit would tell of a pulse that did not.
	failure error
}

// SaveProgress keeps the free parameters that go with the folder's pulse, which it does not write.
func (w *writer) SaveProgress(s *model.Snapshot) error {
	s = new(*s)
	s.Result.Parameters = w.state.Snapshot.Result.Parameters
	return w.save(func(b *atomicfile.Batch) {
		w.addHistory(b, s)
		w.addProgress(b, s)
	})
}

// SaveState orders the files so that a kill between two of them leaves a
// history and a pulse no older than the checkpoint, and result.json claims
// nothing that the folder lacks.
func (w *writer) SaveState(s *model.Snapshot, checkpoint io.WriterTo) error {
	err := w.save(func(b *atomicfile.Batch) {
		w.addHistory(b, s)
		if s.Pulse.Bins() > 0 && !aliased(s.Pulse, w.pulse) {
			b.Add(w.path(pulseFile), pulseContent(s.Problem, s.Pulse))
		}
		if s.Problem != w.problem {
			if !exists(w.dir, originalFile) {
				b.Add(w.path(originalFile), content(w.problem.TOML()))
			}
			b.Add(w.path(problemFile), content(s.Problem.TOML()))
		}
		b.Add(w.path(checkpointFile), func(out io.Writer) error {
			_, err := checkpoint.WriteTo(out)
			return err
		})
		w.state.Options.Seed = s.Result.Seed
		w.addProgress(b, s)
	})
	if err != nil {
		return err
	}
	if s.Pulse.Bins() == 0 && w.pulse.Bins() > 0 {
		_ = os.Remove(w.path(pulseFile)) // An undo has gone back to before the first pulse, and the next replaces it.
	}
	w.problem, w.pulse = s.Problem, s.Pulse
	return nil
}

func (w *writer) SaveTarget(data []byte) error {
	return w.save(func(b *atomicfile.Batch) { b.Add(w.path(targetFile), content(data)) })
}

func (w *writer) save(add func(*atomicfile.Batch)) error {
	if err := cmp.Or(w.failure, w.lock.check()); err != nil {
		return err
	}
	var b atomicfile.Batch
	add(&b)
	if err := b.Commit(); err != nil {
		w.failure = fmt.Errorf("%w; the folder keeps its last good files", err)
	}
	return w.failure
}

func (w *writer) addHistory(b *atomicfile.Batch, s *model.Snapshot) {
	w.history.update(s.History)
	b.Add(w.path(historyFile), content(w.history.text))
}

func (w *writer) addProgress(b *atomicfile.Batch, s *model.Snapshot) {
	w.state.Options.Tolerance = s.Tolerance
	w.state.Snapshot, w.state.RecordStarts = *s, w.history.starts
	b.Add(w.path(stateFile), w.state.write)
	b.Add(w.path(resultFile), resultContent(s.Result))
}

func (w *writer) path(name string) string { return filepath.Join(w.dir, name) }

// aliased reports whether two pulses of snapshots, which are immutable, are one.
func aliased(p, q physics.Pulse) bool {
	return p.Bins() == q.Bins() && &p.Times[0] == &q.Times[0] && &p.Amplitudes[0] == &q.Amplitudes[0]
}

func (s *state) write(w io.Writer) error { return json.NewEncoder(w).Encode(s) }

func content(data []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}
}

func pulseContent(p *problem.Problem, pulse physics.Pulse) func(io.Writer) error {
	return func(w io.Writer) error { return p.WritePulse(w, pulse) }
}

func resultContent(r model.Result) func(io.Writer) error {
	return func(w io.Writer) error {
		e := json.NewEncoder(w)
		e.SetIndent("", "  ")
		return e.Encode(r)
	}
}
