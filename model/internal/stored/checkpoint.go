package stored

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"io"

	"github.com/liepulse/liepulse/model/problem"
)

// checkpointLabels holds the label of each format, from 1. The last is the one that is written.
var checkpointLabels = []string{"liepulse checkpoint 1\n", "liepulse checkpoint 2\n", "liepulse checkpoint 3\n"}

// These structs are the stored form of a runner's progress, and nothing else uses
// them. Gob goes by the names of their fields, so none may be renamed, removed or
// given another meaning. Each format only adds to the one before, so an earlier
// one is read with the later fields at zero. Format 3 adds those of a line, and the variables of pairs and formulas.

// Head begins a checkpoint. The search follows if Path is empty.
type Head struct {
	Progress Progress
	Path     []byte

	// Since format 2. FirstRelease is true of every checkpoint of format 1.
	FirstRelease bool
	Smooth       string
}

// Progress is how far a run has come.
type Progress struct {
	Stages  []Stage
	Seconds float64
	History []Record
	Notes   []string
}

// Stage is one of a run's.
type Stage struct {
	Name       string
	State      string
	Seconds    float64
	Infidelity *float64
	Note       string
}

// Record is one evaluation.
type Record struct {
	Evaluation int
	Seconds    float64
	Stage      string
	Infidelity float64
	Start      int
}

// WriteCheckpoint writes a head, and then the search unless the head has a path.
func WriteCheckpoint(w io.Writer, p *problem.Problem, head Head, search func(*gob.Encoder) error) (int64, error) {
	return seal(w, checkpointLabels[len(checkpointLabels)-1], runFingerprint(p), func(e *gob.Encoder) error {
		if err := e.Encode(head); err != nil || head.Path != nil {
			return err
		}
		return search(e)
	})
}

// Checkpoint is a stored one, read as far as it can be without a setup.
type Checkpoint struct {
	Head
	Format int
	// Search holds the rest.
	Search *gob.Decoder
	// Err says why the checkpoint is of no use. That of another problem still has its head.
	Err error
}

// ReadCheckpoint reads a checkpoint of any format.
func ReadCheckpoint(data []byte, p *problem.Problem) (c Checkpoint) {
	if len(data) == 0 {
		return Checkpoint{Err: errMissing}
	}
	for i, label := range checkpointLabels {
		sealed, ok := bytes.CutPrefix(data, []byte(label))
		if !ok || len(sealed) < 8 {
			continue
		}
		own := binary.LittleEndian.Uint64(sealed)
		c.Search, c.Err = unseal(data, label, own)
		if c.Err != nil || c.Search.Decode(&c.Head) != nil {
			break
		}
		c.Format = i + 1
		c.FirstRelease = c.FirstRelease || c.Format == 1
		if own != runFingerprint(p) {
			c.Err = errForeign
		}
		return c
	}
	return Checkpoint{Err: ErrDamaged}
}
