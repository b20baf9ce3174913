package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// tile is simd's Tile.
const tile = 32

// tiled is the walk over the code of a simd.Tiled. A pass over a tile's hops covers
// as many of its rows as four registers hold, which is all of them but for AVX2 doubles.
type tiled struct {
	target
	code, values, flips reg.Register
	// x has the addresses of the operand's real and imaginary parts, and plane is their distance in bytes.
	x     [2]reg.Register
	plane reg.Register
}

func (t target) newTiled(values string) tiled {
	w := tiled{target: t, code: param("code"), values: param(values), flips: param("flips"), plane: param("plane")}
	IMUL3Q(U32(t.size), w.plane, w.plane)
	w.x = [2]reg.Register{param("x"), GP64()}
	LEAQ(Mem{Base: w.x[0], Index: w.plane, Scale: 1}, w.x[1])
	return w
}

// registers returns how many a pass needs for the real parts of its rows.
func (w tiled) registers() int { return min(tile*w.size/w.vec, 4) }

// eachPass runs body for each pass of each tile, and moves the rows on between tiles.
// first is the number of the pass's first register within the tile.
func (w tiled) eachPass(rows []reg.Register, body func(first int)) {
	tiles, start := AllocLocal(8), AllocLocal(8)
	MOVQ(param("tiles"), tiles)
	repeat(tiles, func() {
		for first := 0; first < tile*w.size/w.vec; first += w.registers() {
			if first == 0 {
				MOVQ(w.code, start)
			} else {
				MOVQ(start, w.code)
			}
			body(first)
		}
		for _, row := range rows {
			ADDQ(U32(tile*w.size), row)
		}
	})
}

// row returns the address of a register's worth of the real (0) or imaginary (1) parts of a tile.
func (w tiled) row(base reg.Register, part, number int) Mem {
	if part == 0 {
		return Mem{Base: base, Disp: number * w.vec}
	}
	return Mem{Base: base, Index: w.plane, Scale: 1, Disp: number * w.vec}
}

// eachHop runs body for each register of each hop of a tile. With values of 1, -i
// times the hop takes x to re + i·im, or to re - i·im if negated is set.
func (w tiled) eachHop(first int, body func(number int, values Mem, re, im Op, negated bool)) {
	lanes, scale := w.vec/w.size, uint8(w.size)
	for list := range 4 {
		count, done := GP64(), newLabel("listed")
		MOVL(Mem{Base: w.code}, count.As32())
		ADDQ(U8(4), w.code)
		TESTQ(count, count)
		JZ(LabelRef(done))
		repeat(count, func() {
			source, values := offset(w.code, 0), offset(w.code, 1)
			ADDQ(U8(8), w.code)
			var order reg.VecVirtual
			if list%2 == 1 {
				flip := copyOf(source)
				ANDQ(U32(lanes-1), flip)
				XORQ(flip, source)
				IMUL3Q(U32(w.size/4*line), flip, flip)
				order = w.load(Mem{Base: w.flips, Index: flip, Scale: 1})
			}
			for r := range w.registers() {
				var parts [2]Op
				at, disp := source, (first+r)*w.vec
				if order != nil {
					at, disp = copyOf(source), 0
					XORQ(U32((first+r)*lanes), at)
				}
				for part, x := range w.x {
					parts[part] = Mem{Base: x, Index: at, Scale: scale, Disp: disp}
					if order != nil {
						permuted := w.register()
						VPERMPS(parts[part], order, permuted)
						parts[part] = permuted
					}
				}
				entries := Mem{Base: w.values, Index: values, Scale: scale, Disp: (first + r) * w.vec}
				if list < 2 {
					body(r, entries, parts[1], parts[0], true)
				} else {
					body(r, entries, parts[0], parts[1], false)
				}
			}
		})
		Label(done)
	}
}

// fmaSigned adds x·y to sum, or subtracts it.
func (t target) fmaSigned(x, y, sum Op, negated bool) {
	if negated {
		pick(t, VFNMADD231PS, VFNMADD231PD)(x, y, sum)
	} else {
		t.fma(x, y, sum)
	}
}

// turn writes simd.Turn's Apply.
func (t target) turn() {
	t.begin("turn",
		"func(out, v, x, values *%[1]s, code, flips *uint32, tiles, plane int, collect bool, alpha, beta %[1]s)")
	restore := flushDenormals()
	alpha, beta := t.broadcast(Load(Param("alpha"), XMM())), t.broadcast(Load(Param("beta"), XMM()))
	w, out, v := t.newTiled("values"), param("out"), param("v")
	w.eachPass([]reg.Register{out, v}, func(first int) {
		var sums [2][]reg.VecVirtual
		for range w.registers() {
			sums[0], sums[1] = append(sums[0], t.zero()), append(sums[1], t.zero())
		}
		w.eachHop(first, func(r int, values Mem, re, im Op, negated bool) {
			entries := t.load(values)
			t.fma(re, entries, sums[0][r])
			t.fmaSigned(im, entries, sums[1][r], negated)
		})
		finish := func(store func(sum reg.VecVirtual, out, v Mem)) {
			for part := range sums {
				for r, sum := range sums[part] {
					pick(t, VFMADD213PS, VFMADD213PD)(w.row(out, part, first+r), alpha, sum)
					store(sum, w.row(out, part, first+r), w.row(v, part, first+r))
				}
			}
		}
		collecting, done := newLabel("collecting"), newLabel("stored")
		collect := Load(Param("collect"), GP8())
		TESTB(collect, collect)
		JNZ(LabelRef(collecting))
		finish(func(sum reg.VecVirtual, out, v Mem) {
			t.fma(v, beta, sum)
			VMOVUPS(sum, out)
		})
		JMP(LabelRef(done))
		Label(collecting)
		finish(func(sum reg.VecVirtual, out, v Mem) {
			VMOVUPS(sum, out)
			pick(t, VFMADD213PS, VFMADD213PD)(v, beta, sum)
			VMOVUPS(sum, v)
		})
		Label(done)
	})
	restore()
	end()
}

// tiledOuter writes simd.AddTiledOuter.
func (t target) tiledOuter() {
	t.begin("tiledOuter", "func(y, x, sums *%[1]s, code, flips *uint32, tiles, plane int, alpha %[1]s)")
	restore := flushDenormals()
	alpha := t.broadcast(Load(Param("alpha"), XMM()))
	w, y := t.newTiled("sums"), param("y")
	multiply := pick(t, VMULPS, VMULPD)
	w.eachPass([]reg.Register{y}, func(first int) {
		var left [2][]reg.VecVirtual
		for part := range left {
			for r := range w.registers() {
				left[part] = append(left[part], t.register())
				multiply(w.row(y, part, first+r), alpha, left[part][r])
			}
		}
		// Successive hops often share their sums, so only the last addition waits for those.
		w.eachHop(first, func(r int, sums Mem, re, im Op, negated bool) {
			product := t.register()
			multiply(re, left[0][r], product)
			t.fmaSigned(im, left[1][r], product, negated)
			pick(t, VADDPS, VADDPD)(sums, product, product)
			VMOVUPS(product, sums)
		})
	})
	restore()
	end()
}
