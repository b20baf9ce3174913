package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// maxTerms is simd's: the most terms of a sum.
const maxTerms = 8

// lookahead is simd's too: how many sums early a result's offset is loaded.
// Where loads may not pass a store of unknown address, as under the mitigation
// of store bypass, each sum would otherwise wait for the last one's offset.
const lookahead = 4

// run writes the interpreter of a simd.Program, with straight code for each length of sum.
func (t target) run() {
	t.begin("run", "func(memory *%[1]s, code, results *uint32)")
	restore := flushDenormals()
	memory, code := param("memory"), param("code")
	sums, terms, results := GP64(), GP64(), param("results")
	var queue [lookahead]reg.GPVirtual
	for i := range queue {
		queue[i] = offset(results, i)
	}
	Label("group")
	MOVL(Mem{Base: code}, sums.As32())
	TESTQ(sums, sums)
	JZ(LabelRef("finished"))
	MOVL(Mem{Base: code, Disp: 4}, terms.As32())
	ADDQ(U8(8), code)

	// Loads are what limits the speed, so one fetches both offsets of a term.
	factors := func(term int) (x, y Mem) {
		low, high := GP64(), copyOf(Mem{Base: code, Disp: 8 * term})
		MOVL(high.As32(), low.As32())
		SHRQ(U8(32), high)
		return Mem{Base: memory, Index: low, Scale: 1}, Mem{Base: memory, Index: high, Scale: 1}
	}
	for count := 1; count <= maxTerms; count++ {
		other := newLabel("other")
		CMPQ(terms, U8(count))
		JNE(LabelRef(other))
		repeat(sums, func() {
			sum := make([]reg.VecVirtual, line/t.vec)
			for term := range count {
				x, y := factors(term)
				for v := range sum {
					left, right := t.load(x.Offset(v*t.vec)), y.Offset(v*t.vec)
					if term == 0 {
						sum[v] = left
						pick(t, VMULPS, VMULPD)(right, left, left)
					} else {
						t.fma(right, left, sum[v])
					}
				}
			}
			next := offset(results, lookahead)
			for v := range sum {
				VMOVUPS(sum[v], Mem{Base: memory, Index: queue[0], Scale: 1, Disp: v * t.vec})
			}
			for i, later := range append(queue[1:], next) {
				MOVQ(later, queue[i])
			}
			ADDQ(U8(4), results)
			ADDQ(U8(8*count), code)
		})
		JMP(LabelRef("group"))
		Label(other)
	}
	Label("finished")
	restore()
	end()
}

// offset loads an entry of a table of uint32.
func offset(table reg.Register, index int) reg.GPVirtual {
	r := GP64()
	MOVL(Mem{Base: table, Disp: 4 * index}, r.As32())
	return r
}

// dot writes the inner product of blocks of eight elements, summed in double precision.
func (t target) dot() {
	t.begin("dot", "func(x, y *%[1]s, blocks int) float64")
	x, y, blocks := param("x"), param("y"), param("blocks")
	sums := []reg.VecVirtual{t.zero(), t.zero(), t.zero(), t.zero()}
	each := t.vec / 8
	step := func(count int) {
		for v := range count {
			factors := [2]reg.VecVirtual{t.register(), t.register()}
			for f, base := range []reg.Register{x, y} {
				pick(t, VCVTPS2PD, VMOVUPD)(Mem{Base: base, Disp: v * each * t.size}, factors[f])
			}
			VFMADD231PD(factors[0], factors[1], sums[v])
		}
		ADDQ(U32(count*each*t.size), x)
		ADDQ(U32(count*each*t.size), y)
	}
	done := GP64()
	XORQ(done, done)
	whole := copyOf(blocks)
	ANDQ(I8(-each/2), whole)
	while(done, whole, func() { step(4); ADDQ(U8(each/2), done) })
	while(done, blocks, func() { step(8 / each); INCQ(done) })

	sum, half := sums[0], sums[1]
	VADDPD(sums[1], sum, sum)
	VADDPD(sums[3], sums[2], half)
	VADDPD(half, sum, sum)
	if t.vec == 64 {
		VEXTRACTF64X4(U8(1), sum, half.AsY())
		VADDPD(half.AsY(), sum.AsY(), sum.AsY())
	}
	VEXTRACTF128(U8(1), sum.AsY(), half.AsX())
	VADDPD(half.AsX(), sum.AsX(), sum.AsX())
	VHADDPD(sum.AsX(), sum.AsX(), sum.AsX())
	VZEROUPPER()
	Store(sum.AsX(), ReturnIndex(0))
	RET()
}

// axpy writes y += alpha·x over whole lines.
func (t target) axpy() {
	t.begin("axpy", "func(alpha %[1]s, x, y *%[1]s, lines int)")
	alpha := t.broadcast(Load(Param("alpha"), XMM()))
	x, y := param("x"), param("y")
	repeat(param("lines"), func() {
		for at := 0; at < line; at += t.vec {
			sum := t.load(Mem{Base: y, Disp: at})
			t.fma(Mem{Base: x, Disp: at}, alpha, sum)
			VMOVUPS(sum, Mem{Base: y, Disp: at})
		}
		ADDQ(U8(line), x)
		ADDQ(U8(line), y)
	})
	end()
}

// peak writes a loop of twelve independent multiply-adds, the yardstick of the benchmarks.
func (t target) peak() {
	t.begin("peak", "func(x *%[1]s, rounds int)")
	x := t.broadcast(Mem{Base: param("x")})
	var sums []reg.VecVirtual
	for range 12 {
		sums = append(sums, t.zero())
	}
	repeat(param("rounds"), func() {
		for _, sum := range sums {
			t.fma(x, x, sum)
		}
	})
	end()
}
