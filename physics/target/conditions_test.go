package target_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/target"
)

func conditions(sys physics.System) []pauli.Sum {
	return target.Conditions(sys, must(algebra.Close(sys.Terms())))
}

func equal(a, b []pauli.Sum) bool { return slices.EqualFunc(a, b, slices.Equal) }

func TestConditionsOfTheChain(t *testing.T) {
	for _, n := range []int{2, 3, 4, 5, 50} {
		sys := pt.ChainSystem(n)
		sys.Drift = sys.Drift.Scale(seconds)
		ends := pt.Total(pt.Chain(n)[2*n-1:])
		if got, want := conditions(sys), append(pt.Each(pt.Repeated(n, "Z", "XX")), ends); !equal(got, want) {
			t.Errorf("n = %d: got %v, want %v", n, got, want)
		}

		var five []pauli.Sum
		for _, pattern := range []string{"XX", "Z"} {
			for parity := range 2 {
				var class []pauli.String
				for j := parity; j < len(pt.Repeated(n, pattern)); j += 2 {
					class = append(class, pt.Repeated(n, pattern)[j])
				}
				if class != nil {
					five = append(five, pt.Total(class))
				}
			}
		}
		slices.SortFunc(five, func(a, b pauli.Sum) int { return a[0].String.Compare(b[0].String) })
		if got := target.Reduced(sys, must(algebra.Close(sys.Terms()))); !equal(got, append(five, ends)) {
			t.Errorf("n = %d: the reduced conditions are %v", n, got)
		}
	}
}

func TestConditionsIgnoreLabels(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for n := 3; n < 12; n++ {
		sys := pt.RandomSystem(r, pt.Disguise(r, pt.Chain(n)), 3)
		if full, reduced := conditions(sys), target.Reduced(sys, must(algebra.Close(sys.Terms()))); len(full) != 2*n ||
			len(reduced) != 5 {
			t.Errorf("n = %d: %d conditions, and %d reduced", n, len(full), len(reduced))
		}
	}
}

// However the chain is labelled, the string that flips its parity is one mode.
func TestParityFlipHasTheLeastSpan(t *testing.T) {
	const n = 30
	plain := fieldsOn(pt.Repeated(n, "XX"))
	if all := conditions(plain); len(all) != 2*n || all[2*n-1][0].String.Weight() != 1 {
		t.Errorf("got %v", all)
	}
	sys := physics.System{Qubits: n, Controls: pt.Each(pt.Disguise(rand.New(rand.NewPCG(2, 2)), plain.Terms()))}
	all := conditions(sys)
	if span := must(algebra.Span(pauli.Strings(all[len(all)-1]), sys.Terms())); span.Dim() != 2*n {
		t.Errorf("the span has %d elements, want %d", span.Dim(), 2*n)
	}
}

// products returns every product of some strings but the identity. A unitary of
// the system is a combination of these and the identity.
func products(terms []pauli.String) []pauli.String {
	all := []pauli.String{{}}
	for _, s := range terms {
		if slices.Contains(all, s) {
			continue
		}
		for _, p := range all {
			product, _ := p.Mul(s)
			all = append(all, product)
		}
	}
	return all[1:]
}

func TestConditionsAreFaithful(t *testing.T) {
	systems := [][]pauli.String{
		pt.Chain(2), pt.Chain(3), pt.Ring(3), pt.Ring(4), pt.Repeated(3, "XX", "YY", "Z"), pt.Strings("Z1, Z2, Z1 Z2"),
	}
	r := rand.New(rand.NewPCG(3, 3))
	for range *trials {
		systems = append(systems, pt.RandomTerms(r))
	}
	for _, terms := range systems {
		set, basis := conditions(physics.System{Qubits: pauli.Qubits(terms), Controls: pt.Each(terms)}), products(terms)

		// No combination of the products may commute with every condition.
		gram := mat.NewSymDense(len(basis), nil)
		for _, condition := range set {
			users := map[pauli.String][]pauli.Term{}
			for _, s := range basis {
				for _, term := range condition.Bracket(pauli.Sum{{Coeff: 1, String: s}}) {
					users[term.String] = append(users[term.String], pauli.Term{Coeff: term.Coeff, String: s})
				}
			}
			for _, list := range users {
				for k, a := range list {
					for _, b := range list[k:] {
						i, j := slices.Index(basis, a.String), slices.Index(basis, b.String)
						gram.SetSym(i, j, gram.At(i, j)+a.Coeff*b.Coeff)
					}
				}
			}
		}
		var cholesky mat.Cholesky
		if !cholesky.Factorize(gram) || cholesky.Cond() > 1e6 {
			t.Errorf("%v: the conditions %v are not faithful", terms, set)
		}
	}
}
