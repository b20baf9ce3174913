// Package line says what a system feels of a programmed pulse: its rows as steps or joined by lines, sent through
// a filter, with idle time around them. Solvers take steps alone, so the package turns that waveform into steps.
//
// H is linear in the amplitudes. So a commutator-free Magnus step of fourth order is a few constant pieces, whose
// amplitudes follow linearly from the waveform's moments over the step (Alvermann and Fehske, arXiv:1102.5071).
// The moments are exact, however short the filter is.
package line

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
)

// Line is the way from the instrument to the system. It is immutable.
//
// A pulse may have columns after those of the controls. They are constant, and act unfiltered at all times.
type Line struct {
	// Linear is set if the rows of a pulse are knots: amplitudes at the edges of its bins.
	Linear bool
	// Padding is the time before and after the pulse in which nothing is programmed.
	Padding float64
	// Filters has an entry for each control, which is nil for one without a filter.
	Filters []*Filter
}

// IsPlain reports whether the system feels the programmed steps as they are.
func (l Line) IsPlain() bool { return !l.Linear && l.Padding == 0 && !l.HasFilter() }

// HasFilter reports whether any control has one.
func (l Line) HasFilter() bool {
	return slices.ContainsFunc(l.Filters, func(f *Filter) bool { return f != nil })
}

// Edges returns those of the bins of a programmed pulse. If the line is linear they are the times of its rows.
//
// A physics.Pulse has a bin for each row. So that n knots can be one, their times are kept shrunk by (n - 1)/n, and
// the last is repeated at full size. Equally spaced knots so become equal bins of the same duration.
func (l Line) Edges(p physics.Pulse) []float64 {
	rows := p.Bins()
	switch {
	case !l.Linear || rows < 2:
		return p.Times
	case isEven(p.Times):
		return physics.NewPulse(p.Duration(), rows-1, 0).Times
	}
	edges := make([]float64, rows)
	for r := range edges {
		edges[r] = p.Times[r] * float64(rows) / float64(rows-1)
	}
	edges[rows-1] = p.Times[rows]
	return edges
}

// Knots returns the pulse with a row at each of two or more times, which begin at 0. Edges gives them back.
func Knots(times, amplitudes []float64) physics.Pulse {
	rows := len(times)
	p := physics.Pulse{Times: physics.NewPulse(times[rows-1], rows, 0).Times, Amplitudes: amplitudes}
	if !isEven(times) {
		for r, t := range times {
			p.Times[r] = t * float64(rows-1) / float64(rows)
		}
	}
	return p
}

// isEven reports whether times rise from 0 in equal steps, to the last digits.
func isEven(times []float64) bool {
	const rounding = 1e-15
	last := len(times) - 1
	for i, t := range times {
		if !(math.Abs(t-times[last]*(float64(i)/float64(last))) <= rounding*times[last]) {
			return false
		}
	}
	return true
}

// Span returns the times between which the system evolves.
func (l Line) Span(p physics.Pulse) (from, to float64) {
	return p.Times[0] - l.Padding, p.Times[p.Bins()] + l.Padding
}

// Resample returns a programmed pulse stretched to a duration, on so many equal bins. Steps are averaged, and
// knots are read off the lines between the old ones.
func (l Line) Resample(p physics.Pulse, duration float64, bins int) physics.Pulse {
	if !l.Linear {
		return control.Resample(p, duration, bins)
	}
	knots := physics.NewPulse(duration, bins+1, 0)
	knots.Amplitudes = l.Programmed(p, physics.NewPulse(p.Duration(), bins, 0).Times)
	return knots
}

// Programmed returns a row for each of some times, with the amplitudes before any filter.
func (l Line) Programmed(p physics.Pulse, times []float64) []float64 {
	l.Filters = nil
	return l.Played(p, times)
}

// Played returns a row for each of some times, with the amplitudes that the system feels. At a jump within the
// pulse that is the later value.
func (l Line) Played(p physics.Pulse, times []float64) []float64 {
	edges, width := l.Edges(p), p.Controls()
	l.Filters = append(slices.Clip(l.Filters), make([]*Filter, width-len(l.Filters))...)
	rows := make([]float64, len(times)*width)
	for _, run := range l.runs() {
		for i, t := range times {
			first, weights := run.filter.weightsAt(t, edges)
			l.add(rows[i*width:][:width], p, run, first, weights)
		}
	}
	return rows
}

// A run is some neighbouring columns with one filter.
type run struct {
	from, to int
	filter   *Filter
}

func (l Line) runs() (runs []run) {
	for k, f := range l.Filters {
		if k == 0 || f != l.Filters[k-1] {
			runs = append(runs, run{from: k, filter: f})
		}
		runs[len(runs)-1].to = k + 1
	}
	return runs
}

// A weight is the share that one bin has in a played amplitude: by its value at its start, and at its end.
// The two values differ only if the line is linear.
type weight struct{ start, end float64 }

// eachRow calls visit for the rows of a pulse that some bins have, from first on, with the weight of each.
// Bins outside the pulse are passed over.
func (l Line) eachRow(p physics.Pulse, first int, weights []weight, visit func(row int, weight float64)) {
	bins := p.Bins()
	if l.Linear {
		bins--
	}
	from, to, carried := max(first, 0), min(first+len(weights), bins), 0.0
	for bin := from; bin < to; bin++ {
		w := weights[bin-first]
		if l.Linear {
			visit(bin, carried+w.start)
			carried = w.end
		} else {
			visit(bin, w.start+w.end)
		}
	}
	if l.Linear && from < to {
		visit(to, carried)
	}
}

// add adds the weighted bins of a pulse to the columns of a run.
func (l Line) add(sum []float64, p physics.Pulse, r run, first int, weights []weight) {
	width := len(sum)
	l.eachRow(p, first, weights, func(row int, weight float64) {
		floats.AddScaled(sum[r.from:r.to], weight, p.Amplitudes[row*width:][r.from:r.to])
	})
}

// binsWithin returns the range of the bins that overlap an interval.
func binsWithin(edges []float64, from, to float64) (first, end int) {
	first = sort.Search(len(edges)-1, func(bin int) bool { return edges[bin+1] > from })
	return first, max(first, min(sort.SearchFloat64s(edges, to), len(edges)-1))
}

// SampleTimes returns about so many times across the Span of a pulse. If the bins are fewer, their edges are among
// them.
func (l Line) SampleTimes(p physics.Pulse, count int) (times []float64) {
	from, to := l.Span(p)
	marks := l.Edges(p)
	if len(marks) > count {
		marks = []float64{p.Times[0], p.Times[p.Bins()]}
	}
	marks = slices.Compact(slices.Concat([]float64{from}, marks, []float64{to}))
	for i, end := range marks[1:] {
		const rounding = 1e-9
		parts := math.Ceil(float64(count)*(end-marks[i])/(to-from) - rounding)
		for part := 0.0; part < max(parts, 1); part++ {
			times = append(times, marks[i]+(end-marks[i])*part/max(parts, 1))
		}
	}
	return append(times, to)
}
