package algebra_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/liepulse/liepulse/physics/algebra"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
)

func mustCloseSums(t *testing.T, generators []pauli.Sum) *algebra.Sums {
	t.Helper()
	s, err := algebra.CloseSums(generators)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// rewritten relabels the sites, shuffles the generators and scales each by a power of ten.
func rewritten(r *rand.Rand, generators []pauli.Sum) []pauli.Sum {
	n := pauli.Qubits(pauli.Strings(generators...))
	sites, out := r.Perm(n), make([]pauli.Sum, len(generators))
	for i, k := range r.Perm(len(generators)) {
		scale := []float64{1e-8, -1, 3e8, 1e-200}[r.IntN(4)]
		for _, term := range generators[k] {
			axes := make([]pauli.Axis, n)
			for site, axis := range term.String.Factors() {
				axes[sites[site]] = axis
			}
			out[i] = out[i].Add(pauli.Sum{{Coeff: scale * term.Coeff, String: pauli.FromAxes(axes)}})
		}
	}
	return out
}

// checkSums checks the dimension however the generators are written, and that the basis is closed and holds them.
func checkSums(t *testing.T, generators []pauli.Sum, dim int) {
	t.Helper()
	r, given := rand.New(rand.NewPCG(1, 1)), generators
	for round := range 4 {
		s := mustCloseSums(t, generators)
		if s.Dim() != dim {
			t.Fatalf("round %d: dimension %d, want %d", round, s.Dim(), dim)
		}
		b, err := s.Basis()
		if err != nil {
			t.Fatal(err)
		}
		for _, g := range generators {
			if rest := b.Remainder(g); len(rest) > 0 {
				t.Fatalf("the generator %v leaves %v", g, rest)
			}
		}
		if round == 0 && dim < 100 {
			checkStructure(t, b)
		}
		generators = rewritten(r, given)
	}
}

func TestPublishedDimensionsOfSums(t *testing.T) {
	for _, c := range publishedCases(t, true) {
		t.Run(c.Name, func(t *testing.T) { checkSums(t, c.sums(), c.Dim) })
	}
}

// weighted sums the patterns at each place j of a line, from 1, times weight(j).
func weighted(n int, weight func(j float64) float64, patterns ...string) (sum pauli.Sum) {
	for _, pattern := range patterns {
		for j, s := range pt.Repeated(n, pattern) {
			sum = sum.Add(pauli.Sum{{Coeff: weight(float64(j + 1)), String: s}})
		}
	}
	return sum
}

func TestSumsInClosedForm(t *testing.T) {
	uniform := func(n int, patterns ...string) pauli.Sum { return pt.Total(pt.Repeated(n, patterns...)) }
	isingRing := func(n int, x, y float64) []pauli.Sum {
		return []pauli.Sum{
			uniform(n, "ZZ").Add(pt.Sum(fmt.Sprintf("Z1 Z%d", n))),
			uniform(n, "X").Scale(x).Add(uniform(n, "Y").Scale(y)),
		}
	}
	uneven := func(j float64) float64 { return 1 + math.Sin(j)/2 }
	for _, test := range []struct {
		title      string
		generators []pauli.Sum
		dim        int
	}{
		{"nothing", nil, 0},
		{"a global rotation", []pauli.Sum{uniform(100, "X"), uniform(100, "Y")}, 3},
		{"an identity term", []pauli.Sum{pt.Sum("X1 + X2 + "), pt.Sum("X1 + X2")}, 1},
		{"multiples in decimals", []pauli.Sum{pt.Sum("X1").Scale(0.1).Add(pt.Sum("Z2").Scale(0.3)),
			pt.Sum("X1").Scale(0.7).Add(pt.Sum("Z2").Scale(2.1))}, 1},
		{"a weak term breaks a symmetry",
			[]pauli.Sum{pt.Sum("X1 + X2"), pt.Sum("Z1 + Z2").Add(pt.Sum("Z2").Scale(1e-8))}, 6},
		{"an Ising ring has 3n-1", isingRing(40, 1, 0), 119},
		{"and so has one with a tilted field", isingRing(6, math.Cos(0.3), math.Sin(0.3)), 17},
		{"an open Ising chain is u(n)", []pauli.Sum{uniform(9, "ZZ"), uniform(9, "X")}, 81},
		{"hopping with local fields is u(n)",
			append(pt.Each(pt.Repeated(8, "Z")), weighted(8, uneven, "XX", "YY")), 64},
		{"perfect transfer is a spin", []pauli.Sum{
			weighted(12, func(j float64) float64 { return math.Sqrt(j * (12 - j)) }, "XX", "YY"),
			weighted(12, func(j float64) float64 { return j - 6.5 }, "Z"),
		}, 3},
		{"an uneven chain driven at one end is so(2n)",
			[]pauli.Sum{weighted(12, uneven, "XX", "Z"), pt.Sum("Z1")}, 276},
		{"two uneven spins", []pauli.Sum{weighted(2, uneven, "Z"), pt.Sum("X1")}, 4},
		{"a drift with an irrational centre", []pauli.Sum{weighted(3, uneven, "Z"), pt.Sum("X1")}, 4},
		{"Heisenberg spins driven at one end are su(16)",
			[]pauli.Sum{uniform(4, "XX", "YY", "ZZ"), pt.Sum("X1"), pt.Sum("Z1")}, 255},
	} {
		t.Run(test.title, func(t *testing.T) { checkSums(t, test.generators, test.dim) })
	}
}

func TestSumsThatGenerateTheirTerms(t *testing.T) {
	sys := pt.ChainSystem(12)
	if s := mustCloseSums(t, append(sys.Controls, sys.Drift)); s.Terms() == nil || s.Terms().Name() != "so(26)" {
		t.Errorf("dimension %d", s.Dim())
	}
}

// An independent closure: Gram-Schmidt on all pairs, which small whole coefficients keep safe.
func TestRandomSums(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range 150 {
		var generators, basis []pauli.Sum
		add := func(v pauli.Sum) {
			for _, b := range slices.Concat(basis, basis) {
				dot := 0.0
				for _, term := range v {
					dot += term.Coeff * b.Coeff(term.String)
				}
				if math.Abs(dot) > 1e-14 {
					v = v.Add(b.Scale(-dot))
				}
			}
			if v.Norm() > 1e-6 {
				basis = append(basis, v.Scale(1/v.Norm()))
			}
		}
		for range 2 + r.IntN(2) {
			g := pt.Total(pauli.Strings(pt.Each(randomStrings(r, 2, 1+r.IntN(4)))...))
			generators = append(generators, g)
			add(g)
		}
		for i := 0; i < len(basis); i++ {
			for j := range i {
				add(basis[i].Bracket(basis[j]))
			}
		}
		if s := mustCloseSums(t, generators); s.Dim() != len(basis) {
			t.Fatalf("%v: dimension %d, want %d", generators, s.Dim(), len(basis))
		}
	}
}

func TestRemainder(t *testing.T) {
	generators := []pauli.Sum{pt.Sum("X1 + X2"), pt.Sum("Y1 + Y2")}
	sums, err := mustCloseSums(t, generators).Basis()
	if err != nil {
		t.Fatal(err)
	}
	terms := mustClose(t, pauli.Strings(generators...)).Basis()
	for text, want := range map[string][2]bool{
		"Z1 + Z2 + ": {true, true}, "Z1 - Z2": {false, true}, "Z1": {false, true}, "Z1 + Z2 + X1 X2": {},
	} {
		operator := pt.Sum(text).Scale(1e-12)
		if got := [2]bool{len(sums.Remainder(operator)) == 0, len(terms.Remainder(operator)) == 0}; got != want {
			t.Errorf("%s is in the sums and in the terms: %v, want %v", text, got, want)
		}
	}
}
