package tui

import (
	"math"
	"sort"

	"github.com/liepulse/liepulse/physics"
)

// resampledPulse is a pulse on evenly spaced times, one for each dot of a pane's width.
type resampledPulse struct {
	// of identifies the pulse.
	of       *float64
	width    int
	controls [][]float64
	// low and high bound the amplitudes.
	low, high float64
}

// fit resamples p to width points, unless o holds that already. Of the bins that a point covers, it keeps the
// value farthest from zero.
func (o *resampledPulse) fit(p physics.Pulse, width int) {
	if o.of == pulseIdentity(p) && o.width == width {
		return
	}
	*o = resampledPulse{of: pulseIdentity(p), width: width, controls: make([][]float64, p.Controls()),
		low: math.Inf(1), high: math.Inf(-1)}
	for k := range o.controls {
		o.controls[k] = make([]float64, width)
	}
	for x := range width {
		from := binAt(p, p.Times[0]+p.Duration()*float64(x)/float64(width))
		to := binAt(p, p.Times[0]+p.Duration()*float64(x+1)/float64(width))
		if x == width-1 {
			to = p.Bins()
		}
		for bin := from; bin < max(to, from+1); bin++ {
			for k, v := range p.Row(bin) {
				if !math.IsNaN(v) && !math.IsInf(v, 0) {
					o.low, o.high = min(o.low, v), max(o.high, v)
				}
				if math.Abs(v) > math.Abs(o.controls[k][x]) {
					o.controls[k][x] = v
				}
			}
		}
	}
}

// binAt returns the bin that holds time t, or the nearest.
func binAt(p physics.Pulse, t float64) int {
	return sort.Search(p.Bins()-1, func(bin int) bool { return p.Times[bin+1] > t })
}
