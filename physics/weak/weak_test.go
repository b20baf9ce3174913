package weak

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	. "github.com/liepulse/liepulse/physics/internal/physicstest" //nolint:revive // the helpers read as notation
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/split"
	"github.com/liepulse/liepulse/physics/verify"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// passage returns the problem that a pulse solves, from the ground state of initial.
func passage(sys physics.System, initial pauli.Sum, p physics.Pulse) Problem {
	alg := must(algebra.Close(sys.Terms()))
	var terms []pauli.Term
	for i, c := range must(dynamics.NewRotation(alg, sys)).Evolve(p, must(alg.Coordinates(initial)), 1) {
		terms = append(terms, pauli.Term{Coeff: c, String: alg.Element(i)})
	}
	return Problem{System: sys, Algebra: alg, Initial: initial, Hamiltonian: pauli.NewSum(terms...)}
}

// stillGate returns a gate that a pulse of equal rows makes, and that pulse.
func stillGate(r *rand.Rand, sys physics.System, bins int) (Problem, physics.Pulse) {
	p, exponent := RandomPulse(r, bins, len(sys.Controls), 0.4), sys.Drift
	for bin := range bins {
		copy(p.Row(bin), p.Row(0))
	}
	for k, u := range p.Row(0) {
		exponent = exponent.Add(sys.Controls[k].Scale(u))
	}
	problem := Problem{System: sys, Gate: exponent.Scale(p.Duration())}
	if sectors := split.FindSectors(sys.Qubits, sys.Terms()); len(sectors.Conserved()) > 0 {
		problem.Sectors, problem.Algebra = sectors.Some(4), sectors.Algebra()
	} else {
		problem.Algebra = must(algebra.Close(sys.Terms()))
	}
	return problem, p
}

func lowering(site int, rate float64) dynamics.Jump {
	return dynamics.Jump{Rate: rate, Real: pauli.Sum{{Coeff: 0.5, String: String("X%d", site)}},
		Imag: pauli.Sum{{Coeff: 0.5, String: String("Y%d", site)}}}
}

func relaxation(n int, rate float64) (table Table) {
	for site := 1; site <= n; site++ {
		table.Jumps = append(table.Jumps, lowering(site, rate))
	}
	return table
}

// products returns a sum of products of one or two of the algebra's elements.
func products(r *rand.Rand, alg *algebra.Algebra, count int) pauli.Sum {
	var strings []pauli.String
	for range count {
		s, _ := alg.Element(r.IntN(alg.Dim())).Mul(alg.Element(r.IntN(alg.Dim())))
		strings = append(strings, s, alg.Element(r.IntN(alg.Dim())))
	}
	return RandomSum(r, strings, 2*count)
}

// denseX returns the x of an error and of a jump from whole matrices, in the state with the given projector.
func denseX(
	sys physics.System,
	p physics.Pulse,
	state *mat.Dense,
	s Static,
	jump dynamics.Jump,
) (static, decay float64) {
	n := sys.Qubits
	mean := func(m mat.Matrix) complex128 {
		var weighted, turned mat.Dense
		weighted.Mul(state, m)
		turned.Mul(Matrix(n, pauli.Sum{{Coeff: 1}}, -1), &weighted)
		return complex(mat.Trace(&weighted)/mat.Trace(state), mat.Trace(&turned)/mat.Trace(state))
	}
	variance := func(m *mat.Dense) float64 {
		var square mat.Dense
		square.Mul(m.T(), m)
		z := mean(m)
		return real(mean(&square)) - real(z)*real(z) - imag(z)*imag(z)
	}
	l, sum := Matrix(n, jump.Real, 0), Matrix(n, nil, 0)
	l.Add(l, Matrix(n, jump.Imag, 1))
	points, weights := make([]float64, 9), make([]float64, 9)
	for bin := range p.Bins() {
		v := s.Operator
		for _, d := range s.Drives {
			v = v.Add(d.Operator.Scale(p.Row(bin)[d.Control]))
		}
		quad.Legendre{}.FixedLocations(points, weights, p.Times[bin], p.Times[bin+1])
		for i, t := range points {
			back := mat.DenseCopyOf(Propagator(sys, p.Until(t)).T())
			moved := Conjugate(back, Matrix(n, v, 0))
			moved.Scale(weights[i], moved)
			sum.Add(sum, moved)
			decay += jump.Rate * weights[i] * variance(Conjugate(back, l))
		}
	}
	return s.Sigma * s.Sigma * variance(sum), decay
}

// checkX compares both parts of the estimate with whole matrices.
func checkX(t *testing.T, problem Problem, p physics.Pulse, state *mat.Dense, s Static, jump dynamics.Jump) {
	t.Helper()
	static, decay := denseX(problem.System, p, state, s, jump)
	e := must(New(problem, []Table{{Errors: []Static{s}}, {Jumps: []dynamics.Jump{jump}}}))
	got := e.Estimate(p, dynamics.Options{}).Tables
	if want := []float64{math.Log1p(2*static) / 2, decay}; !floats.EqualApprox(got, want, 1e-6) {
		t.Errorf("x = %v, and whole matrices give %v, for %v and %v on %+v", got, want, s, jump, problem.System)
	}
}

func TestAwkwardAlgebrasAgainstMatrices(t *testing.T) {
	r, states, gates := rand.New(rand.NewPCG(1, 2)), 0, 0
	for gates < 40 {
		terms := RandomTerms(r)
		alg, err := algebra.Close(terms)
		if err != nil || alg.Fermions() == nil || alg.Dim() == 0 {
			continue
		}
		sys := RandomSystem(r, terms, 2)
		var some []pauli.String
		for range 4 {
			some = append(some, RandomString(r, sys.Qubits), pauli.String{})
		}
		s := Static{Operator: products(r, alg, 3), Sigma: 0.5, Drives: []Drive{{1, products(r, alg, 1)}}}
		jump := dynamics.Jump{Real: RandomSum(r, some, 3), Imag: RandomSum(r, some, 3), Rate: 0.3}
		p := RandomPulse(r, 2, 2, 0.3)
		checkX(t, Problem{System: sys, Algebra: alg}, p, Gate(sys.Qubits, nil), s, jump)
		gates++
		initial := RandomSum(r, alg.Elements(), 12)
		if level := Ground(sys.Qubits, initial); level.States == 1 {
			checkX(t, passage(sys, initial, p), p, level.Projector, s, jump)
			states++
		}
	}
	if states < 5 {
		t.Errorf("only %d of the algebras had a single state", states)
	}
}

func TestChainsAndRingsAgainstMatrices(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for n := 2; n <= 4; n++ {
		sys := ChainSystem(n)
		p, initial := RandomPulse(r, 3, n+2, 0.4), Total(Repeated(n, "Z"))
		state := passage(sys, initial, p)
		s := Static{Operator: products(r, state.Algebra, 6), Sigma: 0.3}
		checkX(t, state, p, Ground(n, initial).Projector, s, lowering(n/2+1, 0.2))
		checkX(t, Problem{System: sys, Algebra: state.Algebra}, p, Gate(n, nil), s, lowering(1, 0.2))
	}
	// The parity is a number in each sector of a ring.
	ring, p := stillGate(r, RandomSystem(r, Ring(4), 2), 2)
	s := Static{Operator: RandomSum(r, Strings("Z1 Z2, Z1 Z3, X1 X3, Z4 Z1, Z2, Z1 Z2 Z3 Z4"), 20), Sigma: 0.3}
	checkX(t, ring, p, Gate(4, nil), s, lowering(2, 0.2))
}

// exact returns the infidelity with the means added to the system.
func exact(problem Problem, p physics.Pulse, errors ...Static) float64 {
	sys := problem.System
	sys.Controls = slices.Clone(sys.Controls)
	for _, s := range errors {
		sys.Drift = sys.Drift.Add(s.Operator.Scale(s.Mean))
		for _, d := range s.Drives {
			sys.Controls[d.Control] = sys.Controls[d.Control].Add(d.Operator.Scale(s.Mean))
		}
	}
	goal := verify.Goal{
		Gate: problem.Gate, Initial: problem.Initial, Hamiltonian: problem.Hamiltonian, UpToZ: problem.Turns != nil,
	}
	return *must(verify.Dense(context.Background(), sys, goal, p, 1)).Infidelity
}

// The pulse's own error and the known ones shrink together, so the estimate is off at the third order.
func TestKnownErrorsApproachTheExactFigure(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	for _, c := range []struct {
		kind string
		n    int
	}{{"state", 5}, {"state", 12}, {"gate", 6}, {"ring", 5}} {
		t.Run(fmt.Sprint(c.kind, c.n), func(t *testing.T) {
			sys := ChainSystem(c.n)
			if c.kind == "ring" {
				sys = physics.System{Qubits: c.n, Drift: Total(Ring(c.n)), Controls: Each(Repeated(c.n, "Z"))}
			}
			problem, p := stillGate(r, sys, 6)
			if c.kind == "state" {
				p = RandomPulse(r, 8, c.n+2, 0.4)
				problem = passage(sys, Total(Repeated(c.n, "Z")), p)
			}
			stray := RandomSum(r, Repeated(c.n, "ZZ", "XIX", "Z"), 3*c.n)
			noise := RandomPulse(r, p.Bins(), p.Controls(), 1).Amplitudes
			var last float64
			for _, size := range []float64{4e-3, 1e-3} {
				known := []Static{{Operator: stray, Mean: size},
					{Drives: []Drive{{1, Sum("Z2 Z3")}}, Mean: -size}}
				off := p.Clone()
				floats.AddScaled(off.Amplitudes, size, noise)
				e, absorbed := must(New(problem, []Table{{Errors: known}})), problem
				absorbed.System = e.System()
				want := exact(problem, off, known...)
				got := e.Estimate(off, dynamics.Options{}).Infidelity(exact(absorbed, off))
				descended := e.Objective(off, dynamics.Options{}).Evaluate(off, nil).Infidelity
				miss := math.Abs(got/want - 1)
				if miss > 4*size || last > 0 && miss > last/3 || math.Abs(descended/got-1) > size {
					t.Errorf("at %g the estimate is %g, a descent sees %g, and the exact figure is %g; "+
						"before it was off by %g", size, got, descended, want, last)
				}
				last = miss
			}
		})
	}
}

// The pulse ends with strong fields, which the turns undo, as they do a part of each error.
func TestTurnsAreFittedToEachDraw(t *testing.T) {
	const n, size = 5, 1e-4
	r, fields := rand.New(rand.NewPCG(15, 16)), Repeated(n, "Z")
	for name, sys := range map[string]physics.System{
		"chain": ChainSystem(n),
		"ring":  {Qubits: n, Drift: Total(Ring(n)), Controls: Each(fields)},
	} {
		problem, p := stillGate(r, sys, 4)
		problem.Turns = fields
		const instant = 1e-9
		p.Times = append(p.Times, p.Duration()+instant)
		p.Amplitudes = append(p.Amplitudes, make([]float64, len(sys.Controls))...)
		for site := range n {
			p.Row(4)[site] = 3 * r.NormFloat64() / instant
		}
		e := Static{Operator: RandomSum(r, Repeated(n, "Z", "XX"), 2*n).Add(Sum("Z1 Z2")), Mean: size}
		want := exact(problem, p, e)
		e.Mean, e.Sigma = 0, size
		got := must(New(problem, []Table{{Errors: []Static{e}}})).Estimate(p, dynamics.Options{})
		problem.Turns = nil
		held := must(New(problem, []Table{{Errors: []Static{e}}})).Estimate(p, dynamics.Options{})
		if math.Abs(got.Tables[0]/want-1) > 1e-3 || got.Own > 1e-12 || held.Tables[0] < 1.05*want || held.Own < 0.1 {
			t.Errorf("%s: the estimate is %+v, and %+v without turns; the exact figure is %g", name, got, held, want)
		}
	}
}

// mixed returns every kind of noise on a chain or a ring.
func mixed(r *rand.Rand, n int) []Table {
	bonds := Table{}
	for _, bond := range Each(Repeated(n, "ZZ")) {
		bonds.Errors = append(bonds.Errors, Static{Operator: bond, Mean: 0.03, Sigma: 0.05})
	}
	return []Table{bonds, relaxation(n, 0.01), {Errors: []Static{
		{Operator: RandomSum(r, Repeated(n, "ZZ", "XIX", "XX"), 3*n), Sigma: 0.04},
		{Operator: Total(Repeated(n, "ZZ")), Sigma: 0.02},
		{Drives: []Drive{{1, Total(Repeated(n, "XIX", "Z"))}}, Sigma: 0.03, Mean: 0.02},
	}}}
}

func checkGradient(t *testing.T, r *rand.Rand, o *Objective, p physics.Pulse, step, tolerance float64) {
	t.Helper()
	gradient := dynamics.Gradient{Amplitudes: make([]float64, len(p.Amplitudes))}
	o.Evaluate(p, &gradient)
	direction := RandomPulse(r, p.Bins(), p.Controls(), 1).Amplitudes
	for _, stretch := range []float64{0, 1} {
		at := func(x float64) float64 {
			moved := p.Clone()
			floats.AddScaled(moved.Amplitudes, x*(1-stretch), direction)
			floats.Scale(1+x*stretch/p.Duration(), moved.Times)
			return o.Evaluate(moved, nil).Cost
		}
		got := (1-stretch)*floats.Dot(gradient.Amplitudes, direction) + stretch*gradient.Duration
		if want := (at(step) - at(-step)) / (2 * step); !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
			t.Errorf("the derivative is %.9g, and differences give %.9g (in the duration: %v)", got, want, stretch)
		}
	}
}

func TestGradientMatchesDifferences(t *testing.T) {
	r, n := rand.New(rand.NewPCG(7, 8)), 7
	chain := ChainSystem(n)
	state := passage(chain, Total(Repeated(n, "Z")), RandomPulse(r, 3, n+2, 0.4))
	degenerate, oneEnd := state, chain
	degenerate.Initial, degenerate.Hamiltonian = Total(Repeated(n, "Z")[1:]), chain.Drift
	oneEnd.Controls = chain.Controls[:n+1]
	gate, _ := stillGate(r, chain, 1)
	parity := Sum("Z1 Z2 Z3 Z4 Z5 Z6 Z7")
	ring, _ := stillGate(r, physics.System{Qubits: n, Drift: Total(Ring(n)).Add(parity),
		Controls: append(Each(Repeated(n, "Z")), parity)}, 1)
	turnedGate, turnedRing := gate, ring
	turnedGate.Turns, turnedRing.Turns = Repeated(n, "Z")[1:], Repeated(n, "Z")
	for name, problem := range map[string]Problem{"state": state, "degenerate": degenerate, "gate": gate, "ring": ring,
		"turned gate": turnedGate, "turned ring": turnedRing,
		"odd": passage(oneEnd, state.Initial, RandomPulse(r, 3, n+1, 0.4))} {
		t.Run(name, func(t *testing.T) {
			r := rand.New(rand.NewPCG(9, 10))
			tables, p := mixed(r, n), RandomPulse(r, 9, len(problem.System.Controls), 0.4)
			if name == "ring" {
				tables[2].Errors[2].Drives[0].Operator = tables[2].Errors[2].Drives[0].Operator.Add(parity)
			}
			e := must(New(problem, tables))
			checkGradient(t, r, e.Objective(p, dynamics.Options{}), p, 1e-5, 1e-6)
			lenient := e.Objective(p, dynamics.Options{Rough: true})
			whole, own := lenient.Evaluate(p, nil).Cost, e.Own().Objective(p, dynamics.Options{Rough: true})
			lenient.OwnWeight = 0.25
			checkGradient(t, r, lenient, p, 1e-3, 1e-3)
			checkGradient(t, r, own, p, 1e-3, 1e-3)
			got, want := whole-lenient.Evaluate(p, nil).Cost, 0.75*own.Evaluate(p, nil).Cost
			if math.Abs(got/want-1) > 1e-6 {
				t.Errorf("the weight takes %g off the cost, and its part is %g", got, want)
			}
		})
	}
}

// Only large problems walk in several chunks, or take overlaps for a state's shared error.
func TestMethodsChunksAndThreadsAgree(t *testing.T) {
	r, n := rand.New(rand.NewPCG(11, 12)), 9
	p := RandomPulse(r, 12, n+2, 0.3)
	problem := passage(ChainSystem(n), Total(Repeated(n, "Z")), RandomPulse(r, 3, n+2, 0.4))
	tables := mixed(r, n)[1:]
	evaluate := func(threads int, change func(*sector)) []float64 {
		e := must(New(problem, tables))
		rule := e.accurateRule(p)
		if !e.sectors[0].takesTensor(e.sectors[0].quartics[0], len(rule.times)) {
			t.Fatal("the problem no longer takes the tensor")
		}
		change(e.sectors[0])
		gradient := dynamics.Gradient{Amplitudes: make([]float64, len(p.Amplitudes))}
		s := e.Objective(p, dynamics.Options{Threads: threads}).score(p, rule, &gradient)
		return slices.Concat(
			gradient.Amplitudes,
			s.random,
			s.decay,
			[]float64{s.own, s.knownPairs, s.knownFours, gradient.Duration},
		)
	}
	want := evaluate(1, func(*sector) {})
	for name, change := range map[string]func(*sector){
		"tensor":   func(*sector) {},
		"chunks":   func(s *sector) { s.chunkBytes = 1 },
		"overlaps": func(s *sector) { s.tensorBytes = 0 },
	} {
		got := evaluate(1, change)
		if !floats.EqualApprox(got, want, 1e-8) {
			t.Errorf("%s: off by %g", name, floats.Distance(got, want, 2))
		}
		if !slices.Equal(got, evaluate(3, change)) {
			t.Errorf("%s: the result depends on the threads", name)
		}
	}
}

func TestRefusesHigherDegrees(t *testing.T) {
	sys := ChainSystem(12)
	closed := physics.System{Qubits: 12, Drift: sys.Drift, Controls: sys.Controls[:12]}
	for _, c := range []struct {
		sys    physics.System
		term   string
		degree int
	}{{sys, "X5", 5}, {sys, "X10", 3}, {sys, "Z1 Z3 Z5", 3}, {closed, "X5", 0}} {
		problem := Problem{System: c.sys, Algebra: must(algebra.Close(c.sys.Terms()))}
		for _, s := range []Static{{Operator: Sum(c.term), Sigma: 1}, {Operator: Sum(c.term), Mean: 1}} {
			_, err := New(problem, []Table{{Errors: []Static{s}}})
			if refusal, ok := errors.AsType[*TermError](err); !ok || refusal.Degree != c.degree {
				t.Errorf("%s: %v, and its degree is %d", c.term, err, c.degree)
			}
		}
	}
}

func TestRefusesATurnWithoutModesOfItsOwn(t *testing.T) {
	problem, _ := stillGate(rand.New(rand.NewPCG(17, 18)), ChainSystem(6), 1)
	for _, turns := range []string{"Z2, Z2", "Z2 Z3"} {
		problem.Turns = Strings(turns)
		if _, err := New(problem, nil); err == nil || !strings.Contains(err.Error(), "no two modes of its own") {
			t.Errorf("%s: the error is %v", turns, err)
		}
	}
}

func TestPulseThatIsNotFinite(t *testing.T) {
	r := rand.New(rand.NewPCG(13, 14))
	problem, p := stillGate(r, ChainSystem(4), 3)
	p.Amplitudes[2] = math.Inf(1)
	e := must(New(problem, mixed(r, 4)))
	if got := e.Estimate(p, dynamics.Options{}).Infidelity(0); !math.IsNaN(got) {
		t.Errorf("the estimate is %v", got)
	}
}
