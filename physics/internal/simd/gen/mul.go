package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The fields of simd's shape, in order.
const (
	cStride = iota
	aRowStride
	aColumnStride
	bStride
	rowFrom
	rowTo
	columnFrom
	columnTo
	depth
	aLower
	aUpper
	bLower
	bUpper
	cLower
	cUpper
)

// product holds the registers and locals of the band product.
type product struct {
	target
	height     int // rows held in registers at once
	shape      reg.Register
	i, j       Mem // the corner of the present tile
	kFrom, kTo Mem // the columns of A's present rows that lie in its band
	aRow       func(reg.Register, int) Mem
}

func (p *product) field(index int) Mem { return Mem{Base: p.shape, Disp: 8 * index} }

// bytes returns a stride of the shape in bytes.
func (p *product) bytes(index int) reg.GPVirtual {
	r := GP64()
	IMUL3Q(U8(p.size), p.field(index), r)
	return r
}

// element returns the address of an entry of the matrix in a parameter.
func (p *product) element(name string, row, column Op, rowStride int, columnStride Op) reg.GPVirtual {
	r, c := copyOf(row), copyOf(column)
	IMULQ(p.field(rowStride), r)
	if columnStride != nil {
		IMULQ(columnStride, c)
	}
	ADDQ(c, r)
	LEAQ(Mem{Base: Load(Param(name), c), Index: r, Scale: uint8(p.size)}, r)
	return r
}

func atLeast(r reg.Register, bound Op) { CMPQ(r, bound); CMOVQLT(bound, r) }
func atMost(r reg.Register, bound Op)  { CMPQ(r, bound); CMOVQGT(bound, r) }

// mul writes the product of two band matrices. AVX-512 holds two tiles side by
// side in sixteen registers, and AVX2 holds half a tile in eight.
func (t target) mul() {
	t.begin("mul", "func(c, a, b *%[1]s, shape *[15]int)")
	restore := flushDenormals()
	p := &product{target: t, height: t.vec / 8, shape: param("shape"),
		i: AllocLocal(8), j: AllocLocal(8), kFrom: AllocLocal(8), kTo: AllocLocal(8)}
	jTo := AllocLocal(8)
	lanes := line / t.size
	p.aRow = rows(p.bytes(aRowStride), p.height)

	i := copyOf(p.field(rowFrom))
	while(i, p.field(rowTo), func() {
		MOVQ(i, p.i)
		r := copyOf(i)
		SUBQ(p.field(aLower), r)
		none := GP64()
		XORQ(none, none)
		atLeast(r, none)
		MOVQ(r, p.kFrom)
		LEAQ(Mem{Base: i, Disp: p.height}, r)
		ADDQ(p.field(aUpper), r)
		atMost(r, p.field(depth))
		MOVQ(r, p.kTo)

		ANDQ(I8(-8), i)
		LEAQ(Mem{Base: i, Disp: 8}, r)
		ADDQ(p.field(cUpper), r)
		atMost(r, p.field(columnTo))
		MOVQ(r, jTo)
		j := copyOf(i)
		SUBQ(p.field(cLower), j)
		ANDQ(I8(-lanes), j)
		atLeast(j, p.field(columnFrom))

		while(j, jTo, func() {
			MOVQ(j, p.j)
			next := newLabel("next")
			if t.vec == line {
				single := newLabel("single")
				ADDQ(U8(lanes), j)
				CMPQ(j, jTo)
				JGE(LabelRef(single))
				p.tiles(2)
				JMP(LabelRef(next))
				Label(single)
			}
			p.tiles(1)
			Label(next)
			MOVQ(p.j, j)
		})
		MOVQ(p.i, i)
		ADDQ(U8(p.height), i)
	})
	restore()
	end()
}

// tiles computes one or two tiles, and moves j past them. Each tile takes only
// the rows of B that meet B's band within its columns, so of two tiles the left
// begins first and the right ends last.
func (p *product) tiles(count int) {
	lanes, parts := line/p.size, line/p.vec
	sums := make([][]reg.VecVirtual, p.height)
	for r := range sums {
		for range count * parts {
			sums[r] = append(sums[r], p.zero())
		}
	}
	k := copyOf(p.j)
	SUBQ(p.field(bUpper), k)
	atLeast(k, p.kFrom)
	a := p.element("a", p.i, k, aRowStride, p.field(aColumnStride))
	b := p.element("b", k, p.j, bStride, nil)
	aStep, bStep := p.bytes(aColumnStride), p.bytes(bStride)

	phase := func(first, last, column int, shift func(Op, Op), band int) {
		limit := copyOf(p.j)
		ADDQ(U8(column), limit)
		shift(p.field(band), limit)
		atMost(limit, p.kTo)
		while(k, limit, func() {
			row := make([]reg.VecVirtual, count*parts)
			for v := first * parts; v < (last+1)*parts; v++ {
				row[v] = p.load(Mem{Base: b, Disp: v * p.vec})
			}
			for r := range sums {
				factor := p.broadcast(p.aRow(a, r))
				for v := first * parts; v < (last+1)*parts; v++ {
					p.fma(row[v], factor, sums[r][v])
				}
			}
			ADDQ(aStep, a)
			ADDQ(bStep, b)
			INCQ(k)
		})
	}
	if count == 1 {
		phase(0, 0, lanes, ADDQ, bLower)
	} else {
		phase(0, 0, lanes, SUBQ, bUpper)
		phase(0, 1, lanes, ADDQ, bLower)
		phase(1, 1, 2*lanes, ADDQ, bLower)
	}

	c, step := p.element("c", p.i, p.j, cStride, nil), p.bytes(cStride)
	for _, row := range sums {
		for v, sum := range row {
			VMOVUPS(sum, Mem{Base: c, Disp: v * p.vec})
		}
		ADDQ(step, c)
	}
	ADDQ(U8(count*lanes), p.j)
}
