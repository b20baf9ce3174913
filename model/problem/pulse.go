package problem

import (
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/table"
	"github.com/liepulse/liepulse/model/problem/internal/text"
	"github.com/liepulse/liepulse/physics"
)

// maxPulseBytes leaves room for MaxAmplitudes at full precision.
const maxPulseBytes = 1 << 30

// PulseFile is a pulse as a file gives it. Problem.Match and Problem.Adapt turn it into a problem's pulse.
type PulseFile struct {
	Path string
	// Names head the pulse's columns. They are nil if the file has no header.
	Names []string
	// Pulse begins at time 0. If the file has one column of times, its rows are
	// the starts of bins here, and Match lets the problem's duration decide.
	Pulse physics.Pulse
	// Notes tell the user what was assumed while reading.
	Notes []string
	// Values are those of the free parameters, if the pulse is that of a run.
	Values Values

	// Samples is one of SampleWays, which says how to make bins of rows that stand at their edges.
	// If it is empty, the numbers decide.
	Samples string

	table table.Table
	// untimed is the file with no column taken for the times, if it could be that. Only a problem can
	// tell, so fault then keeps the reason, if there is one, why it cannot have times.
	untimed *table.Grid
	fault   error
	// isUntimed is set once that has been chosen.
	isUntimed bool
	// writtenTime is the unit from which the times have been converted, if they have.
	writtenTime string
}

func isTimeColumn(name string) bool { return table.TimeColumn(name) != "" }

// ReadPulse reads a table with the columns t_start and t_end, or one column of times, and
// one for each control, as liepulse, spreadsheets, pandas, NumPy, MATLAB, QuTiP and the like save it.
func ReadPulse(path string) (*PulseFile, error) {
	content, note, fault := readText(path, maxPulseBytes)
	if fault != nil {
		return nil, fault
	}
	file, err := parsePulse(path, content)
	if err == nil && note != "" {
		file.Notes = append(file.Notes, note)
	}
	return file, err
}

func parsePulse(path, content string) (*PulseFile, error) {
	const maxLines, maxCells = 4 * MaxBins, MaxAmplitudes + 3*MaxBins
	t, err := table.Parse(content, maxLines, maxCells)
	var untimed *table.Grid
	if err != nil || !t.HasTimeHeading {
		g, other := table.Columns(content, maxLines, maxCells)
		if other == nil && !g.HasTimes() && g.Rows <= MaxBins+1 {
			untimed = g
		}
	}
	switch {
	case err != nil && untimed == nil:
		return nil, inFile(path, err)
	case err != nil:
		rows := physics.NewPulse(float64(untimed.Rows), untimed.Rows, 0)
		rows.Amplitudes = untimed.Values
		return &PulseFile{
			Path: path, Names: untimed.Names, Pulse: rows, untimed: untimed, fault: inFile(path, err),
		}, nil
	}
	f := &PulseFile{
		Path: path, Names: t.Names, Pulse: physics.Pulse{Times: t.Times, Amplitudes: t.Amplitudes}, table: *t,
		untimed: untimed,
	}
	if bins := f.Pulse.Bins() - min(len(t.Instants), 1); bins > MaxBins {
		return nil, &Error{
			File: path, Cause: fmt.Sprintf("%d bins are %d more than the limit of %d", bins, bins-MaxBins, MaxBins),
		}
	}
	if t.Names == nil && t.Instants == nil {
		f.Notes = append(f.Notes, headerlessNote(path, "t_start, t_end"))
	}
	if t.TextColumns != nil {
		f.Notes = append(f.Notes,
			path+" has columns without numbers, which were passed over: "+text.List(t.TextColumns))
	}
	if origin := t.Times[0]; origin != 0 {
		for l := range t.Times {
			t.Times[l] -= origin
			if l > 0 && t.Times[l] <= t.Times[l-1] {
				return nil, &Error{File: path, Cause: fmt.Sprintf("bin %d is too short to tell from rounding error", l)}
			}
		}
		if t.Instants == nil {
			f.Notes = append(f.Notes, originNote(path, origin))
		}
	}
	return f, nil
}

func headerlessNote(path, times string) string {
	return path + " has no header, so its columns were taken as " + times + " and the controls in the problem's order"
}

func originNote(path string, origin float64) string {
	return fmt.Sprintf("%s begins at time %g, which was taken as 0; check that no row is missing", path, origin)
}

// WritePulse writes a pulse as CSV, with numbers that read back exactly. Nil names leave the header out.
func WritePulse(w io.Writer, names []string, pulse physics.Pulse) error {
	return writeRows(w, names, pulse, []string{table.Start, table.End}, pulse.Times)
}

// Write writes the file's numbers and units as CSV that reads back as the same pulse, for any problem.
func (f *PulseFile) Write(w io.Writer) error {
	names, pulse, remarks := slices.Clone(f.Names), f.Pulse, f.table.Remarks
	headings, times := []string{table.Start, table.End}, pulse.Times
	switch g := f.untimed; {
	case g != nil:
		names, remarks, headings = slices.Clone(g.Names), g.Remarks, nil
		pulse = physics.Pulse{Times: make([]float64, g.Rows+1), Amplitudes: g.Values}
	case f.table.Instants != nil:
		headings, times = []string{f.table.TimeHeading()}, f.table.Instants
	}
	for i := range headings {
		if f.table.TimeRemark != "" {
			headings[i] += " [" + strings.Trim(f.table.TimeRemark, " _/()[]") + "]"
		}
	}
	for c := range min(len(names), len(remarks)) {
		if !strings.HasSuffix(names[c], remarks[c]) {
			names[c] += " [" + remarks[c] + "]"
		}
	}
	return writeRows(w, names, pulse, headings, times)
}

// writeRows begins each row with as many times as those have headings, from its own on.
func writeRows(w io.Writer, names []string, pulse physics.Pulse, headings []string, times []float64) error {
	if names != nil {
		if err := csv.NewWriter(w).WriteAll([][]string{slices.Concat(headings, names)}); err != nil {
			return err
		}
	}
	var row []byte
	for l := range pulse.Bins() {
		row = row[:0]
		for _, numbers := range [2][]float64{times[min(l, len(times)):][:len(headings)], pulse.Row(l)} {
			for _, x := range numbers {
				row = append(strconv.AppendFloat(row, x, 'g', -1, 64), ',')
			}
		}
		row[len(row)-1] = '\n'
		if _, err := w.Write(row); err != nil {
			return err
		}
	}
	return nil
}
