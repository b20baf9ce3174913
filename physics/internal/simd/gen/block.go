package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// transposeBlock moves an 8×8 block from the rows at from to the rows at to. If
// flip is not nil, it is xored in. Loading by halves leaves only shuffles that
// stay within a half.
func (t target) transposeBlock(to, from func(row int) Mem, flip reg.VecVirtual) {
	half := 16 / t.size
	for column := 0; column < 8; column += half {
		for row := 0; row < 8; row += 2 * half {
			v := make([]reg.VecVirtual, half)
			for r := range v {
				v[r] = YMM()
				VBROADCASTF128(from(row+r).Offset(column*t.size), v[r])
				VINSERTF128(U8(1), from(row+r+half).Offset(column*t.size), v[r], v[r])
			}
			mix := func(unpack func(...Op), a, b reg.VecVirtual) reg.VecVirtual {
				mixed := YMM()
				unpack(b, a, mixed)
				return mixed
			}
			if t.size == 4 {
				v = []reg.VecVirtual{
					mix(VUNPCKLPS, v[0], v[1]), mix(VUNPCKLPS, v[2], v[3]),
					mix(VUNPCKHPS, v[0], v[1]), mix(VUNPCKHPS, v[2], v[3]),
				}
			}
			for r := 0; r < half; r += 2 {
				for c, out := range []reg.VecVirtual{mix(VUNPCKLPD, v[r], v[r+1]), mix(VUNPCKHPD, v[r], v[r+1])} {
					if flip != nil {
						VXORPS(flip, out, out)
					}
					VMOVUPS(out, to(column+r+c).Offset(row*t.size))
				}
			}
		}
	}
}

func (t target) strideParam(name string) reg.Register {
	r := param(name)
	IMUL3Q(U8(t.size), r, r)
	return r
}

// transpose writes the move of a column of blocks into a row of blocks. The sign
// bit of flip negates them.
func (t target) transpose() {
	t.begin("transpose", "func(dst *%[1]s, dstStride int, src *%[1]s, srcStride, blocks int, flip %[1]s)")
	flip := t.broadcast(Load(Param("flip"), XMM()))
	dst, src, stride := param("dst"), param("src"), t.strideParam("srcStride")
	to, from := rows(t.strideParam("dstStride"), 8), rows(stride, 8)
	repeat(param("blocks"), func() {
		t.transposeBlock(func(r int) Mem { return to(dst, r) }, func(r int) Mem { return from(src, r) }, flip)
		ADDQ(U8(8*t.size), dst)
		LEAQ(Mem{Base: src, Index: stride, Scale: 8}, src)
	})
	end()
}

// shuffle writes the move of lanes into eight matrices, named scatter, or back,
// named gather. Each block has nine byte offsets in table: its place in the
// matrices, and its eight slots.
func (t target) shuffle(name string) {
	t.begin(name, "func(matrices *%[1]s, length int, slots *%[1]s, table *uint32, blocks int)")
	matrices, slots, table := param("matrices"), param("slots"), param("table")
	row := rows(t.strideParam("length"), 8)
	repeat(param("blocks"), func() {
		at := offset(table, 0)
		ADDQ(matrices, at)
		to := func(r int) Mem { return row(at, r) }
		from := func(r int) Mem { return Mem{Base: slots, Index: offset(table, 1+r), Scale: 1} }
		if name == "gather" {
			to, from = from, to
		}
		t.transposeBlock(to, from, nil)
		ADDQ(U8(36), table)
	})
	end()
}

// occupied writes the search of a diagonal of blocks for entries above floor in
// magnitude. Bit 7+c-r of the result is set for one in row r and column c of its block.
func (t target) occupied() {
	t.begin("occupied", "func(src *%[1]s, stride, blocks int, floor %[1]s) uint64")
	floor := t.broadcast(Load(Param("floor"), XMM()))
	magnitude := YMM()
	VPCMPEQD(floor, floor, magnitude)
	pick(t, VPSRLD, VPSRLQ)(U8(1), magnitude, magnitude)
	src, stride := param("src"), t.strideParam("stride")
	from := rows(stride, 8)
	bits := GP64()
	XORQ(bits, bits)
	for column := 0; column < 8; column += t.vec / t.size {
		var largest [8]reg.VecVirtual
		for r := range largest {
			largest[r] = t.zero()
		}
		at := copyOf(src)
		repeat(param("blocks"), func() {
			for r, most := range largest {
				v := YMM()
				VANDPS(from(at, r).Offset(column*t.size), magnitude, v)
				pick(t, VMAXPS, VMAXPD)(v, most, most)
			}
			LEAQ(Mem{Base: at, Index: stride, Scale: 8, Disp: 8 * t.size}, at)
		})
		for r, most := range largest {
			const less = 1
			pick(t, VCMPPS, VCMPPD)(U8(less), most, floor, most)
			mask := GP64()
			pick(t, VMOVMSKPS, VMOVMSKPD)(most, mask.As32())
			SHLQ(U8(7+column-r), mask)
			ORQ(mask, bits)
		}
	}
	Store(bits, ReturnIndex(0))
	end()
}
