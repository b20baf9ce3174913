package problem

import (
	"fmt"
	"math"
	"slices"

	"github.com/liepulse/liepulse/model/internal/line"
	"github.com/liepulse/liepulse/model/problem/internal/table"
	"github.com/liepulse/liepulse/physics"
)

// This file reads the pulse of a problem whose amplitudes are joined by lines.

// knots is timed for such a problem. A file of steps does not fit it, and gets a knot at each edge.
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
