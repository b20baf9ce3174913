package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// transposeBlock moves a square from the rows at from to the rows at to, in
// squares as wide as a register. If flip is not nil, it is xored in.
func (t target) transposeBlock(side int, to, from func(row int) Mem, flip reg.VecVirtual) {
	width := t.vec / t.size
	for column := 0; column < side; column += width {
		for row := 0; row < side; row += width {
			v := make([]reg.VecVirtual, width)
			for r := range v {
				v[r] = t.load(from(row + r).Offset(column * t.size))
			}
			for c, out := range t.transposeRegisters(v) {
				if flip != nil {
					VXORPS(flip, out, out)
				}
				VMOVUPS(out, to(column+c).Offset(row*t.size))
			}
		}
	}
}

// transposeRegisters transposes within each 128-bit part, and then the parts.
func (t target) transposeRegisters(v []reg.VecVirtual) []reg.VecVirtual {
	// exchange mixes each pair of registers a distance apart.
	exchange := func(distance int, low, high func(...Op)) {
		for r := range v {
			if r&distance == 0 {
				a, b := v[r], v[r+distance]
				v[r], v[r+distance] = t.register(), t.register()
				low(b, a, v[r])
				high(b, a, v[r+distance])
			}
		}
	}
	parts := func(selector uint8) func(...Op) {
		return func(ops ...Op) {
			if t.vec == 64 {
				VSHUFF64X2(U8(selector), ops[0], ops[1], ops[2])
			} else {
				VPERM2F128(U8(selector), ops[0], ops[1], ops[2])
			}
		}
	}
	part := 16 / t.size
	if t.size == 4 {
		exchange(1, VUNPCKLPS, VUNPCKHPS)
		exchange(2, VUNPCKLPD, VUNPCKHPD)
		for r := 0; r < len(v); r += 4 {
			v[r+1], v[r+2] = v[r+2], v[r+1]
		}
	} else {
		exchange(1, VUNPCKLPD, VUNPCKHPD)
	}
	if t.vec == 64 {
		exchange(part, parts(0x88), parts(0xdd))
		exchange(2*part, parts(0x88), parts(0xdd))
	} else {
		exchange(part, parts(0x20), parts(0x31))
	}
	return v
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
		t.transposeBlock(8, func(r int) Mem { return to(dst, r) }, func(r int) Mem { return from(src, r) }, flip)
		ADDQ(U8(8*t.size), dst)
		LEAQ(Mem{Base: src, Index: stride, Scale: 8}, src)
	})
	end()
}

// shuffle writes the move of lanes into as many matrices, named scatter, or back,
// named gather. For each line of the matrices, table has its byte offset and
// those of its entries' slots.
func (t target) shuffle(name string) {
	t.begin(name, "func(matrices *%[1]s, length int, slots *%[1]s, table *uint32, lines int)")
	lanes := line / t.size
	matrices, slots, table, length := param("matrices"), param("slots"), param("table"), t.strideParam("length")
	row := rows(length, 8)
	repeat(param("lines"), func() {
		at := []reg.GPVirtual{offset(table, 0)}
		ADDQ(matrices, at[0])
		if lanes > 8 {
			at = append(at, GP64())
			LEAQ(Mem{Base: at[0], Index: length, Scale: 8}, at[1])
		}
		to := func(r int) Mem { return row(at[r/8], r%8) }
		from := func(r int) Mem { return Mem{Base: slots, Index: offset(table, 1+r), Scale: 1} }
		if name == "gather" {
			to, from = from, to
		}
		t.transposeBlock(lanes, to, from, nil)
		ADDQ(U8(4*(lanes+1)), table)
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
