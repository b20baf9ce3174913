package figure

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

const quarterTurn = math.Pi / 2

var minus = strings.NewReplacer("-", "−")

// linear returns an axis with round ticks no closer than least. Very large or
// small values are shown as multiples of a power of ten that the label names.
func linear(label string, low, high, least float64) axis {
	a := axis{label: label, min: low, max: high}
	unit := 1.0
	if decade := int(math.Floor(math.Log10(max(-low, high)))); decade < -2 || decade > 4 {
		power := 3 * int(math.Floor(float64(decade)/3))
		unit, a.label = math.Pow10(power), fmt.Sprintf("%s / 1e%s", label, minus.Replace(strconv.Itoa(power)))
	}
	const most = 6
	step := math.Pow(10, math.Floor(math.Log10((high-low)/most)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > most {
			step *= factor
		}
	}
	step = max(step, least)
	for k := range most + 1 {
		if v := (math.Ceil(low/step-1e-9) + float64(k)) * step; v <= high+1e-9*step {
			a.ticks = append(a.ticks, plot.Tick{
				Value: v, Label: minus.Replace(strconv.FormatFloat(v/unit+0, 'g', 6, 64)),
			})
		}
	}
	return a
}

// holding returns an axis that holds some values and 0, with a margin.
func holding(label string, values []float64) axis {
	low, high := min(drawable(slices.Min(values)), 0), max(drawable(slices.Max(values)), 0)
	if low == high {
		low, high = -1, 1
	}
	pad := (high - low) / 20
	return linear(label, low-pad, high+pad, 0)
}

// decades returns an axis of log10 values, in whole powers of ten.
func decades(label string, low, high float64) axis {
	a := axis{label: label, min: math.Floor(low - 0.05), max: math.Ceil(high)}
	step := math.Ceil((a.max - a.min) / 7)
	for k := math.Ceil(a.min/step) * step; k <= a.max; k += step {
		a.ticks = append(a.ticks, plot.Tick{Value: k, Label: "10" + raised + minus.Replace(strconv.Itoa(int(k)))})
	}
	return a
}
