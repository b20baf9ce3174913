package verify

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics/levels"
	"github.com/liepulse/liepulse/physics/pauli"
)

// product is the space of some sites with all their levels. The first site is the most significant digit of an index.
type product struct {
	sites   levels.Sites
	strides []int
	size    int
}

func newProduct(sites levels.Sites) product {
	p := product{sites: sites, strides: make([]int, len(sites)), size: 1}
	for site, d := range slices.Backward(sites) {
		p.strides[site] = p.size
		p.size *= d
	}
	return p
}

func (p product) level(index, site int) int { return index / p.strides[site] % p.sites[site] }

func (p product) levels(index int) []int {
	all := make([]int, len(p.sites))
	for site := range all {
		all[site] = p.level(index, site)
	}
	return all
}

// diagonals is a matrix. Each of its diagonals has an entry for each column c, in the row c + offset.
type diagonals []diagonal

type diagonal struct {
	offset  int
	entries []complex128
}

// at returns the entries of the diagonal with an offset, which it adds if there is none.
func (m *diagonals) at(offset, size int) []complex128 {
	i, found := slices.BinarySearchFunc(*m, offset, func(d diagonal, offset int) int { return d.offset - offset })
	if !found {
		*m = slices.Insert(*m, i, diagonal{offset, make([]complex128, size)})
	}
	return (*m)[i].entries
}

func (m *diagonals) add(scale complex128, other diagonals) {
	for _, d := range other {
		cmplxs.AddScaled(m.at(d.offset, len(d.entries)), scale, d.entries)
	}
}

// matrix returns the sum of some terms.
func (p product) matrix(terms []levels.Term) (m diagonals) {
	for _, t := range terms {
		p.columns(t, func(column int) {
			row, value := column, t.Coeff
			for f := range t.Transitions.Factors() {
				row += (f.To - f.From) * p.strides[f.Site]
			}
			for site, axis := range t.String.Factors() {
				sign := 1 - 2*p.level(column, site)
				if axis != pauli.Z {
					row += sign * p.strides[site]
				}
				z := complex(float64(sign), 0)
				value *= [...]complex128{pauli.X: 1, pauli.Y: 1i * z, pauli.Z: z}[axis]
			}
			m.at(row-column, p.size)[column] += value
		})
	}
	return m
}

// columns visits the basis states that a term's transitions start from.
func (p product) columns(t levels.Term, visit func(column int)) {
	fixed, first := make([]bool, len(p.sites)), 0
	for f := range t.Transitions.Factors() {
		fixed[f.Site], first = true, first+f.From*p.strides[f.Site]
	}
	var choose func(site, column int)
	choose = func(site, column int) {
		switch {
		case site == len(p.sites):
			visit(column)
		case fixed[site]:
			choose(site+1, column)
		default:
			for level := range p.sites[site] {
				choose(site+1, column+level*p.strides[site])
			}
		}
	}
	choose(0, first)
}

// span returns the columns in which a diagonal lies within the matrix.
func (d diagonal) span() (first, end int) {
	return max(-d.offset, 0), len(d.entries) - max(d.offset, 0)
}

// addTimes adds M x to y. Both are matrices of some width, row by row.
func (m diagonals) addTimes(y, x []complex128, width int) {
	for _, d := range m {
		for c, end := d.span(); c < end; c++ {
			if entry := d.entries[c]; entry != 0 {
				to := y[(c+d.offset)*width:][:width]
				for k, a := range x[c*width:][:width] {
					to[k] += entry * a
				}
			}
		}
	}
}

// addAfter adds x M† to y. Both are square.
func (m diagonals) addAfter(y, x []complex128) {
	for _, d := range m {
		first, end := d.span()
		for row := 0; row < len(x) && first < end; row += len(d.entries) {
			to, from := y[row+first+d.offset:], x[row+first:]
			for i, entry := range d.entries[first:end] {
				to[i] += from[i] * cmplx.Conj(entry)
			}
		}
	}
}

// squared returns M†M.
func (m diagonals) squared() (square diagonals) {
	for _, a := range m {
		for _, b := range m {
			entries := square.at(b.offset-a.offset, len(b.entries))
			for c, end := b.span(); c < end; c++ {
				if row := c + b.offset - a.offset; row >= 0 && row < len(entries) {
					entries[c] += cmplx.Conj(a.entries[row]) * b.entries[c]
				}
			}
		}
	}
	return square
}

// norm bounds that of the matrix.
func (m diagonals) norm() (sum float64) {
	for _, d := range m {
		sum += cmplxs.Norm(d.entries, math.Inf(1))
	}
	return sum
}

// centre takes the middle of its main diagonal off a Hermitian matrix, which changes only a global phase.
func (m *diagonals) centre(size int) {
	entries := m.at(0, size)
	energies := cmplxs.Real(make([]float64, size), entries)
	cmplxs.AddConst(complex(-(slices.Min(energies)+slices.Max(energies))/2, 0), entries)
}

// spectrum returns the energies of a Hermitian matrix in ascending order, and their states. It goes by the real
// form of the matrix, so each energy comes twice, and the projectors on the states add up to 2.
func (m diagonals) spectrum(size int) (energies []float64, states [][]complex128, ok bool) {
	form := mat.NewSymDense(2*size, nil)
	for _, d := range m {
		for c, end := d.span(); c < end; c++ {
			form.SetSym(c+d.offset, c, real(d.entries[c]))
			form.SetSym(size+c+d.offset, size+c, real(d.entries[c]))
			form.SetSym(size+c+d.offset, c, imag(d.entries[c]))
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(form, true) {
		return nil, nil, false
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for k := range 2 * size {
		parts := mat.Col(nil, k, &vectors)
		states = append(states, cmplxs.Complex(make([]complex128, size), parts[:size], parts[size:]))
	}
	return eigen.Values(nil), states, true
}

// seriesReach is the most that one Taylor series covers, in the norm of its generator. It then has about
// seriesTerms terms, which cancel by less than a digit.
const seriesReach, seriesTerms = 2, 24

// flow takes x along dx/dt = G x for a time. add adds G x to its first argument, and norm bounds that of G.
func flow(ctx context.Context, x []complex128, add func(y, x []complex128), norm, time float64) error {
	term, next := make([]complex128, len(x)), make([]complex128, len(x))
	return taylor(ctx, x, term, seriesReach, norm, time, func(scale float64) {
		clear(next)
		add(next, term)
		cmplxs.ScaleRealTo(term, scale, next)
	})
}

// taylor is flow by series that each cover some reach. derive sets term to scale times G applied to it.
func taylor(ctx context.Context, x, term []complex128, reach, norm, time float64, derive func(scale float64)) error {
	steps := math.Ceil(norm * time / reach)
	if !finite(steps) {
		return errOverflow
	}
	for step := 0.0; step < steps; step++ {
		copy(term, x)
		negligible := 1e-34 * real(cmplxs.Dot(x, x))
		for k := 1.0; k <= reach || real(cmplxs.Dot(term, term)) > negligible; k++ {
			if err := ctx.Err(); err != nil {
				return err
			}
			derive(time / steps / k)
			cmplxs.Add(x, term)
		}
	}
	return nil
}
