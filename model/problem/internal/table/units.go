package table

import (
	"math"
	"slices"
)

// keepRemarks records what the headings, or else a row of units, say of the times and of the amplitudes.
func (t *Table) keepRemarks(g *grid, time int, controls []int) {
	remark := func(column int) (text string) {
		if g.headings != nil {
			_, text = parts(g.headings[column])
		}
		if text == "" && len(t.unitRow) == g.width {
			return t.unitRow[column]
		}
		return text
	}
	if t.TimeRemark == "" {
		t.TimeRemark = remark(time)
	}
	for _, column := range controls {
		t.Remarks = append(t.Remarks, remark(column))
	}
}

// InUnit returns the table with its times multiplied by a power of ten.
func (t Table) InUnit(factor float64) Table {
	// Dividing by a whole number keeps 300 ns at 0.3 us exactly.
	scale := func(times []float64) []float64 {
		times = slices.Clone(times)
		for i := range times {
			if factor < 1 {
				times[i] /= math.Round(1 / factor)
			} else {
				times[i] *= factor
			}
		}
		return times
	}
	t.Times, t.Instants = scale(t.Times), scale(t.Instants)
	t.Precision.decimals -= int(math.Round(math.Log10(factor)))
	return t
}
