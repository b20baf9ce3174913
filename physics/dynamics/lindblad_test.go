package dynamics_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/verify"
)

func dephasing(n int, rate float64) (jumps []dynamics.Jump) {
	for _, z := range pt.Each(pt.Repeated(n, "Z")) {
		jumps = append(jumps, dynamics.Jump{Real: z, Rate: rate})
	}
	return jumps
}

// relaxation is |0⟩⟨1| on each site for the sign 1, and its adjoint for -1.
func relaxation(n int, rate, sign float64) (jumps []dynamics.Jump) {
	for j := 1; j <= n; j++ {
		x, y := pt.Sum(fmt.Sprint("X", j)), pt.Sum(fmt.Sprint("Y", j))
		jumps = append(jumps, dynamics.Jump{Real: x.Scale(0.5), Imag: y.Scale(sign / 2), Rate: rate})
	}
	return jumps
}

func ghzGoal(n int) dynamics.LindbladGoal {
	fields, ghz, _, _ := pt.Hamiltonians(n)
	return dynamics.LindbladGoal{From: []pauli.Sum{fields}, To: []pauli.Sum{ghz}}
}

func clusterGate(n int) dynamics.LindbladGoal {
	_, _, cluster, _ := pt.Hamiltonians(n)
	return dynamics.LindbladGoal{From: pt.Each(pt.Chain(n)), Gate: cluster.Scale(0.4)}
}

type openCase struct {
	name  string
	sys   physics.System
	jumps []dynamics.Jump
	goal  dynamics.LindbladGoal
	pulse physics.Pulse
}

func (c openCase) engine(t testing.TB) *dynamics.Lindblad {
	t.Helper()
	l, err := dynamics.NewLindblad(t.Context(), c.sys, c.jumps, c.goal)
	if err != nil {
		t.Fatal(err)
	}
	return l
}

func openCases() (cases []openCase) {
	r := rand.New(rand.NewPCG(15, 1))
	chain := func(name string, n int, jumps []dynamics.Jump, goal dynamics.LindbladGoal, longest float64) {
		cases = append(cases, openCase{name, pt.ChainSystem(n), jumps, goal, pt.RandomPulse(r, 4, n+2, longest)})
	}
	chain("dephasing", 4, dephasing(4, 0.02), ghzGoal(4), 0.8)
	chain("relaxation", 4, relaxation(4, 0.05, 1), ghzGoal(4), 0.8)
	chain("collective", 3, []dynamics.Jump{{Real: pt.Total(pt.Repeated(3, "Z")), Rate: 0.03}}, ghzGoal(3), 0.8)
	chain("gate", 4, dephasing(4, 0.02), clusterGate(4), 0.3)
	chain("relaxing gate", 3, relaxation(3, 0.05, 1), clusterGate(3), 0.5)
	chain("long bins", 2, relaxation(2, 0.01, 1), ghzGoal(2), 20)
	chain("short bins", 2, relaxation(2, 0.01, 1), ghzGoal(2), 1e-3)
	chain("strong damping", 2, append(relaxation(2, 30, 1)[:1], dephasing(2, 0.1)...), ghzGoal(2), 1)
	chain("no jumps", 3, nil, ghzGoal(3), 0.8)
	for i := range 12 {
		sys := pt.RandomSystem(r, pt.RandomTerms(r), 2)
		operator := func() pauli.Sum {
			sum := pauli.NewSum(pauli.Term{Coeff: 0.3})
			for range 3 {
				sum = sum.Add(pauli.Sum{{Coeff: r.NormFloat64() / 2, String: pt.RandomString(r, sys.Qubits)}})
			}
			return sum
		}
		jumps := []dynamics.Jump{{Real: operator(), Imag: operator(), Rate: 0.2}, {Real: operator(), Rate: 0.1}}
		from := operator()
		goal := dynamics.LindbladGoal{From: []pauli.Sum{from}, To: []pauli.Sum{from.Add(operator())}}
		cases = append(cases, openCase{fmt.Sprint("random ", i), sys, jumps, goal, pt.RandomPulse(r, 3, 2, 0.5)})
	}
	return cases
}

func gradientOf(o dynamics.Objective, p physics.Pulse) (float64, dynamics.Gradient) {
	g := dynamics.Gradient{Amplitudes: make([]float64, len(p.Amplitudes))}
	return o.Evaluate(p, &g).Infidelity, g
}

func TestLindbladMatchesTheDenseMasterEquation(t *testing.T) {
	for _, c := range openCases() {
		want, err := verify.Master(t.Context(), c.sys, c.jumps, c.goal, c.pulse, 1)
		if err != nil {
			t.Fatal(err)
		}
		for rough, tolerance := range map[bool]float64{false: 1e-12, true: 1e-7} {
			if j := c.engine(t).Objective(dynamics.Options{Rough: rough}).Evaluate(c.pulse,
				nil).Infidelity; !(math.Abs(j-want) < tolerance) {
				t.Errorf("%s, rough %v: J is %v, want %v", c.name, rough, j, want)
			}
		}
	}
}

// A score follows local operators only as far as they spread, and a gradient moves whole vectors.
func TestLindbladScoresLocalOperatorsAsWholeOnes(t *testing.T) {
	const n = 24
	r := rand.New(rand.NewPCG(15, 2))
	pulse := func(bins int, longest float64) physics.Pulse { return pt.RandomPulse(r, bins, n+2, longest) }
	// Nothing spreads while the fields are off, and then all of them come on at once.
	sudden := pulse(12, 0.2)
	clear(sudden.Amplitudes[:4*(n+2)])
	clear(sudden.Amplitudes[9*(n+2):])
	pair := dynamics.Jump{Real: pt.Sum("Z3").Add(pt.Sum("X3 X4")), Rate: 0.05}
	for name, p := range map[string]physics.Pulse{
		"short bins": pulse(40, 0.03), "long bins": pulse(3, 1.2), "one bin": pulse(1, 0.5), "everywhere": pulse(8, 2),
		"sudden": sudden,
	} {
		c := openCase{sys: pt.ChainSystem(n), jumps: append(dephasing(n, 0.01), pair), goal: clusterGate(n)}
		o := c.engine(t).Objective(dynamics.Options{Threads: 2})
		want, _ := gradientOf(o, p)
		if got := o.Evaluate(p, nil).Infidelity; !(math.Abs(got-want) < 1e-14) {
			t.Errorf("%s: J is %v, and %v on whole vectors", name, got, want)
		}
	}
}

// checkSlope compares the gradient with differences of fourth order, along a random direction and the duration.
func checkSlope(t *testing.T, name string, o dynamics.Objective, p physics.Pulse) {
	t.Helper()
	const h = 1e-4
	_, g := gradientOf(o, p)
	r, direction := rand.New(rand.NewPCG(1, 2)), make([]float64, len(p.Amplitudes))
	for i := range direction {
		direction[i] = r.NormFloat64()
	}
	for _, stretch := range []float64{0, 1} {
		at := func(step float64) float64 {
			q := p.Clone()
			floats.AddScaled(q.Amplitudes, step*(1-stretch), direction)
			floats.Scale(1+step*stretch/p.Duration(), q.Times)
			return o.Evaluate(q, nil).Infidelity
		}
		got := (1-stretch)*floats.Dot(g.Amplitudes, direction) + stretch*g.Duration
		want := (8*(at(h)-at(-h)) - at(2*h) + at(-2*h)) / (12 * h)
		if !(math.Abs(got-want) < 1e-8*max(math.Abs(want), 1)) {
			t.Errorf("%s: the slope is %v with a stretch of %v, want %v", name, got, stretch, want)
		}
	}
}

func TestLindbladGradient(t *testing.T) {
	for _, c := range openCases() {
		l := c.engine(t)
		exact := l.Objective(dynamics.Options{})
		checkSlope(t, c.name, exact, c.pulse)
		j, g := gradientOf(exact, c.pulse)
		_, rough := gradientOf(l.Objective(dynamics.Options{Rough: true}), c.pulse)
		if miss := floats.Distance(g.Amplitudes, rough.Amplitudes, 2); miss > 1e-3*floats.Norm(g.Amplitudes, 2)+1e-9 {
			t.Errorf("%s: the rough gradient is off by %v", c.name, miss)
		}
		if k, h := gradientOf(l.Objective(dynamics.Options{Threads: 3}), c.pulse); k != j ||
			h.Duration != g.Duration || !slices.Equal(h.Amplitudes, g.Amplitudes) {
			t.Errorf("%s: threads change the result", c.name)
		}
	}
}

// So many bins do not fit whole. A pulse cut into more bins has the same J, and the sums of its slopes are the same.
func TestLindbladGradientFromCheckpoints(t *testing.T) {
	const n, bins, parts = 12, 30, 53
	goal := clusterGate(n)
	goal.From = goal.From[:8]
	o := openCase{sys: pt.ChainSystem(n), jumps: dephasing(n, 0.01), goal: goal}.engine(t).Objective(dynamics.Options{})
	r, few, many := rand.New(rand.NewPCG(4, 4)), physics.NewPulse(2, bins, n+2), physics.NewPulse(2, bins*parts, n+2)
	for i := range few.Amplitudes {
		few.Amplitudes[i] = r.NormFloat64()
	}
	for bin := range many.Bins() {
		copy(many.Row(bin), few.Row(bin/parts))
	}
	j, want := gradientOf(o, few)
	k, got := gradientOf(o, many)
	for bin := range many.Bins() {
		floats.Sub(want.Amplitudes[bin/parts*(n+2):][:n+2], got.Amplitudes[bin*(n+2):][:n+2])
	}
	if miss := max(math.Abs(j-k), math.Abs(got.Duration-want.Duration),
		floats.Norm(want.Amplitudes, 2)); !(miss < 1e-11) {
		t.Errorf("the two grids differ by %v", miss)
	}
}

func TestLindbladCalibration(t *testing.T) {
	c := openCases()[1]
	o := c.engine(t).Objective(dynamics.Options{})
	coarse := pt.RandomPulse(rand.New(rand.NewPCG(2, 2)), 2, c.pulse.Controls(), 1)
	plain, want := o.Evaluate(coarse, nil), o.Evaluate(c.pulse, nil).Infidelity
	if j := o.Calibrate(coarse, c.pulse); j != want || math.Abs(o.Evaluate(coarse, nil).Infidelity-want) > 1e-14 ||
		o.Errors(c.pulse)[0] != want {
		t.Errorf("calibrated to %v, the coarse pulse has %v, want %v", j, o.Evaluate(coarse, nil), want)
	}
	checkSlope(t, "calibrated", o, coarse)
	o.Calibrate(physics.Pulse{}, c.pulse)
	if o.Evaluate(coarse, nil) != plain {
		t.Error("a pulse without bins does not clear the calibration")
	}
}

func TestLindbladSets(t *testing.T) {
	const n = 12
	for name, jumps := range map[string][]dynamics.Jump{
		"dephasing":       dephasing(n, 1),
		"collective":      {{Real: pt.Total(pt.Repeated(n, "Z")), Rate: 1}},
		"equal both ways": append(relaxation(n, 0.1, 1), relaxation(n, 0.1, -1)...),
	} {
		if size := len(openCase{sys: pt.ChainSystem(n), jumps: jumps, goal: ghzGoal(n)}.engine(t).Strings()); size !=
			(n+1)*(2*n+1) {
			t.Errorf("%s: the set has %d strings, and is not the algebra", name, size)
		}
	}
	_, err := dynamics.NewLindblad(t.Context(), pt.ChainSystem(40), relaxation(40, 0.1, 1), ghzGoal(40))
	if _, ok := errors.AsType[*algebra.TooLargeError](err); !ok {
		t.Errorf("relaxation on a long chain gives %v", err)
	}
}

func TestLindbladStopsAndRejects(t *testing.T) {
	c := openCases()[3]
	var stop atomic.Bool
	l := c.engine(t)
	o := l.Objective(dynamics.Options{Stop: &stop})
	want, _ := gradientOf(c.engine(t).Objective(dynamics.Options{}), c.pulse)
	for range 2 { // before the targets exist, and after
		endless := c.pulse.Clone()
		floats.Scale(1e5, endless.Times)
		stop.Store(true)
		gradientOf(o, endless)
		stop.Store(false)
		if j, _ := gradientOf(o, c.pulse); j != want {
			t.Errorf("after a stop J is %v, want %v", j, want)
		}
	}
	for _, amplitude := range []float64{math.NaN(), math.Inf(1), 1e30} {
		c.pulse.Amplitudes[2] = amplitude
		if j, g := gradientOf(o, c.pulse); !math.IsNaN(j) || !math.IsNaN(g.Duration) {
			t.Errorf("an amplitude of %v gives %v", amplitude, j)
		}
	}
}

func BenchmarkLindblad(b *testing.B) {
	for _, c := range []struct {
		name     string
		n        int
		jumps    []dynamics.Jump
		goal     dynamics.LindbladGoal
		duration float64
	}{
		{"ghz dephasing", 20, dephasing(20, 1e-4), ghzGoal(20), 10 * math.Pi},
		{"ghz dephasing", 50, dephasing(50, 1e-4), ghzGoal(50), 25 * math.Pi},
		{"gate dephasing", 50, dephasing(50, 1e-4), clusterGate(50), 2 * math.Pi},
		{"ghz relaxation", 8, relaxation(8, 1e-4, 1), ghzGoal(8), 4 * math.Pi},
	} {
		r, p := rand.New(rand.NewPCG(1, 1)), physics.NewPulse(c.duration, 10*c.n, c.n+2)
		for i := range p.Amplitudes {
			p.Amplitudes[i] = 0.5 + r.Float64()
		}
		for _, gradient := range []*dynamics.Gradient{nil, {Amplitudes: make([]float64, len(p.Amplitudes))}} {
			b.Run(fmt.Sprintf("%s/n=%d/gradient=%v", c.name, c.n, gradient != nil), func(b *testing.B) {
				l := openCase{sys: pt.ChainSystem(c.n), jumps: c.jumps, goal: c.goal}.engine(b)
				o := l.Objective(dynamics.Options{})
				o.Evaluate(physics.Pulse{}, nil)
				for b.Loop() {
					o.Evaluate(p, gradient)
				}
				seconds, _ := l.Estimate(p)
				b.ReportMetric(seconds, "estimated-s")
			})
		}
	}
}
