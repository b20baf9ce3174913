package states

import (
	"context"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/internal/angles"
	"github.com/liepulse/liepulse/physics/states/internal/basis"
)

// This file serves Goal.UpToZ. The angles are fitted to each final state. J is at its least
// in them, so its gradient in the pulse is that at fixed angles.

// turns lists the basis states that some kets have a part in, with the level of each site there.
type turns struct {
	rows    []int
	numbers [][]int
}

// upToZ returns the end that counts up to a Z rotation of each site.
func (e ketsEnd) upToZ(b *basis.Basis) ketsEnd {
	e.turns = &turns{}
	for row := range b.Size() {
		if slices.ContainsFunc(e.kets, func(ket []complex128) bool { return ket[row] != 0 }) {
			var numbers []int
			for _, level := range b.Occupations(row) {
				numbers = append(numbers, int(level))
			}
			e.turns.rows, e.turns.numbers = append(e.turns.rows, row), append(e.turns.numbers, numbers)
		}
	}
	return e
}

// fitter returns a function, with a workspace of its own, that gives the best angles for some final states.
func (e ketsEnd) fitter() func(finals [][]complex128) []float64 {
	fitter, overlaps := angles.NewFitter(e.turns.numbers), make([]complex128, len(e.turns.rows))
	return func(finals [][]complex128) []float64 {
		clear(overlaps)
		for c, ket := range e.kets {
			for k, row := range e.turns.rows {
				overlaps[k] += cmplx.Conj(ket[row]) * finals[c][row]
			}
		}
		cmplxs.ScaleReal(1/float64(len(e.kets)), overlaps)
		return fitter.Fit(overlaps)
	}
}

// turned returns a function that gives the kets to compare some final states with. Its next call overwrites them.
func (e ketsEnd) turned() func(finals [][]complex128) [][]complex128 {
	if e.turns == nil {
		return func([][]complex128) [][]complex128 { return e.kets }
	}
	fit, kets, factors := e.fitter(), cloneVectors(e.kets), make([]complex128, len(e.turns.rows))
	return func(finals [][]complex128) [][]complex128 {
		phases := fit(finals)
		for k, numbers := range e.turns.numbers {
			factors[k] = angles.Phase(phases, numbers)
		}
		for c, ket := range kets {
			for k, row := range e.turns.rows {
				ket[row] = factors[k] * e.kets[c][row]
			}
		}
		return kets
	}
}

// Phases returns the angles of Goal.UpToZ at which a pulse has its J, each in (-π, π]. It is nil without UpToZ.
func (e *Engine) Phases(ctx context.Context, p physics.Pulse, threads int) ([]float64, error) {
	end, _ := e.target.end.(ketsEnd)
	if end.turns == nil {
		return nil, nil
	}
	finals, err := e.move(ctx, e.target.starts, p, threads)
	if err != nil {
		return nil, err
	}
	return end.fitter()(finals), nil
}
