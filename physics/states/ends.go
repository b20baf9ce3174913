package states

import (
	"math"
	"math/cmplx"
	"sync/atomic"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/liepulse/liepulse/physics/internal/stabiliser"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/states/internal/basis"
	"github.com/liepulse/liepulse/physics/states/internal/evolve"
	"github.com/liepulse/liepulse/physics/states/internal/level"
)

// end is where a goal's states should end.
type end interface {
	// scorer returns a function with a workspace of its own.
	scorer(threads int, stop *atomic.Bool) scorer
	// wanted returns the populations that a column should end with, or nil if they are not fixed.
	wanted(column, size int) []float64
}

// scorer sets the error of each final state, whose mean is J, and replaces the states by
// their costates: δJ = 2·Re Σ ⟨costate|δstate⟩/count. An infidelity is a sum of squares of
// small differences, so that it keeps its digits.
type scorer func(errors []float64, finals [][]complex128)

// rounding is the missing weight below which a ket lies within the space.
const rounding = 1e-12

// ketsEnd has a ket for each state, to be met with one common phase.
type ketsEnd struct {
	// kets are projected on the space, which leaves them a mean weight of inside.
	kets   [][]complex128
	inside float64
	// total is their weight as it is, with its rounding error.
	total float64
	// turns is nil unless the kets count up to some rotations.
	turns *turns
}

func newKetsEnd(kets [][]complex128) ketsEnd {
	e := ketsEnd{kets: kets, total: totalWeight(kets)}
	e.inside = e.total / float64(len(kets))
	if e.inside > 1-rounding {
		e.inside = 1
	}
	return e
}

func (e ketsEnd) scorer(int, *atomic.Bool) scorer {
	turned := e.turned()
	return func(errors []float64, finals [][]complex128) {
		kets := turned(finals)
		var overlap complex128
		for c := 0; c < len(finals) && e.total > 0; c++ {
			overlap += cmplxs.Dot(kets[c], finals[c]) / complex(e.total, 0)
		}
		for c, v := range finals {
			cmplxs.AddScaled(v, -overlap, kets[c])
			errors[c] = 1 - e.inside + e.inside*weight(v)
			cmplxs.ScaleReal(e.inside, v)
		}
	}
}

func (e ketsEnd) wanted(column, _ int) []float64 { return populations(e.kets[column]) }

func populations(v []complex128) []float64 {
	p := make([]float64, len(v))
	for i, a := range v {
		p[i] = real(a)*real(a) + imag(a)*imag(a)
	}
	return p
}

// levelEnd is a level that each state should end in, anywhere. It is some states, or
// else the basis states in rows.
type levelEnd struct {
	// states are orthonormal. If they stand for one ket, that has the weight inside within the space.
	states [][]complex128
	inside float64
	rows   []bool
}

// newLevelEnd returns the level of one ket, given its projection.
func newLevelEnd(ket [][]complex128) levelEnd {
	e := newKetsEnd(ket)
	if e.total == 0 {
		return levelEnd{}
	}
	cmplxs.ScaleReal(1/math.Sqrt(e.total), ket[0])
	return levelEnd{states: ket, inside: e.inside}
}

func levelBelow(l level.Level, top float64) levelEnd {
	e := levelEnd{inside: 1}
	if l.States == nil {
		e.rows = make([]bool, len(l.Energies))
	}
	for i, energy := range l.Energies {
		if l.States == nil {
			e.rows[i] = energy <= top
		} else if energy <= top {
			e.states = append(e.states, l.States[i])
		}
	}
	return e
}

func (e levelEnd) scorer(int, *atomic.Bool) scorer {
	return func(errors []float64, finals [][]complex128) {
		for c, v := range finals {
			level.Remove(v, e.states)
			for row, within := range e.rows {
				if within {
					v[row] = 0
				}
			}
			errors[c] = 1 - e.inside + e.inside*weight(v)
			cmplxs.ScaleReal(e.inside, v)
		}
	}
}

// wanted gives the mean over the level.
func (e levelEnd) wanted(_, size int) []float64 {
	mean, count := make([]float64, size), len(e.states)
	for _, v := range e.states {
		for i, p := range populations(v) {
			mean[i] += e.inside * p
		}
	}
	for row, within := range e.rows {
		if within {
			mean[row], count = 1, count+1
		}
	}
	for i := range mean {
		mean[i] /= float64(max(count, 1))
	}
	return mean
}

// stabilisersEnd is the level in which each of some commuting terms is at its least. It
// serves where that has too many states to list.
type stabilisersEnd struct {
	basis *basis.Basis
	terms pauli.Sum
}

// takeStabilisers makes the end a stabilisersEnd, if the Hamiltonian's terms are independent and commute.
func (t *target) takeStabilisers() bool {
	h := t.goal.Hamiltonian
	group, _ := stabiliser.OfOperator(h, t.goal.width(h))
	gap := group.Gap(h)
	if !t.basis.IsWhole() || gap == 0 {
		return false
	}
	t.end, t.energies = stabilisersEnd{t.basis, h}, energies{-h.Bound(), gap - h.Bound(), true}
	return true
}

func (e stabilisersEnd) scorer(_ int, stop *atomic.Bool) scorer {
	inside := make([]complex128, e.basis.Size())
	return func(errors []float64, finals [][]complex128) {
		for c, v := range finals {
			copy(inside, v)
			for _, term := range e.terms {
				flip, sign := e.basis.String(term.String), complex(-math.Copysign(1, term.Coeff), 0)
				for i := 0; i < len(inside) && !stop.Load(); i++ {
					if j, phase := flip(i); j >= i {
						inside[j] = (inside[j] + sign*phase*inside[i]) / 2
						inside[i] = sign * cmplx.Conj(phase) * inside[j]
					}
				}
			}
			cmplxs.Sub(v, inside)
			errors[c] = weight(v)
		}
	}
}

func (stabilisersEnd) wanted(int, int) []float64 { return nil }

// energyEnd asks for a low energy.
type energyEnd struct {
	hamiltonian *lazyMatrix
	zero, unit  float64
}

func (e energyEnd) scorer(threads int, stop *atomic.Bool) scorer {
	var walker *evolve.Walker[float64]
	var moved [][]complex128
	return func(errors []float64, finals [][]complex128) {
		if walker == nil {
			m := e.hamiltonian.get(stop)
			if m == nil {
				return
			}
			walker, moved = evolve.NewWalker[float64](m, threads, stop), newVectors(1, m.Size)
		}
		for c, v := range finals {
			// Dividing by the weight takes out the part of the rounding error that is largest here.
			walker.Multiply(moved, finals[c:c+1], e.zero)
			excess := real(cmplxs.Dot(v, moved[0])) / weight(v)
			cmplxs.AddScaledTo(v, moved[0], complex(-excess, 0), v)
			cmplxs.ScaleReal(1/e.unit, v)
			errors[c] = excess / e.unit
		}
	}
}

func (energyEnd) wanted(int, int) []float64 { return nil }
