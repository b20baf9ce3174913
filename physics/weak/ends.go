package weak

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics/internal/gauss"
	"github.com/liepulse/liepulse/physics/internal/ground"
	"github.com/liepulse/liepulse/physics/internal/simd"
	"github.com/liepulse/liepulse/physics/internal/skew"
	"github.com/liepulse/liepulse/physics/pauli"
)

// layout is the shape of a frame.
type layout struct {
	// modes is its rows, and width their length.
	modes, width int
	// The first planes of the real columns have an imaginary one, half further on. Columns without a part are zero.
	real, planes, half int
}

func newLayout(modes, planes int) layout {
	l := layout{modes: modes, real: modes - planes, planes: planes}
	l.half = roundUp(l.real, simd.Block)
	l.width = 2 * l.half
	if planes == 0 {
		l.width = simd.Padded[float64](modes)
	}
	return l
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

func (l layout) size() int { return l.modes * l.width }

// addTurned adds factor·J·x to sum, where J is the covariance of the initial state in the columns.
// The mean of iγaγb is the inner product of row a with J times row b.
func (l layout) addTurned(sum []float64, factor float64, x []float64) {
	simd.Axpy(factor, x[l.half:2*l.half], sum)
	simd.Axpy(-factor, x[:l.half], sum[l.half:])
}

// covariance returns the mean of iγaγb, given the two rows.
func (l layout) covariance(a, b []float64) float64 {
	return simd.Dot(a[:l.half], b[l.half:]) - simd.Dot(b[:l.half], a[l.half:])
}

// turned returns J·m for a square matrix on the columns.
func (l layout) turned(m *mat.Dense) *mat.Dense {
	t := mat.NewDense(l.width, l.width, nil)
	for k := range l.planes {
		copy(t.RawRowView(k), m.RawRowView(l.half+k))
		floats.ScaleTo(t.RawRowView(l.half+k), -1, m.RawRowView(k))
	}
	return t
}

// commutator returns J·m - m·J for an antisymmetric m.
func (l layout) commutator(m *mat.Dense) *mat.Dense {
	t := l.turned(m)
	t.Sub(t, skew.Transpose(t))
	return t
}

// ends holds where a frame starts, and where it should end.
type ends struct {
	layout
	start []float64
	// target is a gate's rotation with the shape of a frame, or else the operator that counts a state's excitations.
	target *mat.Dense
	// unsigned has the components of a gate whose sign may be only a phase.
	unsigned [][2]int
	// phase is the number that a gate's exponent has in the sector.
	phase      float64
	isGate     bool
	degenerate bool
}

func newEnds(p Problem, t translator) (*ends, error) {
	if p.isGate() {
		return gateEnds(p.Gate, t)
	}
	var levels [2]*gauss.Level
	for i, operator := range [...]pauli.Sum{p.Initial, p.Hamiltonian} {
		modes, err := ground.Decompose(t.space, t.algebra, operator)
		if err != nil {
			return nil, err
		}
		levels[i], err = t.space.Ground(modes.Forms, max(modes.Resolution, p.Window))
		if err != nil {
			return nil, err
		}
	}
	from, to := levels[0], levels[1]
	form, planes := skew.Decompose(from.Covariance()), 0
	const rounding = 1e-9
	for planes < len(form.Energies) && form.Energies[planes] > 1-rounding {
		planes++
	}
	e := &ends{layout: newLayout(t.algebra.Fermions().Modes(), planes), target: to.Counter(from)}
	e.degenerate, e.start = from.Bits > 0 || to.Bits > 0, make([]float64, e.size())
	for i := range e.modes {
		column := i - planes
		if i < 2*planes {
			column = i/2 + e.half*(1-i%2)
		}
		for a, x := range form.Basis.RawRowView(i) {
			e.start[a*e.width+column] = x
		}
	}
	return e, nil
}

func gateEnds(exponent pauli.Sum, t translator) (*ends, error) {
	e := &ends{layout: newLayout(t.algebra.Fermions().Modes(), 0), isGate: true}
	if t.sector != nil {
		exponent, e.phase = t.sector.Restrict(exponent)
	}
	a, err := gauss.Matrix(t.algebra, exponent)
	if err != nil {
		return nil, err
	}
	e.start, e.target = make([]float64, e.size()), mat.NewDense(e.modes, e.width, nil)
	for a := range e.modes {
		e.start[a*e.width+a] = 1
	}
	for c, form := range t.space.Forms(a) {
		modes := t.space.Components()[c]
		skew.Block(e.target, modes).Copy(form.Exp(2))
		if t.space.Related(c) {
			e.unsigned = append(e.unsigned, modes)
		}
	}
	return e, nil
}

// miss is how a final frame F misses the target.
type miss struct {
	// x is half the number of excitations, or for a gate the like measure of its rotation.
	// To leading order that is the infidelity.
	x float64
	// slope is antisymmetric. An error that turns F into F·(1 + 2B) adds its inner product with B to x.
	slope *mat.Dense
	// gradient returns the derivative of x plus that inner product in F, at a fixed B.
	gradient func(b *mat.Dense) *mat.Dense
}

// missOf measures distances, which keep their digits where the frame is not quite orthogonal.
func (e *ends) missOf(final []float64) miss {
	f := mat.NewDense(e.modes, e.width, final)
	if e.isGate {
		return e.gateMiss(f)
	}
	af := skew.Mul(e.target, f)
	s := skew.Mul(skew.Transpose(f), af)
	for k := range e.planes { // S + J
		s.Set(k, e.half+k, s.At(k, e.half+k)+1)
		s.Set(e.half+k, k, s.At(e.half+k, k)-1)
	}
	// A plane that the target leaves open is at a distance from any state.
	open := math.Round(2*(float64(e.planes)-square(e.target)/2)) / 2
	m := miss{x: max(square(s)/16-open/8, 0), slope: e.commutator(s)}
	m.slope.Scale(0.25, m.slope)
	m.gradient = func(b *mat.Dense) *mat.Dense {
		adjoint := e.commutator(b)
		adjoint.Scale(2, adjoint)
		adjoint.Sub(adjoint, s)
		gradient := skew.Mul(af, adjoint)
		gradient.Scale(0.25, gradient)
		return gradient
	}
	return m
}

func (e *ends) gateMiss(f *mat.Dense) miss {
	target := mat.DenseCopyOf(e.target)
	for _, modes := range e.unsigned {
		own := target.RawMatrix().Data[modes[0]*e.width : modes[1]*e.width]
		if simd.Dot(own, f.RawMatrix().Data[modes[0]*e.width:]) < 0 {
			floats.Scale(-1, own)
		}
	}
	var distance mat.Dense
	distance.Sub(f, target)
	slope := skew.Mul(skew.Transpose(target), f)
	slope.Sub(slope, skew.Transpose(slope))
	slope.Scale(0.25, slope)
	return miss{x: square(&distance) / 8, slope: slope, gradient: func(b *mat.Dense) *mat.Dense {
		gradient := skew.Mul(target, b)
		gradient.Scale(2, gradient)
		gradient.Add(gradient, &distance)
		gradient.Scale(0.25, gradient)
		return gradient
	}}
}

// inner returns the sum of the products of two matrices' entries. Their rows have no gaps.
func inner(a, b *mat.Dense) float64 { return simd.Dot(a.RawMatrix().Data, b.RawMatrix().Data) }

func square(m *mat.Dense) float64 { return inner(m, m) }
