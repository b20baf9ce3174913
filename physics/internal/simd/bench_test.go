package simd

import (
	"fmt"
	"testing"
)

func reportRate(b *testing.B, multiplyAdds int) {
	b.ReportMetric(2*float64(multiplyAdds)*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFlop/s")
}

// BenchmarkMul multiplies two band matrices. Only entries within the bands count as work.
func BenchmarkMul(b *testing.B) {
	for _, c := range [][3]int{{102, 8, 8}, {102, 24, 24}, {102, 101, 101}, {514, 48, 513}, {1002, 64, 1001},
		{1002, 1001, 1001}, {2002, 2001, 2001}} {
		name := fmt.Sprintf("%s/N=%d/widths=%d,%d", InstructionSet(), c[0], c[1], c[2])
		b.Run(name+"/single", func(b *testing.B) { benchmarkMul[float32](b, c[0], c[1], c[2]) })
		b.Run(name+"/double", func(b *testing.B) { benchmarkMul[float64](b, c[0], c[1], c[2]) })
	}
}

func benchmarkMul[T Float](b *testing.B, n, left, right int) {
	x, y, z := NewBand[T](n, left), NewBand[T](n, right), NewBand[T](n, left+right)
	for _, data := range [][]T{x.Data, y.Data} {
		for i := range data {
			data[i] = 1 / T(1+i%7)
		}
	}
	for b.Loop() {
		Mul(&z, &x, &y, false, 0, n)
	}
	work := 0
	for k := range n {
		work += (min(k+left+1, n) - max(k-left, 0)) * (min(k+right+1, n) - max(k-right, 0))
	}
	reportRate(b, work)
}

func BenchmarkGemm(b *testing.B) {
	for _, n := range []int{32, 102, 514} {
		b.Run(fmt.Sprintf("%s/n=%d", InstructionSet(), n), func(b *testing.B) {
			x, z := make([]float64, n*n), make([]float64, n*n)
			for i := range x {
				x[i] = 1 / float64(1+i%7)
			}
			for b.Loop() {
				Gemm(n, n, n, x, n, x, n, z, n)
			}
			reportRate(b, n*n*n)
		})
	}
}
