//go:build !noasm

package simd

func sparseAsm[T Float](out, values, x, v, y *T, code *uint32, strips int, alpha, beta T) {
	switch {
	case sizeOf[T]() == 4 && active == avx512:
		sparse32AVX512(single(out), single(values), single(x), single(v), single(y), code, strips, float32(alpha), float32(beta))
	case sizeOf[T]() == 4:
		sparse32AVX2(single(out), single(values), single(x), single(v), single(y), code, strips, float32(alpha), float32(beta))
	case active == avx512:
		sparse64AVX512(double(out), double(values), double(x), double(v), double(y), code, strips, float64(alpha), float64(beta))
	default:
		sparse64AVX2(double(out), double(values), double(x), double(v), double(y), code, strips, float64(alpha), float64(beta))
	}
}
