package split

import (
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/internal/gauss"
	"github.com/liepulse/liepulse/physics/internal/skew"
	"github.com/liepulse/liepulse/physics/internal/spin"
)

// unitary is W = U_T† U in one sector, without the phase of the offsets. It is immutable.
type unitary struct {
	rotation *mat.Dense
	// factors has one for each component.
	factors []spin.Element
}

// follower finds the unitaries of one part. The engine gives a rotation, which
// leaves a sign open. That is followed in short steps: along the pulse, or from a
// pulse that is near. Both ways give the same bits. It is immutable.
type follower struct {
	engine     *dynamics.Rotation
	components [][2]int
	// start is U_T†.
	start unitary
	// drift and drives hold the size of each term at each of its modes.
	drift  []float64
	drives []drive
}

type drive struct {
	control, mode int
	size          float64
}

func newFollower(s *Sectors, p part) (*follower, error) {
	engine, err := dynamics.NewRotation(s.tapered.Algebra, p.system)
	if err != nil {
		return nil, err
	}
	exponent, err := gauss.Matrix(s.tapered.Algebra, p.exponent)
	if err != nil {
		return nil, err
	}
	fermions := s.tapered.Algebra.Fermions()
	n := fermions.Modes()
	f := &follower{engine: engine, components: fermions.Components(),
		start: unitary{rotation: mat.NewDense(n, n, nil)}, drift: make([]float64, n)}
	for c, form := range s.tapered.Space.Forms(exponent) {
		skew.Block(f.start.rotation, f.components[c]).Copy(form.Exp(-2))
		f.start.factors = append(f.start.factors, spin.Exp(form, -1))
	}
	for k, operator := range p.system.Operators() {
		for _, t := range operator {
			a, b, _, _ := fermions.Pair(t.String)
			if size := math.Abs(t.Coeff); k == 0 {
				f.drift[a], f.drift[b] = f.drift[a]+size, f.drift[b]+size
			} else {
				f.drives = append(f.drives, drive{k - 1, a, size}, drive{k - 1, b, size})
			}
		}
	}
	return f, nil
}

// radians bounds the angle by which a plane turns when the drift and each control
// act with the given areas. It is twice the largest row sum. rows is scratch.
func (f *follower) radians(rows []float64, driftArea float64, area func(control int) float64) float64 {
	floats.ScaleTo(rows, math.Abs(driftArea), f.drift)
	for _, d := range f.drives {
		rows[d.mode] += d.size * math.Abs(area(d.control))
	}
	if floats.HasNaN(rows) {
		return math.NaN()
	}
	return 2 * floats.Max(rows)
}

// distance bounds the angle by which any plane turns as one pulse is bent into
// another. It is +Inf if their numbers of bins differ.
func (f *follower) distance(p, q physics.Pulse) (sum float64) {
	if p.Bins() != q.Bins() {
		return math.Inf(1)
	}
	rows := make([]float64, len(f.drift))
	for l := range p.Bins() {
		u, v, s, t := p.Row(l), q.Row(l), p.Width(l), q.Width(l)
		sum += f.radians(rows, s-t, func(k int) float64 { return s*u[k] - t*v[k] })
	}
	return sum
}

// step returns the unitary with a rotation, which is at most spin.MaxStep from u.
func (f *follower) step(u unitary, rotation *mat.Dense) unitary {
	next := unitary{rotation: rotation}
	for c, modes := range f.components {
		next.factors = append(next.factors, u.factors[c].Follow(skew.Block(rotation, modes)))
	}
	return next
}

// finish returns a pulse's unitary, which is at most spin.MaxStep from u.
func (f *follower) finish(u unitary, p physics.Pulse, threads int) unitary {
	return f.step(u, skew.Mul(f.start.rotation, f.engine.Propagator(p, threads)))
}

// maxRadians is the most that a pulse may turn a plane. Past it no digit of a sign is left.
const maxRadians = 1e12

// along returns a pulse's unitary. ok is false if the pulse is not finite, or if stop was set.
func (f *follower) along(p physics.Pulse, threads int, stop *atomic.Bool) (u unitary, ok bool) {
	rows, turned := make([]float64, len(f.drift)), make([]float64, p.Bins()+1)
	for l := range p.Bins() {
		row, width := p.Row(l), p.Width(l)
		turned[l+1] = turned[l] + f.radians(rows, width, func(k int) float64 { return width * row[k] })
	}
	if !(turned[p.Bins()] < maxRadians) {
		return unitary{}, false
	}
	u = f.start
	var rotation *mat.Dense // of the pulse so far
	for k, from := 1.0, 0; k*spin.MaxStep < turned[p.Bins()]; k++ {
		if stopped(stop) {
			return unitary{}, false
		}
		// The piece runs from within the bin from to within the bin to.
		to := from
		for turned[to+1] < k*spin.MaxStep {
			to++
		}
		time := func(l int, angle float64) float64 {
			if angle <= turned[l] {
				return p.Times[l]
			}
			return p.Times[l] + p.Width(l)*(angle-turned[l])/(turned[l+1]-turned[l])
		}
		piece := physics.Pulse{Times: slices.Clone(p.Times[from : to+2]),
			Amplitudes: p.Amplitudes[from*p.Controls() : (to+1)*p.Controls()]}
		piece.Times[0], piece.Times[to-from+1] = time(from, (k-1)*spin.MaxStep), time(to, k*spin.MaxStep)
		if next := f.engine.Propagator(piece, threads); rotation == nil {
			rotation = next
		} else {
			rotation = skew.Mul(next, rotation)
		}
		u, from = f.step(u, skew.Mul(f.start.rotation, rotation)), to
	}
	return f.finish(u, p, threads), true
}

// anchor is a pulse whose unitary is known. The zero value is none.
type anchor struct {
	pulse physics.Pulse
	unitary
}

// from returns a pulse's unitary, by one step from the anchor if that is near.
func (f *follower) from(a anchor, p physics.Pulse, threads int, stop *atomic.Bool) (u unitary, ok bool) {
	if a.rotation != nil {
		switch d := f.distance(a.pulse, p); {
		case slices.Equal(a.pulse.Times, p.Times) && slices.Equal(a.pulse.Amplitudes, p.Amplitudes):
			return a.unitary, true
		case d <= spin.MaxStep:
			return f.finish(a.unitary, p, threads), true
		}
	}
	return f.along(p, threads, stop)
}
