package pauli_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
)

func matrix(s pauli.String, phase int) *mat.Dense {
	return pt.Matrix(2, pauli.Sum{{Coeff: 1, String: s}}, phase)
}

func TestProductsAgainstMatrices(t *testing.T) {
	for i := range pauli.Axis(255) {
		s, u := pauli.FromAxes([]pauli.Axis{i & 3, i >> 2 & 3}), pauli.FromAxes([]pauli.Axis{i >> 4 & 3, i >> 6})
		var product, reversed mat.Dense
		product.Mul(matrix(s, 0), matrix(u, 0))
		reversed.Mul(matrix(u, 0), matrix(s, 0))
		if !mat.Equal(&product, matrix(s.Mul(u))) || s.Commutes(u) != mat.Equal(&product, &reversed) {
			t.Errorf("the product of %v and %v", s, u)
		}
		p, c := s.Bracket(u)
		product.Sub(&product, &reversed)
		if !mat.Equal(&product, pt.Matrix(2, pauli.Sum{{Coeff: c, String: p}}, 1)) {
			t.Errorf("the bracket of %v and %v is %v·%v", s, u, c, p)
		}
	}
}

// Long strings, across the edges of words, behave as their sites do one by one.
func TestLongStringsSiteBySite(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	lengths := []int{1, 31, 32, 33, 64, 65, 1024, 1500}
	for range 200 {
		s, u := pt.RandomString(r, lengths[r.IntN(len(lengths))]), pt.RandomString(r, lengths[r.IntN(len(lengths))])
		var product []pauli.Axis
		var phase, weight, qubits, order int
		for site := range 1500 {
			a, b := pauli.Single(0, s.At(site)), pauli.Single(0, u.At(site))
			p, k := a.Mul(b)
			product, phase, order = append(product, p.At(0)), phase+k, cmp.Or(order, a.Compare(b))
			if !a.IsIdentity() {
				weight, qubits = weight+1, site+1
			}
		}
		if p, k := s.Mul(u); p != pauli.FromAxes(product) || k != phase%4 || s.Commutes(u) != (k%2 == 0) ||
			s.Rate(u) != [4]float64{1: 2, 3: -2}[k] {
			t.Fatalf("the product of %v and %v", s, u)
		}
		if s.Weight() != weight || s.Qubits() != qubits || s.Compare(u) != order {
			t.Fatalf("%v has weight %d on %d qubits, and order %d", s, s.Weight(), s.Qubits(), s.Compare(u))
		}
		if square, k := s.Mul(s); square != (pauli.String{}) || k != 0 || weight > 0 && pt.String("%v", s) != s {
			t.Fatalf("%v does not square to the identity, or read back", s)
		}
	}
}

func TestOrder(t *testing.T) {
	if list := pt.Strings("X1 X2, X1, Y1 Z40, Z1, X2, Z33, "); !slices.IsSortedFunc(list, pauli.String.Compare) {
		t.Errorf("%v is not in order", list)
	}
}

func TestSums(t *testing.T) {
	x, z := pt.String("X1"), pt.String("Z1 Z2")
	term := func(c float64, s pauli.String) pauli.Term { return pauli.Term{Coeff: c, String: s} }
	for want, got := range map[string]pauli.Sum{
		"0":                   pauli.NewSum(term(0.1, x), term(0.2, x), term(-0.3, x), term(0, z)),
		"-X1 + 0.5 Z1 Z2 - 2": pauli.NewSum(term(-2, pauli.String{}), term(0.5, z), term(-1, x)),
		"1e-200 X1 + Z1 Z2":   pauli.NewSum(term(1e-200, x), term(1, z)),
		"+Inf X1":             pauli.NewSum(term(math.Inf(1), x)),
		"2 X1":                pt.Sum("X1 + Y1").Add(pt.Sum("X1 - Y1")),
		"2 Z1 + 2 Z2":         pt.Sum("X1 + X2").Bracket(pt.Sum("Y1 + Y2")),
	} {
		if got.String() != want {
			t.Errorf("got %v, want %s", got, want)
		}
	}
	sum := pauli.NewSum(term(3e200, x), term(-4e200, z))
	if math.Abs(sum.Norm()/5e200-1) > 1e-15 || sum.Coeff(z) != -4e200 || sum.Coeff(pt.String("Y1")) != 0 ||
		sum.Scale(0) != nil {
		t.Errorf("%v has norm %v", sum, sum.Norm())
	}
	if got := pauli.Strings(pt.Sum("Z1 Z2 + "), sum); !slices.Equal(got, []pauli.String{z, x}) {
		t.Errorf("the strings are %v", got)
	}
}
