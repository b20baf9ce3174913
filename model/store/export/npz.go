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

// A variable is a member of an .npz or a .mat file: texts, or else numbers, row by row.
type variable struct {
	name    string
	texts   []string
	numbers []float64
	columns int
	// isList gives the numbers one axis in NumPy. MATLAB has them as a row or a column.
	isList bool
}

func texts(name string, values []string) variable { return variable{name: name, texts: values} }

func matrix(name string, columns int, values []float64) variable {
	return variable{name: name, numbers: values, columns: columns}
}

func list(name string, columns int, values []float64) variable {
	return variable{name: name, numbers: values, columns: columns, isList: true}
}

// variablesOf returns those of a snapshot's pulse.
func variablesOf(s *model.Snapshot) []variable {
	all := []variable{
		list("times", 1, s.Problem.Edges(s.Pulse)), matrix("amplitudes", s.Pulse.Controls(), s.Pulse.Amplitudes),
		texts("names", s.Problem.ControlNames()),
	}
	if phases := s.Result.Phases; phases != nil {
		all = append(all, list("phases", len(*phases), *phases))
	}
	// Free parameters in an operator show in no amplitude.
	var names []string
	var values []float64
	for name, value := range s.Result.Values().All() {
		names, values = append(names, name), append(values, value)
	}
	if names != nil {
		all = append(all, texts("parameter_names", names), list("parameters", len(values), values))
	}
	if times, played := playedSamples(s); times != nil {
		all = append(all, list("played_times", 1, times), matrix("played", s.Pulse.Controls(), played))
	}
	return all
}

func writeNPZ(ctx context.Context, w io.Writer, s *model.Snapshot) error {
	return writeArrays(ctx, w, variablesOf(s)...)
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

// npy returns the variable as a file of version 1.0 of that format. Texts are UTF-32, padded to the longest.
func (v variable) npy() []byte {
	dtype, shape, data := "<f8", fmt.Sprintf("(%d,)", len(v.numbers)+len(v.texts)), appendDoubles(nil, v.numbers)
	if v.texts != nil {
		longest := 1
		for _, s := range v.texts {
			longest = max(longest, utf8.RuneCountInString(s))
		}
		dtype, data = fmt.Sprintf("<U%d", longest), make([]byte, 4*longest*len(v.texts))
		for i, s := range v.texts {
			for k, r := range []rune(s) {
				binary.LittleEndian.PutUint32(data[4*(i*longest+k):], uint32(r))
			}
		}
	} else if !v.isList {
		shape = fmt.Sprintf("(%d, %d)", len(v.numbers)/max(v.columns, 1), v.columns)
	}
	// The header is padded to a multiple of 64 bytes.
	const magic, alignment = "\x93NUMPY\x01\x00", 64
	fields := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': %s, }", dtype, shape)
	fields += strings.Repeat(" ", -(len(magic)+2+len(fields)+1)&(alignment-1)) + "\n"
	return slices.Concat(binary.LittleEndian.AppendUint16([]byte(magic), uint16(len(fields))), []byte(fields), data)
}

// writeArrays writes an .npz file.
func writeArrays(ctx context.Context, w io.Writer, all ...variable) error {
	const chunk = 1 << 20 // bytes, which take some hundredths of a second to compress
	total := 0
	for _, v := range all {
		total += len(v.numbers)
	}
	// Sampling a played pulse may have taken long, and says nothing of the time left.
	ctx = progress.Plan(ctx, "compressing the arrays", 0)
	z := zip.NewWriter(w)
	for _, v := range all {
		member, err := z.Create(v.name + ".npy")
		if err != nil {
			return err
		}
		part := progress.Part(ctx, "", float64(len(v.numbers))/float64(total))
		for _, piece := range reported(part, slices.Collect(slices.Chunk(v.npy(), chunk))) {
			if _, err := member.Write(piece); err != nil {
				return err
			}
		}
	}
	return z.Close()
}
