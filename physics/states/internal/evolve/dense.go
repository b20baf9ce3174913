package evolve

import (
	"math"
	"math/cmplx"
	"slices"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/internal/simd"
	"github.com/liepulse/liepulse/physics/states/internal/basis"
)

// A series takes as long as the spread of H's energies is wide. A small stiff space is quicker to diagonalise in each
// bin, which takes the same time at any spread. The result is as exact, so a walker chooses by counting, for
// each pulse.

const (
	// mostDense is the most states that are diagonalised, and mostDenseEntries bounds those of all operators together.
	mostDense, mostDenseEntries = 128, 1 << 20
	// One core diagonalises a real matrix of n rows in about eigenSeconds·n²·(n + eigenRows).
	eigenSeconds, eigenRows = 1.3e-9, 55
)

// dense holds each operator as a real symmetric matrix. A complex one, A + iB, is [A -B; B A], which acts on
// (ψ, -iψ)/√2 as it does on ψ.
type dense struct {
	size      int
	operators []*mat.Dense
}

// denseSeconds returns about the time of a Forward and a Differentiate that diagonalise.
// It is infinite for rows that are too many, or that are not one matrix on whole vectors.
func (m *Matrix) denseSeconds(bins int) float64 {
	if m.dense == nil {
		return math.Inf(1)
	}
	n := float64(m.Size)
	if m.isComplex {
		n *= 2
	}
	return 2 * float64(bins) * (eigenSeconds*n*n*(n+eigenRows) + 2e-6)
}

// diagonalises reports whether that is quicker for a pulse than the series. It looks at a few of the bins.
func (m *Matrix) diagonalises(p physics.Pulse) bool {
	const looks = 8
	phase, bins := 0.0, 0
	for bin := 0; m.dense != nil && bin < p.Bins(); bin += p.Bins()/looks + 1 {
		_, radius := m.spectrum(p.Row(bin))
		phase, bins = phase+radius*math.Abs(p.Width(bin)), bins+1
	}
	return m.denseSeconds(bins) < leastProducts*phase*productTime(m.tiles, float64(m.all.Hops()))
}

// lazyDense returns what makes the dense form of some rows when it is first needed, or nil if they have none.
func lazyDense(rows *basis.Rows) func() *dense {
	n := rows.Size
	if n > mostDense || n*n*rows.Operators > mostDenseEntries || !rows.IsPlain() {
		return nil
	}
	return sync.OnceValue(func() *dense { return newDense(rows) })
}

func newDense(rows *basis.Rows) *dense {
	n := rows.Size
	d, isReal := &dense{size: n}, true
	for range rows.Operators {
		d.operators = append(d.operators, mat.NewDense(2*n, 2*n, nil))
	}
	rows.Entries(func(operator, row, column int, value float64, imaginary bool) {
		m := d.operators[operator]
		if imaginary {
			m.Set(n+row, column, value)
			m.Set(row, n+column, -value)
			isReal = false
		} else {
			m.Set(row, column, value)
			m.Set(n+row, n+column, value)
		}
	})
	for k := 0; isReal && k < len(d.operators); k++ {
		d.operators[k] = mat.DenseCopyOf(d.operators[k].Slice(0, n, 0, n))
	}
	return d
}

// diagonaliser moves the vectors of a Walker through the eigenstates of each bin.
type diagonaliser struct {
	*dense
	stop *atomic.Bool

	eigen   mat.EigenSym
	vectors mat.Dense
	// energies are those of the bin, and half what half of it multiplies each eigenstate by.
	energies []float64
	half     []complex128
}

// enter diagonalises a bin, and reports whether it is finite and the walk may go on.
func (d *diagonaliser) enter(p physics.Pulse, bin int) bool {
	h := slices.Clone(d.operators[0].RawMatrix().Data)
	for k, u := range p.Row(bin) {
		simd.Axpy(u, d.operators[k+1].RawMatrix().Data, h)
	}
	phase := floats.Norm(h, 2) * math.Abs(p.Width(bin))
	if d.stop.Load() || !(phase <= greatestPhase) ||
		!d.eigen.Factorize(mat.NewSymDense(d.operators[0].RawMatrix().Rows, h), true) {
		return false
	}
	d.eigen.VectorsTo(&d.vectors)
	d.energies, d.half = d.eigen.RawValues(), d.half[:0]
	for _, energy := range d.energies {
		d.half = append(d.half, cmplx.Rect(1, -energy*p.Width(bin)/2))
	}
	return true
}

// pack returns some vectors as the columns of a matrix: each one's real part, and then its imaginary part.
func (d *dense) pack(vectors [][]complex128) *mat.Dense {
	rows := d.operators[0].RawMatrix().Rows
	packed := mat.NewDense(rows, 2*len(vectors), nil)
	for c, v := range vectors {
		for i, a := range v {
			if rows > d.size {
				a /= math.Sqrt2
				put(packed, d.size+i, c, -1i*a)
			}
			put(packed, i, c, a)
		}
	}
	return packed
}

func (d *dense) unpack(vectors [][]complex128, packed *mat.Dense) {
	for c, v := range vectors {
		for i := range v {
			v[i] = at(packed, i, c)
			if packed.RawMatrix().Rows > d.size {
				v[i] = (v[i] + 1i*at(packed, d.size+i, c)) / math.Sqrt2
			}
		}
	}
}

func at(packed *mat.Dense, row, vector int) complex128 {
	return complex(packed.At(row, 2*vector), packed.At(row, 2*vector+1))
}

func put(packed *mat.Dense, row, vector int, a complex128) {
	packed.Set(row, 2*vector, real(a))
	packed.Set(row, 2*vector+1, imag(a))
}

// advance takes packed vectors through the bin, or back. It returns them in its middle, by eigenstates.
func (d *diagonaliser) advance(packed *mat.Dense, back bool) (middle *mat.Dense) {
	middle = new(mat.Dense)
	middle.Mul(d.vectors.T(), packed)
	end := mat.DenseCopyOf(middle)
	for row, half := range d.half {
		if back {
			half = cmplx.Conj(half)
		}
		for c := range packed.RawMatrix().Cols / 2 {
			put(middle, row, c, half*at(middle, row, c))
			put(end, row, c, half*at(middle, row, c))
		}
	}
	packed.Mul(&d.vectors, end)
	return middle
}

// walk is Walker.Forward, or Walker.Backward. It returns the packed result, or nil where those fail.
func (d *diagonaliser) walk(to, from [][]complex128, p physics.Pulse, back bool) *mat.Dense {
	packed := d.pack(from)
	for bin := range p.Bins() {
		if back {
			bin = p.Bins() - 1 - bin
		}
		if !d.enter(p, bin) {
			return nil
		}
		d.advance(packed, back)
	}
	d.unpack(to, packed)
	return packed
}

// differentiate is Walker.Differentiate. It takes end, which walk returned, back to the start.
//
// Between the eigenstates m and n, a change δH of a bin counts as -i·dt·sinc((Em - En)·dt/2)·δH in its middle.
func (d *diagonaliser) differentiate(amplitudes []float64, costates [][]complex128, p physics.Pulse,
	end *mat.Dense,
) (duration float64, ok bool) {
	packed := d.pack(costates)
	var pull, turned mat.Dense
	for bin := p.Bins() - 1; bin >= 0; bin-- {
		if !d.enter(p, bin) {
			return 0, false
		}
		state, costate, width := d.advance(end, true), d.advance(packed, true), p.Width(bin)
		for row := range d.half {
			for c := range costates {
				put(state, row, c, complex(0, -width)*at(state, row, c))
			}
		}
		pull.Mul(costate, state.T())
		for m, energy := range d.energies {
			duration += energy * pull.At(m, m) / p.Duration()
			for n, other := range d.energies {
				if x := (energy - other) * width / 2; x != 0 {
					pull.Set(m, n, pull.At(m, n)*math.Sin(x)/x)
				}
			}
		}
		turned.Mul(&d.vectors, &pull)
		pull.Mul(&turned, d.vectors.T())
		for k, operator := range d.operators[1:] {
			amplitudes[bin*p.Controls()+k] = simd.Dot(operator.RawMatrix().Data, pull.RawMatrix().Data)
		}
	}
	return duration, true
}
