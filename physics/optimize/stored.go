package optimize

import (
	"encoding/binary"
	"encoding/gob"
	"errors"
)

// vector is stored as its bytes, which is many times faster than gob's own way with floats.
type vector[F float32 | float64] []F

func (v *vector[F]) GobEncode() ([]byte, error) {
	return binary.Append(nil, binary.LittleEndian, []F(*v))
}

func (v *vector[F]) GobDecode(data []byte) error {
	*v = make(vector[F], len(data)/binary.Size(F(0)))
	_, err := binary.Decode(data, binary.LittleEndian, []F(*v))
	return err
}

// storedState begins a stored minimiser, and a storedPair follows for each of
// Pairs. The field names of both are format 1 of the checkpoint and must not change.
type storedState struct {
	X, Gradient      vector[float64]
	Value, Norm      float64
	Trial, Direction vector[float64]
	Searching        bool
	Step, Slope      float64
	Backtracks       int
	Scale            float64
	Pairs            int
	// Since format 2.
	Steps, Changes vector[float32]
}

type storedPair struct {
	S, Y          vector[float32]
	Ratio, Cosine float64
}

// Encode writes the minimiser so that DecodeLBFGS carries on bit for bit. Each
// pair is a message of its own, which keeps the encoder's buffer small.
func (o *LBFGS) Encode(e *gob.Encoder) error {
	err := e.Encode(&storedState{
		X: o.X, Gradient: o.Gradient, Value: o.Value, Norm: o.Norm, Trial: o.Trial, Direction: o.Direction,
		Searching: o.Searching, Step: o.Step, Slope: o.Slope, Backtracks: o.Backtracks, Scale: o.Scale,
		Pairs: len(o.memory),
		Steps: o.first.steps, Changes: o.first.changes,
	})
	if err != nil {
		return err
	}
	for _, p := range o.memory {
		if err := e.Encode(&storedPair{S: p.S, Y: p.Y, Ratio: p.Ratio, Cosine: p.Cosine}); err != nil {
			return err
		}
	}
	return nil
}

// DecodeLBFGS reads what Encode wrote.
func DecodeLBFGS(d *gob.Decoder) (*LBFGS, error) {
	var s storedState
	if err := d.Decode(&s); err != nil {
		return nil, err
	}
	o := &LBFGS{state: state{
		X: s.X, Gradient: s.Gradient, Value: s.Value, Norm: s.Norm, Trial: s.Trial, Direction: s.Direction,
		Searching: s.Searching, Step: s.Step, Slope: s.Slope, Backtracks: s.Backtracks, Scale: s.Scale, Pairs: s.Pairs,
	}, first: diagonal{s.Steps, s.Changes}}
	size := len(s.X)
	sound := len(s.Trial) == size && s.Pairs >= 0 && s.Pairs <= maxPairs &&
		len(s.Steps) == len(s.Changes) && (len(s.Steps) == 0 || len(s.Steps) == size) &&
		(!s.Searching || len(s.Gradient) == size && len(s.Direction) == size)
	for i := 0; sound && i < s.Pairs; i++ {
		var p storedPair
		if err := d.Decode(&p); err != nil {
			return nil, err
		}
		sound = len(p.S) == size && len(p.Y) == size
		o.memory = append(o.memory, pair{S: p.S, Y: p.Y, Ratio: p.Ratio, Cosine: p.Cosine})
	}
	if !sound {
		return nil, errors.New("the optimiser's vectors differ in length")
	}
	return o, nil
}
