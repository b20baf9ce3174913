package control

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/internal/parallel"
)

// limitsBand reports whether p's bins are short enough to break the bandwidth at all.
func (s *Space) limitsBand(p physics.Pulse) bool {
	return s.Bandwidth > 0 && s.Bandwidth*p.Duration() <= math.Pi*float64(p.Bins())*(1+1e-9)
}

// Leak returns the largest share of power that a control has above the
// bandwidth, under either continuation. With VaryingBand only the part that varies is mirrored.
// The bins must be equal.
func (s *Space) Leak(p physics.Pulse, threads int) float64 {
	if !s.limitsBand(p) {
		return 0
	}
	leaks := make([]float64, p.Controls())
	eachControl(p, threads, func(a *analyser, k int) {
		leaks[k] = a.worstLeak(p.Column(k), p.Duration(), s.Constraints)
	})
	return slices.Max(leaks)
}

// eachControl calls f for each control of p, with an analyser that it may use.
func eachControl(p physics.Pulse, threads int, f func(a *analyser, control int)) {
	analysers := make([]*analyser, max(threads, 1))
	parallel.For(threads, p.Controls(), func(worker, k int) {
		if analysers[worker] == nil {
			analysers[worker] = newAnalyser(p.Bins())
		}
		f(analysers[worker], k)
	})
}

// Filter returns p without the frequencies above band, and within the bounds.
func (s *Space) Filter(p physics.Pulse, band float64) physics.Pulse {
	m := s.Map(Shape{Duration: p.Duration(), Bins: p.Bins(), Band: band}, p.Bins(), 1)
	return m.Pulse(m.Fit(p))
}

// Repair returns a copy of p that keeps to the bandwidth and the slew limit, and still to the
// other constraints, which p must meet. Slopes that are too steep are cut. Each control that
// leaks then moves toward a filtered version of itself, no further than needed. The bins must be equal.
func (s *Space) Repair(p physics.Pulse) physics.Pulse {
	p = p.Clone()
	set := func(k int, column []float64) {
		for l, u := range column {
			p.Row(l)[k] = s.Bounds[k].clamp(u)
		}
	}
	if s.BreaksSlew(p) {
		for k := range p.Controls() {
			column := p.Column(k)
			limitSteps(column, s.largestStep(p), s.ZeroEnds)
			set(k, column)
		}
	}
	if !s.limitsBand(p) {
		return p
	}
	a := newAnalyser(p.Bins())
	passes := func(column []float64) bool { return a.worstLeak(column, p.Duration(), s.Constraints) < 0.99*MaxLeak }
	var filtered []physics.Pulse // at ever lower bands, made as needed
	safe := func(k int) []float64 {
		level := 0.0
		if !s.ZeroEnds {
			level = s.Bounds[k].clamp(stat.Mean(p.Column(k), nil))
		}
		constant := slices.Repeat([]float64{level}, p.Bins())
		for i, band := 0, s.Bandwidth; band*p.Duration() > 1; i, band = i+1, band/2 {
			if i == len(filtered) {
				filtered = append(filtered, s.Filter(p, band))
			}
			column := filtered[i].Column(k)
			if s.Slew > 0 {
				shrinkSteps(column, s.largestStep(p), level)
			}
			if !passes(column) {
				continue
			}
			// A filter keeps clear of the bounds, so for a control that rests on one the constant is nearer.
			if original := p.Column(k); floats.Distance(column, original, 2) < floats.Distance(constant, original, 2) {
				return column
			}
			break
		}
		return constant
	}
	for k := range p.Controls() {
		if column := p.Column(k); !passes(column) {
			set(k, blend(column, safe(k), passes))
		}
	}
	return p
}

// blend returns a column between bad and good that passes, and is near bad.
func blend(bad, good []float64, passes func([]float64) bool) []float64 {
	for range 8 {
		middle := make([]float64, len(bad))
		for l := range middle {
			middle[l] = (bad[l] + good[l]) / 2
		}
		if passes(middle) {
			good = middle
		} else {
			bad = middle
		}
	}
	return good
}
