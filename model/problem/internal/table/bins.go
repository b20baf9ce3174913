package table

import (
	"fmt"
	"math"
	"slices"

	"github.com/liepulse/liepulse/physics"
)

// timeNoise is the share of the duration by which times may be off, as in single precision.
const timeNoise = 1e-6

// Bins makes a pulse of a table with one column of times, whose rows stand for one bin each. The duration
// tells where in it they stand, and how says it, to follow "its rows were taken as".
// If no such reading lasts that long, ok is false.
func (t *Table) Bins(duration float64) (pulse physics.Pulse, how string, ok bool) {
	rows, first := len(t.Instants), t.Instants[0]
	last := t.Instants[rows-1]
	pulse = physics.Pulse{Times: physics.NewPulse(duration, rows, 0).Times, Amplitudes: t.Amplitudes}
	if how := t.evenBins(duration); how != "" {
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
	whole := fmt.Sprintf("%d uneven bins up to %v", rows, duration)
	switch {
	case first > 0 && t.reaches(duration) && t.instantsAre != Start:
		pulse.Times = slices.Concat([]float64{0}, t.Instants[:rows-1], []float64{duration})
		return pulse, "the ends of " + whole, true
	// A last bin far wider than the others would sooner mean that rows are missing.
	case first == 0 && last < duration && duration-last <= 2*widest && t.instantsAre != End:
		pulse.Times = append(slices.Clone(t.Instants), duration)
		return pulse, "the starts of " + whole, true
	}
	return physics.Pulse{}, "", false
}

// evenBins says how the rows stand for equal bins that fill a duration, or returns "".
func (t *Table) evenBins(duration float64) string {
	rows, first := len(t.Instants), t.Instants[0]
	step, whole := duration/float64(rows), fmt.Sprintf("%d bins up to %v", rows, duration)
	for _, reading := range []struct {
		name, heading string
		first         float64
	}{{"starts", Start, 0}, {"middles", "", step / 2}, {"ends", End, step}, {"starts", Start, first}} {
		if (t.instantsAre == "" || t.instantsAre == reading.heading) && t.isEven(reading.first, step) {
			if reading.first != 0 && reading.heading == Start {
				whole += fmt.Sprintf(", with the time %v as 0", first)
			}
			return "the " + reading.name + " of " + whole
		}
	}
	return ""
}

// Edges returns the times of a table whose rows are samples from the start of a duration to its end, or else nil.
func (t *Table) Edges(duration float64) []float64 {
	rows, first := len(t.Instants), t.Instants[0]
	switch {
	case t.instantsAre == End || t.evenBins(duration) != "":
	case t.isEven(first, duration/float64(rows-1)):
		return physics.NewPulse(duration, rows-1, 0).Times
	case first == 0 && t.reaches(duration) && !t.isEven(0, t.Instants[rows-1]/float64(rows-1)):
		return append(slices.Clone(t.Instants[:rows-1]), duration)
	}
	return nil
}

// reaches reports whether the last time is the duration, but for rounding.
func (t *Table) reaches(duration float64) bool {
	last := len(t.Instants) - 1
	return t.agrees(t.Instants[last], duration, t.Instants[last]-t.Instants[last-1], duration)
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
