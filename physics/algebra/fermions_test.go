package algebra_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/liepulse/liepulse/physics/algebra"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
)

// checkFermions checks the map against the Majorana operators' own rules.
func checkFermions(t *testing.T, a *algebra.Algebra) {
	t.Helper()
	f, pairs := a.Fermions(), 0
	for _, c := range f.Components() {
		for x := c[0]; x < c[1]; x++ {
			for y := c[0]; y < c[1]; y++ {
				if x == y {
					continue
				}
				s, sign := f.Pauli(x, y)
				if x < y {
					pairs++
					if gotX, gotY, gotSign, ok := f.Pair(s); !ok || gotX != x || gotY != y || gotSign != sign {
						t.Fatalf("Pair(%v) = %d, %d, %v, %v, want %d, %d, %v", s, gotX, gotY, gotSign, ok, x, y, sign)
					}
				}
				for z := c[0]; z < c[1]; z++ {
					if z == x || z == y {
						continue
					}
					next, nextSign := f.Pauli(y, z)
					want, wantSign := f.Pauli(x, z)
					// (iγxγy)(iγyγz) = i (iγxγz)
					if got, phase := s.Mul(next); got != want || sign*nextSign*float64(2-phase) != wantSign {
						t.Fatalf("%v: modes %d, %d, %d break the product rule", a.Generators(), x, y, z)
					}
				}
			}
		}
	}
	if pairs != a.Dim() {
		t.Fatalf("%d pairs for dimension %d", pairs, a.Dim())
	}
}

func TestRecognition(t *testing.T) {
	tests := []struct {
		title      string
		generators []pauli.String
		name       string
		fermions   bool
	}{
		{"one generator", pt.Strings("X1"), "so(2)", true},
		{"repeats and the identity", pt.Strings("X1, , Z1, X1"), "so(3)", true},
		{"triangle", pt.Strings("X1, Y1, Z1"), "so(3)", true},
		{"star", pt.Strings("X1, Y1, Z1 Z2"), "so(4)", true},
		{"twins", pt.Strings("X1, X1 Z2, Z1"), "so(4)", true},
		{"three twins", pt.Strings("X1, X1 Z2, X1 Z3, Z1"), "so(3)+so(3)+so(3)+so(3)", false},
		{"all of K4", pt.Strings("X1, Y1, Z1, X1 Z2, Y1 Z2, Z1 Z2"), "so(4)", true},
		{"twins at the end of a path", pt.Strings("X1, Z1, X1 X2, Z2, Z2 Z3"), "so(5)+so(5)", false},
		{"one qubit's chain", pt.Chain(1), "so(3)", true},
		{"two qubits in full", pt.Strings("X1, Z1, X2, Z2, Z1 Z2"), "so(6)", true},
		{"chain", pt.Chain(7), "so(16)", true},
		{"chain without end drives", pt.Repeated(7, "XX", "Z"), "so(14)", true},
		{"XY chain with fields", pt.Repeated(6, "XX", "YY", "Z"), "so(12)", true},
		{"redundant generators", pt.Repeated(5, "XX", "YY", "Z", "XY", "XZX"), "so(10)", true},
		{"XY chain", pt.Repeated(5, "XX", "YY"), "so(5)+so(5)", true},
		{"commuting, with a relation", pt.Strings("Z1, Z2, Z1 Z2"), "so(2)+so(2)+so(2)", true},
		{"separate qubits", pt.Repeated(6, "X", "Y"), "6*so(3)", true},
		{"chain and its parity", append(pt.Repeated(3, "XX", "Z"), pt.String("Z1 Z2 Z3")), "so(6)+so(2)", true},
		{"ring", pt.Ring(5), "so(10)+so(10)", false},
		{"ring and a lone spin", append(pt.Ring(3), pt.String("Z4")), "so(6)+so(6)+u(1)", false},
		{"Heisenberg, driven at one end", append(pt.Repeated(3, "XX", "YY", "ZZ"), pt.Strings("X1, Z1")...),
			"su(8)", false},
		{"su(64), as large as so(91)", pt.Repeated(6, "X", "Z", "ZZ"), "su(64)", false},
		{"sp(8), as large as so(17)", pt.Repeated(5, "XY", "XZ"), "sp(8)", false},
		{"so(32), not of free fermions", pt.Repeated(5, "XY", "YX", "YZ"), "so(32)", false},
		{"Heisenberg", pt.Repeated(6, "XX", "YY", "ZZ"), "su(16)+su(16)+su(16)+su(16)", false},
	}
	for _, test := range tests {
		t.Run(test.title, func(t *testing.T) {
			r, generators := rand.New(rand.NewPCG(1, 1)), test.generators
			for range 8 {
				a := mustClose(t, generators)
				if a.Name() != test.name || (a.Fermions() != nil) != test.fermions {
					t.Fatalf("%v: %q with fermions %v", generators, a.Name(), a.Fermions() != nil)
				}
				if test.fermions {
					checkFermions(t, a)
				}
				generators = pt.Disguise(r, generators)
			}
		})
	}
}

func TestEveryRootGraphIsRecognised(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range 1000 {
		n := 2 + r.IntN(8)
		var edges [][2]int
		for v := 1; v < n; v++ {
			edges = append(edges, [2]int{r.IntN(v), v})
		}
		for range r.IntN(2 * n) {
			edges = append(edges, [2]int{r.IntN(n), r.IntN(n)})
		}
		a := mustClose(t, pt.Disguise(r, pt.Bilinears(edges)))
		if a.Fermions() == nil || a.Fermions().Modes() != n {
			t.Fatalf("the graph %v gave %q", edges, a.Name())
		}
		checkFermions(t, a)
	}
}

func TestBandIsNarrow(t *testing.T) {
	var comb, ladder [][2]int
	for j := range 20 {
		comb = append(comb, [2]int{3 * j, 3*j + 1}, [2]int{3*j + 1, 3*j + 2}, [2]int{3 * j, 3*j + 3})
		ladder = append(ladder, [2]int{4 * j, 4*j + 1}, [2]int{4 * j, 4*j + 2}, [2]int{4*j + 1, 4*j + 3},
			[2]int{4*j + 2, 4*j + 4}, [2]int{4*j + 3, 4*j + 5})
	}
	tests := []struct {
		title      string
		generators []pauli.String
		width      int
	}{
		{"chain", pt.Chain(40), 1},
		{"XY chain", pt.Repeated(40, "XX", "YY", "Z"), 2},
		{"comb", pt.Bilinears(comb), 3},
		{"hexagons", pt.Bilinears(ladder), 2},
	}
	r := rand.New(rand.NewPCG(3, 3))
	for _, test := range tests {
		for range 5 {
			a := mustClose(t, pt.Disguise(r, test.generators))
			for _, g := range a.Generators() {
				if x, y, _, _ := a.Fermions().Pair(g); y-x > test.width {
					t.Fatalf("%s: %v joins modes %d and %d", test.title, g, x, y)
				}
			}
		}
	}
}

func TestChainBeginsWithItsGenerators(t *testing.T) {
	a := mustClose(t, pt.Chain(2))
	for i, want := range pt.Strings("X1, Z1, X1 X2, Z2, X2") {
		if s, sign := a.Fermions().Pauli(i, i+1); a.Element(i) != want || s != want || sign != 1 {
			t.Errorf("element %d is %v, and its pair %v·%v; want %v", i, a.Element(i), sign, s, want)
		}
	}
}

func TestLargestChain(t *testing.T) {
	a := mustClose(t, pt.Chain(1024))
	if a.Name() != "so(2050)" || a.Dim() != 2*1024*1024+3*1024+1 {
		t.Fatalf("%s of dimension %d", a.Name(), a.Dim())
	}
	for i := a.Dim() - 1; i >= 0; i -= 1009 {
		if j, ok := a.Index(a.Element(i)); !ok || j != i {
			t.Fatalf("element %d has index %d, %v", i, j, ok)
		}
	}
}

// The bracket -i[H, I] is the matrix commutator [2A, M].
func TestMatrixCarriesTheBracket(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	a := mustClose(t, pt.Disguise(r, append(pt.Repeated(3, "XX", "YY", "Z"), pt.Strings("X4, Y4, Z5")...)))
	f := a.Fermions()
	for i := range a.Dim() {
		for j := range a.Dim() {
			x, y := make([]float64, a.Dim()), make([]float64, a.Dim())
			x[i], y[j] = 2, 1
			h, m := f.Matrix(x), f.Matrix(y)
			got, other := f.Matrix(nil), f.Matrix(nil)
			got.Mul(h, m)
			other.Mul(m, h)
			got.Sub(got, other)
			s, c := a.Element(i).Bracket(a.Element(j))
			if want, _ := a.Coordinates(pauli.Sum{{Coeff: c, String: s}}); !slices.Equal(f.Coordinates(got), want) {
				t.Fatalf("the bracket of %v and %v differs", a.Element(i), a.Element(j))
			}
		}
	}
}

func TestParity(t *testing.T) {
	// The modes of a chain run along its generators, each with the sign +1.
	if s, sign, ok := mustClose(t, pt.Chain(4)).Fermions().Parity(0); !ok || !s.IsIdentity() || sign != 1 {
		t.Errorf("driven chain: %v·%v, %v", sign, s, ok)
	}
	if s, sign, ok := mustClose(t, pt.Repeated(3, "XX", "Z")).Fermions().Parity(0); !ok ||
		s != pt.String("Z1 Z2 Z3") || sign != 1 {
		t.Errorf("undriven chain: %v·%v, %v", sign, s, ok)
	}
	// X1 X2 · Y1 Y2 = -Z1 Z2.
	if s, sign, ok := mustClose(t, pt.Strings("X1 X2, Z1, Y1 Y2")).Fermions().Parity(0); !ok ||
		s != pt.String("Z1 Z2") || sign != -1 {
		t.Errorf("two spins: %v·%v, %v", sign, s, ok)
	}
	if _, _, ok := mustClose(t, pt.Strings("X1, Z1")).Fermions().Parity(0); ok {
		t.Error("three modes have a parity")
	}
}

func TestSupport(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	a := mustClose(t, append(pt.Repeated(5, "XX", "YY"), pt.String("X6")))
	f := a.Fermions()
	for range 200 {
		q := pt.RandomString(r, 7)
		support := f.Support(q)
		if len(support) > 2+2+1 || !slices.IsSorted(support) {
			t.Fatalf("%v has support %v", q, support)
		}
		for i := range a.Dim() {
			x, y, _, _ := f.Pair(a.Element(i))
			if q.Commutes(a.Element(i)) != (slices.Contains(support, x) == slices.Contains(support, y)) {
				t.Fatalf("%v with support %v against the pair %d, %d", q, support, x, y)
			}
		}
	}
}

func BenchmarkRecognise1024(b *testing.B) {
	generators := pt.Disguise(rand.New(rand.NewPCG(6, 6)), pt.Chain(1024))
	for b.Loop() {
		mustClose(b, generators)
	}
}

func mustClose(t testing.TB, generators []pauli.String) *algebra.Algebra {
	t.Helper()
	a, err := algebra.Close(generators)
	if err != nil {
		t.Fatal(err)
	}
	return a
}
