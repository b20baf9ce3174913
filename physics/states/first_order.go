package states

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
)

const (
	// mostDose is the x above which the first order is a poor guide: its own error is about x²/2,
	// and a jump that strong may help the goal, which it cannot see.
	mostDose = 0.15
	// leastNodes is the fewest times at which the loss is sampled. A pulse with fewer bins has them divided.
	leastNodes = 64
	// entrySeconds is the time of one entry of a product in plain complex arithmetic.
	entrySeconds = 2e-9
)

// FirstOrder returns an objective that follows the jumps to first order, and so moves only the kets:
//
//	J = 1 - (1 - J₀)·exp(-x),  x = Σ ∫ ⟨L†L⟩ - |⟨L⟩|² dt,
//
// where J₀ is that without jumps, and ⟨·⟩ is the mean over the kets as they move. Errors and Calibrate are exact.
// It has a meaning only where Work.FirstOrder is finite.
func (l *Lindblad) FirstOrder(o dynamics.Options) dynamics.Objective {
	return &firstOrder{mixedObjective: l.newObjective(o)}
}

// definiteEnds returns the kets that the starts should end in, or nil if the goal leaves them any choice but a phase.
func (t *target) definiteEnds() [][]complex128 {
	switch e := t.end.(type) {
	case ketsEnd:
		return e.kets
	case levelEnd:
		if len(t.starts) > 1 || t.energies.degenerate {
			return nil
		}
		if row := slices.Index(e.rows, true); row >= 0 {
			ends := newVectors(1, t.Size())
			ends[0][row] = 1
			return ends
		}
		return e.states
	}
	return nil
}

func (l *Lindblad) firstOrderSeconds(p physics.Pulse) float64 {
	t, ends := l.closed.target, l.closed.target.definiteEnds()
	sums, moved := make([]complex128, l.moments()), make([]complex128, t.Size())
	for _, kets := range [][][]complex128{t.starts, ends} {
		l.setMoments(sums, kets, moved)
		if len(kets) == 0 || !(lossRate(sums)*p.Duration() <= mostDose) {
			return math.Inf(1)
		}
	}
	entries := 0
	for _, matrix := range append(slices.Clone(l.dissipator.Jumps), l.dissipator.Loss) {
		for _, row := range matrix {
			entries += 1 + len(row)
		}
	}
	nodes, _ := divided(p)
	return t.Seconds(nodes) + 3*entrySeconds*float64(entries*len(t.starts)*nodes.Bins())
}

// moments returns their number: one for Σ L†L, and then one for each L.
func (l *Lindblad) moments() int { return 1 + len(l.dissipator.Jumps) }

// setMoments sets the share that some kets have in each mean. It overwrites moved.
func (l *Lindblad) setMoments(sums []complex128, kets [][]complex128, moved []complex128) {
	clear(sums)
	share := complex(1/float64(len(l.closed.target.starts)), 0)
	for _, v := range kets {
		for k, jump := range l.dissipator.Jumps {
			clear(moved)
			jump.AddProduct(moved, 1, v)
			sums[0] += share * complex(weight(moved), 0)
			sums[1+k] += share * cmplxs.Dot(v, moved)
		}
	}
}

func lossRate(moments []complex128) float64 { return real(moments[0]) - weight(moments[1:]) }

// divided returns a pulse with at least leastNodes bins, and into how many it has cut each of p's.
func divided(p physics.Pulse) (physics.Pulse, int) {
	if p.Bins() == 0 || p.Bins() >= leastNodes {
		return p, 1
	}
	parts := (leastNodes + p.Bins() - 1) / p.Bins()
	fine := physics.Pulse{Times: p.Times[:1:1]}
	for bin := range p.Bins() {
		for part := parts - 1; part >= 0; part-- {
			fine.Times = append(fine.Times, p.Times[bin+1]-p.Width(bin)*float64(part)/float64(parts))
			fine.Amplitudes = append(fine.Amplitudes, p.Row(bin)...)
		}
	}
	return fine, parts
}

// firstOrder integrates by the trapezoid rule, over the edges of the bins.
type firstOrder struct {
	*mixedObjective
	// watched moves the kets, and shows each panel at each edge.
	watched *movers[float64]
	pulse   physics.Pulse
	// shares has each panel's moments at the end of each bin, and then totals has their sums.
	shares [][]complex128
	totals []complex128
	// fidelity is 1 - J₀.
	fidelity float64
	fine     dynamics.Gradient
}

// span returns the weight of an edge.
func (o *firstOrder) span(edge int) float64 {
	times := o.pulse.Times
	return (times[min(edge+1, len(times)-1)] - times[max(edge-1, 0)]) / 2
}

// watch returns the Trail.Watch of a panel.
func (o *firstOrder) watch(panel int) func(bin int, states, costates [][]complex128) {
	count, d, moved := o.moments(), o.dissipator, make([]complex128, o.Size())
	return func(bin int, states, costates [][]complex128) {
		if costates == nil {
			o.setMoments(o.shares[panel][bin*count:][:count], states, moved)
			return
		}
		scale := complex(o.fidelity*o.span(bin+1), 0)
		for c, v := range states {
			d.Loss.AddProduct(costates[c], scale, v)
			for k, mean := range o.totals[bin*count:][1:count] {
				d.Jumps[k].AddProduct(costates[c], -scale*cmplx.Conj(mean), v)
				d.Adjoints[k].AddProduct(costates[c], -scale*mean, v)
			}
		}
	}
}

// dose moves the kets, and returns x.
func (o *firstOrder) dose() (x float64, ok bool) {
	kets, count := o.kets, o.moments()
	if o.watched == nil {
		o.watched = moversOf[float64](kets) // they are ready, so it cannot be stopped
		o.shares = make([][]complex128, len(o.watched.trails))
		for panel := range o.shares {
			o.watched.trails[panel].Watch = o.watch(panel)
		}
	}
	length := count * o.pulse.Bins()
	for panel, share := range o.shares {
		o.shares[panel] = slices.Grow(share[:0], length)[:length]
	}
	if !o.watched.forward(kets.finals, kets.starts, o.pulse, true) {
		return 0, false
	}
	o.totals = o.shares[0]
	for _, share := range o.shares[1:] {
		cmplxs.Add(o.totals, share)
	}
	for bin := range o.pulse.Bins() {
		x += o.span(bin+1) * lossRate(o.totals[bin*count:][:count])
	}
	if o.pulse.Bins() > 0 {
		first := make([]complex128, count)
		o.setMoments(first, kets.starts, make([]complex128, o.Size()))
		x += o.span(0) * lossRate(first)
	}
	return x, true
}

func (o *firstOrder) Evaluate(p physics.Pulse, gradient *dynamics.Gradient) dynamics.Score {
	kets, t := o.kets, o.closed.target
	if !kets.ready(p) {
		return failed(gradient)
	}
	var parts int
	o.pulse, parts = divided(p)
	x, ok := o.dose()
	if !ok {
		return failed(gradient)
	}
	kets.score(kets.errors, kets.finals)
	clean, kept := t.mean(kets.errors), math.Exp(-x)
	j := clean*kept - math.Expm1(-x) + o.offset
	if gradient == nil {
		return dynamics.Score{Cost: j, Infidelity: t.within(j)}
	}
	o.fidelity = 1 - clean
	o.fine.Amplitudes = slices.Grow(o.fine.Amplitudes[:0], len(o.pulse.Amplitudes))[:len(o.pulse.Amplitudes)]
	if !o.watched.differentiate(&o.fine, kets.finals, o.pulse) {
		return failed(gradient)
	}
	slope, controls := 2*kept/float64(len(kets.finals)), p.Controls()
	clear(gradient.Amplitudes[:len(p.Amplitudes)])
	for bin := range o.pulse.Bins() {
		floats.AddScaled(gradient.Amplitudes[bin/parts*controls:][:controls], slope,
			o.fine.Amplitudes[bin*controls:][:controls])
	}
	gradient.Duration = slope * o.fine.Duration
	if x != 0 {
		gradient.Duration += o.fidelity * kept * x / p.Duration()
	}
	return dynamics.Score{Cost: j, Infidelity: t.within(j)}
}

func (o *firstOrder) Calibrate(coarse, fine physics.Pulse) float64 {
	return o.calibrate(o, coarse, fine)
}
