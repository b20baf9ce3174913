package problem

import (
	"encoding/csv"
	"fmt"
	"io"
	"slices"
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

	table table.Table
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
	t, err := table.Parse(content, 4*MaxBins, MaxAmplitudes+3*MaxBins)
	if err != nil {
		return nil, inFile(path, err)
	}
	f := &PulseFile{
		Path: path, Names: t.Names, Pulse: physics.Pulse{Times: t.Times, Amplitudes: t.Amplitudes}, table: *t,
	}
	if bins := f.Pulse.Bins(); bins > MaxBins {
		return nil, &Error{
			File: path, Cause: fmt.Sprintf("%d bins are %d more than the limit of %d", bins, bins-MaxBins, MaxBins),
		}
	}
	if t.Names == nil {
		times := "t_start, t_end"
		if t.Instants != nil {
			times = "the time"
		}
		f.Notes = append(f.Notes,
			path+" has no header, so its columns were taken as "+times+" and the controls in the problem's order")
	}
	if t.HasUnits {
		f.Notes = append(f.Notes, unitsNote(path))
	}
	if slices.Contains(t.Names, quandaryHeading) {
		f.Notes = append(f.Notes,
			WarningPrefix+path+" has Quandary's headings, and its amplitudes were taken as they stand; "+
				"all but early versions of Quandary divide them by 2 pi, "+
				"so the controls' operators may need that factor")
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

const quandaryHeading = "p(t) (rotating)"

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
