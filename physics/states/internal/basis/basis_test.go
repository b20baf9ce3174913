package basis

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/ket"
	"github.com/liepulse/liepulse/physics/pauli"
)

const qubits = 5

// partitions have no large spin, one of three sites that are not neighbours, and two.
var partitions = [][][]int{
	{{0}, {1}, {2}, {3}, {4}},
	{{0, 2, 3}, {1}, {4}},
	{{0, 1}, {2}, {3, 4}},
}

func bases() []*Basis {
	all := []*Basis{Whole(qubits)}
	for _, partition := range partitions {
		all = append(all, Product(Qubits(qubits), partition, 1<<qubits))
	}
	return all
}

// expanded returns a basis state as 2ⁿ amplitudes: the equal sum of the states with its ones in each group.
func expanded(b *Basis, index int) []complex128 {
	v, occupations := make([]complex128, 1<<len(b.sites)), b.Occupations(index)
	for bits := range v {
		differs := func(sites []int) bool {
			excess := 0.0
			for _, site := range sites {
				excess += float64(bits>>(len(b.sites)-1-site)&1) - occupations[site]
			}
			return math.Abs(excess) > 0.5
		}
		if !slices.ContainsFunc(b.groups, differs) {
			v[bits] = 1
		}
	}
	cmplxs.ScaleReal(1/cmplxs.Norm(v, 2), v)
	return v
}

// applied returns an operator times a vector, by Kronecker products.
func applied(operator pauli.Sum, v []complex128) []complex128 {
	m, image := physicstest.Matrix(qubits, operator, 0), make([]complex128, len(v))
	for row := range image {
		for column, a := range v {
			image[row] += complex(m.At(row, column), m.At(len(v)+row, column)) * a
		}
	}
	return image
}

func near(a, b complex128) bool { return cmplx.Abs(a-b) < 1e-12 }

// alikeString returns a random string that has one letter on each group.
func alikeString(r *rand.Rand, b *Basis) pauli.String {
	axes := make([]pauli.Axis, qubits)
	for _, sites := range b.groups {
		axis := pauli.Axis(r.IntN(4))
		for _, site := range sites {
			axes[site] = axis
		}
	}
	return pauli.FromAxes(axes)
}

func TestAStringActsAsItsMatrixDoes(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, b := range bases() {
		for range 12 {
			s := alikeString(r, b)
			index := r.IntN(b.Size())
			image, phase := b.String(s)(index)
			want := cmplxs.Dot(expanded(b, image), applied(pauli.Sum{{Coeff: 1, String: s}}, expanded(b, index)))
			if !near(phase, want) {
				t.Errorf("%v takes %s to %v·%s, and its matrix has %v", s, b.Label(index), phase, b.Label(image), want)
			}
		}
	}
	if Product(Qubits(qubits), partitions[1], 100).String(physicstest.String("X1 X3")) != nil {
		t.Error("a string that differs within a large spin has an operator")
	}
}

func TestAnExchangeMovesTheSites(t *testing.T) {
	mirror := []int{4, 3, 2, 1, 0}
	for _, b := range bases() {
		exchange := b.Exchange(mirror)
		if keepsGroups := len(b.Spins()) != 1; keepsGroups != (exchange != nil) {
			t.Fatalf("groups %v: an exchange exists: %v", b.groups, exchange != nil)
		}
		for index := 0; exchange != nil && index < b.Size(); index++ {
			image, phase := exchange(index)
			want := b.Occupations(index)
			slices.Reverse(want)
			if phase != 1 || !slices.Equal(b.Occupations(image), want) {
				t.Errorf("%s goes to %v·%s", b.Label(index), phase, b.Label(image))
			}
		}
	}
}

// matrixOf collects the entries of the first operator of some rows of width 1.
func matrixOf(rows *Rows) [][]complex128 {
	m := make([][]complex128, rows.Size)
	for row := range m {
		m[row] = make([]complex128, rows.Size)
	}
	for row := range m {
		m[row][row] = complex(rows.Offsets()[0], 0)
	}
	rows.Entries(func(_, row, column int, value float64, imaginary bool) {
		if imaginary {
			m[row][column] += complex(0, value)
		} else {
			m[row][column] += complex(value, 0)
		}
	})
	return m
}

func TestRowsHoldTheProjectionOfAnOperator(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for _, b := range bases() {
		var terms []pauli.Term
		for range 8 {
			terms = append(terms, pauli.Term{Coeff: r.NormFloat64(), String: physicstest.RandomString(r, qubits)})
		}
		operator := pauli.NewSum(terms...)
		m := matrixOf(b.Rows([]pauli.Sum{operator}, 1))
		for range 4 {
			column := r.IntN(b.Size())
			image := applied(operator, expanded(b, column))
			for row := range m {
				if want := cmplxs.Dot(expanded(b, row), image); !near(m[row][column], want) {
					t.Errorf("groups %v: entry %d, %d is %v, not %v", b.groups, row, column, m[row][column], want)
				}
			}
		}
	}
}

func digit(one float64) ket.Factor {
	return ket.Factor{Sites: 1, Amplitudes: []complex128{complex(1-one, 0), complex(one, 0)}}
}

func TestAVectorIsTheProjectionOfItsKet(t *testing.T) {
	tilted := ket.Factor{Sites: 1, Amplitudes: []complex128{0.6i, -0.8}}
	pair := ket.Factor{Sites: 2, Amplitudes: []complex128{0.5, 0.5i, -0.5, 0.5}}
	k := ket.Ket{
		{Coeff: 0.5, Factors: []ket.Factor{{Sites: 5, Ones: 2}}},
		{Coeff: -1i, Factors: []ket.Factor{pair, digit(1), {Sites: 2, Ones: 1}}},
		{Coeff: 2, Factors: []ket.Factor{tilted, digit(0), tilted, digit(1), tilted}},
		{Coeff: 3, Factors: []ket.Factor{digit(0), digit(1), digit(1), digit(0), digit(1)}},
	}
	for _, b := range []*Basis{Whole(qubits), Product(Qubits(qubits), partitions[2], 100)} {
		vector, err := b.Vector(t.Context(), NewKet(k))
		if err != nil {
			t.Fatal(err)
		}
		for index, a := range vector {
			if want := cmplxs.Dot(expanded(b, index), k.Amplitudes()); !near(a, want) {
				t.Errorf("%s has %v, not %v", b.Label(index), a, want)
			}
		}
	}
}

func TestAClosureHasWhatTheOperatorsReach(t *testing.T) {
	star := physicstest.Sum("X1 X2 + Y1 Y2 + X1 X3 + Y1 Y3 + X1 X4 + Y1 Y4 + X4 X5 + Y4 Y5")
	operators := []pauli.Sum{star, physicstest.Sum("Z1")}
	from := []Ket{NewKet(ket.Ket{{Coeff: 1, Factors: []ket.Factor{digit(1), {Sites: 4}}}})}
	partition, _ := Alike(t.Context(), Qubits(qubits), operators, from, nil)
	if want := [][]int{{0}, {1, 2}, {3}, {4}}; !reflect.DeepEqual(partition, want) {
		t.Fatalf("the alike sites are %v, not %v", partition, want)
	}
	b, _ := Closure(t.Context(), Qubits(qubits), partition, operators, from, 4)
	if b == nil || b.Size() != 4 || b.Label(3) != "|0> dicke(2, 1) |00>" {
		t.Fatalf("the closure is %+v", b)
	}
	if short, _ := Closure(t.Context(), Qubits(qubits), partition, operators, from, 3); short != nil {
		t.Error("a closure passes its limit")
	}
	for text, want := range map[string]bool{"Z2 + Z3": true, "Z2": false, "X1": false, "X1 X5 + Y1 Y5": true} {
		if b.Holds([]pauli.Sum{physicstest.Sum(text)}) != want {
			t.Errorf("Holds(%s) is not %v", text, want)
		}
	}
	if !ConservesExcitations(Qubits(qubits), operators) ||
		ConservesExcitations(Qubits(qubits), []pauli.Sum{physicstest.Sum("X1 X2")}) {
		t.Error("hops conserve the excitations, and X X alone does not")
	}
	components, _ := Whole(qubits).Components(t.Context(), operators)
	Whole(qubits).Excitations(func(index, ones int) {
		if int(components[index]) != 1<<ones-1 {
			t.Errorf("state %05b is joined to %05b", index, components[index])
		}
	})
}

func TestTheLesserSpinsHaveTheOtherEigenvalues(t *testing.T) {
	// Σ σi·σj over the pairs of n sites is 2·S·(S + 1) - 3n/2.
	var terms []pauli.Term
	for i := 1; i <= qubits; i++ {
		for j := 1; j < i; j++ {
			for _, s := range []string{"X%d X%d", "Y%d Y%d", "Z%d Z%d"} {
				terms = append(terms, pauli.Term{Coeff: 1, String: physicstest.String(s, i, j)})
			}
		}
	}
	largest := Product(Qubits(qubits), [][]int{{0, 1, 2, 3, 4}}, 100)
	var sizes []int
	for _, b := range append([]*Basis{largest}, slices.Collect(largest.LesserSpins)...) {
		sizes = append(sizes, b.Size())
		spin := float64(b.Size()-1) / 2
		for i, row := range matrixOf(b.Rows([]pauli.Sum{pauli.NewSum(terms...)}, 1)) {
			if want := complex(2*spin*(spin+1)-1.5*qubits, 0); !near(row[i], want) || !near(cmplxs.Sum(row), want) {
				t.Errorf("spin %g has the row %v, and not %v on the diagonal", spin, row, want)
			}
		}
	}
	if !slices.Equal(sizes, []int{6, 4, 2}) {
		t.Errorf("the spins have %v states", sizes)
	}
}
