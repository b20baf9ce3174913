package control

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/pauli"
)

func term(coeff float64, site int, axes ...pauli.Axis) pauli.Sum {
	return pauli.NewSum(pauli.Term{Coeff: coeff, String: pauli.FromAxes(append(make([]pauli.Axis, site), axes...))})
}

// isingChain has a Z control on each site, then an X control on each end.
func isingChain(couplings ...float64) physics.System {
	sys := physics.System{Qubits: len(couplings) + 1}
	for j, g := range couplings {
		sys.Drift = sys.Drift.Add(term(g, j, pauli.X, pauli.X))
	}
	for j := range sys.Qubits {
		sys.Controls = append(sys.Controls, term(1, j, pauli.Z))
	}
	sys.Controls = append(sys.Controls, term(1, 0, pauli.X), term(1, sys.Qubits-1, pauli.X))
	return sys
}

// randomCase returns a space with bounds of every kind, a shape in it, and a point.
func randomCase(rng *rand.Rand, size float64) (*Space, Shape, []float64) {
	inf := math.Inf(1)
	kinds := []Bounds{{-2, 2}, {0, 1.5}, {-inf, inf}, {0, inf}, {-inf, 0.3}, {0, 0}, {0.5, 0.7}}
	c := Constraints{ZeroEnds: rng.IntN(2) == 0, Bandwidth: float64(rng.IntN(3)) * 4}
	if c.ZeroEnds {
		kinds = kinds[:len(kinds)-1]
	}
	for range 5 {
		c.Bounds = append(c.Bounds, kinds[rng.IntN(len(kinds))])
	}
	shape := Shape{
		Duration: 1 + 4*rng.Float64(), Bins: 3 + rng.IntN(60), Band: c.Bandwidth, FreeDuration: rng.IntN(2) == 0,
	}
	if rng.IntN(3) == 0 {
		shape.Groups = []int{0, 1, 0, 2, 2}
	}
	s := NewSpace(isingChain(1, 1), c, shape.Duration)
	return s, shape, s.Map(shape, shape.Bins, 1).Noise(rng, size)
}

func normals(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

func TestPullIsTheGradientOfPulse(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range 100 {
		s, shape, x := randomCase(rng, 1.5)
		m := s.Map(shape, s.CoarseGrid(shape), 1)
		weights := normals(rng, len(m.Pulse(x).Amplitudes))
		got := make([]float64, len(x))
		m.Pull(got, weights, 0.7)
		want := fd.Gradient(nil, func(x []float64) float64 {
			p := m.Pulse(x)
			return floats.Dot(weights, p.Amplitudes) + 0.7*p.Duration()
		}, x, &fd.Settings{Formula: fd.Central, Step: 1e-7})
		if !floats.EqualApprox(got, want, 1e-5) {
			t.Fatalf("case %d: gradient %v, by differences %v", i, got, want)
		}
	}
}

// leakByDefinition sums the discrete Fourier transform term by term.
func leakByDefinition(column []float64, duration, bandwidth float64) float64 {
	var above, all float64
	for k := range column {
		var line complex128
		for l, u := range column {
			line += cmplx.Rect(u, 2*math.Pi*float64(k*l)/float64(len(column)))
		}
		power := real(line * cmplx.Conj(line))
		all += power
		if 2*math.Pi*float64(min(k, len(column)-k))/duration > bandwidth {
			above += power
		}
	}
	if all == 0 {
		return 0
	}
	return above / all
}

func TestRepairedPulsesMeetAllConstraints(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for i := range 200 {
		s, shape, x := randomCase(rng, 3)
		p := s.Repair(s.Map(shape, shape.Bins, 1).Pulse(x))
		if !slices.Equal(p.Amplitudes, s.Clip(p).Amplitudes) {
			t.Fatalf("case %d breaks its bounds or zero ends", i)
		}
		for k, usage := range Measure(p, 2) {
			if s.Bandwidth == 0 {
				break
			}
			column, back := p.Column(k), p.Column(k)
			slices.Reverse(back)
			leak := max(leakByDefinition(column, p.Duration(), s.Bandwidth),
				leakByDefinition(append(back, column...), 2*p.Duration(), s.Bandwidth))
			if leak >= MaxLeak || usage.Bandwidth > s.Bandwidth {
				t.Fatalf("case %d, control %d: leak %g, bandwidth %g of %g", i, k, leak, usage.Bandwidth, s.Bandwidth)
			}
		}
	}
}

func TestPenaltyHasItsGradientOnAnyNumberOfBins(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for _, bins := range []int{8, 15, 101} {
		p := physics.NewPulse(2, bins, 1)
		p.Amplitudes = normals(rng, bins)
		w := (&Space{Constraints: Constraints{Bandwidth: 5}}).Penalty(bins)
		guard, got := Guard{Weight: 3, Threshold: 0.01, Duration: 2}, make([]float64, bins)
		if leak := w.analyser.leak(p.Amplitudes, 2, 5,
			repeated); math.Abs(leak-leakByDefinition(p.Amplitudes, 2, 5)) > 1e-12 {
			t.Errorf("%d bins: leak %g", bins, leak)
		}
		w.Add(got, p, guard)
		want := fd.Gradient(nil, func(u []float64) float64 {
			return w.Add(make([]float64, bins), physics.Pulse{Times: p.Times, Amplitudes: u}, guard)
		}, p.Amplitudes, &fd.Settings{Formula: fd.Central})
		if !floats.EqualApprox(got, want, 1e-7) {
			t.Errorf("%d bins: gradient %v, by differences %v", bins, got, want)
		}
	}
}

func TestFitUndoesPulse(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for _, c := range []Constraints{{}, {Bandwidth: 8}, {Bandwidth: 8, ZeroEnds: true}} {
		c.Bounds = slices.Repeat([]Bounds{{-2, 2}}, 5)
		m := NewSpace(isingChain(1, 1), c, 5).Map(Shape{Duration: 5, Bins: 40, Band: c.Bandwidth}, 40, 1)
		p := m.Pulse(m.Noise(rng, 0.4)).Clone()
		if got := m.Pulse(m.Fit(p)); !floats.EqualApprox(got.Amplitudes, p.Amplitudes, 1e-10) {
			t.Errorf("%+v: fitted %v to %v", c, got, p)
		}
	}
}

func TestMeasureOfAWave(t *testing.T) {
	p := physics.NewPulse(2*math.Pi, 1000, 1)
	for l := range p.Amplitudes {
		p.Amplitudes[l] = 1 + 2*math.Cos(3*(p.Times[l]+p.Times[l+1])/2)
	}
	u := Measure(p, 2)[0]
	if got := []float64{
		u.Lowest, u.Highest, u.Steepest, u.Bandwidth,
	}; !floats.EqualApprox(got, []float64{-1, 3, 6, 3}, 1e-4) {
		t.Errorf("got %+v", u)
	}
	frequencies, power := Spectrum(p, 0)
	if math.Abs(power[0]-1.0/3) > 1e-12 || math.Abs(power[6]-2.0/3) > 1e-12 || math.Abs(frequencies[6]-3) > 1e-12 {
		t.Errorf("lines at %v with power %v", frequencies[:8], power[:8])
	}
}

func TestResampleAveragesUnevenBins(t *testing.T) {
	got := Resample(physics.Pulse{Times: []float64{1, 2, 5}, Amplitudes: []float64{4, 8}}, 10, 2)
	if !slices.Equal(got.Times, []float64{0, 5, 10}) || !slices.Equal(got.Amplitudes, []float64{6, 8}) {
		t.Errorf("got %+v", got)
	}
}

func TestSymmetriesFollowTheProblem(t *testing.T) {
	even := isingChain(1, 1, 1, 1, 1)
	for name, c := range map[string]struct {
		sys             physics.System
		operator        pauli.Sum
		uniform, mirror []int
	}{
		"even":          {even, nil, []int{0, 1, 1, 1, 1, 0, 2, 2}, []int{0, 1, 2, 2, 1, 0, 3, 3}},
		"only mirrored": {isingChain(1, 2, 3, 2, 1), nil, nil, []int{0, 1, 2, 2, 1, 0, 3, 3}},
		"lopsided":      {even, term(1, 2, pauli.Z), nil, nil},
	} {
		uniform, mirror := Symmetries(c.sys, c.operator)
		if !slices.Equal(uniform, c.uniform) || !slices.Equal(mirror, c.mirror) {
			t.Errorf("%s: uniform %v, mirror %v", name, uniform, mirror)
		}
	}
}
