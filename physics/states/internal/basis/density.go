package basis

import (
	"math"
	"math/cmplx"

	"github.com/liepulse/liepulse/physics/internal/simd"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Dissipator is the part Σ L ρ L† - {Σ L†L, ρ}/2 of a master equation. It is immutable.
type Dissipator struct {
	// Jumps are the L, Adjoints the L†, and Loss is Σ L†L.
	Jumps, Adjoints []Sparse
	Loss            Sparse
	// Norm bounds that of the whole.
	Norm float64
}

// Dissipator returns that of some jumps, which Under has closed the basis under.
func (b *Basis) Dissipator(jumps []Jump) *Dissipator {
	d := &Dissipator{}
	for _, jump := range jumps {
		matrix := b.Matrix(jump)
		d.Jumps, d.Adjoints = append(d.Jumps, matrix), append(d.Adjoints, matrix.Adjoint())
	}
	d.Loss = sumOfSquares(b.Size(), d.Jumps)
	loss, gain := d.Loss.bound(), sumOfSquares(b.Size(), d.Adjoints).bound()
	d.Norm = loss + math.Sqrt(loss)*math.Sqrt(gain)
	return d
}

// generator is M in dρ/dt = -i·M ρ, or else M†. Each operator K adds K ρ - ρ K†, and each jump feed·L ρ L†.
type generator struct {
	operators, jumps []Sparse
	feed             complex128
}

// DensityRows returns the rows of M and of M†, where dρ/dt = -i·M ρ is the master equation of some operators. The
// dissipator counts with the first of those. A vector holds ρ row by row.
func (b *Basis) DensityRows(operators []pauli.Sum, d *Dissipator, width int) (forth, back *Rows) {
	matrices := make([]Sparse, len(operators))
	for k, operator := range operators {
		matrices[k] = b.Matrix(Jump{Real: operator})
	}
	for row, entries := range d.Loss {
		for _, e := range entries {
			matrices[0].add(row, e.Column, -0.5i*e.Value)
		}
	}
	rows := func(g generator) *Rows {
		return &Rows{
			Size: b.Size() * b.Size(), Width: width, Operators: len(operators), basis: b, generator: &g,
			places: map[simd.Hop]int{},
		}
	}
	adjoints := append([]Sparse{matrices[0].Adjoint()}, matrices[1:]...)
	return rows(generator{matrices, d.Jumps, 1i}), rows(generator{adjoints, d.Adjoints, -1i})
}

// listDensity fills the diagonals of the tile with a first row.
func (r *Rows) listDensity(first int) {
	g, size := r.generator, r.basis.Size()
	for row := first / r.Width; row < min((first+simd.Tile)/r.Width, r.Size); row++ {
		add := func(operator, column int, value complex128) {
			r.add(first, operator, row, column, real(value), false)
			r.add(first, operator, row, column, imag(value), true)
		}
		a, b := row/size, row%size
		for k, operator := range g.operators {
			for _, e := range operator[a] {
				add(k, e.Column*size+b, e.Value)
			}
			for _, e := range operator[b] {
				add(k, a*size+e.Column, -cmplx.Conj(e.Value))
			}
		}
		for _, jump := range g.jumps {
			for _, left := range jump[a] {
				for _, right := range jump[b] {
					add(0, left.Column*size+right.Column, g.feed*left.Value*cmplx.Conj(right.Value))
				}
			}
		}
	}
}
