package table

import (
	"math"
	"slices"

	"github.com/liepulse/liepulse/physics"
)

// The ways to make bins of samples, which have a row for each edge.
const (
	Steps  = "steps"
	Means  = "means"
	Krotov = "krotov"
)

// Meanings says what each way takes the rows for.
var Meanings = map[string]string{
	Steps:  "steps, each bin with the row at its start",
	Means:  "samples, each bin with the mean of the rows at its two ends",
	Krotov: "the means of neighbouring bins, as krotov writes them",
}

// Ways returns the ways that suit a table of samples, the likeliest first, and what speaks for that one.
func (t *Table) Ways() (ways []string, reason string) {
	rows := len(t.Instants)
	first, last := t.row(0), t.row(rows-1)
	ways = []string{Means, Steps}
	if t.isKrotovs() {
		ways = []string{Krotov, Means, Steps}
	}
	switch {
	case !isZero(last) && slices.Equal(last, t.row(rows-2)):
		reason = ", as the last row repeats the one before"
	case ways[0] != Krotov && isZero(last) && !isZero(first) && !t.rampsToZero():
		reason = ", as the last row drops to zero"
	default:
		return ways, ""
	}
	return append([]string{Steps}, ways[:len(ways)-1]...), reason
}

func (t *Table) row(r int) []float64 {
	width := len(t.Amplitudes) / len(t.Instants)
	return t.Amplitudes[r*width:][:width]
}

func isZero(row []float64) bool {
	return !slices.ContainsFunc(row, func(u float64) bool { return u != 0 })
}

// rampsToZero reports whether every column falls into its last row, and no faster than a smooth curve would.
func (t *Table) rampsToZero() bool {
	const steeper = 1.5 // than the fall before
	rows := len(t.Instants)
	if rows < 3 {
		return false
	}
	for c, u := range t.row(rows - 2) {
		if fall := t.row(rows - 3)[c] - u; u*fall < 0 || math.Abs(u) > steeper*math.Abs(fall) {
			return false
		}
	}
	return true
}

// Between makes a bin between each two rows, in one of the ways.
func (t *Table) Between(edges []float64, way string) physics.Pulse {
	width := len(t.row(0))
	bins := slices.Clone(t.Amplitudes[:len(t.Amplitudes)-width])
	for i, u := range bins {
		switch {
		case way == Means:
			bins[i] = u/2 + t.Amplitudes[i+width]/2
		case way == Krotov && i >= width:
			bins[i] = 2*u - bins[i-width]
		}
	}
	return physics.Pulse{Times: edges, Amplitudes: bins}
}

// isKrotovs reports whether krotov made the samples: its first and last are those of the outer
// bins, and the others the mean of two bins. That is one condition more than there are bins,
// which tells such samples from others, unless symmetry alone meets it.
func (t *Table) isKrotovs() (is bool) {
	// Errors add up over the bins. Past mostMissed of the peak, samples would pass by chance.
	const noise, mostMissed, deviations = 1e-11, 1e-3, 3
	rows, bins := len(t.Instants), t.Between(nil, Krotov).Amplitudes
	for c, last := range t.row(rows - 1) {
		first, peak, even, odd := t.row(0)[c], 0.0, 0.0, 0.0
		for r := range rows {
			u, mirror := t.row(r)[c], t.row(rows - 1 - r)[c]
			peak = max(peak, math.Abs(u))
			even = max(even, math.Abs(u-mirror))
			odd = max(odd, math.Abs(u+mirror-first-last))
		}
		allowed := noise * peak
		if t.amplitudePrecision.digits > leastDigits {
			rounding := 2 * t.amplitudePrecision.slack(peak) * min(float64(rows), deviations*math.Sqrt(float64(rows)))
			allowed += min(rounding, mostMissed*peak)
		}
		if miss := math.Abs(bins[len(bins)-len(t.row(0))+c] - last); !(miss <= allowed) {
			return false
		}
		is = is || min(even, odd) > allowed
	}
	return is
}
