package weak

import (
	"math"

	"github.com/liepulse/liepulse/physics/internal/simd"
)

// Exchanging rows would lose the products that begin alike, so the elimination does without. Its errors stay small
// unless a Pfaffian is far below a later one.
const (
	// leastPivot replaces any smaller one, which changes no mean by more than itself.
	leastPivot = 1e-9
	// Longer products than one whose mean is below leastPfaffian count as 0. They nearly always are.
	leastPfaffian = 1e-14
)

// decay integrates the x of the jumps.
type decay struct {
	*jumps
	layout
	workers
	// tables has the x of each.
	tables []float64
	rooms  []decayRoom
}

// decayRoom is the memory of one worker.
type decayRoom struct {
	means, adjoints []float64
	families        []elimination
	left, right     []float64
	matrix          []float64
}

// elimination is what is left of a family's covariance matrix once its means are found.
type elimination struct {
	// matrix has the two rows of each level as they were at that level. Only its upper triangle counts.
	matrix []float64
	side   int
	// pfaffians has that of the modes before each level that was reached.
	pfaffians []float64
}

func newDecay(j *jumps, l layout, w workers) *decay {
	d := &decay{jumps: j, layout: l, workers: w, rooms: make([]decayRoom, w.team.Size())}
	for i := range d.rooms {
		d.rooms[i] = decayRoom{means: make([]float64, j.means), adjoints: make([]float64, j.means),
			families: make([]elimination, len(j.families))}
	}
	return d
}

func (d *decay) begin() { d.tables = zeroed(d.tables, d.jumps.tables) }

// measure finds all means at a point.
func (d *decay) measure(c *chunk, point int, room *decayRoom) {
	clear(room.means)
	room.means[0] = 1
	for i, f := range d.families {
		d.fill(c, point, f, &room.families[i], room)
		room.families[i].eliminate(f, room.means)
	}
}

// rate returns a jump's x in a unit of time.
func (j *jump) rateAt(means []float64) float64 {
	re, im := j.re.of(means), j.im.of(means)
	return j.rate * (j.square.of(means) - re*re - im*im)
}

func (d *decay) add(c *chunk) {
	count := len(d.tables)
	each := make([]float64, c.points*count)
	d.workers.each(c.points, func(worker, point int) {
		d.measure(c, point, &d.rooms[worker])
		for i := range d.jumps.each {
			j := &d.jumps.each[i]
			each[point*count+j.table] += j.rateAt(d.rooms[worker].means)
		}
	})
	for i, x := range each {
		d.tables[i%count] += max(x, 0) * c.weights[i/count*c.columns]
	}
}

func (d *decay) pull(c *chunk) {
	d.workers.each(c.points, func(worker, point int) {
		room := &d.rooms[worker]
		d.measure(c, point, room)
		clear(room.adjoints)
		for i := range d.jumps.each {
			j := &d.jumps.each[i]
			factor := j.rate * c.weights[point*c.columns]
			c.weightAdjoints[point*c.columns] += j.rateAt(room.means)
			j.square.addTo(room.adjoints, factor)
			j.re.addTo(room.adjoints, -2*factor*j.re.of(room.means))
			j.im.addTo(room.adjoints, -2*factor*j.im.of(room.means))
		}
		for i, f := range d.families {
			e := &room.families[i]
			room.matrix = zeroed(room.matrix, e.side*e.side)
			e.pull(f, room.means, room.adjoints, room.matrix)
			d.spread(c, point, f, e.side, room)
		}
	})
}

// fill sets a family's covariance matrix.
func (d *decay) fill(c *chunk, point int, f *family, e *elimination, room *decayRoom) {
	count := len(f.modes)
	e.side = roundUp(count, simd.Block)
	e.matrix = sized(e.matrix, e.side*e.side)
	if count == 2 {
		e.matrix[1] = d.covariance(c.row(point, f.modes[0]), c.row(point, f.modes[1]))
		return
	}
	room.left, room.right = zeroed(room.left, e.side*d.half), zeroed(room.right, e.side*d.half)
	for i, mode := range f.modes {
		row := c.row(point, mode)
		copy(room.left[i*d.half:], row[:d.half])
		for k, x := range row[d.half : d.half+d.planes] {
			room.right[k*e.side+i] = x
		}
	}
	simd.Product(e.matrix, e.side, simd.Strided[float64]{Data: room.left, Rows: d.half, Columns: 1},
		room.right, e.side, count, count, d.half)
	for i := range count {
		for j := i + 1; j < count; j++ {
			e.matrix[i*e.side+j] -= e.matrix[j*e.side+i]
		}
	}
}

// spread takes the adjoint of a family's covariance matrix to the frame.
func (d *decay) spread(c *chunk, point int, f *family, side int, room *decayRoom) {
	room.left, room.right = sized(room.left, side*d.width), sized(room.right, side*d.width)
	for i, mode := range f.modes {
		copy(room.right[i*d.width:], c.row(point, mode))
	}
	simd.Product(room.left, d.width, simd.Strided[float64]{Data: room.matrix, Rows: side, Columns: 1},
		room.right, d.width, len(f.modes), d.width, len(f.modes))
	for i, mode := range f.modes {
		d.addTurned(c.rowAdjoint(point, mode), 1, room.left[i*d.width:])
	}
}

// place returns where the upper triangle has a member's last pair, and with which sign.
func (e *elimination) place(m member) (at int, sign float64) {
	if m.first < m.second {
		return m.first*e.side + m.second, 1
	}
	return m.second*e.side + m.first, -1
}

// eliminate sets the family's means. Each is a leading Pfaffian times an entry of the Schur complement.
func (e *elimination) eliminate(f *family, means []float64) {
	e.pfaffians = append(e.pfaffians[:0], 1)
	for _, m := range f.members {
		for level := len(e.pfaffians) - 1; level < m.level; level++ {
			first, second := e.matrix[2*level*e.side:][:e.side], e.matrix[(2*level+1)*e.side:][:e.side]
			pivot := math.Copysign(max(math.Abs(first[2*level+1]), leastPivot), first[2*level+1])
			if math.Abs(e.pfaffians[level]*pivot) < leastPfaffian {
				return
			}
			first[2*level+1], e.pfaffians = pivot, append(e.pfaffians, e.pfaffians[level]*pivot)
			for i := 2*level + 2; i < len(f.modes)-1; i++ {
				// Whole cache lines are quicker, and what they add below the diagonal is never read.
				from := (i + 1) / simd.Block * simd.Block
				simd.Axpy(second[i]/pivot, first[from:], e.matrix[i*e.side+from:])
				simd.Axpy(-first[i]/pivot, second[from:], e.matrix[i*e.side+from:])
			}
		}
		at, sign := e.place(m)
		means[m.mean] = sign * e.pfaffians[m.level] * e.matrix[at]
	}
}

// pull is the reverse of eliminate. It sets an antisymmetric matrix of zeros to the adjoint of the upper triangle.
func (e *elimination) pull(f *family, means, adjoints, matrix []float64) {
	add := func(i, j int, x float64) {
		matrix[i*e.side+j] += x
		matrix[j*e.side+i] -= x
	}
	// later is the adjoint of the logarithm of the Pfaffian at a level, through all members from there on.
	later, count, next := 0.0, len(f.modes), len(f.members)-1
	for level := len(e.pfaffians) - 1; level >= 0; level-- {
		if a, b := 2*level, 2*level+1; level < len(e.pfaffians)-1 {
			first, second := e.matrix[a*e.side+b+1:a*e.side+count], e.matrix[b*e.side+b+1:b*e.side+count]
			pivot, through := e.matrix[a*e.side+b], 0.0
			for i := b + 1; i < count; i++ {
				row := matrix[i*e.side+b+1:]
				byFirst := simd.Dot(first, row) / pivot
				add(a, i, -simd.Dot(second, row)/pivot)
				add(b, i, byFirst)
				through += byFirst * second[i-b-1]
			}
			add(a, b, (later-through)/pivot)
		}
		for ; next >= 0 && f.members[next].level >= level; next-- {
			if m := f.members[next]; m.level == level {
				add(m.first, m.second, adjoints[m.mean]*e.pfaffians[level])
				later += adjoints[m.mean] * means[m.mean]
			}
		}
	}
}
