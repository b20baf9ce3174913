package conformance

import (
	"context"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/ket"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/states"
)

// product reads a ket such as "01+-".
func product(letters string) ket.Ket {
	const h = math.Sqrt2 / 2
	t := ket.Term{Coeff: 1}
	for _, letter := range letters {
		amplitudes := map[rune][]complex128{
			'0': {1, 0}, '1': {0, 1}, '+': {h, h}, '-': {h, -h}, 'i': {h, 1i * h},
		}[letter]
		t.Factors = append(t.Factors, ket.Factor{Sites: 1, Amplitudes: amplitudes})
	}
	return ket.Ket{t}
}

func dicke(sites, ones int) ket.Ket {
	return ket.Ket{{Coeff: 1, Factors: []ket.Factor{{Sites: sites, Ones: ones}}}}
}

// beside returns the tensor product of kets of one term.
func beside(a, b ket.Ket) ket.Ket {
	return ket.Ket{{Coeff: a[0].Coeff * b[0].Coeff, Factors: slices.Concat(a[0].Factors, b[0].Factors)}}
}

// superposition returns the normalised sum of the kets.
func superposition(kets ...ket.Ket) ket.Ket {
	sum := slices.Concat(kets...)
	norm := cmplx.Sqrt(sum.Overlap(sum))
	for i := range sum {
		sum[i].Coeff /= norm
	}
	return sum
}

func randomKet(r *rand.Rand, sites int) ket.Ket {
	f := ket.Factor{Sites: sites}
	norm := 0.0
	for range 1 << sites {
		f.Amplitudes = append(f.Amplitudes, complex(r.NormFloat64(), r.NormFloat64()))
		norm = math.Hypot(norm, cmplx.Abs(f.Amplitudes[len(f.Amplitudes)-1]))
	}
	for i := range f.Amplitudes {
		f.Amplitudes[i] /= complex(norm, 0)
	}
	return ket.Ket{{Coeff: 1, Factors: []ket.Factor{f}}}
}

// collective returns the sum of the strings that put the letters on distinct sites of a group, in any order.
func collective(letters string, sites ...int) pauli.Sum {
	strings := []pauli.String{{}}
	for _, letter := range letters {
		var longer []pauli.String
		for _, s := range strings {
			for _, site := range sites {
				if s.At(site-1) == pauli.I {
					next, _ := s.Mul(pt.String("%c%d", letter, site))
					longer = append(longer, next)
				}
			}
		}
		strings = longer
	}
	return pt.Total(pauli.Strings(pt.Each(strings)...))
}

// times returns the product of operators on different sites.
func times(a, b pauli.Sum) (product pauli.Sum) {
	for _, s := range a {
		for _, t := range b {
			both, _ := s.String.Mul(t.String)
			product = append(product, pauli.Term{Coeff: s.Coeff * t.Coeff, String: both})
		}
	}
	return pauli.NewSum(product...)
}

func upTo(n int) (sites []int) {
	for site := range n {
		sites = append(sites, site+1)
	}
	return sites
}

func system(qubits int, drift pauli.Sum, controls ...pauli.Sum) physics.System {
	return physics.System{Qubits: qubits, Drift: drift, Controls: controls}
}

func heisenberg(n int) physics.System {
	return system(n, pt.Total(pt.Repeated(n, "XX", "YY", "ZZ")), pt.Sum("Z1"), pt.Sum("X1 Y2 - Y1 X2"))
}

func twisting(n int) physics.System {
	return system(n, collective("ZZ", upTo(n)...).Scale(0.5), collective("X", upTo(n)...), collective("Y", upTo(n)...))
}

func ising(n int) physics.System {
	return system(n, pt.Total(pt.Repeated(n, "ZZ")).Add(pt.Sum("Z1")), pt.Total(pt.Repeated(n, "X")), pt.Sum("Y1 + Z2"))
}

type kets = []ket.Ket

// statesCase is a goal, and the space that should be recognised for it.
type statesCase struct {
	name   string
	system physics.System
	goal   states.Goal
	size   int
	space  string
}

func statesCases() []statesCase {
	r := rand.New(rand.NewPCG(3, 3))
	all, odd, even := upTo(4), []int{1, 3, 5}, []int{2, 4}
	twoSpins := system(5, times(collective("Z", odd...), collective("X", even...)).Add(collective("XY", odd...)),
		collective("Y", odd...), collective("ZY", even...))
	central := system(4,
		times(pt.Sum("X1"), collective("X", 2, 3, 4)).Add(times(pt.Sum("Y1"), collective("Y", 2, 3, 4))), pt.Sum("Z1"))
	cubic := system(4, collective("XYZ", all...).Add(collective("YYX", all...)).Scale(0.3), collective("YYYY", all...),
		collective("XZ", all...).Scale(0.5))
	ferromagnet := collective("XX", all...).Scale(-1).Add(collective("Z", all...).Scale(0.3))
	antiferromagnet := collective("XX", all...).Add(collective("YY", all...)).Add(collective("ZZ", all...))
	const spin4, whole3, whole4 = "a large spin of 4 alike sites", "all states of 3 qubits", "all states of 4 qubits"
	return []statesCase{
		{"one qubit", system(1, pt.Sum("Z1"), pt.Sum("X1")),
			states.Goal{From: kets{product("0")}, To: kets{product("i")}}, 2, "all states of 1 qubit"},
		{"any kets", ising(4), states.Goal{
			From: kets{randomKet(r, 4)}, To: kets{beside(randomKet(r, 3), product("-"))},
		}, 16, whole4},
		{"three kets", ising(4), states.Goal{From: kets{product("0000"), product("1+00"), product("1-i0")},
			To: kets{product("1111"), product("0i+0"), product("1001")}}, 16, whole4},
		{"transfer", heisenberg(5), states.Goal{
			From: kets{product("00000"), product("10000")}, To: kets{product("00000"), product("00001")},
		}, 6, "0 or 1 excitations"},
		{"two excitations", heisenberg(5), states.Goal{From: kets{product("11000")}, To: kets{dicke(5, 2)}}, 10,
			"2 excitations"},
		{"from a Dicke state", heisenberg(4), states.Goal{From: kets{dicke(4, 1)}, To: kets{product("+++0")}}, 4,
			"1 excitation"},
		{"terms that cancel", system(4, pt.Total(pt.Repeated(4, "XX")), pt.Sum("Z1")), states.Goal{
			From: kets{superposition(product("++++"), product("----"))}, To: kets{product("1001")},
		}, 8, "even numbers of excitations"},
		{"twisting", twisting(4), states.Goal{
			From: kets{product("0000")}, To: kets{superposition(product("0000"), product("1111"))},
		}, 5, spin4},
		{"a sum that is symmetric", cubic, states.Goal{
			From: kets{superposition(product("1000"), product("0100"), product("0010"), product("0001"))},
			To:   kets{product("i+01")},
		}, 5, spin4},
		{"an uneven start", twisting(4), states.Goal{From: kets{product("1+++")}, To: kets{dicke(4, 2)}}, 8,
			"a large spin of 3 alike sites and 1 other site"},
		{"entangled halves", twisting(4), states.Goal{
			From: kets{product("iiii")}, To: kets{beside(randomKet(r, 2), dicke(2, 1))},
		}, 9, "large spins of 2 and 2 alike sites"},
		{"two spins", twoSpins, states.Goal{
			From: kets{product("0+0+0")}, To: kets{superposition(dicke(5, 2), randomKet(r, 5))},
		}, 12, "large spins of 3 and 2 alike sites"},
		{"a central spin", central, states.Goal{From: kets{beside(product("1"), dicke(3, 1))}, To: kets{dicke(4, 2)}},
			2, "a large spin of 3 alike sites and 1 other site, with 2 excitations"},

		{"fields to fields", ising(3), states.Goal{
			Initial: pt.Sum("Z1 - Z2 + X3 + Y3"), Hamiltonian: pt.Sum("X1 + Z1 - Y2 - Z3 + Y3"),
		}, 8, whole3},
		{"a site without a field", ising(3), states.Goal{Initial: pt.Sum("Z1 - X3"), To: kets{dicke(3, 1)}}, 8, whole3},
		{"degenerate levels", ising(3), states.Goal{
			Initial: pt.Sum("Z1 Z2 + Z2 Z3"), Hamiltonian: pt.Sum("X1 X2 + Y2 Z3"),
		}, 8, whole3},
		{"a diagonal level", ising(3), states.Goal{
			Initial: pt.Sum("X1 Y2 + Z1 + Z3"), Hamiltonian: pt.Sum("Z1 Z2 - Z2 Z3"),
		}, 8, whole3},
		{"a window", ising(4), states.Goal{
			Initial:     pt.Total(pt.Repeated(4, "X")),
			Hamiltonian: pt.Total(pt.Repeated(4, "ZZ")).Add(pt.Total(pt.Repeated(4, "X")).Scale(0.3)), Window: 0.1,
		}, 16, whole4},
		{"a collective level", twisting(4), states.Goal{
			Initial: ferromagnet, Hamiltonian: collective("YY", all...).Scale(-1),
		}, 5, spin4},
		{"stabilisers of two cats", twisting(4), states.Goal{Initial: pt.Sum("Z1 Z2 Z3 Z4 - X1 X2 - X2 X3 - X3 X4"),
			Hamiltonian: pt.Sum("Y1 X2 X3 X4 - Z1 Z2 - Z1 Z3 - Z3 Z4")}, 5, spin4},
		{"an uneven cat", ising(3), states.Goal{
			Initial: pt.Sum("Z1 + Z1 Z2 - Z2 Z3"), Hamiltonian: pt.Sum("Y1 Y2 - Y2 Y3 + Z1 X2 Z3"),
		}, 8, whole3},
		{"a level of singlets", twisting(4), states.Goal{
			From: kets{product("0000")}, Hamiltonian: antiferromagnet,
		}, 5, spin4},
		{"from singlets", twisting(4), states.Goal{Initial: antiferromagnet, To: kets{product("0101")}}, 16, whole4},
		{"a level in the sector", heisenberg(4), states.Goal{
			From: kets{product("0101")}, Hamiltonian: heisenberg(4).Drift,
		}, 6, "2 excitations"},
		{"a level outside the sector", heisenberg(4), states.Goal{
			From: kets{product("0100")}, Hamiltonian: heisenberg(4).Drift,
		}, 4, "1 excitation"},

		{"an energy", ising(3), states.Goal{
			Initial: pt.Sum("Z1 + Z2"), Hamiltonian: pt.Sum("X1 X2 + Y2 Z3 - Z1"), Energy: true,
		}, 8, whole3},
		{"an energy in a sector", heisenberg(4), states.Goal{
			From: kets{product("1100")}, Hamiltonian: pt.Sum("X1 X3 + X2 + Y1 X4 + Z2 Z3"), Energy: true,
		}, 6, "2 excitations"},
		{"an uneven energy of alike sites", twisting(4), states.Goal{
			From: kets{product("0000")}, Hamiltonian: pt.Sum("X1 Y2 + Z3 - X1 X4"), Energy: true,
		}, 5, spin4},

		{"an exponent", ising(3), states.Goal{Exponent: pt.Sum("X1 Y2 + Z3 - Y1")}, 8, whole3},
		{"a matrix", ising(4), states.Goal{
			Sites: []int{3, 1}, Matrix: []complex128{1, 0, 0, 0, 0, 0, 1i, 0, 0, 0, 0, -1, 0, 1, 0, 0},
		}, 16, whole4},
	}
}

func aimed(sys physics.System, goal states.Goal) *states.Engine {
	return must(must(states.Recognise(context.Background(), sys, goal)).Aim(context.Background(), 1))
}

// outer returns Σ |a⟩⟨b| in the form of package physicstest.
func outer(a, b [][]complex128) *mat.Dense {
	size := len(a[0])
	m := mat.NewDense(2*size, 2*size, nil)
	for i := range size {
		for j := range size {
			var z complex128
			for c := range a {
				z += a[c][i] * cmplx.Conj(b[c][j])
			}
			m.Set(i, j, real(z))
			m.Set(size+i, size+j, real(z))
			m.Set(size+i, j, imag(z))
			m.Set(i, size+j, -imag(z))
		}
	}
	return m
}

func amplitudes(list kets) (vectors [][]complex128) {
	for _, k := range list {
		vectors = append(vectors, k.Amplitudes())
	}
	return vectors
}

// levelOf returns the projector on a ket, or on an operator's levels within the window.
func levelOf(n int, list kets, operator pauli.Sum, window float64) *mat.Dense {
	if list != nil {
		return outer(amplitudes(list), amplitudes(list))
	}
	var eigen mat.EigenSym
	var vectors, projector mat.Dense
	eigen.Factorize(mat.NewSymDense(2<<n, pt.Matrix(n, operator, 0).RawMatrix().Data), true)
	eigen.VectorsTo(&vectors)
	energies := eigen.Values(nil)
	lowest := vectors.Slice(0, 2<<n, 0, slices.IndexFunc(energies, func(e float64) bool {
		return e > energies[0]+window+1e-10
	}))
	projector.Mul(lowest, lowest.T())
	return &projector
}

// denseJ returns a goal's J from 2ⁿ×2ⁿ matrices.
func denseJ(sys physics.System, g states.Goal, p physics.Pulse) float64 {
	n, u := sys.Qubits, pt.Propagator(sys, p)
	// coherent returns 1 - |tr(V† U)/count|².
	coherent := func(v *mat.Dense, count int) float64 {
		var turned mat.Dense
		turned.Mul(pt.Matrix(n, pauli.Sum{{Coeff: 1}}, 1), v)
		return 1 - math.Pow(math.Ldexp(math.Hypot(pt.Overlap(v, u), pt.Overlap(&turned, u)), n)/float64(count), 2)
	}
	switch {
	case g.Sites != nil:
		units, columns := make([][]complex128, 1<<n), make([][]complex128, 1<<n)
		local := func(index int) (own, rest int) {
			for _, site := range g.Sites {
				own, index = 2*own+index>>(n-1-site)&1, index&^(1<<(n-1-site))
			}
			return own, index
		}
		for c := range units {
			units[c], columns[c] = make([]complex128, 1<<n), make([]complex128, 1<<n)
			units[c][c] = 1
			column, rest := local(c)
			for r := range units {
				if row, other := local(r); other == rest {
					columns[c][r] = g.Matrix[row<<len(g.Sites)+column]
				}
			}
		}
		return coherent(outer(columns, units), 1<<n)
	case g.Exponent != nil:
		return coherent(pt.Gate(n, g.Exponent), 1<<n)
	case g.From != nil && g.To != nil:
		return coherent(outer(amplitudes(g.To), amplitudes(g.From)), len(g.From))
	}
	initial := levelOf(n, g.From, g.Initial, g.Window)
	mean := func(operator *mat.Dense) float64 {
		return pt.Overlap(pt.Conjugate(u, initial), operator) / pt.Overlap(initial, initial)
	}
	if g.Energy {
		return (mean(pt.Matrix(n, g.Hamiltonian, 0)) - pt.Ground(n, g.Hamiltonian).E0) /
			(float64(n) * g.Hamiltonian.Strength())
	}
	return 1 - mean(levelOf(n, g.To, g.Hamiltonian, g.Window))
}
