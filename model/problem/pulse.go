package problem

import (
	"encoding/csv"
	"fmt"
	"io"
	"strconv"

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
		if g, other := table.Columns(content, maxLines, maxCells); other == nil && !g.HasTimes() && g.Rows <= MaxBins {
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
	if bins := f.Pulse.Bins(); bins > MaxBins {
		return nil, &Error{
			File: path, Cause: fmt.Sprintf("%d bins are %d more than the limit of %d", bins, bins-MaxBins, MaxBins),
		}
	}
	if t.Names == nil && t.Instants == nil {
		f.Notes = append(f.Notes, headerlessNote(path, "t_start, t_end"))
	}
	if t.HasUnits {
		f.Notes = append(f.Notes, unitsNote(path))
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
			f.Notes = append(f.Notes,
				fmt.Sprintf("%s begins at time %g, which was taken as 0; check that no row is missing", path, origin))
		}
	}
	return f, nil
}

func headerlessNote(path, times string) string {
	return path + " has no header, so its columns were taken as " + times + " and the controls in the problem's order"
}

func unitsNote(path string) string {
	return path + " has units or remarks with its headings, which were passed over: no number was converted"
}

// WritePulse writes a pulse as CSV, with numbers that read back exactly. Nil names leave the header out.
func WritePulse(w io.Writer, names []string, pulse physics.Pulse) error {
	if names != nil {
		if err := csv.NewWriter(w).WriteAll(
			[][]string{append([]string{table.Start, table.End}, names...)}); err != nil {
			return err
		}
	}
	var row []byte
	for l := range pulse.Bins() {
		row = strconv.AppendFloat(row[:0], pulse.Times[l], 'g', -1, 64)
		row = strconv.AppendFloat(append(row, ','), pulse.Times[l+1], 'g', -1, 64)
		for _, u := range pulse.Row(l) {
			row = strconv.AppendFloat(append(row, ','), u, 'g', -1, 64)
		}
		row = append(row, '\n')
		if _, err := w.Write(row); err != nil {
			return err
		}
	}
	return nil
}
