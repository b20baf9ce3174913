package verify

import (
	"context"
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/internal/hilbert"
	"github.com/liepulse/liepulse/physics/pauli"
)

// mapError returns the paper's J for a map of operators, from the columns of U. As
// |B U - U A|² = |A|² + |B|² - 2 tr(U A U† B), a small J is a small distance and keeps its digits.
func (h *hamiltonian) mapError(ctx context.Context, goal Goal, p physics.Pulse, threads int) (float64, error) {
	dim, columns := 1<<h.Qubits, hilbert.BasisStates(h.Qubits)
	if err := h.evolve(ctx, hilbert.NewEvolver(columns, threads), p); err != nil {
		return 0, err
	}
	mean, difference := 0.0, make([]float64, 2*dim)
	for i, from := range goal.From {
		to, distance := goal.To[i], 0.0
		for b, column := range columns {
			if err := ctx.Err(); err != nil {
				return 0, err
			}
			clear(difference)
			for _, t := range to {
				s := newAction(t.String)
				for row := range dim {
					image, factor := s.on(row)
					addComplex(difference[2*image:][:2], complex(t.Coeff, 0)*factor, column[2*row:][:2])
				}
			}
			for _, t := range from {
				image, factor := newAction(t.String).on(b)
				addComplex(difference, complex(-t.Coeff, 0)*factor, columns[image])
			}
			distance += floats.Dot(difference, difference) / float64(dim)
		}
		deficit := 1 - math.Pow(from.Norm()/to.Norm(), 2)
		if math.Abs(deficit) < 1e-12 { // the rounding error of equal norms
			deficit = 0
		}
		mean += (deficit + distance/math.Pow(to.Norm(), 2)) / 2 / float64(len(goal.From))
	}
	return mean, nil
}

// action is a string on basis states, where site j is bit j.
type action struct {
	flips, signs int
	factor       complex128
}

func newAction(s pauli.String) action {
	a := action{factor: 1}
	for site, axis := range s.Factors() {
		a.flips, a.signs = a.flips|int(axis&1)<<site, a.signs|int(axis>>1)<<site
		if axis == pauli.Y {
			a.factor *= 1i
		}
	}
	return a
}

// on returns the multiple of a basis state that the string makes of another.
func (a action) on(b int) (image int, factor complex128) {
	return b ^ a.flips, a.factor * complex(float64(1-2*(bits.OnesCount(uint(b&a.signs))%2)), 0)
}

// addComplex adds c·x to sum. Both hold real and imaginary parts in turn.
func addComplex(sum []float64, c complex128, x []float64) {
	for i := 0; i < len(x); i += 2 {
		z := c * complex(x[i], x[i+1])
		sum[i], sum[i+1] = sum[i]+real(z), sum[i+1]+imag(z)
	}
}
