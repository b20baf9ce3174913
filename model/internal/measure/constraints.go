package measure

import (
	"fmt"
	"math"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
)

// slewRounding lets a ramp right at the slew limit pass, whatever the rounding of its times.
const slewRounding = 1e-9

// IsPlayable reports whether a pulse keeps to a problem's constraints.
func IsPlayable(p *problem.Problem, pulse physics.Pulse, threads int) bool {
	return len(violations(p, pulse, control.Measure(pulse, threads))) == 0
}

// addUsage adds the figures of the amplitudes themselves.
func (r *Report) addUsage(p *problem.Problem, pulse physics.Pulse, threads int) {
	usage := control.Measure(pulse, threads)
	for _, u := range usage {
		r.Peak = max(r.Peak, -u.Lowest, u.Highest)
		r.Steepest = max(r.Steepest, u.Steepest)
		r.Bandwidth = max(r.Bandwidth, u.VaryingBandwidth)
	}
	r.RMSSlew, r.Violations = control.RMSSlew(pulse), violations(p, pulse, usage)
}

// violations names each constraint that a pulse breaks, once.
func violations(p *problem.Problem, pulse physics.Pulse, usage []control.Usage) []string {
	var bounds, band, slew, ends []string
	for k, u := range usage {
		c := p.Controls[k]
		if u.Lowest < c.Lower || u.Highest > c.Upper {
			bounds = append(bounds, fmt.Sprintf("%s runs from %.6g to %.6g, outside its bounds [%.6g, %.6g]",
				c.Name, u.Lowest, u.Highest, c.Lower, c.Upper))
		}
		if limit := p.Pulse.Bandwidth; limit > 0 && u.Bandwidth > limit {
			band = append(band,
				fmt.Sprintf("%s uses a bandwidth of %.4g, above pulse.bandwidth = %.4g", c.Name, u.Bandwidth, limit))
		}
		if limit := p.Pulse.Slew; limit > 0 && u.Steepest > limit*(1+slewRounding) {
			slew = append(slew,
				fmt.Sprintf("%s changes by %.6g per unit time, above pulse.slew = %.6g", c.Name, u.Steepest, limit))
		}
		end := max(math.Abs(pulse.Row(0)[k]), math.Abs(pulse.Row(pulse.Bins() - 1)[k]))
		if p.Pulse.ZeroEnds && end > 0 {
			ends = append(ends,
				fmt.Sprintf("%s has size %.4g in its first or last bin, against pulse.zero_ends", c.Name, end))
		}
	}
	var all []string
	for _, broken := range [][]string{bounds, band, slew, ends} {
		if len(broken) > 1 {
			broken[0] += fmt.Sprintf(" (%d controls in all)", len(broken))
		}
		all = append(all, broken[:min(len(broken), 1)]...)
	}
	return all
}
