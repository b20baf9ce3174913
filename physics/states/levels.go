package states

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/ket"
	"github.com/liepulse/liepulse/physics/levels"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/states/internal/basis"
)

// This file serves Goal.Levels. The space is then always a list.

// findOnLevels is findBasis for sites of more than two levels, and for a gate too.
func (s *Space) findOnLevels(ctx context.Context, closed []pauli.Sum) (err error) {
	g, starts := s.goal, s.from
	if g.isGate() {
		columns := g.Kept.States()
		if columns*columns > mostAmplitudes {
			return &TooLargeError{
				fmt.Sprintf("the gate counts %.4g states, and the limit is %d", columns, 1<<(MaxQubits/2)),
			}
		}
		s.columns, starts, closed = int(columns), prepare([]ket.Ket{evenSum(g.Kept)}), append(closed, g.Exponent)
	}
	// A listed state takes two bytes a site.
	const listBytes = 1 << 27
	limit := min(mostListed, mostAmplitudes/s.columns, listBytes/(2*len(s.sites)))
	if s.jumps != nil {
		limit = min(limit, mostMixed)
	}
	closed, partition := s.withEnds(closed), basis.Apart(len(s.sites))
	if len(s.from) > 0 {
		partition, err = basis.Alike(ctx, s.sites, slices.Concat(closed, partsOf(s.jumps)), s.from, s.to)
		if err != nil {
			return err
		}
		partition = basis.WorthCounting(s.sites, partition, slices.Concat(s.from, s.to))
	}
	if len(starts) == 0 {
		s.basis = basis.Product(s.sites, partition, limit)
	} else {
		s.basis, err = basis.Closure(ctx, s.sites, partition, closed, starts, limit)
	}
	if err == nil && s.basis != nil && s.jumps != nil {
		s.basis, err = s.basis.Under(ctx, closed, s.jumps, limit)
	}
	if err != nil || s.basis != nil && s.basis.Rows(append(closed, g.Hamiltonian), 1) != nil {
		return err
	}
	return &TooLargeError{fmt.Sprintf("this goal reaches more than the limit of %d states, of the %s that %v have",
		limit, s.allStates(), s.sites)}
}

// evenSum returns a product with a part in each of the lowest levels of each site, and in no other.
func evenSum(kept levels.Sites) ket.Ket {
	product := ket.Term{Coeff: 1}
	for _, d := range kept {
		amplitudes := slices.Repeat([]complex128{complex(1/math.Sqrt(float64(d)), 0)}, d)
		product.Factors = append(product.Factors, ket.Factor{Sites: 1, Amplitudes: amplitudes})
	}
	return ket.Ket{product}
}

// gateRows returns the basis state of each of a gate's columns. The first site is the most significant
// digit of a column.
func (s *Space) gateRows() []int {
	rows := make([]int, s.columns)
	for row := range s.Size() {
		if s.goal.Levels == nil {
			rows[row] = row
			continue
		}
		column, isKept := 0, true
		for site, level := range s.basis.Occupations(row) {
			column, isKept = column*s.goal.Kept[site]+int(level), isKept && int(level) < s.goal.Kept[site]
		}
		if isKept {
			rows[column] = row
		}
	}
	return rows
}

// Leakage returns the mean population that a gate's columns have, after a pulse, outside the states that the
// gate counts. It is NaN for any other goal, and for a gate that counts all states.
func (e *Engine) Leakage(ctx context.Context, p physics.Pulse, threads int) (float64, error) {
	t := e.target
	if !t.goal.isGate() || slices.Equal(t.goal.Kept, t.goal.Levels) {
		return math.NaN(), nil
	}
	finals, err := e.move(ctx, t.starts, p, threads)
	if err != nil {
		return 0, err
	}
	for _, v := range finals {
		for _, row := range t.counted {
			v[row] = 0
		}
	}
	return min(totalWeight(finals)/float64(len(finals)), 1), nil
}

// strength returns an operator's largest coefficient. On sites of more levels that is the largest among its
// products of transitions, counted from the energy of level 0.
func (s *Space) strength(operator pauli.Sum) (largest float64) {
	if s.goal.Levels == nil {
		return operator.Strength()
	}
	for _, t := range s.sites.Unpack(operator) {
		if !t.String.IsIdentity() || t.Transitions != (levels.Product{}) {
			largest = max(largest, cmplx.Abs(t.Coeff))
		}
	}
	return cmp.Or(largest, operator.Strength())
}

// everything returns every state of the sites, or nil if they are more than so many qubits have.
func (s *Space) everything(mostQubits int) *basis.Basis {
	switch n := len(s.sites); {
	case s.goal.Levels != nil:
		return basis.Product(s.sites, basis.Apart(n), min(1<<mostQubits, mostListed))
	case n <= mostQubits:
		return basis.Whole(n)
	}
	return nil
}

// allStates returns their number as a message has it.
func (s *Space) allStates() string {
	if s.goal.Levels == nil {
		return fmt.Sprintf("2^%d", len(s.sites))
	}
	if slices.Min(s.sites) == slices.Max(s.sites) && len(s.sites) > 1 {
		return fmt.Sprintf("%d^%d", s.sites[0], len(s.sites))
	}
	return fmt.Sprintf("%.4g", s.sites.States())
}
