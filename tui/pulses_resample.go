package tui

import (
	"math"
	"slices"
	"sort"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

// resampledPulse is a pulse on evenly spaced times, one for each dot of a pane's width.
type resampledPulse struct {
	// of identifies the pulse.
	of       *float64
	width    int
	controls [][]float64
	// scales has that of each control. They are all one, unless hasOwnScales gives each family its own.
	scales       []interval
	hasOwnScales bool
}

type interval struct{ low, high float64 }

func (i interval) joined(other interval) interval {
	return interval{min(i.low, other.low), max(i.high, other.high)}
}

// fit resamples p to width points, unless o holds that already. Of the bins that a point covers, it keeps the
// value farthest from zero.
func (o *resampledPulse) fit(p physics.Pulse, width int, given *problem.Problem) {
	if o.of == pulseIdentity(p) && o.width == width {
		return
	}
	*o = resampledPulse{of: pulseIdentity(p), width: width, controls: make([][]float64, p.Controls()),
		scales: slices.Repeat([]interval{{math.Inf(1), math.Inf(-1)}}, p.Controls())}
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
					o.scales[k] = o.scales[k].joined(interval{v, v})
				}
				if math.Abs(v) > math.Abs(o.controls[k][x]) {
					o.controls[k][x] = v
				}
			}
		}
	}
	o.shareScales(given)
}

// shareScales puts all controls on one scale, unless a family would be flat on it. The problem may be nil.
func (o *resampledPulse) shareScales(given *problem.Problem) {
	// Of a sparkline's seven levels, a family below this share of the scale would have two at most.
	const flat = 0.3
	familyOf := func(k int) string {
		if given == nil || k >= len(given.Controls) {
			return ""
		}
		return given.Controls[k].Family
	}
	all, families := interval{math.Inf(1), math.Inf(-1)}, map[string]interval{}
	for k, own := range o.scales {
		all = all.joined(own)
		// From the zero value, each family's scale holds 0.
		families[familyOf(k)] = families[familyOf(k)].joined(own)
	}
	// A constant pulse differs only by the search's last digits, which must not fill the scale.
	const constant = 1e-3
	if all.high-all.low < constant*max(all.high, -all.low) {
		all = all.joined(interval{})
	}
	for _, own := range families {
		o.hasOwnScales = o.hasOwnScales || own.high > own.low && own.high-own.low < flat*(all.high-all.low)
	}
	for k := range o.scales {
		o.scales[k] = all
		if o.hasOwnScales {
			o.scales[k] = families[familyOf(k)]
		}
	}
}

// binAt returns the bin that holds time t, or the nearest.
func binAt(p physics.Pulse, t float64) int {
	return sort.Search(p.Bins()-1, func(bin int) bool { return p.Times[bin+1] > t })
}
