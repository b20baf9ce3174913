package matrix

import (
	"bytes"
	"encoding/binary"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// NPYMark begins a NumPy .npy file.
const NPYMark = "\x93NUMPY"

var (
	npyType  = regexp.MustCompile(`['"]descr['"]:\s*['"]([<>|=])([a-zA-Z])([0-9]*)['"]`)
	npyOrder = regexp.MustCompile(`['"]fortran_order['"]:\s*(True|False)`)
	npyShape = regexp.MustCompile(`['"]shape['"]:\s*\(([0-9L,\s]*)\)`)
	npyTypes = []string{"c16", "c8", "f8", "f4", "i8", "i4", "i2", "i1", "u8", "u4", "u2", "u1", "b1"}
	digits   = regexp.MustCompile(`[0-9]+`)
)

// NPYText returns the matrix of a .npy file as a text that Parse reads.
func NPYText(data []byte) (string, error) {
	damaged := text.Errorf(0, "the .npy file is damaged or cut short")
	// The header is a Python dictionary on one line, after bytes that may hold anything.
	const prefix = len(NPYMark) + 4
	header, body, _ := bytes.Cut(data[min(prefix, len(data)):], []byte("\n"))
	kind, order, shape := npyType.FindSubmatch(header), npyOrder.FindSubmatch(header), npyShape.FindSubmatch(header)
	switch {
	case order == nil || shape == nil:
		return "", damaged
	case kind == nil || !slices.Contains(npyTypes, string(kind[2])+string(kind[3])):
		return "", text.Errorf(0, "the array is not one of plain numbers").WithHint(
			"save numpy.asarray(U, dtype=complex), or U.full() from QuTiP")
	}
	lengths := digits.FindAllString(string(shape[1]), -1)
	if len(lengths) != 2 {
		return "", text.Errorf(0, "the array has the shape (%s), and a matrix has two axes",
			text.Excerpt(string(shape[1])))
	}
	rows, _ := strconv.Atoi(lengths[0]) // an overflow gives a size that is refused
	columns, _ := strconv.Atoi(lengths[1])
	if _, err := Sites(rows, columns); err != nil {
		return "", err
	}
	width, _ := strconv.Atoi(string(kind[3]))
	if len(body) < rows*columns*width {
		return "", damaged
	}
	var b strings.Builder
	for r := range rows {
		cells := make([]string, columns)
		for c := range cells {
			at := r*columns + c
			if string(order[1]) == "True" {
				at = c*rows + r
			}
			cells[c] = npyNumber(body[at*width:][:width], kind[2][0], kind[1][0] == '>')
		}
		b.WriteString(strings.Join(cells, ", ") + "\n")
	}
	return b.String(), nil
}

// npyNumber writes an element with the fewest digits that keep its value.
func npyNumber(element []byte, kind byte, bigEndian bool) string {
	if half := len(element) / 2; kind == 'c' {
		re, im := npyNumber(element[:half], 'f', bigEndian), npyNumber(element[half:], 'f', bigEndian)
		switch {
		case im == "0" || im == "-0":
			return re
		case im[0] != '-' && im[0] != '+':
			re += "+"
		}
		return re + im + "i"
	}
	var wide [8]byte
	copy(wide[:], element)
	if bigEndian {
		slices.Reverse(wide[:len(element)])
	}
	word, spare := binary.LittleEndian.Uint64(wide[:]), 64-8*len(element)
	switch {
	case kind == 'f' && len(element) == 4:
		return strconv.FormatFloat(float64(math.Float32frombits(uint32(word))), 'g', -1, 32)
	case kind == 'f':
		return strconv.FormatFloat(math.Float64frombits(word), 'g', -1, 64)
	case kind == 'i':
		return strconv.FormatInt(int64(word<<spare)>>spare, 10)
	}
	return strconv.FormatUint(word, 10)
}
