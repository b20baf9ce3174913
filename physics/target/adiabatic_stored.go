package target

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// storedProgress is the saved form of progress. Its field names, and those of
// its parts, are format 1 of the checkpoint and must not change.
type storedProgress struct {
	Round, Route, Slice, Tried int
	Waiting                    bool
	Operator                   []float64
	Gaps                       [][]Gap
	Sampled                    []int
	Best                       *storedOutcome
	Earlier, Progress          float64
	Done                       bool
}

type storedOutcome struct {
	Round, Route          int
	Operator              []float64
	Error, Estimate       float64
	HasError, HasEstimate bool
	Distance              float64
}

func (p progress) stored() storedProgress {
	return storedProgress{
		Round: p.Round, Route: p.Route, Slice: p.Slice, Tried: p.Tried, Waiting: p.Waiting, Operator: p.Operator,
		Gaps: p.Gaps, Sampled: p.Sampled, Best: (*storedOutcome)(p.Best), Earlier: p.Earlier, Progress: p.Progress,
		Done: p.Done,
	}
}

func (s storedProgress) progress() progress {
	return progress{
		Round: s.Round, Route: s.Route, Slice: s.Slice, Tried: s.Tried, Waiting: s.Waiting, Operator: s.Operator,
		Gaps: s.Gaps, Sampled: s.Sampled, Best: (*outcome)(s.Best), Earlier: s.Earlier, Progress: s.Progress,
		Done: s.Done,
	}
}

// MarshalBinary saves the work so far.
func (a *Adiabatic) MarshalBinary() ([]byte, error) {
	var data bytes.Buffer
	err := gob.NewEncoder(&data).Encode(a.state.stored())
	return data.Bytes(), err
}

// UnmarshalBinary restores what MarshalBinary saved for the same problem and path.
// The result is then the same, bit for bit. After an error nothing has changed.
func (a *Adiabatic) UnmarshalBinary(data []byte) error {
	var stored storedProgress
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&stored); err != nil {
		return fmt.Errorf("the saved adiabatic passage is damaged: %w", err)
	}
	s := stored.progress()
	fits := func(round, route int, operator []float64) bool {
		return round >= 0 && round < rounds && route >= 0 && route < len(a.routes) &&
			len(operator) == len(a.initial) && floats.Norm(operator, 2) > 0 &&
			floats.Norm(operator, 2) < math.MaxFloat64
	}
	if !fits(s.Round, s.Route, s.Operator) || s.Slice < 0 || len(s.Gaps) != len(a.routes) ||
		len(s.Sampled) != len(a.routes) ||
		slices.Min(s.Sampled) < 0 || s.Best == nil && (s.Done || s.Waiting) ||
		s.Best != nil && !fits(s.Best.Round, s.Best.Route, s.Best.Operator) {
		return errors.New("the saved adiabatic passage belongs to another problem")
	}
	a.state = s
	return nil
}
