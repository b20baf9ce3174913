package control

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics/internal/parallel"
	"github.com/liepulse/liepulse/physics/internal/simd"
)

// factoredColumns is the number of controls in one task: enough for the products'
// full speed, and few enough that its workspace stays in the cache.
const factoredColumns = 64

// factored is a large basis of cosines as two small products, which is one step of
// Cooley and Tukey's method. Its work grows as the grid to the power 3/2, not 2.
//
// With the grid G = inner·outer and the function k = a + inner·b, the wave
// exp(iπ·inner·b·t) takes only outer values and their conjugates in all bins. The
// first product sums over b for each of them. The second turns those sums by
// exp(iπ·a·t), for the inner bins that share one.
type factored struct {
	inner, outer int
	// groups is the number of values of b.
	groups  int
	weights []float64
	// waves has a row of cosines and one of sines for each shared value, and a column for each b.
	waves, wavesT []float64
	// turns has, for each shared value, a row for each of its bins, and the cosines and then minus the sines of each a.
	turns, turnsT []float64
}

// newFactored returns nil if the grid has no factors that would save much.
func newFactored(grid int, weights []float64) *factored {
	size := len(weights)
	work := func(inner int) int { return 2*grid/inner*size + 2*inner*grid }
	f := &factored{inner: 1, weights: weights}
	for inner := 2; inner <= grid; inner++ {
		if grid%inner == 0 && work(inner) < work(f.inner) {
			f.inner = inner
		}
	}
	if 2*work(f.inner) > grid*size {
		return nil
	}
	f.outer, f.groups = grid/f.inner, (size+f.inner-1)/f.inner
	// The angles are reduced as whole numbers, so that they keep their digits.
	wave := func(k, bin int) (sin, cos float64) {
		return math.Sincos(math.Pi * float64(k*(2*bin+1)%(4*grid)) / float64(2*grid))
	}
	f.waves, f.turns = make([]float64, 2*f.outer*f.groups), make([]float64, 2*grid*f.inner)
	for r := range f.outer {
		for b := range f.groups {
			f.waves[(2*r+1)*f.groups+b], f.waves[2*r*f.groups+b] = wave(f.inner*b, r)
		}
		for m := range f.inner {
			row := f.turns[(r*f.inner+m)*2*f.inner:]
			for a := range f.inner {
				sin, cos := wave(a, f.bin(r, m))
				row[a], row[f.inner+a] = cos, sin*float64(2*(m%2)-1) // odd bins see the conjugate
			}
		}
		f.turnsT = append(f.turnsT, transpose(f.turns[r*2*f.inner*f.inner:], f.inner, 2*f.inner)...)
	}
	f.wavesT = transpose(f.waves, 2*f.outer, f.groups)
	return f
}

func transpose(matrix []float64, rows, columns int) []float64 {
	t := make([]float64, rows*columns)
	for i := range rows {
		for j := range columns {
			t[j*rows+i] = matrix[i*columns+j]
		}
	}
	return t
}

// bin returns the m-th bin that has the shared value r.
func (f *factored) bin(r, m int) int {
	if m%2 == 1 {
		r = f.outer - 1 - r
	}
	return m*f.outer + r
}

// each calls do for each range of columns, with workspaces for the functions, the sums and some bins.
func (f *factored) each(columns int, team *parallel.Team, do func(from, width int, functions, sums, bins []float64)) {
	scratch := make([][]float64, team.Size())
	team.For((columns+factoredColumns-1)/factoredColumns, parallel.Func(func(worker, i int) {
		functions, sums := f.groups*f.inner*factoredColumns, 2*f.outer*f.inner*factoredColumns
		if scratch[worker] == nil {
			scratch[worker] = make([]float64, functions+sums+f.inner*factoredColumns)
		}
		s, from := scratch[worker], i*factoredColumns
		do(from, min(factoredColumns, columns-from), s[:functions], s[functions:][:sums], s[functions+sums:])
	}))
}

// synthesise is basis.synthesise.
func (f *factored) synthesise(samples, coefficients []float64, columns int, team *parallel.Team) {
	f.each(columns, team, func(from, width int, functions, sums, bins []float64) {
		clear(functions[len(f.weights)*width:])
		for k, weight := range f.weights {
			floats.ScaleTo(functions[k*width:][:width], weight, coefficients[k*columns+from:][:width])
		}
		row := f.inner * width
		simd.Gemm(2*f.outer, row, f.groups, f.waves, f.groups, functions, row, sums, row)
		for r := range f.outer {
			simd.Gemm(f.inner, width, 2*f.inner, f.turns[r*2*f.inner*f.inner:], 2*f.inner, sums[2*r*row:],
				width, bins, width)
			for m := range f.inner {
				copy(samples[f.bin(r, m)*columns+from:][:width], bins[m*width:])
			}
		}
	})
}

// analyse is the transpose of synthesise.
func (f *factored) analyse(coefficients, samples []float64, columns int, team *parallel.Team) {
	f.each(columns, team, func(from, width int, functions, sums, bins []float64) {
		row := f.inner * width
		for r := range f.outer {
			for m := range f.inner {
				copy(bins[m*width:][:width], samples[f.bin(r, m)*columns+from:])
			}
			simd.Gemm(2*f.inner, width, f.inner, f.turnsT[r*2*f.inner*f.inner:], f.inner, bins, width,
				sums[2*r*row:], width)
		}
		simd.Gemm(f.groups, row, 2*f.outer, f.wavesT, 2*f.outer, sums, row, functions, row)
		for k, weight := range f.weights {
			floats.ScaleTo(coefficients[k*columns+from:][:width], weight, functions[k*width:][:width])
		}
	})
}
