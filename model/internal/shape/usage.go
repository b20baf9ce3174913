package shape

import (
	"fmt"
	"math"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
)

// Usage is what a programmed pulse demands of the instrument.
type Usage struct {
	// Peak and Steepest are of the magnitude, for a pair. Bandwidth is that of the part that varies.
	Peak, Steepest, Bandwidth, RMSSlew float64
	// Violations name each kind of constraint that the pulse breaks, once.
	Violations []string
}

// Measure returns the usage of a programmed pulse of any grid.
func Measure(p *problem.Problem, pulse physics.Pulse, threads int) Usage {
	columns := measureColumns(p, pulse, threads)
	u := Usage{RMSSlew: control.RMSSlew(pulse) / rowsPerBin(p, pulse.Bins())}
	if p.Pulse.Linear && !control.IsEven(pulse) {
		u.RMSSlew = measureUnevenKnots(columns, p, pulse, threads)
	}
	for _, c := range columns {
		u.Peak, u.Steepest = max(u.Peak, -c.Lowest, c.Highest), max(u.Steepest, c.Steepest)
		u.Bandwidth = max(u.Bandwidth, c.VaryingBandwidth)
	}
	var byRule [rules][]breach
	for _, b := range breaches(p, columns) {
		byRule[b.rule] = append(byRule[b.rule], b)
	}
	for _, broken := range byRule {
		switch {
		case len(broken) == 1:
			u.Violations = append(u.Violations, broken[0].text)
		case len(broken) > 1:
			u.Violations = append(u.Violations, fmt.Sprintf("%s (%d controls in all)", broken[0].text, len(broken)))
		}
	}
	return u
}

// columnUsage is the usage of one column. For both columns of a pair, all but the bandwidths are of the magnitude.
type columnUsage struct {
	control.Usage
	// end is the larger size in the first and the last row.
	end float64
}

func measureColumns(p *problem.Problem, pulse physics.Pulse, threads int) []columnUsage {
	columns, quicker, last := make([]columnUsage, pulse.Controls()), rowsPerBin(p, pulse.Bins()), pulse.Bins()-1
	for k, u := range control.Measure(pulse, threads) {
		c := columnUsage{u, max(math.Abs(pulse.Row(0)[k]), math.Abs(pulse.Row(last)[k]))}
		switch p.Controls[k].Part {
		case problem.InPhase:
			c = measurePair(pulse, k)
		case problem.Quadrature:
			c = measurePair(pulse, k-1)
		}
		c.Steepest /= quicker
		c.Bandwidth = u.Bandwidth / quicker
		c.VaryingBandwidth = u.VaryingBandwidth / quicker
		columns[k] = c
	}
	return columns
}

// measureUnevenKnots corrects the usage of such a pulse, whose bins do not have the knots at their centres.
// It returns the root mean square of its slews.
func measureUnevenKnots(columns []columnUsage, p *problem.Problem, knots physics.Pulse, threads int) (rms float64) {
	const finer = 8 // resolves the short segments about as well as control.Measure does short bins
	times := p.Edges(knots)
	even := measureColumns(p, p.Line().Resample(knots, knots.Duration(), finer*knots.Bins()), threads)
	for k := range columns {
		c := &columns[k]
		c.Steepest, c.Bandwidth, c.VaryingBandwidth = 0, even[k].Bandwidth, even[k].VaryingBandwidth
		first, isPair := p.PairOf(k)
		for l := range len(times) - 1 {
			slope := func(k int) float64 { return (knots.Row(l + 1)[k] - knots.Row(l)[k]) / (times[l+1] - times[l]) }
			size := math.Abs(slope(k))
			rms += size * size
			if isPair {
				size = math.Hypot(slope(first), slope(first+1))
			}
			c.Steepest = max(c.Steepest, size)
		}
	}
	return math.Sqrt(rms / float64(len(columns)*(len(times)-1)))
}

func measurePair(p physics.Pulse, first int) (c columnUsage) {
	c.Lowest = math.Inf(1)
	for l := range p.Bins() {
		z := p.Row(l)[first:]
		size := math.Hypot(z[0], z[1])
		c.Lowest, c.Highest = min(c.Lowest, size), max(c.Highest, size)
		if l == 0 || l == p.Bins()-1 {
			c.end = max(c.end, size)
		}
		if l > 0 {
			before := p.Row(l - 1)[first:]
			c.Steepest = max(c.Steepest, 2*math.Hypot(z[0]-before[0], z[1]-before[1])/(p.Width(l)+p.Width(l-1)))
		}
	}
	return c
}

// The kinds of constraint, in the order of a report.
const (
	boundsRule = iota
	bandRule
	slewRule
	endsRule
	rules
)

// A breach is a constraint that one control breaks.
type breach struct {
	rule, column int
	text         string
}

func breaches(p *problem.Problem, columns []columnUsage) (all []breach) {
	frequency, amplitude := p.Units.Frequency.Text, p.Units.Amplitude.Text
	for k, u := range columns {
		c, limits := p.Controls[k], p.LimitsOf(k)
		add := func(rule int, format string, args ...any) {
			all = append(all, breach{rule, k, fmt.Sprintf(format, args...)})
		}
		if limit := limits.Bandwidth; limit > 0 && u.Bandwidth > limit {
			add(bandRule, "%s uses a bandwidth of %s, above %s = %s", c.Name, frequency("%.4g", u.Bandwidth),
				keyOf(c, "bandwidth", limit == p.Pulse.Bandwidth), frequency("%.4g", limit))
		}
		switch {
		case c.Part == problem.Quadrature:
			continue
		case c.Part == problem.Whole && (u.Lowest < c.Lower || u.Highest > c.Upper):
			add(boundsRule, "%s runs from %s to %s, outside its bounds [%s, %s]", c.Name, amplitude("%.6g", u.Lowest),
				amplitude("%.6g", u.Highest), amplitude("%.6g", c.Lower), amplitude("%.6g", c.Upper))
		case c.Part == problem.InPhase && (u.Lowest < c.Least*(1-rounding) || u.Highest > c.Upper*(1+rounding)):
			add(boundsRule, "the magnitude of %s runs from %s to %s, outside its bounds [%s, %s]", c.PairName(),
				amplitude("%.10g", u.Lowest), amplitude("%.10g", u.Highest),
				amplitude("%.10g", c.Least), amplitude("%.10g", c.Upper))
		}
		if limit := limits.Slew; limit > 0 && u.Steepest > limit*(1+rounding) {
			add(slewRule, "%s changes by %s, above %s = %s", c.PairName(), p.Units.SlewText("%.6g", u.Steepest),
				keyOf(c, "slew", limit == p.Pulse.Slew), p.Units.Slew().Text("%.6g", limit))
		}
		if limits.ZeroEnds && u.end > 0 {
			add(endsRule, "%s has size %.4g in its first or last bin, against %s",
				c.PairName(), u.end, keyOf(c, "zero_ends", p.Pulse.ZeroEnds))
		}
	}
	return all
}

func keyOf(c problem.Control, name string, isInherited bool) string {
	if isInherited {
		return "pulse." + name
	}
	return "control." + c.Family + "." + name
}
