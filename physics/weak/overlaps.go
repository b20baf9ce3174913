package weak

import (
	"slices"
	"unsafe"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics/internal/simd"
)

// number is the type of an overlap: real for a gate, and complex for a state.
type number interface{ float64 | complex128 }

// blockRows is about how many rows of frames a task takes from each of two stretches of the pulse.
const blockRows = 64

// overlapRooms is the memory that the quartics of a walk use in turn.
type overlapRooms struct {
	// rows has the modes of a quartic at each point, block by block. For a state, each row is followed by the
	// same times J. columns has each block of that transposed.
	rows, columns []float64
	// early is the adjoint of the plain rows, and late that of all of them. Two tasks at once never share a part.
	early, late []float64
	// coefficients has those of the terms at each point.
	coefficients, earlyCoefficients, lateCoefficients []float64
	workers                                           [][]float64
}

// overlaps sums, over all pairs of points and of terms, the determinant of the 4×4 overlaps of their modes.
// That suits a quartic of few terms, and a short pulse. It needs all points in one chunk, and finds the
// gradient with the value.
type overlaps[E number] struct {
	layout
	workers
	*overlapRooms
	*quartic
	factor, sum float64
	// parts is the real numbers in an E, and positions has each term's modes among the quartic's.
	parts     int
	positions [][4]int
	// A block has so many points, and room for height rows.
	points, height int
}

func newOverlaps(l layout, w workers, rooms *overlapRooms) quarticNorm {
	rooms.workers = slices.Grow(rooms.workers, w.team.Size())[:w.team.Size()]
	if l.planes == 0 {
		return &overlaps[float64]{layout: l, workers: w, overlapRooms: rooms, parts: 1}
	}
	return &overlaps[complex128]{layout: l, workers: w, overlapRooms: rooms, parts: 2}
}

// as returns the memory of real numbers as that of overlaps.
func as[E number](x []float64) []E {
	return unsafe.Slice((*E)(unsafe.Pointer(&x[0])), uintptr(len(x))*unsafe.Sizeof(x[0])/unsafe.Sizeof(E(0)))
}

func (o *overlaps[E]) begin(q *quartic, factor float64) {
	o.quartic, o.factor, o.positions = q, factor, make([][4]int, len(q.terms))
	for i, t := range q.terms {
		for k, mode := range t.modes {
			o.positions[i][k], _ = slices.BinarySearch(q.modes, mode)
		}
	}
	o.points = max(blockRows/len(q.modes), 1)
	o.height = roundUp(o.points*len(q.modes), simd.Block)
}

func (o *overlaps[E]) norm() float64 { return o.sum }

func (o *overlaps[E]) pull(*chunk) {}

func (o *overlaps[E]) add(c *chunk) {
	blocks, size := (c.points+o.points-1)/o.points, o.parts*o.height*o.width
	o.rows, o.columns = sized(o.rows, blocks*size), sized(o.columns, blocks*size)
	o.coefficients = zeroed(o.coefficients, blocks*o.points*len(o.terms))
	if c.wantsGradient {
		o.early, o.late = zeroed(o.early, blocks*o.height*o.width), zeroed(o.late, blocks*size)
		o.earlyCoefficients = zeroed(o.earlyCoefficients, len(o.coefficients))
		o.lateCoefficients = zeroed(o.lateCoefficients, len(o.coefficients))
	}
	o.each(blocks, func(_, block int) { o.gather(c, block) })
	sums := make([]float64, blocks)
	for distance := range blocks {
		o.each(blocks-distance, func(worker, block int) {
			sums[block] += o.meet(c, block, block+distance, &o.overlapRooms.workers[worker])
		})
	}
	o.sum = max(floats.Sum(sums), 0)
	if c.wantsGradient {
		o.each(c.points, func(_, point int) { o.scatter(c, point) })
	}
}

func (o *overlaps[E]) gather(c *chunk, block int) {
	height := o.parts * o.height
	rows, columns := o.rows[block*height*o.width:][:height*o.width], o.columns[block*height*o.width:]
	clear(rows)
	for point := block * o.points; point < min((block+1)*o.points, c.points); point++ {
		for i, mode := range o.quartic.modes {
			row := rows[o.parts*(point%o.points*len(o.quartic.modes)+i)*o.width:]
			copy(row, c.row(point, mode))
			if o.parts == 2 {
				o.addTurned(row[o.width:], 1, c.row(point, mode))
			}
		}
		for i, t := range o.terms {
			o.coefficients[point*len(o.terms)+i] = c.coefficient(point, t)
		}
	}
	for i := range height {
		for j, x := range rows[i*o.width:][:o.width] {
			columns[j*height+i] = x
		}
	}
}

func (o *overlaps[E]) scatter(c *chunk, point int) {
	for i, mode := range o.quartic.modes {
		row, sum := point/o.points*o.height+point%o.points*len(o.quartic.modes)+i, c.rowAdjoint(point, mode)
		simd.Axpy(o.factor, o.early[row*o.width:][:o.width], sum)
		simd.Axpy(o.factor, o.late[o.parts*row*o.width:][:o.width], sum)
		if o.parts == 2 {
			o.addTurned(sum, -o.factor, o.late[(2*row+1)*o.width:])
		}
	}
	for i, t := range o.terms {
		at := point*len(o.terms) + i
		c.addCoefficientAdjoint(point, t, o.factor*(o.earlyCoefficients[at]+o.lateCoefficients[at]))
	}
}

// meet returns what the pairs of points in two blocks add to the norm, in both orders, and adds to the adjoints.
func (o *overlaps[E]) meet(c *chunk, early, late int, room *[]float64) (sum float64) {
	wide, size := o.parts*o.height, o.parts*o.height*o.width
	*room = sized(*room, 2*o.height*wide+size)
	table, adjoint := (*room)[:o.height*wide], (*room)[o.height*wide:][:o.height*wide]
	plain := simd.Strided[float64]{Data: o.rows[early*size:], Rows: o.parts * o.width, Columns: 1}
	simd.Product(table, wide, plain, o.columns[late*size:], wide, o.height, wide, o.width)
	var cofactors []E
	if c.wantsGradient {
		clear(adjoint)
		cofactors = as[E](adjoint)
	}
	for p := early * o.points; p < min((early+1)*o.points, c.points); p++ {
		for q := max(late*o.points, p); q < min((late+1)*o.points, c.points); q++ {
			sum += o.pairOfPoints(as[E](table), cofactors, p, q)
		}
	}
	if !c.wantsGradient {
		return sum
	}
	for i := 1; i < len(adjoint) && o.parts == 2; i += 2 {
		adjoint[i] = -adjoint[i] // the real part of a product has the imaginary parts with a minus sign
	}
	product := (*room)[2*o.height*wide:]
	simd.Product(product, o.width, simd.Strided[float64]{Data: adjoint, Rows: wide, Columns: 1},
		o.rows[late*size:], o.width, o.height, o.width, wide)
	simd.Axpy(1, product[:o.height*o.width], o.early[early*o.height*o.width:])
	simd.Product(product, o.width, simd.Strided[float64]{Data: adjoint, Rows: 1, Columns: wide},
		plain.Data, plain.Rows, wide, o.width, o.height)
	simd.Axpy(1, product, o.late[late*size:])
	return sum
}

// pairOfPoints returns what the points p ≤ q add to the norm. It adds to the cofactors unless they are nil.
func (o *overlaps[E]) pairOfPoints(table, cofactors []E, p, q int) (sum float64) {
	count, modes, both := len(o.terms), len(o.quartic.modes), 2.0
	if p == q {
		both = 1
	}
	corner := p%o.points*modes*o.height + q%o.points*modes
	var factor E // its first real number is set below, and any other stays 0
	for i := range o.positions {
		var rows [4]int
		for k, position := range o.positions[i] {
			rows[k] = corner + position*o.height
		}
		first := both * o.coefficients[p*count+i]
		for j := range o.positions {
			second := o.coefficients[q*count+j]
			*(*float64)(unsafe.Pointer(&factor)) = first * second
			value := determinant(table, cofactors, &rows, &o.positions[j], factor)
			re := *(*float64)(unsafe.Pointer(&value))
			sum += first * second * re
			if cofactors != nil {
				o.earlyCoefficients[p*count+i] += both * second * re
				o.lateCoefficients[q*count+j] += first * re
			}
		}
	}
	return sum
}

// determinant returns that of the entries table[row+column]. Unless cofactors is nil, it adds theirs times a factor.
func determinant[E number](table, cofactors []E, rows, columns *[4]int, factor E) E {
	a, b, c, d := table[rows[0]:], table[rows[1]:], table[rows[2]:], table[rows[3]:]
	i, j, k, l := columns[0], columns[1], columns[2], columns[3]
	a0, a1, a2, a3, b0, b1, b2, b3 := a[i], a[j], a[k], a[l], b[i], b[j], b[k], b[l]
	c0, c1, c2, c3, d0, d1, d2, d3 := c[i], c[j], c[k], c[l], d[i], d[j], d[k], d[l]
	// The minors of the upper two rows, and of the lower two.
	u01, u02, u03, u12, u13, u23 := a0*b1-a1*b0, a0*b2-a2*b0, a0*b3-a3*b0, a1*b2-a2*b1, a1*b3-a3*b1, a2*b3-a3*b2
	v01, v02, v03, v12, v13, v23 := c0*d1-c1*d0, c0*d2-c2*d0, c0*d3-c3*d0, c1*d2-c2*d1, c1*d3-c3*d1, c2*d3-c3*d2
	value := u01*v23 - u02*v13 + u03*v12 + u12*v03 - u13*v02 + u23*v01
	if cofactors == nil {
		return value
	}
	a, b, c, d = cofactors[rows[0]:], cofactors[rows[1]:], cofactors[rows[2]:], cofactors[rows[3]:]
	v01, v02, v03, v12, v13, v23 = factor*v01, factor*v02, factor*v03, factor*v12, factor*v13, factor*v23
	a[i] += b1*v23 - b2*v13 + b3*v12
	a[j] += b2*v03 - b0*v23 - b3*v02
	a[k] += b0*v13 - b1*v03 + b3*v01
	a[l] += b1*v02 - b0*v12 - b2*v01
	b[i] -= a1*v23 - a2*v13 + a3*v12
	b[j] -= a2*v03 - a0*v23 - a3*v02
	b[k] -= a0*v13 - a1*v03 + a3*v01
	b[l] -= a1*v02 - a0*v12 - a2*v01
	u01, u02, u03, u12, u13, u23 = factor*u01, factor*u02, factor*u03, factor*u12, factor*u13, factor*u23
	c[i] += d1*u23 - d2*u13 + d3*u12
	c[j] += d2*u03 - d0*u23 - d3*u02
	c[k] += d0*u13 - d1*u03 + d3*u01
	c[l] += d1*u02 - d0*u12 - d2*u01
	d[i] -= c1*u23 - c2*u13 + c3*u12
	d[j] -= c2*u03 - c0*u23 - c3*u02
	d[k] -= c0*u13 - c1*u03 + c3*u01
	d[l] -= c1*u02 - c0*u12 - c2*u01
	return value
}
