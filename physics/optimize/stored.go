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

// Encode writes the minimiser so that DecodeLBFGS carries on bit for bit. Each
// pair is a message of its own, which keeps the encoder's buffer small.
func (o *LBFGS) Encode(e *gob.Encoder) error {
	s := o.state
	s.Pairs = len(o.memory)
	if err := e.Encode(&s); err != nil {
		return err
	}
	for _, p := range o.memory {
		if err := e.Encode(&p); err != nil {
			return err
		}
	}
	return nil
}

// DecodeLBFGS reads what Encode wrote.
func DecodeLBFGS(d *gob.Decoder) (*LBFGS, error) {
	o := new(LBFGS)
	if err := d.Decode(&o.state); err != nil {
		return nil, err
	}
	size := len(o.X)
	sound := len(o.Trial) == size && o.Pairs >= 0 && o.Pairs <= maxPairs &&
		(!o.Searching || len(o.Gradient) == size && len(o.Direction) == size)
	for i := 0; sound && i < o.Pairs; i++ {
		var p pair
		if err := d.Decode(&p); err != nil {
			return nil, err
		}
		sound = len(p.S) == size && len(p.Y) == size
		o.memory = append(o.memory, p)
	}
	if !sound {
		return nil, errors.New("the optimiser's vectors differ in length")
	}
	return o, nil
}
