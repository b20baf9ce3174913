package weak

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/internal/rotate"
)

// rule is a quadrature over a pulse. Its times ascend. The zero value stands for a pulse that is not finite.
type rule struct{ times, weights []float64 }

// The phase of an interval is the most through which the integrand can turn in it. A product of k modes turns k
// times as fast as a plane. Little of it turns that fast, so the errors are far below those at the full phase.
const (
	// widestPanel is the most phase for two Gauss points. They then give x to about three digits.
	widestPanel = 5.2
	// evenSpacing is the phase between the points of an even rule. Below 2π no frequency passes for a constant.
	evenSpacing = 5.0
	// mostPhase is that of a whole pulse, beyond which it counts as not finite.
	mostPhase = 1e8
	// plentySeconds is the counted work up to which a figure takes more points than it needs for three digits.
	plentySeconds = 0.5
)

// phases returns that of each bin, and their sum.
func (e *Estimator) phases(p physics.Pulse) (phases []float64, sum float64) {
	phases = make([]float64, p.Bins())
	for _, s := range e.sectors {
		for bin, angle := range s.graph.Angles(p) {
			phases[bin] = max(phases[bin], s.degree*angle)
		}
	}
	for _, phase := range phases {
		sum += phase
	}
	return phases, sum
}

// panel is an interval for one Gauss rule.
type panel struct{ from, to, phase float64 }

// panels cuts the bins that have too much phase. If join is set, it joins those that have little.
func panels(p physics.Pulse, phases []float64, join bool) (all []panel) {
	for bin, phase := range phases {
		if last := len(all) - 1; join && last >= 0 && all[last].phase+phase <= widestPanel {
			all[last].to, all[last].phase = p.Times[bin+1], all[last].phase+phase
			continue
		}
		parts := max(math.Ceil(phase/widestPanel), 1)
		for part := range int(parts) {
			from := p.Times[bin] + p.Width(bin)*float64(part)/parts
			all = append(all, panel{from, from + p.Width(bin)/parts, phase / parts})
		}
	}
	return all
}

// gaussRule puts up to most points on each panel, and fewer where those give nine digits.
func gaussRule(all []panel, most int) (r rule) {
	points, weights := make([][]float64, most+1), make([][]float64, most+1)
	for n := 2; n <= most; n++ {
		points[n], weights[n] = make([]float64, n), make([]float64, n)
		quad.Legendre{}.FixedLocations(points[n], weights[n], 0, 1)
	}
	for _, p := range all {
		n := 2
		// The error of n points is about (e·phase/8n)²ⁿ.
		for n < most && math.Pow(math.E*p.phase/float64(8*n), float64(2*n)) > 1e-9 {
			n++
		}
		for i, point := range points[n] { // they descend, and are symmetric
			r.times = append(r.times, p.to-point*(p.to-p.from))
			r.weights = append(r.weights, weights[n][i]*(p.to-p.from))
		}
	}
	return r
}

// accurateRule returns the rule of a figure: the best that is quick, and at least one that gives three digits.
func (e *Estimator) accurateRule(p physics.Pulse) rule {
	phases, sum := e.phases(p)
	if !(sum < mostPhase) {
		return rule{}
	}
	within := panels(p, phases, false)
	for _, points := range [...]int{7, 4, 3, 2} {
		if r := gaussRule(within, points); e.seconds(p, len(r.times), false) <= plentySeconds {
			return r
		}
	}
	return gaussRule(panels(p, phases, true), 2)
}

// evenRule returns the rule of a descent, which has about half the points of a figure's. They do not move with the
// amplitudes, and their number changes in rare steps, unless those are far above the typical ones. rate is the
// phase that typical amplitudes have in a unit of time.
func (e *Estimator) evenRule(p physics.Pulse, rate float64) (r rule) {
	_, sum := e.phases(p)
	if !(sum < mostPhase) {
		return rule{}
	}
	const slack, step, least = 1.25, 1.25, 8
	needed, bins := max(rate*p.Duration(), sum/slack, 1)/evenSpacing, float64(p.Bins())
	// Points that keep step with the bins give a descent no frequency to hide an error at.
	count := bins * math.Ceil(needed/bins)
	if step*needed < 0.8*bins {
		count = math.Ceil(math.Pow(step, math.Ceil(math.Log(needed)/math.Log(step))))
	}
	count = max(count, min(bins, least)*math.Ceil(least/bins))
	spacing := p.Duration() / count
	for i := range int(count) {
		r.times, r.weights = append(r.times, p.Times[0]+(float64(i)+0.5)*spacing), append(r.weights, spacing)
	}
	// These weights remove the error of second order that the midpoint rule has at each end.
	for i, change := range [...]float64{2. / 24, -3. / 24, 1. / 24} {
		r.weights[i] += change * spacing
		r.weights[len(r.weights)-1-i] += change * spacing
	}
	return r
}

// steps returns those of a walk that stops at each of the rule's times, and the position of the step that ends at each.
func (r rule) steps(p physics.Pulse, angles []float64) (steps []rotate.Step, stops []int) {
	at, next := p.Times[0], 0
	for bin, angle := range angles {
		advance := func(to float64) {
			width := max(to-at, 0)
			parts := 1.0
			if width > 0 {
				parts = max(math.Ceil(angle*width/p.Width(bin)/rotate.LongestStep), 1)
			}
			for range int(parts) {
				steps = append(steps, rotate.Step{Bin: bin, Width: width / parts})
			}
			at = to
		}
		for ; next < len(r.times) && (r.times[next] <= p.Times[bin+1] || bin == p.Bins()-1); next++ {
			advance(r.times[next])
			stops = append(stops, len(steps)-1)
		}
		advance(p.Times[bin+1])
	}
	return steps, stops
}

// shares calls visit with the time that each point of the rule has of each bin.
// Together the points cover the pulse in order, each with its weight.
func (r rule) shares(p physics.Pulse, visit func(point, bin int, time float64)) {
	at, bin := p.Times[0], 0
	for point, weight := range r.weights {
		end := at + weight
		for ; bin < p.Bins()-1 && p.Times[bin+1] < end; bin++ {
			visit(point, bin, p.Times[bin+1]-at)
			at = p.Times[bin+1]
		}
		visit(point, bin, end-at)
		at = end
	}
}
