package observe_test

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/ket"
	"github.com/liepulse/liepulse/physics/observe"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/target"
)

// projector returns that of a state or a level, in the real form of physicstest.
func projector(n int, s target.State) *mat.Dense {
	if s.Ket == nil {
		return pt.Ground(n, s.Operator).Projector
	}
	size, columns := 1<<n, mat.NewDense(2<<n, 2, nil)
	for i, a := range s.Ket.Amplitudes() {
		columns.SetRow(i, []float64{real(a), -imag(a)})
		columns.SetRow(size+i, []float64{imag(a), real(a)})
	}
	var p mat.Dense
	p.Mul(columns, columns.T())
	return &p
}

// denseValue returns a quantity in a density matrix whose real form has the trace 2.
func denseValue(n int, density *mat.Dense, q observe.Quantity) float64 {
	switch {
	case q.State != nil:
		return pt.Overlap(density, projector(n, *q.State)) * float64(int(1)<<n)
	case q.Sites == 0:
		return pt.Overlap(density, pt.Matrix(n, q.Operator, 0)) * float64(int(1)<<n)
	}
	rest, reduced := 1<<(n-q.Sites), mat.NewSymDense(2<<q.Sites, nil)
	for i := range 2 << q.Sites {
		for j := range i + 1 {
			for k := range rest {
				reduced.SetSym(i, j, reduced.At(i, j)+density.At(i*rest+k, j*rest+k))
			}
		}
	}
	var eigen mat.EigenSym
	eigen.Factorize(reduced, false)
	entropy := 0.0
	for _, p := range eigen.Values(nil) {
		if p > 0 {
			entropy -= p * math.Log(p) / 2
		}
	}
	return entropy
}

// compare checks each engine against dense evolution, and returns those that rotation left work to.
func compare(
	t *testing.T, sys physics.System, start target.State, p physics.Pulse, quantities []observe.Quantity,
) (engines []string) {
	t.Helper()
	initial := mat.DenseCopyOf(projector(sys.Qubits, start))
	initial.Scale(2/mat.Trace(initial), initial)
	var want [][]float64
	for _, time := range p.Times {
		density := pt.Conjugate(pt.Propagator(sys, p.Until(time)), initial)
		row := make([]float64, len(quantities))
		for i, q := range quantities {
			row[i] = denseValue(sys.Qubits, density, q)
		}
		want = append(want, row)
	}
	for _, engine := range []string{"states", "adjoint", "rotation"} {
		record, err := observe.Follow(t.Context(), sys, start, p, quantities, observe.Options{Engine: engine})
		if err != nil || len(record.Values) != len(want) {
			t.Fatalf("%s on %v from %v: %v", engine, sys, start, err)
		}
		for edge, row := range record.Values {
			for i, got := range row {
				if !(math.Abs(got-want[edge][i]) < 1e-11) {
					t.Fatalf("%s (%v) on %v from %v: %+v at edge %d is %v, want %v",
						engine, record.Engines, sys, start, quantities[i], edge, got, want[edge][i])
				}
			}
		}
		engines = record.Engines
	}
	return engines
}

func product(sites ...[]complex128) ket.Ket {
	term := ket.Term{Coeff: 1}
	for _, amplitudes := range sites {
		term.Factors = append(term.Factors, ket.Factor{Sites: 1, Amplitudes: amplitudes})
	}
	return ket.Ket{term}
}

var zero, one, plus = []complex128{1, 0}, []complex128{0, 1}, []complex128{math.Sqrt2 / 2, math.Sqrt2 / 2}

func randomState(r *rand.Rand, n int, terms []pauli.String) target.State {
	sites := make([][]complex128, n)
	for i := range sites {
		tilted := []complex128{0.6, cmplx.Rect(0.8, r.Float64())}
		sites[i] = [][]complex128{zero, one, zero, one, plus, tilted}[r.IntN(6)]
	}
	switch r.IntN(5) {
	case 0:
		return target.State{Operator: pt.RandomSum(r, terms, 2*len(terms))}
	case 1:
		return target.State{Operator: pt.RandomSum(r, pt.Repeated(n, "Z"), 2*n)}
	case 2:
		return target.State{Ket: ket.Ket{{Coeff: 1, Factors: []ket.Factor{{Sites: n, Ones: r.IntN(n + 1)}}}}}
	}
	return target.State{Ket: product(sites...)}
}

// everything returns random strings, the entropy at each cut, and the populations of some states.
func everything(r *rand.Rand, n int, states ...target.State) (quantities []observe.Quantity) {
	for range 10 {
		quantities = append(quantities, observe.Quantity{
			Operator: pauli.Sum{{Coeff: 1, String: pt.RandomString(r, n)}},
		})
	}
	for _, s := range pt.Repeated(n, "Z", "XX") {
		quantities = append(quantities, observe.Quantity{Operator: pauli.NewSum(
			pauli.Term{Coeff: 0.5, String: s}, pauli.Term{Coeff: 2})})
	}
	for sites := 1; sites <= n; sites++ {
		quantities = append(quantities, observe.Quantity{Sites: sites})
	}
	for _, s := range states {
		quantities = append(quantities, observe.Quantity{State: &s})
	}
	return quantities
}

func TestRandomSystemsMatchDenseEvolution(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		terms := pt.RandomTerms(r)
		sys := pt.RandomSystem(r, terms, 2)
		start := randomState(r, sys.Qubits, terms)
		quantities := everything(r, sys.Qubits, start, randomState(r, sys.Qubits, terms))
		compare(t, sys, start, pt.RandomPulse(r, 2, 2, []float64{0.5, 5}[r.IntN(2)]), quantities)
	}
}

func TestFreeFermionsNeedNoOtherEngine(t *testing.T) {
	const n = 5
	fields, ghz, _, _ := pt.Hamiltonians(n)
	r := rand.New(rand.NewPCG(3, 4))
	// One hexagon of Kitaev's honeycomb, whose plaquette is conserved.
	hexagon := pt.Strings("X1 X2, Y2 Y3, Z3 Z4, X4 X5, Y5 Y6, Z6 Z1")
	for name, c := range map[string]struct {
		terms []pauli.String
		start target.State
	}{
		"the paper's chain": {pt.Chain(n), target.State{Operator: fields}},
		"from a GHZ state":  {pt.Chain(n), target.State{Operator: ghz}},
		"a mixed level":     {pt.Repeated(n, "XX", "Z"), target.State{Operator: pt.Total(pt.Repeated(n, "XX"))}},
		"from a ground state": {pt.Repeated(n, "XX", "Z"),
			target.State{Operator: pt.Total(pt.Repeated(n, "XX", "Z"))}},
		"no definite parity": {pt.Repeated(n, "XX", "Z"), target.State{Ket: product(plus, zero, one, zero, zero)}},
		"any product": {pt.Repeated(n, "XX", "Z"),
			target.State{Ket: product(plus, []complex128{0.6, 0.8i}, one, plus, zero)}},
		"two components":        {pt.Repeated(n, "XX", "YY"), target.State{Ket: product(one, zero, one, zero, zero)}},
		"a ring":                {pt.Ring(n), target.State{Operator: fields}},
		"a ring's ground state": {pt.Ring(n), target.State{Operator: pt.Total(pt.Ring(n)).Scale(-1)}},
		"a hexagon": {hexagon, target.State{
			Operator: pt.Total(hexagon).Add(pt.Sum("Y1 Z2 X3 Y4 Z5 X6").Scale(9)),
		}},
	} {
		t.Run(name, func(t *testing.T) {
			sys := pt.RandomSystem(r, c.terms, 2)
			engines := compare(t, sys, c.start, pt.RandomPulse(r, 2, 2, 1), everything(r, sys.Qubits, c.start))
			if !slices.Equal(engines, []string{"rotation"}) {
				t.Errorf("it took %v", engines)
			}
		})
	}
}

func TestSmallSpacesMatchDenseEvolution(t *testing.T) {
	const n = 5
	r := rand.New(rand.NewPCG(5, 6))
	twist := physics.System{
		Qubits: n, Controls: []pauli.Sum{pt.Total(pt.Repeated(n, "X")), pt.Total(pt.Repeated(n, "Y"))},
	}
	twist.Drift = pt.Total(pt.Repeated(n, "ZZ", "ZIZ", "ZIIZ", "ZIIIZ"))
	hops := physics.System{
		Qubits: n, Drift: pt.Total(pt.Repeated(n, "XX", "YY", "ZZ")), Controls: pt.Each(pt.Strings("Z1, Z2")),
	}
	for _, sys := range []physics.System{twist, hops} {
		for _, k := range []ket.Ket{product(zero, zero, zero, zero, zero), product(one, zero, one, zero, zero)} {
			start := target.State{Ket: k}
			compare(t, sys, start, pt.RandomPulse(r, 2, 2, 1), everything(r, n, start))
		}
	}
}

// Under the couplings alone, a chain in |0...0> has closed forms at any size.
func TestALongChainMatchesItsClosedForm(t *testing.T) {
	const n, duration = 60, 0.3
	sys := pt.ChainSystem(n)
	start := target.State{Operator: pt.Total(pt.Repeated(n, "Z")).Scale(-1)}
	c, s := math.Cos(duration), math.Sin(duration)
	quantities, want := []observe.Quantity{
		{Operator: pt.Sum("Z30")}, {Operator: pt.Sum("Z10 Z20 Z40")}, {Operator: pt.Sum("X31")},
		{Operator: pt.Sum("X30 Y31")}, {Sites: 30}, {State: &start},
	}, []float64{
		(c*c - s*s) * (c*c - s*s), math.Pow(c*c-s*s, 6), 0,
		-2 * c * s * (c*c - s*s), -c*c*math.Log(c*c) - s*s*math.Log(s*s), math.Pow(c, 2*(n-1)),
	}
	record, err := observe.Follow(t.Context(), sys, start, physics.NewPulse(duration, 6, n+2), quantities,
		observe.Options{Edges: []int{0, 6}})
	if err != nil || len(record.Values) != 2 {
		t.Fatal(record, err)
	}
	for i, got := range record.Values[1] {
		if !(math.Abs(got-want[i]) < 1e-11) {
			t.Errorf("%+v is %v, want %v", quantities[i], got, want[i])
		}
	}
}

func TestRefusalsSayWhy(t *testing.T) {
	const n = 40
	sys, p := pt.ChainSystem(n), physics.NewPulse(1, 2, n+2)
	zeros, ones := ket.Factor{Sites: 1, Amplitudes: zero}, ket.Factor{Sites: 1, Amplitudes: one}
	cat := target.State{Ket: ket.Ket{
		{Coeff: 0.6, Factors: slices.Repeat([]ket.Factor{zeros}, n)},
		{Coeff: 0.8, Factors: slices.Repeat([]ket.Factor{ones}, n)},
	}}
	quantities := []observe.Quantity{{Operator: pt.Sum("Z3")}, {Operator: pt.Sum("X20")}}
	_, err := observe.Follow(t.Context(), sys, cat, p, quantities, observe.Options{})
	if refusal, ok := errors.AsType[*observe.Refusal](err); !ok || refusal.Quantity != 1 {
		t.Fatal(err)
	}
	for _, reason := range []string{"not a Gaussian state", "spreads over more than", "40 sites is too large"} {
		if !strings.Contains(err.Error(), reason) {
			t.Errorf("%q lacks %q", err, reason)
		}
	}
	record, err := observe.Follow(t.Context(), sys, cat, p, quantities, observe.Options{Partial: true})
	if err != nil || len(record.Refusals) != 1 || math.Abs(record.Values[0][0]+0.28) > 1e-12 ||
		!math.IsNaN(record.Values[0][1]) {
		t.Error(record, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := observe.Follow(ctx, sys, cat, p, quantities[:1], observe.Options{}); !errors.Is(err, ctx.Err()) {
		t.Error(err)
	}
}

func TestLikeliestFindsARabiFlop(t *testing.T) {
	sys := physics.System{Qubits: 3, Drift: pt.Sum("X2 + Z1 + Z2 Z3 - Z2")}
	start := target.State{Ket: product(one, zero, zero)}
	labels, values, err := observe.Likeliest(t.Context(), sys, start, physics.NewPulse(1, 1, 0), 4,
		observe.Options{})
	if err != nil || !slices.Equal(labels, []string{"|100>", "|110>"}) ||
		math.Abs(values[1][1]-math.Pow(math.Sin(1), 2)) > 1e-12 {
		t.Error(labels, values, err)
	}
}

// masterStep takes a density matrix through a bin by Taylor's series.
func masterStep(n int, h pauli.Sum, jumps []dynamics.Jump, density *mat.Dense, width float64) {
	const pieces, orders = 8, 25
	effective, operators := pt.Matrix(n, h, 3), []*mat.Dense{}
	for _, jump := range jumps {
		var l, loss mat.Dense
		l.Add(pt.Matrix(n, jump.Real, 0), pt.Matrix(n, jump.Imag, 1))
		l.Scale(math.Sqrt(jump.Rate), &l)
		loss.Mul(l.T(), &l)
		loss.Scale(0.5, &loss)
		effective.Sub(effective, &loss)
		operators = append(operators, &l)
	}
	for range pieces {
		term := mat.DenseCopyOf(density)
		for order := 1.0; order < orders; order++ {
			var half, next mat.Dense
			half.Mul(effective, term)
			next.Add(&half, half.T())
			for _, l := range operators {
				next.Add(&next, pt.Conjugate(l, term))
			}
			term.Scale(width/pieces/order, &next)
			density.Add(density, term)
		}
	}
}

func TestJumpsMatchTheDenseMasterEquation(t *testing.T) {
	const n = 3
	r := rand.New(rand.NewPCG(7, 8))
	for trial := range 6 {
		sys, p := pt.RandomSystem(r, pt.Chain(n), 2), pt.RandomPulse(r, 2, 2, 0.5)
		jumps := []dynamics.Jump{
			{Real: pt.Sum("Z2"), Rate: 0.2}, {Real: pt.Sum("X1"), Imag: pt.Sum("Y1"), Rate: 0.1},
		}[:1+trial%2]
		start := randomState(r, n, pt.Chain(n))
		quantities := everything(r, n, start)
		for _, engine := range []string{"states", "adjoint"} {
			record, err := observe.Follow(t.Context(), sys, start, p, quantities,
				observe.Options{Engine: engine, Jumps: jumps})
			if err != nil || !slices.Contains(record.Engines, engine) {
				t.Fatal(record.Engines, err)
			}
			density := mat.DenseCopyOf(projector(n, start))
			density.Scale(2/mat.Trace(density), density)
			for bin := range p.Bins() {
				h := sys.Drift
				for k, u := range p.Row(bin) {
					h = h.Add(sys.Controls[k].Scale(u))
				}
				masterStep(n, h, jumps, density, p.Width(bin))
				for i, q := range quantities {
					got, want := record.Values[bin+1][i], denseValue(n, density, q)
					if !(math.Abs(got-want) < 1e-11) {
						t.Fatalf("%s, trial %d: %+v after bin %d is %v, want %v", engine, trial, q, bin, got, want)
					}
				}
			}
		}
	}
}
