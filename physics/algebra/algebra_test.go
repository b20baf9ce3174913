package algebra_test

import (
	"encoding/json"
	"errors"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/physics/algebra"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
)

// published is a case of testdata/dimensions.json, which names the source of each.
type published struct {
	Name       string
	Generators []string
	Dim        int
}

func (p published) sums() (sums []pauli.Sum) {
	for _, text := range p.Generators {
		sums = append(sums, pt.Sum(text))
	}
	return sums
}

// publishedCases returns the algebras of sums, or those of strings.
func publishedCases(t *testing.T, sums bool) (cases []published) {
	t.Helper()
	data, err := os.ReadFile("testdata/dimensions.json")
	if err == nil {
		err = json.Unmarshal(data, &cases)
	}
	cases = slices.DeleteFunc(cases, func(p published) bool { return strings.HasPrefix(p.Name, "sum_") != sums })
	if err != nil || len(cases) == 0 {
		t.Fatalf("%d cases: %v", len(cases), err)
	}
	return cases
}

func TestPublishedDimensions(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, c := range publishedCases(t, false) {
		generators := pauli.Strings(c.sums()...)
		a, disguised := mustClose(t, generators), mustClose(t, pt.Disguise(r, generators))
		if a.Dim() != c.Dim || disguised.Dim() != c.Dim || a.Name() == "" || a.Name() != disguised.Name() {
			t.Errorf("%s is %q of dimension %d, and in disguise %q of %d; want %d",
				c.Name, a.Name(), a.Dim(), disguised.Name(), disguised.Dim(), c.Dim)
		}
	}
}

// naiveSpan commutes all that it has with the generators, or with itself if there are none.
func naiveSpan(seeds, generators []pauli.String) []pauli.String {
	all := pauli.Strings(pt.Each(seeds)...)
	for i := 0; i < len(all); i++ {
		partners := generators
		if partners == nil {
			partners = all[:i]
		}
		for _, g := range partners {
			if s, c := g.Bracket(all[i]); c != 0 && !slices.Contains(all, s) {
				all = append(all, s)
			}
		}
	}
	return all
}

func randomStrings(r *rand.Rand, n, count int) (list []pauli.String) {
	for range count {
		list = append(list, pt.RandomString(r, n))
	}
	return list
}

// checkElements checks the elements, their indices and their derivations.
func checkElements(t *testing.T, a *algebra.Algebra, seeds, want []pauli.String) {
	t.Helper()
	if a.Dim() != len(want) {
		t.Fatalf("%v from %v: dimension %d, want %d", a.Generators(), seeds, a.Dim(), len(want))
	}
	for _, s := range want {
		i, ok := a.Index(s)
		if !ok || a.Element(i) != s {
			t.Fatalf("%v lacks %v", a.Generators(), s)
		}
		chain := a.Derivation(i)
		made := chain[0]
		for _, g := range chain[1:] {
			made, _ = g.Bracket(made)
			if !slices.Contains(a.Generators(), g) {
				t.Fatalf("%v is no generator", g)
			}
		}
		if made != s || !slices.Contains(slices.Concat(seeds, a.Generators()), chain[0]) {
			t.Fatalf("%v makes %v, want %v", chain, made, s)
		}
	}
}

func TestRandomClosuresAndSpans(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range 400 {
		n := 1 + r.IntN(4)
		generators, seeds := randomStrings(r, n, 1+r.IntN(7)), randomStrings(r, n, 1+r.IntN(3))
		lie, want := mustClose(t, generators), naiveSpan(generators, nil)
		checkElements(t, lie, nil, want)
		if lie.Name() == "" && lie.Dim() > 0 {
			t.Errorf("%v has no name", generators)
		}
		for _, s := range append(randomStrings(r, n+1, 20), pauli.String{}, pt.String("X900")) {
			if _, ok := lie.Index(s); ok != slices.Contains(want, s) {
				t.Fatalf("%v: Index(%v) reports %v", generators, s, ok)
			}
		}

		span, err := algebra.Span(seeds, generators)
		if err != nil {
			t.Fatal(err)
		}
		checkElements(t, span, seeds, naiveSpan(seeds, generators))
		isLie := span.Dim() == lie.Dim() && !slices.ContainsFunc(span.Elements(), func(s pauli.String) bool {
			return !slices.Contains(want, s)
		})
		if isLie && (span.Name() != lie.Name() || !slices.Equal(span.Elements(), lie.Elements())) ||
			!isLie && span.Name() != "" {
			t.Fatalf("the span of %v under %v is named %q", seeds, generators, span.Name())
		}
	}
}

func TestSpanOfOneMajoranaIsLinear(t *testing.T) {
	span, err := algebra.Span(pt.Strings("X1"), pt.Repeated(1000, "XX", "Z"))
	if err != nil || span.Dim() != 2000 || span.Fermions() != nil {
		t.Fatalf("%v, %v", span, err)
	}
}

func TestCoordinates(t *testing.T) {
	a := mustClose(t, pt.Chain(2))
	got, err := a.Coordinates(pt.Sum("X1 - X1 X2 + "))
	if want := append([]float64{1, 0, -1}, make([]float64, 12)...); err != nil || !slices.Equal(got, want) {
		t.Errorf("%v, %v", got, err)
	}
	_, err = mustClose(t, pt.Chain(10)).Coordinates(pt.Sum("Z1 + Z1 Z2"))
	if err == nil || err.Error() != "the term Z1 Z2 is not in the algebra so(22)" {
		t.Error(err)
	}
}

func TestExponentialGrowthIsGivenUp(t *testing.T) {
	_, err := algebra.Close(pt.Repeated(20, "XX", "YY", "ZZ"))
	if large, ok := errors.AsType[*algebra.TooLargeError](err); !ok || !large.Exponential ||
		!strings.Contains(err.Error(), "exponentially") {
		t.Error(err)
	}
}

// checkStructure checks that the constants rebuild the bracket of every pair.
func checkStructure(t *testing.T, b algebra.Basis) (count int) {
	t.Helper()
	brackets, last := map[[2]int]pauli.Sum{}, []int{-1}
	for c := range b.Structure() {
		if at := []int{c.A, c.B, c.C}; c.A >= c.B || c.Value == 0 || slices.Compare(last, at) >= 0 {
			t.Fatalf("%v follows %v", c, last)
		}
		brackets[[2]int{c.A, c.B}] = brackets[[2]int{c.A, c.B}].Add(b.Operator(c.C).Scale(c.Value))
		count, last = count+1, []int{c.A, c.B, c.C}
	}
	for j := range b.Dim() {
		for i := range j {
			want := b.Operator(i).Bracket(b.Operator(j))
			if off := want.Add(brackets[[2]int{i, j}].Scale(-1)); off.Norm() > 1e-9*max(1, want.Norm()) {
				t.Fatalf("the bracket of %v and %v is off by %v", b.Operator(i), b.Operator(j), off)
			}
		}
	}
	return count
}

func TestStructure(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	for range 60 {
		b := mustClose(t, randomStrings(r, 3+r.IntN(2), 1+r.IntN(7))).Basis()
		if count := checkStructure(t, b); count != b.StructureSize() {
			t.Fatalf("%d constants, but a size of %d", count, b.StructureSize())
		}
	}
}

func BenchmarkCloseSU1024(b *testing.B) {
	for b.Loop() {
		mustClose(b, pt.Repeated(10, "X", "Z", "ZZ"))
	}
}

func TestManySectorsAreCountedAndNotClosed(t *testing.T) {
	// A driven qubit with k neighbours is one spin in each of 2^k sectors.
	driven := func(neighbours int) []pauli.String {
		terms := []pauli.String{pauli.Single(0, pauli.X), pauli.Single(0, pauli.Y)}
		for site := range neighbours {
			coupling, _ := pauli.Single(0, pauli.Z).Mul(pauli.Single(site+1, pauli.Z))
			terms = append(terms, coupling)
		}
		return terms
	}
	if a, err := algebra.Close(driven(6)); err != nil || a.Dim() != 3<<6 {
		t.Errorf("six neighbours: %v", err)
	}
	if _, err := algebra.Close(driven(19)); err == nil || !strings.Contains(err.Error(), "2^19*so(3)") {
		t.Errorf("19 neighbours: %v", err)
	}
	if a, err := algebra.Span([]pauli.String{pauli.Single(1, pauli.Z)}, driven(19)); err != nil || a.Dim() != 1 {
		t.Errorf("the span of a conserved string: %v", err)
	}
}
