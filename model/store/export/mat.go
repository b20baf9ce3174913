package export

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/liepulse/liepulse/model"
)

// The types of data elements and the classes of arrays in a Level 5 MAT-file.
const (
	miInt8   = 1
	miInt32  = 5
	miUint32 = 6
	miDouble = 9
	miMatrix = 14
	miUTF16  = 17
	miUTF32  = 18

	mxCell   = 1
	mxChar   = 4
	mxDouble = 6
)

func writeMAT(ctx context.Context, w io.Writer, s *model.Snapshot) error {
	// 116 bytes of text, no subsystem data, version 0x0100, and "MI" in little-endian order.
	header := fmt.Appendf(nil, "%-116s%s\x00\x01IM", "MATLAB 5.0 MAT-file, written by liepulse", make([]byte, 8))
	_, err := w.Write(header)
	for _, v := range reported(ctx, variablesOf(s)) {
		if err == nil {
			_, err = w.Write(v.mat())
		}
	}
	return err
}

// mat returns the variable as a matrix, or as a row of cells that hold texts.
func (v variable) mat() []byte {
	content := make([]byte, 0, 8*len(v.numbers))
	if v.texts != nil {
		for _, text := range v.texts {
			content = append(content, matText(text)...)
		}
		return matArray(v.name, mxCell, 1, len(v.texts), content)
	}
	for k := range v.columns {
		for i := k; i < len(v.numbers); i += v.columns {
			content = appendDoubles(content, v.numbers[i:i+1])
		}
	}
	return matArray(v.name, mxDouble, len(v.numbers)/v.columns, v.columns, matElement(miDouble, content))
}

// matText returns a row of characters, each of them one unit of its encoding: Octave
// counts the units and SciPy the characters. So it is UTF-16 where that will do, and else UTF-32.
func matText(s string) []byte {
	characters := []rune(s)
	kind, data := miUTF16, []byte(nil)
	if slices.ContainsFunc(characters, func(r rune) bool { return r > math.MaxUint16 }) {
		kind = miUTF32
	}
	for _, r := range characters {
		if kind == miUTF16 {
			data = binary.LittleEndian.AppendUint16(data, uint16(r))
		} else {
			data = binary.LittleEndian.AppendUint32(data, uint32(r))
		}
	}
	return matArray("", mxChar, 1, len(characters), matElement(kind, data))
}

func matArray(name string, class, rows, columns int, content []byte) []byte {
	return matElement(miMatrix, slices.Concat(
		matElement(miUint32, words(class, 0)), matElement(miInt32, words(rows, columns)), matElement(miInt8,
			[]byte(name)), content))
}

// matElement returns data with its tag, padded to a multiple of 8 bytes.
func matElement(kind int, data []byte) []byte {
	return slices.Concat(words(kind, len(data)), data, make([]byte, -len(data)&7))
}

func words(a, b int) []byte {
	return binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(nil, uint32(a)), uint32(b))
}

func appendDoubles(b []byte, values []float64) []byte {
	for _, x := range values {
		b = binary.LittleEndian.AppendUint64(b, math.Float64bits(x))
	}
	return b
}
