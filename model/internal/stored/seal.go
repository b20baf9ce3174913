// Package stored has the binary formats of a run folder: the checkpoint and the target.
//
// Each is a sealed file: a label, a fingerprint of what it belongs to, a gob stream,
// and the CRC-32C of all that. A label ends in the version of its content.
package stored

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"hash/crc32"
	"io"
)

// Why a file is of no use, in words that follow its name.
var (
	errMissing = errors.New("is missing")
	ErrDamaged = errors.New("is damaged")
	errForeign = errors.New("belongs to another problem")
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

type counter int64

func (c *counter) Write(p []byte) (int, error) {
	*c += counter(len(p))
	return len(p), nil
}

func seal(w io.Writer, label string, fingerprint uint64, content func(*gob.Encoder) error) (int64, error) {
	var written counter
	sum := crc32.New(castagnoli)
	out := bufio.NewWriterSize(io.MultiWriter(w, sum, &written), 1<<16)
	_, _ = out.Write(binary.LittleEndian.AppendUint64([]byte(label), fingerprint)) // Flush reports it
	err := content(gob.NewEncoder(out))
	if err == nil {
		err = out.Flush()
	}
	if err != nil {
		return int64(written), err
	}
	n, err := w.Write(sum.Sum(nil))
	return int64(written) + int64(n), err
}

func unseal(data []byte, label string, fingerprint uint64) (*gob.Decoder, error) {
	end := len(data) - crc32.Size
	if end < len(label)+8 || !bytes.HasPrefix(data, []byte(label)) ||
		crc32.Checksum(data[:end], castagnoli) != binary.BigEndian.Uint32(data[end:]) {
		return nil, ErrDamaged
	}
	if binary.LittleEndian.Uint64(data[len(label):]) != fingerprint {
		return nil, errForeign
	}
	return gob.NewDecoder(bytes.NewReader(data[len(label)+8 : end])), nil
}
