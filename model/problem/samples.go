package problem

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/liepulse/liepulse/model/internal/line"
	"github.com/liepulse/liepulse/model/problem/internal/table"
	"github.com/liepulse/liepulse/physics"
)

// This file gives the rows of a pulse's file their times.

// SampleWays returns the values of PulseFile.Samples.
func SampleWays() []string { return []string{table.Steps, table.Means, table.Krotov} }

// timed returns a file's pulse on its final time grid. Times that are a rounding of the problem's
// grid, or else of equal bins, become those again. If a single column of times does not fit
// the problem's duration, fits is false and the rows are the starts of bins.
func (p *Problem) timed(f *PulseFile) (pulse physics.Pulse, notes []string, fits bool) {
	pulse = f.Pulse
	if f.isUntimed {
		return pulse, []string{p.untimedNote(f)}, true
	}
	if p.Pulse.Linear {
		return p.knots(f)
	}
	if f.table.Instants != nil {
		pulse, how, fits := p.binned(f)
		if f.Names == nil {
			notes = []string{headerlessNote(f.Path, "the time")}
		}
		return pulse, append(notes, f.Path+" has one column of times, and its rows were taken as "+how), fits
	}
	pulse.Times, notes = p.unrounded(f, pulse.Times)
	return pulse, notes, true
}

// unrounded returns the equal bins of which some edges are a rounding, with a note, or else the edges themselves.
func (p *Problem) unrounded(f *PulseFile, edges []float64) (_ []float64, notes []string) {
	bins := len(edges) - 1
	for _, duration := range []float64{p.Pulse.Duration, edges[bins]} {
		if even := physics.NewPulse(duration, bins, 0).Times; f.table.Precision.Rounds(even, edges) {
			const note = "%s has rounded times, which were taken as %d equal bins up to %v"
			return even, []string{fmt.Sprintf(note, f.Path, bins, duration)}
		}
	}
	return edges, nil
}

// binned is timed for one column of times. The duration tells what the rows stand for, and how says it.
func (p *Problem) binned(f *PulseFile) (pulse physics.Pulse, how string, fits bool) {
	if edges := f.table.Edges(p.Pulse.Duration); edges != nil {
		ways, reason := f.table.Ways()
		if f.Samples != "" {
			reason = ""
		}
		way := cmp.Or(f.Samples, ways[0])
		how = fmt.Sprintf("the edges of %d bins from 0 to %v: %s%s",
			len(edges)-1, p.Pulse.Duration, table.Meanings[way], reason)
		return f.table.Between(edges, way), how, true
	}
	pulse, how, fits = f.table.Bins(p.Pulse.Duration)
	if !fits {
		return f.Pulse, fmt.Sprintf("the starts of %d bins, though they do not fit the problem's duration",
			f.Pulse.Bins()), false
	}
	return pulse, how, true
}

// hasSamples reports whether a file has a row for each edge of its bins, of which the problem makes steps.
func (p *Problem) hasSamples(f *PulseFile) bool {
	return !p.Pulse.Linear && f.table.Instants != nil && f.table.Edges(p.Pulse.Duration) != nil
}

// otherSamples returns the other ways to make bins of a file's samples, unless the user has chosen one.
func (p *Problem) otherSamples(f *PulseFile) []Reading {
	f, err := p.layOut(f)
	if err != nil || f.Samples != "" || !p.hasSamples(f) {
		return nil
	}
	ways, _ := f.table.Ways()
	var readings []Reading
	if ways[0] != table.Krotov {
		readings = p.asKnots(f, ways[0])
	}
	for _, way := range ways[1:] {
		chosen := *f
		chosen.Samples = way
		if pulse, _, err := p.Match(&chosen); err == nil {
			readings = append(readings, Reading{
				Subject: f.Path, Taken: table.Meanings[ways[0]], Other: table.Meanings[way], Problem: p, Pulse: pulse,
				Choice: fmt.Sprintf("give --samples %s for that, or %s to confirm", way, ways[0]),
			})
		}
	}
	return readings
}

// layOut returns a file as it is to be read for this problem: without a column of times, if it has none.
func (p *Problem) layOut(f *PulseFile) (*PulseFile, error) {
	f = p.inOwnTime(f)
	g, wanted := f.untimed, p.ControlNames()
	if g == nil || len(g.Values) != g.Rows*len(wanted) {
		return f, f.fault
	}
	columns, _ := findColumns(wanted, g.Names)
	named := !slices.Contains(columns, -1)
	switch {
	// Without a header, times that fit the problem more likely mean that a control is missing.
	case !named && (g.Names != nil || g.Rows != p.Pulse.Rows() || f.fault == nil && p.fitsTimes(f)):
		return f, f.fault
	case g.Rows != p.Pulse.Rows():
		return nil, (&Error{File: f.Path, Line: g.HeaderLine, Cause: fmt.Sprintf(
			"the file has no column of times, and %s where the problem has %d",
			plural(g.Rows, "row"), p.Pulse.Rows())}).
			WithHint("give --set pulse.bins=%d if they fill its duration evenly, or add the times",
				g.Rows+p.Pulse.Bins-p.Pulse.Rows())
	}
	pulse := physics.Pulse{Times: physics.NewPulse(p.Pulse.Duration, g.Rows, 0).Times, Amplitudes: g.Values}
	return &PulseFile{
		Path: f.Path, Names: g.Names, Pulse: pulse, Samples: f.Samples, table: table.Table{Remarks: g.Remarks},
		isUntimed: true,
	}, nil
}

func (p *Problem) fitsTimes(f *PulseFile) bool {
	if p.Pulse.Linear {
		return f.table.Instants != nil && f.table.Edges(p.Pulse.Duration) != nil
	}
	_, _, fits := p.timed(f)
	return fits
}

// untimedNote says how the rows of a file without times were taken.
func (p *Problem) untimedNote(f *PulseFile) string {
	note := fmt.Sprintf("%s has no column of times, so its rows were spread evenly over the duration of %v",
		f.Path, p.Pulse.Duration)
	if f.Names == nil {
		note += ", and its columns taken as the controls in the problem's order"
	}
	return note
}

// knots is timed for a problem whose amplitudes are joined by lines. A file of steps does not fit it, and gets a
// knot at each edge.
func (p *Problem) knots(f *PulseFile) (pulse physics.Pulse, notes []string, fits bool) {
	if f.table.Instants == nil {
		note := f.Path + " has steps, and each edge of its bins got the mean of the steps on either side"
		return knotsOfSteps(f.Pulse), []string{note}, false
	}
	if f.Names == nil {
		notes = []string{headerlessNote(f.Path, "the time")}
	}
	if origin := f.table.Instants[0]; origin != 0 {
		notes = append(notes, originNote(f.Path, origin))
	}
	times, rounded := p.unrounded(f, f.Pulse.Times[:f.Pulse.Bins()])
	notes = append(notes, rounded...)
	const rounding = 1e-6
	if math.Abs(f.Pulse.Duration()/p.Pulse.Duration-1) < rounding && !p.Pulse.FreeDuration {
		notes = append(notes, fmt.Sprintf("%s%s ends at %v, a step short of the duration: with linear segments "+
			"each edge of the bins needs a row, the last too", WarningPrefix, f.Path, times[len(times)-1]))
	}
	return line.Knots(times, f.Pulse.Amplitudes), notes, true
}

func knotsOfSteps(steps physics.Pulse) physics.Pulse {
	knots := slices.Concat(steps.Amplitudes, steps.Row(steps.Bins()-1))
	for i, before := range steps.Amplitudes {
		knots[i+steps.Controls()] = (before + knots[i+steps.Controls()]) / 2
	}
	return line.Knots(steps.Times, knots)
}

// notKnots is the error for a file of steps.
func (p *Problem) notKnots(f *PulseFile) *Error {
	return f.errorf("the file has steps from %s to %s, and the problem joins its amplitudes by lines",
		table.Start, table.End).
		WithHint("give a column t, with a row for each edge of the bins; or --set pulse.interpolation=%s", constant)
}

// asKnots returns the reading of a file's samples as joined by lines, unless the problem says that they are not.
func (p *Problem) asKnots(f *PulseFile, taken string) []Reading {
	const choice = "pulse.interpolation=" + linear
	if p.source == nil || p.source.find("pulse.interpolation").given() {
		return nil
	}
	q, err := p.With(choice)
	if err != nil {
		return nil
	}
	pulse, _, err := q.Match(f)
	if err != nil {
		return nil
	}
	return []Reading{{
		Subject: f.Path, Taken: table.Meanings[taken], Other: "knots joined by lines", Problem: q, Pulse: pulse,
		Choice: fmt.Sprintf("give --set %s for that, or --samples %s to confirm", choice, taken),
	}}
}
