package states

import (
	"fmt"
	"math/cmplx"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/liepulse/liepulse/physics/internal/angles"
)

// This file writes a goal on density matrices, each as a vector of its rows.

// isCoherent reports whether the starts must arrive with one phase. Otherwise J is a mean over them.
func (s *Space) isCoherent() bool { return !s.mixed && s.columns > 1 }

// densities returns the number of matrices that move.
func (s *Space) densities() int {
	if s.isCoherent() {
		return (s.columns*s.columns + 1) / 2
	}
	return 1
}

// addOuter adds scale·|a⟩⟨b| to a matrix.
func addOuter(matrix []complex128, scale complex128, a, b []complex128) {
	for row, left := range a {
		for column := 0; left != 0 && column < len(b); column++ {
			matrix[row*len(b)+column] += scale * left * cmplx.Conj(b[column])
		}
	}
}

// setCoherences sets matrices to the |i⟩⟨j| of some kets, times one weight for i = j and another for i < j.
// Those with i > j are their adjoints. The Hermitian |i⟩⟨i| share a matrix in pairs, as its real and imaginary part.
func setCoherences(matrices, kets [][]complex128, same, different complex128) {
	next := (len(kets) + 1) / 2
	for i, a := range kets {
		addOuter(matrices[i/2], [2]complex128{same, 1i * same}[i%2], a, a)
		for _, b := range kets[i+1:] {
			addOuter(matrices[next], different, a, b)
			next++
		}
	}
}

// setDensities sets the matrices that move, given the starts.
func (s *Space) setDensities(matrices, starts [][]complex128) {
	for _, matrix := range matrices {
		clear(matrix)
	}
	if s.isCoherent() {
		setCoherences(matrices, starts, 1, 1)
		return
	}
	for _, v := range starts {
		addOuter(matrices[0], complex(1/float64(len(starts)), 0), v, v)
	}
}

// mixedEnd has J = constant + Re Σ tr(observable† ρ), over the matrices that move.
type mixedEnd struct {
	constant    float64
	observables [][]complex128
	// With Goal.UpToZ, a rotation turns the entry entries[i] of each observable by the angles times
	// differences[harmonics[i]]. The opposite of each difference is listed too, at opposites.
	entries, harmonics, opposites []int
	differences                   [][]int
}

// matrixOf returns the O for which an end's error of one state is ⟨v|O|v⟩. The costate is O·v, less some multiple of v.
func (t *target) matrixOf(e end) []complex128 {
	size := t.Size()
	score, errors, v := e.scorer(1, new(atomic.Bool)), []float64{0}, newVectors(1, size)
	matrix := make([]complex128, size*size)
	for column := range size {
		clear(v[0])
		v[0][column] = 1
		score(errors, v)
		v[0][column] = complex(errors[0], 0)
		for row, entry := range v[0] {
			matrix[row*size+column] = entry
		}
	}
	return matrix
}

func (t *target) mixedEnd() *mixedEnd {
	if !t.isCoherent() {
		return &mixedEnd{observables: [][]complex128{t.matrixOf(t.end)}}
	}
	size := t.Size()
	e := &mixedEnd{observables: newVectors(t.densities(), size*size)}
	kets := t.end.(ketsEnd)
	weight := complex(-1/float64(t.columns*t.columns), 0)
	e.constant = 1
	setCoherences(e.observables, kets.kets, weight, 2*weight)
	if kets.turns != nil {
		e.listTurns(kets.turns, size)
	}
	return e
}

func (e *mixedEnd) listTurns(t *turns, size int) {
	known := map[string]int{}
	harmonic := func(a, b int) int {
		difference := slices.Clone(t.numbers[a])
		for site, level := range t.numbers[b] {
			difference[site] -= level
		}
		key := fmt.Sprint(difference)
		if _, ok := known[key]; !ok {
			known[key] = len(known)
			e.differences = append(e.differences, difference)
			e.opposites = append(e.opposites, 0)
		}
		return known[key]
	}
	for a, row := range t.rows {
		for b, column := range t.rows {
			own, opposite := harmonic(a, b), harmonic(b, a)
			e.entries, e.harmonics = append(e.entries, row*size+column), append(e.harmonics, own)
			e.opposites[own] = opposite
		}
	}
}

// mixedScorer returns J, and the costates with δJ = Re Σ ⟨costate|δfinal⟩. It may overwrite the finals.
type mixedScorer func(finals [][]complex128) (j float64, costates [][]complex128)

// scorer returns one with a workspace of its own.
func (e *mixedEnd) scorer() mixedScorer {
	if e.differences == nil {
		return func(finals [][]complex128) (float64, [][]complex128) {
			j := e.constant
			for c, observable := range e.observables {
				j += real(cmplxs.Dot(observable, finals[c]))
			}
			return j, e.observables
		}
	}
	fitter, series := angles.NewFitter(e.differences), make([]complex128, len(e.differences))
	factors := make([]complex128, len(series))
	return func(finals [][]complex128) (float64, [][]complex128) {
		// The series is J - 1, which is real and negative at any angles.
		clear(series)
		for c, observable := range e.observables {
			for i, entry := range e.entries {
				half := cmplx.Conj(observable[entry]) * finals[c][entry] / 2
				series[e.harmonics[i]] += half
				series[e.opposites[e.harmonics[i]]] += cmplx.Conj(half)
			}
		}
		phases := fitter.Fit(series)
		for k, difference := range e.differences {
			factors[k] = angles.Phase(phases, difference)
		}
		for c, observable := range e.observables {
			clear(finals[c])
			for i, entry := range e.entries {
				finals[c][entry] = factors[e.harmonics[i]] * observable[entry]
			}
		}
		return e.constant + real(cmplxs.Dot(factors, series)), finals
	}
}
