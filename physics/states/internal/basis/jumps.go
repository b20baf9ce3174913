package basis

import (
	"context"
	"math/cmplx"
	"slices"

	"github.com/liepulse/liepulse/physics/pauli"
)

// Jump is the operator L = Real + i·Imag. Unlike those two it may lead only one way, as a decay does.
type Jump struct{ Real, Imag pauli.Sum }

// image calls visit with each state that the operator 0 of some moves, plus weight times their operator 1,
// makes of from, and with its amplitude. The state is only valid during the call.
func (b *Basis) image(moves []move, weight complex128, from state, visit func(to state, amplitude complex128)) {
	to := b.newState()
	for i := range moves {
		m := &moves[i]
		sum, size := complex128(0), 0.0
		for k := range m.parts {
			p := &m.parts[k]
			value := complex(b.amplitude(p, from), 0)
			if p.imaginary {
				value *= 1i
			}
			if p.operator == 1 {
				value *= weight
			}
			sum, size = sum+value, size+cmplx.Abs(value)
		}
		if cmplx.Abs(sum) > cancellation*size && b.makes(m, from, to) {
			visit(to, sum)
		}
	}
}

// Under returns b with the further states that each jump L, each L†L and the operators lead to, or nil if
// all are more than limit. The sites of each large spin must be alike in them.
func (b *Basis) Under(ctx context.Context, operators []pauli.Sum, jumps []Jump, limit int) (*Basis, error) {
	if b.Size() > limit {
		return nil, nil
	}
	if b.IsWhole() {
		return b, nil
	}
	moves, ok := b.moves(operators)
	falls := make([][]move, len(jumps))
	for k := 0; ok && k < len(jumps); k++ {
		falls[k], ok = b.moves([]pauli.Sum{jumps[k].Real, jumps[k].Imag})
	}
	if !ok {
		return nil, nil
	}
	found := &collection{index: map[string]int32{}, limit: limit}
	for _, s := range b.states {
		found.add(state(s))
	}
	return b.close(ctx, found, moves, falls)
}

// Sparse is a square matrix, as the entries of each row that are not zero.
type Sparse [][]Entry

// Entry is a part of a row.
type Entry struct {
	Column int
	Value  complex128
}

// Matrix returns the projection of an operator on the basis. Under must have taken it.
func (b *Basis) Matrix(operator Jump) Sparse {
	moves, _ := b.moves([]pauli.Sum{operator.Real, operator.Imag})
	matrix, from := make(Sparse, b.Size()), b.newState()
	for column := range matrix {
		b.load(from, column)
		b.image(moves, 1i, from, func(to state, amplitude complex128) {
			if row := b.find(to); row >= 0 {
				matrix.add(row, column, amplitude)
			}
		})
	}
	return matrix
}

func (m Sparse) add(row, column int, value complex128) {
	if i := slices.IndexFunc(m[row], func(e Entry) bool { return e.Column == column }); i >= 0 {
		m[row][i].Value += value
	} else {
		m[row] = append(m[row], Entry{column, value})
	}
}

// Adjoint returns m†.
func (m Sparse) Adjoint() Sparse {
	adjoint := make(Sparse, len(m))
	for row, entries := range m {
		for _, e := range entries {
			adjoint[e.Column] = append(adjoint[e.Column], Entry{row, cmplx.Conj(e.Value)})
		}
	}
	return adjoint
}

// AddProduct adds scale·m·x to y.
func (m Sparse) AddProduct(y []complex128, scale complex128, x []complex128) {
	for row, entries := range m {
		var sum complex128
		for _, e := range entries {
			sum += e.Value * x[e.Column]
		}
		y[row] += scale * sum
	}
}

// sumOfSquares returns Σ L†L over some matrices of a size.
func sumOfSquares(size int, matrices []Sparse) Sparse {
	sum := make(Sparse, size)
	for _, matrix := range matrices {
		for _, entries := range matrix {
			for _, left := range entries {
				for _, right := range entries {
					sum.add(left.Column, right.Column, cmplx.Conj(left.Value)*right.Value)
				}
			}
		}
	}
	return sum
}

// bound returns the largest sum of the sizes in a row, which no eigenvalue exceeds.
func (m Sparse) bound() (most float64) {
	for _, entries := range m {
		sum := 0.0
		for _, e := range entries {
			sum += cmplx.Abs(e.Value)
		}
		most = max(most, sum)
	}
	return most
}
