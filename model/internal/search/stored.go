package search

import (
	"encoding/gob"
	"errors"
	"slices"

	"github.com/liepulse/liepulse/physics/optimize"
)

// header comes first in a stored search. Each trial follows, then its optimiser.
type header struct {
	State  State
	Pool   int
	Parked bool
}

// storedTrial adds to a trial's exported fields.
type storedTrial struct {
	Trial   *trial
	Checked Candidate
}

// Encode writes the search so that Decode carries on bit for bit.
func (s *Search) Encode(e *gob.Encoder) error {
	if err := e.Encode(header{s.State, len(s.pool), s.parked != nil}); err != nil {
		return err
	}
	trials := s.pool
	if s.parked != nil {
		trials = append(slices.Clip(trials), s.parked)
	}
	for _, t := range trials {
		if err := e.Encode(storedTrial{t, t.checked}); err != nil {
			return err
		}
		if err := t.optimiser.Encode(e); err != nil {
			return err
		}
	}
	return nil
}

// Decode reads what Encode wrote for the same task.
func Decode(d *gob.Decoder, task Task) (*Search, error) {
	var h header
	if err := d.Decode(&h); err != nil {
		return nil, err
	}
	s, err := resume(task, h.State)
	if err != nil {
		return nil, err
	}
	if s.Best.Exists() && (s.Best.Pulse.Bins() != task.Bins || s.Best.Pulse.Controls() != len(task.System.Controls)) {
		return nil, errMisfit
	}
	for range h.Pool {
		t, err := s.decodeTrial(d)
		if err != nil {
			return nil, err
		}
		s.pool = append(s.pool, t)
	}
	if h.Parked {
		s.parked, err = s.decodeTrial(d)
	}
	return s, err
}

var errMisfit = errors.New("it belongs to another problem")

func (s *Search) decodeTrial(d *gob.Decoder) (*trial, error) {
	var stored storedTrial
	err := d.Decode(&stored)
	if err != nil {
		return nil, err
	}
	t := stored.Trial
	if t.optimiser, err = optimize.DecodeLBFGS(d); err != nil {
		return nil, err
	}
	t.checked = stored.Checked
	if t.Shape.Bins != s.task.Bins || len(t.optimiser.Next()) != s.space.Map(t.Shape, t.Grid, 1).Size() {
		return nil, errMisfit
	}
	return t, nil
}
