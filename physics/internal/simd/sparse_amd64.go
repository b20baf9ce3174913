//go:build !noasm

package simd

func sparseAsm[T Float](out, values, x, v, y *T, code *uint32, strips int, alpha, beta T) {
	switch {
	case sizeOf[T]() == 4 && active == avx512:
		sparse32AVX512(single(out), single(values), single(x), single(v), single(y), code, strips, float32(alpha),
			float32(beta))
	case sizeOf[T]() == 4:
		sparse32AVX2(single(out), single(values), single(x), single(v), single(y), code, strips, float32(alpha),
			float32(beta))
	case active == avx512:
		sparse64AVX512(double(out), double(values), double(x), double(v), double(y), code, strips, float64(alpha),
			float64(beta))
	default:
		sparse64AVX2(double(out), double(values), double(x), double(v), double(y), code, strips, float64(alpha),
			float64(beta))
	}
}

func outerAsm[T Float](sums, x, y *T, code *uint32, strips int, alpha T) {
	switch {
	case sizeOf[T]() == 4 && active == avx512:
		outer32AVX512(single(sums), single(x), single(y), code, strips, float32(alpha))
	case sizeOf[T]() == 4:
		outer32AVX2(single(sums), single(x), single(y), code, strips, float32(alpha))
	case active == avx512:
		outer64AVX512(double(sums), double(x), double(y), code, strips, float64(alpha))
	default:
		outer64AVX2(double(sums), double(x), double(y), code, strips, float64(alpha))
	}
}

func slabStepAsm[T Float](out, values, x, y *T, code *uint32, rows int, beta T) {
	switch {
	case sizeOf[T]() == 4 && active == avx512:
		slabStep32AVX512(single(out), single(values), single(x), single(y), code, rows, float32(beta))
	case sizeOf[T]() == 4:
		slabStep32AVX2(single(out), single(values), single(x), single(y), code, rows, float32(beta))
	case active == avx512:
		slabStep64AVX512(double(out), double(values), double(x), double(y), code, rows, float64(beta))
	default:
		slabStep64AVX2(double(out), double(values), double(x), double(y), code, rows, float64(beta))
	}
}

func slabPullAsm[T Float](out, values, x, y, sums *T, code *uint32, rows int) {
	switch {
	case sizeOf[T]() == 4 && active == avx512:
		slabPull32AVX512(single(out), single(values), single(x), single(y), single(sums), code, rows)
	case sizeOf[T]() == 4:
		slabPull32AVX2(single(out), single(values), single(x), single(y), single(sums), code, rows)
	case active == avx512:
		slabPull64AVX512(double(out), double(values), double(x), double(y), double(sums), code, rows)
	default:
		slabPull64AVX2(double(out), double(values), double(x), double(y), double(sums), code, rows)
	}
}

func slabFoldAsm[T Float](out, sums *T, pairs int) {
	switch {
	case sizeOf[T]() == 4 && active == avx512:
		slabFold32AVX512(single(out), single(sums), pairs)
	case sizeOf[T]() == 4:
		slabFold32AVX2(single(out), single(sums), pairs)
	case active == avx512:
		slabFold64AVX512(double(out), double(sums), pairs)
	default:
		slabFold64AVX2(double(out), double(sums), pairs)
	}
}
