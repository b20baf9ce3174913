package line

import (
	"math"
	"slices"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/pauli"
)

// rate returns about the highest angular frequency at which a system answers, under amplitudes as large as a
// pulse's: twice the largest sum of the coefficients on one qubit.
func rate(sys physics.System, p physics.Pulse) float64 {
	sums := make([]float64, sys.Qubits)
	add := func(operator pauli.Sum, size float64) {
		for _, term := range operator {
			for qubit := range term.String.Factors() {
				sums[qubit] += size * math.Abs(term.Coeff)
			}
		}
	}
	add(sys.Drift, 1)
	peaks := make([]float64, len(sys.Controls))
	for bin := range p.Bins() {
		for k, u := range p.Row(bin)[:len(peaks)] {
			peaks[k] = max(peaks[k], math.Abs(u))
		}
	}
	for k, operator := range sys.Controls {
		add(operator, peaks[k])
	}
	return 2 * slices.Max(sums)
}

// The steps are not halved past these many pieces, or amplitudes, which take 270 MB.
const (
	mostPieces     = 1 << 22
	mostAmplitudes = 1 << 25
)

// fitting returns the most steps to a bin that a pulse may be given, which is at least 2.
func (l Line) fitting(p physics.Pulse) int {
	return int(max(min(mostPieces, mostAmplitudes/float64(p.Controls()))/l.Count(p, 1), 2))
}

// resolving returns the fewest steps to a bin with which a system's error surely falls at the scheme's order.
func resolving(sys physics.System, p physics.Pulse) float64 {
	const phase = 4 // radians in a step
	return math.Ceil(rate(sys, p) * p.Duration() / float64(p.Bins()) / phase)
}

// FirstSteps returns the steps to a bin from which Converge begins. A stiff system often needs far fewer than
// resolve it, as its largest terms cancel or act on empty levels.
func (l Line) FirstSteps(sys physics.System, p physics.Pulse) int {
	const most = 8
	if steps := resolving(sys, p); steps > 1 {
		return int(min(steps, most, float64(l.fitting(p)/2)))
	}
	return 1
}

// RoughSteps returns a played pulse that is good to about the digits of a screen.
func (l Line) RoughSteps(sys physics.System, p physics.Pulse) physics.Pulse {
	const finer = 8 // than the first steps, and so 4000 times better
	if l.IsPlain() {
		return p
	}
	return l.Steps(p, min(finer*l.FirstSteps(sys, p), l.fitting(p)))
}

// Converged is a played pulse whose steps were halved until its figures stood.
type Converged struct {
	Pulse physics.Pulse
	// Steps is the number to a bin.
	Steps int
	// Errors estimate by how much each of Figures exceeds that of the continuous waveform.
	Figures, Errors []float64
	// IsCut is set if there was no room for the steps that the tolerance asks for.
	IsCut bool
}

// rounding is a change of a figure of size 1 that may be the solver's own error.
const rounding = 1e-11

// Converge halves the steps of a pulse until the error of each figure is within its tolerance. Figures are at most
// about 1. The last call of score is for the pulse that is returned. A plain line has one call, and no errors.
func (l Line) Converge(sys physics.System, p physics.Pulse,
	tolerance func(figure float64) float64, score func(played physics.Pulse) ([]float64, error),
) (c Converged, err error) {
	c.Steps = l.FirstSteps(sys, p)
	c.Pulse = l.Steps(p, c.Steps)
	c.Figures, err = score(c.Pulse)
	c.Errors = make([]float64, len(c.Figures))
	changes := slices.Repeat([]float64{math.NaN()}, len(c.Figures))
	for stands := l.IsPlain(); !stands && err == nil; {
		if 2*c.Steps > l.fitting(p) {
			c.IsCut = true
			break
		}
		coarser, isResolved := c.Figures, !(float64(c.Steps) < resolving(sys, p))
		c.Steps, c.Pulse = 2*c.Steps, physics.Pulse{}
		c.Pulse = l.Steps(p, c.Steps)
		c.Figures, err = score(c.Pulse)
		stands = true
		for i := range min(len(c.Figures), len(coarser)) {
			change, before := coarser[i]-c.Figures[i], changes[i]
			changes[i], c.Errors[i] = change, errorAfter(before, change)
			// Steps that are too long have an error that need not fall evenly, so two changes must both be small.
			doubt := math.Abs(c.Errors[i])
			if !isResolved {
				doubt = max(math.Abs(change), math.Abs(before)/fastestFall)
				stands = stands && !(math.IsNaN(before) && !math.IsNaN(change))
			}
			isNoise := math.Abs(change) < rounding && math.Abs(change) > math.Abs(before)/2
			stands = stands && (isNoise || !(doubt > tolerance(c.Figures[i])))
		}
	}
	return c, err
}

// fastestFall is that of an error when the steps are halved, at fourth order.
const fastestFall = 16

// errorAfter estimates a figure's error from its changes in the last two halvings. before is NaN after the first.
// Changes fall sixteen times, but less while a filter is quicker than a step. One that falls by more may be chance.
func errorAfter(before, change float64) float64 {
	const slowest, unknown = 2, 4
	if math.IsNaN(before) {
		return change / (unknown - 1)
	}
	fall := math.Abs(before / change)
	if !(fall < fastestFall) {
		return math.Copysign(before/fastestFall, change) / (fastestFall - 1)
	}
	return change / (max(fall, slowest) - 1)
}
