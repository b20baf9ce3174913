package search

import (
	"encoding/binary"
	"encoding/gob"
	"errors"
	"slices"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/optimize"
)

// GobEncode stores a candidate as its bytes, which is many times faster than gob's own way with floats.
func (c Candidate) GobEncode() ([]byte, error) {
	feasible := 0.0
	if c.Feasible {
		feasible = 1
	}
	head := []float64{c.Nominal, c.Worst, feasible, float64(len(c.Pulse.Times))}
	return binary.Append(nil, binary.LittleEndian, slices.Concat(head, c.Pulse.Times, c.Pulse.Amplitudes))
}

// GobDecode undoes GobEncode.
func (c *Candidate) GobDecode(data []byte) error {
	v := make([]float64, len(data)/8)
	if _, err := binary.Decode(data, binary.LittleEndian, v); err != nil || len(v) < 4 || !(v[3] >= 0 && v[3] <= float64(len(v)-4)) {
		return errMisfit
	}
	end := 4 + int(v[3])
	*c = Candidate{Pulse: physics.Pulse{Times: v[4:end:end], Amplitudes: v[end:]}, Nominal: v[0], Worst: v[1], Feasible: v[2] == 1}
	return nil
}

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
