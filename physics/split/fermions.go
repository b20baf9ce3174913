package split

import (
	"math"
	"math/cmplx"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/internal/skew"
	"github.com/liepulse/liepulse/physics/internal/spin"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/target"
)

// fermionGate gives each part a rotation engine, and follows the sign that its rotation leaves open.
type fermionGate struct {
	*Gate
	followers []*follower
	// latest holds each part's last unitary. It saves work and changes no result.
	latest []atomic.Pointer[anchor]
	// own holds the conditions of the gate within a sector.
	own []pauli.Sum
}

func newFermionGate(g *Gate) (*fermionGate, error) {
	f := &fermionGate{Gate: g, latest: make([]atomic.Pointer[anchor], len(g.parts))}
	f.own = target.Conditions(g.parts[0].system, g.sectors.tapered.Algebra)
	for i, p := range g.parts {
		follower, err := newFollower(g.sectors, p)
		if err != nil {
			return nil, err
		}
		f.followers = append(f.followers, follower)
		f.latest[i].Store(&anchor{})
	}
	return f, nil
}

// ends returns the W of each part, or nil if the pulse is not finite or stop was set.
func (g *fermionGate) ends(p physics.Pulse, threads int, stop *atomic.Bool) (ends []unitary) {
	kept := p.Clone()
	for i, f := range g.followers {
		u, ok := f.from(*g.latest[i].Load(), p, threads, stop)
		if !ok || stopped(stop) {
			return nil
		}
		g.latest[i].Store(&anchor{kept, u})
		ends = append(ends, u)
	}
	return ends
}

// trace returns that of the product of some unitaries of a sector, given its rotation.
func (g *fermionGate) trace(rotation *mat.Dense, phase complex128, product ...[]spin.Element) trace {
	space := g.sectors.tapered.Space
	count := len(space.Components())
	scalars, tops := make([]float64, count), make([]float64, count)
	for c, modes := range space.Components() {
		factors := []spin.Element{spin.Top(modes[1] - modes[0])}
		for _, u := range product {
			factors = append(factors, u[c])
		}
		scalars[c] = spin.Scalar(factors[1:]...)
		if space.Related(c) {
			tops[c] = spin.Scalar(factors...)
		}
	}
	n, _ := rotation.Dims()
	deficit, _ := space.GateInfidelity(rotation, mat.NewDense(n, n, nil)) // CheckGate has ruled out its error
	return trace{phase * space.Trace(scalars, tops), deficit}
}

func (g *fermionGate) traces(p physics.Pulse, threads int, stop *atomic.Bool) []trace {
	traces := slices.Repeat([]trace{{cmplx.NaN(), math.NaN()}}, len(g.parts))
	for i, w := range g.ends(p, threads, stop) {
		if !stopped(stop) {
			traces[i] = g.trace(w.rotation, g.parts[i].phase(p), w.factors)
		}
	}
	return traces
}

func (g *fermionGate) errors(p physics.Pulse, threads int, stop *atomic.Bool) []float64 {
	errors := slices.Repeat([]float64{math.NaN()}, len(g.conditions))
	ends := g.ends(p, threads, stop)
	if ends == nil {
		return errors
	}
	for k, c := range g.conditions {
		errors[k] = g.meanOverPairs(c.flips, func(own, partner int) float64 {
			switch {
			case stopped(stop):
				return math.NaN()
			case c.pair != nil:
				return pairError(ends[own].rotation, c.pair[0], c.pair[1])
			}
			// The inverse of q W q.
			inverse := skew.Transpose(ends[partner].rotation)
			inverse.Apply(func(a, b int, x float64) float64 { return c.signs[a] * c.signs[b] * x }, inverse)
			var factors []spin.Element
			for i, modes := range g.sectors.tapered.Space.Components() {
				factors = append(factors, ends[partner].factors[i].Mirrored(c.signs[modes[0]:modes[1]]).Inverse())
			}
			phase := g.parts[own].phase(p) * cmplx.Conj(g.parts[partner].phase(p))
			return real(g.trace(skew.Mul(ends[own].rotation, inverse), phase, ends[own].factors, factors).miss())
		})
	}
	return errors
}

// pairError returns 1 - det W[S,S] for the modes S = {a, b}. The rest of their two
// rows gives 1 - det², so a small error keeps its digits.
func pairError(w *mat.Dense, a, b int) float64 {
	u, v := w.RawRowView(a), w.RawRowView(b)
	var uu, uv, vv float64
	for j := range u {
		if j != a && j != b {
			uu, uv, vv = uu+u[j]*u[j], uv+u[j]*v[j], vv+v[j]*v[j]
		}
	}
	miss := 1 - (u[a]*v[b] - u[b]*v[a])
	return (miss*miss + uu + vv - (uu*vv - uv*uv)) / 2
}

func (g *fermionGate) objective(options dynamics.Options) (dynamics.Objective, error) {
	o := &fermionObjective{
		fermionGate: g, options: options, sheets: make([]sheet, len(g.parts)), shifts: make([]float64, len(g.parts)),
	}
	for i, f := range g.followers {
		objective, err := f.engine.Objective(dynamics.Goal{Conditions: g.own, Gate: g.parts[i].exponent}, options)
		if err != nil {
			return nil, err
		}
		o.objectives = append(o.objectives, objective)
	}
	return o, nil
}

// fermionObjective descends the mean C of the sectors' own costs. Below the level
// near, each sector is close to some phase, and the cost is C + (near - C)·D, where D
// is the infidelity that those phases alone would give. That is continuous, and it
// makes U times a parity a flat trap, which the search leaves for another start.
type fermionObjective struct {
	*fermionGate
	options    dynamics.Options
	objectives []dynamics.Objective
	sheets     []sheet
	// shifts are what calibration adds to the angles of the offsets.
	shifts []float64
	part   dynamics.Gradient
}

// sheet is the phase that a part's W is nearest to, at an anchor.
type sheet struct {
	anchor
	phase complex128
	// reach is how far a pulse may be from the anchor's, in radians, and surely have the same phase.
	reach float64
}

func (o *fermionObjective) Errors(p physics.Pulse) []float64 {
	return o.errors(p, o.options.Threads, o.options.Stop)
}

func (o *fermionObjective) Calibrate(coarse, fine physics.Pulse) float64 {
	for i, objective := range o.objectives {
		objective.Calibrate(coarse, fine)
		o.shifts[i] = 0
		if coarse.Bins() > 0 && fine.Bins() > 0 {
			o.shifts[i] = o.parts[i].angle(fine) - o.parts[i].angle(coarse)
		}
	}
	return stat.Mean(o.Errors(fine), nil)
}

func (o *fermionObjective) Evaluate(p physics.Pulse, gradient *dynamics.Gradient) (score dynamics.Score) {
	var part *dynamics.Gradient
	if gradient != nil {
		part, gradient.Duration = &o.part, 0
		part.Amplitudes = slices.Grow(part.Amplitudes[:0], len(gradient.Amplitudes))[:len(gradient.Amplitudes)]
		clear(gradient.Amplitudes)
	}
	for i, objective := range o.objectives {
		if stopped(o.options.Stop) {
			return score
		}
		own, weight := objective.Evaluate(p, part), o.parts[i].weight
		score.Cost, score.Infidelity = score.Cost+weight*own.Cost, score.Infidelity+weight*own.Infidelity
		if gradient != nil {
			floats.AddScaled(gradient.Amplitudes, weight, part.Amplitudes)
			gradient.Duration += weight * part.Duration
		}
	}
	// One plane of one sector, turned by 60 degrees, costs this much.
	near := 1 / float64(o.sectors.tapered.Algebra.Fermions().Modes()*len(o.partOf))
	if !(score.Cost < near) {
		return score
	}
	phases := make([]trace, len(o.parts))
	for i, part := range o.parts {
		phases[i].value = o.nearestPhase(i, p) * part.phase(p) * cmplx.Rect(1, -o.shifts[i])
	}
	whole, room := mean(phases, func(i int) float64 { return o.parts[i].weight }), near-score.Cost
	score.Cost, score.Infidelity = score.Cost+room*whole.deficit, score.Infidelity+2*room*whole.deficit
	if gradient != nil {
		floats.Scale(1-whole.deficit, gradient.Amplitudes)
		gradient.Duration *= 1 - whole.deficit
		for i, part := range o.parts {
			part.addAngleGradient(gradient, -2*room*part.weight*imag(cmplx.Conj(whole.value)*phases[i].value), p)
		}
	}
	return score
}

// nearestPhase returns the trace of the unitary nearest to a part's W whose
// rotation is ±1 in each component. That is a power of i, or else 0.
func (o *fermionObjective) nearestPhase(i int, p physics.Pulse) complex128 {
	f, s := o.followers[i], &o.sheets[i]
	if s.rotation != nil && f.distance(s.pulse, p) < s.reach {
		return s.phase
	}
	w, ok := f.from(s.anchor, p, o.options.Threads, o.options.Stop)
	if !ok || stopped(o.options.Stop) {
		return cmplx.NaN()
	}
	scalars, tops := make([]float64, len(f.components)), make([]float64, len(f.components))
	widest := 0.0 // bounds 1 - cos θ, for the angle θ of any plane from that unitary
	for c, modes := range f.components {
		n, diagonal := modes[1]-modes[0], mat.Trace(skew.Block(w.rotation, modes))
		if diagonal < 0 && n%2 == 0 {
			tops[c], diagonal = spin.Sign(spin.Top(n), w.factors[c]), -diagonal
		} else {
			scalars[c] = spin.Sign(w.factors[c])
		}
		widest = max(widest, (float64(n)-diagonal)/2)
	}
	// While no plane is a right angle away, the same unitary stays the nearest.
	*s = sheet{anchor{p.Clone(), w}, o.sectors.tapered.Space.Trace(scalars, tops), math.Asin(max(1-widest, 0))}
	return s.phase
}
