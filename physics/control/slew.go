package control

import (
	"math"
	"slices"

	"github.com/liepulse/liepulse/physics"
)

// A slew is the difference of two neighbouring bins over the distance of their centres.

// slews returns the largest and the root mean square of a control's slews.
func slews(p physics.Pulse, column []float64) (steepest, rms float64) {
	for l := 1; l < len(column); l++ {
		slew := 2 * math.Abs(column[l]-column[l-1]) / (p.Width(l) + p.Width(l-1))
		steepest, rms = max(steepest, slew), rms+slew*slew/float64(len(column)-1)
	}
	return steepest, math.Sqrt(rms)
}

// RMSSlew returns the root mean square of the slews, over all controls and bins.
func RMSSlew(p physics.Pulse) float64 {
	sum := 0.0
	for k := range p.Controls() {
		_, rms := slews(p, p.Column(k))
		sum += rms * rms / float64(p.Controls())
	}
	return math.Sqrt(sum)
}

// slewMargin keeps a pulse so far inside the slew limit that no rounding of its times or amplitudes takes it out.
const slewMargin = 1e-6

// BreaksSlew reports whether p is too near the slew limit, or past it, so that Repair would change it.
func (s *Space) BreaksSlew(p physics.Pulse) bool {
	for k := 0; s.Slew > 0 && k < p.Controls(); k++ {
		if steepest, _ := slews(p, p.Column(k)); steepest > (1-slewMargin/2)*s.Slew {
			return true
		}
	}
	return false
}

// largestStep returns how far two neighbouring bins of p, which are equal, may differ.
func (s *Space) largestStep(p physics.Pulse) float64 {
	return (1 - slewMargin) * s.Slew * p.Duration() / float64(p.Bins())
}

// limitSteps makes no two neighbours in a column differ by more than step. It takes the
// mean of the nearest such columns above and below, which stays within the column's range,
// and leaves a column that keeps to the step as it is.
func limitSteps(column []float64, step float64, zeroEnds bool) {
	last := len(column) - 1
	above, below := slices.Clone(column), slices.Clone(column)
	for l := 1; l <= last; l++ {
		above[l], below[l] = max(above[l], above[l-1]-step), min(below[l], below[l-1]+step)
	}
	for l := last - 1; l >= 0; l-- {
		above[l], below[l] = max(above[l], above[l+1]-step), min(below[l], below[l+1]+step)
	}
	for l := range column {
		column[l] = (above[l] + below[l]) / 2
		if zeroEnds {
			reach := step * float64(min(l, last-l))
			column[l] = Bounds{-reach, reach}.clamp(column[l]) + 0 // the sum turns -0 into 0
		}
	}
}

// shrinkSteps scales a column toward a level until no two neighbours differ by more than step. That keeps its spectrum.
func shrinkSteps(column []float64, step, level float64) {
	largest := 0.0
	for l := 1; l < len(column); l++ {
		largest = max(largest, math.Abs(column[l]-column[l-1]))
	}
	for l := 0; largest > step && l < len(column); l++ {
		column[l] = level + (column[l]-level)*step/largest
	}
}

// AddRoughness returns weight times the mean square slew of p, and adds its derivatives in the amplitudes to gradient.
// A control's unit of slew is its typical amplitude times the system's rate. The bins must be equal.
func (s *Space) AddRoughness(gradient []float64, p physics.Pulse, weight float64) float64 {
	penalty, _ := slewPenalty(gradient, p, weight, 0, func(k int) float64 { return s.scales[k] * s.rate })
	return penalty
}

// AddSteepness returns weight times the mean square of each slew's excess over threshold, both in units of
// the slew limit. It adds its derivatives in the amplitudes to gradient, and returns that in the duration.
// The bins must be equal.
func (s *Space) AddSteepness(
	gradient []float64, p physics.Pulse, weight, threshold float64,
) (penalty, inDuration float64) {
	return slewPenalty(gradient, p, weight, threshold, func(int) float64 { return s.Slew })
}

func slewPenalty(
	gradient []float64, p physics.Pulse, weight, threshold float64, unit func(control int) float64,
) (penalty, inDuration float64) {
	controls := p.Controls()
	if p.Bins() < 2 {
		return 0, 0
	}
	perStep := make([]float64, controls)
	for k := range perStep {
		perStep[k] = float64(p.Bins()) / p.Duration() / unit(k)
	}
	weight /= float64((p.Bins() - 1) * controls)
	inStretch := 0.0
	for l := 1; l < p.Bins(); l++ {
		for k, factor := range perStep {
			i := l*controls + k
			slew := (p.Amplitudes[i] - p.Amplitudes[i-controls]) * factor
			if excess := math.Abs(slew) - threshold; excess > 0 {
				slope := 2 * weight * math.Copysign(excess, slew)
				penalty, inStretch = penalty+weight*excess*excess, inStretch-slope*slew
				gradient[i] += slope * factor
				gradient[i-controls] -= slope * factor
			}
		}
	}
	return penalty, inStretch / p.Duration()
}
