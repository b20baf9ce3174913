package split

import (
	"math"
	"math/cmplx"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
)

// qubitGate serves sectors that are each one spin ½, such as a driven qubit between
// neighbours that only shift its frequency. A unitary is then a unit quaternion,
// with i, j and k for γ0γ1, γ1γ2 and γ0γ2. That has its sign, so the cost can be
// the gate's infidelity itself.
type qubitGate struct {
	*Gate
	spins []spinHalf // by part
}

// spinHalf moves by exp(t·(drift + Σ u_k controls[k])).
type spinHalf struct {
	drift    r3.Vec
	controls []r3.Vec
	// inverse is U_T†, without the offset's phase.
	inverse quat.Number
}

func newQubitGate(g *Gate) *qubitGate {
	f := g.sectors.tapered.Algebra.Fermions()
	vector := func(operator pauli.Sum) (v r3.Vec) {
		for _, t := range operator {
			a, b, sign, _ := f.Pair(t.String)
			*[...]*float64{1: &v.X, 2: &v.Z, 3: &v.Y}[a+b] += sign * t.Coeff
		}
		return v
	}
	q := &qubitGate{Gate: g}
	for _, p := range g.parts {
		var back turn
		back.set(r3.Scale(-1, vector(p.exponent)))
		s := spinHalf{drift: vector(p.system.Drift), inverse: back.times(quat.Number{Real: 1})}
		for _, control := range p.system.Controls {
			s.controls = append(s.controls, vector(control))
		}
		q.spins = append(q.spins, s)
	}
	return q
}

// turn is exp(x) = cos|x| + sinc|x|·x. rest is (1 - cos·sinc)/|x|².
type turn struct {
	x               r3.Vec
	cos, sinc, rest float64
}

func (t *turn) set(x r3.Vec) {
	t.x = x
	s := x.X*x.X + x.Y*x.Y + x.Z*x.Z
	if !(s < 1) {
		r := math.Sqrt(s)
		sin, cos := math.Sincos(r)
		t.cos, t.sinc, t.rest = cos, sin/r, (1-cos*sin/r)/s
		return
	}
	// Most bins are short. There Taylor's series of c = (1 - cos)/s and d = (1 - sinc)/s are exact, and thrice
	// as quick.
	s2 := s * s
	s4 := s2 * s2
	c := 1.0/2 - s*(1.0/24) + s2*(1.0/720-s*(1.0/40320)) +
		s4*(1.0/3628800-s*(1.0/479001600)+s2*(1.0/87178291200-s*(1.0/20922789888000))+s4*(1.0/6402373705728000))
	d := 1.0/6 - s*(1.0/120) + s2*(1.0/5040-s*(1.0/362880)) +
		s4*(1.0/39916800-s*(1.0/6227020800)+s2*(1.0/1307674368000-s*(1.0/355687428096000)))
	t.cos, t.sinc, t.rest = 1-s*c, 1-s*d, c+d-s*c*d
}

// times returns exp(x)·u.
func (t *turn) times(u quat.Number) quat.Number {
	c, x, y, z := t.cos, t.sinc*t.x.X, t.sinc*t.x.Y, t.sinc*t.x.Z
	return quat.Number{
		Real: c*u.Real - x*u.Imag - (y*u.Jmag + z*u.Kmag), Imag: c*u.Imag + x*u.Real + (y*u.Kmag - z*u.Jmag),
		Jmag: c*u.Jmag + y*u.Real + (z*u.Imag - x*u.Kmag), Kmag: c*u.Kmag + z*u.Real + (x*u.Jmag - y*u.Imag),
	}
}

// carry returns exp(s·x)·m·exp(-s·x) at s = 1, and its mean over s from 0 to 1.
func (t *turn) carry(m r3.Vec) (end, mean r3.Vec) {
	once := r3.Cross(t.x, m)
	twice, square := r3.Cross(t.x, once), t.sinc*t.sinc
	return plus(plus(m, 2*t.cos*t.sinc, once), 2*square, twice), plus(plus(m, square, once), t.rest, twice)
}

func plus(v r3.Vec, f float64, w r3.Vec) r3.Vec {
	return r3.Vec{X: v.X + f*w.X, Y: v.Y + f*w.Y, Z: v.Z + f*w.Z}
}

// propagate returns U, and leaves each bin's turn in turns unless that is nil.
func (s *spinHalf) propagate(p physics.Pulse, turns []turn) quat.Number {
	u, t := quat.Number{Real: 1}, new(turn)
	for l := range p.Bins() {
		field := s.drift
		for k, amplitude := range p.Amplitudes[l*len(s.controls):][:len(s.controls)] {
			field = plus(field, amplitude, s.controls[k])
		}
		if turns != nil {
			t = &turns[l]
		}
		t.set(r3.Scale(p.Times[l+1]-p.Times[l], field))
		u = t.times(u)
	}
	return quat.Scale(1/quat.Abs(u), u)
}

// phased is the unitary phase·q.
type phased struct {
	q     quat.Number
	phase complex128
}

func (w phased) vector() r3.Vec { return r3.Vec{X: w.q.Imag, Y: w.q.Jmag, Z: w.q.Kmag} }

func (w phased) trace() trace { return trace{complex(w.q.Real, 0) * w.phase, r3.Norm2(w.vector())} }

// ends returns the W of each part.
func (g *qubitGate) ends(p physics.Pulse, stop *atomic.Bool) []phased {
	ends := make([]phased, len(g.spins))
	for i, s := range g.spins {
		if !stopped(stop) {
			ends[i] = phased{quat.Mul(s.inverse, s.propagate(p, nil)), g.parts[i].phase(p)}
		}
	}
	return ends
}

func stopped(stop *atomic.Bool) bool { return stop != nil && stop.Load() }

func (g *qubitGate) traces(p physics.Pulse, _ int, stop *atomic.Bool) (traces []trace) {
	for _, w := range g.ends(p, stop) {
		traces = append(traces, w.trace())
	}
	return traces
}

func (g *qubitGate) errors(p physics.Pulse, _ int, stop *atomic.Bool) []float64 {
	return g.distances(g.ends(p, stop))
}

// distances returns each condition's error, which is half the mean squared distance of W from q W q.
func (g *qubitGate) distances(ends []phased) []float64 {
	errors := make([]float64, len(g.conditions))
	for k, c := range g.conditions {
		for sector, i := range g.partOf {
			v, w := ends[i], ends[g.partOf[sector^c.flips]]
			apart := func(x, y float64) float64 { return squared(complex(x, 0)*v.phase - complex(y, 0)*w.phase) }
			errors[k] += apart(v.q.Real, w.q.Real) + apart(v.q.Imag, c.signs[0]*c.signs[1]*w.q.Imag) +
				apart(v.q.Jmag, c.signs[1]*c.signs[2]*w.q.Jmag) + apart(v.q.Kmag, c.signs[0]*c.signs[2]*w.q.Kmag)
		}
		errors[k] /= float64(2 * len(g.partOf))
	}
	return errors
}

func (g *qubitGate) objective(options dynamics.Options) (dynamics.Objective, error) {
	o := &qubitObjective{qubitGate: g, stop: options.Stop, current: make([]phased, len(g.spins)),
		currentTraces: make([]trace, len(g.spins))}
	o.Calibrate(physics.Pulse{}, physics.Pulse{})
	return o, nil
}

type qubitObjective struct {
	*qubitGate
	stop *atomic.Bool
	// left times U is W, for each part.
	left []phased

	current       []phased
	currentTraces []trace
	turns         []turn // part by part
}

func (o *qubitObjective) Errors(p physics.Pulse) []float64 { return o.errors(p, 1, o.stop) }

func (o *qubitObjective) Calibrate(coarse, fine physics.Pulse) float64 {
	ends := o.ends(fine, o.stop)
	j := stat.Mean(o.distances(ends), nil)
	o.left = o.left[:0]
	for i, s := range o.spins {
		left := phased{s.inverse, 1}
		if coarse.Bins() > 0 && fine.Bins() > 0 && !math.IsNaN(j) {
			left = phased{quat.Mul(ends[i].q, quat.Conj(s.propagate(coarse, nil))),
				ends[i].phase * cmplx.Conj(o.parts[i].phase(coarse))}
		}
		o.left = append(o.left, left)
	}
	return j
}

func (o *qubitObjective) Evaluate(p physics.Pulse, gradient *dynamics.Gradient) dynamics.Score {
	bins := p.Bins()
	o.turns = slices.Grow(o.turns[:0], bins*len(o.spins))[:bins*len(o.spins)]
	for i, s := range o.spins {
		if stopped(o.stop) {
			return dynamics.Score{}
		}
		o.current[i] = phased{quat.Mul(o.left[i].q, s.propagate(p, o.turns[i*bins:])),
			o.left[i].phase * o.parts[i].phase(p)}
		o.currentTraces[i] = o.current[i].trace()
	}
	whole := mean(o.currentTraces, func(i int) float64 { return o.parts[i].weight })
	score := dynamics.Score{Cost: whole.deficit, Infidelity: stat.Mean(o.distances(o.current), nil)}
	if gradient == nil {
		return score
	}
	clear(gradient.Amplitudes)
	gradient.Duration = 0
	for i, w := range o.current {
		if stopped(o.stop) {
			break
		}
		// The cost changes by -Re(pull·(dw - i·w·dφ)), where w is the scalar part.
		pull := complex(2*o.parts[i].weight, 0) * cmplx.Conj(whole.value) * w.phase
		o.parts[i].addAngleGradient(gradient, -imag(pull)*w.q.Real, p)
		o.spins[i].addGradient(gradient, r3.Scale(real(pull), w.vector()), p, o.turns[i*bins:][:bins])
	}
	return score
}

// addGradient adds that of minus W's scalar part, given its vector part m, or any
// multiple of both. A bin's share is the mean of m, carried along, on each control.
func (s *spinHalf) addGradient(gradient *dynamics.Gradient, m r3.Vec, p physics.Pulse, turns []turn) {
	stretch := 0.0
	for l := range turns {
		var mean r3.Vec
		m, mean = turns[l].carry(m)
		row, width := gradient.Amplitudes[l*len(s.controls):][:len(s.controls)], p.Times[l+1]-p.Times[l]
		for k := range row {
			row[k] += width * r3.Dot(mean, s.controls[k])
		}
		stretch += r3.Dot(mean, turns[l].x)
	}
	if len(turns) > 0 {
		gradient.Duration += stretch / p.Duration()
	}
}
