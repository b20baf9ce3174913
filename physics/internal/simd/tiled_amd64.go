//go:build !noasm

package simd

// flips holds, in row f, the permutation that takes word i of a register from word i^f.
var flips = func() []uint32 {
	const words = line / 4
	table := make([]uint32, words*words)
	for i := range table {
		table[i] = uint32(i/words ^ i%words)
	}
	return table
}()

func turnAsm[T Float](out, v, x, values *T, code *uint32, tiles, plane int, collect bool, alpha, beta T) {
	switch {
	case sizeOf[T]() == 4 && active == avx512:
		turn32AVX512(single(out), single(v), single(x), single(values), code, &flips[0], tiles, plane, collect,
			float32(alpha), float32(beta))
	case sizeOf[T]() == 4:
		turn32AVX2(single(out), single(v), single(x), single(values), code, &flips[0], tiles, plane, collect,
			float32(alpha), float32(beta))
	case active == avx512:
		turn64AVX512(double(out), double(v), double(x), double(values), code, &flips[0], tiles, plane, collect,
			float64(alpha), float64(beta))
	default:
		turn64AVX2(double(out), double(v), double(x), double(values), code, &flips[0], tiles, plane, collect,
			float64(alpha), float64(beta))
	}
}

func tiledOuterAsm[T Float](y, x, sums *T, code *uint32, tiles, plane int, alpha T) {
	switch {
	case sizeOf[T]() == 4 && active == avx512:
		tiledOuter32AVX512(single(y), single(x), single(sums), code, &flips[0], tiles, plane, float32(alpha))
	case sizeOf[T]() == 4:
		tiledOuter32AVX2(single(y), single(x), single(sums), code, &flips[0], tiles, plane, float32(alpha))
	case active == avx512:
		tiledOuter64AVX512(double(y), double(x), double(sums), code, &flips[0], tiles, plane, float64(alpha))
	default:
		tiledOuter64AVX2(double(y), double(x), double(sums), code, &flips[0], tiles, plane, float64(alpha))
	}
}
