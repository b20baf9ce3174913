// Command gen writes the assembly of package simd. It is a module of its own so
// that avo stays out of the project's go.mod. Run `go generate` in package simd.
package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// line is the length in bytes of a cache line, which is a row of a tile and a
// vector of lanes on every instruction set.
const line = 64

// target is one instruction set at one precision.
type target struct {
	isa  string
	vec  int // bytes in a register
	size int // bytes in an element
}

func main() {
	ConstraintExpr("!noasm")
	for _, size := range []int{4, 8} {
		avx2 := target{"AVX2", 32, size}
		for _, t := range []target{{"AVX512", 64, size}, avx2} {
			t.mul()
			t.run()
			t.dot()
			t.axpy()
			t.sparse()
			t.turn()
			t.tiledOuter()
			t.outer()
			t.slabStep()
			t.slabPull()
			t.slabFold()
			t.peak()
			t.shuffle("scatter")
			t.shuffle("gather")
			if t.vec <= 8*size { // a block is 8×8
				t.transpose()
			}
		}
		avx2.occupied()
	}
	Generate()
}

// begin starts a function, such as mul32AVX512. %[1]s in signature is the element type.
func (t target) begin(name, signature string) {
	TEXT(fmt.Sprintf("%s%d%s", name, 8*t.size, t.isa), NOSPLIT,
		fmt.Sprintf(signature, fmt.Sprintf("float%d", 8*t.size)))
	Pragma("noescape")
}

func end() {
	VZEROUPPER()
	RET()
}

// pick returns the form of an instruction for the target's precision.
func pick[F any](t target, single, double F) F {
	if t.size == 4 {
		return single
	}
	return double
}

func (t target) register() reg.VecVirtual {
	if t.vec == 64 {
		return ZMM()
	}
	return YMM()
}

func (t target) zero() reg.VecVirtual {
	v := t.register()
	VXORPS(v, v, v)
	return v
}

func (t target) load(m Mem) reg.VecVirtual {
	v := t.register()
	VMOVUPS(m, v)
	return v
}

func (t target) broadcast(from Op) reg.VecVirtual {
	v := t.register()
	pick(t, VBROADCASTSS, VBROADCASTSD)(from, v)
	return v
}

// fma adds x·y to sum.
func (t target) fma(x, y, sum Op) { pick(t, VFMADD231PS, VFMADD231PD)(x, y, sum) }

func param(name string) reg.Register { return Load(Param(name), GP64()) }

func copyOf(from Op) reg.GPVirtual {
	r := GP64()
	MOVQ(from, r)
	return r
}

var labels int

func newLabel(name string) string {
	labels++
	return fmt.Sprintf("%s%d", name, labels)
}

// while repeats body as long as counter is below limit. The body advances counter.
func while(counter, limit Op, body func()) {
	loop, done := newLabel("loop"), newLabel("done")
	CMPQ(counter, limit)
	JGE(LabelRef(done))
	Label(loop)
	body()
	CMPQ(counter, limit)
	JL(LabelRef(loop))
	Label(done)
}

// repeat runs body count times, which must be at least one, and uses count up.
func repeat(count Op, body func()) {
	loop := newLabel("loop")
	Label(loop)
	body()
	DECQ(count)
	JNZ(LabelRef(loop))
}

// rows returns the addresses of up to eight rows, stride bytes apart, from any base.
func rows(stride reg.Register, count int) func(base reg.Register, row int) Mem {
	multiple := map[int]reg.Register{1: stride}
	for m := 3; m < count; m += 2 {
		multiple[m] = GP64()
		LEAQ(Mem{Base: multiple[m-2], Index: stride, Scale: 2}, multiple[m])
	}
	return func(base reg.Register, row int) Mem {
		if row == 0 {
			return Mem{Base: base}
		}
		power := row & -row
		return Mem{Base: base, Index: multiple[row/power], Scale: uint8(power)}
	}
}

// flushDenormals makes the processor treat denormals as zero, and returns the
// code that undoes it. The far entries of a band decay into them, and many
// processors take a hundred cycles over each.
//
// It also raises all the flags of exceptions and leaves them so, which Go never reads. Raising one that the last
// call has cleared stalls the processor, and doubles the time of a short kernel.
func flushDenormals() (restore func()) {
	saved, changed := AllocLocal(8), AllocLocal(8)
	VSTMXCSR(saved)
	bits := GP32()
	const exceptionFlags, denormalsAsZero = 0x3f, 0x8040
	MOVL(saved, bits)
	ORL(U32(exceptionFlags), bits)
	MOVL(bits, saved)
	ORL(U32(denormalsAsZero), bits)
	MOVL(bits, changed)
	VLDMXCSR(changed)
	return func() { VLDMXCSR(saved) }
}
