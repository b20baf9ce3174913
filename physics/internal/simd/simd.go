// Package simd holds the inner loops of the physics, in single and double precision.
//
// Each has AVX-512 and AVX2 assembly, chosen when the program starts, and a
// plain Go twin for other processors and the noasm tag. GODEBUG=cpu.avx512f=off
// selects AVX2, and GODEBUG=cpu.avx2=off plain Go. The three agree to rounding
// error, and each repeats its own results bit for bit.
package simd

import "unsafe"

//go:generate go run -C gen . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg simd

// Float is an element type.
type Float interface{ float32 | float64 }

type instructionSet int

const (
	plainGo instructionSet = iota
	avx2
	avx512
)

// active is the instruction set in use. Only tests change it.
var active = detect()

// InstructionSet names the kernels in use: "AVX-512", "AVX2" or "Go".
func InstructionSet() string { return [...]string{"Go", "AVX2", "AVX-512"}[active] }

// line is the length of a cache line in bytes.
const line = 64

func sizeOf[T Float]() int { return int(unsafe.Sizeof(T(0))) }

// Lanes returns the number of elements in a cache line.
func Lanes[T Float]() int { return line / sizeOf[T]() }

// Make returns n zeros that begin on a cache line. The kernels take any slice,
// but are quicker on these.
func Make[T Float](n int) []T {
	s := make([]T, n+Lanes[T]())
	skip := int(-uintptr(unsafe.Pointer(&s[0]))%line) / sizeOf[T]()
	return s[skip : skip+n : skip+n]
}

// Dot returns the inner product of x and y[:len(x)], summed in double precision.
func Dot[T Float](x, y []T) float64 {
	y = y[:len(x)]
	sum, done := 0.0, 0
	if active != plainGo && len(x) >= 8 {
		sum, done = dotAsm(&x[0], &y[0], len(x)/8), len(x)&^7
	}
	var s1, s2, s3 float64
	for ; done+4 <= len(x); done += 4 {
		a, b := (*[4]T)(x[done:]), (*[4]T)(y[done:])
		sum += float64(a[0]) * float64(b[0])
		s1 += float64(a[1]) * float64(b[1])
		s2 += float64(a[2]) * float64(b[2])
		s3 += float64(a[3]) * float64(b[3])
	}
	for ; done < len(x); done++ {
		sum += float64(x[done]) * float64(y[done])
	}
	return (sum + s1) + (s2 + s3)
}

// Axpy adds alpha·x to y[:len(x)].
func Axpy[T Float](alpha T, x, y []T) {
	y = y[:len(x)]
	if lines := len(x) / Lanes[T](); active != plainGo && lines > 0 {
		axpyAsm(alpha, &x[0], &y[0], lines)
		x, y = x[lines*Lanes[T]():], y[lines*Lanes[T]():]
	}
	for i, v := range x {
		y[i] += alpha * v
	}
}

// Dot32 is Dot in single precision.
func Dot32(x, y []float32) float64 { return Dot(x, y) }

// Axpy32 is Axpy in single precision.
func Axpy32(alpha float32, x, y []float32) { Axpy(alpha, x, y) }

// roundUp returns the least multiple of unit, a power of two, that is at least n.
func roundUp(n, unit int) int { return (n + unit - 1) & -unit }
