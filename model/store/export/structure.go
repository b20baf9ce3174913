package export

import (
	"bufio"
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model/internal/atomicfile"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/algebra"
)

// maxStructure is the most products of strings that a file of structure constants takes.
const maxStructure = 100_000_000

const convention = "-i[e_a, e_b] = sum over c of value * e_c; indices count from 1; " +
	"only a < b is listed, as exchanging a and b changes the sign"

// Structure writes a basis and its structure constants, and returns how many there
// are. The file is JSON if its name ends in .json, and otherwise CSV with the basis
// in comments. An existing file is replaced only by a complete one.
func Structure(path string, basis algebra.Basis) (count int, err error) {
	err = atomicfile.Write(path, func(w io.Writer) (err error) {
		count, err = WriteStructure(w, basis, strings.EqualFold(filepath.Ext(path), ".json"))
		return err
	})
	return count, err
}

// WriteStructure is Structure for a stream. An algebra that is too large gives a
// *problem.Error before anything is written.
func WriteStructure(w io.Writer, basis algebra.Basis, asJSON bool) (count int, err error) {
	if size := basis.StructureSize(); size > maxStructure {
		return 0, &problem.Error{Cause: fmt.Sprintf(
			"the structure constants take %.3g products of strings, %.3g more than the limit of %.0e",
			float64(size), float64(size)-maxStructure, float64(maxStructure))}
	}
	out := bufio.NewWriter(w)
	first, between, end := "", "\n", "\n"
	if asJSON {
		fmt.Fprintf(out, "{\n  \"convention\": %q,\n  \"dimension\": %d,\n  \"elements\": [", convention, basis.Dim())
		for i := range basis.Dim() {
			fmt.Fprintf(out, "%s\n    %q", strings.Repeat(",", min(i, 1)), basis.Operator(i))
		}
		fmt.Fprint(out, "\n  ],\n  \"constants\": [")
		first, between, end = "\n    [", "],\n    [", "]"
	} else {
		fmt.Fprintf(out, "# %s\n", convention)
		for i := range basis.Dim() {
			fmt.Fprintf(out, "# e_%d = %v\n", i+1, basis.Operator(i))
		}
		fmt.Fprintln(out, "a,b,c,value")
	}
	for c := range basis.Structure() {
		row := append(out.AvailableBuffer(), first...)
		for _, index := range [...]int{c.A, c.B, c.C} {
			row = append(strconv.AppendInt(row, int64(index+1), 10), ',')
		}
		if _, err := out.Write(strconv.AppendFloat(row, c.Value, 'g', -1, 64)); err != nil {
			return count, err
		}
		count, first = count+1, between
	}
	if count > 0 {
		fmt.Fprint(out, end)
	}
	if asJSON {
		fmt.Fprint(out, "\n  ]\n}\n")
	}
	return count, out.Flush()
}
