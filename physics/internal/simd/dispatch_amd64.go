//go:build !noasm

package simd

import (
	"math"
	"unsafe"

	"golang.org/x/sys/cpu"
)

func detect() instructionSet {
	switch x := cpu.X86; {
	case !x.HasAVX2 || !x.HasFMA:
		return plainGo
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL:
		return avx512
	}
	return avx2
}

func single[T Float](p *T) *float32 { return (*float32)(unsafe.Pointer(p)) }
func double[T Float](p *T) *float64 { return (*float64)(unsafe.Pointer(p)) }

func mulAsm[T Float](c, a, b *T, s *shape) {
	fields := (*[unsafe.Sizeof(*s) / 8]int)(unsafe.Pointer(s))
	switch {
	case sizeOf[T]() == 4 && active == avx512:
		mul32AVX512(single(c), single(a), single(b), fields)
	case sizeOf[T]() == 4:
		mul32AVX2(single(c), single(a), single(b), fields)
	case active == avx512:
		mul64AVX512(double(c), double(a), double(b), fields)
	default:
		mul64AVX2(double(c), double(a), double(b), fields)
	}
}

func runAsm[T Float](memory *T, code, results *uint32) {
	switch {
	case sizeOf[T]() == 4 && active == avx512:
		run32AVX512(single(memory), code, results)
	case sizeOf[T]() == 4:
		run32AVX2(single(memory), code, results)
	case active == avx512:
		run64AVX512(double(memory), code, results)
	default:
		run64AVX2(double(memory), code, results)
	}
}

func dotAsm[T Float](x, y *T, blocks int) float64 {
	switch {
	case sizeOf[T]() == 4 && active == avx512:
		return dot32AVX512(single(x), single(y), blocks)
	case sizeOf[T]() == 4:
		return dot32AVX2(single(x), single(y), blocks)
	case active == avx512:
		return dot64AVX512(double(x), double(y), blocks)
	}
	return dot64AVX2(double(x), double(y), blocks)
}

func axpyAsm[T Float](alpha T, x, y *T, lines int) {
	switch {
	case sizeOf[T]() == 4 && active == avx512:
		axpy32AVX512(float32(alpha), single(x), single(y), lines)
	case sizeOf[T]() == 4:
		axpy32AVX2(float32(alpha), single(x), single(y), lines)
	case active == avx512:
		axpy64AVX512(float64(alpha), double(x), double(y), lines)
	default:
		axpy64AVX2(float64(alpha), double(x), double(y), lines)
	}
}

func transposeAsm[T Float](dst *T, dstStride int, src *T, srcStride, blocks int, sign T) {
	flip := math.Copysign(0, float64(sign))
	switch {
	case sizeOf[T]() == 4:
		transpose32AVX2(single(dst), dstStride, single(src), srcStride, blocks, float32(flip))
	case active == avx512:
		transpose64AVX512(double(dst), dstStride, double(src), srcStride, blocks, flip)
	default:
		transpose64AVX2(double(dst), dstStride, double(src), srcStride, blocks, flip)
	}
}

func scatterAsm[T Float](matrices *T, length int, slots *T, table *uint32, lines int) {
	switch {
	case sizeOf[T]() == 4 && active == avx512:
		scatter32AVX512(single(matrices), length, single(slots), table, lines)
	case sizeOf[T]() == 4:
		scatter32AVX2(single(matrices), length, single(slots), table, lines)
	case active == avx512:
		scatter64AVX512(double(matrices), length, double(slots), table, lines)
	default:
		scatter64AVX2(double(matrices), length, double(slots), table, lines)
	}
}

func gatherAsm[T Float](matrices *T, length int, slots *T, table *uint32, lines int) {
	switch {
	case sizeOf[T]() == 4 && active == avx512:
		gather32AVX512(single(matrices), length, single(slots), table, lines)
	case sizeOf[T]() == 4:
		gather32AVX2(single(matrices), length, single(slots), table, lines)
	case active == avx512:
		gather64AVX512(double(matrices), length, double(slots), table, lines)
	default:
		gather64AVX2(double(matrices), length, double(slots), table, lines)
	}
}

func occupiedAsm[T Float](src *T, stride, blocks int, floor T) uint64 {
	if sizeOf[T]() == 4 {
		return occupied32AVX2(single(src), stride, blocks, float32(floor))
	}
	return occupied64AVX2(double(src), stride, blocks, float64(floor))
}
