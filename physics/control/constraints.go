// Package control describes the pulses that a search may try: the constraints
// on them, their parametrisation by free variables, and where to start.
package control

import (
	"math"

	"github.com/liepulse/liepulse/physics"
)

// MaxLeak is the share of a control's power that may lie above the bandwidth.
const MaxLeak = 0.01

// Bounds is the closed range of a control's amplitude. Either end may be infinite.
type Bounds struct{ Lower, Upper float64 }

func (b Bounds) clamp(u float64) float64 {
	switch {
	case u < b.Lower:
		return b.Lower
	case u > b.Upper:
		return b.Upper
	}
	return u
}

// Constraints say which pulses a laboratory can play.
type Constraints struct {
	// Bounds has an entry for each control.
	Bounds []Bounds
	// Bandwidth is an angular frequency, or 0 for none.
	Bandwidth float64
	// VaryingBand makes the bandwidth hold for Usage.VaryingBandwidth too, so that a constant offset cannot
	// hide what lies above it.
	VaryingBand bool
	// LenientBand lets a control keep to the bandwidth under either continuation, as Usage.Bandwidth does, not both.
	LenientBand bool
	// ZeroEnds asks for zero in the first and last bins, which Bounds must then allow.
	ZeroEnds bool
	// Slew is the most that Usage.Steepest may be, or 0 for no limit.
	Slew float64
}

// Clip returns a copy of p within the bounds, and with zero ends if asked.
func (c Constraints) Clip(p physics.Pulse) physics.Pulse {
	p = p.Clone()
	for l := range p.Bins() {
		row := p.Row(l)
		for k, b := range c.Bounds {
			row[k] = b.clamp(row[k])
		}
	}
	if c.ZeroEnds {
		clear(p.Row(0))
		clear(p.Row(p.Bins() - 1))
	}
	return p
}

// Usage is what one control of a pulse demands of a laboratory.
type Usage struct {
	Lowest, Highest float64
	// Steepest is the largest difference of neighbouring bins over the distance of their centres.
	Steepest float64
	// Bandwidth is the angular frequency above which lies less than MaxLeak of
	// the power, under the kinder of the two continuations of the pulse.
	// The constant part counts as power.
	Bandwidth float64
	// VaryingBandwidth is the same for the part that varies, by the cosine transform. It is never lower.
	VaryingBandwidth float64
}

// Measure returns the usage of each control.
func Measure(p physics.Pulse, threads int) []Usage {
	usage := make([]Usage, p.Controls())
	even := evenGrid(p)
	eachControl(even, threads, func(a *analyser, k int) {
		u := Usage{Lowest: math.Inf(1), Highest: math.Inf(-1)}
		column := p.Column(k)
		for _, v := range column {
			u.Lowest, u.Highest = min(u.Lowest, v), max(u.Highest, v)
		}
		u.Steepest, _ = slews(p, column)
		column = even.Column(k)
		u.Bandwidth = min(a.bandwidth(column, even.Duration(), repeated),
			a.bandwidth(column, even.Duration(), mirrored))
		u.VaryingBandwidth = a.bandwidth(a.varying(column), even.Duration(), mirrored)
		usage[k] = u
	})
	return usage
}

// Resample returns p stretched in time to the given duration, and averaged over equal bins.
func Resample(p physics.Pulse, duration float64, bins int) physics.Pulse {
	out := physics.NewPulse(duration, bins, p.Controls())
	if bins == p.Bins() && IsEven(p) {
		copy(out.Amplitudes, p.Amplitudes)
		return out
	}
	// Positions are in units of the new bins.
	position := func(edge int) float64 { return (p.Times[edge] - p.Times[0]) / p.Duration() * float64(bins) }
	for old := range p.Bins() {
		from, to := position(old), position(old+1)
		for l := int(from); l < bins && float64(l) < to; l++ {
			overlap, row := min(to, float64(l+1))-max(from, float64(l)), out.Row(l)
			for k, u := range p.Row(old) {
				row[k] += overlap * u
			}
		}
	}
	return out
}

// IsEven reports whether the bins are equal, up to the rounding of times in a file.
func IsEven(p physics.Pulse) bool {
	width := p.Duration() / float64(p.Bins())
	for l, t := range p.Times {
		if math.Abs(t-p.Times[0]-float64(l)*width) > 1e-3*width {
			return false
		}
	}
	return true
}

// evenGrid returns p on equal bins, up to eight times as many where that resolves its shortest.
func evenGrid(p physics.Pulse) physics.Pulse {
	if IsEven(p) {
		return p
	}
	shortest := math.Inf(1)
	for l := range p.Bins() {
		shortest = min(shortest, p.Width(l))
	}
	return Resample(p, p.Duration(), int(math.Ceil(min(p.Duration()/shortest, 8*float64(p.Bins())))))
}
