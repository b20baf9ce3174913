package weak

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics/internal/simd"
)

// fields are the operators with all but two modes of each product contracted: Σ K[a,b]·iγaγb, where
// K depends on the state at each time. This part makes two quasiparticles.
type fields struct {
	operators []field
	// links are the pairs of modes whose covariance some K needs.
	links [][2]int
}

type field struct {
	// entries ascend in their first mode.
	entries []entry
	// modes has those of all entries, and leads counts the first modes that differ.
	modes []int
	leads int
}

// entry adds to K[a,b] the coefficient of a term, times the covariance of a link unless that is -1.
type entry struct {
	term
	a, b, link int
	// first and second are the positions of a and b among the field's modes.
	first, second int
}

// splits are the ways to take a pair from four modes and leave another, with the sign of that permutation.
var splits = [6]struct {
	a, b, c, d int
	sign       float64
}{{0, 1, 2, 3, 1}, {2, 3, 0, 1, 1}, {0, 2, 1, 3, -1}, {1, 3, 0, 2, -1}, {0, 3, 1, 2, 1}, {1, 2, 0, 3, 1}}

// newFields returns those of the operators. Without contracts, as for a gate, every covariance is 0.
func newFields(operators []operator, contracts bool) *fields {
	all, numbers := &fields{}, map[[2]int]int{}
	for _, o := range operators {
		var f field
		for _, t := range o.pairs {
			f.entries = append(f.entries, entry{term: t, a: t.modes[0], b: t.modes[1], link: -1})
		}
		terms := o.pairs
		if contracts {
			terms = slices.Concat(o.pairs, o.quartics)
		}
		for _, t := range terms[len(o.pairs):] {
			for _, s := range splits {
				link := [2]int{t.modes[s.c], t.modes[s.d]}
				if _, ok := numbers[link]; !ok {
					numbers[link], all.links = len(all.links), append(all.links, link)
				}
				f.entries = append(f.entries, entry{term: term{value: s.sign * t.value, weight: t.weight},
					a: t.modes[s.a], b: t.modes[s.b], link: numbers[link]})
			}
		}
		slices.SortStableFunc(f.entries, func(x, y entry) int { return cmp.Compare(x.a, y.a) })
		f.modes = modesOf(terms)
		for i := range f.entries {
			e := &f.entries[i]
			e.first, _ = slices.BinarySearch(f.modes, e.a)
			e.second, _ = slices.BinarySearch(f.modes, e.b)
			if i == 0 || f.entries[i-1].a != e.a {
				f.leads++
			}
		}
		all.operators = append(all.operators, f)
	}
	return all
}

// modesOf returns the modes that some terms have, in ascending order.
func modesOf(terms []term) (modes []int) {
	for _, t := range terms {
		modes = append(modes, t.modes...)
	}
	slices.Sort(modes)
	return slices.Compact(modes)
}

const (
	// fewestSums is the tasks that the operators are spread over, each with a sum of its own, where they are fewer.
	fewestSums = 8
	// gatheredRows is the depth of a product, at which its second factor still fits the second-level cache.
	gatheredRows = 192
	// pointsInTask is how many points share one pass over the operators' adjoints.
	pointsInTask = 8
)

// quadratic integrates B = Fᵀ·K·F for each field, which is the turn that the error gives the initial modes.
type quadratic struct {
	*fields
	layout
	workers
	// sums holds shares matrices for each operator, which add up to the upper part Y of B = Y - Yᵀ.
	// After finish, the first holds the adjoint of Y.
	sums        []float64
	shares      int
	covariances []float64 // by point and link
	rooms       [][]float64
}

func newQuadratic(f *fields, l layout, w workers) *quadratic {
	return &quadratic{fields: f, layout: l, workers: w, shares: f.shares(), rooms: make([][]float64, w.team.Size())}
}

func (f *fields) shares() int { return max(fewestSums/max(len(f.operators), 1), 1) }

func (q *quadratic) begin() { q.sums = zeroed(q.sums, len(q.operators)*q.shares*q.width*q.width) }

func (q *quadratic) sum(operator, share int) []float64 {
	return q.sums[(operator*q.shares+share)*q.width*q.width:][:q.width*q.width]
}

func (q *quadratic) zero() *mat.Dense { return mat.NewDense(q.width, q.width, nil) }

// contract finds the covariances of a point.
func (q *quadratic) contract(c *chunk, point int) {
	for i, link := range q.links {
		q.covariances[point*len(q.links)+i] = q.covariance(c.row(point, link[0]), c.row(point, link[1]))
	}
}

// contraction returns what multiplies an entry's coefficient.
func (q *quadratic) contraction(point int, e *entry) float64 {
	if e.link < 0 {
		return 1
	}
	return q.covariances[point*len(q.links)+e.link]
}

func (q *quadratic) add(c *chunk) {
	q.covariances = sized(q.covariances, c.points*len(q.links))
	q.each(c.points, func(_, point int) { q.contract(c, point) })
	q.each(len(q.operators)*q.shares, func(worker, task int) {
		f, width, rows := &q.operators[task/q.shares], q.width, 0
		q.rooms[worker] = sized(q.rooms[worker], (2*gatheredRows+width)*width)
		left, right := q.rooms[worker], q.rooms[worker][gatheredRows*width:]
		product := q.rooms[worker][2*gatheredRows*width:]
		flush := func() {
			if rows > 0 {
				transposed := simd.Strided[float64]{Data: left, Rows: 1, Columns: width}
				simd.Product(product, width, transposed, right, width, width, width, rows)
				simd.Axpy(1, product, q.sum(task/q.shares, task%q.shares))
			}
			rows = 0
		}
		for point := task % q.shares; point < c.points && !q.stopped(); point += q.shares {
			for i := range f.entries {
				e := &f.entries[i]
				if i == 0 || e.a != f.entries[i-1].a {
					if rows == gatheredRows {
						flush()
					}
					copy(left[rows*width:], c.row(point, e.a))
					clear(right[rows*width:][:width])
					rows++
				}
				factor := c.coefficient(point, e.term) * q.contraction(point, e)
				simd.Axpy(factor, c.row(point, e.b), right[(rows-1)*width:])
			}
		}
		flush()
	})
}

// turn returns an operator's B.
func (q *quadratic) turn(operator int) *mat.Dense {
	b := q.zero()
	data := b.RawMatrix().Data
	for share := range q.shares {
		simd.Axpy(1, q.sum(operator, share), data)
	}
	for i := range q.width {
		for j := range i + 1 {
			x := data[i*q.width+j] - data[j*q.width+i]
			data[i*q.width+j], data[j*q.width+i] = x, -x
		}
	}
	return b
}

// finish returns the variance of each operator's turn in the initial state, which is the inner product of B
// and (B + J·B·J)/2. It sets the adjoints for a cost that has each variance times a factor.
func (q *quadratic) finish(factors []float64) []float64 {
	variances := make([]float64, len(factors))
	q.each(len(factors), func(_, operator int) {
		b, moving := q.turn(operator).RawMatrix().Data, q.sum(operator, 0)
		copy(moving, b)
		for k := range q.planes {
			re, im := b[k*q.width:], b[(q.half+k)*q.width:]
			for l := range q.planes {
				moving[k*q.width+l] -= im[q.half+l]
				moving[k*q.width+q.half+l] += im[l]
				moving[(q.half+k)*q.width+l] += re[q.half+l]
				moving[(q.half+k)*q.width+q.half+l] -= re[l]
			}
		}
		variances[operator] = max(simd.Dot(b, moving)/2, 0)
		for i := range moving {
			moving[i] *= 2 * factors[operator]
		}
	})
	return variances
}

// addAdjoint adds a multiple of an antisymmetric matrix to the adjoint of an operator's B.
func (q *quadratic) addAdjoint(operator int, factor float64, adjoint *mat.Dense) {
	simd.Axpy(2*factor, adjoint.RawMatrix().Data, q.sum(operator, 0))
}

func (q *quadratic) pull(c *chunk) {
	q.covariances = sized(q.covariances, c.points*len(q.links))
	q.each((c.points+pointsInTask-1)/pointsInTask, func(worker, task int) {
		first := task * pointsInTask
		points := min(pointsInTask, c.points-first)
		adjoints := make([]float64, points*len(q.links))
		for point := first; point < first+points; point++ {
			q.contract(c, point)
		}
		for operator := 0; operator < len(q.operators) && !q.stopped(); operator++ {
			q.pullField(c, operator, first, points, adjoints, &q.rooms[worker])
		}
		for i, adjoint := range adjoints {
			point, link := first+i/len(q.links), q.links[i%len(q.links)]
			q.addTurned(c.rowAdjoint(point, link[0]), adjoint, c.row(point, link[1]))
			q.addTurned(c.rowAdjoint(point, link[1]), -adjoint, c.row(point, link[0]))
		}
	})
}

// pullField takes the adjoint of one operator to some points, and to the adjoints of their covariances.
func (q *quadratic) pullField(c *chunk, operator, first, points int, covariances []float64, room *[]float64) {
	f, width := &q.operators[operator], q.width
	if len(f.modes) == 0 {
		return
	}
	rows := roundUp(points*len(f.modes), simd.Block)
	*room = sized(*room, 2*rows*width)
	gathered, moved := *room, (*room)[rows*width:]
	for i := range points * len(f.modes) {
		copy(gathered[i*width:], c.row(first+i/len(f.modes), f.modes[i%len(f.modes)]))
	}
	simd.Product(moved, width, simd.Strided[float64]{Data: gathered, Rows: width, Columns: 1},
		q.sum(operator, 0), width, rows, width, width)
	for point := first; point < first+points; point++ {
		own := moved[(point-first)*len(f.modes)*width:]
		for i := range f.entries {
			e := &f.entries[i]
			a, b := own[e.first*width:][:width], own[e.second*width:][:width]
			coefficient, contraction := c.coefficient(point, e.term), q.contraction(point, e)
			adjoint := simd.Dot(a, c.row(point, e.b))
			simd.Axpy(coefficient*contraction, a, c.rowAdjoint(point, e.b))
			simd.Axpy(-coefficient*contraction, b, c.rowAdjoint(point, e.a))
			c.addCoefficientAdjoint(point, e.term, adjoint*contraction)
			if e.link >= 0 {
				covariances[(point-first)*len(q.links)+e.link] += adjoint * coefficient
			}
		}
	}
}
