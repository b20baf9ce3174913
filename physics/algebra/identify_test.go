package algebra_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/liepulse/liepulse/physics/algebra"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
)

func TestIdentifyCountsWhatTheClosureFinds(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	for range 400 {
		qubits := 2 + r.IntN(4)
		generators := randomStrings(r, qubits, 1+r.IntN(2*qubits+2))
		if name, dimension := algebra.Identify(generators); dimension != float64(mustClose(t, generators).Dim()) {
			t.Fatalf("%v: %s has %v elements, and the closure %d",
				generators, name, dimension, mustClose(t, generators).Dim())
		}
		seeds := randomStrings(r, qubits, 1)
		if span, _ := algebra.Span(seeds, generators); algebra.CheckSize(seeds, generators, span.Dim()) != nil {
			t.Fatalf("%v under %v is taken for more than its %d strings", seeds, generators, span.Dim())
		}
	}
}

func TestIdentifyNamesLargeAlgebras(t *testing.T) {
	for want, generators := range map[string][]pauli.String{
		"su(2^50)":        pt.Repeated(50, "X", "Z", "ZZ"),
		"so(100)+so(100)": pt.Ring(50),
		// Wiersema, Kökcü, Kemper and Bakalov (arXiv:2309.05690): a7 on an even chain.
		"su(2^48)+su(2^48)+su(2^48)+su(2^48)": pt.Repeated(50, "XX", "YY", "ZZ"),
	} {
		if got, _ := algebra.Identify(generators); got != want {
			t.Errorf("%s is named %s", want, got)
		}
	}
}

func TestFindExcess(t *testing.T) {
	const n = 50
	chain := pt.ChainSystem(n)
	weak := func(patterns ...string) pauli.Sum { return pt.Total(pt.Repeated(n, patterns...)).Scale(0.01) }
	fields := pt.Each(pt.Repeated(n, "Z"))
	for _, c := range []struct {
		drift       pauli.Sum
		controls    []pauli.Sum
		terms, name string
	}{
		{chain.Drift.Add(weak("ZZ")), chain.Controls, "the 49 terms Z[j] Z[j+1] (j=1..49)", "so(102)"},
		{chain.Drift.Add(weak("ZZ").Scale(1e3)), chain.Controls, "the 49 terms Z[j] Z[j+1] (j=1..49)", "so(102)"},
		{chain.Drift.Add(pt.Sum("Z7 Z8")), chain.Controls, "the term Z7 Z8", "so(102)"},
		{chain.Drift.Add(weak("ZZ", "ZIZ")), chain.Controls,
			"the 97 terms Z[j] Z[j+1] (j=1..49) and Z[j] Z[j+2] (j=1..48)", "so(102)"},
		{chain.Drift, pt.Each(pt.Repeated(n, "Z", "X")), "the 48 terms X[j] (j=2..49)", "so(102)"},
		{pt.Total(pt.Repeated(n, "XX", "YY", "ZZ")), fields, "the 49 terms Z[j] Z[j+1] (j=1..49)", "so(100)"},
		{pt.Total(pt.Ring(n)).Add(weak("ZZ")), fields, "the 49 terms Z[j] Z[j+1] (j=1..49)", "so(100)+so(100)"},
	} {
		e := algebra.FindExcess(c.drift, c.controls)
		if e.String() != c.terms || e.Name != c.name {
			t.Errorf("without %v it is %s; want %s and %s", e, e.Name, c.terms, c.name)
		}
		rest := slices.DeleteFunc(pauli.Strings(append(c.controls, c.drift)...), func(s pauli.String) bool {
			return slices.Contains(e.Terms, s)
		})
		if dimension := mustClose(t, rest).Dim(); float64(dimension) != e.Dimension {
			t.Errorf("without %v there are %d elements, not %v", e, dimension, e.Dimension)
		}
	}
	if e := algebra.FindExcess(chain.Drift, chain.Controls); e != nil {
		t.Errorf("free fermions have the excess %v", e)
	}
}
