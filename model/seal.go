package model

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"hash/crc32"
	"hash/fnv"
	"io"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/ket"
	"github.com/liepulse/liepulse/physics/pauli"
)

// A sealed file is a label, a fingerprint of what it belongs to, a gob stream,
// and the CRC-32C of all that. A label ends in the version of its content.

var (
	errMissing = errors.New("is missing")
	errDamaged = errors.New("is damaged")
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
		return nil, errDamaged
	}
	if binary.LittleEndian.Uint64(data[len(label):]) != fingerprint {
		return nil, errForeign
	}
	return gob.NewDecoder(bytes.NewReader(data[len(label)+8 : end])), nil
}

// fingerprint hashes settings, operators and numbers, to nine digits, on which all processors agree.
func fingerprint(settings string, operators []pauli.Sum, numbers ...float64) uint64 {
	h := fnv.New64a()
	fmt.Fprintln(h, settings)
	for _, operator := range operators {
		for _, t := range operator {
			fmt.Fprintf(h, "%.9g %v,", t.Coeff, t.String)
		}
		fmt.Fprintln(h)
	}
	fmt.Fprintf(h, "%.9g", numbers)
	return h.Sum64()
}

// laterTargetKeys returns the text of the keys that the first release lacked. It is
// empty for a target without them, whose fingerprint so stays as it was.
func laterTargetKeys(t problem.Target) string {
	if t.InitialKet == nil && t.State == nil && t.Window == 0 && t.Unitary == nil && t.From == nil &&
		t.FromKets == nil && t.Kind != problem.Energy {
		return ""
	}
	var text strings.Builder
	fmt.Fprintf(&text, "%s %.9g %x %x", t.Kind, t.Window, fingerprint("", t.From), fingerprint("", t.To))
	for _, k := range slices.Concat([]ket.Ket{t.InitialKet, t.State}, t.FromKets, t.ToKets) {
		for _, term := range k {
			fmt.Fprintf(&text, "%.9g", term.Coeff)
			for _, f := range term.Factors {
				fmt.Fprintf(&text, " %d %d %.9g", f.Sites, f.Ones, f.Amplitudes)
			}
		}
		text.WriteByte('\n')
	}
	if u := t.Unitary; u != nil {
		fmt.Fprintf(&text, "%d %.9g", u.Sites, u.Matrix)
	}
	return text.String()
}

// runFingerprint covers what a search follows from.
func (s *Setup) runFingerprint() uint64 {
	p := s.problem
	numbers := []float64{
		p.Target.Angle, p.Target.AdiabaticDuration, p.Pulse.Duration, float64(p.Pulse.Bins), p.Pulse.Bandwidth,
	}
	for _, k := range p.Controls {
		numbers = append(numbers, k.Lower, k.Upper)
	}
	for _, r := range p.Robust {
		numbers = append(numbers, r.Low, r.High)
	}
	if p.Pulse.Slew > 0 {
		numbers = append(numbers, p.Pulse.Slew)
	}
	operators := append([]pauli.Sum{p.Target.Initial, p.Target.Hamiltonian, p.Target.Bridge, p.System.Drift},
		p.System.Controls...)
	return fingerprint(fmt.Sprint(p.Target.Method, p.Pulse.ZeroEnds, p.Pulse.FreeDuration)+laterTargetKeys(p.Target)+
		noiseFingerprint(p), operators, numbers...)
}
