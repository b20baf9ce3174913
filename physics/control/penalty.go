package control

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/internal/simd"
)

// Guard is a penalty that steers a search back within the bandwidth: Weight
// times the sum of the squares of all leaks beyond Threshold.
type Guard struct {
	Weight, Threshold float64
	// Duration sets the frequencies. It is fixed, as a penalty that followed a free duration would jump.
	Duration float64
}

// Penalty evaluates guards on pulses of one grid. It is not safe for concurrent use.
type Penalty struct {
	bandwidth float64
	varying   bool
	lenient   bool
	analyser  *analyser
	column    []float64
	screens   [len(continuations)]screen
}

// Penalty returns the workspace for pulses of grid bins.
func (s *Space) Penalty(grid int) *Penalty {
	return &Penalty{
		bandwidth: s.Bandwidth, varying: s.VaryingBand && !s.LenientBand, lenient: s.LenientBand,
		analyser: newAnalyser(grid), column: make([]float64, grid),
	}
}

// keptOffset is the share of a control's mean that a penalty counts as power when it mirrors the control. Without
// it a control that is all but constant would have a huge gradient, although repairing it changes nothing.
const keptOffset = 1e-3

// Add returns the guard's penalty for p, and adds its derivatives to gradient.
func (w *Penalty) Add(gradient []float64, p physics.Pulse, g Guard) float64 {
	penalty, controls := 0.0, p.Controls()
	for _, c := range continuations {
		w.screens[c].project(p, inBand(w.bandwidth, c.spacing(g.Duration), p.Bins()), c)
	}
	for k := range controls {
		for l := range w.column {
			w.column[l] = p.Amplitudes[l*controls+k]
		}
		power := floats.Dot(w.column, w.column)
		for _, c := range w.counted(g.Duration) {
			if w.screens[c].clears(k, power, g.Threshold, c == mirrored && w.varying) {
				continue
			}
			// offset is what the change of the mean adds to the derivative of the power.
			offset := 0.0
			if c == mirrored && w.varying {
				mean := stat.Mean(w.column, nil)
				floats.AddConst((keptOffset-1)*mean, w.column)
				offset = (keptOffset - 1) * keptOffset * mean
			}
			leak := w.analyser.leak(w.column, g.Duration, w.bandwidth, c)
			if excess := leak - g.Threshold; excess > 0 {
				penalty += g.Weight * excess * excess
				norm := floats.Norm(w.column, 2)
				for l, above := range w.analyser.leaked(p.Bins(), g.Duration, w.bandwidth, c) {
					gradient[l*controls+k] += 4 * g.Weight * excess * (above - leak*(w.column[l]+offset)/norm) / norm
				}
			}
		}
	}
	return penalty
}

// counted returns the continuations under which the present column must keep to the bandwidth.
func (w *Penalty) counted(duration float64) []continuation {
	leak := func(c continuation) float64 { return w.analyser.leak(w.column, duration, w.bandwidth, c) }
	switch {
	case !w.lenient:
		return continuations[:]
	case leak(repeated) < leak(mirrored):
		return continuations[:mirrored]
	}
	return continuations[mirrored:]
}

// mostScreened is the most bins at which one product for all controls is much quicker than a transform of each.
const mostScreened = 512

// screen tells cheaply which controls lie within the band, as most do.
type screen struct {
	lines, controls int
	// functions has the orthonormal functions of the lines as rows, the constant first, and overlaps their
	// products with the controls.
	functions, overlaps []float64
}

// project finds the overlaps of a pulse with so many lines. It leaves none where that is not worth it.
func (s *screen) project(p physics.Pulse, lines int, c continuation) {
	bins := p.Bins()
	if bins > mostScreened || lines < 1 || 2*lines > bins {
		*s = screen{}
		return
	}
	if lines != s.lines {
		*s = screen{lines: lines, controls: p.Controls()}
		add := func(halfWaves int, wave func(float64) float64) {
			size := math.Sqrt(float64(min(halfWaves+1, 2)) / float64(bins))
			for l := range bins {
				s.functions = append(s.functions, size*wave(math.Pi*float64(halfWaves)*(float64(l)+0.5)/float64(bins)))
			}
		}
		for line := range lines {
			add(line*int(2-c), math.Cos)
			if c == repeated && line > 0 {
				add(2*line, math.Sin)
			}
		}
		s.overlaps = make([]float64, len(s.functions)/bins*s.controls)
	}
	simd.Gemm(len(s.functions)/bins, s.controls, bins, s.functions, bins, p.Amplitudes, s.controls,
		s.overlaps, s.controls)
}

// clears reports whether a control of the given power surely has less than a share of it above the band.
// With varying, the share is of its power without the constant.
func (s *screen) clears(control int, power, share float64, varying bool) bool {
	if s.lines == 0 {
		return false
	}
	const rounding = 1e-12
	above := (1 + rounding) * power
	for i := control; i < len(s.overlaps); i += s.controls {
		above -= s.overlaps[i] * s.overlaps[i]
	}
	if varying {
		power -= s.overlaps[control] * s.overlaps[control]
	}
	return above < share*power
}
