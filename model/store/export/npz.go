package export

import (
	"archive/zip"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/physics/progress"
)

func writeNPZ(ctx context.Context, w io.Writer, s *model.Snapshot) error {
	arrays := []array{
		numbers("times", s.Problem.Edges(s.Pulse)),
		matrixOf("amplitudes", s.Pulse.Bins(), s.Pulse.Controls(), s.Pulse.Amplitudes),
		texts("names", s.Problem.ControlNames()),
	}
	if phases := s.Result.Phases; phases != nil {
		arrays = append(arrays, numbers("phases", *phases))
	}
	if names, values := parameters(s); names != nil {
		arrays = append(arrays, texts("parameter_names", names), numbers("parameters", values))
	}
	if times, played := playedSamples(s); times != nil {
		arrays = append(arrays, numbers("played_times", times),
			matrixOf("played", len(times), s.Pulse.Controls(), played))
	}
	return writeArrays(ctx, w, arrays...)
}

// parameters returns the free numbers that go with the pulse. Those in an operator show in no amplitude.
func parameters(s *model.Snapshot) (names []string, values []float64) {
	for name, value := range s.Result.Values().All() {
		names, values = append(names, name), append(values, value)
	}
	return names, values
}

// playedSamples returns times and a row of played amplitudes for each, or nil if those are the programmed steps.
func playedSamples(s *model.Snapshot) (times, rows []float64) {
	// Lines between the samples then miss a filtered step by about a thousandth. Large pulses get fewer.
	const fewest, perBin, mostNumbers = 1000, 16, 1 << 24
	if s.Problem.IsPlayedAsProgrammed() {
		return nil, nil
	}
	each := min(perBin, max(mostNumbers/len(s.Pulse.Amplitudes), 2))
	return s.Problem.Played(s.Pulse, max(fewest, each*s.Problem.BinsOf(s.Pulse)))
}

// An array is a member of an .npz file. Its type and shape are as NumPy spells them.
type array struct {
	name, dtype, shape string
	data               []byte
}

func numbers(name string, values []float64) array {
	return array{name, "<f8", fmt.Sprintf("(%d,)", len(values)), appendDoubles(nil, values)}
}

// matrixOf takes the values row by row.
func matrixOf(name string, rows, columns int, values []float64) array {
	return array{name, "<f8", fmt.Sprintf("(%d, %d)", rows, columns), appendDoubles(nil, values)}
}

// texts stores strings as UTF-32, each padded to the length of the longest.
func texts(name string, values []string) array {
	longest := 1
	for _, s := range values {
		longest = max(longest, utf8.RuneCountInString(s))
	}
	data := make([]byte, 4*longest*len(values))
	for i, s := range values {
		for k, r := range []rune(s) {
			binary.LittleEndian.PutUint32(data[4*(i*longest+k):], uint32(r))
		}
	}
	return array{name, fmt.Sprintf("<U%d", longest), fmt.Sprintf("(%d,)", len(values)), data}
}

// header is that of version 1.0 of the .npy format, which pads it to a multiple of 64 bytes.
func (a array) header() []byte {
	const magic, alignment = "\x93NUMPY\x01\x00", 64
	fields := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': %s, }", a.dtype, a.shape)
	fields += strings.Repeat(" ", -(len(magic)+2+len(fields)+1)&(alignment-1)) + "\n"
	return append(binary.LittleEndian.AppendUint16([]byte(magic), uint16(len(fields))), fields...)
}

// writeArrays writes an .npz file.
func writeArrays(ctx context.Context, w io.Writer, arrays ...array) error {
	const chunk = 1 << 20 // bytes, which take some hundredths of a second to compress
	total := 0
	for _, a := range arrays {
		total += len(a.data)
	}
	z := zip.NewWriter(w)
	for _, a := range arrays {
		member, err := z.Create(a.name + ".npy")
		if err != nil {
			return err
		}
		part := progress.Part(ctx, "", float64(len(a.data))/float64(total))
		for _, piece := range reported(part, slices.AppendSeq([][]byte{a.header()}, slices.Chunk(a.data, chunk))) {
			if _, err := member.Write(piece); err != nil {
				return err
			}
		}
	}
	return z.Close()
}
