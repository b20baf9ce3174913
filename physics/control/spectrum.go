package control

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/liepulse/liepulse/physics"
)

// A finite pulse has a spectrum only once it is continued past its ends.
// Repeating it gives the discrete Fourier transform, and mirroring it the cosine
// transform. People use both, so the pulses made here keep to the bandwidth under both.
type continuation int

const (
	repeated continuation = iota
	mirrored
)

var continuations = [...]continuation{repeated, mirrored}

// spacing returns the angular frequency between the lines of a spectrum.
func (c continuation) spacing(duration float64) float64 {
	return 2 * math.Pi / duration / float64(1+c)
}

// analyser finds spectra of columns of one length. It is not safe for concurrent use.
type analyser struct {
	fft     [2]*realFFT
	signal  []float64
	centred []float64
	lines   []complex128
	power   []float64
}

func newAnalyser(bins int) *analyser {
	return &analyser{
		fft:     [2]*realFFT{newRealFFT(bins), newRealFFT(2 * bins)},
		centred: make([]float64, bins), signal: make([]float64, 2*bins), lines: make([]complex128, bins+1),
		power: make([]float64, bins+1),
	}
}

// spectrum returns the share of the power in each line, or zeros for a zero
// column. The result is valid until the next call.
func (a *analyser) spectrum(column []float64, c continuation) []float64 {
	size := len(column) * int(1+c)
	power := a.power[:size/2+1]
	norm := floats.Norm(column, 2)
	if norm == 0 {
		clear(power)
		return power
	}
	for l, u := range column {
		a.signal[l], a.signal[len(a.signal)-1-l] = u/norm, u/norm
	}
	a.fft[c].forward(a.lines[:len(power)], a.signal[:size])
	for k := range power {
		re, im := real(a.lines[k]), imag(a.lines[k])
		power[k] = (re*re + im*im) / float64(size*int(1+c))
		if k > 0 && 2*k < size {
			power[k] *= 2
		}
	}
	return power
}

// inBand returns how many of the lines lie within the bandwidth. A line right
// at the edge counts as outside, as rounding may put it on either side.
func inBand(bandwidth, spacing float64, lines int) int {
	return int(min(math.Ceil(bandwidth/spacing*(1-1e-9)), float64(lines)))
}

// leak returns the share of the power above the bandwidth.
func (a *analyser) leak(column []float64, duration, bandwidth float64, c continuation) float64 {
	power := a.spectrum(column, c)
	return floats.Sum(power[inBand(bandwidth, c.spacing(duration), len(power)):])
}

// varying returns a column less its mean. The result is valid until the next call.
func (a *analyser) varying(column []float64) []float64 {
	// The first value goes first, so that a constant column leaves exact zeros and no rounding.
	copy(a.centred, column)
	floats.AddConst(-column[0], a.centred)
	floats.AddConst(-stat.Mean(a.centred, nil), a.centred)
	return a.centred
}

// worstLeak returns the larger leak of the two continuations.
func (a *analyser) worstLeak(column []float64, duration float64, c Constraints) float64 {
	leak := a.leak(column, duration, c.Bandwidth, repeated)
	if c.LenientBand {
		return min(leak, a.leak(column, duration, c.Bandwidth, mirrored))
	}
	if c.VaryingBand {
		column = a.varying(column)
	}
	return max(leak, a.leak(column, duration, c.Bandwidth, mirrored))
}

// leaked returns the part of the last leak's column that lies above the
// bandwidth, over the column's norm. The arguments are those of that call.
func (a *analyser) leaked(bins int, duration, bandwidth float64, c continuation) []float64 {
	size := bins * int(1+c)
	lines := a.lines[:size/2+1]
	clear(lines[:inBand(bandwidth, c.spacing(duration), len(lines))])
	a.fft[c].inverse(a.signal[:size], lines)
	return a.signal[:bins]
}

// bandwidth returns the frequency above which lies less than MaxLeak of the power.
func (a *analyser) bandwidth(column []float64, duration float64, c continuation) float64 {
	power := a.spectrum(column, c)
	top := len(power) - 1
	for above := power[top]; top > 0 && above < MaxLeak; above += power[top] {
		top--
	}
	return float64(top) * c.spacing(duration)
}

// Spectrum returns the angular frequencies of a control's cosine transform, and
// the share of its power at each.
func Spectrum(p physics.Pulse, control int) (frequencies, power []float64) {
	even := evenGrid(p)
	power = newAnalyser(even.Bins()).spectrum(even.Column(control), mirrored)[:even.Bins()]
	frequencies = make([]float64, len(power))
	for k := range frequencies {
		frequencies[k] = float64(k) * mirrored.spacing(p.Duration())
	}
	return frequencies, power
}
