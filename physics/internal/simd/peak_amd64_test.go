//go:build !noasm

package simd

import "testing"

// BenchmarkPeak runs nothing but independent multiply-adds in registers: the most that a core can do.
func BenchmarkPeak(b *testing.B) {
	const rounds, each = 10000, 12
	x, y := float32(0.5), 0.5
	for _, c := range []struct {
		name  string
		needs instructionSet
		lanes int
		run   func()
	}{
		{"AVX-512/single", avx512, 16, func() { peak32AVX512(&x, rounds) }},
		{"AVX-512/double", avx512, 8, func() { peak64AVX512(&y, rounds) }},
		{"AVX2/single", avx2, 8, func() { peak32AVX2(&x, rounds) }},
		{"AVX2/double", avx2, 4, func() { peak64AVX2(&y, rounds) }},
	} {
		if active < c.needs {
			continue
		}
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				c.run()
			}
			reportRate(b, rounds*each*c.lanes)
		})
	}
}
