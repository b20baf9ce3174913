package table

import (
	"fmt"
	"math"
	"slices"

	"github.com/liepulse/liepulse/physics"
)

// timeNoise is the share of the duration by which times may be off, as in single precision.
const timeNoise = 1e-6

// Bins makes a pulse of a table with one column of times. The duration tells
// what the rows stand for, and how says it, to follow "its rows were taken as".
// If no reading lasts that long, ok is false.
func (t *Table) Bins(duration float64) (pulse physics.Pulse, how string, ok bool) {
	rows, first := len(t.Instants), t.Instants[0]
	last, step := t.Instants[rows-1], duration/float64(rows)
	pulse = physics.Pulse{Times: physics.NewPulse(duration, rows, 0).Times, Amplitudes: t.Amplitudes}
	whole := fmt.Sprintf("%d bins up to %v", rows, duration)
	for _, reading := range []struct {
		name, heading string
		first         float64
	}{{"starts", Start, 0}, {"middles", "", step / 2}, {"ends", End, step}, {"starts", Start, first}} {
		if (t.instantsAre == "" || t.instantsAre == reading.heading) && t.isEven(reading.first, step) {
			if reading.first != 0 && reading.heading == Start {
				whole += fmt.Sprintf(", with the time %v as 0", first)
			}
			return pulse, "the " + reading.name + " of " + whole, true
		}
	}
	if t.instantsAre != End && t.isEven(first, duration/float64(rows-1)) {
		pulse, how = t.between(physics.NewPulse(duration, rows-1, 0).Times)
		return pulse, how, true
	}
	// Equal steps that suit another duration are not to be ended with an odd bin.
	if t.isEven(first, (last-first)/float64(rows-1)) {
		return physics.Pulse{}, "", false
	}
	widest := 0.0
	for r := 1; r < rows; r++ {
		widest = max(widest, t.Instants[r]-t.Instants[r-1])
	}
	reaches := t.agrees(last, duration, last-t.Instants[rows-2], duration)
	whole = fmt.Sprintf("%d uneven bins up to %v", rows, duration)
	switch {
	case first == 0 && reaches && t.instantsAre != End:
		pulse, how = t.between(append(slices.Clone(t.Instants[:rows-1]), duration))
		return pulse, "uneven " + how, true
	case first > 0 && reaches && t.instantsAre != Start:
		pulse.Times = slices.Concat([]float64{0}, t.Instants[:rows-1], []float64{duration})
		return pulse, "the ends of " + whole, true
	// A last bin far wider than the others would sooner mean that rows are missing.
	case first == 0 && last < duration && duration-last <= 2*widest && t.instantsAre != End:
		pulse.Times = append(slices.Clone(t.Instants), duration)
		return pulse, "the starts of " + whole, true
	}
	return physics.Pulse{}, "", false
}

// isEven reports whether the times are first, first + step and so on, but for rounding.
func (t *Table) isEven(first, step float64) bool {
	for r, written := range t.Instants {
		if !t.agrees(written, first+float64(r)*step, step, step*float64(len(t.Instants))) {
			return false
		}
	}
	return true
}

func (t *Table) agrees(written, exact, step, duration float64) bool {
	slack := timeNoise * duration
	if t.Precision.digits >= leastDigits {
		// Twice, as the first time or the step may come from rounded times too.
		slack += 2 * t.Precision.slack(written)
	}
	return math.Abs(written-exact) <= min(slack, shareOfBin*step)
}

// between makes a bin between each two rows.
func (t *Table) between(edges []float64) (pulse physics.Pulse, how string) {
	bins, width := len(edges)-1, len(t.Amplitudes)/len(t.Instants)
	pulse = physics.Pulse{Times: edges, Amplitudes: slices.Clone(t.Amplitudes[:bins*width])}
	how = fmt.Sprintf("samples from 0 to %v", edges[bins])
	last := t.Amplitudes[bins*width:]
	if slices.Equal(last, pulse.Row(bins-1)) && slices.ContainsFunc(last, func(u float64) bool { return u != 0 }) {
		return pulse, how + fmt.Sprintf(" of a step function, as the last row repeats the one before: "+
			"each of %d bins has the row at its start", bins)
	}
	if amplitudes, ok := undoKrotov(t.Amplitudes, width); ok {
		pulse.Amplitudes = amplitudes
		return pulse, how + fmt.Sprintf(
			": they are the means of neighbouring bins, as krotov writes them, and the %d bins were restored", bins)
	}
	for i, u := range pulse.Amplitudes {
		pulse.Amplitudes[i] = u/2 + t.Amplitudes[i+width]/2
	}
	return pulse, how + fmt.Sprintf(": each of %d bins has the mean of the rows at its two ends", bins)
}

// undoKrotov returns the bins behind samples that krotov made: its first and last are those
// of the outer bins, and the others the mean of two bins. That is one condition more than
// there are bins, which tells such samples from others, unless symmetry alone meets it.
func undoKrotov(samples []float64, width int) (bins []float64, ok bool) {
	const noise = 1e-11 // of the peak; rounding errors add up over the bins
	rows := len(samples) / width
	bins = slices.Clone(samples[:(rows-1)*width])
	for c := range width {
		at := func(r int) float64 { return samples[r*width+c] }
		peak, even, odd := 0.0, 0.0, 0.0
		for r := range rows {
			mirror := at(rows - 1 - r)
			peak = max(peak, math.Abs(at(r)))
			even = max(even, math.Abs(at(r)-mirror))
			odd = max(odd, math.Abs(at(r)+mirror-at(0)-at(rows-1)))
		}
		for l := 1; l < rows-1; l++ {
			bins[l*width+c] = 2*at(l) - bins[(l-1)*width+c]
		}
		if miss := math.Abs(bins[(rows-2)*width+c] - at(rows-1)); !(miss <= noise*peak) {
			return nil, false
		}
		ok = ok || min(even, odd) > noise*peak
	}
	return bins, ok
}
